"""Whether the purchase pays at its quote, how much to buy, and how widely that holds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ldes_sweep.report import words
from ldes_sweep.report.advice import resolution_error
from ldes_sweep.report.cases import RESOLUTION, as_text, finest, telling, unlinked
from ldes_sweep.report.headline import FIDELITY, Headline, headline
from ldes_sweep.report.results import Results
from ldes_sweep.report.tables import Column
from ldes_sweep.report.topics import Section, Topic
from ldes_sweep.results import purchase
from ldes_sweep.results.curve import Point, crossing, marginal_line

TERMS = list(purchase.TERMS)
NET = "net_benefit_usd_per_yr"
_ERRORS = ["saving_error_usd_per_yr", "segment_error_usd_per_yr"]
_FIGURES = [name for name in purchase.COLUMNS if name not in ("duration_basis", *TERMS)]


def quotes(results: Results) -> pd.DataFrame:
    """The rows of purchase.csv that have a price and an amount, in the grid's order."""
    rows = results.table("purchase", "case_id", "sensitivity", *_FIGURES, *TERMS)
    rows = rows[rows["quote_usd_per_kw"].notna() & (rows["power_mw"] > 0)]
    return rows.astype(dict.fromkeys([*_FIGURES, *TERMS], float))


def leading(results: Results, case_ids: pd.Series) -> Headline | None:
    """The headline among these cases."""
    return headline(among(results, case_ids)) if len(case_ids) else None


def leading_cases(results: Results, table: str) -> pd.DataFrame:
    """Of the cases with rows in this table, the headline's, or all if they have no headline."""
    case_ids = results.table(table, "case_id")["case_id"]
    answer = leading(results, case_ids)
    return answer.rows if answer else among(results, case_ids).solved


def among(results: Results, case_ids: pd.Series) -> Results:
    """Those of these cases alone. In the whole, a case without an analysis may stand for them."""
    return replace(results, points=results.points[results.points["case_id"].isin(case_ids)])


def quotes_of(priced: pd.DataFrame, answer: Headline) -> pd.DataFrame:
    """The distinct quotes for an answer's first case, with those of its own sensitivity first."""
    rows = priced[priced["case_id"] == answer.case["case_id"]]
    is_other = rows["sensitivity"] != answer.case["sensitivity"]
    return pd.concat([rows[~is_other], rows[is_other]]).drop_duplicates(TERMS)


def curves(results: Results, cases: pd.DataFrame) -> list[list[Point]]:
    """One for each of these cases, or none if any lacks its own."""
    rows = results.table("curve", "case_id", *Point._fields)
    rows = rows.drop_duplicates(["case_id", "power_mw"])
    found = [rows[rows["case_id"] == case].to_dict("list") for case in cases["case_id"]]
    return list(map(purchase.points_of, found)) if all(own["case_id"] for own in found) else []


def marginal_lines(each: list[list[Point]]) -> tuple[np.ndarray, np.ndarray]:
    """MW, as far as all the curves reach, and the estimated marginal values on (curve, MW)."""
    lines = [marginal_line(points) for points in each]
    corners = np.concatenate([power_mw for power_mw, _ in lines])
    # A line may drop at one amount, so each corner is read just before it too.
    power_mw = np.unique([corners, corners * (1 - 1e-9)])
    power_mw = power_mw[power_mw <= min(points[-1].power_mw for points in each)]
    return power_mw, np.array([np.interp(power_mw, *line) for line in lines])


def best_mw(each: list[list[Point]], cost: float) -> float | None:
    """The one amount that nets the most on average. None where it lies beyond the curves."""
    power_mw, values = marginal_lines(each)
    return crossing(power_mw, values.mean(axis=0), cost)


def megawatts(power_mw: float) -> str:
    """An estimate, to three digits."""
    return f"{float(f'{power_mw:.3g}'):,.6g} MW"


def _money(usd: float, currency: str) -> str:
    size, scale = (1e6, "M$" if currency == "$" else f"million {currency}")
    if abs(usd) < 1e6:
        size, scale = 1.0, currency
    number = usd / size
    return f"{words.amount(number, int(size > 1 and abs(number) < 100))} {scale}".replace("-", "−")


def verdict(results: Results) -> Section | None:
    """Of the first scenario that has a quote. Over several weather years, it is on their mean."""
    priced = quotes(results)
    if (answer := leading(results, priced["case_id"])) is None:
        return None
    quote, case = quotes_of(priced, answer).iloc[0], answer.case
    priced = priced.drop_duplicates(["case_id", *TERMS])
    alike = priced[(priced[TERMS] == quote[TERMS]).all(axis=1)].set_index("case_id")
    cases = answer.rows[answer.rows["case_id"].isin(alike.index)]
    mean, money = alike.loc[cases["case_id"], _FIGURES].mean(skipna=False), words.currency(case)
    every = _purchases(results, priced, cases)
    bought = (
        f"At {quote['quote_usd_per_kw']:,.0f} {money}/kW installed, the store "
        f"({words.store(cases)}) costs "
        f"{_money(1000 * mean['power_mw'] * mean['cost_usd_per_kw_yr'], money)} a year"
    )
    findings = []
    if pd.isna(mean[NET]):
        heading = "The purchase cannot be judged"
        sentence = f"{bought}. Without it, {case['system']} has no solution to compare with."
    else:
        pays = bool(mean[NET] > 0)
        heading = "The purchase pays" if pays else "The purchase does not pay"
        if abs(mean[NET]) <= (error := mean[_ERRORS].sum()):
            heading = "The purchase is too close to call"
            findings.append(f"The saving is known only to about {_money(error, money)} a year.")
        over = f", on the mean of {len(cases)} weather years" * (len(cases) > 1)
        sentence = (
            f"{bought} and saves {case['system']} {_money(mean['saving_usd_per_yr'], money)}"
            f"{over}: a net {'benefit' if pays else 'loss'} of {_money(abs(mean[NET]), money)} a "
            f"year, and a net present value of {_money(mean['npv_usd'], money)}."
        )
        findings += [_break_even(mean, case), _amount(mean, curves(results, cases), case)]
        findings += _agreement(results, answer, alike, every, quote, pays)
        if (unsure := resolution_error(case)) and (saving := mean["saving_usd_per_yr"]) > abs(
            mean[NET]
        ):
            findings.append(f"The margin is {abs(mean[NET]) / saving:.1%} of the saving. {unsure}")
    table = _table(results, every, money) if len(every) > 1 else []
    title = f"All {len(every)} purchases on these zones and this weather"
    return Section(cases, heading, sentence, findings, _terms(quote, cases), table, title)


def _break_even(mean: pd.Series, case: pd.Series) -> str:
    money = words.currency(case)
    if not mean["break_even_usd_per_kw"] >= 0.5:
        return "It would not pay even if it were free to build."
    return (
        f"The whole purchase breaks even at {mean['break_even_usd_per_kw']:,.0f} {money}/kW, which "
        f"is {words.amount(mean['break_even_usd_per_kwh'])} {money}/kWh "
        f"{case['ldes.duration_basis']}."
    )


def _amount(mean: pd.Series, each: list[list[Point]], case: pd.Series) -> str:
    cost = mean["cost_usd_per_kw_yr"]
    last, average = (mean[f"{name}_value_usd_per_kw_yr"] for name in ("marginal", "average"))
    worth = (
        f"A kW costs {words.amount(cost)} {words.value_unit(case)}. The average kW is worth "
        f"{words.amount(average)} and the last {words.amount(last)}"
    )
    if not each and mean["best_mw"] == 0:
        return f"{worth}, and no smaller amount would pay."
    if not each:
        way = "more" if last > cost else "less" if average > cost else "less, or none,"
        return f"{worth}, so {way} would be better. `curve: true` finds the best amount."
    if (best := best_mw(each, cost)) is None:
        end = min(points[-1].power_mw for points in each)
        return f"{worth}. The best amount is over {end:,.6g} MW; raise `curve.max_mw` to find it."
    said = f"{worth}. The best amount at this price is "
    said += f"about {megawatts(best)}" if best else "none"
    low, high = mean["best_at_least_mw"], mean["best_at_most_mw"]
    if len(each) == 1 and high - low > 0.01 * high and high > 1e-3 * mean["power_mw"]:
        said += f"; the solves place it between {low:,.0f} and {high:,.0f} MW"
    return f"{said}."


def _purchases(results: Results, priced: pd.DataFrame, cases: pd.DataFrame) -> pd.DataFrame:
    """A row for each scenario and quote with the system, zones, weather and resolution of these."""
    case, years = cases.iloc[0], cases["weather_year"]
    rows = among(results, priced["case_id"]).valued
    same = ["system", "currency", "zoning", "fine", *([] if case["fine"] else RESOLUTION)]
    rows = rows[(rows[same] == case[same]).all(axis=1) & rows["weather_year"].isin(years)]
    rows = rows[rows["full"] | (unlinked(rows) == unlinked(case))]
    question = _question(results)
    rows = pd.concat([cases, finest(rows)]).drop_duplicates([*question, "weather_year"])
    rows = rows.sort_values("point")[["case_id", *question]].merge(priced, on="case_id")
    sets = rows.assign(pays=rows[NET] > 0).groupby([*question, *TERMS], sort=False)
    found = sets[_FIGURES].mean().where(sets[_FIGURES].count() == len(years))
    found = found.assign(sensitivity=sets["sensitivity"].first(), pays=sets["pays"].sum())
    return found.assign(years=len(years))[sets.size() == len(years)].reset_index()


def _question(results: Results) -> list[str]:
    return [name for name in results.scenario if name not in FIDELITY]


def _agreement(
    results: Results,
    answer: Headline,
    alike: pd.DataFrame,
    every: pd.DataFrame,
    quote: pd.Series,
    pays: bool,
) -> Iterator[str]:
    money, case = words.currency(answer.case), answer.case
    years = alike[NET].reindex(answer.years.each["case_id"] if answer.years else []).dropna()
    store = [name for name in _question(results) if name.startswith("ldes.")]
    same = (every[store] == case[store]).all(axis=1) & (every[TERMS] == quote[TERMS]).all(axis=1)
    scenarios = every.loc[same, NET].dropna()
    for nets, what in (
        (years, "weather years"),
        (scenarios, "scenarios with this store and quote"),
    ):
        if len(nets) > 1:
            yield (
                f"{((nets > 0) == pays).sum()} of {len(nets)} {what} agree. Their net benefit is "
                f"from {_money(nets.min(), money)} to {_money(nets.max(), money)} a year."
            )
    lacking = [
        what for what, nets in (("weather year", years), ("scenario", scenarios)) if len(nets) < 2
    ]
    if lacking:
        yield f"It is not checked against another {' or '.join(lacking)}."


def _terms(quote: pd.Series, cases: pd.DataFrame) -> str:
    case = cases.iloc[0]
    finance = {f"break_even.{name}": quote[name] for name in TERMS} | {"currency": case["currency"]}
    credit, fade = quote["tax_credit"], quote["degradation_per_yr"]
    terms = [f"At {words.finance(finance)}"]
    terms += [f"a tax credit of {100 * credit:g}%"] * bool(credit)
    terms += [f"a saving that falls {100 * fade:g}% a year from the first year's"] * bool(fade)
    year = [words.year_name(case)] * (len(cases) == 1 and case["weather_year"] != "")
    basis = ", ".join([case["sensitivity"], *year, case["zoning"], words.time_steps(case)])
    return (
        f"{'; '.join(terms)}. The saving is the whole system's, against the same system built and "
        f"run at least cost without the store, and is no forecast of revenue. It rests on: {basis}."
    )


def _table(results: Results, every: pd.DataFrame, money: str) -> list[Column]:
    names = [name for name in _question(results) if name != "ldes.power_mw"]
    varying = {
        name: telling(own, [*names, *TERMS[1:]]) for name, own in every.groupby("sensitivity")
    }
    settings = [
        ", ".join(words.setting(name, as_text(row[name])) for name in varying[row["sensitivity"]])
        for row in every.to_dict("records")
    ]

    def numbers(heading: str, name: str, digits: int, size: float = 1.0) -> Column:
        cells = ["" if pd.isna(x) else words.amount(x / size, digits) for x in every[name]]
        return Column(heading, cells, True)

    millions = "M$" if money == "$" else f"million {money}"
    columns = [
        Column("Sensitivity", list(every["sensitivity"])),
        Column("Settings", settings),
        numbers("MW", "power_mw", 0 if every["power_mw"].min() >= 10 else 2),
        numbers(f"Quote, {money}/kW", "quote_usd_per_kw", 0),
        numbers(f"Breaks even at, {money}/kW", "break_even_usd_per_kw", 0),
        numbers(f"Net benefit, {millions} a year", NET, 1, 1e6),
        numbers(f"NPV, {millions}", "npv_usd", 1, 1e6),
    ]
    if (years := every["years"].iloc[0]) > 1:
        columns.append(Column(f"Pays in, of {years} years", list(map(str, every["pays"])), True))
    else:
        columns.append(numbers("Best MW", "best_mw", 0))
    return [column for column in columns if any(column.cells)]


TOPIC = Topic("purchase", verdict, rank=-10)
