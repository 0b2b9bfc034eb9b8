"""Where each plain table is, and its cells."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.sources.genx.folder import entries, plain_name, settings_files
from ldes_sweep.errors import InputError, KeyProblem
from ldes_sweep.tabular.cells import key
from ldes_sweep.tabular.findings import Findings, closest, some
from ldes_sweep.tabular.table_file import read_table
from ldes_sweep.tabular.tables import Table
from ldes_sweep.tabular.workbook import read_sheet, sheet_names

NEEDED, OPTIONAL = ("demand", "resources"), ("profiles", "lines")
#: What stands for the path of tables that were given as DataFrames.
IN_MEMORY = "memory:tables"
_WORKBOOKS = (".xlsx", ".xlsm")
_FILE = re.compile(r"([^.~].*?)(\.(csv|tsv|txt|xlsx|xlsm))+(\.gz)?")


def is_tables(source: Any) -> bool:
    """Whether a system that is no PyPSA network is plain tables, and not a GenX folder."""
    if isinstance(source, Mapping):
        return any(isinstance(each, pd.DataFrame | pd.Series) for each in source.values())
    path = Path(source)
    if not path.is_dir():
        return path.suffix.lower() in _WORKBOOKS
    return any(_stem(file) in NEEDED for file in entries(path)) and not settings_files(path)


def _stem(path: Path) -> str | None:
    found = _FILE.fullmatch(plain_name(path.name))
    return found[1] if found and path.is_file() else None


@dataclass(frozen=True)
class Place:
    """A table's file, and its sheet or DataFrame if it has one."""

    path: Path
    sheet: str | None = None
    frame: pd.DataFrame | None = None

    def __str__(self) -> str:
        return self.sheet or self.path.name

    def read(self, landmarks: Collection[str], findings: Findings, series: bool = False) -> Table:
        if self.frame is not None:
            return Table.of_frame(self.path, self.frame, findings)
        if self.path.suffix.lower() not in _WORKBOOKS:
            return read_table(self.path, landmarks, findings, series=series)
        sheet = self.sheet or _own_sheet(self.path, findings)
        return read_sheet(self.path, sheet, landmarks, findings, series=series)


def _own_sheet(path: Path, findings: Findings) -> str:
    """Of a workbook that holds one table."""
    names = sheet_names(path)
    own = [name for name in names if key(name) == _stem(path)] or names
    if not own:
        raise InputError(f"{path}: has no sheet of cells; add the table")
    if len(own) > 1:
        findings.notes.append(f"{path.name}: only its first sheet, {own[0]}, is read")
    return own[0]


def _candidates(source: Any) -> list[tuple[str, Place]]:
    if isinstance(source, Mapping):
        for name, frame in source.items():
            if not isinstance(frame, pd.DataFrame | pd.Series):
                raise InputError(f"{name}: is a {type(frame).__name__}; give a DataFrame")
        return [
            (key(str(name)), Place(Path(str(name)), frame=pd.DataFrame(frame)))
            for name, frame in source.items()
        ]
    path = Path(source)
    if path.is_dir():
        return [(stem, Place(file)) for file in entries(path) if (stem := _stem(file))]
    return [(key(name).removesuffix(".csv"), Place(path, name)) for name in sheet_names(path)]


def find_tables(source: Any, gate: Gate) -> dict[str, Place]:
    """The tables by name. Any other is refused if it may be meant for one of them."""
    home = "the DataFrames" if isinstance(source, Mapping) else str(source)
    candidates, found, others = _candidates(source), dict[str, Place](), []
    absent = {*NEEDED, *OPTIONAL} - {name for name, _ in candidates}
    for name, place in candidates:
        if name in found:
            raise InputError(f"{home}: {found[name]} and {place} are the same table; keep one")
        if name in (*NEEDED, *OPTIONAL):
            found[name] = place
        elif meant := closest(re.sub(r"_?(\(\d+\)|copy)$", "", name), absent, 0.75):
            cause = f"{home}: {place} is not read under this name"
            gate.refuse_unknown(str(place), cause, f"rename it to {meant}", "it is left out")
        else:
            others.append(str(place))
    if others:
        gate.findings.notes.append(f"Not read as part of the system: {some(others, 6)}")
    for name in absent.intersection(NEEDED):
        has = f", or rename one of {some(others)}" if others else ""
        fault = f"{home}: there is no table {name}; add it{has}"
        gate.findings.problems.append(KeyProblem(fault, "system"))
    gate.findings.check()
    return found
