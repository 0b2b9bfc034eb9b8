"""Works on a few of many long columns at a time, such as the capacities of a thousand wind sites.

Columns that meet the same rows of every block form a *pool*, of which few end between their
bounds. A pool has a small number of *seats* in the matrix, and its other columns wait at a bound.
After each iteration all are priced, and those that would pay take the seats of those that have
settled at a bound. A seat has the pattern of its whole pool, so only numbers change.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ldes_sweep.solve.fast.interior_point import InteriorPoint
from ldes_sweep.solve.fast.presolve import Standard
from ldes_sweep.solve.program import Labels

#: A column is long from this many entries. Sifting pays from this many long columns left waiting.
LONG_COLUMN, WORTHWHILE = 24, 100
#: The rows of a pool are at most this many times those of its columns.
UNLIKE = 8
#: The seats of all pools at the start, and the fewest of any.
SEATS, FEWEST_SEATS = 160, 18
#: About how far taking or leaving a seat may move a column, at its prices, as a share of the error.
JOLT = 1e-3
#: A column gives way to one whose reduced cost, for its size, is under this share of its own.
GIVES_WAY = 0.5
#: A pool gets more seats when it has been short of them for this many iterations.
PATIENCE = 4


class _Pool:
    def __init__(
        self, problem: Standard, columns: np.ndarray, entries: sp.csr_array, seats: int
    ) -> None:
        """`entries` has a row for each of the `columns`."""
        self.columns = columns
        self.rows = np.flatnonzero(np.bincount(entries.indices, minlength=entries.shape[1]))
        self.values = entries[:, self.rows].toarray()
        self.c, self.upper = problem.c[columns], problem.upper[columns]
        self.at_upper, self.short = np.zeros(len(columns), bool), 0
        # To begin with, a spread from the cheapest for their size to the dearest.
        ranked = np.argsort(self.c / np.abs(self.values).sum(axis=1), kind="stable")
        self.seated = ranked[np.linspace(0, len(ranked) - 1, seats).astype(int)]
        #: Who would have further seats, and what those left waiting could gain.
        self.wanted, self.unseen = np.zeros(0, int), 0.0

    @property
    def waiting(self) -> np.ndarray:
        """The values of the columns that wait, and 0 for those that are seated."""
        return np.where(self.at_upper, self.upper, 0.0)

    def entering(self, members: np.ndarray, mu: float, jolt: float) -> np.ndarray:
        """The `Point.pairs` with which waiting columns take their seats."""
        upper, high = self.upper[members], self.at_upper[members]
        near = np.minimum(upper / 2, jolt / self.size[members])
        near = np.minimum(near, mu / np.maximum(self.margin[members], 1e-300))
        x, room = np.where(high, upper - near, near), np.where(high, near, upper - near)
        self.at_upper[members] = False
        return np.array([x, mu / x, room, mu / room])

    def price(self, y: np.ndarray, pairs: np.ndarray) -> None:
        """Set each column's `margin`: its reduced cost, positive where that holds it in place."""
        earned = self.values @ y
        high = self.at_upper.copy()
        high[self.seated] = pairs[2] < pairs[0]
        self.margin = np.where(high, earned - self.c, self.c - earned)
        self.size = np.abs(self.c) + np.abs(earned) + 1e-12

    def choose(self, pairs: np.ndarray, jolt: float) -> tuple[np.ndarray, np.ndarray]:
        """The seats to give up, and the columns that take them. Notes who is left waiting."""
        rank, seated = self.margin / self.size, self.seated
        queue = np.setdiff1d(np.arange(len(rank)), seated)
        queue = queue[np.argsort(rank[queue], kind="stable")]
        near = np.minimum(pairs[0], pairs[2]) * self.size[seated] < 3 * jolt
        settled = np.flatnonzero(near & (rank[seated] > 0))
        settled = settled[np.argsort(-rank[seated[settled]], kind="stable")][: len(queue)]
        count = int(np.sum(rank[queue[: len(settled)]] < GIVES_WAY * rank[seated[settled]]))
        joining, queue = queue[:count], queue[count:]
        unserved = queue[rank[queue] < 0]
        reach = np.minimum(self.upper[unserved], max(pairs[0].max(), 1.0))
        self.unseen = -float(self.margin[unserved] @ reach)
        self.short = self.short + 1 if len(unserved) and count < len(seated) / 8 else 0
        self.wanted = queue[: len(seated)]
        return settled[:count], joining


def _pools(problem: Standard) -> list[_Pool]:
    A, rows = problem.A, problem.rows
    lengths = np.bincount(A.indices, minlength=A.shape[1])
    long = np.flatnonzero((problem.columns.block < 0) & ~problem.free & (lengths >= LONG_COLUMN))
    if len(long) < WORTHWHILE:
        return []
    entries, inner = A[:, long].T.tocsr(), np.flatnonzero(rows.block >= 0)
    slots = sp.csr_array(
        (np.ones(len(inner)), (inner, rows.slot[inner])), (A.shape[0], rows.slot.max() + 1)
    )
    met = (abs(entries) @ slots).sign()
    counts, boxed = np.diff(met.indptr), np.isfinite(problem.upper[long])
    left, sets = counts > 0, []
    for widest in np.argsort(-counts, kind="stable"):
        if left[widest]:
            inside = met @ met[[widest]].toarray().ravel() == counts
            # A seat is as long as its pool's longest column, so far shorter ones stay out.
            inside &= (
                left & (boxed == boxed[widest]) & (UNLIKE * lengths[long] >= lengths[long[widest]])
            )
            left &= ~inside
            sets.append(np.flatnonzero(inside))
    # Columns that each meet different blocks, as those of one period do, are no alternatives.
    sets = [
        members
        for members in sets
        if len(members) > FEWEST_SEATS
        and np.count_nonzero(np.bincount(entries[members].indices))
        <= UNLIKE * lengths[long[members]].mean()
    ]
    share = SEATS / max(1, sum(map(len, sets)))
    seats = [min(len(members), max(FEWEST_SEATS, int(share * len(members)))) for members in sets]
    if sum(map(len, sets)) - sum(seats) < WORTHWHILE:
        return []
    return [_Pool(problem, long[m], entries[m], k) for m, k in zip(sets, seats, strict=True)]


class Sifting:
    """The columns of the working problem are those in no pool, and then each pool's seats."""

    def __init__(self, problem: Standard, wanted: bool) -> None:
        self.pools = _pools(problem) if wanted else []
        self._others = np.ones(len(problem.c), bool)
        for pool in self.pools:
            self._others[pool.columns] = False
        #: What the waiting columns could still gain, as far as their prices tell.
        self.unseen = 0.0

    @property
    def columns(self) -> np.ndarray:
        """The whole problem's column for each of the working one's."""
        seats = (pool.columns[pool.seated] for pool in self.pools)
        return np.concatenate([np.flatnonzero(self._others), *seats])

    def working(self, p: Standard) -> Standard:
        if not self.pools:
            return p
        parts, b, offset, columns = [p.A[:, self._others]], p.b.copy(), p.offset, self.columns
        for pool in self.pools:
            seats, starts = len(pool.seated), np.zeros(len(b) + 1, int)
            starts[pool.rows + 1] = seats
            entries = pool.values[pool.seated].T.ravel(), np.tile(np.arange(seats), len(pool.rows))
            parts.append(sp.csr_array((*entries, starts.cumsum()), (len(b), seats)))
            b[pool.rows] -= pool.waiting @ pool.values
            offset += pool.waiting @ pool.c
        labels = Labels(p.columns.block[columns], p.columns.slot[columns])
        A = sp.hstack([parts[0], sp.hstack(parts[1:], format="csr")], format="csr")
        sizes = {"c": p.c[columns], "upper": p.upper[columns], "free": p.free[columns]}
        return replace(p, A=A, b=b, offset=offset, columns=labels, **sizes)

    def attach(self, working: Standard, method: InteriorPoint) -> None:
        """Find the seats in the method's layout."""
        layout, first, indices = method.newton.layout, int(self._others.sum()), working.A.indices
        self._places = []
        seat_entries = np.flatnonzero(indices >= first) if self.pools else np.zeros(0, int)
        seat_entries = seat_entries[np.argsort(indices[seat_entries], kind="stable")]
        for pool in self.pools:
            seats = len(pool.seated)
            own, seat_entries = np.split(seat_entries, [seats * len(pool.rows)])
            entries = layout.entry_place[own].reshape(seats, -1)
            self._places.append(
                (layout.row_place[pool.rows], layout.column_place[first : first + seats], entries)
            )
            first += seats

    def whole(self, x: np.ndarray) -> np.ndarray:
        """The whole problem's x, from the working one's."""
        if not self.pools:
            return x
        values = np.zeros(len(self._others))
        for pool in self.pools:
            values[pool.columns] = pool.waiting
        values[self.columns] = x
        return values

    def exchange(self, method: InteriorPoint) -> None:
        """Price every pool, and give its seats to the columns that have most use for them."""
        now, self.unseen, changed = method.progress, 0.0, False
        mu, jolt = now.complementarity / method.count, JOLT * now.error
        for pool, (rows, places, entries) in zip(self.pools, self._places, strict=True):
            pairs, before = method.get(places), pool.waiting
            pool.price(method.y[rows], pairs)
            seats, joining = pool.choose(pairs, jolt)
            self.unseen += pool.unseen
            pool.at_upper[pool.seated[seats]] = pairs[2, seats] < pairs[0, seats]
            method.put(places[seats], pool.entering(joining, mu, jolt))
            method.c[places[seats]], pool.seated[seats] = pool.c[joining], joining
            has, at = method.upper_of(places[seats])
            method.upper[at] = pool.upper[joining[has]]
            method.newton.layout.values[entries[seats]] = pool.values[joining]
            moved = pool.waiting - before
            method.b[rows] -= moved[moved != 0] @ pool.values[moved != 0]
            method.offset += moved @ pool.c
            changed |= len(seats) > 0
        if changed:
            method.short_steps = 0  # the jolts shorten steps, which is no sign of a poor start
            method.measure()

    @property
    def crowded(self) -> bool:
        return any(pool.short >= PATIENCE for pool in self.pools)

    def widen(self, pairs: np.ndarray, mu: float, error: float) -> None:
        """Double the seats of pools that are short of them, and fill in the newcomers' `pairs`."""
        for pool in self.pools:
            if pool.short >= PATIENCE / 2:
                pairs[:, pool.columns[pool.wanted]] = pool.entering(pool.wanted, mu, JOLT * error)
                pool.seated, pool.short = np.append(pool.seated, pool.wanted), 0
