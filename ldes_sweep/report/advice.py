"""What the value is, and how much temporal resolution is enough, for each scenario and zoning."""

from collections import Counter
from collections.abc import Iterator
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ldes_sweep.errors import InputError
from ldes_sweep.report import words
from ldes_sweep.report.cases import (
    MOOT_IN_A_YEAR,
    SCARCITY,
    ZERO,
    finest_case,
    records,
    split,
    telling,
    unlinked,
)
from ldes_sweep.report.errors import cheapest, errors_of, reference
from ldes_sweep.report.results import Folders, Results, read_results
from ldes_sweep.report.years import families
from ldes_sweep.results.layout import Record
from ldes_sweep.results.warnings import grouped

#: A store that leaves its limits by more than this share of its capacity is warned of.
VIOLATION_SHARE = 1e-3
#: Any other part of the value follows them, as `<part>_usd_per_kw_yr`.
COLUMNS = (
    *("scenario", "sensitivity", "zones", "verdict", "periods", "period_hours", "hours", "seeds"),
    *("worst_error_share", "full_year_usd_per_kw_yr", "solve_seconds", "full_year_seconds"),
    *("time_saved_share", "energy_usd_per_kw_yr", "capacity_usd_per_kw_yr", "dominant"),
    *("soc_violation_share", "advice", "warnings", "warning_kinds", "method", "segments", "steps"),
    *("case_id", "modelled", "value_usd_per_kw_yr", "value_error_usd_per_kw_yr"),
    *("break_even_usd_per_kw", "break_even_usd_per_kwh", "duration_h", "duration_basis"),
    *("currency", "weather_year", "years_mean_usd_per_kw_yr", "years_lowest_usd_per_kw_yr"),
    *("years_highest_usd_per_kw_yr", "all_years_usd_per_kw_yr", "ldes_mw"),
    *(SCARCITY, "scarcity_h_per_yr"),
)
ERROR_COLUMNS = (
    *("scenario", "periods", "period_hours", "hours", "seeds", "lowest_usd_per_kw_yr"),
    *("highest_usd_per_kw_yr", "worst_error_share", "solve_seconds", "method", "segments", "steps"),
)
_WHOLE = ("periods", "period_hours", "hours", "seeds", "steps")
UNLINKED = (
    "The periods are not linked, so the LDES cannot carry energy between them and is likely to be "
    "undervalued; set `ldes.linked: true` with `linking: paper` or `bounded`."
)
_METHODS = {"periods": "Representative periods", "segments": "Segments"}


class Paragraph(NamedTuple):
    """One scenario, in words."""

    name: str
    findings: list[str]
    warnings: list[str]


def advise(folders: Folders, tolerance: float = 0.1) -> pd.DataFrame:
    """For each scenario and zoning, its value and the cheapest resolution that is enough.

    A resolution is enough if it, and every finer one of its method, is within `tolerance` (a
    fraction) of the full series' value on every seed.
    """
    return advice_table(read_results(folders), tolerance)


def advice_table(results: Results, tolerance: float) -> pd.DataFrame:
    """`advise`, for results that are already read."""
    return advice_of(results, tolerance)[0]


def resolution_errors(folders: Folders) -> pd.DataFrame:
    """What `advise` works from: each scenario's resolutions, and their worst errors."""
    return error_table(read_results(folders))


def error_table(results: Results) -> pd.DataFrame:
    """`resolution_errors`, for results that are already read."""
    rows = [
        row | {"scenario": name}
        for name, own in _groups(results, results.valued)
        for row in errors_of(own)
    ]
    table = pd.DataFrame(rows, columns=list(ERROR_COLUMNS))
    return table.astype(dict.fromkeys(_WHOLE, "Int64"))


def advice_of(results: Results, tolerance: float) -> tuple[pd.DataFrame, list[Paragraph]]:
    """The table of `advise`, and the same in words."""
    if not 0 < tolerance < 1:
        raise InputError(
            f"the tolerance is {tolerance:g}; give a fraction between 0 and 1, such as 0.1 for 10%"
        )
    failed = records(results.points[results.points["status"] != "optimal"])
    keys = [*results.keys, "edits_json"]
    # A chronological case belongs to its scenario however that links and clusters periods.
    key = {
        False: itemgetter(*keys),
        True: itemgetter(*(k for k in keys if k not in MOOT_IN_A_YEAR)),
    }
    unsolved = Counter(key[case["full"]](case) for case in failed)
    weather = {at: years for rows, years in families(results) for at in rows.index}
    table_rows, paragraphs, told = [], [], set()
    # The table has the zeros that the words leave out.
    exact = results.cases.rename(columns={"capacity": "capacity_usd_per_kw_yr"})
    exact = exact.drop_duplicates("case_id").set_index("case_id")
    stored = exact[["capacity_usd_per_kw_yr", SCARCITY, "scarcity_h_per_yr"]].to_dict("index")
    solved = results.solved
    for name, cases in _groups(results, solved[solved["total"].notna() | solved["sized"]]):
        best = finest_case(cases)
        found: Record
        if best["sized"]:
            errors, enough, found = [], None, {"verdict": "sized", "advice": _amount_words(cases)}
        else:
            cases = [case for case in cases if not case["sized"]]
            errors = errors_of(cases)
            found, enough = _advice(cases, errors, tolerance)
        missing = sum(unsolved[of(cases[0])] for of in key.values())
        own = list(_warnings(cases, errors, enough, missing))
        warnings = grouped(results.warnings_of(case["case_id"] for case in cases))
        found |= _value(best, results.parts) | {
            **stored.get(best["case_id"], {}),
            "scenario": name,
            "sensitivity": cases[0]["sensitivity"],
            "soc_violation_share": np.fmax.reduce([case["soc_violation_share"] for case in cases]),
            "warnings": "\n".join([*own, *(group.line() for group in warnings)]),
            "warning_kinds": "; ".join(group.kind for group in warnings),
        }
        years = weather.get(cases[0]["row"])
        if years:
            totals, together = years.each["total"], years.together["total"]
            found |= {
                "years_mean_usd_per_kw_yr": totals.mean(),
                "years_lowest_usd_per_kw_yr": totals.min(),
                "years_highest_usd_per_kw_yr": totals.max(),
                "all_years_usd_per_kw_yr": together.iloc[0] if len(together) else np.nan,
            }
            if (first := years.each.index[0]) not in told:
                told.add(first)
                parts = [p for p in name.split(", ") if not p.startswith("weather_year = ")]
                said = list(filter(None, [years.sentence(), words.scarcity(records(years.each))]))
                paragraphs.append(Paragraph(f"{', '.join(parts)}, by weather year", said, []))
        if pd.notna(best["total"]) and not best.get("ldes.cost_usd_per_kw_yr"):
            table_rows.append(found)
        # A year with nothing to compare is told of well enough with the others.
        if not (years and len(cases) == 1 and best["weather_year"].isdecimal() and not own):
            own += [f"Its cases have warnings of these kinds: {found['warning_kinds']}."] * bool(
                warnings
            )
            findings = [
                found["advice"],
                *(() if best["sized"] else _value_words(best, results.parts)),
            ]
            paragraphs.append(Paragraph(name, findings, own))
    columns = dict.fromkeys([*COLUMNS, *(f"{part}_usd_per_kw_yr" for part in results.parts)])
    table = pd.DataFrame(table_rows, columns=list(columns))
    return table.astype(dict.fromkeys(_WHOLE, "Int64")), paragraphs


def paragraphs(advice: pd.DataFrame) -> Iterator[tuple[str, list[str], list[str]]]:
    """Each scenario's name, advice and warnings, from the table of `advise` alone."""
    for _, row in advice.iterrows():
        yield row["scenario"], [row["advice"]], row["warnings"].splitlines()


def amounts(results: Results) -> list[tuple[str, Record]]:
    """The name and finest case of each scenario in which the model sizes the store."""
    sized = results.solved[results.solved["sized"]]
    return [(name, finest_case(cases)) for name, cases in _groups(results, sized)]


def _amount_words(cases: list[Record]) -> str:
    best = finest_case(cases)
    text = (
        f"Offered {words.offer(best)}, the model builds {words.built(best)}, over "
        f"{words.time_steps(best)}."
    )
    if len(cases) > 1:
        low, high = (words.amount(end(case["ldes_mw"] for case in cases), 0) for end in (min, max))
        text += f" Over its {len(cases)} resolutions and seeds, it builds {low} to {high} MW."
    return text + " The last kW is then worth just its cost." * bool(pd.notna(best["total"]))


def _groups(results: Results, rows: pd.DataFrame) -> Iterator[tuple[str, list[Record]]]:
    """Each scenario and zoning, named by its sensitivity and what tells it from its namesakes."""
    # A chronological case that serves several ways of linking gives its name to none of them.
    order = rows["point"] + len(results.points) * rows["point"].duplicated(keep=False)
    cases = records(rows.assign(row=rows.index, order=order))
    groups = [
        sorted(own, key=itemgetter("order")) for own in split(cases, [*results.keys, "edits_json"])
    ]
    firsts = rows.loc[[own[0]["row"] for own in groups]]
    varying = {name: telling(own, results.scenario) for name, own in firsts.groupby("sensitivity")}
    for own in groups:
        first = own[0]
        settings = [words.setting(name, first[name]) for name in varying[first["sensitivity"]]]
        yield ", ".join([first["sensitivity"], *settings, first["zoning"]]), own


def _dominant(case: Record, parts: list[str]) -> str:
    """The largest part; "" where the value is nothing."""
    present = [part for part in parts if pd.notna(case[part])]
    return "" if abs(case["total"]) < ZERO else max(present, key=case.__getitem__, default="")


def _value(case: Record, parts: list[str]) -> Record:
    kept = ["case_id", "zones", "currency", "duration_h", "weather_year", "ldes_mw"]
    kept += ["value_error_usd_per_kw_yr", "break_even_usd_per_kw", "break_even_usd_per_kwh"]
    return {
        **{name: case[name] for name in kept},
        **{f"{part}_usd_per_kw_yr": case[part] for part in parts},
        "value_usd_per_kw_yr": case["total"],
        "duration_basis": case["ldes.duration_basis"],
        "modelled": words.time_steps(case),
        "dominant": _dominant(case, parts),
    }


def _value_words(case: Record, parts: list[str]) -> Iterator[str]:
    error, money = case["value_error_usd_per_kw_yr"], words.currency(case)
    kind = f" of {words.duration(case)}" if words.duration(case) else ""
    text = f"Over {words.time_steps(case)}, one more kW{kind} is worth "
    text += words.amount(case["total"]) + (f" ± {error:.1f}" if pd.notna(error) else "")
    text += f" {words.value_unit(case)}" + (" (the error is an estimate)" * bool(pd.notna(error)))
    if not (largest := _dominant(case, parts)):
        yield f"{text}."
        return
    present = [part for part in parts if pd.notna(case[part])]
    shown = [f"{words.part_name(part)} {words.amount(case[part])}" for part in present]
    if len(shown) == 1:
        yield f"{text}, all of it {words.part_name(largest)} value."
    else:
        yield f"{text}, and {words.part_name(largest)} value dominates: {words.listed(shown)}."
    if scarcity := words.scarcity([case]):
        yield scarcity
    if case["break_even_usd_per_kw"] > 0:
        per_kwh = case["break_even_usd_per_kwh"]
        also = f", or {per_kwh:,.1f} {money}/kWh" if pd.notna(per_kwh) else ""
        yield (
            f"That kW breaks even at {case['break_even_usd_per_kw']:,.0f} {money}/kW{also} "
            f"({words.finance(case)})."
        )


def _advice(
    cases: list[Record], errors: list[Record], tolerance: float
) -> tuple[Record, Record | None]:
    """The verdict, and the row of `errors` that it advises."""
    best = reference(cases)
    if best is None:
        text = (
            "There is no hourly or finely segmented case to compare with; add `full` to `periods`, "
            "or a case with `segments: auto`."
        )
        return {"verdict": "no_full_year", "advice": text}, None
    found = {"full_year_usd_per_kw_yr": best["total"], "full_year_seconds": best["solve_seconds"]}
    whole, within = words.time_steps(best), f"within {100 * tolerance:g}%"
    if not errors:
        text = f"Nothing but {whole} was solved. {resolution_error(best)}".strip()
        if not best["cut"]:
            text += " No finer case can be made of this series; a coarser one could only save time."
        return found | {"verdict": "only_full_year", "advice": text}, None
    methods = {
        name: own for name in _METHODS if (own := [e for e in errors if e["method"] == name])
    }
    passing = {method: cheapest(own, tolerance) for method, own in methods.items()}
    enough = [row for row in passing.values() if row is not None]
    if not enough:
        misses = [_miss(own[-1]) for own in methods.values()]
        text = (
            f"No resolution stays {within} of {whole}: {'; '.join(misses)}. "
            f"Use {whole}, or try more {' or '.join(methods)}."
        )
        return found | {"verdict": "none_enough", "advice": text}, None
    row = min(enough, key=lambda row: (np.nan_to_num(row["solve_seconds"]), row["steps"]))
    seconds, full = row["solve_seconds"], best["solve_seconds"]
    saved = 1 - seconds / full if full > 0 else np.nan
    text = (
        f"Use {_resolution(row)}: from there on the value stays {within} of {whole} "
        f"(off by {row['worst_error_share']:+.1%} at worst there)."
    )
    if not np.isnan(saved):
        gain = f"saves {saved:.0%}" if saved > 0 else f"saves nothing, so prefer {whole}"
        text += f" It solves in {seconds:,.1f} s against {full:,.1f} s, which {gain}."
    for method in set(methods) - {row["method"]}:
        other = passing[method]
        text += f" {_METHODS[method]} " + (
            f"do not get there: {_miss(methods[method][-1])}."
            if other is None
            else f"need {_resolution(other)}, off by {other['worst_error_share']:+.1%} "
            f"in {other['solve_seconds']:,.1f} s."
        )
    found |= {name: row[name] for name in ERROR_COLUMNS if name in COLUMNS and name in row}
    return found | {"verdict": "enough", "time_saved_share": saved, "advice": text}, row


def resolution_error(case: Any) -> str:
    """What is known of the error from time steps, for the finest case of a scenario."""
    if (case["full"] and not case["cut"]) or case["hourly_steps"]:
        return ""
    if pd.notna(case["value_error_usd_per_kw_yr"]):
        return "Its error from time steps is an estimate; a case without `segments` measures it."
    finer = "more `segments`, or none" if case["fine"] else "`segments: auto`"
    return f"Its error from time steps is not measured; for that, add a finer case, with {finer}."


def _miss(row: Record) -> str:
    return f"the finest, {_resolution(row)}, is off by {row['worst_error_share']:+.1%}"


def _resolution(row: Record) -> str:
    if row["cut"].startswith("auto"):
        return f"`segments: {row['cut']}` ({words.count(row['steps'], 'step')})"
    if row["cut"]:
        return words.count(row["steps"], "segment")
    return f"{row['periods']:.0f} × {row['period_hours']:.0f} h ({row['hours']:,.0f} h)"


def _warnings(
    cases: list[Record], errors: list[Record], enough: Record | None, unsolved: int
) -> Iterator[str]:
    """What bears on the advice. warnings.csv has what bears on each case."""
    reduced = [case for case in cases if not case["full"]]
    if any(map(unlinked, reduced)):
        yield UNLINKED
    if violating := [case for case in cases if case["soc_violation_share"] > VIOLATION_SHARE]:
        worst = max(violating, key=itemgetter("soc_violation_share"))
        yield (
            f"In {len(violating)} of {len(cases)} cases a store's state of charge leaves its "
            f"limits over the year, by up to {worst['soc_violation_share']:.1%} of its capacity "
            f"({worst.get('soc_violation_resource') or 'a linked store'}); "
            "`linking: bounded` prevents this."
        )
    if unsolved:
        yield f"Cases that are not solved, and so not counted: {unsolved}."
    if enough is None:
        return
    if not enough["cut"] and enough["seeds"] == 1 and any(case["seeded"] for case in reduced):
        yield "That resolution ran on one seed, which may be lucky; add `seed: [0, 1, 2]`."
    if enough["steps"] == max(row["steps"] for row in errors if row["method"] == enough["method"]):
        yield "No finer resolution was solved to confirm that the value stays there."
    if finest_case(cases)["cut"]:
        yield "The errors are against segments, which have their own; no hourly case was solved."
    if len({f"{case['solver']} {case['threads']}" for case in cases}) > 1:
        yield "The cases ran on different solvers or thread counts, so the times are rough."
