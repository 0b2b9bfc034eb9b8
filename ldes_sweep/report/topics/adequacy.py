"""How much firm capacity the store replaces, and whether the fleet meets its standard."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ldes_sweep.report import words
from ldes_sweep.report.results import Results
from ldes_sweep.report.tables import Column
from ldes_sweep.report.topics import Section, Topic
from ldes_sweep.report.topics.purchase import leading_cases
from ldes_sweep.results import adequacy as layout
from ldes_sweep.results.adequacy import ALL, AS_BUILT, AT_STANDARD, EUE, FIRM, LOLE, LOLH


class Simulated(NamedTuple):
    #: The case, as one row of the points.
    cases: pd.DataFrame
    #: Its rows of adequacy.csv, by basis, region and metric.
    losses: pd.DataFrame
    elcc: pd.DataFrame
    standard: float


def rows_of(results: Results, name: str, case_ids: pd.Series) -> pd.DataFrame:
    rows = results.table(name, "case_id", *layout.TABLES[name])
    return rows[rows["case_id"].isin(case_ids)].drop_duplicates()


def simulated(results: Results) -> Simulated | None:
    """The leading case among those that were simulated."""
    cases = leading_cases(results, "adequacy").head(1)
    if cases.empty:
        return None
    losses, elcc = (rows_of(results, name, cases["case_id"]) for name in ("adequacy", "elcc"))
    own = results.cases[results.cases["case_id"].isin(cases["case_id"])]
    standard = float(own["adequacy.lole_days_per_yr"].iloc[0])
    return Simulated(cases, losses.set_index(["basis", "region", "metric"]), elcc, standard)


def _figure(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"


def _with_error(value: float, error: float) -> str:
    """To the second digit of the error."""
    if not error > 0:
        return _figure(value)
    digits = min(max(1 - int(f"{error:e}".partition("e")[2]), 0), 4)
    return f"{words.amount(value, digits)} ± {words.amount(error, digits)}".replace("-", "−")


def _credit(row: pd.Series) -> str:
    error = f" ± {row['standard_error']:.2f}" * bool(row["standard_error"] >= 0.005)
    return f"{words.amount(row['marginal_elcc'], 2)}{error}"


def section(results: Results) -> Section | None:
    if (found := simulated(results)) is None:
        return None
    cases, losses, elcc, standard = found
    case, elcc = cases.iloc[0], elcc.dropna(subset="marginal_elcc")

    def loss(metric: str) -> str:
        return _with_error(*losses.loc[(AS_BUILT, ALL, metric), ["value", "standard_error"]])

    lole, error = losses.loc[(AS_BUILT, ALL, LOLE), ["value", "standard_error"]]
    firm, firm_error = losses.loc[(AT_STANDARD, ALL, FIRM), ["value", "standard_error"]]
    misses = layout.misses(lole, error, standard)
    verb = "misses" if misses else "meets" if lole <= standard else "is within chance of"
    heading = f"The fleet {verb} its standard of adequacy"
    built = f"loses load on {loss(LOLE)} days a year, for {loss(LOLH)} hours and {loss(EUE)} MWh"
    findings = [
        f"As built, the fleet {built if lole else 'lost no load in any sample'}. It {verb} the "
        f"standard of {standard:g} days a year, "
        f"{'and needs' if firm > 0 else 'with'} {_with_error(abs(firm), firm_error)} MW "
        f"{'more of firm capacity' if firm > 0 else 'of firm capacity to spare'}."
    ]
    sentence = findings.pop() if (valued := elcc[elcc["role"] == "valued"]).empty else ""
    for _, row in valued.iterrows():
        heading = f"A MW of the store replaces {row['marginal_elcc']:.2f} MW of firm capacity"
        which = "last" if row["capacity_mw"] else "first"
        sentence = (
            f"At a standard of {standard:g} days of lost load a year, the {which} MW of the store "
            f"({words.store(cases)}) has a marginal ELCC of {_credit(row)}."
        )
        findings.append(_beside_the_case(row, case))
    findings += _others(elcc, case)
    return Section(
        *(cases, heading, sentence, list(filter(None, findings)), _terms(results, found)),
        *(_table(losses), "Loss of load, by region"),
    )


def _beside_the_case(row: pd.Series, case: pd.Series) -> str:
    if pd.notna(row["assumed_credit"]):
        is_existing = bool(case.get("ldes.existing"))
        return layout.credit_advice(row.to_dict(), is_existing, words.value_unit(case))
    said = "The case has no reserve margin, so it assumes no credit, and the ELCC moves no value."
    return said * bool(row["capacity_mw"])


def _others(elcc: pd.DataFrame, case: pd.Series) -> Iterator[str]:
    by_role = {role: [row for _, row in own.iterrows()] for role, own in elcc.groupby("role")}
    if rows := by_role.get("duration"):
        each = [f"{_credit(row)} at {row['duration_h']:g} h" for row in rows]
        basis = case["ldes.duration_basis"]
        yield f"More storage would have an ELCC of {words.listed(each)}, in hours {basis}."
    if rows := by_role.get("fleet"):
        each = [f"{_credit(row)} for {row['technology']}" for row in rows]
        yield f"In the rest of the fleet, the marginal ELCC is {words.listed(each)}."


def _terms(results: Results, found: Simulated) -> str:
    case, outages = found.cases.iloc[0], rows_of(results, "outages", found.cases["case_id"])
    years, samples = found.losses.loc[(AT_STANDARD, ALL, LOLE), ["weather_years", "sample_years"]]
    weather = words.count(years, "weather year") if years >= 1 else f"{8760 * years:,.0f} hours"
    year = [words.year_name(case)] * (case["weather_year"] != "")
    basis = ", ".join([case["sensitivity"], *year, case["zoning"], words.time_steps(case)])
    said = f"Simulated hour by hour on {weather}"
    if outages.empty:
        said += ", with no outages."
    else:
        defaults = ", some at default rates" * bool(outages["defaults"].notna().any())
        said += (
            f", with random outages{defaults}, for {words.count(samples, 'sample-year')} at the "
            "standard. A ± is one standard error of that sampling, and not of the weather."
        )
    return (
        f"{said} Storage is kept for shortfalls, and not traded. The fleet was built on: {basis}."
    )


def _table(losses: pd.DataFrame) -> list[Column]:
    cells = losses.apply(lambda row: _with_error(row["value"], row["standard_error"]), axis=1)
    rows = cells.unstack("metric").fillna("")
    headings = {
        LOLE: "LOLE, days a year",
        LOLH: "LOLH, hours a year",
        EUE: "EUE, MWh a year",
        FIRM: "Firm MW added",
    }
    return [
        Column(
            "Fleet", ["As built" if b == AS_BUILT else "At the standard" for b, _ in rows.index]
        ),
        Column("Region", [region for _, region in rows.index]),
        *(Column(heading, list(rows[name]), True) for name, heading in headings.items()),
    ]


TOPIC = Topic("adequacy", section, rank=5)
