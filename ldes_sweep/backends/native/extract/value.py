"""The valued stores: their sizes and terms, what they earn, and the rent of their capacity."""

from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.extract.readout import Readout
from ldes_sweep.backends.native.model.investment import POWER, in_retrofit, limits
from ldes_sweep.backends.native.model.ldes import ldes_regions
from ldes_sweep.backends.native.model.operating_reserves import SERVICES
from ldes_sweep.backends.native.model.policies import FAMILIES
from ldes_sweep.backends.native.model.running import unit_costs
from ldes_sweep.backends.native.system.data import CAPACITY_UNITS
from ldes_sweep.backends.native.system.reshape import policy_columns
from ldes_sweep.valuation.solution import assemble
from ldes_sweep.valuation.value import value_stores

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


def _duals(readout: Readout, families: tuple[str, ...]) -> np.ndarray:
    """The duals of these families of rows, and 0 for every other row."""
    duals = np.zeros_like(readout.y)
    for name in (name for name in families if name in readout.builder.model.constraints):
        rows = readout.matrix.rows(name).to_numpy()
        duals[rows[rows >= 0]] = readout.y[rows[rows >= 0]]
    return duals


def _earnings(readout: Readout, stores: pd.Index) -> pd.DataFrame:
    """USD a year by store and part."""
    program, variables = readout.matrix.program, readout.builder.model.variables
    names = [name for name in (*COSTS, "capacity_mw") if name in variables]
    columns = {name: readout.columns(name).loc[stores].to_numpy() for name in names}
    earned = {part: np.zeros(len(stores)) for part in PARTS}
    for part, families in PARTS.items():
        margin = program.A.T @ _duals(readout, families)
        for name, own in columns.items():
            cost = program.c[own] if COSTS.get(name) == part else 0.0
            earned[part] += ((margin[own] - cost) * readout.x[own]).sum(axis=1)
    table = pd.DataFrame(earned, stores) * readout.built.units.usd
    return table.loc[:, table.any() | table.columns.isin(["energy", "capacity"])]


def _on_capacity(readout: Readout, stores: pd.Index, per_unit: np.ndarray) -> pd.Series:
    """USD a year by resource: its three capacities, each times its column's entry."""
    variables, total = readout.builder.model.variables, pd.Series(0.0, stores)
    for name in (name for unit in CAPACITY_UNITS if (name := f"capacity_{unit}") in variables):
        at = readout.columns(name)[0]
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


def valued(readout: Readout) -> dict[str, Any]:
    """The solution's fields on the dimensions `valued` and `region`."""
    system, program = readout.system, readout.matrix.program
    rows = readout.resources[readout.resources["ldes"]]
    final = readout.capacities.loc[rows.index].clip(lower=0.0)
    held_up, held = _holds(readout, rows)
    rent = _on_capacity(readout, rows.index, program.c)
    regions = pd.DataFrame(
        0.0,
        list(system.forced_mw) or sorted(set(ldes_regions(system))),
        ["forced_mw", "forced_usd_per_mw"],
    )
    if system.forced_mw:
        regions["forced_mw"] = pd.Series(system.forced_mw)
        regions["forced_usd_per_mw"] = -readout.price("ldes_forced")[0]
    elif held.any():
        rents = program.A.T @ (readout.y - _duals(readout, HOLDING))
        rent = rent.mask(held, _on_capacity(readout, rows.index, rents))
    credited = policy_columns(rows, [*system.policy_names("share"), *system.policy_names("match")])
    ratio = (final["charge_mw"] / final["mw"]).fillna(1.0).clip(1e-6, 1e6)
    stores = rows.assign(
        store=rows.index,
        region=rows["zone"].map(system.zones["region"]),
        capacity_mw=final["mw"],
        capacity_mwh=final["mwh"],
        delivered_mwh=final["mwh"] * rows["discharge_efficiency"],
        charge_mw=final["charge_mw"],
        fixed_cost_usd=readout.capacity_costs.loc[rows.index].sum(axis=1),
        rent_usd=rent,
        held_up=held_up,
        round_trip=rows["charge_efficiency"] * rows["discharge_efficiency"],
        charge_ratio=ratio.where(rows["asymmetric"]),
        unusual=(rows["site"] != "") | (rows["heat_rate_mmbtu_per_mwh"] > 0) | credited.any(axis=1),
    )
    earned = _earnings(readout, rows.index)
    found = {"valued": stores, "region": regions, "part": earned.columns, "earned_usd": earned}
    if margins := system.policy_names("reserve"):
        found["reserve_credit"] = policy_columns(rows, margins)
    for service in SERVICES if system.policy_names("operating") else ():
        cost = unit_costs(system, rows, service)["operating_reserves"].variable
        found[f"{service}_usd_per_mwh"] = cost.set_dims(
            {"resource": len(rows), "period": system.demand.shape[1]}
        )
    return found


def peak_mw(readout: Readout) -> float:
    return float(readout.system.demand.to_numpy().sum(axis=0).max())


def ldes_values(readout: Readout) -> tuple[pd.DataFrame, float]:
    """The tidy table of values and how far its parts miss, without the rest of the solution."""
    periods = readout.system.demand.shape[1]
    values = value_stores(assemble(periods, valued(readout), peak_mw=peak_mw(readout)))
    return values.table, values.parts_error
