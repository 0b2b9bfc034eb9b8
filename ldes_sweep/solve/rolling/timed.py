"""A model of fixed capacities in time order, from which any window is a slice.

A row belongs to the step of its latest variable, so it looks only backward. A row that spans the
series is a limit, and gives way to its price y:

    cost = c·x + Σ_limits y · (bound − a·x)

The model wraps round at its ends. Unrolled, its first steps look back to a state that is given, and
a window that passes its end sees its first steps again.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ldes_sweep.errors import InputError
from ldes_sweep.solve.from_linopy import Matrix
from ldes_sweep.solve.program import Program
from ldes_sweep.solve.rolling.reduce import bounded, everywhere, part, redundant, row_of_entries


class Timed:
    """`program` is the whole series, in time order. A `path` gives each unrolled column a value."""

    def __init__(
        self, matrix: Matrix, prices: Mapping[str, float], soft: np.ndarray, steps: int, ahead: int
    ) -> None:
        """`soft` rows may be broken as a last resort. No window is longer than `ahead` steps."""
        (row_step, row_series), (step, series) = matrix.places(True), matrix.places(False)
        spans = (row_step < 0) & (abs(matrix.program.A) @ (step >= 0) > 0)
        p, constant = bounded(matrix.program, ~soft & ~spans, series)
        #: By the model's column: its step, and its value if that is constant.
        self.step, self.constants = step, np.where(constant, p.lower, 0.0)
        self.steps, self._series = steps, series
        moves, timed = ~constant & (step >= 0), row_step >= 0
        rows = np.flatnonzero(timed & ~everywhere(redundant(p), row_series))
        _refuse_untimed(matrix, p.A[rows], ~constant & (step < 0))
        limits = {name: at for name, at in matrix.untimed_rows().items() if spans[at]}
        p = self._priced(p, limits, prices, constant)

        columns = np.flatnonzero(moves)
        self.columns = columns = columns[np.lexsort((series[columns], step[columns]))]
        last = _latest(p.A[rows][:, columns], row_step[rows], step[columns], steps)
        order = np.lexsort((row_series[rows], last))
        self.rows, self.row_step = rows[order], last[order]
        self.program = part(p, self.rows, columns, self.constants)
        self.soft, self._shape = soft[self.rows], p.A.shape
        self._unroll(ahead)

    def _priced(
        self, p: Program, limits: dict[str, int], prices: Mapping[str, float], constant: np.ndarray
    ) -> Program:
        if unknown := limits.keys() - prices.keys():
            raise InputError(
                f"operation: the limit {min(unknown)} has no price in the case's solution, so it "
                "cannot be kept in a window; remove it, or leave `operation` out"
            )
        self.limit_rows = at = np.array(list(limits.values()), int)
        #: The limits' names, rows and prices.
        self.limit_names, self.limit_prices = list(limits), np.array([prices[k] for k in limits])
        self.limits = part(p, at, np.arange(len(p.c)), np.zeros(len(p.c)))
        # What is neither constant nor in time is a limit's shortfall, which its price stands for.
        self.c = p.c * (constant | (self.step >= 0))
        self.offset = p.offset
        c, offset = self.c - self.limit_prices @ self.limits.A, self.limit_prices @ self.limits.rhs
        return replace(p, c=c, offset=p.offset + offset)

    def _unroll(self, ahead: int) -> None:
        p, steps, step = self.program, self.steps, self.step[self.columns]
        row, count = row_of_entries(p.A), len(step)
        lag = (self.row_step[row] - step[p.A.indices]) % steps
        #: The most steps that any row looks back.
        self.reach = int(lag.max(initial=0))
        ahead = min(max(ahead, self.reach), steps)
        before = np.flatnonzero(step >= steps - self.reach)
        after, again = np.flatnonzero(step < ahead), np.flatnonzero(self.row_step < ahead)
        #: By unrolled column or row, which of the program's it is.
        self.column_of = np.concatenate([before, np.arange(count), after]).astype(np.int32)
        self.row_of = np.append(np.arange(len(self.rows)), again).astype(np.int32)
        index = p.A.indices + len(before) - count * (lag > self.row_step[row])
        entries = p.A.indptr[len(again)]
        self.unrolled = sp.csr_array(
            (
                np.append(p.A.data, p.A.data[:entries]),
                np.append(index, index[:entries] + count).astype(np.int32),
                np.append(p.A.indptr, p.A.indptr[1 : len(again) + 1] + p.A.nnz),
            ),
            (len(self.row_of), len(self.column_of)),
        )
        self.unrolled.sort_indices()
        edges = np.arange(steps + ahead + 1)
        #: Where each step's unrolled columns and rows begin.
        self.column_at = len(before) + np.searchsorted(np.append(step, step[after] + steps), edges)
        self.row_at = np.searchsorted(np.append(self.row_step, self.row_step[again] + steps), edges)

    def position(self, at: np.ndarray, rows: bool) -> np.ndarray:
        """From the model's rows or columns to the program's; −1 for what is not there."""
        found = np.full(self._shape[not rows] + 1, -1, np.int32)
        kept = self.rows if rows else self.columns
        found[kept] = np.arange(len(kept))
        return found[at]

    def values(self, path: np.ndarray) -> np.ndarray:
        """By the model's column."""
        found = self.constants.copy()
        found[self.columns] = path[self.column_at[0] : self.column_at[self.steps]]
        return found

    def state(self, path: np.ndarray) -> np.ndarray:
        """How a path ends, on (series, steps before the end). It fits the model of any year."""
        found = np.zeros((self._series.max() + 1, self.reach + 1))
        back = self.steps - 1 - self.step
        own = (self.step >= 0) & (back <= self.reach)
        found[self._series[own], back[own]] = self.values(path)[own]
        return found

    def beginning(self, state: np.ndarray) -> np.ndarray:
        """A path that has only its past."""
        if len(state) != self._series.max() + 1:
            raise RuntimeError("the models of two years have different variables")
        path, past = np.zeros(len(self.column_of)), self.column_of[: self.column_at[0]]
        back = (self.steps - 1 - self.step[self.columns[past]]).clip(max=state.shape[1] - 1)
        path[: len(past)] = state[self._series[self.columns[past]], back]
        return path

    def handover(self, y: np.ndarray, step: int) -> sp.csr_array:
        """Times a path, what its state before `step` is worth at the program's duals `y`."""
        rows = slice(self.row_at[step], self.row_at[step + self.reach])
        worth = y[self.row_of[rows]] @ self.unrolled[rows]
        worth[self.column_at[step] :] = 0.0
        return sp.csr_array(worth[None])

    def violations(self, path: np.ndarray) -> np.ndarray:
        """By the program's row, how far a path breaks it, where that is beyond all tolerance."""
        p, count = self.program, len(self.rows)
        activity, size = (self.unrolled @ path)[:count], (abs(self.unrolled) @ abs(path))[:count]
        over = np.maximum(p.row_lower - activity, activity - p.row_upper)
        return np.where(over > 1e-5 * (1 + size), over, 0.0)


def _refuse_untimed(matrix: Matrix, rows: sp.csr_array, untimed: np.ndarray) -> None:
    if len(used := np.unique(rows.indices[untimed[rows.indices] & (rows.data != 0)])):
        name = matrix.describe([], used[:1].tolist()).removeprefix("bounds of ")
        raise InputError(
            f"operation: {name} is chosen once for the whole series, and is no capacity, so it "
            "has no meaning in a window; fix it in the system, or leave `operation` out"
        )


def _latest(rows: sp.csr_array, own: np.ndarray, step: np.ndarray, steps: int) -> np.ndarray:
    """By row, the step of its latest variable, going the short way round from its `own` step."""
    row, half = row_of_entries(rows), steps // 2
    away = np.where(np.diff(rows.indptr) > 0, -half, 0)
    np.maximum.at(away, row, (step[rows.indices] - own[row] + half) % steps - half)
    return (own + away) % steps
