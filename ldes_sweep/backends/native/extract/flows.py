"""What the resources do in each step, and what that comes to and costs over a year."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.extract.readout import Readout, flat
from ldes_sweep.backends.native.model.linking import retention
from ldes_sweep.backends.native.model.renewables import pools, yield_per_mw
from ldes_sweep.backends.native.model.running import emission_rate, unit_costs
from ldes_sweep.backends.native.model.sites import inverter_factor

#: The sign of each role's flow in a resource's net output.
SIGNS = {"output": 1.0, "deferral": 1.0, "charge": -1.0, "use": -1.0}


def _flows(readout: Readout) -> Iterator[tuple[str, pd.DataFrame, np.ndarray, np.ndarray | None]]:
    """One at a time: a role, its resources, their flow, and what wind and solar could give."""
    for role, flows in readout.builder.flows.items():
        for flow in map(readout.amount, flows):
            rows = readout.resources.loc[flow.index]
            if rows["kind"].iloc[0] != "vre":
                yield role, rows, flow.to_numpy(), None
                continue
            # The plants of a pool are all curtailed by the same share.
            rows = readout.builder.of_kind("vre")
            capacity = readout.capacities["mw"].loc[rows.index].to_numpy()
            shared = flat(yield_per_mw(readout.builder, rows)).to_numpy() * capacity[:, None]
            pool, could = flow.index.get_indexer(pools(rows)), shared @ readout.weights
            pooled = np.zeros(flow.shape)
            np.add.at(pooled, pool, shared)
            shared *= (flow.to_numpy() / np.where(pooled > 0, pooled, np.inf))[pool]
            yield role, readout.resources.loc[rows.index], shared, could


def of_resources(readout: Readout) -> dict[str, Any]:
    """The solution's fields on the dimension `resource`. Those left out of the model have zeros.

    Flexible demand generates what it defers, and charges what it serves later. Electrolysers charge
    what they use.
    """
    system, weights, every = readout.system, readout.weights, readout.system.resources
    names = ["generation_mwh", "charge_mwh", "curtailed_mwh", "emissions_t"]
    sums, shape = {name: np.zeros(len(every)) for name in names}, system.demand.shape[1:]
    costs = readout.capacity_costs.reindex(every.index, fill_value=0.0)
    spent = {name: cost.to_numpy(float, copy=True) for name, cost in costs.items()}
    dispatch, curtailable = np.zeros((len(every), len(weights))), np.zeros(len(weights))
    for role, rows, flow, could in _flows(readout):
        at, kind, energy = every.index.get_indexer(rows.index), rows["kind"].iloc[0], flow @ weights
        if (rate := emission_rate(system, rows, role)) is not None:
            sums["emissions_t"][at] += energy * rate.to_numpy()
        for component, price in unit_costs(system, rows, role).items():
            if price.to_numpy().any():
                # A price is by resource, and may be by period and by hour too.
                each = price.transpose("resource", ...).to_numpy()
                each = each.reshape(*each.shape, *[1] * (3 - each.ndim))
                usd = (each * flow.reshape(-1, *shape)).reshape(flow.shape) @ weights
                spent.setdefault(component, np.zeros(len(every)))[at] += usd
        if role in SIGNS and kind != "connection":
            sign = -1.0 if (role, kind) == ("output", "flex") else SIGNS[role]
            sums["generation_mwh" if sign > 0 else "charge_mwh"][at] += energy
            for place, own in zip(at, flow, strict=True):  # with no copy of the whole
                dispatch[place] += sign * own
        if role == "output" and kind in ("vre", "hydro"):
            curtailable += flow.sum(axis=0)
            sums["curtailed_mwh"][at] = 0.0 if could is None else could - energy
    final = readout.capacities.reindex(every.index, fill_value=0.0).clip(lower=0.0)
    sizes = final.set_axis(["capacity_mw", "capacity_mwh", "charge_mw"], axis=1)
    return {
        "resource": every[["zone", "technology", "existing_mw"]].assign(**sizes, **sums),
        "technology": readout.resources["technology"].unique(),
        "dispatch_mw": dispatch,
        "curtailable_mw": curtailable,
        "cost_usd": pd.DataFrame(spent),
    }


def of_stores(readout: Readout) -> dict[str, Any]:
    """The solution's fields on the dimension `store`: reservoirs and storage."""
    stocks = [stock for stock, _ in readout.built.stocks]
    variables = readout.builder.model.variables
    none = pd.DataFrame(np.zeros((0, len(readout.weights))))
    level = pd.concat([readout.amount(stock.level) for stock in stocks] or [none])
    rows, final = readout.resources.loc[level.index], readout.capacities.loc[level.index]

    def flow(name: str) -> np.ndarray:
        found = readout.amount(name) if name in variables else none
        return found.reindex(rows.index, fill_value=0.0).to_numpy()

    charge, discharge, through = flow("charge"), flow("discharge"), inverter_factor(rows).to_numpy()
    drawn, added = discharge / through[:, None], charge * through[:, None]
    out, into = (0.99 * final[name].to_numpy()[:, None] for name in ("mw", "charge_mw"))
    apart = rows["asymmetric"].to_numpy()[:, None]
    busy = np.where(apart, (drawn > out) | (added > into), drawn + added > out)
    costly = (rows["variable_usd_per_mwh"] + rows["charge_usd_per_mwh"] != 0).to_numpy()[:, None]
    round_trip = rows["charge_efficiency"] * rows["discharge_efficiency"] * through**2
    starts = [readout.amount(stock.start) for stock in stocks if stock.start is not None]
    pledges = "virtual_charge" in variables
    return {
        "store": rows[["zone", "technology"]].assign(
            label=rows["technology"],
            capacity_mwh=final["mwh"],
            round_trip=round_trip.where(rows["kind"] == "storage"),
            price_zone=rows["zone"].where(rows["site"] == "", ""),
            kept_per_h=retention(rows).to_numpy(),
        ),
        "level_mwh": level,
        "charge_mw": charge,
        "discharge_mw": discharge,
        "cycling_costs": busy | costly,
        "virtual_mw": flow("virtual_discharge") - flow("virtual_charge") if pledges else None,
        "start_level_mwh": pd.concat(starts).reindex(rows.index) if starts else None,
    }
