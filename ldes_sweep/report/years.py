"""One scenario across weather years."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pandas as pd

from ldes_sweep.report import words
from ldes_sweep.report.cases import finest
from ldes_sweep.report.results import Results


@dataclass(frozen=True)
class Years:
    """Cases of two or more weather years at one resolution, in order."""

    each: pd.DataFrame
    #: The best resolved case with all the years in one model, if there is one.
    together: pd.DataFrame

    def sentence(self) -> str:
        each, unit = self.each, words.value_unit(self.each)
        low, high = (each.loc[at] for at in (each["total"].idxmin(), each["total"].idxmax()))
        ends = [f"{words.amount(row['total'])} ({words.year_name(row)})" for row in (low, high)]
        text = (
            f"Over {len(each)} weather years, each solved alone "
            f"({words.time_steps(each.iloc[0])}), the mean marginal value is "
            f"{words.amount(each['total'].mean())} {unit}, from {ends[0]} to {ends[1]}."
        )
        if self.together.empty:
            return f"{text} They were not solved in one model; for that, leave `weather_year` out."
        whole = self.together.iloc[0]
        text += f" In one model ({words.time_steps(whole)}) it is {words.amount(whole['total'])}"
        if not whole["fine"]:
            return f"{text}, but that model is coarse, which may be why it differs from the mean."
        return f"{text}. That need not be the mean, since one model builds for the worst year."


def _resolution(rows: pd.DataFrame) -> list[pd.Series]:
    """Leap years are longer, so the hours of a chronological case do not tell its resolution."""
    return [rows["periods"], rows["cut"], rows["period_hours"].mask(rows["full"], 0), rows["seed"]]


def mean_name(years: Iterable[str]) -> str:
    """What stands in `weather_year` for a mean over these years."""
    numbers = sorted(map(int, years))
    run = len(numbers) > 3 and numbers[-1] - numbers[0] + 1 == len(numbers)
    named = f"{numbers[0]} to {numbers[-1]}" if run else words.listed(list(map(str, numbers)))
    return f"the mean of {named}"


def with_means(results: Results) -> pd.DataFrame:
    """The valued cases, and a row for the mean of each set that differs only in its weather year.

    `case_ids` has the cases that each row stands for.
    """
    rows = results.valued.assign(case_ids=[(case,) for case in results.valued["case_id"]])
    alone = rows[rows["weather_year"].str.isdecimal()].sort_values("weather_year", kind="stable")
    if alone["weather_year"].nunique() < 2:
        return rows
    keys = [alone[name] for name in results.keys if name != "weather_year"]
    number = alone.groupby([*keys, *_resolution(alone)]).ngroup()
    sets, numbers = alone.groupby(number), alone[["total", *results.shown_parts, "solve_seconds"]]
    means = alone.set_axis(number)[~number.duplicated().to_numpy()].assign(
        **numbers.groupby(number).sum(min_count=1).div(sets.size(), axis=0),
        **sets[["soc_violation_share", "emissions_t"]].max(),
        weather_year=sets["weather_year"].agg(mean_name),
        case_ids=sets["case_id"].agg(tuple),
    )
    means = means[means["case_ids"].map(len) > 1]
    return pd.concat([rows, means.set_axis(rows.index.max() + 1 + means.index)])


def across_years(rows: pd.DataFrame) -> Years | None:
    """From the cases of one scenario and zoning: the finest resolution that the most years have."""
    alone = finest(rows[rows["weather_year"].str.isdecimal()])
    each = max(
        (part for _, part in alone.groupby(_resolution(alone), sort=False)), key=len, default=alone
    )
    if each["weather_year"].nunique() < 2:
        return None
    each = each.sort_values("weather_year", key=lambda years: years.astype(float))
    return Years(each, finest(rows[rows["weather_year"] == ""]).head(1))


def families(results: Results) -> Iterator[tuple[pd.DataFrame, Years]]:
    """Each scenario and zoning that was solved for several weather years."""
    rows = results.valued
    if rows["weather_year"].nunique() > 1:
        keys = [name for name in results.keys if name != "weather_year"]
        for _, own in rows.groupby(keys, sort=False):
            if years := across_years(own):
                yield own, years
