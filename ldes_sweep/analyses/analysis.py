"""What an analysis declares."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from ldes_sweep.analyses.solver import Solver
from ldes_sweep.grid.settings import Settings
from ldes_sweep.valuation.reading import Outcome


@dataclass(frozen=True)
class Analysis:
    #: Adds its tables and warnings to the case's certified outcome. If it raises, the case fails.
    run: Callable[[Solver, Outcome], None]
    #: Whether a case wants it. The setting that says so must be part of the case id.
    asked: Callable[[Settings], bool] = lambda settings: True
    #: About how long it takes, as a multiple of the time of the case itself.
    solves: float = 0
    #: The columns of each of its tables, after `case_id`.
    tables: Mapping[str, Sequence[str]] = field(default_factory=dict)
