"""Put the rows of a dated table on whole hours, in order and on a clock that never changes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ldes_sweep.tabular.dates import DAY, Stamps, read_stamps, show
from ldes_sweep.tabular.tables import Table

#: The most hours in a series: a century.
LIMIT_HOURS = 100 * 8784
#: Minutes from one row to the next.
STEPS = (5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720)
#: One place for each rule of daylight saving that is recognised.
_PLACES = (
    *("America/New_York", "Europe/Berlin", "Europe/London", "Europe/Helsinki"),
    *("Australia/Sydney", "Pacific/Auckland", "America/Santiago", "America/Mexico_City"),
)


@dataclass(frozen=True)
class Hours:
    """How a table's rows make hours."""

    #: On (hour, k): the rows of which each hour is the mean.
    rows: np.ndarray
    #: Minutes from 1970 at the start of each hour, in standard time. None without dates.
    starts: np.ndarray | None = None
    #: Minutes by which that time is ahead of UTC, where the table says.
    offset: int | None = None

    def of(self, column: np.ndarray) -> np.ndarray:
        return column[self.rows].mean(axis=1)

    def where(self, hours: np.ndarray) -> "Hours":
        starts = None if self.starts is None else self.starts[hours]
        return replace(self, rows=self.rows[hours], starts=starts)


def is_leap_day(minutes: np.ndarray) -> np.ndarray:
    """29 February, or 31 December of a leap year: one is often dropped to leave 8,760 hours."""
    days = pd.DatetimeIndex(minutes.astype("datetime64[m]"))
    return days.is_leap_year & np.isin(days.dayofyear, (60, 366))


def read_hours(table: Table, offset: int | None = None) -> Hours:
    """Dates that have offsets are moved to `offset`, or else to their own standard time."""
    stamps = read_stamps(table)
    if stamps is None:
        _refuse_empty_rows(table)
        return Hours(np.arange(len(table))[:, None])
    minutes = stamps.minutes
    if stamps.offsets is None:
        offset = None
    else:
        offset = int(stamps.offsets.min()) if offset is None else offset
        minutes = minutes - stamps.offsets + offset
        if (stamps.offsets != offset).any():
            table.note(f"its times were put on one clock, {offset / 60:+g} hours from UTC")
    gaps = np.diff(np.unique(minutes))
    step = int(pd.Series(gaps).mode()[0]) if len(gaps) else 60
    if step not in STEPS:
        table.problem(
            f"column {stamps.column}: the rows are {step:,} minutes apart; give dates with a time "
            "of day, in steps of 5, 10, 15, 20 or 30 minutes, or 1, 2, 3, 4, 6, 8 or 12 hours"
        )
        table.findings.check()
    midnights = minutes.min() % DAY == step and minutes.max() % DAY == 0
    if stamps.ending or (midnights and stamps.offsets is None):
        table.note("its times are read as the ends of their steps")
        minutes = minutes - step
    if stamps.offsets is None and _faults(minutes, step).any():
        minutes = _standard_time(table, minutes, step)
    _refuse_faults(table, stamps, minutes, step)
    order = np.argsort(minutes)
    if (np.diff(order) < 0).any():
        table.note("its rows are not in order of time, and were sorted")
    return Hours(*_on_hours(table, order, minutes[order], step), offset)


def _refuse_empty_rows(table: Table) -> None:
    """Without dates, an empty row may be an hour with no value, which would shift all the rest."""
    if len(table) % 24:
        table.flag(
            np.diff(table.rows, prepend=table.rows[0]) > 1,
            table.header[0],
            "follows an empty row; fill that in, or delete it if it is no hour",
        )


def _faults(minutes: np.ndarray, step: int) -> np.ndarray:
    """By row: it does not come one step after the row before it in time, leap days aside."""
    order = np.argsort(minutes, kind="stable")
    ordered = minutes[order]
    gaps = np.diff(ordered, prepend=ordered[0] - step)
    bad = gaps != step
    # The dropped day may be one of another time zone.
    skips = np.flatnonzero(gaps == DAY + step)
    bad[skips] = ~is_leap_day(ordered[skips] - DAY // 2)
    return bad[np.argsort(order)]


def _standard_time(table: Table, minutes: np.ndarray, step: int) -> np.ndarray:
    """Without daylight saving, if some place's rule accounts for the missing and repeated hours."""
    local = pd.DatetimeIndex(minutes.astype("datetime64[m]"))
    summer = ~local.duplicated("first" if minutes[0] < minutes[-1] else "last")
    best = minutes
    for place in _PLACES:
        zoned = local.tz_localize(place, ambiguous=summer, nonexistent="NaT")
        if not zoned.hasnans:
            utc = zoned.tz_convert(None)
            ahead = minutes - utc.to_numpy().astype("datetime64[m]").astype(int)
            steady = minutes - ahead + ahead.min()
            if _faults(steady, step).sum() < _faults(best, step).sum():
                best = steady
    if best is not minutes:
        table.note("its clock changes for daylight saving, and was put on standard time")
    return best


def _refuse_faults(table: Table, stamps: Stamps, minutes: np.ndarray, step: int) -> None:
    def fault(at: int) -> str:
        written, same = show(stamps.minutes[at]), np.flatnonzero(minutes == minutes[at])
        if same[0] != at:
            return (
                f"{written} is also in row {table.rows[same[0]]}; keep one, or if the clocks "
                "went back, give each time its offset, as in 2018-11-04 01:00-05:00"
            )
        before = np.where(minutes < minutes[at], minutes, minutes.min()).argmax()
        return (
            f"{written} follows {show(stamps.minutes[before])}, but the step is {step} minutes; "
            "add any missing rows, or if the clocks went forward, give each time its offset"
        )

    bad = _faults(minutes, step)
    table.flag(bad, stamps.column, fault)
    if len(minutes) * step > 60 * LIMIT_HOURS:
        table.problem(f"spans more than the limit of {LIMIT_HOURS:,} hours; give fewer years")
    table.findings.check()


def _on_hours(
    table: Table, order: np.ndarray, minutes: np.ndarray, step: int
) -> tuple[np.ndarray, np.ndarray]:
    starts = minutes // 60 * 60
    if step >= 60:
        hours = step // 60
        if minutes[0] % 60:
            table.note("its times are past the hour, and each counts for the hour that it is in")
        if hours > 1:
            table.note(f"each row lasts {hours} hours, and its value holds in each of them")
        return order.repeat(hours)[:, None], (starts[:, None] + 60 * np.arange(hours)).ravel()
    count = 60 // step
    if minutes[0] % 60 >= step or len(order) % count:
        table.problem("its first or last hour is not whole; add the missing rows, or delete it")
        table.findings.check()
    table.note(f"its steps of {step} minutes are averaged to hours")
    return order.reshape(-1, count), starts[::count]
