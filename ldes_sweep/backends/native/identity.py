"""The id of a case on a `System`."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd
import xarray as xr

from ldes_sweep.backends.identity import (
    digest,
    group_content,
    later_settings,
    numbers,
    short_id,
    solver_content,
)
from ldes_sweep.backends.native.model import FORMULATION_VERSION
from ldes_sweep.backends.native.system.columns import OUTAGES
from ldes_sweep.backends.native.system.data import (
    LINE_COLUMNS,
    POLICY_COLUMNS,
    RESOURCE_COLUMNS,
    System,
)
from ldes_sweep.backends.native.transform.zoning import zoning
from ldes_sweep.grid.settings import Settings, effective_bins, has_ldes

#: The fields that ids have always had. Any other counts only where it is not at its default.
_OPTIONS = (
    *("commitment", "linking", "virtual_discharge", "virtual_usd_per_mwh", "co2_usd_per_t"),
    *("losses_in_co2_rate", "losses_in_share"),
)
_TIMELINE = ("weights", "sequence", "origins")


def _table(frame: pd.DataFrame, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """A column that holds only its default counts as absent."""
    content: dict[str, Any] = {"": digest(frame.index.tolist())}
    for name, column in frame.items():
        values = column.to_numpy()
        if not (values == defaults.get(str(name), 0.0)).all():
            is_text = values.dtype == object
            content[str(name)] = digest(values.tolist()) if is_text else numbers(values)
    return content


class SystemDigests:
    """Digests of edited systems, which share the series of the system as read."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._known: dict[tuple[str, str], str] = {}

    def _series(self, edited: System, name: str, used: Any) -> dict[str, str]:
        array: xr.DataArray = getattr(edited, name)
        known = self._known if array is getattr(self._system, name) else {}
        labels, values, used = array.indexes[array.dims[0]].tolist(), array.values, set(used)
        for label, row in zip(labels, values, strict=True):
            if label in used and (name, label) not in known:
                known[name, label] = numbers(row)
        return {label: known[name, label] for label in labels if label in used}

    def of(self, edited: System) -> tuple[str, ...]:
        """The digest of all but the linking and the outages, and those of each of these."""
        resources = _table(edited.resources, RESOURCE_COLUMNS)
        given, usual = asdict(edited.options), asdict(type(edited.options)())
        options = {k: value for k, value in given.items() if k in _OPTIONS or value != usual[k]}
        linking = [options.pop("linking"), resources.pop("linked", None)]
        outages = [resources.pop(name, None) for name in OUTAGES]
        content = {
            "zones": _table(edited.zones, {"region": "all"}),
            "resources": resources,
            "lines": _table(edited.lines, LINE_COLUMNS),
            "segments": _table(edited.segments, {}),
            "policies": _table(edited.policies, POLICY_COLUMNS),
            "demand": self._series(edited, "demand", edited.zones.index),
            "profiles": self._series(edited, "profiles", edited.profile_labels()),
            "fuels": self._series(edited, "fuel_prices", edited.fuel_labels()),
            "timeline": {
                name: None if values is None else numbers(values)
                for name, values in vars(edited.timeline).items()
                if name in _TIMELINE or values is not None
            },
            "options": options,
        }
        return digest(content), digest(linking), digest(outages)


def grouping_digest(system: System, zone_map: pd.DataFrame | None, zones: int | str | None) -> str:
    """The digest of each zone's merged zone and region. Their names are in the results."""
    merged = zoning(system, zone_map, zones)
    regions = zone_map if zone_map is not None and "region" in zone_map else system.zones
    return digest([None if merged is None else merged.tolist(), regions["region"].tolist()])


def case_id(system: tuple[str, ...], grouping: str, clustering: str, settings: Settings) -> str:
    """From the digests of the edited system, the zone grouping and the clustering's input.

    `grouping` is empty for a system that is solved as it stands.
    """
    ldes = group_content(settings.ldes)
    content = {
        "formulation": FORMULATION_VERSION,
        "system": system[0],
        "co2_usd_per_t": settings.co2.price_usd_per_t,
        "periods": settings.periods,
        "solver": solver_content(settings),
    }
    # The full year is one period, so there is nothing to link.
    if settings.periods == "full":
        del ldes["linked"]
    else:
        content["linking"] = system[1]
    if isinstance(settings.periods, int):
        content["picked"] = [clustering, settings.period_hours, settings.seed, settings.clustering]
    if settings.periods == "own":
        content["picked"] = clustering
    if settings.adequacy:
        content["outages"] = system[2]
    content |= later_settings(settings)
    if grouping:
        content["zones"] = [grouping, settings.zones is None, effective_bins(settings)]
        content["reserve_regions"] = settings.reserve_regions
        content["ldes"] = ldes if has_ldes(settings) else None
        if settings.colocation.mode != "none":
            content["colocation"] = group_content(settings.colocation)
    return short_id(content)
