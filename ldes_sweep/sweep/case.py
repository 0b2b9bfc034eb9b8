"""One distinct case, as planning hands it on."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ldes_sweep.errors import InputError
from ldes_sweep.moved import moved_names

__getattr__ = moved_names(
    {
        "sweep.solving": ("build_matrix", "solve_case", "warm_up"),
        "valuation.reading": ("PARTS_TOLERANCE", "COSTS_TOLERANCE"),
        "sweep.export": ("export_case",),
    }
)


@dataclass(frozen=True)
class Case:
    """A case's id and estimated needs. It is light, so that unpickling it imports little."""

    id: str
    label: str
    rows: int
    memory_mb: float
    seconds: float
    time_limit_s: float | None = None
    hourly: bool = False


def largest_first(cases: Iterable[Case]) -> list[Case]:
    """An order that is the same on every machine."""
    return sorted(cases, key=lambda case: (-round(case.seconds, 3), -case.rows, case.id))


def shard_of(jobs: Collection[Case], shard: str) -> list[Case]:
    """The part `I/N`. Parts count from 0 or from 1, since 0/N and N/N are the same one."""
    index, _, count = (part.strip() for part in shard.partition("/"))
    if not (index.isdecimal() and count.isdecimal() and max(int(index), 1) <= int(count)):
        raise InputError(f"--shard is {shard}; give I/N with I from 1 to N, such as 2/8")
    return largest_first(jobs)[(int(index) - 1) % int(count) :: int(count)]


def label(row: Mapping[str, Any], system: str | None = None) -> str:
    """A point in a few words. `system` is its name, where it is one of several."""
    years = row.get("years") or 1
    span = "full year" if years == 1 else f"{years:g} years" if years > 1 else f"{row['hours']} h"
    if row["periods"] != "full":
        time = f"{row['periods']} × {row['period_hours']} h" + f" of {span}" * (years > 1)
    else:
        time = f"{span} in {row['segments']} segments" if row.get("segments") else span
    year = row.get("weather_year") and f"year {row['weather_year']}"
    seed = row["seed"] and f"seed {row['seed']}"
    parts = [row["sensitivity"], system, year, f"{row['zones']} zones", time, seed]
    return ", ".join(filter(None, parts))
