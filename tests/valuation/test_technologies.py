"""Real technologies on a synthetic system whose answers can be worked on paper.

Three hours have spare power at 10 $/MWh, and the fourth needs 100 MW more at 100 $/MWh. Each stands
for 2,190 hours. At 80% in and 50% out, a MWh given in the fourth takes 2.5 MWh of charging and
2 MWh of room, and saves 100 − 25 dollars. A kW that can give it is worth 164.25 $/kW-yr.
"""

import pandas as pd
import pytest

from ldes_sweep.analyses.solver import Solver
from ldes_sweep.analyses.verify import stepped
from ldes_sweep.backends.native.problem import FinishedSystem
from ldes_sweep.backends.native.transform.scenario import edit_system, shape_system
from ldes_sweep.grid.settings import Settings
from ldes_sweep.results import break_even
from ldes_sweep.sweep.solving import solve_case
from tests.backends.native.model.helpers import value
from tests.systems import make_system

FULL = 75 * 2.19
SIDES = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}
ADDED = {**SIDES, "power_mw": 20, "variable_usd_per_mwh": 0}
TIED = {"new_build": True, "min_duration_h": 4, "max_duration_h": 4}


def paper(stores=None, dear=None, **more):
    dear = dear or {"a": 100}
    plants = {
        f"{name} {zone}": {
            "kind": "thermal",
            "zone": zone,
            "existing_mw": 1000,
            "variable_usd_per_mwh": price,
        }
        for zone in dear
        for name, price in (("cheap", 10), ("dear", dear[zone]))
    }
    stores = {
        name: {"kind": "storage", "technology": "MetalAir", **SIDES, **row}
        for name, row in (stores or {}).items()
    }
    demand = {zone: [500, 500, 500, 1100] for zone in dear}
    return make_system(demand, plants | stores, weights=[2190], **more)


def solve(system, settings, zone_map=None):
    shaped = shape_system(edit_system(system, settings), zone_map, settings)
    outcome = solve_case(shaped, settings)
    assert outcome.summary["status"] == "optimal", outcome.summary["message"]
    return outcome


def run(system, zone_map=None, differences=False, solver="highs", **settings):
    """Solve, and on request check the value against a finite difference."""
    settings = Settings(solver=solver, **settings)
    own = solve(system, settings, zone_map)
    if differences:

        def prepare(settings):
            return FinishedSystem(shape_system(edit_system(system, settings), zone_map, settings))

        more = stepped(1.01, Solver(settings, prepare=prepare))
        before, after = (
            case.summary["objective_usd"] - case.summary["ldes_fixed_cost_usd"]
            for case in (own, more)
        )
        assert (before - after) / (10 * own.summary["ldes_mw"]) == pytest.approx(value(own), 1e-3)
    return own


def sizes(outcome):
    return outcome.tables["stores"][["capacity_mw", "capacity_mwh", "charge_mw"]].sum().tolist()


HELD = {"min_cap:1": {"limit": 20}, "max_cap:1": {"limit": 20}}
COUNTED = {**TIED, "min_cap:1": 1, "max_cap:1": 1}


@pytest.mark.parametrize(
    ("store", "policies", "worth"),
    [
        ({**COUNTED, "invest_usd_per_mw_yr": 3e5}, HELD, FULL),
        ({**COUNTED, "fixed_usd_per_mw_yr": 1e4, "invest_usd_per_mwh_yr": 5e3}, HELD, FULL),
        ({**TIED, "min_mw": 20, "invest_usd_per_mw_yr": 3e5}, None, FULL),
        # With 1 MWh of room for each MW, half of the power is idle.
        ({"existing_mw": 20, "existing_mwh": 20, "fixed_usd_per_mw_yr": 9e3}, None, FULL / 2),
        # The model gives each MW the 2 MWh that it needs, and their cost is not taken off.
        ({"new_build": True, "max_mw": 20, "invest_usd_per_mwh_yr": 5e3}, None, FULL),
    ],
    ids=["held up", "held down", "bounded", "fixed energy", "free energy"],
)
def test_the_systems_own_store(store, policies, worth):
    system = paper({"own": store}, policies=policies)
    found = run(system, differences=True, ldes={"existing": "*metalair*"})
    assert found.tables["values"]["component"].tolist() == ["total", "energy", "capacity"]
    assert [value(found), value(found, "energy")] == pytest.approx([worth, worth])
    assert found.summary["ldes_mw"] == pytest.approx(20)
    assert "LDES" not in set(found.tables["capacities"]["technology"])


def test_own_stores_by_region_through_merging():
    stores = {
        "a1": {**TIED, "zone": "a", "min_mw": 10, "max_mw": 10},
        "b1": {**TIED, "zone": "b", "min_mw": 20, "max_mw": 20},
        "b2": {**TIED, "zone": "b", "min_mw": 5, "max_mw": 5},
        "c1": {**TIED, "zone": "c", "min_mw": 10, "max_mw": 10},
        "d1": {**TIED, "zone": "d", "invest_usd_per_mw_yr": 9e5},
    }
    system = paper(stores, {"a": 100, "b": 100, "c": 65, "d": 100})
    zone_map = pd.DataFrame({"3": list("wwcd"), "region": ["W", "W", "E", "N"]}, list("abcd"))
    found = run(system, zone_map, differences=True, solver="auto", zones=3, ldes={"existing": "?1"})
    expected = {"W": FULL, "E": 40 * 2.19, "all": (30 * FULL + 10 * 40 * 2.19) / 40}
    totals = found.tables["values"].query("component == 'total'").set_index("region")
    assert totals["value_usd_per_kw_yr"].to_dict() == pytest.approx(expected, 1e-4)
    assert ["not_built", "N"] in found.tables["warnings"][["kind", "subject"]].to_numpy().tolist()


def test_a_slow_charger_limits_the_value():
    found = run(paper(), differences=True, ldes={**ADDED, "charge_ratio": 0.5})
    # Three hours at half power give 0.6 MWh out.
    assert value(found) == pytest.approx(0.6 * FULL)
    assert sizes(found) == pytest.approx([20, 4000, 10])


@pytest.mark.parametrize(
    ("more", "mw", "worth"), [({}, 20, FULL), ({"cost_usd_per_kw_yr": 50}, 100, 85)]
)
def test_the_model_sizes_three_capacities_apart(more, mw, worth):
    """Each kW needs 2.5 / 3 kW of charging at 30, and 1 kWh delivered at 10, which is 35 in all."""
    costs = {"charge_cost_usd_per_kw_yr": 30, "energy_cost_usd_per_kwh_yr": 10, **more}
    ldes = {**ADDED, **costs, "duration_basis": "delivered"}
    found = run(paper(), differences=not more, ldes=ldes)
    assert sizes(found) == pytest.approx([mw, 2 * mw, 2.5 / 3 * mw])
    assert value(found) == pytest.approx(worth)
    assert found.summary["ldes_duration_h"] == pytest.approx(1)
    assert found.summary["ldes_fixed_cost_usd"] == pytest.approx(1000 * mw * (85 if more else 35))


@pytest.mark.parametrize(("basis", "worth"), [("stored", FULL / 2), ("delivered", FULL)])
def test_the_same_hour_on_either_basis(basis, worth):
    found = run(paper(), ldes={**ADDED, "duration_h": 1, "duration_basis": basis})
    assert value(found) == pytest.approx(worth)


def test_the_ldes_keeps_to_its_zones():
    found = run(paper(dear={"a": 100, "b": 65}), ldes={**ADDED, "zones": "B"}, surface=True)
    assert value(found) == pytest.approx(40 * 2.19)
    surface = found.tables["surface"].query("duration_h == 100 and round_trip_efficiency == 0.4")
    expected = {"best": 40 * 2.19, "a": FULL, "b": 40 * 2.19}
    assert surface.set_index("zone")["value_usd_per_kw_yr"].to_dict() == pytest.approx(
        expected, 7e-4
    )


def test_the_cheapest_competitor_caps_the_value():
    """The rival that pays is built until it earns its cost, and an equal LDES earns the same."""
    like = {**SIDES, "variable_usd_per_mwh": 0}
    rivals = {name: {**like, "cost_usd_per_kw_yr": cost} for name, cost in (("x", 90), ("y", 60))}
    found = run(paper(), differences=True, ldes={**ADDED, "competitors": rivals})
    built = found.tables["capacities"].set_index("technology")["capacity_mw"]
    assert built[["LDES", "x", "y"]].tolist() == pytest.approx([20, 0, 80])
    assert value(found) == pytest.approx(60)


@pytest.mark.parametrize(("rate", "years"), [(0.1, 1 / 1.1 + 1 / 1.21), (0, 2)])
def test_break_even_cost_on_paper(rate, years):
    tables = {
        "values": {
            "region": ["all", "all", "W"],
            "component": ["total", "energy", "total"],
            "value_usd_per_kw_yr": [120, 7, 10],
        },
        "stores": {
            "region": ["W", "E"],
            "capacity_mw": [10, 30],
            "capacity_mwh": [1, 1],
            "delivered_mwh": [500, 300],
        },
    }
    assumed = {"discount_rate": rate, "life_yr": 2, "fixed_om_usd_per_kw_yr": 20}
    point = {f"break_even.{key}": number for key, number in assumed.items()}
    whole, west = break_even.rows(point | {"ldes.duration_basis": "delivered"}, tables)
    assert [whole[name] for name in break_even.COLUMNS[-4:]] == pytest.approx(
        [20, "delivered", 100 * years, 100 * years / 20]
    )
    assert west["break_even_usd_per_kwh"] == pytest.approx(-10 * years / 50)
