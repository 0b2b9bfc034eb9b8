"""The LDES that is forced in, which may be built in any of its zones, and fixed charging ratios.

    Σ_zones of the region K = forced[region]
    K_charge = charge_ratio · K,        for an asymmetric store that has a ratio

Minus the first row's dual is the region's marginal value, less any fixed cost that the LDES has.
"""

import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.model.builder import ModelBuilder, column, incidence, pick
from ldes_sweep.backends.native.model.investment import CHARGE, Capacity
from ldes_sweep.backends.native.system.data import System


def ldes_regions(system: System) -> pd.Series:
    """The region of each LDES resource."""
    return system.resources.loc[system.resources["ldes"], "zone"].map(system.zones["region"])


def add_ldes_rows(builder: ModelBuilder, power: Capacity) -> None:
    stores = builder.of_kind("storage")
    if len(tied := stores[stores["asymmetric"] & (stores["charge_ratio"] > 0)]):
        charging = pick(builder.model.variables[f"capacity_{CHARGE}"], tied)
        builder.require(
            "charge_ratio", charging - column(tied, "charge_ratio") * power.of(tied) == 0
        )
    if builder.system.forced_mw:
        add_forced_ldes(builder, power)


def add_forced_ldes(builder: ModelBuilder, power: Capacity) -> None:
    forced = builder.system.forced_mw
    regions = pd.Index(list(forced), name="region", dtype=object)
    rows = builder.system.resources[builder.system.resources["ldes"]]
    built = power.of(rows) @ incidence(ldes_regions(builder.system), regions)
    builder.require("ldes_forced", built == xr.DataArray(list(forced.values()), [regions]))
