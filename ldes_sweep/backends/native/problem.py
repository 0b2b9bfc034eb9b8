"""One case's system, and its model."""

from dataclasses import dataclass, field, replace

import numpy as np

from ldes_sweep.backends.native.checks.reduction import of_availability
from ldes_sweep.backends.native.extract.readout import Readout
from ldes_sweep.backends.native.extract.solution import solution_of
from ldes_sweep.backends.native.extract.value import ldes_values
from ldes_sweep.backends.native.model.build import Built, build_model
from ldes_sweep.backends.native.periods.segments import (
    hourly_series,
    merge_hours,
    net_load,
    tightest_hours,
)
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.native.system.reshape import policy_columns
from ldes_sweep.backends.native.transform.fixed import fix
from ldes_sweep.backends.units import Units
from ldes_sweep.grid.settings import Settings
from ldes_sweep.solve.from_linopy import Matrix
from ldes_sweep.timeseries.segmentation import Feedback, Series
from ldes_sweep.valuation.portfolio import Portfolio
from ldes_sweep.valuation.reading import Outcome, read_solution
from ldes_sweep.valuation.value import overall


def build_matrix(system: System) -> tuple[Built, Matrix]:
    built = build_model(system)
    return built, Matrix(built.builder.model, built.builder.constant_cost, watch="ldes_forced")


@dataclass(frozen=True)
class FinishedSystem:
    system: System
    availability_error: float = 0.0
    #: The system on all its hours, where `system` is on merged ones.
    whole: System | None = field(default=None, repr=False)

    def series(self) -> Series:
        return hourly_series(self.system)

    def merged(self, starts: np.ndarray) -> "FinishedSystem":
        system = merge_hours(self.system, starts)
        if (times := self.system.timeline.times) is not None:
            timeline = replace(system.timeline, times=times.ravel()[None, starts])
            system = replace(system, timeline=timeline)
        return FinishedSystem(system, whole=self.system)

    def fixed(self, portfolio: Portfolio) -> "FinishedSystem":
        return replace(self, system=fix(self.system, portfolio))

    def build(self) -> "BuiltSystem":
        return BuiltSystem(self, *build_matrix(self.system))


@dataclass(frozen=True)
class BuiltSystem:
    problem: FinishedSystem
    built: Built
    matrix: Matrix

    @property
    def units(self) -> Units:
        return self.built.units

    def _readout(self, x: np.ndarray, y: np.ndarray) -> Readout:
        return Readout(self.problem.system, self.built, self.matrix, x, y)

    def feedback(self, x: np.ndarray, y: np.ndarray) -> Feedback:
        system, readout = self.problem.whole or self.problem.system, self._readout(x, y)
        capacity, prices = readout.capacities["mw"], readout.price("balance").to_numpy()
        if margins := system.policy_names("reserve"):
            inside = policy_columns(system.zones, margins).to_numpy() != 0
            prices = prices + inside @ readout.price("reserve").to_numpy()
        value = overall(ldes_values(readout).table)
        return Feedback(net_load(system, capacity), prices, value, tightest_hours(system, capacity))

    def read(self, x: np.ndarray, y: np.ndarray, objective: float, settings: Settings) -> Outcome:
        solution = solution_of(self._readout(x, y), objective)
        if settings.operation:
            solution.attrs["limit_duals"] = self.matrix.untimed_duals(y)
        outcome = read_solution(solution, settings)
        outcome.summary["availability_error"] = error = self.problem.availability_error
        outcome.warn(of_availability(error))
        return outcome
