"""Solving a list of cases with joblib: on this machine, or on the backend that the caller chose."""

import json
import os
import shutil
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from multiprocessing.pool import ThreadPool
from typing import Any

from joblib import Parallel, delayed

from ldes_sweep.progress import Progress, Report, unheard
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.files import replacing
from ldes_sweep.results.layout import Record
from ldes_sweep.sweep.case import Case, largest_first
from ldes_sweep.sweep.local.attempt import POLL_S, attempt
from ldes_sweep.sweep.local.scheduler import UNLIMITED, Limits, Scheduler, chosen_backend
from ldes_sweep.sweep.local.worker import Task, report
from ldes_sweep.sweep.watcher import Watcher

#: A plan or a Slurm job: it has `recipe(case, report)`, and `packed_inputs` or an `inputs_file`.
Supply = Any


def lacked_memory(failure: Record | None) -> bool:
    """Whether a failure may have been for want of memory."""
    return bool(failure and failure.get("out_of_memory"))


def run_cases(
    cases: Sequence[Case], supply: Supply, cache: Cache, limits: Limits, watcher: Watcher
) -> dict[str, Record]:
    """Solve those of the cases that lack a result, and return the failures' summaries by id."""
    todo = [
        replace(c, memory_mb=2 * c.memory_mb) if lacked_memory(cache.failure(c.id)) else c
        for c in cases
        if not cache.result(c.id, c.hourly)
    ]
    for path in sorted(cache.damaged):
        watcher.note(f"{path} is cut short or damaged, so its case is solved again.")
    if large := [case for case in todo if case.memory_mb > limits.memory_mb]:
        watcher.note(
            f"{len(large)} case(s) may need up to {max(case.memory_mb for case in large):,.0f} MB, "
            f"and {limits.memory_mb:,.0f} MB are free. Each runs alone."
        )
    watcher.begin(todo, len(cases) - len(todo))
    return _Run(todo, supply, Cache(cache.out.absolute()), limits).follow(watcher) if todo else {}


class _Run:
    """Threads hand the cases to joblib, while the calling thread tells the watcher how they go."""

    def __init__(self, todo: list[Case], supply: Supply, cache: Cache, limits: Limits) -> None:
        self.supply, self.cache, self.scheduler = supply, cache, Scheduler(todo, limits)
        self.cases = {case.id: case for case in largest_first(todo)}
        self.file = cache.folder / f".run.{os.urandom(8).hex()}.tmp" / "inputs.pkl"
        self.inputs = getattr(supply, "inputs_file", self.file)
        self.ended: dict[str, Record] = {}
        self.clustering = threading.Lock()  # so that each period map is made once

    def follow(self, watcher: Watcher) -> dict[str, Record]:
        backend, heard, told, over = chosen_backend(), dict.fromkeys(self.cases, 0), 0, False
        slots = 1 if backend else min(self.scheduler.limits.jobs, len(self.cases))
        # A watcher need not be a subclass, and may be older than this method.
        threads, advanced = ThreadPool(slots), getattr(watcher, "advanced", lambda *_: None)
        try:
            with replacing(self.file) as path:
                path.write_bytes(self.supply.packed_inputs if self.inputs == self.file else b"")
            work = threads.map_async(self._on if backend else self._here, [backend] * slots, 1)
            while not over:
                work.wait(POLL_S)  # briefly, since on Windows Ctrl-C ends no wait
                os.utime(self.file.parent)  # or it would count as abandoned
                over, ended = work.ready(), list(self.ended)[told:]
                for path in self.file.parent.glob("*.progress"):
                    for line in path.read_text().split("\n")[heard[path.stem] : -1]:
                        heard[path.stem] += 1
                        advanced(self.cases[path.stem], Progress(**json.loads(line)))
                for case_id in ended:
                    self.file.with_name(f"{case_id}.progress").unlink(missing_ok=True)
                    watcher.ended(self.cases[case_id], self.ended[case_id])
                told += len(ended)
            work.get()
        finally:
            self.scheduler.stop()
            shutil.rmtree(self.file.parent, ignore_errors=True)
            threads.terminate()
        return {name: end for name, end in self.ended.items() if end["status"] != "optimal"}

    def _task(self, case: Case, threads: int, tell: Report = unheard) -> Task | None:
        tell(Progress("starting"))
        try:
            with self.clustering:
                recipe = self.supply.recipe(case, tell)
            return Task(case, recipe, threads, self.cache, self.inputs, self.file)
        except Exception as error:
            failure = {"status": "error", "message": f"its periods could not be picked: {error}"}
            self.cache.save_failure(case.id, failure)
            self.ended[case.id] = failure
            return None

    def _here(self, _: None) -> None:
        """Solve cases one after another, each as soon as its cores and memory are free."""
        try:
            while taken := self.scheduler.take():
                if self.cache.is_running((case := taken[0]).id):
                    time.sleep(POLL_S)  # and try it again later, in case the other run dies
                elif task := self._task(*taken, partial(report, self.file, case)):
                    self.ended.update(attempt(task))
                self.scheduler.release(case, again=case.id not in self.ended)
        except BaseException:  # such as a full disk, on which more solving would be wasted
            self.scheduler.stop()
            raise

    def _on(self, backend: Any) -> None:
        """The backend picks the order, so only as many run at once as fit if all are large."""
        limits, cases = self.scheduler.limits, self.cases.values()
        fit = int(limits.memory_mb // max(case.memory_mb for case in cases))
        most = max(1, min(limits.jobs, len(cases), fit))
        tasks = [self._task(case, min(limits.threads, limits.cores // most)) for case in cases]
        n_jobs = -1 if limits.jobs == UNLIMITED else max(most, 2)
        form = "generator_unordered" if backend.supports_return_generator else "list"
        with Parallel(n_jobs, backend, form, batch_size=1, pre_dispatch=most) as parallel:
            if limits.cores == UNLIMITED:  # joblib would bypass a cluster that has one core so far
                parallel._effective_n_jobs = lambda: max(backend.effective_n_jobs(n_jobs), 2)
            while left := [task for task in tasks if task and task.case.id not in self.ended]:
                for end in parallel(map(delayed(attempt), left)):
                    self.ended.update(end)
                time.sleep(POLL_S if len(self.ended) == len(tasks) else 1)
