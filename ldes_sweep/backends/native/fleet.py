"""What a system built, as a fleet on all the hours of its weather.

A merged resource is taken apart again, in the shares that the case merged it by. So each part has
its own outages, and its own profile in the years that the case was not built on.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.adequacy.fleet import (
    LOOP_FLOWS,
    NOTHING,
    Amount,
    Fleet,
    Line,
    Outage,
    Plant,
    Store,
    reservoir,
)
from ldes_sweep.adequacy.outages import outage_of
from ldes_sweep.backends.native.periods.apply import flat
from ldes_sweep.backends.native.system.columns import OUTAGES
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.native.system.reshape import loops
from ldes_sweep.valuation.solution import table
from ldes_sweep.valuation.warnings import CaseWarning

_HUBS = ("connection", "inverter")
#: A share of a resource's capacity, its profile and its outages.
Part = tuple[float, Amount, Outage]


class _Parts:
    def __init__(self, system: System, read: System) -> None:
        self._rows = {row.Index: row for row in read.resources.itertuples()}
        self._profiles = dict(
            zip(read.profiles.indexes["profile"], flat(read.profiles), strict=True)
        )
        self._members: dict[str, list[tuple[str, float]]] = {}
        into = system.merged_into or {name: name for name in read.resources.index}
        for name, merged in into.items():
            self._members.setdefault(merged, []).append((name, system.merged_shares.get(name, 1.0)))

    def of(self, row: Any) -> Iterator[Part]:
        """What the case added is its own one part."""
        members = [(self._rows[name], x) for name, x in self._members.get(row.Index, ())]
        for member, share in members or [(row, 1.0)]:
            profile = self._profiles[member.profile] if member.profile else 1.0
            if row.behind_inverter and not member.behind_inverter:  # the case made it a site
                profile = profile / row.inverter_efficiency
            figures = (getattr(member, name) for name in OUTAGES)
            yield share, profile, outage_of(member.kind, member.technology, *figures)

    def pooled(self, row: Any) -> Iterator[Part]:
        """With those that fail alike as one."""
        found: dict[Outage, tuple[float, Amount]] = {}
        for share, profile, outage in self.of(row):
            total, summed = found.get(outage, (0.0, 0.0))
            found[outage] = total + share, summed + share * profile
        return ((x, summed / x, outage) for outage, (x, summed) in found.items() if x > 0)


def fleet_of(
    system: System, solution: xr.Dataset, whole: System, merged: pd.Series | None
) -> Fleet:
    """`whole` is edited but not merged, and has every hour. `merged` gives each zone's new one."""
    parts, zones, times = _Parts(system, whole), system.zones.index, whole.timeline.times
    places = whole.zones.index if merged is None else merged
    demand = np.array([flat(whole.demand)[np.array(places == zone)].sum(axis=0) for zone in zones])
    least = NOTHING * demand.sum(axis=0).max()
    sizes = table(solution, "resource")[["capacity_mw", "capacity_mwh", "charge_mw"]]
    rows = system.resources.join(sizes)
    rows = rows[rows["capacity_mw"] > least]
    nodes, sites, lines = _sites(rows, zones, parts)
    plants, stores = _curtailed(system, demand), list[Store]()
    for row in rows[~rows["kind"].isin(_HUBS)].itertuples():
        zone = zones.get_loc(row.zone)
        if (node := nodes.get((row.site, row.behind_inverter)) if row.site else zone) is None:
            continue
        if row.kind == "electrolyser":
            demand[zone] += row.min_power * row.capacity_mw
        elif row.kind in ("thermal", "vre", "must_run"):
            rated = row.kind == "vre"
            plants += [
                Plant(node, share * row.capacity_mw, profile, outage, row.technology, rated)
                for share, profile, outage in parts.of(row)
                if share > 0
            ]
        else:
            for share, profile, outage in parts.pooled(row):
                hourly = np.broadcast_to(profile, demand.shape[1])
                if row.kind == "flex":
                    store, sooner = _flexible(row, node, hourly)
                    demand[zone] += share * sooner
                elif row.kind == "hydro":
                    store, river = _hydro(row, node, hourly)
                    plants += [Plant(node, share * row.capacity_mw, river)] * bool(row.min_power)
                else:
                    store = _storage(row, node).limited(system.added.get(row.technology))
                stores.append(
                    replace(store.scaled(share), outage=outage, technology=row.technology)
                )
    lines += _lines(system, table(solution, "line")["capacity_mw"], least)
    times = None if times is None else times.ravel()
    regions = list(system.zones["region"])
    return Fleet(demand, regions, plants, stores, lines, sites, times, _warnings(system))


def _curtailed(system: System, demand: np.ndarray) -> list[Plant]:
    """Tiers below the dearest are demand that has agreed to be cut, and so is no loss of load."""
    tiers = system.segments[system.segments["max_share"] > 0]
    cheaper = tiers["usd_per_mwh"] < tiers["usd_per_mwh"].max()
    share = min(tiers.loc[cheaper, "max_share"].sum(), 1.0)
    return [Plant(zone, share, own.clip(min=0.0)) for zone, own in enumerate(demand) if share]


def _storage(row: Any, node: int) -> Store:
    return Store(
        node,
        row.capacity_mw,
        row.charge_mw if row.asymmetric else row.capacity_mw,
        row.capacity_mwh * row.discharge_efficiency,
        round_trip=row.charge_efficiency * row.discharge_efficiency,
        kept_per_h=1 - row.self_discharge_per_h,
        rated=True,
        valued=row.ldes,
        discharge_efficiency=row.discharge_efficiency,
    )


def _hydro(row: Any, node: int, profile: np.ndarray) -> tuple[Store, np.ndarray]:
    """The reservoir, and the share of capacity that must be released as it flows in."""
    power, efficiency = row.capacity_mw, row.discharge_efficiency
    river = np.minimum(profile * efficiency, row.min_power)
    energy = (row.reservoir_h or np.inf) * power * efficiency
    store = reservoir(node, power, power * (profile * efficiency - river), energy)
    return replace(store, profile=1 - river), river


def _flexible(row: Any, node: int, profile: np.ndarray) -> tuple[Store, np.ndarray]:
    """A store that is full when demand is served as early as it may be, and the MW that this moves.

    It holds the demand that may be served now and is not yet due.
    """
    early, late = int(row.max_advance_h), int(row.max_delay_h)
    soonest = np.roll(profile, -early)
    waiting = np.zeros(len(profile))
    for hours in range(early + late):
        waiting += np.roll(soonest, hours)
    power, efficiency = row.capacity_mw, row.discharge_efficiency
    store = Store(node, power, power / efficiency, power * waiting, efficiency, profile=soonest)
    return store, power * (soonest - profile)


def _sites(
    rows: pd.DataFrame, zones: pd.Index, parts: _Parts
) -> tuple[dict[tuple[str, bool], int], list[tuple[int, float]], list[Line]]:
    """A node behind each connection and each inverter, by site and by whether it is on DC."""
    nodes: dict[tuple[str, bool], int] = {}
    sites, lines = list[tuple[int, float]](), list[Line]()
    for kind in _HUBS:
        for row in rows[rows["kind"] == kind].itertuples():
            zone, is_dc = zones.get_loc(row.zone), kind == "inverter"
            if (outer := nodes.get((row.site, False)) if is_dc else zone) is None:
                continue
            nodes[row.site, is_dc] = inner = len(zones) + len(sites)
            share, (*_, outage) = row.inverter_efficiency if is_dc else 1.0, next(parts.of(row))
            sites.append((zone, share))
            inward = Line(outer, inner, row.capacity_mw, share, 1.0, outage, row.technology)
            lines += [inward, replace(inward, start=inner, end=outer, mw=row.capacity_mw / share)]
    return nodes, sites, lines


def _lines(system: System, capacity: pd.Series, least: float) -> Iterator[Line]:
    """Each end bears half of a line's loss."""
    for row in system.lines.itertuples():
        ends, mw = system.zones.index.get_indexer([row.start, row.end]), capacity[row.Index]
        if row.mw_per_rad > 0:
            mw = min(mw, row.mw_per_rad * row.max_angle_rad)
        taken, given = 1 + row.loss / 2, 1 - row.loss / 2
        for start, end in (ends, ends[::-1]) if mw > least else ():
            yield Line(int(start), int(end), mw * taken, given / taken)


def _warnings(system: System) -> list[CaseWarning]:
    stiff = system.lines[system.lines["mw_per_rad"] > 0]
    return [LOOP_FLOWS] if len(stiff) and loops(stiff).size else []
