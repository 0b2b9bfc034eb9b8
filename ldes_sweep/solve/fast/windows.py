"""Rows that sum a sliding window of columns, such as a plant's starts over its last 24 hours.

Such a row less the one before it has only a few entries, and that is how the solver holds it.

A window that reaches into the block before puts all its columns in the border, yet it seldom binds
there. Where leaving those entries out only relaxes their rows, they are *dropped*. Dual feasibility
without them implies it with them. They are restored, a window at a time, where rows are violated.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ldes_sweep.solve.fast.cache import kernel
from ldes_sweep.solve.fast.layout import crossing
from ldes_sweep.solve.fast.presolve import Standard
from ldes_sweep.solve.fast.tuning import Tuning


@kernel
def _changes(
    data: np.ndarray, indices: np.ndarray, starts: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """For each of these rows, its entries less those of the row before: how many are left."""
    counts = np.zeros(len(rows), np.int64)
    for k, row in enumerate(rows):
        before, shared, equal = starts[row - 1], 0, 0
        for e in range(starts[row], starts[row + 1]):
            while before < starts[row] and indices[before] < indices[e]:
                before += 1
            if before < starts[row] and indices[before] == indices[e]:
                shared, equal = shared + 1, equal + (data[before] == data[e])
        counts[k] = starts[row + 1] - starts[row - 1] - shared - equal
    return counts


def _differences(problem: Standard, long_row: int) -> sp.csr_array | None:
    """The matrix that takes from a row the one before it in its block, where that is sparser."""
    A, block, rows = problem.A, problem.rows.block, problem.A.shape[0]
    lengths = np.diff(A.indptr)
    later = 1 + np.flatnonzero(
        (lengths[1:] >= long_row) & (block[1:] >= 0) & (block[1:] == block[:-1])
    )
    later = later[_changes(A.data, A.indices, A.indptr, later) < lengths[later] - 1]
    if not len(later):
        return None
    before = sp.csr_array((np.ones(len(later)), (later, later - 1)), (rows, rows))
    return sp.csr_array(sp.eye_array(rows, format="csr") - before)


class Windows:
    """`problem` is the given one in differences. Its columns are the given one's."""

    def __init__(self, given: Standard, tuning: Tuning) -> None:
        self._tuning = tuning
        self._differences = T = _differences(given, tuning.long_row)
        self.problem = given if T is None else replace(given, A=T @ given.A, b=T @ given.b)

        A, n = given.A, given.A.shape[1]
        entries = crossing(A, given.rows, given.columns)
        rows, columns = np.searchsorted(A.indptr, entries, "right") - 1, A.indices[entries]
        relaxes = (A.data[entries] * given.slack_sign[rows] > 0) & ~given.free[columns]
        #: The columns whose entries in other blocks than their own are left out.
        self.dropped = np.zeros(n, bool)
        self.dropped[columns] = True
        self.dropped[columns[~relaxes]] = False
        chosen = self.dropped[columns]
        self._rows, row = np.unique(rows[chosen], return_inverse=True)
        self._columns, column = np.unique(columns[chosen], return_inverse=True)
        shape = len(self._rows), len(self._columns)
        self._entries = sp.csr_array((np.abs(A.data[entries[chosen]]), (row, column)), shape)
        graph = sp.coo_array((np.ones(len(row)), (row, shape[0] + column)), (sum(shape),) * 2)
        window = connected_components(graph, directed=False)[1] if len(row) else row
        self._row_window, self._column_window = np.split(window, [shape[0]])
        unequal = given.slack_sign != 0
        self._slacks = (n - unequal.sum() + np.cumsum(unequal) - 1)[self._rows]
        #: The blocks at either end of the entries that have been restored.
        self.joined = np.zeros(0, int)

    def duals(self, y: np.ndarray) -> np.ndarray:
        """The given problem's, from those of the differences."""
        return y if self._differences is None else y @ self._differences

    def relaxed(self) -> Standard:
        """`problem` without the entries that are dropped."""
        p = self.problem
        if not self.dropped.any():
            return p
        A, entries = p.A.copy(), crossing(p.A, p.rows, p.columns)
        A.data[entries[self.dropped[A.indices[entries]]]] = 0.0
        A.eliminate_zeros()
        return replace(p, A=A)

    def violated(self, x: np.ndarray, mu: float) -> np.ndarray:
        """The windows to restore now, if any, with those to which the violations would move."""
        load = self._entries @ (x[self._columns] * self.dropped[self._columns])
        t, excess, labels = self._tuning, load - x[self._slacks], self.problem.rows
        limit = max(min(t.violation[0] * np.sqrt(mu), t.violation[1] * mu), 1e-9)
        if not (excess > limit).any():
            return np.zeros(0, int)
        block, slot = labels.block[self._rows], labels.slot[self._rows]
        place = slot.astype(np.int64) * 2**32 + block
        around = np.arange(-t.nearby_blocks, t.nearby_blocks + 1)
        alike = np.isin(place, place[excess > t.near_violation * limit, None] + around)
        busy = np.isin(block, block[excess > limit, None] + around) & (load > limit)
        return np.unique(self._row_window[alike | busy])

    def restore(self, windows: np.ndarray | None = None, pairs: np.ndarray | None = None) -> None:
        """Restore some windows, or all. The slacks in an iterate's `pairs` make room for them."""
        chosen = self.dropped[self._columns]
        if windows is not None:
            chosen &= np.isin(self._column_window, windows)
        rows = self._entries @ chosen > 0
        if pairs is not None:
            taken = (self._entries @ (pairs[0, self._columns] * chosen))[rows]
            slacks = self._slacks[rows]
            slack = np.maximum(np.abs(pairs[0, slacks] - taken), 0.1 * pairs[0, slacks])
            pairs[1, slacks] *= pairs[0, slacks] / slack
            pairs[0, slacks] = slack
        self.dropped[self._columns[chosen]] = False
        p = self.problem
        ends = p.rows.block[self._rows[rows]], p.columns.block[self._columns[chosen]]
        self.joined = np.unique(np.concatenate([self.joined, *ends]))
