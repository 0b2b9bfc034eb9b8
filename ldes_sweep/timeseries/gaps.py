"""Gaps in the data: hours in which many series drop to zero together, and their repair.

Weather can bring every wind farm of a region to a halt, but it does so by degrees. A gap has
cliffs: the series are at nothing, and in the hours on either side they are near their usual level.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

#: As shares of the usual level: the most within a gap, and the least on either side of it.
_NOTHING, _CLIFF = 0.005, 0.2
#: With fewer distinct series than this, or in one zone alone, a drop may be a storm's shutdown or
#: one site's lull. It must then last the given hours, or be within a day of one that does.
_MANY, _LONG_H = 3, 12
#: A series with nights is judged where it usually gives this share of the day's highest level, on
#: the days whose highest is this share of the year's. Dawn and dusk move too much to tell.
_BRIGHT, _DARK = 0.5, 0.15
#: The usual level of an hour of the day is its median over this many days.
_DAYS = 29


def runs(mask: np.ndarray) -> list[tuple[int, int]]:
    """The start of each stretch of True, and the place after its end."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _usual(level: np.ndarray, per_day: int) -> np.ndarray:
    """By step, the usual level at that time of day and year; 0 where it is too dim to judge."""
    days = -(-len(level) // per_day)
    padded = np.pad(level, (0, days * per_day - len(level)), "wrap").reshape(days, per_day)
    usual = median_filter(padded, (min(_DAYS, days), 1), mode="reflect")
    top = usual.max(axis=1, keepdims=True)
    has_night = usual.min(axis=1, keepdims=True) < _DARK * top
    usual[(has_night & (usual < _BRIGHT * top)) | (top < _DARK * top.max())] = 0.0
    return usual.ravel()[: len(level)]


def find_gaps(
    values: np.ndarray,
    daily: bool = False,
    per_day: int = 24,
    period: int | None = None,
    sure: bool | None = None,
) -> np.ndarray:
    """By step, whether all these series, on (series, step), are in a gap.

    `daily` is for series that follow the sun or the clock; their nights are passed over. `period`
    is the length of stretches that do not follow one another. With `sure`, a single step can be a
    gap; by default that takes three distinct series.
    """
    level = values.mean(axis=0)
    steep, found = np.zeros((2, len(level)), bool)
    if sure is None:
        sure = len(np.unique(values.sum(axis=1))) >= _MANY
    usual = _usual(level, per_day) if daily else np.full(len(level), level.mean())
    judged = np.flatnonzero(usual > 0)
    share, part = level[judged] / usual[judged], judged // (period or len(level))
    for own in np.unique(part[np.abs(share) <= _NOTHING]):
        steps, shares = judged[part == own], share[part == own]
        for start, end in runs(np.abs(shares) <= _NOTHING):
            sides = [shares[at] for at in (start - 1, end) if 0 <= at < len(shares)]
            hours, enclosed = (end - start) * 24 / per_day, len(sides) == 2
            if min(sides, default=1.0) >= _CLIFF and (enclosed or hours >= 3):
                steep[steps[start:end]] = True
                found[steps[start:end]] = sure or (enclosed and hours >= _LONG_H)
    found = steep & maximum_filter1d(found, 2 * per_day + 1)
    return _with_twilight(found, level, judged) if daily else found


def _with_twilight(found: np.ndarray, level: np.ndarray, judged: np.ndarray) -> np.ndarray:
    """A gap goes on through the dim hours beside it, for as long as they are empty too."""
    dim = level <= _NOTHING * level.mean()
    dim[judged] = False
    for start, end in runs(found | dim) if found.any() else ():
        found[start:end] = found[start:end].any()
    return found


def fill_gaps(
    values: np.ndarray, gaps: np.ndarray, daily: bool = False, per_day: int = 24
) -> np.ndarray:
    """The series with straight lines across the gaps: step to step, or with `daily` day to day."""
    filled, stride = np.array(values, float), per_day if daily else 1
    for first in range(stride):
        own, missing = filled[:, first::stride], gaps[first::stride]
        if missing.any() and not missing.all():
            wanted, known = np.flatnonzero(missing), np.flatnonzero(~missing)
            for row in own:
                row[wanted] = np.interp(wanted, known, row[known])
    return filled


def spans(steps: np.ndarray, most: int = 5) -> str:
    """The places of a mask in words, counting from 1 as a table's rows do."""
    words = [f"{a + 1}" if b - a == 1 else f"{a + 1}–{b}" for a, b in runs(steps)]
    more = f" and {len(words) - most} more stretches" if len(words) > most else ""
    return ", ".join(words[:most]) + more
