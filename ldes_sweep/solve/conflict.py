"""Finds the rows that make a program infeasible.

Every row may be violated at a cost of 1 a unit. The duals of the least total violation are a proof
of infeasibility, and the rows and bounds that carry them are the ones in conflict.
"""

import numpy as np
import scipy.sparse as sp

from ldes_sweep.solve.fast import warm_up
from ldes_sweep.solve.program import Labels, Program
from ldes_sweep.solve.solve import solve

#: The longest that the search may take.
CONFLICT_SECONDS = 60.0
#: A dual below this is rounding, not part of the proof.
NEGLIGIBLE = 1e-5


def _elastic(p: Program) -> Program:
    below, above = np.flatnonzero(p.row_lower > -np.inf), np.flatnonzero(p.row_upper < np.inf)
    rows = np.concatenate([below, above])
    signs, count = np.repeat([1.0, -1.0], [len(below), len(above)]), len(rows)
    violations = sp.csr_array((signs, (rows, np.arange(count))), (p.A.shape[0], count))
    labels = None
    if p.row_labels and p.column_labels:
        slots = 2 * p.row_labels.slot[rows] + (signs > 0) + p.column_labels.slot.max() + 1
        labels = Labels(
            np.concatenate([p.column_labels.block, p.row_labels.block[rows]]),
            np.concatenate([p.column_labels.slot, slots]),
        )
    return Program(
        sp.hstack([p.A, violations], format="csr"),
        p.row_lower,
        p.row_upper,
        np.append(np.zeros_like(p.c), np.ones(count)),
        np.append(p.lower, np.zeros(count)),
        np.append(p.upper, np.full(count, np.inf)),
        row_labels=p.row_labels,
        column_labels=labels,
    )


def find_conflict(program: Program, seconds: float) -> tuple[list[int], list[int]]:
    """Rows and columns' bounds that cannot hold together; none if the search runs out of time."""
    crossed = np.flatnonzero(program.lower > program.upper)
    if len(crossed):
        return [], crossed.tolist()
    warm_up()  # compiling must not count against the time
    solution = solve(_elastic(program), seconds=seconds)
    y = solution.attempt.y
    if y is None:
        return [], []
    reduced = program.A.T @ y
    side = np.where(reduced > 0, program.upper, program.lower)
    bounds = (np.abs(reduced) > NEGLIGIBLE) & (side != 0) & np.isfinite(side)
    return np.flatnonzero(np.abs(y) > NEGLIGIBLE).tolist(), np.flatnonzero(bounds).tolist()
