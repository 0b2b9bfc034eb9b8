"""Marginal ELCC: the unserved energy that a little more of a resource saves, over what as much firm
capacity saves in the same zones, on the same draws.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import nan

import numpy as np
import pandas as pd

from ldes_sweep.adequacy.arrays import pack
from ldes_sweep.adequacy.fleet import NO_OUTAGE, Fleet, Plant, Store
from ldes_sweep.adequacy.simulate import Simulator, Tally, standard_error
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.valuation.solution import TECHNOLOGY

#: What stands in the `technology` column for a duration that was asked for.
NEW = "new storage"


@dataclass(frozen=True)
class Increment:
    """One more MW of something, in zones and with a connection of its own."""

    technology: str
    #: `valued`, `duration` or `fleet`.
    role: str
    #: What the fleet has of it.
    capacity_mw: float
    duration_h: float = nan
    stores: Sequence[Store] = ()
    plants: Sequence[Plant] = ()


def increments(fleet: Fleet, ldes: Ldes, durations: Sequence[float]) -> list[Increment]:
    """What the fleet has grows where it is. New stores are spread over the zones by peak demand."""
    valued = [store for store in fleet.stores if store.valued]
    found = [_of_stores(fleet, TECHNOLOGY, "valued", valued, ldes)] if valued else []
    model = max(valued, key=lambda store: store.mw, default=None) or _as_set(ldes)
    counted = model.discharge_efficiency if ldes.duration_basis == "stored" else 1.0

    def new(technology: str, role: str, hours: float) -> Increment:
        one = replace(model.scaled(1 / model.mw), energy_mwh=hours * counted)
        placed = [replace(one.scaled(x), node=i) for i, x in enumerate(fleet.shares) if x > 0]
        return Increment(technology, role, 0.0, hours, placed)

    if not valued and ldes.existing is None and ldes.duration_h != "auto":
        found.append(new(TECHNOLOGY, "valued", ldes.duration_h))
    found += [new(NEW, "duration", hours) for hours in durations]
    others = [store for store in fleet.stores if store.rated and not store.valued]
    for name in sorted({store.technology for store in others}):
        own = [store for store in others if store.technology == name]
        found.append(_of_stores(fleet, name, "fleet", own, ldes))
    return [*found, *_of_plants(fleet)]


def _as_set(ldes: Ldes) -> Store:
    plain = ldes.plain()
    return Store(
        *(0, 1.0, plain.charge_ratio or 1.0, 0.0),
        round_trip=plain.charge_efficiency * plain.discharge_efficiency,
        kept_per_h=1 - ldes.self_discharge_per_h,
        discharge_efficiency=plain.discharge_efficiency,
    ).limited(ldes)


def _of_stores(fleet: Fleet, name: str, role: str, stores: list[Store], ldes: Ldes) -> Increment:
    power, energy, placed = sum(store.mw for store in stores), 0.0, []
    for store in stores:
        zone, share = fleet.home(store.node)
        counted = store.discharge_efficiency if ldes.duration_basis == "stored" else 1.0
        energy += float(np.max(store.energy_mwh)) / counted
        moved = replace(
            store,
            node=zone,
            profile=store.profile * share,
            charge_mw=store.charge_mw / share,
            energy_mwh=store.energy_mwh * share,
            round_trip=store.round_trip * share**2,
        )
        placed.append(moved.scaled(1 / power))
    return Increment(name, role, power, float(f"{energy / power:.6g}"), placed)


def _of_plants(fleet: Fleet) -> Iterator[Increment]:
    for name in sorted({plant.technology for plant in fleet.plants if plant.rated}):
        plants = [plant for plant in fleet.plants if plant.rated and plant.technology == name]
        power = sum(plant.mw for plant in plants)
        sizes, output = dict[int, float](), dict[int, np.ndarray]()
        for plant in plants:
            zone, share = fleet.home(plant.node)
            mean = plant.mw * share * (1 - plant.outage.forced_outage_rate)
            sizes[zone] = sizes.get(zone, 0.0) + plant.mw
            output[zone] = output.get(zone, 0.0) + mean * np.asarray(plant.profile)
        placed = [Plant(z, mw / power, output[z] / mw, NO_OUTAGE) for z, mw in sizes.items()]
        yield Increment(name, "fleet", power, plants=placed)


def marginal_elcc(
    simulator: Simulator,
    samples: int,
    firm_mw: float,
    base: Tally,
    wanted: Sequence[Increment],
) -> pd.DataFrame:
    """`base` is the run with `firm_mw` added. Where firm capacity saves nothing, there is none."""
    fleet, step_mw, rows = simulator.fleet, simulator.step_mw, []
    firm = firm_mw * fleet.shares
    of_firm: dict[bytes, pd.Series] = {}

    def saved(run: Tally) -> pd.Series:
        return base.unserved.sub(run.unserved, fill_value=0.0)

    for each in wanted:
        places = np.zeros(len(firm))
        parts: list[Store | Plant] = [*each.stores, *each.plants]
        for part in parts:
            places[part.node] += part.mw
        if (key := places.round(9).tobytes()) not in of_firm:
            of_firm[key] = saved(simulator.run(samples, firm + step_mw * places, base.windows))
        more = replace(
            fleet,
            stores=[*fleet.stores, *(store.scaled(step_mw) for store in each.stores)],
            plants=[*fleet.plants, *(replace(p, mw=p.mw * step_mw) for p in each.plants)],
        )
        own, by_firm = saved(simulator.run(samples, firm, base.windows, pack(more))), of_firm[key]
        elcc = error = nan
        if by_firm.sum() * fleet.years > 1e-3 * step_mw:
            elcc = own.sum() / by_firm.sum()
            misses = own.sub(elcc * by_firm, fill_value=0.0).to_numpy()
            error = float(standard_error(misses.sum(), misses @ misses, samples))
            error *= samples / by_firm.sum()
        rows.append((each.technology, each.duration_h, elcc, error, each.role, each.capacity_mw))
    names = ["technology", "duration_h", "marginal_elcc", "standard_error", "role", "capacity_mw"]
    return pd.DataFrame(rows, columns=names)
