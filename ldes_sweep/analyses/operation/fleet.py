"""One fleet, run through the years with perfect foresight and then under each rule."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ldes_sweep.analyses.analysis import UnsolvedError
from ldes_sweep.analyses.operation.span import DAY_H, Run, Span
from ldes_sweep.analyses.operation.terminal import Teacher
from ldes_sweep.analyses.solver import Solver
from ldes_sweep.backends.weather import Weather
from ldes_sweep.errors import InputError
from ldes_sweep.grid.operation import Operation, TerminalValue
from ldes_sweep.results.layout import Record
from ldes_sweep.solve.rolling.reduce import softened
from ldes_sweep.solve.rolling.windows import Window, WindowError, roll
from ldes_sweep.valuation.portfolio import as_built
from ldes_sweep.valuation.reading import Outcome

#: Its foresight and its terminal value.
Rule = tuple[int | str, str]
PERFECT: Rule = ("perfect", "")
#: Models are kept for the rules while they have fewer entries than this, and else built again.
_KEPT_ENTRIES = 10_000_000


@dataclass
class Fleet:
    """`built` is the solve that gave it. The results are in the fields after `name`."""

    solver: Solver
    weather: Weather
    built: Outcome
    operation: Operation
    #: For the progress and for errors.
    name: str = "operation"
    #: By rule and year.
    accounts: dict[tuple[Rule, int], Record] = field(default_factory=dict)
    levels: dict[tuple[Rule, int], np.ndarray] = field(default_factory=dict)
    #: By year, the hour at which each of its steps ends.
    clocks: dict[int, np.ndarray] = field(default_factory=dict)
    limits: list[Record] = field(default_factory=list)
    #: The stores that have learned values, by their place among all.
    stores: dict[int, str] = field(default_factory=dict)
    teacher: Teacher = field(default_factory=Teacher)
    _kept: dict[int, Run] = field(default_factory=dict)
    _settlements: dict[int, Any] = field(default_factory=dict)

    def run(self, spans: list[Span]) -> "Fleet":
        start, limits = self.foresee(spans)
        states = dict.fromkeys(self.operation.rules(), start)
        for span in spans if states else ():
            run = self.model(span)
            states = {k: self.roll(run, *k, state, limits) for k, state in states.items()}
        self._kept.clear()
        return self

    def foresee(self, spans: list[Span]) -> tuple[np.ndarray, np.ndarray]:
        """Returns the state that the rules start from, and the prices of any stocks.

        Both come from years that the fleet was built on, if any are run.
        """
        source = next((span for span in spans if span.seen), spans[-1])
        for span in spans:
            run = self.model(span)
            x, y = self._perfect(run)
            path, lessons = x[run.timed.column_of], list(run.lessons(x, y))
            self.teacher.add(run, lessons)
            self._settlements[span.names[0]] = run.settlement(path, y)
            self._record(run, PERFECT, path)
            if span is source:
                start = run.units.mw * run.timed.state(path)
                stocks = [store.is_limit for store in run.stores]
                limits = np.where(stocks, [each.dual for each in lessons], np.nan)
                self.stores = {i: s.name for i, s in enumerate(run.stores) if not s.is_limit}
        return start, limits

    def model(self, span: Span) -> Run:
        if found := self._kept.get(span.names[0]):
            return found
        self.solver.tell(f"{self._title(span)}, building the model")
        solution, price = self.built.solution, self.operation.shortfall_usd_per_mwh
        assert solution is not None
        model = self.weather.fleet(span.years, as_built(solution), price)
        if not model.lost_load_usd_per_mwh > 0:
            raise InputError(NO_LOST_LOAD)
        longest = max((hours for hours, _ in self.operation.rules()), default=0)
        run = Run(span, model, solution.attrs["limit_duals"], longest)
        entries = sum(each.timed.program.A.nnz for each in (run, *self._kept.values()))
        if entries < _KEPT_ENTRIES or not self._kept:
            self._kept[span.names[0]] = run
        return run

    def _title(self, span: Span) -> str:
        return f"{self.name}, weather year {span_name(span)}"

    def _perfect(self, run: Run) -> tuple[np.ndarray, np.ndarray]:
        timed, title = run.timed, f"{self._title(run.span)} with perfect foresight"
        solution = self.solver.solve_program(timed.program, title)
        if solution.status == "infeasible":
            soft = softened(timed.program, timed.soft, run.penalty[timed.row_step])
            solution = self.solver.solve_program(soft, title)
        x, y = solution.attempt.x, solution.attempt.y
        if solution.status != "optimal" or x is None or y is None:
            summary = {"status": solution.status, "message": solution.message}
            raise UnsolvedError(title, Outcome(summary))
        return x[: len(timed.columns)], y

    def roll(
        self, run: Run, hours: int, rule: TerminalValue, state: np.ndarray, limits: np.ndarray
    ) -> np.ndarray:
        """Run a span from this state, and return the state that it ends in."""
        title = f"{self._title(run.span)}, {hours} h ahead, terminal value {rule}"
        self.solver.tell(title)

        def in_time() -> Iterator[Window]:
            for window in self.teacher.windows(run, hours, rule, limits):
                if out_of_time():
                    summary = {"status": "time_limit", "message": "the time limit was reached"}
                    raise UnsolvedError(title, Outcome(summary))
                yield window

        path = run.timed.beginning(state / run.units.mw)
        try:
            with self.solver.timing() as out_of_time:
                roll(run.timed, path, in_time(), run.levels, run.penalty)
        except WindowError as error:
            raise InputError(
                f"{title}: the window from day {int(run.clock[error.step] // DAY_H) + 1} is "
                f"{error}; give a longer `operation.foresight_h`, or leave that terminal value out"
            ) from None
        self._record(run, (hours, rule), path)
        return run.units.mw * run.timed.state(path)

    def _record(self, run: Run, rule: Rule, path: np.ndarray) -> None:
        span = run.span
        years, limits = run.accounts(path, self._settlements[span.names[0]])
        for i, (name, level) in enumerate(zip(span.names, run.valued_levels(path), strict=True)):
            self.accounts[rule, name], self.levels[rule, name] = years[i], level.astype(np.float32)
            clock = run.clock[span.edges[i] : span.edges[i + 1] + 1]
            self.clocks[name] = clock[1:] - clock[0]
        about = {"weather_year": span_name(span), "foresight_h": rule[0], "terminal_value": rule[1]}
        self.limits += [about | row for row in limits]


NO_LOST_LOAD = (
    "operation: a fleet can fall short in other weather or with less foresight, and this system "
    "has no price for that; give `demand.lost_load_usd_per_mwh`"
)


def span_name(span: Span) -> int | str:
    return span.names[0] if len(span.names) == 1 else f"{span.names[0]}-{span.names[-1]}"
