"""How far each resolution of one scenario is from its finest chronological case."""

from math import copysign, inf, isnan, nan
from operator import itemgetter
from statistics import fmean

from ldes_sweep.report.cases import RESOLUTION, finest_case, split
from ldes_sweep.results.layout import Record

#: Per kW-yr. Values this close agree whatever the tolerance, as two zeros must.
_NEGLIGIBLE = 1e-3


def reference(cases: list[Record]) -> Record | None:
    """The hourly case; or else the finest in segments, if those are fine enough to stand for it."""
    best = finest_case(cases)
    return best if best["fine"] else None


def errors_of(cases: list[Record]) -> list[Record]:
    """By resolution, from the fewest steps. An error is signed, and is the worst over the seeds."""
    best = reference(cases)
    others = sorted((case for case in cases if case is not best), key=itemgetter(*RESOLUTION))
    errors = [_error(seeds, best["total"] if best else nan) for seeds in split(others, RESOLUTION)]
    return sorted(errors, key=itemgetter("steps", "solve_seconds"))


def _error(seeds: list[Record], true: float) -> Record:
    first, totals = seeds[0], [case["total"] for case in seeds]
    worst = max(max(totals) - true, min(totals) - true, key=abs)
    share = worst / abs(true) if true else copysign(inf, worst)
    times = [case["solve_seconds"] for case in seeds if not isnan(case["solve_seconds"])]
    return {name: first[name] for name in (*RESOLUTION, "full", "years", "steps")} | {
        "seeds": len({case["seed"] for case in seeds}),
        "lowest_usd_per_kw_yr": min(totals),
        "highest_usd_per_kw_yr": max(totals),
        "solve_seconds": fmean(times) if times else nan,
        "worst_error_share": 0.0 if abs(worst) <= _NEGLIGIBLE else share,
        "method": "segments" if first["full"] else "periods",
        "segments": first["cut"],
        "periods": nan if first["full"] else first["hours"] // first["period_hours"],
    }


def cheapest(errors: list[Record], tolerance: float) -> Record | None:
    """Of one method's resolutions, the first from which all are within the tolerance."""
    misses = [row for row in errors if not abs(row["worst_error_share"]) <= tolerance + 1e-12]
    last_miss = max((row["steps"] for row in misses), default=0)
    return next((row for row in errors if row not in misses and row["steps"] >= last_miss), None)
