import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ldes_sweep
from ldes_sweep.backends.native.source import Inputs
from ldes_sweep.grid.settings import Settings
from ldes_sweep.sweep.plan import plan_grid
from tests.backends.native.model.helpers import solved, value


@pytest.mark.parametrize(
    ("stores", "published"),
    [
        (["li_ion"], 1_161_898_380),
        (["metal_air"], 782_531_273),
        (["hydrogen"], 739_653_205),
        (["li_ion", "metal_air", "hydrogen"], 720_695_551),
    ],
)
def test_the_published_costs_of_li_et_al(shared, stores, published):
    inputs = Inputs.read(shared / "data/conus_2018", (), [])
    assert inputs.system.warnings == ()
    others = {"where": {"kind": "storage"}, "exclude": stores, "remove": True, "optional": True}
    settings = {"edits": {"others": others}, "demand": {"lost_load_usd_per_mwh": 1e7}}
    found = solved(inputs.prepare(Settings(ldes={"power_mw": 0}, **settings), None)[0])
    assert found.summary["objective_usd"] == pytest.approx(published, rel=1e-6)


#: GenX's names for the columns that the New England case uses.
NAMES = {
    **{"Resource": "resource", "region": "zone", "Max_Cap_MW": "max_mw", "Fuel": "fuel"},
    **{"Inv_Cost_per_MWyr": "invest_usd_per_mw_yr", "Inv_Cost_per_MWhyr": "invest_usd_per_mwh_yr"},
    "Fixed_OM_Cost_per_MWyr": "fixed_usd_per_mw_yr",
    "Fixed_OM_Cost_per_MWhyr": "fixed_usd_per_mwh_yr",
    "Var_OM_Cost_per_MWh": "variable_usd_per_mwh",
    "Var_OM_Cost_per_MWh_In": "charge_usd_per_mwh",
    **{"Heat_Rate_MMBTU_per_MWh": "heat_rate_mmbtu_per_mwh", "Min_Power": "min_power"},
    **{"Eff_Up": "charge_efficiency", "Eff_Down": "discharge_efficiency"},
    **{"Min_Duration": "min_duration_h", "Max_Duration": "max_duration_h"},
    **{"Ramp_Up_Percentage": "ramp_up", "Ramp_Dn_Percentage": "ramp_down"},
    **{"technology": "technology", "kind": "kind"},
}


def new_england_as_tables(folder):
    network = pd.read_csv(folder / "system/Network.csv")
    zones = network.iloc[:6, 0].to_numpy()
    time = pd.date_range("2001-01-01", "2019-12-31 23:00", freq="h")
    time = time[(time.month != 2) | (time.day != 29)]
    demand = pd.read_csv(folder / "system/Demand_data.csv.gz").filter(like="Demand_MW")
    profiles = pd.read_csv(folder / "system/Generators_variability.csv.gz")
    kinds = [
        pd.read_csv(folder / f"resources/{kind.title()}.csv").assign(kind=kind)
        for kind in ("thermal", "vre", "storage")
    ]
    plants = pd.concat(kinds)[list(NAMES)].rename(columns=NAMES).replace({"max_mw": {-1: np.nan}})
    prices = plants["fuel"].map({"zero_carbon": 20, "uranium": 0.73})
    lines = {
        "start": zones[network["Start_Zone"] - 1],
        "end": zones[network["End_Zone"] - 1],
        "existing_mw": network["Line_Max_Flow_MW"],
        "loss": network["Line_Loss_Percentage"],
        "max_new_mw": network["Line_Max_Reinforcement_MW"],
        "invest_usd_per_mw_yr": network["Line_Reinforcement_Cost_per_MWyr"],
    }
    return {
        "demand": demand.set_axis(zones, axis=1).set_axis(time),
        "profiles": profiles.filter(regex="solar|wind").set_axis(time),
        "resources": plants.assign(fuel_usd_per_mmbtu=prices),
        "lines": pd.DataFrame(lines),
    }


def test_new_england_as_tables_gives_its_genx_folders_values(shared, tmp_path):
    genx, grid = shared / "data/new_england_weather", tmp_path / "grid.yaml"
    grid.write_text(
        f"zone_map: {genx}_zones.csv\nfirst_year: 2001\n"
        "base: {weather_year: 2012, bins: none, ldes.power_mw: 100, linking: paper,\n"
        "  demand.lost_load_usd_per_mwh: 5000}\n"
        "sensitivities: {year: {zones: 1, periods: full}, six_zones: {periods: 6}}\n"
    )
    values = []
    for system in (genx, new_england_as_tables(genx)):
        plan = plan_grid(grid, system)
        ids = [row["case_id"] for row in plan.rows]
        systems = [plan.problem(each).system for each in ids]
        values.append([value(solved(each)) for each in systems])
    assert values[1] == pytest.approx(values[0], rel=1e-5)
    assert values[1][0] == pytest.approx(238.13, abs=0.01)


def test_the_starter_runs_and_is_not_overwritten(tmp_path):
    grid = ldes_sweep.init(tmp_path, tables=True)
    checked = ldes_sweep.check(grid)
    assert checked.attrs["warnings"] == [] and checked["synthetic"].all()
    values = ldes_sweep.run(grid, jobs=1).query("component == 'total'")
    free, priced = values.sort_values("co2.price_usd_per_t")["value_usd_per_kw_yr"]
    assert 0 < free < priced
    grid.unlink()
    with pytest.raises(ldes_sweep.InputError, match=r"resources\.csv: this exists already"):
        ldes_sweep.init(tmp_path, tables=True)


def test_hourly_files_carry_the_dates_of_periods_and_segments(tmp_path):
    time = pd.date_range("2018-03-01", periods=240, freq="h")
    demand = pd.Series(100.0 + np.arange(240) // 24, time, name="town")
    gas = {"resource": ["gas"], "kind": "thermal", "existing_mw": 200, "variable_usd_per_mwh": 9}
    grid = {
        "base": {"hourly": True, "solver": "highs", "ldes": {"power_mw": 1}},
        "sensitivities": {"days": {"periods": 10}, "steps": {"segments": 30}},
    }
    ldes_sweep.run(
        grid, tmp_path, system={"demand": demand, "resources": pd.DataFrame(gas)}, jobs=1
    )
    files = list(tmp_path.glob("hourly/*.nc"))
    assert len(files) == 2
    for file in files:
        with xr.open_dataset(file) as hourly:
            np.testing.assert_array_equal(hourly["time"].values.ravel(), time.to_numpy())


def test_representative_periods_keep_their_dates(tmp_path):
    ldes_sweep.init(tmp_path, tables=True).write_text("system: system\nbase: {periods: 3}")
    plan = plan_grid(tmp_path / "grid.yaml")
    reduced = plan.problem(plan.rows[0]["case_id"]).system
    wind = pd.read_csv(tmp_path / "system/profiles.csv", index_col=0, parse_dates=True)["wind"]
    assert reduced.timeline.times.shape == (3, 24)
    np.testing.assert_array_equal(
        wind[reduced.timeline.times.ravel()], reduced.profiles.sel(profile="wind").values.ravel()
    )
