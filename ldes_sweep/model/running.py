"""What running costs and emits: variable cost, fuel, CO2 and its capture.

    emissions = (1 − biomass − capture) · CO2 content · fuel burnt
    cost = variable · flow + fuel price · fuel burnt + CO2 price · emissions
           + disposal · CO2 captured

Fuel burnt is heat rate × output, plus start fuel × capacity started.
"""

import pandas as pd
import xarray as xr

from ldes_sweep.model.draft import Draft, column, lookup
from ldes_sweep.system.data import System

#: For the roles that burn fuel: the columns of fuel per unit of flow and of the share captured.
BURNS = {
    "output": ("heat_rate_mmbtu_per_mwh", "capture_fraction"),
    "start": ("start_mmbtu_per_mw", "start_capture_fraction"),
}


def emission_rate(rows: pd.DataFrame, role: str) -> xr.DataArray:
    """Tonnes of CO2 per MWh of output, or per MW started."""
    fuel, capture = BURNS[role]
    released = 1.0 - rows["biomass"].astype(float) - rows[capture]
    return xr.DataArray(released * rows[fuel] * rows["co2_t_per_mmbtu"])


def unit_costs(system: System, rows: pd.DataFrame, role: str) -> dict[str, xr.DataArray]:
    """The cost of one unit of a flow, by component."""
    if role.startswith("virtual"):
        return {"virtual": xr.DataArray(system.options.virtual_usd_per_mwh, [rows.index])}
    if role not in BURNS:
        return {"variable": column(rows, "charge_usd_per_mwh")}
    fuel, capture = (column(rows, name) for name in BURNS[role])
    disposal = capture * fuel * column(rows, "co2_t_per_mmbtu") * column(rows, "disposal_usd_per_t")
    costs = {"co2": system.options.co2_usd_per_t * emission_rate(rows, role) + disposal}
    if (rows["fuel"] != "").any():
        costs["fuel"] = fuel * lookup(system.fuel_prices, rows["fuel"], 0.0)
    if role == "start":
        return {**costs, "start": column(rows, "start_usd_per_mw")}
    return {**costs, "variable": column(rows, "variable_usd_per_mwh")}


def add_running_costs(draft: Draft) -> None:
    for role, flows in draft.flows.items():
        for flow in flows:
            costs = unit_costs(draft.system, draft.rows_of(flow), role).values()
            if any(cost.any() for cost in costs):
                draft.pay_hourly(flow, sum(costs))
