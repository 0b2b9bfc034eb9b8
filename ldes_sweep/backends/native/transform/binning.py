"""Sort candidate wind and solar sites into a few bins by levelised cost."""

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.native.system.reshape import annual_sum, year_hours

OFFSHORE, ONSHORE, SOLAR = "Offshore wind", "Onshore wind", "Solar"
#: Among more sites than this, only evenly spaced places are tried as cuts.
_MAX_CUTS = 500
#: A site is built only after the cheaper ones, so the dearest weighs e⁻³ as much in the cutting.
_DECAY = 3.0


def candidates(resources: pd.DataFrame) -> pd.Series:
    """Wind and solar that is all yet to be built, and is no part of a co-located site."""
    return (
        (resources["kind"] == "vre")
        & resources["new_build"]
        & (resources["existing_mw"] == 0)
        & (resources["site"] == "")
    )


def families(resources: pd.DataFrame) -> pd.Series:
    """Solar, onshore or offshore wind; or else the technology."""
    names = resources["technology"].astype(str) + " " + resources.index.astype(str)
    offshore = names.str.contains(r"off[ _-]?shore", case=False).astype(bool)
    wind = resources["weather"] == "wind"
    family = resources["technology"].mask(resources["weather"] == "solar", SOLAR)
    return family.mask(wind, ONSHORE).mask(wind & offshore, OFFSHORE)


def assign_bins(
    system: System, sites: pd.DataFrame, weights: pd.Series, groups: pd.Series, bins: int
) -> pd.Series:
    """Each site's bin within its group, from 0 for the cheapest."""
    hours = sites["profile"].map(annual_sum(system, system.profiles)).fillna(year_hours(system))
    fixed = sites["invest_usd_per_mw_yr"] + sites["fixed_usd_per_mw_yr"]
    cost = (fixed / hours + sites["variable_usd_per_mwh"]).where(hours > 0, np.inf)
    costs, sizes = cost.to_numpy(float), weights.to_numpy(float)
    result = np.zeros(len(sites), int)
    for members in groups.groupby(groups).indices.values():
        ordered = members[np.argsort(costs[members], kind="stable")]
        # MWh per dollar tells cheap sites apart and lumps dear ones, which are seldom built.
        # The shift keeps it finite where subsidies take the cost to zero or below.
        merit, size = 1 / (costs[ordered] - min(costs[ordered[0]] - 1, 0)), sizes[ordered]
        cheaper = (np.cumsum(size) - size / 2) / (size.sum() or 1.0)
        result[ordered] = cut(merit, size * np.exp(-_DECAY * cheaper), bins)
    return pd.Series(result, sites.index)


def cut(values: np.ndarray, weights: np.ndarray, bins: int) -> np.ndarray:
    """Cut sorted values into runs with the least weighted variance within them, exactly."""
    count = len(values)
    if count <= bins:
        return np.arange(count)
    edges = np.unique(np.linspace(0, count, max(_MAX_CUTS, bins) + 1).round().astype(int))
    mass, moment = (np.append(0, np.cumsum(x))[edges] for x in (weights, weights * values))
    # The variance within runs is least where the sum of their mass × mean² is most.
    run_mass, run_moment = mass - mass[:, None], moment - moment[:, None]
    gain = np.divide(run_moment**2, run_mass, out=np.zeros_like(run_mass), where=run_mass > 0)
    gain[np.tril_indices(len(edges))] = -np.inf
    best, starts = gain[0], []
    for _ in range(bins - 1):
        totals = best[:, None] + gain
        starts.append(totals.argmax(axis=0))
        best = totals.max(axis=0)
    labels, edge = np.zeros(count, dtype=int), len(edges) - 1
    for start in reversed(starts):
        edge = start[edge]
        labels[edges[edge] :] += 1
    return labels
