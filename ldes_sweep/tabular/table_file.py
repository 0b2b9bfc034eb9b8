"""Find the header, the delimiter and the cells of a delimited text file."""

import csv
import io
import re
import warnings
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from ldes_sweep.errors import InputError
from ldes_sweep.tabular.cells import Notation, column_key, tidy
from ldes_sweep.tabular.findings import Findings
from ldes_sweep.tabular.tables import Table, has_text
from ldes_sweep.text import CODE_PAGE, read_encoded

#: The most text in one table, once unpacked.
LIMIT_BYTES = 2**30
#: The most rows, columns and cells in one table, empty ones included.
LIMIT_ROWS, LIMIT_COLUMNS, LIMIT_CELLS = 2_000_000, 100_000, 250_000_000

_DELIMITERS = ",\t;|"
_TITLE_LINES = 30
_CELL = re.compile(r'[^,;|\t"\s][^,;|\t"]*')
#: A number or a date, or what stands where one is missing.
_VALUE = re.compile(r"[-+.\d][\W\detz]*|n/?a|nan|null|inf|#(n/a|\S+[!?])", re.IGNORECASE)


def read_table(
    path: Path,
    landmarks: Collection[str],
    findings: Findings,
    *,
    numeric: bool = False,
    ragged: bool = False,
    series: bool = False,
) -> Table:
    """Read a table whose header has one of `landmarks`.

    `numeric` is faster, but does not keep the text of numbers. `ragged` lets rows stop short.
    A `series` is numeric, and may lack the landmarks: its header is then above its first numbers.
    """
    options = {"numeric": numeric, "ragged": ragged, "series": series}
    return parse_table(path, _lines(path, findings), landmarks, findings, _DELIMITERS, **options)


def parse_table(
    path: Path,
    lines: list[str],
    landmarks: Collection[str],
    findings: Findings,
    delimiters: str,
    *,
    numeric: bool = False,
    ragged: bool = False,
    series: bool = False,
) -> Table:
    """As `read_table`, from lines of text. The list is emptied, to free its memory."""
    numeric = numeric or series
    top, delimiter = _find_header(path, lines[:_TITLE_LINES], landmarks, delimiters, series)
    if series and any(re.search(r"\w", line) for line in lines[:top]):
        findings.notes.append(
            f"{path.name}: the header is row {top + 1}; what is above is not read"
        )
    header = _split(lines[top], delimiter)
    width = max(line.count(delimiter) for line in lines[top:]) + 1
    _check_size(path, len(lines), width)
    body = "\n".join(lines[top + 1 :])
    lengths = _lengths(path, lines[top + 1 :], delimiter)
    lines.clear()
    notation = Notation.of(body, delimiter)
    cells = _cells(path, body, delimiter, width, numeric and notation.points_are_decimal)
    keep = _any_text(cells, len(cells[0]))
    rows = np.flatnonzero(keep) + top + 2
    cells = cells if keep.all() else [column[keep] for column in cells]
    named = max(place for place, name in enumerate(header) if name) + 1
    table = Table(path, header[:named], rows, cells[:named], notation, findings)
    _refuse_overflow(table, cells[named:], delimiter)
    counts = np.array([lengths[row - top - 2] for row in rows], dtype=int)
    if len(delimiters) > 1 and len(counts) > 1 and counts.min() == counts.max() < named:
        table.note(f"every row stops before the column {header[counts[0]]}")
    elif not ragged:
        table.flag(
            counts < named,
            header[named - 1],
            "the row has fewer cells than the header has names; find the cell that is missing",
        )
    return table


def _lines(path: Path, findings: Findings) -> list[str]:
    text, encoding = read_encoded(path, LIMIT_BYTES)
    if encoding == CODE_PAGE:
        findings.notes.append(
            f"{path.name} is not Unicode, and was read as Windows-1252; if its names look wrong, "
            "save it as UTF-8"
        )
    if text.count("\n") > LIMIT_ROWS:
        raise InputError(f"{path}: has more than the limit of {LIMIT_ROWS:,} rows")
    return text.rstrip("\n").split("\n")


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [tidy(cell) for cell in cells]


def _find_header(
    path: Path, lines: list[str], landmarks: Collection[str], delimiters: str, series: bool
) -> tuple[int, str]:
    """The line and delimiter that give a landmark and, among those, the most names."""
    wanted = {column_key(name) for name in landmarks}
    best, most = None, 0
    for number, line in enumerate(lines):
        for delimiter in delimiters:
            _check_size(path, 1, line.count(delimiter) + 1)
        if not re.search(r"[a-df-z]", line, re.IGNORECASE):  # only numbers
            continue
        for delimiter in delimiters:
            names = [column_key(cell) for cell in _split(line, delimiter) if cell]
            if len(names) > most and wanted.intersection(names):
                best, most = (number, delimiter), len(names)
    if best is None and series:
        best = _above_numbers(path, lines, delimiters)
    if best is None:
        if not any(lines):
            raise InputError(f"{path}: is empty; restore it, or remove it if it is not needed")
        if series:
            raise InputError(f"{path}: has no rows of numbers below a header; add them")
        raise InputError(
            f"{path}: has no header row with a column {' or '.join(landmarks)}; add one, and "
            "separate the columns by commas, tabs or semicolons"
        )
    return best


def _above_numbers(path: Path, lines: list[str], delimiters: str) -> tuple[int, str] | None:
    """The last line of names above the first line of numbers, and its delimiter."""
    filled = [at for at, line in enumerate(lines) if re.search(r"\w", line)]
    whole = (at for at in filled if all(map(_VALUE.fullmatch, _CELL.findall(lines[at]))))
    partly = (at for at in filled if any(map(_VALUE.fullmatch, _CELL.findall(lines[at]))))
    first = next(whole, next(partly, None))
    if first is None:
        return None
    if first == filled[0]:
        raise InputError(f"{path}: has no header row; add one that names each column")
    top = filled[filled.index(first) - 1]
    # With one column, any comma in a row is part of its number.
    return top, max(sorted(delimiters), key=lambda mark: len(_split(lines[top], mark)))


def _check_size(path: Path, rows: int, columns: int) -> None:
    if columns > LIMIT_COLUMNS or rows * columns > LIMIT_CELLS:
        raise InputError(
            f"{path}: has more than the limit of {LIMIT_COLUMNS:,} columns or {LIMIT_CELLS:,} "
            "cells; delete the empty rows and columns, or those that are not needed"
        )


def _lengths(path: Path, lines: list[str], delimiter: str) -> list[int]:
    """How many cells each row has. In a row that lacks one, the later cells have shifted."""
    if not any('"' in line for line in lines):
        return [line.count(delimiter) + 1 for line in lines]
    try:
        return [len(row) for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True)]
    except csv.Error as error:
        raise _unsplittable(path, error) from None


def _unsplittable(path: Path, error: Exception) -> InputError:
    return InputError(
        f'{path}: cannot be split into cells; look for a quote (") that is not closed '
        f"({str(error).strip()})"
    )


def _cells(path: Path, body: str, delimiter: str, width: int, numeric: bool) -> list[np.ndarray]:
    try:
        with warnings.catch_warnings():
            # A column of numbers with some text in it is reported cell by cell when it is used.
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                io.BytesIO(f"{delimiter.join(map(str, range(width)))}\n{body}".encode()),
                sep=delimiter,
                index_col=False,
                dtype=None if numeric else object,
                keep_default_na=False,
                na_values=[""],
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except (pd.errors.ParserError, OverflowError) as error:
        raise _unsplittable(path, error) from None
    if not numeric:
        return list(frame.to_numpy().T)
    return [
        column.to_numpy(dtype=float if column.dtype.kind in "iuf" else object)
        for _, column in frame.items()
    ]


def _any_text(columns: list[np.ndarray], rows: int) -> np.ndarray:
    """By row, whether any cell holds more than spaces."""
    found = np.zeros(rows, dtype=bool)
    for column in columns:
        if found.all():
            break
        found[~found] = has_text(column[~found])
    return found


def _refuse_overflow(table: Table, beyond: list[np.ndarray], delimiter: str) -> None:
    cause = "a decimal comma or a comma in a name" if delimiter == "," else "a stray delimiter"
    table.flag(
        _any_text(beyond, len(table)),
        str(len(table.header) + 1),
        f"the row has more cells than the header has names; look for {cause}, or name the column",
    )
