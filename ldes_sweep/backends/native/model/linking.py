"""A stock of energy from hour to hour and, where it is linked, from period to period.

With k = 1 − self-discharge, H the last hour of period p, and f(n) the period that stands for step
n of the year:

    Γ[p, t] = k · Γ[p, t−1] + inflow[p, t],     with Γ[p, H] before Γ[p, 0] if not linked

A step of Δ hours applies this Δ times, with the same inflow. For a linked stock, with Q[n] its
level as step n of the year starts, and o(p) the step p was taken from:

    Γ[p, 0] = k · Q[o(p)] + inflow[p, 0]
    ΔQ[p] = Γ[p, H] − Q[o(p)]
    Q[n+1] = Q[n] + ΔQ[f(n)],                   around the year
    0 ≤ Q[n] ≤ E

`bounded` also keeps each other step's highest and lowest level within the store (Parolin et al.,
arXiv 2409.19079):

    lowest[p] ≤ Γ[p, t] ≤ highest[p]
    shift[n] = k · (Q[n] − Q[o(f(n))])
    0 ≤ shift[n] + lowest[f(n)],        shift[n] + highest[f(n)] ≤ E
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from linopy import Variable

from ldes_sweep.backends.native.model.builder import Linear, ModelBuilder, pick, previous, sparse
from ldes_sweep.backends.native.model.expressions import times
from ldes_sweep.errors import InputError


@dataclass(frozen=True)
class Stock:
    """Levels of the stores in `rows`. `start` is Q, for the linked ones."""

    rows: pd.DataFrame
    level: Linear
    inflow: Linear
    start: Linear | None


def linked_rows(builder: ModelBuilder, rows: pd.DataFrame) -> pd.DataFrame:
    """The stores that carry energy between periods. A single period has nothing to link."""
    if builder.system.options.linking == "none" or len(builder.time[0]) == 1:
        return rows.iloc[:0]
    return rows[rows["linked"]]


def retention(rows: pd.DataFrame) -> xr.DataArray:
    """The share of its level that a store keeps each hour. A reservoir keeps all of it."""
    return xr.DataArray(1.0 - rows["self_discharge_per_h"].where(rows["kind"] == "storage", 0.0))


def add_stock(
    builder: ModelBuilder, name: str, rows: pd.DataFrame, level: Linear, inflow: Linear
) -> Stock:
    """Give `level` exactly one balance row for each store and hour."""
    carried, start = previous(level), None
    linked = linked_rows(builder, rows)
    if len(linked):
        periods, hours = builder.time
        is_linked = xr.DataArray(rows.index.isin(linked.index), [rows.index])
        opening = builder.model.add_variables(
            0.0, coords=[rows.index, periods], mask=is_linked, name=f"{name}_opening"
        )
        opens = 1.0 * is_linked * xr.DataArray(hours == 0, [hours])
        carried = carried * (1.0 - opens) + opening.fillna(0) * opens
        start = _add_year(builder, name, linked, pick(level, linked), pick(opening, linked))
    kept, steps = retention(rows), builder.steps
    after = times(carried, kept**steps.hours) + times(inflow, steps.gained(1.0, kept))
    builder.require(f"{name}_balance", level - after == 0)
    return Stock(rows, level, inflow, start)


def _calendar(builder: ModelBuilder, rows: pd.DataFrame) -> tuple[pd.Index, np.ndarray, np.ndarray]:
    timeline = builder.system.timeline
    if timeline.sequence is None or timeline.origins is None:
        raise InputError(
            f"{rows.index[0]} is linked, but the periods have no map onto the year; "
            "add Period_map.csv, or set linking: none"
        )
    steps = pd.RangeIndex(len(timeline.sequence), name="step")
    return steps, timeline.sequence, timeline.origins


def _gather(values: Any, dim: str, positions: np.ndarray, onto: pd.Index) -> Any:
    """values[positions[i]] for each i of `onto`."""
    taken = values.isel({dim: positions})
    taken = taken if dim == onto.name else taken.rename({dim: onto.name})
    return sparse(taken.assign_coords({onto.name: onto}))


def _add_year(
    builder: ModelBuilder, name: str, rows: pd.DataFrame, level: Linear, opening: Variable
) -> Linear:
    """Returns Q. At the steps that periods were taken from, that is the periods' `opening`."""
    steps, sequence, origins = _calendar(builder, rows)
    model = builder.model
    change = model.add_variables(coords=[rows.index, builder.time[0]], name=f"{name}_change")
    closing = (opening + change).expand_dims(hour=builder.time[1][-1:])
    builder.require(f"{name}_closing", level.isel(hour=[-1]) - closing == 0)
    own = xr.DataArray(origins[sequence] == steps, [steps])
    between = model.add_variables(0.0, coords=[rows.index, steps], mask=~own, name=f"{name}_start")
    start = sparse(between.fillna(0)) + _gather(opening, "period", sequence, steps) * (1.0 * own)
    step_change = _gather(change, "period", sequence, steps)
    builder.require(f"{name}_sequence", start.roll(step=-1) - start - step_change == 0)
    return start


def add_year_limits(builder: ModelBuilder, name: str, stock: Stock, energy: Linear) -> None:
    """Keep the linked stores of `stock` within their energy capacity through the year."""
    if stock.start is None:
        return
    rows = linked_rows(builder, stock.rows)
    size = pick(energy, rows) * xr.DataArray(1.0, [stock.start.indexes["step"]])
    builder.require(f"{name}_start_limit", stock.start - size <= 0)
    rows = rows[rows["site"] == ""]  # GenX does not bound the swings of co-located storage.
    if builder.system.options.linking == "bounded" and len(rows):
        _add_swings(builder, name, rows, stock, pick(size, rows))


def _add_swings(
    builder: ModelBuilder, name: str, rows: pd.DataFrame, stock: Stock, energy: Linear
) -> None:
    steps, sequence, origins = _calendar(builder, rows)
    others = xr.DataArray(origins[sequence] != steps, [steps])
    if not others.any():
        return
    level, start = pick(stock.level, rows), pick(stock.start, rows)
    highest, lowest = (
        builder.model.add_variables(
            0.0, coords=[rows.index, builder.time[0]], name=f"{name}_{side}"
        )
        for side in ("highest", "lowest")
    )
    builder.require(f"{name}_below_highest", level - builder.broadcast(highest) <= 0)
    builder.require(f"{name}_above_lowest", level - builder.broadcast(lowest) >= 0)
    shift = retention(rows) * (start - _gather(start, "step", origins[sequence], steps))
    top, bottom = (shift + _gather(v, "period", sequence, steps) for v in (highest, lowest))
    builder.require(f"{name}_swing_up", top - energy <= 0, others)
    builder.require(f"{name}_swing_down", bottom >= 0, others)
