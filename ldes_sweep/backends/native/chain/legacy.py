"""What one stage leaves to the next, by the rules of GenX's myopic mode.

    existing[t] = capacity[t − 1] − due[t]
    due[t] = max(0, Σ_{p expired} built[p] + Σ_{p ≤ t} least retired[p] − Σ_{p < t} retired[p])

What stage p built has expired in stage t if its lifetime is no longer than the stages p + 1 to t.
Only what can retire is ever due. A line may grow by `max_new_mw` in a stage, up to `possible_mw`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.system.data import CAPACITY_UNITS, System
from ldes_sweep.backends.native.transform.means import shares
from ldes_sweep.errors import InputError
from ldes_sweep.tabular.findings import some
from ldes_sweep.valuation.portfolio import SIZES
from ldes_sweep.valuation.solution import table
from ldes_sweep.valuation.stages import SAME_NEEDS
from ldes_sweep.valuation.warnings import CaseWarning
from ldes_sweep.valuation.warnings.warning import figure

UNITS = list(CAPACITY_UNITS)
#: A change in capacity below this share of the peak demand is the solver's tolerance.
_TRACE = 1e-8
#: Less than this, in MW or MWh, is not worth a warning.
_SMALL = 0.01


class Vintage(NamedTuple):
    """What one stage did. Each table is by resource and unit."""

    built: pd.DataFrame
    retired: pd.DataFrame
    least_retired: pd.DataFrame
    #: For each resource and line: `usd` a year for what was built, and the `life_yr` it is paid.
    annuities: pd.DataFrame


@dataclass(frozen=True)
class Legacy:
    #: By resource as it was read, the one that it is merged into in every stage.
    merged_into: Mapping[str, str] | None = None
    vintages: tuple[Vintage, ...] = ()
    #: The last stage's peak demand and forced LDES, in MW.
    needs: tuple[float, float] = (np.nan, np.nan)
    capacity: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=UNITS, dtype=float))
    #: By line as it was read: its `capacity_mw`, and all that was `built_mw`.
    lines: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["capacity_mw", "built_mw"], dtype=float)
    )


def sizes(rows: pd.DataFrame, prefix: str) -> pd.DataFrame:
    """By unit."""
    return rows[[prefix.format(unit) for unit in UNITS]].set_axis(UNITS, axis=1)


def _like(amounts: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    return amounts.reindex(rows.index, fill_value=0.0)


def inherit_lines(lines: pd.DataFrame, terms: pd.DataFrame | None, legacy: Legacy) -> pd.DataFrame:
    before, existing = legacy.lines.reindex(lines.index), lines["existing_mw"]
    if terms is None:
        return lines.assign(existing_mw=existing + before["built_mw"].fillna(0.0))
    existing = before["capacity_mw"].fillna(existing)
    room = (terms["possible_mw"].reindex(lines.index, fill_value=np.inf) - existing).clip(lower=0)
    return lines.assign(existing_mw=existing, max_new_mw=np.minimum(lines["max_new_mw"], room))


def inherit(
    system: System, terms: pd.DataFrame, legacy: Legacy, lengths: Sequence[float]
) -> tuple[System, pd.DataFrame, list[CaseWarning]]:
    """The shaped system as the stage finds it, what was due, and warnings.

    `terms` are by its resources, and `lengths` are those of the stages up to this one.
    """
    rows, peak = system.resources.copy(), needs_of(system)[0]
    given, before = sizes(rows, "existing_{}"), legacy.capacity.reindex(rows.index)
    start = before.mask(terms["own"], axis=0).fillna(given)
    due = sizes(terms, "retire_{}").copy()
    for number, old in enumerate(legacy.vintages, 1):
        expired = rows["lifetime_yr"] <= sum(lengths[number:])
        due += _like(old.built, rows).mul(expired, axis=0) + _like(
            old.least_retired - old.retired, rows
        )
    ages = rows["can_retire"] | rows["technology"].isin(system.added)
    due = due.where(due > _TRACE * peak, 0.0).mul(ages, axis=0) * has_unit(rows)
    if (retrofitted := due.any(axis=1) & (rows["retrofit_group"] != "")).any():
        raise InputError(
            f"{retrofitted.idxmax()!r} must retire, which GenX lets a retrofit stand for, and that "
            "is not modelled; give `--ignore retrofits` (in a grid, `ignore: [retrofits]`)"
        )
    warnings = list(_of_inheriting(start, before, due, terms["own"], legacy))
    left = start - (due := due.clip(upper=start))
    left = left.where(left > _TRACE * peak, 0.0)
    built = sum(_like(old.built, rows)["mw"] for old in legacy.vintages)
    if system.forced_mw and np.allclose(needs_of(system), legacy.needs, rtol=1e-4):
        warnings += [SAME_NEEDS] * bool((np.minimum(built, left["mw"]) > 1e-4 * peak).any())
    for unit in UNITS:
        low, high = rows[f"min_{unit}"], rows[f"max_{unit}"]
        high = high.mask(terms[f"barred_{unit}"] & (high == given[unit]), left[unit])
        # What ended at a limit may be just past it, by the solver's tolerance.
        within = left[unit].clip(upper=high).clip(lower=low)
        existing = within.where(np.isclose(within, left[unit], rtol=1e-6), left[unit])
        rows[f"existing_{unit}"], rows[f"max_{unit}"] = existing, high
    return replace(system, resources=rows), due, warnings


def needs_of(system: System) -> tuple[float, float]:
    return system.demand.sum("zone").max().item(), sum(system.forced_mw.values())


def has_unit(rows: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {"mw": True, "mwh": rows["kind"] == "storage", "charge_mw": rows["asymmetric"]}
    )


def _of_inheriting(
    start: pd.DataFrame, before: pd.DataFrame, due: pd.DataFrame, own: pd.Series, legacy: Legacy
) -> list[CaseWarning]:
    found = []
    if (short := (due - start > _SMALL + 1e-6 * start).any(axis=1)).any():
        message = (
            f"More of {some(list(short.index[short]))} must retire than is left, so all of it "
            "retires. GenX would find no solution. Check the columns Min_Retired, which add up."
        )
        found.append(CaseWarning("stage_inputs", "minimum retirement", message))
    changed = sum(_like(old.built + old.retired, start)["mw"] for old in legacy.vintages)
    moved = (start - before)["mw"].abs().where(own & (changed > _SMALL), 0.0)
    if (reset := moved > _SMALL).any():
        message = (
            f"{some(list(reset.index[reset]))} can be neither built nor retired here, so, as in "
            f"GenX, {figure(moved.sum())} MW that earlier stages built or retired are undone. Set "
            "Can_Retire to 1 in every stage to have them inherited."
        )
        found.append(CaseWarning("stage_inputs", "capacity that is not inherited", message))
    return found


def sunk_usd(legacy: Legacy, lengths: Sequence[float]) -> float:
    """The mean over this stage's years of what is still paid for what earlier ones built."""
    total = 0.0
    for number, old in enumerate(legacy.vintages):
        years = (old.annuities["life_yr"] - sum(lengths[number:-1])).clip(0, lengths[-1])
        total += float(old.annuities["usd"] @ years) / lengths[-1]
    return total


def vintage_of(
    system: System, solution: xr.Dataset, due: pd.DataFrame, terms: pd.DataFrame
) -> tuple[Vintage, pd.DataFrame]:
    """What the stage did with its resources, and their capacities. Forced LDES is not passed on."""
    rows = system.resources
    rows = rows[~rows["ldes"]] if system.forced_mw else rows
    solved = table(solution, "resource")[SIZES].set_axis(UNITS, axis=1)
    existing, least = sizes(rows, "existing_{}"), _TRACE * solution["peak_mw"].item()
    change = (_like(solved, rows) - existing) * has_unit(rows)
    change = change.where(change.abs() > least, 0.0)
    built, retired = change.clip(lower=0), _like(due, rows) - change.clip(upper=0)
    usd = (built * sizes(rows, "invest_usd_per_{}_yr")).sum(axis=1)
    annuities = pd.DataFrame({"usd": usd, "life_yr": rows["life_yr"]})
    least_retired = _like(sizes(terms, "retire_{}"), rows)
    return Vintage(built, retired, least_retired, annuities), (existing + change).clip(lower=0)


def built_on_lines(lines: pd.DataFrame, places: pd.Series, solution: xr.Dataset) -> pd.Series:
    """By line as it was read. Lines that were merged share what was built by the room they had."""
    solved = table(solution, "line")
    if solved[["start", "end"]].equals(lines[["start", "end"]]):
        return solved["built_mw"]

    def pairs(ends: pd.DataFrame) -> pd.Series:
        return pd.Series(list(map(frozenset, ends.to_numpy())), ends.index, dtype=object)

    own = pairs(lines[["start", "end"]].map(places.get))
    built = solved["built_mw"].groupby(pairs(solved[["start", "end"]]), sort=False).sum().to_dict()
    unlimited = np.isinf(lines["max_new_mw"])
    room = lines["max_new_mw"].where(
        ~unlimited.groupby(own, sort=False).transform("any"), 1.0 * unlimited
    )
    return own.map(lambda pair: built.get(pair, 0.0)).astype(float) * shares(room, own)
