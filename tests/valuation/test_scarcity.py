"""The scarcity rent on paper. All is synthetic.

Spare power costs 10 $/MWh, so at 40% round trip a MWh given costs 25. The store gives its all in
two of 100 steps, of 87.6 hours each: one at 100 $/MWh, and the last at the price of the case.
"""

import pytest

from tests.systems import make_system
from tests.valuation.test_technologies import ADDED, run

DEMAND = [500] * 98 + [1100, 2100]
#: The cost of a third plant and of lost load; the last price, and whether it is one of scarcity.
CASES = [(2000, 1000, 1000, True), (8000, 10_000, 8000, True), (300, 10_000, 300, False)]


def native(costs, lost_load):
    plants = {
        f"at {cost}": {
            "kind": "thermal",
            "zone": "a",
            "existing_mw": 1000,
            "variable_usd_per_mwh": cost,
        }
        for cost in costs
    }
    system = make_system({"a": DEMAND}, plants, weights=[87.6], segments=((lost_load, 1.0),))
    return run(system, ldes=ADDED)


def network(costs, lost_load):
    pypsa = pytest.importorskip("pypsa")
    from tests.backends.pypsa.networks import solved

    n = pypsa.Network(snapshots=range(100))
    n.snapshot_weightings[:] = 87.6
    n.add("Bus", "a")
    n.add("Load", "load", bus="a", p_set=DEMAND)
    n.add("Generator", list("xyz"), bus="a", p_nom=1000, marginal_cost=list(costs))
    n.add("Generator", "shed", bus="a", p_nom=1e4, marginal_cost=lost_load, carrier="load")
    return solved(n, ldes=ADDED | {"duration_h": 1000})


@pytest.mark.parametrize("solve", [native, network])
@pytest.mark.parametrize(("cost", "lost_load", "price", "scarce"), CASES)
def test_the_rent_is_the_energy_value_of_the_scarce_step(solve, cost, lost_load, price, scarce):
    outcome = solve((10, 100, cost), lost_load)
    parts = outcome.tables["values"].query("region == 'all'").set_index("component")
    last = (price - 25) * 0.0876
    assert parts.at["energy", "value_usd_per_kw_yr"] == pytest.approx(75 * 0.0876 + last, 1e-4)
    assert outcome.summary["scarcity_usd_per_kw_yr"] == pytest.approx(last * scarce, 1e-4)
    assert outcome.summary["scarcity_h_per_yr"] == pytest.approx(87.6 * scarce)
    assert outcome.summary.get("steps") == (100 if solve is network else None)
