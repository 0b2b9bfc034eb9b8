"""A PyPSA network as the source of a sweep's cases. Importing this needs PyPSA."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ldes_sweep.backends.columns import edit_columns, setting_columns, years_column
from ldes_sweep.backends.identity import digest, later_settings, numbers, short_id, solver_content
from ldes_sweep.backends.interface import Memo, Outline, PeriodMap, Size
from ldes_sweep.backends.pypsa import IN_MEMORY, checks, quietly
from ldes_sweep.backends.pypsa.components import copy_of, electric_buses, present
from ldes_sweep.backends.pypsa.features import FEATURES, make_linear
from ldes_sweep.backends.pypsa.problem import FinishedNetwork
from ldes_sweep.backends.pypsa.reading.files import Opened
from ldes_sweep.backends.pypsa.size import content, rows_per_snapshot
from ldes_sweep.backends.pypsa.transform import time
from ldes_sweep.backends.pypsa.transform.scenario import Shaped, shape_network
from ldes_sweep.backends.pypsa.transform.segments import moved_limits
from ldes_sweep.backends.pypsa.transform.zones import zoning
from ldes_sweep.backends.pypsa.weather import NetworkWeather
from ldes_sweep.backends.sizing import network_size, over_solves
from ldes_sweep.backends.zone_map import read_bus_map
from ldes_sweep.errors import InputError, KeyProblem
from ldes_sweep.grid.settings import (
    Settings,
    changed_in,
    check_supported,
    foreign_to,
    has_ldes,
    step_key,
    year_range,
)
from ldes_sweep.results.layout import Record
from ldes_sweep.valuation.warnings import CaseWarning
from ldes_sweep.valuation.warnings.series import ignored

#: Part of every network's case ids. Raise it with any change that can move an answer.
VERSION = 1


@dataclass(frozen=True)
class NetworkSource:
    opened: Opened
    source: str
    ignore: tuple[str, ...]
    currency: str
    #: The ignored features that the network has.
    left_out: tuple[str, ...] = ()
    zone_map: pd.DataFrame | None = None
    zone_map_source: str | None = None
    as_it_stands: bool = False
    synthetic: bool = False
    #: How many times its own length the network stands for, once it is cut to a weather year.
    year_factor: float = 1.0

    @classmethod
    def of(
        cls,
        opened: Opened,
        given: Any,
        ignore: Collection[str],
        zone_map: Path | None,
        first_year: int | None = None,
        **fields: Any,
    ) -> "NetworkSource":
        source, n = str(given) if opened.files else IN_MEMORY, opened.network
        with quietly():
            left_out = make_linear(n, ignore, source if opened.files else opened.name)
        if first_year is not None and getattr(n.snapshots[0], "year", None) != first_year:
            raise InputError(
                KeyProblem(
                    f"first_year: is {first_year}, but the snapshots start at {n.snapshots[0]}; "
                    "leave it out, as a network's own dates name its years",
                    "first_year",
                )
            )
        if zone_map is not None:
            countries = n.c.buses.static.get("country", pd.Series(dtype=object))
            found = read_bus_map(zone_map, countries.reindex(electric_buses(n)))
            fields |= {"zone_map": found, "zone_map_source": str(zone_map)}
        fields.setdefault("currency", opened.currency)
        return cls(opened, source, tuple(ignore), left_out=tuple(left_out), **fields)

    @property
    def name(self) -> str:
        return self.opened.name

    @property
    def files(self) -> tuple[Path, ...]:
        return (*self.opened.files, *map(Path, filter(None, [self.zone_map_source])))

    def counts(self) -> Record:
        n = self.opened.network
        grid = electric_buses(n)
        branches = present(n, "Line", "Transformer", "Link")
        lines = sum(int(c.static[["bus0", "bus1"]].isin(grid).all(axis=1).sum()) for c in branches)
        return {
            "hours": round(time.lengths(n).sum()),
            "zones": len(grid),
            "resources": sum(len(component.static) for component in present(n)) - lines,
            "lines": lines,
            "policies": len(n.c.global_constraints.static),
        }

    def weather_years(self) -> list[int]:
        return list(time.year_spans(self.opened.network))

    def for_case(self, settings: Settings) -> "NetworkSource":
        """With the series that the case starts from."""
        n, notes, factor = self.opened.network, list[str](), 1.0
        with quietly():
            if years := year_range(settings):
                first, last = (time.year_spans(n)[year] for year in years)
                n, factor = time.one_year(n, slice(first.start, last.stop))
            if settings.repair_gaps:
                n, notes = checks.repair_gaps(n)
        opened = replace(self.opened, network=n, notes=(*self.opened.notes, *notes))
        return replace(self, opened=opened, year_factor=factor)

    def shaped(self, s: Settings) -> Shaped:
        if self.as_it_stands:
            s = s.model_copy(update={"ldes": s.ldes.model_copy(update={"power_mw": 0.0})})
        with quietly():
            linearised = "integer_commitment" in self.ignore
            return shape_network(
                self.opened.network, self.zone_map, s, linearised, self.year_factor
            )

    def planner(self, settings: Settings) -> "NetworkPlanner":
        return NetworkPlanner(self.for_case(settings))

    def weather(self, settings: Settings) -> NetworkWeather:
        return NetworkWeather(self.opened.network, settings, lambda s: self.problem(s, None))

    def problem(self, settings: Settings, period_map: PeriodMap | None) -> "FinishedNetwork":
        shaped, stored = self.for_case(settings).shaped(settings), self.opened.stored_objective
        changed = changed_in(settings, "pypsa", "series", "edit", "shape", "time")
        sized = settings.ldes.cost_usd_per_kw_yr is not None or settings.ldes.competitors
        if stored is None or changed or sized:
            return FinishedNetwork(shaped)
        ignored = [*self.left_out, *["integer_commitment"] * shaped.linearised]
        what = " and ".join(FEATURES[name][0] for name in ignored)
        return FinishedNetwork(shaped, {"stored_objectives": stored, "ignored": what})


class NetworkPlanner:
    def __init__(self, source: NetworkSource) -> None:
        self._source, self._once = source, Memo()
        self._n = source.opened.network
        self.notes = dict.fromkeys(source.opened.notes)
        if source.opened.stored_objective is not None:
            self.notes[
                "This network was solved before, and only its inputs are read. Cases that leave "
                "it unchanged warn if its stored objective is not theirs."
            ] = None

    @cached_property
    def _digest(self) -> str:
        n, factor = self._n, self._source.year_factor
        if factor != 1:  # ids have a year's start costs as they are paid
            for component in present(n := copy_of(n), "Generator", "Link", "Process"):
                time.rescale(component, factor, component.static.index)
        return digest(content(n, numbers))

    def left_out(self, s: Settings) -> None:
        return None

    def period_map(self, s: Settings, say: Callable[[str], None]) -> None:
        return None

    def outline(self, s: Settings) -> Outline:
        check_supported(s, "pypsa")
        source, hours = self._source, time.lengths(self._n)
        # A long axis of CO2 prices is shaped once.
        priced = s.co2.model_copy(update={"price_usd_per_t": float(s.co2.price_usd_per_t > 0)})
        key = step_key(s.model_copy(update={"co2": priced}), "edit", "shape", "time")
        zones, rows, found, corrected = self._once(
            (key, s.ldes.shape_key()), lambda: self._shape(s)
        )

        def size(steps: int) -> Size:
            return network_size(rows, steps, s.solver)

        span = round(hours.sum())
        columns = {"zones": zones, "periods": "full", "period_hours": span, "hours": span}
        settings = setting_columns(s, None, source.as_it_stands) | edit_columns(s)
        moot = foreign_to("pypsa") & settings.keys()
        return Outline(
            self._id(s, corrected),
            columns | {"seed": None, "years": years_column(span)} | settings | dict.fromkeys(moot),
            over_solves(size, hours.sum(), len(hours), s),
            [*self._once("series", self._warnings), *found],
        )

    def _warnings(self) -> list[CaseWarning]:
        with quietly():
            found = checks.of_series(self._n)
        return found + [ignored(name, *FEATURES[name]) for name in self._source.left_out]

    def _shape(self, s: Settings) -> tuple[int, int, list[CaseWarning], bool]:
        shaped = self._source.shaped(s)
        self.notes |= dict.fromkeys(shaped.notes)
        with quietly():
            found = [*shaped.warnings, *checks.of_components(shaped.network)]
            if isinstance(s.segments, int):
                found += moved_limits(shaped.network, s.segments)
        if s.co2.price_usd_per_t > 0:
            found = [each for each in found if each.kind != "no_costs"]
        if shaped.linearised:
            found.append(ignored("integer_commitment", *FEATURES["integer_commitment"]))
        return len(shaped.regions), rows_per_snapshot(shaped.network), found, shaped.corrected

    def _id(self, s: Settings, corrected: bool) -> str:
        source = self._source
        corrected |= bool(s.surface) and s.ldes.existing is not None
        valued = has_ldes(s) and not source.as_it_stands
        return short_id(
            {
                "network": [VERSION, self._digest, *["corrected"] * corrected],
                "edits": [
                    edit.model_dump(exclude_defaults=True) for edit in s.edits.values() if edit
                ],
                "zones": [each.tolist() for each in zoning(self._n, source.zone_map, s.zones)],
                "ldes": s.ldes.model_dump(exclude_defaults=True) if valued else None,
                "settings": {
                    k: v for k, v in changed_in(s, "pypsa", "edit").items() if k != "edits"
                },
                "solver": solver_content(s),
                **later_settings(s),
            }
        )
