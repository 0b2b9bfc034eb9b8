"""The LDES that is forced in. It may be built in any zone of its region.

    Σ_zones of the region K = forced[region]

Minus this row's dual is the region's marginal value.
"""

import pandas as pd
import xarray as xr

from ldes_sweep.model.draft import Draft, incidence
from ldes_sweep.model.investment import Capacity
from ldes_sweep.system.data import System


def ldes_regions(system: System) -> pd.Series:
    """The region of each LDES resource."""
    return system.resources.loc[system.resources["ldes"], "zone"].map(system.zones["region"])


def add_forced_ldes(draft: Draft, power: Capacity) -> None:
    forced = draft.system.forced_mw
    regions = pd.Index(list(forced), name="region", dtype=object)
    rows = draft.system.resources[draft.system.resources["ldes"]]
    built = power.of(rows) @ incidence(ldes_regions(draft.system), regions)
    draft.require("ldes_forced", built == xr.DataArray(list(forced.values()), [regions]))
