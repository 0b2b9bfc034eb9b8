"""A `System`, from a GenX folder, plain tables or built in, as the source of a sweep's cases."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ldes_sweep.backends.interface import PeriodMap
from ldes_sweep.backends.native.periods.apply import (
    availability_error,
    full_year,
    reduce,
    require_chronological,
)
from ldes_sweep.backends.native.periods.years import dated_spans, one_year, year_spans
from ldes_sweep.backends.native.planner import SystemAsRead, SystemPlanner
from ldes_sweep.backends.native.problem import FinishedSystem
from ldes_sweep.backends.native.sources.load import input_files, load_system
from ldes_sweep.backends.native.sources.plain.files import IN_MEMORY, is_tables
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.native.transform.gaps import repair_gaps
from ldes_sweep.backends.native.transform.scenario import edit_system, shape_system
from ldes_sweep.backends.native.weather import SystemWeather
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings, year_range
from ldes_sweep.results.layout import Record


def needs_full_series(s: Settings) -> bool:
    """Whether a case starts from the chronological series, where GenX's reduced ones lie beside."""
    return s.periods is not None or s.weather_year is not None


def _dated(system: System, whole: System) -> System:
    """With the times that its hours have in the `whole` series."""
    origins, length = system.timeline.origins, system.demand.sizes["hour"]
    starts = np.zeros(1, int) if origins is None else origins * length
    times = whole.timeline.times_at(starts[:, None] + np.arange(length))
    return replace(system, timeline=replace(system.timeline, times=times))


def finished(shaped: System, s: Settings, period_map: PeriodMap | None) -> tuple[System, float]:
    """On the case's periods, and the availability error of those."""
    if period_map is None:
        return _dated(full_year(shaped) if s.periods == "full" else shaped, shaped), 0.0
    reduced = _dated(reduce(shaped, period_map), shaped)
    return reduced, availability_error(shaped, reduced)


@dataclass(frozen=True)
class Inputs(SystemAsRead):
    """What every case of a sweep starts from."""

    #: For cases without `periods`, where GenX's reduced series lie beside the full ones.
    reduced: System | None = None
    files: tuple[Path, ...] = ()
    first_year: int | None = None
    currency: str = "USD"

    @classmethod
    def read(cls, source: Any, ignore: Collection[str], cases: Collection[Settings]) -> "Inputs":
        """Read the full series, GenX's reduced ones, or both, as the cases need."""
        if is_tables(source) and any(case.periods == "own" for case in cases):
            raise InputError("periods: plain tables have no period map; give a number of periods")
        full = [needs_full_series(case) for case in cases]
        whole = any(full) or any(case.operation or case.adequacy for case in cases)
        settled = all(case.commitment is not None for case in cases)
        load = partial(load_system, source, ignore, commitment_set=settled)
        system = load(chronological=whole)
        files, reduced = input_files(source, ignore, chronological=whole), None
        if whole and not all(full) and (others := input_files(source, ignore)) != files:
            files, reduced = [*files, *others], load()
        name = IN_MEMORY if isinstance(source, Mapping) else str(source)
        return cls(system, name, tuple(ignore), reduced=reduced, files=tuple(files))

    @property
    def name(self) -> str:
        return self.system.name

    @property
    def synthetic(self) -> bool:
        return self.system.synthetic

    def counts(self) -> Record:
        tables = ("zones", "resources", "lines", "policies")
        found = {name: len(getattr(self.system, name)) for name in tables}
        return {"hours": self.system.demand[0].size, **found}

    def _spans(self) -> dict[int, slice]:
        try:
            hours = require_chronological(self.system)
        except InputError:
            raise InputError(
                f"weather_year: {self.name} is already reduced to representative periods; "
                "leave `weather_year` out, or give the chronological series"
            ) from None
        if self.system.timeline.times is not None:
            return dated_spans(self.system.timeline.times.ravel(), self.first_year)
        return dict(enumerate(year_spans(hours, self.first_year), self.first_year or 1))

    def weather_years(self) -> list[int]:
        return list(self._spans())

    def for_case(self, settings: Settings) -> "Inputs":
        """These inputs, with the one system that the case starts from."""
        system = self.system
        if self.reduced is not None and not needs_full_series(settings):
            system = self.reduced
        if years := year_range(settings):
            first, last = (self._spans()[year] for year in years)
            system = one_year(system, slice(first.start, last.stop))
        if settings.repair_gaps:
            system = repair_gaps(system)
        return replace(self, system=system, reduced=None)

    def planner(self, settings: Settings) -> SystemPlanner:
        reduced = self.reduced is not None and not needs_full_series(settings)
        return SystemPlanner(self.for_case(settings), self.system if reduced else None)

    def prepare(self, settings: Settings, period_map: PeriodMap | None) -> tuple[System, float]:
        """The finished system of one case, and the availability error of its periods."""
        if self.as_it_stands:
            return self.system, 0.0
        edited = edit_system(self.for_case(settings).system, settings)
        return finished(shape_system(edited, self.zone_map, settings), settings, period_map)

    def weather(self, settings: Settings) -> SystemWeather:
        return SystemWeather(
            self.system, settings, self.zone_map, lambda s: self.for_case(s).system, self._spans
        )

    def problem(self, settings: Settings, period_map: PeriodMap | None) -> "FinishedSystem":
        return FinishedSystem(*self.prepare(settings, period_map))
