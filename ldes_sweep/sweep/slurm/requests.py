"""What a job asks Slurm for: the user's options, and memory and time from the estimates."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

from ldes_sweep.errors import InputError
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.local.dispatch import lacked_memory
from ldes_sweep.sweep.slurm.status import State

_LEAST_MB, _LEAST_MINUTES = 1024, 15
#: What a job asks for, over a case's estimates; and what its supervisor and start-up take.
_MEMORY_FACTOR, _TIME_FACTOR = 1.3, 3
_EXTRA_MB, _EXTRA_MINUTES = 400, 5
#: The options by which jobs are sent and followed, and those that would hide a job's id.
_RESERVED = (
    *("array", "job-name", "output", "error", "dependency"),
    *("parsable", "quiet", "test-only", "wait", "wrap"),
)
#: Each of our options, with those that sbatch refuses beside it.
_RIVALS = {
    "mem": ("mem", "mem-per-cpu", "mem-per-gpu"),
    "cpus-per-task": ("cpus-per-task", "cpus-per-gpu"),
    "time": ("time",),
}
#: The option that a variable stands for, where their names differ.
_VARIABLES = {"ARRAY_INX": "array", "MEM_PER_NODE": "mem", "TIMELIMIT": "time"}
#: What a job would inherit from the allocation that `submit` runs in, and take for its own.
_INHERITED = re.compile(r"SLURM_(ARRAY|JOB|STEP|MEM_PER|CPUS|TRES|NTASKS|NPROCS|PROCID)|SUBMITIT_")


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
    #: Ask for no memory, on a cluster that bars it or gives it by the core.
    no_memory: bool = False

    def __post_init__(self) -> None:
        texts = {"partition": self.partition, "account": self.account, **self.sbatch}
        for name, text in texts.items():
            if not re.fullmatch(r"[a-z][a-z-]*", name) or not str(text).isprintable():
                raise InputError(f"{name}={text!r} is no option for sbatch; give one like qos=long")
        for name in filter(self.gives, _RESERVED):
            raise InputError(f"sbatch's {name} would hide the jobs from ldes-sweep; leave it out")
        if self.no_memory and (self.memory_mb or self.gives("mem")):
            raise InputError("--no-memory is given beside an amount of memory; leave one out")
        for name in ("max_jobs", "threads", "cases_per_job", "memory_mb", "minutes"):
            if (value := getattr(self, name)) is not None and value < 1:
                raise InputError(f"{name} is {value}; give at least 1, or leave it out")

    def gives(self, option: str) -> bool:
        """Whether the user's options replace this one. sbatch takes any start of a name."""
        rivals = _RIVALS.get(option, (option,))
        return any(rival.startswith(name) for rival in rivals for name in self.sbatch)

    @property
    def clusters(self) -> str:
        """Where the jobs go, if not to this cluster."""
        given = (str(self.sbatch[name]) for name in ("clusters", "cluster") if name in self.sbatch)
        return next(given, os.getenv("SLURM_CLUSTERS") or os.getenv("SBATCH_CLUSTERS", ""))

    def shell(self) -> tuple[list[str], list[str]]:
        """The shell's variables to keep from sbatch, and a note on each that the user set.

        A variable would prevail over the script. One that the script has no rival for is kept,
        since sites tell their users to set such as SBATCH_ACCOUNT.
        """
        ours = {*_RESERVED, *self.sbatch, *chain(*_RIVALS.values()), "open-mode", "signal"}
        ours |= {name for name in ("partition", "account") if getattr(self, name)}
        hidden, notes = list(filter(_INHERITED.match, os.environ)), []
        for name, value in sorted(os.environ.items()):
            if name.startswith("SBATCH_") or name in ("SLURM_CLUSTERS", "SLURM_HINT"):
                word = name.partition("_")[2]
                option = _VARIABLES.get(word, word.lower().replace("_", "-"))
                effect = "applies to the jobs"
                if option in ours or self.gives(option):
                    hidden.append(name)
                    effect = "is ignored"
                    if option not in _RESERVED:
                        effect += f"; to use it, give --sbatch {option}={value}"
                notes.append(f"{name}={value} is set in this shell, and {effect}.")
        return hidden, notes


def _step_up(need: float, least: int, steps: Sequence[float] = (1, 2)) -> int:
    """Round up to one of `steps` × least × a power of two, so that few requests differ."""
    power = least * 2 ** math.floor(math.log2(max(need / least, 1)))
    return next(int(power * step) for step in steps if power * step >= need)


def request(job: Case, state: State, cluster: Cluster) -> tuple[int, int]:
    """The memory and minutes for a case: twice as much of what its last job ran out of.

    Either is 0 where it is not ours to ask for.
    """
    memory = _step_up(_MEMORY_FACTOR * job.memory_mb + _EXTRA_MB, _LEAST_MB, (1, 1.5, 2))
    minutes = _step_up(_TIME_FACTOR * job.seconds / 60 + _EXTRA_MINUTES, _LEAST_MINUTES)
    last = state.job or {"memory_mb": memory, "minutes": minutes}
    late = state.failure is not None and state.failure["message"].endswith("ran out of time")
    memory = max(memory, last["memory_mb"] * (2 if lacked_memory(state.failure) else 1))
    minutes = max(minutes, last["minutes"] * (2 if late else 1))
    return (
        0 if cluster.no_memory or cluster.gives("mem") else cluster.memory_mb or memory,
        0 if cluster.gives("time") else cluster.minutes or minutes,
    )
