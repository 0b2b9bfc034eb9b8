"""Synthetic fleets, and answers for them that do not come from the simulation."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

from ldes_sweep.adequacy import kernels
from ldes_sweep.adequacy.fleet import Fleet, Line, Outage, Plant, Store


def one_zone(demand, *parts):
    plants, stores = ([each for each in parts if isinstance(each, kind)] for kind in (Plant, Store))
    return Fleet(np.array([demand], float), ["all"], plants, stores)


def both_ways(start, end, mw, efficiency=1.0):
    return [Line(start, end, mw, efficiency), Line(end, start, mw, efficiency)]


def convolved(fleet, firm_mw=0.0):
    """The exact hours and MWh of lost load in a sample, for one zone of whole, steady units."""
    chances = np.ones(1)
    for plant in fleet.plants:
        size, rate = round(plant.outage.unit_mw), plant.outage.forced_outage_rate
        for _ in range(round(plant.mw / size)):
            chances = np.pad(chances * rate, (0, size)) + np.pad(chances * (1 - rate), (size, 0))
    demand, mw = fleet.demand[0] - firm_mw, np.arange(len(chances))
    below = np.ceil(demand - 1e-9).astype(int).clip(0, len(mw))
    chance, supplied = (np.append(0, np.cumsum(x))[below] for x in (chances, chances * mw))
    return chance.sum(), (chance * demand - supplied).sum()


def meshed(seed, hours=24 * 28, zones=3, loss=0.02):
    """Zones in a ring, each with turbines, wind, a battery, and a long store or a reservoir."""
    rng, clock = np.random.default_rng(seed), np.arange(hours)
    demand, plants, stores = [], [], []
    for zone in range(zones):
        demand.append(100 + 25 * np.sin((clock + zone) * 2 * np.pi / 24) + rng.normal(0, 3, hours))
        weather = np.convolve(rng.normal(0, 1, hours + 47), np.ones(48) / 7, "valid")
        plants.append(Plant(zone, rng.uniform(70, 100), outage=Outage(20, 0.08, 30)))
        plants.append(Plant(zone, 80, (0.35 + 0.3 * weather).clip(0, 1), technology="wind"))
        stores.append(Store(zone, 15, 15, 15 * rng.uniform(2, 6), 0.85, 1 - 1e-4))
        long = Store(zone, 10, 10, 10 * rng.uniform(20, 60), 0.45)
        stores.append(Store(zone, 10, 0, 300, inflow_mw=2.0) if zone == 1 else long)
    ring = [both_ways(z, (z + 1) % zones, rng.uniform(5, 25), 1 - loss) for z in range(zones)]
    lines = [line for pair in ring for line in pair] * (zones > 1)
    return Fleet(np.array(demand), [f"r{z}" for z in range(zones)], plants, stores, lines)


def drawn(simulator, sample):
    """Each node's generation less its demand, in one of a simulator's samples."""
    a = simulator.arrays
    state, first = np.empty_like(a.series), simulator.seed + sample * len(simulator.years)
    for seed, (start, stop, _) in enumerate(simulator.years, first):
        kernels.draw(seed, start, stop, a.series, a.profiles, a.units, state)
    return state[: len(a.nodes)]


def least_unserved(fleet, net):
    """The MWh that a linear program leaves unserved, with foresight and on a cyclic series."""
    (nodes, hours), stores = net.shape, fleet.stores
    eye, before = sp.eye(hours), sp.eye(hours, k=-1) + sp.eye(hours, k=hours - 1)
    columns, upper = [], []

    def column(most, entries):
        columns.append(sp.vstack([entries.get(r, 0 * eye) for r in range(nodes + len(stores))]))
        upper.append(np.broadcast_to(most, hours))

    for node in range(nodes):
        column(np.inf if node < len(fleet.demand) else 0.0, {node: -eye})
    for line in fleet.lines:
        column(line.mw * line.profile, {line.start: eye, line.end: -line.efficiency * eye})
    for row, store in enumerate(stores, nodes):
        column(store.mw * store.profile, {store.node: -eye, row: eye})
        column(store.charge_mw, {store.node: eye, row: -store.round_trip * eye})
        column(store.energy_mwh, {row: eye - store.kept_per_h * before})
    limits = np.concatenate([*net, *(np.broadcast_to(s.inflow_mw, hours) for s in stores)])
    upper = np.concatenate(upper)
    cost = 1.0 * (np.arange(len(upper)) < nodes * hours)
    return linprog(cost, sp.hstack(columns), limits, bounds=np.c_[np.zeros(len(upper)), upper]).fun


#: The hours and MWh lost in the three-region test system of NREL's PRAS, by the MW of each line.
PRAS = {8: (1.3756, 12.12885), 100: (1.17877, 11.73276)}


def three_regions(line_mw):
    def unit(zone, *mw):
        return Plant(zone, 1, np.array(mw, float), Outage(1, 0.1, 1 / 0.9))

    plants = [unit(zone, 10, 10, 10, 10) for zone in (0, 1, 1)]
    plants += [unit(2, 10, 10, 15, 10), unit(2, 20, 20, 25, 20)]
    variable = np.array([[4.0, 3, 2, 3], [6, 5, 3, 4], [2, 1, 2, 1]])
    plants += [Plant(zone, 1, mw) for zone, mw in enumerate(variable)]
    lines = [line for ends in ((0, 1), (0, 2), (1, 2)) for line in both_ways(*ends, line_mw)]
    demand = np.array([[19.0, 20, 21, 20], [20, 21, 21, 22], [22, 21, 23, 22]])
    return Fleet(demand, list("ABC"), plants, [], lines)
