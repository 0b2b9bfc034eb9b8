"""The warnings that a network gives before it is solved, and the repair of its gaps."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import copy_of, hourly, years_of
from ldes_sweep.backends.pypsa.reading.costs import cost_warnings
from ldes_sweep.backends.pypsa.transform.time import lengths
from ldes_sweep.timeseries.gaps import fill_gaps, find_gaps, spans
from ldes_sweep.valuation.warnings import CaseWarning, series
from ldes_sweep.years import YEAR_H, whole_years

_WEATHER = {"wind": "wind", "solar": r"solar|(?:^|[^a-z])pv"}


def _weather(n: pypsa.Network, what: str) -> pd.Index:
    """The active generators that depend on wind, or on the sun."""
    rows = n.c.generators.static
    named = rows["carrier"].str.contains(_WEATHER[what], case=False)
    able = rows["active"] & (
        (rows["p_nom"] > 0) | (rows["p_nom_extendable"] & (rows["p_nom_max"] > 0))
    )
    return rows.index[named & able & ~rows["carrier"].str.contains("thermal|csp", case=False)]


@dataclass(frozen=True)
class _Gap:
    what: str
    #: The series that have it.
    table: pd.DataFrame
    steps: np.ndarray
    per_day: int


def _gaps(n: pypsa.Network) -> Iterator[_Gap]:
    """Where snapshots are evenly spaced, and several to a day."""
    hours = lengths(n)
    if np.ptp(hours) > 0 or not 0 < hours[0] <= 6 or 24 % hours[0]:
        return
    profiles, per_day = n.c.generators.dynamic["p_max_pu"], int(24 / hours[0])
    groups = {what: profiles[_weather(n, what).intersection(profiles.columns)] for what in _WEATHER}
    for what, table in (groups | {"demand": n.c.loads.dynamic["p_set"]}).items():
        if table.any(axis=None):
            steps = find_gaps(table.T.to_numpy(), what != "wind", per_day)
            if steps.any():
                yield _Gap(what, table, steps, per_day)


def repair_gaps(read: pypsa.Network) -> tuple[pypsa.Network, list[str]]:
    """The network with its gaps filled, and notes that say where."""
    gaps = list(_gaps(read))
    n = copy_of(read) if gaps else read
    for gap in gaps:
        whole = (
            n.c.loads.dynamic["p_set"]
            if gap.what == "demand"
            else n.c.generators.dynamic["p_max_pu"]
        )
        filled = fill_gaps(gap.table.T.to_numpy(), gap.steps, gap.what != "wind", gap.per_day)
        whole[gap.table.columns] = filled.T
    return n, [
        f"Repaired a gap in all {gap.what}, in snapshots {spans(gap.steps)}." for gap in gaps
    ]


def of_series(n: pypsa.Network) -> list[CaseWarning]:
    span, found = float(lengths(n).sum()), []
    if not whole_years(weighted := YEAR_H * years_of(n)):
        message = (
            f"The snapshots stand for {weighted:,.0f} hours, and results are scaled from "
            "them to a year. The LDES cannot move energy between seasons, so the value is that of "
            "those hours alone, and it is sound only if the capital costs are for those hours too."
        )
        found.append(CaseWarning("not_a_year", "series", message))
    elif span < 8000:
        found += series.not_a_year(span, YEAR_H)
    for gap in _gaps(n):
        found += series.gap(gap.what, gap.table.shape[1], gap.steps, unit="snapshot")
    return found


def of_components(n: pypsa.Network) -> list[CaseWarning]:
    profiles = hourly(n, "Generator", "p_max_pu")[_weather(n, "wind").union(_weather(n, "solar"))]
    units = n.c.storage_units.static
    empty = (
        units["active"]
        & (units["max_hours"] == 0)
        & ((units["p_nom"] > 0) | units["p_nom_extendable"])
    )
    empty &= ~hourly(n, "StorageUnit", "inflow").any()
    lowest, highest = profiles.min().to_numpy(), profiles.max().to_numpy()
    flat = series.flat_profiles(list(profiles.columns), lowest, highest)
    return flat + series.empty_stores(list(units.index[empty])) + cost_warnings(n)
