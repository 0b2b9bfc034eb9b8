"""The command `verify`: which cases to check, their solves, and verify.csv."""

from collections.abc import Collection
from functools import partial
from itertools import product
from pathlib import Path

import pandas as pd

from ldes_sweep.analyses.verify import COLUMNS, judge, net, scaled, stepped
from ldes_sweep.backends.pypsa import IN_MEMORY
from ldes_sweep.errors import InputError
from ldes_sweep.grid.effects import effects
from ldes_sweep.grid.expand import Point
from ldes_sweep.grid.file import read_grid
from ldes_sweep.grid.schema import suggest
from ldes_sweep.grid.settings import Settings, names_in
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.layout import Record
from ldes_sweep.results.manifest import MANIFEST, read_manifest
from ldes_sweep.results.tables import read_table, table_path, writing
from ldes_sweep.sweep.inputs import Given, Hook
from ldes_sweep.sweep.local.dispatch import run_cases
from ldes_sweep.sweep.local.scheduler import Limits
from ldes_sweep.sweep.plan import Plan, plan_grid
from ldes_sweep.sweep.provenance import located
from ldes_sweep.sweep.watcher import Watcher
from ldes_sweep.valuation.value import VALUE

#: By default, the quickest case of each of this many sensitivities is checked.
DEFAULT_CASES = 10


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
    chosen = first | values.index.isin(quickest)
    if "stage" in values:  # with all their stages
        points = values["case_id"] + " " + values["sensitivity"]
        chosen = points.isin(points[chosen])
    return values[chosen], cases


def _replan(out: Path, system: Given, zone_map: str | Path | None, hook: Hook) -> Plan:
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
        return plan_grid(grid, system, zone_map, inputs.get("ignore", ()), hook=hook)
    except InputError as error:
        hint = f"{path}: verify reads the grid and inputs again; --system and --zone-map say where"
        raise InputError(*error.problems, hint) from None


def _checked(row: Record) -> tuple[str, int | None]:
    """The case and the stage that a value is of."""
    return row["case_id"], None if pd.isna(row.get("stage")) else int(row["stage"])


def _title(side: str, case_id: str, stage: int | None) -> str:
    return f"{side} than {case_id}" + f" in stage {stage}" * (stage is not None)


def _sides(plan: Plan, checked: Collection[tuple[str, int | None]], step: float) -> Plan:
    """For each case and stage in turn, one with less LDES and one with more."""
    if stale := list(dict.fromkeys(case for case, _ in checked if case not in plan.cases)):
        raise InputError(
            f"the grid, the inputs or the model have changed since {', '.join(stale[:5])} was "
            "solved, and no longer give that case; restore them, give --system or the same "
            "`extra_functionality`, or run again"
        )
    sides = Plan(plan.inputs, sources=plan.sources)
    factors = {"less": 1 - step, "more": 1 + step}
    for (case_id, stage), (name, factor) in product(checked, factors.items()):
        settings, title = plan.settings[case_id], _title(name, case_id, stage)
        if stage is not None:
            work = partial(stepped, factor)
            sides.add_work(plan, case_id, title, [factor, stage], work, stage=stage)
            continue
        if settings.segments is not None or not (ldes := scaled(settings.ldes, factor)):
            sides.add_work(plan, case_id, title, factor, partial(stepped, factor))
            continue
        # This is a case like any other, which the folder may hold already.
        others = {name: effects(Settings)[name].default for name in names_in("output")}
        if problems := sides.add(
            [Point(title, settings.model_copy(update=others | {"ldes": ldes}))]
        ):
            raise InputError(*problems)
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
    hook: Hook = None,
) -> None:
    """Re-solve the chosen cases on both sides, and write verify.csv.

    Where none is chosen, those of the `headline` are, with the quickest of each sensitivity.
    """
    if not 0 < step < 1:
        raise InputError(f"step is {step}; give a share of the LDES between 0 and 1, such as 0.01")
    chosen, cases = _choose(out, only, every, headline)
    plan, rows = _replan(out, system, zone_map, hook), chosen.to_dict("records")
    sides, cache = _sides(plan, dict.fromkeys(map(_checked, rows)), step), Cache(out)
    cache.create()
    failures = run_cases(sides.select(), sides, cache, limits, watcher)
    summaries = {
        row["sensitivity"]: failures.get(row["case_id"])
        or (cache.result(row["case_id"]) or {})["summary"]
        for row in sides.rows
    }
    with writing(table_path(out, "verify"), [*chosen.columns, *COLUMNS]) as write:
        for row in rows:
            case_id, stage = _checked(row)
            less, more = (summaries[_title(name, case_id, stage)] for name in ("less", "more"))
            if failed := [side for side in (less, more) if side["status"] != "optimal"]:
                message = "; ".join(f"{side['status']}: {side['message']}" for side in failed)
                write(row | {"verdict": "unsolved", "message": message})
                continue
            own = less.get("own") or cases.loc[case_id].to_dict()
            ldes = plan.settings[case_id].ldes
            power_mw = ldes.power_mw if ldes.existing is None and stage is None else own["ldes_mw"]
            write(row | judge(row[VALUE], net(less), net(own), net(more), power_mw, step))
