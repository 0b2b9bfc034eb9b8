"""What is common to the systems that have several stages, or several scenarios.

Each stage is planned as a system of its own, under its own settings.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ldes_sweep.backends.columns import edit_columns
from ldes_sweep.backends.identity import short_id
from ldes_sweep.backends.interface import Outline, PeriodMap, Problem, Size, Source
from ldes_sweep.backends.weather import Weather
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings, year_range
from ldes_sweep.grid.valuation import Curve, check_purchase
from ldes_sweep.results.layout import Record
from ldes_sweep.valuation.reading import Outcome
from ldes_sweep.valuation.stages import by_stage_warnings
from ldes_sweep.valuation.warnings import CaseWarning

#: By stage. A system that has scenarios and no stages has the one stage None.
Staged = Mapping[int | None, Settings]
_DESCRIBING = (
    *("name", "synthetic", "currency", "source", "ignore", "zone_map_source"),
    *("counts", "weather_years"),
)


class StagedSource(ABC):
    """A `Source` with stages or scenarios."""

    @property
    @abstractmethod
    def stages(self) -> Sequence[int]:
        """PyPSA's investment periods, or GenX's numbers."""

    @property
    def scenarios(self) -> Sequence[str]:
        return ()

    def staged(self, s: Settings) -> Staged:
        """Each stage's own settings, which name no stage."""
        named = [("stage", s.stage)] * (s.stage is not None)
        for key, stage in (*named, *((f"by_stage.{name}", name) for name in s.by_stage)):
            if str(stage) not in map(str, self.stages):
                known = ", ".join(map(str, self.stages))
                remedy = f"give one of {known}" if known else "it has none, so leave this out"
                raise InputError(f"{key}: the system has no stage {stage}; {remedy}")
        now, found = s.model_copy(update={"stage": None, "by_stage": {}}), dict[Any, Settings]()
        for stage in [*self.stages] or (None,):
            if changes := s.by_stage.get(str(stage)):
                amount = changes.ldes.model_dump(exclude_none=True)
                if amount and (s.ldes.existing or s.ldes.cost_usd_per_kw_yr is not None):
                    raise InputError(
                        f"by_stage.{stage}.ldes.power_mw: nothing is forced in where "
                        "`ldes.existing` or `ldes.cost_usd_per_kw_yr` is given; leave one out"
                    )
                new = {
                    "ldes": now.ldes.model_copy(update=amount),
                    "co2": now.co2.model_copy(update=changes.co2.model_dump(exclude_none=True)),
                    "edits": {k: edit for k, edit in (now.edits | changes.edits).items() if edit},
                }
                now = now.model_copy(update=new)
            found[stage] = now
        return found


class OfFirst(ABC):
    """What a `Source` says of itself, for one that is made of several."""

    @property
    @abstractmethod
    def parts(self) -> Sequence[Source]: ...

    def __getattr__(self, name: str) -> Any:
        if name not in _DESCRIBING:
            raise AttributeError(name)
        return getattr(self.parts[0], name)

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(file for part in self.parts for file in part.files))


def same_years(whole: OfFirst, part: Source, s: Settings) -> Settings:
    """The first stage's weather years name them. A stage that has others takes the same places."""
    if (span := year_range(s)) is None:
        return s
    names, own = whole.parts[0].weather_years(), part.weather_years()
    if all(year in own for year in span):
        return s
    if len(own) != len(names):
        raise InputError(
            f"weather_year: one stage has the years {own[0]} to {own[-1]}, and the first "
            f"{names[0]} to {names[-1]}; give one that they share, or leave this out"
        )
    first, last = (own[names.index(year)] for year in span)
    return s.model_copy(update={"weather_year": first if first == last else f"{first}-{last}"})


class Foresight(StagedSource):
    """All its stages and scenarios are in one model."""

    @abstractmethod
    def pathway(self, each: Staged, named: int | None) -> Problem:
        """With a `named` stage, its outcome is that stage's alone."""


class Link(ABC):
    """One stage of a chain, with all that it has inherited."""

    @property
    @abstractmethod
    def problem(self) -> Problem: ...

    @abstractmethod
    def weather(self) -> Weather: ...

    @abstractmethod
    def completed(self, outcome: Outcome) -> Outcome:
        """The stage's solved outcome, with its row of `stages` and what had to retire."""

    @abstractmethod
    def legacy(self, outcome: Outcome) -> Any:
        """What the next stage inherits."""


class Chain(StagedSource):
    """Its stages are solved one after another, each without regard to the next."""

    @abstractmethod
    def start(self, each: Staged) -> Any:
        """What the first stage inherits."""

    @abstractmethod
    def link(self, stage: int, s: Settings, period_map: PeriodMap | None, legacy: Any) -> Link: ...


def check_no_stages(s: Settings) -> None:
    for key in ("stage", "by_stage"):
        if getattr(s, key) not in (None, {}):
            raise InputError(
                f"{key}: the system has no stages; leave this out, or give a GenX multi-stage "
                "folder or a PyPSA network with investment periods"
            )


def check_amounts(s: Settings, each: Staged) -> None:
    """A quote or a curve is for one amount."""
    if s.stage is None:
        if any(own and own.ldes.power_mw is not None for own in s.by_stage.values()):
            raise InputError(
                "quote: is for one amount, and `by_stage` gives others; give `ldes.power_mw` "
                "alone, and it is judged as a purchase in each stage, or else name one `stage`"
            )
    elif isinstance(s.curve, Curve):
        try:
            check_purchase(each[s.stage].ldes, s.curve)
        except ValueError as error:
            raise InputError(f"curve: in stage {s.stage}, {error}") from None


@contextmanager
def placed_in(stage: int | None, s: Settings) -> Iterator[None]:
    """Lead a problem with one stage's settings to the part of `by_stage` that gave them."""

    def placed(problem: str) -> str:
        for name in sorted((k for k in s.by_stage if int(k) <= (stage or 0)), key=int)[::-1]:
            given = changes.model_dump(exclude_none=True) if (changes := s.by_stage[name]) else {}
            keys = [f"{group}.{key}" for group, own in given.items() for key in own]
            if problem.startswith(tuple(key + end for key in keys for end in ".:")):
                return f"by_stage.{name}.{problem}"
        return problem

    try:
        yield
    except InputError as error:
        raise InputError(*map(placed, error.problems)) from None


def size_of(outline: Outline) -> Size:
    return outline.size() if callable(outline.size) else outline.size


def combined(
    source: StagedSource,
    s: Settings,
    outlines: Sequence[tuple[int | None, Outline]],
    content: Any,
    size: Any,
    warnings: Sequence[CaseWarning] = (),
) -> Outline:
    """A case's outline from those of its stages. `content` is what else decides its answer."""
    columns: Record = next(own for stage, own in outlines if s.stage in (None, stage)).columns
    changes = {k: v.model_dump(exclude_defaults=True) for k, v in sorted(s.by_stage.items()) if v}
    if changes and s.stage is None:
        base = {f"co2.{name}": value for name, value in s.co2} | edit_columns(s)
        if columns["ldes.power_mw"] is not None:
            base["ldes.power_mw"] = s.ldes.power_mw
        columns = {k: v for k, v in columns.items() if not k.startswith("edits.")} | base
    if source.stages:
        columns = columns | {
            "stages": "; ".join(map(str, source.stages)),
            "stage": s.stage,
            "by_stage": json.dumps(changes, separators=(",", ":")) if changes else None,
        }
    if source.scenarios:
        columns = columns | {"scenarios": "; ".join(source.scenarios)}
    # Storage that the model builds stays for its life.
    is_built = source.stages and (s.ldes.cost_usd_per_kw_yr is not None or s.ldes.competitors)
    life = s.break_even.life_yr if is_built else None
    return Outline(
        short_id([[own.id for _, own in outlines], content, s.stage, life]),
        columns,
        size,
        [*warnings, *by_stage_warnings([(stage, own.warnings) for stage, own in outlines])],
        frozenset.intersection(*(own.lacks for _, own in outlines)),
    )
