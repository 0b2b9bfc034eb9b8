"""A network on other snapshots: one weather year of several, or neighbours merged into segments."""

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import ASSETS, copy_of, hourly, present
from ldes_sweep.errors import InputError
from ldes_sweep.years import LEAP_YEAR_H, WHOLE_WEEKS_H

_RAMPS = ("ramp_limit_up", "ramp_limit_down")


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


def one_year(n: pypsa.Network, span: slice) -> pypsa.Network:
    """The year stands for the whole horizon, so capital costs and limits keep their meaning."""
    if span.stop - span.start == len(n.snapshots):
        return n
    for kind, cyclic in (("Store", "e_cyclic"), ("StorageUnit", "cyclic_state_of_charge")):
        for component in present(n, kind):
            static = component.static
            initial = static["e_initial" if kind == "Store" else "state_of_charge_initial"]
            counted = static["carrier"].map(n.c.carriers.static["co2_emissions"]).fillna(0) != 0
            if (stock := ~static[cyclic] & ((initial != 0) | counted)).any():
                raise InputError(
                    f"weather_year: {stock.idxmax()!r} holds a stock for the whole horizon, "
                    "which cannot be cut into years; make it cyclic, or leave `weather_year` out"
                )
    year, weights = copy_of(n), n.snapshot_weightings
    factor = weights["objective"].sum() / weights["objective"].iloc[span].sum()
    year.set_snapshots(n.snapshots[span])
    year.snapshot_weightings[["objective", "generators"]] *= factor
    for component in present(year):
        for name in {"start_up_cost", "shut_down_cost"}.intersection(component.static):
            component.static[name] *= factor
            if name in component.dynamic:
                component.dynamic[name] *= factor
    return year


def check_mergeable(n: pypsa.Network) -> None:
    require_chronological(n, "segments")
    for component in present(n):
        static = component.static
        if "committable" in static:
            counted = static["committable"] & (static[["min_up_time", "min_down_time"]] > 1).any(
                axis=1
            )
            if counted.any():
                raise InputError(
                    f"segments: PyPSA counts the up and down times of {counted.idxmax()!r} in "
                    "snapshots, which merging would lengthen; set `commitment: false`, or leave "
                    "`segments` out"
                )
        for name, series in component.dynamic.items():
            if (partly := series.isna().any() & series.notna().any()).any():
                raise InputError(
                    f"segments: {name} of {partly.idxmax()!r} is set in only some snapshots, "
                    "which cannot be merged with others; leave `segments` out"
                )


def merge_snapshots(n: pypsa.Network, starts: np.ndarray) -> pypsa.Network:
    """The snapshots from each of `starts` become one, with mean series and summed weightings."""
    counts, hours = np.diff(starts, append=len(n.snapshots)), lengths(n)
    total = np.add.reduceat(hours, starts)
    merged = copy_of(n)
    merged.set_snapshots(n.snapshots[starts])
    merged.snapshot_weightings.loc[:, :] = np.add.reduceat(n.snapshot_weightings.to_numpy(), starts)
    for component in present(n, *ASSETS, "Load"):
        dynamic = merged.c[component.name].dynamic
        for name, series in component.dynamic.items():
            if not series.empty:
                sums = np.add.reduceat(series.to_numpy(float) * hours[:, None], starts)
                dynamic[name] = pd.DataFrame(
                    sums / total[:, None], merged.snapshots, series.columns
                )
        # PyPSA's ramp limits are per snapshot, so they grow with the snapshots between the middles.
        for name in set(_RAMPS).intersection(component.dynamic):
            limits = hourly(merged, component.name, name).dropna(axis=1, how="all")
            dynamic[name] = limits.mul((counts + np.roll(counts, 1)) / 2, axis=0)
    return merged
