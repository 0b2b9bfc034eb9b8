"""Storage, which discharges Θ and charges Π, and pledges virtual Θᵛ and Πᵛ to the reserve margin.

The level Γ is the sum of two stocks, each at least 0: the energy `held` to back virtual discharge,
and the `spare` rest. That is Γᶜʳᵐ ≤ Γ without a row for it.

    inflow of held  = Θᵛ / η_down − η_up · Πᵛ
    inflow of spare = η_up · Π − Θ / η_down − inflow of held
    Γ[t] ≤ E,       min_duration · K ≤ E ≤ max_duration · K
    Θ[t] + Θᵛ[t] ≤ η_down · Γ[t−1]                      (as in GenX, not at a co-located site)
    Θ + Θᵛ + Π + Πᵛ ≤ K                                 symmetric
    Θ + Θᵛ ≤ K,     Π + Πᵛ ≤ K_charge                   asymmetric

Its net output Θ + Θᵛ − Π − Πᵛ counts toward the reserve margin. Flows are in AC terms, so behind
an inverter both efficiencies include the inverter's, and the limit K applies on the DC side.
`operating_reserves.py` has what its offers add to these limits, and `grid/limits.py` has those that
a technology's settings add.
"""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.model.builder import (
    Linear,
    ModelBuilder,
    column,
    credits,
    pick,
    previous,
    total,
)
from ldes_sweep.backends.native.model.expressions import sparse, times
from ldes_sweep.backends.native.model.investment import CHARGE, ENERGY, Capacity, add_capacity
from ldes_sweep.backends.native.model.linking import Stock, add_stock, add_year_limits, retention
from ldes_sweep.backends.native.model.operating_reserves import add_store_offers, offering, shares
from ldes_sweep.backends.native.model.sites import inverter_factor
from ldes_sweep.grid.limits import Size, limits_of

#: A variable or expression, and any factor by resource that puts it in a limit's terms.
Scaled = tuple[Any, xr.DataArray | None]


def follows_power(rows: pd.DataFrame) -> pd.Series:
    """Stores whose energy capacity is a multiple of their power, with no say of its own."""
    return (
        (rows["min_duration_h"] == rows["max_duration_h"])
        & rows["new_build"]
        & (rows[["existing_mwh", "min_mwh"]] == 0).all(axis=1)
        & np.isinf(rows["max_mwh"])
    )


def add_storage(builder: ModelBuilder, rows: pd.DataFrame, power: Capacity) -> tuple[Stock, Linear]:
    """Returns the stores' levels and their energy capacity."""
    through = inverter_factor(rows)
    up, down = (through * column(rows, f"{way}_efficiency") for way in ("charge", "discharge"))
    discharge, charge = builder.hourly("discharge", rows), builder.hourly("charge", rows)
    builder.record("output", discharge)
    builder.record("charge", charge)
    builder.add_to_balance(discharge - charge, rows)
    inflow = times(charge, up) - times(discharge, 1 / down)
    spare = builder.hourly("spare", rows)

    pledged = (credits(rows, builder.margins) != 0).any("policy")
    if builder.system.options.virtual_discharge and pledged.any():
        # A store with no reserve credit has nothing to pledge, so its pledges are fixed at 0.
        ceiling = xr.where(pledged, np.inf, 0.0)
        held, virtual_out, virtual_in = (
            builder.hourly(name, rows, upper=ceiling)
            for name in ("held", "virtual_discharge", "virtual_charge")
        )
        builder.record("virtual_discharge", virtual_out)
        builder.record("virtual_charge", virtual_in)
        set_aside = times(virtual_out, 1 / down) - times(virtual_in, up)
        first = add_stock(builder, "spare", rows, spare, inflow - set_aside)
        second = add_stock(builder, "held", rows, held, set_aside)
        start = None if first.start is None else total([first.start, second.start])
        stock = Stock(rows, spare + held, inflow, start)
        out, into = discharge + virtual_out, charge + virtual_in
    else:
        stock = add_stock(builder, "spare", rows, spare, inflow)
        out, into = discharge, charge

    energy = _add_energy(builder, rows, power)
    builder.require("level_limit", stock.level - builder.broadcast(energy) <= 0)
    add_year_limits(builder, "level", stock, energy)
    builder.add_to_reserve_margin(out - into, rows)
    offers: dict[str, Any] = {}
    if offering(builder, rows).any():
        more_out, more_in, offers = add_store_offers(builder, rows, power, discharge, charge)
        out, into = out + more_out, into + more_in
        _add_room_for_offers(builder, stock, energy, out / down, up * (charge + more_in))
    alone = xr.DataArray(rows["site"] == "")
    builder.require("discharge_within_level", out - times(previous(stock.level), down) <= 0, alone)
    charging = _add_power_limits(
        builder, rows, power, times(out, 1 / through), times(into, through)
    )
    delivered = column(rows, "discharge_efficiency")
    _add_stated_limits(
        builder,
        rows,
        {"discharge": (discharge, 1 / through), "charge": (charge, through)}
        | {"out": (out, 1 / through), "into": (into, through), "level": (stock.level, delivered)}
        | {service: (offer, None) for service, offer in offers.items()},
        {
            "power": (power.amount, None),
            "charging": (charging, None),
            "energy": (energy, delivered),
        },
    )
    return stock, energy


def _add_stated_limits(
    builder: ModelBuilder, rows: pd.DataFrame, flows: dict[Any, Scaled], sizes: dict[Size, Scaled]
) -> None:
    def summed(quantities: dict[Any, Scaled], coefficients: Any, own: pd.DataFrame) -> Linear:
        terms = ((*quantities[name], k) for name, k in coefficients.items())
        return total(
            [times(pick(x, own), k if by is None else k * pick(by, own)) for x, by, k in terms]
        )

    for name, technology in builder.system.added.items():
        if (own := rows[rows["technology"] == name]).empty:
            continue
        shared = not own["asymmetric"].any()
        rated = sizes | {"charging": sizes["power"]} if shared else sizes
        for limit in limits_of(technology, shared, flows):
            used, most = summed(flows, limit.flows, own), summed(rated, limit.sizes, own)
            over = builder.yearly(used) - most if limit.yearly else used - builder.broadcast(most)
            builder.require(f"{limit.name} of {name}", over <= 0)


def _add_room_for_offers(
    builder: ModelBuilder, stock: Stock, energy: Linear, drawn: Any, added: Any
) -> None:
    """A store that regulates has room for an hour of it. Long steps hold in their last hour too."""
    rows, size = stock.rows, builder.broadcast(energy)
    regulates = shares(builder, rows, "regulation") > 0
    builder.require("charge_within_room", added + previous(stock.level) - size <= 0, regulates)
    if (long := builder.steps.hours > 1).any():
        before_last = (stock.level - stock.inflow) / retention(rows)
        builder.require(
            "last_charge_within_room", added + before_last - size <= 0, regulates & long
        )
        offers = offering(builder, rows) & long
        builder.require("last_discharge_within_level", drawn - before_last <= 0, offers)


def _add_energy(builder: ModelBuilder, rows: pd.DataFrame, power: Capacity) -> Linear:
    tied = follows_power(rows)
    energy = times(power.of(rows), xr.DataArray(rows["min_duration_h"].where(tied, 0.0)))
    cost = column(rows, "invest_usd_per_mwh_yr") + column(rows, "fixed_usd_per_mwh_yr")
    builder.pay(energy, cost)
    if tied.all():
        return energy
    free = rows[~tied]
    amount = sparse(add_capacity(builder, free, ENERGY).amount)
    shortest, longest = column(free, "min_duration_h"), column(free, "max_duration_h")
    bounded = longest < np.inf
    builder.require("min_duration", amount - times(power.of(free), shortest) >= 0, shortest > 0)
    builder.require(
        "max_duration", amount - times(power.of(free), longest.where(bounded, 0)) <= 0, bounded
    )
    return energy + amount.reindex(resource=rows.index).fillna(0)


def _add_power_limits(
    builder: ModelBuilder, rows: pd.DataFrame, power: Capacity, out: Any, into: Any
) -> Linear | None:
    """Returns the charging capacity of the stores that have their own."""
    shares_power = xr.DataArray(1.0 * ~rows["asymmetric"])
    builder.require(
        "power_limit", out + times(into, shares_power) - builder.broadcast(power.of(rows)) <= 0
    )
    uneven = rows[rows["asymmetric"]]
    if uneven.empty:
        return None
    charging = add_capacity(builder, uneven, CHARGE).amount
    builder.require("charge_limit", pick(into, uneven) - builder.broadcast(charging) <= 0)
    return charging
