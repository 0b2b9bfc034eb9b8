"""Linearised commitment, in capacity online (u), started (s) and shut down (d).

    u[t] = u[t−1] + s[t] − d[t]
    m · u[t] ≤ p[t] ≤ available[t] · u[t],                          m = min_power
    u[t] ≥ Σ s over the last up_time hours
    K − u[t] ≥ Σ d over the last down_time hours
    p[t] − p[t−1] ≤ ramp_up · (u[t] − s[t]) + jump_up[t] · s[t] − m · d[t]
    p[t−1] − p[t] ≤ ramp_down · (u[t] − s[t]) + jump_down[t] · d[t] − m · s[t]

where jump = min(available, max(m, ramp)). The size of a unit cancels out of a linear model.
"""

import numpy as np
import pandas as pd
from linopy import LinearExpression

from ldes_sweep.model.draft import Draft, column, previous, window
from ldes_sweep.model.investment import Capacity


def add_committed(draft: Draft, rows: pd.DataFrame, power: Capacity) -> LinearExpression:
    output, online, start, stop = (
        draft.hourly(name, rows) for name in ("committed", "online", "start", "stop")
    )
    capacity, available = draft.always(power.of(rows)), draft.availability(rows)
    minimum = column(rows, "min_power")
    up_time, down_time = column(rows, "up_time_h"), column(rows, "down_time_h")
    draft.record("start", start)

    draft.require("online_balance", online - previous(online) - start + stop == 0)
    draft.require("committed_limit", output - available * online <= 0)
    draft.require("committed_minimum", output - minimum * online >= 0, minimum > 0)
    started = window(draft.model.variables["start"], up_time)
    stopped = window(draft.model.variables["stop"], down_time)
    draft.require("up_time", online - started >= 0, up_time >= 1)
    draft.require("down_time", online + stopped - capacity <= 0)
    # The two rows above imply these, unless their windows are empty.
    draft.require("start_limit", start - capacity <= 0, up_time < 1)
    draft.require("stop_limit", stop - capacity <= 0, down_time < 1)

    rise = output - previous(output)
    for name, change, entering, leaving in (
        ("ramp_up", rise, start, stop),
        ("ramp_down", -rise, stop, start),
    ):
        ramp = column(rows, name)
        jump = np.minimum(available, np.maximum(minimum, ramp))
        allowed = ramp * (online - start) + jump * entering - minimum * leaving
        implied = (ramp >= 1) & (up_time >= 1) & (available == 1).all(["period", "hour"])
        draft.require(f"committed_{name}", change - allowed <= 0, ~implied)
    return output
