"""What a network built, as a fleet on all the hours of its weather.

Every bus is a node, and every branch a line for each way that it runs. So a bus of fuel or of
hydrogen is followed as the grid is. A store with links of its own becomes a store on the grid.
"""

import re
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
from ldes_sweep.adequacy.outages import PROPERTIES, outage_of
from ldes_sweep.backends.pypsa.components import ASSETS, hourly, present
from ldes_sweep.backends.pypsa.followed import branches
from ldes_sweep.backends.pypsa.topology import SHARED, homes, power_buses, sheds_load
from ldes_sweep.backends.pypsa.transform.scenario import Shaped
from ldes_sweep.backends.pypsa.transform.time import lengths
from ldes_sweep.tabular.findings import some
from ldes_sweep.valuation.solution import table
from ldes_sweep.valuation.warnings import CaseWarning
from ldes_sweep.years import YEAR_H

_RATED = re.compile(r"wind|solar|pv", re.IGNORECASE)
_RIVER = re.compile(r"hydro(?!gen)|(?<![a-z])ror(?![a-z])|river", re.IGNORECASE)
_BURNS = re.compile(r"nuclear|coal|lignite|gas|cgt|oil|bio|waste|geothermal|chp", re.IGNORECASE)
#: A capacity with no limit, in peak demands.
_UNLIMITED = 1e3


class _Reader:
    def __init__(self, shaped: Shaped, solution: xr.Dataset) -> None:
        self.n = n = shaped.network
        self.added, self.steps = shaped.valued.added, lengths(n).round().astype(int)
        self.valued = {(kind, name) for kind, name in shaped.valued.parts.to_numpy()[:, :2]}
        self.sizes = pd.concat([table(solution, "resource"), table(solution, "line")])
        self._flows, self._shedding = solution["dispatch_mw"], sheds_load(n)
        self.grid, self.free = power_buses(n), list[str]()
        others = n.c.buses.static.index.difference(self.grid, sort=False)
        self.nodes = {bus: i for i, bus in enumerate([*self.grid, *others])}
        self._known: dict[tuple[str, str], pd.DataFrame] = {}
        self.demand = np.zeros((len(self.grid), self.steps.sum()))
        for load in n.c.loads.static.itertuples():
            if load.active and load.bus in self.grid:
                self.demand[self.nodes[load.bus]] -= load.sign * self.series("Load", "p_set", load)
        self.peak = self.demand.sum(axis=0).max()

    def series(self, kind: str, attribute: str, row: Any) -> Amount:
        if (kind, attribute) not in self._known:
            self._known[kind, attribute] = hourly(self.n, kind, attribute)
        values = self._known[kind, attribute][row.Index].to_numpy(float)
        return float(values[0]) if not np.ptp(values) > 0 else np.repeat(values, self.steps)

    def built(self, kind: str) -> Iterator[tuple[Any, float]]:
        """The active members that have any capacity, with it."""
        for component in present(self.n, kind):
            size, rows = ASSETS[kind], component.static
            costs = component.periodized_cost.to_series()
            column = "capacity_mwh" if kind == "Store" else "capacity_mw"
            for row in rows[rows["active"]].itertuples():
                amount = self.sizes.at[label := f"{kind} {row.Index}", column]
                free = getattr(row, f"{size}_extendable") and row.carrier not in self.added
                free = free and np.isnan(getattr(row, f"{size}_set")) and not costs[row.Index]
                if free and kind == "Generator" and row.bus not in self.grid:
                    amount = row.p_nom_max  # a supply of fuel
                elif free and label in self._flows.indexes["resource"]:
                    amount = self._used(label, kind, amount)
                    self.free += [row.Index] * (
                        kind != "Generator" or not self._shedding[row.Index]
                    )
                most = _UNLIMITED * self.peak * (YEAR_H if kind == "Store" else 1)
                if amount > NOTHING * self.peak:
                    yield row, min(amount, most)

    def _used(self, label: str, kind: str, capacity: float) -> float:
        """The capacity of a link that the solve used, where it was free to take any more."""
        rating = self.sizes.at[label, "electric_mw"]
        if kind not in ("Link", "Process") or not rating > 0:
            return capacity
        return capacity * min(float(abs(self._flows.sel(resource=label)).max()) / rating, 1.0)

    def plants(self) -> Iterator[Plant | Store]:
        for row, mw in self.built("Generator"):
            node, name = self.nodes[row.bus], row.carrier or "Generator"
            least, most = (self.series("Generator", f"p_{x}_pu", row) for x in ("min", "max"))
            profile = np.maximum(row.sign * least, row.sign * most)
            if self._shedding[row.Index]:
                continue
            if np.min(profile) < 0:  # what it must take is demand
                self.demand[node] -= mw * np.minimum(profile, 0.0)
            if np.max(profile) <= 0:
                continue
            on_grid, profile = row.bus in self.grid, np.maximum(profile, 0.0)
            rated = on_grid and bool(_RATED.search(name))
            burns = on_grid and not rated and bool(np.ndim(most) == 0 or _BURNS.search(name))
            kind = "hydro" if _RIVER.search(name) else "thermal" if burns else "vre"
            size, outage = abs(row.sign), _outage(row, kind, name)
            if np.isfinite(row.e_sum_max):
                mean = row.e_sum_max / self.n.snapshot_weightings["generators"].sum()
                inflow = np.full(self.demand.shape[1], size * mean)
                limited = reservoir(node, mw * size, inflow)
                yield replace(limited, profile=profile / size, outage=outage, technology=name)
            else:
                yield Plant(node, mw * size, profile / size, outage, name, rated)

    def units(self) -> Iterator[Store]:
        for row, mw in self.built("StorageUnit"):
            sizes, name = self.sizes.loc[f"StorageUnit {row.Index}"], row.carrier or "StorageUnit"
            up, down, lost, least, most, inflow = (
                self.series("StorageUnit", attribute, row)
                for attribute in (
                    *("efficiency_store", "efficiency_dispatch", "standing_loss"),
                    *("p_min_pu", "p_max_pu", "inflow"),
                )
            )
            charging = sizes["charge_mw"] if np.isnan(least) else -min(float(least), 0.0) * mw
            is_fed, rating = bool(np.any(inflow)), float(np.max(most))
            stock = 0.0 if row.cyclic_state_of_charge else row.state_of_charge_initial
            if not rating > 0:
                continue
            yield Store(
                self.nodes[row.bus],
                mw * rating,
                float(charging * (up > 0)),
                sizes["capacity_mwh"] * down,
                round_trip=float(up * down if up * charging > 0 else 1.0),
                kept_per_h=1 - float(lost),
                profile=most / rating,
                inflow_mw=(inflow + stock / self.steps.sum()) * down,
                outage=_outage(row, "hydro" if is_fed else "storage", name),
                technology=name,
                rated=bool(row.bus in self.grid and up * charging > 0 and not is_fed),
                valued=("StorageUnit", row.Index) in self.valued,
                discharge_efficiency=float(down),
            ).limited(self.added.get(row.carrier))

    def lines(self) -> Iterator[Line]:
        """A link that burns a generator's fuel for the grid is a thermal plant."""
        fuels = set(self.n.c.generators.static["bus"]) - set(self.grid)
        for kind in ("Line", "Transformer"):
            for row, mw in self.built(kind):
                ends, most = (
                    (self.nodes[row.bus0], self.nodes[row.bus1]),
                    self.series(kind, "s_max_pu", row),
                )
                outage = _outage(row, "line", name := getattr(row, "carrier", "") or kind)
                yield from (Line(*way, mw, 1.0, most, outage, name) for way in (ends, ends[::-1]))
        for kind in ("Link", "Process"):
            ports = branches(self.n, kind)
            for row, mw in self.built(kind):
                if len(ports[row.Index]) != 2:
                    continue
                (start, taken), (end, given) = sorted(ports[row.Index].items(), key=lambda x: x[1])
                least, most = (self.series(kind, f"p_{x}_pu", row) for x in ("min", "max"))
                ways = (start, end, -taken, given, most), (end, start, given, -taken, -least)
                for start, end, taken, given, share in ways:
                    if np.max(share) > 0:
                        burns, name = start in fuels and end in self.grid, row.carrier or kind
                        outage = _outage(row, "thermal" if burns else "line", name, given / taken)
                        ends, share = (self.nodes[start], self.nodes[end]), np.maximum(share, 0.0)
                        yield Line(*ends, mw * taken, given / taken, share, outage, name)

    def stores(self, lines: list[Line], busy: set[int]) -> Iterator[Store]:
        """Takes out of `lines` those that become a store's. `busy` nodes have more than stores."""
        found = list(self.built("Store"))
        for row, mwh in found:
            node, name = self.nodes[row.bus], row.carrier or row.bus
            least, most = (self.series("Store", f"e_{x}_pu", row) for x in ("min", "max"))
            stock = 0.0 if row.e_cyclic else max(row.e_initial - least * mwh, 0.0)
            into, out = ([x for x in lines if getattr(x, end) == node] for end in ("end", "start"))
            power = 2 * self.peak if row.bus in self.grid else sum(x.mw for x in out)
            if not power:
                continue
            store = Store(
                *(node, power, _UNLIMITED * self.peak, mwh * (most - least)),
                kept_per_h=1 - float(self.series("Store", "standing_loss", row)),
                inflow_mw=stock / self.steps.sum(),
                technology=name,
                valued=("Store", row.Index) in self.valued,
            )
            alone = node not in busy and sum(other.bus == row.bus for other, _ in found) == 1
            if alone and row.bus not in self.grid and _is_pair(into, out, len(self.grid)):
                lines[:] = [x for x in lines if x is not into[0] and x is not out[0]]
                store = _on_the_grid(store, into[0], out[0])
            yield store


def _is_pair(into: list[Line], out: list[Line], zones: int) -> bool:
    if len(into) != 1 or len(out) != 1 or np.ndim(into[0].profile):
        return False
    return into[0].start == out[0].end < zones


def _on_the_grid(store: Store, charger: Line, discharger: Line) -> Store:
    """It has the outages of its discharger."""
    down, rating = discharger.efficiency, float(np.max(discharger.profile))
    return replace(
        store.scaled(down),
        node=discharger.end,
        mw=discharger.mw * down * rating,
        charge_mw=charger.mw * float(charger.profile),
        round_trip=charger.efficiency * down,
        profile=discharger.profile / rating,
        outage=discharger.outage._replace(unit_mw=discharger.outage.unit_mw * down),
        rated=True,
        discharge_efficiency=down,
    )


def _outage(row: Any, kind: str, technology: str, output: float = 1.0) -> Outage:
    """A unit's size is of its output, which is `output` times the capacity that it is sized by."""
    given = (float(getattr(row, name, np.nan)) for name in PROPERTIES)
    found = outage_of(kind, technology, *given)
    return found._replace(unit_mw=found.unit_mw / abs(output))


def fleet_of(shaped: Shaped, solution: xr.Dataset) -> Fleet:
    """`shaped` is the case's network on all its snapshots, which `check_followed` has passed."""
    n, reader = shaped.network, _Reader(shaped, solution)
    made, lines = [*reader.plants(), *reader.units()], list(reader.lines())
    made += reader.stores(lines, {each.node for each in made})
    regions = homes(n)[reader.grid].map(shaped.regions).fillna(SHARED)
    times = None
    if isinstance(n.snapshots, pd.DatetimeIndex):
        within = np.concatenate([np.arange(hours) for hours in reader.steps])
        times = np.repeat(n.snapshots.to_numpy(), reader.steps) + within.astype("m8[h]")
    plants = [each for each in made if isinstance(each, Plant)]
    stores = [each for each in made if isinstance(each, Store)]
    sites = [None] * (len(reader.nodes) - len(reader.grid))
    warnings = list(_warnings(reader))
    return Fleet(reader.demand, list(regions), plants, stores, lines, sites, times, warnings)


def _warnings(reader: _Reader) -> Iterator[CaseWarning]:
    wires = [c.static[c.static["active"]] for c in present(reader.n, "Line", "Transformer")]
    pairs = {frozenset(ends) for rows in wires for ends in rows[["bus0", "bus1"]].to_numpy()}
    if pairs and len(pairs) >= len(frozenset().union(*pairs)):
        yield LOOP_FLOWS
    if reader.steps.max() > 1:
        message = (
            f"Snapshots last up to {reader.steps.max()} hours, and the simulation holds demand and "
            "weather level through each. That lowers the peaks, and so the loss of load."
        )
        yield CaseWarning("adequacy_simplified", "snapshots", message)
    if reader.free:
        message = (
            f"The capacity of {some(reader.free)} costs nothing, so the solve's choice of it is "
            "one of many. The simulation takes that one, or for a link the most that the solve "
            "used. Give it a capital_cost, or fix its size."
        )
        yield CaseWarning("adequacy_simplified", "free capacity", message)
