"""One case's network, and its model."""

from dataclasses import dataclass, replace

import numpy as np

from ldes_sweep.backends.pypsa import quietly, segmentation
from ldes_sweep.backends.pypsa.earlier import Earlier
from ldes_sweep.backends.pypsa.extract.reading import read_solution
from ldes_sweep.backends.pypsa.extract.readout import Readout
from ldes_sweep.backends.pypsa.model import Built, build
from ldes_sweep.backends.pypsa.transform import time
from ldes_sweep.backends.pypsa.transform.scenario import Shaped
from ldes_sweep.backends.units import Units
from ldes_sweep.grid.settings import Settings
from ldes_sweep.solve.from_linopy import Matrix
from ldes_sweep.timeseries.segmentation import Feedback, Series
from ldes_sweep.valuation.reading import Outcome


@dataclass(frozen=True)
class FinishedNetwork:
    shaped: Shaped
    earlier: Earlier | None = None
    #: The network on all its snapshots, where `shaped` is on merged ones.
    whole: Shaped | None = None

    def series(self) -> Series:
        with quietly():
            return segmentation.series(self.shaped.network)

    def merged(self, starts: np.ndarray) -> "FinishedNetwork":
        with quietly():
            network = time.merge_snapshots(self.shaped.network, starts)
        return FinishedNetwork(replace(self.shaped, network=network), whole=self.shaped)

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
            readout = Readout(self.built, x, y)
            return read_solution(readout, objective, settings, self.problem.earlier)
