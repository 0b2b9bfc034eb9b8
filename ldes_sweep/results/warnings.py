"""warnings.csv: the reasons to doubt each case, and their summary by kind."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ldes_sweep.results.layout import Record
from ldes_sweep.results.manifest import read_manifest
from ldes_sweep.results.tables import read_table, table_path

if TYPE_CHECKING:
    import pandas as pd

#: Stands for the warnings of a case that was solved before there were any.
UNCHECKED: Record = {
    "kind": "unchecked",
    "subject": "solution",
    "message": "An earlier release solved this, and did not check it for wasted energy, unmet "
    "policies or unserved demand, so it may have faults that are not listed. To check it, run the "
    "grid into a new folder.",
}
#: For a network's case in a folder that release 0.1.0 wrote last.
UNCONFIRMED: Record = {
    "kind": "unconfirmed",
    "subject": "network",
    "message": "Release 0.1.0 solved this network. It could misread one, or lose part of it to "
    "segments, zones, a weather year, edits, CO2 or `ldes.existing`, so the value may be wrong. "
    "Run the grid again into this folder: only the cases that this affects are solved again.",
}
_COLUMNS = ["case_id", "kind", "subject", "message"]
_MOST_SUBJECTS = 4
#: The first such amount in a message says how bad the matter is.
_SIZE = re.compile(r" (\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)(?:%| MWh?\b| t\b)")


class Group(NamedTuple):
    """The warnings of one kind."""

    kind: str
    cases: int
    subjects: list[str]
    #: That of the worst. The others differ in their figures and subjects.
    message: str
    #: That case, where the others' messages are not the same.
    example: str

    def how_many(self) -> str:
        cases = f"{self.cases:,} case{'s' * (self.cases != 1)}"
        return f"{cases}, such as {self.example}" if self.example and self.cases > 1 else cases

    def others(self) -> str:
        """A sentence, to follow the message, that names the other subjects."""
        rest, more = self.subjects[1:_MOST_SUBJECTS], len(self.subjects) - _MOST_SUBJECTS
        return f" Likewise: {'; '.join(rest)}{f' and {more} more' * (more > 0)}." if rest else ""

    def line(self) -> str:
        return f"{self.kind} ({self.how_many()}): {self.message}{self.others()}"


def is_unconfirmed(manifest: Record) -> bool:
    """Whether the folder's networks, if it has any, were solved before their faults were mended."""
    return manifest.get("versions", {}).get("ldes-sweep") == "0.1.0"


def unconfirmed_cases(folder: Path) -> list[str]:
    if not is_unconfirmed(read_manifest(folder)):
        return []
    cases = read_table(folder, "cases").reindex(columns=["case_id", "pypsa_objective"])
    return list(cases.dropna()["case_id"].unique())


def read_warnings(folder: Path) -> "pd.DataFrame":
    """A folder's warnings. In one from before there were any, every solved case is unchecked."""
    import pandas as pd

    if not table_path(folder, "warnings").is_file():
        solved = read_table(folder, "cases").query("status == 'optimal'")
        return solved[["case_id"]].drop_duplicates().assign(**UNCHECKED)
    rows = read_table(folder, "warnings").reindex(columns=_COLUMNS, fill_value="")
    if cases := unconfirmed_cases(folder):
        first = pd.DataFrame({"case_id": cases, **UNCONFIRMED})
        rows = pd.concat([first, rows], ignore_index=True).drop_duplicates()
    return rows


def _size(row: Record) -> float:
    found = _SIZE.search(row["message"])
    return float(found[1].replace(",", "")) if found else 0.0


def grouped(warnings: "pd.DataFrame | Iterable[Record]") -> list[Group]:
    """One entry for each kind, in the order of their first rows."""
    rows = warnings.to_dict("records") if hasattr(warnings, "to_dict") else warnings
    kinds: dict[str, list[Record]] = {}
    for row in rows:
        kinds.setdefault(row["kind"], []).append(row)
    for own in kinds.values():
        own.sort(key=_size, reverse=True)
    return [
        Group(
            kind,
            len({row["case_id"] for row in own}),
            list(dict.fromkeys(row["subject"] for row in own)),
            own[0]["message"],
            own[0]["case_id"] * (len({row["message"] for row in own}) > 1),
        )
        for kind, own in kinds.items()
    ]
