"""One table of a network, from a text file or a workbook's sheet, and the values of its cells.

Unlike a GenX table, its header may be all numbers, names that differ only in letter case are
different names, a cell may be infinite, and an empty cell means PyPSA's default.
"""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.errors import InputError
from ldes_sweep.tabular.cells import Notation, column_key, tidy
from ldes_sweep.tabular.findings import Findings, some
from ldes_sweep.tabular.table_file import LIMIT_BYTES
from ldes_sweep.text import CODE_PAGE, read_encoded

_DELIMITERS = ",\t;|"
_TITLE_ROWS = 30
#: How many cells of one column are reported one by one.
_SHOWN = 3
_TRUTH = {
    **dict.fromkeys(["true", "t", "yes", "y", "on", "wahr", "ja", "vrai", "oui"], 1.0),
    **dict.fromkeys(["false", "f", "no", "n", "off", "falsch", "nein", "faux", "non"], 0.0),
}
#: What programs write for a cell with no value.
_MISSING = ("", "nan", "na", "n/a", "<na>", "none", "null")
_INFINITE = re.compile(r"([-−]?)\+?(inf|infinity|∞)")
_EDGES = re.compile(r"^[\s\ufeff\u200b\u200e\u200f\u2060]+|[\s\ufeff\u200b\u200e\u200f\u2060]+$")


@dataclass(frozen=True)
class Sheet:
    """Bad cells are recorded in `findings` with their place, and come back as NaN."""

    place: str
    header: list[str]
    #: The file's row numbers.
    rows: np.ndarray
    #: Each is text, or floats where the file has only plain numbers.
    columns: list[np.ndarray]
    notation: Notation
    findings: Findings

    def __len__(self) -> int:
        return len(self.rows)

    def after(self, rows: int) -> "Sheet":
        return replace(self, rows=self.rows[rows:], columns=[c[rows:] for c in self.columns])

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def note(self, message: str) -> None:
        self.findings.notes.append(f"{Path(self.place).name}: {message}")

    def flag(self, bad: np.ndarray, at: int, message: Callable[[int], str]) -> None:
        """Record a problem in each row where `bad` is true, of the column at that position."""
        found, column = np.flatnonzero(bad), self.header[at] or at + 1
        self.findings.problems += [
            f"{self.place}: row {self.rows[row]}, column {column}: {message(row)}"
            for row in found[:_SHOWN]
        ]
        if len(rest := self.rows[found[_SHOWN:]].tolist()):
            self.findings.problems.append(
                f"{self.place}: column {column}: the same in rows {some(rest)}"
            )

    def texts(self, at: int) -> np.ndarray:
        column = self.columns[at]
        if column.dtype == float:
            return np.array([f"{x:.15g}" if x == x else "" for x in column], dtype=object)
        return column

    def numbers(self, at: int, optional: bool = False) -> np.ndarray:
        """An empty cell is NaN. So are words such as NA, where the column is `optional`."""
        return self._parsed(at, lambda cell: self._number(cell, optional))

    def switches(self, at: int) -> np.ndarray:
        """1 for true, 0 for false, and NaN where the cell is empty."""

        def switch(cell: str) -> float:
            if (word := cell.casefold()) in _TRUTH or word in ("", "nan"):
                return _TRUTH.get(word, np.nan)
            if not re.fullmatch(r"[01]([.,]0*)?", word):
                raise ValueError("is neither true nor false; give True or False")
            return float(word[0])

        return self._parsed(at, switch)

    def _parsed(self, at: int, parse: Callable[[str], float]) -> np.ndarray:
        if (column := self.columns[at]).dtype == float:
            return column
        codes, cells = pd.factorize(column)
        values, faults = np.full(len(cells), np.nan), np.full(len(cells), "", dtype=object)
        for code, cell in enumerate(cells):
            try:
                values[code] = parse(tidy(cell))
            except ValueError as fault:
                faults[code] = f"{cell[:60]!r} {fault}"
        self.flag((faults != "")[codes], at, lambda row: faults[codes[row]])
        return values[codes]

    def _number(self, cell: str, optional: bool) -> float:
        if (word := cell.casefold()) in (_MISSING if optional else ("", "nan")):
            return np.nan
        if infinite := _INFINITE.fullmatch(word):
            return -np.inf if infinite[1] else np.inf
        value = self.notation.number(cell)
        # PyPSA reads with pandas, whose last digit can differ from Python's. Case ids rest on it.
        plain = re.fullmatch(r"[-+]?\d*[.,]?\d*(e[-+]?\d+)?", word, re.ASCII)
        if plain and float(digits := word.replace(",", ".")) == value:
            return float(pd.to_numeric(digits))
        return value


def read_file(path: Path, landmarks: Collection[str], findings: Findings, numeric: bool) -> Sheet:
    """The header has one of `landmarks`, or comes first. `numeric` is for long series."""
    text, encoding = read_encoded(path, LIMIT_BYTES)
    if encoding == CODE_PAGE:
        findings.notes.append(
            f"{path.name} is not Unicode, and was read as Windows-1252; if its names look wrong, "
            "save it as UTF-8"
        )
    lines = text.rstrip("\n").split("\n")
    first = lines[:_TITLE_ROWS]
    limit = csv.field_size_limit(LIMIT_BYTES)  # the outline of a country is one long cell
    try:
        heads = [
            [next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in first]
            for mark in _DELIMITERS
        ]
        top, which = _find_header(str(path), heads, landmarks)
        delimiter, body = _DELIMITERS[which], "\n".join(lines[top + 1 :])
        notation = Notation.of(body, delimiter)
        header = [_strip(cell) for cell in heads[which][top]]
        decimal = "." if notation.points_are_decimal else notation.decimal
        plain = numeric and decimal and '"' not in body
        if plain and (columns := _plain_numbers(body, delimiter, decimal, len(header))):
            numbers = np.arange(len(columns[0])) + top + 2
            return _tidied(Sheet(str(path), header, numbers, columns, notation, findings))
        rest = io.StringIO(body)
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True)
        rows = ((top + 1 + reader.line_num, row) for row in reader)
        return _from_rows(str(path), header, rows, notation, findings)
    except csv.Error as error:
        raise InputError(f"{path}: cannot be split into cells ({error}); copy it again") from None
    finally:
        csv.field_size_limit(limit)


def read_sheet(
    place: str, cells: Iterable[Sequence[Any]], landmarks: Collection[str], findings: Findings
) -> Sheet:
    """From the rows of a workbook's sheet."""
    rows = [["" if cell is None else str(cell) for cell in row] for row in cells]
    width = max(map(len, rows), default=0)
    rows = [row + [""] * (width - len(row)) for row in rows]
    top, _ = _find_header(place, [rows[:_TITLE_ROWS]], landmarks)
    header, body = [_strip(cell) for cell in rows[top]], islice(enumerate(rows, 1), top + 1, None)
    return _from_rows(place, header, body, Notation("", True), findings)


def _strip(cell: str) -> str:
    return cell.strip() if cell.isascii() else _EDGES.sub("", cell)


def _find_header(
    place: str, heads: list[list[list[str]]], landmarks: Collection[str]
) -> tuple[int, int]:
    """The header's row, and which of these ways to split the first rows is right.

    Only titles, which have fewer cells, may lie above it, unless it starts with `name`.
    """
    wanted, first, above = {column_key(name) for name in landmarks}, None, 0
    for number, splits in enumerate(zip(*heads, strict=True)):
        keys = [[column_key(cell[:200]) for cell in row] for row in splits]
        scores = [(len(wanted.intersection(row) - {""}), len(row)) for row in keys]
        which = scores.index(max(scores))
        if not (filled := sum(map(bool, keys[which]))) and splits[which] != [""]:
            continue
        if scores[which][0] and (len(keys[which]) > above or keys[which][0] == "name"):
            return number, which
        first, above = first or (number, which), max(above, filled, 1)
    if first is None:
        raise InputError(f"{place}: is empty; restore it, or remove it if it is not needed")
    return first


def _plain_numbers(body: str, delimiter: str, decimal: str, width: int) -> list[np.ndarray]:
    """Quickly, the columns of a table that has an index and plain numbers alone. Else none."""
    if any(line.count(delimiter) != width - 1 for line in body.split("\n")):
        return []
    try:
        frame = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=delimiter,
            decimal=decimal,
            header=None,
            dtype=dict.fromkeys(range(width), float) | {0: object},
            keep_default_na=False,
            na_values={at: [""] for at in range(1, width)},
            skip_blank_lines=False,
        )
    except ValueError:
        return []
    index = np.array([_strip(cell) for cell in frame.pop(0).fillna("")], dtype=object)
    return [index, *frame.to_numpy(float).T] if (index != "").all() else []


def _from_rows(
    place: str,
    header: list[str],
    rows: Iterable[tuple[int, list[str]]],
    notation: Notation,
    findings: Findings,
) -> Sheet:
    named = max((at + 1 for at, name in enumerate(header) if name), default=1)
    numbers, kept = [], []
    for number, row in rows:
        if not any(row := [_strip(cell) for cell in row]):
            continue
        if len(row) < named or any(row[named:]):
            cause = (
                "the file may be cut short, or a cell is missing"
                if len(row) < named
                else "look for a decimal comma, a stray separator or a column with no name"
            )
            raise InputError(
                f"{place}:{number}: has {len(row)} cells where the header has {named}; {cause}"
            )
        numbers.append(number)
        kept.append(row[:named])
    columns = list(np.array(kept, dtype=object).reshape(-1, named).T)
    return _tidied(
        Sheet(place, header[:named], np.array(numbers, int), columns, notation, findings)
    )


def _tidied(sheet: Sheet) -> Sheet:
    """Without the columns that have neither a name nor a value."""
    keep = [at for at, name in enumerate(sheet.header) if name or sheet.texts(at).any()] or [0]
    if unnamed := [at for at in keep[1:] if not sheet.header[at]]:
        raise sheet.error(f"column {unnamed[0] + 1} has values and no name; name it, or remove it")
    header, columns = [sheet.header[at] for at in keep], [sheet.columns[at] for at in keep]
    return replace(sheet, header=header, columns=columns)
