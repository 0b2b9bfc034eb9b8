"""A solved network's hours: as every source's hourly dataset, and as PyPSA's own file."""

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.pypsa.components import years_of
from ldes_sweep.backends.pypsa.extract.readout import Readout
from ldes_sweep.backends.pypsa.extract.tables import is_line, is_shedding
from ldes_sweep.backends.pypsa.topology import demand
from ldes_sweep.backends.pypsa.transform.time import lengths
from ldes_sweep.backends.units import PRICE


def hourly_dataset(readout: Readout) -> xr.Dataset:
    """On real hours where each snapshot lasts a whole number of them, and else on snapshots."""
    n, rows, (out, into) = readout.n, readout.assets, readout.power
    zones, shed = pd.Index(readout.prices.index, name="zone"), is_shedding(readout)
    net = (out - into).reindex(rows.index, fill_value=0.0)
    plants = net[~shed & ~is_line(readout) & net.any(axis=1)]
    dispatch = plants.groupby([rows["zone"], rows["technology"]]).sum()
    technologies = pd.Index(dispatch.index.unique(1), name="technology", dtype=object)
    dispatch = dispatch.reindex(pd.MultiIndex.from_product([zones, technologies]), fill_value=0.0)
    by_plant = dispatch.to_numpy().reshape(len(zones), len(technologies), -1)
    unserved = net[shed].groupby(rows["zone"]).sum().reindex(zones, fill_value=0.0).to_numpy()
    wanted = demand(n).T.to_numpy()
    levels = {"StorageUnit": readout.hourly("StorageUnit", "state_of_charge")}
    level = pd.concat(levels | {"Store": readout.hourly("Store", "e")})
    stores = rows.loc[level.index]
    hours = n.c.storage_units.static["max_hours"].reindex(level.index, level=1)
    size = stores["capacity"] * hours.where(level.index.get_level_values(0) != "Store", 1.0)
    data = xr.Dataset(
        {
            "price_usd_per_mwh": (("zone", "hour"), readout.prices.to_numpy()),
            "demand_mw": (("zone", "hour"), wanted),
            "unserved_mw": (("zone", "hour"), unserved),
            "net_import_mw": (("zone", "hour"), wanted - unserved - by_plant.sum(axis=1)),
            "dispatch_mw": (("zone", "technology", "hour"), by_plant),
            "virtual_mw": (("zone", "technology", "hour"), np.zeros_like(by_plant)),
            "level_mwh": (("store", "hour"), level.to_numpy(float)),
            "duration_h": ("hour", lengths(n)),
        },
        {
            "zone": zones,
            "technology": technologies,
            "store": np.array([f"{kind} {name}" for kind, name in level.index], object),
            "store_zone": ("store", stores["zone"].to_numpy(object)),
            "store_technology": ("store", stores["technology"].to_numpy(object)),
            "store_capacity_mwh": ("store", size.to_numpy(float)),
        },
    )
    per_hour = readout.weights / lengths(n).clip(min=1e-9)
    if np.allclose(per_hour, per_hour[0]) and np.allclose(lengths(n), lengths(n).round()):
        repeated = np.repeat(np.arange(len(per_hour)), lengths(n).round().astype(int))
        data, weight = data.isel(hour=repeated), xr.DataArray(per_hour[:1], dims="period")
    else:
        weight = xr.DataArray(readout.weights[None], dims=("period", "hour"))
    data = data.assign_coords(hour=np.arange(data.sizes["hour"])).expand_dims(period=[0])
    return data.transpose(..., "period", "hour").assign(weight=weight)


def solved_network(readout: Readout, objective: float, constant: float) -> xr.Dataset:
    """What `export_to_netcdf` writes after `optimize`. The costs are of the whole horizon."""
    n, matrix, model = readout.n, readout.built.matrix, readout.n.model
    model.status, model.termination_condition = "ok", "optimal"
    for _, variable in model.variables.items():
        at = matrix.columns(variable.labels)
        variable.solution = at.copy(data=readout.x[at] * readout.built.units.mw).where(at >= 0)
    for title, rows in model.constraints.items():
        at = matrix.rows(title)
        rows.dual = at.copy(data=readout.y[at] * PRICE * years_of(n)).where(at >= 0)
    model.objective.set_value(objective)
    n.optimize.assign_solution()
    n._objective_constant = constant
    n.optimize.assign_duals()
    n.optimize.post_processing()
    return n.export_to_netcdf(None)
