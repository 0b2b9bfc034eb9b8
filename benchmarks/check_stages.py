"""Checks of pathways that are too slow for the suite: `pytest benchmarks/check_stages.py`.

PyPSA takes some seconds to build even the smallest model with investment periods.
"""

import numpy as np
import pandas as pd
import pypsa
import pytest

import ldes_sweep
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.results import purchase
from tests.backends.native import test_chain as chain
from tests.backends.pypsa.networks import LOSSLESS, day_and_night
from tests.backends.pypsa.pathways import (
    PERIODS,
    PYPSA_GIVES,
    WEIGHTS,
    by_pypsa,
    growing,
    on_paper,
    run,
    totals,
    with_periods,
)
from tests.conftest import shared  # noqa: F401

FREE = {"variable_usd_per_mwh": 0}


def test_a_sized_store_keeps_its_life():
    ldes = {"cost_usd_per_kw_yr": 40, **FREE}
    outcome = run(growing(), ldes=ldes, break_even={"life_yr": 11})
    objective, _ = by_pypsa(n := growing(), [], cost=40e3 / 2, life=11)
    assert outcome.summary["pypsa_objective"] == pytest.approx(objective, 1e-6)
    built = n.storage_units.p_nom_opt.drop("pond").groupby(lambda name: name[-4:]).sum()
    held = [built["2030"], built["2030"] + built["2040"], built["2040"] + built["2045"]]
    assert list(outcome.tables["stages"]["ldes_mw"]) == pytest.approx(held, 1e-4) and held[0] > 1


def test_the_value_of_a_store_that_carries_energy_between_periods_adds_up():
    def cost(mw):
        n = growing()
        n.storage_units.loc["pond", "p_nom"] = mw
        return by_pypsa(n, [0, 0, 0])[0]

    outcome = run(growing(), ldes={"existing": "pond"})
    assert np.dot(totals(outcome), WEIGHTS) * 500 == pytest.approx(
        cost(59.99) / 0.01 - cost(60) / 0.01, 1e-3
    )


def test_a_cap_and_its_slack_are_for_a_year_of_their_stage():
    changes = {2040: {"co2": {"cap_mt": 6.7, "slack_usd_per_t": 30}}}
    outcome = run(on_paper([2030, 2040]), ldes={"power_mw": 0}, by_stage=changes)
    tonnes = 4380 * (500 + 1000 + 100 / 2)
    (row,) = outcome.tables["policies"].itertuples()
    assert (row.stage, row.price_usd) == (2040, pytest.approx(30))
    assert row.shortfall == pytest.approx(tonnes - 6.7e6, 1e-4)


def test_an_analysis_works_on_the_stage_that_is_named():
    outcome = run(on_paper(), ldes=LOSSLESS, stage=2040, quote={"capex_usd_per_kw": 1})
    assert totals(outcome) == pytest.approx([50 * 4.38], 1e-5)
    assert outcome.tables["purchase"].at[0, "saving_usd_per_yr"] == pytest.approx(
        50 * 50 * 4380, 1e-4
    )


def test_a_folder_of_tables_gives_the_same_case(tmp_path):
    with quietly():
        on_paper().export_to_csv_folder(tmp_path)
    assert totals(run(str(tmp_path), ldes=LOSSLESS)) == pytest.approx([394.2, 219, 832.2], 1e-5)


def test_the_shared_networks_give_pypsas_answers(shared):  # noqa: F811
    for name, mw, values, objective in (
        ("stages/three_periods.nc", 500, [9.6768, 31.3740, 516.2426], 58_855_588_038),
        ("pypsa/stochastic.nc", 0.05, [59.246], 965_861),
    ):
        with quietly():
            n = pypsa.Network(shared / "data" / name)
        n._objective = None
        outcome = run(n, ldes={"power_mw": mw, **FREE})
        assert totals(outcome) == pytest.approx(values, 1e-3)
        assert outcome.summary["pypsa_objective"] == pytest.approx(objective, 1e-6)


def test_merged_lines_keep_their_years(tmp_path):
    """A third bus, which has nothing, merges away."""
    (tmp_path / "zones.csv").write_text("zone,two\nnorth,north\nsouth,south\nspur,south\n")
    n = growing()
    with quietly():
        n.add("Bus", "spur")
        n.add("Line", "spur", bus0="south", bus1="spur", x=0.1, s_nom=1)
    outcome = run(n, zone_map=tmp_path / "zones.csv", zones="two", ldes={"power_mw": 40, **FREE})
    objective, values = by_pypsa(growing(), [40, 40, 40])
    assert outcome.summary["pypsa_objective"] == pytest.approx(objective, 1e-6)
    assert totals(outcome) == pytest.approx(values, 1e-3)


def test_each_period_takes_the_weather_year_and_its_segments():
    """Power is short only in the second year."""
    times = pd.date_range("2001", "2003", freq="12h", inclusive="left")
    n = day_and_night(times, 12)
    n.loads_t.p_set.loc["2001", "town"] = 500
    n, base = with_periods(n, [2030, 2040]), {"ldes": LOSSLESS, "segments": 729}
    assert totals(run(n, weather_year=2002, **base)) == pytest.approx([394.2] * 2, 1e-2)
    assert totals(run(n, weather_year=1, **base)) == pytest.approx([0, 0], abs=1e-3)


def test_a_store_that_is_sized_apart_pays_in_each_period_of_its_life():
    """It needs 12 h of energy, and is available for 80% of its power."""
    ldes = {"cost_usd_per_kw_yr": 100, "energy_cost_usd_per_kwh_yr": 1, "availability": 0.8}
    more = {"demand": {"lost_load_usd_per_mwh": 999}, "hourly": True}
    outcome = run(on_paper([2030, 2040]), ldes=LOSSLESS | ldes, **more)
    rows = outcome.tables["stages"]
    assert list(rows["ldes_mw"]) == pytest.approx([125, 125], 1e-4)
    assert list(rows["sunk_usd"]) == pytest.approx([0, 125e5 + 1200e3], rel=1e-4, abs=50)


def test_a_store_that_counts_as_emissions_counts_its_change_in_each_period():
    n = on_paper([2030, 2040])
    with quietly():
        n.investment_period_weightings["years"] = 1.0
        n.add("Carrier", "peat", co2_emissions=2.0)
        n.add("StorageUnit", "bog", bus="town", carrier="peat", p_nom=10, p_min_pu=0, max_hours=99,
              state_of_charge_initial=300)  # fmt: skip
    # It gives 240 MWh in the dearer period and 60 in the other, each in place of 0.5 t of gas.
    tonnes = 4380 * 1550 + 1.5 * np.array([240, 60]) * 8760 / 48
    assert list(run(n, ldes={"power_mw": 0}).tables["stages"]["emissions_t"]) == pytest.approx(
        tonnes, 1e-5
    )


def test_a_purchase_in_each_period_of_a_network():
    finance = {"discount_rate": 0, "life_yr": 12}
    outcome = run(on_paper([2030, 2040]), ldes=LOSSLESS, quote={"capex_usd_per_kw": 1})
    point = {f"break_even.{k}": v for k, v in (finance | {"fixed_om_usd_per_kw_yr": 0}).items()}
    point |= {"ldes.duration_h": 200, "ldes.duration_basis": "stored"}
    rows = purchase.rows(point, {k: v.to_dict("list") for k, v in outcome.tables.items()})
    most = [row["break_even_usd_per_kw"] for row in rows]
    assert most == pytest.approx([10 * 394.2 + 2 * 219, 12 * 219], 1e-4)


def test_verify_checks_each_stage_and_finds_the_kink_that_is_warned_of(tmp_path):
    """Peakers at 50 a kW-yr are built once, for a peak that does not change."""
    stages = [chain.peaky(10) for _ in range(2)]
    for case in stages:
        case.set("Thermal", "peaker", Existing_Cap_MW=0, New_Build=1, Inv_Cost_per_MWyr=5e4)
    (grid := tmp_path / "grid.yaml").write_text(
        f"system: {chain.write(tmp_path / 'case', stages)}\nbase: {{ldes: {chain.LOSSLESS}}}\n"
    )
    ldes_sweep.run(grid, out := tmp_path / "out", jobs=1)
    assert "stage_kink" in set(ldes_sweep.read_table(out, "warnings")["kind"])
    rows = ldes_sweep.verify(out, jobs=1)
    assert list(rows["verdict"]) == ["ok", "kink"]
    ends = rows[["more_usd_per_kw_yr", "less_usd_per_kw_yr"]].to_numpy().ravel()
    assert list(ends) == pytest.approx([50, 50, 0, 50], abs=0.05)


def test_a_named_stage_is_run_and_simulated_with_what_it_inherits(tmp_path):
    stages = [chain.GenxCase.control(48) for _ in range(2)]
    for case, invest in zip(stages, (5e4, 9e4), strict=True):
        case.add("Thermal", "new", 0, Inv_Cost_per_MWyr=invest, **chain.NEW)
        case.set("Thermal", "gas", Existing_Cap_MW=0)
    asked = {"operation": {"foresight_h": 24}, "adequacy": True, "stage": 2, "bins": 2}
    outcome = chain.run(chain.write(tmp_path, stages), chain.NONE | asked)
    assert outcome.tables["operation"]["operating_cost_usd"].max() == pytest.approx(0, abs=50)
    assert len(outcome.tables["adequacy"]) and outcome.summary["objective_usd"] < 50


def test_a_curve_and_a_sized_store_are_of_the_expected_cost():
    """Only the cold scenario has 100 MW of dear power to replace."""
    n = day_and_night()
    with quietly():
        n.set_scenarios({"mild": 0.75, "cold": 0.25})
    n.loads_t.p_set.loc[:, ("mild", "town")] = n.loads_t.p_set["mild", "town"].clip(upper=900)
    curve = run(n, ldes=LOSSLESS, curve={"max_mw": 80}).tables["curve"]
    assert curve["saving_usd_per_yr"].iloc[-1] == pytest.approx(80 * 394_200 / 4, 1e-4)
    sized = run(n, ldes=LOSSLESS | {"cost_usd_per_kw_yr": 90})
    assert (sized.summary["ldes_mw"], *totals(sized)) == pytest.approx((100, 90), 1e-4)


def test_scenarios_share_one_fleet_and_each_has_its_earnings():
    n = on_paper([2030, 2040])
    n.generators.loc["dear", ["p_nom", "p_nom_extendable", "capital_cost"]] = [0, True, 100]
    with quietly():
        n.set_scenarios({"mild": 0.75, "cold": 0.25})
    n.loads_t.p_set.loc[:, ("mild", "town")] = n.loads_t.p_set["mild", "town"].clip(upper=900)
    outcome = run(n, ldes=LOSSLESS, co2={"price_usd_per_t": 2}, surface=True, hourly=True)
    rows = outcome.tables["scenarios"].set_index(["scenario", "stage"])["value_usd_per_kw_yr"]
    assert list(rows["mild"]) == pytest.approx([0, 0], abs=1e-3)
    assert totals(outcome) == pytest.approx(list(rows["cold"] / 4), 1e-4)
    # The store saves a quarter of the gap in running costs, and a plant at 100 for 48 hours.
    expected = np.dot([89, 49], WEIGHTS[:2]) * 4.38 / 4 + 11 * 0.1 * 8760 / 48
    assert np.dot(totals(outcome), WEIGHTS[:2]) == pytest.approx(expected, 1e-4)
    gas = outcome.tables["capacities"].query("technology == 'gas'")
    assert list(gas["capacity_mw"]) == pytest.approx([50, 50], 1e-4)


def test_the_suite_has_pypsas_answers():
    objective, values = by_pypsa(n := growing(), [40, 90, 90])
    found = objective, *values, -n.global_constraints.mu["budget"]
    assert found == pytest.approx((PYPSA_GIVES[0], *PYPSA_GIVES[1], PYPSA_GIVES[2]), 1e-5)


def test_settings_that_differ_by_stage():
    """The store saves the gap between the plants' costs, for half of the year."""
    retired = {"select": "dear", "remove": True}
    peaker = {"select": "dear", "copy_as": "peaker", "set": {"marginal_cost": 300}}
    changes = {2040: {"co2": {"price_usd_per_t": 20}}, 2045: {"edits": {"a": peaker, "b": retired}}}
    ldes = LOSSLESS | {"max_full_power_h_per_yr": 2190}
    outcome = run(on_paper(), ldes=ldes, by_stage=changes, surface=True)
    gaps = np.array([100 - 10, 60 + 10 - 30, 300 + 10 - 30])
    assert totals(outcome) == pytest.approx(gaps * 2.19, 1e-4)
    assert set(outcome.tables["surface"]["stage"]) == set(PERIODS)
    assert "surface_mismatch" not in set(outcome.tables["warnings"]["kind"])


@pytest.mark.parametrize(
    ("base", "message"),
    [
        ({"edits": {"x": {"select": "wind", "copy_as": "y"}}}, "escape the max_growth"),
        ({"by_stage": {2040: {"co2": {"cap_mt": 1}}}}, "'budget' is for all the periods"),
    ],
)
def test_limits_across_the_periods_are_kept_or_refused(base, message):
    with pytest.raises(ldes_sweep.InputError, match=message):
        run(growing(), **base)
