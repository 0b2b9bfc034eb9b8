"""Solving a list of cases: joblib threads, each of which supervises a worker process."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from joblib import Parallel, delayed

from ldes_sweep.sweep.files import SaveError
from ldes_sweep.sweep.job import Job
from ldes_sweep.sweep.scheduler import Limits, Scheduler
from ldes_sweep.sweep.store import Record, Store
from ldes_sweep.sweep.worker import Worker

_POLL_S = 0.2


class Supply(Protocol):
    """Where workers' inputs come from."""

    @property
    def packed_inputs(self) -> bytes:
        """What a worker is given once."""

    def recipe(self, job: Job) -> bytes:
        """What a worker is given for one case."""


class Watcher:
    """Hears how a sweep goes. This one says nothing."""

    def note(self, text: str) -> None:
        """Something that the user should know."""

    def begin(self, todo: Sequence[Job], already: int) -> None:
        """These cases are about to be solved."""

    def ended(self, job: Job, summary: Record) -> None:
        """A case has been solved, or has failed."""


def lacked_memory(failure: Record | None) -> bool:
    """Whether a failure may have been for want of memory."""
    return failure is not None and failure["status"] == "killed" and "memory" in failure["message"]


def unsolved(jobs: Sequence[Job], store: Store, note: Callable[[str], None]) -> list[Job]:
    """The cases that lack a result. One that ran out of memory is reckoned at twice as much."""
    todo = [job for job in jobs if not store.result(job.id, job.hourly)]
    for path in sorted(store.damaged):
        note(f"{path} is cut short or damaged, so its case is solved again.")
    return [
        replace(job, memory_mb=2 * job.memory_mb) if lacked_memory(store.failure(job.id)) else job
        for job in todo
    ]


def run_jobs(
    jobs: Sequence[Job], supply: Supply, store: Store, limits: Limits, watcher: Watcher
) -> dict[str, Record]:
    """Solve those of the cases that lack a result, and return the failures' summaries by id."""
    todo = unsolved(jobs, store, watcher.note)
    if large := [job for job in todo if job.memory_mb > limits.memory_mb]:
        watcher.note(
            f"{len(large)} case(s) may need up to {max(job.memory_mb for job in large):,.0f} MB, "
            f"and {limits.memory_mb:,.0f} MB are free. Each runs alone."
        )
    watcher.begin(todo, len(jobs) - len(todo))
    run = _Run(supply, store, Scheduler(todo, limits), watcher)
    if slots := min(limits.jobs, len(todo)):
        try:
            pool = Parallel(slots, backend="threading", batch_size=1)
            pool(delayed(run.supervise)() for _ in range(slots))
        finally:
            run.stop()
    if run.unsaved:
        raise run.unsaved
    return run.failures


@dataclass
class _Run:
    supply: Supply
    store: Store
    scheduler: Scheduler
    watcher: Watcher
    failures: dict[str, Record] = field(default_factory=dict)
    unsaved: SaveError | None = None
    #: By supervising thread.
    workers: dict[int, Worker] = field(default_factory=dict)
    stopped: threading.Event = field(default_factory=threading.Event)
    #: Held while a thread clusters, so that each period map is made once.
    preparing: threading.Lock = field(default_factory=threading.Lock)

    def supervise(self) -> None:
        """Solve cases until none is left."""
        try:
            while not self.stopped.is_set() and (taken := self.scheduler.take()):
                self._attempt(*taken)
        finally:
            if worker := self.workers.pop(threading.get_ident(), None):
                worker.close()

    def _attempt(self, job: Job, threads: int) -> None:
        mine = True
        try:
            with self.store.claim(job.id) as mine:
                if mine:
                    self._report(job, self._solve(job, threads))
        except SaveError as error:
            # With nowhere to keep results, more solving would be wasted.
            self.unsaved = error
            self.scheduler.stop()
        finally:
            # Another run has the case. It is looked at again later, in case that run dies.
            self.scheduler.release(job, again=not mine and not self.unsaved)
        if not mine:
            self.stopped.wait(_POLL_S)

    def _solve(self, job: Job, threads: int) -> Record:
        if done := self.store.result(job.id, job.hourly):
            return done["summary"]
        self.store.forget_failure(job.id)
        worker = self._worker()
        try:
            with self.preparing:
                inputs, recipe = self.supply.packed_inputs, self.supply.recipe(job)
        except Exception as error:
            failure = {"status": "error", "message": f"its periods could not be picked: {error}"}
        else:
            failure = worker.solve(inputs, job, recipe, threads, self.store)
        if done := self.store.result(job.id, job.hourly):
            return done["summary"]
        if failure and not self.stopped.is_set():
            self.store.save_failure(job.id, failure)
        lost = {"status": "error", "message": "its result cannot be read back from the store"}
        return failure or self.store.failure(job.id) or lost

    def _worker(self) -> Worker:
        thread = threading.get_ident()
        if thread in self.workers and not self.workers[thread].alive:
            self.workers.pop(thread).close()
        if thread not in self.workers:
            self.workers[thread] = Worker()
        if self.stopped.is_set():
            self.workers[thread].kill()
        return self.workers[thread]

    def _report(self, job: Job, summary: Record) -> None:
        if self.stopped.is_set():
            return
        if summary["status"] != "optimal":
            self.failures[job.id] = summary
        self.watcher.ended(job, summary)

    def stop(self) -> None:
        """Abandon the cases that are running."""
        self.stopped.set()
        self.scheduler.stop()
        for worker in list(self.workers.values()):
            worker.kill()
