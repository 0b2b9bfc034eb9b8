"""One stage of a chain, under one case's settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ldes_sweep.backends.interface import PeriodMap
from ldes_sweep.backends.native.chain import legacy as rules
from ldes_sweep.backends.native.chain.legacy import Legacy
from ldes_sweep.backends.native.problem import FinishedSystem
from ldes_sweep.backends.native.source import Inputs, finished
from ldes_sweep.backends.native.sources.genx.stages import Terms
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.native.transform.scenario import add_storage, edit_system, merge_system
from ldes_sweep.backends.native.weather import SystemWeather
from ldes_sweep.backends.stages import Link
from ldes_sweep.grid.settings import Settings
from ldes_sweep.valuation.reading import Outcome
from ldes_sweep.valuation.stages import Stage, with_stage
from ldes_sweep.valuation.warnings import CaseWarning


class _Shaped(NamedTuple):
    system: System
    #: The lines before any merging, and the merged zone of each zone.
    lines: pd.DataFrame
    places: pd.Series
    terms: pd.DataFrame
    due: pd.DataFrame
    warnings: list[CaseWarning]


def _merged_terms(
    terms: pd.DataFrame, into: Mapping[str, str] | None, names: pd.Index
) -> pd.DataFrame:
    """What a case has added is inherited, and none of it is due but by its age."""
    if into is not None:
        how = {name: "all" if kind.kind == "b" else "sum" for name, kind in terms.dtypes.items()}
        terms = terms.groupby(terms.index.map(into.get)).agg(how)
    return terms.reindex(names).fillna(0.0).astype(terms.dtypes)


@dataclass(frozen=True)
class StageLink(Link):
    inputs: Inputs
    terms: Terms
    #: Of the stages up to this one.
    lengths: Sequence[float]
    settings: Settings
    period_map: PeriodMap | None
    inherited: Legacy

    def shape(self, system: System) -> _Shaped:
        s, legacy = self.settings, self.inherited
        edited = system if self.inputs.as_it_stands else edit_system(system, s)
        lines = rules.inherit_lines(edited.lines, self.terms.lines, legacy)
        shaped, places = replace(edited, lines=lines), edited.zones.index.to_series()
        if not self.inputs.as_it_stands:
            given = replace(shaped, merged_into=legacy.merged_into)
            merged, places = merge_system(given, self.inputs.zone_map, s)
            shaped = add_storage(merged, places, s)
            rows = shaped.resources.copy()
            added = rows["technology"].isin(shaped.added)
            rows.loc[added, ["lifetime_yr", "life_yr"]] = s.break_even.life_yr
            shaped = replace(shaped, resources=rows)
        terms = _merged_terms(self.terms.resources, legacy.merged_into, shaped.resources.index)
        shaped, due, warnings = rules.inherit(shaped, terms, legacy, self.lengths)
        return _Shaped(shaped, lines, places, terms, due, warnings)

    @cached_property
    def _own(self) -> _Shaped:
        return self.shape(self.inputs.for_case(self.settings).system)

    @cached_property
    def problem(self) -> FinishedSystem:
        return FinishedSystem(*finished(self._own.system, self.settings, self.period_map))

    def weather(self) -> SystemWeather:
        return _StageWeather(**vars(self.inputs.weather(self.settings)), link=self)

    def completed(self, outcome: Outcome) -> Outcome:
        rows, keys = self._own.system.resources, ["zone", "technology"]
        due = self._own.due["mw"].groupby([rows[key] for key in keys]).sum()
        found = outcome.tables["capacities"].copy()
        ended = due.reindex(pd.MultiIndex.from_frame(found[keys]), fill_value=0.0).to_numpy()
        found[["existing_mw", "retired_mw"]] += ended[:, None]
        outcome = replace(outcome, tables=outcome.tables | {"capacities": found})
        outcome.warn(self._own.warnings)
        stage = Stage(len(self.lengths), sum(self.lengths[:-1]), self.lengths[-1])
        return with_stage(outcome, stage, rules.sunk_usd(self.inherited, self.lengths))

    def legacy(self, outcome: Outcome) -> Legacy:
        assert outcome.solution is not None
        own, before = self._own, self.inherited
        vintage, capacity = rules.vintage_of(own.system, outcome.solution, own.due, own.terms)
        built = rules.built_on_lines(own.lines, own.places, outcome.solution)
        lives = np.inf if self.terms.lines is None else self.terms.lines["life_yr"]
        paid = pd.DataFrame({"usd": built * own.lines["invest_usd_per_mw_yr"], "life_yr": lives})
        paid = paid.fillna({"usd": 0.0, "life_yr": np.inf})
        vintage = vintage._replace(
            annuities=pd.concat([vintage.annuities, paid], ignore_index=True)
        )
        lines = {
            "capacity_mw": own.lines["existing_mw"] + built,
            "built_mw": before.lines["built_mw"].reindex(built.index, fill_value=0.0) + built,
        }
        vintages, needs = (*before.vintages, vintage), rules.needs_of(own.system)
        return Legacy(before.merged_into, vintages, needs, capacity, pd.DataFrame(lines))


@dataclass(frozen=True, kw_only=True)
class _StageWeather(SystemWeather):
    link: StageLink

    def _shaped(self, system: System) -> System:
        return self.link.shape(system).system
