"""The rolling horizon: solve a window, keep its first steps, and move on.

Each store's level at a window's end is split into pieces, which earn their terminal values:

    Σ pieces = level − the lowest knot,     0 ≤ piece ≤ its width
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

from ldes_sweep.solve.highs import Status, loaded
from ldes_sweep.solve.program import Program
from ldes_sweep.solve.rolling.reduce import softened
from ldes_sweep.solve.rolling.timed import Timed

_OPTIONS = {"solver": "simplex", "presolve": "off", "threads": 1}


@dataclass(frozen=True)
class Window:
    """In steps. Its decisions up to `kept` stand."""

    start: int
    kept: int
    stop: int
    #: For each store, the knots of its level, and what a unit is worth between them.
    knots: np.ndarray
    values: np.ndarray


class WindowError(Exception):
    def __init__(self, step: int, status: str) -> None:
        super().__init__(status)
        self.step = step


class _Simplex:
    """One HiGHS model, whose data change and whose basis is kept."""

    def __init__(self) -> None:
        self._highs: Any = None
        self._matrix = sp.csr_array((0, 0))
        self.status = ""

    def solve(self, p: Program) -> np.ndarray | None:
        highs, old = self._highs, self._matrix
        if old is p.A:
            rows, columns = (np.arange(count, dtype=np.int32) for count in p.A.shape)
            highs.changeColsCost(len(columns), columns, p.c)
            highs.changeColsBounds(len(columns), columns, p.lower, p.upper)
            highs.changeRowsBounds(len(rows), rows, p.row_lower, p.row_upper)
        else:
            new = loaded(p, _OPTIONS)
            if old.shape == p.A.shape:
                new.setBasis(highs.getBasis())
            self._highs = highs = new
            self._matrix = p.A
        highs.run()
        if highs.getModelStatus() not in (Status.kOptimal, Status.kInfeasible):
            highs.clearSolver()
            highs.run()
        self.status = highs.modelStatusToString(highs.getModelStatus()).lower()
        solved = highs.getModelStatus() == Status.kOptimal
        return np.array(highs.getSolution().col_value) if solved else None


class _Cutter:
    """Gives the same matrix object for as long as the windows' matrices are equal."""

    def __init__(self, timed: Timed, levels: np.ndarray) -> None:
        self.timed, self.levels = timed, levels
        self._key: tuple[np.ndarray, ...] = ()
        self._matrix = sp.csr_array((0, 0))

    def cut(self, window: Window, path: np.ndarray) -> Program:
        t, p, whole = self.timed, self.timed.program, self.timed.unrolled
        first, last = t.column_at[window.start], t.column_at[window.stop]
        top, bottom = t.row_at[window.start], t.row_at[window.stop]
        starts = whole.indptr[top : bottom + 1]
        index, data = (each[starts[0] : starts[-1]] for each in (whole.indices, whole.data))
        past = np.flatnonzero(index < first)
        of_past = np.searchsorted(starts, past + starts[0], "right") - 1
        given = np.bincount(of_past, data[past] * path[index[past]], bottom - top)

        laps, step = divmod(window.stop - 1, t.steps)
        ends = self.levels[..., step]
        ends = np.where(ends < 0, -1, ends + laps * len(p.c) + t.column_at[0] - first)
        key = starts - starts[0], index - first, data, ends, np.array([last - first])
        if not self._key or not all(map(np.array_equal, key, self._key)):
            self._key, self._matrix = key, _matrix(*key, window.values.shape[1])
        # The outer pieces are open, so that the model alone limits the level.
        low, high = np.zeros(window.values.shape), np.diff(window.knots)
        low[:, 0], high[:, -1] = -np.inf, np.inf
        rows, columns = t.row_of[top:bottom], t.column_of[first:last]
        return Program(
            self._matrix,
            np.append(p.row_lower[rows] - given, window.knots[:, 0]),
            np.append(p.row_upper[rows] - given, window.knots[:, 0]),
            np.append(p.c[columns], -window.values),
            np.append(p.lower[columns], low),
            np.append(p.upper[columns], high),
        )


def _matrix(
    starts: np.ndarray,
    index: np.ndarray,
    data: np.ndarray,
    ends: np.ndarray,
    width: np.ndarray,
    pieces: int,
) -> sp.csr_array:
    stores, inside, columns = len(ends), index >= 0, int(width[0])
    indptr = np.append(0, inside.cumsum())[starts]
    own = sp.csr_array((data[inside], index[inside], indptr), (len(starts) - 1, columns))
    at = np.nonzero(ends >= 0)[0], ends[ends >= 0]
    levels = sp.csr_array((np.ones(len(at[0])), at), (stores, columns))
    split = sp.csr_array(np.kron(np.eye(stores), -np.ones((1, pieces))))
    return sp.block_array([[own, None], [levels, split]], format="csr")


def roll(
    timed: Timed,
    path: np.ndarray,
    windows: Iterable[Window],
    levels: np.ndarray,
    penalty: np.ndarray,
) -> None:
    """Fill in a path that has its past.

    `levels` has the program's columns that add up to each level, on (store, part, step), or −1. A
    window that has no solution may break its soft rows, at the `penalty` of their step.
    """
    highspy.Highs.resetGlobalScheduler(True)  # as in `highs.run`
    cutter, hard, soft = _Cutter(timed, levels), _Simplex(), _Simplex()
    for window in windows:
        p = cutter.cut(window, path)
        if (x := hard.solve(p)) is None:
            rows = timed.row_of[timed.row_at[window.start] : timed.row_at[window.stop]]
            breakable, prices = timed.soft[rows], penalty[timed.row_step[rows]]
            breakable = np.append(breakable, np.zeros(len(levels), bool))
            if (x := soft.solve(softened(p, breakable, prices))) is None:
                raise WindowError(window.start, soft.status)
        first, last = timed.column_at[window.start], timed.column_at[window.kept]
        path[first:last] = x[: last - first]
