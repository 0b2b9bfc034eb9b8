"""Each grid point's id, columns and size on a `System`, without clustering or building anything.

Editing and merging take tenths of a second, so each is done once for all the
points that share it.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from ldes_sweep.backends.columns import edit_columns, setting_columns, years_column
from ldes_sweep.backends.identity import digest
from ldes_sweep.backends.interface import Memo, Outline, PeriodMap, Size
from ldes_sweep.backends.native.checks.inputs import of_input, of_resources
from ldes_sweep.backends.native.checks.reduction import of_periods
from ldes_sweep.backends.native.estimates import estimator, structure
from ldes_sweep.backends.native.identity import SystemDigests, case_id, grouping_digest
from ldes_sweep.backends.native.periods.apply import chronological_hours, require_chronological
from ldes_sweep.backends.native.periods.own_map import own_period_map
from ldes_sweep.backends.native.periods.select import PeriodPicker
from ldes_sweep.backends.native.system.data import Options, System
from ldes_sweep.backends.native.transform.scenario import (
    add_storage,
    edit_system,
    lacking,
    merge_system,
)
from ldes_sweep.backends.native.transform.zoning import zoning
from ldes_sweep.backends.sizing import over_solves
from ldes_sweep.errors import InputError
from ldes_sweep.grid.effects import SEVERAL_PERIODS, Need
from ldes_sweep.grid.file import is_example
from ldes_sweep.grid.settings import Settings, check_supported, step_key
from ldes_sweep.results.layout import Record
from ldes_sweep.valuation.warnings import CaseWarning
from ldes_sweep.years import YEAR_H

#: How many edited systems are kept, so that merging need not edit again.
_KEPT = 16


@dataclass(frozen=True)
class _Edited:
    digests: tuple[str, ...]
    #: A digest of what the size of the LP depends on.
    structure: str
    options: Options
    columns: Record
    warnings: list[CaseWarning]
    lacks: frozenset[Need]


@dataclass(frozen=True)
class SystemAsRead:
    system: System
    source: str
    ignore: tuple[str, ...] = ()
    zone_map: pd.DataFrame | None = None
    #: A file, or the example whose built-in map it is.
    zone_map_source: str | None = None
    #: Solve the system as it stands: no LDES added, and nothing merged.
    as_it_stands: bool = False


class SystemPlanner:
    """`inputs` holds the series that the points start from; `full`, those behind reduced ones."""

    def __init__(self, inputs: SystemAsRead, full: System | None = None) -> None:
        self.inputs, self.picker = inputs, PeriodPicker(inputs.system)
        self.notes = dict.fromkeys(inputs.system.notes)
        self._digests, self._once = SystemDigests(inputs.system), Memo()
        self._recent: dict[Hashable, System] = {}
        self._hours = chronological_hours(inputs.system)
        self._warnings = of_input(inputs.system, inputs.source, inputs.ignore, full)

    def left_out(self, s: Settings) -> str | None:
        if isinstance(s.periods, int) and self._hours and s.periods * s.period_hours > self._hours:
            return f"{s.periods} × {s.period_hours} h is longer than the data's {self._hours} h"
        return None

    def period_map(self, s: Settings, say: Callable[[str], None]) -> PeriodMap | None:
        if isinstance(s.periods, int):
            self.picker.say = say
            return self.picker.pick(s.periods, s.period_hours, s.seed, s.clustering)
        return self._own_map() if s.periods == "own" else None

    def _own_map(self) -> PeriodMap:
        source, system = self.inputs.source, self.inputs.system
        if is_example(source):
            raise InputError(f"periods: {source} has no period map; give a number of periods")
        return self._once("own", lambda: own_period_map(Path(source), system))

    def outline(self, s: Settings) -> Outline:
        check_supported(s, "native")
        inputs, system = self.inputs, self.inputs.system
        # The CO2 price goes into the id by itself, so that a long axis of prices costs nothing.
        unpriced = s.model_copy(update={"co2": s.co2.model_copy(update={"price_usd_per_t": 0.0})})
        # No seed changes the number or length of the periods.
        time = step_key(s.model_copy(update={"seed": 0}), "time")
        edited, (grouping, zones), (periods, length) = self._once.together(
            {
                step_key(unpriced, "edit"): lambda: self._edit(unpriced),
                ("zones", s.zones): lambda: self._grouping(s),
                time: lambda: self._time(s),
            }
        )
        clustered = isinstance(s.periods, int)
        columns = {
            "zones": zones,
            "periods": "full"
            if periods == 1 and self._hours == length and not clustered
            else periods,
            "period_hours": length,
            "hours": periods * length,
            "seed": s.seed if clustered and s.clustering == "kmeans" else None,
            "years": years_column(self._span()),
        }
        columns |= setting_columns(s, edited.options, inputs.as_it_stands) | edited.columns
        of_time = self._once(("warnings", time), lambda: of_periods(system, s, inputs.source))
        found = case_id(edited.digests, grouping, self._picked(s), s)
        lacks = edited.lacks | ({SEVERAL_PERIODS} if periods == 1 else set())
        size = partial(self._size, edited, s, periods, length)
        return Outline(found, columns, size, [*self._warnings, *edited.warnings, *of_time], lacks)

    def _picked(self, s: Settings) -> str:
        """A digest of what decides the representative periods."""
        if s.periods == "own":
            own = self._own_map()
            return digest([own.period_hours, own.origins[own.sequence].tolist()])
        return self.picker.fingerprint if isinstance(s.periods, int) else ""

    def _span(self) -> float:
        """The hours of the data that the periods stand for."""
        system = self.inputs.system
        steps = system.timeline.sequence
        return self._hours or (
            YEAR_H if steps is None else len(steps) * system.demand.sizes["hour"]
        )

    def _size(self, edited: _Edited, s: Settings, periods: int, length: int) -> Size:
        # Only co-location can be refused over a cost.
        system = edited.structure if s.colocation.mode == "none" else edited.digests
        shape = system, step_key(s, "shape")
        key = shape, edited.options, s.ldes.shape_key(), s.periods is None
        size = self._once(key, lambda: estimator(self._shape(shape, edited, s)))
        if s.segments is None:
            return size(periods, length, s.solver)
        return over_solves(lambda steps: size(1, steps, s.solver), length, length, s)

    def _edit(self, s: Settings) -> _Edited:
        system = self.inputs.system
        edited = system if self.inputs.as_it_stands else edit_system(system, s)
        self.notes |= dict.fromkeys(edited.notes)
        digests, size = self._digests.of(edited), digest(structure(edited))
        warnings, lacks = of_resources(edited), lacking(system, edited)
        self._recent = {
            **dict(list(self._recent.items())[-_KEPT:]),
            digests: _without_hours(edited),
        }
        return _Edited(digests, size, edited.options, edit_columns(s), warnings, lacks)

    def _grouping(self, s: Settings) -> tuple[str, int]:
        """A digest of the merged zones, and their number."""
        system, zone_map = self.inputs.system, self.inputs.zone_map
        if self.inputs.as_it_stands:
            return "", len(system.zones)
        merged = zoning(system, zone_map, s.zones)
        count = len(system.zones) if merged is None else merged.nunique()
        return grouping_digest(system, zone_map, s.zones), count

    def _time(self, s: Settings) -> tuple[int, int]:
        """The number and length of the modelled periods."""
        system = self.inputs.system
        if s.segments is not None and self._hours is None:
            raise InputError(
                f"segments: {system.name} is already reduced to representative periods; "
                "leave `segments` out to use them, or give the full-year data"
            )
        if s.periods is None:
            return system.demand.sizes["period"], system.demand.sizes["hour"]
        if s.periods == "full":
            return 1, require_chronological(system)
        if s.periods == "own":
            return len(self._own_map().origins), self._own_map().period_hours
        self.picker.check(s.periods, s.period_hours)
        return s.periods, s.period_hours

    def _shape(self, shape: Hashable, edited: _Edited, s: Settings) -> System:
        """`shape` is equal where merging gives the same size and the same errors."""
        if self.inputs.as_it_stands:
            return self.inputs.system

        def merge() -> tuple[System, pd.Series]:
            system = self._recent.get(edited.digests)
            system = system or _without_hours(edit_system(self.inputs.system, s))
            return merge_system(system, self.inputs.zone_map, s)

        merged, places = self._once(
            (shape, s.ldes.existing, s.ldes.existing and s.ldes.zones), merge
        )
        shaped = add_storage(replace(merged, options=edited.options), places, s)
        self.notes |= dict.fromkeys(shaped.notes)
        return shaped


def _without_hours(system: System) -> System:
    """With each period's series at their peaks, which is enough to size the merged system."""
    peaks = {}
    for name in ("demand", "profiles", "fuel_prices"):
        array = getattr(system, name)
        peaks[name] = array[:, :, :1].copy(data=array.values.max(axis=2, keepdims=True))
    return replace(system, **peaks)
