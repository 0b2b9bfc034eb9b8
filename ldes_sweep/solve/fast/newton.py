"""Newton's system of the interior-point method, solved block by block and then on the border.

    Aᵀ dy − Θ⁻¹ dx = h,        A dx + δ dy = r

The blocks' columns are eliminated first, which leaves normal equations that need only Cholesky.
The border's columns would fill those, so they stay, and the border's matrix is quasi-definite.
"""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Condition

import numpy as np
import psutil
import scipy.sparse as sp

from ldes_sweep.solve.fast import block_steps, dense, ordering
from ldes_sweep.solve.fast.border_factor import Work, factor_panels, solve_border
from ldes_sweep.solve.fast.border_schedule import Stage, schedule
from ldes_sweep.solve.fast.layout import Family, Layout, aligned
from ldes_sweep.solve.fast.symbolic import Shape, analyse, locate, locate_cliques
from ldes_sweep.solve.fast.team import Team
from ldes_sweep.solve.fast.tuning import Tuning


def _order_border(layout: Layout, t: Tuning) -> Shape:
    rows, columns = layout.corner.shape
    nodes, corner = rows + columns, layout.corner.tocoo()
    met = [lane[lane < nodes] for f in layout.families for ports in f.ports for lane in ports.T]
    lengths = np.concatenate([[0, *map(len, met)], np.full(corner.nnz, 2)])
    edges = np.column_stack([corner.col, corner.row + columns]).ravel()
    members = np.concatenate([*met, edges])
    cliques = sp.csr_array(
        (np.ones(len(members)), members, np.cumsum(lengths)), (len(lengths) - 1, nodes)
    )
    stage = np.full(nodes, ordering.ANY)
    stage[:columns][np.bincount(corner.col, minlength=columns) <= t.short_column] = ordering.FIRST
    stage[members[: len(members) - len(edges)]] = ordering.ANY
    return analyse(cliques, stage, (ordering.DEGREE, ordering.MEAN_FILL), *t.border_panel)


@dataclass(frozen=True)
class _Group:
    """Blocks that are worked on side by side, and their slices of the laid-out arrays."""

    family: Family
    values: np.ndarray
    factor: np.ndarray
    rows: slice
    columns: slice
    ports: np.ndarray
    #: Where in the factor the normal equations' terms and their diagonal go.
    targets: tuple[np.ndarray, np.ndarray]
    #: Where in the border's matrix the Schur complements go.
    complement_targets: np.ndarray


def _bytes(family: Family) -> int:
    groups, ports, lanes = family.ports.shape
    return 8 * lanes * groups * (family.shape.size + ports**2 // 4)


class Newton:
    def __init__(self, layout: Layout, team: Team, tuning: Tuning) -> None:
        self.layout, self.team, self.tuning = layout, team, tuning
        self.border = border = _order_border(layout, tuning)
        families = layout.families
        widest = max((f.ports[0].size * f.ports.shape[1] for f in families), default=0)
        needed = 8 * border.size + sum(map(_bytes, families)) + 8 * team.size * widest
        if needed > psutil.virtual_memory().available:
            raise MemoryError(f"the factors need {needed / 1e9:.0f} GB")

        self._complements = [aligned(widest) for _ in range(team.size)]
        longest = max(
            (f.pattern.rows * f.ports.shape[2] + f.ports[0].size for f in families), default=0
        )
        self._work = [aligned(longest) for _ in range(team.size)]
        self._port_nodes = np.concatenate([np.zeros(0, int), *(f.ports.ravel() for f in families)])
        self._ports = aligned(len(self._port_nodes))
        self._groups = self._make_groups()

        corner, position = layout.corner.tocoo(), border.position
        self._columns = corner.shape[1]
        self._nodes = len(position)
        self._corner_targets = locate(
            border.panels, position[corner.col], position[corner.row + self._columns]
        )
        self._border_diagonal = locate(border.panels, position, position)
        self._signs = np.ones(self._nodes)
        self._signs[position[: self._columns]] = -1.0
        self._border_factor = np.zeros(border.size + 1)  # the last entry takes what padding adds
        self._stages = schedule(border, team.size, tuning)
        scratch = dense.scratch_size(tuning.border_panel[0])
        self._scratch = [aligned(scratch) for _ in range(team.size)]
        self.theta = layout.columns(np.ones(len(layout.column_place)))
        factors = [(1, border), *((g.factor.shape[1], g.family.shape) for g in self._groups)]
        entries = len(layout.values) + sum(copies * shape.size for copies, shape in factors)
        #: The operations of a factorisation, for each entry that a solve reads.
        self.density = sum(copies * shape.flops for copies, shape in factors) / max(entries, 1)

    def _make_groups(self) -> list[_Group]:
        groups, ends, border = [], np.zeros(4, int), self.border
        for family in self.layout.families:
            pattern, panels, lanes = family.pattern, family.shape.panels, family.ports.shape[2]
            own = np.arange(pattern.rows, dtype=np.int32)
            targets = locate(panels, *block_steps.pairs(pattern)), locate(panels, own, own)
            sizes = len(pattern.entries), pattern.rows, pattern.columns, family.ports.shape[1]
            for nodes in family.ports:
                starts, ends = ends, ends + lanes * np.array(sizes)
                values, rows, columns, ports = map(slice, starts.tolist(), ends.tolist())
                group = _Group(
                    family, self.layout.values[values], aligned((family.shape.size, lanes)), rows,
                    columns, self._ports[ports].reshape(-1, lanes), targets,
                    locate_cliques(border.panels, border.position, nodes, border.size),
                )  # fmt: skip
                groups.append(group)
        return groups

    def _each(self, task: Callable[[_Group, np.ndarray], None]) -> None:
        groups = self._groups
        self.team.each(lambda number, thread: task(groups[number], self._work[thread]), len(groups))

    def _border_of(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        start = self.layout.inner_columns
        return x[start : start + self._columns], y[self.layout.inner_rows :]

    def _scatter(self, x: np.ndarray, y: np.ndarray) -> None:
        """Give each port the value of its border node."""
        self._ports[:] = np.concatenate([*self._border_of(x, y), [0.0]])[self._port_nodes]

    def _gather(self) -> np.ndarray:
        """Sum the ports onto their border nodes."""
        return np.bincount(self._port_nodes, self._ports, self._nodes + 1)[:-1].astype(float)

    def factorise(self, dual_reg: float, pivot_reg: float) -> int:
        """For `theta` and δ = `dual_reg`, with pivots raised by `pivot_reg` times their terms.

        Returns how many of the border's pivots had the wrong sign.
        """
        matrix, layout, scale = self._border_factor, self.layout, 1.0 + pivot_reg
        matrix[:] = 0.0
        turn, added = Condition(), [0]

        def task(number: int, thread: int) -> None:
            g = self._groups[number]
            ports, lanes = g.ports.shape
            complement = self._complements[thread][: ports**2 * lanes].reshape(ports, ports, lanes)
            try:
                block_steps.factorise(
                    g.family.pattern, g.family.shape.panels, *g.targets, g.values,
                    self.theta[g.columns], dual_reg, scale, g.factor, complement,
                )  # fmt: skip
                with turn:  # in order, so that the sum does not depend on the threads
                    turn.wait_for(lambda: added[0] >= number)
                block_steps.add_complement(complement, g.complement_targets, matrix)
            finally:
                with turn:
                    added[0] = max(added[0], number + 1)
                    turn.notify_all()

        self.team.each(task, len(self._groups))
        matrix[self._corner_targets] += layout.corner.data
        own = np.concatenate(
            [-1.0 / self.theta[layout.inner_columns :], np.full(layout.corner.shape[0], dual_reg)]
        )
        matrix[self._border_diagonal] += own
        terms = np.empty(self._nodes)
        terms[self.border.position] = np.abs(matrix[self._border_diagonal])
        work = Work(matrix, self._signs, terms, pivot_reg)
        return sum(self._run_stage(stage, work) for stage in self._stages)

    def _run_stage(self, stage: Stage, work: Work) -> int:
        def task(piece: int, thread: int) -> int:
            return factor_panels(self.border.panels, work, stage[piece], self._scratch[thread])

        return sum(self.team.each(task, len(stage)))

    def solve(self, h: np.ndarray, r: np.ndarray, dx: np.ndarray, dy: np.ndarray) -> None:
        def sweep(step: Callable[..., None], given: Callable[[_Group], np.ndarray]) -> None:
            def task(g: _Group, work: np.ndarray) -> None:
                step(
                    g.family.pattern, g.family.shape.panels, g.values, g.factor,
                    self.theta[g.columns], h[g.columns], given(g), dy[g.rows], g.ports, work,
                )  # fmt: skip

            self._each(task)

        sweep(block_steps.eliminate, lambda g: r[g.rows])
        ordered = np.empty(self._nodes)
        ordered[self.border.position] = self._gather() + np.concatenate(self._border_of(h, r))
        solve_border(self.border.panels, self._border_factor, self._signs, ordered)
        columns, rows = self._border_of(dx, dy)
        columns[:], rows[:] = np.split(ordered[self.border.position], [self._columns])
        self._scatter(dx, dy)
        sweep(block_steps.substitute, lambda g: dx[g.columns])

    def multiply(self, x: np.ndarray, y: np.ndarray, ax: np.ndarray, aty: np.ndarray) -> None:
        """ax ← A x and aty ← Aᵀ y."""

        def task(g: _Group, work: np.ndarray) -> None:
            block_steps.multiply(
                g.family.pattern, g.values, x[g.columns], y[g.rows], ax[g.rows], aty[g.columns],
                g.ports, work,
            )  # fmt: skip

        self._scatter(x, y)
        self._each(task)
        outer_x, outer_y = self._border_of(x, y)
        columns, rows = self._border_of(aty, ax)
        from_columns, from_rows = np.split(self._gather(), [self._columns])
        columns[:] = from_columns + outer_y @ self.layout.corner
        rows[:] = from_rows + self.layout.corner @ outer_x
