"""Buses that may be no part of the grid. PyPSA gives the carrier AC to any bus that has none."""

import re

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import electric_buses, hourly, present
from ldes_sweep.tabular.findings import some
from ldes_sweep.valuation.warnings import CaseWarning

_OTHER_CARRIER = re.compile(
    r"(?<![a-z])(hydrogen|h2|heat|heating|steam|gas|methane|co2|oil|coal|biomass|fuel|ammonia|"
    r"diesel|transport|battery|tank|cavern|reservoir|mwh?_?th)(?![a-z])",
    re.IGNORECASE,
)
#: A link that keeps less than this converts energy, and does not just carry it.
_CARRIES = 0.85


def off_the_grid(n: pypsa.Network) -> tuple[pd.Index, pd.Index]:
    """Of the AC buses without lines: those that are plainly of another carrier, and the unclear.

    The plain ones say so in their name or unit. The unclear ones hold only stores, or have only
    links that convert.
    """
    buses, links, grid = n.c.buses.static, n.c.links.static, electric_buses(n)
    kept = hourly(n, "Link", "efficiency").mean()
    both_ways = (hourly(n, "Link", "p_min_pu") < 0).any() & kept.between(_CARRIES, 1)
    wires = [c.static for c in present(n, "Line", "Transformer")] + [links[both_ways]]

    def at(*tables: pd.DataFrame) -> set[str]:
        return {bus for rows in tables for bus in rows.filter(regex="^bus[01]?$").to_numpy().flat}

    loose = grid[(buses.loc[grid, "carrier"] == "AC") & ~grid.isin(at(*wires))]
    plain = loose[[bool(_OTHER_CARRIER.search(f"{k} {buses.at[k, 'unit']}")) for k in loose]]
    plain = plain if len(plain) < len(grid) else plain[:0]
    rest = grid.difference(plain)
    inside = links["bus0"].isin(rest) & links["bus1"].isin(rest)
    carrying = inside & kept.between(_CARRIES, 1)
    used = at(*(c.static for c in present(n, "Load", "Generator", "StorageUnit")))
    unclear = (at(links[inside & ~carrying]) - at(links[carrying])) | (at(n.c.stores.static) - used)
    return plain, loose[loose.isin(unclear) & ~loose.isin(plain) & (len(rest) > 1)]


def placement_warnings(left_out: pd.Index, unclear: pd.Index, zones: pd.Index) -> list[CaseWarning]:
    """`zones` is where the LDES may be built."""
    where = f"The LDES is offered at {some(list(zones), 6)}. " if len(zones) else ""
    remedy = "Give each bus its carrier, or name the grid's buses in `ldes.zones`."
    messages = (
        (left_out, "look by their names like another carrier's, so they get no LDES"),
        (
            unclear,
            "have only stores, or only links that convert energy. If they are not all of the "
            "grid, the value may be that of storing something else, and merging them into a zone "
            "drops those links",
        ),
    )
    return [
        CaseWarning(
            "not_the_grid",
            some(list(buses)),
            f"{where}Some buses ({some(list(buses))}) have PyPSA's default carrier, AC, but "
            f"{effect}. {remedy}",
        )
        for buses, effect in messages
        if len(buses)
    ]
