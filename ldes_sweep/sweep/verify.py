"""Checking a value against finite differences of the objective.

The cost C(P) is convex in the forced power P, so the value lies between what the last and the next
δ are worth. With ε the certified error of each objective:

    (C(P) − C(P + δ) − ε) / δ  ≤  value  ≤  (C(P − δ) − C(P) + ε) / δ
"""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ldes_sweep.backends.identity import short_id
from ldes_sweep.backends.native.transform.ldes import is_only_forced, stepped
from ldes_sweep.backends.pypsa import IN_MEMORY
from ldes_sweep.errors import InputError
from ldes_sweep.grid.expand import Point
from ldes_sweep.grid.file import read_grid
from ldes_sweep.grid.schema import suggest
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.layout import Record
from ldes_sweep.results.manifest import MANIFEST, read_manifest
from ldes_sweep.results.tables import read_table, table_path, writing
from ldes_sweep.sweep.inputs import Given
from ldes_sweep.sweep.local.dispatch import run_cases
from ldes_sweep.sweep.local.scheduler import Limits
from ldes_sweep.sweep.plan import Plan, plan_grid
from ldes_sweep.sweep.provenance import located
from ldes_sweep.sweep.watcher import Watcher
from ldes_sweep.valuation.value import VALUE

#: By default, the quickest case of each of this many sensitivities is checked.
DEFAULT_CASES = 10
COLUMNS = (
    *("step_mw", "lower_usd_per_kw_yr", "upper_usd_per_kw_yr"),
    *("more_usd_per_kw_yr", "less_usd_per_kw_yr", "kink", "verdict", "message"),
)


def judge(
    value: float, less: Record, own: Record, more: Record, power_mw: float, step: float
) -> Record:
    """The interval that a value must lie in, from the summaries at P − δ, P and P + δ."""
    step_kw = 1000 * power_mw * step

    def difference(first: Record, second: Record) -> tuple[float, float]:
        # No objective is known better than its last few bits.
        error = sum((s["gap"] + 1e-14) * max(abs(s["objective_usd"]), 1) for s in (first, second))
        return (first["objective_usd"] - second["objective_usd"]) / step_kw, error / step_kw

    (high, high_error), (low, low_error) = difference(less, own), difference(own, more)
    size = max(abs(value), 1.0)
    lower, upper = low - low_error, high + high_error
    # A smooth value falls by about as much as the power rises. A kink is a far steeper fall.
    kink = high - high_error - low - low_error > max(2 * step, 0.01) * size
    inside = lower - 1e-6 * size <= value <= upper + 1e-6 * size
    verdict = "outside" if not inside else "kink" if kink else "ok"
    return dict(
        zip(COLUMNS, (step_kw / 1000, lower, upper, low, high, kink, verdict, ""), strict=True)
    )


def _choose(
    out: Path, only: Collection[str], every: bool, headline: Collection[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of values.csv to check, and the summaries by case id."""
    values = read_table(out, "values").query("region == 'all' and component == 'total'")
    values = values.drop(columns=["region", "component"])
    cases = read_table(out, "cases").drop_duplicates("case_id").set_index("case_id")
    # Where the model sizes the LDES, its value is its cost, and there is no amount to vary.
    values = values[values["case_id"].map(cases["ldes.cost_usd_per_kw_yr"]).isna()]
    if values.empty:
        raise InputError(f"{out}: no case has a value to check; solve some with LDES forced in")
    names = list(values["sensitivity"].unique())
    if unknown := [n for n in only if n not in names and n not in set(values["case_id"])]:
        raise InputError(
            *(
                f"{out}: {n} is no sensitivity or case with forced LDES; {suggest(n, names)}"
                for n in unknown
            )
        )
    if only:
        return values[values["sensitivity"].isin(only) | values["case_id"].isin(only)], cases
    if every:
        return values, cases
    size = values["case_id"].map(cases["rows"])
    quickest = size.groupby(values["sensitivity"], sort=False).idxmin().head(DEFAULT_CASES)
    first = values["case_id"].isin(headline) & ~values["case_id"].duplicated()
    return values[first | values.index.isin(quickest)], cases


def _replan(out: Path, system: Given, zone_map: str | Path | None) -> Plan:
    """The plan that the manifest's grid and inputs give today."""
    path, manifest = out / MANIFEST, read_manifest(out)
    try:
        grid, inputs = located(manifest["grid"]["path"], out), manifest["system"]
        source = inputs["source"]
        zone_map = zone_map or (inputs["zone_map"] and located(inputs["zone_map"], out))
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path}: this is missing or damaged; run the grid again") from None
    if system is None and source == IN_MEMORY:
        raise InputError(f"{path}: the network was given in memory; give it again as `system=`")
    try:
        # A grid that has several systems names them all itself.
        if system is None and not read_grid(grid)[0].systems:
            system = located(source, out)
        return plan_grid(grid, system, zone_map, inputs.get("ignore", ()))
    except InputError as error:
        hint = f"{path}: verify reads the grid and inputs again; --system and --zone-map say where"
        raise InputError(*error.problems, hint) from None


def _net(summary: Record) -> Record:
    """With the cost of all but the valued storage's capacity."""
    fixed = summary.get("ldes_fixed_cost_usd")
    return summary | {"objective_usd": summary["objective_usd"] - (fixed if pd.notna(fixed) else 0)}


def _sides(plan: Plan, ids: Collection[str], step: float) -> Plan:
    """For each case in turn, one with less LDES and one with more."""
    if stale := [case_id for case_id in ids if case_id not in plan.cases]:
        raise InputError(
            f"the grid, the inputs or the model have changed since {', '.join(stale[:5])} was "
            "solved, and no longer give that case; restore them, give --system, or run again"
        )
    sides = Plan(plan.inputs, sources=plan.sources)
    for case_id in ids:
        settings = plan.settings[case_id].model_copy(update={"hourly": False, "surface": False})
        for name, factor in (("less", 1 - step), ("more", 1 + step)):
            title = f"{name} than {case_id}"
            if settings.segments is None and is_only_forced(settings.ldes):
                if problems := sides.add([Point(title, stepped(settings, None, factor))]):
                    raise InputError(*problems)
                continue
            # The step is from the case's own segments or capacities, which only solving it gives.
            own = plan.cases[case_id]
            side = replace(own, id=short_id([case_id, factor]), label=title, hourly=False)
            limit = own.time_limit_s and 2 * own.time_limit_s
            sides.cases[side.id] = replace(side, seconds=2 * own.seconds, time_limit_s=limit)
            sides.settings[side.id], sides.factors[side.id] = settings, factor
            sides.rows.append({"case_id": side.id, "sensitivity": title})
    return sides


def verify_folder(
    out: Path,
    *,
    only: Collection[str],
    every: bool,
    step: float,
    system: Given,
    zone_map: str | Path | None,
    limits: Limits,
    watcher: Watcher,
    headline: Collection[str] = (),
) -> None:
    """Re-solve the chosen cases on both sides, and write verify.csv.

    Where none is chosen, those of the `headline` are, with the quickest of each sensitivity.
    """
    if not 0 < step < 1:
        raise InputError(f"step is {step}; give a share of the LDES between 0 and 1, such as 0.01")
    chosen, cases = _choose(out, only, every, headline)
    plan, ids = _replan(out, system, zone_map), list(chosen["case_id"].unique())
    sides, cache = _sides(plan, ids, step), Cache(out)
    cache.create()
    failures = run_cases(sides.select(), sides, cache, limits, watcher)
    summaries = {
        row["sensitivity"]: failures.get(row["case_id"])
        or (cache.result(row["case_id"]) or {})["summary"]
        for row in sides.rows
    }
    with writing(table_path(out, "verify"), [*chosen.columns, *COLUMNS]) as write:
        for row in chosen.to_dict("records"):
            case_id = row["case_id"]
            less, more = (summaries[f"{name} than {case_id}"] for name in ("less", "more"))
            if failed := [side for side in (less, more) if side["status"] != "optimal"]:
                message = "; ".join(f"{side['status']}: {side['message']}" for side in failed)
                write(row | {"verdict": "unsolved", "message": message})
                continue
            own = less.get("own") or cases.loc[case_id].to_dict()
            ldes = plan.settings[case_id].ldes
            power_mw = ldes.power_mw if ldes.existing is None else own["ldes_mw"]
            write(row | judge(row[VALUE], _net(less), _net(own), _net(more), power_mw, step))
