"""Wind and solar, which can be curtailed, and must-run plants, which cannot.

    pool's output[t] ≤ Σ available[t] · K   over the plants of the pool
    must-run output[t] = available[t] · K

A pool is the plants of one zone whose output the model cannot tell apart, so one variable serves
them all, labelled by the first. Both kinds count their available output toward the reserve margin.
"""

import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.model.builder import ModelBuilder, collect
from ldes_sweep.backends.native.model.expressions import times
from ldes_sweep.backends.native.model.investment import Capacity
from ldes_sweep.backends.native.model.operating_reserves import add_band
from ldes_sweep.backends.native.model.sites import inverter_factor

#: With the policies' columns, all that a MWh of output costs or counts for.
ALIKE = [
    "zone",
    "site",
    "behind_inverter",
    "variable_usd_per_mwh",
    "fuel",
    "heat_rate_mmbtu_per_mwh",
    "co2_t_per_mmbtu",
    "biomass",
    "capture_fraction",
    "disposal_usd_per_t",
    "regulation_share",
    "spinning_share",
    "regulation_usd_per_mwh",
    "spinning_usd_per_mwh",
]


def pools(rows: pd.DataFrame) -> pd.Series:
    """For each plant, the first plant of its pool."""
    counted = [name for name in rows if name.startswith(("share:", "co2:", "match:"))]
    keys = rows[ALIKE + counted].assign(fuel_mix=rows["fuel_mix"].map(repr))
    keys.loc[rows["fuel"] == "", "heat_rate_mmbtu_per_mwh"] *= rows["co2_t_per_mmbtu"] != 0
    names = rows.index.to_series()
    return names.groupby([keys[name] for name in keys], sort=False).transform("first")


def yield_per_mw(builder: ModelBuilder, rows: pd.DataFrame) -> xr.DataArray:
    """Available AC output per MW of capacity."""
    return builder.availability(rows) * inverter_factor(rows)


def add_renewables(builder: ModelBuilder, rows: pd.DataFrame, power: Capacity) -> None:
    pool = pools(rows)
    leaders = rows[pool == rows.index]
    available = times(power.of(rows), yield_per_mw(builder, rows))
    output = builder.hourly("renewable", leaders)
    pooled = collect(available, pool, leaders.index)
    band = add_band(builder, "renewable", leaders, output, pooled)
    builder.require("renewable_limit", band.highest - pooled <= 0)
    builder.require("renewable_floor", band.lowest >= 0, band.offering)
    builder.record("output", output)
    builder.add_to_balance(output, leaders)
    builder.add_to_reserve_margin(available, rows)


def add_must_run(builder: ModelBuilder, rows: pd.DataFrame, power: Capacity) -> None:
    output = times(power.of(rows), builder.availability(rows))
    builder.record("output", output)
    builder.add_to_balance(output, rows)
    builder.add_to_reserve_margin(output, rows)
