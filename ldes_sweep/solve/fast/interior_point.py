"""A regularised primal-dual interior-point method, with Mehrotra's corrector and long steps.

Among a million bounds, a few always stop a step early. So a heuristic step may overshoot some, for
as long as the overshoot at its prices is a small share of the gap. What passed its bound is
reflected in it, and the next steps remove the residual that this leaves, as they do the start's.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldes_sweep.solve.fast import vectors
from ldes_sweep.solve.fast.layout import aligned
from ldes_sweep.solve.fast.newton import Newton
from ldes_sweep.solve.fast.presolve import Standard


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
    """The iterate, in the layout of `newton`. Only `heuristic` steps overshoot."""

    def __init__(
        self, problem: Standard, newton: Newton, heuristic: bool, start: Point | None = None
    ) -> None:
        layout = newton.layout
        self.tuning = t = newton.tuning
        self.newton, self.over, self.offset = newton, newton.team.over, problem.offset
        self.b, self.c = layout.rows(problem.b), layout.columns(problem.c)
        upper = layout.columns(problem.upper, np.inf)
        self.boxed = np.flatnonzero(np.isfinite(upper))
        self.upper = upper[self.boxed]
        self.bounded = np.append(layout.columns(~problem.free) > 0, np.ones(len(self.boxed), bool))
        self.count = max(1, int(self.bounded.sum()))
        self.n, m, pairs = len(self.c), len(self.b), len(self.bounded)
        self.x, self.z, self.dx, self.dz, self.change = (aligned(pairs) for _ in range(5))
        self.y, self.dy, self.rp, self.spare_rows, self.extra_y = (aligned(m) for _ in range(5))
        self.rd, self.h, self.extra_x = (aligned(self.n) for _ in range(3))
        self.ru = np.zeros(len(self.boxed))
        self.dual_reg, self.primal_reg, self.pivot_reg = t.dual_reg, t.primal_reg, t.pivot_reg
        self.heuristic, self.last_step, self.short_steps, self.unchecked = heuristic, 0.0, 0, 0
        self.restarts = 0 if start is None else t.max_restarts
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
        """Start from the absolute least-squares solutions, each raised by its mean."""
        n, x, z, newton = self.n, self.x, self.z, self.newton
        newton.theta[:] = 1.0
        newton.factorise(1e-6, self.pivot_reg)
        newton.solve(self.h, self.b, x, self.dy)
        newton.solve(self.c, self.rp, z, self.y)
        x[n:] = self.upper - x[self.boxed]
        z[self.boxed] /= 2
        z[n:] = z[self.boxed]
        z[~self.bounded] = 0.0
        for vector in (x, z):
            size = np.abs(vector[self.bounded])
            vector[self.bounded] = size + max(size.sum() / self.count, 1e-3)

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
        self.over(vectors.weights, theta, x, z, self.bounded, self.primal_reg)
        vectors.add_upper_weights(theta, self.boxed, x[n:], z[n:])
        # Pivots of the wrong sign show that rounding took more than was allowed for.
        while self.newton.factorise(self.dual_reg, self.pivot_reg) and self.pivot_reg < 1e-12:
            self.pivot_reg *= 4

    def _solve(self, change: np.ndarray, sign: float) -> None:
        """Set dx and dy, where sign · `change` is the part of dz that does not depend on dx."""
        x, z, n = self.x, self.z, self.n
        self.over(vectors.combine, self.h, self.rd, change, -sign)
        vectors.add_at(self.h, self.boxed, sign * change[n:] - z[n:] / x[n:] * self.ru, 1.0)
        self.newton.solve(self.h, self.rp, self.dx, self.dy)
        self.dx[n:] = self.ru - self.dx[self.boxed]

    def _set_dz(self) -> None:
        x, z = self.x, self.z
        self.over(vectors.dual_direction, self.dz, self.change, x, z, self.dx, self.bounded)

    def _refine(self) -> None:
        """Iterative refinement against the system without regularisation."""
        if self.unchecked:
            self.unchecked -= 1
            return
        t, n, rows, columns, dx = self.tuning, self.n, self.spare_rows, self.h, self.dx
        for done in range(t.max_refinements):
            self.newton.multiply(dx, self.dy, rows, columns)
            vectors.add_at(columns, self.boxed, self.dz[n:], -1.0)
            primal = self.over(vectors.primal_residual, rows, self.rp, self.y)
            dual = self.over(vectors.dual_residual, columns, self.rd, self.dz, self.x)
            errors = primal[:, 0].sum(), dual[:, 1].sum()
            allowed = t.refine_above * self.progress.error
            if not sum(errors) > allowed:
                if not done:
                    self.unchecked = sum(sum(errors) < allowed * k for k in t.skip_checks_below)
                return
            if not done:
                self._adapt_regularisation(*errors)
            self.newton.solve(columns, rows, self.extra_x, self.extra_y)
            self.over(vectors.advance, dx[:n], self.extra_x, 1.0)
            self.over(vectors.advance, self.dy, self.extra_y, 1.0)
            dx[n:] = self.ru - dx[self.boxed]
            self._set_dz()

    def _adapt_regularisation(self, primal_error: float, dual_error: float) -> None:
        """Dual regularisation δ adds a primal error of δ, and by rounding a dual one of 1 / δ.

        Primal regularisation does the opposite, and is raised once the dual can go no lower.
        """
        t, (least, most) = self.tuning, self.tuning.dual_reg_range
        factor = float(np.clip(np.sqrt(dual_error / max(primal_error, 1e-300)), 0.1, 10.0))
        if self.dual_reg <= least if factor < 1 else self.primal_reg > t.primal_reg:
            self.primal_reg = min(max(self.primal_reg / factor, t.primal_reg), t.max_primal_reg)
        else:
            self.dual_reg = min(max(self.dual_reg * factor, least), most)

    def _restart_if_steps_are_short(self) -> None:
        """From a start far smaller than the solution, as with vast stores, steps stay short."""
        t, now = self.tuning, self.progress
        infeasible = now.error > max(1.3 * now.complementarity, 0.1 * abs(now.objective))
        if self.short_steps >= 3 and infeasible and self.restarts < t.max_restarts:
            x, z = self.x[self.bounded], self.z[self.bounded]
            self.x[self.bounded] = t.restart_factor * (x + x.mean())
            self.z[self.bounded] = z + z.mean()
            self.short_steps, self.restarts = -3, self.restarts + 1
            self.measure()

    def _longest(
        self, budget: float, x: np.ndarray, dx: np.ndarray, z: np.ndarray, penalty: float = 0.0
    ) -> float:
        """The longest step, up to 1, whose priced overshoot is within `budget`."""
        pieces = self.over(vectors.overshoots, x, dx, z, penalty, self.tuning.step_fraction)
        distance, rate = pieces[:, :-1].sum(axis=0).cumsum(axis=0).T
        ends = np.arange(1, vectors.BINS + 1) / vectors.BINS
        over = np.flatnonzero(rate * ends - distance > budget)
        if not len(over):
            return 1.0
        k, first = over[0], float(pieces[:, -1].min())
        return max(first, ends[k] - ends[0], (budget + distance[k]) / rate[k]) if budget else first

    def _steps(self) -> tuple[float, float]:
        """The primal and the dual step along the direction."""
        t, now, x, z = self.tuning, self.progress, self.x, self.z
        total = max(now.complementarity, 1e-300)
        budget = self.heuristic * t.overshoot * total * min(1.0, 2 * total / max(now.error, total))
        penalty = t.overshoot_penalty if now.error < t.penalty_below * abs(now.objective) else 0.0
        return self._longest(budget, x, self.dx, z, penalty), self._longest(budget, z, self.dz, x)

    def _correct(self, mu: float) -> None:
        """Add Gondzio's centrality correctors, for as long as they lengthen the step."""
        t, direction, steps = self.tuning, (self.dx, self.dy, self.dz, self.change), self._steps()
        for _ in range(t.max_correctors):
            if min(steps) >= t.corrector_below:
                return
            before = [part.copy() for part in direction]
            aims = np.minimum(np.add(steps, t.corrector_extension), 1.0)
            mean = np.interp(aims.min(), (0, 1), (self.progress.complementarity / self.count, mu))
            self.over(
                vectors.recentre, self.change, self.x, self.dx, self.z, self.dz, self.bounded,
                *aims.tolist(), mean / t.corrector_spread, mean * t.corrector_spread,
            )  # fmt: skip
            self._solve(self.change, 1.0)
            self._set_dz()
            longer = self._steps()
            gain = sum(longer) - sum(steps)
            if not (gain >= 0 and min(longer) >= 0.9 * min(steps)):
                for part, old in zip(direction, before, strict=True):
                    part[:] = old
                return
            if gain < 0.1 * t.corrector_extension:
                return
            steps = longer

    def step(self, outside_gap: float = 0.0) -> None:
        """One iteration. μ does not fall far below `outside_gap`, that of the excluded columns."""
        self._restart_if_steps_are_short()
        t, now, x, z, dx, dz = self.tuning, self.progress, self.x, self.z, self.dx, self.dz
        total = max(now.complementarity, 1e-300)
        self._factorise()
        self._solve(z, -1.0)
        centring = np.interp(self.last_step, t.centring_steps, t.centring)
        aim = centring * max(total, outside_gap, t.min_error_share * now.error)
        mu = min(aim, total) / self.count
        self.over(vectors.aim, self.change, x, z, dx, self.bounded, mu)
        self._solve(self.change, 1.0)
        self._set_dz()
        if self.heuristic and self.newton.density > t.corrector_density:
            self._correct(mu)
        self._refine()

        primal, dual = self._steps()
        self.last_step, counted = min(primal, dual), self.short_steps + 1
        self.short_steps = counted if max(primal, dual) < t.short_step else min(counted, 0)
        floor = self.heuristic * t.min_product * total / self.count * (1 - 0.9 * self.last_step)
        keep = 1 - t.step_fraction
        self.over(vectors.move, x, dx, z, dz, self.bounded, primal, dual, keep, floor)
        self.over(vectors.advance, self.y, self.dy, dual)
        self.measure()
