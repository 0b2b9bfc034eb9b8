"""What PyPSA's storage units lack of a technology: a cost of charging, sizes apart, and limits.

A unit's energy and charging capacities are multiples of its power. Where such a ratio is NaN, the
capacity is a variable with its own cost, which takes the multiple's place in PyPSA's row:

    state_of_charge[t] ≤ energy_capacity,       p_store[t] ≤ charge_capacity
"""

from typing import Any, NamedTuple

import pandas as pd
import pypsa
import xarray as xr

from ldes_sweep.backends.pypsa.components import alive
from ldes_sweep.grid.ldes import Technology
from ldes_sweep.grid.limits import limits_of
from ldes_sweep.years import YEAR_H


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


def complete_units(
    n: pypsa.Network, added: dict[str, Technology], free: pd.DataFrame, chances: Any = 1.0
) -> list[Any]:
    """Add to the built model. Returns the terms of the cost. `chances` are by scenario."""
    if not added:
        return []
    model, static, costs = n.model, n.c.storage_units.static, []
    weights = n.snapshot_weightings["objective"]
    hours = model["StorageUnit-p_store"].labels["snapshot"].copy(data=weights.to_numpy(float))
    # By period: the hours that it has in the objective, and in one year of its own.
    counted: dict[Any, xr.DataArray] = {None: hours}
    if n.has_investment_periods:
        periods = n.investment_period_weightings["objective"].items()
        counted = {period: hours * (hours["period"] == period) * w for period, w in periods}
    years = {period: own * YEAR_H / own.sum() for period, own in counted.items()}
    paid = sum(alive(static, k) * float(own.sum()) / YEAR_H for k, own in counted.items())
    for ratio in RATIOS.values():
        if len(carriers := static["carrier"][free.index[free[ratio.attribute]]]):
            size = model.add_variables(
                0, coords=[carriers.index], name=f"StorageUnit-{ratio.variable}"
            )
            rows: Any = model.constraints[f"StorageUnit-ext-{ratio.limited}-upper"]
            rows.update(lhs=rows.lhs - (1 * size).reindex(name=rows.indexes["name"]).fillna(0))
            usd = carriers.map({k: getattr(each.plain(), ratio.cost) for k, each in added.items()})
            costs.append((size * xr.DataArray((usd * paid)[carriers.index])).sum())
    for carrier, technology in added.items():
        units = static[static["carrier"] == carrier]
        charge = model["StorageUnit-p_store"].sel(name=units.index)
        if usd_per_mwh := technology.variable_usd_per_mwh:
            costs.append((charge * (usd_per_mwh * sum(counted.values()) * chances)).sum())
        _add_limits(n, units, technology, free.loc[units.index].any(), years)
    return costs


def _add_limits(
    n: pypsa.Network, units: pd.DataFrame, store: Technology, free: pd.Series, years: dict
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
        most = sum(k * sizes[name] for name, k in limit.sizes.items())
        title = f"StorageUnit-{units['carrier'].iloc[0]} {limit.name}"
        if not limit.yearly:
            n.model.add_constraints(used - most <= 0, name=title, mask=of("p_store").labels >= 0)
        for period, hours in years.items() if limit.yearly else ():
            excess, runs = (used * hours).sum("snapshot") - most, xr.DataArray(alive(units, period))
            n.model.add_constraints(excess <= 0, name=f"{title} {period or ''}".strip(), mask=runs)
