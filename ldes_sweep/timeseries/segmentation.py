"""Where to cut a chronological series into steps of unequal length, whatever its format.

The source's own steps are called hours here, though each may have any length. A cut is given as
`starts`: the first hour of each step, rising from 0.

Merging hours loses nothing where their prices are equal. The loss is about the variance of net load
within the step, times the slope of price against net load. So the cuts minimise that variance, with
the slope guessed at first, and afterwards taken from a solve.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ldes_sweep.errors import InputError
from ldes_sweep.timeseries.ward import merge_neighbours
from ldes_sweep.years import YEAR_H

#: Part of the id of a case on segments. Raise it whenever the same case would get other cuts.
METHOD_VERSION = 1
#: The steps for each year of the series that `auto` goes through.
_AUTO_STEPS = (400, 1000, 2000, 4000)
#: Prices count up to this many times their mean, or a few scarce days would take every step.
_HIGHEST_PRICE = 40.0
#: A high price raises the slope through this many hours around it, since storage spreads it.
_NEARBY_H = 25
#: The slope where power is free, in mean prices for a change in net load of the mean demand.
_LEAST_SLOPE = 0.1
#: How unsure it is at what net load the price rises, as a share of the mean demand.
_BLUR = 0.05
#: Zones count as one market while their prices differ by less than about this share.
_ONE_MARKET = 0.3


@dataclass(frozen=True)
class Series:
    """What is known before any solve."""

    #: By hour: how long it lasts, in real hours.
    hours: np.ndarray
    #: MW on (zone, hour).
    demand: np.ndarray
    #: MW on (zone, hour): a guess of the wind and sun, with about as much energy as the demand.
    renewable: np.ndarray
    #: Hours that must stay steps of their own, such as the peak of each reserve margin.
    peaks: Sequence[int] = ()
    #: On (anything, hour), in any unit: what else moves prices, such as the costs of fuels.
    others: np.ndarray | None = None
    #: Hours that must start a step, such as the one after a level is set.
    breaks: Sequence[int] = ()
    #: By hour, how much it matters that it starts a step, such as after a floor on a level.
    bends: np.ndarray | None = None


@dataclass(frozen=True)
class Feedback:
    """What a solve on merged steps tells the next cut."""

    #: MW on (zone, hour): demand less the wind and sun that the solved capacities make available.
    net_load: np.ndarray
    #: Per MWh on (zone, step): the price of energy, plus that of any reserve margin.
    prices: np.ndarray
    #: The LDES's value per kW-year; None where the case has none.
    value: float | None
    #: Hours that should be steps of their own, such as each margin's tightest.
    peaks: Sequence[int] = ()
    #: Those of other systems, solved on the same steps, which the next steps must serve too.
    others: Sequence["Feedback"] = ()
    #: What the whole LDES saves per kW-year, where one of those systems is without it.
    average: float | None = None
    #: Where the model has several stages: the value in each, or None. They must all settle.
    by_stage: Sequence[float | None] = ()


def planned_steps(hours: float, length: int, segments: int | Literal["auto"]) -> list[int]:
    """The steps of each solve, for `length` source steps that last `hours` in all.

    `auto` stops as soon as it can, which is most often after the third.
    """
    years = max(1, round(hours / YEAR_H))
    first = years * _AUTO_STEPS[0]
    if segments != "auto":
        return [length] if segments >= length else [min(first, max(1, segments * 2 // 5)), segments]
    # Near the source's own number, merging saves too little to be worth an error.
    counts = [years * count for count in _AUTO_STEPS if years * count < 0.6 * length]
    return [*counts, length] if len(counts) > 1 else [length]


def step_means(values: np.ndarray, starts: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """The mean over each step, along the last axis, of values that last `hours` each."""
    weighted = values if (hours == 1).all() else values * hours
    return np.add.reduceat(weighted, starts, axis=-1) / np.add.reduceat(hours, starts)


def first_segmentation(series: Series, count: int) -> np.ndarray:
    """`count` steps from the series alone, shortest where the guessed net load is highest."""
    net_load = series.demand - series.renewable
    markets = 0.3 + 0.7 * np.eye(len(net_load))
    load, shares = _by_market(series, net_load, markets)
    spread = np.maximum(load.std(axis=1, keepdims=True), _BLUR)
    scores = (load - load.mean(axis=1, keepdims=True)) / spread
    # Like the next cut's, these points are in units of the mean demand around the mean net load.
    points = spread * np.exp(scores.clip(max=5.0)) + spread * (scores - 5.0).clip(min=0.0)
    weights = np.broadcast_to(shares, points.shape)
    return _cut(series, points, weights, count, _peaks(series, net_load))


def next_segmentation(
    series: Series, starts: np.ndarray, feedback: Feedback, count: int
) -> np.ndarray:
    """`count` steps, shortest where the solve on `starts` says that prices move."""
    every = [feedback, *feedback.others]
    points, weights = zip(*(_by_price(series, starts, each) for each in every), strict=True)
    wanted = [hour for each in every for hour in (*_peaks(series, each.net_load), *each.peaks)]
    return _cut(series, np.concatenate(points), np.concatenate(weights) / len(every), count, wanted)


def _by_price(
    series: Series, starts: np.ndarray, feedback: Feedback
) -> tuple[np.ndarray, np.ndarray]:
    """The series whose variance within a step is one system's loss, and their weights."""
    prices = _relative(feedback.prices, np.add.reduceat(series.hours, starts))
    prices = np.repeat(prices, np.diff(starts, append=len(series.hours)), axis=1)
    apart = np.array([np.abs(prices - own).mean(axis=1) for own in prices])
    markets = np.exp(-apart / (_ONE_MARKET * (prices.mean() or 1.0)))
    load, shares = _by_market(series, feedback.net_load, markets)
    on_curve = np.array([_along_supply_curve(*zone) for zone in zip(load, prices, strict=True)])
    nearby = max(3, round(_NEARBY_H / float(np.median(series.hours))))
    slopes = maximum_filter1d(prices, nearby, axis=1, mode="wrap") + _LEAST_SLOPE
    weights = np.concatenate([np.broadcast_to(shares, load.shape), shares * slopes])
    return np.concatenate([on_curve, load]), weights


def _relative(prices: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Prices over their mean, from 0 up. The ordinary negative prices are kept apart from 0."""
    prices = np.nan_to_num(prices)
    prices = (prices - min(0.0, np.quantile(prices, 0.02))).clip(min=0.0)
    mean = np.average(prices.mean(axis=0), weights=hours)
    return (prices / (mean or 1.0)).clip(max=_HIGHEST_PRICE)


def _by_market(
    series: Series, net_load: np.ndarray, markets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The net load of each zone's market over its mean demand, and the zone's share of all."""
    size = np.maximum(np.abs(series.demand).mean(axis=1), net_load.std(axis=1))[:, None] + 1e-9
    return (markets @ net_load) / (markets @ size), size / size.sum()


def _along_supply_curve(load: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """∫ √slope d(load), on the curve that pairs the loads with the prices, each in rising order."""
    if np.ptp(load) < 1e-9:
        return np.zeros_like(load)
    grid, width = np.linspace(load.min(), load.max(), 200, retstep=True)
    curve = np.interp(grid, np.sort(load), np.sort(prices))
    rises = gaussian_filter1d(np.diff(curve, prepend=curve[0]), min(_BLUR / width, len(grid)))
    return np.interp(load, grid, np.sqrt(rises.clip(min=0.0) * width).cumsum())


def _peaks(series: Series, net_load: np.ndarray) -> list[int]:
    totals = (load.sum(axis=0) for load in (net_load, series.demand))
    return [int(total.argmax()) for total in totals if np.ptp(total) > 0]


def fewest_steps(length: int, peaks: Sequence[int], breaks: Sequence[int] = ()) -> int:
    """The fewest steps for `length` hours that keep `peaks` apart and start at `breaks`."""
    return len(_around(peaks, length).union(breaks))


def bends_kept(bends: np.ndarray, count: int) -> np.ndarray:
    """The hours of the largest bends that fit in three quarters of `count` steps. Ties all go."""
    ranked = np.append(np.sort(bends)[::-1], 0.0)
    return np.flatnonzero(bends > ranked[min(count * 3 // 4, len(bends))])


def _around(peaks: Sequence[int], length: int) -> set[int]:
    return {0, *peaks, *(peak + 1 for peak in peaks)} - {length}


def _cut(
    series: Series, points: np.ndarray, weights: np.ndarray, count: int, wanted: list[int]
) -> np.ndarray:
    """The `wanted` hours are kept apart too, as far as half of the steps allow."""
    length = len(series.hours)
    if count >= length:
        return np.arange(length)
    kept = _around(series.peaks, length).union(series.breaks)
    if len(kept) > count:
        what = "the set points" if series.breaks else "the peak hour of each reserve margin"
        raise InputError(
            f"segments: {count} steps are too few to keep {what} apart; give at least {len(kept)}"
        )
    if series.bends is not None:
        more = kept.union(bends_kept(series.bends, count).tolist())
        kept = more if len(more) <= count else kept
    for peak in wanted:
        if len(more := kept | _around([peak], length)) <= count // 2:
            kept = more
    if series.others is not None and len(others := series.others[np.ptp(series.others, 1) > 0]):
        others = others / np.abs(others).mean(axis=1, keepdims=True)
        points = np.concatenate([points, others])
        weights = np.concatenate([weights, np.full(others.shape, 1 / len(others))])
    return merge_neighbours(points, weights, series.hours, count, kept)
