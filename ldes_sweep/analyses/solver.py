"""The one call that every analysis is made of: build, solve, certify and value."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from ldes_sweep.analyses.segments import Trial, refine
from ldes_sweep.analyses.shared import solve_once
from ldes_sweep.backends.identity import solver_content
from ldes_sweep.backends.interface import Problem
from ldes_sweep.backends.weather import Weather
from ldes_sweep.grid.ldes import Plain
from ldes_sweep.grid.settings import Settings
from ldes_sweep.progress import Progress, Report, unheard
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.layout import Record
from ldes_sweep.solve.conflict import CONFLICT_SECONDS, find_conflict
from ldes_sweep.solve.from_linopy import Matrix
from ldes_sweep.solve.names import BUILT_IN
from ldes_sweep.solve.program import Program
from ldes_sweep.solve.solve import Solution, judge, solve
from ldes_sweep.timeseries.segmentation import Feedback
from ldes_sweep.valuation.reading import Outcome, with_value_gap

log = logging.getLogger("ldes_sweep")

#: Top-level settings, to take the place of a case's own.
Changes = Mapping[str, Any]
#: The name of a case's twin, which has all its settings but no LDES.
WITHOUT_LDES = "without the LDES"
_NO_EXTRAS = {"surface": False, "hourly": False}


class Solver:
    """Makes every solve of one case, within one time limit, and certifies each."""

    def __init__(
        self,
        settings: Settings,
        threads: int = 1,
        report: Report = unheard,
        starts: np.ndarray | None = None,
        prepare: Callable[[Settings], Problem] | None = None,
        variants: Mapping[str, Changes] = {},
        cache: Cache | None = None,
        weather: Callable[[Settings], Weather] | None = None,
    ) -> None:
        """`prepare` gives the case's system under any settings, on the case's own periods.

        Segments are chosen for the `variants` too. Twins are shared through the `cache`.
        """
        self.settings, self.threads, self.report = settings, threads, report
        #: Where the segments begin: as given, or else as the first call of `solve` chose them.
        self.starts = starts
        self._prepare, self._spent, self._stage = prepare, 0.0, ""
        self._variants, self._cache, self._weather = variants, cache, weather
        self._solved: dict[str, Outcome] = {}

    def problem(self, **changes: Any) -> Problem:
        """The case's system, with these settings in place of its own."""
        assert self._prepare is not None
        return self._prepare(self.settings.model_copy(update=changes))

    def weather(self, **changes: Any) -> Weather:
        """The case's system on the real hours of any year, with these settings for its own."""
        assert self._weather is not None
        return self._weather(self.settings.model_copy(update=changes))

    def tell(self, text: str) -> None:
        self.report(Progress(text))

    @contextmanager
    def timing(self) -> Iterator[Callable[[], bool]]:
        """Counts other solving towards the time limit, and gives a test of whether that is up."""
        started, left = perf_counter(), self._seconds_left() or np.inf
        yield lambda: perf_counter() - started > left
        self._spent += perf_counter() - started

    def solve_program(self, program: Program, name: str) -> Solution:
        """Solve and certify a bare matrix, which only the built-in solvers take."""
        s, self._stage = self.settings, f"{name}, "
        solver, options = (s.solver, s.solver_options) if s.solver in BUILT_IN else ("auto", {})
        self._tell("solving")
        with self.timing():
            return solve(
                program, solver, options, self.threads, self._seconds_left(), self._iterated
            )

    def vary(self, name: str, **changes: Any) -> Outcome:
        """Solve the case with other settings, on its own time steps. `name` is for the progress."""
        return self.solve(self.problem(**changes), name, **changes)

    def variant(self, name: str) -> Outcome:
        """One of the case's variants, on the case's own time steps. It is solved only once."""
        if name not in self._solved:
            self._solved[name] = self.vary(name, **self._variants[name])
        return self._solved[name]

    def solve(self, problem: Problem, name: str = "", **changes: Any) -> Outcome:
        """A solve with a `name` is not the case's own, and has no surface and no hourly files."""
        s = self.settings.model_copy(update=(_NO_EXTRAS if name else {}) | changes)
        self._stage = lead = f"{name}, " if name else ""
        if s.segments is None or self.starts is not None:
            if s.segments is not None and self.starts is not None:
                problem = problem.merged(self.starts)
            # A grid's point with a quote for 0 MW is the twin of its other points.
            shared = name == WITHOUT_LDES or bool(s.quote and not s.ldes.values_any)
            return self._trial(problem, s, shared=shared).finish()
        variants = {each: self.problem(**changed) for each, changed in self._variants.items()}

        def on(starts: np.ndarray) -> Trial:
            # Only the first steps are the same for other cases, as they come from the series alone.
            is_first, self.starts, stage = self.starts is None, starts, self._stage
            others = []
            for each, other in variants.items():
                self._stage = f"{stage}{each}, "
                others.append(self._solve_variant(each, other.merged(starts), is_first))
            self._stage = stage
            trial = self._trial(problem.merged(starts), s, with_feedback=True)
            if trial.feedback is None or not variants:
                return trial
            feedback = replace(trial.feedback, others=list(filter(None, others)))
            twin = self._solved.get(WITHOUT_LDES) if s.ldes.cost_usd_per_kw_yr is None else None
            if twin and "objective_usd" in twin.summary:
                saving = twin.summary["objective_usd"] - trial.objective_usd
                average = (saving / s.ldes.power_mw + _fixed_usd_per_mw(s.ldes.plain())) / 1000
                feedback = replace(feedback, average=average)
            return replace(trial, feedback=feedback)

        def say(text: str) -> None:
            self._stage = f"{lead}{text}, "
            self._tell("choosing segments")

        return refine(problem.series(), s.segments, s.segment_tolerance, on, say)

    def _solve_variant(self, name: str, problem: Problem, is_first: bool) -> Feedback | None:
        s = self.settings.model_copy(update={**_NO_EXTRAS, **self._variants[name]})
        trial = self._trial(problem, s, True, shared=is_first and name == WITHOUT_LDES)
        self._solved[name] = trial.finish()
        return trial.feedback

    def _tell(self, stage: str, iteration: int | None = None, gap: float = np.inf) -> None:
        self.report(Progress(self._stage + stage, iteration, gap))

    def _iterated(self, iteration: int, gap: float) -> None:
        self._tell("solving", int(iteration), float(gap))

    def _trial(
        self,
        problem: Problem,
        settings: Settings,
        with_feedback: bool = False,
        shared: bool = False,
    ) -> Trial:
        self._tell("building the model")
        started = perf_counter()
        model = problem.build()
        ready = perf_counter()
        rows, columns = model.matrix.program.A.shape
        log.info("built %d rows and %d columns in %.1f s", rows, columns, ready - started)
        solution = (self._shared if shared else self._solution)(model.matrix)
        solved, attempt = perf_counter(), solution.attempt
        self._spent += solved - started
        # Nobody reads why a twin is infeasible, and the search is slow.
        is_twin = self.settings.ldes.values_any and not settings.ldes.values_any
        summary: Record = {
            "status": solution.status,
            "message": solution.message if is_twin else self._explain(model.matrix, solution),
            "solver": attempt.solver,
            "fallback": solution.fallback,
            "iterations": attempt.iterations,
            "rows": rows,
            "columns": columns,
            "build_seconds": ready - started,
            "solve_seconds": solved - ready,
        }
        x, y = attempt.x, attempt.y
        if solution.certificate is None or x is None or y is None:
            return Trial(summary, None, lambda: Outcome(summary))
        summary |= asdict(solution.certificate)
        objective = summary.pop("objective") * model.units.usd
        if solution.status != "optimal":
            return Trial(summary, None, lambda: Outcome(summary))

        def finish() -> Outcome:
            self._tell("making the tables")
            begun = perf_counter()
            outcome = model.read(x, y, objective, settings)
            summary["extract_seconds"] = perf_counter() - begun
            outcome = replace(outcome, summary=summary | outcome.summary)
            return with_value_gap(outcome) if settings.ldes.existing else outcome

        return Trial(summary, model.feedback(x, y) if with_feedback else None, finish, objective)

    def _seconds_left(self) -> float | None:
        limit = self.settings.time_limit_s
        return None if limit is None else max(limit - self._spent, 1e-3)

    def _solution(self, matrix: Matrix) -> Solution:
        solver, options = self.settings.solver, self.settings.solver_options
        self._tell("solving")
        seconds = self._seconds_left()
        if solver in BUILT_IN:
            return solve(matrix.program, solver, options, self.threads, seconds, self._iterated)
        return judge(matrix.program, matrix.solve_with(solver, options, self.threads, seconds))

    def _shared(self, matrix: Matrix) -> Solution:
        if self._cache is None:
            return self._solution(matrix)
        self._tell("waiting for a solve that cases share")
        solver, solve_it = solver_content(self.settings), partial(self._solution, matrix)
        return solve_once(self._cache, matrix.program, solver, solve_it, self._seconds_left())

    def _explain(self, matrix: Matrix, solution: Solution) -> str:
        if solution.status == "unbounded":
            return "the cost has no lower bound; look for a negative cost on an unlimited resource"
        if solution.status != "infeasible":
            return solution.message
        self._tell("looking for the conflict")
        seconds = max(1.0, min(CONFLICT_SECONDS, self._seconds_left() or np.inf))
        rows, columns = find_conflict(matrix.program, seconds)
        if not rows and not columns:
            return f"no solution exists; the search for the conflict gave up after {seconds:.0f} s"
        return f"no solution exists; these cannot hold together: {matrix.describe(rows, columns)}"


def _fixed_usd_per_mw(store: Plain) -> float:
    """What the objective counts for a store whose sizes are all given."""
    energy = (store.stored_h or 0.0) * store.usd_per_mwh_yr
    return store.usd_per_mw_yr + energy + (store.charge_ratio or 0.0) * store.usd_per_charge_mw_yr
