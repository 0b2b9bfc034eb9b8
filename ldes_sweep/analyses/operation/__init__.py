"""The fleet that a case built, run on other weather and with limited foresight.

saving = the twin's fixed and operating cost − the case's, before any fixed cost of the LDES
"""

import re
from math import nan

import numpy as np
import pandas as pd

from ldes_sweep.analyses.analysis import Analysis
from ldes_sweep.analyses.operation import tables
from ldes_sweep.analyses.operation.fleet import NO_LOST_LOAD, Fleet
from ldes_sweep.analyses.operation.span import Span
from ldes_sweep.analyses.purchase import twin_of, without_ldes
from ldes_sweep.analyses.solver import WITHOUT_LDES, Solver
from ldes_sweep.backends.weather import Weather
from ldes_sweep.errors import InputError
from ldes_sweep.grid.operation import Operation
from ldes_sweep.grid.settings import Settings, year_range
from ldes_sweep.valuation.portfolio import fixed_cost_usd
from ldes_sweep.valuation.reading import Outcome

#: About how long a year takes, as a multiple of an hourly year's solve: by itself, and for each
#: 48 hours of a rule's window.
_PERFECT, _ROLLING = 0.8, 1.5


def _operation(settings: Settings) -> Operation:
    assert isinstance(settings.operation, Operation)
    return settings.operation


def _chosen(weather: Weather, settings: Settings) -> list[int]:
    """The years to run. A series that has no whole year counts as one."""
    years, given = list(weather.years) or [1], _operation(settings).weather_year
    if given is None:
        return years
    ends = [int(year) for year in re.findall(r"\d+", str(given))]
    if not set(ends) <= set(years) and all(1 <= year <= len(years) for year in ends):
        ends = [years[year - 1] for year in ends]
    if not set(ends) <= set(years) or ends[0] > ends[-1]:
        raise InputError(
            f"operation.weather_year: {given} is no year or range of this series; give years from "
            f"{years[0]} to {years[-1]}, the earlier first"
        )
    return [year for year in years if ends[0] <= year <= ends[-1]]


def spans_of(weather: Weather, settings: Settings) -> list[Span]:
    """Each year by itself, but for those that the case was built on in one hourly model."""
    steps, chosen, built = weather.years, _chosen(weather, settings), year_range(settings)
    if not steps:
        return [Span(None, chosen, [0, weather.steps], True)]
    seen = [year for year in steps if built is None or built[0] <= year <= built[1]]
    edges = [0, *np.cumsum([steps[year].stop - steps[year].start for year in seen]).tolist()]
    hourly = settings.segments is None and settings.periods in (None, "full")
    whole = (built is not None or edges[-1] == weather.steps) and (hourly or len(seen) == 1)
    together = seen if whole and set(seen) <= set(chosen) else []
    spans = [
        Span((year, year), [year], [0, steps[year].stop - steps[year].start], year in seen)
        for year in chosen
        if year not in together
    ]
    spans += [Span(built, seen, edges, True)] * bool(together)
    return sorted(spans, key=lambda span: span.names[0])


def _check(weather: Weather, settings: Settings) -> None:
    _chosen(weather, settings)
    if not weather.prices_lost_load:
        raise InputError(NO_LOST_LOAD)


def _operate(solver: Solver, own: Outcome) -> None:
    settings, operation = solver.settings, _operation(solver.settings)
    spans = spans_of(weather := solver.weather(), settings)
    fleet = Fleet(solver, weather, own, operation).run(spans)
    without, fixed_saving = None, nan
    if (changes := without_ldes(settings).get(WITHOUT_LDES)) and (twin := twin_of(solver)):
        name = f"operation {WITHOUT_LDES}"
        without = Fleet(solver, solver.weather(**changes), twin, operation, name).run(spans)
        assert own.solution is not None and twin.solution is not None
        fixed_saving = fixed_cost_usd(twin.solution) - fixed_cost_usd(own.solution)
        fixed_saving += own.summary["ldes_fixed_cost_usd"]
    rows = tables.by_year(spans, fleet, without, fixed_saving)
    limits = [row | {"fleet": "as built"} for row in fleet.limits]
    limits += [row | {"fleet": WITHOUT_LDES} for row in (without.limits if without else [])]
    own.tables["operation"] = rows
    own.tables["operation_limits"] = pd.DataFrame(limits, columns=tables.LIMITS)
    own.tables["operation_levels"] = tables.worst_year(rows, fleet)
    own.warn(list(tables.warnings_of(rows, settings)))
    if own.hourly is not None:
        own.hourly.update(tables.hourly(fleet))


def _hourly_years(weather: Weather, settings: Settings) -> float:
    rolling = sum(hours / 48 for hours, _ in _operation(settings).rules())
    runs = (1 + len(without_ldes(settings))) * len(_chosen(weather, settings))
    return runs * (_PERFECT + _ROLLING * rolling)


ANALYSIS = Analysis(
    _operate,
    asked=lambda settings: bool(settings.operation),
    solves=lambda settings: len(without_ldes(settings)),
    tables={
        "operation": tables.COLUMNS,
        "operation_limits": tables.LIMITS,
        "operation_levels": tables.LEVELS,
    },
    key=lambda settings: ["operation", _operation(settings).model_dump(exclude_defaults=True)],
    variants=without_ldes,
    weather=_check,
    hourly_years=_hourly_years,
)
