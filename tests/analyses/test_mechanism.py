"""What an analysis is given: other settings, a fixed portfolio, and tables of its own."""

import pickle

import pandas as pd
import pytest

import ldes_sweep
from ldes_sweep import analyses
from ldes_sweep.analyses.analysis import Analysis
from ldes_sweep.analyses.solver import Solver
from ldes_sweep.backends.native.problem import FinishedSystem
from ldes_sweep.grid.settings import Ldes, Settings
from ldes_sweep.progress import unheard
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.collect import write_tables
from ldes_sweep.sweep.plan import plan_grid
from ldes_sweep.sweep.provenance import run_of
from ldes_sweep.sweep.solving import run_case, save_outcome
from ldes_sweep.valuation.portfolio import portfolio
from tests.random_features import featured_system
from tests.random_systems import random_system
from tests.sweep.tiny import VALUE, write_grid


def saving(solver, own):
    twin = solver.vary("without the LDES", ldes=Ldes(power_mw=0))
    usd = twin.summary["objective_usd"] - own.summary["objective_usd"]
    own.tables["saving"] = pd.DataFrame({"saving_usd_per_yr": [usd]})


def test_a_declared_analysis_is_planned_run_and_collected(tmp_path, monkeypatch):
    grid, cache = write_grid(tmp_path), Cache(tmp_path / "out")
    plain = plan_grid(grid)
    declared = Analysis(saving, solves=1, tables={"saving": ["saving_usd_per_yr"]})
    monkeypatch.setattr(analyses, "defined_in", lambda *_: [declared])
    plan = plan_grid(grid)
    (case,) = plan.select()
    assert case.seconds == 2 * plain.cases[case.id].seconds
    run_of(plan, cache.out).save(cache)
    outcome = run_case(
        pickle.loads(plan.packed_inputs), pickle.loads(plan.recipe(case)), 1, unheard
    )
    save_outcome(cache, case, outcome, 0.0)

    monkeypatch.undo()
    ldes_sweep.collect(cache.out)
    found = ldes_sweep.read_table(cache.out, "saving").squeeze()
    assert found["case_id"] == case.id
    assert found["saving_usd_per_yr"] == pytest.approx(50_000 * VALUE)
    # A later grid that does not ask for it leaves no rows of other cases behind.
    write_tables(
        cache, run_of(plan_grid(write_grid(tmp_path, "grid: {ldes.power_mw: [9]}")), cache.out)
    )
    assert ldes_sweep.read_table(cache.out, "saving").empty


def assert_runs_as_before(problem, **settings):
    """At the capacities that were chosen, the best operation is the one that was chosen."""
    solver = Solver(Settings(**settings))
    own = solver.solve(problem)
    again = solver.solve(problem.fixed(portfolio(own.solution)), "fixed")
    assert again.summary["status"] == "optimal", again.summary["message"]
    costs = own.tables["costs"]
    running = costs.loc[~costs["component"].isin(["investment", "fixed"]), "cost_usd"].sum()
    whole = own.summary["objective_usd"]
    assert abs(running) < 0.99 * abs(whole)
    assert again.summary["objective_usd"] == pytest.approx(running, abs=1e-5 * abs(whole))
    for name, size in (("capacities", "capacity_mwh"), ("lines", "capacity_mw")):
        assert list(again.tables[name][size]) == pytest.approx(
            list(own.tables[name][size]), abs=0.01
        )


@pytest.mark.parametrize("make", [random_system, featured_system])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_fixed_system_runs_as_it_did(make, seed):
    assert_runs_as_before(FinishedSystem(make(seed)))


def test_a_fixed_network_runs_as_it_did_on_the_same_segments():
    pytest.importorskip("pypsa", reason="PyPSA, an optional extra, is not installed")
    from ldes_sweep.sweep.inputs import open_source
    from tests.backends.pypsa.networks import meshed

    n = meshed()
    n.transformers.loc["t", ["s_nom_extendable", "capital_cost"]] = [True, 30]
    limit = {"type": "tech_capacity_expansion_limit", "carrier_attribute": "wind", "sense": ">="}
    n.add("GlobalConstraint", "wind", constant=9000, **limit)
    settings = {"segments": 20, "ldes": {"power_mw": 100}}
    source = open_source(n, (), [Settings(**settings)])
    assert_runs_as_before(source.problem(Settings(**settings), None), **settings)
