"""Which case starts next, and with how many threads."""

import sys
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from joblib import parallel

from ldes_sweep.errors import InputError
from ldes_sweep.sweep.case import Case, largest_first
from ldes_sweep.sweep.local import machine

UNLIMITED = sys.maxsize
_LOCAL = parallel.LokyBackend, parallel.MultiprocessingBackend, parallel.ThreadingBackend


@dataclass(frozen=True)
class Limits:
    """What the running cases may use together."""

    cores: int
    memory_mb: float
    #: Cases at once.
    jobs: int
    #: Threads for one case.
    threads: int


def limits_here(
    jobs: int | None = None, threads: int | None = None, memory_mb: float | None = None
) -> Limits:
    """This process's limits, lowered where asked."""
    for name, value in {"jobs": jobs, "threads": threads, "memory_mb": memory_mb}.items():
        if value is not None and not value >= 1:
            raise InputError(f"{name} is {value}; give at least 1, or leave it out")
    cores, free = machine.cores(), machine.memory_mb()
    return Limits(cores, min(memory_mb or free, free), min(jobs or cores, cores), threads or cores)


def chosen_backend() -> Any:
    """The caller's joblib backend. None for loky, and for joblib's own choice inside a task."""
    backend = parallel.get_active_backend()[0]
    return None if type(backend) is parallel.LokyBackend or backend.nesting_level else backend


def limits_for_backend(
    jobs: int | None = None, threads: int | None = None, memory_mb: float | None = None
) -> Limits:
    """This process's limits, or on a cluster only those that are asked for."""
    backend, n_jobs = parallel.get_active_backend()
    if jobs is None and n_jobs not in (None, -1):
        jobs = n_jobs if n_jobs >= 0 else max(machine.cores() + 1 + n_jobs, 1)
    here = limits_here(jobs, threads, memory_mb)
    if isinstance(backend, (*_LOCAL, parallel.SequentialBackend)):
        return here
    return Limits(UNLIMITED, memory_mb or UNLIMITED, jobs or UNLIMITED, threads or 1)


class Scheduler:
    """Hands out the largest case that fits. One that can never fit runs alone."""

    def __init__(self, jobs: Iterable[Case], limits: Limits) -> None:
        self.limits = limits
        self._waiting = largest_first(jobs)
        self._running: dict[Case, int] = {}
        self._changed, self._stopped = threading.Condition(), False

    def take(self) -> tuple[Case, int] | None:
        """A case and its threads, as soon as one can start; None when none is left."""
        with self._changed:
            while self._waiting and not self._stopped:
                free_cores = self.limits.cores - sum(self._running.values())
                room = min(free_cores, self.limits.jobs - len(self._running))
                if ready := list(islice(self._fitting(), room)):
                    case = ready[0]
                    self._waiting.remove(case)
                    # The cases that can start now share the free cores, and the largest gets most.
                    self._running[case] = min(-(-free_cores // len(ready)), self.limits.threads)
                    return case, self._running[case]
                self._changed.wait()
            return None

    def _fitting(self) -> Iterable[Case]:
        used = sum(case.memory_mb for case in self._running)
        for case in self._waiting:
            if not used or used + case.memory_mb <= self.limits.memory_mb:
                used += case.memory_mb
                yield case

    def release(self, case: Case, again: bool = False) -> None:
        """Free what a case held. With `again`, it goes to the back of the queue."""
        with self._changed:
            del self._running[case]
            if again:
                self._waiting.append(case)
            self._changed.notify_all()

    def stop(self) -> None:
        """Start nothing more."""
        with self._changed:
            self._stopped = True
            self._changed.notify_all()
