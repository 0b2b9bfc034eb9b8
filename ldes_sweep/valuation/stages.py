"""One outcome from those of several stages, and one solution from those of several scenarios."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.results.stages import OF_SUMMARY, SCENARIOS
from ldes_sweep.valuation.reading import Outcome
from ldes_sweep.valuation.solution import steps
from ldes_sweep.valuation.value import VALUE, value_stores
from ldes_sweep.valuation.warnings import CaseWarning, as_table


class Stage(NamedTuple):
    stage: int
    #: PyPSA's period, or the years from the start of GenX's first stage.
    start_yr: float
    #: The years that its cost counts for in the whole pathway's.
    weight_yr: float


#: For a stage that inherits capacity which was chosen for just the same demand and LDES.
SAME_NEEDS = CaseWarning(
    "stage_kink",
    "LDES",
    "This stage has the peak demand and the LDES of the one before, and inherits capacity that was "
    "built to fit them exactly. The next kW may then be worth far less than the last, and the "
    "value may lie anywhere between. `ldes-sweep verify` gives both ends.",
)


def with_stage(outcome: Outcome, stage: Stage, sunk_usd: float) -> Outcome:
    """`sunk_usd` is what is still paid in a year for what earlier stages built."""
    own = {name: outcome.summary.get(name, np.nan) for name in OF_SUMMARY}
    row = stage._asdict() | own | {"sunk_usd": sunk_usd}
    return replace(outcome, tables=outcome.tables | {"stages": pd.DataFrame([row])})


def joined(outcomes: Mapping[int, Outcome]) -> Outcome:
    """Each table gains `stage`. The summary has the weighted mean cost, and no other total."""
    tables = {}
    for name in dict.fromkeys(name for each in outcomes.values() for name in each.tables):
        own = [o.tables[name].assign(stage=k) for k, o in outcomes.items() if name in o.tables]
        tables[name] = pd.concat([rows for rows in own if len(rows)] or own, ignore_index=True)
    warned = [(k, map(CaseWarning._make, o.tables["warnings"].values)) for k, o in outcomes.items()]
    tables["warnings"] = as_table(by_stage_warnings(warned))
    rows, summaries = tables["stages"], pd.DataFrame([o.summary for o in outcomes.values()])
    cost = np.average(rows["objective_usd"] + rows["sunk_usd"], weights=rows["weight_yr"])
    summary = {"status": "optimal", "objective_usd": float(cost)}
    summary["parts_error"] = float(summaries["parts_error"].max())
    if "steps" in summaries:
        summary["steps"] = round(summaries["steps"].mean())
    hourly = {k: o.hourly for k, o in outcomes.items() if o.hourly is not None}
    return Outcome(summary, tables, _by_stage(hourly) if hourly else None)


def _by_stage(hourly: Mapping[int, xr.Dataset]) -> xr.Dataset:
    """What a stage lacks is NaN, and its labels are empty."""
    every = {name: array for data in hourly.values() for name, array in data.variables.items()}
    blank = {name: "" for name, array in every.items() if array.dtype.kind in "OU"}
    found = xr.concat(
        [data.reset_coords() for data in hourly.values()],
        pd.Index(list(hourly), name="stage"),
        data_vars="all",
        join="outer",
        fill_value=blank,
    )
    return found.set_coords({name for data in hourly.values() for name in data.coords})


def by_stage_warnings(
    found: Sequence[tuple[int | None, Iterable[CaseWarning]]],
) -> list[CaseWarning]:
    """Each warning once, with its stages named unless it is of them all."""
    stages: dict[CaseWarning, dict[int | None, None]] = {}
    for stage, warnings in found:
        for warning in warnings:
            stages.setdefault(warning, {})[stage] = None
    return [
        warning
        if len(own) == len(dict(found))
        else warning._replace(message=f"In stage {' and '.join(map(str, own))}: {warning.message}")
        for warning, own in stages.items()
    ]


def expected(solutions: Mapping[str, xr.Dataset], chances: Mapping[str, float]) -> xr.Dataset:
    """Each scenario becomes a `period`, whose hours count by its probability. Totals are means."""
    each = xr.align(*solutions.values(), join="outer", exclude=["period"], fill_value=0.0)
    shares = [chances[name] for name in solutions]
    found = each[0].drop_dims("period")
    for name, array in found.data_vars.items():
        if array.dtype.kind == "f":
            mean = sum(share * own[name].values for share, own in zip(shares, each, strict=True))
            # What is the same in all of them stays exact.
            same = np.all([own[name].values == array.values for own in each], axis=0)
            found[name] = array.copy(data=np.where(same, array.values, mean))
    for name, variable in each[0].variables.items():
        if "hour" in variable.dims and name != "hour":
            found[name] = xr.Variable.concat([own.variables[name] for own in each], "period")
    found = found.assign_coords(period=np.arange(len(each)), scenario=("period", list(solutions)))
    found["weight_h"] = found["weight_h"] * xr.DataArray(shares, dims="period")
    totals = {
        name: float(np.dot(shares, [own.attrs[name] for own in each]))
        for name in ("objective_usd", "emissions_t")
    }
    return found.set_coords(["time"] * ("time" in found)).assign_attrs(totals)


def scenario_table(
    solutions: Mapping[str, xr.Dataset], chances: Mapping[str, float]
) -> pd.DataFrame:
    """A scenario's value is what the LDES earns in it, which is the sum of the value's parts."""
    rows = []
    for name, solution in solutions.items():
        values, about = value_stores(solution).table, solution.attrs
        earned = values[VALUE][(values["region"] == "all") & (values["component"] != "total")]
        unserved = (steps(solution, "unserved_mw") @ steps(solution, "weight_h")).sum()
        totals = about["objective_usd"], about["emissions_t"], float(unserved)
        rows.append((name, chances[name], *totals, float(earned.astype(float).sum(min_count=1))))
    return pd.DataFrame(rows, columns=list(SCENARIOS))
