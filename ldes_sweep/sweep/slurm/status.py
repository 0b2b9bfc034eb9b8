"""Where each case stands, from the store and from Slurm's queue. It needs no `sacct`."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass

from ldes_sweep.results.cache import Cache
from ldes_sweep.results.layout import Record
from ldes_sweep.results.manifest import Run
from ldes_sweep.sweep.slurm.commands import Queued, read_queue

# The states are those of Slurm's page "Job State Codes". A job in any other state counts as
# waiting, so that a state which Slurm adds cannot cause a case to be sent twice.
_ENDED = (
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL"),
    *("OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"),
)
#: REVOKED means that another cluster of a federation has started the job.
_RUNNING = (
    *("RUNNING", "CONFIGURING", "POWER_UP_NODE", "COMPLETING", "RESIZING", "SIGNALING"),
    *("STAGE_OUT", "REVOKED"),
)
_PAUSED = ("SUSPENDED", "STOPPED")
_NO_MEMORY = r"OUT_OF_MEMORY|oom[-_]kill|[Ee]xceeded.*memory limit"
#: How a job can end: Slurm's state or the trace in the job's log, our status, and the reason.
_ENDINGS = (
    (r"^BOOT_FAIL", "killed", "had a node that did not boot"),
    (r"^DEADLINE", "killed", "could not meet its deadline"),
    (_NO_MEMORY, "killed", "ran out of memory"),
    (r"TIMEOUT|DUE TO TIME LIMIT", "time_limit", "ran out of time"),
    (r"NODE_FAIL|DUE TO NODE FAILURE", "killed", "lost its node"),
    (r"PREEMPT", "killed", "was preempted"),
    (r"CANCELLED", "killed", "was cancelled"),
)


@dataclass(frozen=True)
class State:
    """`done`, `running`, `failed` or `waiting`, and why."""

    name: str
    reason: str = ""
    #: The record of its latest Slurm job.
    job: Record | None = None
    #: The summary of its failure.
    failure: Record | None = None
    #: Whether some process or job has it in hand.
    taken: bool = False


class Inspector:
    """Tells the state of cases. The queue is read first, so no job can end unseen in between."""

    def __init__(self, store: Cache) -> None:
        self.cache = store
        self.queue = read_queue(store.clusters()) if store.slurm.is_dir() else {}

    def state(self, case_id: str, hourly: bool) -> State:
        """The state of one case."""
        cache = self.cache
        running = cache.is_running(case_id)
        if cache.result(case_id, hourly):
            return State("done")
        job = cache.job(case_id)
        failure = cache.failure(case_id)
        if running:
            return State("running", f"Slurm job {job['job_id']}" if job else "", job, taken=True)
        if job and (state := self._in_slurm(job, failure)):
            return state
        if failure:
            return _failed(failure, job)
        damaged = {cache.path(case_id, "json"), cache.hourly_path(case_id)} & cache.damaged
        return State("waiting", f"{min(damaged)} is damaged" if damaged else "not started", job)

    def strays(self) -> list[str]:
        """This folder's waiting jobs that no case's record names: `submit` was cut short."""
        known, folder = self.cache.job_ids(), self.cache.slurm.resolve()
        return [
            job_id
            for job_id, job in (self.queue or {}).items()
            if job.state not in (*_ENDED, *_RUNNING, *_PAUSED) and job_id not in known
            if os.path.realpath(os.path.dirname(job.script) or "/") == str(folder)
        ]

    def _in_slurm(self, job: Record, failure: Record | None) -> State | None:
        name = f"Slurm job {job['job_id']}"
        if self.queue is None:
            unknown = State("waiting", f"sent as {name}; squeue does not answer", job, taken=True)
            return None if failure else unknown
        state, reason, _ = self.queue.get(job["job_id"], Queued("", ""))
        if state in _RUNNING:
            return None if failure else State("running", name, job, taken=True)
        if state and state not in _ENDED:
            return State("waiting", f"{name} is {state.lower()}: {reason}", job, taken=True)
        if failure and failure["status"] != "killed":
            return None
        log = ""
        with suppress(OSError):
            log = (self.cache.folder / job["log"]).read_text(errors="replace")[-4000:].strip()
        for pattern, status, what in _ENDINGS:
            if re.search(pattern, f"{state} {log}"):
                ended = {"status": status, "message": f"{name} {what}"}
                return _failed(ended | {"out_of_memory": pattern == _NO_MEMORY}, job)
        if failure or state == "COMPLETED" or "Job completed successfully" in log:
            return None
        last = (
            f"its log ends: {log.splitlines()[-1]}" if log else "it was cancelled, or never started"
        )
        return _failed({"status": "error", "message": f"{name} left no result; {last}"}, job)


def _failed(failure: Record, job: Record | None) -> State:
    return State("failed", f"{failure['status']}: {failure['message']}", job, failure)


def case_states(cache: Cache, run: Run) -> dict[str, State]:
    """The state of each distinct case of a run."""
    hourly = {row["case_id"] for row in run.rows if row["hourly"]}
    ids, inspector = dict.fromkeys(row["case_id"] for row in run.rows), Inspector(cache)
    return {case_id: inspector.state(case_id, case_id in hourly) for case_id in ids}


def state_rows(run: Run, states: dict[str, State]) -> list[Record]:
    """Each grid point's keys, with the state of its case."""
    rows = []
    for point in run.rows:
        state = states[point["case_id"]]
        row = {name: point[name] for name in run.key_columns}
        job_id = state.job["job_id"] if state.job else ""
        rows.append(row | {"state": state.name, "reason": state.reason, "job_id": job_id})
    return rows
