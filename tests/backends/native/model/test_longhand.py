"""The model against the same equations written out longhand, on random systems."""

from dataclasses import replace

import pytest

from tests.backends.native.model.helpers import solved, value
from tests.backends.native.model.longhand import Longhand
from tests.random_features import featured_system
from tests.random_systems import random_system


@pytest.mark.parametrize(
    ("make", "seed"),
    [*((random_system, s) for s in range(16)), *((featured_system, s) for s in range(10))],
)
def test_objective_and_value_agree_with_the_longhand_model(make, seed):
    system = make(seed)
    objective = Longhand(system).objective()
    outcome = solved(system)
    assert outcome.summary["solver"] == "fast"
    assert outcome.summary["objective_usd"] == pytest.approx(objective, rel=1e-7)

    # The cost is convex in the amount forced, so the dual lies between the one-sided differences.
    def slope(step):
        forced = {**system.forced_mw, "west": system.forced_mw["west"] + step}
        return (objective - Longhand(replace(system, forced_mw=forced)).objective()) / step / 1000

    assert slope(0.01) - 0.01 <= value(outcome, region="west") <= slope(-0.01) + 0.01
