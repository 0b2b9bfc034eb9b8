"""What each store could have done in each step of a solved series, and at what prices.

A flow's price is its cost at the duals of the rows that it shares with others. Those duals hold
only near the solution: had the store been empty, dearer plants would have run, and then load would
have been shed. So each flow is cut into tranches, which are priced along the step's merit order.
Stores of about its duration or more are taken to move with it, in proportion to their power.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ldes_sweep.solve.fast.cache import kernel
from ldes_sweep.solve.rolling.reduce import implied_upper, row_of_entries
from ldes_sweep.solve.rolling.timed import Timed

Array = np.ndarray
_TRANCHES = 8
#: Zones whose prices are within this share of each other have no congestion between them.
_ALIKE = 0.1
#: A store moves with those that last at least this share of its own duration.
_PEERS = 1 / 3


class Options(NamedTuple):
    """Step t has the flows from `starts[t]` to `starts[t + 1]`, as gains in the level."""

    starts: Array
    kept: Array
    given: Array
    price: Array
    least: Array
    most: Array


def joined(parts: Sequence[Options]) -> Options:
    """The steps of each, end to end."""
    counts = np.concatenate([np.diff(each.starts) for each in parts])
    _, *others = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return Options(np.append(0, counts.cumsum()), *others)


class _Store(NamedTuple):
    #: The rows of its balance, and every column in them.
    rows: Array
    columns: Array
    kept: Array
    given: Array
    #: By flow, in time order: its step, its column, and the level that a unit of it gains.
    step: Array
    column: Array
    gain: Array


class _Offers(NamedTuple):
    """All but the stores, by step and then by cost: how much more and less each could supply."""

    starts: Array
    cost: Array
    price: Array
    more: Array
    less: Array


class Solved:
    """A solution with perfect foresight. `priced` marks the rows whose duals are prices."""

    def __init__(self, timed: Timed, x: Array, y: Array, priced: Array) -> None:
        self.timed, self.p, self.x = timed, timed.program, x
        self.y = np.where(priced | (self.p.row_lower == self.p.row_upper), y, 0.0)
        self.margin, self.upper = self.p.c - self.y @ self.p.A, implied_upper(self.p)

    def options(
        self, balances: Sequence[sp.csr_array], levels: Array, markets: Sequence[Array]
    ) -> Iterator[Options]:
        """By store. Its balance weights the rows on (step, row). A market marks one row a zone."""
        stores = [self._store(*each) for each in zip(balances, levels, strict=True)]
        sizes = self.upper[levels[:, 0]].max(axis=1)
        extras = [self._extras(stores, sizes, market) for market in markets if market.any()]
        for s, *extra in zip(stores, *extras, strict=True):
            margin = self.margin + self.y[s.rows] @ self.p.A[s.rows]
            price = (margin[s.column, None] + sum(extra, np.zeros(_TRANCHES))) / s.gain[:, None]
            # Neighbouring tranches mostly have one price, and are then joined.
            is_new = np.ones(price.shape, bool)
            is_new[:, 1:] = ~np.isclose(price[:, 1:], price[:, :-1], rtol=1e-3, atol=1e-9)
            (at,) = np.nonzero(is_new.ravel())
            flow, share = at // _TRANCHES, np.diff(at, append=price.size) / _TRANCHES
            ends = [(s.gain * end[s.column])[flow] * share for end in (self.p.lower, self.upper)]
            starts = np.searchsorted(s.step[flow], np.arange(self.timed.steps + 1))
            yield Options(
                starts, s.kept, s.given, price[is_new], np.minimum(*ends), np.maximum(*ends)
            )

    def _store(self, balance: sp.csr_array, levels: Array) -> _Store:
        rows, own = sp.csr_array(balance @ self.p.A), balance.indices
        step, column = row_of_entries(rows), rows.indices
        earlier = column == levels[0, step - 1]
        flow = ~np.isin(column, levels) & (np.abs(rows.data) > 1e-9)
        kept = np.bincount(step[earlier], -rows.data[earlier], self.timed.steps)
        flows = step[flow], column[flow], -rows.data[flow]
        return _Store(own, np.unique(self.p.A[own].indices), kept, balance @ self.p.rhs, *flows)

    def _extras(self, stores: list[_Store], sizes: Array, market: Array) -> Iterator[Array]:
        """By store: what moving the market's price adds to its costs, on (flow, tranche)."""
        p, x, steps = self.p, self.x, self.timed.steps
        (rows,) = np.nonzero(market)
        entries, of_column = p.A[rows], self.timed.step[self.timed.columns]
        # A line is in two zones' rows, and supplies nothing.
        alone = np.bincount(entries.indices, minlength=len(x)) == 1
        supply, price = np.zeros((2, len(x)))
        supply[entries.indices] = entries.data * alone[entries.indices]
        price[entries.indices] = self.y[rows][row_of_entries(entries)]
        offers = self._offers(stores, rows, supply, price)
        reach = supply * np.where(np.isfinite(self.upper) & (p.lower == 0), self.upper, 0.0)
        power, prices = np.zeros(len(stores)), np.zeros((len(stores), steps))
        for i, s in enumerate(stores):
            # A store on a zone's own bus has that zone's plants among its flows already.
            if len(mine := s.column[(reach[s.column] != 0) & ~market[s.rows].any()]):
                power[i], prices[i, of_column[mine]] = np.abs(reach[mine]).max(), price[mine]
        hours = sizes / power.clip(min=1e-12)
        for i, s in enumerate(stores):
            found = np.zeros((len(s.column), _TRANCHES))
            if power[i]:
                alike = np.abs(prices - prices[i]) <= _ALIKE * np.abs(
                    prices[i]
                ) + 1e-3 * prices.mean().clip(min=0)
                scale = (power * (hours >= _PEERS * hours[i])) @ alike / power[i]
                output = np.bincount(of_column[s.columns], (supply * x)[s.columns], steps)
                _walk(offers, s.step, reach[s.column], output, scale, prices[i], found)
            yield -supply[s.column, None] * found

    def _offers(self, stores: list[_Store], rows: Array, supply: Array, price: Array) -> _Offers:
        p, x, others = self.p, self.x, supply != 0
        for store in stores:
            others[store.columns] = False
        (j,) = np.nonzero(others)
        room = supply[j] * (self.upper - x)[j], supply[j] * (p.lower - x)[j]
        # What a requirement is exceeded by can be given up for nothing, and it can be exceeded.
        rows = rows[np.isinf(p.row_upper[rows])]
        step = np.append(self.timed.step[self.timed.columns[j]], self.timed.row_step[rows])
        found = (
            np.append(price[j] + self.margin[j] / supply[j], np.zeros(len(rows))),
            np.append(price[j], self.y[rows]),
            np.append(np.maximum(*room), p.A[rows] @ x - p.row_lower[rows]).clip(min=0),
            np.append(-np.minimum(*room), np.full(len(rows), np.inf)).clip(min=0),
        )
        order = np.lexsort((found[0], step))
        starts = np.searchsorted(step[order], np.arange(self.timed.steps + 1))
        return _Offers(starts, *(each[order] for each in found))


@kernel
def _walk(
    offers: _Offers,
    step: Array,
    reach: Array,
    output: Array,
    scale: Array,
    price: Array,
    found: Array,
) -> None:
    """The mean change of the price over each tranche of each flow."""
    for flow in range(len(step)):
        t = step[flow]
        width = scale[t] * reach[flow] / _TRANCHES
        if width != 0:
            before = _extra_cost(offers, t, scale[t] * output[t], price[t])
            for k in range(_TRANCHES):
                after = _extra_cost(offers, t, scale[t] * output[t] - (k + 1) * width, price[t])
                found[flow, k], before = (before - after) / width, after


@kernel
def _extra_cost(offers: _Offers, t: int, amount: float, price: float) -> float:
    """What it costs, beyond `price`, for the others to supply `amount` more, or less."""
    first, last = offers.starts[t], offers.starts[t + 1]
    way, left, total, extra = 1.0 if amount > 0 else -1.0, abs(amount), 0.0, 0.0
    for k in range(last - first):
        j = first + k if amount > 0 else last - 1 - k
        # More cannot come from a zone that is cheaper, as the lines from there are full.
        if way * (offers.price[j] - price) >= -_ALIKE * abs(price) - 1e-9:
            used = min(left, offers.more[j] if amount > 0 else offers.less[j])
            extra = max(way * (offers.cost[j] - price), 0.0)
            total, left = total + used * extra, left - used
            if left <= 0:
                break
    return total + left * extra
