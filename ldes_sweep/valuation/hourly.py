"""Hourly prices, dispatch and levels, as one dataset."""

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from ldes_sweep.valuation.solution import HOURLY, TIME, steps, table

#: What is copied from the solution, where it has them.
_COPIED = (
    *("price_usd_per_mwh", "demand_mw", "unserved_mw", "level_mwh", "start_level_mwh"),
    *("duration_h", "period_map", "origin_step"),
    *(f"{family}_price_usd_per_mwh" for family in HOURLY),
)
_COORDS = ("store_zone", "store_technology", "store_capacity_mwh", "time")


def _by_technology(solution: xr.Dataset, name: str, dim: str) -> xr.Variable:
    """An array on `dim`, summed by zone and technology. One that is absent is 0."""
    dims, rows = ("zone", "technology", *TIME), table(solution, dim)
    shape = [solution.sizes[each] for each in dims]
    if name not in solution:
        return xr.Variable(dims, np.zeros(shape))
    groups = pd.MultiIndex.from_product([solution.indexes[each] for each in dims[:2]])
    group = groups.get_indexer(pd.MultiIndex.from_frame(rows[list(dims[:2])]))
    (at,) = np.nonzero(group >= 0)
    adding = sp.csr_array((np.ones(len(at)), (group[at], at)), shape=(len(groups), len(rows)))
    return xr.Variable(dims, (adding @ steps(solution, name)).reshape(shape))


def hourly_dataset(solution: xr.Dataset) -> xr.Dataset:
    """On real hours where each step lasts a whole number of them, and else on the steps."""
    found = solution.variables
    dispatch = _by_technology(solution, "dispatch_mw", "resource")
    made = {
        "net_import_mw": found["demand_mw"] - found["unserved_mw"] - dispatch.sum("technology"),
        "dispatch_mw": dispatch,
        "virtual_mw": _by_technology(solution, "virtual_mw", "store"),
    }
    arrays = {name: found[name] for name in _COPIED if name in found} | made
    labels = {*_COORDS, *(dim for array in arrays.values() for dim in array.dims)}
    data = xr.Dataset(
        arrays,
        {name: array for name, array in found.items() if name in labels},
        {name: solution.attrs[name] for name in ("system", "synthetic") if name in solution.attrs},
    )
    weights = found["weight_h"].values
    if "duration_h" not in found:
        return data.assign(weight=("period", weights[:, 0]))
    lengths = found["duration_h"].values
    per_hour = weights / lengths.clip(min=1e-9)
    even = np.allclose(per_hour, per_hour[0, 0]) and np.allclose(lengths, lengths.round())
    if len(lengths) > 1 or not even:
        return data.assign(weight=(TIME, weights))
    data = _on_hours(data, lengths[0].round().astype(int), found.get("store_kept_per_h"))
    return data.assign(weight=("period", per_hour[:, 0]))


def _on_hours(data: xr.Dataset, lengths: np.ndarray, kept: xr.Variable | None) -> xr.Dataset:
    """Each hour has its step's flows, prices and `duration_h`, so that it adds up as any case does.

    With `kept`, it has the level that those flows leave; without, that at its step's end.
    """
    step = np.repeat(np.arange(len(lengths)), lengths)
    clock = np.arange(len(step))
    elapsed = clock - (lengths.cumsum() - lengths)[step]
    hourly = data.isel(hour=step).assign_coords(hour=clock)
    if "time" in data.coords:
        times = hourly["time"].values + elapsed * np.timedelta64(1, "h")
        # A snapshot that stands for more hours than lie before the next gives them all its time.
        if (np.diff(times) > np.timedelta64(0)).all():
            hourly = hourly.assign_coords(time=(TIME, times))
    if kept is None:
        return hourly
    # What a steady inflow of 1 has come to after each number of hours.
    filled = np.cumsum(kept.values[:, None] ** np.arange(lengths.max()), axis=1)
    done = (filled[:, elapsed] / filled[:, lengths[step] - 1])[:, None]
    start, end = data["level_mwh"].values[..., step - 1], hourly["level_mwh"]
    return hourly.assign(level_mwh=start + (end - start) * done, segment=("hour", step))
