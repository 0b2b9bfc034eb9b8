"""The storage that is valued: add it and its competitors, or mark the system's own."""

from dataclasses import replace
from math import inf

import pandas as pd

from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.native.system.reshape import add_resources, policy_columns
from ldes_sweep.backends.native.transform.merge import can_have_capacity
from ldes_sweep.errors import InputError
from ldes_sweep.grid.ldes import Ldes, Technology
from ldes_sweep.grid.patterns import matching, matching_zones
from ldes_sweep.valuation.solution import TECHNOLOGY


def mark_existing(system: System, ldes: Ldes, merged: pd.Series) -> System:
    """Flag the stores that `existing` names, which keeps them apart when resources merge."""
    if ldes.existing is None:
        return system
    stores = system.resources[system.resources["kind"] == "storage"]
    if stores.empty:
        raise InputError("ldes.existing: the system has no storage; leave this out to add some")
    named = matching(
        [stores["technology"], stores.index.to_series()], ldes.existing, "ldes.existing"
    )
    chosen = named & stores["zone"].isin(matching_zones(merged, ldes.zones, "ldes.zones").index)
    if not chosen.any():
        raise InputError("ldes.existing: it names no store in `ldes.zones`; change one of them")
    if not can_have_capacity(stores[chosen]).any():
        raise InputError(
            "ldes.existing: no store that it names can have any capacity; "
            "give it some with an edit that sets `existing_mw` and `existing_mwh`, or `new_build`"
        )
    flags = system.resources.index.isin(stores.index[chosen])
    return replace(system, resources=system.resources.assign(ldes=flags))


def add_ldes(system: System, ldes: Ldes, merged: pd.Series | None = None) -> System:
    """Offer the LDES in its zones, either forced in by region or at a cost, and its competitors.

    `merged` gives the zone of `system` that each of the original zones is now in.
    """
    merged = system.zones.index.to_series() if merged is None else merged

    def zones_of(technology: Technology, key: str) -> pd.DataFrame:
        allowed = matching_zones(merged, technology.zones, f"{key}.zones")
        return system.zones[system.zones.index.isin(allowed)]

    if ldes.values_any and ldes.existing is None:
        zones, forced = zones_of(ldes, "ldes"), {}
        if ldes.cost_usd_per_kw_yr is None:
            forced = _forced_mw(system, ldes.power_mw, zones)
            zones = zones[zones["region"].isin(forced)]
        system = _offer(replace(_free_the_name(system), forced_mw=forced), zones, ldes, TECHNOLOGY)
    for name, competitor in ldes.competitors.items():
        key = f"ldes.competitors.{name}"
        if name.lower() in {TECHNOLOGY.lower(), *system.resources["technology"].str.lower()}:
            raise InputError(f"{key}: the results already have a {name!r}; give it a new name")
        if competitor is not None:
            system = _offer(system, zones_of(competitor, key), competitor, name)
    return system


def _offer(system: System, zones: pd.DataFrame, technology: Technology, name: str) -> System:
    """Add a candidate of one technology in each of `zones`."""
    plain = technology.plain()
    inside = policy_columns(zones, system.policy_names("reserve")) != 0
    rows = (inside * technology.reserve_credit).assign(
        zone=zones.index,
        kind="storage",
        technology=name,
        ldes=isinstance(technology, Ldes),
        new_build=True,
        linked=technology.linked,
        asymmetric=plain.asymmetric,
        charge_ratio=plain.charge_ratio or 0.0,
        invest_usd_per_mw_yr=plain.usd_per_mw_yr,
        invest_usd_per_mwh_yr=plain.usd_per_mwh_yr,
        invest_usd_per_charge_mw_yr=plain.usd_per_charge_mw_yr,
        variable_usd_per_mwh=technology.variable_usd_per_mwh,
        charge_usd_per_mwh=technology.variable_usd_per_mwh,
        charge_efficiency=plain.charge_efficiency,
        discharge_efficiency=plain.discharge_efficiency,
        self_discharge_per_h=technology.self_discharge_per_h,
        min_duration_h=plain.stored_h or 0.0,
        max_duration_h=plain.stored_h or inf,
    )
    if system.policy_names("operating"):
        rows = rows.assign(
            regulation_share=technology.regulation_share, spinning_share=technology.spinning_share
        )
    system = add_resources(system, rows.set_axis([f"{zone}_{name}" for zone in zones.index]))
    return replace(system, added={**system.added, name: technology})


def peak_demand(system: System, zones: pd.DataFrame) -> dict[str, float]:
    """The peak of each region that has demand and holds any of `zones`."""
    region, demand = system.zones["region"], system.demand.values
    peaks = {
        name: demand[(region == name).to_numpy()].sum(axis=0).max()
        for name in zones["region"].unique()
    }
    return {name: float(peak) for name, peak in peaks.items() if peak > 0}


def _forced_mw(system: System, power_mw: float, zones: pd.DataFrame) -> dict[str, float]:
    """Regions share the total by their peak demand. One with no demand gets no LDES."""
    if not (peaks := peak_demand(system, zones)):
        raise InputError("ldes.power_mw: the system has no demand to share the LDES by; add some")
    return {name: power_mw * peak / sum(peaks.values()) for name, peak in peaks.items()}


def _free_the_name(system: System) -> System:
    """Keep a technology of the system's own out of the valued LDES's rows in the results."""
    technology = system.resources["technology"]
    if not (technology == TECHNOLOGY).any():
        return system
    renamed = f"{TECHNOLOGY} (system)"
    return replace(
        system,
        resources=system.resources.assign(technology=technology.replace(TECHNOLOGY, renamed)),
        notes=(*system.notes, f"The system's own {TECHNOLOGY} is reported as {renamed}."),
    )
