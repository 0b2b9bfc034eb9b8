"""One self-contained web page: the answer, what it assumes, the figures and the cases."""

import base64
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from ldes_sweep.report import tables, words
from ldes_sweep.report.advice import UNLINKED, Paragraph, amounts, resolution_error
from ldes_sweep.report.assumptions import assumptions, sources
from ldes_sweep.report.cases import ZERO, records, unlinked
from ldes_sweep.report.headline import Headline, headline, ranges
from ldes_sweep.report.results import Results
from ldes_sweep.report.surface import main_surface
from ldes_sweep.report.topics import sections
from ldes_sweep.results.layout import Record
from ldes_sweep.results.warnings import grouped


def render_page(
    results: Results,
    figures: pd.DataFrame,
    advice: pd.DataFrame,
    paragraphs: list[Paragraph],
    folder: Path,
) -> str:
    """The page's HTML. `folder` has the figures' PNG files."""
    points, answer, surface = results.points, headline(results), main_surface(results)
    drawn = figures[figures["drawn"]].to_dict("records")
    for figure in drawn:
        figure["png"] = base64.b64encode((folder / f"{figure['figure']}.png").read_bytes()).decode()
    sized = sorted(amounts(results), key=lambda s: (s[1]["sensitivity"] != "base", s[1]["point"]))
    lead = sized[0][1] if sized else None
    if answer and lead and not (lead["sensitivity"] == "base" != answer.case["sensitivity"]):
        lead = None
    leading = [*(answer.rows["case_id"] if answer else []), *([lead["case_id"]] if lead else [])]
    topics = sections(results)
    leading += [case for _, section in topics for case in section.cases["case_id"]]
    own = results.warnings["case_id"].isin(leading)
    assumed = (
        answer.rows if answer else results.solved.loc[[lead["row"]]] if lead else points.head(1)
    )
    environment = Environment(
        loader=PackageLoader("ldes_sweep.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(amount=words.amount, count_of=words.count, spaced=words.part_name)
    return environment.get_template("page.html.j2").render(
        systems=", ".join(points["system"].unique()),
        synthetic=points["synthetic"].any(),
        points=len(points),
        distinct=points["case_id"].nunique(),
        unsolved=int((points["status"] != "optimal").sum()),
        topics=topics,
        answer=answer and _answer(results, answer),
        own_warnings=grouped(results.warnings[own]),
        other_warnings=grouped(results.warnings[~own]),
        scenarios=tables.scenario_table(advice),
        built=lead
        and {
            "offer": words.offer(lead),
            "amount": words.built(lead),
            "system": lead["system"],
            "rests_on": f"case {lead['case_id']}: {sized[0][0]}, {words.time_steps(lead)}",
        },
        amounts=tables.amount_table(sized) if len(sized) > bool(lead) else [],
        presets=tables.preset_table(surface),
        surface_case=surface and _named(surface.rows),
        assumptions=assumptions(results, assumed),
        sources=list(sources(results)),
        notes=results.notes,
        drawn=drawn,
        skipped=figures[~figures["drawn"]].to_dict("records"),
        advice=paragraphs,
        failures=tables.failure_table(results),
        cases=tables.case_table(results),
    )


def _named(rows: pd.DataFrame) -> str:
    case = rows.iloc[0]
    year = [words.year_name(case)] * (len(rows) == 1 and case["weather_year"] != "")
    return ", ".join([case["sensitivity"], *year, case["zoning"], words.time_steps(case)])


def _answer(results: Results, answer: Headline) -> Record:
    case, total = answer.case, answer.mean("total")
    parts = {part: mean for part in results.shown_parts if pd.notna(mean := answer.mean(part))}
    largest = max([abs(total), *map(abs, parts.values())])
    per_kwh = answer.mean("break_even_usd_per_kwh")
    cautions = [UNLINKED] * bool(not case["full"] and unlinked(answer.rows).any())
    return {
        "store": words.store(answer.rows),
        "system": case["system"],
        "money": words.currency(case),
        "value": total,
        "is_zero": abs(total) < ZERO,
        "ranges": list(ranges(results, answer)),
        "years": answer.years and answer.years.sentence(),
        "mean_of": len(answer.rows),
        "parts": [
            (words.part_label(name), value, 100 * abs(value) / max(largest, ZERO))
            for name, value in parts.items()
        ],
        "scarcity": words.scarcity(records(answer.rows)),
        "resolution": resolution_error(case),
        "per_kw": answer.mean("break_even_usd_per_kw"),
        "per_kwh": None if pd.isna(per_kwh) else per_kwh,
        "basis": case["ldes.duration_basis"],
        "finance": words.finance(case),
        "rests_on": _named(answer.rows),
        "case_id": case["case_id"],
        "cautions": cautions,
        "verified": _verified(results, answer),
    }


def _verified(results: Results, answer: Headline) -> str:
    sides = ["lower_usd_per_kw_yr", "upper_usd_per_kw_yr"]
    rows = results.table("verify", "case_id", "verdict", *sides).drop_duplicates("case_id")
    rows = rows[rows["case_id"].isin(answer.rows["case_id"]) & (rows["verdict"] != "unsolved")]
    if rows.empty:
        return "It has not been checked against finite differences; `ldes-sweep verify` does that."
    if (rows["verdict"] == "outside").any():
        return "Finite differences contradict it. Do not use it."
    low, high = (words.amount(rows[side].iloc[0]) for side in sides)
    kinks = (rows["verdict"] == "kink").sum()
    if len(answer.rows) > 1:
        text = f"Finite differences confirm {len(rows)} of them" + f", {kinks} at a kink" * bool(
            kinks
        )
    elif kinks:
        text = f"It is at a kink: the next kW is worth {low} and the last {high}, so quote both"
    else:
        text = f"Finite differences confirm it, between {low} and {high}"
    return f"{text}. {words.SAME_STEPS}"
