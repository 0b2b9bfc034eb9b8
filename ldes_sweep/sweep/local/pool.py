"""Solving a list of cases: threads, each of which supervises a worker."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Protocol

from ldes_sweep.results.cache import Cache
from ldes_sweep.results.files import SaveError
from ldes_sweep.results.layout import Record
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.local.scheduler import Limits, Scheduler
from ldes_sweep.sweep.local.supervisor import Supervisor
from ldes_sweep.sweep.watcher import Progress, Report, Watcher

_POLL_S, _STOPPING_S = 0.1, 1.0


class Supply(Protocol):
    """Where workers' inputs come from."""

    @property
    def packed_inputs(self) -> bytes:
        """What a worker is given once."""

    def recipe(self, case: Case, report: Report) -> bytes:
        """What a worker is given for one case."""


def lacked_memory(failure: Record | None) -> bool:
    """Whether a failure may have been for want of memory."""
    return failure is not None and failure["status"] == "killed" and "memory" in failure["message"]


def unsolved(cases: Sequence[Case], cache: Cache, note: Callable[[str], None]) -> list[Case]:
    """The cases that lack a result. One that ran out of memory is reckoned at twice as much."""
    todo = [case for case in cases if not cache.result(case.id, case.hourly)]
    for path in sorted(cache.damaged):
        note(f"{path} is cut short or damaged, so its case is solved again.")
    return [
        replace(case, memory_mb=2 * case.memory_mb)
        if lacked_memory(cache.failure(case.id))
        else case
        for case in todo
    ]


def run_cases(
    cases: Sequence[Case], supply: Supply, cache: Cache, limits: Limits, watcher: Watcher
) -> dict[str, Record]:
    """Solve those of the cases that lack a result, and return the failures' summaries by id."""
    todo = unsolved(cases, cache, watcher.note)
    if large := [case for case in todo if case.memory_mb > limits.memory_mb]:
        watcher.note(
            f"{len(large)} case(s) may need up to {max(case.memory_mb for case in large):,.0f} MB, "
            f"and {limits.memory_mb:,.0f} MB are free. Each runs alone."
        )
    watcher.begin(todo, len(cases) - len(todo))
    return _Pool(supply, cache, Scheduler(todo, limits), watcher).run(min(limits.jobs, len(todo)))


@dataclass
class _Pool:
    supply: Supply
    cache: Cache
    scheduler: Scheduler
    watcher: Watcher
    failures: dict[str, Record] = field(default_factory=dict)
    unsaved: SaveError | None = None
    #: What ended a thread, such as an error in the watcher.
    error: BaseException | None = None
    #: By supervising thread.
    supervisors: dict[int, Supervisor] = field(default_factory=dict)
    stopped: threading.Event = field(default_factory=threading.Event)
    #: Held while a thread clusters, so that each period map is made once.
    preparing: threading.Lock = field(default_factory=threading.Lock)

    def run(self, slots: int) -> dict[str, Record]:
        """The calling thread only sleeps: on Windows, Ctrl-C ends no wait for a pipe or a lock."""
        threads = [threading.Thread(target=self._supervise, daemon=True) for _ in range(slots)]
        try:
            for thread in threads:
                thread.start()
            while not self.error and any(thread.is_alive() for thread in threads):
                time.sleep(_POLL_S)
        finally:
            self._stop()
            # A thread that is clustering cannot be stopped, and is left to end by itself.
            deadline = time.monotonic() + _STOPPING_S
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join(max(deadline - time.monotonic(), 0))
        if error := self.error or self.unsaved:
            raise error
        return self.failures

    def _supervise(self) -> None:
        """Solve cases until none is left."""
        try:
            while not self.stopped.is_set() and (taken := self.scheduler.take()):
                self._attempt(*taken)
        except BaseException as error:
            self.error = error
        finally:
            if supervisor := self.supervisors.pop(threading.get_ident(), None):
                supervisor.close()

    def _attempt(self, case: Case, threads: int) -> None:
        mine = True
        try:
            with self.cache.claim(case.id) as mine:
                if mine:
                    self._ended(case, self._solve(case, threads))
        except SaveError as error:
            # With nowhere to keep results, more solving would be wasted.
            self.unsaved = error
            self.scheduler.stop()
        finally:
            # Another run has the case. It is looked at again later, in case that run dies.
            self.scheduler.release(case, again=not mine and not self.unsaved)
        if not mine:
            self.stopped.wait(_POLL_S)

    def _solve(self, case: Case, threads: int) -> Record:
        if done := self.cache.result(case.id, case.hourly):
            return done["summary"]
        self.cache.forget_failure(case.id)
        report = partial(self._advanced, case)
        report(Progress("starting"))
        supervisor = self._supervisor()
        try:
            with self.preparing:
                inputs, recipe = self.supply.packed_inputs, self.supply.recipe(case, report)
        except Exception as error:
            failure = {"status": "error", "message": f"its periods could not be picked: {error}"}
        else:
            failure = supervisor.solve(inputs, case, recipe, threads, self.cache, report)
        if done := self.cache.result(case.id, case.hourly):
            return done["summary"]
        if failure and not self.stopped.is_set():
            self.cache.save_failure(case.id, failure)
        lost = {"status": "error", "message": "its result cannot be read back from the store"}
        return failure or self.cache.failure(case.id) or lost

    def _supervisor(self) -> Supervisor:
        thread = threading.get_ident()
        if thread in self.supervisors and not self.supervisors[thread].alive:
            self.supervisors.pop(thread).close()
        if thread not in self.supervisors:
            self.supervisors[thread] = Supervisor()
        if self.stopped.is_set():
            self.supervisors[thread].kill()
        return self.supervisors[thread]

    def _advanced(self, case: Case, progress: Progress) -> None:
        # A watcher need not be a subclass, and may have been written before this method was.
        if not self.stopped.is_set() and hasattr(self.watcher, "advanced"):
            self.watcher.advanced(case, progress)

    def _ended(self, case: Case, summary: Record) -> None:
        if self.stopped.is_set():
            return
        if summary["status"] != "optimal":
            self.failures[case.id] = summary
        self.watcher.ended(case, summary)

    def _stop(self) -> None:
        """Abandon the cases that are running."""
        self.stopped.set()
        self.scheduler.stop()
        for supervisor in list(self.supervisors.values()):
            supervisor.kill()
