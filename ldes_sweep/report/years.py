"""One scenario across weather years."""

from collections.abc import Iterator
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
            f"({words.time_steps(each.iloc[0])}), the mean value is "
            f"{words.amount(each['total'].mean())} {unit}, from {ends[0]} to {ends[1]}."
        )
        if self.together.empty:
            return f"{text} They were not solved in one model; for that, leave `weather_year` out."
        whole = self.together.iloc[0]
        text += f" In one model ({words.time_steps(whole)}) it is {words.amount(whole['total'])}"
        if not whole["fine"]:
            return f"{text}, but that model is coarse, which may be why it differs from the mean."
        return f"{text}. That need not be the mean, since one model builds for the worst year."


def across_years(rows: pd.DataFrame) -> Years | None:
    """From the cases of one scenario and zoning: the finest resolution that the most years have."""
    alone = finest(rows[rows["weather_year"].str.isdecimal()])
    # Leap years are longer, so the hours of a chronological case do not tell its resolution.
    keys = [alone["periods"], alone["cut"], alone["period_hours"].mask(alone["full"], 0), "seed"]
    each = max((part for _, part in alone.groupby(keys, sort=False)), key=len, default=alone)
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
