"""What runs in a worker process. It imports the libraries and loads the kernels once.

On Linux each case runs in a fork, which takes all its memory with it. Elsewhere it runs in place.
"""

import atexit
import ctypes
import gc
import json
import logging
import multiprocessing
import os
import pickle
import platform
import signal
import sys
import threading
import time
from contextlib import ExitStack, suppress
from functools import cache, lru_cache, partial
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from joblib.externals.loky import process_executor

from ldes_sweep.backends import reuse
from ldes_sweep.progress import Report
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.files import unsaved
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.watcher import Progress, Seldom

VERSION = next((each.version for each in metadata.distributions(name="ldes-sweep")), "unknown")
_PR_SET_PDEATHSIG, _COMPILING_S = 1, 600
log = logging.getLogger("ldes_sweep")
_peak_mb = [0.0]


class Task(NamedTuple):
    """A case as it is sent. Its paths are absolute."""

    case: Case
    recipe: bytes
    threads: int
    cache: Cache
    inputs: Path
    #: A file in the run's temporary folder. When it is deleted, the run's cases stop.
    run: Path
    version: str = VERSION


def report(run: Path, case: Case, progress: Progress) -> None:
    """Add a line to a file in the run's folder, which the caller follows."""
    with suppress(OSError), run.with_name(f"{case.id}.progress").open("a") as file:
        file.write(json.dumps(vars(progress)) + "\n")


def start(caller: int) -> None:
    """Import in the background, so that the caller can end without waiting for it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the caller to handle
    atexit.register(os._exit, 0)  # unloading the libraries takes a second
    process_executor._USE_PSUTIL = False  # or loky takes the imports for a leak, and replaces us
    _print_to(os.devnull)
    gc.disable()  # until the libraries are loaded, of whose time it would take a sixth
    for job in (partial(_watch, caller), _import):
        threading.Thread(target=job, daemon=True).start()


def _watch(pid: int) -> None:
    """Sample this process's memory, and end it when the caller ends."""
    with suppress(psutil.Error):
        caller, own = psutil.Process(pid), psutil.Process()
        while caller.is_running() and caller.status() != psutil.STATUS_ZOMBIE:
            _peak_mb[0] = max(_peak_mb[0], own.memory_info().rss / 2**20)
            time.sleep(0.05)
    os._exit(1)


def _import() -> None:
    import_module("ldes_sweep.sweep.solving")
    with suppress(ImportError):  # xarray would import it anew in every fork, for 0.4 s
        import_module("dask.array")


@lru_cache(1)
def _sources(inputs: Path) -> dict[str | None, bytes]:
    return pickle.loads(inputs.read_bytes())


@cache
def _import_for(inputs: Path, system: str | None) -> None:
    pickle.loads(_sources(inputs)[system])  # which imports PyPSA, for a network


def prepare(task: Task, directory: str) -> None:
    """Load what later cases can use too. This is outside the case's time limit."""
    _import()
    from ldes_sweep.sweep.solving import warm_up

    os.chdir(directory)
    settings, tell = pickle.loads(task.recipe).settings, partial(report, task.run, task.case)
    _import_for(task.inputs, settings.system)
    if settings.solver != "auto":
        return
    tell(Progress("loading the solver (slow the first time)"))
    # One worker compiles the kernels if need be, and a second starts on those that it needs last.
    # All wait for the first, unless it seems to be suspended.
    with task.cache.claim("kernels") as first, ExitStack() as stack:
        with suppress(Exception):  # a broken Numba is for `warm_up` to deal with
            events = import_module("numba.core.event")
            listener = events.RecordingListener()
            listener.notify = partial(_compiling, tell)
            stack.enter_context(events.install_listener("numba:compile", listener))
            if not first and stack.enter_context(task.cache.claim("factorisation")):
                import_module("ldes_sweep.solve.fast.driver").load_factorisation()
        until = time.monotonic() + _COMPILING_S
        while not first and task.cache.is_running("kernels") and time.monotonic() < until:
            time.sleep(0.05)
        warm_up()


def _compiling(tell: Report, _: object) -> None:
    gc.enable()  # compiling leaves much garbage
    tell(Progress("loading the solver: compiling it, once"))


def solve(task: Task) -> int | None:
    """Solve and store a case. Returns its fork's exit code, or minus the fatal signal."""
    if not gc.isenabled():
        gc.freeze()
        gc.enable()
    (errors, sender), code = multiprocessing.Pipe(duplex=False), None
    if sys.platform == "linux" and not os.environ.get("LDES_SWEEP_NO_FORK"):
        gc.freeze()  # the collector would touch, and so copy, every page that the fork shares
        child = multiprocessing.context.ForkProcess(target=_solve, args=(task, sender, os.getpid()))
        child.start()
        child.join()
        code = child.exitcode
    else:
        _solve(task, sender)
        _print_to(os.devnull)
    if errors.poll():
        raise errors.recv()
    return code


def _solve(task: Task, errors: Any, forked_from: int = 0) -> None:
    from ldes_sweep.sweep.solving import run_case, save_outcome

    def tell(progress: Progress) -> None:
        report(task.run, case, progress)
        to_log(progress)

    if forked_from:
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
        if os.getppid() != forked_from:
            return
        with suppress(OSError):  # when memory runs out, Linux is to kill a case and not the sweep
            Path("/proc/self/oom_score_adj").write_text("1000")
    case, to_log, path = task.case, Seldom(log.info), task.cache.path(task.case.id, "log")
    logging.basicConfig(format="%(asctime)s %(name)s: %(message)s", force=True)
    log.setLevel(logging.INFO)
    _peak_mb[0] = psutil.Process().memory_info().rss / 2**20
    try:
        _print_to(path)
        log.info("%s: %s", case.id, case.label)
        log.info("process %d on %s, %d thread(s)", os.getpid(), platform.node(), task.threads)
        recipe = pickle.loads(task.recipe)
        reuse.folder.set(task.run.parent)
        outcome = run_case(_sources(task.inputs), recipe, task.threads, tell, task.cache)
        if forked_from:
            _peak_mb[0] = import_module("resource").getrusage(0).ru_maxrss / 1024
        save_outcome(task.cache, case, outcome, _peak_mb[0])
    except OSError as error:
        errors.send(unsaved(path, error))


def _print_to(path: str | Path) -> None:
    """Send there all that is printed, by native code too."""
    with open(path, "ab") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
