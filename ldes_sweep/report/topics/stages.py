"""The value in each stage of a pathway, and the first stage in which a purchase pays."""

import pandas as pd

from ldes_sweep.report import words
from ldes_sweep.report.headline import Headline
from ldes_sweep.report.results import Results
from ldes_sweep.report.stages import whole_id
from ldes_sweep.report.tables import Column
from ldes_sweep.report.topics import Section, Topic
from ldes_sweep.report.topics.purchase import NET, TERMS, leading, quotes
from ldes_sweep.results.stages import filled

_PRICED = [NET, "npv_usd", "cost_usd_per_kw_yr", "average_value_usd_per_kw_yr", "quote_usd_per_kw"]
_ERRORS = ["saving_error_usd_per_yr", "segment_error_usd_per_yr"]
_SHOWN = ["total", "ldes_mw", "break_even_usd_per_kw", "start_yr"]


def _answer(results: Results) -> Headline | None:
    """Among the cases of several stages, the first with a quote, or else the first."""
    ids = results.points["case_id"]
    ids = ids[ids != ids.map(whole_id)]
    priced = ids[ids.map(whole_id).isin(quotes(results)["case_id"])]
    return leading(results, priced) or leading(results, ids)


def pathway(results: Results) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The leading pathway's cases, and its figures by stage, as means over its weather years."""
    points = results.points[results.points["status"] == "optimal"]
    wholes = points["case_id"].map(whole_id)
    if (points["case_id"] == wholes).all():
        return None
    answer = _answer(results)
    lead = points[points["case_id"] != wholes].head(1) if answer is None else answer.rows
    own = wholes.isin(lead["case_id"].map(whole_id))
    own &= points["sensitivity"] == lead["sensitivity"].iloc[0]
    cases = points[own].drop_duplicates("case_id")
    by_stage = cases.groupby(cases["stage"].astype(int))[_SHOWN].mean()
    offers = results.table(
        "purchase", "case_id", "sensitivity", "stage", *_PRICED[:-1], *_ERRORS, *TERMS
    )
    offers = offers[offers["case_id"].isin(wholes[own]) & offers["quote_usd_per_kw"].notna()]
    if len(offers := offers.dropna(subset="stage")):
        offers = offers.sort_values(
            "sensitivity", key=lambda k: k != lead["sensitivity"].iloc[0], kind="stable"
        )
        offers = offers[(offers[TERMS] == offers[TERMS].iloc[0]).all(axis=1)]
        figures = offers.drop(columns=["case_id", "sensitivity"]).astype(float)
        by_stage = by_stage.join(figures.groupby(figures["stage"].astype(int)).mean())
    return cases, by_stage


def stage_name(stage: int) -> str:
    """PyPSA's periods are years."""
    return str(stage) if stage > 1000 else f"stage {stage}"


def _pathway(results: Results) -> Section | None:
    if (found := pathway(results)) is None:
        return None
    (cases, rows), case = found, found[0].iloc[0]
    money, names = words.currency(case), list(map(stage_name, rows.index))

    def each(column: str, digits: int, size: float = 1.0) -> list[str]:
        cells = rows[column] / size
        return ["none" if pd.isna(x) else words.amount(x, digits).replace("-", "−") for x in cells]

    def listed(column: str, digits: int, size: float = 1.0) -> str:
        pairs = zip(each(column, digits, size), names, strict=True)
        return words.listed([f"{figure} in {name}" for figure, name in pairs])

    table = [Column("Stage", names), Column("LDES, MW", each("ldes_mw", 1), True)]
    heading, findings = "The value by stage", []
    sentence = (
        f"One more kW is worth {listed('total', 1)}, in {words.value_unit(case)}, undiscounted."
    )
    if case["sized"]:
        heading, sentence = (
            "The amount by stage",
            f"The model holds, in MW, {listed('ldes_mw', 0)}.",
        )
    elif rows["total"].isna().all():
        return None
    else:
        findings.append(
            f"By the stage in which it is bought, that kW breaks even, in {money}/kW, at "
            f"{listed('break_even_usd_per_kw', 0)}."
        )
        table += [
            Column(f"Value, {words.value_unit(case)}", each("total", 1), True),
            Column(f"Last kW breaks even at, {money}/kW", each("break_even_usd_per_kw", 0), True),
        ]
    terms = f"At {words.finance(case)}"
    if NET in rows and rows[NET].notna().all():
        quote, pays = rows.iloc[0], rows.index[rows[NET] > 0]
        heading = "The purchase does not pay in any stage"
        if len(pays):
            heading = f"The purchase first pays in {stage_name(pays[0])}"
        size, unit = (1e6, f"million {money}") if rows["npv_usd"].abs().max() > 1e6 else (1, money)
        findings.insert(0, sentence)
        sentence = (
            f"At {quote['quote_usd_per_kw']:,.0f} {money}/kW installed, the store "
            f"({words.store(cases)}) has a net present value, in {unit} of the year in which it "
            f"is bought, of {listed('npv_usd', 1, size)}."
        )
        if len(close := rows.index[rows[NET].abs() <= rows[_ERRORS].sum(axis=1)]):
            findings.append(
                f"It is too close to call in {words.listed(list(map(stage_name, close)))}."
            )
        table.append(Column(f"NPV, {unit}", each("npv_usd", 1, size), True))
        terms += f", and a tax credit of {100 * quote['tax_credit']:g}%" * bool(quote["tax_credit"])
        fade = quote["degradation_per_yr"]
        terms += f", on a saving that falls {100 * fade:g}% a year" * bool(fade)
    how = "myopically, one after another"
    if pd.notna(case["pypsa_objective"]):
        how = "together, with perfect foresight"
    elif not case["sized"]:
        findings.append(
            "A stage takes what it inherits as sunk, so a kW gets no credit there for plants that "
            "it has kept earlier stages from building. A `quote` counts those."
        )
    years = len(cases) // len(rows)
    basis = [case["sensitivity"], case["zoning"].rpartition(", ")[0], words.time_steps(case)]
    basis += [f"the mean of {years} weather years"] * (years > 1)
    terms += (
        f". Over the store's life, {filled(len(rows))}. The stages are solved {how}. It rests on: "
        f"{', '.join(basis)}."
    )
    return Section(cases, heading, sentence, findings, terms, table, "Each stage")


TOPIC = Topic("stages", _pathway, rank=-20)
