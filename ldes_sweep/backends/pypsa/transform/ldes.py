"""The storage that is valued in a network, and the units that are added for it."""

from dataclasses import dataclass, field, replace
from math import nan

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import years_of
from ldes_sweep.backends.pypsa.topology import catalogue, demand
from ldes_sweep.backends.pypsa.transform.existing import COLUMNS, own_parts
from ldes_sweep.backends.pypsa.transform.limits import rename_carrier
from ldes_sweep.errors import InputError
from ldes_sweep.grid.ldes import Ldes, Technology
from ldes_sweep.grid.patterns import matching, unused_names
from ldes_sweep.valuation.solution import TECHNOLOGY


@dataclass(frozen=True)
class Valued:
    #: Its parts: component, name, zone, and the MW of output that a unit of capacity gives.
    parts: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=COLUMNS))
    #: MW by region. Empty where the model sizes it, or it is the network's own.
    forced_mw: dict[str, float] = field(default_factory=dict)
    #: The settings of the storage units that the case adds, by their carrier.
    added: dict[str, Technology] = field(default_factory=dict)


def add_ldes(n: pypsa.Network, ldes: Ldes, regions: pd.Series, allowed: pd.Index) -> Valued:
    """`regions` is by zone, and `allowed` has the zones that the LDES may be in."""
    if not ldes.values_any:
        return Valued()
    if ldes.existing is not None:
        return Valued(own_parts(n, ldes, allowed))
    return _new(n, ldes, regions, allowed)


def add_competitors(
    n: pypsa.Network, valued: Valued, ldes: Ldes, merged: pd.Series, off_grid: pd.Index
) -> Valued:
    """`merged` is each original bus's zone. A bus `off_grid` gets a store only if it is named."""
    for name, competitor in ldes.competitors.items():
        key, rows = f"ldes.competitors.{name}", catalogue(n)
        taken = {TECHNOLOGY, *n.c.carriers.static.index, *rows["carrier"], *rows["component"]}
        if name.lower() in {each.lower() for each in taken}:
            raise InputError(f"{key}: the network already has a {name!r}; give it a new name")
        if competitor is not None:
            names = [merged, merged.index.to_series()]
            chosen = matching(names, competitor.zones or "*", f"{key}.zones")
            chosen[off_grid] &= competitor.zones is not None
            _offer(n, competitor, name, pd.Index(merged[chosen].unique(), dtype=object))
            valued = replace(valued, added=valued.added | {name: competitor})
    return valued


def _new(n: pypsa.Network, ldes: Ldes, regions: pd.Series, allowed: pd.Index) -> Valued:
    forced: dict[str, float] = {}
    if ldes.cost_usd_per_kw_yr is None:
        forced = _shared_out(n, ldes.power_mw, regions[regions.isin(regions[allowed])])
        allowed = allowed[regions[allowed].isin(forced)]
    rename_carrier(n, TECHNOLOGY, f"{TECHNOLOGY} (system)")
    names = _offer(n, ldes, TECHNOLOGY, allowed)
    parts = {"component": "StorageUnit", "name": names, "zone": allowed, "output": 1.0}
    return Valued(pd.DataFrame(parts), forced, {TECHNOLOGY: ldes})


def _offer(n: pypsa.Network, technology: Technology, carrier: str, zones: pd.Index) -> list[str]:
    """Add a storage unit in each zone. A ratio that the model chooses is NaN: see `storage.py`."""
    plain = technology.plain()
    hours, ratio = plain.stored_h or 0.0, plain.charge_ratio or float(not plain.asymmetric)
    cost = plain.usd_per_mw_yr + hours * plain.usd_per_mwh_yr + ratio * plain.usd_per_charge_mw_yr
    names = unused_names(zones + f" {carrier}", n.c.storage_units.static.index)
    n.add("Carrier", carrier)
    n.add(
        "StorageUnit",
        names,
        bus=list(zones),
        carrier=carrier,
        p_nom_extendable=True,
        capital_cost=cost * years_of(n),
        efficiency_store=plain.charge_efficiency,
        efficiency_dispatch=plain.discharge_efficiency,
        standing_loss=technology.self_discharge_per_h,
        marginal_cost=technology.variable_usd_per_mwh,
        cyclic_state_of_charge=True,
    )
    n.c.storage_units.static.loc[names, ["max_hours", "p_min_pu"]] = [hours or nan, -ratio or nan]
    return names


def _shared_out(n: pypsa.Network, power_mw: float, regions: pd.Series) -> dict[str, float]:
    """Regions share the total by their peak demand. One with no demand gets none."""
    if regions.nunique() == 1:
        return {regions.iloc[0]: power_mw}
    peaks = demand(n)[regions.index].T.groupby(regions, sort=False).sum().max(axis=1)
    if not (peaks > 0).any():
        raise InputError("ldes.power_mw: the regions have no demand to share the LDES by; add some")
    return (power_mw * peaks[peaks > 0] / peaks[peaks > 0].sum()).to_dict()
