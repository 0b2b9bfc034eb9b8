"""A fleet as the arrays that the kernels read.

Every quantity has a row number. The first rows are those of `series`, which vary with the hour or
with outages, and begin with each node's generation less its demand. The rest are `constants`.
"""

from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

from ldes_sweep.adequacy.fleet import Amount, Fleet, Outage, Store


def _record(whole: str, real: str) -> np.dtype:
    return np.dtype([(n, "i8") for n in whole.split()] + [(n, "f8") for n in real.split()])


#: `first` is its first edge. `order`, `parent` and the four figures after `upkeep` describe a
#: spanning tree, leaves first. `upkeep` is what its full stores lose. The rest is working space.
NODE = _record(
    "first order parent queue via",
    "firm upkeep up_mw up_gain down_mw down_gain balance factor flow own",
)
#: Edge 2k is a line, with its capacity in the row `at`. Edge 2k + 1 takes back what that carries.
EDGE = _record("head next at", "gain room")
#: Its turn to discharge goes by its level over its `pace`.
STORE = _record(
    "node working_at profile_at energy_at inflow_at",
    "mw pace charge_mw round_trip kept used given river can hours rate flow",
)
#: Alike units, each of which takes `size` times the row `profile_at` from the row `at` when out.
UNITS = _record("at profile_at count", "size rate fails repairs")
#: More units than this in one resource vary too little to matter, and are grouped.
_MOST_UNITS = 2000


@dataclass(frozen=True)
class Arrays:
    series: np.ndarray
    constants: np.ndarray
    #: The profiles of plants and lines that have outages.
    profiles: np.ndarray
    units: np.ndarray
    nodes: np.ndarray
    edges: np.ndarray
    stores: np.ndarray


def _steady(amount: Amount) -> Amount:
    if isinstance(amount, np.ndarray) and amount.min() == amount.max():
        return float(amount[0])
    return amount


class _Rows:
    def __init__(self, net: np.ndarray) -> None:
        self.series, self.hours = list(net), net.shape[1]
        self.constants: list[float] = []
        self.profiles: list[np.ndarray] = []
        self.units: list[tuple[Any, ...]] = []

    def add(self, amount: Amount, outage: Outage | None = None) -> int:
        """A constant's row counts back from the end."""
        amount = _steady(amount)
        if isinstance(amount, np.ndarray) or (outage and outage.forced_outage_rate):
            self.series.append(np.broadcast_to(amount, self.hours))
            return len(self.series) - 1
        self.constants.append(amount)
        return -len(self.constants)

    def fail(self, at: int, mw: float, outage: Outage, per_mw: Amount) -> None:
        """Whole units, and a smaller one for what is left."""
        if not (rate := outage.forced_outage_rate):
            return
        per_mw, profile_at = _steady(per_mw), -1
        if isinstance(per_mw, np.ndarray):
            self.profiles.append(per_mw)
            per_mw, profile_at = 1.0, len(self.profiles) - 1
        # The chances in an hour, of which neither can pass 1.
        repairs = min(1.0, 1 / outage.repair_time_h, (1 - rate) / rate)
        fails = min(1.0, repairs * rate / (1 - rate)) if rate < 1 else 1.0
        unit = max(outage.unit_mw, mw / _MOST_UNITS)
        whole, rest = divmod(mw, unit)
        for count, size in ((int(whole), unit), (int(rest > 1e-6 * min(unit, mw)), rest)):
            if count:
                self.units.append((at, profile_at, count, size * per_mw, rate, fails, repairs))


def pack(fleet: Fleet) -> Arrays:
    """Stores' units come last, so that adding a store leaves all other draws as they are."""
    net = np.zeros((len(fleet.demand) + len(fleet.sites), fleet.hours))
    net[: len(fleet.demand)] = -fleet.demand
    rows, nodes = _Rows(net), np.zeros(len(net), NODE)
    for plant in fleet.plants:
        net[plant.node] += plant.mw * plant.profile
        rows.fail(plant.node, plant.mw, plant.outage, plant.profile)

    edges, nodes["first"] = np.zeros(2 * len(fleet.lines), EDGE), -1
    for k, line in enumerate(fleet.lines):
        at = rows.add(line.mw * line.profile, line.outage)
        rows.fail(at, line.mw, line.outage, line.profile)
        edges[2 * k] = line.end, -1, at, line.efficiency, 0.0
        edges[2 * k + 1] = line.start, -1, at, 1 / line.efficiency, 0.0
    for edge in range(len(edges)):
        tail = edges["head"][edge ^ 1]
        edges["next"][edge], nodes["first"][tail] = nodes["first"][tail], edge
    _plant_tree(fleet, nodes)

    stores = np.zeros(len(fleet.stores), STORE)
    for own, store in zip(stores, fleet.stores, strict=True):
        if not store.round_trip:  # what it takes in is lost, so it takes nothing
            store = replace(store, charge_mw=0.0, round_trip=1.0)
        own["working_at"] = at = rows.add(1.0, store.outage)
        rows.fail(at, store.mw, store.outage, 1 / store.mw)
        own["profile_at"], own["energy_at"] = rows.add(store.profile), rows.add(store.energy_mwh)
        own["inflow_at"] = rows.add(store.inflow_mw)
        own["node"], own["mw"], own["charge_mw"] = store.node, store.mw, store.charge_mw
        own["pace"] = store.mw
        if not store.cycles:
            own["pace"] = max(store.mw, np.max(store.energy_mwh) / fleet.long_counts_as_h)
        own["round_trip"], own["kept"] = store.round_trip, store.kept_per_h
        leak = (1 - store.kept_per_h) * np.max(store.energy_mwh) / store.round_trip
        nodes["upkeep"][store.node] += leak
    profiles = np.array(rows.profiles, float).reshape(-1, fleet.hours)
    constants, units = np.array(rows.constants[::-1], float), np.array(rows.units, UNITS)
    return Arrays(np.array(rows.series), constants, profiles, units, nodes, edges, stores)


def _plant_tree(fleet: Fleet, nodes: np.ndarray) -> None:
    """A tree of the strongest lines, over which most hours are shown to need no storage."""
    count = len(nodes)
    sent, arriving = np.zeros((2, count, count))
    gains = np.ones((count, count))
    for line in fleet.lines:
        if not line.outage.forced_outage_rate:
            ends = line.start, line.end
            sent[ends] += line.mw * np.min(line.profile)
            gains[ends] = min(gains[ends], line.efficiency)
    arriving = sent * gains
    tree = minimum_spanning_tree(-(arriving + arriving.T))
    order: list[int] = []
    for root in map(int, np.argsort(-np.append(fleet.shares, np.zeros(len(fleet.sites))))):
        if root not in order:
            reached, parents = depth_first_order(tree, root, directed=False)
            nodes["parent"][reached] = parents[reached].clip(min=-1)
            order += reached.tolist()
    nodes["order"], own, parent = order[::-1], np.arange(count), nodes["parent"]
    nodes["up_mw"], nodes["up_gain"] = sent[own, parent], gains[own, parent]
    nodes["down_mw"], nodes["down_gain"] = arriving[parent, own], gains[parent, own]


def refill_hours(store: Store) -> float:
    """How long it takes to fill from empty, with all the power that it can use."""
    gained = store.charge_mw * store.round_trip + float(np.mean(store.inflow_mw))
    return ceil(np.max(store.energy_mwh) / gained) if gained > 0 else np.inf
