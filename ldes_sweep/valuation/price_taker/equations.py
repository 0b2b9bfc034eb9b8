"""The LP of 1 MW of storage against given prices, with the equations of `model/storage.py`.

Levels are counted as the output that they would give. A technology is then just its round trip r
and its delivered hours E, and every number in the LP is affine in those two:

    Γ[t] = k · Γ[t−1] + r · Π[t] − Θ[t],        0 ≤ Γ[t] ≤ E

They are stated again here because, on linked periods, the model's own rows take four times as long
to solve, and because networks need them too. The tests hold the two statements together. The
limits that settings add come from `grid/limits.py`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from ldes_sweep.grid.limits import limits_of
from ldes_sweep.valuation.price_taker.terms import Steps, Store, Year

#: Terms, each a coefficient and a column for every row. Column −1 is absent.
Sum = list[tuple[Any, np.ndarray]]


@dataclass(frozen=True)
class StoreLP:
    """Maximise profit · x, with A x = b and 0 ≤ x ≤ upper."""

    A: sp.csc_array
    b: np.ndarray
    profit: np.ndarray
    upper: np.ndarray


def _times(factor: Any, terms: Sum) -> Sum:
    return [(factor * coefficient, columns) for coefficient, columns in terms]


def _at(terms: Sum, places: np.ndarray) -> Sum:
    return [(np.broadcast_to(k, columns.shape)[places], columns[places]) for k, columns in terms]


class _Builder:
    """Collects columns and rows. Any pattern of rows will do, a dense one included."""

    def __init__(self) -> None:
        self.upper, self.profit, self.b = np.zeros(0), np.zeros(0), np.zeros(0)
        self.entries: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def columns(self, where: np.ndarray, upper: Any, profit: Any = 0.0) -> Sum:
        columns = np.where(where, len(self.upper) + where.cumsum() - 1, -1)
        self.upper = np.append(self.upper, np.broadcast_to(upper, where.shape)[where])
        self.profit = np.append(self.profit, np.broadcast_to(profit, where.shape)[where])
        return [(1.0, columns)]

    def equal(self, terms: Sum, b: float = 0.0, where: Any = True) -> None:
        where = np.broadcast_to(where, terms[0][1].shape)
        places = np.flatnonzero(where)
        rows = len(self.b) + np.arange(len(places))
        for coefficients, columns in _at(terms, places):
            there = columns >= 0
            self.entries.append((coefficients[there], rows[there], columns[there]))
        self.b = np.append(self.b, np.full(len(places), b))

    def at_most(self, terms: Sum, b: float, room: float, where: Any = True) -> None:
        """`room` is no less than the most by which the terms can fall short of `b`."""
        where = np.broadcast_to(where, terms[0][1].shape)
        self.equal(terms + self.columns(where, room), b, where)

    def limit(self, terms: Sum, b: float, weights: np.ndarray | None) -> None:
        """At most `b` in each step that has any of the terms, or in their sum at these weights."""
        there = np.any([columns >= 0 for _, columns in terms], axis=0)
        below = sum(max(-k, 0.0) * self.upper[columns].max() for k, columns in terms)
        if weights is None:
            return self.at_most(terms, b, b + below, there)
        for k, columns in terms:
            at = columns >= 0
            self.entries.append((k * weights[at], np.full(at.sum(), len(self.b)), columns[at]))
        return self.equal(self.columns(np.ones(1, bool), b + below * weights.sum()), b)

    def finished(self) -> StoreLP:
        values, rows, columns = map(np.concatenate, zip(*self.entries, strict=True))
        A = sp.coo_array((values, (rows, columns)), (len(self.b), len(self.upper))).tocsc()
        return StoreLP(A, self.b, self.profit, self.upper)


def write(steps: Steps, store: Store, r: float, size: float) -> StoreLP:
    """The LP of one technology. Its pattern does not depend on `r` or `size`."""
    lp, every = _Builder(), np.ones(len(steps.hours), bool)
    ratio = store.charge_ratio or 1.0
    price, variable = steps.energy + steps.reserve, store.variable_usd_per_mwh
    charging = variable if store.charge_usd_per_mwh is None else store.charge_usd_per_mwh
    # Elsewhere a store only charges or only discharges, and the columns' bounds are limit enough.
    mixed = steps.mixed | (variable + charging < 0)
    mixed[steps.first] = True
    pledges = store.virtual_usd_per_mwh is not None and steps.reserve.any()
    # In a linked year, setting energy aside can pay even in a step that has no price for it.
    mixed |= pledges and store.year is not None
    discharge = lp.columns(every, 1.0, price - variable * steps.weights)
    charge = lp.columns(every, ratio, -price - charging * steps.weights)
    inflow = _times(r, charge) + _times(-1.0, discharge)
    out, into, inflows = discharge, charge, [inflow]
    if pledges:
        cost = (store.virtual_usd_per_mwh or 0.0) * steps.weights
        virtual_out = lp.columns(mixed, 1.0, steps.reserve - cost)
        virtual_in = lp.columns(every, ratio, -steps.reserve - cost)
        set_aside = virtual_out + _times(-r, virtual_in)
        inflows = [inflow + _times(-1.0, set_aside), set_aside]
        out, into = out + virtual_out, into + virtual_in
    stocks = [lp.columns(every, size) for _ in inflows]
    level = [term for stock in stocks for term in stock]
    before = np.arange(len(every)) - 1
    before[steps.first] = steps.last

    flows: dict[Any, Sum] = {"discharge": discharge, "charge": charge, "level": level}
    if store.regulation_share or store.spinning_share:
        more_out, more_in, offers = _offers(lp, steps, store, discharge, charge)
        out, into, flows = out + more_out, into + more_in, flows | offers
        kept, long = 1.0 - store.self_discharge_per_h, mixed & (steps.hours > 1)
        before_last = _times(1 / kept, level + _times(-1.0, inflow))
        room = (size + ratio + 1) / kept
        lp.at_most(out + _times(-1.0, before_last), 0.0, room, long)
        if store.regulation_share:
            added = _times(r, charge + more_in)
            lp.at_most(added + _at(level, before), size, size)
            lp.at_most(added + before_last, size, room, long)
    shared = mixed | (len(stocks) > 1)
    if store.charge_ratio is None:
        lp.at_most(out + into, 1.0, 1.0, shared)
    else:
        lp.at_most(out, 1.0, 1.0, mixed & (len(out) > 1))
        lp.at_most(into, ratio, ratio, shared & (len(into) > 1))
    if store.within_level:
        lp.at_most(out + _times(-1.0, _at(level, before)), 0.0, size, mixed)
    starts = [
        _balance(lp, steps, store, stock, flow, before, size)
        for stock, flow in zip(stocks, inflows, strict=True)
    ]
    lp.at_most(level, size, size, len(stocks) > 1)
    if store.year is not None:
        start = [term for each in starts for term in each]
        lp.at_most(start, size, size, len(stocks) > 1)
        if store.year.bounded:
            _swings(lp, steps, store, store.year, level, start, size)
    flows |= {"out": out, "into": into}
    sizes = {"power": 1.0, "charging": ratio, "energy": size}
    for limit in limits_of(store.limited, store.charge_ratio is None, flows):
        terms = [term for name, k in limit.flows.items() for term in _times(k, flows[name])]
        most = sum(k * sizes[name] for name, k in limit.sizes.items())
        lp.limit(terms, most, steps.weights if limit.yearly else None)
    return lp.finished()


def _offers(
    lp: _Builder, steps: Steps, store: Store, discharge: Sum, charge: Sum
) -> tuple[Sum, Sum, dict[str, Sum]]:
    """Returns how much more it may be called on to discharge and to charge, and its offers."""
    out, into, ratio = {}, {}, store.charge_ratio or 1.0
    for service in ("regulation", "spinning"):
        share, price = getattr(store, f"{service}_share"), getattr(steps, service)
        paid = (price > 0) & (share > 0)
        out[service], into[service] = (lp.columns(paid, share, price) for _ in range(2))
        if share < 1 or store.charge_ratio is not None:
            lp.at_most(out[service] + into[service], share, share, paid)
    lp.at_most(out["regulation"] + _times(-1.0, discharge), 0.0, 1.0, steps.regulation > 0)
    less = into["regulation"] + into["spinning"] + _times(-1.0, charge)
    lp.at_most(less, 0.0, ratio, steps.regulation + steps.spinning > 0)
    offers = {service: out[service] + into[service] for service in out}
    return out["regulation"] + out["spinning"], into["regulation"], offers


def _balance(
    lp: _Builder,
    steps: Steps,
    store: Store,
    stock: Sum,
    inflow: Sum,
    before: np.ndarray,
    size: float,
) -> Sum:
    """Returns the stock as each step of the year starts, where it is linked."""
    carried, start = stock[0][1][before], []
    if (year := store.year) is not None:
        start = lp.columns(np.ones(len(year.sequence), bool), size)
        opening = _at(start, year.origins)
        carried[steps.first] = opening[0][1]
        change = _at(_at(stock, steps.last) + _times(-1.0, opening), year.sequence)
        following = _at(start, np.roll(np.arange(len(year.sequence)), -1))
        lp.equal(following + _times(-1.0, start + change))
    lost = store.self_discharge_per_h
    kept = (1.0 - lost) ** steps.hours
    gained = (1.0 - kept) / lost if lost else steps.hours
    lp.equal([*stock, (-kept, carried), *_times(-gained, inflow)])
    return start


def _swings(
    lp: _Builder, steps: Steps, store: Store, year: Year, level: Sum, start: Sum, size: float
) -> None:
    highest, lowest = (lp.columns(np.ones(len(year.origins), bool), size) for _ in range(2))
    lp.at_most(level + _times(-1.0, _at(highest, steps.period)), 0.0, size)
    lp.at_most(_at(lowest, steps.period) + _times(-1.0, level), 0.0, size)
    taken_from = year.origins[year.sequence]
    others = taken_from != np.arange(len(taken_from))
    shift = _times(1.0 - store.self_discharge_per_h, start + _times(-1.0, _at(start, taken_from)))
    lp.at_most(shift + _at(highest, year.sequence), size, 2 * size, others)
    lp.at_most(_times(-1.0, shift + _at(lowest, year.sequence)), 0.0, 2 * size, others)


class Family:
    """The LPs of every technology, from three of them."""

    def __init__(self, steps: Steps, store: Store) -> None:
        self._base, self._efficient, self._long = (
            write(steps, store, r, size) for r, size in ((0.0, 0.0), (1.0, 0.0), (0.0, 1.0))
        )

    def of(self, round_trip: float, delivered_h: float) -> StoreLP:
        base, A = self._base, self._base.A
        values = A.data + round_trip * (self._efficient.A.data - A.data)
        return StoreLP(
            sp.csc_array((values, A.indices, A.indptr), A.shape),
            base.b + delivered_h * (self._long.b - base.b),
            base.profit,
            base.upper + delivered_h * (self._long.upper - base.upper),
        )
