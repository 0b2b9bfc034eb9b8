"""The marginal value of stored energy, by day and level, from the prices of solved years.

In each step a store keeps a share k of its level s, is given f, and may gain g[j] from each of its
flows, between two bounds and at the price θ[j] that the solved duals put on it:

    V[t−1](s) = max V[t](k · s + f + Σ g) − Σ θ · g

V is concave and piecewise linear, so a step only merges the flows into its sorted slopes. Each
sample year's day is taken backward from the same V, and the results are averaged.
"""

import numpy as np

from ldes_sweep.solve.fast.cache import kernel
from ldes_sweep.solve.rolling.options import Array, Options

#: The knots of a value function, as shares of the store. It is steepest where the store is low.
KNOTS = np.linspace(0.0, 1.0, 41) ** 1.5


def learn(
    options: Options, days: np.ndarray, knots: np.ndarray, guess: float, dearest: float
) -> np.ndarray:
    """The value between the knots as each day begins, on (day, piece).

    `days` has the first and the last step but one, on (sample, day, 2). No value exceeds `dearest`.
    """
    count = days.shape[1]
    values = np.full((count, len(knots) - 1), guess)
    longest = int((options.starts[days[..., 1]] - options.starts[days[..., 0]]).max())
    room = len(knots) + longest + 2 * int((days[..., 1] - days[..., 0]).max())
    _learn(options, days, knots, dearest, values, np.empty((2, room)))
    return values


@kernel
def _learn(
    options: Options, days: Array, knots: Array, dearest: float, values: Array, work: Array
) -> None:
    starts, kept, given, price, least, most = options
    samples, count, pieces = days.shape[0], days.shape[1], values.shape[1]
    slope, width, size = work[0], work[1], knots[-1] - knots[0]
    mean = np.empty(pieces)
    # Two laps of a year settle it.
    for turn in range(max(2, 120 // count) * count):
        day = count - 1 - turn % count
        mean[:] = 0.0
        for sample in range(samples):
            n = pieces
            for i in range(pieces):
                slope[i], width[i] = values[(day + 1) % count, i], knots[i + 1] - knots[i]
            for t in range(days[sample, day, 1] - 1, days[sample, day, 0] - 1, -1):
                # How far the lowest level lies above the start of the merged pieces.
                skip, far = (kept[t] - 1) * knots[0] + given[t], 1e3 * (size + abs(given[t]))
                for j in range(starts[t], starts[t + 1]):
                    high = min(most[j], far)
                    skip += high
                    n = _insert(slope, width, n, price[j], high - max(least[j], -far))
                n = _trim(slope, width, n, skip, kept[t], size, dearest)
            i = 0
            for piece in range(pieces):
                left = whole = knots[piece + 1] - knots[piece]
                while left > 0 and i < n:
                    used = min(left, width[i])
                    mean[piece] += slope[i] * used / (whole * samples)
                    left, width[i] = left - used, width[i] - used
                    i += width[i] <= 0
        for i in range(pieces):
            values[day, i] = mean[i]


@kernel
def _insert(slope: Array, width: Array, n: int, price: float, amount: float) -> int:
    if not amount > 0:
        return n
    i = n
    while i > 0 and slope[i - 1] < price:
        slope[i], width[i] = slope[i - 1], width[i - 1]
        i -= 1
    slope[i], width[i] = price, amount
    return n + 1


@kernel
def _trim(
    slope: Array, width: Array, n: int, skip: float, kept: float, size: float, dearest: float
) -> int:
    """Keep the part that the store's levels reach. A level too low to serve is worth `dearest`."""
    if kept <= 0:
        slope[0], width[0] = 0.0, size
        return 1
    n = _insert(slope, width, n, dearest, -skip)
    skip, left, m, last = max(skip, 0.0), kept * size, 0, min(slope[n - 1], 0.0)
    for i in range(n):
        used = min(width[i] - skip, left)
        skip = max(skip - width[i], 0.0)
        if used > 0:
            slope[m], width[m] = min(slope[i], dearest) * kept, used / kept
            left, m = left - used, m + 1
    return _insert(slope, width, m, last, left / kept)
