"""Investment and retirement, alike for power, energy and charging capacity.

    K = existing + built − retired,   0 ≤ retired ≤ existing,   min ≤ K ≤ max
    cost = invest · built + fixed · K

Where K can move only one way from what exists, its cost is linear and K is the only variable.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Variable

from ldes_sweep.backends.native.model.builder import Linear, ModelBuilder, column, pick
from ldes_sweep.backends.native.model.expressions import times
from ldes_sweep.backends.native.system.data import CAPACITY_UNITS

POWER, ENERGY, CHARGE = CAPACITY_UNITS


def limits(rows: pd.DataFrame, unit: str) -> tuple[pd.Series, pd.Series]:
    """The least and the most total capacity that each resource can end with."""
    existing = rows[f"existing_{unit}"]
    lower = np.maximum(rows[f"min_{unit}"], existing.where(~rows["can_retire"], 0.0))
    upper = np.minimum(rows[f"max_{unit}"], existing.where(~rows["new_build"], np.inf))
    return lower, upper


def in_retrofit(rows: pd.DataFrame) -> pd.Series:
    """The sources and options of retrofits, whose building and retiring count apart."""
    return (rows["retrofit_group"] != "") | (rows["retrofit_of"] != "")


@dataclass(frozen=True)
class Capacity:
    """Total capacity by resource, and its value where that is settled beforehand (else NaN)."""

    amount: Linear
    settled: xr.DataArray

    def of(self, rows: pd.DataFrame) -> Any:
        return pick(self.amount, rows)


def add_capacity(builder: ModelBuilder, rows: pd.DataFrame, unit: str) -> Capacity:
    lower, upper = limits(rows, unit)
    amount = builder.model.add_variables(lower, upper, [rows.index], name=f"capacity_{unit}")
    existing, invest = rows[f"existing_{unit}"], rows[f"invest_usd_per_{unit}_yr"]
    grows, shrinks = upper > existing, lower < existing
    turns_over = (grows & shrinks) | (in_retrofit(rows) & (unit == POWER))
    marginal = invest.where(grows & ~turns_over, 0.0)
    builder.pay(amount, xr.DataArray(marginal + rows[f"fixed_usd_per_{unit}_yr"]))
    builder.constant_cost -= float((marginal * existing).sum())
    if turns_over.any():
        _add_turnover(builder, rows[turns_over], amount, unit)
    return Capacity(amount, xr.DataArray(upper.where(lower == upper)))


def _add_turnover(builder: ModelBuilder, rows: pd.DataFrame, amount: Variable, unit: str) -> None:
    existing = column(rows, f"existing_{unit}")
    most_built = xr.where(column(rows, "new_build"), np.inf, 0.0)
    most_retired = existing * column(rows, "can_retire")
    built = builder.model.add_variables(0.0, most_built, [rows.index], name=f"built_{unit}")
    retired = builder.model.add_variables(0.0, most_retired, [rows.index], name=f"retired_{unit}")
    builder.require(f"turnover_{unit}", pick(amount, rows) - built + retired == existing)
    builder.pay(built, column(rows, f"invest_usd_per_{unit}_yr"))


def add_limited(
    builder: ModelBuilder, name: str, rows: pd.DataFrame, capacity: Capacity, factor: Any = 1.0
) -> LinearExpression:
    """An hourly variable x with 0 ≤ x ≤ factor · K: a bound where K is settled, else a row."""
    settled = pick(capacity.settled, rows)
    flow = builder.hourly(name, rows, upper=(settled * factor).fillna(np.inf))
    if settled.isnull().any():
        ceiling = builder.broadcast(times(capacity.of(rows), factor))
        builder.require(f"{name}_limit", flow - ceiling <= 0, settled.isnull())
    return flow
