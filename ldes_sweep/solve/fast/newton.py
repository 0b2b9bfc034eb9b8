"""Newton's system of the interior-point method, solved block by block and then on the border.

    Aᵀ dy − Θ⁻¹ dx = h,        A dx + δ dy = r

The blocks' columns are eliminated first, which leaves normal equations that need only Cholesky.
The border's columns would fill those, so they stay, and the border's matrix is quasi-definite.
"""

from collections.abc import Callable
from threading import Condition

import numpy as np
import psutil
import scipy.sparse as sp

from ldes_sweep.solve.fast import block_steps, ordering
from ldes_sweep.solve.fast.border_factor import Work, factor_panels, solve_border
from ldes_sweep.solve.fast.border_schedule import Stage, schedule
from ldes_sweep.solve.fast.lanes import LANES
from ldes_sweep.solve.fast.layout import Layout, aligned
from ldes_sweep.solve.fast.symbolic import Shape, analyse, locate
from ldes_sweep.solve.fast.team import Team

#: A panel of the border's factor has at most this many columns, and this share of stored zeros.
WIDEST, SLACK = 64, 0.1
#: Border columns that meet no block and have at most this many entries are eliminated first.
SHORT_COLUMN = 8


def _order_border(layout: Layout) -> Shape:
    rows, columns = layout.corner.shape
    nodes, corner = rows + columns, layout.corner.tocoo()
    by_block = layout.ports.transpose(0, 2, 1).reshape(layout.groups * LANES, layout.ports.shape[1])
    met = by_block < nodes
    lengths = np.concatenate([[0], met.sum(axis=1), np.full(corner.nnz, 2)])
    edges = np.column_stack([corner.col, corner.row + columns]).ravel()
    members = np.concatenate([by_block[met], edges])
    cliques = sp.csr_array(
        (np.ones(len(members)), members, np.cumsum(lengths)), (len(lengths) - 1, nodes)
    )
    stage = np.full(nodes, ordering.ANY)
    stage[:columns][np.bincount(corner.col, minlength=columns) <= SHORT_COLUMN] = ordering.FIRST
    stage[by_block[met]] = ordering.ANY
    return analyse(cliques, stage, (ordering.DEGREE, ordering.MEAN_FILL), WIDEST, SLACK)


class Newton:
    def __init__(self, layout: Layout, team: Team) -> None:
        self.layout, self.team = layout, team
        self.pattern, self.panels = layout.pattern, layout.shape.panels
        self.border = border = _order_border(layout)
        groups, ports = layout.ports.shape[:2]
        needed = 8 * border.size + 8 * LANES * (groups * (layout.shape.size + ports**2 // 4))
        if needed + 8 * LANES * team.size * ports**2 > psutil.virtual_memory().available:
            raise MemoryError(f"the factors need {needed / 1e9:.0f} GB")

        own = np.arange(self.pattern.rows, dtype=np.int32)
        self._targets = locate(self.panels, *block_steps.pairs(self.pattern))
        self._diagonal = locate(self.panels, own, own)
        self._factors = aligned((groups, layout.shape.size, LANES))
        self._complements = aligned((team.size, ports, ports, LANES))
        self._work = aligned((team.size, self.pattern.rows + ports, LANES))
        self._ports = aligned((groups, ports, LANES))

        corner, position = layout.corner.tocoo(), border.position
        self._columns = corner.shape[1]
        self._nodes = len(position)
        self._corner = corner.data
        self._transposed = layout.corner.T.tocsr()
        self._corner_targets = locate(
            border.panels, position[corner.col], position[corner.row + self._columns]
        )
        self._border_diagonal = locate(border.panels, position, position)
        self._signs = np.ones(self._nodes)
        self._signs[position[: self._columns]] = -1.0
        self._border_factor = np.zeros(border.size + 1)  # the last entry takes what padding adds
        self._stages = schedule(border, team.size)
        tallest = np.diff(border.panels.row_start).max()
        self._scratch = np.empty((team.size, (WIDEST + tallest) * WIDEST))
        self._complement_targets = team.each(lambda g, _: self._locate_complement(g), groups)
        self.theta = layout.columns(np.ones(len(layout.column_place)))

    def _locate_complement(self, group: int) -> np.ndarray:
        ports = self.layout.ports[group]
        i, j = np.tril_indices(len(ports))
        targets = np.full((len(i), LANES), self.border.size, np.int32)
        for lane, nodes in enumerate(ports.T):
            met = nodes < self._nodes
            position = np.append(self.border.position, np.int32(0))[nodes]
            used = np.flatnonzero(met[i] & met[j])
            targets[used, lane] = locate(self.border.panels, position[i[used]], position[j[used]])
        return targets.ravel()

    def _columns_of(self, x: np.ndarray, group: int) -> np.ndarray:
        size = self.pattern.columns * LANES
        return x[group * size : (group + 1) * size]

    def _rows_of(self, y: np.ndarray, group: int) -> np.ndarray:
        size = self.pattern.rows * LANES
        return y[group * size : (group + 1) * size]

    def _border_of(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        start = self.layout.inner_columns
        return x[start : start + self._columns], y[self.layout.inner_rows :]

    def _scatter(self, x: np.ndarray, y: np.ndarray) -> None:
        """Give each port the value of its border node."""
        self._ports[...] = np.concatenate([*self._border_of(x, y), [0.0]])[self.layout.ports]

    def _gather(self) -> np.ndarray:
        """Sum the ports onto their border nodes."""
        sums = np.bincount(self.layout.ports.ravel(), self._ports.ravel(), self._nodes + 1)
        return sums[:-1].astype(float)

    def factorise(self, shift: float, noise: float) -> int:
        """For `theta` and δ = `shift`, with pivots raised by `noise` times their terms.

        Returns how many of the border's pivots had the wrong sign.
        """
        matrix, layout, stretch = self._border_factor, self.layout, 1.0 + noise
        matrix[:] = 0.0
        turn, added = Condition(), [0]

        def task(group: int, member: int) -> None:
            complement = self._complements[member]
            try:
                block_steps.factorise(
                    self.pattern, self.panels, self._targets, self._diagonal, layout.values[group],
                    self._columns_of(self.theta, group), shift, stretch, self._factors[group],
                    complement,
                )  # fmt: skip
                with turn:  # in order, so that the sum does not depend on the threads
                    turn.wait_for(lambda: added[0] >= group)
                block_steps.add_complement(complement, self._complement_targets[group], matrix)
            finally:
                with turn:
                    added[0] = max(added[0], group + 1)
                    turn.notify_all()

        self.team.each(task, layout.groups)
        matrix[self._corner_targets] += self._corner
        own = np.concatenate(
            [-1.0 / self.theta[layout.inner_columns :], np.full(layout.corner.shape[0], shift)]
        )
        matrix[self._border_diagonal] += own
        terms = np.empty(self._nodes)
        terms[self.border.position] = np.abs(matrix[self._border_diagonal])
        work = Work(matrix, self._signs, terms, noise)
        return sum(self._run_stage(stage, work) for stage in self._stages)

    def _run_stage(self, stage: Stage, work: Work) -> int:
        def task(piece: int, member: int) -> int:
            return factor_panels(self.border.panels, work, stage[piece], self._scratch[member])

        return sum(self.team.each(task, len(stage)))

    def solve(self, h: np.ndarray, r: np.ndarray, dx: np.ndarray, dy: np.ndarray) -> None:
        def sweep(step: Callable[..., None], given: Callable[[int], np.ndarray]) -> None:
            def task(g: int, member: int) -> None:
                step(
                    self.pattern, self.panels, self.layout.values[g], self._factors[g],
                    self._columns_of(self.theta, g), self._columns_of(h, g), given(g),
                    self._rows_of(dy, g), self._ports[g], self._work[member],
                )  # fmt: skip

            self.team.each(task, self.layout.groups)

        sweep(block_steps.eliminate, lambda g: self._rows_of(r, g))
        ordered = np.empty(self._nodes)
        ordered[self.border.position] = self._gather() + np.concatenate(self._border_of(h, r))
        solve_border(self.border.panels, self._border_factor, self._signs, ordered)
        columns, rows = self._border_of(dx, dy)
        columns[:], rows[:] = np.split(ordered[self.border.position], [self._columns])
        self._scatter(dx, dy)
        sweep(block_steps.substitute, lambda g: self._columns_of(dx, g))

    def multiply(self, x: np.ndarray, y: np.ndarray, ax: np.ndarray, aty: np.ndarray) -> None:
        """ax ← A x and aty ← Aᵀ y."""

        def task(g: int, member: int) -> None:
            block_steps.multiply(
                self.pattern, self.layout.values[g], self._columns_of(x, g), self._rows_of(y, g),
                self._rows_of(ax, g), self._columns_of(aty, g), self._ports[g], self._work[member],
            )  # fmt: skip

        self._scatter(x, y)
        self.team.each(task, self.layout.groups)
        outer_x, outer_y = self._border_of(x, y)
        columns, rows = self._border_of(aty, ax)
        from_columns, from_rows = np.split(self._gather(), [self._columns])
        columns[:] = from_columns + self._transposed @ outer_y
        rows[:] = from_rows + self.layout.corner @ outer_x
