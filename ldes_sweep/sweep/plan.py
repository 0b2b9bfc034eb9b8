"""From a grid to its distinct cases, finding every mistake before anything is solved."""

import pickle
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ldes_sweep.errors import InputError
from ldes_sweep.grid.choices import locate
from ldes_sweep.grid.expand import CLUSTERING, Point, expand
from ldes_sweep.grid.file import Grid, read_grid
from ldes_sweep.grid.schema import suggest
from ldes_sweep.grid.settings import Settings
from ldes_sweep.periods.apply import PeriodMap, chronological_hours
from ldes_sweep.periods.select import PeriodPicker
from ldes_sweep.sweep.columns import Row
from ldes_sweep.sweep.inputs import Inputs, grid_inputs
from ldes_sweep.sweep.job import Job, largest_first
from ldes_sweep.sweep.survey import Survey


@dataclass
class Plan:
    """The points of a grid, and the distinct cases that they come to."""

    inputs: Inputs
    grid: Grid | None = None
    #: The table columns of each point, in the grid's order.
    rows: list[Row] = field(default_factory=list)
    jobs: dict[str, Job] = field(default_factory=dict)
    settings: dict[str, Settings] = field(default_factory=dict)
    left_out: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def picker(self) -> PeriodPicker:
        """The one source of period maps for every case."""
        return PeriodPicker(self.inputs.system)

    def period_map(self, case_id: str) -> PeriodMap | None:
        """The case's representative periods, if it has any."""
        s = self.settings[case_id]
        if not isinstance(s.periods, int):
            return None
        return self.picker.pick(s.periods, s.period_hours, s.seed, s.clustering)

    @cached_property
    def packed_inputs(self) -> bytes:
        """What a worker is given once."""
        return pickle.dumps(self.inputs)

    def recipe(self, job: Job) -> bytes:
        """What a worker is given for one case."""
        chosen = {"hourly": job.hourly, "time_limit_s": job.time_limit_s}
        settings = self.settings[job.id].model_copy(update=chosen)
        return pickle.dumps((settings, self.period_map(job.id)))

    def select(self, only: Collection[str] = (), max_rows: int | None = None) -> list[Job]:
        """The cases of these sensitivities or ids that are small enough, largest first."""
        names = dict.fromkeys(row["sensitivity"] for row in [*self.rows, *self.left_out])
        if unknown := [name for name in only if name not in names and name not in self.jobs]:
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
        jobs = [self.jobs[i] for i in ids if max_rows is None or self.jobs[i].rows <= max_rows]
        return largest_first(jobs)

    def add(self, points: Iterable[Point]) -> list[str]:
        """Take in these points, and return what is wrong with any of them."""
        surveys: dict[bool, Survey] = {}
        year = chronological_hours(self.inputs.system)
        problems: dict[str, None] = {}
        for point in points:
            s = point.settings
            if isinstance(s.periods, int) and year and s.periods * s.period_hours > year:
                self._leave_out(point, year)
                continue
            if (own_steps := s.periods is None) not in surveys:
                surveys[own_steps] = Survey(self.inputs.for_case(s), self.picker)
            try:
                self._add(point, *surveys[own_steps].case(point))
            except InputError as error:
                problems |= dict.fromkeys(self._placed(p, point) for p in error.problems)
        self.notes = list(dict.fromkeys(n for survey in surveys.values() for n in survey.notes))
        return list(problems)

    def _add(self, point: Point, row: Row, job: Job) -> None:
        twin = self.jobs.get(job.id, job)
        limits = (twin.time_limit_s, job.time_limit_s)
        self.jobs[job.id] = replace(
            twin,
            hourly=twin.hourly or job.hourly,
            time_limit_s=max(filter(None, limits)) if all(limits) else None,
        )
        self.settings.setdefault(job.id, point.settings)
        self.rows.append(row)

    def _leave_out(self, point: Point, year: int) -> None:
        s = point.settings
        self.left_out.append(
            {"sensitivity": point.sensitivity}
            | s.model_dump(include={"zones", "periods", "period_hours", "seed"})
            | {"reason": f"{s.periods} × {s.period_hours} h is longer than the data's {year} h"}
        )

    def _placed(self, problem: str, point: Point) -> str:
        if self.grid is None:
            return problem
        return locate(problem, point.choices) or f"{self.grid.path}: {problem}"


def plan_grid(
    path: str | Path,
    system: str | Path | None = None,
    zone_map: str | Path | None = None,
    ignore: Collection[str] = (),
) -> Plan:
    """Read and check a grid and its inputs. All the problems found are raised together."""
    grid, problems = read_grid(path)
    grid.ignore += tuple(ignore)
    points = expand(grid, problems)
    try:
        plan = Plan(grid_inputs(grid, [p.settings for p in points], system, zone_map), grid)
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    # With a setting missing, what follows from the others would mislead.
    problems = problems or plan.add(points)
    if problems:
        raise InputError(*dict.fromkeys(problems))
    if not plan.rows:
        problem = f"periods: no case is left, as {plan.left_out[0]['reason']}; ask for fewer"
        raise InputError(plan._placed(problem, points[0]))
    plan.notes += _unused_settings(points)
    return plan


def _unused_settings(points: list[Point]) -> list[str]:
    if any(point.settings.periods is not None for point in points):
        return []
    given = {choice.key[0] for point in points for choice in point.choices}
    return [f"`{key}` has no effect without `periods`." for key in CLUSTERING if key in given]


def plan_points(inputs: Inputs, points: Iterable[Point]) -> Plan:
    """A plan for points that come from no grid file."""
    plan = Plan(inputs)
    if problems := plan.add(points):
        raise InputError(*problems)
    return plan
