"""Case ids: digests of the content that decides an answer, equal on every machine.

Only parsed inputs and settings go in. Merged or reduced series would carry rounding errors that
differ between processors.
"""

import hashlib
import json
from collections.abc import Collection, Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.model import FORMULATION_VERSION
from ldes_sweep.backends.native.system.data import (
    LINE_COLUMNS,
    POLICY_COLUMNS,
    RESOURCE_COLUMNS,
    System,
)
from ldes_sweep.backends.native.transform.scenario import DEFAULT_BINS
from ldes_sweep.backends.native.transform.zoning import zoning
from ldes_sweep.grid.settings import Settings, has_ldes
from ldes_sweep.solve.other_solvers import without_threads
from ldes_sweep.timeseries import segmentation

#: The fields that ids have always had. Any other counts only where it is not at its default.
_OPTIONS = (
    *("commitment", "linking", "virtual_discharge", "virtual_usd_per_mwh", "co2_usd_per_t"),
    *("losses_in_co2_rate", "losses_in_share"),
)
_TIMELINE = ("weights", "sequence", "origins")
_LDES = (
    *("power_mw", "duration_h", "round_trip_efficiency", "linked", "cost_usd_per_kw_yr"),
    *("variable_usd_per_mwh", "reserve_credit", "self_discharge_per_h"),
)
_COLOCATION = (
    *("mode", "inverter_efficiency", "inverter_usd_per_kw_yr", "connection_usd_per_kw_yr"),
    "standalone_connection_usd_per_kw_yr",
)
#: The settings that `case_id` names, that show in the edited system, or that change no answer.
_ACCOUNTED_FOR = (
    *("zones", "periods", "period_hours", "seed", "clustering", "bins", "reserve_regions"),
    *("ldes", "colocation", "solver", "solver_options"),
    *("system", "weather_year", "repair_gaps", "edits", "co2", "policies", "demand", "lines"),
    *("linking", "virtual_discharge", "commitment"),
    *("time_limit_s", "hourly", "break_even"),
)


def digest(content: Any) -> str:
    """The digest of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def numbers(values: Any) -> str:
    # Adding zero turns -0.0 into 0.0.
    array = np.ascontiguousarray(np.asarray(values, dtype="<f8") + 0.0, dtype="<f8")
    return f"{array.shape} {hashlib.sha256(array.data).hexdigest()}"


def _table(frame: pd.DataFrame, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """A column that holds only its default counts as absent."""
    content: dict[str, Any] = {"": digest(frame.index.tolist())}
    for name, column in frame.items():
        values = column.to_numpy()
        if not (values == defaults.get(str(name), 0.0)).all():
            is_text = values.dtype == object
            content[str(name)] = digest(values.tolist()) if is_text else numbers(values)
    return content


def _fields(group: Any, always: Collection[str]) -> dict[str, Any]:
    """Those of a dataclass or a group of settings that count."""
    as_dict = asdict if is_dataclass(group) else type(group).model_dump
    given, default = as_dict(group), as_dict(type(group)())
    return {k: value for k, value in given.items() if k in always or value != default[k]}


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

    def of(self, edited: System) -> tuple[str, str]:
        """The digest of all but the linking, and that of the linking."""
        resources = _table(edited.resources, RESOURCE_COLUMNS)
        options = _fields(edited.options, _OPTIONS)
        linking = [options.pop("linking"), resources.pop("linked", None)]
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
        return digest(content), digest(linking)


def grouping_digest(system: System, zone_map: pd.DataFrame | None, zones: int | str | None) -> str:
    """The digest of each zone's merged zone and region. Their names are in the results."""
    merged = zoning(system, zone_map, zones)
    regions = zone_map if zone_map is not None and "region" in zone_map else system.zones
    return digest([None if merged is None else merged.tolist(), regions["region"].tolist()])


def effective_bins(settings: Settings) -> int | str:
    """The number of bins that a case gets."""
    return settings.bins or ("none" if settings.zones is None else DEFAULT_BINS)


def case_id(system: tuple[str, str], grouping: str, clustering: str, settings: Settings) -> str:
    """From the digests of the edited system, the zone grouping and the clustering's input.

    `grouping` is empty for a system that is solved as it stands.
    """
    ldes = _fields(settings.ldes, _LDES)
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
    content |= later_settings(settings)
    if grouping:
        content["zones"] = [grouping, settings.zones is None, effective_bins(settings)]
        content["reserve_regions"] = settings.reserve_regions
        content["ldes"] = ldes if has_ldes(settings) else None
        if settings.colocation.mode != "none":
            content["colocation"] = _fields(settings.colocation, _COLOCATION)
    return short_id(content)


def solver_content(settings: Settings) -> list[Any]:
    return [settings.solver, without_threads(settings.solver, settings.solver_options)]


def later_settings(settings: Settings) -> dict[str, Any]:
    """Every other setting that is not at its default, so that none can be forgotten."""
    found = settings.model_dump(exclude=set(_ACCOUNTED_FOR), exclude_defaults=True)
    if settings.segments is not None:
        found["cuts"] = segmentation.METHOD_VERSION
    return found


def short_id(content: Any) -> str:
    # The letter keeps spreadsheets from reading an id such as 123e45 as a number.
    return f"c{digest(content)[:12]}"
