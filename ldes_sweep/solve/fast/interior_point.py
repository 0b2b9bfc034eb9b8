"""A regularised primal-dual interior-point method, with Mehrotra's corrector and long steps.

Among a million bounds, a few always stop a step early. So a step may overshoot some, for as long
as the overshoot at its prices is a small share of the gap. What passed its bound is reflected in
it, and the residual that this leaves is taken up by the next steps, as the start's is.

The constants were chosen by iteration counts on capacity-expansion cases from 3 to 50 zones.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldes_sweep.solve.fast import vectors
from ldes_sweep.solve.fast.layout import aligned
from ldes_sweep.solve.fast.newton import Newton
from ldes_sweep.solve.fast.presolve import Standard

#: Regularisation of the columns and of the rows. It can be this slight because each pivot also
#: grows by `NOISE` times the size of its own terms, which covers what rounding takes from it.
COLUMN_SHIFT, ROW_SHIFT, NOISE = 1e-12, 1e-8, 1e-15
#: The range within which the rows' regularisation adapts, and the most that the columns' does.
ROW_SHIFTS, MOST_COLUMN_SHIFT = (1e-11, 1e-5), 1e-6
#: The share of the gap that is aimed for, after a step of each of these lengths.
CENTRING, AFTER_STEPS = (0.3, 0.1), (0.6, 0.9)
#: A step overshoots where it goes more than this share of the way to a bound.
STEP_SHARE = 0.9
#: The priced overshoot of a step, as a share of the complementarity.
OVERSHOOT = 2e-3
#: Below this relative error, x pays this much more to overshoot. Where its dual is near 0 it would
#: overshoot for nothing, and leave residuals that keep the certificate waiting.
CLOSING, SURCHARGE = 1e-4, 1e-2
#: The aim is set from at least this share of the error, so that the residuals are not left behind.
LEASH = 0.1
#: No product falls below this share of the mean.
FLOOR = 0.02
#: A direction is refined while its own error is above this share of the iterate's.
REFINE_ABOVE, REFINEMENTS = 0.01, 2
#: For each of these shares of that which its error is below, one more goes without a check.
UNCHECKED = 3e-2, 1e-3, 3e-5
#: Where a factorisation takes this many operations for each entry that a solve reads, a direction
#: whose step is below `SHORT_OF` gets up to this many of Gondzio's correctors.
DEAR_FACTOR, SHORT_OF, CORRECTORS = 180.0, 0.7, 2
#: A corrector aims at a step this much longer, with products within this factor of their mean.
FURTHER, SPREAD = 0.2, 10.0
#: Steps below this crawl. After three of them far from feasibility, x is made this much larger.
SHORT_STEP, ENLARGEMENT, MOST_RESTARTS = 0.15, 50.0, 2


class Point(NamedTuple):
    """An iterate, in the problem's own order."""

    #: By column: the distance to the lower bound and its dual, then the same of the upper bound.
    pairs: np.ndarray
    y: np.ndarray


@dataclass(frozen=True)
class Progress:
    objective: float
    complementarity: float
    #: Complementarity plus the residuals at their prices: a bound on the duality gap.
    error: float
    residual: float  # the sum of the primal and dual ones


class InteriorPoint:
    """The iterate, in the layout of `newton`. Unless it is `bold`, no step overshoots."""

    def __init__(
        self, problem: Standard, newton: Newton, bold: bool, start: Point | None = None
    ) -> None:
        layout = newton.layout
        self.newton, self.over, self.offset = newton, newton.team.over, problem.offset
        self.b, self.c = layout.rows(problem.b), layout.columns(problem.c)
        upper = layout.columns(problem.upper, np.inf)
        self.boxed = np.flatnonzero(np.isfinite(upper))
        self.upper = upper[self.boxed]
        self.live = np.append(layout.columns(~problem.free) > 0, np.ones(len(self.boxed), bool))
        self.count = max(1, int(self.live.sum()))
        self.n, m, pairs = len(self.c), len(self.b), len(self.live)
        self.x, self.z, self.dx, self.dz, self.change = (aligned(pairs) for _ in range(5))
        self.y, self.dy, self.rp, self.spare_rows, self.extra_y = (aligned(m) for _ in range(5))
        self.rd, self.h, self.extra_x = (aligned(self.n) for _ in range(3))
        self.ru = np.zeros(len(self.boxed))
        self.row_shift, self.column_shift, self.noise = ROW_SHIFT, COLUMN_SHIFT, NOISE
        self.bold, self.last_step, self.short_steps, self.unchecked = bold, 0.0, 0, 0
        self.restarts = 0 if start is None else MOST_RESTARTS
        if start is None:
            self._start()
        else:
            self.y[layout.row_place] = start.y
            self.put(layout.column_place, start.pairs)
        self.measure()

    def upper_of(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which of the columns at `places` have an upper bound, and their numbers among those."""
        at = np.searchsorted(self.boxed, places)
        has = at < len(self.boxed)
        has[has] = self.boxed[at[has]] == places[has]
        return has, at[has]

    def get(self, places: np.ndarray) -> np.ndarray:
        """The `Point.pairs` of the columns at `places`."""
        pairs, (has, at) = np.zeros((4, len(places))), self.upper_of(places)
        pairs[:2], pairs[2] = (self.x[places], self.z[places]), np.inf
        pairs[2:, has] = self.x[self.n + at], self.z[self.n + at]
        return pairs

    def put(self, places: np.ndarray, pairs: np.ndarray) -> None:
        has, at = self.upper_of(places)
        self.x[places], self.z[places] = pairs[:2]
        self.x[self.n + at], self.z[self.n + at] = pairs[2:, has]

    def _start(self) -> None:
        """The sizes of the least-squares solutions, each raised by their mean."""
        n, x, z, newton = self.n, self.x, self.z, self.newton
        newton.theta[:] = 1.0
        newton.factorise(1e-6, self.noise)
        newton.solve(self.h, self.b, x, self.dy)
        newton.solve(self.c, self.rp, z, self.y)
        x[n:] = self.upper - x[self.boxed]
        z[self.boxed] /= 2
        z[n:] = z[self.boxed]
        z[~self.live] = 0.0
        for vector in (x, z):
            size = np.abs(vector[self.live])
            vector[self.live] = size + max(size.sum() / self.count, 1e-3)

    def measure(self) -> None:
        """Update the residuals and `progress`."""
        x, z, n = self.x, self.z, self.n
        self.newton.multiply(x, self.y, self.rp, self.rd)
        vectors.add_at(self.rd, self.boxed, z[n:], -1.0)
        self.ru = self.upper - x[self.boxed] - x[n:]
        primal = self.over(vectors.primal_residual, self.rp, self.b, self.y).sum(axis=0)
        dual = self.over(vectors.dual_residual, self.rd, self.c, z, x).sum(axis=0)
        products = float(self.over(np.dot, x, z).sum())
        error = products + primal[0] + np.abs(self.ru) @ z[n:] + dual[1]
        self.progress = Progress(dual[0] + self.offset, products, error, primal[1] + dual[2])

    def _factorise(self) -> None:
        x, z, n, theta = self.x, self.z, self.n, self.newton.theta
        self.over(vectors.weights, theta, x, z, self.live, self.column_shift)
        vectors.add_upper_weights(theta, self.boxed, x[n:], z[n:])
        # Pivots of the wrong sign show that rounding took more than was allowed for.
        while self.newton.factorise(self.row_shift, self.noise) and self.noise < 1e-12:
            self.noise *= 4

    def _solve(self, change: np.ndarray, sign: float) -> None:
        """Set dx and dy, where sign · `change` is the part of dz that does not depend on dx."""
        x, z, n = self.x, self.z, self.n
        self.over(vectors.combine, self.h, self.rd, change, -sign)
        vectors.add_at(self.h, self.boxed, sign * change[n:] - z[n:] / x[n:] * self.ru, 1.0)
        self.newton.solve(self.h, self.rp, self.dx, self.dy)
        self.dx[n:] = self.ru - self.dx[self.boxed]

    def _set_dz(self) -> None:
        self.over(vectors.dual_direction, self.dz, self.change, self.x, self.z, self.dx, self.live)

    def _refine(self) -> None:
        """Iterative refinement against the system without regularisation."""
        if self.unchecked:
            self.unchecked -= 1
            return
        n, rows, columns, dx = self.n, self.spare_rows, self.h, self.dx
        for done in range(REFINEMENTS):
            self.newton.multiply(dx, self.dy, rows, columns)
            vectors.add_at(columns, self.boxed, self.dz[n:], -1.0)
            primal = self.over(vectors.primal_residual, rows, self.rp, self.y)
            dual = self.over(vectors.dual_residual, columns, self.rd, self.dz, self.x)
            errors = primal[:, 0].sum(), dual[:, 1].sum()
            allowed = REFINE_ABOVE * self.progress.error
            if not sum(errors) > allowed:
                if not done:
                    self.unchecked = sum(sum(errors) < allowed * share for share in UNCHECKED)
                return
            if not done:
                self._balance(*errors)
            self.newton.solve(columns, rows, self.extra_x, self.extra_y)
            self.over(vectors.advance, dx[:n], self.extra_x, 1.0)
            self.over(vectors.advance, self.dy, self.extra_y, 1.0)
            dx[n:] = self.ru - dx[self.boxed]
            self._set_dz()

    def _balance(self, primal_error: float, dual_error: float) -> None:
        """A shift δ of the rows errs in them by δ, and through rounding in the columns by 1 / δ.

        The columns' shift does the opposite, and is raised once the rows' can go no lower.
        """
        factor = float(np.clip(np.sqrt(dual_error / max(primal_error, 1e-300)), 0.1, 10.0))
        if self.row_shift <= ROW_SHIFTS[0] if factor < 1 else self.column_shift > COLUMN_SHIFT:
            shift = self.column_shift / factor
            self.column_shift = min(max(shift, COLUMN_SHIFT), MOST_COLUMN_SHIFT)
        else:
            self.row_shift = min(max(self.row_shift * factor, ROW_SHIFTS[0]), ROW_SHIFTS[1])

    def _restart_if_crawling(self) -> None:
        """From a start far smaller than the solution, as with vast stores, all steps are short."""
        now = self.progress
        infeasible = now.error > max(1.3 * now.complementarity, 0.1 * abs(now.objective))
        if self.short_steps >= 3 and infeasible and self.restarts < MOST_RESTARTS:
            x, z = self.x[self.live], self.z[self.live]
            self.x[self.live], self.z[self.live] = ENLARGEMENT * (x + x.mean()), z + z.mean()
            self.short_steps, self.restarts = -3, self.restarts + 1
            self.measure()

    def _longest(
        self, budget: float, x: np.ndarray, dx: np.ndarray, z: np.ndarray, surcharge: float = 0.0
    ) -> float:
        """The longest step, up to 1, whose priced overshoot is within `budget`."""
        pieces = self.over(vectors.overshoots, x, dx, z, surcharge, STEP_SHARE)
        room, speed = pieces[:, :-1].sum(axis=0).cumsum(axis=0).T
        ends = np.arange(1, vectors.STRETCHES + 1) / vectors.STRETCHES
        over = np.flatnonzero(speed * ends - room > budget)
        if not len(over):
            return 1.0
        k, first = over[0], float(pieces[:, -1].min())
        return max(first, ends[k] - ends[0], (budget + room[k]) / speed[k]) if budget else first

    def _steps(self) -> tuple[float, float]:
        """The primal and the dual step along the direction."""
        now, x, z = self.progress, self.x, self.z
        total = max(now.complementarity, 1e-300)
        budget = self.bold * OVERSHOOT * total * min(1.0, 2 * total / max(now.error, total))
        surcharge = SURCHARGE if now.error < CLOSING * abs(now.objective) else 0.0
        return self._longest(budget, x, self.dx, z, surcharge), self._longest(budget, z, self.dz, x)

    def _correct(self, mu: float) -> None:
        """Spend solves on a longer step, for as long as they lengthen it."""
        direction, steps = (self.dx, self.dy, self.dz, self.change), self._steps()
        for _ in range(CORRECTORS):
            if min(steps) >= SHORT_OF:
                return
            before = [part.copy() for part in direction]
            aims = np.minimum(np.add(steps, FURTHER), 1.0)
            mean = np.interp(aims.min(), (0, 1), (self.progress.complementarity / self.count, mu))
            self.over(
                vectors.recentre, self.change, self.x, self.dx, self.z, self.dz, self.live,
                *aims.tolist(), mean / SPREAD, mean * SPREAD,
            )  # fmt: skip
            self._solve(self.change, 1.0)
            self._set_dz()
            longer = self._steps()
            gain = sum(longer) - sum(steps)
            if not (gain >= 0 and min(longer) >= 0.9 * min(steps)):
                for part, old in zip(direction, before, strict=True):
                    part[:] = old
                return
            if gain < 0.1 * FURTHER:
                return
            steps = longer

    def step(self, unseen: float = 0.0) -> None:
        """`unseen` is error outside this problem. The gap does not close far ahead of it."""
        self._restart_if_crawling()
        now, x, z, dx, dz = self.progress, self.x, self.z, self.dx, self.dz
        total = max(now.complementarity, 1e-300)
        self._factorise()
        self._solve(z, -1.0)
        centring = np.interp(self.last_step, AFTER_STEPS, CENTRING)
        mu = min(centring * max(total, unseen, LEASH * now.error), total) / self.count
        self.over(vectors.aim, self.change, x, z, dx, self.live, mu)
        self._solve(self.change, 1.0)
        self._set_dz()
        if self.bold and self.newton.density > DEAR_FACTOR:
            self._correct(mu)
        self._refine()

        primal, dual = self._steps()
        self.last_step, counted = min(primal, dual), self.short_steps + 1
        self.short_steps = counted if max(primal, dual) < SHORT_STEP else min(counted, 0)
        floor = self.bold * FLOOR * total / self.count * (1 - 0.9 * self.last_step)
        self.over(vectors.move, x, dx, z, dz, self.live, primal, dual, 1 - STEP_SHARE, floor)
        self.over(vectors.advance, self.y, self.dy, dual)
        self.measure()
