"""What one Slurm job does: the same as a local run, for the cases that it was given."""

import signal
import sys
from dataclasses import dataclass
from pathlib import Path

from ldes_sweep.backends.native.model import FORMULATION_VERSION
from ldes_sweep.progress import Report
from ldes_sweep.results.cache import Cache
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.local.dispatch import run_cases
from ldes_sweep.sweep.local.scheduler import limits_here
from ldes_sweep.sweep.watcher import Lines


@dataclass
class SlurmJob:
    """Cases with all that they need, so that later edits to the inputs do not reach them."""

    out: Path
    inputs_file: Path
    recipes: dict[Case, bytes]
    formulation_version: int = FORMULATION_VERSION

    def recipe(self, case: Case, report: Report) -> bytes:
        """What a worker is given for one case."""
        return next(recipe for own, recipe in self.recipes.items() if own.id == case.id)

    def __call__(self) -> None:
        """Solve the cases, one after another."""
        if self.formulation_version != FORMULATION_VERSION:
            sys.exit("ldes-sweep was upgraded after this job was submitted; submit again")
        # submitit ignores SIGTERM, and a cancelled job would hold its node until it was killed.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        run_cases(list(self.recipes), self, Cache(self.out), limits_here(jobs=1), Lines())
