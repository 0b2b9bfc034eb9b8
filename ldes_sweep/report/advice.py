"""How much temporal resolution is enough, for each scenario and zoning of a sweep."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.errors import InputError
from ldes_sweep.report.results import (
    MOOT_IN_A_YEAR,
    RESOLUTION,
    Folders,
    Results,
    describe,
    read_results,
    unlinked,
)

#: A store that leaves its limits by more than this share of its capacity is warned of.
VIOLATION_SHARE = 1e-3
#: $/kW-yr. Values this close agree whatever the tolerance, as two zeros must.
_NEGLIGIBLE = 1e-3
COLUMNS = (
    *("scenario", "sensitivity", "zones", "verdict", "periods", "period_hours", "hours", "seeds"),
    *("worst_error_share", "full_year_usd_per_kw_yr", "solve_seconds", "full_year_seconds"),
    *("time_saved_share", "energy_usd_per_kw_yr", "capacity_usd_per_kw_yr", "dominant"),
    *("soc_violation_share", "advice", "warnings"),
)
ERROR_COLUMNS = (
    *("scenario", "periods", "period_hours", "hours", "seeds", "lowest_usd_per_kw_yr"),
    *("highest_usd_per_kw_yr", "worst_error_share", "solve_seconds"),
)


def advise(folders: Folders, tolerance: float = 0.1) -> pd.DataFrame:
    """For each scenario and zoning, the cheapest resolution that is enough.

    A resolution is enough if it, and every one with more hours, is within `tolerance` (a fraction)
    of the full year's value on every seed.
    """
    return advice_table(read_results(folders), tolerance)


def resolution_errors(folders: Folders) -> pd.DataFrame:
    """What `advise` works from: each scenario's resolutions, and their worst errors."""
    return error_table(read_results(folders))


def error_table(results: Results) -> pd.DataFrame:
    """`resolution_errors`, for results that are already read."""
    tables = [_errors(rows).assign(scenario=name) for name, rows in _groups(results)]
    return pd.concat(tables or [pd.DataFrame()], ignore_index=True).reindex(columns=ERROR_COLUMNS)


def advice_table(results: Results, tolerance: float) -> pd.DataFrame:
    """`advise`, for results that are already read."""
    if not 0 < tolerance < 1:
        raise InputError(
            f"the tolerance is {tolerance:g}; give a fraction between 0 and 1, such as 0.1 for 10%"
        )
    cases, _ = describe(results.cases)
    failed = cases[cases["status"] != "optimal"]
    rows = [
        {"scenario": name, **_advice(rows, _unsolved(results, rows, failed), tolerance)}
        for name, rows in _groups(results)
    ]
    table = pd.DataFrame(rows, columns=list(COLUMNS))
    return table.astype(dict.fromkeys(["periods", "period_hours", "hours", "seeds"], "Int64"))


def _keys(results: Results) -> list[str]:
    return [*results.scenario, "edits_json", "zoning"]


def _groups(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each scenario and zoning, named by its sensitivity and what tells it from its namesakes."""
    groups = [rows for _, rows in results.valued.groupby(_keys(results), sort=False)]
    if not groups:
        return
    firsts = pd.DataFrame([rows.iloc[0] for rows in groups])
    for rows in groups:
        first = rows.iloc[0]
        namesakes = firsts[firsts["sensitivity"] == first["sensitivity"]]
        varying = [name for name in results.scenario if namesakes[name].nunique() > 1]
        settings = [f"{name.removeprefix('cost:')} = {first[name] or 'unset'}" for name in varying]
        yield ", ".join([first["sensitivity"], *settings, first["zoning"]]), rows


def _unsolved(results: Results, rows: pd.DataFrame, failed: pd.DataFrame) -> pd.DataFrame:
    same = failed[_keys(results)] == rows[_keys(results)].iloc[0]
    year = failed["full"] & same.drop(columns=MOOT_IN_A_YEAR).all(axis=1)
    return failed[same.all(axis=1) | year]


def _errors(rows: pd.DataFrame) -> pd.DataFrame:
    """By resolution, from the fewest hours. An error is signed, and is the worst over the seeds."""
    years, reduced = rows[rows["full"]], rows[~rows["full"]]
    table = reduced.groupby(RESOLUTION, as_index=False).agg(
        seeds=("seed", "nunique"),
        lowest_usd_per_kw_yr=("total", "min"),
        highest_usd_per_kw_yr=("total", "max"),
        solve_seconds=("solve_seconds", "mean"),
    )
    true = years["total"].iloc[0] if len(years) else np.nan
    below, above = table["lowest_usd_per_kw_yr"] - true, table["highest_usd_per_kw_yr"] - true
    worst = below.where(below.abs() > above.abs(), above)
    table["worst_error_share"] = (worst / abs(true)).mask(worst.abs() <= _NEGLIGIBLE, 0.0)
    table["periods"] = table["hours"] // table["period_hours"]
    return table.sort_values(["hours", "solve_seconds"], ignore_index=True)


def _advice(rows: pd.DataFrame, unsolved: pd.DataFrame, tolerance: float) -> dict[str, Any]:
    finest = rows.sort_values(["full", "hours"], kind="stable").iloc[-1]
    errors, enough = _errors(rows), None
    found = {
        "sensitivity": rows["sensitivity"].iloc[0],
        "zones": finest["zones"],
        "energy_usd_per_kw_yr": finest["energy"],
        "capacity_usd_per_kw_yr": finest["capacity"],
        "dominant": "capacity" if finest["capacity"] > finest["energy"] else "energy",
        "soc_violation_share": rows["soc_violation_share"].max(),
    }
    if not finest["full"]:
        text = "There is no full-year case to compare with; add `full` to `periods`."
        found |= {"verdict": "no_full_year", "advice": text}
    else:
        found["full_year_usd_per_kw_yr"] = finest["total"]
        found["full_year_seconds"] = finest["solve_seconds"]
        enough = _cheapest(errors, tolerance)
        found |= _none(errors, tolerance) if enough is None else _enough(enough, finest, tolerance)
    return found | {"warnings": "\n".join(_warnings(rows, errors, enough, unsolved))}


def _cheapest(errors: pd.DataFrame, tolerance: float) -> pd.Series | None:
    within = errors["worst_error_share"].abs() <= tolerance + 1e-12
    last_miss = errors.loc[~within, "hours"].max() if not within.all() else 0
    passing = errors[within & (errors["hours"] >= last_miss)]
    return passing.iloc[0] if len(passing) else None


def _resolution(row: pd.Series) -> str:
    return f"{row['periods']:.0f} × {row['period_hours']:.0f} h ({row['hours']:,.0f} h)"


def _none(errors: pd.DataFrame, tolerance: float) -> dict[str, Any]:
    if errors.empty:
        text = "Only the full year was solved; add numbers to `periods` to compare with it."
        return {"verdict": "only_full_year", "advice": text}
    finest = errors.iloc[-1]
    text = (
        f"No resolution stays within {100 * tolerance:g}% of the full year: the finest, "
        f"{_resolution(finest)}, is off by {finest['worst_error_share']:+.1%}. "
        "Use the full year, or try more periods."
    )
    return {"verdict": "none_enough", "advice": text}


def _enough(row: pd.Series, year: pd.Series, tolerance: float) -> dict[str, Any]:
    seconds, whole = row["solve_seconds"], year["solve_seconds"]
    saved = 1 - seconds / whole if whole > 0 else np.nan
    text = (
        f"Use {_resolution(row)}: from there on the value stays within {100 * tolerance:g}% of the "
        f"full year (off by {row['worst_error_share']:+.1%} at worst there)."
    )
    if not np.isnan(saved):
        gain = f"saves {saved:.0%}" if saved > 0 else "saves nothing, so prefer the full year"
        text += f" It solves in {seconds:,.1f} s against {whole:,.1f} s, which {gain}."
    kept = {name: row[name] for name in COLUMNS if name in row}
    return kept | {"verdict": "enough", "time_saved_share": saved, "advice": text}


def _warnings(
    rows: pd.DataFrame, errors: pd.DataFrame, enough: pd.Series | None, unsolved: pd.DataFrame
) -> Iterator[str]:
    reduced = rows[~rows["full"]]
    if unlinked(reduced).any():
        yield (
            "The periods are not linked, so the LDES cannot carry energy between them and is "
            "likely to be undervalued; set `ldes.linked: true` with `linking: paper` or `bounded`."
        )
    violating = rows[rows["soc_violation_share"] > VIOLATION_SHARE]
    if len(violating):
        worst = violating.loc[violating["soc_violation_share"].idxmax()]
        yield (
            f"In {len(violating)} of {len(rows)} cases a store's state of charge leaves its limits "
            f"over the year, by up to {worst['soc_violation_share']:.1%} of its capacity "
            f"({worst.get('soc_violation_resource') or 'a linked store'}); "
            "`linking: bounded` prevents this."
        )
    if len(unsolved):
        yield f"Cases that are not solved, and so not counted: {len(unsolved)}."
    if enough is not None:
        if enough["seeds"] == 1 and (reduced["clustering"] != "hierarchical").all():
            yield "That resolution ran on one seed, which may be lucky; add `seed: [0, 1, 2]`."
        if enough["hours"] == errors["hours"].max():
            yield "No finer resolution was solved to confirm that the value stays there."
        if len(rows[["solver", "threads"]].drop_duplicates()) > 1:
            yield "The cases ran on different solvers or thread counts, so the times are rough."


def paragraphs(advice: pd.DataFrame) -> Iterator[tuple[str, list[str], list[str]]]:
    """Each scenario's name, its findings and its warnings, in words."""
    for _, row in advice.iterrows():
        basis = "In the finest case" if row["verdict"] == "no_full_year" else "In the full year"
        total = row["full_year_usd_per_kw_yr"]
        value = (
            f"{basis}, {row['dominant']} value dominates: energy {row['energy_usd_per_kw_yr']:.1f} "
            f"and capacity {row['capacity_usd_per_kw_yr']:.1f}"
            + ("" if pd.isna(total) else f", of {total:.1f}")
            + " $/kW-yr."
        )
        yield row["scenario"], [row["advice"], value], row["warnings"].splitlines()
