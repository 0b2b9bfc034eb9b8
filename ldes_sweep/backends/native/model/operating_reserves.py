"""Operating reserves: regulation f, which may be called up or down, and spinning reserve r.

    Σ f[t] ≥ need[t],       Σ r[t] + shortfall[t] ≥ need[t]
    need[t] = limit + Σ_zones share · demand[t] + Σ_wind, solar, must-run credit · available[t] · K

`limit` is the static contingency. A plant offers at most its shares of what could run (B), and its
own limits then apply to the whole band from p − f to p + f + r:

    f[t] ≤ regulation_share · B[t],     r[t] ≤ spinning_share · B[t]

A store offers on its discharging side (ᵈ), or by charging less or more (ᶜ):

    fᵈ + fᶜ ≤ regulation_share · K,     rᵈ + rᶜ ≤ spinning_share · K
    fᵈ ≤ Θ,     fᶜ + rᶜ ≤ Π,            η_up · (Π + fᶜ) ≤ E − Γ[t−1]

and its power and its level must cover Θ + fᵈ + rᵈ and Π + fᶜ. Offers are never called, so they
use no energy.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression

from ldes_sweep.backends.native.model.builder import (
    Linear,
    ModelBuilder,
    column,
    credits,
    previous,
    total,
)
from ldes_sweep.backends.native.model.investment import Capacity, add_limited

SERVICES = ("regulation", "spinning")


@dataclass(frozen=True)
class Band:
    """A flow, with the regulation called down, called up, and with every offer called up."""

    lowest: LinearExpression
    regulated: LinearExpression
    highest: LinearExpression
    #: By resource: whether it offers anything.
    offering: xr.DataArray

    def rise(self) -> LinearExpression:
        """The most that the flow may have to ramp up by, as GenX counts it."""
        return self.highest - previous(self.regulated)

    def fall(self) -> LinearExpression:
        return previous(self.highest) - self.regulated


def shares(builder: ModelBuilder, rows: pd.DataFrame, service: str) -> xr.DataArray:
    """The share that each resource may offer; none where the system does not ask for it."""
    wanted = f"operating:{service}" in builder.system.policies.index
    share = rows[f"{service}_share"].to_numpy() * (rows["kind"].to_numpy() != "electrolyser")
    return xr.DataArray(share * wanted, [rows.index])


def offering(builder: ModelBuilder, rows: pd.DataFrame) -> xr.DataArray:
    return shares(builder, rows, "regulation") + shares(builder, rows, "spinning") > 0


def _offer(builder: ModelBuilder, name: str, rows: pd.DataFrame, service: str) -> LinearExpression:
    ceiling = xr.where(shares(builder, rows, service) > 0, np.inf, 0.0)
    offer = builder.hourly(f"{name}_{service}", rows, upper=ceiling)
    builder.record(service, offer)
    return offer


def add_band(
    builder: ModelBuilder,
    name: str,
    rows: pd.DataFrame,
    output: LinearExpression,
    could_run: Linear,
) -> Band:
    """The plants' offers. The caller puts its limits on the band, the floor of 0 included."""
    offers = offering(builder, rows)
    if not offers.any():
        return Band(output, output, output, offers)
    regulation, spinning = (_offer(builder, name, rows, service) for service in SERVICES)
    for service, offer in zip(SERVICES, (regulation, spinning), strict=True):
        share = shares(builder, rows, service)
        builder.require(f"{name}_{service}_limit", offer - share * could_run <= 0, share > 0)
    return Band(output - regulation, output + regulation, output + regulation + spinning, offers)


def add_limited_band(
    builder: ModelBuilder, name: str, rows: pd.DataFrame, power: Capacity, factor: Any = 1.0
) -> tuple[LinearExpression, Band]:
    """An hourly flow and its band, whose top is at most factor · K."""
    if not offering(builder, rows).any():
        flow = add_limited(builder, name, rows, power, factor)
        return flow, Band(flow, flow, flow, offering(builder, rows))
    flow, ceiling = builder.hourly(name, rows), builder.broadcast(power.of(rows) * factor)
    band = add_band(builder, name, rows, flow, ceiling)
    builder.require(f"{name}_limit", band.highest - ceiling <= 0)
    return flow, band


def add_store_offers(
    builder: ModelBuilder,
    rows: pd.DataFrame,
    power: Capacity,
    discharge: LinearExpression,
    charge: LinearExpression,
) -> tuple[LinearExpression, LinearExpression, dict[Any, LinearExpression]]:
    """Returns how much more they may be called on to discharge and to charge, and their offers."""
    out = {service: _offer(builder, "discharge", rows, service) for service in SERVICES}
    into = {service: _offer(builder, "charge", rows, service) for service in SERVICES}
    capacity = builder.broadcast(power.of(rows))
    offers = {service: out[service] + into[service] for service in SERVICES}
    for service, offer in offers.items():
        share = shares(builder, rows, service)
        # A symmetric store's power limit implies a share of 1.
        needed = (share > 0) & ((share < 1) | column(rows, "asymmetric"))
        builder.require(f"store_{service}_limit", offer - share * capacity <= 0, needed)
    regulates = shares(builder, rows, "regulation") > 0
    builder.require("store_discharge_floor", discharge - out["regulation"] >= 0, regulates)
    spare = charge - into["regulation"] - into["spinning"]
    builder.require("store_charge_floor", spare >= 0, offering(builder, rows))
    return out["regulation"] + out["spinning"], into["regulation"], offers


def add_operating_reserves(builder: ModelBuilder, names: list[str], power: Capacity) -> None:
    system = builder.system
    policies = system.policies.loc[names]
    terms = [builder.hourly_shortfall("operating", policies)]
    for service in SERVICES:
        asked = xr.DataArray(1.0 * (policies.index == f"operating:{service}"), [policies.index])
        for offer in builder.flows.get(service, []):
            terms.append(offer @ (xr.DataArray(1.0, [offer.indexes["resource"]]) * asked))
    uncertain = system.resources[system.resources["kind"].isin(["vre", "must_run"])]
    if (need := credits(uncertain, names)).any():
        terms.append((power.of(uncertain) * builder.availability(uncertain)) @ -need)
    on_demand = xr.dot(credits(system.zones, names), system.demand, dim="zone")
    builder.require("operating", total(terms) >= on_demand + column(policies, "limit"))
