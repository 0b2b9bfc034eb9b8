"""Solve on segments, and choose them again where the solution says that time matters."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Literal

import numpy as np

from ldes_sweep.results.layout import Record
from ldes_sweep.timeseries.segmentation import (
    Feedback,
    Series,
    fewest_steps,
    first_segmentation,
    next_segmentation,
    planned_steps,
)
from ldes_sweep.valuation.reading import Outcome

#: A share of the value, fitted to the cases of `benchmarks/segments.py --fit`.
_ERROR_PER_HOUR = 0.005
#: Per kW-year. A smaller value is held to an absolute error, and not a relative one.
_SMALLEST_VALUE = 1.0
#: What adds up over a case's solves.
_SUMMED = ("build_seconds", "solve_seconds", "iterations")


@dataclass(frozen=True)
class Trial:
    """One solve. Only the last is finished, so the others' tables cost nothing."""

    #: With its `build_seconds`, `solve_seconds` and `iterations`.
    summary: Record
    #: None where the solve failed, which ends the case.
    feedback: Feedback | None
    finish: Callable[[], Outcome]
    objective_usd: float = np.nan


def estimated_error(value: float, before: float, merged_hours: float) -> float:
    """How far `value` may be from that on the source's own steps. It is no bound.

    `before` is the value on about half as many steps, and `merged_hours` is how much longer the
    mean step is than the source's. Two solves can agree by chance, which the second term covers.
    """
    return abs(value - before) + _ERROR_PER_HOUR * merged_hours * _size(value)


def _size(value: float) -> float:
    return max(abs(value), _SMALLEST_VALUE)


def refine(
    series: Series,
    segments: int | Literal["auto"],
    tolerance: float,
    solve: Callable[[np.ndarray], Trial],
    say: Callable[[str], None] = lambda text: None,
) -> Outcome:
    """The last solve's outcome. `solve` is given the first of the source's steps in each segment.

    Its summary gains `steps`, `solves`, `cut_seconds` and, under `auto`,
    `value_error_usd_per_kw_yr`, with `average_error_usd_per_kw_yr` where there is an average.
    Its times and iterations are those of all the solves.
    """
    hours, length = series.hours.sum(), len(series.hours)
    counts = planned_steps(hours, length, segments)
    fewest = fewest_steps(length, series.peaks, series.breaks)
    spent = Counter[str]()
    starts, feedback = np.arange(length), None
    for number, planned in enumerate(counts, 1):
        count, before = planned if number == len(counts) else max(planned, fewest), feedback
        say(f"solve {number}: {count:,} steps")
        started = perf_counter()
        starts = (
            next_segmentation(series, starts, before, count)
            if before
            else first_segmentation(series, count)
        )
        spent.update({"cut_seconds": perf_counter() - started})
        trial = solve(starts)
        spent.update({name: trial.summary.get(name) or 0 for name in _SUMMED})
        feedback, errors = trial.feedback, dict[str, float]()
        if feedback is None:
            break
        if segments == "auto":
            merged_hours = hours / count - hours / length
            errors, settled = _settled(feedback, before, merged_hours, tolerance)
            if settled:
                break
        if number < len(counts):
            del trial  # its model is not held through the next solve
    outcome = trial.finish()
    outcome.summary.update(spent, solves=number)
    outcome.summary.setdefault("steps", len(starts))  # a pathway gives those of one stage
    if outcome.summary["status"] == "optimal":
        outcome.summary.update({f"{k}_error_usd_per_kw_yr": v for k, v in errors.items()})
    return outcome


def _settled(
    now: Feedback, before: Feedback | None, merged_hours: float, tolerance: float
) -> tuple[dict[str, float], bool]:
    """The errors of the value and of any average, and whether all are within the tolerance."""
    if now.value is None:
        # With no value to watch, stop at the steps that could have been enough for one.
        return {}, before is not None and _ERROR_PER_HOUR * merged_hours <= tolerance
    watched = {k: v for k in ("value", "average") if (v := getattr(now, k)) is not None}
    if merged_hours == 0:
        return dict.fromkeys(watched, 0.0), True
    if any(getattr(before, name, None) is None for name in watched):
        return {}, False
    errors = {k: estimated_error(v, getattr(before, k), merged_hours) for k, v in watched.items()}
    settled = all(errors[k] <= tolerance * _size(v) for k, v in watched.items())
    for value, earlier in zip(now.by_stage, before.by_stage if before else (), strict=True):
        if value is not None:
            error = estimated_error(value, earlier or 0.0, merged_hours)
            errors["value"] = max(errors["value"], error)
            settled &= error <= tolerance * _size(value)
    return errors, settled
