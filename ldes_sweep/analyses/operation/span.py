"""One fleet on some years in a row: its model, and the accounts of any way of running it.

A rule may end a year with other levels than perfect foresight, and start it with others. The
difference is settled at the duals of perfect foresight, with which no rule can beat it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ldes_sweep.backends.units import PRICE
from ldes_sweep.backends.weather import FleetModel, Years
from ldes_sweep.results.layout import Record
from ldes_sweep.solve.rolling.options import Options, Solved
from ldes_sweep.solve.rolling.timed import Timed

DAY_H = 24
#: What it costs to break a soft row, as a multiple of the price of lost load.
PENALTY = 2.0


class Span(NamedTuple):
    years: Years
    #: Its years' names, and the steps at which they begin and the last ends.
    names: list[int]
    edges: list[int]
    seen: bool


@dataclass(frozen=True)
class Lesson:
    """What a store's values are learned from, in MWh and USD: one span with perfect foresight."""

    options: Options
    #: Its level's limits. Where it has none, those that it reached.
    lowest: float
    highest: float
    #: The mean worth of a unit in it, in USD per MWh and in the LP's own units.
    mean: float
    dual: float


class Run:
    """A span's model, cut down to what running it needs."""

    def __init__(self, span: Span, model: FleetModel, prices: dict[str, float], most_h: int):
        self.span, self.units, self.weights = span, model.units, model.weights
        #: The hour at which each step begins, and the last ends.
        self.clock = clock = np.append(0.0, model.hours.cumsum()).round(6)
        steps = len(model.hours)
        ahead = int(np.searchsorted(clock, most_h)) + 1
        self.timed = timed = Timed(model.matrix, prices, model.soft, steps, ahead)
        self.lost_load = model.lost_load_usd_per_mwh
        self.penalty = PENALTY * self.lost_load / PRICE * model.weights
        #: What a price in USD per MWh comes to in the LP.
        self.per_usd = float(model.weights.sum() / clock[-1]) / PRICE
        self.stores = [s for s in model.stores if timed.position(s.levels[0, 0], False) >= 0]
        self.levels = np.full((len(self.stores), 2, steps), -1)
        for own, store in zip(self.levels, self.stores, strict=True):
            own[: len(store.levels)] = timed.position(store.levels, rows=False)
        self._counted = {"unserved_mwh": model.unserved, "shortfall_mwh": model.shortfall}
        self._priced, self._per_year = model.priced[timed.rows], model.per_year[timed.limit_rows]
        self._markets = [market[timed.rows] for market in model.markets]

    def days(self, year: int) -> np.ndarray:
        """The steps at which the days of the span's `year`th year begin, and the last ends."""
        first, last = self.span.edges[year : year + 2]
        starts = np.arange(self.clock[first], self.clock[last], DAY_H)
        return np.append(np.searchsorted(self.clock, starts).clip(max=last), last)

    def lessons(self, x: np.ndarray, y: np.ndarray) -> Iterator[Lesson]:
        """For each store, from the solution with perfect foresight."""
        p, mw, balances, duals = self.timed.program, self.units.mw, [], []
        for store in self.stores:
            rows = self.timed.position(store.rows, rows=True)
            at = np.nonzero(rows >= 0)[1], rows[rows >= 0]
            balances.append(sp.csr_array((store.factors[rows >= 0], at), (rows.shape[1], len(y))))
            duals.append(float(np.mean(-y[rows[0]] / store.factors[0])))
        solved = Solved(self.timed, x, y, self._priced)
        options = solved.options(balances, self.levels, self._markets)
        for o, levels, dual in zip(options, self.levels, duals, strict=True):
            sizes = ((mw * each).astype(np.float32) for each in (o.least, o.most))
            price = (o.price / self.per_usd).astype(np.float32)
            level = np.where(levels < 0, 0.0, x[levels]).sum(axis=0)
            lowest, highest = p.lower[levels[0]].min(), solved.upper[levels[0]].max()
            yield Lesson(
                Options(o.starts, o.kept, mw * o.given, price, *sizes),
                mw * (lowest if np.isfinite(lowest) else level.min()),
                mw * (highest if np.isfinite(highest) else level.max()),
                dual / self.per_usd,
                dual,
            )

    def settlement(self, perfect: np.ndarray, y: np.ndarray) -> tuple[sp.csr_array, np.ndarray]:
        """At each edge, a path's state is worth `matrix @ path − constant` over `perfect`'s."""
        worth = sp.vstack([self.timed.handover(y, edge) for edge in self.span.edges], format="csr")
        # What a year adds to a stock is that year's cost, also with perfect foresight.
        stocks = self.levels[np.array([store.is_limit for store in self.stores], bool)]
        return worth, worth @ np.where(np.isin(self.timed.column_of, stocks), 0.0, perfect)

    def accounts(
        self, path: np.ndarray, settlement: tuple[sp.csr_array, np.ndarray]
    ) -> tuple[list[Record], list[Record]]:
        """A row for each year, and one for each limit."""
        timed, units, edges = self.timed, self.units, self.span.edges
        x, count = timed.values(path), len(self.span.names)

        def by_year(values: np.ndarray, step: np.ndarray = timed.step) -> np.ndarray:
            """The model's weights share one year among all of the span's."""
            found = np.bincount(np.searchsorted(edges, step, "right"), values, count + 1)
            return count * found[1:] + found[0]

        broken = timed.violations(path)
        if broken[~timed.soft].any():
            raise RuntimeError("the windows' solutions together break a row of the model")
        limits, prices = timed.limits, timed.limit_prices
        running = by_year(timed.c * x) + timed.offset
        running += by_year(broken * self.penalty[timed.row_step], timed.row_step)
        over = prices @ limits.rhs - by_year((prices @ limits.A) * x)
        used = -np.diff(settlement[0] @ path - settlement[1]) * count
        found = {
            "operating_cost_usd": units.usd * (running + over + used),
            "stored_energy_usd": units.usd * used,
            "limits_usd": units.usd * over,
            "violation_mwh": units.mw
            * by_year(broken * self.weights[timed.row_step], timed.row_step),
        }
        for name, power in self._counted.items():
            found[name] = units.mw * by_year(power * x.clip(min=0) * self.weights[timed.step])
        years = [{name: float(each[i]) for name, each in found.items()} for i in range(count)]
        sign = np.where(np.isfinite(limits.row_upper), 1.0, -1.0)
        missed = sign * (limits.A @ x - limits.rhs) * units.mw * self._per_year
        each = zip(timed.limit_names, missed, -sign * prices * PRICE / self._per_year, strict=True)
        return years, [
            {"limit": n, "missed_by": round(m, 3), "unit": _unit(n), "price_usd": p}
            for n, m, p in each
        ]

    def valued_levels(self, path: np.ndarray) -> list[np.ndarray]:
        """For each year, the MWh in the valued storage as each step ends."""
        valued = self.levels[np.array([store.valued for store in self.stores], bool)]
        level = np.where(valued < 0, 0.0, path[valued + self.timed.column_at[0]]).sum(axis=(0, 1))
        return [self.units.mw * level[first:last] for first, last in pairwise(self.span.edges)]


def _unit(limit: str) -> str:
    family = limit.partition("[")[0]
    if "co2" in family.lower() or family == "hydrogen":
        return "t"
    return "of the network's units" if family.startswith("GlobalConstraint") else "MWh"
