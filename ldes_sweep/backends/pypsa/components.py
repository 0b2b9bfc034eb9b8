"""A network's components, and their attributes whether these are fixed or vary in time."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import pypsa

from ldes_sweep.years import YEAR_H

#: The components that can be built and run, with the attribute that holds their capacity.
ASSETS = {
    "Generator": "p_nom",
    "StorageUnit": "p_nom",
    "Store": "e_nom",
    "Link": "p_nom",
    "Process": "p_nom",
    "Line": "s_nom",
    "Transformer": "s_nom",
}
ELECTRIC = ("AC", "electricity")
#: The key in `meta` by which one period of a network names itself.
STAGE = "ldes_sweep_stage"


def present(n: pypsa.Network, *names: str) -> Iterator[Any]:
    """Those of the named components, or of the assets, of which the network has any."""
    for name in names or ASSETS:
        if name in n.all_components and len(n.c[name].static):
            yield n.c[name]


def inputs(component: Any) -> pd.DataFrame:
    """PyPSA's description of the attributes that are inputs."""
    defaults = component.defaults
    return defaults[defaults["status"].str.startswith("Input") & (defaults.index != "name")]


def ports(component: Any) -> list[str]:
    """The columns that name its buses."""
    names = [name for name in component.static if name.rstrip("0123456789") == "bus"]
    return sorted(names, key=lambda name: int(name[3:] or 0))


def hourly(n: pypsa.Network, component: str, attribute: str) -> pd.DataFrame:
    """An attribute by snapshot and name."""
    return n.get_switchable_as_dense(component, attribute)


def carriers_of(n: pypsa.Network, component: Any) -> pd.Series:
    """By member. In its model, PyPSA gives a line, link or store that has none its first bus's."""
    static = component.static
    own = static.get("carrier", pd.Series("", static.index))
    if component.name not in ("Line", "Link", "Store"):
        return own
    return own.where(own != "", static[ports(component)[0]].map(n.c.buses.static["carrier"]))


def electric_buses(n: pypsa.Network) -> pd.Index:
    carriers = n.c.buses.static["carrier"].str.lower()
    return pd.Index(
        carriers.index[carriers.isin([name.lower() for name in ELECTRIC])], dtype=object
    )


def alive(static: pd.DataFrame, period: Any) -> pd.Series:
    """By asset, whether it runs in an investment period. None is a network without any."""
    if period is None:
        return static["active"]
    built = static["build_year"]
    return static["active"] & (built <= period) & (period < built + static["lifetime"])


def has_periods(n: pypsa.Network) -> bool:
    """Whether it has investment periods, or is one of a network's."""
    return n.has_investment_periods or STAGE in n.meta


def years_of(n: pypsa.Network) -> float:
    """The years that the objective covers, as PyPSA counts them."""
    return float(n.snapshot_weightings["objective"].sum()) / YEAR_H


def copy_of(n: pypsa.Network) -> pypsa.Network:
    """A copy without the model that a solved network may still hold."""
    model, n._model = n._model, None
    try:
        return n.copy()
    finally:
        n._model = model
