"""Small cases whose answers can be worked out on paper."""

from dataclasses import replace

import highspy
import numpy as np
import pytest

from ldes_sweep.grid.settings import Settings
from ldes_sweep.solve.solve import judge
from ldes_sweep.sweep.case import build_matrix, export_case, solve_case
from tests.backends.native.model.helpers import ldes, solved, value
from tests.random_systems import random_system
from tests.systems import make_system

PEAKER = {"kind": "thermal", "existing_mw": 200, "variable_usd_per_mwh": 100}
WIND = {"kind": "vre", "existing_mw": 300, "profile": "wind"}


def two_seasons(store, **more):
    """Two windy steps with free surplus, then two calm ones at 100 $/MWh; each lasts two hours."""
    return make_system(
        {"a": [[100, 100], [100, 100]]},
        {"peaker": PEAKER, "wind": WIND, "store": store},
        profiles={"wind": [[1, 1], [0, 0]]},
        **{"weights": [2, 2], "sequence": [0, 0, 1, 1], "origins": [0, 2], **more},
    )


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_linked_storage_earns_the_seasonal_spread(solver):
    # Each MW charges for 4 h and gives back 4 × 0.8² = 2.56 MWh, at 100 $/MWh.
    outcome = solved(two_seasons(ldes(10, 0.8), forced_mw={"all": 10}), solver)
    assert value(outcome) == pytest.approx(0.256, rel=1e-5)
    assert value(outcome, "energy") == pytest.approx(0.256, rel=1e-5)
    assert outcome.summary["objective_usd"] == pytest.approx(40_000 - 2_560, rel=1e-7)


@pytest.mark.parametrize(("linking", "linked"), [("none", True), ("paper", False)])
def test_unlinked_storage_cannot_reach_across_periods(linking, linked):
    system = two_seasons(ldes(10, 0.8, linked=linked), forced_mw={"all": 10}, linking=linking)
    assert value(solved(system)) == pytest.approx(0, abs=1e-5)


def test_no_value_is_reported_when_nothing_is_forced_in():
    outcome = solved(two_seasons(ldes(10, 0.8), forced_mw={"all": 0.0}))
    assert outcome.tables["values"].empty
    assert outcome.summary["objective_usd"] == pytest.approx(40_000, rel=1e-7)


def test_the_model_sizes_ldes_until_it_earns_its_cost():
    # Below 256 $/MW-yr it is built until it meets all 400 MWh of calm demand: 400 / 2.56 MW.
    outcome = solved(two_seasons(ldes(10, 0.8, invest_usd_per_mw_yr=200)))
    assert outcome.summary["ldes_mw"] == pytest.approx(156.25, rel=1e-5)
    assert value(outcome) == pytest.approx(0.2)
    assert solved(two_seasons(ldes(10, 0.8, invest_usd_per_mw_yr=300))).tables["values"].empty


@pytest.mark.parametrize(("virtual", "expected"), [(True, 40.0), (False, 0.0)])
def test_virtual_discharge_earns_capacity_value_without_running(virtual, expected):
    # The peak hour's margin is met by plant at 50 $/kW-yr, which the LDES displaces at 80% credit.
    # Real discharge costs more than that, and pledging and releasing cost 2 $/MW.
    gas = {"kind": "thermal", "new_build": True, "invest_usd_per_mw_yr": 50_000, "reserve:r": 1.0}
    system = make_system(
        {"a": [50, 50, 50, 100]},
        {"gas": gas, "store": ldes(10, variable_usd_per_mwh=1e5, **{"reserve:r": 0.8})},
        policies={"reserve:r": {}},
        zones={"a": {"reserve:r": 0.2}},
        segments=[(1e6, 1.0)],
        forced_mw={"all": 5},
        virtual_discharge=virtual,
    )
    outcome = solved(system)
    assert value(outcome, "capacity") == pytest.approx(expected - 0.002 * virtual, abs=1e-4)
    assert value(outcome, "energy") == pytest.approx(0, abs=1e-4)


def test_as_many_linked_periods_as_steps_give_the_chronological_objective():
    # The store never empties below an hour's discharge at a period's ends, and nothing else has
    # a memory, so the two models have the same optimum.
    rng = np.random.default_rng(0)
    demand = 100 + 50 * rng.random((6, 4))
    wind = rng.random((6, 4)) * np.array([1, 1, 0.1, 1, 0.2, 0.1])[:, None]

    def objective(shape, linking, **timeline):
        system = make_system(
            {"a": demand.reshape(shape)},
            {"peaker": PEAKER, "wind": WIND, "store": ldes(100, 0.9)},
            profiles={"wind": wind.reshape(shape)},
            forced_mw={"all": 30},
            linking=linking,
            **timeline,
        )
        return solved(system).summary["objective_usd"]

    steps = {"sequence": range(6), "origins": range(6)}
    chronological = objective((1, 24), "paper")
    assert objective((6, 4), "paper", **steps) == pytest.approx(chronological, rel=1e-7)
    assert objective((6, 4), "none", **steps) > 1.01 * chronological


@pytest.mark.parametrize(("linking", "excess"), [("paper", 5.0), ("bounded", 0.0)])
def test_the_audit_finds_levels_outside_the_store(linking, excess):
    # The windy period charges 10 MWh and then discharges 5; the calm one only discharges. Its
    # second showing starts 5 MWh higher than the first, so it peaks 5 MWh above the same limit.
    system = make_system(
        {"a": [[0, 5, 0], [0, 10, 0]]},
        {"peaker": PEAKER, "wind": WIND, "store": ldes(0.1)},
        profiles={"wind": [[1, 0, 0], [0, 0, 0]]},
        weights=[2, 1],
        sequence=[0, 0, 1],
        origins=[0, 2],
        forced_mw={"all": 100},
        linking=linking,
    )
    summary = solved(system).summary
    assert summary["soc_violation_mwh"] == pytest.approx(excess, abs=1e-3)
    assert summary["soc_violation_share"] == pytest.approx(excess / 10, abs=1e-4)


def test_a_zone_with_no_plants_imports_and_goes_short():
    # Zone b gets 60 × 0.95 = 57 MW of its 100; a makes 63 MW.
    line = {"start": "a", "end": "b", "existing_mw": 60, "loss": 0.1}
    outcome = solved(make_system({"a": [0], "b": [100]}, {"peaker": PEAKER}, lines={"ab": line}))
    assert outcome.summary["unserved_mwh"] == pytest.approx(43, rel=1e-6)
    assert outcome.summary["objective_usd"] == pytest.approx(6_300 + 430_000, rel=1e-7)
    assert outcome.tables["lines"]["loss_mwh"].item() == pytest.approx(6, rel=1e-6)


@pytest.mark.parametrize(("expandable", "built"), [(True, 90.0), (False, 0.0)])
def test_storage_on_a_solar_site_shares_the_inverter(expandable, built):
    # 200 MW of panels behind a 90 MW inverter that is 90% efficient. GenX counts charging against
    # the inverter too, so the store shifts energy only if the inverter can grow.
    def part(kind, **more):
        return {"kind": kind, "site": "s", **more}

    dc = {"behind_inverter": True, "inverter_efficiency": 0.9}
    inverter = {"existing_mw": 90, "new_build": expandable, "invest_usd_per_mw_yr": 1}
    system = make_system(
        {"a": [90, 90]},
        {
            "peaker": PEAKER,
            "grid": part("connection", existing_mw=90),
            "inverter": part("inverter", **inverter),
            "panels": part("vre", existing_mw=200, profile="sun", **dc),
            "store": part("storage", **{k: v for k, v in ldes(1).items() if k != "kind"}, **dc),
        },
        profiles={"sun": [1, 0]},
        forced_mw={"all": 500},
    )
    outcome = solved(system)
    # With a larger inverter: 180 MW of AC sun, 90 of it charging, of which 0.9² comes back.
    saved = 0.81 * built * 100 - 2 * built
    assert outcome.summary["objective_usd"] == pytest.approx(9_000 - saved, rel=1e-6)


def test_each_store_and_zone_has_one_balance_row_an_hour():
    system = random_system(3)
    model = build_matrix(system)[0].builder.model
    hours = system.demand[0].size
    stores = (system.resources["kind"] == "storage").sum()
    assert model.constraints["spare_balance"].ncons == stores * hours
    assert model.constraints["balance"].ncons == len(system.zones) * hours


def test_hourly_prices_and_dispatch_give_the_energy_value():
    system = random_system(5)
    outcome = solved(system, hourly=True)
    hourly, names = outcome.hourly, system.resources.index[system.resources["ldes"]]
    net = hourly.dispatch_mw.sel(technology=names).sum("technology")
    flows = outcome.tables["generation"].set_index("technology").loc[names]
    running = 0.15 * flows[["generation_mwh", "charge_mwh"]].sum().sum()
    earned = float((net * hourly.price_usd_per_mwh * hourly.weight).sum()) - running
    assert earned / sum(system.forced_mw.values()) / 1000 == pytest.approx(
        value(outcome, "energy"), rel=1e-6
    )


def test_an_infeasible_case_names_the_conflict():
    plant = {"kind": "thermal", "new_build": True, "max_mw": 150, "min_cap:big": 1.0}
    system = make_system(
        {"a": [100, 100]}, {"gas": plant}, policies={"min_cap:big": {"limit": 200}}
    )
    outcome = solve_case(system, Settings())
    assert (outcome.summary["status"], outcome.tables) == ("infeasible", {})
    assert outcome.summary["fallback"]
    assert "min_cap[policy=min_cap:big]" in outcome.summary["message"]
    assert "capacity_mw[resource=gas]" in outcome.summary["message"]
    assert "balance" not in outcome.summary["message"]


def test_a_margin_that_nothing_counts_toward_is_infeasible_not_dropped():
    system = make_system(
        {"a": [100]}, {"gas": PEAKER}, policies={"reserve:r": {}}, zones={"a": {"reserve:r": 0.1}}
    )
    summary = solve_case(system, Settings()).summary
    assert summary["status"] == "infeasible"
    assert "reserve[" in summary["message"]


def test_an_unbounded_case_reports_no_value():
    plant = {"kind": "thermal", "new_build": True, "fixed_usd_per_mw_yr": -5.0}
    outcome = solve_case(make_system({"a": [100, 100]}, {"gas": plant}), Settings())
    assert (outcome.summary["status"], outcome.tables) == ("unbounded", {})


def test_the_exported_file_is_the_same_program(tmp_path):
    system = two_seasons(ldes(10, 0.8), forced_mw={"all": 10})
    fixed = system.resources.assign(fixed_usd_per_mw_yr=[5.0, 0.0, 0.0])
    export_case(replace(system, resources=fixed), tmp_path / "case.mps")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / "case.mps"))
    highs.run()
    assert "of the objective, 100000 USD" in (tmp_path / "case.mps").read_text()
    assert highs.getObjectiveValue() * 1e5 == pytest.approx(40_000 - 2_560 + 1_000)


def test_a_solver_reached_through_linopy_is_certified_like_any_other():
    matrix = build_matrix(two_seasons(ldes(10, 0.8), forced_mw={"all": 10}))[1]
    solution = judge(matrix.program, matrix.solve_with("highs", {"output_flag": False}))
    assert solution.status == "optimal"
    assert solution.attempt.y[matrix.program.watched] == pytest.approx([-0.256])
