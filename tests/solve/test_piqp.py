"""PIQP answers where the built-in solver cannot, and leaves the rest to HiGHS."""

from dataclasses import replace

import numpy as np
import pytest

from ldes_sweep.solve import fast, piqp
from ldes_sweep.solve.solve import solve
from ldes_sweep.sweep.solving import build_matrix
from tests.random_systems import random_system


@pytest.fixture
def program(monkeypatch):
    monkeypatch.setattr(fast, "_unavailable", "it is switched off")
    monkeypatch.setattr(piqp, "ROWS", range(10**6))
    return build_matrix(random_system(1))[1].program


def test_it_gives_the_objective_and_values_of_simplex(program):
    ours, simplex = solve(program), solve(program, "highs")
    assert (ours.status, ours.attempt.solver) == ("optimal", "piqp") and "off" in ours.fallback
    assert ours.certificate.objective == pytest.approx(simplex.certificate.objective, rel=1e-7)
    values = [each.attempt.y[program.watched] for each in (ours, simplex)]
    assert values[0] == pytest.approx(values[1], rel=1e-4) and values[1].any()


def test_highs_takes_what_has_no_solution_a_time_limit_or_options(program):
    nothing = replace(program, upper=np.maximum(program.lower, 0.0))
    found = solve(nothing), solve(program, seconds=600), solve(program, options={"presolve": "on"})
    assert [each.status for each in found] == ["infeasible", "optimal", "optimal"]
    assert {each.attempt.solver for each in found} == {"highs"}
