"""The solution that every backend gives: one `xarray.Dataset`, in MW, MWh, tonnes and USD a year.

It has tables and arrays. A table is the variables `<dimension>_<column>`, with the columns in
`TABLES`; its text is in coordinates, so `solution.resource_capacity_mw.groupby("resource_zone")`
works. The arrays are in `ARRAYS`. A time step is a (`period`, `hour`), and may last several hours.
Whatever is marked optional is absent where the model has no such thing.

Attributes:

- `objective_usd` and `emissions_t`, of the whole system; `lp_usd`, the LP's unit.
- `system` and `synthetic`; `soc_violation_mwh`, `_share` and `_resource`, from the audit of linked
  stores; `firm_usd_per_kw_yr`, the cost of the cheapest firm plant with room to grow. All optional.
- How the model treats storage: `linking`; `within_level`, whether a step's discharge is limited by
  the level before it; `shared_rating`, whether charging shares the power rating by default;
  `virtual_usd_per_mwh`, only where virtual discharge is allowed.
- `added`: the settings of the storage that the case adds, by its `technology`.
- Of a network: `years`, that its snapshots stand for. If its file has been solved as this model,
  `stored_objectives`, without and with the cost of what exists, and what is `ignored`.
- For messages: `value_unit`, and `least_power`, the property that holds a store's power up.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

TIME = ("period", "hour")
#: The families of policies that hold in every hour, and the operating reserves.
HOURLY, SERVICES = ("reserve", "operating", "match"), ("regulation", "spinning")
#: The technology of the storage that is added.
TECHNOLOGY = "LDES"
#: What stands in a `technology` column for rows that are not about a resource.
UNSERVED, TRANSMISSION = "unserved energy", "transmission"

#: Each table's columns. Those after a `|` are optional.
TABLES = {
    # What policies charge for a store's losses; lost load's cost, unless resources stand for it.
    "zone": "region loss_usd_per_mwh | unserved_usd",
    # A network's resources are "<component> <name>". A link's capacity is of what goes in, so a
    # network has `electric_mw` too: what it gives the grid at that capacity, or else takes.
    "resource": "zone technology existing_mw capacity_mw capacity_mwh charge_mw "
    "generation_mwh charge_mwh curtailed_mwh emissions_t | electric_mw",
    "line": "start end existing_mw built_mw capacity_mw loss_mwh",
    # An hourly policy's price and shortfall are summed over the year.
    "policy": "family name price_usd shortfall unit shortfall_unit | slack_usd limit",
    # The costs that are no resource's.
    "other": "zone technology component cost_usd",
    # All that has a level. `round_trip` is NaN without a charger and a discharger of its own.
    # `price_zone` is "" behind a site's connection. `kept_per_h` is the share of its level.
    "store": "zone technology label capacity_mwh round_trip price_zone | kept_per_h",
    # The regions that have valued storage. `forced_usd_per_mw` is minus the forcing row's dual.
    "region": "forced_mw forced_usd_per_mw",
    # The resources that make up the valued storage. Those with one `store` are the parts of one
    # store, and each has that store's terms. `rent_usd` is what its capacity is worth by its own
    # rows, or its cost if it is forced in. `held_up` is by a bound or a policy. `charge_ratio` is
    # NaN for a shared rating. `unusual` is with a site, a fuel or a credit for output.
    # `output_mwh` is a year's, on the same side of any inverter as `capacity_mw`.
    "valued": "store region zone technology capacity_mw capacity_mwh delivered_mwh charge_mw "
    "output_mwh fixed_cost_usd rent_usd held_up round_trip charge_ratio variable_usd_per_mwh "
    "charge_usd_per_mwh self_discharge_per_h | linked unusual regulation_share spinning_share",
}
#: Each array's dimensions. Prices are for one real hour.
ARRAYS: dict[str, tuple[str, ...]] = {
    "peak_mw": (),
    "weight_h": TIME,  # the hours of a year that a step stands for
    **dict.fromkeys(("price_usd_per_mwh", "demand_mw", "unserved_mw"), ("zone", *TIME)),
    # Net output. A site's parts have it, not its connection; lost load is in `unserved_mw` alone.
    "dispatch_mw": ("resource", *TIME),
    "curtailable_mw": TIME,  # the output that could be given up for nothing
    "level_mwh": ("store", *TIME),  # at the step's end
    **dict.fromkeys(("charge_mw", "discharge_mw"), ("store", *TIME)),  # where it has a round trip
    "cost_usd": ("resource", "component"),
    "earned_usd": ("valued", "part"),  # at the duals of shared rows, less its running costs
    # The rest are optional.
    "time": TIME,  # when a step begins
    "duration_h": TIME,  # how long it lasts, unless every step is an hour
    "virtual_mw": ("store", *TIME),  # net virtual discharge
    "cycling_costs": ("store", *TIME),  # whether it pays to run, or runs at its limit
    **{f"{family}_price_usd_per_mwh": (family, *TIME) for family in HOURLY},
    **{f"{family}_shortfall_mw": (family, *TIME) for family in HOURLY},
    "in_reserve": ("zone", "reserve"),
    "reserve_credit": ("valued", "reserve"),
    **{f"{service}_usd_per_mwh": ("valued", "period") for service in SERVICES},  # an offer's cost
    "period_map": ("step",),  # for each step of the year, the period that stands for it
    "origin_step": ("period",),
    "start_level_mwh": ("store", "step"),  # NaN for a store that is not linked
}


def assemble(periods: int, fields: Mapping[str, Any], **attrs: Any) -> xr.Dataset:
    """A solution, or a part of one, from tables, arrays, and the labels of other dimensions.

    An array has its time steps end to end along its last axis. `technology` lists those that hourly
    files show. A field or an attribute that is None is left out.
    """
    data: dict[str, Any] = {}
    coords: dict[str, Any] = {"period": np.arange(periods)}
    for name, given in fields.items():
        if given is None:
            continue
        if name in TABLES:
            needed, _, optional = (part.split() for part in TABLES[name].partition("|"))
            coords[name] = given.index.to_numpy(object)
            for column in (*needed, *filter(given.__contains__, optional)):
                values = given[column].to_numpy()
                (coords if values.dtype == object else data)[f"{name}_{column}"] = name, values
        elif name in ARRAYS:
            values = np.asarray(given)
            if "hour" in ARRAYS[name]:
                coords["hour"] = np.arange(values.shape[-1] // periods)
                values = values.reshape(*values.shape[:-1], periods, len(coords["hour"]))
            elif ARRAYS[name][1:] in (("component",), ("part",), ("step",)):
                coords[ARRAYS[name][1]] = given.columns.to_numpy()
            (coords if name == "time" else data)[name] = ARRAYS[name], values
        else:
            coords[name] = np.array(given, object)
    return xr.Dataset(data, coords, {k: v for k, v in attrs.items() if v is not None})


def table(solution: xr.Dataset, dim: str) -> pd.DataFrame:
    """One of `TABLES`."""
    found = {column: solution.variables.get(f"{dim}_{column}") for column in TABLES[dim].split()}
    columns = {column: each.values for column, each in found.items() if each is not None}
    return pd.DataFrame(columns, solution.indexes[dim])


def steps(solution: xr.Dataset, name: str, labels: Any = None) -> np.ndarray:
    """An array with its time steps end to end, for all its first dimension or for these labels."""
    array = solution.variables[name]
    values = array.values.reshape(*array.shape[:-2], array.shape[-2] * array.shape[-1])
    if labels is None:
        return values
    return values[[solution.indexes[array.dims[0]].get_loc(label) for label in labels]]
