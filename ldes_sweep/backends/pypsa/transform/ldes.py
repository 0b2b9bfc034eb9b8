"""The storage that is valued in a network: units that are added, or the network's own."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.backends.native.system.reshape import unused_names
from ldes_sweep.backends.native.transform.ldes import TECHNOLOGY
from ldes_sweep.backends.pypsa.components import (
    ASSETS,
    electric_buses,
    hourly,
    ports,
    present,
    years_of,
)
from ldes_sweep.backends.pypsa.topology import catalogue, demand
from ldes_sweep.errors import InputError
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.grid.patterns import matching

_COLUMNS = ["component", "name", "zone", "output"]


@dataclass(frozen=True)
class Valued:
    #: Its parts: component, name, zone, and the MW of output that a unit of capacity gives.
    parts: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_COLUMNS))
    #: MW by region. Empty where the model sizes it, or it is the network's own.
    forced_mw: dict[str, float] = field(default_factory=dict)
    #: PyPSA's storage units have no cost of charging, so this is added to its model.
    charge_cost: float = 0.0


def add_ldes(n: pypsa.Network, ldes: Ldes, regions: pd.Series, allowed: pd.Index) -> Valued:
    """`regions` is by zone, and `allowed` has the zones that the LDES may be in."""
    if not ldes.values_any:
        return Valued()
    valued = (
        _own(n, ldes, allowed) if ldes.existing is not None else _new(n, ldes, regions, allowed)
    )
    if ldes.pinned is None:
        return valued
    sizes, factor = ldes.pinned
    for (_, part), (_, mw, mwh, charge_mw) in zip(valued.parts.iterrows(), sizes, strict=True):
        size = ASSETS[part["component"]]
        capacity = mwh if size == "e_nom" else mw / part["output"] if part["output"] else charge_mw
        columns = [size, f"{size}_extendable"]
        n.c[part["component"]].static.loc[part["name"], columns] = [factor * capacity, False]
    return Valued(valued.parts, {}, valued.charge_cost)


def _new(n: pypsa.Network, ldes: Ldes, regions: pd.Series, allowed: pd.Index) -> Valued:
    forced: dict[str, float] = {}
    if ldes.cost_usd_per_kw_yr is None:
        forced = _shared_out(n, ldes.power_mw, regions[regions.isin(regions[allowed])])
        allowed = allowed[regions[allowed].isin(forced)]
    for component in (each for each in present(n) if "carrier" in each.static):
        component.static["carrier"] = component.static["carrier"].replace(
            TECHNOLOGY, f"{TECHNOLOGY} (system)"
        )
    n.c.carriers.static.rename(index={TECHNOLOGY: f"{TECHNOLOGY} (system)"}, inplace=True)
    plain = ldes.plain()
    hours, ratio = plain.stored_h or 0.0, plain.charge_ratio or 1.0
    cost = plain.usd_per_mw_yr + hours * plain.usd_per_mwh_yr + ratio * plain.usd_per_charge_mw_yr
    names = unused_names(allowed + f" {TECHNOLOGY}", n.c.storage_units.static.index)
    n.add("Carrier", TECHNOLOGY)
    n.add(
        "StorageUnit",
        names,
        bus=list(allowed),
        carrier=TECHNOLOGY,
        p_nom_extendable=True,
        capital_cost=cost * years_of(n),
        max_hours=hours,
        p_min_pu=-ratio,
        efficiency_store=plain.charge_efficiency,
        efficiency_dispatch=plain.discharge_efficiency,
        standing_loss=ldes.self_discharge_per_h,
        marginal_cost=ldes.variable_usd_per_mwh,
        cyclic_state_of_charge=True,
    )
    parts = {"component": "StorageUnit", "name": names, "zone": allowed, "output": 1.0}
    return Valued(pd.DataFrame(parts), forced, ldes.variable_usd_per_mwh)


def _shared_out(n: pypsa.Network, power_mw: float, regions: pd.Series) -> dict[str, float]:
    """Regions share the total by their peak demand. One with no demand gets none."""
    if regions.nunique() == 1:
        return {regions.iloc[0]: power_mw}
    peaks = demand(n)[regions.index].T.groupby(regions, sort=False).sum().max(axis=1)
    if not (peaks > 0).any():
        raise InputError("ldes.power_mw: the regions have no demand to share the LDES by; add some")
    return (power_mw * peaks[peaks > 0] / peaks[peaks > 0].sum()).to_dict()


def _own(n: pypsa.Network, ldes: Ldes, allowed: pd.Index) -> Valued:
    rows = catalogue(n, "StorageUnit", "Store")
    if rows.empty:
        raise InputError("ldes.existing: the network has no storage units or stores; leave it out")
    rows = rows[matching([rows["carrier"], rows["name"]], ldes.existing or (), "ldes.existing")]
    active = [n.c[kind].static.at[name, "active"] for kind, name in rows[_COLUMNS[:2]].to_numpy()]
    rows = rows[rows["zone"].isin(allowed) & np.array(active, bool)]
    if rows.empty:
        raise InputError("ldes.existing: none of the matching stores is active and in these zones")
    units, stores = (rows[rows["component"] == kind] for kind in ("StorageUnit", "Store"))
    parts = [units.assign(output=1.0), stores.assign(output=0.0), _converters(n, stores)]
    for kind, names, initial in (
        ("StorageUnit", units["name"], "state_of_charge_initial"),
        ("Store", stores["name"], "e_initial"),
    ):
        static = n.c[kind].static.loc[names]
        cyclic = static["e_cyclic" if kind == "Store" else "cyclic_state_of_charge"]
        fed = (static[initial] != 0) & ~cyclic
        if kind == "StorageUnit":
            fed |= hourly(n, kind, "inflow")[names].any()
        if fed.any():
            raise InputError(
                f"ldes.existing: {fed.idxmax()!r} has an inflow or starts full, so its worth is "
                "not that of storage; narrow the pattern"
            )
    return Valued(pd.concat([part[_COLUMNS] for part in parts], ignore_index=True))


def _converters(n: pypsa.Network, stores: pd.DataFrame) -> pd.DataFrame:
    """A store has no power of its own: that is in the links between its bus and the grid."""
    every, links, grid = n.c.stores.static, n.c.links.static, electric_buses(n)
    zone = stores["zone"].groupby(every.loc[stores["name"], "bus"].to_numpy()).first()
    if (left := every["bus"].isin(zone.index) & ~every.index.isin(stores["name"])).any():
        raise InputError(
            f"ldes.existing: {left.idxmax()!r} shares its links with a selected store; "
            "select every store of that bus"
        )
    plain = links["active"] & (links[ports(n.c.links)[2:]] == "").all(axis=1)
    out = links[plain & links["bus0"].isin(zone.index) & links["bus1"].isin(grid)]
    into = links[plain & links["bus1"].isin(zone.index) & links["bus0"].isin(grid)]
    rated = [hourly(n, "Link", name).mean() for name in ("efficiency", "p_min_pu")]
    bus = pd.concat([out["bus0"], into["bus1"]])
    output = pd.concat([rated[0][out.index], (-rated[1][into.index]).clip(lower=0)])
    unrated = zone.index.isin(grid) | ~zone.index.isin(bus[output > 0])
    if unrated.any():
        raise InputError(
            f"ldes.existing: the store at {zone.index[unrated][0]!r} has no link of its own that "
            "discharges into an AC bus, and so no power to value; select one that has"
        )
    found = {"component": "Link", "name": bus.index, "zone": bus.map(zone), "output": output}
    return pd.DataFrame(found)
