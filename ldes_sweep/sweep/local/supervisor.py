"""The supervisor's end of a worker process."""

import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from typing import Any

import psutil

from ldes_sweep.results.cache import Cache
from ldes_sweep.results.files import SaveError
from ldes_sweep.results.layout import Record
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.watcher import Progress, Report

# Ctrl-C reaches the whole process group, and is for the supervisor to handle. The worker does not
# import the user's __main__, so scripts need no guard.
_START = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); import sys; "
    "sys.path[:] = sys.argv[2:]; from ldes_sweep.sweep.local.worker import serve; "
    "serve(sys.argv[1] == 'True')"
)
_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMEXPR")
_ENVIRONMENT = {f"{pool}_NUM_THREADS": "1" for pool in _POOLS} | {
    "VECLIB_MAXIMUM_THREADS": "1",
    "POLARS_MAX_THREADS": "1",
    "PYTHONIOENCODING": "utf-8",
}


def hard_limit_s(time_limit_s: float) -> float:
    """When a case is killed. The solver gets the chance to stop by itself first."""
    return min(1.1 * time_limit_s + 5, threading.TIMEOUT_MAX)


class Supervisor:
    """Owns a worker, which solves one case at a time and ends when this process does."""

    def __init__(self) -> None:
        fork = sys.platform == "linux" and not os.environ.get("LDES_SWEEP_NO_FORK")
        self._startup = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", _START, str(fork), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._startup,
            env=os.environ | _ENVIRONMENT,
        )
        self._has_inputs = False

    @property
    def alive(self) -> bool:
        """Whether it can take another case."""
        return self._process.poll() is None

    def solve(
        self, inputs: bytes, case: Case, recipe: bytes, threads: int, cache: Cache, report: Report
    ) -> Record:
        """Have a case solved and stored. If that did not come about, the summary of why not."""
        if not self._has_inputs:
            self._send(inputs)
            self._has_inputs = True
        self._send((case, recipe, threads, Cache(cache.out.absolute())))
        pid = self._receive(report).get("started")
        if pid is None:
            return self._failed_to_start()
        started, late = time.perf_counter(), threading.Event()
        timer = threading.Timer(hard_limit_s(case.time_limit_s or 0), _kill, (pid, late))
        if case.time_limit_s:
            timer.start()
        try:
            code = self._wait(report)
        finally:
            timer.cancel()
        if code == 0:
            return {}
        if late.is_set():
            message = f"stopped for passing time_limit_s, which is {case.time_limit_s:g}"
            summary: Record = {"status": "time_limit", "message": message}
        else:
            summary = _death(code)
        return summary | {"threads": threads, "case_seconds": time.perf_counter() - started}

    def _wait(self, report: Report) -> int:
        problem = None
        while (reply := self._receive(report)) and "ended" not in reply:
            problem = reply["unsaved"]
        if problem:
            raise SaveError(problem)
        return reply["ended"] if reply else self._process.wait() or 1

    def _failed_to_start(self) -> Record:
        self._process.kill()
        code = self._process.wait()
        self._startup.seek(0)
        last = self._startup.read().decode(errors="replace").strip().splitlines()[-1:]
        if code < 0 and not last:
            return _death(code)
        return {"status": "error", "message": f"the worker did not start: {''.join(last)}"}

    def _send(self, message: object) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # a dead worker is found out by its silence
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def _receive(self, report: Report) -> dict[str, Any]:
        """The next reply that is not progress. It is empty if the worker has ended."""
        assert self._process.stdout
        for line in self._process.stdout:
            if line.startswith(b'{"'):  # and not something that a start-up script printed
                if "progress" not in (reply := json.loads(line)):
                    return reply
                report(Progress(**reply["progress"]))
        return {}

    def kill(self) -> None:
        """End the process, and the case that it is solving. Any thread may call this."""
        self._process.kill()

    def close(self) -> None:
        """End the process, and release what it held."""
        self.kill()
        with suppress(OSError), self._startup, self._process:
            pass


def _kill(pid: int, late: threading.Event) -> None:
    late.set()
    with suppress(psutil.Error):
        psutil.Process(pid).kill()


def _death(code: int) -> Record:
    if code > 0:
        return {"status": "error", "message": f"the worker ended with exit code {code}"}
    name = signal.Signals(-code).name if -code in list(signal.Signals) else f"signal {-code}"
    if name in ("SIGKILL", "SIGTERM"):
        cause = ", which often means that memory ran out" if name == "SIGKILL" else ""
        return {"status": "killed", "message": f"the worker was killed by {name}{cause}"}
    return {"status": "error", "message": f"the worker crashed with {name}"}
