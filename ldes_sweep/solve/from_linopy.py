"""The bridge to linopy: a model's matrix, its rows' places in time, and their names."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import linopy
import numpy as np
import scipy.sparse as sp
import xarray as xr

from ldes_sweep.solve import other_solvers
from ldes_sweep.solve.program import Attempt, Labels, Program

#: Longer periods are split into blocks of this many hours.
BLOCK_HOURS = 24
#: The dimension of the time steps within a period, in our models and in PyPSA's.
_STEPS = {"hour", "snapshot"}


def _labels(families: Iterable[xr.DataArray], active: np.ndarray, steps: int) -> Labels:
    """Block and slot of each active label, from the `period` and `hour` coordinates.

    A `snapshot` coordinate counts as the hours of one period, or of one for each `scenario`.
    A period has so many `steps`. If its last block is short, that lacks its first slots and not its
    last, so that every block's final storage level is one column of the shared pattern.
    """
    count = int(active.max(initial=-1)) + 1
    block, slot, slots = np.full(count, -1, np.int32), np.zeros(count, np.int32), 0
    for family in families:
        if "snapshot" in family.dims:
            dims = [{"snapshot": "hour", "scenario": "period"}.get(str(d), d) for d in family.dims]
            family = xr.DataArray(family.data, {"hour": np.arange(family.sizes["snapshot"])}, dims)
            family = family if "period" in dims else family.expand_dims("period")
        timed = [dim for dim in ("period", "hour") if dim in family.dims]
        labels = family.transpose(..., *timed).to_numpy()
        if timed == ["period", "hour"]:
            periods, hours = labels.shape[-2:]
            day, hour = np.divmod(family.indexes["hour"].to_numpy(), BLOCK_HOURS)
            hour = np.where(day == steps // BLOCK_HOURS, (hour - steps) % BLOCK_HOURS, hour)
            blocks = np.arange(periods)[:, None] * (day[-1] + 1) + day
            labels = labels.reshape(-1, periods, hours)
            own = np.arange(len(labels))[:, None, None] * BLOCK_HOURS + hour
        else:
            # What has a period but no hour is outside the blocks, yet alike for every period.
            labels = labels.reshape(-1, family.sizes["period"] if timed == ["period"] else 1)
            blocks, own = np.array(-1), np.arange(len(labels))[:, None]
        used = (labels >= 0) & (labels < count)
        block[labels[used]] = np.broadcast_to(blocks, labels.shape)[used]
        slot[labels[used]] = slots + np.broadcast_to(own, labels.shape)[used]
        slots += int(own.max(initial=-1)) + 1
    return Labels(block[active], slot[active])


class Matrix:
    """A linopy model as a `Program`, and the way from its solution back to the coordinates."""

    def __init__(self, model: linopy.Model, offset: float, watch: str | None = None) -> None:
        self.model = model
        m = model.matrices
        self._columns, self._rows = m.vlabels, m.clabels
        self._column_at, self._row_at = self._inverse(m.vlabels), self._inverse(m.clabels)
        watched = watch is not None and watch in model.constraints
        rows = [family.labels for _, family in model.constraints.items()]
        columns = [family.labels for _, family in model.variables.items()]
        steps = max((family.sizes.get(dim, 0) for family in columns for dim in _STEPS), default=0)
        self.program = Program(
            A=sp.csr_array(m.A),
            row_lower=np.where(m.sense == "<", -np.inf, m.b),
            row_upper=np.where(m.sense == ">", np.inf, m.b),
            c=m.c,
            lower=m.lb,
            upper=m.ub,
            offset=offset,
            row_labels=_labels(rows, m.clabels, steps),
            column_labels=_labels(columns, m.vlabels, steps),
            watched=self.rows(str(watch)).to_numpy().ravel() if watched else np.zeros(0, int),
        )

    @staticmethod
    def _inverse(labels: np.ndarray) -> np.ndarray:
        """Position by label. One more entry, −1, serves the label −1 and any past the end."""
        positions = np.full(int(labels.max(initial=-1)) + 2, -1, np.int32)
        positions[labels] = np.arange(len(labels))
        return positions

    def columns(self, labels: xr.DataArray) -> xr.DataArray:
        """The positions of variables' labels; −1 where one is masked."""
        return labels.copy(data=self._column_at[labels.to_numpy()])

    def rows(self, name: str) -> xr.DataArray:
        """The positions of a family of rows; −1 where one is masked."""
        labels = self.model.constraints[name].labels
        return labels.copy(data=self._row_at[labels.to_numpy()])

    def _families(self, rows: bool, pattern: str = ".*") -> Iterator[tuple[str, xr.DataArray]]:
        at = self._row_at if rows else self._column_at
        for name, family in (self.model.constraints if rows else self.model.variables).items():
            if re.fullmatch(pattern, name, re.DOTALL):
                labels = family.labels
                yield name, labels.copy(False, at[labels.to_numpy().clip(max=len(at) - 1)])

    def places(self, rows: bool) -> tuple[np.ndarray, np.ndarray]:
        """For a model of one period: the time step of each row or column, and its series.

        A series is all that differs only in its step. Both are −1 where there is no step.
        """
        step, series = np.full((2, self.program.A.shape[not rows]), -1, np.int32)
        count = 0
        for _, family in self._families(rows):
            for dim in _STEPS.intersection(family.dims):
                at = family.transpose(..., dim).to_numpy().reshape(-1, family.sizes[dim])
                own, steps = np.nonzero(at >= 0)
                step[at[at >= 0]], series[at[at >= 0]] = steps, count + own
                count += len(at)
        return step, series

    def matching(self, pattern: str, rows: bool) -> np.ndarray:
        """By row or column, whether the name of its family matches a regular expression."""
        found = np.zeros(self.program.A.shape[not rows], bool)
        for _, family in self._families(rows, pattern):
            found[family.to_numpy()[family.to_numpy() >= 0]] = True
        return found

    def untimed_rows(self) -> dict[str, int]:
        """The position of each row that has no place in time, by its family and labels."""
        found = {}
        for name, family in self._families(rows=True):
            if not {"period", "step", *_STEPS}.intersection(family.dims):
                labels = product(*(family.get_index(dim) for dim in family.dims))
                for label, at in zip(labels, family.to_numpy().ravel(), strict=True):
                    if at >= 0:
                        found[f"{name}[{', '.join(map(str, label))}]" if label else name] = int(at)
        return found

    def untimed_duals(self, y: np.ndarray) -> dict[str, float]:
        return {name: float(y[at]) for name, at in self.untimed_rows().items()}

    def describe(self, rows: Sequence[int], columns: Sequence[int], most: int = 8) -> str:
        """Name rows and bounds: each family, how many of it, and its first member."""
        found: dict[str, list[Any]] = {}
        for kind, container, labels in (
            ("", self.model.constraints, self._rows[list(rows)]),
            ("bounds of ", self.model.variables, self._columns[list(columns)]),
        ):
            for name, family in container.items():
                hits = np.argwhere(np.isin(family.labels.to_numpy(), labels))
                if len(hits):
                    at = zip(family.labels.dims, hits[0], strict=True)
                    place = ", ".join(f"{d}={family.labels.indexes[d][i]}" for d, i in at)
                    found[f"{kind}{name}"] = [place, len(hits) - 1]
        names = [
            f"{name}[{place}]" + (f" and {more} more" if more else "")
            for name, (place, more) in sorted(found.items(), key=lambda item: item[1][1])
        ]
        return "; ".join(names[:most]) + ("; and others" if len(names) > most else "")

    def solve_with(
        self,
        solver: str,
        options: Mapping[str, Any],
        threads: int | None = None,
        seconds: float | None = None,
    ) -> Attempt:
        """Hand the model to any other solver that linopy knows."""
        return other_solvers.run(self.model, solver, options, threads, seconds)
