"""The surface's LP and its solvers, against the model, paper and each other. All is synthetic."""

from dataclasses import replace

import numpy as np
import pytest

from ldes_sweep.grid.settings import Settings
from ldes_sweep.sweep.solving import solve_case
from ldes_sweep.valuation import surface
from ldes_sweep.valuation.price_taker import marginal_values
from tests.backends.native.model.helpers import value
from tests.random_features import featured_system
from tests.random_systems import random_system
from tests.valuation.test_technologies import ADDED, FULL, TIED, paper, run

ONE = {"duration_h": [12], "round_trip_efficiency": [0.49]}


def varied(seed):
    """A random system, with more kinds of LDES, and at times on steps of unequal length."""
    rng = np.random.default_rng(seed)
    system = (featured_system if seed % 2 else random_system)(seed)
    rows, timeline = system.resources.copy(), system.timeline
    ldes = {
        "linked": bool(rng.random() < 0.8),
        "self_discharge_per_h": rng.choice([0, 0.01]),
        "charge_ratio": rng.choice([0, 0, 0.4, 2]),
        "regulation_share": rng.choice([0, 0.2, 1]),
        "spinning_share": rng.choice([0, 0.3, 1]),
    }
    own = ldes | {"asymmetric": ldes["charge_ratio"] > 0, "match:m": 0.0}
    own |= {"regulation_usd_per_mwh": 0.0, "spinning_usd_per_mwh": 0.0}
    for name in rows.columns.intersection(list(own)):
        rows.loc[rows["ldes"], name] = own[name]
    rows.loc[rows["ldes"] & (rows["zone"] == "c"), "reserve:r"] = 0.0  # outside the margin
    if rng.random() < 0.4:
        hours = rng.integers(1, 4, system.demand.shape[1:]).astype(float)
        timeline = replace(timeline, durations=hours, weights=timeline.weights / 2)
    ldes["charge_ratio"] = ldes["charge_ratio"] or None
    return replace(system, resources=rows, timeline=timeline), ldes


@pytest.mark.parametrize("seed", range(8))
def test_the_solved_technology_gets_its_own_value(seed):
    """By duality that holds for any amount, if the surface has the model's equations and prices."""
    system, ldes = varied(seed)
    found = solve_case(system, Settings(solver="highs", ldes=ldes, surface=ONE))
    best = found.tables["surface"].query("zone == 'best'").set_index("region")
    for region, worth in best["value_usd_per_kw_yr"].items():
        assert worth == pytest.approx(value(found, region=region), rel=7e-4, abs=1e-3)
    assert "surface_mismatch" not in set(found.tables["warnings"]["kind"])


def test_a_miss_of_the_solved_value_is_a_warning(monkeypatch):
    monkeypatch.setattr(surface, "marginal_values", lambda *all: 1.02 * marginal_values(*all))
    warnings = run(paper(), ldes=ADDED, surface=ONE).tables["warnings"].set_index("kind")
    assert "164.2 $/kW-yr as solved, but 167.5" in warnings.at["surface_mismatch", "message"]


def test_the_surface_takes_after_the_systems_own_store():
    system = paper({"own": {**TIED, "max_mw": 20, "variable_usd_per_mwh": 15}})
    axes = {"duration_h": [0.5, 4], "round_trip_efficiency": [0.05, 0.4]}
    found = run(system, ldes={"existing": "own", "duration_basis": "delivered"}, surface=axes)
    best = found.tables["surface"].query("zone == 'best'")
    assert best["value_usd_per_kw_yr"].tolist() == pytest.approx(
        [0, 0, 0.4 * FULL, 0.8 * FULL], 7e-4
    )
    assert set(best["duration_basis"]) == {"delivered"}
