"""GenX's own answers, and those of an independent implementation for linked periods."""

from dataclasses import replace

import pandas as pd
import pytest

from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.backends.native.transform.scenario import edit_system, shape_system
from ldes_sweep.grid.settings import Settings
from tests.backends.native.model.helpers import solved, value


@pytest.mark.parametrize(
    ("case", "objective", "tolerance"),
    [
        ("genx/three_zones", 6_960_208_550, 1e-6),
        ("genx/zone_no_resources", 5_177_363_815_260, 1e-6),
        ("genx/colocated_solar", 106_798_887_060, 1e-5),
        ("genx/colocated_wind", 92_376_275_543, 1e-5),
        ("genx/colocated_solar_wind", 92_376_060_123, 1e-5),
        ("genx/piecewise_fuel", 2_341_823_080, 1e-6),
        ("genx/multi_fuels", 5_494_791_935.4, 1e-4),
        ("genx/electrolyser", 34_275_859_900, 1e-4),
        ("genx/retrofit", 3_179_624_400, 1e-6),
        ("genx/dc_opf", 395.171391, 1e-6),
        ("west_linked", 51_200_510_119, 1e-6),
    ],
)
def test_objective(shared, case, objective, tolerance):
    summary = solved(load_system(shared / "data" / case)).summary
    assert summary["objective_usd"] == pytest.approx(objective, rel=tolerance)
    assert summary["solver"] == "fast"


def test_multi_fuels_at_the_virtual_cost_that_genxs_figure_was_made_with(shared):
    system = load_system(shared / "data/genx/multi_fuels")
    system = replace(system, options=replace(system.options, virtual_usd_per_mwh=0.15))
    assert solved(system).summary["objective_usd"] == pytest.approx(5_494_791_935.4, rel=1e-7)


def test_electrolyser_against_the_exact_optimum_that_genxs_solve_stops_short_of(shared):
    """The figure is simplex's, on the case's files written out separately in GenX's variables."""
    summary = solved(load_system(shared / "data/genx/electrolyser")).summary
    assert summary["objective_usd"] == pytest.approx(34_277_060_717, rel=1e-7)


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_three_zones_capacities_costs_and_policy_prices(shared, solver):
    system = load_system(shared / "data/genx/three_zones")
    tables, results = solved(system, solver).tables, shared / "data/genx/three_zones_results"
    genx = pd.read_csv(results / "capacity.csv", index_col=0).loc[system.resources.index]
    keys = pd.MultiIndex.from_frame(system.resources[["zone", "technology"]])
    ours = tables["capacities"].set_index(["zone", "technology"]).loc[keys]
    for column, theirs in (("capacity_mw", "EndCap"), ("capacity_mwh", "EndEnergyCap")):
        assert ours[column].tolist() == pytest.approx(genx[theirs].tolist(), rel=1e-3, abs=0.01)

    prices = tables["policies"].groupby("family")["price_usd"].agg(list)
    for family, name in (("co2", "CO2"), ("min_cap", "MinCapReq")):
        theirs = pd.read_csv(results / f"{name}_prices_and_penalties.csv").iloc[:, 1].tolist()
        assert prices[family] == pytest.approx(theirs, rel=1e-3, abs=0.01)

    costs = pd.read_csv(results / "costs.csv", index_col=0)["Total"]
    parts = tables["costs"].groupby("component")["cost_usd"].sum()
    assert parts["variable"] == pytest.approx(costs["cVar"], rel=1e-3)
    assert parts["fuel"] + parts["start"] == pytest.approx(costs[["cFuel", "cStart"]].sum(), 1e-3)


@pytest.mark.parametrize(
    ("changes", "objective", "worth"),
    [
        ({"linking": "paper"}, 51_005_356_485, 193.29),
        ({"linking": "paper", "solver": "highs"}, 51_005_356_485, 193.29),
        ({"linking": "bounded"}, 51_013_665_267, 192.54),
        ({"linking": "none"}, 53_866_204_824, 118.36),
        ({"linking": "paper", "virtual_discharge": False}, 51_757_564_352, 170.31),
        ({"linking": "paper", "ldes": {"duration_h": 12}}, 51_022_386_573, 177.77),
    ],
)
def test_west_linked(shared, changes, objective, worth):
    settings = Settings(**changes)
    edited = edit_system(load_system(shared / "data/west_linked"), settings)
    outcome = solved(shape_system(edited, None, settings), settings.solver)
    assert outcome.summary["objective_usd"] == pytest.approx(objective, rel=1e-6)
    assert value(outcome) == pytest.approx(worth, rel=1e-3)
    if settings.linking == "bounded":
        assert outcome.summary["soc_violation_share"] < 1e-5
