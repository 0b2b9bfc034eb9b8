"""The sheets of an .xlsx workbook, as tables."""

import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

from ldes_sweep.errors import InputError
from ldes_sweep.tabular.findings import Findings
from ldes_sweep.tabular.table_file import LIMIT_CELLS, LIMIT_ROWS, parse_table
from ldes_sweep.tabular.tables import Table

#: The most XML in one workbook, once unpacked.
LIMIT_BYTES = 2**31


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > LIMIT_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {LIMIT_BYTES / 2**30:g} GiB; "
                    "save its sheets as CSV files"
                )
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl lacks
            yield openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    except InputError:
        raise
    except Exception as error:  # a damaged file can raise nearly anything in openpyxl
        raise InputError(
            f"{path}: cannot be read as a workbook ({str(error)[:100]}); save it again as .xlsx, "
            "with no password"
        ) from None


def sheet_names(path: Path) -> list[str]:
    with _opened(path) as book:
        return [sheet.title for sheet in book.worksheets]


def read_sheet(
    path: Path, name: str, landmarks: Collection[str], findings: Findings, *, series: bool = False
) -> Table:
    """One sheet, whose header is found as a text file's is."""
    place, lines, cells = path.with_name(f"{path.name}[{name.replace('/', ' ')}]"), [], 0
    with _opened(path) as book:
        sheet = book[name]
        sheet.reset_dimensions()  # some programs write them wrongly
        # In a series, an empty cell is refused whatever its cause.
        merged = {} if series else _merged_cells(sheet, place)
        width = max((column + 1 for _, column in merged), default=0)
        firsts = dict.fromkeys(merged.values(), "")
        for number, row in enumerate(islice(sheet.values, LIMIT_ROWS + 1), 1):
            if (cells := cells + max(len(row), width)) > LIMIT_CELLS or number > LIMIT_ROWS:
                raise InputError(f"{place}: has too many rows or cells; delete the empty ones")
            texts = [_text(value) for value in row]
            if merged:
                texts = _fill_merged(texts + [""] * (width - len(texts)), number, merged, firsts)
            lines.append("\t".join(texts).rstrip("\t"))
    return parse_table(place, lines, landmarks, findings, "\t", series=series, ragged=True)


def _text(value: Any) -> str:
    if isinstance(value, str):
        text = " ".join(value.split())
        return '"{}"'.format(text.replace('"', '""')) if '"' in text else text
    if isinstance(value, datetime):  # a sum of fractions of a day drifts by some microseconds
        return (value + timedelta(seconds=30)).isoformat(" ", "minutes")
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else str(value)


Cell = tuple[int, int]


def _merged_cells(sheet: Any, place: Path) -> dict[Cell, Cell]:
    """Each cell of a range that is merged over rows, and the first cell, which has its value.

    Also refuses a formula with no stored result. openpyxl gives both as empty cells.
    """
    from openpyxl.utils import range_boundaries

    merged: dict[Cell, Cell] = {}
    with sheet._get_source() as source:
        for _, element in iterparse(source):
            tag = element.tag.rpartition("}")[2]
            if tag == "c" and element.find("{*}f") is not None:
                if not element.findtext("{*}v") and element.get("t") != "str":
                    raise InputError(
                        f"{place}: cell {element.get('r')} has a formula with no stored result; "
                        "open the workbook in a spreadsheet program and save it"
                    )
            elif tag == "mergeCell":
                left, top, _, bottom = range_boundaries(element.get("ref"))
                if len(merged) + bottom - top > LIMIT_ROWS:
                    raise InputError(f"{place}: has too many merged cells; unmerge them")
                merged |= {(row, left - 1): (top, left - 1) for row in range(top, bottom + 1)}
            elif tag == "row":
                element.clear()
    return merged


def _fill_merged(
    texts: list[str], row: int, merged: dict[Cell, Cell], firsts: dict[Cell, str]
) -> list[str]:
    for column, text in enumerate(texts):
        if (row, column) in firsts:
            firsts[row, column] = text
        elif (row, column) in merged:
            texts[column] = firsts[merged[row, column]]
    return texts
