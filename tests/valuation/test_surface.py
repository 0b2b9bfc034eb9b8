"""The surface's LP and its solvers, against the model, paper and each other. All is synthetic."""

from dataclasses import replace

import numpy as np
import pytest

from ldes_sweep.grid.settings import Settings
from ldes_sweep.sweep.solving import solve_case
from ldes_sweep.valuation import surface
from ldes_sweep.valuation.price_taker import (
    TOLERANCE,
    Prices,
    Simplex,
    Store,
    Year,
    certified,
    marginal_values,
)
from ldes_sweep.valuation.price_taker.banded import solve_banded
from ldes_sweep.valuation.price_taker.equations import Family, write
from ldes_sweep.valuation.price_taker.terms import MERGED_LOSS, as_steps, merged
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


def test_a_plain_cyclic_unit_on_paper():
    """It buys 2 MW for 3 h at 10, and sells half of that at 1 MW: for 2 h at 90, and 1 h at 50."""
    prices = Prices(np.array([[90.0, 10, 50]]), np.array([[20.0, 30, 40]]), np.array([[2.0, 3, 4]]))
    store = Store(charge_ratio=2.0, within_level=False)
    found = marginal_values(prices, store, np.array([0.5, 0.5]), np.array([100, 1]))
    assert found == pytest.approx([10 * (180 + 50 - 60), 10 * (90 - 20)], 1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_merging_and_the_banded_solver_change_nothing(seed):
    rng = np.random.default_rng(seed)
    shape = (rng.choice([1, 3]), 60)

    def plateaus(*levels):
        return rng.choice(levels, 12)[(rng.random(shape) < 0.25).cumsum().reshape(shape) % 12]

    prices = Prices(
        plateaus(-20.0, 0.0, 0.0, 15.0, 40.0, 200.0),
        rng.uniform(10, 50, (shape[0], 1)) * np.ones(shape),
        rng.integers(1, 4, shape) * 1.0 if seed % 4 == 1 else None,
        *(plateaus(0.0, 0.0, 0.0, 0.0, level) * (rng.random() < 0.6) for level in (900, 30, 10)),
    )
    if prices.hours is not None:
        prices = replace(prices, weights=prices.weights * prices.hours)
    year = Year(np.array([0, 0, 1, 2, 1, 0, 2]), np.array([1, 2, 6]), rng.random() < 0.5)
    store = Store(
        variable_usd_per_mwh=0.15,
        self_discharge_per_h=rng.choice([0, 0, 3e-4]),
        charge_ratio=rng.choice([None, 0.5, 2.0]),
        virtual_usd_per_mwh=rng.choice([None, 1.0, 1.0]),
        regulation_share=rng.choice([0, 0, 0.3, 1]),
        spinning_share=rng.choice([0, 0, 1]),
        year=year if shape[0] > 1 and rng.random() < 0.7 else None,
    )
    round_trip, hours = np.array([0.3, 0.6, 1.0]), np.array([0.7, 5, 400])
    steps = as_steps(prices)
    whole = replace(steps, mixed=np.ones_like(steps.mixed))
    plain = [write(whole, store, *each) for each in zip(round_trip, hours, strict=True)]
    expected = [box.profit @ Simplex().solve(box)[0] for box in plain]
    expected = pytest.approx(expected, MERGED_LOSS if store.self_discharge_per_h else 2e-4)
    assert marginal_values(prices, store, round_trip, hours) == expected
    if store.year is None:
        boxes = list(map(Family(merged(steps, store), store).of, round_trip, hours))
        answers = zip(boxes, solve_banded(boxes, TOLERANCE), strict=True)
        assert [certified(box, *answer) for box, answer in answers] == expected


def test_a_profit_short_of_the_best_is_not_certified():
    box = write(as_steps(Prices(np.array([[10.0, 90]]), np.ones((1, 2)))), Store(), 0.5, 4.0)
    x, y = Simplex().solve(box)
    assert certified(box, x, y) == pytest.approx(35)
    assert certified(box, 0.999 * x, y) is None
