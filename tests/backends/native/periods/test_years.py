"""Weather years, against the calendar."""

import numpy as np
import pandas as pd
import pytest

from ldes_sweep.backends.native.periods.years import one_year, year_spans
from ldes_sweep.backends.native.system.reshape import annual_sum
from ldes_sweep.errors import InputError
from tests.systems import make_system


def lengths(hours, first_year=None):
    return [span.stop - span.start for span in year_spans(hours, first_year)]


@pytest.mark.parametrize(("first", "last"), [(2001, 2019), (2012, 2012), (2096, 2104)])
def test_calendar_years_are_cut_at_new_year(first, last):
    clock = pd.date_range(str(first), str(last + 1), freq="h", inclusive="left")
    found = [set(clock[span].year) for span in year_spans(len(clock), first)]
    assert found == [{year} for year in range(first, last + 1)]


@pytest.mark.parametrize("first_year", [None, 2011])
@pytest.mark.parametrize("length", [8760, 8736])
def test_years_without_leap_days_are_equal(first_year, length):
    assert lengths(19 * length, first_year) == [length] * 19
    assert lengths(length, first_year) == [length]


def test_leap_years_alone_need_no_calendar():
    assert lengths(8784) == [8784]
    assert lengths(2 * 8784) == [8784, 8784]


@pytest.mark.parametrize(
    ("hours", "first_year", "reason"),
    [
        (72, None, "less than a year"),
        (8700, 2001, "less than a year"),
        (13140, None, "1.500 years"),
        (2 * 8760 + 1, 2003, "cannot be cut"),
        (4 * 8760 + 24, None, "4 years with 1 leap day, and can be cut in more than one way"),
        (2 * 8760 + 24, 2001, "the calendar has 0 from 2001 to 2002"),
        (8 * 8760 + 24, 2001, "the calendar has 2 from 2001 to 2008"),
    ],
)
def test_a_series_that_cannot_be_cut_is_refused(hours, first_year, reason):
    with pytest.raises(InputError, match=f"^weather_year: .*{reason}"):
        year_spans(hours, first_year)


def test_a_year_counts_as_a_whole_year():
    demand = np.repeat([100.0, 200.0, 300.0], [8760, 8784, 8760])
    system = make_system({"a": demand}, {"gas": {"kind": "thermal"}}, weights=[1 / 3])
    years = [one_year(system, span) for span in year_spans(len(demand), 2003)]
    assert [year.timeline.weights.tolist() for year in years] == [[1.0]] * 3
    energy = [annual_sum(year, year.demand)["a"] for year in years]
    assert energy == [100 * 8760, 200 * 8784, 300 * 8760]
