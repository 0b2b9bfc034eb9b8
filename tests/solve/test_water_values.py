"""The backward recursion, against the linear program that it stands for."""

import numpy as np
import pytest
from scipy.optimize import linprog

from ldes_sweep.solve.rolling.options import Options
from ldes_sweep.solve.rolling.water_values import learn

STEPS, SIZE, KEPT = 12, 30.0, 0.98


def earned(level, price, inflow):
    """The most that a store makes from this level, by charging, discharging and spilling."""
    eye = np.eye(STEPS)
    balance = np.hstack([eye - KEPT * np.eye(STEPS, k=-1), -0.8 * eye, eye / 0.7, eye])
    costs = np.concatenate([0 * price, price, -price, 0 * price])
    bounds = np.repeat([(0, SIZE), (0, 3), (0, 4), (0, np.inf)], STEPS, axis=0)
    return -linprog(costs, A_eq=balance, b_eq=inflow + KEPT * level * eye[0], bounds=bounds).fun


def test_a_days_values_are_the_mean_of_what_each_sample_would_earn():
    rng = np.random.default_rng(0)
    price, inflow = rng.uniform(0, 100, (2, STEPS)), rng.uniform(0, 2, (2, STEPS))
    # The first of two days is one step that keeps nothing, so the second ends with no value.
    every = np.append(0, price)
    options = Options(
        starts=3 * np.arange(len(every) + 1),
        kept=np.append(0, np.full(price.size, KEPT)),
        given=np.append(0, inflow),
        price=np.column_stack([every / 0.8, every * 0.7, 0 * every]).ravel(),
        least=np.tile([0, -4 / 0.7, -np.inf], len(every)),
        most=np.tile([3 * 0.8, 0, 0], len(every)),
    )
    days = np.array([[[0, 1], [first, first + STEPS]] for first in (1, 1 + STEPS)])
    knots = np.linspace(0, SIZE, 7)
    values = learn(options, days, knots, guess=55.0, dearest=1e4)
    worth = [np.mean([earned(s, *each) for each in zip(price, inflow, strict=True)]) for s in knots]
    assert values[1] == pytest.approx(np.diff(worth) / np.diff(knots), rel=1e-5)
    assert values[1, 0] > values[1, -1] and not values[0].any()
