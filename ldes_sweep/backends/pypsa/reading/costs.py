"""Find the costs that a network seems to lack.

Networks keep their books with links and stores that are free and unlimited: a battery's discharger,
a fuel's supply, the atmosphere. Capacity counts as free only where all that it takes to give power
to the grid is free.
"""

import re
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import ASSETS, electric_buses, hourly, inputs, present
from ldes_sweep.backends.pypsa.topology import power_buses
from ldes_sweep.valuation.solution import TECHNOLOGY
from ldes_sweep.valuation.warnings import CaseWarning, costs

_SHEDDING = re.compile(r"^load$|shed|unserved|lost[ _-]?load|voll|slack", re.IGNORECASE)
#: A generator that costs this much a MWh stands for lost load, whatever it is called.
_SHEDDING_PRICE = 1000.0
_INVESTMENT = ("capital_cost", "overnight_cost", "fom_cost")


def cost_warnings(n: pypsa.Network) -> list[CaseWarning]:
    """The LDES that a case adds is left out."""
    priced = any(
        (_has(c, [name for name in inputs(c).index if "cost" in name]) & _own(c)).any()
        for c in present(n)
    )
    return costs.free_capacity(_free_capacity(n)) + ([] if priced else costs.no_costs())


def _own(component: Any) -> pd.Series:
    static = component.static
    return static["active"] & (static.get("carrier", "") != TECHNOLOGY)


def _has(component: Any, names: list[str]) -> pd.Series:
    """Whether each member has any of these: fixed, as a series or as a curve."""
    static = component.static
    found = (static[static.columns.intersection(names)].fillna(0) != 0).any(axis=1)
    for name in names:
        if (series := component.dynamic.get(name)) is not None:
            found |= static.index.isin(series.columns[series.any()])
        if (curves := component.piecewise.get(name)) is not None:
            found |= static.index.isin(curves.columns.get_level_values(0))
    return found


def _free(n: pypsa.Network, kind: str) -> pd.DataFrame:
    """The members of which any amount can be built at no cost."""
    component, size, limits = n.c[kind], ASSETS[kind], n.c.global_constraints.static
    static = component.static
    free = _own(component) & static[f"{size}_extendable"] & np.isinf(static[f"{size}_max"])
    free &= static[f"{size}_set"].isna() & ~_has(component, list(_INVESTMENT))
    if "carrier" in static:
        capped = limits["carrier_attribute"][limits["type"].str.contains("expansion_limit")]
        carriers = [name.strip() for names in capped for name in names.split(",")]
        by_bus = [k[8:] for k in n.c.buses.static if k.startswith("nom_max_")]
        free &= ~static["carrier"].isin(carriers + by_bus)
    return static[free]


def _free_capacity(n: pypsa.Network) -> list[str]:
    grid, zones = power_buses(n), electric_buses(n)
    plants, units, stores, links = (
        _free(n, kind) for kind in ("Generator", "StorageUnit", "Store", "Link")
    )
    cheapest = hourly(n, "Generator", "marginal_cost")[plants.index].min() / plants["sign"]
    supplies = (plants["sign"] > 0) & (hourly(n, "Generator", "p_max_pu")[plants.index] > 0).any()
    plants = plants[supplies & (cheapest < _SHEDDING_PRICE)]
    named = plants["carrier"].items()
    plants = plants.drop([k for k, own in named if _SHEDDING.search(k) or _SHEDDING.search(own)])
    found = [rows.index[rows["bus"].isin(grid)] for rows in (plants, units, stores)]

    # A plant or a store off the grid is free when its links are free too.
    charged = links["bus1"][links["bus0"].isin(grid)]
    sources = {*plants["bus"], *(set(charged) & {*stores["bus"], *units["bus"]})} - set(grid)
    found.append(links.index[links["bus0"].isin(sources) & links["bus1"].isin(grid)])

    # The way back of a line with losses is a link of its own, and the way there bears the cost.
    paid = n.c.links.static[_has(n.c.links, list(_INVESTMENT))]
    backs = set(zip(paid["bus1"], paid["bus0"], strict=True))
    for rows in (links, _free(n, "Line")):
        ends = zip(rows.index, rows["bus0"], rows["bus1"], strict=True)
        found.append([k for k, a, b in ends if a in zones and b in zones and (a, b) not in backs])
    return [name for names in found for name in names]
