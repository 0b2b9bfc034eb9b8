"""The gaps in a system's wind, solar and demand, and their repair."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.system.data import System
from ldes_sweep.timeseries.gaps import fill_gaps, find_gaps, runs, spans


@dataclass(frozen=True)
class Gap:
    """The hours that some of a system's series lack."""

    #: "wind", "solar" or "demand".
    what: str
    #: "" where it is system-wide.
    zone: str
    #: Places in the system's profiles, or in its demand.
    rows: np.ndarray
    #: By hour, with the periods end to end.
    hours: np.ndarray

    @property
    def subject(self) -> str:
        return f"{self.what} in {self.zone}" if self.zone else self.what


def _families(system: System) -> Iterator[tuple[str, np.ndarray, pd.Series]]:
    """Each kind of series, with its array, and the zone of each of its rows there."""
    hours, plants = system.demand[0].size, system.resources
    yield "demand", system.demand.values.reshape(-1, hours), pd.Series(system.zones.index)
    for weather in ("wind", "solar"):
        own = plants[(plants["weather"] == weather) & (plants["profile"] != "")]
        own = own.drop_duplicates("profile")
        rows = system.profiles.indexes["profile"].get_indexer(own["profile"])
        yield weather, system.profiles.values.reshape(-1, hours), own["zone"].set_axis(rows)


def _period(system: System) -> int | None:
    """The length of the periods, unless each follows on from the last."""
    timeline = system.timeline
    in_order = timeline.sequence is None or len(timeline.sequence) == len(timeline.weights)
    return None if in_order and timeline.weights.max() <= 1.01 else system.demand.sizes["hour"]


def system_gaps(system: System) -> list[Gap]:
    """The gaps in all of a system's wind, solar or demand, and then those in one zone's."""
    found, period = [], _period(system)
    for what, values, zones in _families(system):
        zones = zones[[np.ptp(values[row]) > 0 for row in zones.index]]
        if zones.empty:
            continue
        rows, daily = zones.index.to_numpy(), what != "wind"
        sure = True if what == "demand" else None
        wide = find_gaps(values[rows], daily, period=period, sure=sure)
        found.append(Gap(what, "", rows, wide))
        for zone, own in zones.groupby(zones, sort=False):
            rows = own.index.to_numpy()
            local = find_gaps(values[rows], daily, period=period, sure=bool(sure))
            for start, end in runs(local):
                local[start:end] = not wide[start:end].any()
            found.append(Gap(what, str(zone), rows, local))
    return [gap for gap in found if gap.hours.any()]


def repair_gaps(system: System) -> System:
    """Interpolate across every gap, and say in the notes what was changed."""
    for gap in system_gaps(system):
        name, daily = "demand" if gap.what == "demand" else "profiles", gap.what != "wind"
        array = getattr(system, name)
        values = array.values.reshape(len(array), -1).copy()
        values[gap.rows] = fill_gaps(values[gap.rows], gap.hours, daily)
        how = "the same hour of the days" if daily else "the hours"
        note = (
            f"Repaired a gap in {gap.subject}: in {len(gap.rows):,} series, hours "
            f"{spans(gap.hours, 50)} are interpolated between {how} on either side"
        )
        repaired = {name: array.copy(data=values.reshape(array.shape))}
        system = replace(system, **repaired, notes=(*system.notes, note))
    return system
