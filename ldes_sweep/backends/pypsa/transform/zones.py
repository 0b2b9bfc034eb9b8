"""Merge a network's AC buses into zones. Everything is kept but the branches within a zone."""

from typing import Any

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import ASSETS, electric_buses, ports, present
from ldes_sweep.backends.pypsa.topology import SHARED
from ldes_sweep.backends.pypsa.transform import limits
from ldes_sweep.backends.pypsa.transform.lines import merge_lines
from ldes_sweep.backends.pypsa.transform.rules import check_rules, ruled
from ldes_sweep.backends.zone_map import merged_zones
from ldes_sweep.errors import InputError


def zoning(
    n: pypsa.Network, zone_map: pd.DataFrame | None, zones: int | str | None
) -> tuple[pd.Series, pd.Series]:
    """The region and the merged zone of each AC bus. If none merge, they keep their names."""
    own = electric_buses(n)
    regions = pd.Series(SHARED, own, dtype=object)
    if zone_map is not None and "region" in zone_map:
        regions = zone_map["region"]
    merged = merged_zones(regions, zone_map, zones)
    return regions, own.to_series() if merged is None or merged.is_unique else merged


def bus_map(n: pypsa.Network, merged: pd.Series) -> pd.Series:
    """The new name of every bus."""
    own = n.c.buses.static.index
    return merged.reindex(own).fillna(own.to_series()).astype(str)


def within_a_zone(component: Any, busmap: pd.Series) -> pd.Series:
    """By branch, whether all that it does is to join two buses that become one."""
    ends = component.static[ports(component)].fillna("")
    joins = (ends["bus0"] != ends["bus1"]) & (ends.drop(columns=["bus0", "bus1"]) == "").all(axis=1)
    return joins & (ends["bus0"].map(busmap) == ends["bus1"].map(busmap))


def merge_zones(n: pypsa.Network, merged: pd.Series) -> tuple[pypsa.Network, list[str]]:
    """Changes the network in place. Returns notes too."""
    check_rules(n, "zones")
    limits.check_mergeable(n)
    buses, busmap = n.c.buses.static, bus_map(n, merged)
    if taken := sorted(set(merged) & set(buses.index.difference(merged.index))):
        raise InputError(
            f"zones: {taken[0]!r} is already the name of a bus; name the zone otherwise"
        )
    n.calculate_dependent_values()
    before, placed = limits.taken(n), _placed(n)
    for component in list(present(n, "Line", "Transformer", "Link", "Process")):
        n.remove(component.name, component.static.index[within_a_zone(component, busmap)])
    how = dict.fromkeys(buses, "first")
    how |= {name: word for word in ("mean", "max") for name in ruled(n.c.buses, "zones", word)}
    zones = buses.groupby(busmap).agg(how).rename_axis("name")
    notes = merge_lines(n, busmap, zones)
    for component in present(n, *ASSETS, "Load", "ShuntImpedance", "GlobalConstraint"):
        for port in ruled(component, "zones", "moved") if component.name != "Line" else ():
            component.static[port] = component.static[port].map(busmap).fillna("")
    n.remove("Bus", buses.index)
    n.c.buses.static = zones
    for name, members in _placed(n).items():
        if not members <= placed[name]:
            raise InputError(
                f"zones: the global constraint {name!r} is for one bus, and would count "
                f"{min(members - placed[name])!r} too; keep that bus in a zone of its own"
            )
    limits.keep_headroom(n, before)
    return n, notes


def _placed(n: pypsa.Network) -> dict[str, set[str]]:
    """What each limit that is for one bus counts."""
    rows = n.c.global_constraints.static.iterrows()
    return {name: set(limits.counted(n, row).index) for name, row in rows if limits.bus_of(row)}
