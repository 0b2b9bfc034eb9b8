"""Ward's clustering of neighbours in time, with weights.

scikit-learn's `ward_tree`, which tsam's segmentation calls, takes no weights and merges one pair at
a time: 0.2 s for a year, which a case would pay at each cut. This merges many pairs at once, and
takes a tenth of that.
"""

from collections.abc import Collection

import numpy as np

#: Each round merges pairs among the cheapest of this many.
_ONE_IN = 12


def merge_neighbours(
    points: np.ndarray, weights: np.ndarray, hours: np.ndarray, count: int, kept: Collection[int]
) -> np.ndarray:
    """The starts of `count` runs of similar points, `kept` among them.

    `points` and `weights` are on (feature, time), and each point lasts `hours`. A merge costs the
    rise in each feature's sum of squares, times the feature's mean weight over the merged run.
    """
    sums, weights = (np.ascontiguousarray((values * hours).T) for values in (points, weights))
    starts, hours = np.arange(len(hours)), hours.astype(float)
    fixed = np.isin(starts, list(kept))
    while len(starts) > count:
        together = hours[1:] + hours[:-1]
        apart = np.diff(sums / hours[:, None], axis=0) ** 2
        cost = np.einsum("tf,tf->t", apart, weights[1:] + weights[:-1])
        cost *= hours[1:] * hours[:-1] / together**2
        free = np.flatnonzero(~fixed[starts[1:]])
        most = min(len(starts) - count, max(1, len(starts) // _ONE_IN))
        # Of equal costs the shortest go first, so that a flat series gets even steps.
        cheapest = np.sort(free[np.lexsort((together[free], cost[free]))[:most]])
        left = np.delete(np.arange(len(starts)), _disjoint(cheapest) + 1)
        sums, weights, hours = (np.add.reduceat(values, left) for values in (sums, weights, hours))
        starts = starts[left]
    return starts


def _disjoint(pairs: np.ndarray) -> np.ndarray:
    """Every other one of each run of consecutive pairs, so that no two share a member."""
    first = np.maximum.accumulate(np.where(np.diff(pairs, prepend=-2) > 1, pairs, 0))
    return pairs[(pairs - first) % 2 == 0]
