"""One case from start to end: prepare its system, build, solve, certify, value."""

import logging
import pickle
from collections.abc import Mapping
from dataclasses import asdict, replace
from time import perf_counter
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ldes_sweep.backends.interface import Problem, Source
from ldes_sweep.backends.native.periods.apply import PeriodMap
from ldes_sweep.backends.native.problem import FinishedSystem, build_matrix
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.native.transform.ldes import stepped
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.layout import Record
from ldes_sweep.solve.conflict import CONFLICT_SECONDS, find_conflict
from ldes_sweep.solve.from_linopy import Matrix
from ldes_sweep.solve.names import BUILT_IN
from ldes_sweep.solve.solve import Solution, judge, solve
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.refining import Trial, refine
from ldes_sweep.sweep.watcher import Progress, Report, unheard
from ldes_sweep.valuation.reading import Outcome, with_value_gap

__all__ = [
    "Outcome",
    "Recipe",
    "Solver",
    "build_matrix",
    "run_case",
    "save_outcome",
    "solve_case",
    "warm_up",
]

log = logging.getLogger("ldes_sweep")


class Recipe(NamedTuple):
    """What a worker is given for one case."""

    settings: Settings
    period_map: PeriodMap | None = None
    #: For a finite difference: solve the case, and then again with this many times its LDES.
    factor: float | None = None


def warm_up() -> None:
    """Load the fast path's kernels, compiling them if they are not cached. Starts no thread."""
    from ldes_sweep.solve.fast import warm_up as load_kernels

    load_kernels()


def run_case(
    sources: Mapping[str | None, bytes], recipe: Recipe, threads: int, report: Report
) -> Outcome:
    """Prepare a case's system and solve it. A failure is an outcome too, and is not raised.

    `sources` are pickled, so that a case holds only its own.
    """
    started = perf_counter()
    report(Progress("preparing the system"))
    try:
        with threadpool_limits(1):
            source = pickle.loads(sources[recipe.settings.system])
            outcome = _follow(source, recipe, Solver(recipe.settings, threads, report))
    except MemoryError:
        log.exception("out of memory")
        outcome = Outcome({"status": "killed", "message": "it ran out of memory"})
    except Exception as error:
        log.exception("the case failed")
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        outcome = Outcome({"status": "error", "message": f"{kind}{error}"})
    outcome.summary.update(threads=threads, case_seconds=perf_counter() - started)
    log.info("%s after %.1f s", outcome.summary["status"], outcome.summary["case_seconds"])
    return outcome


def save_outcome(cache: Cache, case: Case, outcome: Outcome, peak_memory_mb: float) -> None:
    summary = outcome.summary | {"peak_memory_mb": peak_memory_mb}
    if summary["status"] == "optimal":
        tables = {name: table.to_dict("list") for name, table in outcome.tables.items()}
        cache.save_result(case.id, summary, tables, outcome.hourly, outcome.network)
    else:
        cache.save_failure(case.id, summary)


def _follow(source: Source, recipe: Recipe, solver: "Solver") -> Outcome:
    settings, period_map, factor = recipe
    own = solver.solve(source.problem(settings, period_map))
    if factor is None or own.summary["status"] != "optimal":
        return own
    changed = stepped(settings, own.tables["stores"].to_dict("list"), factor)
    solver = Solver(changed, solver.threads, solver.report, solver.starts)
    side = solver.solve(source.problem(changed, period_map))
    return replace(side, summary=side.summary | {"own": own.summary})


def solve_case(
    system: System, settings: Settings, threads: int = 1, report: Report = unheard
) -> Outcome:
    """Solve `system`, which is finished but for any `segments`."""
    with threadpool_limits(1):
        return Solver(settings, threads, report).solve(FinishedSystem(system))


class Solver:
    """Solves one case, in as many solves as its segments take, within one time limit."""

    def __init__(
        self,
        settings: Settings,
        threads: int = 1,
        report: Report = unheard,
        starts: np.ndarray | None = None,
    ) -> None:
        self.settings, self.threads, self.report = settings, threads, report
        #: Where the segments begin: as given, or else as they were last cut.
        self.starts = starts
        self._spent, self._stage = 0.0, ""

    def solve(self, problem: Problem) -> Outcome:
        s = self.settings
        if s.segments is None or self.starts is not None:
            ready = problem if self.starts is None else problem.merged(self.starts)
            return self._trial(ready).finish()

        def on(starts: np.ndarray) -> Trial[Outcome]:
            self.starts = starts
            return self._trial(problem.merged(starts), with_feedback=True)

        return refine(problem.series(), s.segments, s.segment_tolerance, on, self._say)

    def _say(self, text: str) -> None:
        self._stage = f"{text}, "
        self._tell("cutting")

    def _tell(self, stage: str, iteration: int | None = None, gap: float = np.inf) -> None:
        self.report(Progress(self._stage + stage, iteration, gap))

    def _trial(self, problem: Problem, with_feedback: bool = False) -> Trial[Outcome]:
        self._tell("building the model")
        started = perf_counter()
        model = problem.build()
        ready = perf_counter()
        rows, columns = model.matrix.program.A.shape
        log.info("built %d rows and %d columns in %.1f s", rows, columns, ready - started)
        solution = self._solution(model.matrix)
        solved, attempt = perf_counter(), solution.attempt
        self._spent += solved - started
        summary: Record = {
            "status": solution.status,
            "message": self._explain(model.matrix, solution),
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
            outcome = model.read(x, y, objective, self.settings)
            summary["extract_seconds"] = perf_counter() - begun
            outcome = replace(outcome, summary=summary | outcome.summary)
            return with_value_gap(outcome) if self.settings.ldes.existing else outcome

        return Trial(summary, model.feedback(x, y) if with_feedback else None, finish)

    def _seconds_left(self) -> float | None:
        limit = self.settings.time_limit_s
        return None if limit is None else max(limit - self._spent, 1e-3)

    def _solution(self, matrix: Matrix) -> Solution:
        solver, options = self.settings.solver, self.settings.solver_options

        def iterated(iteration: int, gap: float) -> None:
            self._tell("solving", int(iteration), float(gap))

        self._tell("solving")
        seconds = self._seconds_left()
        if solver in BUILT_IN:
            return solve(matrix.program, solver, options, self.threads, seconds, iterated)
        return judge(matrix.program, matrix.solve_with(solver, options, self.threads, seconds))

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
