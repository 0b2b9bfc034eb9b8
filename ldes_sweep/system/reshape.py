"""Small operations on a system's tables and series, shared by the steps that reshape it."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.system.data import RESOURCE_COLUMNS, System, series, table


def unused_names(wanted: Iterable[str], taken: Iterable[str] = ()) -> pd.Index:
    """The wanted names, numbered where they repeat or are taken."""
    used = set(taken)
    names = []
    for name in wanted:
        candidate, number = name, 1
        while candidate in used:
            number += 1
            candidate = f"{name}_{number}"
        used.add(candidate)
        names.append(candidate)
    return pd.Index(names, dtype=object)


def add_resources(system: System, rows: pd.DataFrame) -> System:
    """Append resources. What the rows leave out takes its default."""
    rows = rows.set_axis(unused_names(rows.index, system.resources.index))
    joined = pd.concat([system.resources, rows]) if len(system.resources) else rows
    return replace(system, resources=table(joined, RESOURCE_COLUMNS, "resource"))


def add_series(array: xr.DataArray, labels: Iterable[str], values: np.ndarray) -> xr.DataArray:
    """Append labelled series to demand, profiles or fuel prices."""
    dim = str(array.dims[0])
    return series(np.concatenate([array.values, values]), dim, [*array.indexes[dim], *labels])


def drop_unused_series(system: System) -> System:
    """Keep only the profiles and fuels that a resource refers to."""

    def used(array: xr.DataArray, dim: str) -> xr.DataArray:
        keep = array.indexes[dim].isin(system.resources[dim])
        return array if keep.all() else array.isel({dim: keep})

    return replace(
        system,
        profiles=used(system.profiles, "profile"),
        fuel_prices=used(system.fuel_prices, "fuel"),
    )


def drop_policies(system: System, names: list[str]) -> System:
    """Remove policies, with their columns in the other tables."""
    return replace(
        system,
        policies=system.policies.drop(names),
        zones=system.zones.drop(columns=names, errors="ignore"),
        resources=system.resources.drop(columns=names, errors="ignore"),
        lines=system.lines.drop(columns=names, errors="ignore"),
    )


def policy_columns(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """The rows' part in these policies, zero where the table has no column."""
    return rows.reindex(columns=names, fill_value=0.0).astype(float)


def annual_sum(system: System, array: xr.DataArray) -> pd.Series:
    """Each series summed over one year, by the periods' weights."""
    totals = array.values.sum(axis=2) @ system.timeline.weights
    return pd.Series(totals, array.indexes[array.dims[0]])


def year_hours(system: System) -> float:
    """The length of the data's own year."""
    return float(system.timeline.weights.sum() * system.demand.sizes["hour"])


def weighted_means(values: pd.DataFrame, weights: pd.Series, groups: pd.Series) -> pd.DataFrame:
    """Means by group. Equal values stay exact, so that a ramp of 1 does not become 0.999…."""
    share = shares(weights, groups)
    means = values.where(share > 0, 0.0, axis=0).mul(share, axis=0).groupby(groups).sum()
    lowest, highest = values.groupby(groups).min(), values.groupby(groups).max()
    return means.where(lowest != highest, lowest)


def shares(weights: pd.Series, groups: pd.Series) -> pd.Series:
    """Each weight's share of its group's. A group of zeros shares equally."""
    weights = weights.where(weights.groupby(groups).transform("sum") > 0, 1.0)
    return weights / weights.groupby(groups).transform("sum")
