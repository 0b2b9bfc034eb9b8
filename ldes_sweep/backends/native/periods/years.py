"""Cut a chronological series of several years into its weather years."""

from calendar import isleap
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.periods.apply import require_chronological, retime
from ldes_sweep.backends.native.system.data import System, Timeline
from ldes_sweep.backends.native.system.reshape import year_hours
from ldes_sweep.errors import InputError
from ldes_sweep.years import LEAP_YEAR_H, WHOLE_WEEKS_H, YEAR_H


def year_spans(hours: int, first_year: int | None = None) -> list[slice]:
    """The hours of each year. `first_year` says which years have a 29 February."""
    edges = accumulate(_lengths(hours, first_year), initial=0)
    return [slice(start, stop) for start, stop in pairwise(edges)]


def dated_spans(times: np.ndarray, first_year: int | None = None) -> dict[int, slice]:
    """The hours of each whole year from the first, by the calendar year that has most of them."""
    start = pd.Timestamp(times[0])
    starts = [start + pd.DateOffset(years=n) for n in range(len(times) // YEAR_H + 2)]
    edges = np.searchsorted(times, np.array(starts, times.dtype)).tolist()
    first = (start + pd.Timedelta(days=182)).year
    if first_year not in (None, first):
        raise InputError(
            f"first_year: is {first_year}, but the series starts at {start}; leave it out, as the "
            "dates name the years"
        )
    spans = {first + n: slice(*ends) for n, ends in enumerate(pairwise(edges))}
    whole = {year: span for year, span in spans.items() if span.stop - span.start >= WHOLE_WEEKS_H}
    if not whole:
        raise _under_a_year(len(times))
    return whole


def _under_a_year(hours: int) -> InputError:
    return InputError(
        f"weather_year: the series has {hours:,} hours, which is less than a year; "
        "leave `weather_year` out, or give whole years"
    )


def _lengths(hours: int, first_year: int | None) -> list[int]:
    count = round(hours / YEAR_H)
    if count < 1 or hours < WHOLE_WEEKS_H:
        raise _under_a_year(hours)
    if first_year is not None:
        calendar = [LEAP_YEAR_H if isleap(first_year + n) else YEAR_H for n in range(count)]
        if sum(calendar) == hours:
            return calendar
    for length in (YEAR_H, WHOLE_WEEKS_H):
        if hours % length == 0:
            return [length] * (hours // length)
    leap_days, spare = divmod(hours - count * YEAR_H, 24)
    if spare or not 0 < leap_days <= count:
        raise InputError(
            f"weather_year: the series has {hours:,} hours, or {hours / YEAR_H:.3f} years, and "
            f"cannot be cut into years of {YEAR_H:,} hours ({LEAP_YEAR_H:,} in a leap year) or of "
            "52 weeks; make every year whole, or leave `weather_year` out"
        )
    found = f"weather_year: the series has {hours:,} hours, which is {_counted(count, 'year')}"
    found += f" with {_counted(leap_days, 'leap day')}"
    if first_year is not None:
        raise InputError(
            f"{found}, but the calendar has {calendar.count(LEAP_YEAR_H)} from {first_year} to "
            f"{first_year + count - 1}; correct `first_year`, or keep every 29 February or none"
        )
    if leap_days < count:
        raise InputError(
            f"{found}, and can be cut in more than one way; "
            "give `first_year`, so that the leap years are known"
        )
    return [LEAP_YEAR_H] * count


def _counted(number: int, thing: str) -> str:
    return f"{number} {thing}{'' if number == 1 else 's'}"


def one_year(system: System, span: slice) -> System:
    """One or more of `year_spans`, as one period that takes the weight of all the years."""
    hours = require_chronological(system)
    count = round(len(range(hours)[span]) / YEAR_H)
    if (times := system.timeline.times) is not None:  # the series may end in a part of a year
        timeline = Timeline(np.array([1 / count]), times=times[:, span])
        return retime(system, lambda values: values[:, None, span], timeline)
    years = round(hours / YEAR_H) / count
    # Rounded, so that a nineteenth taken nineteen times is 1.
    weight = round(year_hours(system) / hours * years, 12)
    return retime(system, lambda values: values[:, None, span], Timeline(np.array([weight])))
