"""What a few points say of a concave saving, on curves that are known in full."""

from itertools import pairwise

import numpy as np
import pytest

from ldes_sweep.results.curve import ORIGIN, Point, Stretch, best_between, crossing, marginal_line


@pytest.mark.parametrize("seed", range(20))
def test_the_bounds_hold_and_the_line_has_the_right_area(seed):
    rng = np.random.default_rng(seed)
    kinks = np.append(0, np.sort(rng.uniform(0, 1000, count := rng.integers(2, 40))))
    values = np.sort(rng.exponential(200, count))[::-1]
    savings = np.append(0, np.cumsum(1000 * values * np.diff(kinks)))
    solved = np.sort(rng.uniform(0, kinks[-1], 4))
    points = [
        Point(mw, values[np.searchsorted(kinks, mw) - 1], np.interp(mw, kinks, savings), 1e-3)
        for mw in solved
    ]
    for stretch in (Stretch(*pair) for pair in pairwise([ORIGIN, *points])):
        (a, _, low, _), (b, _, high, _) = stretch.start, stretch.end
        mw = np.linspace(a, b, 200)
        missed = np.interp(mw, kinks, savings) - np.interp(mw, [a, b], [low, high])
        assert missed.max() <= stretch.error_usd

    mw, line = marginal_line([ORIGIN, *points])
    assert 1000 * np.trapezoid(line, mw) == pytest.approx(points[-1].saving_usd_per_yr)
    for cost in rng.uniform(0, 1.2 * values[0], 10):
        low, high = best_between(points, cost)
        assert low <= kinks[np.argmax(savings - 1000 * cost * kinks)] <= high
        assert (crossing(mw, line, cost) is None) == (high == np.inf)
