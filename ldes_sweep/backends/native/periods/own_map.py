"""A GenX folder's own Period_map.csv, as a choice of periods from its chronological series."""

import re
from pathlib import Path

import numpy as np

from ldes_sweep.backends.interface import PeriodMap
from ldes_sweep.backends.native.periods.apply import flat, require_chronological
from ldes_sweep.backends.native.sources.genx.folder import Folder, open_folder
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.errors import InputError
from ldes_sweep.tabular.findings import Findings
from ldes_sweep.tabular.table_file import read_table
from ldes_sweep.tabular.tables import Table, one_to
from ldes_sweep.text import read_text

_SETTINGS = "time_domain_reduction_settings.yml"


def own_period_map(folder: Path, system: System) -> PeriodMap:
    """`system` is the folder's chronological series. Weights are the map's own counts."""
    hours = require_chronological(system)
    opened, findings = open_folder(folder, chronological=True), Findings()
    source = read_table(_find(opened), ["Period_Index", "Rep_Period"], findings)
    stands_for = _representatives(source)
    length = _period_hours(source, opened, hours)
    origins, sequence = np.unique(stands_for, return_inverse=True)
    peak = flat(system.demand).sum(axis=0)[: len(sequence) * length].argmax() // length
    set_aside = np.count_nonzero(stands_for == peak) == 1
    return PeriodMap(length, origins, sequence, int(sequence[peak]) if set_aside else None)


def _find(folder: Folder) -> Path:
    """The map beside the full series or, failing that, the one that GenX's reduction wrote."""
    reduced = folder.directory("TimeDomainReductionFolder")
    if found := folder.files.get("Period_map") or folder.table_in(reduced, "Period_map"):
        return found
    raise InputError(
        f"periods: `own` needs a Period_map.csv, and there is none beside the series of "
        f"{folder.path} or in {reduced.name}; add it, or give a number of periods"
    )


def _representatives(source: Table) -> np.ndarray:
    """By step, the step that stands for it."""
    steps = np.arange(len(source))
    if not len(source):
        source.problem("has no rows; give one for each period of the series")
        source.findings.check()
    index = source.numbers("Period_Index", default=np.nan) - 1
    found = source.numbers("Rep_Period", one_to(len(source), "a Period_Index")) - 1
    labels = source.numbers("Rep_Period_Index", default=np.nan)
    wrong = np.abs(index - steps) > 0
    source.flag(wrong, "Period_Index", "is out of order; count 1, 2, 3, … down the rows")
    source.findings.check()
    stands_for = found.astype(int)
    source.flag(
        np.isin(steps, stands_for) & (stands_for != steps),
        "Rep_Period",
        "this period represents others, so it must be mapped to itself",
    )
    source.findings.check()
    if "Rep_Period_Index" in source:
        _, first, group = np.unique(labels, return_index=True, return_inverse=True)
        apart = (labels != labels[stands_for]) | (stands_for != stands_for[first[group]])
        message = "groups the periods otherwise than Rep_Period does; make the two agree"
        source.flag(apart, "Rep_Period_Index", message)
        source.findings.check()
    return stands_for


def _period_hours(source: Table, folder: Folder, hours: int) -> int:
    """The length that gives the map's number of whole periods. A map does not state it."""
    steps = len(source)
    fitting = range(hours // (steps + 1) + 1, hours // steps + 1)
    settings = folder.settings.path.with_name(_SETTINGS)
    text = read_text(settings, 2**20) if settings.is_file() else ""
    stated = [int(n) for n in re.findall(r"^TimestepsPerRepPeriod\s*:\s*(\d+)", text, re.M)]
    if stated and stated[-1] in fitting:
        return stated[-1]
    likely = [length for length in fitting if length % 24 == 0 or length * steps == hours]
    if len(choices := likely or fitting) == 1:
        return choices[0]
    if not fitting:
        raise InputError(
            f"{source.path}: its {steps:,} rows do not cut {hours:,} hours into whole periods; "
            "give the map that was made for these series"
        )
    raise InputError(
        f"{source.path}: its {steps:,} rows fit periods of {fitting[0]} to {fitting[-1]} hours; "
        f"say which, with `TimestepsPerRepPeriod: HOURS` in {settings}"
    )
