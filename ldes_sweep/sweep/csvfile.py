"""Result tables as CSV, in which names stay text for pandas and for spreadsheets."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ldes_sweep.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_RISKY = re.compile(r"\s*[=+\-@]|['\t\r]")
#: The columns that hold names, even where those look like numbers or like "NA".
_TEXT = (
    *("case_id", "sensitivity", "periods", "system", "zone_map_column", "edits", "edits_json"),
    *("region", "zone", "technology", "component", "line", "start", "end", "family", "policy"),
    *("unit", "status", "message", "fallback", "soc_violation_resource"),
)


def cell(value: Any) -> str:
    """A value as it is written."""
    if isinstance(value, str):
        return f"'{value}" if _RISKY.match(value) else value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return repr(float(value) + 0.0).removesuffix(".0")
    return str(value)


def read_table(folder: str | Path, name: str = "values") -> "pd.DataFrame":
    """One table of an output folder. Names, and `periods`, are text; an absent name is ""."""
    import pandas as pd

    path = Path(folder) / f"{name.removesuffix('.csv')}.csv"
    try:
        frame = pd.read_csv(
            path,
            dtype=dict.fromkeys(_TEXT, str),
            keep_default_na=False,
            na_values=[""],
            float_precision="round_trip",
            low_memory=False,
        )
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"{path}: there is no such table; give the output folder of `ldes-sweep run`"
        ) from None
    except ValueError as error:
        raise InputError(
            f"{path}: this table is damaged ({error}); `ldes-sweep collect` writes it again"
        ) from None
    for column in frame:
        if column in _TEXT:
            frame[column] = frame[column].fillna("")
        if pd.api.types.infer_dtype(frame[column]) == "string":
            frame[column] = frame[column].str.removeprefix("'")
    return frame
