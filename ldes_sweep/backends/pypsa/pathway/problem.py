"""One case on a network with investment periods or scenarios."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.pypsa import quietly, segmentation
from ldes_sweep.backends.pypsa.extract.network import solved_network
from ldes_sweep.backends.pypsa.extract.solution import solution_of
from ldes_sweep.backends.pypsa.pathway.model import BuiltPathway, build
from ldes_sweep.backends.pypsa.pathway.readout import SliceReadout, readouts
from ldes_sweep.backends.pypsa.pathway.shaping import Pathway
from ldes_sweep.backends.pypsa.pathway.slices import Slice
from ldes_sweep.backends.pypsa.transform.segments import merge_snapshots
from ldes_sweep.backends.units import Units
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings
from ldes_sweep.solve.from_linopy import Matrix
from ldes_sweep.timeseries.segmentation import Feedback, Series
from ldes_sweep.valuation.portfolio import Portfolio
from ldes_sweep.valuation.reading import COSTS_TOLERANCE, Outcome, read_solution
from ldes_sweep.valuation.stages import (
    SAME_NEEDS,
    Stage,
    expected,
    joined,
    scenario_table,
    with_stage,
)

#: In costs.csv of a case that names its stage, the rest of the pathway's cost.
OTHER_STAGES = "other stages"


@dataclass(frozen=True)
class PathwayProblem:
    """Its time steps are those of its periods, end to end."""

    pathway: Pathway
    named: int | None = None
    #: What the file says of an earlier solve of the same model.
    earlier: dict[str, Any] = field(default_factory=dict)
    #: The pathway on all its snapshots, where `pathway` is on merged ones.
    whole: Pathway | None = None

    @cached_property
    def spans(self) -> dict[int | None, range]:
        """By stage, its places among the snapshots before any merging."""
        shaped = (self.whole or self.pathway).shaped
        counts = {where.stage: len(own.network.snapshots) for where, own in shaped.items()}
        ends = np.cumsum(list(counts.values())).tolist()
        return {k: range(end - counts[k], end) for k, end in zip(counts, ends, strict=True)}

    def series(self) -> Series:
        with quietly():
            own = {k: segmentation.series(v.network) for k, v in self.pathway.slices.items()}
        first = {where: self.spans[where.stage].start for where in own}
        return Series(
            _laid_out(own, lambda each: each.hours[None])[0],
            _laid_out(own, lambda each: each.demand),
            _laid_out(own, lambda each: each.renewable),
            [first[k] + hour for k, each in own.items() for hour in each.peaks],
            _laid_out(own, lambda each: each.others),
            sorted({first[k] + hour for k, each in own.items() for hour in (0, *each.breaks)}),
            _laid_out(own, lambda each: each.bends[None]).max(axis=0),
        )

    def merged(self, starts: np.ndarray) -> "PathwayProblem":
        shaped = {}
        for where, own in self.pathway.shaped.items():
            span = self.spans[where.stage]
            inside = starts[(starts >= span.start) & (starts < span.stop)] - span.start
            with quietly():
                shaped[where] = replace(own, network=merge_snapshots(own.network, inside))
        return PathwayProblem(Pathway(self.pathway.horizon, shaped), self.named, whole=self.pathway)

    def fixed(self, portfolio: Portfolio) -> "PathwayProblem":
        raise InputError(
            "ldes: this holds the capacity of a store that the network or the model sizes, which "
            "is not supported over investment periods or scenarios; give it a power and a duration"
        )

    def build(self) -> "SolvablePathway":
        years = self.pathway.years
        with quietly():
            counted = sum(years.values()) if self.named is None else years[self.named]
            return SolvablePathway(self, build(self.pathway, counted))


def _laid_out(parts: Mapping[Slice, Any], array: Callable[[Any], np.ndarray]) -> np.ndarray:
    """The stages end to end, and the scenarios one below another. Rows that some lack are 0."""
    arrays = {where: array(each) for where, each in parts.items()}
    rows, blocks = max(map(len, arrays.values())), dict[str | None, list[np.ndarray]]()
    for where, values in arrays.items():
        blocks.setdefault(where.scenario, []).append(
            np.pad(values, ((0, rows - len(values)), (0, 0)))
        )
    return np.block(list(blocks.values()))


@dataclass(frozen=True)
class SolvablePathway:
    problem: PathwayProblem
    built: BuiltPathway

    @property
    def matrix(self) -> Matrix:
        return self.built.matrix

    @property
    def units(self) -> Units:
        return self.built.units

    @property
    def _shown(self) -> Sequence[int | None]:
        return list(self.problem.spans) if self.problem.named is None else [self.problem.named]

    def feedback(self, x: np.ndarray, y: np.ndarray) -> Feedback:
        problem, horizon = self.problem, self.problem.pathway.horizon
        with quietly():
            whole, solved = (problem.whole or problem.pathway).slices, readouts(self.built, x, y)
            own = {k: segmentation.feedback(whole[k].network, v) for k, v in solved.items()}
        values = dict[int | None, float | None].fromkeys(self._shown)
        for (stage, scenario), each in own.items():
            if stage in values and each.value is not None:
                values[stage] = (values[stage] or 0.0) + each.value * horizon.chance(scenario)
        known = [value for value in values.values() if value is not None]
        return Feedback(
            _laid_out(own, lambda each: each.net_load),
            _laid_out(own, lambda each: each.prices),
            float(np.mean(known)) if known else None,
            [problem.spans[k.stage].start + hour for k, v in own.items() for hour in v.peaks],
            by_stage=list(values.values()),
        )

    def read(self, x: np.ndarray, y: np.ndarray, objective: float, settings: Settings) -> Outcome:
        pathway, years = self.problem.pathway, self.built.years
        with quietly():
            solved = readouts(self.built, x, y)
            outcomes = {stage: self._stage(stage, solved, settings) for stage in self._shown}

        def total(cost: Callable[[SliceReadout], float]) -> float:
            shares = (pathway.years[k] * pathway.horizon.chance(s) for k, s in solved)
            return sum(w * cost(own) for w, own in zip(shares, solved.values(), strict=True))

        for stage, outcome in outcomes.items():
            if outcome.summary["status"] != "optimal":
                lead = "" if stage is None else f"stage {stage}: "
                return Outcome(outcome.summary | {"message": lead + outcome.summary["message"]})
        missed = abs(total(lambda own: own.objective_usd + own.sunk_usd) / years - objective)
        if not missed <= COSTS_TOLERANCE * max(abs(objective), self.units.usd):
            message = f"the stages' costs miss the objective by {missed:.3g}"
            return Outcome({"status": "uncertified", "message": message})
        if len(self._shown) > 1:
            outcome = joined({int(k or 0): own for k, own in outcomes.items()})
        elif len(pathway.years) > 1:
            outcome = _with_the_rest(outcome, objective)
        solution = xr.Dataset() if outcome.solution is None else outcome.solution
        solution = solution.assign_attrs(self.problem.earlier, years=years)
        constant = total(lambda own: own.constant_usd)
        whole = objective * years - constant
        outcome.summary.update(objective_usd=objective, pypsa_objective=whole)
        if not settings.hourly:
            return replace(outcome, solution=solution)
        with quietly():
            network = solved_network(self.built, x, y, list(solved.values()), whole, constant)
        return replace(outcome, solution=solution, network=network)

    def _stage(
        self, stage: int | None, solved: Mapping[Slice, SliceReadout], settings: Settings
    ) -> Outcome:
        pathway, chances = self.problem.pathway, self.problem.pathway.horizon.chances
        own = {where.scenario: readout for where, readout in solved.items() if where.stage == stage}
        each = {str(k): solution_of(readout, readout.objective_usd) for k, readout in own.items()}
        solution = expected(each, chances) if chances else each["None"]
        outcome = read_solution(solution, settings)
        if chances:
            outcome.tables["scenarios"] = scenario_table(each, chances)
        if stage is None:
            return outcome
        outcome.warn([SAME_NEEDS] * any(readout.repeats_needs for readout in own.values()))
        sunk = sum(readout.sunk_usd * pathway.horizon.chance(k) for k, readout in own.items())
        return with_stage(outcome, Stage(stage, stage, pathway.years[stage]), sunk)


def _with_the_rest(outcome: Outcome, objective: float) -> Outcome:
    """A change in one period moves the cost of the others, so an analysis must count theirs."""
    rest = objective - outcome.summary["objective_usd"]
    row = {"zone": "all", "technology": OTHER_STAGES, "component": "all", "cost_usd": rest}
    costs = pd.concat([outcome.tables["costs"], pd.DataFrame([row])], ignore_index=True)
    return replace(outcome, tables=outcome.tables | {"costs": costs})
