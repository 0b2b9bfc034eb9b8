"""Run samples of a fleet, and tally their shortfalls. A sample is the whole series, once.

Most hours leave no trace: every store is full before and after them. So a run also gives its
*windows*, each from such an hour to a shortfall. A fleet with more in it, on the same draws, need
be run only on those.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from ldes_sweep.adequacy import kernels
from ldes_sweep.adequacy.arrays import Arrays, pack, refill_hours
from ldes_sweep.adequacy.fleet import NOTHING, Fleet, Store
from ldes_sweep.results.adequacy import ALL, LOLE, METRICS
from ldes_sweep.years import YEAR_H

#: The most hours of each class of events. The last class has no limit.
EVENT_HOURS = (1, 2, 4, 8, 12, 24, 48, 100, np.inf)
#: The groups into which the hours of shortfall are sorted, and the events by their length.
GROUPS = {"month": range(1, 13), "hour_of_day": range(24), "event_h": EVENT_HOURS}
#: "A little" capacity, as a share of the peak demand.
_STEP = 1e-4
#: The most hours and samples of one task, which bound its memory.
_TASK_H, _TASK_SAMPLES = 500_000, 4096


class Terms(NamedTuple):
    #: How long before the first hour the stores start empty, at first.
    lead_h: float
    #: What a store that may be added needs to be full again: at most, and for an hour of output.
    refill_h: float
    refill_per_h: float
    #: The least shortfall that counts.
    least_mw: float
    #: Whether shortfalls are shared out among the zones.
    by_zone: bool


@dataclass(frozen=True)
class Tally:
    samples: int
    #: Figures for a year, and their standard errors, by region and metric.
    value: pd.Series
    error: pd.Series
    #: The same, as the two columns of a table by each of `GROUPS` and its classes.
    when: pd.DataFrame
    #: By window: its sample, first hour and end. Empty unless they were asked for.
    windows: np.ndarray
    #: By sample, for those of the windows: MWh unserved in a year.
    unserved: pd.Series = field(repr=False)
    #: By store: its hours at full power in a year. Only a run of all hours counts them all.
    full_power_h: np.ndarray

    @property
    def lole(self) -> float:
        return float(self.value[ALL, LOLE])


def standard_error(total: np.ndarray, squares: np.ndarray, samples: int) -> np.ndarray:
    """Of a mean. One sample is taken only where nothing is random."""
    return np.sqrt(np.maximum(squares - total**2 / samples, 0) / (samples * max(samples - 1, 1)))


class Simulator:
    def __init__(
        self,
        fleet: Fleet,
        seed: int = 0,
        added: Sequence[Store] = (),
        threads: int = 1,
        between_tasks: Callable[[], None] = lambda: None,
    ) -> None:
        """`added` are the stores that may be added later, and for which windows must be valid."""
        self.fleet, self.arrays = fleet, pack(fleet)
        self.step_mw = _STEP * fleet.peak_mw
        self.seed = int(np.random.SeedSequence(seed).generate_state(1)[0])
        self._threads, self._between_tasks = threads, between_tasks
        longest = max(map(refill_hours, [*fleet.stores, *added]), default=0)
        self.regions = sorted(set(fleet.regions) - {ALL})
        self._terms = Terms(
            min(fleet.hours, 168 + 3 * longest),
            min(3 * fleet.hours, max(map(refill_hours, added), default=0)),
            max((s.mw / max(s.charge_mw * s.round_trip, 1e-9 * s.mw) for s in added), default=0),
            NOTHING * fleet.peak_mw,
            len(set(fleet.regions)) > 1,
        )
        edges = np.linspace(0, fleet.hours, max(round(fleet.years), 1) + 1).astype(int)
        self.years = np.array([(start, stop, -1) for start, stop in pairwise(edges)])
        hours = np.arange(fleet.hours)
        length = round(fleet.hours / fleet.years) if fleet.years >= 1 else YEAR_H
        undated = np.datetime64("2001-01-01T00") + np.minimum(hours % length, YEAR_H - 1)
        times = pd.DatetimeIndex(undated if fleet.times is None else fleet.times)
        self._months = times.month.to_numpy() - 1
        self._clock = hours % 24 if fleet.times is None else times.hour.to_numpy()
        names = [(region, metric) for region in (ALL, *self.regions) for metric in METRICS]
        classes = [(group, float(name)) for group, own in GROUPS.items() for name in own]
        self._names = pd.MultiIndex.from_tuples(names, names=["region", "metric"])
        self._classes = pd.MultiIndex.from_tuples(classes, names=["by", "class"])

    def run(
        self,
        samples: int,
        firm_mw: float | np.ndarray = 0.0,
        windows: np.ndarray | None = None,
        arrays: Arrays | None = None,
        keep: bool = True,
        since: int | None = None,
    ) -> Tally:
        """With firm capacity added, in all or by zone; on all hours, or on some `windows`.

        `arrays` are those of this fleet with more in it. Without `keep`, no windows are given.
        The samples from `since` on have no windows yet, and are run on all hours.
        """
        arrays, years = arrays or self.arrays, self.fleet.years
        firm = firm_mw * self.fleet.shares if np.isscalar(firm_mw) else firm_mw
        whole = range(0 if windows is None else since or samples, samples)
        tasks = (delayed(self._task)(arrays, firm, own) for own in self._cut(windows, whole))
        total, squares = np.zeros((2, len(self._names) + len(self._classes)))
        given, found = np.zeros(len(arrays.stores)), [np.zeros((0, 3), int)]
        unserved: dict[int, float] = {}
        pool = Parallel(self._threads, backend="threading", return_as="generator", batch_size=1)
        for rows, output in pool(tasks):
            given += output
            if len(rows):
                which, figures = self._figures(rows)
                total, squares = total + figures.sum(axis=0), squares + (figures**2).sum(axis=0)
            if len(rows) and keep:
                ends = np.append(np.diff(rows[:, [0, 2]], axis=0).any(axis=1), True)
                found.append(rows[ends][:, [0, 2, 1]].astype(int) + np.array([0, 0, 1]))
                unserved |= dict(zip(which, figures[:, 2] / years, strict=True))
            self._between_tasks()
        value, error = total / (samples * years), standard_error(total, squares, samples) / years
        cut = len(self._names)
        return Tally(
            samples,
            pd.Series(value[:cut], self._names),
            pd.Series(error[:cut], self._names),
            pd.DataFrame({"value": value[cut:], "standard_error": error[cut:]}, self._classes),
            np.concatenate(found),
            pd.Series(unserved, dtype=float),
            given / (arrays.stores["mw"] * samples * years),
        )

    def _cut(self, windows: np.ndarray | None, whole: range) -> Iterator[np.ndarray]:
        """Into tasks of whole samples, in a way that does not depend on the threads."""
        size = int(np.clip(_TASK_H // self.fleet.hours, 1, _TASK_SAMPLES))
        if windows is not None and len(windows):
            starts = np.flatnonzero(np.diff(windows[:, 0], prepend=-1))
            yield from np.split(windows, starts[size::size])
        for first in whole[::size]:
            own = np.arange(first, min(first + size, whole.stop))
            yield own[:, None] * [1, 0, 0] + [0, -int(self._terms.lead_h), self.fleet.hours]

    def _task(self, a: Arrays, firm: np.ndarray, windows: np.ndarray) -> tuple[np.ndarray, ...]:
        nodes, stores, (rows, hours) = a.nodes.copy(), a.stores.copy(), a.series.shape
        nodes["firm"][: len(firm)] = firm
        most = int((windows[:, 2] - windows[:, 1].clip(min=0)).sum())
        found = np.empty((most, 4 + len(firm) * self._terms.by_zone))
        state, now = np.empty((rows, hours)), np.append(np.zeros(rows), a.constants)
        count = kernels.run_all(
            *(np.ascontiguousarray(windows), self.seed, self.years.copy()),
            *(a.series, a.profiles, a.units, state, now, nodes, a.edges.copy(), stores),
            *(np.array(self._terms, float), found),
        )
        return found[:count].copy(), stores["given"]

    def _figures(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The samples that have any shortfall, and the figures of each, as a `Tally` has them."""
        samples, sample = np.unique(rows[:, 0].astype(int), return_inverse=True)
        hour, count = rows[:, 1].astype(int), len(samples)

        def counted(owners: np.ndarray, bins: np.ndarray, size: int) -> np.ndarray:
            return np.bincount(owners * size + bins, minlength=count * size).reshape(count, size)

        figures, zones = [], np.array(self.fleet.regions)
        for region in (ALL, *self.regions):
            is_part = region != ALL and self._terms.by_zone
            mw = rows[:, 4:][:, zones == region].sum(axis=1) if is_part else rows[:, 3]
            short = mw > self._terms.least_mw
            days = np.unique(sample[short] * self.fleet.hours + hour[short] // 24)
            for owners, weights in (
                (days // self.fleet.hours, None),
                (sample, short),
                (sample, mw),
            ):
                figures.append(np.bincount(owners, weights, count)[:, None])
        starts = np.flatnonzero(np.diff(sample * (self.fleet.hours + 1) + hour, prepend=-2) != 1)
        lengths = np.searchsorted(EVENT_HOURS, np.diff(starts, append=len(rows)))
        figures += [counted(sample, self._months[hour], 12), counted(sample, self._clock[hour], 24)]
        return samples, np.hstack([*figures, counted(sample[starts], lengths, len(EVENT_HOURS))])
