"""The LDES's marginal value and its parts.

The value is what one more kW is worth, with its share of the energy and charging capacity, and
before any fixed cost. The total comes from the duals on its capacity: for LDES that is forced in,
from that of the row that forces it. Each part is what the LDES's own flows earn at the duals of one
group of shared rows, less the costs that go with them, per kW. By LP duality the parts sum to the
total, which is a check on every case.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.model.investment import POWER, in_retrofit, limits
from ldes_sweep.backends.native.model.ldes import ldes_regions
from ldes_sweep.backends.native.model.operating_reserves import SERVICES
from ldes_sweep.backends.native.model.policies import FAMILIES
from ldes_sweep.backends.native.system.data import CAPACITY_UNITS
from ldes_sweep.backends.native.system.reshape import policy_columns
from ldes_sweep.valuation.readout import Readout

VALUE = "value_usd_per_kw_yr"
COLUMNS = ["region", "component", VALUE]
#: The rows that hold a store's amount. Their duals are not part of what it is worth.
HOLDING = ("min_cap", "max_cap", "ldes_forced", *(f"turnover_{unit}" for unit in CAPACITY_UNITS))
#: The rows that the LDES shares with other resources, by the part of its value that they price.
PARTS = {
    "energy": ("balance", "site_balance", "site_import"),
    "capacity": ("reserve",),
    "operating_reserves": ("operating",),
    "policy": (*(family for family in FAMILIES if family not in HOLDING), "match"),
    "connection": ("site_connection", "site_inverter", "site_ratio"),
}
#: The part that bears each variable's own cost.
COSTS = {
    "discharge": "energy",
    "charge": "energy",
    "virtual_discharge": "capacity",
    "virtual_charge": "capacity",
    **{
        f"{way}_{each}": "operating_reserves"
        for way in ("discharge", "charge")
        for each in SERVICES
    },
}
#: LDES sized by the model counts as built above this share of the system's peak demand, and a
#: store that a bound or a policy holds up counts above the second.
BUILT_SHARE, HELD_SHARE = 1e-4, 1e-7
#: Forced LDES counts as placed in a zone that has this share of its region's.
PLACED_SHARE = 1e-2
#: Below this value in USD/kW-yr, the parts are held to an absolute error, not a relative one.
SMALLEST_VALUE = 1.0


@dataclass(frozen=True)
class Values:
    """What the valued stores are worth."""

    #: Tidy, by region and component.
    table: pd.DataFrame
    #: The worst relative difference of the parts from the total.
    parts_error: float
    #: MW by region, for the regions that have a value.
    amounts: pd.Series
    #: USD per kW-yr by resource, for those that are built.
    by_store: pd.Series


def _duals(readout: Readout, families: tuple[str, ...]) -> np.ndarray:
    """The duals of these families of rows, and 0 for every other row."""
    duals = np.zeros_like(readout.y)
    for name in (name for name in families if name in readout.builder.model.constraints):
        rows = readout.matrix.rows(name).to_numpy()
        duals[rows[rows >= 0]] = readout.y[rows[rows >= 0]]
    return duals


def _earnings(readout: Readout, regions: pd.Series) -> pd.DataFrame:
    """USD a year by LDES resource and part."""
    matrix, model = readout.matrix, readout.builder.model
    columns = {
        name: matrix.columns(model.variables[name].labels.sel(resource=regions.index))
        for name in (*COSTS, "capacity_mw")
        if name in model.variables
    }
    earned = {}
    for part, families in PARTS.items():
        margin = matrix.program.A.T @ _duals(readout, families)
        earned[part] = np.zeros(len(regions))
        for name, at in columns.items():
            own = at.transpose("resource", ...).to_numpy().reshape(len(regions), -1)
            cost = matrix.program.c[own] if COSTS.get(name) == part else 0.0
            earned[part] += ((margin[own] - cost) * readout.x[own]).sum(axis=1)
    table = pd.DataFrame(earned, regions.index) * readout.built.units.usd
    return table.loc[:, table.any() | table.columns.isin(["energy", "capacity"])]


def _on_capacity(readout: Readout, stores: pd.Index, per_unit: np.ndarray) -> pd.Series:
    """USD a year by resource: its three capacities, each times its column's entry."""
    variables, total = readout.builder.model.variables, pd.Series(0.0, stores)
    for name in (name for unit in CAPACITY_UNITS if (name := f"capacity_{unit}") in variables):
        at = readout.matrix.columns(variables[name].labels).to_series()
        amounts = pd.Series(per_unit[at] * readout.x[at], at.index)
        total += amounts.reindex(stores, fill_value=0.0)
    return total * readout.built.units.usd


def _holds(readout: Readout, rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Whether anything but its cost may hold each store's power up, and any capacity at all."""
    least, most = (
        (policy_columns(rows, readout.system.policy_names(family)) != 0).any(axis=1)
        for family in ("min_cap", "max_cap")
    )
    up = least | (limits(rows, POWER)[0] > 0) | (rows["existing_mw"] > 0)
    at_all = up | most | in_retrofit(rows)
    for unit in CAPACITY_UNITS:
        lower, upper = limits(rows, unit)
        at_all |= (lower > 0) | np.isfinite(upper) | (rows[f"existing_{unit}"] > 0)
    return up, at_all


def value_stores(readout: Readout) -> Values:
    """A store that the model is free to size is worth its cost, in the regions that build any."""
    regions, program = ldes_regions(readout.builder.system), readout.matrix.program
    built = readout.capacities["mw"].loc[regions.index]
    peak = float(readout.system.demand.sum("zone").max())
    held_up, held = _holds(readout, readout.resources.loc[regions.index])
    worth = _on_capacity(readout, regions.index, program.c)
    if readout.system.forced_mw:
        amounts = pd.Series(readout.system.forced_mw)
        amounts = amounts[amounts > 0]
        # Any cost that the forced LDES carries is in the dual, but is no part of its worth.
        totals = worth.groupby(regions).sum() / amounts - readout.price("ldes_forced").to_series()
        counts = built > PLACED_SHARE * regions.map(amounts)
    else:
        if held.any():
            rents = program.A.T @ (readout.y - _duals(readout, HOLDING))
            worth = worth.mask(held, _on_capacity(readout, regions.index, rents))
        counts = built > peak * np.where(held_up, HELD_SHARE, BUILT_SHARE)
        amounts = built.groupby(regions).sum()
        amounts = amounts[(amounts > BUILT_SHARE * peak) | counts.groupby(regions).any()]
        totals = worth.groupby(regions).sum() / amounts
    if amounts.empty:
        return Values(pd.DataFrame(columns=COLUMNS), np.nan, amounts, amounts)

    earned = _earnings(readout, regions)
    table = earned.groupby(regions).sum().loc[amounts.index].div(amounts, axis=0)
    table.insert(0, "total", totals)
    by_store = earned.sum(axis=1)[counts] / built[counts] / 1000.0
    return Values(*tidy_values(table, amounts), amounts, by_store)


def tidy_values(per_mw: pd.DataFrame, amounts: pd.Series) -> tuple[pd.DataFrame, float]:
    """From each region's `total` and parts: the tidy table, and how far the parts miss."""
    table = per_mw / 1000.0
    mismatch = table["total"] - table.drop(columns="total").sum(axis=1)
    error = (mismatch.abs() / table["total"].abs().clip(lower=SMALLEST_VALUE)).max()
    mean = table.mul(amounts / amounts.sum(), axis=0).sum().to_frame("all").T
    table = pd.concat([mean, table.drop(index="all", errors="ignore")])
    tidy = table.rename_axis(index="region", columns="component").stack()
    return tidy.rename(VALUE).reset_index(), float(error)


def overall(values: pd.DataFrame) -> float | None:
    """The total over all regions in a tidy table, where there is one."""
    rows = values[(values["region"] == "all") & (values["component"] == "total")]
    return float(rows[VALUE].iloc[0]) if len(rows) else None


def ldes_values(readout: Readout) -> tuple[pd.DataFrame, float]:
    """The tidy table of values, and the worst relative difference of parts from total."""
    values = value_stores(readout)
    return values.table, values.parts_error
