"""Sending the unsolved cases to Slurm, as job arrays of cases with like needs."""

import hashlib
import math
import re
import shlex
import shutil
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import submitit
from submitit.core.utils import FailedJobError, FailedSubmissionError
from submitit.slurm.slurm import _make_sbatch_string

from ldes_sweep.errors import InputError
from ldes_sweep.sweep.batch import Batch
from ldes_sweep.sweep.files import replacing
from ldes_sweep.sweep.job import Job
from ldes_sweep.sweep.manifest import catalogue_of
from ldes_sweep.sweep.plan import Plan
from ldes_sweep.sweep.runner import lacked_memory
from ldes_sweep.sweep.status import JOB_NAME, Inspector, State, ask_slurm
from ldes_sweep.sweep.store import Store

T = TypeVar("T")

#: Slurm's default, for a dry run on a machine without it.
_ARRAY_SIZE = 1001
_LEAST_MB, _LEAST_MINUTES = 1024, 15
#: What a job asks for, over a case's estimates; and what its supervisor and start-up take.
_MEMORY_FACTOR, _TIME_FACTOR = 1.3, 3
_EXTRA_MB, _EXTRA_MINUTES = 400, 5


@dataclass(frozen=True)
class Cluster:
    """How to ask for jobs."""

    partition: str | None = None
    account: str | None = None
    #: Shell lines that run before each job.
    setup: Sequence[str] = ()
    #: The most jobs that run at once, over all the arrays.
    max_jobs: int | None = None
    threads: int = 1
    cases_per_job: int = 1
    #: In place of the estimates.
    memory_mb: int | None = None
    minutes: int | None = None
    #: Any other options of sbatch, by their long names.
    sbatch: Mapping[str, str | bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        texts = {"partition": self.partition, "account": self.account, **self.sbatch}
        for name, text in texts.items():
            if not re.fullmatch(r"[a-z][a-z-]*", name) or not str(text).isprintable():
                raise InputError(f"{name}={text!r} is no option for sbatch; give one like qos=long")
        for name in {"array", "job-name", "output", "error", "dependency"} & set(self.sbatch):
            raise InputError(f"ldes-sweep sets sbatch's {name} itself; leave it out")
        for name in ("max_jobs", "threads", "cases_per_job", "memory_mb", "minutes"):
            if (value := getattr(self, name)) is not None and value < 1:
                raise InputError(f"{name} is {value}; give at least 1, or leave it out")


@dataclass
class Array:
    """One job array. Each of its tasks is a few cases."""

    memory_mb: int
    #: For each case of a task.
    minutes: int
    tasks: list[Sequence[Job]]
    script: str = ""
    job_ids: list[str] = field(default_factory=list)

    @property
    def job_minutes(self) -> int:
        """The time limit of each task."""
        return self.minutes * len(self.tasks[0])


def _step_up(need: float, least: int, steps: Sequence[float] = (1, 2)) -> int:
    """Round up to one of `steps` × least × a power of two, so that few requests differ."""
    power = least * 2 ** math.floor(math.log2(max(need / least, 1)))
    return next(int(power * step) for step in steps if power * step >= need)


def request(job: Job, state: State, cluster: Cluster) -> tuple[int, int]:
    """The memory and minutes for a case: twice as much of what its last job ran out of."""
    memory = _step_up(_MEMORY_FACTOR * job.memory_mb + _EXTRA_MB, _LEAST_MB, (1, 1.5, 2))
    minutes = _step_up(_TIME_FACTOR * job.seconds / 60 + _EXTRA_MINUTES, _LEAST_MINUTES)
    last = state.job or {"memory_mb": memory, "minutes": minutes}
    late = state.failure is not None and state.failure["message"].endswith("ran out of time")
    memory = max(memory, last["memory_mb"] * (2 if lacked_memory(state.failure) else 1))
    minutes = max(minutes, last["minutes"] * (2 if late else 1))
    return cluster.memory_mb or memory, cluster.minutes or minutes


def _chunks(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def array_limit() -> int:
    """The most tasks that the cluster allows in one array."""
    config = ask_slurm("scontrol", "show", "config") or ""
    found = re.findall(r"(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", config)
    return max(1, min(map(int, found), default=_ARRAY_SIZE))


def _arrays(states: Mapping[Job, State], cluster: Cluster) -> list[Array]:
    groups: dict[tuple[int, int], list[Job]] = defaultdict(list)
    for job, state in states.items():
        if state.name != "done" and not state.taken:
            groups[request(job, state, cluster)].append(job)
    limit = array_limit()
    return [
        Array(*needs, list(tasks))
        for needs, jobs in groups.items()
        for tasks in _chunks(list(_chunks(jobs, cluster.cases_per_job)), limit)
    ]


def _parameters(array: Array, cluster: Cluster, after: Sequence[str]) -> dict[str, Any]:
    # Slurm limits each array by itself, so under a limit they run one after another.
    waits = cluster.max_jobs and after
    return {
        "job_name": JOB_NAME,
        "partition": cluster.partition,
        "account": cluster.account,
        "setup": list(cluster.setup) or None,
        "mem": f"{array.memory_mb}M",
        "time": array.job_minutes,
        "cpus_per_task": cluster.threads,
        "array_parallelism": cluster.max_jobs or len(array.tasks),
        "dependency": f"afterany:{':'.join(after)}" if waits else None,
        "additional_parameters": {k.replace("-", "_"): v for k, v in cluster.sbatch.items()},
        "stderr_to_stdout": True,
        "use_srun": False,
        "wckey": None,
    }


def _script(array: Array, parameters: dict[str, Any], folder: Path) -> str:
    command = shlex.join([sys.executable, "-u", "-m", "submitit.core._submit", str(folder)])
    count = len(array.tasks) if len(array.tasks) > 1 else None
    return _make_sbatch_string(command, folder, map_count=count, **parameters)


def submit_plan(
    plan: Plan, jobs: Sequence[Job], out: Path, cluster: Cluster, dry_run: bool
) -> tuple[list[Array], dict[Job, State]]:
    """Send the cases that are neither solved nor in hand. Returns the arrays, and the states."""
    store = Store(out.absolute())
    if re.search(r"[%\\'\"]", str(store.out)) or not str(store.out).isprintable():
        raise InputError(f"{out}: Slurm misreads %, \\ and quotes in a path; choose another --out")
    if dry_run:
        return _submit(plan, jobs, store, cluster, dry_run)
    if not (shutil.which("sbatch") and shutil.which("srun")):
        raise InputError(
            "Slurm's sbatch is not on the PATH; submit from a login node, see the scripts with "
            "--dry-run, or use `ldes-sweep run --shard I/N` under another scheduler"
        )
    catalogue_of(plan, out).save(store)
    with store.claim("submit", wait=True):
        return _submit(plan, jobs, store, cluster, dry_run)


def _submit(
    plan: Plan, jobs: Sequence[Job], store: Store, cluster: Cluster, dry_run: bool
) -> tuple[list[Array], dict[Job, State]]:
    inspector = Inspector(store)
    if inspector.queue is None and not dry_run:
        raise InputError("squeue does not answer, so what is queued cannot be told; try again")
    states = {job: inspector.state(job.id, job.hourly) for job in jobs}
    arrays = _arrays(states, cluster)
    queued = (state.job["job_id"] for state in states.values() if state.taken and state.job)
    after = sorted({job_id.partition("_")[0] for job_id in queued})
    inputs_file = None if dry_run or not arrays else _save_inputs(plan, store)
    for array in arrays:
        parameters = _parameters(array, cluster, after)
        array.script = _script(array, parameters, store.folder / "slurm")
        if inputs_file:
            recipes = ({job: plan.recipe(job) for job in task} for task in array.tasks)
            _send(array, [Batch(store.out, inputs_file, r) for r in recipes], parameters, store)
        after = [array.job_ids[0].partition("_")[0] if array.job_ids else "PREVIOUS_ARRAY"]
    return arrays, states


def _save_inputs(plan: Plan, store: Store) -> Path:
    name = hashlib.sha256(plan.packed_inputs).hexdigest()[:16]
    path = store.folder / "slurm" / f"inputs-{name}.pkl"
    with replacing(path) as temporary:
        temporary.write_bytes(plan.packed_inputs)
    return path


def _send(array: Array, batches: list[Batch], parameters: dict[str, Any], store: Store) -> None:
    executor = submitit.SlurmExecutor(store.folder / "slurm")
    executor.update_parameters(**parameters)
    try:
        sent = executor.submit_array(batches)
    except (FailedJobError, FailedSubmissionError) as error:
        raise InputError(
            f"Slurm refused an array of {len(batches)} job(s) of {array.memory_mb} MB and "
            f"{array.job_minutes} minutes: {error}\nMend that and submit again; "
            "what has been sent is not sent twice"
        ) from None
    array.job_ids = [job.job_id for job in sent]
    for task, job_id in zip(array.tasks, array.job_ids, strict=True):
        record = {"job_id": job_id, "log": f"slurm/{job_id}_0_log.out"}
        for job in task:
            path = store.path(job.id, "job.json")
            store.write(path, **record, memory_mb=array.memory_mb, minutes=array.minutes)
            store.forget_failure(job.id)
