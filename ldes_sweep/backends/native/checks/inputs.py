"""What is doubtful about a system before it is solved."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from ldes_sweep.backends.native.checks.reduction import stale_reduction
from ldes_sweep.backends.native.model.investment import ENERGY, POWER, limits
from ldes_sweep.backends.native.periods.apply import chronological_hours, flat
from ldes_sweep.backends.native.sources.genx.features import FEATURES
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.native.system.reshape import year_hours
from ldes_sweep.backends.native.transform.gaps import system_gaps
from ldes_sweep.valuation.warnings import series
from ldes_sweep.valuation.warnings.warning import CaseWarning

#: Plants that are often entered as variable ones, and rightly have no profile.
_STEADY = re.compile(r"geotherm|bio|hydro|nuclear|waste|landfill", re.IGNORECASE)


def of_input(
    system: System, source: str = "", ignore: Collection[str] = (), full: System | None = None
) -> list[CaseWarning]:
    """The doubts about a system's series, and about what was left out in reading it.

    Where they are GenX's reduced series, they are held against the `full` ones, which are read from
    the folder `source` if they are not given.
    """
    found = stale_reduction(system, source, ignore, full)
    found += series.not_a_year(_span(system), year_hours(system))
    found += _rows_not_hours(system)
    for gap in system_gaps(system):
        found += series.gap(gap.subject, len(gap.rows), gap.hours)
    return [*found, *_ignored(system)]


def _span(system: System) -> int | None:
    sequence = system.timeline.sequence
    if sequence is None:
        return chronological_hours(system)
    return len(sequence) * system.demand.sizes["hour"]


def _rows_not_hours(system: System) -> list[CaseWarning]:
    sunlit = system.resources.loc[system.resources["weather"] == "solar", "profile"]
    sun = flat(system.profiles)[system.profiles.indexes["profile"].isin(sunlit)].sum(axis=0)
    if np.ptp(sun) > 0:
        return series.rows_not_hours(sun, "solar profile")
    # Among a few periods, the steps from one's demand to the next's can pass for a cycle.
    if chronological_hours(system) is None:
        return []
    return series.rows_not_hours(flat(system.demand).sum(axis=0), "demand")


def _ignored(system: System) -> Iterator[CaseWarning]:
    """The reader notes what it really left out, which may be less than `ignore` names."""
    names = {what: name for name, (what, _) in FEATURES.items()}
    for note in system.notes:
        if found := re.fullmatch(r"Running without (.+?): (.+)", note, re.DOTALL):
            yield series.ignored(names.get(found[1], found[1]), found[1], found[2])


def of_resources(system: System) -> list[CaseWarning]:
    """The doubts about the resources that can have any capacity, once the edits are made."""
    rows = system.resources[limits(system.resources, POWER)[1] > 0]
    steady = (rows.index + " " + rows["technology"]).str.contains(_STEADY)
    unnamed = (rows["kind"] == "vre") & (rows["profile"] == "") & ~steady
    plants = rows[(rows["weather"] != "") | unnamed]
    values = flat(system.profiles)
    # A plant with no profile is at place -1, and so takes the 1 that is put last.
    at = system.profiles.indexes["profile"].get_indexer(plants["profile"])
    lowest, highest = (np.append(end, 1.0)[at] for end in (values.min(axis=1), values.max(axis=1)))
    stores = rows[rows["kind"] == "storage"]
    empty = (limits(stores, ENERGY)[1] <= 0) | (stores["max_duration_h"] <= 0)
    return [
        *series.flat_profiles(list(plants.index), lowest, highest),
        *series.empty_stores(list(stores.index[empty])),
    ]
