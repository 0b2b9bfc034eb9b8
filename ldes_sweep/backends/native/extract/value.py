"""The valued stores: their sizes and terms, what they earn, and the rent of their capacity."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.extract.readout import Readout, flat
from ldes_sweep.backends.native.model.investment import POWER, in_retrofit, limits
from ldes_sweep.backends.native.model.ldes import ldes_regions
from ldes_sweep.backends.native.model.operating_reserves import SERVICES
from ldes_sweep.backends.native.model.policies import FAMILIES
from ldes_sweep.backends.native.model.running import unit_costs
from ldes_sweep.backends.native.model.sites import inverter_factor
from ldes_sweep.backends.native.system.data import CAPACITY_UNITS
from ldes_sweep.backends.native.system.reshape import policy_columns
from ldes_sweep.valuation.solution import assemble
from ldes_sweep.valuation.value import Values, value_stores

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
#: The variables whose own costs each part bears.
COSTS = {
    "energy": ["discharge", "charge"],
    "capacity": ["virtual_discharge", "virtual_charge"],
    "operating_reserves": [f"{way}_{each}" for way in ("discharge", "charge") for each in SERVICES],
}
_SIZES = [f"capacity_{unit}" for unit in CAPACITY_UNITS]


def _duals(readout: Readout, families: tuple[str, ...]) -> np.ndarray:
    """The duals of these families of rows, and 0 for every other row."""
    duals = np.zeros_like(readout.y)
    for name in (name for name in families if name in readout.builder.model.constraints):
        rows = readout.matrix.rows(name).to_numpy()
        duals[rows[rows >= 0]] = readout.y[rows[rows >= 0]]
    return duals


def _columns(readout: Readout, stores: pd.Index) -> dict[str, np.ndarray]:
    """The positions of the stores' variables in the matrix; -1 where a store has none."""
    variables = readout.builder.model.variables
    names = (name for name in chain(*COSTS.values(), _SIZES) if name in variables)
    found = {name: flat(readout.matrix.columns(variables[name].labels)) for name in names}
    return {name: at.reindex(stores, fill_value=-1).to_numpy() for name, at in found.items()}


def _earnings(readout: Readout, stores: pd.Index, held: pd.Series) -> tuple[pd.DataFrame, Any]:
    """USD a year by store: what it earns by part, and the rent of its capacity."""
    program, columns, earned = readout.matrix.program, _columns(readout, stores), {}

    def worth(names: Iterable[str], rates: np.ndarray) -> Any:
        each = (columns[name] for name in names if name in columns)
        sums = ((rates[at] * readout.x[at] * (at >= 0)).sum(axis=1) for at in each)
        return sum(sums) * readout.built.units.usd

    for part, families in PARTS.items():
        paid = worth([*chain(*COSTS.values()), _SIZES[0]], program.A.T @ _duals(readout, families))
        earned[part] = paid - worth(COSTS.get(part, []), program.c)
    table, rent = pd.DataFrame(earned, stores), worth(_SIZES, program.c)
    if held.any() and not readout.system.forced_mw:
        rents = program.A.T @ (readout.y - _duals(readout, HOLDING))
        rent = np.where(held, worth(_SIZES, rents), rent)
    return table.loc[:, table.any() | table.columns.isin(["energy", "capacity"])], rent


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
    system, forced = readout.system, readout.system.forced_mw
    rows = readout.resources[readout.resources["ldes"]]
    final = readout.capacities.loc[rows.index].clip(lower=0.0)
    held_up, held = _holds(readout, rows)
    earned, rent = _earnings(readout, rows.index, held)
    price = readout.price("ldes_forced")[0] if forced else 0.0
    regions = {"forced_mw": list(forced.values()) or 0.0, "forced_usd_per_mw": -price}
    credited = policy_columns(rows, [*system.policy_names("share"), *system.policy_names("match")])
    ratio = (final["charge_mw"] / final["mw"]).fillna(1.0).clip(1e-6, 1e6)
    output = readout.amount("discharge").loc[rows.index] @ readout.weights if len(rows) else 0.0
    stores = rows.assign(
        store=rows.index,
        region=rows["zone"].map(system.zones["region"]),
        capacity_mw=final["mw"],
        capacity_mwh=final["mwh"],
        delivered_mwh=final["mwh"] * rows["discharge_efficiency"],
        charge_mw=final["charge_mw"],
        output_mwh=output / inverter_factor(rows).to_numpy(),
        fixed_cost_usd=readout.capacity_costs.loc[rows.index].sum(axis=1),
        rent_usd=rent,
        held_up=held_up,
        round_trip=rows["charge_efficiency"] * rows["discharge_efficiency"],
        charge_ratio=ratio.where(rows["asymmetric"]),
        unusual=(rows["site"] != "") | (rows["heat_rate_mmbtu_per_mwh"] > 0) | credited.any(axis=1),
    )
    found = {
        "valued": stores,
        "region": pd.DataFrame(regions, list(forced) or sorted(set(ldes_regions(system)))),
        "earned_usd": earned,
        "peak_mw": system.demand.to_numpy().sum(axis=0).max(),
    }
    if margins := system.policy_names("reserve"):
        found["reserve_credit"] = policy_columns(rows, margins)
    for service in SERVICES if system.policy_names("operating") else ():
        cost = unit_costs(system, rows, service)["operating_reserves"]
        found[f"{service}_usd_per_mwh"] = cost * xr.ones_like(system.demand["period"])
    return found


def ldes_values(readout: Readout) -> Values:
    """The values alone, without the rest of the solution."""
    return value_stores(assemble(readout.system.demand.shape[1], valued(readout)))
