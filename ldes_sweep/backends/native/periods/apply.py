"""Put a chronological system on representative periods, or on one period of the whole year."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from ldes_sweep.backends.interface import PeriodMap
from ldes_sweep.backends.native.system.data import System, Timeline, series
from ldes_sweep.backends.native.system.reshape import annual_sum, year_hours
from ldes_sweep.errors import InputError

#: 52 weeks weighted up to a leap year still count as every hour standing for itself.
_OWN_WEIGHT = 1.01


def chronological_hours(system: System) -> int | None:
    """The length of the series, or None where they are already representative periods."""
    _, periods, hours = system.demand.shape
    weights, sequence = system.timeline.weights, system.timeline.sequence
    if sequence is None:
        in_order = periods == 1 or weights.max() <= _OWN_WEIGHT
    else:
        in_order = np.array_equal(sequence, np.arange(periods))
    return periods * hours if in_order and np.allclose(weights, weights[0], rtol=1e-4) else None


def require_chronological(system: System) -> int:
    """The length of the series, which must be chronological."""
    hours = chronological_hours(system)
    if hours is None:
        raise InputError(
            f"periods: {system.name} is already reduced to {system.demand.sizes['period']} "
            "representative periods; leave `periods` out to use them, or give the full-year data"
        )
    return hours


def full_year(system: System) -> System:
    """The whole series as one period, in which storage wraps once."""
    hours = require_chronological(system)
    timeline = Timeline(np.array([year_hours(system) / hours]))
    return retime(system, lambda values: values[:, None, :], timeline)


def reduce(system: System, period_map: PeriodMap) -> System:
    """Keep the representative periods, with each zone's annual demand unchanged."""
    require_chronological(system)
    length, steps = period_map.period_hours, len(period_map.sequence)
    hours = period_map.origins[:, None] * length + np.arange(length)
    weights = np.bincount(period_map.sequence) * (year_hours(system) / (steps * length))
    timeline = Timeline(weights, period_map.sequence, period_map.origins)
    reduced = retime(system, lambda values: values[:, hours], timeline)

    scaled = np.arange(len(weights)) != period_map.peak
    energy = reduced.demand.values.sum(axis=2) * weights
    wanted = annual_sum(system, system.demand).to_numpy() - energy[:, ~scaled].sum(axis=1)
    found = energy[:, scaled].sum(axis=1)
    usable = (wanted * found > 0) & ~np.isclose(wanted, found, rtol=1e-12, atol=0)
    factor = np.divide(wanted, found, out=np.ones_like(found), where=usable)
    factors = np.where(scaled, factor[:, None], 1.0)
    return replace(reduced, demand=reduced.demand * factors[:, :, None])


def availability_error(full: System, reduced: System) -> float:
    """Σ |error in a profile's annual availability| / Σ its true annual availability."""
    true = annual_sum(full, full.profiles)[reduced.profiles.indexes["profile"]]
    error = (annual_sum(reduced, reduced.profiles) - true).abs().sum()
    return float(error / true.sum()) if true.sum() > 0 else 0.0


def flat(array: xr.DataArray) -> np.ndarray:
    """Series on (label, hour), with the periods end to end."""
    labels, periods, hours = array.shape
    return array.values.reshape(labels, periods * hours)


def retime(system: System, cut: Callable[[np.ndarray], np.ndarray], timeline: Timeline) -> System:
    """Put every series through `cut`, from (label, hour) to (label, period, hour)."""

    def recut(array: xr.DataArray) -> xr.DataArray:
        dim = str(array.dims[0])
        return series(np.ascontiguousarray(cut(flat(array))), dim, array.indexes[dim])

    return replace(
        system,
        demand=recut(system.demand),
        profiles=recut(system.profiles),
        fuel_prices=recut(system.fuel_prices),
        timeline=timeline,
    )
