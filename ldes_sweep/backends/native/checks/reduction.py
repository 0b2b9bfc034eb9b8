"""Warnings about representative periods: the folder's own, and those that a case asks for."""

from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from ldes_sweep.backends.native.periods.apply import chronological_hours, flat
from ldes_sweep.backends.native.sources.genx.folder import open_folder
from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.backends.native.sources.plain.files import is_tables
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.native.system.reshape import annual_sum
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings
from ldes_sweep.tabular.findings import Findings
from ldes_sweep.tabular.table_file import read_table
from ldes_sweep.valuation.warnings.warning import CaseWarning
from ldes_sweep.years import YEAR_H, whole_years

#: Reduced series are copies of the full ones. More than this is more than rounding.
_MISMATCH = 0.01
#: Over 19 years of New England, 2 days a year gave a value 30% too low, and 9 days 13% too low.
_LEAST_HOURS_A_YEAR = 30 * 24
_LEAST_SEGMENTS_A_YEAR = 500
#: The error in annual wind, solar and hydro availability that is warned of.
AVAILABILITY_ERROR = 0.05


def stale_reduction(
    reduced: System, source: str, ignore: Collection[str], full: System | None
) -> list[CaseWarning]:
    """GenX keeps its reduced series whatever becomes of the full ones."""
    if not reduced.reduced_in or (full := full or _full_series(source, ignore)) is None:
        return []
    folder, longer = reduced.reduced_in, full.demand[0].size > reduced.demand[0].size
    if not longer or not (faults := list(_differences(reduced, full))):
        return []
    message = (
        f"The reduced series in {folder} do not match the full ones: {'; '.join(faults)}. They "
        "were probably made before the full series changed, so the value is that of the earlier "
        f"system. Give `periods`, which reduces the full series, or delete {folder}."
    )
    return [CaseWarning("stale_reduction", folder, message)]


def _full_series(source: str, ignore: Collection[str]) -> System | None:
    try:
        return load_system(source, ignore, chronological=True, commitment_set=True)
    except InputError:  # GenX does not read them either
        return None


def _differences(reduced: System, full: System) -> Iterator[str]:
    hours = _taken_from(reduced, full)
    own, whole = annual_sum(reduced, reduced.demand), annual_sum(full, full.demand)
    # GenX either copies demand, or scales it to keep the year's total.
    scaled = (own - whole).abs().sum() <= _MISMATCH * whole.abs().sum()
    if not scaled and _apart(reduced.demand, full.demand, hours)[0].max() > _MISMATCH:
        yield (
            f"a year's demand is {own.sum():,.0f} MWh in them, and {whole.sum():,.0f} MWh in the "
            "full series"
        )
    for what, name in (("availability", "profiles"), ("price", "fuel_prices")):
        shares, labels = _apart(getattr(reduced, name), getattr(full, name), hours)
        if shares.max(initial=0.0) > _MISMATCH:
            yield f"the {what} of {labels[shares.argmax()]} is {shares.max():.0%} apart"


def _taken_from(reduced: System, full: System) -> np.ndarray:
    """The hours of the full series that the periods were cut from, end to end."""
    length, origins = reduced.demand.sizes["hour"], reduced.timeline.origins
    steps = full.demand[0].size // length
    if origins is None or origins.max() >= steps:
        own, whole = _shapes(reduced, length), _shapes(full, length)
        origins = np.array([np.abs(whole - shape).sum(axis=1).argmin() for shape in own])
    return (origins[:, None] * length + np.arange(length)).ravel()


def _shapes(system: System, length: int) -> np.ndarray:
    """By period, what tells it from the others whatever the scale of demand."""
    steps = system.demand[0].size // length
    demand, weather = (
        flat(array).sum(axis=0)[: steps * length].reshape(steps, length)
        for array in (system.demand, system.profiles)
    )
    demand = demand / np.abs(demand).mean(axis=1, keepdims=True).clip(1e-12)
    return np.hstack([demand, weather / max(len(system.profiles), 1)])


def _apart(own: xr.DataArray, whole: xr.DataArray, hours: np.ndarray) -> tuple[np.ndarray, list]:
    """For each series that both have, the summed difference as a share of the larger sum."""
    dim = own.dims[0]
    labels = [label for label in own.indexes[dim] if label in whole.indexes[dim]]
    one = flat(own)[own.indexes[dim].get_indexer(labels)]
    other = flat(whole)[:, hours][whole.indexes[dim].get_indexer(labels)]
    size = np.maximum(np.abs(one).sum(axis=1), np.abs(other).sum(axis=1))
    return np.abs(one - other).sum(axis=1) / size.clip(1e-12), labels


def of_periods(system: System, settings: Settings, source: str = "") -> list[CaseWarning]:
    """The warnings about the time steps that `settings` asks of the system read from `source`."""
    span, periods = chronological_hours(system), settings.periods
    if span is not None and isinstance(settings.segments, int):
        return _few_segments(settings.segments, span)
    if span is None or settings.segments or isinstance(periods, str):
        return []
    found = _few_periods(periods, settings.period_hours, span) if periods else []
    if own := _own_periods(source):
        instead = (
            f"ldes-sweep picked {periods} of its own, so the value is not that of yours"
            if periods
            else "the whole series is solved, so the value is not that of your periods"
        )
        message = (
            f"The folder's Period_map.csv, of {own} representative periods, is not used: "
            f"{instead}. `periods: own` uses it."
        )
        found.append(CaseWarning("unused_period_map", "Period_map.csv", message))
    return found


def _few_periods(periods: int, length: int, span: int) -> list[CaseWarning]:
    years = whole_years(span) or span // YEAR_H
    if years < 2 or periods * length >= _LEAST_HOURS_A_YEAR * years:
        return []
    message = (
        f"{periods} periods of {length} h are few for {years} years: {periods * length / span:.1%} "
        "of the hours. Each is run alike wherever it recurs, and a linked store must fit that "
        "into all the years at once, so the value is likely too low (by 30% with 45 days from 19 "
        "years of New England). Use `segments`, or one `weather_year` at a time."
    )
    return [CaseWarning("few_periods", "periods", message)]


def _few_segments(segments: int, span: int) -> list[CaseWarning]:
    years = max(1, round(span / YEAR_H))
    if segments >= _LEAST_SEGMENTS_A_YEAR * years or 4 * segments >= span:
        return []
    message = (
        f"{segments:,} segments last {span / segments:.0f} hours each on average, which hides the "
        "swings that storage earns from. In trials, 400 a year gave values up to 19% off. Give "
        f"{min(1000 * years, span):,}, or `auto`."
    )
    return [CaseWarning("few_segments", "segments", message)]


def _own_periods(source: str) -> int:
    """How many periods a map beside the full series picks; 0 if it keeps all, or is absent."""
    if not source or not Path(source).is_dir() or is_tables(source):
        return 0
    path = open_folder(Path(source), True).files.get("Period_map")
    try:
        rows = path and read_table(path, ["Period_Index", "Rep_Period"], Findings())
    except InputError:
        return 0
    picked = np.unique(rows.numbers("Rep_Period")) if rows else np.array([])
    return len(picked) if rows and len(picked) < len(rows) and np.isfinite(picked).all() else 0


def of_availability(error: float) -> list[CaseWarning]:
    """From the `availability_error` of a case's periods."""
    message = (
        f"The periods misstate the profiles' annual availability by {error:.1%} on average. The "
        "model builds for other weather than the year's, and the value may be off either way. Use "
        "more periods, or `segments`."
    )
    return (
        [CaseWarning("availability_error", "periods", message)]
        if error > AVAILABILITY_ERROR
        else []
    )
