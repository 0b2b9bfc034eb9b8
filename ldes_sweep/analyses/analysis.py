"""What an analysis declares."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ldes_sweep.analyses.solver import Changes, Solver
from ldes_sweep.backends.weather import Weather
from ldes_sweep.grid.settings import Settings
from ldes_sweep.valuation.reading import Outcome


@dataclass(frozen=True)
class Analysis:
    #: Adds its tables and warnings to the case's certified outcome. If it raises, the case fails.
    run: Callable[[Solver, Outcome], None]
    #: Whether a case wants it. That must be part of the case id, by its setting or by `key`.
    asked: Callable[[Settings], bool] = lambda settings: True
    #: About how long it takes, as a multiple of the time of the case itself.
    solves: float | Callable[[Settings], float] = 0
    #: The columns of each of its tables, after `case_id`.
    tables: Mapping[str, Sequence[str]] = field(default_factory=dict)
    #: What it adds to the case id, where only some of its settings change its solves.
    key: Callable[[Settings], Any] | None = None
    #: By name, variants of the case that its segments must serve too. See `Solver.variant`.
    variants: Callable[[Settings], Mapping[str, Changes]] = lambda settings: {}
    #: Of one that uses `Solver.weather`: checks a case at planning. Its id then covers every year.
    weather: Callable[[Weather, Settings], None] | None = None
    #: Beside `solves`: how long it takes, as a multiple of the time of a solve of one hourly year.
    hourly_years: Callable[[Weather, Settings], float] | None = None
    #: Whether it takes the outcome of all the stages at once, whose tables have a column `stage`.
    #: If not, the case must name one `stage`, and the analysis then sees an ordinary case.
    stages: bool = False
    #: Whether it holds for the expected outcome of several scenarios. If not, they are refused.
    scenarios: bool = False

    @property
    def name(self) -> str:
        """That of its file, which is that of its setting."""
        return self.run.__module__.removeprefix("ldes_sweep.analyses.").partition(".")[0]


class UnsolvedError(Exception):
    """A solve that an analysis needs has failed. The case takes its status, and is run again."""

    def __init__(self, name: str, outcome: Outcome) -> None:
        super().__init__(f"{name}: {outcome.summary['message']}")
        self.status = outcome.summary["status"]
