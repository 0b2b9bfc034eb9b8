"""A network with investment periods or scenarios as the source of a sweep's cases."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ldes_sweep.backends.identity import numbers
from ldes_sweep.backends.interface import Memo, Outline, PeriodMap, Size, Source
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.backends.pypsa.features import flagged
from ldes_sweep.backends.pypsa.pathway.problem import PathwayProblem
from ldes_sweep.backends.pypsa.pathway.shaping import Pathway, dated
from ldes_sweep.backends.pypsa.pathway.slices import Horizon, Slice, period_of
from ldes_sweep.backends.pypsa.reading.files import open_network
from ldes_sweep.backends.pypsa.source import NetworkSource
from ldes_sweep.backends.pypsa.transform.rules import check_rules
from ldes_sweep.backends.stages import (
    Foresight,
    OfFirst,
    Staged,
    combined,
    placed_in,
    same_years,
    size_of,
)
from ldes_sweep.grid.settings import Settings, check_supported, step_key

_START_COSTS = (
    "PyPSA counts the costs of starting and stopping once, whatever a period's weighting, so they "
    "weigh less here than in a network of one year."
)


def read_network(given: Any, ignore: Collection[str], zone_map: Path | None, **fields: Any) -> Any:
    opened = open_network(given)
    n = opened.network
    if not (n.has_investment_periods or opened.scenarios):
        return NetworkSource.of(opened, given, ignore, zone_map, **fields)
    chances = {name: chance for name, (chance, _) in opened.scenarios.items()}
    horizon, slices = Horizon(n.investment_period_weightings, chances), {}
    networks = [(name, own) for name, (_, own) in opened.scenarios.items()] or ((None, n),)
    for stage in horizon.stages or (None,):
        for scenario, network in networks:
            with quietly():
                own = replace(opened, network=period_of(network, stage), scenarios={})
            slices[Slice(stage, scenario)] = NetworkSource.of(
                own, given, ignore, zone_map, **fields
            )
        fields.pop("first_year", None)  # it is that of the first period
    return PathwaySource(horizon, slices)


@dataclass(frozen=True)
class PathwaySource(OfFirst, Foresight):
    horizon: Horizon
    slices: dict[Slice, NetworkSource]

    @property
    def parts(self) -> Sequence[Source]:
        return list(self.slices.values())

    @property
    def stages(self) -> Sequence[int]:
        return self.horizon.stages

    @property
    def scenarios(self) -> Sequence[str]:
        return list(self.horizon.chances)

    def planner(self, settings: Settings) -> "PathwayPlanner":
        return PathwayPlanner(self, settings)

    def problem(self, settings: Settings, period_map: PeriodMap | None) -> PathwayProblem:
        return self.pathway(self.staged(settings), settings.stage)

    def pathway(self, each: Staged, named: int | None) -> PathwayProblem:
        shaped, earlier = {}, []
        for where, source in self.slices.items():
            s = same_years(self, source, each[where.stage])
            own = source.problem(s, None)
            with quietly():
                shaped[where] = dated(own.shaped, where.stage, s.break_even.life_yr)
            earlier.append(own.earlier)
        is_whole = all(earlier) and (named is None or len(each) == 1)
        return PathwayProblem(Pathway(self.horizon, shaped), named, earlier[0] if is_whole else {})


class PathwayPlanner:
    def __init__(self, source: PathwaySource, settings: Settings) -> None:
        self._source, self._once = source, Memo()
        self._planners = {
            where: own.planner(same_years(source, own, settings))
            for where, own in source.slices.items()
        }
        self.notes: dict[str, None] = {}

    def left_out(self, s: Settings) -> None:
        return None

    def period_map(self, s: Settings, say: Callable[[str], None]) -> None:
        return None

    def outline(self, s: Settings) -> Outline:
        check_supported(s, "pypsa")
        source, each, outlines = self._source, self._source.staged(s), []
        for (stage, _), planner in self._planners.items():
            with placed_in(stage, s):
                outlines.append((stage, planner.outline(each[stage])))
            self.notes |= planner.notes
        plain = s.model_copy(update={"stage": None})
        key = step_key(plain, "edit", "shape"), s.ldes.shape_key(), s.break_even.life_yr
        self._once(key, partial(self._check, each))
        sizes = [size_of(own) for _, own in outlines]
        size = Size(*(sum(getattr(own, name) for own in sizes) for name in vars(sizes[0])))
        periods, chances = source.horizon.periods, source.horizon.chances
        content = [source.stages, numbers(periods[["objective", "years"]]), list(chances.items())]
        return combined(source, s, outlines, content, size)

    def _check(self, each: Staged) -> None:
        """Join the slices, which finds what PyPSA cannot hold."""
        pathway = self._source.pathway(each, None).pathway
        with quietly():
            for n in pathway.networks.values():
                check_rules(n, "stages")
                starts = flagged(n, "committable") and flagged(n, "start_up_cost")
                if starts and (pathway.horizon.periods["objective"] != 1).any():
                    self.notes[_START_COSTS] = None
