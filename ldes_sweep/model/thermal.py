"""Thermal plants without commitment.

    min_power · K ≤ p[t] ≤ available[t] · K
    −ramp_down · K ≤ p[t] − p[t−1] ≤ ramp_up · K

Every thermal plant, committed or not, counts its whole capacity toward the reserve margin.
"""

import pandas as pd
import xarray as xr
from linopy import LinearExpression

from ldes_sweep.model.commitment import add_committed
from ldes_sweep.model.draft import Draft, column, pick, previous
from ldes_sweep.model.investment import Capacity, add_limited


def add_thermal(draft: Draft, rows: pd.DataFrame, power: Capacity) -> None:
    committed = rows["committed"] & draft.system.options.commitment
    for group, add in ((rows[committed], add_committed), (rows[~committed], _add_uncommitted)):
        if len(group):
            output = add(draft, group, power)
            draft.record("output", output)
            draft.deliver(output, group)
    draft.secure(draft.always(power.of(rows)), rows)


def _add_uncommitted(draft: Draft, rows: pd.DataFrame, power: Capacity) -> LinearExpression:
    available = draft.availability(rows)
    output = add_limited(draft, "thermal", rows, power, available)
    inflexible = rows[rows["min_power"] > 0]
    if len(inflexible):
        floor = draft.always(column(inflexible, "min_power") * power.of(inflexible))
        draft.require("thermal_minimum", pick(output, inflexible) - floor >= 0)
    span = available.max(["period", "hour"]) - column(rows, "min_power")
    add_ramps(draft, "thermal", output, rows, power, span)
    return output


def add_ramps(
    draft: Draft,
    name: str,
    output: LinearExpression,
    rows: pd.DataFrame,
    power: Capacity,
    span: xr.DataArray,
) -> None:
    """Limit the hourly change, where the limit is less than the output's whole `span`."""
    for ramp, sign in (("ramp_up", 1.0), ("ramp_down", -1.0)):
        slow = rows[(column(rows, ramp) < span).to_numpy()]
        if len(slow):
            change = sign * (pick(output, slow) - previous(pick(output, slow)))
            most = draft.always(column(slow, ramp) * power.of(slow))
            draft.require(f"{name}_{ramp}", change - most <= 0)
