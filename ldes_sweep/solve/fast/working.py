"""The working problem: the LP less the dense columns and window entries not yet needed."""

import logging

import numpy as np

from ldes_sweep.solve.fast import blocking
from ldes_sweep.solve.fast.interior_point import InteriorPoint, Point
from ldes_sweep.solve.fast.layout import Layout
from ldes_sweep.solve.fast.newton import Newton
from ldes_sweep.solve.fast.presolve import Standard
from ldes_sweep.solve.fast.sifting import Sifting
from ldes_sweep.solve.fast.team import Team
from ldes_sweep.solve.fast.tuning import Tuning
from ldes_sweep.solve.fast.windows import Windows

log = logging.getLogger("ldes_sweep")


class Working:
    """Unless it is `heuristic`, it is the whole problem from the start, and no step overshoots."""

    def __init__(self, whole: Standard, team: Team, heuristic: bool, t: Tuning) -> None:
        self._team, self._heuristic, self.tuning = team, heuristic, t
        self._windows = windows = Windows(whole, t)
        self._sifting = Sifting(windows.problem, heuristic, t)
        if windows.dropped.any():
            saving = blocking.chain_cost(whole, t) / blocking.chain_cost(whole, t, windows.dropped)
            windows.dropped &= heuristic and saving > t.min_drop_saving
        #: What an iteration takes in long blocks, once that is known, and whether they are in use.
        self._long_cost: float | None = None
        self._long = False
        self._build(None)

    def _lay_out(self) -> tuple[Standard, Layout]:
        t, windows, cost = self.tuning, self._windows, np.inf
        if not self._long:
            problem = self._sifting.working(windows.relaxed())
            layout = blocking.in_short_blocks(problem, windows.joined, t)
            cost = blocking.cost(layout, t) * (t.min_drop_saving if windows.dropped.any() else 1.0)
            log.debug("an iteration in short blocks takes %.1e operations", cost)
            least = t.row_operations * len(problem.b)
            if cost <= (self._long_cost or t.long_blocks_cost * least):
                return problem, layout
            if blocking.chain_cost(problem, t) - least < t.long_blocks_share * cost:
                return problem, layout
        complete = self._sifting.working(windows.problem)
        long = blocking.in_long_blocks(complete, t)
        self._long_cost = np.inf if long is None else blocking.cost(long, t)
        log.debug("an iteration in long blocks takes %.1e operations", self._long_cost)
        self._long = self._long_cost < cost
        return (complete, long) if long and self._long else (problem, layout)

    def _build(self, point: Point | None) -> None:
        """Lay the working problem out, and go on from the whole problem's `point`."""
        (problem, layout), self._age = self._lay_out(), 0
        if self._long:
            self._windows.restore(None, point.pairs if point else None)
        start = Point(point.pairs[:, self._sifting.columns], point.y) if point else None
        newton = Newton(layout, self._team, self.tuning)
        self.method: InteriorPoint = InteriorPoint(problem, newton, self._heuristic, start)
        self._sifting.attach(problem, self.method)

    def _x(self) -> np.ndarray:
        return self._sifting.whole(self.method.x[self.method.newton.layout.column_place])

    def solution(self) -> tuple[np.ndarray, np.ndarray]:
        """The whole problem's x and y."""
        return self._x(), self._windows.duals(self.method.y[self.method.newton.layout.row_place])

    @property
    def error(self) -> float:
        return self.method.progress.error + self._sifting.outside_gap

    def step(self, gap: float) -> bool:
        """One iteration from this relative `gap`. Returns whether it restarted or grew."""
        t, sifting, windows, now = self.tuning, self._sifting, self._windows, self.method.progress
        mu, violated = now.complementarity / self.method.count, np.zeros(0, int)
        self._age += 1
        if gap < t.restore_gap and self._age > t.layout_iterations and windows.dropped.any():
            violated = windows.violated(self._x(), mu)
        grown = bool(len(violated)) or sifting.too_small
        if grown:
            layout, pairs = self.method.newton.layout, np.zeros((4, len(windows.dropped)))
            pairs[:, sifting.columns] = self.method.get(layout.column_place)
            point = Point(pairs, self.method.y[layout.row_place])
            del self.method, layout  # the old factors go before the new ones are made
            windows.restore(violated, pairs)
            sifting.grow(pairs, mu, now.error)
            sizes = [len(each.active) for each in sifting.sets]
            log.debug("%d windows restored; working sets %s", len(violated), sizes)
            self._build(point)
        restarts = self.method.restarts
        self.method.step(sifting.outside_gap)
        if gap < t.pricing_gap or sifting.outside_gap:
            sifting.exchange(self.method)
        return grown or self.method.restarts > restarts
