"""The LP of a price-taking store, against paper and a plain solve. All is synthetic."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from ldes_sweep.valuation.price_taker import (
    Prices,
    Simplex,
    Store,
    Year,
    certified,
    marginal_values,
)
from ldes_sweep.valuation.price_taker.equations import StoreLP, write
from ldes_sweep.valuation.price_taker.terms import MERGED_LOSS, as_steps


def test_a_plain_cyclic_unit_on_paper():
    """It buys 2 MW for 3 h at 10, and sells half of that at 1 MW: for 2 h at 90, and 1 h at 50."""
    prices = Prices(np.array([[90.0, 10, 50]]), np.array([[20.0, 30, 40]]), np.array([[2.0, 3, 4]]))
    store = Store(charge_ratio=2.0, within_level=False)
    found = marginal_values(prices, store, np.array([0.5, 0.5]), np.array([100, 1]))
    assert found == pytest.approx([10 * (180 + 50 - 60), 10 * (90 - 20)], 1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_merging_and_warm_starts_change_nothing(seed):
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
    expected = [lp.profit @ Simplex().solve(lp)[0] for lp in plain]
    expected = pytest.approx(expected, MERGED_LOSS if store.self_discharge_per_h else 2e-4)
    assert marginal_values(prices, store, round_trip, hours) == expected


def test_a_profit_short_of_the_best_is_not_certified():
    lp = write(as_steps(Prices(np.array([[10.0, 90]]), np.ones((1, 2)))), Store(), 0.5, 4.0)
    x, y = Simplex().solve(lp)
    assert certified(lp, x, y) == pytest.approx(35)
    assert certified(lp, 0.999 * x, y) is None


def test_a_row_over_the_whole_year_is_solved_and_certified():
    """With 1.5 MWh to sell, it sells 1 at 90 and 0.5 at 70, and buys 3 at 10."""
    prices = Prices(np.array([[10.0, 10, 70, 10, 10, 90]]), np.ones((1, 6)))
    lp = write(as_steps(prices), Store(), 0.5, 4.0)
    discharge = sp.csr_array([np.arange(len(lp.profit)) < 6], dtype=float)
    A = sp.block_array([[lp.A, None], [discharge, sp.eye_array(1)]], format="csc")
    limited = StoreLP(A, np.append(lp.b, 1.5), np.append(lp.profit, 0), np.append(lp.upper, 1.5))
    assert certified(limited, *Simplex().solve(limited)) == pytest.approx(90 + 35 - 30)
