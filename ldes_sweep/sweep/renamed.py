"""Released names of what is now called otherwise. Nothing in the package uses them."""

import pickle
from collections.abc import Callable

from ldes_sweep.backends.interface import PeriodMap, Source
from ldes_sweep.backends.native.planner import SystemPlanner
from ldes_sweep.grid.settings import Settings
from ldes_sweep.progress import unheard
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.manifest import Run
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.local.dispatch import run_cases
from ldes_sweep.sweep.provenance import run_of
from ldes_sweep.sweep.slurm.job import SlurmJob
from ldes_sweep.sweep.solving import Recipe, run_case, save_outcome

Batch, Catalogue, Job, Survey = SlurmJob, Run, Case, SystemPlanner
catalogue_of, run_jobs = run_of, run_cases


def run_task(
    inputs: Source,
    job: Case,
    recipe: tuple[Settings, PeriodMap | None],
    threads: int,
    cache: Cache,
    peak: Callable[[], float],
) -> None:
    """Prepare, solve and save one case, in this process."""
    outcome = run_case({recipe[0].system: pickle.dumps(inputs)}, Recipe(*recipe), threads, unheard)
    save_outcome(cache, job, outcome, peak())
