"""The certificate passes an optimum, and fails each way of not being one."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import ldes_sweep.solve.fast
from ldes_sweep.errors import InputError
from ldes_sweep.solve.certificate import certify
from ldes_sweep.solve.names import check_solver
from ldes_sweep.solve.program import Attempt, Program
from ldes_sweep.solve.solve import solve

# Minimise 2a + 3b with a + b ≥ 4 and a ≤ 3. Then a = 3, b = 1, and the duals are 3 and −1.
PROGRAM = Program(
    sp.csr_array([[1.0, 1.0], [1.0, 0.0]]),
    np.array([4.0, -np.inf]),
    np.array([np.inf, 3.0]),
    np.array([2.0, 3.0]),
    np.zeros(2),
    np.full(2, np.inf),
)


def failures(x, y, program=PROGRAM):
    return {text.split()[0] for text in certify(program, np.array(x), np.array(y)).failures()}


def test_the_optimum_passes():
    assert failures([3.0, 1.0], [3.0, -1.0]) == set()


@pytest.mark.parametrize(
    ("x", "y", "failed"),
    [
        ([2.0, 2.0], [3.0, -1.0], "gap"),
        ([4.5, 0.0], [3.0, -1.0], "primal_residual"),
        ([6.0, -1.0], [3.0, -1.0], "primal_residual"),
        ([3.0, 1.0], [3.75, -2.0], "dual_residual"),
        ([3.0, 1.0], [0.0, 3.0], "dual_residual"),
        ([3.0, np.nan], [3.0, -1.0], "gap"),
    ],
)
def test_what_is_not_optimal_fails(x, y, failed):
    assert failed in failures(x, y)


def test_a_gap_that_is_small_beside_the_cost_can_be_large_beside_a_watched_dual():
    costly = replace(PROGRAM, offset=1e9)
    assert failures([3.0, 1.0], [2.9, -0.9], costly) == set()
    assert failures([3.0, 1.0], [2.9, -0.9], replace(costly, watched=np.array([1]))) == {
        "value_gap"
    }


def test_a_wrong_answer_from_the_built_in_solver_goes_to_highs(monkeypatch):
    wrong = Attempt("fast", "finished", np.array([2.0, 2.0]), np.array([3.0, -1.0]))
    monkeypatch.setattr(ldes_sweep.solve.fast, "solve_fast", lambda *_: wrong)
    solution = solve(PROGRAM)
    assert (solution.status, solution.attempt.solver) == ("optimal", "highs")
    assert solution.certificate.objective == pytest.approx(9)
    assert "gap" in solution.fallback


@pytest.mark.parametrize(
    ("name", "options", "named"),
    [
        ("hihgs", {}, "did you mean highs"),
        ("highs", {"presolv": "off"}, "solver_options.presolv"),
        ("auto", {"time_limit": "soon"}, "solver_options.time_limit"),
    ],
)
def test_a_solver_or_option_that_would_be_ignored_is_refused(name, options, named):
    with pytest.raises(InputError, match=named):
        check_solver(name, options)
