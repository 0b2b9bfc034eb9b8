"""One attempt at a case: lock it, solve it in a loky worker, and record any failure."""

import multiprocessing.util
import os
import signal
import sys
from collections import defaultdict
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import suppress
from time import monotonic
from typing import Any

from joblib import Parallel, delayed, parallel
from joblib.externals.loky import ProcessPoolExecutor

from ldes_sweep.errors import InputError
from ldes_sweep.results.files import SaveError
from ldes_sweep.results.layout import Record
from ldes_sweep.sweep.local import worker
from ldes_sweep.sweep.local.scheduler import chosen_backend

POLL_S, _IDLE_S = 0.1, 300
_POOLS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMEXPR_NUM", "VECLIB_MAXIMUM", "POLARS_MAX")
_ENV = {f"{pool}_THREADS": "1" for pool in _POOLS}
_ENV |= {"PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1", "PYTHONSAFEPATH": "1"}
#: Variables that libraries set for themselves, and that are no reason to replace a worker.
_INCIDENTAL = ("KMP_", "POLARS_", "_RJEM_", "HDF5_PLUGIN_", "PYTEST_", "PYTHONSAFEPATH")
#: The workers that are kept for later cases and runs, by the process that started them.
_idle: dict[int, list["LokyWorker"]] = defaultdict(list)


class LokyWorker(parallel.ParallelBackendBase):
    """A joblib backend of one worker. The default would end all its workers when one died."""

    supports_timeout = True
    task: worker.Task

    def __init__(self, surroundings: object) -> None:
        super().__init__(nesting_level=0)
        # A daemon, such as a Dask worker, may have no children, lest they outlive it. These do not.
        multiprocessing.current_process().daemon = False
        options = {"initializer": worker.start, "initargs": (os.getpid(),), "env": _ENV}
        # Without this, loky's processes would import files from the current folder.
        os.environ.setdefault("PYTHONSAFEPATH", __name__)
        self.executor = ProcessPoolExecutor(1, timeout=_IDLE_S, **options)
        self.executor.submit(int)
        if os.environ.get("PYTHONSAFEPATH") == __name__:
            os.environ.pop("PYTHONSAFEPATH", None)
        (self.process,), self.surroundings = self.executor._processes.values(), surroundings

    def effective_n_jobs(self, n_jobs: int) -> int:
        return 2  # with 1, joblib would run the task in the caller

    def submit(self, func: Any, callback: Any = None) -> Future[Any]:
        future = self.executor.submit(func)
        future.add_done_callback(callback)
        return future

    def retrieve_result(self, out: Future[Any], timeout: float | None = None) -> Any:
        started = monotonic()
        while not wait([out], POLL_S).done:
            if timeout and monotonic() - started > timeout:
                raise TimeoutError
            _check_run(self.task)
        return out.result()

    def abort_everything(self, ensure_ready: bool = False) -> None:
        self.executor.shutdown(kill_workers=True)


def _take_worker() -> LokyWorker:
    """An idle worker that started in the same environment, or else a new one."""
    now = [*sys.path], {k: v for k, v in os.environ.items() if not k.startswith(_INCIDENTAL)}
    with suppress(IndexError):
        while found := _idle[os.getpid()].pop():
            if found.process.is_alive() and found.surroundings == now:
                return found
            found.abort_everything()
    new = LokyWorker(now)
    # A caller that multiprocessing started would wait for it at the end.
    multiprocessing.util.Finalize(new, new.executor.shutdown, (True, True), exitpriority=99)
    return new


def start_worker() -> None:
    """Have a worker import the libraries while the caller plans."""
    if chosen_backend() is None:
        _idle[os.getpid()].append(_take_worker())


def _check_run(task: worker.Task) -> None:
    if not task.run.exists():
        raise SaveError(f"a worker cannot find {task.run}; all must share the output folder")
    if task.version != worker.VERSION:
        raise InputError(f"a worker has ldes-sweep {worker.VERSION}; install {task.version} there")


def attempt(task: worker.Task) -> dict[str, Record]:
    """The case's summary by its id, or nothing if another run is solving it."""
    _check_run(task)
    case, cache, failure = task.case, task.cache, None
    with cache.claim(case.id) as mine:
        if not mine:
            return {}
        if not cache.result(case.id, case.hourly):
            cache.forget_failure(case.id)
            failure = _solve(task)
        if done := cache.result(case.id, case.hourly):
            return {case.id: done["summary"]}
        if failure and task.run.exists():
            cache.save_failure(case.id, failure)
        lost = {"status": "error", "message": "its result cannot be read back from the store"}
        return {case.id: failure or cache.failure(case.id) or lost}


def _solve(task: worker.Task) -> Record:
    """The summary of a failure that the worker could not record itself, if there was one."""
    backend, limit, started = _take_worker(), task.case.time_limit_s, monotonic()
    backend.task = task
    try:
        Parallel(backend=backend)([delayed(worker.prepare)(task, os.getcwd())])
        # The solver gets the chance to stop by itself first.
        started, solve = monotonic(), Parallel(backend=backend, timeout=limit and 1.1 * limit + 5)
        (code,) = solve([delayed(worker.solve)(task)])
        _idle[os.getpid()].append(backend)
        failure = _death(code) if code else {}
    except SaveError:
        raise
    except BrokenExecutor:
        failure = _death(backend.process.exitcode or 1)
    except (Exception, SystemExit) as error:
        failure = {"status": "error", "message": f"the worker failed: {error!r}"}
        if limit and isinstance(error, TimeoutError):
            message = f"stopped for passing time_limit_s, which is {limit:g}"
            failure = {"status": "time_limit", "message": message}
    return failure and failure | {"threads": task.threads, "case_seconds": monotonic() - started}


def _death(code: int) -> Record:
    if code > 0:
        return {"status": "error", "message": f"the worker ended with exit code {code}"}
    name = signal.Signals(-code).name if -code in list(signal.Signals) else f"signal {-code}"
    if name in ("SIGKILL", "SIGTERM"):
        cause = ", which often means that memory ran out" if name == "SIGKILL" else ""
        message = f"the worker was killed by {name}{cause}"
        return {"status": "killed", "message": message, "out_of_memory": name == "SIGKILL"}
    return {"status": "error", "message": f"the worker crashed with {name}"}
