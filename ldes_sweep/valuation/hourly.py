"""Hourly prices, dispatch and levels, as one dataset."""

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.valuation.readout import Readout
from ldes_sweep.valuation.tables import HOURLY


def _net(readout: Readout, signs: dict[str, float]) -> xr.DataArray:
    """Flows summed by zone and technology. A site's parts count, so its connection does not."""
    zones = readout.system.zones.index
    technologies = pd.Index(readout.resources["technology"].unique(), name="technology")
    net = np.zeros((len(zones), len(technologies), *readout.system.demand.shape[1:]))
    for role, sign in signs.items():
        for flow in readout.flows.get(role, []):
            rows = readout.resources.loc[flow.indexes["resource"]]
            factor = {"flex": -1.0 if role == "output" else 1.0, "connection": 0.0}
            at = zones.get_indexer(rows["zone"]), technologies.get_indexer(rows["technology"])
            np.add.at(net, at, sign * factor.get(rows["kind"].iloc[0], 1.0) * flow.to_numpy())
    return xr.DataArray(net, [zones, technologies.astype(object), *readout.builder.time])


def _levels(readout: Readout) -> xr.Dataset:
    stocks = [stock for stock, _ in readout.built.stocks]
    if not stocks:
        return xr.Dataset()
    data = xr.Dataset(
        {"level_mwh": xr.concat([readout.amount(s.level) for s in stocks], "resource")}
    )
    if starts := [readout.amount(s.start) for s in stocks if s.start is not None]:
        data["start_level_mwh"] = xr.concat(starts, "resource").transpose("resource", "step")
    stores = data.indexes["resource"]
    rows = readout.resources.loc[stores]
    return data.rename(resource="store").assign_coords(
        store_zone=("store", rows["zone"].to_numpy(object)),
        store_technology=("store", rows["technology"].to_numpy(object)),
        store_capacity_mwh=("store", readout.capacities.loc[stores, "mwh"].to_numpy()),
    )


def hourly_dataset(readout: Readout) -> xr.Dataset:
    system, timeline = readout.system, readout.system.timeline
    dispatch = _net(readout, {"output": 1.0, "deferral": 1.0, "charge": -1.0, "use": -1.0})
    unserved = readout.amount("unserved").sum("segment")
    data = _levels(readout).assign(
        price_usd_per_mwh=readout.price("balance"),
        demand_mw=system.demand,
        unserved_mw=unserved,
        net_import_mw=system.demand - unserved - dispatch.sum("technology"),
        dispatch_mw=dispatch,
        virtual_mw=_net(readout, {"virtual_discharge": 1.0, "virtual_charge": -1.0}),
        weight=xr.DataArray(timeline.weights, readout.builder.time[:1]),
    )
    for family in HOURLY:
        if policies := system.policy_names(family):
            names = np.array([name.partition(":")[2] for name in policies], dtype=object)
            prices = readout.price(family).rename(policy=family).assign_coords({family: names})
            data[f"{family}_price_usd_per_mwh"] = prices
    if timeline.durations is not None:
        data["duration_h"] = readout.builder.steps.hours
    if timeline.sequence is not None and timeline.origins is not None:
        data["period_map"] = ("step", timeline.sequence)
        data["origin_step"] = ("period", timeline.origins)
    return data.assign_attrs(system=system.name, synthetic=int(system.synthetic))
