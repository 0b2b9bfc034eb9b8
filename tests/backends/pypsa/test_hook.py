"""`extra_functionality` in a valuation, on paper. A kW saves 90 $/MWh for 4,380 hours."""

from functools import partial

import pytest

import ldes_sweep
from ldes_sweep.analyses import analyse
from ldes_sweep.report.assumptions import assumptions
from ldes_sweep.report.results import read_results
from ldes_sweep.sweep.plan import plan_grid
from tests.analyses.buying import run
from tests.backends.native.model.helpers import value
from tests.backends.pypsa.networks import COST, LOSSLESS, VALUE, day_and_night


def half_power(n, snapshots, share=0.5):
    """A row that is named as an asset's own are, and holds the store's capacity."""
    m = n.model
    used = m["StorageUnit-p_dispatch"].sel(snapshot=snapshots) - share * m["StorageUnit-p_nom"]
    m.add_constraints(used <= 0, name="StorageUnit-half")


def firm_power(n, snapshots):
    """Storage must be 80 MW, and each MW that it is short costs 20,000 a year."""
    m = n.model
    short = m.add_variables(0, name="short")
    m.add_constraints(m["StorageUnit-p_nom"].sum() + short >= 80, name="firm")
    m.objective = m.objective + 20_000 * n.nyears * short


def planned(hook, network=None, **base):
    base = {"ldes": LOSSLESS, "solver": "highs", **base}
    return plan_grid({"base": base}, network or day_and_night(), hook=hook)


def test_a_worker_runs_it_and_counts_its_variables_and_rows(tmp_path):
    grid = {"system": day_and_night(), "base": {"ldes": LOSSLESS, "solver": "highs"}}
    values = ldes_sweep.run(grid, tmp_path, extra_functionality=firm_power)
    parts = values.query("region == 'all'").set_index("component")["value_usd_per_kw_yr"]
    assert parts.to_dict() == pytest.approx({"total": VALUE + 20, "energy": VALUE, "policy": 20})
    costs = ldes_sweep.read_table(tmp_path, "costs").groupby("technology")["cost_usd"].sum()
    assert costs["extra_functionality"] == pytest.approx(30 * 20_000)
    assert costs.sum() == pytest.approx(COST - 50_000 * VALUE + 30 * 20_000)
    # The report keeps it apart from the same case without, and does not say what it lacks.
    run(tmp_path / "plain", day_and_night(), **grid["base"])
    both = read_results([tmp_path, tmp_path / "plain"]).valued
    assert list(both["total"]) == pytest.approx([VALUE + 20, VALUE])
    assert list(both["no_margin"]) == list(both["no_cap"]) == [False, True]
    for folder, is_said in ((tmp_path, True), (tmp_path / "plain", False)):
        policies = dict(assumptions(own := read_results(folder), own.valued))["Policies"]
        assert ("`extra_functionality` adds" in policies) == is_said


def test_a_networks_own_store_is_worth_what_its_capacity_earns_in_the_rows():
    n = day_and_night()
    sizes = {"p_nom_extendable": True, "p_nom_min": 50, "p_nom_max": 50, "max_hours": 20}
    n.add("StorageUnit", "own", bus="town", cyclic_state_of_charge=True, **sizes)
    plan = planned(half_power, n, ldes={"existing": "own"})
    assert value(analyse(plan.solver(*plan.cases))) == pytest.approx(VALUE / 2)


def test_the_id_follows_what_it_does():
    hooks = None, half_power, partial(half_power, share=0.5), partial(half_power, share=0.6)
    plain, half, same, more = (next(iter(planned(hook).cases)) for hook in hooks)
    assert half == same and len({plain, half, more}) == 3


def test_what_it_cannot_go_with_is_refused():
    with pytest.raises(ldes_sweep.InputError, match="operation: would run the fleet without"):
        planned(half_power, operation=True)
    with pytest.raises(ldes_sweep.InputError, match="is for a PyPSA network"):
        planned(half_power, "example:us26")
    with pytest.raises(ldes_sweep.InputError, match="must stay a linear program"):
        planned(lambda n, _: n.model.add_variables(binary=True, name="switch"))
