"""Join the periods of a case into one network, and then its scenarios."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import ASSETS, STAGE, alive, copy_of
from ldes_sweep.backends.pypsa.pathway.slices import Horizon, with_snapshots
from ldes_sweep.backends.pypsa.transform import limits
from ldes_sweep.backends.pypsa.transform.rules import CURVE, attributes, ruled
from ldes_sweep.backends.pypsa.transform.scenario import LOST_LOAD
from ldes_sweep.errors import InputError

Periods = Mapping[int, pypsa.Network]
_ONE_VALUE = (
    "PyPSA has one for all the periods; change it for the whole case with an edit that selects "
    "that stage's own assets, or leave out the setting that changes it"
)


def join_periods(periods: Periods, horizon: Horizon, added: Collection[str]) -> pypsa.Network:
    """`added` are the carriers of the case's own storage, which each period offers anew."""
    weightings = {stage: n.snapshot_weightings for stage, n in periods.items()}
    first = next(iter(periods.values()))
    whole = with_snapshots(first, pd.concat(weightings, names=["period", "timestep"]))
    whole._investment_periods_data = horizon.periods.copy()
    whole.meta = {key: value for key, value in first.meta.items() if key != STAGE}
    for kind in (*ASSETS, "Load", "Bus", "Carrier"):
        if any(len(n.c[kind].static) for n in periods.values()):
            _join(whole.c[kind], {stage: n.c[kind] for stage, n in periods.items()}, added)
    whole.c.global_constraints.static = _limits(periods, horizon)
    return whole


def _join(whole: Any, parts: Mapping[int, Any], added: Collection[str]) -> None:
    rows = pd.concat({stage: each.static for stage, each in parts.items()})
    stages, names = (rows.index.get_level_values(level) for level in (0, 1))
    if whole.name == "Generator":  # it is as large as the peak, which differs by stage
        sheds = rows["carrier"] == LOST_LOAD
        rows.loc[sheds, "p_nom"] = rows["p_nom"].groupby(names).transform("max")[sheds]
    runs = alive(rows, stages.to_numpy()) if whole.name in ASSETS else pd.Series(True, rows.index)
    # A member is as it is in the first stage in which it runs.
    order = runs.reset_index(drop=True).sort_values(ascending=False, kind="stable").index
    static = rows.iloc[order].droplevel(0)
    whole.static = static = static[~static.index.duplicated()].loc[names.unique()].copy()
    if whole.name in ASSETS:
        offered = static.get("carrier", pd.Series("", static.index)).isin(added)
        _set_lives(whole, runs.unstack(0, fill_value=False).loc[static.index[~offered]], parts)
    elif whole.name == "Load" and (lacking := names.value_counts() < len(parts)).any():
        raise InputError(
            f"by_stage: the load {lacking.idxmax()!r} is not in every stage; scale its p_set "
            "in the stages that are to be without it"
        )
    lives = ruled(whole, "stages", "life") if whole.name in ASSETS else []
    for name in (name for name in attributes(whole) if name not in lives):
        if name.endswith(CURVE):
            _join_curves(whole, parts, name.removesuffix(CURVE))
            continue
        differs = static.index[:0]
        if name in rows:
            counts = rows.loc[runs, name].groupby(level=1).nunique(dropna=False)
            differs = counts.index[counts > 1]
        if name in whole.dynamic:
            _join_series(whole, parts, name, differs)
        elif len(differs):
            raise InputError(
                f"by_stage: the {whole.name} {differs[0]!r} would have another {name} in each "
                f"stage, and {_ONE_VALUE}"
            )


def _set_lives(whole: Any, runs: pd.DataFrame, parts: Mapping[int, Any]) -> None:
    """What a stage adds or removes is built or retired then. `runs` is on (member, stage)."""
    static, runs = whole.static, runs.reindex(columns=list(parts), fill_value=False)
    given = pd.DataFrame({stage: alive(static, stage) for stage in parts}).loc[runs.index]
    for name, own in runs[(runs != given).any(axis=1)].iterrows():
        if not own.any():
            static.at[name, "active"] = False
            continue
        first, last = own.index[own][[0, -1]]
        if not own.loc[first:last].all():
            raise InputError(
                f"by_stage: the {whole.name} {name!r} would leave after one stage and come back in "
                "a later one, which PyPSA cannot model; set its p_max_pu to 0 in between"
            )
        if pd.notna(static.at[name, "overnight_cost"]):  # its annuity is still over its own life
            static.at[name, "capital_cost"] = parts[first].capital_cost[name]
            static.at[name, "overnight_cost"] = float("nan")
        static.loc[name, ["build_year", "lifetime"]] = [first, last - first + 1]


def _join_series(whole: Any, parts: Mapping[int, Any], name: str, differs: pd.Index) -> None:
    columns = differs.append([each.dynamic[name].columns for each in parts.values()]).unique()
    if columns.empty:
        return
    found = []
    for each in parts.values():
        series = each.dynamic[name]
        fixed = each.static[name].combine_first(whole.static[name])[columns.drop(series.columns)]
        found.append(series.join(pd.DataFrame(fixed.to_dict(), series.index))[columns])
    whole.dynamic[name] = pd.concat(found).set_axis(whole.snapshots).rename_axis(columns="name")


def _join_curves(whole: Any, parts: Mapping[int, Any], name: str) -> None:
    curves: dict[str, pd.DataFrame] = {}
    tables = [each.piecewise[name] for each in parts.values()]
    for table in (table for table in tables if not table.empty):
        for member in table.columns.unique("name"):
            curves.setdefault(member, table[[member]])
    for member, curve in curves.items():
        for each, table in zip(parts.values(), tables, strict=True):
            if member in each.static.index and not table.reindex_like(curve).equals(curve):
                raise InputError(
                    f"by_stage: the {whole.name} {member!r} would have another piecewise {name} "
                    f"in each stage, and {_ONE_VALUE}"
                )
    if curves:
        whole.piecewise[name] = pd.concat(curves.values(), axis=1)


def _limits(periods: Periods, horizon: Horizon) -> pd.DataFrame:
    rows = pd.concat({k: n.c.global_constraints.static for k, n in periods.items()}).droplevel(0)
    undated = rows[rows["investment_period"].isna() & ~limits.is_part(rows)]
    if (lacking := undated.index.value_counts() < len(periods)).any():
        raise InputError(
            f"by_stage: the global constraint {lacking.idxmax()!r} is for all the periods "
            "together, so `co2.cap_mt` cannot replace it in only some; give the case one too"
        )
    rows = rows[~rows.index.duplicated()].copy()
    years = rows["investment_period"].map(horizon.periods["years"]).fillna(1.0)
    return rows.assign(
        constant=rows["constant"] * years.where(rows["type"].isin(limits.OVER_TIME), 1.0)
    )


def check_alike(scenarios: Mapping[Any, pypsa.Network]) -> None:
    first, *others = scenarios.values()
    for other in others:
        for component in first.components.values():
            own = other.c[component.name].static.index
            if len(odd := component.static.index.symmetric_difference(own)):
                raise InputError(
                    f"edits: the {component.name} {odd[0]!r} would be in only some of the "
                    "scenarios, which share one fleet; select by name or by carrier"
                )
    if others and limits.is_part(first.c.global_constraints.static).any():
        raise InputError(
            "edits: on a network with scenarios, copies cannot share a global constraint with "
            "their originals; add the copies in PyPSA"
        )


def join_scenarios(scenarios: Mapping[Any, pypsa.Network], horizon: Horizon) -> pypsa.Network:
    first = next(iter(scenarios.values()))
    if not horizon.chances:
        return first
    whole = copy_of(first)
    whole.set_scenarios(horizon.chances)
    for component in whole.components.values():
        parts = {name: n.c[component.name] for name, n in scenarios.items()}
        if len(component.static):
            static = {name: each.static for name, each in parts.items()}
            component.static = pd.concat(static, names=["scenario"])
        for name in component.dynamic:
            if not all(each.dynamic[name].empty for each in parts.values()):
                series = {scenario: each.dynamic[name] for scenario, each in parts.items()}
                component.dynamic[name] = pd.concat(series, names=["scenario"], axis=1)
    return whole
