"""A sweep on this machine, from its plan to its tables."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ldes_sweep.results.cache import Cache
from ldes_sweep.results.collect import write_tables
from ldes_sweep.results.files import SaveError
from ldes_sweep.results.layout import Record
from ldes_sweep.results.manifest import MANIFEST
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.local.dispatch import run_cases
from ldes_sweep.sweep.local.scheduler import Limits
from ldes_sweep.sweep.plan import Plan
from ldes_sweep.sweep.provenance import run_of
from ldes_sweep.sweep.watcher import Watcher


def run_plan(
    plan: Plan, cases: Sequence[Case], out: Path, limits: Limits, watcher: Watcher
) -> dict[str, Record]:
    """Solve these cases of a plan, write all its tables, and return the failures by id."""
    cache, run = Cache(out), run_of(plan, out)
    if (out / MANIFEST).exists() and not run.is_in(cache):
        watcher.note(f"{out} has tables but no store to resume from, so they will be replaced.")
    run.save(cache)
    for note in plan.notes:
        watcher.note(note)
    try:
        failures = run_cases(cases, plan, cache, limits, watcher)
    except (KeyboardInterrupt, SaveError):
        with suppress(SaveError):
            write_tables(cache, run)
        raise
    write_tables(cache, run)
    return failures
