"""Investment periods and scenarios, against PyPSA and against cases worked on paper."""

import pypsa
import pytest
import xarray as xr

from ldes_sweep import InputError
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.backends.pypsa.reading.files import open_network
from ldes_sweep.sweep.plan import plan_grid
from tests.backends.pypsa.networks import LOSSLESS, day_and_night
from tests.backends.pypsa.pathways import (
    PERIODS,
    PYPSA_GIVES,
    growing,
    on_paper,
    run,
    totals,
)

FREE = {"variable_usd_per_mwh": 0}
AMOUNTS = {"ldes": {"power_mw": 40, **FREE}, "by_stage": {2040: {"ldes": {"power_mw": 90}}}}


@pytest.fixture(scope="module")
def whole():
    return run(growing(), hourly=True, **AMOUNTS)


def test_each_period_has_pypsas_value_undiscounted(whole):
    objective, values, dual = PYPSA_GIVES
    assert whole.summary["pypsa_objective"] == pytest.approx(objective, 1e-6)
    assert totals(whole) == pytest.approx(values, 1e-3) and min(values) > 1
    stages, prices = whole.tables["stages"], whole.tables["policies"].set_index(["stage", "policy"])
    spent = (stages["objective_usd"] + stages["sunk_usd"]) @ stages["weight_yr"]
    assert spent == pytest.approx(objective, 1e-6)
    # Half a year of snapshots, counted for 10, 5 and 7 years, uses up the budget.
    assert stages["emissions_t"] @ [5, 2.5, 3.5] == pytest.approx(2.2e7, 1e-6)
    assert prices.at[(2030, "budget"), "price_usd"] == pytest.approx(dual * 10 / 8, 1e-3)


def test_a_stage_inherits_what_is_alive_and_its_investment_is_sunk(whole):
    wind = whole.tables["capacities"].query("technology == 'wind'").set_index("stage")
    assert wind.at[2040, "existing_mw"] == pytest.approx(wind.at[2030, "built_mw"])
    # What was built in 2030 lasts 12 years.
    assert wind.at[2045, "retired_mw"] == pytest.approx(wind.at[2030, "built_mw"])
    costs = whole.tables["costs"].groupby(["technology", "stage", "component"])["cost_usd"].sum()
    assert costs["wind", 2040, "fixed"] == pytest.approx(wind.at[2030, "built_mw"] * 1e4)
    assert costs["wind", 2040, "investment"] == pytest.approx(wind.at[2040, "built_mw"] * 9e4)
    stages = whole.tables["stages"].set_index("stage")
    assert list(costs.groupby("stage").sum()) == pytest.approx(list(stages["objective_usd"]))
    assert stages.at[2030, "sunk_usd"] == 0 < stages.at[2040, "sunk_usd"]


def test_the_hourly_file_and_the_solved_network_have_every_period(whole, tmp_path):
    whole.hourly.to_netcdf(tmp_path / "hourly.nc")
    assert list(xr.load_dataset(tmp_path / "hourly.nc")["stage"]) == PERIODS
    with quietly():
        n = pypsa.Network()
        n.import_from_netcdf(whole.network)
    assert n.storage_units.p_nom_opt.filter(like="LDES 2040").sum() == pytest.approx(90)
    ours = whole.hourly["price_usd_per_mwh"].sel(stage=2040, zone="south").values.ravel()[::3]
    assert n.buses_t.marginal_price.loc[2040, "south"].values == pytest.approx(ours)


def test_one_period_needs_no_name():
    plan = plan_grid({"system": on_paper([2030]), "base": {"curve": True}})
    assert [row["stage"] for row in plan.rows] == [2030]


def test_scenarios_give_the_expected_value_and_the_earnings_in_each():
    n = day_and_night()
    with quietly():
        n.set_scenarios({"mild": 0.75, "cold": 0.25})
    n.loads_t.p_set.loc[:, ("mild", "town")] = n.loads_t.p_set["mild", "town"].clip(upper=900)
    outcome = run(n, ldes=LOSSLESS)
    earned = outcome.tables["scenarios"].set_index("scenario")["value_usd_per_kw_yr"]
    assert earned.to_dict() == pytest.approx({"mild": 0, "cold": 394.2}, abs=1e-3)
    assert totals(outcome) == pytest.approx([394.2 / 4], 1e-5)


def with_risk():
    with quietly():
        (n := day_and_night()).set_scenarios({"a": 0.5, "b": 0.5})
        n.set_risk_preference(0.9, 0.5)
    return n


def edit(stage, **change):
    return {"by_stage": {stage: {"edits": {"x": change}}}}


@pytest.mark.parametrize(
    ("network", "base", "message"),
    [
        (day_and_night, {"stage": 2030}, "stage: the system has no stages"),
        (on_paper, {"stage": 2031}, "no stage 2031; give one of 2030, 2040, 2045"),
        (on_paper, {"curve": True}, "curve: works on one stage.*`stage: 2045`"),
        (on_paper, edit(2040, select="cheap", set={"p_nom": 9}), "another p_nom in each stage"),
        (on_paper, edit(2040, select="nothing", remove=True), r"by_stage\.2040\.edits\.x"),
        (with_risk, {}, "--ignore risk_aversion"),
    ],
)
def test_what_cannot_be_modelled_is_refused_by_name(network, base, message):
    with pytest.raises(InputError, match=message):
        plan_grid({"system": network(), "base": base})


@pytest.mark.parametrize(("version", "apart"), [("0.35.1", True), ("1.0.0", False)])
def test_stores_were_kept_within_each_period_before_pypsa_1(tmp_path, version, apart):
    n = on_paper()
    with quietly():
        n.add("Store", ["loop", "stock"], bus="town", e_cyclic=[True, False])
        data = n.export_to_netcdf(None)
    data.assign_attrs(network_pypsa_version=version).to_netcdf(tmp_path / "old.nc")
    stores = open_network(tmp_path / "old.nc").network.stores
    assert list(stores["e_cyclic_per_period"]) == [apart, False]
    assert list(stores["e_initial_per_period"]) == [False, apart]
