"""What a few solved amounts say of every other amount.

The saving is concave in the amount, and each solve gives a point and a tangent. So the saving lies
above the chords and below the tangents.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, inf, sqrt
from typing import NamedTuple

import numpy as np


class Point(NamedTuple):
    power_mw: float
    #: None at 0 MW, where the dual is not unique.
    marginal_value_usd_per_kw_yr: float | None
    saving_usd_per_yr: float
    #: Certified, from the gaps of the two solves.
    saving_error_usd_per_yr: float


ORIGIN = Point(0.0, None, 0.0, 0.0)
COLUMNS = (*Point._fields, "line_error_usd_per_yr")


@dataclass(frozen=True)
class Stretch:
    """Between two neighbouring points."""

    start: Point
    end: Point

    @property
    def width_mw(self) -> float:
        return self.end.power_mw - self.start.power_mw

    @property
    def chord(self) -> float:
        """The mean of the marginal value."""
        return (self.end.saving_usd_per_yr - self.start.saving_usd_per_yr) / (1000 * self.width_mw)

    @property
    def _below(self) -> float:
        """How far the marginal value at the end is below the mean."""
        return max(self.chord - (self.end.marginal_value_usd_per_kw_yr or 0.0), 0.0)

    @property
    def bend(self) -> float:
        """Where the tangents meet, as a share of the width. With no first tangent, at the start."""
        if (first := self.start.marginal_value_usd_per_kw_yr) is None:
            return 0.0
        fall = max(first - self.chord, 0.0) + self._below
        return self._below / fall if fall else 0.5

    @property
    def gap_usd(self) -> float:
        """The most by which the tangents are above the chord."""
        return 1000 * self.width_mw * (1 - self.bend) * self._below

    @property
    def error_usd(self) -> float:
        """The most by which the chord can miss the saving."""
        errors = (point.saving_error_usd_per_yr for point in (self.start, self.end))
        return self.gap_usd + max(errors)

    def next_mw(self, allowed_usd: float) -> float:
        """The amount to solve next, so that few more are needed to bring the gap within this."""
        if self.start.marginal_value_usd_per_kw_yr is None:
            # For a parabola the gap grows with the square of the width. Real curves are steeper
            # near 0, and one that has gone flat has its bend far to the left.
            share = min(0.4, 0.8 * sqrt(allowed_usd / self.gap_usd))
            share = max(share, 0.1)
        else:
            pieces = max(2, ceil(sqrt(self.gap_usd / allowed_usd)))
            # Where the tangents meet is exact for one kink. Three pieces need a third, not a half.
            share = self.bend * (pieces // 2) / (pieces / 2)
        return float(f"{self.start.power_mw + share * self.width_mw:.5g}")


def marginal_line(points: Sequence[Point]) -> tuple[np.ndarray, np.ndarray]:
    """An estimate of the marginal value, as the MW and the values of a line's corners.

    It falls throughout, passes through each point, and has the right area between any two.
    """

    def corners() -> Iterator[tuple[float, float]]:
        for stretch in (Stretch(*pair) for pair in pairwise(points)):
            last = stretch.end.marginal_value_usd_per_kw_yr or 0.0
            value = stretch.chord if stretch.start.power_mw else 2 * stretch.chord - last
            yield stretch.start.power_mw + stretch.bend * stretch.width_mw, max(value, last)
            yield stretch.end.power_mw, last

    power_mw, values = np.array(list(corners())).T
    return power_mw, np.minimum.accumulate(values)


def crossing(power_mw: np.ndarray, values: np.ndarray, cost: float) -> float | None:
    """Where a falling line comes down to a cost. None where it ends above it."""
    if values[-1] > cost:
        return None
    if (first := int(np.argmax(values <= cost))) == 0:
        return 0.0
    pair = [first, first - 1]
    return float(np.interp(cost, values[pair], power_mw[pair]))


def best_between(points: Sequence[Point], cost: float) -> tuple[float, float]:
    """The least and the most that the best amount can be, at a cost per kW-yr.

    It nets at least what the best of the points does, and no more than any tangent allows.
    """
    known = max(saving - error - 1000 * cost * mw for mw, _, saving, error in [ORIGIN, *points])
    low, high = 0.0, inf
    for mw, value, saving, error in points:
        if value is not None and value != cost:
            limit = (known - (saving + error - 1000 * value * mw)) / (1000 * (value - cost))
            low, high = (max(low, limit), high) if value > cost else (low, min(high, limit))
    return min(low, max(high, 0.0)), max(high, 0.0)
