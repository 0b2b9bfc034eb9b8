"""The columns of `resources` and `lines`, read as their properties say. A blank is NaN."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.system.columns import Property
from ldes_sweep.tabular.cells import column_key, key
from ldes_sweep.tabular.findings import closest, some, suggestion
from ldes_sweep.tabular.tables import Range, Table
from ldes_sweep.valuation.warnings import series

#: Columns for the user's own remarks.
REMARKS = ("notes", "note", "comment", "comments", "remarks", "source", "description")
#: What people and programs write in a cell that has no value.
_BLANKS = ("", "-", "–", "—", "na", "n/a", "nan", "null")
_NO_LIMIT = ("none", "inf", "+inf", "infinity", "unlimited")
_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero"), 1.0),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso"), 0.0),
}


def read_columns(table: Table, known: Mapping[str, Property], gate: Gate) -> pd.DataFrame:
    """Every known column, whether the table has it or not. Flags are 0 and 1."""
    _refuse_unknown(table, known, gate)
    columns = {name: _column(table, name, each, gate) for name, each in known.items()}
    return pd.DataFrame(columns)


def _refuse_unknown(table: Table, known: Mapping[str, Property], gate: Gate) -> None:
    read = set(map(column_key, (*known, *REMARKS)))
    for place, name in enumerate(table.header):
        if column_key(name) in read or not table.filled(name).any():
            continue
        if not name:
            if (
                place
                or not np.isin(table.texts(name, ""), np.arange(len(table) + 1).astype(str)).all()
            ):
                table.problem(f"column {place + 1} has no name; name it, or remove it")
            continue
        absent = [each for each in known if each not in table]
        longer = [each for each in absent if key(name) in each]
        meant = closest(key(name), longer, 0) or closest(key(name), absent, 0.5)
        unit = f" (in {known[meant].unit})" if meant and known[meant].unit else ""
        remedy = f"rename it to {meant}{unit} if that is meant" if meant else "remove it"
        cause = f"{table.path}: column {name} is unknown"
        gate.refuse_unknown(name, cause, remedy, "the column is left out")


def _column(table: Table, name: str, known: Property, gate: Gate) -> pd.Series:
    texts = table.texts(name, "")
    folded = np.array([text.casefold() for text in texts], dtype=object)
    given = ~np.isin(folded, _BLANKS)
    if isinstance(known.default, str):
        # NA may be a zone, but None is no fuel.
        absent = ~given | (folded == "none") if known.editable or name == "profile" else texts == ""
        return pd.Series(texts, dtype=object).mask(absent)
    if isinstance(known.default, bool):
        flags = pd.Series(folded).map(_FLAGS).astype(float)
        table.flag(given & flags.isna(), name, lambda at: f"is {texts[at]!r}; give true or false")
        return flags
    table.remark(~given & (texts != ""), name, "has no number, and is read as blank")
    unlimited = np.isin(folded, _NO_LIMIT) & (name.startswith("max_") or known.default == np.inf)
    symbol = "%" if known.unit == "fraction" else "$" if "USD" in known.unit else ""
    # Whether a 0 is at fault depends on the row's kind.
    allowed = replace(known.allowed, low=min(known.allowed.low, 0), symbol=symbol)
    if symbol == "%" and allowed.high == 1:
        allowed = replace(allowed, wanted=f"{allowed.wanted}, not a percentage")
    values = table.numbers(name, allowed, rows=given & ~unlimited)
    warn_of_unit(table, name, values, known.unit, known.usual, gate)
    return pd.Series(np.where(unlimited, np.inf, values))


def warn_of_unit(
    table: Table, name: str, values: np.ndarray, unit: str, usual: Range, gate: Gate
) -> None:
    if (odd := usual.refuses(values) & (values != 0)).any():
        place = f"{table.path.name}, row {some(table.rows[odd].tolist())}"
        gate.warnings.extend(series.wrong_unit(place, name, values[odd][0], unit, usual.wanted))


def matched(table: Table, column: str, cells: pd.Series, names: list[str], what: str) -> pd.Series:
    """Each cell as it is spelt among `names`, whatever its letter case and spacing."""
    spellings = {key(name): name for name in names}
    found = cells.map(lambda cell: spellings.get(key(cell.removesuffix(".0"))), "ignore")
    table.flag(
        (cells.notna() & found.isna()).to_numpy(),
        column,
        lambda at: (
            f"{cells[at]!r} is not {what}"
            + (suggestion(cells[at], names) or f"; give {some(names, 9) or 'that table'}")
        ),
    )
    return found.astype(object)
