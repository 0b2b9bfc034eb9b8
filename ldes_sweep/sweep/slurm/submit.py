"""Sending the unsolved cases to Slurm, as job arrays of cases with like needs."""

import hashlib
import io
import os
import re
import shlex
import shutil
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import submitit
from submitit.core.utils import FailedJobError, FailedSubmissionError
from submitit.slurm.slurm import _make_sbatch_string

from ldes_sweep.errors import InputError
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.files import replacing
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.plan import Plan
from ldes_sweep.sweep.provenance import run_of
from ldes_sweep.sweep.slurm.commands import JOB_NAME, array_limit, ask_slurm
from ldes_sweep.sweep.slurm.job import SlurmJob
from ldes_sweep.sweep.slurm.requests import Cluster, request
from ldes_sweep.sweep.slurm.status import Inspector, State

T = TypeVar("T")

#: In the name of every limit on submitted jobs: a user's, an account's, a group's or a QOS's.
_SUBMIT_LIMIT = "SubmitJob"


@dataclass
class Array:
    """One job array. Each of its jobs is a few cases."""

    memory_mb: int
    #: For each case of a job.
    minutes: int
    jobs: list[Sequence[Case]]
    script: str = ""
    job_ids: list[str] = field(default_factory=list)

    @property
    def id(self) -> str:
        """Slurm's number for the whole array, once it is sent."""
        return "".join(self.job_ids[:1]).partition("_")[0]

    @property
    def job_minutes(self) -> int:
        """The time limit of each job."""
        return self.minutes * len(self.jobs[0])


def _chunks(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def _arrays(states: Mapping[Case, State], cluster: Cluster) -> list[Array]:
    groups: dict[tuple[int, int], list[Case]] = defaultdict(list)
    for case, state in states.items():
        if state.name != "done" and not state.taken:
            groups[request(case, state, cluster)].append(case)
    limit = array_limit(cluster.clusters)
    return [
        Array(*needs, list(jobs))
        for needs, cases in groups.items()
        for jobs in _chunks(list(_chunks(cases, cluster.cases_per_job)), limit)
    ]


def _parameters(array: Array, cluster: Cluster, after: Sequence[str]) -> dict[str, Any]:
    # Slurm limits each array by itself, so under a limit they run one after another.
    waits = cluster.max_jobs and after
    return {
        "job_name": JOB_NAME,
        "partition": cluster.partition,
        "account": cluster.account,
        "setup": list(cluster.setup) or None,
        "mem": f"{array.memory_mb}M" if array.memory_mb else None,
        "time": array.job_minutes,
        "cpus_per_task": None if cluster.gives("cpus-per-task") else cluster.threads,
        "array_parallelism": cluster.max_jobs or len(array.jobs),
        "dependency": f"afterany:{':'.join(after)}" if waits else None,
        "additional_parameters": {k.replace("-", "_"): v for k, v in cluster.sbatch.items()},
        "stderr_to_stdout": True,
        "use_srun": False,
        "wckey": None,
    }


def _script(array: Array, parameters: dict[str, Any], folder: Path) -> str:
    command = shlex.join([sys.executable, "-u", "-m", "submitit.core._submit", str(folder)])
    count = len(array.jobs) if len(array.jobs) > 1 else None
    return _make_sbatch_string(command, folder, map_count=count, **parameters)


def submit_plan(
    plan: Plan, cases: Sequence[Case], out: Path, cluster: Cluster, dry_run: bool
) -> tuple[list[Array], dict[Case, State]]:
    """Send the cases that are neither solved nor in hand. Returns the arrays, and the states.

    The arrays that a limit on submitted jobs left unsent have no `job_ids`.
    """
    cache = Cache(out.absolute())
    if re.search(r"[%\\'\"]", str(cache.out)) or not str(cache.out).isprintable():
        raise InputError(f"{out}: Slurm misreads %, \\ and quotes in a path; choose another --out")
    if dry_run:
        return _submit(plan, cases, cache, cluster, dry_run)
    if not (shutil.which("sbatch") and shutil.which("srun")):
        raise InputError(
            "Slurm's sbatch is not on the PATH; submit from a login node, see the scripts with "
            "--dry-run, or use `ldes-sweep run --shard I/N` under another scheduler"
        )
    run_of(plan, out).save(cache)
    with cache.claim("submit", wait=True):
        return _submit(plan, cases, cache, cluster, dry_run)


def _submit(
    plan: Plan, cases: Sequence[Case], cache: Cache, cluster: Cluster, dry_run: bool
) -> tuple[list[Array], dict[Case, State]]:
    inspector = Inspector(cache)
    if inspector.queue is None and not dry_run:
        raise InputError("squeue does not answer, so what is queued cannot be told; try again")
    states = {case: inspector.state(case.id, case.hourly) for case in cases}
    arrays = _arrays(states, cluster)
    queued = (state.job["job_id"] for state in states.values() if state.taken and state.job)
    after = sorted({job_id.partition("_")[0] for job_id in queued})
    if dry_run:
        for array in arrays:
            array.script = _script(array, _parameters(array, cluster, after), cache.slurm)
            after = ["PREVIOUS_ARRAY"]
        return arrays, states
    if after and cache.clusters() not in (None, cluster.clusters):
        raise InputError(
            f"{cache.out} has jobs queued on {cache.clusters() or 'this cluster'}, and these would "
            f"go to {cluster.clusters or 'this cluster'}; wait for them, or send these there too"
        )
    _cancel_strays(inspector)
    if not arrays:
        return arrays, states
    cache.save_clusters(cluster.clusters)
    try:
        with _without(cluster.shell()[0]):
            return _send_all(arrays, plan, cache, cluster, after), states
    except BaseException:
        # sbatch may have queued an array although it failed, or before it was recorded.
        _cancel_strays(Inspector(cache))
        raise


def _cancel_strays(inspector: Inspector) -> None:
    """Their cases count as unsent, and would be queued twice."""
    for job_ids in _chunks(inspector.strays(), 1000):
        ask_slurm("scancel", *job_ids, clusters=inspector.cache.clusters())


@contextmanager
def _without(variables: Sequence[str]) -> Iterator[None]:
    """submitit gives sbatch this process's environment."""
    hidden = {name: os.environ.pop(name) for name in variables}
    try:
        yield
    finally:
        os.environ.update(hidden)


def _send_all(
    arrays: list[Array], plan: Plan, cache: Cache, cluster: Cluster, after: Sequence[str]
) -> list[Array]:
    """At a limit on submitted jobs, halve the arrays until not one more job is taken.

    Only Slurm knows the room that is left: the limit may be any of several, and shared.
    """
    inputs_file, sent, waiting = _save_inputs(plan, cache), list[Array](), list(arrays)
    size = max(len(array.jobs) for array in arrays)
    while waiting and size:
        array = replace(waiting[0], jobs=waiting[0].jobs[:size])
        recipes = ({case: plan.recipe(case) for case in job} for job in array.jobs)
        jobs = [SlurmJob(cache.out, inputs_file, each) for each in recipes]
        try:
            _send(array, jobs, _parameters(array, cluster, after), cache)
        except (FailedJobError, FailedSubmissionError) as error:
            if _SUBMIT_LIMIT not in str(error):
                raise _refusal(array, sent, str(error)) from None
            size = len(jobs) // 2
            continue
        sent.append(array)
        after = [array.id]
        del waiting[0].jobs[:size]
        waiting = [each for each in waiting if each.jobs]
    return sent + waiting


def _refusal(array: Array, sent: list[Array], said: str) -> InputError:
    needs = {"MB": array.memory_mb, "minutes": array.job_minutes}
    each = "".join(f", {amount} {unit}" for unit, amount in needs.items() if amount)
    hint = " (--no-memory asks for no memory)" if array.memory_mb and "mem" in said.lower() else ""
    before = f"; the {sum(len(a.jobs) for a in sent)} job(s) sent before it are not sent twice"
    return InputError(
        f"Slurm refused an array ({len(array.jobs)} job(s){each}): {said}\n"
        f"Mend that{hint} and submit again{before if sent else ''}"
    )


def _save_inputs(plan: Plan, cache: Cache) -> Path:
    name = hashlib.sha256(plan.packed_inputs).hexdigest()[:16]
    path = cache.slurm / f"inputs-{name}.pkl"
    with replacing(path) as temporary:
        temporary.write_bytes(plan.packed_inputs)
    return path


def _send(array: Array, jobs: list[SlurmJob], parameters: dict[str, Any], cache: Cache) -> None:
    executor = submitit.SlurmExecutor(cache.slurm)
    executor.update_parameters(**parameters)
    try:
        with redirect_stderr(io.StringIO()):  # submitit prints the refusal that it also raises
            array.job_ids = [job.job_id for job in executor.submit_array(jobs)]
    except FailedJobError:
        for path in cache.slurm.glob(f"{'[0-9a-f]' * 32}.pkl"):  # and leaves the jobs' files
            path.unlink(missing_ok=True)
        raise
    array.script = _script(array, parameters, cache.slurm)
    for cases, job_id in zip(array.jobs, array.job_ids, strict=True):
        record = {"job_id": job_id, "log": f"slurm/{job_id}_0_log.out"}
        for case in cases:
            cache.save_job(case.id, **record, memory_mb=array.memory_mb, minutes=array.minutes)
