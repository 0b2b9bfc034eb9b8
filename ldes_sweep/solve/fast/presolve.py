"""Removes what an interior-point method cannot work with, and brings the rest to standard form.

A fixed column has no interior, and a row with one entry is a bound. Taking out one kind can make
more of the other, so this goes on until neither is left.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ldes_sweep.solve.fast.cache import kernel
from ldes_sweep.solve.fast.tuning import Tuning
from ldes_sweep.solve.program import Labels, Program


class InfeasibleError(ArithmeticError):
    """The bounds alone rule out any solution."""


@dataclass(frozen=True)
class Standard:
    """Minimise c·x + offset, with A x = b, x ≤ upper, and x ≥ 0 where it is not `free`."""

    A: sp.csr_array
    b: np.ndarray
    c: np.ndarray
    upper: np.ndarray
    free: np.ndarray
    offset: float
    rows: Labels
    columns: Labels
    #: By row, the entry of its slack, or 0 for an equation. The slacks are the last columns.
    slack_sign: np.ndarray


@dataclass(frozen=True)
class _Bounds:
    """Rows with one entry that became the tightest bounds of their columns, in one pass."""

    rows: np.ndarray
    columns: np.ndarray
    entries: np.ndarray
    side: int  # +1 for lower bounds, −1 for upper ones


class Presolved:
    """A program in `standard` form, and the way back from its solution."""

    def __init__(self, program: Program, tuning: Tuning) -> None:
        self.program, self._tolerance = program, tuning.bound_tolerance
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self._bounds: list[_Bounds] = []
        kept = np.ones(program.A.shape[0], bool)
        while self._remove_singletons(kept):
            pass
        self.rows, self.columns = np.flatnonzero(kept), np.flatnonzero(self.lower < self.upper)
        # x = origin + direction · x', so that x' is at least 0.
        has_lower, has_upper = np.isfinite(self.lower), np.isfinite(self.upper)
        self.origin = np.where(has_lower, self.lower, np.where(has_upper, self.upper, 0.0))
        self.direction = np.where(has_upper & ~has_lower, -1.0, 1.0)[self.columns]
        self.b = (program.rhs - program.A @ self.origin)[self.rows]
        #: One unit of the standard form's x, and of its y. Regularisation depends on them.
        self.amount = _unit(self.b, 0.9, tuning.rhs_scale, self._tolerance)
        self.price = _unit(program.c[self.columns], 0.5, tuning.cost_scale, self._tolerance)

    def _remove_singletons(self, kept: np.ndarray) -> bool:
        """Turn `kept` rows with under two unfixed columns into bounds. False if there are none."""
        p, lower, upper = self.program, self.lower, self.upper
        margin = self._tolerance * (1 + np.minimum(np.abs(lower), np.abs(upper)).clip(max=1e12))
        if (lower > upper + 100 * margin).any():
            raise InfeasibleError("a column's bounds cross")
        fixed = upper <= lower + margin
        upper[fixed] = lower[fixed]
        pattern = sp.csr_array(
            ((p.A.data != 0).astype(np.float32), p.A.indices, p.A.indptr), p.A.shape
        )
        rows = np.flatnonzero(kept & (pattern @ (~fixed).astype(np.float32) < 2))
        if not len(rows):
            return False
        kept[rows] = False
        part = p.A[rows]
        known = part @ np.where(fixed, lower, 0.0)
        low, high = p.row_lower[rows] - known, p.row_upper[rows] - known
        entries = part.tocoo()
        keep = ~fixed[entries.col] & (entries.data != 0)
        at, columns, values = entries.row[keep], entries.col[keep], entries.data[keep]
        violated = np.maximum(low, -high) > 100 * self._tolerance * (1 + np.abs(known))
        violated[at] = False
        if violated.any():
            raise InfeasibleError("a row of fixed columns does not hold")
        for side, bound in ((1, lower), (-1, upper)):
            implied = np.where(side * values > 0, low[at], high[at]) / values
            order = np.argsort(-side * implied, kind="stable")
            best = order[np.unique(columns[order], return_index=True)[1]]
            best = best[side * implied[best] > side * bound[columns[best]]]
            bound[columns[best]] = implied[best]
            self._bounds.append(_Bounds(rows[at[best]], columns[best], values[best], side))
        return True

    def standard(self) -> Standard:
        p, rows, columns = self.program, self.rows, self.columns
        unequal = np.flatnonzero(p.row_lower[rows] < p.row_upper[rows])
        signs, place = np.zeros(len(rows)), np.full(p.A.shape[1], -1, np.int32)
        signs[unequal] = np.where(np.isfinite(p.row_lower[rows][unequal]), -1.0, 1.0)
        place[columns] = np.arange(len(columns))
        entries = _with_slacks(
            p.A.data, p.A.indices, p.A.indptr, rows, place, self.direction, signs
        )
        A = sp.csr_array(entries, (len(rows), len(columns) + len(unequal)))
        if not A.has_canonical_format:
            A.sum_duplicates()
            A.eliminate_zeros()
        lower, upper = self.lower[columns], self.upper[columns]
        row_labels, labels = _subset(p.row_labels, rows), _subset(p.column_labels, columns)
        slack_slots = row_labels.slot[unequal] + labels.slot.max(initial=-1) + 1
        return Standard(
            A=A,
            b=self.b / self.amount,
            c=np.concatenate([p.c[columns] * self.direction / self.price, np.zeros(len(unequal))]),
            upper=np.concatenate([(upper - lower) / self.amount, np.full(len(unequal), np.inf)]),
            free=np.concatenate([np.isinf(lower) & np.isinf(upper), np.zeros(len(unequal), bool)]),
            offset=(p.offset + float(p.c @ self.origin)) / (self.amount * self.price),
            rows=row_labels,
            columns=Labels(
                np.concatenate([labels.block, row_labels.block[unequal]]),
                np.concatenate([labels.slot, slack_slots]),
            ),
            slack_sign=signs,
        )

    def restore(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The program's own solution, from the standard form's."""
        p, primal, dual = self.program, self.origin.copy(), np.zeros(len(self.program.row_lower))
        primal[self.columns] += self.amount * self.direction * x[: len(self.columns)]
        dual[self.rows] = self.price * y
        reduced = p.c - p.A.T @ dual
        # Latest first, a row that became a bound takes its column's reduced cost, if of its sign.
        for bounds in reversed(self._bounds):
            active = bounds.side * reduced[bounds.columns] > 0
            rows, taken = bounds.rows[active], (reduced[bounds.columns] / bounds.entries)[active]
            dual[rows] += taken
            reduced -= p.A[rows].T @ taken
        return primal, dual


@kernel
def _with_slacks(
    data: np.ndarray,
    indices: np.ndarray,
    starts: np.ndarray,
    rows: np.ndarray,
    place: np.ndarray,
    direction: np.ndarray,
    signs: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Some rows of a matrix, in the columns that have a `place`, and then each row's slack."""
    values, columns = np.empty(len(data) + len(rows)), np.empty(len(data) + len(rows), np.int32)
    ends, at, slack = np.zeros(len(rows) + 1, starts.dtype), 0, len(direction)
    for i, row in enumerate(rows):
        for e in range(starts[row], starts[row + 1]):
            j = place[indices[e]]
            if j >= 0 and data[e] != 0:
                values[at], columns[at], at = data[e] * direction[j], j, at + 1
        if signs[i] != 0:
            values[at], columns[at], at, slack = signs[i], slack, at + 1, slack + 1
        ends[i + 1] = at
    return values[:at], columns[:at], ends


def _subset(labels: Labels | None, kept: np.ndarray) -> Labels:
    if labels is None:
        return Labels(np.full(len(kept), -1, np.int32), np.arange(len(kept), dtype=np.int32))
    return Labels(labels.block[kept], labels.slot[kept])


def _unit(values: np.ndarray, quantile: float, wanted: float, zero: float) -> float:
    """The power of two in which that quantile of the non-zero sizes is nearest to `wanted`."""
    sizes = np.abs(values[np.abs(values) > zero])
    return 2.0 ** round(np.log2(np.quantile(sizes, quantile) / wanted)) if len(sizes) else 1.0
