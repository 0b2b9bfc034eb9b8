"""Small operations on a system's tables and series, shared by the steps that reshape it."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy.linalg
import xarray as xr

from ldes_sweep.backends.native.system.data import RESOURCE_COLUMNS, System, series, table
from ldes_sweep.grid.patterns import unused_names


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
    """Keep only the profiles and fuels that something refers to."""

    def used(array: xr.DataArray, dim: str, labels: set[str]) -> xr.DataArray:
        keep = array.indexes[dim].isin(labels)
        return array if keep.all() else array.isel({dim: keep})

    return replace(
        system,
        profiles=used(system.profiles, "profile", system.profile_labels()),
        fuel_prices=used(system.fuel_prices, "fuel", system.fuel_labels()),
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
    durations = system.timeline.durations
    values = array.values if durations is None else array.values * durations
    totals = values.sum(axis=2) @ system.timeline.weights
    return pd.Series(totals, array.indexes[array.dims[0]])


def year_hours(system: System) -> float:
    """The length of the data's own year."""
    timeline = system.timeline
    if timeline.durations is not None:
        return float(timeline.weights @ timeline.durations.sum(axis=1))
    return float(timeline.weights.sum() * system.demand.sizes["hour"])


def loops(lines: pd.DataFrame) -> np.ndarray:
    """The network's independent loops, on (line, loop): ±1 as a loop runs along a line or back."""
    zones = pd.unique(lines[["start", "end"]].to_numpy().ravel())[:, None]
    ends = 1.0 * (zones == lines["end"].to_numpy()) - (zones == lines["start"].to_numpy())
    if not ends.any():
        return np.eye(len(lines))
    # The pivots are a spanning forest, and each other line closes one loop through it.
    r, order = scipy.linalg.qr(ends, mode="r", pivoting=True)
    rank = int((np.abs(np.diag(r)) > 1e-9).sum())
    signs = np.zeros((len(lines), len(lines) - rank))
    signs[order[:rank]] = -np.linalg.solve(r[:rank, :rank], r[:rank, rank:]).round()
    signs[order[rank:]] = np.eye(len(lines) - rank)
    return signs
