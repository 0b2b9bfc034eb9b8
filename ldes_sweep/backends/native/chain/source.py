"""A GenX multi-stage folder as the source of a sweep's cases."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ldes_sweep.backends.identity import numbers
from ldes_sweep.backends.interface import Outline, PeriodMap, Problem, Size
from ldes_sweep.backends.native.chain.legacy import Legacy, sizes
from ldes_sweep.backends.native.chain.link import StageLink
from ldes_sweep.backends.native.source import Inputs
from ldes_sweep.backends.native.sources.genx.features import FEATURES
from ldes_sweep.backends.native.sources.genx.stages import Stages, Terms, read_terms
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.native.transform.scenario import edit_system, merge_system
from ldes_sweep.backends.native.weather import SystemWeather
from ldes_sweep.backends.stages import (
    Chain,
    OfFirst,
    Staged,
    combined,
    placed_in,
    same_years,
    size_of,
)
from ldes_sweep.errors import InputError
from ldes_sweep.grid.patterns import unused_names
from ldes_sweep.grid.settings import Settings
from ldes_sweep.tabular.findings import some
from ldes_sweep.valuation.warnings import CaseWarning

_ALONE = "multi_stage"


@dataclass(frozen=True)
class _StageMaps(PeriodMap):
    """Each stage has its own series, and so its own periods."""

    stages: Sequence[PeriodMap | None] = ()


def read_chain(
    path: Path,
    stages: Stages,
    ignore: Collection[str],
    read: Callable[[Path, Collection[str]], Inputs],
) -> "ChainSource":
    """`read` opens one stage's folder as it would any other."""
    parts, terms = [], []
    own_ignore = [name for name in ignore if name not in stages.ignored]
    for folder in stages.folders:
        inputs = read(folder, (*own_ignore, _ALONE))
        own, columns = read_terms(folder, inputs.system)
        system = _in_a_chain(inputs.system, columns)
        reduced = inputs.reduced and _in_a_chain(inputs.reduced, columns)
        files = (stages.settings, *inputs.files, *own.files)
        parts.append(replace(inputs, system=system, reduced=reduced, files=files))
        terms.append(own)
        _check_alike(folder, parts[0].system, inputs.system)
    return ChainSource(path.resolve().name, str(path), tuple(ignore), stages, parts, terms)


def _in_a_chain(system: System, columns: pd.DataFrame) -> System:
    return replace(
        system,
        resources=system.resources.assign(**columns),
        notes=tuple(note for note in system.notes if FEATURES[_ALONE][0] not in note),
        warnings=tuple(warning for warning in system.warnings if warning.subject != _ALONE),
    )


def _check_alike(folder: Path, first: System, system: System) -> None:
    for what in ("zones", "resources", "lines"):
        names, own = (getattr(each, what).index for each in (first, system))
        if not names.equals(own):
            odd = list(names.symmetric_difference(own, sort=False))
            fault = (
                f"differ from the first stage's in {some(odd)}" if odd else "are in another order"
            )
            raise InputError(
                f"{folder}: its {what} {fault}, and GenX would match them by their places; list "
                "the same ones in the same order in every stage"
            )


@dataclass(frozen=True)
class ChainSource(OfFirst, Chain):
    name: str
    source: str
    ignore: tuple[str, ...]
    read: Stages
    inputs: list[Inputs]
    terms: list[Terms]

    @property
    def parts(self) -> Sequence[Inputs]:
        return self.inputs

    @property
    def stages(self) -> Sequence[int]:
        return range(1, len(self.inputs) + 1)

    def planner(self, settings: Settings) -> "ChainPlanner":
        return ChainPlanner(self, settings)

    def problem(self, settings: Settings, period_map: PeriodMap | None) -> Problem:
        raise InputError("a stage of a chain has no model until those before it are solved")

    def weather(self, settings: Settings) -> SystemWeather:
        """For planning: the named stage, with nothing inherited."""
        return self.inputs[(settings.stage or 1) - 1].weather(self.staged(settings)[settings.stage])

    def start(self, each: Staged) -> Legacy:
        """Resources merge only where they would in every stage, and are passed on alike."""
        keys = []
        for s, inputs, terms in zip(each.values(), self.inputs, self.terms, strict=True):
            if inputs.as_it_stands or not (s.zones is not None or isinstance(s.bins, int)):
                return Legacy()
            s = same_years(self, inputs, s)
            edited = edit_system(inputs.for_case(s).system, s)
            into = pd.Series(merge_system(edited, inputs.zone_map, s)[0].merged_into, dtype=object)
            flags = terms.resources.select_dtypes(bool).join(edited.resources["can_retire"])
            keys.append((into, flags))
        merged = pd.concat([into for into, _ in keys], axis=1, ignore_index=True)
        traits = pd.concat([merged, *(flags.reindex(merged.index) for _, flags in keys)], axis=1)
        groups, _ = pd.factorize(pd.Series(map(repr, traits.to_numpy().tolist())))
        wanted = merged.bfill(axis=1)[0].groupby(groups).first()
        return Legacy(dict(zip(merged.index, unused_names(wanted)[groups], strict=True)))

    def link(
        self, stage: int, s: Settings, period_map: PeriodMap | None, legacy: Legacy
    ) -> StageLink:
        inputs, lengths = self.inputs[stage - 1], self.read.lengths_yr[:stage]
        own = period_map.stages[stage - 1] if isinstance(period_map, _StageMaps) else None
        s = same_years(self, inputs, s)
        return StageLink(inputs, self.terms[stage - 1], lengths, s, own, legacy)


class ChainPlanner:
    def __init__(self, source: ChainSource, settings: Settings) -> None:
        notes = [*source.read.notes, *(note for each in source.terms for note in each.notes)]
        self._source, self.notes = source, dict.fromkeys(notes)
        self._planners = [
            each.planner(same_years(source, each, settings)) for each in source.inputs
        ]
        self._warnings = [*source.read.warnings, *_unread_capacities(source)]
        tables = [rows for own in source.terms for rows in (own.resources, own.lines)]
        self._content = [source.read.lengths_yr, [rows is None or numbers(rows) for rows in tables]]

    def left_out(self, s: Settings) -> str | None:
        return next(filter(None, (planner.left_out(s) for planner in self._planners)), None)

    def period_map(self, s: Settings, say: Callable[[str], None]) -> PeriodMap | None:
        maps = [planner.period_map(s, say) for planner in self._planners]
        return maps[0] and _StageMaps(**vars(maps[0]), stages=maps)

    def outline(self, s: Settings) -> Outline:
        _check_settings(s)
        for each in self._source.staged(s).values():
            _check_room(each)
        outlines = []
        for (stage, own), planner in zip(
            self._source.staged(s).items(), self._planners, strict=True
        ):
            with placed_in(stage, s):
                outlines.append((stage, planner.outline(own)))
            self.notes |= planner.notes
        size = partial(self._size, [own for _, own in outlines[: s.stage]])
        return combined(self._source, s, outlines, self._content, size, self._warnings)

    def _size(self, outlines: list[Outline]) -> Size:
        each = list(map(size_of, outlines))
        for planner in self._planners:
            self.notes |= planner.notes
        seconds = sum(size.seconds for size in each)
        return Size(max(size.rows for size in each), max(size.memory_mb for size in each), seconds)


def _check_room(s: Settings) -> None:
    """The tables alone say what is inherited, and how far a line can ever grow."""
    for name, edit in s.edits.items():
        if edit and (keys := [key for key in ("new_build", "can_retire") if edit.set.get(key)]):
            raise InputError(
                f"edits.{name}: {keys[0]} decides what a stage inherits, so an edit cannot turn it "
                "on in a chain of stages; change it in the resource tables of each stage"
            )
    for name, line in s.lines.items():
        if line is None or line.add:
            continue
        if line.set.get("max_new_mw") or (line.scale.get("max_new_mw") or 0) > 1:
            raise InputError(
                f"lines.{name}: in a chain of stages, Line_Max_Flow_Possible_MW would still limit "
                "the line; change both its limits in Network.csv, or add a line"
            )


def _check_settings(s: Settings) -> None:
    if s.colocation.mode != "none":
        raise InputError(
            "colocation.mode: a chain of stages cannot pass on the sites that this makes; set it "
            "to none, or give the sites in Vre_stor.csv"
        )
    for stage, changes in s.by_stage.items():
        for name, edit in changes.edits.items() if changes and stage != "1" else ():
            keys = [*edit.set, *edit.scale] if edit and not edit.copy_as else []
            if changed := [key for key in keys if key.startswith("existing_")]:
                raise InputError(
                    f"by_stage.{stage}.edits.{name}: {changed[0]} is inherited from the stage "
                    "before; use `remove`, or set min_mw or max_mw"
                )


def _unread_capacities(source: ChainSource) -> Iterator[CaseWarning]:
    """What exists by a later stage's table counts only if it can be neither built nor retired."""
    first, names = source.inputs[0].system, dict[str, None]()
    for inputs, terms in zip(source.inputs[1:], source.terms[1:], strict=True):
        rows, lines = inputs.system.resources, inputs.system.lines
        given, before = sizes(rows, "existing_{}"), sizes(first.resources, "existing_{}")
        more = (given > before + 0.01).any(axis=1) & ~terms.resources["own"]
        grown = ~np.isclose(lines["existing_mw"], first.lines["existing_mw"])
        names |= dict.fromkeys([*rows.index[more], *lines.index[grown & (terms.lines is not None)]])
    if names:
        message = (
            f"A later stage's tables give {some(list(names))} capacity that the first stage's do "
            "not. As in GenX, those figures are not read, since the capacity is inherited. To add "
            "a planned plant, give it a Min_Cap_MW, or a row with New_Build and Can_Retire of 0."
        )
        yield CaseWarning("stage_inputs", "existing capacity", message)
