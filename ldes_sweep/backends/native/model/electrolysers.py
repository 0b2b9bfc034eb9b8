"""Electrolysers, which use power x to make hydrogen.

    min_power · K ≤ x[t] ≤ available[t] · K
    −ramp_down · K ≤ x[t] − x[t−1] ≤ ramp_up · K
    hydrogen[t] = x[t] / hydrogen_mwh_per_t

The hydrogen is sold at its price, and counts toward the hydrogen demands in `policies.py`. As in
GenX, their use adds nothing to the reserve margin or to the demand of a CO2 rate.
"""

import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.model.builder import ModelBuilder, column
from ldes_sweep.backends.native.model.investment import Capacity
from ldes_sweep.backends.native.model.thermal import add_dispatchable
from ldes_sweep.errors import InputError


def tonnes_per_mwh(rows: pd.DataFrame) -> xr.DataArray:
    return 1.0 / column(rows, "hydrogen_mwh_per_t")


def add_electrolysers(builder: ModelBuilder, rows: pd.DataFrame, power: Capacity) -> None:
    if (lacking := rows["hydrogen_mwh_per_t"] <= 0).any():
        raise InputError(f"{lacking.idxmax()} needs no power; give it a hydrogen_mwh_per_t above 0")
    use = add_dispatchable(builder, "electrolyser", rows, power)
    builder.record("use", use)
    builder.add_to_balance(-use, rows)
