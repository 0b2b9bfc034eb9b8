"""All that a sweep needs from a system, whatever its format.

A `Source` is a system as it was read. Its `Planner` says what a grid point comes to, without
building anything. Its `Problem` is one case's system, from which a `BuiltModel` is made.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np

from ldes_sweep.backends.units import Units
from ldes_sweep.backends.weather import Weather
from ldes_sweep.errors import InputError
from ldes_sweep.grid.effects import Need
from ldes_sweep.grid.settings import Settings
from ldes_sweep.results.layout import Record
from ldes_sweep.solve.from_linopy import Matrix
from ldes_sweep.timeseries.segmentation import Feedback, Series
from ldes_sweep.valuation.portfolio import Portfolio
from ldes_sweep.valuation.reading import Outcome
from ldes_sweep.valuation.warnings import CaseWarning

T = TypeVar("T")


@dataclass(frozen=True)
class PeriodMap:
    """Which of the data's whole steps of `period_hours` are modelled, and what they stand for."""

    period_hours: int
    #: By period, in time order: the step that it is.
    origins: np.ndarray
    #: By step: the period that stands for it.
    sequence: np.ndarray
    #: The period that holds the peak demand hour, unless there were too few to set it aside.
    peak: int | None = None


@dataclass(frozen=True)
class Size:
    """A case's estimated needs, on one core."""

    rows: int
    memory_mb: float
    seconds: float


class BuiltModel(Protocol):
    @property
    def matrix(self) -> Matrix: ...

    @property
    def units(self) -> Units:
        """Of the matrix, whose objective is the cost of one year."""

    def feedback(self, x: np.ndarray, y: np.ndarray) -> Feedback:
        """What a certified solution on merged steps tells the next segmentation."""

    def read(self, x: np.ndarray, y: np.ndarray, objective: float, settings: Settings) -> Outcome:
        """A certified solution, labelled, with all that `valuation` works out from it."""


class Problem(Protocol):
    def build(self) -> BuiltModel: ...

    def series(self) -> Series:
        """The series that segments are chosen on."""

    def merged(self, starts: np.ndarray) -> "Problem":
        """The same case, on steps that begin at these of its own."""

    def fixed(self, portfolio: Portfolio) -> "Problem":
        """The same case, with these capacities held, and no LDES forced in."""


@dataclass(frozen=True)
class Outline:
    """What a grid point comes to."""

    id: str
    #: Its key columns and settings, as they take effect.
    columns: Record
    #: Or a function for it, which may find more mistakes. Cases that are not run go without.
    size: Size | Callable[[], Size]
    warnings: list[CaseWarning]
    #: What it does not have, of the things that some settings need.
    lacks: frozenset[Need] = frozenset()


class Planner(Protocol):
    """For the points that start from the same series."""

    #: What a user should know about the points so far, in order.
    notes: dict[str, None]

    def left_out(self, settings: Settings) -> str | None:
        """Why a point cannot be run on these series, though the grid is not at fault."""

    def outline(self, settings: Settings) -> Outline:
        """Raises `InputError` with problems that start with a setting's dotted key."""

    def period_map(self, settings: Settings, say: Callable[[str], None]) -> PeriodMap | None: ...


class Source(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def synthetic(self) -> bool: ...

    @property
    def currency(self) -> str: ...

    @property
    def source(self) -> str:
        """Its path, or what stands for one."""

    @property
    def ignore(self) -> tuple[str, ...]: ...

    @property
    def zone_map_source(self) -> str | None: ...

    @property
    def files(self) -> tuple[Path, ...]: ...

    def counts(self) -> Record:
        """Its hours, zones, resources, lines and policies."""

    def weather_years(self) -> list[int]:
        """Calendar years where they are known, and otherwise numbers from 1."""

    def planner(self, settings: Settings) -> Planner:
        """For all the settings that start from the same series."""

    def problem(self, settings: Settings, period_map: PeriodMap | None) -> Problem: ...

    def weather(self, settings: Settings) -> Weather:
        """The case's system on the real hours of any year."""


class Memo:
    """Remembers what each step of planning gave, or raised."""

    def __init__(self) -> None:
        self._known: dict[Hashable, Any] = {}

    def __call__(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._known:
            try:
                self._known[key] = make()
            except InputError as error:
                self._known[key] = error.with_traceback(None)
        if isinstance(found := self._known[key], InputError):
            raise InputError(*found.problems)
        return found

    def together(self, steps: dict[Hashable, Callable[[], Any]]) -> list[Any]:
        """Steps that do not depend on each other, so that all their problems are found."""
        found, problems = [], list[str]()
        for key, step in steps.items():
            try:
                found.append(self(key, step))
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems)
        return found
