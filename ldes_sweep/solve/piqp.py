"""PIQP, the first fall-back. It has no presolve of its own, so it is given HiGHS's."""

import highspy
import numpy as np
import scipy.sparse as sp

from ldes_sweep.solve import highs
from ldes_sweep.solve.program import Attempt, Program

#: The rows between which it is faster than HiGHS, as far as that was measured.
ROWS = range(highs.SIMPLEX_ROWS + 1, 400_001)


def run(program: Program) -> Attempt:
    """It has no time limit and tells of no progress. What it cannot solve is left to HiGHS."""
    import piqp

    highspy.Highs.resetGlobalScheduler(True)
    presolver = highs.loaded(program, {"threads": 1})
    presolver.presolve()
    if presolver.getModelPresolveStatus() != highspy.HighsPresolveStatus.kReduced:
        return Attempt("piqp", "stalled", message="presolve gave it no program")
    lp = presolver.getPresolvedLp()
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    A = sp.csc_matrix(entries, (lp.num_row_, lp.num_col_))
    c, lower, upper = map(np.array, (lp.col_cost_, lp.row_lower_, lp.row_upper_))
    equal, solver = lower == upper, piqp.SparseSolver()
    solver.settings.num_threads = 1
    solver.setup(
        sp.csc_matrix((len(c), len(c))), c, A[equal], lower[equal],
        A[~equal], lower[~equal], upper[~equal], np.array(lp.col_lower_), np.array(lp.col_upper_),
    )  # fmt: skip
    status, found = solver.solve(), solver.result
    if status != piqp.PIQP_SOLVED:
        return Attempt("piqp", "stalled", iterations=found.info.iter, message=status.name)
    y, solution = np.zeros(len(equal)), highspy.HighsSolution()
    y[equal], y[~equal] = -found.y, found.z_l - found.z_u
    solution.col_value, solution.row_value = found.x, A @ found.x
    solution.col_dual, solution.row_dual = c - A.T @ y, y
    solution.value_valid = solution.dual_valid = True
    presolver.postsolve(solution)
    whole = presolver.getSolution()
    x, y = np.array(whole.col_value), np.array(whole.row_dual)
    return Attempt("piqp", "finished", x, y, found.info.iter)
