"""The warnings that a system gives cause for before it is solved."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.checks.reduction import stale_reduction
from ldes_sweep.backends.native.model.investment import ENERGY, POWER, limits
from ldes_sweep.backends.native.periods.apply import chronological_hours, flat
from ldes_sweep.backends.native.system.data import CAPACITY_UNITS, System
from ldes_sweep.backends.native.system.reshape import policy_columns, year_hours
from ldes_sweep.backends.native.transform.gaps import system_gaps
from ldes_sweep.valuation.warnings import costs, series
from ldes_sweep.valuation.warnings.warning import CaseWarning

#: Plants that are often entered as variable ones, and rightly have no profile.
_STEADY = re.compile(r"geotherm|bio|hydro|nuclear|waste|landfill", re.IGNORECASE)


def of_input(
    system: System, source: str = "", ignore: Collection[str] = (), full: System | None = None
) -> list[CaseWarning]:
    """The warnings about a system's series, and about what was left out in reading it.

    Where they are GenX's reduced series, they are held against the `full` ones, which are read from
    the folder `source` if they are not given.
    """
    found = stale_reduction(system, source, ignore, full)
    found += series.not_a_year(_span(system), year_hours(system))
    what, rows = _day(system)
    found += series.rows_not_hours(rows, what)
    for gap in system_gaps(system):
        found += series.gap(gap.subject, len(gap.rows), gap.hours)
    # A daily cycle says more of a row's length than the weights do.
    return found + [own for own in system.warnings if not (rows and own.kind == "rows_not_hours")]


def _span(system: System) -> int | None:
    sequence = system.timeline.sequence
    if sequence is None:
        return chronological_hours(system)
    return len(sequence) * system.demand.sizes["hour"]


def _day(system: System) -> tuple[str, int | None]:
    """A series that follows the day, and how many rows its cycle has, if it shows one."""
    sunlit = system.resources.loc[system.resources["weather"] == "solar", "profile"]
    sun = flat(system.profiles)[system.profiles.indexes["profile"].isin(sunlit)].sum(axis=0)
    if np.ptp(sun) > 0:
        return "solar profile", series.rows_a_day(sun)
    # Among a few periods, the steps from one's demand to the next's can pass for a cycle.
    if chronological_hours(system) is None:
        return "demand", None
    return "demand", series.rows_a_day(flat(system.demand).sum(axis=0))


def of_resources(system: System) -> list[CaseWarning]:
    """The warnings about the resources that can have any capacity, once the edits are made."""
    rows = system.resources[limits(system.resources, POWER)[1] > 0]
    if rows.empty:
        return series.no_capacity()
    steady = (rows.index + " " + rows["technology"]).str.contains(_STEADY)
    unnamed = (rows["kind"] == "vre") & (rows["profile"] == "") & ~steady
    plants = rows[(rows["weather"] != "") | unnamed]
    values = flat(system.profiles)
    # A plant with no profile is at place -1, and so takes the 1 that is put last.
    at = system.profiles.indexes["profile"].get_indexer(plants["profile"])
    lowest, highest = (np.append(end, 1.0)[at] for end in (values.min(axis=1), values.max(axis=1)))
    stores = rows[rows["kind"] == "storage"]
    empty = (limits(stores, ENERGY)[1] <= 0) | (stores["max_duration_h"] <= 0)
    return [
        *series.flat_profiles(list(plants.index), lowest, highest),
        *series.empty_stores(list(stores.index[empty])),
        *(
            costs.free_capacity(_free(system, rows))
            if _has_costs(system, rows)
            else costs.no_costs()
        ),
    ]


def _has_costs(system: System, rows: pd.DataFrame) -> bool:
    prices = rows.filter(regex="(invest|fixed|variable|charge|start|hydrogen)_usd_per")
    return bool(prices.to_numpy().any() or system.fuel_prices.values.any())


def _free(system: System, rows: pd.DataFrame) -> list[str]:
    """The supply of which any amount of power, or of stored energy, costs nothing to build."""
    priced = {
        unit: rows[f"invest_usd_per_{unit}_yr"] + rows[f"fixed_usd_per_{unit}_yr"] > 0
        for unit in CAPACITY_UNITS
    }
    endless = {unit: np.isinf(limits(rows, unit)[1]) & ~priced[unit] for unit in (POWER, ENERGY)}
    capped = policy_columns(rows, system.policy_names("max_cap")).any(axis=1)
    power = endless[POWER] & ~capped
    # A store's power may rightly be free, where its energy is paid for.
    energy = endless[ENERGY] & (power | np.isinf(rows["max_duration_h"]))
    free = power.where(rows["kind"] != "storage", energy)
    # A site's parts pay for each other, and a retrofit is limited by its source.
    alone = (rows["site"] == "") & (rows["retrofit_of"] == "") & (rows["kind"] != "electrolyser")
    return list(rows.index[free & alone])
