"""Zones are the AC buses. Every other bus belongs to the one that it is nearest to by links."""

import re
from math import inf
from typing import Any

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import ASSETS, electric_buses, hourly, ports, present

#: The zone of a bus that serves several zones alike, or none.
SHARED = "all"
#: The carriers of the generators by which networks let demand go unserved.
_SHEDDING = re.compile(r"load|.*(shed|unserved|lost[ _-]?load|voll).*", re.IGNORECASE)
_POWER_LOADS = ("ac", "electricity", "low voltage")


def homes(n: pypsa.Network) -> pd.Series:
    """The zone of each bus."""
    zones = electric_buses(n)
    home = pd.Series(zones, zones, dtype=object)
    pairs = [
        component.static[["bus0", port]].set_axis(["near", "far"], axis=1)
        for component in present(n, "Link", "Process", "Line", "Transformer")
        for port in ports(component)[1:]
    ]
    flipped = [pair.set_axis(["far", "near"], axis=1) for pair in pairs]
    edges = pd.concat([pd.DataFrame(columns=["near", "far"]), *pairs, *flipped])
    edges = edges[(edges != "").all(axis=1)]
    while len(new := edges[edges["near"].isin(home.index) & ~edges["far"].isin(home.index)]):
        reached = new["near"].map(home).groupby(new["far"])
        home = pd.concat([home, reached.first().where(reached.nunique() == 1, SHARED)])
    return home.reindex(n.c.buses.static.index, fill_value=SHARED)


def zones_of(component: Any, home: pd.Series) -> pd.Series:
    """The zone of each of a component's members: that of its first bus that has one."""
    known = {bus: zone for bus, zone in home.items() if zone != SHARED}
    members = component.static[ports(component)].to_numpy()
    zones = [next((known[bus] for bus in buses if bus in known), SHARED) for buses in members]
    return pd.Series(zones, component.static.index, dtype=object)


def power_buses(n: pypsa.Network) -> pd.Index:
    """The buses that carry electricity to loads: the zones, and any distribution grids."""
    carriers = n.c.buses.static["carrier"]
    return carriers.index[carriers.str.lower().isin(_POWER_LOADS)]


def sheds_load(n: pypsa.Network) -> pd.Series:
    """By generator."""
    rows = n.c.generators.static
    return (rows["sign"] > 0) & rows["carrier"].map(_SHEDDING.fullmatch).notna()


def demand(n: pypsa.Network) -> pd.DataFrame:
    """The demand for electricity in MW, by snapshot and zone.

    In a network that has no load on the grid, it is the most that generators can take from it.
    """
    loads, given = n.c.loads.static, hourly(n, "Load", "p_set")
    if not loads["bus"].isin(power_buses(n)).any():
        loads = n.c.generators.static
        most = hourly(n, "Generator", "p_max_pu") * loads["p_nom"].replace(inf, 0.0)
        given = hourly(n, "Generator", "p_set").fillna(most) * (loads["sign"] < 0)
    drawn = given * (-loads["sign"] * (loads["bus"].isin(power_buses(n)) & loads["active"]))
    by_zone = drawn.T.groupby(loads["bus"].map(homes(n))).sum()
    return by_zone.reindex(electric_buses(n), fill_value=0.0).T


def catalogue(n: pypsa.Network, *kinds: str) -> pd.DataFrame:
    """One row for each member of these components, with what it can be selected by."""
    home, carriers = homes(n), n.c.carriers.static
    tables = [
        pd.DataFrame(
            {
                "component": c.name,
                "name": c.static.index,
                "carrier": c.static["carrier"].to_numpy() if "carrier" in c.static else "",
                "zone": zones_of(c, home).to_numpy(),
                "new_build": c.static.get(f"{ASSETS.get(c.name)}_extendable", False),
            }
        )
        for c in present(n, *kinds)
    ]
    columns = ["component", "name", "carrier", "zone", "new_build"]
    rows = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)
    emitting = rows["carrier"].map(carriers["co2_emissions"]) > 0
    return rows.assign(emitting=emitting & (rows["component"] == "Generator"))
