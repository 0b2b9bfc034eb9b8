"""Select resources by pattern, then remove, copy or change them."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.native.system.reshape import add_resources, policy_columns
from ldes_sweep.backends.native.transform.properties import change, check_limits, in_order
from ldes_sweep.backends.native.transform.reserves import FIRM_CREDIT
from ldes_sweep.errors import InputError
from ldes_sweep.grid.patterns import listed, match_note, matching_zones, selected, unused_names
from ldes_sweep.grid.scenario import Edit


def apply_edit(system: System, key: str, edit: Edit) -> System:
    """Apply one edit. `key` is its place in the settings, for messages."""
    lenient = edit if edit.if_none is None else edit.model_copy(update={"optional": True})
    chosen = _select(system.resources, key, lenient)
    note = match_note(key, len(chosen), "resource", edit.set)
    parts: dict[str, dict[str, Any]] = {"if_none": {}, "set": edit.set, "scale": edit.scale}
    if chosen.empty and edit.if_none is not None:
        system, chosen = _new_plants(system, key, edit)
        note = f"{note} It adds a candidate in {len(chosen)} zone{'s' * (len(chosen) > 1)}."
        parts["if_none"] = edit.if_none
    elif chosen.empty:
        return replace(system, notes=(*system.notes, note))
    elif edit.remove:
        system = replace(system, resources=system.resources.drop(chosen))
    elif edit.copy_as:
        system, chosen = _copy(system, chosen, edit.copy_as, key)
    for part, changes in parts.items():
        verb = "scale" if part == "scale" else "set"
        for name in in_order(changes):
            if (value := changes[name]) is not None:
                system = change(system, chosen, verb, name, value, f"{key}.{part}.{name}")
    if not edit.remove:
        check_limits(system.resources.loc[chosen], key)
    _check_sites(system.resources, key)
    return replace(system, notes=(*system.notes, note))


def _select(resources: pd.DataFrame, key: str, edit: Edit) -> pd.Index:
    traits = resources[["zone", "new_build"]]
    if edit.where.emitting is not None:
        traits = traits.assign(emitting=emitting(resources))
    of_kind = edit.where.kind is None or resources["kind"].isin(listed(edit.where.kind))
    names = [resources["technology"], resources.index.to_series()]
    return resources.index[selected(edit, key, names, traits, "resources", of_kind)]


def emitting(resources: pd.DataFrame) -> pd.Series:
    carbon = resources["co2_t_per_mmbtu"] * resources["heat_rate_mmbtu_per_mwh"]
    mixed = resources["fuel_mix"].map(
        lambda mix: any(part.co2_t_per_mmbtu * part.max_share > 0 for part in mix), "ignore"
    )
    carbon = carbon.where(mixed.isna(), mixed.astype(float))
    return (carbon > 0) & (resources["capture_fraction"] < 1) & ~resources["biomass"]


def _check_new(system: System, technology: str, key: str) -> None:
    if (system.resources["technology"].str.lower() == technology.lower()).any():
        raise InputError(f"{key}: the system already has {technology!r}; give a new name")


def _new_plants(system: System, key: str, edit: Edit) -> tuple[System, pd.Index]:
    """A firm candidate in each zone, inside the zone's reserve regions and CO2 caps."""
    technology, own = edit.copy_as or key.removeprefix("edits."), system.resources
    _check_new(system, technology, key)
    zones = matching_zones(system.zones.index.to_series(), edit.where.zone, f"{key}.where.zone")
    margins = policy_columns(system.zones, system.policy_names("reserve")).loc[zones]
    caps = policy_columns(own, system.policy_names("co2"))
    caps = caps.groupby(own["zone"]).max().reindex(zones).fillna(caps.max())
    rows = pd.concat([FIRM_CREDIT * (margins != 0), caps], axis=1)
    rows = rows.assign(zone=list(zones), kind="thermal", technology=technology, new_build=True)
    names = unused_names([f"{zone}_{technology}" for zone in zones], own.index)
    return add_resources(system, rows.set_axis(names)), names


def _copy(system: System, chosen: pd.Index, technology: str, key: str) -> tuple[System, pd.Index]:
    _check_new(system, technology, f"{key}.copy_as")
    copies = system.resources.loc[chosen].assign(technology=technology)
    copies["site"] = [site and f"{site} {technology}" for site in copies["site"]]
    copies.index = unused_names(copies["zone"] + f"_{technology}", system.resources.index)
    return add_resources(system, copies), copies.index


def _check_sites(resources: pd.DataFrame, key: str) -> None:
    if not (sited := resources["site"].to_numpy() != "").any():
        return
    parts = resources.loc[sited, ["site", "kind", "behind_inverter"]]
    for kind, needing in (("connection", parts), ("inverter", parts[parts["behind_inverter"]])):
        lacking = set(needing["site"]) - set(parts.loc[parts["kind"] == kind, "site"])
        if lacking:
            raise InputError(
                f"{key}: this leaves the co-located site {min(lacking)!r} without its {kind}; "
                "select every part of a site, or only its wind, solar or storage"
            )
