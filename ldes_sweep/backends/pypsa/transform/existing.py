"""The network's own storage, as the one that is valued."""

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import electric_buses, hourly, ports, present
from ldes_sweep.backends.pypsa.topology import catalogue
from ldes_sweep.backends.pypsa.transform.rules import check_rules
from ldes_sweep.backends.pypsa.transform.stocks import rates, starts_full
from ldes_sweep.errors import InputError
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.grid.patterns import matching
from ldes_sweep.tabular.findings import some
from ldes_sweep.valuation.warnings import CaseWarning

COLUMNS = ["component", "name", "zone", "output"]
_KEY = "ldes.existing"


def own_parts(n: pypsa.Network, ldes: Ldes, allowed: pd.Index) -> pd.DataFrame:
    """Each part, with the most MW that a unit of its capacity can give the grid."""
    rows = catalogue(n, "StorageUnit", "Store")
    if rows.empty:
        raise InputError(f"{_KEY}: the network has no storage units or stores; leave it out")
    rows = rows[matching([rows["carrier"], rows["name"]], ldes.existing or (), _KEY)]
    active = [n.c[kind].static.at[name, "active"] for kind, name in rows[COLUMNS[:2]].to_numpy()]
    rows = rows[rows["zone"].isin(allowed) & np.array(active, bool)]
    if rows.empty:
        raise InputError(f"{_KEY}: none of the matching stores is active and in these zones")
    units, stores = (rows[rows["component"] == kind] for kind in ("StorageUnit", "Store"))
    rated = units["name"].map(hourly(n, "StorageUnit", "p_max_pu").max())
    parts = [units.assign(output=rated), stores.assign(output=0.0), _converters(n, stores)]
    found = pd.concat([part[COLUMNS] for part in parts], ignore_index=True)
    among = {c.name: pd.Index(found["name"][found["component"] == c.name]) for c in n.components}
    check_rules(n, _KEY, among)
    if (fed := starts_full(n)[stores["name"]]).any():
        raise InputError(
            f"{_KEY}: {fed.idxmax()!r} can give more than it takes, so its worth is not that of "
            "storage; narrow the pattern"
        )
    for kind, name in found.loc[found["output"] > 0, COLUMNS[:2]].to_numpy():
        row = n.c[kind].static.loc[name]
        size = row["p_nom_max"] if row["p_nom_extendable"] else row["p_nom"]
        has_cost = row["p_nom_extendable"] and n.c[kind].periodized_cost.sel(name=name) != 0
        if size == np.inf and pd.isna(row["p_nom_set"]) and not has_cost:
            raise InputError(
                f"{_KEY}: the power of {name!r} is free and has no limit, so there is no number "
                "of kW to value; give it a p_nom or a capital_cost with an edit"
            )
    return found


def _converters(n: pypsa.Network, stores: pd.DataFrame) -> pd.DataFrame:
    """A store has no power of its own: that is in the links between its bus and the grid."""
    every, grid = n.c.stores.static, electric_buses(n)
    zone = stores["zone"].groupby(every.loc[stores["name"], "bus"].to_numpy()).first()
    if (left := every["bus"].isin(zone.index) & ~every.index.isin(stores["name"])).any():
        raise InputError(
            f"{_KEY}: {left.idxmax()!r} shares its links with a selected store; "
            "select every store of that bus"
        )
    found = [pd.DataFrame(columns=[*COLUMNS, "bus"])]
    for component in present(n, "Link", "Process"):
        ends = component.static.loc[component.static["active"], ports(component)]
        ends = ends[ends.isin(zone.index).any(axis=1) & ends.isin(grid).any(axis=1)]
        if ends.empty:
            continue
        if component.name == "Process":
            raise InputError(
                f"{_KEY}: the process {ends.index[0]!r} joins the store to the grid; "
                "only links can be valued with a store, so state it as one"
            )
        shares = {port: rates(n, component, port).mean()[ends.index] for port in ends}
        to_grid = (pd.DataFrame(shares) * ends.isin(grid)).sum(axis=1)
        runs = [hourly(n, "Link", name)[ends.index] * to_grid for name in ("p_min_pu", "p_max_pu")]
        bus = ends.where(ends.isin(zone.index)).bfill(axis=1).iloc[:, 0]
        output = pd.concat(runs).max().clip(lower=0)
        rows = pd.DataFrame(
            {"name": ends.index, "zone": bus.map(zone), "output": output, "bus": bus}
        )
        found.append(
            rows.assign(component="Link").loc[(to_grid < 0).sort_values(kind="stable").index]
        )
    links = pd.concat(found)
    unrated = zone.index.isin(grid) | ~zone.index.isin(links["bus"][links["output"] > 0])
    if unrated.any():
        raise InputError(
            f"{_KEY}: the store at {zone.index[unrated][0]!r} has no link of its own that "
            "discharges into an AC bus, and so no power to value; select one that has"
        )
    return links.astype({"output": float})


def other_users(n: pypsa.Network, parts: pd.DataFrame) -> list[CaseWarning]:
    """Where more than the valued links use a store's bus."""
    own = set(zip(parts["component"], parts["name"], strict=True))
    buses = n.c.stores.static.loc[parts["name"][parts["component"] == "Store"], "bus"]
    others = [
        name
        for c in present(n, "Load", "Generator", "StorageUnit", "Link", "Process")
        for name in c.static.index[c.static[ports(c)].isin(set(buses)).any(axis=1)]
        if (c.name, name) not in own and c.static.at[name, "active"]
    ]
    message = (
        "The valued store's bus is also used by {}. What its links earn by trading with that is "
        "part of the value, which is so not that of storing electricity alone."
    )
    return [CaseWarning("shared_bus", some(others), message.format(some(others)))] if others else []
