"""The working problem: as much of the whole as the iterate has shown to matter."""

import logging

import numpy as np

from ldes_sweep.solve.fast import blocking
from ldes_sweep.solve.fast.interior_point import InteriorPoint, Point
from ldes_sweep.solve.fast.layout import Layout
from ldes_sweep.solve.fast.newton import Newton
from ldes_sweep.solve.fast.presolve import Standard
from ldes_sweep.solve.fast.sifting import Sifting
from ldes_sweep.solve.fast.team import Team
from ldes_sweep.solve.fast.windows import Windows

log = logging.getLogger("ldes_sweep")

#: Cutting windows costs iterations and new layouts, so it must save this factor on an iteration.
CUTTING = 1.3
#: Long blocks are slow to order, so they are looked at only once an iteration takes this many times
#: its least, and the chain of short ones takes this share of it.
COSTLY, CHAINED = 5.0, 0.12
#: Above these relative gaps, the iterate says too little of columns' prices and of rows' breaches.
PRICING_GAP, BREACH_GAP = 10.0, 1e-2
#: A layout takes as long as several iterations, so it serves for at least this many.
SETTLING = 4


class Working:
    """Unless it is `bold`, it is the whole problem from the start, and no step overshoots."""

    def __init__(self, whole: Standard, team: Team, bold: bool) -> None:
        self._team, self._bold = team, bold
        self._windows = windows = Windows(whole)
        self._sifting = Sifting(windows.problem, bold)
        if windows.cut.any():
            saving = blocking.chain_cost(whole) / blocking.chain_cost(whole, windows.cut)
            windows.cut &= bold and saving > CUTTING
        #: What an iteration takes in long blocks, once that is known, and whether they are in use.
        self._long_cost: float | None = None
        self._long = False
        self._build(None)

    def _lay_out(self) -> tuple[Standard, Layout]:
        windows, cost = self._windows, np.inf
        if not self._long:
            problem = self._sifting.working(windows.relaxed())
            layout = blocking.in_short_blocks(problem, windows.joined)
            cost = blocking.cost(layout) * (CUTTING if windows.cut.any() else 1.0)
            log.debug("an iteration in short blocks takes %.1e operations", cost)
            least = blocking.PER_ROW * len(problem.b)
            if cost <= (self._long_cost or COSTLY * least):
                return problem, layout
            if blocking.chain_cost(problem) - least < CHAINED * cost:
                return problem, layout
        uncut = self._sifting.working(windows.problem)
        long = blocking.in_long_blocks(uncut)
        self._long_cost = np.inf if long is None else blocking.cost(long)
        log.debug("an iteration in long blocks takes %.1e operations", self._long_cost)
        self._long = self._long_cost < cost
        return (uncut, long) if long and self._long else (problem, layout)

    def _build(self, point: Point | None) -> None:
        """Lay the working problem out, and go on from the whole problem's `point`."""
        (problem, layout), self._age = self._lay_out(), 0
        if self._long:
            self._windows.put_back(None, point.pairs if point else None)
        start = Point(point.pairs[:, self._sifting.columns], point.y) if point else None
        self.method: InteriorPoint = InteriorPoint(
            problem, Newton(layout, self._team), self._bold, start
        )
        self._sifting.attach(problem, self.method)

    def _x(self) -> np.ndarray:
        return self._sifting.whole(self.method.x[self.method.newton.layout.column_place])

    def solution(self) -> tuple[np.ndarray, np.ndarray]:
        """The whole problem's x and y."""
        return self._x(), self._windows.duals(self.method.y[self.method.newton.layout.row_place])

    @property
    def error(self) -> float:
        return self.method.progress.error + self._sifting.unseen

    def step(self, gap: float) -> bool:
        """One iteration from this relative `gap`. Returns whether it began afresh in some way."""
        sifting, windows, now = self._sifting, self._windows, self.method.progress
        mu, broken = now.complementarity / self.method.count, np.zeros(0, int)
        self._age += 1
        if gap < BREACH_GAP and self._age > SETTLING and windows.cut.any():
            broken = windows.broken(self._x(), mu)
        grown = bool(len(broken)) or sifting.crowded
        if grown:
            layout, pairs = self.method.newton.layout, np.zeros((4, len(windows.cut)))
            pairs[:, sifting.columns] = self.method.get(layout.column_place)
            point = Point(pairs, self.method.y[layout.row_place])
            del self.method, layout  # the old factors go before the new ones are made
            windows.put_back(broken, pairs)
            sifting.widen(pairs, mu, now.error)
            log.debug(
                "%d windows put back; seats %s", len(broken), [len(p.seated) for p in sifting.pools]
            )
            self._build(point)
        restarts = self.method.restarts
        self.method.step(sifting.unseen)
        if gap < PRICING_GAP or sifting.unseen:
            sifting.exchange(self.method)
        return grown or self.method.restarts > restarts
