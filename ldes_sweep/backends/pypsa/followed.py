"""What of a network the simulation of adequacy can follow. The rest is refused by name."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.adequacy.outages import PROPERTIES
from ldes_sweep.backends.pypsa.components import hourly, ports, present
from ldes_sweep.backends.pypsa.topology import demand, power_buses
from ldes_sweep.backends.pypsa.transform.rules import CURVE, given
from ldes_sweep.backends.pypsa.transform.scenario import Shaped
from ldes_sweep.backends.pypsa.transform.stocks import rates
from ldes_sweep.backends.pypsa.transform.time import lengths
from ldes_sweep.errors import InputError

#: By component: the attributes that must be at their defaults, and those that must not vary.
_UNSET = {
    "Generator": "p_set",
    "StorageUnit": "sign p_set p_dispatch_set p_store_set state_of_charge_set",
    "Store": "sign p_set e_set",
    "Link": f"p_set delay efficiency{CURVE}",
    "Process": f"p_set delay0 delay1 rate0{CURVE} rate1{CURVE}",
}
_STEADY = {
    "StorageUnit": "efficiency_store efficiency_dispatch standing_loss p_min_pu",
    "Store": "e_min_pu e_max_pu standing_loss",
    "Link": "efficiency efficiency2",
    "Process": "rate0 rate1",
}
#: The components that may have outages.
FAILING = ("Generator", "StorageUnit", "Link", "Process", "Line", "Transformer")


def branches(n: pypsa.Network, kind: str) -> dict[str, dict[str, float]]:
    """By link or process, what it gives each of its buses for each MW, leaving out those of CO2."""
    buses, found = n.c.buses.static, dict[str, dict[str, float]]()
    carbon = set(buses.index[buses["carrier"].str.contains("co2", case=False)])
    for component in present(n, kind):
        found = {name: {} for name in component.static.index}
        for port in ports(component):
            shares = rates(n, component, port).mean()
            for name, bus in component.static[port].items():
                if bus in buses.index and bus not in carbon and shares[name]:
                    found[name][bus] = found[name].get(bus, 0.0) + shares[name]
    return found


def check_followed(shaped: Shaped) -> None:
    n = shaped.network
    if problems := [*_of_time(n), *_of_sectors(n), *_of_attributes(n), *_of_valued(shaped)]:
        raise InputError(*(f"adequacy: {problem}, or leave `adequacy` out" for problem in problems))


def _of_time(n: pypsa.Network) -> Iterator[str]:
    hours = lengths(n)
    if hours.min() < 1 - 1e-9 or not np.allclose(hours, hours.round()):
        yield "the simulation is hourly, and some snapshots are no whole hours; resample them"


def _of_sectors(n: pypsa.Network) -> Iterator[str]:
    grid, loads = power_buses(n), n.c.loads.static
    active = loads["active"] & given(n.c.loads, "p_set")
    if len(other := loads.index[active & ~loads["bus"].isin(grid)]):
        carrier = n.c.buses.static.at[loads.at[other[0], "bus"], "carrier"]
        yield (
            f"the load {other[0]!r} is of {carrier}, and the simulation cannot tell how much "
            "electricity that needs in a shortfall; move such demand to an AC bus"
        )
    elif not active.any() or not demand(n).sum(axis=1).max() > 0:
        yield "the network has no Load on its grid, and so none to lose; state its demand as one"
    for component in present(n, "Link", "Process"):
        rows, kind = component.static, component.name
        least, most = (hourly(n, kind, name) for name in ("p_min_pu", "p_max_pu"))
        forced = ((least > 0) | (most < 0)).any() & ~rows["committable"]
        for name, shares in branches(n, kind).items():
            if not rows.at[name, "active"] or not shares:
                continue
            if len(shares) > 2 or (len(shares) == 2 and np.prod(list(shares.values())) > 0):
                yield (
                    f"the {kind} {name!r} ties the flows of {', '.join(shares)} together, and only "
                    "one input and one output can be followed; state it so, or remove it"
                )
                break
            is_draw = any(bus in grid and share < 0 for bus, share in shares.items())
            if len(shares) == 1 and set(shares) & set(grid) and not is_draw:
                yield f"the {kind} {name!r} makes power from nothing but CO2; make it a Generator"
            elif forced[name] and is_draw:
                yield f"the {kind} {name!r} must draw power by its p_min_pu; make that a Load"
                break


def _of_attributes(n: pypsa.Network) -> Iterator[str]:
    for component in present(n):
        kind, rows = component.name, component.static
        found = {f"has {a}": given(component, a) for a in _UNSET.get(kind, "").split()}
        for name in _STEADY.get(kind, "").split():
            if (series := component.dynamic.get(name)) is not None and not series.empty:
                found[f"has a {name} that varies"] = series.max() > series.min()
        if kind == "Store":
            found["has an e_min_pu below 0"] = (hourly(n, kind, "e_min_pu") < 0).any()
            carbon = rows["bus"].map(n.c.buses.static["carrier"]).str.contains("co2", case=False)
            found = {what: used & ~carbon for what, used in found.items()}
        if kind == "Generator":
            highest = [hourly(n, kind, f"p_{end}_pu") * rows["sign"] for end in ("min", "max")]
            draws = (np.maximum(*highest) < 0).any()
            found["is a demand off the grid"] = draws & ~rows["bus"].isin(power_buses(n))
        for what, used in found.items():
            if (used := used & rows["active"]).any():
                yield (
                    f"the {kind} {used.idxmax()!r} {what}, which the simulation cannot follow; "
                    "change that in PyPSA or with an edit"
                )
        for name in rows.columns.intersection(PROPERTIES):
            values, most = (
                pd.to_numeric(rows[name], errors="coerce"),
                1 if "rate" in name else np.inf,
            )
            if (wrong := rows[name].notna() & ~values.between(0, most)).any():
                wanted = "a fraction between 0 and 1" if most == 1 else "a number, 0 or more"
                member = wrong.idxmax()
                yield f"the {name} of {member!r} is {rows.at[member, name]}; give {wanted}"
            elif kind not in FAILING and (values > 0).any():
                yield f"the Store {values.idxmax()!r} has no units; give its {name} to its link"


def _of_valued(shaped: Shaped) -> Iterator[str]:
    """More of the valued storage must be a store on the grid."""
    n, parts = shaped.network, shaped.valued.parts
    grid, stores = power_buses(n), parts["name"][parts["component"] == "Store"]
    for name in parts["name"][parts["component"] == "StorageUnit"]:
        if n.c.storage_units.static.at[name, "bus"] not in grid:
            yield f"the valued store {name!r} is not on the grid; value one that is"
    for name, bus in n.c.stores.static.loc[stores, "bus"].items():
        users = [
            (c.name, *row)
            for c in present(n)
            for row in c.static.loc[c.static["active"], ports(c)[:2]].to_numpy()
            if bus in row
        ]
        links = [set(ends) for kind, *ends in users if kind == "Link"]
        if len(users) != 3 or len(links) != 2 or links[0] != links[1]:
            yield (
                f"the valued store {name!r} is not alone on its bus with one link in and one out, "
                "so a kW more of it is not defined; give it a bus of its own"
            )
