"""Dates and times of day, as people and spreadsheets write them."""

import re
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from ldes_sweep.errors import InputError
from ldes_sweep.tabular.findings import Findings
from ldes_sweep.tabular.tables import Table

DAY = 1440
#: The names of a column of dates, with or without the time of day, and of one with that alone.
DATE_COLUMNS = (
    *("date", "datetime", "timestamp", "time", "snapshot"),
    *("utc_timestamp", "time_utc", "datetime_utc"),
)
HOUR_COLUMNS = ("hour_ending", "he", "hour_beginning", "hour", "period", "time")
PART_COLUMNS = ("year", "month", "day")

_ISO = "write dates as 2018-01-31 13:00"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FIELD = r"(?:\d{1,2}|[a-z]{3,9})"
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    rf"((?:\d{{4}}|{_FIELD})[-/., ]+{_FIELD}[-/., ]+(?:\d{{4}}|\d{{1,2}}(?!\d))|\d{{8}})"
    r"[-t.,_: ]*(.*)"
)
_CLOCK = re.compile(
    r"(?:(?:he ?)?(\d{1,2})(?:[:.h]?(\d\d)(?::?(\d\d)(?:[.,]\d+)?)?)?)? ?(?:([ap])\.?m\.?)? ?"
    r"(z|utc|gmt)? ?(?:([-+])(\d{1,2})(?::?(\d\d))?)?"
)
#: Where the year, month and day stand: year first, day first, month first.
_ORDERS = ((0, 1, 2), (2, 1, 0), (2, 0, 1))
_EPOCH, _EPOCH_SERIAL = date(1970, 1, 1).toordinal(), 25569


class Stamps(NamedTuple):
    """By row: minutes from 1970 on the writer's clock, and that clock's minutes ahead of UTC."""

    column: str
    minutes: np.ndarray
    offsets: np.ndarray | None
    #: Whether they are known to be the ends of their steps.
    ending: bool


def show(minutes: float) -> str:
    return str(np.datetime64(int(minutes), "m")).replace("T", " ")


def time_columns(table: Table) -> list[str]:
    """The columns that say when each row is, those of the date first."""
    days = [name for name in DATE_COLUMNS if name in table][:1]
    if not days and all(name in table for name in PART_COLUMNS):
        days = list(PART_COLUMNS)
    elif days == ["time"] and all(name in table for name in PART_COLUMNS):
        return [*PART_COLUMNS, "time"]
    if not days and table.header[:1] == [""]:  # as pandas writes an index
        days = [""]
    return days + [name for name in HOUR_COLUMNS if name in table and name not in days][:1]


def read_stamps(table: Table) -> Stamps | None:
    """None where the table has no dates: no such column, or one that only counts the rows."""
    columns = time_columns(table)
    if not columns:
        return None
    first = columns[0]
    label, texts = first or "1", _cells(table, first)
    if columns[:3] == list(PART_COLUMNS):
        texts = texts + "-" + _cells(table, "month") + "-" + _cells(table, "day")
    elif re.fullmatch(r"(?!\d{8}$|(19|20)\d{8}(\d\d)?$)[\d., ]+(e\+?\d+)?", texts[0]) and (
        not _STAMP.fullmatch(texts[0]) or texts[0].count(".") < 2
    ):
        numbers = table.numbers(first)
        table.findings.check()
        if numbers[0] in (0, 1) or first in HOUR_COLUMNS[:-1]:
            _check_count(table, label, numbers)
            return None
        texts = _from_numbers(table, label, numbers)
    if len(columns) in (2, 4):
        texts = _with_hours(texts, _cells(table, columns[-1]))
    parts = [found.groups() if (found := _STAMP.fullmatch(text)) else ("", "") for text in texts]
    days, clocks = (np.array(part, dtype=object) for part in zip(*parts, strict=True))
    clock, offsets = _each(clocks, _clock).T
    _refuse(table, label, (days == "") | np.isnan(clock), texts, "is not a date and time")
    known = ~np.isnan(offsets)
    _refuse(table, label, known != known[0], texts, "and the first row differ in having an offset")
    minutes = _days(table, label, days, texts) * DAY + clock
    if "utc" in first and not known[0]:
        offsets, known = np.zeros(len(table)), ~known
    ending = columns[-1] in ("hour_ending", "he") or bool(clock.max() == DAY)
    return Stamps(label, minutes.astype(int), offsets.astype(int) if known[0] else None, ending)


def _cells(table: Table, column: str) -> np.ndarray:
    texts = table.reporting_to(Findings()).texts(column, "")
    # A column of whole numbers has been read as floats.
    return np.array([text.lower().removesuffix(".0") for text in texts], dtype=object)


def _each(texts: np.ndarray, parse: Callable[[str], object]) -> np.ndarray:
    """Parse each distinct text once."""
    codes, distinct = pd.factorize(texts)
    return np.array([parse(text) for text in distinct], dtype=float)[codes]


def _refuse(table: Table, column: str, bad: np.ndarray, texts: np.ndarray, fault: str) -> None:
    if bad.any():
        table.flag(bad, column, lambda at: f"{texts[at][:60]!r} {fault}; {_ISO}")
        table.findings.check()


def _check_count(table: Table, column: str, numbers: np.ndarray) -> None:
    restarts = (numbers == numbers[0]) & (np.roll(numbers, 1) == numbers.max())
    table.flag(
        (np.diff(numbers, prepend=numbers[0] - 1) != 1) & ~restarts,
        column,
        lambda at: f"is {numbers[at]:g} after {numbers[at - 1]:g}; count every hour, in order",
    )


def _from_numbers(table: Table, column: str, numbers: np.ndarray) -> np.ndarray:
    """Spreadsheet serials, or seconds from 1970. Both are rounded to five minutes."""
    seconds = numbers[0] > 1e8
    minutes = numbers / 60 if seconds else (numbers - _EPOCH_SERIAL) * DAY
    _refuse(table, column, np.abs(minutes) > 1e9, numbers.astype(str), "is not a date")
    stamps = (5 * np.round(minutes / 5)).astype(int).astype("datetime64[m]").astype(str)
    return np.char.lower(stamps).astype(object) + "z" * int(seconds)


def _with_hours(dates: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Dates with the time of day that another column gives, unless one column has both."""
    if _STAMP.fullmatch(hours[0]):
        return hours
    parts = [_STAMP.fullmatch(text) for text in dates]
    if any(found and _clock(found[2])[0] for found in parts[:300]):
        return dates
    days = [found[1] if found else text for found, text in zip(parts, dates, strict=True)]
    return np.array(days, dtype=object) + " " + np.where(hours == "", "?", hours)


def _clock(text: str) -> tuple[float, float]:
    """Minutes from midnight, and the offset. Spreadsheets leave out a time of midnight."""
    if not (found := _CLOCK.fullmatch(text)):
        return np.nan, np.nan
    hour, minute, second, offset_h, offset_min = (int(found[n] or 0) for n in (1, 2, 3, 7, 8))
    if found[4]:
        hour = hour % 12 + 12 * (found[4] == "p")
    minutes = 60 * hour + minute + round(second / 60)
    offset = (60 * offset_h + offset_min) * (-1 if found[6] == "-" else 1)
    valid = minutes <= DAY and minute < 60
    return minutes if valid else np.nan, offset if found[5] or found[6] else np.nan


def _day(text: str, order: tuple[int, int, int]) -> float:
    """Days from 1970, or NaN where the text is no date in this order."""
    fields = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.split(r"[-/., ]+", text)
    if len(fields[0]) == 4 and fields[0].isdigit():
        order = _ORDERS[0]
    elif fields[0].isalpha():
        order = _ORDERS[2]
    elif fields[1].isalpha() and len(fields[2]) == 4:
        order = _ORDERS[1]
    year, month, day = (fields[at] for at in order)
    try:
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        full = int(year) if len(year) == 4 else 1960 + (int(year) - 60) % 100
        return date(full, number, int(day)).toordinal() - _EPOCH if len(year) in (2, 4) else np.nan
    except ValueError:
        return np.nan


def _days(table: Table, column: str, days: np.ndarray, texts: np.ndarray) -> np.ndarray:
    """Days from 1970, in the one order of day and month that makes a run of real dates."""
    readings = [_each(days, lambda text, order=order: _day(text, order)) for order in _ORDERS]  # type: ignore[misc]
    scores = [(np.isnan(own).sum(), np.ptp(np.nan_to_num(own))) for own in readings]
    best, *others = (
        own for own, score in zip(readings, scores, strict=True) if score == min(scores)
    )
    _refuse(table, column, np.isnan(best), texts, "is not a date, if read as the other rows are")
    for other in others:
        _refuse(table, column, other != best, texts, "could have its day or its month first")
    if not _in_order(best) and _in_order(_each(best, _swapped)):  # type: ignore[arg-type]
        raise InputError(
            f"{table.path}: column {column}: the dates are in order only if day and month are "
            "swapped on the first 12 days of each month, as when a spreadsheet has misread them; "
            f"import them again, or {_ISO}"
        )
    return best


def _in_order(days: np.ndarray) -> bool:
    return bool((np.diff(days) >= 0).all() or (np.diff(days) <= 0).all())


def _swapped(number: float) -> int:
    day = date.fromordinal(int(number) + _EPOCH)
    return (date(day.year, day.day, day.month) if day.day <= 12 else day).toordinal()
