"""A network's snapshots, and one weather year of several."""

import math
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import copy_of, present
from ldes_sweep.backends.pypsa.transform.rules import check_rules, given, ruled
from ldes_sweep.backends.pypsa.transform.stocks import is_counted, starts_full, stocks
from ldes_sweep.errors import InputError
from ldes_sweep.years import LEAP_YEAR_H, WHOLE_WEEKS_H


def lengths(n: pypsa.Network) -> np.ndarray:
    """The hours that each snapshot lasts."""
    return n.snapshot_weightings["stores"].to_numpy(float)


def require_chronological(n: pypsa.Network, key: str) -> None:
    """Typical periods count for more in the objective than they last, each by its own factor."""
    shares = n.snapshot_weightings / n.snapshot_weightings.sum()
    if not np.allclose(shares, shares[["stores"]], rtol=1e-6, atol=0) or lengths(n).min() <= 0:
        raise InputError(
            f"{key}: the snapshots' weightings are not in proportion to their lengths, so they "
            f"are no plain chronology; leave `{key}` out to use them as they are"
        )


def year_spans(n: pypsa.Network) -> dict[int, slice]:
    """The snapshots of each whole year from the first, by the calendar year in which it starts."""
    require_chronological(n, "weather_year")
    times, hours = n.snapshots, lengths(n)
    if not isinstance(times, pd.DatetimeIndex) or not times.is_monotonic_increasing:
        raise InputError(
            "weather_year: the snapshots are not dates in order, so they cannot be cut into "
            "years; give them dates, or leave `weather_year` out"
        )
    first, spans = times[0], {}
    for year in range(first.year, times[-1].year + 1):
        edges = [first + pd.DateOffset(years=year - first.year + k) for k in (0, 1)]
        start, stop = map(int, times.searchsorted(edges))
        if start == stop:
            continue
        if not WHOLE_WEEKS_H <= (length := hours[start:stop].sum()) <= LEAP_YEAR_H:
            raise InputError(
                f"weather_year: the year from {edges[0]:%Y-%m-%d} has {length:,.0f} hours, so "
                "the snapshots are not whole years; leave `weather_year` out"
            )
        spans[year] = slice(start, stop)
    return spans


def one_year(n: pypsa.Network, span: slice) -> tuple[pypsa.Network, float]:
    """The year, weighted to stand for the whole horizon, and the factor that this takes.

    Capital costs and limits so keep their meaning. `stand_for_horizon` does the rest, after edits.
    """
    if span.stop - span.start == len(n.snapshots):
        return n, 1.0
    year, weights = copy_of(n), n.snapshot_weightings
    factor = float(weights["objective"].sum() / weights["objective"].iloc[span].sum())
    year.set_snapshots(n.snapshots[span])
    year.snapshot_weightings[["objective", "generators"]] *= factor
    return year, factor


def stand_for_horizon(n: pypsa.Network, factor: float) -> None:
    """Rescale what PyPSA does not weight. A stock fills or empties `factor` times as fast."""
    shared, stores, units = stocks(n), n.c.stores, n.c.storage_units
    check_rules(n, "weather_year", {"Store": shared})
    names = stores.static.index
    shaped = names.isin([*stores.dynamic["e_min_pu"], *stores.dynamic["e_max_pu"]])
    unshared = names[np.where(names.isin(shared), shaped, starts_full(n))]
    if len(refused := unshared.append(units.static.index[is_counted(n, units)])):
        raise InputError(
            f"weather_year: {refused[0]!r} holds a stock for the whole horizon, which cannot be "
            "cut into years, as it can be refilled or its limits vary; make it cyclic, or leave "
            "`weather_year` out"
        )
    for component in present(n):
        rescale(component, factor, shared if component.name == "Store" else component.static.index)
        for name in ruled(component, "weather_year", "delay"):
            for member, delay in component.static[name][given(component, name)].items():
                component.static.at[member, name] = _delay(n, component, member, delay, factor)


def rescale(component: Any, factor: float, members: pd.Index) -> None:
    for word, by in (("multiplied", factor), ("divided", 1 / factor)):
        for name in ruled(component, "weather_year", word):
            component.static.loc[members, name] *= by
            if name in component.dynamic:
                series = component.dynamic[name]
                series[series.columns.intersection(members)] *= by


def _delay(n: pypsa.Network, component: Any, member: str, delay: int, factor: float) -> int:
    """PyPSA counts a delay in whole weighted hours. This one leads to the same snapshots."""
    weights = n.snapshot_weightings["generators"].to_numpy()

    def sources(hours: np.ndarray, delay: int) -> np.ndarray:
        return component.get_delay_source_indexer(n.snapshots, hours, delay, True)[0]

    wanted, near = sources((weights / factor).round(9), delay), math.floor(delay * factor)
    for scaled in (near, near - 1, near + 1):
        if (sources(weights, scaled) == wanted).all():
            return scaled
    raise InputError(
        f"weather_year: the delay of {member!r} cannot be kept on a year that stands for "
        f"{factor:.4g}; save that year as a network of its own"
    )
