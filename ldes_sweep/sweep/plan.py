"""From a grid to its distinct cases, finding every mistake before anything is solved."""

import os
import pickle
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import cast

from ldes_sweep import analyses
from ldes_sweep.backends.identity import short_id
from ldes_sweep.backends.interface import Memo, Outline, PeriodMap, Planner, Problem, Source
from ldes_sweep.backends.stages import StagedSource, check_amounts, check_no_stages, size_of
from ldes_sweep.errors import InputError
from ldes_sweep.grid.choices import Reader, locate, validate
from ldes_sweep.grid.document import Node
from ldes_sweep.grid.expand import Point, expand
from ldes_sweep.grid.file import GivenGrid, Grid, read_grid
from ldes_sweep.grid.no_effect import NoEffect
from ldes_sweep.grid.schema import suggest
from ldes_sweep.grid.settings import Settings, step_key, year_range
from ldes_sweep.progress import Progress, Report, unheard
from ldes_sweep.results.layout import Record
from ldes_sweep.solve.names import check_solver
from ldes_sweep.sweep.case import Case, label, largest_first
from ldes_sweep.sweep.inputs import Given, Hook, folder_inputs, grid_sources, open_source, with_hook
from ldes_sweep.sweep.solving import Recipe, Solver, Work, solver_for
from ldes_sweep.valuation.warnings import CaseWarning

_IF_GIVEN = ("quote", "curve", "operation", "adequacy")


@dataclass
class Plan:
    """The points of a grid, and the distinct cases that they come to."""

    #: The system, or the first of several.
    inputs: Source
    grid: Grid | None = None
    #: The table columns of each point, in the grid's order.
    rows: list[Record] = field(default_factory=list)
    #: `cases`, under its released name.
    jobs: dict[str, Case] = field(default_factory=dict)
    settings: dict[str, Settings] = field(default_factory=dict)
    left_out: list[Record] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: Every system, by the name that settings give it. None is the grid's own.
    sources: dict[str | None, Source] = field(default_factory=dict)
    #: By case: the warnings that its input gives.
    warnings: dict[str, list[CaseWarning]] = field(default_factory=dict)
    #: By case: what is done with it, where that is not what its settings ask for.
    work: dict[str, Work] = field(default_factory=dict)
    #: If any, the only sensitivities and cases that will be selected. No other has estimates.
    only: Collection[str] = ()

    def __post_init__(self) -> None:
        self.sources = self.sources or {None: self.inputs}
        self._once, self._no_effect = Memo(), NoEffect()

    @property
    def cases(self) -> dict[str, Case]:
        """The distinct cases, by id."""
        return self.jobs

    def _planner(self, s: Settings) -> Planner:
        """It is the one source of period maps for all the cases on its series."""
        # Without `periods`, a case starts from any reduced series that the system has.
        key = step_key(s, "system", "series"), s.periods is None
        return self._once(key, lambda: self.sources[s.system].planner(s))

    def period_map(self, case_id: str, report: Report = unheard) -> PeriodMap | None:
        """The case's representative periods, if it has any."""
        s = self.settings[case_id]
        return self._planner(s).period_map(s, lambda text: report(Progress(text.lower())))

    def problem(self, case_id: str) -> Problem:
        return self.solver(case_id).problem()

    def solver(self, case_id: str) -> Solver:
        """For solving a case in this process."""
        s = self.settings[case_id]
        return solver_for(self.sources[s.system], Recipe(s, self.period_map(case_id)))

    @cached_property
    def packed_inputs(self) -> bytes:
        """What a worker is given once."""
        return pickle.dumps({name: pickle.dumps(each) for name, each in self.sources.items()})

    def recipe(self, case: Case, report: Report = unheard) -> bytes:
        """What a worker is given for one case."""
        chosen = {"hourly": case.hourly, "time_limit_s": case.time_limit_s}
        settings = self.settings[case.id].model_copy(update=chosen)
        period_map = self.period_map(case.id, report)
        return pickle.dumps(Recipe(settings, period_map, self.work.get(case.id, analyses.analyse)))

    def add_work(
        self, plan: "Plan", case_id: str, name: str, key: object, work: Work, **changes: object
    ) -> None:
        """Take in other work on a case of `plan`, which `key` tells apart. It has two solves."""
        own, new = plan.cases[case_id], short_id([case_id, key])
        times = 2 * own.seconds, own.time_limit_s and 2 * own.time_limit_s
        self.cases[new] = Case(new, name, own.rows, own.memory_mb, *times)
        self.settings[new], self.work[new] = plan.settings[case_id].model_copy(update=changes), work
        self.rows.append({"case_id": new, "sensitivity": name})

    def select(self, only: Collection[str] = (), max_rows: int | None = None) -> list[Case]:
        """The cases of these sensitivities or ids that are small enough, largest first."""
        names = dict.fromkeys(row["sensitivity"] for row in [*self.rows, *self.left_out])
        if unknown := [name for name in only if name not in names and name not in self.cases]:
            raise InputError(
                *(
                    f"{n} is no sensitivity or case of this grid; {suggest(n, names)}"
                    for n in unknown
                )
            )
        ids = {
            row["case_id"]
            for row in self.rows
            if not only or row["sensitivity"] in only or row["case_id"] in only
        }
        cases = [self.cases[i] for i in ids if max_rows is None or self.cases[i].rows <= max_rows]
        return largest_first(cases)

    def add(self, points: Iterable[Point]) -> list[str]:
        """Take in these points, and return what is wrong with any of them."""
        problems: dict[str, None] = {}
        planners: dict[int, Planner] = {}
        for point in points:
            try:
                for s in self._by_year(self._for_stages(point.settings)):
                    planner = planners[id(self._planner(s))] = self._planner(s)
                    self._take(replace(point, settings=s), planner)
            except InputError as error:
                problems |= dict.fromkeys(self._placed(p, point) for p in error.problems)
        notes = dict.fromkeys(note for each in planners.values() for note in each.notes)
        for key, need, case_id in self._no_effect.found():
            said = f"`{key}` has no effect {need.when}."
            warning = CaseWarning("no_effect", key, f"{said} {need.remedy}, or leave this out.")
            if not need.remedy:
                notes[said] = None
            elif warning not in self.warnings[case_id]:
                self.warnings[case_id] = [*self.warnings[case_id], warning]
        self.notes = list(notes)
        return list(problems)

    def _for_stages(self, s: Settings) -> Settings:
        """Check the settings against the system's stages. An only stage need not be named."""
        if not isinstance(source := self.sources[s.system], StagedSource):
            check_no_stages(s)
            return s
        if len(source.stages) == 1 and s.stage is None:
            s = s.model_copy(update={"stage": source.stages[0]})
        analyses.check_analyses(s, source)
        if s.quote or s.curve:
            check_amounts(s, source.staged(s))
        return s

    def _by_year(self, s: Settings) -> list[Settings]:
        """The settings for each weather year that they ask for, by its proper name."""
        if s.weather_year is None:
            return [s]
        years = self._once(("years", s.system), self.sources[s.system].weather_years)
        if (span := year_range(s)) is None:
            return [s.model_copy(update={"weather_year": year}) for year in years]
        first, last = (_named_year(year, years) for year in span)
        if first > last or (span[0] in years) != (span[1] in years):
            raise InputError(
                f"weather_year: {s.weather_year} is no range of this series; give the earlier "
                f"year first, and both alike, as in {years[0]}-{years[-1]}"
            )
        for year in range(first, last):
            _named_year(year, years)
        return [
            s.model_copy(update={"weather_year": first if first == last else f"{first}-{last}"})
        ]

    def _take(self, point: Point, planner: Planner) -> None:
        s, source = point.settings, self.sources[point.settings.system]
        if s.segments is not None and s.periods != "full":
            self._leave_out(point, "segments keep the whole chronology, and take no periods")
            return
        if reason := planner.left_out(s):
            self._leave_out(point, reason)
            return
        solver = step_key(s, "solve")
        problems: tuple[str, ...] = ()
        try:
            self._once(solver, lambda: check_solver(s.solver, s.solver_options))
        except InputError as error:
            problems = error.problems
        try:
            outline = self._with_other_years(planner.outline(s), s)
            is_named = isinstance(source, StagedSource) and s.stage is not None
            own = cast(StagedSource, source).staged(s)[s.stage] if is_named else s
            outline = replace(outline, id=analyses.case_id(outline.id, own))
            needs = self._needs(outline, point)
        except InputError as error:
            problems = (*error.problems, *problems)
        if problems:
            raise InputError(*problems)
        about = {
            "system": s.system or source.name,
            "synthetic": source.synthetic,
            "ignored": "; ".join(source.ignore),
            "currency": source.currency,
        }
        row = {"case_id": outline.id, "sensitivity": point.sensitivity, **about, **outline.columns}
        # These have columns, under their dotted keys, only where they are given.
        row = {name: value for name, value in row.items() if name not in _IF_GIVEN}
        self.warnings.setdefault(outline.id, outline.warnings)
        self._no_effect.add(outline.id, s, point.choices, outline.lacks)
        self._add(
            point, row, Case(outline.id, label(row, s.system), *needs, s.time_limit_s, s.hourly)
        )

    def _with_other_years(self, outline: Outline, s: Settings) -> Outline:
        """Where an analysis reads the whole series, so do the id and the search for gaps."""
        if not (checks := [each.weather for each in analyses.asked_for(s) if each.weather]):
            return outline
        weather = self.sources[s.system].weather(s)
        for check in checks:
            check(weather, s)
        whole = s.model_copy(update={"weather_year": None, "periods": "full", "segments": None})
        other, known = self._planner(whole).outline(whole), {w[:2] for w in outline.warnings}
        gaps = [w for w in other.warnings if w.kind == "gap" and w[:2] not in known]
        covered = short_id([outline.id, other.id, list(weather.years), s.weather_year])
        return replace(outline, id=covered, warnings=[*outline.warnings, *gaps])

    def _needs(self, outline: Outline, point: Point) -> tuple[int, float, float]:
        if self.only and point.sensitivity not in self.only and outline.id not in self.only:
            return 0, 0.0, 0.0
        size, s = size_of(outline), point.settings
        memory_mb, seconds = size.memory_mb, size.seconds * analyses.solves(s)
        if s.quote and s.stage is None and isinstance(own := self.sources[s.system], StagedSource):
            seconds += size.seconds * len(own.stages[1:])  # a purchase in each later stage
        for count in (each.hourly_years for each in analyses.asked_for(s) if each.hourly_years):
            weather = self.sources[s.system].weather(s)
            first = next(iter(weather.years), None)
            year = s.model_copy(update={"weather_year": first, "periods": "full", "segments": None})
            hourly = size_of(self._planner(year).outline(year))
            memory_mb = max(memory_mb, hourly.memory_mb)
            seconds += hourly.seconds * count(weather, s)
        return size.rows, memory_mb, seconds

    def _add(self, point: Point, row: Record, case: Case) -> None:
        twin = self.cases.get(case.id, case)
        limits = (twin.time_limit_s, case.time_limit_s)
        self.cases[case.id] = replace(
            twin if twin.rows else replace(case, label=twin.label),
            hourly=twin.hourly or case.hourly,
            time_limit_s=max(filter(None, limits)) if all(limits) else None,
        )
        self.settings.setdefault(case.id, point.settings)
        self.rows.append(row)

    def _leave_out(self, point: Point, reason: str) -> None:
        s = point.settings
        self.left_out.append(
            {"sensitivity": point.sensitivity}
            | s.model_dump(include={"zones", "periods", "period_hours", "seed"})
            | {"reason": reason}
        )

    def _placed(self, problem: str, point: Point) -> str:
        if self.grid is None:
            return problem
        return locate(problem, point.choices) or f"{self.grid.path}: {problem}"


def _named_year(year: int, years: list[int]) -> int:
    """From a calendar year, or a number from 1."""
    if year in years:
        return year
    if 1 <= year <= len(years):
        return years[year - 1]
    hint = "" if years[0] > 1 else ", or give `first_year` to use calendar years"
    raise InputError(
        f"weather_year: the series has no year {year}; "
        f"give one from {years[0]} to {years[-1]}{hint}"
    )


def plan_grid(
    path: GivenGrid,
    system: Given = None,
    zone_map: str | Path | None = None,
    ignore: Collection[str] = (),
    only: Collection[str] = (),
    hook: Hook = None,
) -> Plan:
    """Read and check a grid and its inputs. All the problems found are raised together."""
    if isinstance(path, Mapping) and not isinstance(path.get("system", ""), str | os.PathLike):
        # A network or tables in memory are no part of the grid's text.
        system = path["system"] if system is None else system
        path = {key: value for key, value in path.items() if key != "system"}
    grid, problems = read_grid(path)
    grid.ignore += tuple(ignore)
    points = expand(grid, problems)
    try:
        sources = grid_sources(grid, [p.settings for p in points], system, zone_map)
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    sources = {name: with_hook(source, hook) for name, source in sources.items()}
    plan = Plan(next(iter(sources.values())), grid, sources=sources, only=only)
    # With a setting missing, what follows from the others would mislead.
    problems = problems or plan.add(points)
    if problems:
        raise InputError(*dict.fromkeys(problems))
    if not plan.rows:
        problem = f"periods: no case is left, as {plan.left_out[0]['reason']}; ask for fewer"
        raise InputError(plan._placed(problem, points[0]))
    return plan


def plan_points(
    inputs: Source, points: Iterable[Point], sources: dict[str | None, Source] | None = None
) -> Plan:
    """A plan for points that come from no grid file."""
    plan = Plan(inputs, sources=sources or {})
    if problems := plan.add(points):
        raise InputError(*problems)
    return plan


def plan_folder(
    folder: Given,
    ignore: Collection[str],
    zone_map: str | Path | None = None,
    hook: Hook = None,
    **settings: object,
) -> Plan:
    """The one case of a system as it stands, solved by `settings`. A zone map is only checked."""
    place = str(folder) if isinstance(folder, str | Path) else "the network"
    given = {k: Node(v, place, str(v)) for k, v in settings.items() if v is not None}
    reader = Reader("option", [])
    choices = reader.choices(Node(given, place))
    if reader.problems:
        raise InputError(*reader.problems)
    point = Point("base", validate(choices))
    if zone_map is not None:
        open_source(folder, ignore, [point.settings], zone_map)
    return plan_points(with_hook(folder_inputs(folder, ignore), hook), [point])


def output_folder(grid: GivenGrid, out: str | Path | None) -> Path:
    """The folder asked for, or else `out/<grid name>` beside the grid. A dictionary is `grid`."""
    file = Path("grid" if isinstance(grid, Mapping) else grid)
    return file.parent / "out" / file.stem if out is None else Path(out)
