"""Sifting: keeps a few of many dense columns in the matrix, such as a thousand sites' capacities.

Dense columns that meet the same rows of every block form a set, of which few end between their
bounds. Only its *working set* is in the matrix, and the others are fixed at a bound. After each
iteration all are priced, and those with the best reduced costs replace those that have reached a
bound. Each place in a working set has the pattern of the whole set, so only numbers change.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ldes_sweep.solve.fast.interior_point import InteriorPoint
from ldes_sweep.solve.fast.presolve import Standard
from ldes_sweep.solve.fast.tuning import Tuning
from ldes_sweep.solve.program import Labels


class _DenseSet:
    def __init__(self, p: Standard, columns: np.ndarray, entries: sp.csr_array, count: int) -> None:
        """`entries` has a row for each of the `columns`."""
        self.columns = columns
        self.rows = np.flatnonzero(np.bincount(entries.indices, minlength=entries.shape[1]))
        self.values = entries[:, self.rows].toarray()
        self.c, self.upper = p.c[columns], p.upper[columns]
        self.at_upper, self.full_for = np.zeros(len(columns), bool), 0
        # The working set starts as an even spread of the columns, by cost for their size.
        ranked = np.argsort(self.c / np.abs(self.values).sum(axis=1), kind="stable")
        self.active = ranked[np.linspace(0, len(ranked) - 1, count).astype(int)]
        #: The columns that a larger working set would take, and what those outside could gain.
        self.candidates, self.outside_gap = np.zeros(0, int), 0.0

    @property
    def fixed(self) -> np.ndarray:
        """The values of the columns outside the working set, and 0 for those in it."""
        return np.where(self.at_upper, self.upper, 0.0)

    def entering(self, members: np.ndarray, mu: float, shift: float) -> np.ndarray:
        """The `Point.pairs` of entering columns: off their bounds by a cost of at most `shift`."""
        upper, high = self.upper[members], self.at_upper[members]
        near = np.minimum(upper / 2, shift / self.size[members])
        near = np.minimum(near, mu / np.maximum(self.reduced[members], 1e-300))
        x, room = np.where(high, upper - near, near), np.where(high, near, upper - near)
        self.at_upper[members] = False
        return np.array([x, mu / x, room, mu / room])

    def price(self, y: np.ndarray, pairs: np.ndarray) -> None:
        """Set each column's `reduced` cost, signed to be positive where it favours its bound."""
        earned = self.values @ y
        high = self.at_upper.copy()
        high[self.active] = pairs[2] < pairs[0]
        self.reduced = np.where(high, earned - self.c, self.c - earned)
        self.size = np.abs(self.c) + np.abs(earned) + 1e-12

    def choose(self, pairs: np.ndarray, shift: float, ratio: float) -> tuple[np.ndarray, ...]:
        """The places in the working set to vacate, and the columns that enter them."""
        rank, active = self.reduced / self.size, self.active
        queue = np.setdiff1d(np.arange(len(rank)), active)
        queue = queue[np.argsort(rank[queue], kind="stable")]
        near = np.minimum(pairs[0], pairs[2]) * self.size[active] < 3 * shift
        at_bound = np.flatnonzero(near & (rank[active] > 0))
        at_bound = at_bound[np.argsort(-rank[active[at_bound]], kind="stable")][: len(queue)]
        count = int(np.sum(rank[queue[: len(at_bound)]] < ratio * rank[active[at_bound]]))
        joining, queue = queue[:count], queue[count:]
        excluded = queue[rank[queue] < 0]
        reach = np.minimum(self.upper[excluded], max(pairs[0].max(), 1.0))
        self.outside_gap = -float(self.reduced[excluded] @ reach)
        self.full_for = self.full_for + 1 if len(excluded) and count < len(active) / 8 else 0
        self.candidates = queue[: len(active)]
        return at_bound[:count], joining


def _dense_sets(problem: Standard, t: Tuning) -> list[_DenseSet]:
    A, rows = problem.A, problem.rows
    lengths = np.bincount(A.indices, minlength=A.shape[1])
    outer = (problem.columns.block < 0) & ~problem.free
    dense = np.flatnonzero(outer & (lengths >= t.dense_column))
    if len(dense) < t.min_excluded:
        return []
    entries, inner = A[:, dense].T.tocsr(), np.flatnonzero(rows.block >= 0)
    slots = sp.csr_array(
        (np.ones(len(inner)), (inner, rows.slot[inner])), (A.shape[0], rows.slot.max() + 1)
    )
    met = (abs(entries) @ slots).sign()
    counts, boxed = np.diff(met.indptr), np.isfinite(problem.upper[dense])
    left, sets = counts > 0, []
    for widest in np.argsort(-counts, kind="stable"):
        if left[widest]:
            inside = met @ met[[widest]].toarray().ravel() == counts
            # Each place stores as many entries as the set's longest, so far shorter ones stay out.
            inside &= t.max_row_ratio * lengths[dense] >= lengths[dense[widest]]
            inside &= left & (boxed == boxed[widest])
            left &= ~inside
            sets.append(np.flatnonzero(inside))
    # Columns that each meet different blocks, as those of one period do, are no alternatives.
    sets = [
        members
        for members in sets
        if len(members) > t.min_working_set
        and np.count_nonzero(np.bincount(entries[members].indices))
        <= t.max_row_ratio * lengths[dense[members]].mean()
    ]
    share = t.working_set / max(1, sum(map(len, sets)))
    sizes = [min(len(m), max(t.min_working_set, int(share * len(m)))) for m in sets]
    if sum(map(len, sets)) - sum(sizes) < t.min_excluded:
        return []
    return [_DenseSet(problem, dense[m], entries[m], k) for m, k in zip(sets, sizes, strict=True)]


class Sifting:
    """The columns of the working problem are those in no set, and then each working set."""

    def __init__(self, problem: Standard, enabled: bool, tuning: Tuning) -> None:
        self._tuning = tuning
        self.sets = _dense_sets(problem, tuning) if enabled else []
        self._others = np.ones(len(problem.c), bool)
        for each in self.sets:
            self._others[each.columns] = False
        #: What the columns outside the working sets could still gain, by their reduced costs.
        self.outside_gap = 0.0

    @property
    def columns(self) -> np.ndarray:
        """The whole problem's column for each of the working one's."""
        active = (each.columns[each.active] for each in self.sets)
        return np.concatenate([np.flatnonzero(self._others), *active])

    def working(self, p: Standard) -> Standard:
        if not self.sets:
            return p
        parts, b, offset, columns = [p.A[:, self._others]], p.b.copy(), p.offset, self.columns
        for each in self.sets:
            count, starts = len(each.active), np.zeros(len(b) + 1, int)
            starts[each.rows + 1] = count
            entries = each.values[each.active].T.ravel(), np.tile(np.arange(count), len(each.rows))
            parts.append(sp.csr_array((*entries, starts.cumsum()), (len(b), count)))
            b[each.rows] -= each.fixed @ each.values
            offset += each.fixed @ each.c
        labels = Labels(p.columns.block[columns], p.columns.slot[columns])
        A = sp.hstack([parts[0], sp.hstack(parts[1:], format="csr")], format="csr")
        sizes = {"c": p.c[columns], "upper": p.upper[columns], "free": p.free[columns]}
        return replace(p, A=A, b=b, offset=offset, columns=labels, **sizes)

    def attach(self, working: Standard, method: InteriorPoint) -> None:
        """Find the working sets in the method's layout."""
        layout, first, indices = method.newton.layout, int(self._others.sum()), working.A.indices
        self._places = []
        found = np.flatnonzero(indices >= first) if self.sets else np.zeros(0, int)
        found = found[np.argsort(indices[found], kind="stable")]
        for each in self.sets:
            count = len(each.active)
            own, found = np.split(found, [count * len(each.rows)])
            entries = layout.entry_place[own].reshape(count, -1)
            self._places.append(
                (layout.row_place[each.rows], layout.column_place[first : first + count], entries)
            )
            first += count

    def whole(self, x: np.ndarray) -> np.ndarray:
        """The whole problem's x, from the working one's."""
        if not self.sets:
            return x
        values = np.zeros(len(self._others))
        for each in self.sets:
            values[each.columns] = each.fixed
        values[self.columns] = x
        return values

    def exchange(self, method: InteriorPoint) -> None:
        """Price every dense column, and bring the most promising into the working sets."""
        t, now, self.outside_gap, changed = self._tuning, method.progress, 0.0, False
        mu, shift = now.complementarity / method.count, t.perturbation * now.error
        for each, (rows, places, entries) in zip(self.sets, self._places, strict=True):
            pairs, before = method.get(places), each.fixed
            each.price(method.y[rows], pairs)
            vacated, joining = each.choose(pairs, shift, t.exchange_ratio)
            self.outside_gap += each.outside_gap
            each.at_upper[each.active[vacated]] = pairs[2, vacated] < pairs[0, vacated]
            method.put(places[vacated], each.entering(joining, mu, shift))
            method.c[places[vacated]], each.active[vacated] = each.c[joining], joining
            has, at = method.upper_of(places[vacated])
            method.upper[at] = each.upper[joining[has]]
            method.newton.layout.values[entries[vacated]] = each.values[joining]
            moved = each.fixed - before
            method.b[rows] -= moved[moved != 0] @ each.values[moved != 0]
            method.offset += moved @ each.c
            changed |= len(vacated) > 0
        if changed:
            method.short_steps = 0  # exchanges shorten steps, which is no sign of a poor start
            method.measure()

    @property
    def too_small(self) -> bool:
        return any(each.full_for >= self._tuning.grow_after for each in self.sets)

    def grow(self, pairs: np.ndarray, mu: float, error: float) -> None:
        """Double the working sets that are too small, and fill in the new columns' `pairs`."""
        shift = self._tuning.perturbation * error
        for each in self.sets:
            if each.full_for >= self._tuning.grow_after / 2:
                pairs[:, each.columns[each.candidates]] = each.entering(each.candidates, mu, shift)
                each.active, each.full_for = np.append(each.active, each.candidates), 0
