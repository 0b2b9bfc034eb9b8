"""Reservoir hydro, whose profile is its inflow per MW.

    inflow of Γ = profile[t] · K − p[t] / η_down − spill[t]
    p[t] ≤ K,       p[t] ≤ Γ[t−1],      p[t] + spill[t] ≥ min_power · K
    Γ[t] ≤ reservoir_h · K,             where the reservoir's size is known

Output ramps as a thermal plant's does, and counts toward the reserve margin. With operating
reserves, 0, K and the ramps limit the whole band around p.
"""

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.model.builder import Linear, ModelBuilder, column, pick, previous
from ldes_sweep.backends.native.model.expressions import times
from ldes_sweep.backends.native.model.investment import Capacity
from ldes_sweep.backends.native.model.linking import Stock, add_stock, add_year_limits
from ldes_sweep.backends.native.model.operating_reserves import add_limited_band
from ldes_sweep.backends.native.model.thermal import add_ramps


def add_hydro(builder: ModelBuilder, rows: pd.DataFrame, power: Capacity) -> tuple[Stock, Linear]:
    """Returns the reservoirs' levels and their energy capacity."""
    capacity, hours = builder.broadcast(power.of(rows)), column(rows, "reservoir_h")
    output, band = add_limited_band(builder, "hydro", rows, power)
    builder.require("hydro_floor", band.lowest >= 0, band.offering)
    spill = builder.hourly("spill", rows)
    size = (pick(power.settled, rows) * hours).where(hours > 0)
    level = builder.hourly("reservoir", rows, upper=size.fillna(np.inf))
    energy = times(power.of(rows), hours)
    builder.require(
        "reservoir_limit", level - times(capacity, hours) <= 0, size.isnull() & (hours > 0)
    )

    released = times(output, 1 / column(rows, "discharge_efficiency")) + spill
    stock = add_stock(
        builder, "reservoir", rows, level, times(capacity, builder.availability(rows)) - released
    )
    add_year_limits(builder, "reservoir", stock, energy)
    builder.require("hydro_within_level", output - previous(level) <= 0)
    minimum = column(rows, "min_power")
    builder.require("hydro_minimum", output + spill - times(capacity, minimum) >= 0, minimum > 0)
    add_ramps(builder, "hydro", band, rows, power, xr.DataArray(1.0))

    builder.record("output", output)
    builder.add_to_balance(output, rows)
    builder.add_to_reserve_margin(output, rows)
    return stock, energy
