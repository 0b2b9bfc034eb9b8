"""Hourly matching: qualified supply covers a demand in every hour.

    Σ credit · (output − charge − use)[t] + unmatched[t] + shortfall[t] ≥ demand[t]
    demand[t] = limit · profile[t] + Σ_zones share · the zone's demand[t]
    Σ_year unmatched ≤ unmatched_share · Σ_year demand

`charge` is of qualified storage, and `use` of the electrolysers that must be matched. A shortfall
is allowed where it has a price.
"""

import numpy as np
import xarray as xr

from ldes_sweep.backends.native.model.builder import ModelBuilder, column, credits, lookup, total

_SIGNS = {"output": 1.0, "charge": -1.0, "use": -1.0}


def add_hourly_matching(builder: ModelBuilder, names: list[str]) -> None:
    system = builder.system
    policies = system.policies.loc[names]
    demand = column(policies, "limit") * lookup(system.profiles, policies["profile"], 1.0)
    demand = demand + xr.dot(credits(system.zones, names), system.demand, dim="zone")
    terms = [builder.hourly_shortfall("match", policies)]
    for role, sign in _SIGNS.items():
        for flow in builder.flows.get(role, []):
            if (credit := credits(builder.rows_of(flow), names)).any():
                terms.append(flow @ (sign * credit))
    if (share := column(policies, "unmatched_share")).any():
        unmatched = builder.hourly("unmatched", policies, upper=xr.where(share > 0, np.inf, 0.0))
        allowed = share * (demand * builder.weights).sum(["period", "hour"])
        builder.require("unmatched_limit", builder.yearly(unmatched) <= allowed, share > 0)
        terms.append(unmatched)
    builder.require("match", total(terms) >= demand)
