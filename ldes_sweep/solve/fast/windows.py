"""Rows that sum a sliding window of columns, such as a plant's starts over its last 24 hours.

Such a row less the one before it has only a few entries, and that is how the solver holds it.

A window that reaches into the block before makes every column in it a port, yet it seldom binds
there. Where leaving those entries out can only loosen their rows, they are *cut*. A dual solution
without them is one with them. They are put back, a window at a time, where their rows are broken.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ldes_sweep.solve.fast.cache import kernel
from ldes_sweep.solve.fast.layout import crossing
from ldes_sweep.solve.fast.presolve import Standard

#: Rows with fewer entries than this gain nothing from a difference.
LONG_ROW = 7
#: A breach counts once it is above both these multiples, of √μ and of μ. The barrier alone makes
#: smaller ones, as it keeps every column some way from 0.
BREACH, SMALL_BREACH = 20.0, 1e5
#: Once one counts, those that are this share of the way there are put back with it.
NEARLY = 0.2
#: So are the same rows' windows, and any that are in use, within this many blocks.
NEARBY = 1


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


def _differences(problem: Standard) -> sp.csr_array | None:
    """The matrix that takes from a row the one before it in its block, where that is sparser."""
    A, block, rows = problem.A, problem.rows.block, problem.A.shape[0]
    lengths = np.diff(A.indptr)
    later = 1 + np.flatnonzero(
        (lengths[1:] >= LONG_ROW) & (block[1:] >= 0) & (block[1:] == block[:-1])
    )
    later = later[_changes(A.data, A.indices, A.indptr, later) < lengths[later] - 1]
    if not len(later):
        return None
    before = sp.csr_array((np.ones(len(later)), (later, later - 1)), (rows, rows))
    return sp.csr_array(sp.eye_array(rows, format="csr") - before)


class Windows:
    """`problem` is the given one in differences. Its columns are the given one's."""

    def __init__(self, given: Standard) -> None:
        self._differences = T = _differences(given)
        self.problem = given if T is None else replace(given, A=T @ given.A, b=T @ given.b)

        A, n = given.A, given.A.shape[1]
        entries = crossing(A, given.rows, given.columns)
        rows, columns = np.searchsorted(A.indptr, entries, "right") - 1, A.indices[entries]
        loosens = (A.data[entries] * given.slack_sign[rows] > 0) & ~given.free[columns]
        #: The columns whose entries in other blocks than their own are left out.
        self.cut = np.zeros(n, bool)
        self.cut[columns] = True
        self.cut[columns[~loosens]] = False
        chosen = self.cut[columns]
        self._rows, row = np.unique(rows[chosen], return_inverse=True)
        self._columns, column = np.unique(columns[chosen], return_inverse=True)
        shape = len(self._rows), len(self._columns)
        self._entries = sp.csr_array((np.abs(A.data[entries[chosen]]), (row, column)), shape)
        graph = sp.coo_array((np.ones(len(row)), (row, shape[0] + column)), (sum(shape),) * 2)
        window = connected_components(graph, directed=False)[1] if len(row) else row
        self._row_window, self._column_window = np.split(window, [shape[0]])
        loose = given.slack_sign != 0
        self._slacks = (n - loose.sum() + np.cumsum(loose) - 1)[self._rows]
        #: The blocks at either end of the entries that have been put back.
        self.joined = np.zeros(0, int)

    def duals(self, y: np.ndarray) -> np.ndarray:
        """The given problem's, from those of the differences."""
        return y if self._differences is None else y @ self._differences

    def relaxed(self) -> Standard:
        """`problem` without the entries that are cut."""
        p = self.problem
        if not self.cut.any():
            return p
        A, entries = p.A.copy(), crossing(p.A, p.rows, p.columns)
        A.data[entries[self.cut[A.indices[entries]]]] = 0.0
        A.eliminate_zeros()
        return replace(p, A=A)

    def broken(self, x: np.ndarray, mu: float) -> np.ndarray:
        """The windows to put back now, if any, with those to which the breaches would move."""
        load = self._entries @ (x[self._columns] * self.cut[self._columns])
        breach, labels = load - x[self._slacks], self.problem.rows
        counts = max(min(BREACH * np.sqrt(mu), SMALL_BREACH * mu), 1e-9)
        if not (breach > counts).any():
            return np.zeros(0, int)
        block, slot = labels.block[self._rows], labels.slot[self._rows]
        place, around = slot.astype(np.int64) * 2**32 + block, np.arange(-NEARBY, NEARBY + 1)
        alike = np.isin(place, place[breach > NEARLY * counts, None] + around)
        busy = np.isin(block, block[breach > counts, None] + around) & (load > counts)
        return np.unique(self._row_window[alike | busy])

    def put_back(self, windows: np.ndarray | None = None, pairs: np.ndarray | None = None) -> None:
        """Restore some windows, or all. The slacks in an iterate's `pairs` make room for them."""
        chosen = self.cut[self._columns]
        if windows is not None:
            chosen &= np.isin(self._column_window, windows)
        rows = self._entries @ chosen > 0
        if pairs is not None:
            taken, slacks = (
                (self._entries @ (pairs[0, self._columns] * chosen))[rows],
                self._slacks[rows],
            )
            slack = np.maximum(np.abs(pairs[0, slacks] - taken), 0.1 * pairs[0, slacks])
            pairs[1, slacks] *= pairs[0, slacks] / slack
            pairs[0, slacks] = slack
        self.cut[self._columns[chosen]] = False
        p = self.problem
        ends = p.rows.block[self._rows[rows]], p.columns.block[self._columns[chosen]]
        self.joined = np.unique(np.concatenate([self.joined, *ends]))
