"""Stocks: stores that fill or empty over the whole horizon, such as of fuel or of CO2."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import carriers_of, hourly, ports, present

CYCLIC = {"Store": "e_cyclic", "StorageUnit": "cyclic_state_of_charge"}


def is_open(component: Any) -> pd.Series:
    """By store or storage unit, whether it is active and may end at any level."""
    return component.static["active"] & ~component.static[CYCLIC[component.name]]


def is_counted(n: pypsa.Network, component: Any) -> pd.Series:
    """Whether its change of level counts as emissions, or in a global constraint."""
    limits, carriers = n.c.global_constraints.static, n.c.carriers.static
    named = limits["carrier_attribute"].groupby(limits["type"]).agg(set)
    columns = carriers.columns.intersection(["co2_emissions", *named.get("primary_energy", ())])
    counted = {*carriers.index[carriers[columns].any(axis=1)], *named.get("operational_limit", ())}
    return is_open(component) & carriers_of(n, component).isin(counted)


def rates(n: pypsa.Network, component: Any, port: str) -> pd.DataFrame:
    """What each link or process gives a port for each MW that it runs at, by snapshot."""
    number = port.removeprefix("bus")
    if component.name == "Process":
        return hourly(n, "Process", f"rate{number}")
    if number == "0":
        return pd.DataFrame(-1.0, n.snapshots, component.static.index)
    return hourly(n, "Link", "efficiency" + number * (number != "1"))


def _flows(n: pypsa.Network) -> Iterator[tuple[pd.Series, pd.DataFrame]]:
    """Buses, with a table whose signs are those of what all but stores can give to each."""
    for component in present(n, "Generator", "StorageUnit", "Load", "Link", "Process"):
        static, kind = component.static, component.name
        for port in ports(component):
            factor = static["sign"] if port == "bus" else rates(n, component, port)
            for name in ["p_set"] if kind == "Load" else ["p_min_pu", "p_max_pu"]:
                yield static[port][static["active"]], hourly(n, kind, name) * factor


def stocks(n: pypsa.Network) -> pd.Index:
    """The stores that are counted, that hold CO2, or that can only fill or only empty."""
    component = n.c.stores
    if not is_open(component).any():
        return component.static.index[:0]
    wired = {
        bus for c in present(n, "Line", "Transformer") for p in ports(c) for bus in c.static[p]
    }
    filled, drawn = set(wired), set(wired)
    for buses, flows in _flows(n):
        filled.update(buses[(flows[buses.index] > 0).any()])
        drawn.update(buses[(flows[buses.index] < 0).any()])
    one_way = ~component.static["bus"].isin(filled & drawn)
    carbon = carriers_of(n, component).str.contains("co2", case=False)
    return component.static.index[
        is_open(component) & (one_way | carbon | is_counted(n, component))
    ]


def starts_full(n: pypsa.Network) -> pd.Series:
    """By store, whether it can give more than it has taken."""
    below_zero = (hourly(n, "Store", "e_min_pu") < 0).any()
    return is_open(n.c.stores) & ((n.c.stores.static["e_initial"] != 0) | below_zero)
