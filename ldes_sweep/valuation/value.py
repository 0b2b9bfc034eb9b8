"""The LDES's marginal value and its parts.

The value is what one more kW is worth, with its share of the energy and charging capacity, and
before any fixed cost. The total comes from the duals on its capacity: for LDES that is forced in,
from that of the row that forces it. Each part is what the LDES's own flows earn at the duals of one
group of shared rows, less the costs that go with them, per kW. By LP duality the parts sum to the
total, which is a check on every case.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.valuation.solution import table

VALUE = "value_usd_per_kw_yr"
COLUMNS = ["region", "component", VALUE]
#: LDES sized by the model counts as built above this share of the system's peak demand, and a
#: store that a bound or a policy holds up counts above the second.
BUILT_SHARE, HELD_SHARE = 1e-4, 1e-7
#: Forced LDES counts as placed in a zone that has this share of its region's.
PLACED_SHARE = 1e-2
#: Below this value in USD/kW-yr, the parts are held to an absolute error, not a relative one.
SMALLEST_VALUE = 1.0


class Values(NamedTuple):
    """What the valued stores are worth."""

    #: Tidy, by region and component.
    table: pd.DataFrame
    #: The worst relative difference of the parts from the total.
    parts_error: float
    #: MW by region, for the regions that have a value.
    amounts: pd.Series
    #: USD per kW-yr by resource, for those that discharge a store which is built.
    by_store: pd.Series


def whole_stores(parts: pd.DataFrame, column: str) -> pd.Series:
    """For each row of the table `valued`, a column's sum over all the parts of its store."""
    return parts[column].groupby(parts["store"]).transform("sum")


def full_power_hours(parts: pd.DataFrame, built: pd.Index) -> pd.Series:
    """A year's output over the nameplate power, for the `built` rows of the table `valued`."""
    return (parts["output_mwh"] / parts["capacity_mw"]).loc[built]


def value_stores(solution: xr.Dataset) -> Values:
    """A store that the model is free to size is worth its cost, in the regions that build any."""
    parts, regions = table(solution, "valued"), table(solution, "region")
    built, peak = whole_stores(parts, "capacity_mw"), solution["peak_mw"].item()

    def by_region(values: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
        return values.groupby(parts["region"]).sum().reindex(regions.index, fill_value=0)

    if len(amounts := regions["forced_mw"][regions["forced_mw"] > 0]):
        counts = built > PLACED_SHARE * parts["region"].map(amounts)
    else:
        counts = built > peak * np.where(parts["held_up"], HELD_SHARE, BUILT_SHARE)
        amounts = by_region(parts["capacity_mw"])
        amounts = amounts[(amounts > BUILT_SHARE * peak) | (by_region(counts) > 0)]
    if amounts.empty:
        return Values(pd.DataFrame(columns=COLUMNS), np.nan, amounts, amounts)

    earned = solution["earned_usd"].to_pandas()
    per_mw = by_region(earned).loc[amounts.index].div(amounts, axis=0)
    # Any cost that the forced LDES carries is in the dual, but is no part of its worth.
    per_mw.insert(0, "total", by_region(parts["rent_usd"]) / amounts + regions["forced_usd_per_mw"])
    by_store = whole_stores(parts.assign(usd=earned.sum(axis=1)), "usd") / built / 1000.0
    by_store = by_store[counts & (parts["capacity_mw"] > 0)]
    return Values(*tidy_values(per_mw, amounts), amounts, by_store)


def tidy_values(per_mw: pd.DataFrame, amounts: pd.Series) -> tuple[pd.DataFrame, float]:
    """From each region's `total` and parts: the tidy table, and how far the parts miss."""
    found = per_mw / 1000.0
    mismatch = found["total"] - found.drop(columns="total").sum(axis=1)
    error = (mismatch.abs() / found["total"].abs().clip(lower=SMALLEST_VALUE)).max()
    mean = found.mul(amounts / amounts.sum(), axis=0).sum().to_frame("all").T
    found = pd.concat([mean, found.drop(index="all", errors="ignore")])
    tidy = found.rename_axis(index="region", columns="component").stack()
    return tidy.rename(VALUE).reset_index(), float(error)


def overall(values: pd.DataFrame) -> float | None:
    """The total over all regions in a tidy table, where there is one."""
    rows = values[(values["region"] == "all") & (values["component"] == "total")]
    return float(rows[VALUE].iloc[0]) if len(rows) else None
