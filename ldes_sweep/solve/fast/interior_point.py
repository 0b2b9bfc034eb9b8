"""A regularised primal-dual interior-point method, with Mehrotra's and Gondzio's correctors.

The constants were chosen by iteration counts on capacity-expansion cases from 3 to 26 zones.
"""

from dataclasses import dataclass

import numpy as np

from ldes_sweep.solve.fast import vectors
from ldes_sweep.solve.fast.layout import aligned
from ldes_sweep.solve.fast.newton import Newton
from ldes_sweep.solve.fast.presolve import Standard

#: Regularisation of the columns and of the rows. It can be this slight because each pivot also
#: grows by `NOISE` times the size of its own terms, which covers what rounding takes from it.
COLUMN_SHIFT, ROW_SHIFT, NOISE = 1e-12, 1e-8, 1e-15
#: The range within which the rows' regularisation adapts.
ROW_SHIFTS = 1e-12, 1e-5
#: Steps are short on these programs, and Mehrotra's rule alone would then do little but centre.
MOST_CENTRING = 0.08
CORRECTORS = 3
#: The share of the way to the boundary that a step goes.
STEP_SHARE = 0.9
#: A direction is refined while its own error is above this share of the iterate's.
REFINE_ABOVE, REFINEMENTS = 0.01, 2
#: Steps below this crawl. After three of them far from feasibility, x is made this much larger.
SHORT_STEP, ENLARGEMENT, MOST_RESTARTS = 0.15, 50.0, 2


@dataclass
class Direction:
    """`x` and `z` run over the pairs. `change` is the part of dz that does not depend on dx."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    change: np.ndarray
    primal: float = 0.0  # the longest steps that stay within the bounds
    dual: float = 0.0

    def steps(self, share: float = 1.0) -> tuple[float, float]:
        return min(1.0, share * self.primal), min(1.0, share * self.dual)


@dataclass(frozen=True)
class Progress:
    objective: float
    complementarity: float
    #: Complementarity plus the residuals at their prices: a bound on the duality gap.
    error: float
    residual: float  # the largest, primal or dual, relative to its right-hand side


class InteriorPoint:
    """The iterate, in the layout of `newton`."""

    def __init__(self, problem: Standard, newton: Newton) -> None:
        layout = newton.layout
        self.newton, self.over, self.offset = newton, newton.team.over, problem.offset
        self.b, self.c = layout.rows(problem.b), layout.columns(problem.c)
        upper = layout.columns(problem.upper, np.inf)
        self.boxed = np.flatnonzero(np.isfinite(upper))
        self.upper = upper[self.boxed]
        self.live = np.append(layout.columns(~problem.free) > 0, np.ones(len(self.boxed), bool))
        self.count = max(1, int(self.live.sum()))
        self.n, m, pairs = len(self.c), len(self.b), len(self.live)
        self.x, self.y, self.z = aligned(pairs), aligned(m), aligned(pairs)
        self.rp, self.rd, self.ru = aligned(m), aligned(self.n), np.zeros(len(self.boxed))
        self.h, self.spare_rows = aligned(self.n), aligned(m)
        self.best, self.trial = (
            Direction(aligned(pairs), aligned(m), aligned(pairs), aligned(pairs)) for _ in range(2)
        )
        self.row_shift, self.noise, self.short_steps, self.restarts = ROW_SHIFT, NOISE, 0, 0
        self._start()
        self.progress = self._measure()

    def _start(self) -> None:
        """The sizes of the least-squares solutions, each raised by their mean."""
        n, x, z, newton = self.n, self.x, self.z, self.newton
        newton.theta[:] = 1.0
        newton.factorise(1e-6, self.noise)
        newton.solve(self.h, self.b, x, self.best.y)
        newton.solve(self.c, self.rp, z, self.y)
        x[n:] = self.upper - x[self.boxed]
        z[self.boxed] /= 2
        z[n:] = z[self.boxed]
        z[~self.live] = 0.0
        for vector in (x, z):
            size = np.abs(vector[self.live])
            vector[self.live] = size + max(size.sum() / self.count, 1e-3)

    def _measure(self) -> Progress:
        """Update the residuals."""
        x, z, n = self.x, self.z, self.n
        self.newton.multiply(x, self.y, self.rp, self.rd)
        self.rd[self.boxed] -= z[n:]
        self.ru = self.upper - x[self.boxed] - x[n:]
        primal = self.over(vectors.primal_residual, self.rp, self.b, self.y)
        dual = self.over(vectors.dual_residual, self.rd, self.c, z, x)
        complementarity = self._products(self.best, 0.0, 0.0)
        priced = primal[:, 0].sum() + np.abs(self.ru) @ z[n:] + dual[:, 1].sum()
        residual = max(primal[:, 1].max(), dual[:, 2].max())
        objective = dual[:, 0].sum() + self.offset
        return Progress(objective, complementarity, complementarity + priced, residual)

    def _products(self, d: Direction, primal: float, dual: float) -> float:
        return float(self.over(vectors.products, self.x, self.z, d.x, d.z, primal, dual).sum())

    def _factorise(self) -> None:
        x, z, n, theta = self.x, self.z, self.n, self.newton.theta
        self.over(vectors.weights, theta, x, z, self.live, COLUMN_SHIFT)
        theta[self.boxed] = 1.0 / (1.0 / theta[self.boxed] + z[n:] / x[n:])
        # Pivots of the wrong sign show that rounding took more than was allowed for.
        while self.newton.factorise(self.row_shift, self.noise) and self.noise < 1e-12:
            self.noise *= 4

    def _solve(self, d: Direction) -> None:
        """Complete `d` from its `change`."""
        x, z, n = self.x, self.z, self.n
        self.over(vectors.difference, self.h, self.rd, d.change)
        self.h[self.boxed] += d.change[n:] - z[n:] / x[n:] * self.ru
        self.newton.solve(self.h, self.rp, d.x, d.y)
        self._finish(d)

    def _finish(self, d: Direction) -> None:
        d.x[self.n :] = self.ru - d.x[self.boxed]
        falls = self.over(vectors.dual_direction, d.z, d.change, self.x, self.z, d.x, self.live)
        d.primal, d.dual = 1.0 / np.maximum(falls.max(axis=0), 1e-3)

    def _aim(self, mu: float, second_order: float) -> None:
        d = self.best
        self.over(vectors.aim, d.change, self.x, self.z, d.x, d.z, self.live, mu, second_order)
        self._solve(d)

    def _recentre(self, mu: float) -> None:
        """Try for longer steps, for as long as that pays."""
        for _ in range(CORRECTORS):
            best, trial, steps = self.best, self.trial, self.best.steps()
            if min(steps) > 0.9:
                return
            hoped = (min(1.0, 2 * step + 0.2) for step in steps)
            self.over(
                vectors.recentre, trial.change, best.change, self.x, self.z, best.x, best.z,
                self.live, *hoped, 0.1 * mu, 10 * mu,
            )  # fmt: skip
            self._solve(trial)
            gain = sum(trial.steps()) / sum(steps)
            if gain > 1.0:
                self.best, self.trial = trial, best
            if gain < 1.01:
                return

    def _refine(self, d: Direction) -> None:
        """Iterative refinement against the system without regularisation."""
        n, rows, columns, extra = self.n, self.spare_rows, self.h, self.trial
        for done in range(REFINEMENTS):
            self.newton.multiply(d.x, d.y, rows, columns)
            columns[self.boxed] -= d.z[n:]
            primal = self.over(vectors.primal_residual, rows, self.rp, self.y)
            dual = self.over(vectors.dual_residual, columns, self.rd, d.z, self.x)
            errors = primal[:, 0].sum(), dual[:, 1].sum()
            if sum(errors) <= REFINE_ABOVE * self.progress.error:
                return
            if not done:
                self._balance(*errors)
            self.newton.solve(columns, rows, extra.x, extra.y)
            self.over(vectors.advance, d.x[:n], extra.x, 1.0)
            self.over(vectors.advance, d.y, extra.y, 1.0)
            self._finish(d)

    def _balance(self, primal_error: float, dual_error: float) -> None:
        """A row shift δ errs in the rows by δ, and through rounding in the columns by 1 / δ."""
        factor = np.clip(np.sqrt(dual_error / max(primal_error, 1e-300)), 0.1, 10.0)
        self.row_shift = float(np.clip(self.row_shift * factor, *ROW_SHIFTS))

    def _restart_if_crawling(self) -> None:
        """From a start far smaller than the solution, as with vast stores, all steps are short."""
        infeasible = self.progress.error > 1.3 * self.progress.complementarity
        if self.short_steps >= 3 and infeasible and self.restarts < MOST_RESTARTS:
            x, z = self.x[self.live], self.z[self.live]
            self.x[self.live], self.z[self.live] = ENLARGEMENT * (x + x.mean()), z + z.mean()
            self.short_steps, self.restarts = -3, self.restarts + 1
            self.progress = self._measure()

    def step(self) -> None:
        self._restart_if_crawling()
        total = max(self.progress.complementarity, 1e-300)
        self._factorise()
        self._aim(0.0, 0.0)
        reached = self._products(self.best, *self.best.steps()) / total
        mu = min(MOST_CENTRING, max(reached**3, 1e-4)) * total / self.count
        self._aim(mu, 1.0)
        self._recentre(mu)
        self._refine(self.best)
        primal, dual = self.best.steps(STEP_SHARE)
        counted = self.short_steps + 1
        self.short_steps = counted if max(primal, dual) < SHORT_STEP else min(counted, 0)
        self.over(vectors.advance, self.x, self.best.x, primal)
        self.over(vectors.advance, self.z, self.best.z, dual)
        self.over(vectors.advance, self.y, self.best.y, dual)
        self.progress = self._measure()
