import numpy as np
import pytest

from ldes_sweep.backends.native.checks.inputs import of_input, of_resources
from ldes_sweep.backends.native.checks.reduction import of_availability, of_periods
from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.grid.settings import Settings
from tests.genx_case import GenxCase
from tests.systems import make_system

GAS = {"gas": {"kind": "thermal", "existing_mw": 200, "variable_usd_per_mwh": 10}}
YEAR = np.arange(8760)


def kinds(warnings):
    return [warning.kind for warning in warnings]


def sun(rows_a_day=24, rows=8760):
    return np.sin((np.arange(rows) / rows_a_day - 0.25) * 2 * np.pi).clip(min=0)


def plant(weather, profile="", **more):
    built = {"new_build": True, "invest_usd_per_mw_yr": 1}
    return {"kind": "vre", "weather": weather, "profile": profile, **built, **more}


def reduced_case(tmp_path, demand=100, wind=0.5, scale=1.0, mapped=True):
    """A year of `demand` and `wind`, beside two of its days as they were at 100 MW and 0.5."""
    year = GenxCase.control(8760).add("Vre", "wind", 10).switch(TimeDomainReduction=1)
    days = GenxCase.control(48).add("Vre", "wind", 10)
    for case, mw, share in ((year, demand, wind), (days, 100 * scale, 0.5)):
        hours = np.arange(len(case.tables["Demand_data"]))
        case.tables["Demand_data"]["Demand_MW_z1"] = mw * np.where(hours // 24 == 1, 0.8, 1)
        case.tables["Generators_variability"]["wind"] = share * (1 + np.sin(hours / 5) / 2)
    days.set("Demand_data", 0, Rep_Periods=2, Timesteps_per_Rep_Period=24, Sub_Weights=24)
    days.tables["Demand_data"].loc[1, "Sub_Weights"] = 8736
    if mapped:
        own = [1, *[2] * 364]
        days.add_table(
            "Period_map", Period_Index=range(1, 366), Rep_Period=own, Rep_Period_Index=own
        )
    folder = year.write(tmp_path / "case")
    (days.write(tmp_path / "days") / "system").rename(folder / "TDR_results")
    return of_input(load_system(folder), str(folder))


@pytest.mark.parametrize("mapped", [True, False])
def test_a_reduction_made_before_demand_doubled(tmp_path, mapped):
    (warning,) = reduced_case(tmp_path, demand=200, mapped=mapped)
    assert warning[:2] == ("stale_reduction", "TDR_results")
    assert "701,280 MWh in them, and 1,751,040 MWh in the full" in warning.message
    assert "availability" not in warning.message


def test_a_reduction_made_before_the_wind_changed(tmp_path):
    (warning,) = reduced_case(tmp_path, wind=0.4)
    assert "the availability of wind is 20% apart" in warning.message


@pytest.mark.parametrize(("scale", "mapped"), [(1, True), (1, False), (875_520 / 701_280, True)])
def test_a_fresh_reduction_passes_however_poor_or_scaled(tmp_path, scale, mapped):
    assert reduced_case(tmp_path, scale=scale, mapped=mapped) == []


@pytest.mark.parametrize(
    ("hours", "weight", "words"),
    [
        (72, 8760 / 72, "(`full`) is 72 hours, not a year"),
        (72, 1, "stands for 72 h, not a year"),
        (13140, 2 / 3, "1.50 years"),
        *[(hours, 8760 / hours, None) for hours in (8736, 8760, 8784, 3 * 8760)],
    ],
)
def test_a_series_that_is_not_a_year(hours, weight, words):
    found = of_input(make_system({"A": [100] * hours}, GAS, weights=[weight]))
    assert kinds(found) == ["not_a_year"] * bool(words)
    assert all(words in warning.message for warning in found)


@pytest.mark.parametrize(("rows", "words"), [(48, "30 minutes"), (8, "3 hours"), (12, "2 hours")])
def test_rows_that_are_not_hours(rows, words):
    sunny = make_system({"A": [1] * 8760}, {"pv": plant("solar", "pv")}, profiles={"pv": sun(rows)})
    for system in (sunny, make_system({"A": 100 + 30 * sun(rows)}, GAS)):
        (warning,) = of_input(system)
        assert warning.kind == "rows_not_hours" and f"looks like {words}" in warning.message


def test_hourly_demand_with_two_peaks_a_day_is_hourly():
    assert of_input(make_system({"A": 100 + 30 * sun(12) + 10 * sun(24)}, GAS)) == []


def test_flat_and_missing_profiles():
    plants = {
        "sound": plant("solar", "sun"),
        "level": plant("wind", "level"),
        "dead": plant("wind", "dead"),
        "bare": plant("solar"),
        "tidal": plant(""),
        "geothermal": plant(""),
        "barred": plant("wind", max_mw=0),
    }
    profiles = {"sun": sun(), "level": 0.3, "dead": 0}
    found = of_resources(make_system({"A": [1] * 8760}, plants, profiles=profiles))
    assert [warning[:2] for warning in found] == [
        *[("missing_profile", "bare, tidal"), ("flat_profile", "level"), ("flat_profile", "dead")]
    ]


def test_a_store_with_no_energy_capacity():
    stores = {
        "forgotten": {"existing_mw": 50},
        "no_hours": {"new_build": True, "max_duration_h": 0, "invest_usd_per_mw_yr": 1},
        "sound": {"existing_mw": 50, "existing_mwh": 200},
        "candidate": {"new_build": True, "invest_usd_per_mwh_yr": 1},
        "absent": {},
    }
    system = make_system({"A": [1]}, {k: {"kind": "storage", **v} for k, v in stores.items()})
    assert [warning[:2] for warning in of_resources(system)] == [
        ("empty_store", "forgotten, no_hours")
    ]


def test_a_gap():
    wind = {f"w{n}": (0.4 + 0.1 * np.sin(YEAR / 50 + n)) * (YEAR // 4 != 25) for n in range(3)}
    plants = {name: plant("wind", name) for name in wind}
    (warning,) = of_input(make_system({"A": [1] * 8760}, plants, profiles=wind))
    assert warning[:2] == ("gap", "wind")
    assert "(101–104)" in warning.message and "repair_gaps: true" in warning.message


def test_only_what_was_really_left_out_is_warned_of(tmp_path):
    folder = GenxCase.control(8760).switch(MultiStage=1).write(tmp_path)
    (warning,) = of_input(load_system(folder, ["multi_stage", "fusion"]))
    assert (
        warning[:2] == ("ignored", "multi_stage") and "one stage is solved alone" in warning.message
    )


@pytest.mark.parametrize(
    ("picked", "periods", "warned"),
    [
        ([1, 2, 2, 2], None, True),
        ([1, 2, 2, 2], 2, True),
        ([1, 2, 2, 2], "full", False),
        ([1, 2, 3, 4], 2, False),
    ],
)
def test_a_period_map_that_is_not_used(tmp_path, picked, periods, warned):
    columns = {"Period_Index": [1, 2, 3, 4], "Rep_Period": picked, "Rep_Period_Index": picked}
    folder = GenxCase.control(96).add_table("Period_map", **columns).write(tmp_path)
    found = of_periods(load_system(folder), Settings(periods=periods), str(folder))
    assert kinds(found) == ["unused_period_map"] * warned
    assert all("`periods: own`" in warning.message for warning in found)


@pytest.mark.parametrize(
    ("years", "days", "warned"), [(19, 45, 1), (19, 180, 1), (2, 90, 0), (1, 5, 0)]
)
def test_periods_that_are_few_for_the_series(years, days, warned):
    system = make_system({"A": np.ones(years * 8760)}, GAS, weights=[1 / years])
    assert kinds(of_periods(system, Settings(periods=days))) == ["few_periods"] * warned


@pytest.mark.parametrize(
    ("hours", "segments", "warned"),
    [(8760, 400, 1), (8760, 1000, 0), (3 * 8760, 1000, 1), (96, 24, 0), (8760, "auto", 0)],
)
def test_segments_that_are_few_for_the_series(hours, segments, warned):
    system = make_system({"A": np.ones(hours)}, GAS, weights=[8760 / hours])
    assert kinds(of_periods(system, Settings(segments=segments))) == ["few_segments"] * warned


def test_a_large_availability_error():
    assert of_availability(0.03) == []
    assert "13.8%" in of_availability(0.138)[0].message


def test_the_example_is_clean():
    system = load_system("example:us26")
    assert of_input(system, "example:us26") + of_resources(system) == []


@pytest.mark.parametrize("name", ["three_zones", "zone_no_resources"])
def test_genxs_own_cases_are_clean(shared, name):
    folder = str(shared / "data/genx" / name)
    system = load_system(folder)
    assert of_input(system, folder) + of_resources(system) + of_periods(system, Settings()) == []


@pytest.mark.parametrize(
    ("demand", "weight", "warned"),
    [
        (np.tile([50, 150], 8760), 8760, True),
        (np.tile([50, 150], 8760), 17520, False),
        (100 + 30 * sun(24, 17520), 8760, False),
        (100 + 30 * sun(48, 17520), 8760, True),
    ],
)
def test_two_years_of_rows_that_weigh_one_may_be_half_hours(tmp_path, demand, weight, warned):
    case = GenxCase.control(17520).set("Demand_data", 0, Sub_Weights=weight)
    case.tables["Demand_data"]["Demand_MW_z1"] = demand
    found = of_input(load_system(case.write(tmp_path)))
    assert kinds(found) == ["rows_not_hours"] * warned
    assert all("looks like 30 minutes" in warning.message for warning in found)


@pytest.mark.parametrize("annual", [0, 60_000])
def test_a_cost_in_a_column_that_is_not_read(tmp_path, annual):
    cells = {"New_Build": 1, "capex_usd_per_kw": 850, "Inv_Cost_per_MWyr": annual}
    system = load_system(GenxCase.control(8760).set("Thermal", "gas", **cells).write(tmp_path))
    found = [warning[:2] for warning in of_input(system) + of_resources(system)]
    free = [("unread_cost", "capex_usd_per_kw"), ("free_capacity", "gas")]
    assert found == ([] if annual else free)


def test_nothing_has_capacity(tmp_path):
    case = GenxCase.control().set("Thermal", "gas", Existing_Cap_MW=0)
    assert kinds(of_resources(load_system(case.write(tmp_path)))) == ["no_capacity"]


def test_capacity_that_is_free():
    store = {"kind": "storage", "new_build": True}
    rows = {
        "free": {"kind": "thermal", "new_build": True, "variable_usd_per_mwh": 10},
        "limited": {"kind": "thermal", "new_build": True, "max_mw": 10},
        "free_energy": store | {"invest_usd_per_mw_yr": 1},
        "paid_by_power": store | {"invest_usd_per_mw_yr": 1, "max_duration_h": 4},
        "paid_by_energy": store | {"invest_usd_per_mwh_yr": 1},
    }
    (warning,) = of_resources(make_system({"A": [1]}, rows))
    assert warning[:2] == ("free_capacity", "free, free_energy")
    unpriced = make_system({"A": [1]}, {"gas": {"kind": "thermal", "existing_mw": 1}})
    assert kinds(of_resources(unpriced)) == ["no_costs"]
