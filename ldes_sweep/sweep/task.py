"""The one entry point that solves a case and stores it, on a laptop or on a cluster."""

import logging
import time
from collections.abc import Callable
from pathlib import Path

import xarray as xr

from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings
from ldes_sweep.periods.apply import PeriodMap
from ldes_sweep.sweep.case import solve_case
from ldes_sweep.sweep.files import replacing, unsaved
from ldes_sweep.sweep.inputs import Inputs
from ldes_sweep.sweep.job import Job
from ldes_sweep.sweep.outcome import Outcome
from ldes_sweep.sweep.store import Store

log = logging.getLogger("ldes_sweep")


def run_task(
    inputs: Inputs,
    job: Job,
    recipe: tuple[Settings, PeriodMap | None],
    threads: int,
    store: Store,
    peak: Callable[[], float],
) -> None:
    """Prepare, solve and save one case. Only a failure to save is raised."""
    settings, period_map = recipe
    started = time.perf_counter()
    measured: dict[str, float] = {"threads": threads}
    try:
        system, measured["availability_error"] = inputs.prepare(settings, period_map)
        outcome = solve_case(system, settings, threads)
    except MemoryError:
        log.exception("out of memory")
        outcome = Outcome({"status": "killed", "message": "it ran out of memory"})
    except Exception as error:
        log.exception("the case failed")
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        outcome = Outcome({"status": "error", "message": f"{kind}{error}"})
    measured |= {"peak_memory_mb": peak(), "case_seconds": time.perf_counter() - started}
    summary = outcome.summary | measured
    log.info("%s after %.1f s", summary["status"], summary["case_seconds"])
    if summary["status"] != "optimal":
        store.save_failure(job.id, summary)
        return
    size = None if outcome.hourly is None else _save(outcome.hourly, store.hourly_path(job.id))
    tables = {name: table.to_dict("list") for name, table in outcome.tables.items()}
    store.save_result(job.id, summary, tables, size)


def _save(hourly: xr.Dataset, path: Path) -> int:
    encoding = {
        name: {"dtype": "float32", "zlib": True, "complevel": 5, "shuffle": True}
        for name, array in hourly.data_vars.items()
        if array.dtype.kind == "f" and array.size
    }
    with replacing(path) as temporary:
        try:
            hourly.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:  # how the NetCDF library reports a full disk
            raise unsaved(path, error) from None
        return temporary.stat().st_size
