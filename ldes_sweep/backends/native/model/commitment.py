"""Linearised commitment, in capacity online (u), started (s) and shut down (d).

    u[t] = u[t−1] + s[t] − d[t]
    m · u[t] ≤ p[t] ≤ available[t] · u[t],                          m = min_power
    u[t] ≥ Σ s over the last up_time hours
    K − u[t] ≥ Σ d over the last down_time hours
    p[t] − p[t−1] ≤ ramp_up · (u[t] − s[t]) + jump_up[t] · s[t] − m · d[t]
    p[t−1] − p[t] ≤ ramp_down · (u[t] − s[t]) + jump_down[t] · d[t] − m · s[t]

where jump = min(available, max(m, ramp)). The size of a unit cancels out of a linear model.
With operating reserves, the limits hold for the whole band around p. In a step of several hours,
plants start and stop as it begins, and a ramp covers the time between the middles of the steps.
"""

import numpy as np
import pandas as pd
from linopy import LinearExpression

from ldes_sweep.backends.native.model.builder import ModelBuilder, column, previous, window
from ldes_sweep.backends.native.model.expressions import times
from ldes_sweep.backends.native.model.investment import Capacity
from ldes_sweep.backends.native.model.operating_reserves import add_band


def add_committed(builder: ModelBuilder, rows: pd.DataFrame, power: Capacity) -> LinearExpression:
    output, online, starting, stopping = (
        builder.hourly(name, rows) for name in ("committed", "online", "start", "stop")
    )
    steps = builder.steps
    start, stop = times(starting, steps.hours), times(stopping, steps.hours)
    capacity, available = builder.broadcast(power.of(rows)), builder.availability(rows)
    minimum = column(rows, "min_power")
    up_time, down_time = column(rows, "up_time_h"), column(rows, "down_time_h")
    builder.record("start", starting)

    could_run = times(online, available)
    band = add_band(builder, "committed", rows, output, could_run)
    floored = (minimum > 0) | band.offering
    builder.require("online_balance", online - previous(online) - start + stop == 0)
    builder.require("committed_limit", band.highest - could_run <= 0)
    builder.require("committed_minimum", band.lowest - times(online, minimum) >= 0, floored)
    started = window(builder.model.variables["start"], steps.since(up_time))
    stopped = window(builder.model.variables["stop"], steps.since(down_time))
    builder.require("up_time", online - started >= 0, up_time >= 1)
    builder.require("down_time", online + stopped - capacity <= 0)
    # The two rows above imply these, unless their windows are empty.
    builder.require("start_limit", start - capacity <= 0, up_time < 1)
    builder.require("stop_limit", stop - capacity <= 0, down_time < 1)

    for name, change, entering, leaving in (
        ("ramp_up", band.rise(), start, stop),
        ("ramp_down", band.fall(), stop, start),
    ):
        ramp = column(rows, name) * steps.apart
        jump = np.minimum(available, np.maximum(minimum, ramp))
        allowed = times(online - start, ramp) + times(entering, jump) - times(leaving, minimum)
        whole = (available == 1).all(["period", "hour"])
        implied = (column(rows, name) >= 1) & (up_time >= 1) & whole
        builder.require(f"committed_{name}", change - allowed <= 0, ~implied)
    return output
