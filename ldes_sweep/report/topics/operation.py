"""How much of the saving is kept with limited foresight, and where the fleet falls short."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ldes_sweep.report import words
from ldes_sweep.report.results import Results
from ldes_sweep.report.tables import Column
from ldes_sweep.report.topics import Section, Topic
from ldes_sweep.report.topics.purchase import _money as money
from ldes_sweep.report.topics.purchase import leading_cases

RULE = ["foresight_h", "terminal_value"]
PERFECT = ("perfect", "")
TERMINAL = {"learned": "learned values", "constant": "a constant value", "none": "no value"}
_FIGURES = ["operating_cost_usd", "saving_usd", "unserved_mwh", "shortfall_mwh"]
_FIGURES += ["without_ldes_unserved_mwh"]
#: The most years that a sentence names.
_NAMED = 3


class Operated(NamedTuple):
    #: The case, as one row of the points.
    cases: pd.DataFrame
    #: Its rows of operation.csv.
    rows: pd.DataFrame
    #: By rule, the means over the years, with the `share` of the saving and the `extra` cost.
    means: pd.DataFrame


def rows_of(results: Results, name: str, case_id: str, *columns: str) -> pd.DataFrame:
    """One case's rows of a table that is by year and rule."""
    rows = results.table(name, "case_id", "weather_year", *RULE, *columns)
    rows = rows[rows["case_id"] == case_id].drop_duplicates()
    return rows.fillna({"terminal_value": ""}).astype({"foresight_h": str})


def operated(results: Results) -> Operated | None:
    """The leading case among those that were operated."""
    cases = leading_cases(results, "operation")
    if cases.empty:
        return None
    rows = rows_of(results, "operation", cases["case_id"].iloc[0], "seen", *_FIGURES)
    rows = rows.astype(dict.fromkeys(_FIGURES, float) | {"seen": bool, "weather_year": int})
    means = rows.groupby(RULE, sort=False)[_FIGURES].mean()
    saving, cost = means.loc[PERFECT, ["saving_usd", "operating_cost_usd"]]
    # A share of a loss, or of the solver's tolerance, would mislead.
    share = means["saving_usd"] / (saving if saving > 1e-6 * abs(cost) else float("nan"))
    means = means.assign(share=share, extra=means["operating_cost_usd"] - cost)
    return Operated(cases.head(1), rows, means)


def rule_name(rule: tuple[str, str]) -> str:
    return "perfect foresight" if rule == PERFECT else f"{rule[0]} h and {TERMINAL[rule[1]]}"


def _percent(share: float) -> str:
    return "" if pd.isna(share) else f"{words.amount(100 * share, 0)}%".replace("-", "−")


def _energy(mwh: float) -> str:
    return f"{mwh / 1000:,.1f} GWh" if mwh >= 1000 else f"{mwh:,.0f} MWh"


def section(results: Results) -> Section | None:
    if (found := operated(results)) is None:
        return None
    cases, rows, means = found
    case, sign, count = cases.iloc[0], words.currency(cases), rows["weather_year"].nunique()
    rule = means.index[min(1, len(means) - 1)]
    perfect, own = means.loc[PERFECT], means.loc[rule]
    over = f"over {words.count(count, 'weather year')}"
    if pd.isna(perfect["saving_usd"]):
        said = f"costs {money(perfect['operating_cost_usd'], sign)} a year to run"
    else:
        said = f"saves {money(perfect['saving_usd'], sign)} a year by its LDES"
    sentence = f"Run hour by hour {over}, the fleet {said} with perfect foresight"
    heading = "The fleet in operation"
    if rule != PERFECT:
        ahead = f"With {rule[0]} h of foresight and {TERMINAL[rule[1]]} for stored energy"
        sentence += f". {ahead}, it {_outcome(own, sign)}"
        if own["share"] > 0:
            heading = (
                f"{_percent(own['share'])} of the saving is kept with {rule[0]} h of foresight"
            )
        elif own["share"] <= 0:
            heading = f"None of the saving is kept with {rule[0]} h of foresight"
    findings = [
        f"With {rule_name(other)}, it {_outcome(means.loc[other], sign)}."
        for other in means.index[2:]
    ]
    by_year = {key: part.set_index("weather_year") for key, part in rows.groupby(RULE)}
    findings += _of_weather(by_year[rule], rule, sign)
    findings += [_short(by_year[each], each) for each in dict.fromkeys([PERFECT, rule])]
    findings += _of_limits(results, case["case_id"], rule)
    year = [words.year_name(case)] * (case["weather_year"] != "")
    basis = ", ".join([case["sensitivity"], *year, case["zoning"], words.time_steps(case)])
    terms = (
        "The forecast within each window is perfect, and no plant fails. The saving is against the "
        "fleet built without the LDES and run in the same way, with both fleets' fixed costs but "
        f"before the LDES's own. The fleet was built on: {basis}."
    )
    table = _table(means, sign)
    return Section(cases, heading, f"{sentence}.", findings, terms, table, "Every rule's means")


def _outcome(mean: pd.Series, sign: str) -> str:
    if pd.isna(mean["saving_usd"]):
        return f"costs {money(mean['extra'], sign)} a year more"
    if mean["saving_usd"] < 0:
        return f"costs {money(-mean['saving_usd'], sign)} a year more than the fleet without LDES"
    share = f", or {_percent(mean['share'])} of that with perfect foresight"
    return f"saves {money(mean['saving_usd'], sign)}{share * pd.notna(mean['share'])}"


def _of_weather(years: pd.DataFrame, rule: tuple[str, str], sign: str) -> Iterator[str]:
    saving = years["saving_usd"].dropna()
    if len(saving) < 2:
        return
    said = (
        f"With {rule_name(rule)}, a year's saving is from {money(saving.min(), sign)} "
        f"({_year(saving.idxmin())}) to {money(saving.max(), sign)} ({_year(saving.idxmax())})."
    )
    if years["seen"].nunique() > 1:
        unseen, seen = saving.groupby(years["seen"]).mean()
        said += (
            f" Its mean is {money(seen, sign)} on the weather that the fleet was built for, and "
            f"{money(unseen, sign)} in the {words.count((~years['seen']).sum(), 'other year')}."
        )
    yield said


def _year(year: object) -> str:
    return words.year_name({"weather_year": year})


def _short(years: pd.DataFrame, rule: tuple[str, str]) -> str:
    unserved = years["unserved_mwh"]
    short = unserved[unserved >= 1].sort_values(ascending=False)
    said = f"With {rule_name(rule)}, "
    if short.empty:
        said += "all demand is served"
    elif len(years) == 1:
        said += f"{_energy(short.iloc[0])} of demand goes unserved"
    else:
        worst = [f"{_year(year)} ({_energy(mwh)})" for year, mwh in short.head(_NAMED).items()]
        said += (
            f"demand goes unserved in {len(short)} of {len(years)} years, most in "
            f"{words.listed(worst)}. The mean is {_energy(unserved.mean())} a year"
        )
    if len(short) and pd.notna(without := years["without_ldes_unserved_mwh"].mean()):
        said += f", against {_energy(without)} for the fleet without LDES"
    if (missed := years["shortfall_mwh"].mean()) >= 1:
        said += f". Reserves and other hourly requirements are {_energy(missed)} short a year"
    return f"{said}."


def _of_limits(results: Results, case_id: str, rule: tuple[str, str]) -> Iterator[str]:
    rows = rows_of(results, "operation_limits", case_id, "fleet", "limit", "missed_by", "unit")
    rows = rows[(rows[RULE] == rule).all(axis=1) & (rows["fleet"] == "as built")]
    missed = rows[rows["missed_by"] >= 1].sort_values("missed_by", ascending=False)
    for worst in missed.drop_duplicates("limit").head(_NAMED).to_dict("records"):
        yield (
            f"The yearly limit `{worst['limit']}` is run at its price, and is missed by up to "
            f"{worst['missed_by']:,.0f} {worst['unit']} a year ({_year(worst['weather_year'])})."
        )


def _table(means: pd.DataFrame, sign: str) -> list[Column]:
    def numbers(heading: str, name: str, size: float) -> Column:
        return Column(
            heading, ["" if pd.isna(x) else words.amount(x / size) for x in means[name]], True
        )

    millions = "M$" if sign == "$" else f"million {sign}"
    columns = [
        Column("Foresight, h", [hours for hours, _ in means.index]),
        Column("Terminal value", [value for _, value in means.index]),
        numbers(f"Operating cost, {millions} a year", "operating_cost_usd", 1e6),
        numbers(f"Saving, {millions} a year", "saving_usd", 1e6),
        Column("Share kept", list(map(_percent, means["share"])), True),
        numbers("Unserved, GWh a year", "unserved_mwh", 1e3),
    ]
    return [column for column in columns if any(column.cells)]


TOPIC = Topic("operation", section, rank=10)
