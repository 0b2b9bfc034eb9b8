"""The hourly capacity reserve margin of each reserve region.

    Σ credit · contribution[t] + curtailed[t] + shortfall[t] ≥ Σ (1 + margin) · demand[t]

Each formulation says what it contributes. `curtailed` is the unserved energy of segments 2 and up
in the region's zones. A shortfall is allowed where it has a price.
"""

import xarray as xr
from linopy import Variable

from ldes_sweep.backends.native.model.builder import ModelBuilder, credits, total


def add_reserve_margin(builder: ModelBuilder, unserved: Variable) -> None:
    system = builder.system
    margin = credits(system.zones, builder.margins)
    inside = 1.0 * (margin != 0)
    terms = list(builder.reserve)
    if len(system.segments) > 1:
        terms.append(unserved.isel(segment=slice(1, None)).sum("segment") @ inside)
    shortfall = builder.hourly_shortfall("reserve", system.policies.loc[builder.margins])
    needed = xr.dot(inside + margin, system.demand, dim="zone")
    builder.require("reserve", total([shortfall, *terms]) >= needed)
