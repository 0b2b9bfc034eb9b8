"""Flexible demand, which is deferred (d) and served at another hour (p).

    owed[t] = owed[t−1] + d[t] − η · p[t]
    d[t] ≤ available[t] · K,        η · p[t] ≤ K
    owed[t] ≤ Σ p over the next max_delay hours
    −owed[t] ≤ Σ d over the next max_advance hours

A step of several hours counts in those sums with all its energy, which it may place in the hours
that are inside the window. Two more rows, which hourly steps imply, then limit what is shifted:

    owed[t] ≤ Σ (available · K + (1 − η) · p) over the last max_delay hours
    −owed[t] ≤ Σ available · K over the next max_advance hours

Its net relief d − p counts toward the balance and the reserve margin.
"""

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression

from ldes_sweep.backends.native.model.builder import ModelBuilder, column, previous, window
from ldes_sweep.backends.native.model.investment import Capacity, add_limited


def add_flexible_demand(builder: ModelBuilder, rows: pd.DataFrame, power: Capacity) -> None:
    efficiency = column(rows, "discharge_efficiency")
    delay, advance = column(rows, "max_delay_h"), column(rows, "max_advance_h")
    deferred = add_limited(builder, "deferred", rows, power, builder.availability(rows))
    served = add_limited(builder, "served", rows, power, 1.0 / efficiency)
    # With an empty window, the row is a bound.
    owed = builder.hourly(
        "owed", rows, xr.where(advance >= 1, -np.inf, 0.0), upper=xr.where(delay >= 1, np.inf, 0.0)
    )
    steps = builder.steps
    change = steps.over(deferred - efficiency * served)
    builder.require("owed_balance", owed - previous(owed) - change == 0)
    to_serve = _energy(builder, "served", delay, ahead=True)
    to_defer = _energy(builder, "deferred", advance, ahead=True)
    builder.require("delay", to_serve - owed >= 0, delay >= 1)
    builder.require("advance", to_defer + owed >= 0, advance >= 1)
    if steps.merged:
        available = builder.availability(rows)
        most = power.of(rows) * steps.summed(available, delay, ahead=False)
        lost = _energy(builder, "served", delay, ahead=False) * (1.0 - efficiency).clip(min=0.0)
        builder.require("delay_limit", lost + most - owed >= 0, delay >= 1)
        most = power.of(rows) * steps.summed(available, advance, ahead=True)
        builder.require("advance_limit", owed + most >= 0, advance >= 1)
    builder.record("output", served)
    builder.record("deferral", deferred)
    builder.add_to_balance(deferred - served, rows)
    builder.add_to_reserve_margin(deferred - served, rows)


def _energy(builder: ModelBuilder, flow: str, hours: xr.DataArray, ahead: bool) -> LinearExpression:
    return window(builder.model.variables[flow], builder.steps.touching(hours, ahead), ahead)
