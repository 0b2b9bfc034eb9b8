"""The estimated rows are those of the model that is built."""

import numpy as np
import pytest

from ldes_sweep.backends.native.estimates import estimate
from ldes_sweep.backends.native.problem import build_matrix
from tests.random_systems import random_system
from tests.systems import make_system


def built_rows(system):
    return build_matrix(system)[1].program.A.shape[0]


@pytest.mark.parametrize("seed", range(5))
def test_the_rows_of_random_systems(seed):
    system = random_system(seed, hours=24)
    size = estimate(system, system.demand.sizes["period"], 24)
    assert size.rows == pytest.approx(built_rows(system), rel=0.15)


@pytest.mark.parametrize("linking", ["paper", "bounded"])
def test_a_linked_series_of_many_years_counts_every_step(linking):
    cache = {"kind": "storage", "new_build": True, "linked": True, "max_duration_h": 100.0}
    resources = {"plant": {"kind": "thermal", "new_build": True}, "store": cache}
    year = {"weights": [73] * 5, "sequence": np.arange(3650) % 5, "origins": range(5)}
    system = make_system({"a": np.ones((5, 24))}, resources, linking=linking, **year)
    assert estimate(system, 5, 24).rows == pytest.approx(built_rows(system), rel=0.05)
