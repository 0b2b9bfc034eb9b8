"""One case from start to end, as a worker runs it."""

import logging
import pickle
from collections.abc import Callable, Mapping
from functools import partial
from time import perf_counter
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from ldes_sweep.analyses import analyse, variants
from ldes_sweep.analyses.analysis import UnsolvedError
from ldes_sweep.analyses.solver import Solver
from ldes_sweep.analyses.stages import staged_solver
from ldes_sweep.backends.interface import PeriodMap, Source
from ldes_sweep.backends.native.problem import FinishedSystem, build_matrix
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.stages import StagedSource
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings
from ldes_sweep.progress import Progress, Report, unheard
from ldes_sweep.results.cache import Cache
from ldes_sweep.sweep.case import Case
from ldes_sweep.valuation.reading import Outcome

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


Work = Callable[[Solver], Outcome]


class Recipe(NamedTuple):
    """What a worker is given for one case."""

    settings: Settings
    period_map: PeriodMap | None = None
    #: What is done with it. `verify` has its own.
    work: Work = analyse


def warm_up() -> None:
    """Load the solver's kernels, compiling them if they are not cached. Starts no thread."""
    from ldes_sweep.solve.fast import warm_up as load_kernels

    load_kernels()


def solver_for(
    source: Source,
    recipe: Recipe,
    threads: int = 1,
    report: Report = unheard,
    cache: Cache | None = None,
) -> Solver:
    if isinstance(source, StagedSource):
        tools = {"threads": threads, "report": report, "cache": cache}
        return staged_solver(source, recipe.settings, recipe.period_map, variants, **tools)
    settings, prepare = recipe.settings, partial(source.problem, period_map=recipe.period_map)
    return Solver(
        settings, threads, report, None, prepare, variants(settings), cache, source.weather
    )


def run_case(
    sources: Mapping[str | None, bytes],
    recipe: Recipe,
    threads: int,
    report: Report,
    cache: Cache | None = None,
) -> Outcome:
    """Prepare a case's system and solve it. A failure is an outcome too, and is not raised.

    `sources` are pickled, so that a case holds only its own. Cases share twins in `cache`.
    """
    started = perf_counter()
    report(Progress("preparing the system"))
    try:
        with threadpool_limits(1):
            source = pickle.loads(sources[recipe.settings.system])
            outcome = recipe.work(solver_for(source, recipe, threads, report, cache))
    except UnsolvedError as error:
        outcome = Outcome({"status": error.status, "message": str(error)})
    except MemoryError:
        log.exception("out of memory")
        outcome = Outcome(
            {"status": "killed", "message": "it ran out of memory", "out_of_memory": True}
        )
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


def solve_case(
    system: System, settings: Settings, threads: int = 1, report: Report = unheard
) -> Outcome:
    """Solve `system`, which is finished but for any `segments`."""
    with threadpool_limits(1):
        return Solver(settings, threads, report).solve(FinishedSystem(system))
