"""The one answer that a sweep leads with, and the cases that it rests on."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from ldes_sweep.report import words
from ldes_sweep.report.cases import MOOT_IN_A_YEAR, RESOLUTION, finest, unlinked
from ldes_sweep.report.results import Folders, Results, read_results
from ldes_sweep.report.stages import whole_id
from ldes_sweep.report.years import Years, across_years

#: Settings that say how finely a question is modelled, and not which question it is.
FIDELITY = ("bins", "weather_year", *MOOT_IN_A_YEAR)


@dataclass(frozen=True)
class Headline:
    #: One case; or one for each weather year, whose mean is the answer.
    rows: pd.DataFrame
    #: Every case of its scenario and zoning.
    family: pd.DataFrame
    years: Years | None

    @property
    def case(self) -> pd.Series:
        return self.rows.iloc[0]

    def mean(self, column: str) -> float:
        """A part that some years lack is zero in them."""
        values = self.rows[column]
        return float(values.fillna(0.0).mean()) if values.notna().any() else float("nan")


def headline(results: Results) -> Headline | None:
    """The first scenario of `base`, or else of the grid, as finely as it was solved."""
    rows = results.valued
    if rows.empty:
        return None
    points = results.points[results.points["case_id"].isin(rows["case_id"])]
    base = points[points["sensitivity"] == "base"]
    first = (base if len(base) else points).iloc[0]
    question = [name for name in results.scenario if name not in FIDELITY]
    rows = rows[(rows[question] == first[question]).all(axis=1)]
    zonings = points.loc[points["sensitivity"] == first["sensitivity"], "zoning"]
    rows = finest(rows[rows["zoning"].isin(zonings)].sort_values("point"))
    rank = {
        "linked": ~unlinked(rows),
        "fine": rows["fine"],
        "whole": rows["weather_year"] == "",
        "zones": rows["zones"].where(rows["fine"], 0),
        "full": rows["full"],
        "steps": rows["steps"].mask(rows["fine"], 0),
        "more_zones": rows["zones"],
        "as_asked": (rows[results.scenario] == first[results.scenario]).sum(axis=1),
    }
    best = pd.DataFrame(rank).sort_values(list(rank), ascending=False, kind="stable").index[:1]
    keys = [name for name in (*results.scenario, "zoning") if name != "weather_year"]
    family = rows[(rows[keys] == rows.loc[best[0], keys]).all(axis=1)]
    years = across_years(family)
    alone = years is not None and str(rows.at[best[0], "weather_year"]).isdecimal()
    return Headline(years.each if years and alone else rows.loc[best], family, years)


def headline_cases(folders: Folders) -> list[str]:
    """The ids of the cases that the report's answer rests on; none if no LDES is forced in."""
    found = headline(read_results(folders))
    return [] if found is None else list(found.rows["case_id"].map(whole_id).unique())


def ranges(results: Results, answer: Headline) -> Iterator[tuple[str, float, float]]:
    """How far the value moves, and over what."""
    case, family = answer.case, answer.family

    def over(what: str, values: pd.Series, more: str = "") -> Iterator[tuple[str, float, float]]:
        if values.count() > 1:
            yield f"over {words.count(values.count(), what)}{more}", values.min(), values.max()

    if answer.years:
        yield from over("weather year", answer.years.each["total"])
    value, error = answer.mean("total"), answer.mean("value_error_usd_per_kw_yr")
    if pd.notna(error):
        yield "by the estimated error of its segments", value - error, value + error
    own = family[family["weather_year"] == case["weather_year"]]
    if len(answer.rows) == 1:
        if not case["fine"]:
            seeds = own[(own[RESOLUTION] == case[RESOLUTION]).all(axis=1)]
            yield from over("clustering seed", seeds["total"])
        yield from over("resolution", finest(own).drop_duplicates(RESOLUTION)["total"])
    by_region = results.regions.reindex(answer.rows["case_id"]).mean()
    yield from over("region", by_region)
    yield from over("scenario", _scenarios(results, answer), " with this same store")


def _scenarios(results: Results, answer: Headline) -> pd.Series:
    """The value in each scenario that has the answer's store, system, weather and resolution."""
    case, rows = answer.case, results.valued
    store = [name for name in results.keys if name.startswith("ldes.") and name != "ldes.linked"]
    same = [*store, "system", "currency", "zoning", "fine"]
    same += [] if case["fine"] else RESOLUTION
    years = answer.rows["weather_year"]
    rows = rows[(rows[same] == case[same]).all(axis=1) & rows["weather_year"].isin(years)]
    rows = rows[rows["full"] | (unlinked(rows) == unlinked(case))]
    question = [name for name in results.scenario if name not in FIDELITY]
    rows = pd.concat([answer.rows, finest(rows)]).drop_duplicates([*question, "weather_year"])
    totals = rows.groupby(question)["total"]
    return totals.mean()[totals.size() == len(years)]
