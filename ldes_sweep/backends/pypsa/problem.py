"""One case's network, and its model."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ldes_sweep.backends.pypsa import quietly, segmentation
from ldes_sweep.backends.pypsa.components import years_of
from ldes_sweep.backends.pypsa.extract.network import solved_network
from ldes_sweep.backends.pypsa.extract.readout import Readout
from ldes_sweep.backends.pypsa.extract.solution import solution_of
from ldes_sweep.backends.pypsa.model import Built, build
from ldes_sweep.backends.pypsa.transform.fixed import fix
from ldes_sweep.backends.pypsa.transform.scenario import Shaped
from ldes_sweep.backends.pypsa.transform.segments import merge_snapshots
from ldes_sweep.backends.units import Units
from ldes_sweep.grid.settings import Settings
from ldes_sweep.solve.from_linopy import Matrix
from ldes_sweep.timeseries.segmentation import Feedback, Series
from ldes_sweep.valuation.portfolio import Portfolio
from ldes_sweep.valuation.reading import Outcome, read_solution


@dataclass(frozen=True)
class FinishedNetwork:
    shaped: Shaped
    #: For the solution's attributes: what the file says of an earlier solve of the same model.
    earlier: dict[str, Any] = field(default_factory=dict)
    #: The network on all its snapshots, where `shaped` is on merged ones.
    whole: Shaped | None = None

    def series(self) -> Series:
        with quietly():
            return segmentation.series(self.shaped.network)

    def merged(self, starts: np.ndarray) -> "FinishedNetwork":
        with quietly():
            network = merge_snapshots(self.shaped.network, starts)
        return FinishedNetwork(replace(self.shaped, network=network), whole=self.shaped)

    def fixed(self, portfolio: Portfolio) -> "FinishedNetwork":
        with quietly():
            network, valued = fix(self.shaped.network, portfolio), self.shaped.valued
        return FinishedNetwork(
            replace(self.shaped, network=network, valued=replace(valued, forced_mw={}))
        )

    def build(self) -> "BuiltNetwork":
        with quietly():
            return BuiltNetwork(self, build(self.shaped))


@dataclass(frozen=True)
class BuiltNetwork:
    problem: FinishedNetwork
    built: Built

    @property
    def matrix(self) -> Matrix:
        return self.built.matrix

    @property
    def units(self) -> Units:
        return self.built.units

    def feedback(self, x: np.ndarray, y: np.ndarray) -> Feedback:
        whole = self.problem.whole or self.problem.shaped
        with quietly():
            return segmentation.feedback(whole.network, Readout(self.built, x, y))

    def read(self, x: np.ndarray, y: np.ndarray, objective: float, settings: Settings) -> Outcome:
        with quietly():
            readout, years = Readout(self.built, x, y), years_of(self.built.network)
            solution = solution_of(readout, objective).assign_attrs(
                self.problem.earlier, years=years
            )
            if settings.operation:
                solution.attrs["limit_duals"] = self.matrix.untimed_duals(y)
            outcome = read_solution(solution, settings)
            if outcome.summary["status"] != "optimal":
                return outcome
            # PyPSA takes the capital cost of what exists already off the objective that it reports.
            constant = float(readout.costs["fixed"].sum()) * years
            outcome.summary["pypsa_objective"] = whole = objective * years - constant
            if not settings.hourly:
                return outcome
            network = solved_network(self.built, x, y, [readout], whole, constant)
            return replace(outcome, network=network)
