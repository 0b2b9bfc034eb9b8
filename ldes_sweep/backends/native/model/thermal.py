"""Thermal plants without commitment.

    min_power · K ≤ p[t] ≤ available[t] · K
    −ramp_down · K ≤ p[t] − p[t−1] ≤ ramp_up · K

With operating reserves, the first line holds for the whole band around p; as in GenX, the ramps
do not. Every thermal plant, committed or not, counts its whole capacity toward the reserve margin.
"""

from functools import partial

import pandas as pd
import xarray as xr
from linopy import LinearExpression

from ldes_sweep.backends.native.model.builder import ModelBuilder, column
from ldes_sweep.backends.native.model.commitment import add_committed
from ldes_sweep.backends.native.model.expressions import times
from ldes_sweep.backends.native.model.investment import Capacity
from ldes_sweep.backends.native.model.operating_reserves import Band, add_limited_band


def add_thermal(builder: ModelBuilder, rows: pd.DataFrame, power: Capacity) -> None:
    committed = rows["committed"] & builder.system.options.commitment
    uncommitted = partial(add_dispatchable, name="thermal")
    for group, add in ((rows[committed], add_committed), (rows[~committed], uncommitted)):
        if len(group):
            output = add(builder, rows=group, power=power)
            builder.record("output", output)
            builder.add_to_balance(output, group)
    builder.add_to_reserve_margin(builder.broadcast(power.of(rows)), rows)


def add_dispatchable(
    builder: ModelBuilder, name: str, rows: pd.DataFrame, power: Capacity
) -> LinearExpression:
    """A flow that keeps to the limits above."""
    available, minimum = builder.availability(rows), column(rows, "min_power")
    flow, band = add_limited_band(builder, name, rows, power, available)
    if (floored := (minimum > 0) | band.offering).any():
        floor = builder.broadcast(times(power.of(rows), minimum))
        builder.require(f"{name}_minimum", band.lowest - floor >= 0, floored)
    span = available.max(["period", "hour"]) - minimum
    add_ramps(builder, name, Band(flow, flow, flow, band.offering), rows, power, span)
    return flow


def add_ramps(
    builder: ModelBuilder,
    name: str,
    band: Band,
    rows: pd.DataFrame,
    power: Capacity,
    span: xr.DataArray,
) -> None:
    """Limit the hourly change, where the limit is less than the output's whole `span`."""
    for ramp, change in (("ramp_up", band.rise), ("ramp_down", band.fall)):
        if (slow := column(rows, ramp) < span).any():
            most = times(
                builder.broadcast(power.of(rows)), column(rows, ramp) * builder.steps.apart
            )
            builder.require(f"{name}_{ramp}", change() - most <= 0, slow)
