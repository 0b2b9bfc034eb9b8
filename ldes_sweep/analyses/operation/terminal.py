"""What stored energy is worth at the end of a window, under each rule."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ldes_sweep.analyses.operation.span import DAY_H, Lesson, Run
from ldes_sweep.grid.operation import TerminalValue
from ldes_sweep.solve.rolling.options import joined
from ldes_sweep.solve.rolling.water_values import KNOTS, learn
from ldes_sweep.solve.rolling.windows import Window

#: The years are dealt into this many groups, and each learns from the others.
_FOLDS = 5
#: Few years are sampled in neighbouring weeks too, until there are this many samples.
_SAMPLES = 12


class Values(NamedTuple):
    #: MWh on (store, knot), and USD per MWh of level as each day begins, on (store, day, piece).
    knots: np.ndarray
    usd_per_mwh: np.ndarray


class Teacher:
    """Learns from the spans that have been run with perfect foresight."""

    def __init__(self) -> None:
        self._lessons: list[list[Lesson]] = []
        #: By year: its span, and the steps at which its days begin there.
        self._years: dict[int, tuple[int, np.ndarray]] = {}
        self._dearest = 0.0
        self._learned = cache(self._learn)

    def add(self, run: Run, lessons: list[Lesson]) -> None:
        for i, name in enumerate(run.span.names):
            self._years[name] = len(self._lessons), run.days(i)
        self._lessons.append(lessons)
        self._dearest = max(self._dearest, run.lost_load)

    def values(self, without: int | None) -> Values:
        """From other years than this one, unless it is the only one."""
        names = list(self._years)
        held = names[names.index(without) % _FOLDS :: _FOLDS] if without in names else []
        return self._learned(tuple(name for name in names if name not in held) or tuple(names))

    def _learn(self, names: Sequence[int]) -> Values:
        years = [self._years[name] for name in names]
        spans, count = sorted({span for span, _ in years}), min(len(days) - 1 for _, days in years)
        stores = list(zip(*(self._lessons[span] for span in spans), strict=True))
        knots = np.empty((len(stores), len(KNOTS)))
        values = np.empty((len(stores), count, len(KNOTS) - 1))
        if not stores:
            return Values(knots, values)
        offsets = np.cumsum([0, *(len(lesson.options.kept) for lesson in stores[0])])
        edges = np.array([offsets[spans.index(s)] + days[: count + 1] for s, days in years])
        days = np.stack([edges[:, :-1], edges[:, 1:]], axis=-1)
        reach = min(_SAMPLES // len(names) // 2, 3)
        # A single year leaves out the week itself, which would be foresight.
        weeks = [k for k in range(-reach, reach + 1) if k or len(self._years) > 1]
        days = np.concatenate([np.roll(days, 7 * k, axis=1) for k in weeks])
        for i, lessons in enumerate(stores):
            lowest = min(each.lowest for each in lessons)
            knots[i] = lowest + KNOTS * max(max(each.highest for each in lessons) - lowest, 1e-6)
            guess = float(np.mean([each.mean for each in lessons]))
            options = joined([each.options for each in lessons])
            values[i] = learn(options, days, knots[i], guess, self._dearest)
        return Values(knots, values)

    def windows(
        self, run: Run, foresight_h: int, rule: TerminalValue, limits: np.ndarray
    ) -> Iterator[Window]:
        """`limits` has, by store, the price that a stock keeps under every rule, or else NaN."""
        steps, total = len(run.weights), run.clock[-1]
        clock = np.append(run.clock, total + run.clock[1:])
        longest = len(run.timed.row_at) - 1
        for i, name in enumerate(run.span.names):
            knots, values = self._by_rule(name, rule, len(limits))
            knots, values = knots / run.units.mw, values * run.per_usd
            values = np.where(np.isnan(limits)[:, None, None], values, limits[:, None, None])
            days = run.days(i)
            for day, (start, kept) in enumerate(pairwise(days)):
                if start < kept:
                    stop = np.searchsorted(clock, (clock[start] + foresight_h).round(6))
                    stop = min(max(stop, kept), start + steps, longest)
                    ends = (day + round((clock[stop] - clock[start]) / DAY_H)) % (len(days) - 1)
                    yield Window(
                        start, kept, stop, knots, values[:, min(ends, values.shape[1] - 1)]
                    )

    def _by_rule(self, year: int, rule: TerminalValue, stores: int) -> Values:
        ends = np.tile([0.0, 1.0], (stores, 1))
        if rule == "none":
            return Values(ends, np.zeros((stores, 1, 1)))
        knots, values = self.values(without=year)
        if rule == "learned":
            return Values(knots, values)
        return Values(ends, (values.mean(axis=1) @ np.diff(KNOTS))[:, None, None])
