import numpy as np
import pandas as pd
import pytest

from ldes_sweep.backends.native.source import Inputs
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings

#: From before the clocks go forward, in America and in Europe, until after they go back.
HOURS = pd.date_range("2018-03-01", "2018-11-10 23:00", freq="h")
DAYS = HOURS[: 35 * 24]
WIND = "resource,kind,existing_mw\nwind,wind,500\n"


def numbered(time=None, **columns):
    frame = pd.DataFrame(columns if time is None else columns | {"time": time})
    return frame.assign(town=np.arange(len(frame)) + 1000.0)


def breeze(time):
    return pd.DataFrame({"time": time, "wind": np.arange(len(time)) / 1e5})


def assert_on(system, hours):
    np.testing.assert_array_equal(system.timeline.times[0], hours.to_numpy())
    np.testing.assert_array_equal(system.demand.values.ravel(), np.arange(len(hours)) + 1000.0)


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M", "%Y%m%d%H", "%Y%m%d:%H%M", "%Y-%m-%d %H"),
        *("%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%d.%m.%Y %H.%M", "%d/%m/%y %H:%M"),
        *("%m/%d/%y %I:%M %p", "%d-%b-%y %H:%M", "%a, %d %B %Y %H:%M", "%b %d, %Y %I%p"),
        *("%Y-%m-%d %H:%M:%S.000Z", "%Y-%m-%d %H:%M+05:30", "%Y-%m-%d %H:%M UTC-0500"),
    ],
)
def test_dates_as_people_write_them(read, form):
    assert_on(read(demand=numbered(DAYS.strftime(form))), DAYS)


@pytest.mark.parametrize(
    "columns",
    [
        {"time": np.round(43160 + np.arange(len(DAYS)) / 24, 4)},
        {"timestamp": 1519862400 + 3600 * np.arange(len(DAYS))},
        {"time": [f"{t:%m/%d/%Y} {t.hour + 1}:00" for t in DAYS]},
        {"time": DAYS + pd.Timedelta(hours=1)},
        {"time": DAYS + pd.Timedelta(minutes=30)},
        {"time": DAYS.strftime("%d/%m/%Y %H:%M").str.removesuffix(" 00:00")},
        {"Date": DAYS.date, "Hour Ending": DAYS.hour + 1},
        {"date": DAYS.date, "hour": DAYS.hour + 1},
        {"date": DAYS.date, "time": DAYS.time},
        {"date": 43160 + np.arange(len(DAYS)) // 24, "hour": DAYS.hour},
        {"Year": DAYS.year, "Month": DAYS.month, "Day": DAYS.day, "Hour": DAYS.hour},
        {"": DAYS},
    ],
)
def test_serials_hour_ending_and_dates_in_several_columns(read, columns):
    assert_on(read(demand=numbered(**columns)), DAYS)


@pytest.mark.parametrize("column", ["time", "hour", ""])
def test_a_count_of_rows_is_no_date(read, column):
    system = read(demand=numbered(**{column: range(1, 49)}))
    assert system.timeline.times is None and system.demand.shape == (1, 1, 48)


@pytest.mark.parametrize("place", ["America/Chicago", "Europe/Paris", "Europe/Lisbon"])
@pytest.mark.parametrize("form", ["offsets", "wall", "ending"])
def test_clock_changes(read, place, form):
    local = pd.date_range(HOURS[0], periods=len(HOURS), freq="h", tz=place)
    ending = [f"{t:%Y-%m-%d} {t.hour + 1}:00" for t in local]
    time = {"offsets": local, "wall": local.tz_localize(None), "ending": ending}[form]
    assert_on(read(demand=numbered(time)), HOURS)


@pytest.mark.parametrize("minutes", [5, 15, 30, 180])
def test_other_steps_keep_their_energy(read, minutes):
    demand = numbered(pd.date_range("2018-03-01", periods=2880 // minutes, freq=f"{minutes}min"))
    system = read(demand=demand)
    expected = demand.set_index("time")["town"].resample("h").mean().reindex(HOURS[:48]).ffill()
    np.testing.assert_allclose(system.demand.values.ravel(), expected)
    np.testing.assert_array_equal(system.timeline.times[0], HOURS[:48].to_numpy())


def test_tables_are_matched_by_time(read):
    local = DAYS[:48].tz_localize("Etc/GMT+5")
    wind = breeze(DAYS[:100].tz_localize("UTC")).sample(frac=1, random_state=0)
    system = read(demand=numbered(local)[::-1], profiles=wind, resources=WIND)
    assert_on(system, DAYS[:48])
    np.testing.assert_allclose(system.profiles.values.ravel(), np.arange(5, 53) / 1e5)


@pytest.mark.parametrize("day", ["2020-02-29", "2020-12-31"])
def test_a_leap_day_that_one_table_lacks(read, day):
    year = pd.date_range("2020-01-01", "2021-01-31 23:00", freq="h")
    kept = year[year.normalize() != day]
    system = read(demand=numbered(year), profiles=breeze(kept), resources=WIND)
    np.testing.assert_array_equal(system.timeline.times[0], kept.to_numpy())
    np.testing.assert_array_equal(system.demand.values.ravel(), 1000 + year.get_indexer(kept))


def misread_by_a_spreadsheet():
    year = pd.date_range("2018-01-01", periods=8760, freq="h")
    return [f"{t:%Y-%d-%m %H:%M}" if t.day <= 12 else f"{t:%d/%m/%Y %H:%M}" for t in year]


@pytest.mark.parametrize(
    ("time", "words"),
    [
        (DAYS.delete(30), "row 32, column time: 2018-03-02 07:00 follows 2018-03-02 05:00"),
        (DAYS.delete(range(24, 48)), "row 26, column time: 2018-03-03 00:00 follows"),
        (DAYS.insert(3, DAYS[2]), "row 5, column time: 2018-03-01 02:00 is also in row 4"),
        (DAYS[:24].strftime("%d/%m/%Y %H:%M"), "could have its day or its month first"),
        (misread_by_a_spreadsheet(), "day and month are swapped"),
        (DAYS[::24], "1,440 minutes apart"),
        ([*DAYS[:5].astype(str), "Total"], "row 7, column time: 'total' is not a date"),
        (["2018-03-01 00:00Z", "2018-03-01 01:00"], "differ in having an offset"),
        (["2018-02-28 23:00", "2018-02-29 00:00"], "row 3, column time"),
        (pd.date_range("2018-03-01 00:30", periods=4, freq="30min"), "hour is not whole"),
        ([1, 2, 4], "row 4, column time: is 4 after 2"),
    ],
)
def test_times_that_are_unclear_or_have_holes(refusal, time, words):
    assert words in refusal(demand=numbered(time))


@pytest.mark.parametrize(
    ("wind", "words"),
    [
        (breeze(DAYS[1:]), "lacks 1 of the hours of demand.csv, from 2018-03-01 00:00"),
        (breeze(DAYS.tz_localize("UTC")), "in both tables or in neither"),
        (breeze(DAYS[1:]).drop(columns="time"), "matched row by row"),
    ],
)
def test_tables_that_do_not_match(refusal, wind, words):
    assert words in refusal(demand=numbered(DAYS), profiles=wind, resources=WIND)


def test_an_empty_row_or_a_total_shifts_nothing(refusal):
    assert "row 5, column town: follows an empty row" in refusal(demand="town\n1\n2\n\n4\n")
    assert "row 26, column town: is the sum" in refusal(demand="town\n" + "5\n" * 24 + "120\n")


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [
        ("2019-01-01", "2020-12-31 23:00", {2019: 8760, 2020: 8784}),
        ("2019-10-01", "2022-02-01", {2020: 8784, 2021: 8760}),
    ],
)
def test_years_name_themselves(write, start, end, hours):
    time = pd.date_range(start, end, freq="h")
    inputs = Inputs.read(write(demand=numbered(time)), (), [])
    assert inputs.weather_years() == list(hours)
    first, second = hours
    year = inputs.for_case(Settings(weather_year=second)).system
    assert year.demand.size == hours[second] and year.timeline.weights == [1]
    assert year.demand[0, 0, 0] == 1000 + hours[first]
    assert year.timeline.times[0, 0] == time[hours[first]]
    with pytest.raises(InputError, match="first_year: is 2001, but the series starts at 2019"):
        Inputs(inputs.system, "", first_year=2001).weather_years()
