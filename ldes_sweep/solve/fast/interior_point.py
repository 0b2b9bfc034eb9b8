"""A regularised primal-dual interior-point method, with Mehrotra's and Gondzio's correctors."""

import logging
import os
from dataclasses import dataclass

import numpy as np

from ldes_sweep.solve.fast import vectors
from ldes_sweep.solve.fast.layout import aligned
from ldes_sweep.solve.fast.newton import Newton
from ldes_sweep.solve.fast.presolve import Standard

log = logging.getLogger("ldes_sweep.fast")

def P(name, default):
    return type(default)(os.environ.get(name, default))


@dataclass
class Direction:
    """`x` and `z` run over the pairs. `change` is the part of dz that does not depend on dx."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    change: np.ndarray
    primal: float = 0.0  # the longest steps that stay within the bounds
    dual: float = 0.0


@dataclass(frozen=True)
class Progress:
    objective: float
    complementarity: float
    #: The residuals at their prices: what they could add to the gap.
    primal_error: float
    dual_error: float
    primal_residual: float
    dual_residual: float

    @property
    def error(self) -> float:
        return self.complementarity + self.primal_error + self.dual_error


class InteriorPoint:
    """The iterate, in the layout of `newton`."""

    def __init__(self, problem: Standard, newton: Newton) -> None:
        layout = newton.layout
        self.newton, self.over, self.offset = newton, newton.team.over, problem.offset
        self.b, self.c = layout.rows(problem.b), layout.columns(problem.c)
        upper = layout.columns(problem.upper, np.inf)
        self.boxed = np.flatnonzero(np.isfinite(upper))
        self.upper = upper[self.boxed]
        self.free = layout.column_place[problem.free]
        self.n, m = len(self.c), len(self.b)
        pairs = self.n + len(self.boxed)
        self.live = np.concatenate([layout.columns(~problem.free) > 0, np.ones(len(self.boxed), bool)])
        self.count = max(1, int(self.live.sum()))
        self.x, self.y, self.z = aligned(pairs), aligned(m), aligned(pairs)
        self.rp, self.rd, self.ru = aligned(m), aligned(self.n), np.zeros(len(self.boxed))
        self.h, self._rows, self._columns = aligned(self.n), aligned(m), aligned(self.n)
        self.best, self.trial = (
            Direction(aligned(pairs), aligned(m), aligned(pairs), aligned(pairs)) for _ in range(2)
        )
        self.rho, self.delta, self.tau = P("RHO", 1e-12), P("DELTA", 1e-10), P("TAU", 1e-15)
        self.solves = 0
        self._start()

    def _start(self) -> None:
        """Mehrotra's starting point: least-squares solutions, moved well inside the bounds."""
        n, x, z, live, newton = self.n, self.x, self.z, self.live, self.newton
        newton.theta[:] = 1.0
        newton.factorise(1e-6, 1.0)
        newton.solve(self.h, self.b, x, self.best.y)
        newton.solve(self.c, self.rp, z, self.y)
        x[n:] = self.upper - x[self.boxed]
        z[:n] *= -1.0
        z[self.boxed] /= 2
        z[n:] = -z[self.boxed]
        z[~live] = 0.0
        if P("START", 0) == 0:
            for v in (x, z):
                v[live] += max(-1.5 * v[live].min(initial=0.0), 1e-2)
            product = x @ z
            more_x, more_z = 0.5 * product / z.sum(), 0.5 * product / x[live].sum()
            x[live] += more_x
            z[live] += more_z
        else:
            for v, k in ((x, P("SX", 1.0)), (z, P("SZ", 1.0))):
                a = np.abs(v[live])
                v[live] = a + k * a.mean() + 1e-6
            if P("START", 0) == 2:
                mu = x @ z / self.count
                pr = x[live] * z[live]
                z[live] *= np.clip(pr, 0.1 * mu, 10 * mu) / pr

    def measure(self) -> Progress:
        """Update the residuals."""
        x, z, n = self.x, self.z, self.n
        self.newton.multiply(x, self.y, self.rp, self.rd)
        self.rd[self.boxed] -= z[n:]
        self.ru = self.upper - x[self.boxed] - x[n:]
        primal = self.over(vectors.primal_residual, self.rp, self.b, self.y)
        dual = self.over(vectors.dual_residual, self.rd, self.c, z, x)
        self.progress = Progress(
            objective=dual[:, 0].sum() + self.offset,
            complementarity=self._products(self.best, 0.0, 0.0),
            primal_error=primal[:, 0].sum() + np.abs(self.ru) @ z[n:],
            dual_error=dual[:, 1].sum(),
            primal_residual=max(primal[:, 1].max(), (np.abs(self.ru) / (1 + self.upper)).max(initial=0)),
            dual_residual=dual[:, 2].max(),
        )
        return self.progress

    def _products(self, d: Direction, primal: float, dual: float) -> float:
        return float(self.over(vectors.products, self.x, self.z, d.x, d.z, primal, dual).sum())

    def _factorise(self, mu: float) -> None:
        x, z, n, theta = self.x, self.z, self.n, self.newton.theta
        self.over(vectors.weights, theta, x, z, self.live, self.rho)
        theta[self.boxed] = 1.0 / (1.0 / theta[self.boxed] + z[n:] / x[n:])
        self.dropped = self.newton.factorise(self.delta, 1.0 + self.tau)

    def _solve(self, d: Direction) -> None:
        """Complete `d` from its `change`."""
        x, z, n = self.x, self.z, self.n
        self.over(vectors.difference, self.h, self.rd, d.change)
        self.h[self.boxed] += d.change[n:] - z[n:] / x[n:] * self.ru
        self.newton.solve(self.h, self.rp, d.x, d.y)
        self.solves += 1
        self._finish(d)

    def _finish(self, d: Direction) -> None:
        d.x[self.n :] = self.ru - d.x[self.boxed]
        falls = self.over(vectors.dual_direction, d.z, d.change, self.x, self.z, d.x, self.live)
        d.primal, d.dual = 1.0 / np.maximum(falls.max(axis=0), 1e-3)

    def _refine(self, d: Direction) -> None:
        n, rows, columns, spare = self.n, self._rows, self._columns, self.trial
        self.refined = 0
        self.errs = []
        for _ in range(P("REF", 1) + 1):
            self.newton.multiply(d.x, d.y, rows, columns)
            columns[self.boxed] -= d.z[n:]
            ep = self.over(vectors.primal_residual, rows, self.rp, self.y)
            ed = self.over(vectors.dual_residual, columns, self.rd, d.z, self.x)
            if P("REG", 0):
                rows -= self.delta * d.y
                columns += self.rho * d.x[:n]
            e = ep[:, 0].sum() + ed[:, 1].sum()
            self.errs.append((ep[:, 0].sum(), ed[:, 1].sum()))
            if e < P("RTOL", 0.01) * self.progress.error or self.refined == P("REF", 1):
                break
            self.newton.solve(columns, rows, spare.x, spare.y)
            self.solves += 1
            self.refined += 1
            d.x[:n] += spare.x[:n]
            d.y += spare.y
            self._finish(d)

    def step(self) -> None:
        x, z, live, best = self.x, self.z, self.live, self.best
        mu = self.progress.complementarity / self.count
        self._factorise(mu)
        self.over(vectors.aim, best.change, x, z, best.x, best.z, live, 0.0, 0.0)
        self._solve(best)
        ap, ad = min(1.0, best.primal), min(1.0, best.dual)
        reached = self._products(best, ap, ad) / self.count
        sigma = min(P("SMAX", 1.0), max((reached / mu) ** P("SPOW", 3.0), 1e-4))
        target = sigma * mu
        k = min(1.0, P("KA", 1e9) * (ap * ad) ** P("KP", 0.5))
        self.over(vectors.aim, best.change, x, z, best.x, best.z, live, target, k)
        self._solve(best)
        used = 0
        for _ in range(P("NC", 2)):
            best, trial = self.best, self.trial
            primal, dual = min(1.0, best.primal), min(1.0, best.dual)
            if min(primal, dual) > 0.9:
                break
            gm, ga = P("GM", 1.5), P("GA", 0.1)
            self.over(
                vectors.recentre, trial.change, best.change, x, z, best.x, best.z, live,
                min(1.0, gm * primal + ga), min(1.0, gm * dual + ga), P("LO", 0.1) * target, P("HI", 10.0) * target,
            )  # fmt: skip
            self._solve(trial)
            gain = (min(1.0, trial.primal) + min(1.0, trial.dual)) / (primal + dual)
            if gain > 1.0:
                self.best, self.trial = trial, best
                used += 1
            if gain < P("GAIN", 1.01):
                break
        best = self.best
        self._refine(best)
        f = P("FRAC", 0.95)
        primal, dual = min(1.0, f * best.primal), min(1.0, f * best.dual)
        self.over(vectors.advance, x, best.x, primal)
        self.over(vectors.advance, z, best.z, dual)
        self.over(vectors.advance, self.y, best.y, dual)
        self.info = f"aff {ap:.2f} {ad:.2f} sig {sigma:.2f} step {primal:.2f} {dual:.2f} c{used} drop {self.dropped} " + " ".join(f"{a:.0e}/{b:.0e}" for a, b in self.errs)
