"""The solvers of a system with stages or scenarios.

A case that names a `stage` is an ordinary case to every analysis: its settings and its solution are
that stage's, and what an analysis changes is changed in that stage alone.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.analyses.analysis import UnsolvedError
from ldes_sweep.analyses.segments import Trial
from ldes_sweep.analyses.solver import Changes, Solver
from ldes_sweep.backends.interface import PeriodMap, Problem
from ldes_sweep.backends.stages import Chain, Foresight, Link, Staged, StagedSource
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings
from ldes_sweep.progress import Progress, Report
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.layout import Record
from ldes_sweep.valuation.reading import Outcome
from ldes_sweep.valuation.stages import joined

Variants = Callable[[Settings], Mapping[str, Changes]]
#: How the stages' summaries make the chain's.
_SUMMED = ("build_seconds", "solve_seconds", "extract_seconds", "iterations", "solves")
_WORST = (
    *("rows", "columns", "primal_residual", "dual_residual", "gap", "value_gap"),
    *("soc_violation_share", "availability_error", "value_error_usd_per_kw_yr"),
    "average_error_usd_per_kw_yr",
)


def staged_solver(
    source: StagedSource,
    settings: Settings,
    period_map: PeriodMap | None,
    variants: Variants,
    **tools: Any,
) -> Solver:
    """`tools` are the `threads`, the `report` and the `cache`."""
    each, named = source.staged(settings), settings.stage
    if isinstance(source, Chain):
        chain = _Chain(source, period_map, settings.time_limit_s, variants, **tools)
        kind = _WholeChain if named is None else _LastLink
        return kind(chain, settings)
    assert isinstance(source, Foresight)

    def prepare(s: Settings) -> Problem:
        return source.pathway(source.staged(s) if named is None else {**each, named: s}, named)

    own = settings if named is None else each[named]
    if isinstance(own.segments, int):
        own = own.model_copy(update={"segments": own.segments * len(each)})
    return Solver(own, prepare=prepare, variants=variants(own), **tools)


class _Kept(Solver):
    """Keeps each solve in the cache, so that a chain resumes at the stage where it stopped."""

    def _trial(
        self,
        problem: Problem,
        settings: Settings,
        with_feedback: bool = False,
        shared: bool = False,
    ) -> Trial:
        return super()._trial(problem, settings, with_feedback, shared=True)


@dataclass
class _Chain:
    source: Chain
    period_map: PeriodMap | None
    seconds_left: float | None
    variants: Variants
    threads: int
    report: Report
    cache: Cache | None
    #: By stage, where its segments begin. The first run of the chain chooses them.
    starts: dict[int, np.ndarray | None] = field(default_factory=dict)

    def link(self, stage: int, legacy: Any, s: Settings) -> Link:
        return self.source.link(stage, s, self.period_map, legacy)

    def run(self, each: Staged, name: str, until: int | None) -> tuple[dict[int, Outcome], Any]:
        """Solve the stages before `until`, and give what they leave. Raises `UnsolvedError`."""
        outcomes, legacy = {}, self.source.start(each)
        for stage in self.source.stages[: until and self.source.stages.index(until)]:
            lead, s = f"{name}, " * bool(name) + f"stage {stage}", each[stage]
            s = s.model_copy(update={"time_limit_s": self.seconds_left})
            link = self.link(stage, legacy, s)
            solver = (Solver if stage == self.source.stages[-1] else _Kept)(
                s,
                self.threads,
                partial(self._tell, lead),
                self.starts.get(stage),
                partial(self.problem, stage, legacy),
                self.variants(s),
                self.cache,
            )
            outcome = solver.solve(link.problem)
            if self.seconds_left is not None:
                self.seconds_left = solver._seconds_left()
            if outcome.summary["status"] != "optimal":
                raise UnsolvedError(f"stage {stage}", outcome)
            self.starts[stage], legacy = solver.starts, link.legacy(outcome)
            outcomes[stage] = replace(link.completed(outcome), solution=None)
        return outcomes, legacy

    def problem(self, stage: int, legacy: Any, s: Settings) -> Problem:
        return self.link(stage, legacy, s).problem

    def _tell(self, lead: str, progress: Progress) -> None:
        self.report(replace(progress, stage=f"{lead}, {progress.stage}"))


class _Stages:
    """What stands for a whole chain's problem, which is no single model."""

    def __init__(self, each: Staged) -> None:
        self.each = each

    def __getattr__(self, name: str) -> Any:
        raise InputError(
            "stage: this needs one model, and a chain has one for each stage; name one, as in "
            f"`stage: {list(self.each)[-1]}`"
        )


class _WholeChain(Solver):
    def __init__(self, chain: _Chain, settings: Settings) -> None:
        super().__init__(settings, chain.threads, chain.report, variants=chain.variants(settings))
        self._chain = chain

    def problem(self, **changes: Any) -> Any:
        return _Stages(self._chain.source.staged(self.settings.model_copy(update=changes)))

    def solve(self, problem: Any, name: str = "", **changes: Any) -> Outcome:
        try:
            outcomes, _ = self._chain.run(
                _plain(problem.each) if name else problem.each, name, None
            )
        except UnsolvedError as error:
            return Outcome({"status": error.status, "message": str(error)})
        whole = joined(outcomes)
        return replace(whole, summary=_summary(outcomes) | whole.summary)


class _LastLink(Solver):
    """The named stage. Those before it are solved once, as the case has them."""

    def __init__(self, chain: _Chain, settings: Settings) -> None:
        self._chain, self._each = chain, chain.source.staged(settings)
        self._named, own = int(settings.stage or 0), self._each[settings.stage]
        super().__init__(
            own,
            chain.threads,
            chain.report,
            prepare=lambda s: self._link(s).problem,
            variants=chain.variants(own),
            cache=chain.cache,
            weather=lambda s: self._link(s).weather(),
        )

    @cached_property
    def _legacy(self) -> Any:
        _, legacy = self._chain.run(_plain(self._each), "", self._named)
        self._spent = (self.settings.time_limit_s or 0.0) - (self._chain.seconds_left or 0.0)
        return legacy

    @cached_property
    def _own(self) -> Link:
        return self._chain.link(self._named, self._legacy, self.settings)

    def _link(self, s: Settings) -> Link:
        return self._own if s == self.settings else self._chain.link(self._named, self._legacy, s)

    def solve(self, problem: Problem, name: str = "", **changes: Any) -> Outcome:
        outcome = super().solve(problem, name, **changes)
        is_own = not name and outcome.summary["status"] == "optimal"
        return self._own.completed(outcome) if is_own else outcome


def _plain(each: Staged) -> Staged:
    return {k: s.model_copy(update={"surface": False, "hourly": False}) for k, s in each.items()}


def _summary(outcomes: Mapping[int, Outcome]) -> Record:
    rows = pd.DataFrame([outcome.summary for outcome in outcomes.values()])
    found: Record = {name: sum(rows[name].tolist()) for name in _SUMMED if name in rows}
    found |= {
        name: max(rows[name].dropna().tolist(), default=None) for name in _WORST if name in rows
    }
    for name in ("solver", "fallback", "message"):
        found[name] = "; ".join(filter(None, rows[name].unique()))
    return found
