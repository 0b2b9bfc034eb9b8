"""A user's table, whose columns are fetched by name and checked as they are fetched."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path

import numpy as np
import pandas as pd

from ldes_sweep.tabular.cells import Notation, column_key, tidy
from ldes_sweep.tabular.findings import Findings, closest, some

#: How many cells of one column are reported one by one.
_SHOWN = 5


@dataclass(frozen=True)
class Range:
    """The values that a column may hold."""

    wanted: str
    low: float = -inf
    high: float = inf
    whole: bool = False
    #: The wider range of values that look mistaken, but have one meaning and are used.
    tolerated: "Range | None" = None
    #: "%" or "$", where a cell may be written with that sign.
    symbol: str = ""

    def tolerating(self, low: float = -inf, high: float = inf) -> "Range":
        """This range, with values from `low` to `high` noted and not refused."""
        return replace(self, tolerated=Range(self.wanted, low, high))

    def refuses(self, values: np.ndarray | float) -> np.ndarray:
        """True where a value is outside the range. NaN is not."""
        values = np.asarray(values)
        outside = (values < self.low) | (values > self.high)
        return outside | (values % 1 > 0) if self.whole else outside


ANY = Range("a number")
NOT_NEGATIVE = Range("0 or more", 0)
POSITIVE = Range("a number above 0", 1e-12)
FRACTION = Range("a fraction from 0 to 1", 0, 1)
EFFICIENCY = Range("a fraction above 0 and at most 1", 1e-12, 1)
COUNT = Range("a whole number, 1 or more", 1, whole=True)
FLAG = Range("0 or 1", 0, 1, whole=True)


def one_to(last: int, what: str) -> Range:
    """The numbers of things counted from 1."""
    return Range(f"{what} from 1 to {last}", 1, last, whole=True)


class Table:
    """Bad cells are recorded in `findings`, by file, row and column, and come back as NaN."""

    def __init__(
        self,
        path: Path,
        header: Sequence[str],
        rows: np.ndarray,
        columns: Sequence[np.ndarray],
        notation: Notation,
        findings: Findings,
    ) -> None:
        """`rows` are the file's row numbers. A column is floats, or cells with NaN for empty."""
        self.path, self.header, self.rows, self.findings = path, list(header), rows, findings
        self._columns, self._notation = columns, notation
        self._places: dict[str, list[int]] = defaultdict(list)
        for place, name in enumerate(header):
            self._places[column_key(name)].append(place)

    @classmethod
    def unread(cls, path: Path) -> "Table":
        """A stand-in for a table that could not be read. It is empty, and reports nothing."""
        return cls(path, [], np.arange(0), [], Notation("", False), Findings())

    @classmethod
    def of_frame(cls, path: Path, frame: pd.DataFrame, findings: Findings) -> "Table":
        """Rows count from 0. The index is a column too, unless it only numbers the rows."""
        index = frame.index
        if index.names != [None] or not pd.api.types.is_integer_dtype(index):
            names = [name or "" for name in index.names]
            names = ["time"] if isinstance(index, pd.DatetimeIndex) else names
            frame = frame.rename_axis(names).reset_index(allow_duplicates=True)
        columns = [
            own.to_numpy(float, na_value=np.nan)
            if own.dtype.kind in "iuf"
            else own.astype(str).where(own.notna()).to_numpy(object)
            for _, own in frame.items()
        ]
        header = [tidy(str(name)) for name in frame]
        return cls(path, header, np.arange(len(frame)), columns, Notation(".", True), findings)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return column_key(name) in self._places

    def spellings(self, name: str) -> list[str]:
        """The headers that are `name`, but for letter case and spacing."""
        return [self.header[place] for place in self._places.get(column_key(name), [])]

    def reporting_to(self, findings: Findings) -> "Table":
        """The same table, with its problems and notes kept somewhere else."""
        return Table(self.path, self.header, self.rows, self._columns, self._notation, findings)

    def where(self, rows: np.ndarray) -> "Table":
        """The same table with only some rows."""
        columns = [column[rows] for column in self._columns]
        return Table(
            self.path, self.header, self.rows[rows], columns, self._notation, self.findings
        )

    def problem(self, message: str) -> None:
        """Record a problem of the table as a whole."""
        self.findings.problems.append(f"{self.path}: {message}")

    def note(self, message: str) -> None:
        """Record a note on the table as a whole."""
        self.findings.notes.append(f"{self.path.name}: {message}")

    def remark(self, odd: np.ndarray, column: str, message: str | Callable[[int], str]) -> None:
        """Record one note for the rows where `odd` is true. `message` may take the first."""
        if odd.any():
            text = message if isinstance(message, str) else message(int(odd.argmax()))
            self.note(f"row {some(self.rows[odd].tolist())}, column {column}: {text}")

    def flag(self, bad: np.ndarray, column: str, message: str | Callable[[int], str]) -> None:
        """Record a problem in each row where `bad` is true. `message` may take the position."""
        found = np.flatnonzero(bad)
        for at in found[:_SHOWN]:
            text = message if isinstance(message, str) else message(at)
            self.findings.problems.append(
                f"{self.path}: row {self.rows[at]}, column {column}: {text}"
            )
        if len(found) > _SHOWN:
            self.problem(
                f"column {column}: the same in rows {some(list(self.rows[found[_SHOWN:]]))}"
            )

    def numbered(self, prefix: str) -> list[int]:
        """The numbers of the columns named `prefix` and a number, in order."""
        pattern = re.compile(re.escape(column_key(prefix)) + r"([1-9][0-9]{0,5})")
        return sorted(int(found[1]) for name in self._places if (found := pattern.fullmatch(name)))

    def count_numbered(self, prefix: str) -> int:
        """How many such columns there are. They must count from 1, with no gap."""
        numbers = self.numbered(prefix)
        count = next((at for at, number in enumerate(numbers) if number != at + 1), len(numbers))
        if not numbers or count < len(numbers):
            self.problem(f"has no column {prefix}{count + 1}; number these from 1, with no gap")
        return count

    def filled(self, name: str) -> np.ndarray:
        """True where a required column has something in it."""
        column = self._column(name, required=True)
        if column is None:
            return np.zeros(len(self), dtype=bool)
        return has_text(column)

    def texts(self, name: str, default: str | None = None) -> np.ndarray:
        """A column as text. With no `default`, the column and all its cells are required."""
        column = self._column(name, required=default is None)
        if column is None:
            return np.full(len(self), default or "", dtype=object)
        texts = _texts(column)
        if default is None:
            self.flag(texts == "", name, "is empty; give a name")
            return texts
        return np.where(texts == "", default, texts)

    def numbers(
        self,
        name: str,
        allowed: Range = ANY,
        default: float | None = None,
        rows: np.ndarray | None = None,
        exact: bool = False,
        needed: np.ndarray | None = None,
    ) -> np.ndarray:
        """A column as floats. `default` stands in for an absent column, never for an empty cell.

        Only `rows` are read, if given; the others are NaN. With `exact`, a header spelt just as
        `name` wins over others that differ from it only in letter case or spacing. Outside
        the rows that are `needed`, if given, a bad cell is noted and takes the default.
        """
        wanted = np.ones(len(self), dtype=bool) if rows is None else rows
        if needed is not None:
            values = self.numbers(name, allowed, default, wanted & needed, exact)
            spare = wanted & ~needed
            notes_only = Findings(notes=self.findings.notes)
            found = self.reporting_to(notes_only).numbers(name, allowed, default, spare, exact)
            bad = spare & np.isnan(found)
            self.remark(bad, name, f"is not {allowed.wanted}, but the case makes no use of it")
            return np.where(bad, np.nan if default is None else default, np.fmax(values, found))
        column = self._column(name, default is None, exact, wanted) if wanted.any() else None
        if column is None:
            return np.where(wanted, np.nan if default is None else default, np.nan)
        values, faults = self._parse(column, allowed.symbol)
        unread = wanted & ~np.isfinite(values)
        empty = f"is empty; give {allowed.wanted}"
        self.flag(unread, name, lambda at: faults(at) or empty)
        values = np.where(wanted & ~unread, values, np.nan)
        refused = (allowed.tolerated or allowed).refuses(values)
        self.remark(
            allowed.refuses(values) & ~refused,
            name,
            lambda at: f"is {values[at]:.12g}, and is used as it is; expected {allowed.wanted}",
        )
        self.flag(refused, name, lambda at: f"is {values[at]:.12g}; give {allowed.wanted}")
        return np.where(refused, np.nan, values)

    def leading(self, name: str, allowed: Range = ANY) -> np.ndarray:
        """A required column that is shorter than the table: its cells down to the last filled."""
        if name not in self:
            self._column(name, required=True)
            return np.array([np.nan])
        length = np.flatnonzero(self.filled(name)).max(initial=0) + 1
        values = self.numbers(name, allowed, rows=np.arange(len(self)) < length)[:length]
        return values if len(values) else np.array([np.nan])

    def near_misses(self, known: Collection[str], cutoff: float = 0.9) -> dict[str, str]:
        """Each column that is nearly one of `known` that the table lacks, and which one."""
        keys = {column_key(name) for name in known}
        absent = {column_key(name): name for name in known if name not in self}
        found = {}
        for name in self.header:
            # A number or a word more, as in Fuel1 or Charge_DC, makes another column, not a typo.
            if column_key(name) in keys or re.search(r"(?<!co)\d", column_key(name)):
                continue
            alike = [other for other in absent if abs(len(other) - len(column_key(name))) <= 1]
            if meant := closest(column_key(name), alike, cutoff):
                found[name] = absent[meant]
        return found

    def _column(
        self, name: str, required: bool, exact: bool = False, rows: np.ndarray | None = None
    ) -> np.ndarray | None:
        places = self._places.get(column_key(name), [])
        if exact:
            places = [place for place in places if self.header[place] == name] or places
        if len(places) > 1 and name:
            numbers = " and ".join(str(place + 1) for place in places[:_SHOWN])
            if all(self._agree(places[0], other, rows) for other in places[1:]):
                self.note(f"columns {numbers} are both named {name}, and they agree")
            else:
                self.problem(f"columns {numbers} are both named {name}, and differ; keep one")
        if not places and required:
            siblings = re.compile(re.sub(r"\d+", r"\\d+", re.escape(column_key(name))))
            like = closest(
                name, (n for n in self.header if not siblings.fullmatch(column_key(n))), 0.88
            )
            self.problem(f"has no column {name}; add it" + (f", or rename {like}" if like else ""))
        return self._columns[places[0]] if places else None

    def _agree(self, first: int, second: int, rows: np.ndarray | None) -> bool:
        a, b = self._columns[first], self._columns[second]
        same = (self._parse(a)[0] == self._parse(b)[0]) | (_texts(a) == _texts(b))
        return bool(same.all() if rows is None else same[rows].all())

    def _parse(
        self, column: np.ndarray, symbol: str = ""
    ) -> tuple[np.ndarray, Callable[[int], str]]:
        """The values, and for each position why it has none ("" where it is empty)."""
        if column.dtype == float:
            return column, lambda at: "is infinite; give a number" if np.isinf(column[at]) else ""
        codes, spellings = _spellings(column)
        numbers, faults = np.full(len(spellings), np.nan), [""] * len(spellings)
        for at, cell in enumerate(spellings):
            try:
                numbers[at] = self._notation.number(cell, symbol) if cell else np.nan
            except ValueError as fault:
                faults[at] = f"{cell[:60]!r} {fault}"
        return numbers[codes], lambda at: faults[codes[at]]


def has_text(column: np.ndarray) -> np.ndarray:
    """True where a cell holds more than spaces."""
    return ~np.isnan(column) if column.dtype == float else _texts(column) != ""


def _spellings(column: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The distinct cells, tidied, and the position of each row's among them."""
    codes, cells = pd.factorize(column)
    return codes, [*(tidy(str(cell)) for cell in cells), ""]


def _texts(column: np.ndarray) -> np.ndarray:
    codes, spellings = _spellings(column)
    return np.array(spellings, dtype=object)[codes]
