"""The labelled solution of a system, on cases that can be worked on paper. All is synthetic."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ldes_sweep import valuation
from ldes_sweep.backends.native.problem import FinishedSystem
from ldes_sweep.grid.settings import Settings
from ldes_sweep.valuation.reading import read_solution
from ldes_sweep.valuation.solution import ARRAYS, TABLES, table
from tests.backends.native.model.helpers import solved
from tests.random_features import featured_system
from tests.valuation.test_technologies import ADDED, FULL, paper, run


def test_the_solution_on_paper():
    """20 MW for the dear hour take 50 MWh of charging in the three cheap ones."""
    solution = run(paper(), ldes=ADDED).solution
    assert solution["price_usd_per_mwh"].values.ravel() == pytest.approx([10, 10, 10, 100])
    dispatch = solution["dispatch_mw"].groupby("resource_technology").sum().sel(period=0)
    store = dispatch.sel(resource_technology="LDES").values
    assert (store[:3].sum(), store[3]) == pytest.approx((-50, 20))
    dear = table(solution, "resource").loc["dear a"]
    assert (dear["capacity_mw"], dear["generation_mwh"]) == pytest.approx((1000, 80 * 2190))
    assert solution["cost_usd"].sel(resource="dear a").sum() == pytest.approx(100 * 80 * 2190)
    assert solution["earned_usd"].sel(part="energy").item() == pytest.approx(20_000 * FULL)
    assert solution["valued_round_trip"].item() == pytest.approx(0.4)


def test_a_solution_follows_its_layout_and_gives_the_tables_alone():
    outcome = solved(featured_system(2), "highs")
    solution = outcome.solution
    known = {f"{dim}_{name}" for dim, names in TABLES.items() for name in names.split()}
    assert set(solution.variables) <= {*known, *ARRAYS, *solution.dims}
    spent = ("cost_usd", "other_cost_usd", "zone_unserved_usd")
    assert sum(solution[name].sum() for name in spent) == pytest.approx(solution.objective_usd)
    again = read_solution(solution.copy(deep=True), Settings())
    assert all(each.equals(outcome.tables[name]) for name, each in again.tables.items())


@pytest.mark.parametrize("starts", [[0, 1, 2, 3], [0, 3]])
def test_hourly_files_have_the_systems_dates(starts):
    system, times = paper(), np.datetime64("2030-01-01T05", "ns") + np.arange(4).astype("m8[h]")
    system = replace(system, timeline=replace(system.timeline, times=times[None]))
    merged = FinishedSystem(system).merged(np.array(starts)).system
    hourly = solved(merged, "highs", hourly=True).hourly
    assert np.array_equal(hourly["time"].values, times[None])


def test_valuation_imports_no_backend():
    files = list(Path(valuation.__file__).parent.rglob("*.py"))
    assert files and not [path for path in files if "ldes_sweep.backends" in path.read_text()]
