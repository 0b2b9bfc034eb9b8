"""The worker process. It imports and warms up once, then solves the cases that it is sent.

On Linux each case runs in a fork of it, which starts at once and takes all its memory with it when
it ends. Elsewhere the cases run in the worker itself, which is replaced when one kills it.

Requests arrive on standard input as pickles. Replies are lines of JSON. Libraries do no better.
Twelve tiny cases take 10.6 CPU seconds this way, and 13.9 under multiprocessing's forkserver, which
also runs the caller's script again. loky takes 52 with a process for each case. With one for all
it ties, but keeps each case's memory and carries no progress.
"""

import ctypes
import faulthandler
import functools
import gc
import json
import logging
import os
import pickle
import platform
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

import psutil

from ldes_sweep.results.cache import Cache
from ldes_sweep.results.files import unsaved
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.watcher import Progress, Seldom

_PR_SET_PDEATHSIG = 1
log = logging.getLogger("ldes_sweep")


def serve(fork: bool) -> NoReturn:
    """Solve cases until the supervisor closes the pipe, or dies."""
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    source, replies = os.fdopen(os.dup(0), "rb"), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_listen, args=(source, requests), daemon=True).start()

    def reply(**message: Any) -> None:
        os.write(replies, json.dumps(message).encode() + b"\n")

    from ldes_sweep.sweep.solving import run_case, save_outcome, warm_up

    with suppress(ImportError):  # xarray would import it anew in every fork, for 0.4 s
        import_module("dask.array")
    inputs = pickle.loads(requests.get())
    logging.basicConfig(format="%(asctime)s %(name)s: %(message)s", force=True)
    log.setLevel(logging.INFO)
    faulthandler.enable()

    def solve(case: Case, recipe: Any, threads: int, cache: Cache) -> None:
        def report(progress: Progress) -> None:
            reply(progress=vars(progress))
            to_log(progress)

        to_log = Seldom(log.info)
        reply(started=os.getpid())
        try:
            _log_to(cache, case, threads)
            with _peak_memory(fork) as peak:
                outcome = run_case(inputs, recipe, threads, report)
                peak_mb = peak()
            save_outcome(cache, case, outcome, peak_mb)
        except OSError as error:
            reply(unsaved=str(unsaved(cache.path(case.id, "log"), error)))

    @functools.cache
    def load_kernels() -> None:
        reply(progress={"stage": "loading the solver (slow the first time)"})
        warm_up()

    while True:
        case, packed, threads, cache = requests.get()
        recipe = pickle.loads(packed)
        if recipe.settings.solver == "auto":
            load_kernels()
        reply(ended=(_in_fork if fork else _in_place)(solve, (case, recipe, threads, cache)))


def _listen(source: BinaryIO, requests: queue.SimpleQueue[Any]) -> NoReturn:
    try:
        while True:
            requests.put(pickle.load(source))
    finally:
        os._exit(0)


def _in_place(solve: Callable[..., None], request: tuple[Any, ...]) -> int:
    solve(*request)
    gc.collect()
    return 0


def _in_fork(solve: Callable[..., None], request: tuple[Any, ...]) -> int:
    """The exit code of a fork that solves the case; minus the signal, if one ended it."""
    worker = os.getpid()
    # The collector would otherwise touch, and so copy, every page that the fork shares.
    gc.freeze()
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    code = 1
    try:
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
        with suppress(OSError):  # when memory runs out, Linux is to kill a case and not the sweep
            Path("/proc/self/oom_score_adj").write_text("1000")
        if os.getppid() == worker:
            solve(*request)
            code = 0
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(code)


def _log_to(cache: Cache, case: Case, threads: int) -> None:
    """Send all that is printed, by native code too, to the case's log."""
    with cache.path(case.id, "log").open("ab") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    log.info("%s: %s", case.id, case.label)
    log.info("process %d on %s, %d thread(s)", os.getpid(), platform.node(), threads)


@contextmanager
def _peak_memory(forked: bool) -> Iterator[Callable[[], float]]:
    """A function that gives the most resident memory so far, in MB."""
    if forked and sys.platform == "linux":
        import resource

        yield lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        return
    process, ended = psutil.Process(), threading.Event()
    peak = process.memory_info().rss

    def watch() -> None:
        nonlocal peak
        while not ended.wait(0.05):
            peak = max(peak, process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield lambda: peak / 2**20
    finally:
        ended.set()
