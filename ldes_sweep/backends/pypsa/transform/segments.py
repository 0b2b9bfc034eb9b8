"""A network whose neighbouring snapshots are merged into segments."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import ASSETS, copy_of, hourly, present
from ldes_sweep.backends.pypsa.topology import demand
from ldes_sweep.backends.pypsa.transform.rules import check_rules, ruled
from ldes_sweep.backends.pypsa.transform.time import lengths, require_chronological
from ldes_sweep.timeseries.segmentation import bends_kept, step_means
from ldes_sweep.valuation.warnings import CaseWarning

#: A bend in a limit on a store's level counts from this share of its capacity.
_BEND = 0.01


def check_mergeable(n: pypsa.Network) -> None:
    require_chronological(n, "segments")
    check_rules(n, "segments")


def varying(n: pypsa.Network, *words: str) -> Iterator[np.ndarray]:
    """The series of the attributes with these rules, on (name, snapshot)."""
    for component in present(n, *ASSETS, "Load"):
        for name in ruled(component, "segments", *words):
            if (series := component.dynamic.get(name)) is not None and not series.empty:
                yield series.T.to_numpy(float)


def costs(n: pypsa.Network) -> np.ndarray:
    """The marginal costs that vary, on (name, snapshot)."""
    tables = (component.dynamic["marginal_cost"] for component in (n.c.generators, n.c.links))
    return np.vstack([table.T.to_numpy(float) for table in tables])


def unseen(n: pypsa.Network) -> np.ndarray:
    """The series that change between two snapshots of equal demand, profiles and costs."""
    seen = np.vstack([demand(n).T, n.c.generators.dynamic["p_max_pu"].T, costs(n)])
    alike = ~np.diff(seen).any(axis=0)
    values = np.nan_to_num(np.vstack([seen[:0], *varying(n, "mean")]))
    return values[np.diff(values)[:, alike].any(axis=1)]


def breaks(n: pypsa.Network) -> list[int]:
    """The snapshots that must start a step: where a set point begins or ends."""
    found = np.zeros(len(n.snapshots) + 1, bool)
    for values in varying(n, "mean", "ramp"):
        found[1:-1] |= np.diff(np.isnan(values)).any(axis=0)
    # A level is that at a step's end. Within a stretch in which it is set, any end will do.
    for values in varying(n, "last"):
        unset = np.pad(np.isnan(values), ((0, 0), (1, 1)), constant_values=False)
        found[1:] |= (~unset[:, 1:-1] & (unset[:, :-2] | unset[:, 2:])).any(axis=0)
    return np.flatnonzero(found[:-1]).tolist()


def bends(n: pypsa.Network) -> np.ndarray:
    """By snapshot, how much it matters that a step ends just before it.

    A level runs straight within a step, so it can pass a limit that bulges between the step's ends.
    """
    floors = [*varying(n, "floor"), *(-ceiling for ceiling in varying(n, "ceiling"))]
    found = np.zeros(len(n.snapshots))
    for floor in floors:
        bulge = floor - (np.roll(floor, 1, axis=1) + np.roll(floor, -1, axis=1)) / 2
        found[1:] = np.fmax(found[1:], bulge.max(axis=0)[:-1])
    return np.where(found > _BEND, found, 0.0)


def moved_limits(n: pypsa.Network, count: int) -> list[CaseWarning]:
    wanted = bends(n)
    if count >= len(wanted) or len(bends_kept(wanted, count)) == (needed := (wanted > 0).sum()):
        return []
    message = (
        f"The limits on stores' levels peak in {needed:,} snapshots, and {count:,} segments cannot "
        "end at them all. Such a limit holds at the end of its segment instead, which may move "
        f"the value. Give {needed * 4 // 3 + 2:,} segments or more."
    )
    return [CaseWarning("few_segments", "limits on levels", message)]


def _floor(values: np.ndarray, starts: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """The last value, raised by the most that the step's others lie above a straight line to it."""
    counts = np.diff(starts, append=len(hours))
    last, elapsed = values[:, starts + counts - 1], hours.cumsum()
    ends = np.append(0.0, elapsed[starts + counts - 1])
    lines = [np.interp(elapsed, ends, np.append(own[-1], own)) for own in last]
    excess = np.maximum.reduceat(np.nan_to_num(values - lines), starts, axis=1).clip(min=0)
    return np.minimum(last + excess, np.maximum.reduceat(values, starts, axis=1))


def merge_snapshots(n: pypsa.Network, starts: np.ndarray) -> pypsa.Network:
    """The snapshots from each of `starts` become one, with summed weightings."""
    counts, hours = np.diff(starts, append=len(n.snapshots)), lengths(n)
    ends = starts + counts - 1
    merged = copy_of(n)
    merged.set_snapshots(n.snapshots[starts])
    merged.snapshot_weightings.loc[:, :] = np.add.reduceat(n.snapshot_weightings.to_numpy(), starts)
    # PyPSA's ramp limits are per snapshot, so they grow with the snapshots between the middles.
    apart = (counts + np.append(1, counts[:-1])) / 2
    ways = {
        "mean": lambda values: step_means(values, starts, hours),
        "ramp": lambda values: step_means(values, starts, hours) * apart,
        "last": lambda values: values[:, ends],
        "floor": lambda values: _floor(values, starts, hours),
        "ceiling": lambda values: -_floor(-values, starts, hours),
    }
    for component in present(n, *ASSETS, "Load"):
        for word, way in ways.items():
            for name in ruled(component, "segments", word):
                series = component.dynamic.get(name, pd.DataFrame())
                if word == "ramp":
                    series = hourly(n, component.name, name).dropna(axis=1, how="all")
                if not series.empty:
                    values = way(series.T.to_numpy(float)).T
                    table = pd.DataFrame(values, merged.snapshots, series.columns)
                    merged.c[component.name].dynamic[name] = table
    if len(n.c.stores.static):
        _keep_limits_apart(n, merged, ends)
    return merged


def _keep_limits_apart(n: pypsa.Network, merged: pypsa.Network, ends: np.ndarray) -> None:
    """Where a long step's floor has passed its ceiling, both are those of its last snapshot."""
    crossed = hourly(merged, "Store", "e_min_pu") > hourly(merged, "Store", "e_max_pu")
    for name in ruled(n.c.stores, "segments", "floor", "ceiling"):
        if not (table := merged.c.stores.dynamic[name]).empty:
            last = n.c.stores.dynamic[name].iloc[ends].set_axis(table.index)
            merged.c.stores.dynamic[name] = table.mask(crossed[table.columns], last)
