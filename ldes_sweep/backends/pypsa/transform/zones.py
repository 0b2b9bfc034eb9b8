"""Merge a network's AC buses into zones."""

from typing import Any

import numpy as np
import pandas as pd
import pypsa
from pypsa.clustering.spatial import DEFAULT_BUS_STRATEGIES
from pypsa.geo import haversine_pts

from ldes_sweep.backends.pypsa.components import electric_buses, ports, present
from ldes_sweep.backends.pypsa.topology import SHARED
from ldes_sweep.backends.zone_map import merged_zones
from ldes_sweep.errors import InputError


def merge_zones(n: pypsa.Network, merged: pd.Series) -> tuple[pypsa.Network, list[str]]:
    """PyPSA's clustering by a bus map, which keeps every plant and store. Returns notes too."""
    buses = n.c.buses.static
    busmap = merged.reindex(buses.index).fillna(buses.index.to_series()).astype(str)
    if taken := sorted(set(merged) & set(buses.index.difference(merged.index))):
        raise InputError(
            f"zones: {taken[0]!r} is already the name of a bus; name the zone otherwise"
        )
    _check_kept(n, busmap)
    lines = n.c.lines.static
    crossing = lines[lines["bus0"].map(busmap) != lines["bus1"].map(busmap)]
    detour = _detour(buses, crossing)
    n.calculate_dependent_values()
    lines["type"] = ""
    n.remove("Line", lines.index[~lines["active"]])
    own = {"sub_network", *(set(lines) - set(n.c.lines.defaults.index))}
    strategies: dict[str, Any] = dict.fromkeys([*own, "carrier", "discount_rate"], "first")
    if detour is None:
        strategies |= dict.fromkeys(["x", "r"], _in_parallel)
        strategies |= {"capital_cost": "capacity_weighted_average", "b": "sum", "g": "sum"}
    plain = [name for name in buses if name not in DEFAULT_BUS_STRATEGIES]
    try:
        clustered = n.cluster.spatial.cluster_by_busmap(
            busmap,
            line_length_factor=detour or 1.0,
            scale_link_capital_costs=False,
            bus_strategies=dict.fromkeys(plain, "first"),
            line_strategies=strategies | {"length": "mean"},
            custom_line_groupers=["s_nom_extendable"],
        )
    except (AssertionError, ValueError, KeyError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"zones: PyPSA cannot cluster this network ({reason})") from None
    _keep_links(n, clustered)
    if detour is None and len(crossing):
        return clustered, ["Lines or buses lack lengths or places, so merged lines keep their own."]
    return clustered, []


def _check_kept(n: pypsa.Network, busmap: pd.Series) -> None:
    """PyPSA's clustering drops these without a word."""
    for component in present(n, "Transformer", "Process"):
        static = component.static
        kept = static["bus0"].map(busmap) != static["bus1"].map(busmap)
        if kept.any():
            raise InputError(
                f"zones: PyPSA's clustering would drop the {component.name.lower()} "
                f"{kept.idxmax()!r}; put its buses in one zone, or leave `zones` out"
            )
    if limits := [name for name in n.c.buses.static if name.startswith(("nom_min_", "nom_max_"))]:
        raise InputError(f"zones: the buses' {limits[0]} cannot be merged; leave `zones` out")
    placed = n.c.global_constraints.static["bus"].fillna("")
    if (moved := placed.map(busmap).fillna("") != placed).any():
        raise InputError(
            f"zones: the global constraint {moved.idxmax()!r} is for a bus that would be merged; "
            "keep that bus apart, under its own name"
        )


def _detour(buses: pd.DataFrame, lines: pd.DataFrame) -> float | None:
    """How much longer the lines are than the crow flies. None where that cannot be told."""
    places = buses[["x", "y"]]
    direct = haversine_pts(places.loc[lines["bus0"]], places.loc[lines["bus1"]])
    if lines.empty or not ((direct > 0) & (lines["length"] > 0)).all():
        return None
    return float(np.median(lines["length"] / direct))


def _in_parallel(values: pd.Series) -> float:
    return 0.0 if (values == 0).any() else 1 / (1 / values).sum()


def _keep_links(n: pypsa.Network, clustered: pypsa.Network) -> None:
    """Links keep their lengths, as they do their costs. Those that vanished leave no series."""
    links = clustered.c.links
    links.static["length"] = n.c.links.static["length"]
    for port in ports(links):
        links.static[port] = links.static[port].fillna("")
    for name, series in links.dynamic.items():
        links.dynamic[name] = series.loc[:, series.columns.isin(links.static.index)]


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
