"""A vendor's terms on both backends and in the surface, on `test_technologies.py`'s paper system.

Each MWh that a store gives there saves 75 dollars, in up to 2,190 hours a year.
"""

from dataclasses import replace

import pandas as pd
import pytest

from ldes_sweep.analyses import analyse
from ldes_sweep.analyses.solver import Solver
from ldes_sweep.analyses.verify import stepped
from ldes_sweep.backends.identity import group_content
from ldes_sweep.backends.native import identity
from ldes_sweep.backends.native.problem import FinishedSystem
from ldes_sweep.backends.native.transform.scenario import shape_system
from ldes_sweep.grid import limits
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.grid.settings import Settings
from ldes_sweep.sweep.inputs import open_source
from ldes_sweep.sweep.solving import solve_case
from tests.backends.native.model.helpers import value
from tests.systems import make_system
from tests.valuation.test_surface import ONE, varied
from tests.valuation.test_technologies import ADDED, paper, run

HOURS = "max_full_power_h_per_yr"
SIZED = {"cost_usd_per_kw_yr": 50}


def paper_network():
    pypsa = pytest.importorskip("pypsa")
    n = pypsa.Network(snapshots=pd.date_range("2030", periods=4, freq="h"))
    n.snapshot_weightings[["objective", "generators"]] = 2190.0
    n.add("Bus", "a")
    n.add("Load", "a", bus="a", p_set=pd.Series([500.0, 500, 500, 1100], n.snapshots))
    n.add("Generator", ["cheap", "dear"], bus="a", p_nom=1000, marginal_cost=[10, 100])
    return n


@pytest.fixture(params=["native", "pypsa"])
def solver(request):
    """Gives the solver of the paper system, for some settings."""

    def prepare(settings):
        if request.param == "native":
            return FinishedSystem(shape_system(paper(), None, settings))
        source = open_source(paper_network(), (), [settings], None)
        source.planner(settings).outline(settings)
        return source.problem(settings, None)

    return lambda **settings: Solver(Settings(solver="highs", **settings), prepare=prepare)


def solved(solver):
    outcome = analyse(solver)
    assert outcome.summary["status"] == "optimal", outcome.summary["message"]
    return outcome


def net_cost(outcome):
    return outcome.summary["objective_usd"] - outcome.summary["ldes_fixed_cost_usd"]


def warned(outcome, kind):
    return outcome.tables["warnings"].query("kind == @kind")["message"].tolist()


@pytest.mark.parametrize(
    ("terms", "hours"),
    [
        ({HOURS: 1000}, 1000),
        ({"availability": 0.9, HOURS: 2000}, 0.9 * 2190),
        ({"availability": 0.9, HOURS: 1500}, 1500),  # the hours are of the nameplate
        # Three hours at 0.9 of half its power give 0.54 MWh out.
        ({"availability": 0.9, "charge_ratio": 0.5}, 0.54 * 2190),
        # Its energy stays whole, and half an hour of it is all that the store can give.
        ({"availability": 0.6, "duration_h": 0.5}, 0.5 * 2190),
    ],
)
def test_on_paper(solver, terms, hours):
    ldes = {**ADDED, "duration_h": 4, "duration_basis": "delivered", **terms}
    axes = {"duration_h": [ldes["duration_h"]], "round_trip_efficiency": [0.4]}
    found, worth = solved(solver(ldes=ldes, surface=axes)), 0.075 * hours
    assert [value(found), value(found, "energy")] == pytest.approx([worth, worth])
    assert found.tables["stores"]["full_power_h_per_yr"].tolist() == pytest.approx([hours])
    assert found.tables["surface"]["value_usd_per_kw_yr"].tolist() == pytest.approx(
        [worth] * 2, 7e-4
    )
    assert not warned(found, "surface_mismatch")


def test_a_sized_store_keeps_its_limit_while_it_is_held(solver):
    """At 1,000 hours a kW earns 75 and costs 50, so it takes all 219 GWh of the dear plant's."""
    solving = solver(ldes={**ADDED, **SIZED, HOURS: 1000})
    found, less = solved(solving), stepped(0.9, solving)
    assert [found.summary["ldes_mw"], value(found)] == pytest.approx([219, 50])
    assert (net_cost(less) - net_cost(found)) / 21_900 == pytest.approx(75)


def test_a_new_limit_takes_only_its_row(solver, monkeypatch):
    """A store of one delivered hour, whose level may not pass 30% of that."""
    row = limits.Limit("ceiling", {"level": 1}, {"energy": 0.3})
    monkeypatch.setattr(limits, "_stated", lambda *_: [row])
    ldes = {**ADDED, "duration_h": 1, "duration_basis": "delivered"}
    found = solved(solver(ldes=ldes, surface=ONE))
    assert value(found) == pytest.approx(0.3 * 0.075 * 2190)
    assert not warned(found, "surface_mismatch")


def test_iron_air_warns_of_its_hours_unless_it_has_a_limit(solver):
    ldes = {"preset": "iron_air", "power_mw": 20}
    (message,) = warned(solved(solver(ldes=ldes)), "full_power_hours")
    assert "2,190 full-power hours" in message and f"`ldes.{HOURS}`" in message
    for terms in ({HOURS: 2100}, {"availability": 0.68}):
        assert not warned(solved(solver(ldes=ldes | terms)), "full_power_hours")


def test_a_competitor_has_its_own_limits(solver):
    """Beside 20 MW of the LDES, it is left 80 MW in the dear hour."""
    rival = {"preset": "iron_air", **SIZED}
    for terms, mw in (({}, 80), ({"availability": 0.8}, 100), ({HOURS: 1095}, 160)):
        found = solved(solver(ldes={**ADDED, "competitors": {"Rival": rival | terms}}))
        built = found.tables["capacities"].set_index("technology")["capacity_mw"]
        assert built["Rival"] == pytest.approx(mw)
        named = [
            f"`ldes.competitors.Rival.{HOURS}`" in m for m in warned(found, "full_power_hours")
        ]
        assert named == [True] * (HOURS not in terms)


@pytest.mark.parametrize(
    ("policy", "terms", "share"),
    [
        ("reserve:r", {}, 0.8),
        ("operating:spinning", {}, 1),
        ("operating:spinning", {"spinning_share": 0.5}, 0.5),
    ],
)
def test_availability_derates_reserves(policy, terms, share):
    """Reserves are short, at 10 $/MWh, in one hour that stands for 1,000. Energy is free."""
    system = make_system(
        {"a": [0, 100]},
        {"plant": {"kind": "thermal", "existing_mw": 100, policy: 1.0}},
        zones={"a": {policy: 1.0}},
        policies={policy: {"slack_usd": 10}},
        weights=[1000],
        virtual_usd_per_mwh=0.0,
    )
    ldes = {"power_mw": 5, "round_trip_efficiency": 1, "variable_usd_per_mwh": 0, **terms}
    found = run(system, ldes=ldes | {"availability": 0.9}, surface=ONE)
    assert value(found) == pytest.approx(0.9 * share * 10)
    assert not warned(found, "surface_mismatch")


@pytest.mark.parametrize("seed", range(8))
def test_the_surface_gives_a_limited_store_its_own_value(seed):
    """Random systems with periods, linked or not, long steps, reserves and policies."""
    system, ldes = varied(seed)
    free = solve_case(system, Settings(solver="highs", ldes=ldes))
    hours = 0.5 * free.tables["stores"]["full_power_h_per_yr"].max() + 1e-3
    settings = Settings(
        solver="highs", ldes=ldes | {"availability": 0.8, HOURS: hours}, surface=ONE
    )
    added = dict.fromkeys(system.resources["technology"][system.resources["ldes"]], settings.ldes)
    found = solve_case(replace(system, added=added), settings)
    assert found.tables["stores"]["full_power_h_per_yr"].max() <= hours * (1 + 1e-6)
    assert found.summary["objective_usd"] > free.summary["objective_usd"]
    best = found.tables["surface"].query("zone == 'best'").set_index("region")
    for region, worth in best["value_usd_per_kw_yr"].items():
        assert worth == pytest.approx(value(found, region=region), rel=7e-4, abs=1e-3)


def test_the_systems_own_store_takes_no_limit():
    with pytest.raises(ValueError, match=f"availability, {HOURS} cannot apply"):
        Ldes(existing="own", availability=0.9, max_full_power_h_per_yr=1500)


def test_only_a_limit_that_is_set_enters_an_id():
    rival = group_content(Ldes(competitors={"a": SIZED | {"availability": 0.9}}))["competitors"][
        "a"
    ]
    assert rival["availability"] == 0.9 and HOURS not in rival


def test_a_surfaces_terms_enter_the_id_though_no_store_is_added():
    def case_id(surface, **ldes):
        settings = Settings(surface=surface, ldes={"power_mw": 0, **ldes})
        return identity.case_id(("system", "linking"), "zones", "", settings)

    assert case_id(True) == case_id(True, duration_h=8) != case_id(True, availability=0.9)
    assert case_id(False) == case_id(False, availability=0.9)
