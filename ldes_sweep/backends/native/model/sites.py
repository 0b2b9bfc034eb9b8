"""Co-located sites, whose parts share an inverter and a grid connection. Flows are in AC terms.

    export − import = Σ (output − charge − use)         over the site's parts
    export + import + Σ (Θᵛ + Πᵛ) ≤ K_connection
    import ≤ Σ charge
    Σ (output + charge + Θᵛ + Πᵛ) ≤ K_inverter          over the parts behind the inverter
    K_part = site_ratio · K_inverter (or K_connection, for an AC part),   where a ratio is given

An electrolyser's `use` comes from its own site, since only charging may be imported.
The parts count toward the reserve margin on their own, as they do in GenX.
"""

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression

from ldes_sweep.backends.native.model.builder import ModelBuilder, collect, pick, total
from ldes_sweep.backends.native.model.investment import Capacity

VIRTUAL = ("virtual_discharge", "virtual_charge")


def inverter_factor(rows: pd.DataFrame) -> xr.DataArray:
    """The share of each resource's flow that gets through its inverter; 1 where it has none."""
    return xr.DataArray(rows["inverter_efficiency"].where(rows["behind_inverter"], 1.0))


def _gathered(
    builder: ModelBuilder, hubs: pd.DataFrame, roles: tuple[str, ...], dc_only: bool = False
) -> list[LinearExpression]:
    """The parts' flows in `roles`, summed onto the connection or inverter of their site."""
    hub = pd.Series(hubs.index, hubs["site"])
    terms = []
    for flow in (flow for role in roles for flow in builder.flows.get(role, [])):
        rows = builder.rows_of(flow)
        parts = rows[rows["site"].isin(hub.index) & (rows["behind_inverter"] | (not dc_only))]
        if len(parts):
            terms.append(collect(pick(flow, parts), parts["site"].map(hub), hubs.index))
    return terms


def add_sites(builder: ModelBuilder, rows: pd.DataFrame, power: Capacity) -> None:
    """`rows` are the connections. The sites' other parts must be in place already."""
    stores = xr.DataArray(rows["site"].isin(builder.of_kind("storage")["site"]))
    export = builder.hourly("export", rows)
    imports = builder.hourly("import", rows, upper=xr.where(stores, np.inf, 0.0))
    charging = _gathered(builder, rows, ("charge",))
    produced = [-term for term in _gathered(builder, rows, ("output",))]
    used = _gathered(builder, rows, ("use",))
    builder.require("site_balance", -total([export - imports, *produced, *charging, *used]) == 0)
    carried = total([export + imports, *_gathered(builder, rows, VIRTUAL)])
    builder.require("site_connection", carried - builder.broadcast(power.of(rows)) <= 0)
    builder.require("site_import", total([-imports, *charging]) >= 0, stores)

    inverters = builder.of_kind("inverter")
    if len(inverters):
        converted = _gathered(builder, inverters, ("output", "charge", *VIRTUAL), dc_only=True)
        if converted:
            rating = builder.broadcast(power.of(inverters))
            builder.require("site_inverter", total(converted) - rating <= 0)
    _add_ratios(builder, power)
    builder.record("output", export)
    builder.add_to_balance(export - imports, rows)


def _add_ratios(builder: ModelBuilder, power: Capacity) -> None:
    resources = builder.system.resources
    parts = resources[resources["site_ratio"] > 0]
    if len(parts):
        hubs = resources[resources["kind"].isin(["inverter", "connection"])]
        own = parts["site"] + np.where(parts["behind_inverter"], ":inverter", ":connection")
        match = own.to_numpy() == (hubs["site"] + ":" + hubs["kind"]).to_numpy()[:, None]
        ratios = xr.DataArray(
            match * parts["site_ratio"].to_numpy(), [hubs.index.rename("hub"), parts.index]
        )
        due = power.of(hubs).rename(resource="hub") @ ratios
        builder.require("site_ratio", power.of(parts) - due == 0)
