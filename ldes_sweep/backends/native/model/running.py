"""What running costs and emits: variable cost, fuel, CO2 and its capture.

    emissions = (1 − biomass − capture) · CO2 content · fuel burnt
    cost = variable · flow + fuel price · fuel burnt + CO2 price · emissions
           + disposal · CO2 captured

Fuel burnt is heat rate × output, plus start fuel × capacity started, unless `fuels.py` says
otherwise. Offers of operating reserves are paid their price, and hydrogen earns its own.
"""

import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.model.builder import ModelBuilder, column, lookup
from ldes_sweep.backends.native.model.electrolysers import tonnes_per_mwh
from ldes_sweep.backends.native.model.fuels import burnt
from ldes_sweep.backends.native.model.operating_reserves import SERVICES
from ldes_sweep.backends.native.system.data import System


def emission_rate(system: System, rows: pd.DataFrame, role: str) -> xr.DataArray | None:
    """Tonnes of CO2 per unit of a flow; None for a role that burns nothing."""
    if (burn := burnt(system, rows, role)) is None:
        return None
    return xr.DataArray(_emitted(rows, burn))


def _emitted(rows: pd.DataFrame, burn: pd.DataFrame) -> pd.Series:
    released = 1.0 - rows["biomass"].astype(float) - burn["captured"]
    return released * burn["mmbtu"] * burn["co2_t_per_mmbtu"]


def unit_costs(system: System, rows: pd.DataFrame, role: str) -> dict[str, xr.DataArray]:
    """The cost of one unit of a flow, by component."""
    costs = _fuel_costs(system, rows, role)
    if role.startswith("virtual"):
        costs["virtual"] = xr.DataArray(system.options.virtual_usd_per_mwh, [rows.index])
    elif role in SERVICES:
        costs["operating_reserves"] = column(rows, f"{role}_usd_per_mwh") * _offer_weight(system)
    elif role in ("charge", "deferral"):
        costs["variable"] = column(rows, "charge_usd_per_mwh")
    elif role == "start":
        costs["start"] = column(rows, "start_usd_per_mw")
    elif role in ("output", "use"):
        costs["variable"] = column(rows, "variable_usd_per_mwh")
    if role == "use":
        costs["hydrogen"] = -column(rows, "hydrogen_usd_per_t") * tonnes_per_mwh(rows)
    return costs


def _fuel_costs(system: System, rows: pd.DataFrame, role: str) -> dict[str, xr.DataArray]:
    if (burn := burnt(system, rows, role)) is None:
        return {}
    captured = burn["captured"] * burn["mmbtu"] * burn["co2_t_per_mmbtu"]
    disposal = captured * rows["disposal_usd_per_t"]
    costs = {"co2": xr.DataArray(system.options.co2_usd_per_t * _emitted(rows, burn) + disposal)}
    if (burn["fuel"] != "").any():
        costs["fuel"] = column(burn, "mmbtu") * lookup(system.fuel_prices, burn["fuel"], 0.0)
    return costs


def _offer_weight(system: System) -> xr.DataArray | float:
    if system.options.weighted_offers:
        return 1.0
    weights = xr.DataArray(system.timeline.weights, [system.demand.indexes["period"]])
    return (1.0 / weights.where(weights > 0)).fillna(0.0)


def add_running_costs(builder: ModelBuilder) -> None:
    for role, flows in builder.flows.items():
        for flow in flows:
            costs = unit_costs(builder.system, builder.rows_of(flow), role).values()
            if any(cost.any() for cost in costs):
                builder.pay_hourly(flow, sum(costs))
