"""Annual policies. Each allows a shortfall s ≥ 0 where that has a price.

    CO2:        emissions − s ≤ limit + Σ_zones allowance · basis
    share:      Σ credit · (output − electrolysers' use) + s ≥ Σ_zones share · (demand + losses)
    capacity:   Σ credit · K + s ≥ limit,       Σ credit · K − s ≤ limit
    hydrogen:   Σ credit · tonnes made + s ≥ limit

A rate cap's basis is the zone's generation, or its served demand plus its storage losses. Storage
and line losses count toward a share only where the case says so. Every row is written as ≥, so
every dual is a price of at least 0.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Variable

from ldes_sweep.backends.native.model.builder import Linear, ModelBuilder, column, credits, total
from ldes_sweep.backends.native.model.electrolysers import tonnes_per_mwh
from ldes_sweep.backends.native.model.expressions import sparse
from ldes_sweep.backends.native.model.investment import Capacity
from ldes_sweep.backends.native.model.running import emission_rate
from ldes_sweep.backends.native.model.transmission import loss_shares

FAMILIES = ("co2", "share", "min_cap", "max_cap", "hydrogen")
GENERATORS = ("thermal", "vre", "must_run", "hydro")

#: An hourly flow, and what each unit of it counts for in each policy.
Counted = tuple[Linear, xr.DataArray]


def _flows(builder: ModelBuilder, *roles: str) -> Iterator[tuple[str, Linear, pd.DataFrame]]:
    for role in roles:
        for flow in builder.flows.get(role, []):
            yield role, flow, builder.rows_of(flow)


def _of_zone(by_zone: xr.DataArray, rows: pd.DataFrame) -> xr.DataArray:
    return by_zone.sel(zone=column(rows, "zone")).drop_vars("zone")


def _storage_losses(builder: ModelBuilder, by_zone: xr.DataArray) -> Iterator[Counted]:
    for role, flow, rows in _flows(builder, "charge", "output"):
        sign = (1.0 if role == "charge" else -1.0) * (column(rows, "kind") == "storage")
        yield flow, sign * _of_zone(by_zone, rows)


def _on_demand(builder: ModelBuilder, by_zone: xr.DataArray) -> xr.DataArray:
    return ((builder.system.demand * builder.weights).sum(["period", "hour"]) * by_zone).sum("zone")


def _yearly(builder: ModelBuilder, counted: list[Counted]) -> list[LinearExpression]:
    return [builder.yearly(flow) @ credit for flow, credit in counted if credit.any()]


def _require(
    builder: ModelBuilder, family: str, terms: list[LinearExpression], floor: xr.DataArray
) -> None:
    policies = builder.system.policies.loc[builder.system.policy_names(family)]
    price = column(policies, "slack_usd")
    allowed = np.isfinite(price)
    shortfall = builder.model.add_variables(
        0.0, xr.where(allowed, np.inf, 0.0), [policies.index], name=f"{family}_shortfall"
    )
    builder.pay(shortfall, price.where(allowed, 0.0))
    builder.require(family, total([shortfall, *terms]) >= floor)


def add_co2_caps(builder: ModelBuilder, names: list[str], unserved: Variable) -> None:
    system = builder.system
    caps, allowance = system.policies.loc[names], credits(system.zones, names)
    on_demand = allowance * (column(caps, "basis") == "demand")
    on_generation = allowance * (column(caps, "basis") == "generation")
    counted: list[Counted] = [(sparse(unserved).sum("segment"), -on_demand)]
    for role, flow, rows in _flows(builder, *builder.flows):
        if (rate := emission_rate(system, rows, role)) is None:
            continue
        credit = -rate * credits(rows, names)
        if role == "output":
            generates = xr.DataArray(rows["kind"].isin(GENERATORS) & (rows["site"] == ""))
            credit = credit + generates * _of_zone(on_generation, rows)
        counted.append((flow, credit))
    if system.options.losses_in_co2_rate:
        counted += _storage_losses(builder, on_demand)
    floor = -column(caps, "limit") - _on_demand(builder, on_demand)
    _require(builder, "co2", _yearly(builder, counted), floor)


def add_energy_shares(builder: ModelBuilder, names: list[str], line_flow: Linear | None) -> None:
    share = credits(builder.system.zones, names)
    counted = [(flow, credits(rows, names)) for _, flow, rows in _flows(builder, "output")]
    counted += [(flow, -credits(rows, names)) for _, flow, rows in _flows(builder, "use")]
    if builder.system.options.losses_in_share:
        counted += _storage_losses(builder, -share)
        if line_flow is not None:
            counted.append((line_flow, -xr.dot(loss_shares(builder), share, dim="zone")))
    _require(builder, "share", _yearly(builder, counted), _on_demand(builder, share))


def add_hydrogen_demands(builder: ModelBuilder, names: list[str]) -> None:
    made = [
        (flow, tonnes_per_mwh(rows) * credits(rows, names))
        for _, flow, rows in _flows(builder, "use")
    ]
    demand = column(builder.system.policies.loc[names], "limit")
    _require(builder, "hydrogen", _yearly(builder, made), demand)


def add_capacity_requirements(builder: ModelBuilder, power: Capacity) -> None:
    system = builder.system
    for family, sign in (("min_cap", 1.0), ("max_cap", -1.0)):
        if names := system.policy_names(family):
            counted = power.amount @ (sign * credits(system.resources, names))
            _require(builder, family, [counted], sign * column(system.policies.loc[names], "limit"))
