"""From the system as read to the system of one case. Neither step changes the time axis."""

from dataclasses import replace

import pandas as pd

from ldes_sweep.backends.native.system.data import POLICY_COLUMNS, System, table
from ldes_sweep.backends.native.system.reshape import annual_sum, drop_policies, drop_unused_series
from ldes_sweep.backends.native.transform.colocate import colocate
from ldes_sweep.backends.native.transform.edits import apply_edit, emitting
from ldes_sweep.backends.native.transform.ldes import add_ldes, mark_existing
from ldes_sweep.backends.native.transform.merge import merge_resources
from ldes_sweep.backends.native.transform.network import edit_lines, price_lost_load, scale_demand
from ldes_sweep.backends.native.transform.reserves import (
    reserves_by_region,
    set_margin,
    unite_reserves,
)
from ldes_sweep.backends.native.transform.zoning import merge_zones, zoning
from ldes_sweep.errors import InputError
from ldes_sweep.grid import effects
from ldes_sweep.grid.scenario import POLICY_SWITCHES, Co2, Policies
from ldes_sweep.grid.settings import Settings, effective_bins


def edit_system(system: System, settings: Settings) -> System:
    """Apply the margin, the edits in order, the lines, demand, policies and switches."""
    edited, margin = system, settings.policies.reserve_margin
    if margin is True and not system.policy_names("reserve"):
        margin = settings.policies.default_reserve_margin or True
    # It comes first, so that edits can change its credits.
    if isinstance(margin, float):
        edited = set_margin(edited, margin)
    for name, edit in settings.edits.items():
        if edit is not None:
            edited = apply_edit(edited, f"edits.{name}", edit)
    for name, change in settings.lines.items():
        if change is not None:
            edited = edit_lines(edited, f"lines.{name}", change)
    edited = price_lost_load(scale_demand(edited, settings.demand), settings.demand)
    edited = _set_co2(_keep_policies(edited, settings.policies), settings.co2)
    switches = {k: v for k, v in settings if v is not None and hasattr(edited.options, k)}
    edited = replace(edited, options=replace(edited.options, **switches))
    if settings.commitment and not edited.resources["committed"].any():
        raise InputError(
            "commitment: no resource of this system can be committed; "
            "mark some with an edit, `set: {committed: true}`"
        )
    if edited.resources["linked"].sum() > system.resources["linked"].sum():
        _need_period_map(edited, settings, "edits", "`linked: false`")
    return edited


def lacking(read: System, edited: System) -> frozenset[effects.Need]:
    """What an edited system does not have, of the things that some settings need."""
    has = {
        effects.MARGIN: edited.policy_names("reserve"),
        effects.REGULATION: "operating:regulation" in edited.policies.index,
        effects.SPINNING: "operating:spinning" in edited.policies.index,
        effects.EMITTERS: (edited.resources["biomass"] | emitting(edited.resources)).any(),
        effects.COMMITTABLE: edited.resources["committed"].any(),
    }
    for need in POLICY_SWITCHES.values():
        has[need] = read.policy_names(need.family) or edited.policy_names(need.family)
    return frozenset(need for need, found in has.items() if not found)


def shape_system(edited: System, zone_map: pd.DataFrame | None, settings: Settings) -> System:
    """Set the regions, merge zones and resources, and add the LDES."""
    return add_storage(*merge_system(edited, zone_map, settings), settings)


def merge_system(
    edited: System, zone_map: pd.DataFrame | None, settings: Settings
) -> tuple[System, pd.Series]:
    """The system with its zones and resources merged, and the merged zone of each of its own."""
    system = edited
    if zone_map is not None and "region" in zone_map:
        system = replace(system, zones=system.zones.assign(region=zone_map["region"]))
    merged_zone = zoning(system, zone_map, settings.zones)
    places = system.zones.index.to_series() if merged_zone is None else merged_zone
    system = mark_existing(system, settings.ldes, places)
    # Resources of unlimited potential are weighted by the demand of the zone they came from.
    home_mwh = system.resources["zone"].map(annual_sum(system, system.demand))
    if settings.reserve_regions == "region":
        system = reserves_by_region(system)
    if merged_zone is not None:
        system = merge_zones(unite_reserves(system, merged_zone), merged_zone)
    if settings.zones is not None or isinstance(settings.bins, int):
        bins = effective_bins(settings)
        system = merge_resources(system, home_mwh, bins if isinstance(bins, int) else None)
    return drop_unused_series(system), places


def add_storage(merged: System, places: pd.Series, settings: Settings) -> System:
    """Add the LDES and its competitors to what `merge_system` gave, and make any sites."""
    ldes = settings.ldes
    system = add_ldes(merged, ldes, places)
    if ldes.existing is None and ldes.linked and system.resources["ldes"].any():
        _need_period_map(system, settings, "ldes.linked", "`ldes: {linked: false}`")
    for name, competitor in ldes.competitors.items():
        if competitor and competitor.linked:
            _need_period_map(system, settings, f"ldes.competitors.{name}", "its `linked: false`")
    if ldes.existing is not None and settings.colocation.mode != "none":
        raise InputError(
            "colocation.mode: this moves the valued store onto new sites, but `ldes.existing` "
            "values it where the system has it; set the mode to none"
        )
    return drop_unused_series(colocate(system, settings.colocation))


def _need_period_map(system: System, settings: Settings, key: str, remedy: str) -> None:
    periods = system.demand.sizes["period"]
    unmapped = periods > 1 and system.timeline.sequence is None and settings.periods is None
    if unmapped and system.options.linking != "none":
        raise InputError(
            f"{key}: {system.name} has {periods} periods and no period map, so storage cannot be "
            f"linked across them; add its Period_map.csv, use the full-year data with `periods`, "
            f"or set {remedy}"
        )


def _keep_policies(system: System, policies: Policies) -> System:
    dropped = [
        need.family for key, need in POLICY_SWITCHES.items() if getattr(policies, key) is False
    ]
    return drop_policies(system, [n for family in dropped for n in system.policy_names(family)])


def _set_co2(system: System, co2: Co2) -> System:
    system = replace(system, options=replace(system.options, co2_usd_per_t=co2.price_usd_per_t))
    if co2.cap_mt is not None:
        system = drop_policies(system, system.policy_names("co2"))
    if co2.cap_mt == "none":
        return system
    if co2.cap_mt is not None:
        cap = table({"co2:cap": {"limit": co2.cap_mt * 1e6}}, POLICY_COLUMNS, "policy")
        system = replace(
            system,
            policies=table(pd.concat([system.policies, cap]), POLICY_COLUMNS, "policy"),
            resources=system.resources.assign(**{"co2:cap": 1.0}),
        )
    if co2.slack_usd_per_t is None:
        return system
    if not system.policy_names("co2"):
        raise InputError("co2.slack_usd_per_t: there is no CO2 cap to exceed; give co2.cap_mt too")
    policies = system.policies.copy()
    policies.loc[system.policy_names("co2"), "slack_usd"] = co2.slack_usd_per_t
    return replace(system, policies=policies)
