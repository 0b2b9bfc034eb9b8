"""Merge the alike resources of each zone, conserving capacity, potential, energy and fixed cost."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.system.columns import OUTAGES
from ldes_sweep.backends.native.system.data import (
    CAPACITY_UNITS,
    RESOURCE_COLUMNS,
    System,
    series,
    table,
)
from ldes_sweep.backends.native.system.reshape import add_series
from ldes_sweep.backends.native.transform.binning import assign_bins, candidates, families
from ldes_sweep.backends.native.transform.means import shares, weighted_means
from ldes_sweep.grid.patterns import unused_names

_ADDED = [f"{part}_{unit}" for unit in CAPACITY_UNITS for part in ("existing", "min", "max")]
#: Resources merge only where these agree, as well as their flags and their part in every policy.
_SAME = [
    "zone",
    "kind",
    "technology",
    "weather",
    "co2_t_per_mmbtu",
    "capture_fraction",
    "start_capture_fraction",
    "charge_ratio",
    "max_delay_h",
    "max_advance_h",
    "regulation_share",
    "spinning_share",
    "hydrogen_mwh_per_t",
    "retrofit_group",
    "retrofit_of",
    "retrofit_efficiency",
    "lifetime_yr",
]
_FLAGS = [name for name, default in RESOURCE_COLUMNS.items() if isinstance(default, bool)]
_AVERAGED = [
    name
    for name, default in RESOURCE_COLUMNS.items()
    if isinstance(default, float) and name not in (*_ADDED, *_SAME, *OUTAGES)
]


def merge_resources(system: System, home_mwh: pd.Series, bins: int | None) -> System:
    """Merge alike resources, and bin candidate wind and solar unless `bins` is None.

    `home_mwh` weights the resources that have neither capacity nor a limit to be weighted by.
    """
    rows, given = system.resources, system.merged_into
    rows = rows[can_have_capacity(rows) if given is None else rows.index.isin(list(given))]
    if rows.empty:
        return replace(system, resources=rows, merged_into={})
    sites = candidates(rows)
    if bins is not None:
        rows = rows.assign(technology=_family_names(rows, sites))
    room = (rows["max_mw"] - rows["existing_mw"]).clip(lower=0)
    room = room.where(np.isfinite(room), home_mwh[rows.index])
    size = rows["existing_mw"].where(rows["existing_mw"] > 0, room)

    # A plant that is part built and part candidate has no one weight for its profile.
    alone = (rows["site"] != "") | (rows["new_build"] & (rows["kind"] == "vre"))
    groups = _alike(rows, alone if bins is None else alone & ~sites)
    if bins is not None:
        rank = assign_bins(system, rows[sites], size[sites], groups[sites], bins)
        groups = groups * len(rows) + rank.reindex(rows.index, fill_value=0)
    if given is not None:
        groups[:], names = rows.index.map(given.get).factorize()

    merged = _combine(rows, groups, size, room)
    if given is None:
        names = _names(rows, merged, groups)
    into = groups.map(dict(zip(merged.index, names, strict=True))).to_dict()
    profiles, merged["profile"] = _blend(system.profiles, rows["profile"], size, groups, names, 1.0)
    heat = size * rows["heat_rate_mmbtu_per_mwh"]
    prices, merged["fuel"] = _blend(system.fuel_prices, rows["fuel"], heat, groups, names, 0.0)
    resources = table(merged.set_axis(names), RESOURCE_COLUMNS, "resource")
    parts = dict(zip(rows.index, shares(size, groups).tolist(), strict=True))
    result = replace(system, resources=resources, merged_into=into, merged_shares=parts)
    return replace(
        result,
        profiles=_with_others(profiles, system.profiles, result.profile_labels()),
        fuel_prices=_with_others(prices, system.fuel_prices, result.fuel_labels()),
    )


def _with_others(blended: xr.DataArray, source: xr.DataArray, used: set[str]) -> xr.DataArray:
    """Add the series that policies and fuel mixes refer to."""
    dim = str(source.dims[0])
    others = sorted(used - set(blended.indexes[dim]))
    return add_series(blended, others, source.sel({dim: others}).values) if others else blended


def can_have_capacity(rows: pd.DataFrame) -> pd.Series:
    """A minimum that cannot be met is kept, for the solver to report."""
    held = rows[[name for name in _ADDED if not name.startswith("max")]].sum(axis=1) > 0
    return held | (rows["new_build"] & (rows["max_mw"] > 0)) | (rows["site"] != "")


def _family_names(rows: pd.DataFrame, sites: pd.Series) -> pd.Series:
    """Candidates take their family's name where it has several technologies."""
    family = families(rows[sites])
    several = rows.loc[sites, "technology"].groupby(family).transform("nunique") > 1
    return family[several].reindex(rows.index).fillna(rows["technology"])


def _alike(rows: pd.DataFrame, alone: pd.Series) -> pd.Series:
    policies = [name for name in rows if name not in RESOURCE_COLUMNS]
    keys = [np.isinf(rows[f"max_{unit}"]) & rows["new_build"] for unit in CAPACITY_UNITS]
    keys += [rows["existing_mw"] > 0, rows["reservoir_h"] > 0, np.isinf(rows["max_duration_h"])]
    keys += [rows[name].map(repr) for name in ("fuel_curve", "fuel_mix")]
    keys.append(alone.cumsum().where(alone, 0))
    alike = rows[_SAME + _FLAGS + policies].to_numpy(object).T
    seen: dict[tuple[object, ...], int] = {}
    each = zip(*alike, *(key.tolist() for key in keys), strict=True)
    return pd.Series([seen.setdefault(key, len(seen)) for key in each], rows.index)


def _combine(
    rows: pd.DataFrame, groups: pd.Series, size: pd.Series, room: pd.Series
) -> pd.DataFrame:
    means = weighted_means(rows[_AVERAGED], size, groups)
    weights = {f"invest_usd_per_{unit}_yr": room for unit in CAPACITY_UNITS}
    for unit in CAPACITY_UNITS[1:]:
        existing = rows[f"existing_{unit}"]
        any_existing = existing.groupby(groups).transform("sum") > 0
        weights[f"fixed_usd_per_{unit}_yr"] = existing.where(any_existing, size)
    for name, weight in weights.items():
        means[name] = weighted_means(rows[[name]], weight, groups)[name]
    means[["up_time_h", "down_time_h"]] = means[["up_time_h", "down_time_h"]].round()
    # Outages have no mean. They are read from each part, through `merged_shares`.
    alike = rows.drop(columns=[*_ADDED, *_AVERAGED, *OUTAGES]).groupby(groups).first()
    return pd.concat([alike, rows[_ADDED].groupby(groups).sum(), means], axis=1)


def _names(rows: pd.DataFrame, merged: pd.DataFrame, groups: pd.Series) -> pd.Index:
    """A resource that merged with none keeps its name."""
    members = rows.index.to_series().groupby(groups)
    names, several = members.first().astype(object), members.size() > 1
    wanted = (merged["zone"] + "_" + merged["technology"])[several]
    names[several] = unused_names(wanted, names[~several])
    return pd.Index(names)


def _blend(
    array: xr.DataArray,
    labels: pd.Series,
    weights: pd.Series,
    groups: pd.Series,
    names: pd.Index,
    blank: float,
) -> tuple[xr.DataArray, list[str]]:
    """The weighted mean series of each group, and its label. The label "" stands for `blank`."""
    dim = str(array.dims[0])
    known, values = array.indexes[dim], array.values
    source = dict(zip(known, values, strict=True)) | {"": np.full(values.shape[1:], blank)}
    parts: dict[int, dict[str, float]] = {}
    for group, label, share in zip(groups, labels, shares(weights, groups), strict=True):
        part = parts.setdefault(group, {})
        part[label] = part.get(label, 0.0) + share
    blended, chosen = {}, []
    for (_, part), name in zip(sorted(parts.items()), unused_names(names, known), strict=True):
        label = name if len(part) > 1 else next(iter(part))
        chosen.append(label)
        if len(part) > 1:
            blended[label] = sum(share * source[each] for each, share in part.items())
        elif label:
            blended[label] = source[label]
    stacked = np.array(list(blended.values())).reshape(-1, *values.shape[1:])
    return series(stacked, dim, list(blended)), chosen
