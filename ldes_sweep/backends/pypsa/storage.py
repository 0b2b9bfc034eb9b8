"""What PyPSA's storage units lack of a technology: a cost of charging, sizes apart, and limits.

A unit's energy and charging capacities are multiples of its power. Where such a ratio is NaN, the
capacity is a variable with its own cost, which takes the multiple's place in PyPSA's row:

    state_of_charge[t] ≤ energy_capacity,       p_store[t] ≤ charge_capacity
"""

from typing import Any, NamedTuple

import pandas as pd
import pypsa
import xarray as xr

from ldes_sweep.backends.pypsa.components import years_of
from ldes_sweep.grid.ldes import Technology
from ldes_sweep.grid.limits import limits_of


class Ratio(NamedTuple):
    """A capacity is `sign` × the `attribute` × the power, or else the `variable`."""

    attribute: str
    sign: float
    variable: str
    #: The hourly variable that it limits, and its cost's name in `Plain`.
    limited: str
    cost: str


#: By the capacity's column in the solution.
RATIOS = {
    "capacity_mwh": Ratio("max_hours", 1, "energy_capacity", "state_of_charge", "usd_per_mwh_yr"),
    "charge_mw": Ratio("p_min_pu", -1, "charge_capacity", "p_store", "usd_per_charge_mw_yr"),
}


def untie(n: pypsa.Network, added: dict[str, Technology]) -> pd.DataFrame:
    """Before building, set the NaN ratios to 0. Returns where they were, for the added units."""
    static = n.c.storage_units.static
    own = static.loc[static["carrier"].isin(added), [each.attribute for each in RATIOS.values()]]
    static.loc[own.index, own.columns] = own.fillna(0.0)
    return own.isna()


def complete_units(n: pypsa.Network, added: dict[str, Technology], free: pd.DataFrame) -> list[Any]:
    """Add to the built model. Returns the terms of the cost."""
    model, static, costs = n.model, n.c.storage_units.static, []
    for ratio in RATIOS.values():
        if len(carriers := static["carrier"][free.index[free[ratio.attribute]]]):
            size = model.add_variables(
                0, coords=[carriers.index], name=f"StorageUnit-{ratio.variable}"
            )
            rows: Any = model.constraints[f"StorageUnit-ext-{ratio.limited}-upper"]
            rows.update(lhs=rows.lhs - (1 * size).reindex(name=rows.indexes["name"]).fillna(0))
            usd = carriers.map({k: getattr(each.plain(), ratio.cost) for k, each in added.items()})
            costs.append((size * xr.DataArray(usd * years_of(n))).sum())
    weights = n.snapshot_weightings["objective"].to_numpy()
    for carrier, technology in added.items():
        units = static[static["carrier"] == carrier]
        charge = model["StorageUnit-p_store"].sel(name=units.index)
        hours = xr.DataArray(weights, [charge.indexes["snapshot"]])
        if technology.variable_usd_per_mwh:
            costs.append((charge * (technology.variable_usd_per_mwh * hours)).sum())
        _add_limits(n, units, technology, free.loc[units.index].any(), hours / years_of(n))
    return costs


def _add_limits(
    n: pypsa.Network, units: pd.DataFrame, store: Technology, free: pd.Series, hours: xr.DataArray
) -> None:
    def of(name: str) -> Any:
        return n.model[f"StorageUnit-{name}"].sel(name=units.index)

    power = of("p_nom") if units["p_nom_extendable"].all() else xr.DataArray(units["p_nom"])
    energy, charging = (
        of(r.variable) if free[r.attribute] else power * xr.DataArray(r.sign * units[r.attribute])
        for r in RATIOS.values()
    )
    down = store.plain().discharge_efficiency
    sizes = {"power": power, "charging": charging, "energy": energy * down}
    flows: dict[Any, Any] = {"level": of("state_of_charge") * down}
    flows |= dict.fromkeys(("discharge", "out"), of("p_dispatch"))
    flows |= dict.fromkeys(("charge", "into"), of("p_store"))
    for limit in limits_of(store, False, flows):
        used: Any = sum(k * flows[name] for name, k in limit.flows.items())
        used = (used * hours).sum("snapshot") if limit.yearly else used
        most = sum(k * sizes[name] for name, k in limit.sizes.items())
        title = f"StorageUnit-{units['carrier'].iloc[0]} {limit.name}"
        n.model.add_constraints(used - most <= 0, name=title)
