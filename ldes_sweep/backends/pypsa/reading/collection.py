"""Which of PyPSA's tables each file of a folder, or each sheet of a workbook, holds."""

import json
import re
from collections.abc import Collection
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import openpyxl

from ldes_sweep.backends.pypsa import TABLE_FILE
from ldes_sweep.backends.pypsa.reading.names import near_miss, respelt
from ldes_sweep.backends.pypsa.reading.sheets import Sheet, read_file, read_sheet
from ldes_sweep.errors import InputError
from ldes_sweep.tabular.cells import key
from ldes_sweep.tabular.findings import Findings
from ldes_sweep.tabular.table_file import LIMIT_BYTES
from ldes_sweep.text import read_text

_GENERAL = ("network", "snapshots", "investment_periods", "meta", "crs")
#: PyPSA shortens these, as a sheet's name has at most 31 characters.
_SHORTENED = {"soc_set": "state_of_charge_set", "eff_dispatch": "efficiency_dispatch"}


class Tables:
    """`kinds` are the names of PyPSA's tables of components."""

    def __init__(self, path: Path, kinds: Collection[str]) -> None:
        self.path, self.findings = path, Findings()
        #: The files or sheets that are not named after any of PyPSA's tables.
        self.others: list[str] = []
        #: Each file's or sheet's name, by the table that it is named after and what follows that.
        self._named: dict[tuple[str, str], str] = {}
        self._cells = {} if path.is_dir() else _sheets(path)
        names = [each.name for each in sorted(path.iterdir())] if path.is_dir() else self._cells
        for name in names:
            if not path.is_dir():
                self._add(name, name, kinds)
            elif (table := TABLE_FILE.fullmatch(name)) and (path / name).is_file():
                self._add(name, table["stem"], kinds)
        self._refuse_strays([*kinds, "snapshots"], names)
        self.findings.check()

    @property
    def files(self) -> list[Path]:
        if not self.path.is_dir():
            return [self.path]
        return sorted({*self.path.glob("*.csv"), *(self.path / k for k in self._named.values())})

    def __contains__(self, table: str) -> bool:
        return (table, "") in self._named

    def beside(self, kind: str) -> dict[str, str]:
        """The other tables that are named after a component, with the rest of their names."""
        return {name: rest for (own, rest), name in self._named.items() if own == kind and rest}

    def place(self, table: str) -> str:
        name = self._named.get((table, ""), table)
        return str(self.path / name) if self.path.is_dir() else f"{self.path}, sheet {name}"

    def sheet(self, table: str, landmarks: Collection[str], numeric: bool = False) -> Sheet:
        name = self._named.get((table, ""), table)
        if self.path.is_dir():
            return read_file(self.path / name, landmarks, self.findings, numeric)
        return read_sheet(self.place(name), self._cells[name], landmarks, self.findings)

    def mapping(self, table: str) -> dict[str, Any]:
        """`meta` or `crs`: a JSON file in a folder, and keys beside values in a workbook."""
        for file in self.path.glob(f"{table}.[jJ][sS][oO][nN]"):
            try:
                return dict(json.loads(read_text(file, LIMIT_BYTES)))
            except (ValueError, TypeError) as error:
                raise InputError(f"{file}: is no JSON object ({error}); copy it again") from None
        rows = self._cells.get(self._named.get((table, ""), ""), [])[1:]
        found = {row[0]: row[1] for row in rows if len(row) > 1}
        for name, value in found.items():
            with suppress(ValueError, TypeError):
                found[name] = json.loads(value)
        return found

    def _add(self, name: str, stem: str, kinds: Collection[str]) -> None:
        words = key(stem.replace(".", "_")).strip("_").split("_")
        for count in (2, 1):
            rest = "_".join(words[count:]).removeprefix("t_")
            if kind := respelt("_".join(words[:count]), kinds if rest else [*kinds, *_GENERAL]):
                rest = _SHORTENED.get(rest, rest)
                if (other := self._named.setdefault((kind, rest), name)) != name:
                    self.findings.problems.append(
                        f"{self.place(name)}: is the same table as {other}; keep one"
                    )
                return
        self.others.append(name)

    def _refuse_strays(self, tables: list[str], names: Collection[str]) -> None:
        """Names that are nearly a table's, and tables in a format that a folder cannot hold."""
        absent = [table for table in tables if table not in self]
        for name in names:
            stem, _, ending = name.partition(".")
            head, dash, rest = stem.partition("-")
            if name in self.others:
                meant = near_miss(head, tables if dash else absent, 0.85)
                meant = meant or next((k for k in absent if key(stem).startswith(k)), None)
            elif re.fullmatch(r"xls[xm]?|ods|parquet", ending.lower()):
                table = (meant := respelt(head, tables), key(rest))
                meant = None if table in self._named else meant
            else:
                continue
            if meant:
                wanted = f"{meant}{dash}{rest}" + ".csv" * self.path.is_dir()
                self.findings.problems.append(
                    f"{self.place(name)}: PyPSA would pass over it; save it as {wanted}, or "
                    "remove it"
                )


def _sheets(path: Path) -> dict[str, list[tuple[Any, ...]]]:
    """A formula counts by the value that was saved with it, and one with none is refused."""
    found: list[dict[str, list[tuple[Any, ...]]]] = []
    for data_only in (False, True):
        with closing(openpyxl.load_workbook(path, read_only=True, data_only=data_only)) as book:
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
            found.append({sheet.title: list(sheet.values) for sheet in book.worksheets})
        formulas = [
            (title, row, column)
            for title, rows in found[0].items()
            for row, cells in enumerate(rows)
            for column, cell in enumerate(cells)
            if cell is not None and str(getattr(cell, "text", cell)).startswith("=")
        ]
        if not formulas:
            break
    for title, row, column in formulas:
        if found[-1][title][row][column] is None:
            raise InputError(
                f"{path}, sheet {title}: row {row + 1}, column {column + 1}: has a formula with no "
                "value; open the workbook in a spreadsheet program, and save it"
            )
    return found[-1]
