"""The reasons to doubt a network's result, and the repair of its gaps."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.network.readout import Readout
from ldes_sweep.network.tables import available, is_shedding
from ldes_sweep.network.time import lengths
from ldes_sweep.network.value import valued_parts
from ldes_sweep.network.zones import demand
from ldes_sweep.sources.pypsa.components import copy_of, hourly, years_of
from ldes_sweep.transform.gaps import fill_gaps, find_gaps, spans
from ldes_sweep.valuation.doubts import Doubt, operation, series
from ldes_sweep.valuation.doubts.doubt import figure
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


def of_series(n: pypsa.Network) -> list[Doubt]:
    span, found = float(lengths(n).sum()), []
    if not whole_years(weighted := YEAR_H * years_of(n)):
        message = (
            f"The snapshots stand for {weighted:,.0f} hours, and results are scaled from "
            "them to a year. The LDES cannot move energy between seasons, so the value is that of "
            "those hours alone, and it is sound only if the capital costs are for those hours too."
        )
        found.append(Doubt("not_a_year", "series", message))
    elif span < 8000:
        found += series.not_a_year(span, YEAR_H)
    for gap in _gaps(n):
        found += series.gap(gap.what, gap.table.shape[1], gap.steps, unit="snapshot")
    return found


def of_components(n: pypsa.Network) -> list[Doubt]:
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
    return flat + series.empty_stores(list(units.index[empty]))


def of_solution(readout: Readout, policy_table: pd.DataFrame) -> list[Doubt]:
    n, weights, (out, into) = readout.n, readout.weights, readout.power
    demand_mwh = float(weights @ demand(n).sum(axis=1))
    unserved = out[is_shedding(readout).reindex(out.index)].sum().to_numpy()
    parts = valued_parts(readout)
    net = (out - into).reindex(parts.index, fill_value=0.0).to_numpy(float)
    earned = (net * readout.prices.loc[parts["zone"]].to_numpy()).sum(axis=0) * weights
    short = operation.unserved_steps(unserved, demand_mwh, weights)
    share = float(earned[short].sum() / earned.sum()) if earned.sum() > 0 else 0.0
    found = _burning(readout, demand_mwh)
    found += operation.unserved_energy(unserved, demand_mwh, weights, share)
    for row in policy_table[policy_table["shortfall"] > operation.NOISE * demand_mwh].itertuples():
        message = (
            f"The CO2 cap {row.policy} is exceeded by {figure(row.shortfall)} t a year, which are "
            "paid for. The value is that under a CO2 price, and not under the cap."
        )
        found.append(Doubt("unmet_policy", row.policy, message))
    return found


def _burning(readout: Readout, demand_mwh: float) -> list[Doubt]:
    """Storage units, and the pairs of links that charge and discharge a store's bus."""
    n, (out, into), rows = readout.n, readout.power, readout.assets
    units, links, stores = n.c.storage_units.static, n.c.links.static, n.c.stores.static
    found = [
        (("StorageUnit", name),) * 2 + (row["efficiency_store"] * row["efficiency_dispatch"],)
        for name, row in units[units["active"]].iterrows()
    ]
    names = list(rows["technology"].loc[[entry[0] for entry in found]])
    for bus, carrier in stores.groupby("bus")["carrier"].first().items():
        pair = [links.index[(links[port] == bus) & links["active"]] for port in ("bus1", "bus0")]
        if len(pair[0]) == len(pair[1]) == 1:
            trip = links.loc[[pair[0][0], pair[1][0]], "efficiency"].prod()
            found.append((("Link", pair[0][0]), ("Link", pair[1][0]), trip))
            names.append(carrier or bus)
    if not found:
        return []
    charging, discharging, trips = map(list, zip(*found, strict=True))
    prices = readout.prices.reindex(rows["zone"].loc[charging], fill_value=0.0).to_numpy()
    charge = into.reindex(charging, fill_value=0.0).to_numpy()
    discharge = out.reindex(discharging, fill_value=0.0).to_numpy()
    trip, could = np.clip(trips, 1e-9, None), available(readout)
    # Wasting a surplus at a price of 0 is a harmless tie, but only while it could be curtailed.
    given = out.loc["Generator"].reindex(could.index, fill_value=0.0).sum().to_numpy()
    paid = (np.abs(prices) > 0.01) | (given < (1 - trip) @ np.minimum(charge, discharge))
    return operation.burning_stores(
        names, charge, discharge, trip, readout.weights, demand_mwh, paid
    )
