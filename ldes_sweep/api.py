"""The commands as Python functions. Bad input raises `InputError`."""

import warnings
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from ldes_sweep.backends.columns import choose_columns
from ldes_sweep.errors import InputError
from ldes_sweep.grid.file import GivenGrid
from ldes_sweep.grid.schema import TOP_LEVEL
from ldes_sweep.grid.starter import write_starter
from ldes_sweep.results import tables
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.collect import write_tables
from ldes_sweep.results.layout import KEYS, Record
from ldes_sweep.results.manifest import Run
from ldes_sweep.results.warnings import UNCONFIRMED, unconfirmed_cases
from ldes_sweep.sweep.case import shard_of
from ldes_sweep.sweep.inputs import Given, Hook, is_system
from ldes_sweep.sweep.local.attempt import start_worker
from ldes_sweep.sweep.local.run import run_plan
from ldes_sweep.sweep.local.scheduler import limits_for_backend, limits_here
from ldes_sweep.sweep.plan import Plan, output_folder, plan_folder, plan_grid
from ldes_sweep.sweep.provenance import run_of
from ldes_sweep.sweep.slurm.status import case_states, state_rows
from ldes_sweep.sweep.verify import verify_folder
from ldes_sweep.sweep.watcher import Watcher

Source = str | Path
#: One name, or several.
Names = str | Collection[str]


def _names(names: Names) -> Collection[str]:
    return [names] if isinstance(names, str) else names


def _frame(rows: list[Record], columns: list[str] | None = None, **attrs: Any) -> pd.DataFrame:
    """A table in which `periods` is text, as it is in those that `read_table` gives."""
    frame = pd.DataFrame(rows, columns=columns)
    frame.attrs.update(attrs)
    return frame.astype({"periods": str}) if "periods" in frame else frame


def _warn(failures: dict[str, Record], out: Path, watcher: Watcher | None) -> None:
    if failures and watcher is None:
        message = f"{len(failures)} case(s) did not solve; {out / 'cases.csv'} has the reasons"
        warnings.warn(message, stacklevel=3)


def _keep_grid(planned: Plan, folder: Path) -> None:
    if planned.grid is not None:
        planned.grid.keep_in(folder)


def init(folder: Source, tables: bool = False) -> Path:
    """Write a commented starter grid that runs as it is, and return its path.

    With `tables`, its system is a small synthetic one in plain tables, to be written over.
    """
    return write_starter(folder, tables)


def read_table(folder: Source, name: str = "values") -> pd.DataFrame:
    """One table of an output folder. Names, and `periods`, are text; an absent name is ""."""
    found = tables.read_table(folder, name)
    with suppress(InputError):  # a table may be read without the rest of its folder
        if unconfirmed_cases(Path(folder)):
            warnings.warn(f"{folder}: {UNCONFIRMED['message']}", stacklevel=2)
    return found


def run(
    grid: GivenGrid,
    out: Source | None = None,
    *,
    system: Given = None,
    zone_map: Source | None = None,
    ignore: Names = (),
    only: Names = (),
    max_rows: int | None = None,
    shard: str | None = None,
    jobs: int | None = None,
    threads: int | None = None,
    memory_mb: float | None = None,
    watcher: Watcher | None = None,
    extra_functionality: Hook = None,
) -> pd.DataFrame:
    """Solve what is missing of a grid, write its tables, and return the values.

    A case that fails has no values. It is reported to `watcher`, or else by a warning.
    `extra_functionality` adds to the model of each case of a network, as in PyPSA.
    """
    start_worker()
    folder = output_folder(grid, out)
    planned = plan_grid(grid, system, zone_map, _names(ignore), _names(only), extra_functionality)
    chosen = planned.select(_names(only), max_rows)
    chosen = chosen if shard is None else shard_of(chosen, shard)
    _keep_grid(planned, folder)
    limits = limits_for_backend(jobs, threads, memory_mb)
    _warn(run_plan(planned, chosen, folder, limits, watcher or Watcher()), folder, watcher)
    return read_table(folder, "values")


def solve_folder(
    folder: Given,
    out: Source,
    *,
    ignore: Names = (),
    threads: int | None = None,
    solver: str = "auto",
    time_limit_s: float | None = None,
    hourly: bool = False,
    watcher: Watcher | None = None,
    extra_functionality: Hook = None,
) -> pd.DataFrame:
    """Solve one system as it stands, write its tables, and return its row of `cases`."""
    start_worker()
    settings: dict[str, Any] = {"solver": solver, "time_limit_s": time_limit_s, "hourly": hourly}
    planned = plan_folder(folder, _names(ignore), hook=extra_functionality, **settings)
    out = Path(out)
    limits = limits_for_backend(threads=threads)
    _warn(run_plan(planned, planned.select(), out, limits, watcher or Watcher()), out, watcher)
    return read_table(out, "cases")


def optimize(
    network: Any,
    extra_functionality: Hook = None,
    *,
    threads: int | None = None,
    time_limit_s: float | None = None,
    assign_all_duals: bool = False,
    **model_options: Any,
) -> tuple[str, str]:
    """In place of PyPSA's `network.optimize()`, for a linear program. Nothing is added to it.

    A certified solution and its duals are written into the network, and ``("ok", "optimal")`` is
    returned. `model_options` are those of `network.optimize.create_model`.
    """
    from ldes_sweep.backends.pypsa.optimize import optimize as solve

    limits = limits_here(threads=threads).threads, time_limit_s
    return solve(network, extra_functionality, *limits, assign_all_duals, model_options)


def plan(
    grid: GivenGrid,
    out: Source | None = None,
    *,
    system: Given = None,
    zone_map: Source | None = None,
    ignore: Names = (),
    only: Names = (),
    max_rows: int | None = None,
) -> pd.DataFrame:
    """A grid's points with their estimated needs, and whether `out` has them solved.

    `attrs["left_out"]` lists the points left out, with the reasons, and `attrs["notes"]` the notes.
    """
    planned = plan_grid(grid, system, zone_map, _names(ignore), _names(only))
    cache = Cache(output_folder(grid, out))
    needs = {
        case.id: {
            "estimated_rows": case.rows,
            "estimated_memory_mb": round(case.memory_mb),
            "estimated_seconds": round(case.seconds),
            "solved": cache.result(case.id, case.hourly) is not None,
        }
        for case in planned.select(_names(only), max_rows)
    }
    columns = [*KEYS, *choose_columns(planned.rows)[0]]
    rows = [
        {name: row.get(name) for name in columns} | needs[row["case_id"]]
        for row in planned.rows
        if row["case_id"] in needs
    ]
    columns += ["estimated_rows", "estimated_memory_mb", "estimated_seconds", "solved"]
    return _frame(rows, columns, left_out=planned.left_out, notes=planned.notes)


def check(
    path: Given,
    *,
    system: Given = None,
    zone_map: Source | None = None,
    ignore: Names = (),
) -> pd.DataFrame:
    """Check a grid or a system, and return a row that sums up each system.

    `attrs["notes"]` has the notes, and `attrs["warnings"]` the input's warnings.
    """
    is_grid = isinstance(path, Mapping) and any(key in TOP_LEVEL for key in path)
    if alone := not is_grid and is_system(path):
        planned = plan_folder(path, _names(ignore), zone_map=zone_map)
    else:
        planned = plan_grid(path, system, zone_map, _names(ignore))
    rows = []
    for name, source in planned.sources.items():
        row = {"system": name or source.name, "synthetic": source.synthetic, **source.counts()}
        if not alone:
            own = [each["case_id"] for each in planned.rows if each["system"] == row["system"]]
            row |= {"points": len(own), "cases": len(set(own)), "left_out": len(planned.left_out)}
        rows.append(row)
    found = [
        {"case_id": k, **each._asdict()} for k, own in planned.warnings.items() for each in own
    ]
    return _frame(rows, notes=planned.notes, warnings=found)


def export(
    grid: GivenGrid,
    out: Source,
    *,
    system: Given = None,
    zone_map: Source | None = None,
    ignore: Names = (),
    only: Names = (),
    max_rows: int | None = None,
) -> pd.DataFrame:
    """Write each case's LP as `<case_id>.mps`, and return the grid points with their files."""
    from ldes_sweep.sweep.export import export_plan

    planned = plan_grid(grid, system, zone_map, _names(ignore), _names(only))
    rows = export_plan(planned, planned.select(_names(only), max_rows), Path(out))
    return _frame(rows, notes=planned.notes)


def submit(
    grid: GivenGrid,
    out: Source | None = None,
    *,
    system: Given = None,
    zone_map: Source | None = None,
    ignore: Names = (),
    only: Names = (),
    max_rows: int | None = None,
    dry_run: bool = False,
    **cluster: Any,
) -> pd.DataFrame:
    """Send the unsolved cases to Slurm, and return a row for each job array.

    `cluster` takes partition, account, setup, max_jobs, threads, cases_per_job, memory_mb,
    no_memory, minutes and sbatch. `attrs["states"]` has the state that each case was found in, and
    `attrs["unsent"]` the cases that a limit on submitted jobs left for the next call.
    """
    from ldes_sweep.sweep.slurm.requests import Cluster
    from ldes_sweep.sweep.slurm.submit import submit_plan

    cluster["setup"] = _names(cluster.get("setup", ()))
    options = Cluster(**cluster)
    planned = plan_grid(grid, system, zone_map, _names(ignore), _names(only))
    chosen = planned.select(_names(only), max_rows)
    _keep_grid(planned, output_folder(grid, out))
    arrays, states = submit_plan(planned, chosen, output_folder(grid, out), options, dry_run)
    rows = [
        {
            "job_id": array.id,
            "jobs": len(array.jobs),
            "cases": sum(map(len, array.jobs)),
            "memory_mb": array.memory_mb or None,
            "minutes": array.job_minutes or None,
            "script": array.script,
        }
        for array in arrays
        if array.script
    ]
    unsent = [case.id for array in arrays if not array.script for job in array.jobs for case in job]
    if unsent:
        message = f"{len(unsent)} case(s) passed Slurm's limit on submitted jobs; submit again"
        warnings.warn(message, stacklevel=2)
    columns = ["job_id", "jobs", "cases", "memory_mb", "minutes", "script"]
    notes = [*planned.notes, *options.shell()[1]]
    found = {case.id: state.name for case, state in states.items()}
    return _frame(rows, columns, states=found, unsent=unsent, notes=notes)


def _open(
    path: GivenGrid,
    out: Source | None,
    system: Given,
    zone_map: Source | None,
    ignore: Names,
    writes: bool = False,
) -> tuple[Cache, Run]:
    """An output folder's latest run, which knows what it ignored, or a grid as it is today."""
    if not isinstance(path, Mapping) and not Path(path).is_file():
        if out is not None or system is not None or zone_map is not None:
            raise InputError(f"{path}: there is no such grid file; give an output folder by itself")
        return Cache(path), Run.load(Cache(path))
    cache = Cache(output_folder(path, out))
    planned = plan_grid(path, system, zone_map, _names(ignore))
    if writes and Run.is_in(cache):
        _keep_grid(planned, cache.out)
    return cache, run_of(planned, cache.out)


def status(
    path: GivenGrid,
    out: Source | None = None,
    *,
    system: Given = None,
    zone_map: Source | None = None,
    ignore: Names = (),
) -> pd.DataFrame:
    """Each grid point's `state` (done, running, failed or waiting), `reason` and `job_id`.

    `path` is an output folder, or a grid whose output folder is `out`.
    """
    cache, latest = _open(path, out, system, zone_map, ignore)
    return _frame(state_rows(latest, case_states(cache, latest)))


def collect(
    path: GivenGrid,
    out: Source | None = None,
    *,
    system: Given = None,
    zone_map: Source | None = None,
    ignore: Names = (),
) -> pd.DataFrame:
    """Write the tables from the results that are there. Takes and returns what `status` does."""
    cache, latest = _open(path, out, system, zone_map, ignore, writes=True)
    if not Run.is_in(cache):
        raise InputError(f"{cache.out}: nothing has been run into this folder; check --out")
    states = case_states(cache, latest)
    write_tables(cache, latest, {k: s.failure for k, s in states.items() if s.failure})
    return _frame(state_rows(latest, states), out=cache.out)


def verify(
    out: Source,
    *,
    only: Names = (),
    every: bool = False,
    step: float = 0.01,
    system: Given = None,
    zone_map: Source | None = None,
    jobs: int | None = None,
    watcher: Watcher | None = None,
    extra_functionality: Hook = None,
) -> pd.DataFrame:
    """Re-solve cases with `step` less and more LDES, and return the intervals of verify.csv."""
    start_worker()
    from ldes_sweep.report.headline import headline_cases

    if isinstance(out, Mapping):
        raise InputError(
            "verify takes the folder that `run` wrote, which keeps the grid; give that"
        )
    verify_folder(
        Path(out),
        only=_names(only),
        every=every,
        step=step,
        system=system,
        zone_map=zone_map,
        limits=limits_for_backend(jobs),
        watcher=watcher or Watcher(),
        headline=() if only or every else headline_cases(out),
        hook=extra_functionality,
    )
    return read_table(out, "verify")
