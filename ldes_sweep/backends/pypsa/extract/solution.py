"""A solved network as the labelled solution. A technology is a carrier."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.pypsa.components import years_of
from ldes_sweep.backends.pypsa.extract.readout import Readout
from ldes_sweep.backends.pypsa.extract.value import valued
from ldes_sweep.backends.pypsa.topology import SHARED, demand, power_buses, sheds_load
from ldes_sweep.backends.pypsa.transform import co2
from ldes_sweep.backends.pypsa.transform.limits import OVER_TIME
from ldes_sweep.backends.pypsa.transform.time import lengths
from ldes_sweep.backends.units import PRICE
from ldes_sweep.valuation.solution import TRANSMISSION, assemble

_LINES = {"bus0": "start", "bus1": "end", "existing": "existing_mw", "capacity": "capacity_mw"}


def solution_of(readout: Readout, objective: float) -> xr.Dataset:
    """`objective` is a year's."""
    n, built, zones, policies = readout.n, readout.built, readout.prices.index, _policies(readout)
    rows, costs, (out, into) = readout.assets, readout.costs, readout.power
    is_line = rows["bus0"].isin(zones) & rows["bus1"].isin(zones)
    lines = rows.assign(
        built_mw=(rows["capacity"] - rows["existing"]).fillna(0.0),
        loss_mwh=(into - out) @ readout.weights,
    ).rename(columns=_LINES)
    held = built.emissions.constant * co2.per_year(n) if built.emissions else 0.0
    by_zone = costs[is_line].groupby(rows["zone"], sort=False).sum().stack()
    other = [(zone, TRANSMISSION, component, usd) for (zone, component), usd in by_zone.items()]
    other.append((SHARED, "stocks at the start", "co2", held * built.shaped.co2.price_usd_per_t))
    paid = policies["shortfall"] * (built.shaped.co2.slack_usd_per_t or 0)
    other += [(SHARED, name, "shortfall", usd) for name, usd in paid.items()]
    if built.extra:
        other.append((SHARED, "extra_functionality", "variable", _extra_cost(readout)))
    fields = {
        "zone": pd.DataFrame({"region": built.shaped.regions[zones], "loss_usd_per_mwh": 0.0}),
        "price_usd_per_mwh": readout.prices,
        "weight_h": readout.weights,
        "duration_h": lengths(n),
        "time": n.snapshots if isinstance(n.snapshots, pd.DatetimeIndex) else None,
        "line": lines[is_line].set_index("label"),
        "policy": policies,
        "other": pd.DataFrame(other, columns=["zone", "technology", "component", "cost_usd"]),
        "cost_usd": costs[~is_line],
    }
    return assemble(
        1,
        fields | _resources(readout, ~is_line) | _stores(readout) | valued(readout),
        objective_usd=objective,
        emissions_t=float(readout.tonnes.sum() + held),
        lp_usd=built.units.usd,
        added=built.shaped.valued.added,
        linking="none",
        within_level=False,
        shared_rating=False,
        value_unit="a kW-year",
        least_power="p_nom_min",
    )


def _extra_cost(readout: Readout) -> float:
    """That of the variables which `extra_functionality` adds, unless they are an asset's."""
    matrix, own = readout.built.matrix, np.zeros(len(readout.x), bool)
    for title, variable in matrix.model.variables.items():
        if title in readout.built.extra:
            at = matrix.columns(variable.labels).to_numpy()
            own[at[at >= 0]] = True
    spent = matrix.program.c * readout.x * own * readout.built.units.usd
    return float(spent.sum() - readout.by_asset(spent).sum())


def _resources(readout: Readout, chosen: pd.Series) -> dict[str, Any]:
    """Of electricity alone: a link generates what it gives an AC bus, and charges what it takes.

    A link's capacity is PyPSA's, of what goes in. A store has energy and no power.
    """
    n, rows, weights, (out, into) = readout.n, readout.assets, readout.weights, readout.power
    sign, generates = rows["sign"], rows["kind"] == "Generator"
    on_grid = generates & rows["bus"].isin(power_buses(n))
    # With no load on the grid, demand is what the generators of negative sign take.
    has_load = n.c.loads.static["bus"].isin(power_buses(n)).any()
    is_demand = on_grid & (sign < 0) & (not has_load)
    shedding = n.c.generators.static.index[sheds_load(n)]
    sheds = generates & rows.index.get_level_values("name").isin(shedding)
    profiles = n.c.generators.dynamic["p_max_pu"]
    varies = on_grid & rows.index.get_level_values("name").isin(profiles.columns)
    per_mw = weights @ profiles[rows.index[varies].get_level_values("name")].to_numpy(float)
    generation, has_power = out @ weights, rows["kind"] != "Store"
    curtailed = ((rows["capacity"] * sign)[varies] * per_mw - generation[varies]).clip(lower=0.0)
    table = rows.assign(
        existing_mw=rows["existing"].where(has_power, 0.0),
        capacity_mw=rows["capacity"].where(has_power, 0.0),
        electric_mw=readout.electric_mw.where(has_power & ~sheds & ~is_demand, 0.0),
        generation_mwh=generation,
        charge_mwh=(into @ weights).mask(is_demand, 0.0),
        curtailed_mwh=curtailed.reindex(rows.index, fill_value=0.0),
        emissions_t=readout.by_asset(readout.tonnes),
    )
    net = (out - into).mul(~(sheds | is_demand), axis=0)[chosen]
    running = rows[chosen][net.any(axis=1)].sort_values(["zone", "technology"])

    def by_zone(flows: pd.DataFrame) -> pd.DataFrame:
        return flows.groupby(rows["zone"]).sum().reindex(readout.prices.index, fill_value=0.0)

    return {
        "resource": table[chosen].set_index("label"),
        "technology": running["technology"].unique(),
        "dispatch_mw": net,
        "demand_mw": demand(n).T if has_load else by_zone(into[is_demand]),
        "unserved_mw": by_zone(out[sheds]),
        "curtailable_mw": out[varies].sum(),
    }


def _stores(readout: Readout) -> dict[str, Any]:
    """A store's flows are those of its bus's links, where one charges it and one discharges it."""
    levels, (out, into) = {"StorageUnit": "state_of_charge", "Store": "e"}, readout.power
    level = pd.concat({kind: readout.hourly(kind, name) for kind, name in levels.items()})
    every, rows = readout.assets, readout.assets.loc[level.index]
    links = every[(every["kind"] == "Link") & every["active"]]
    trip, names = rows["efficiency_store"] * rows["efficiency_dispatch"], rows["technology"].copy()
    charger, discharger = ({key: key for key in rows.index} for _ in range(2))
    for key, bus in rows["bus"][rows["kind"] == "Store"].drop_duplicates().items():
        pair = [links[links[port] == bus] for port in ("bus1", "bus0")]
        if len(pair[0]) == len(pair[1]) == 1:
            charger[key], discharger[key] = (each.index[0] for each in pair)
            trip[key] = pd.concat(pair)["efficiency"].prod()
            names[key] = rows["carrier"][key] or bus
    zones = every["zone"].loc[list(charger.values())].to_numpy()
    table = rows.assign(round_trip=trip, price_zone=zones, label=names).set_axis(rows["label"])
    return {
        "store": table,
        "level_mwh": level.to_numpy(float),
        "charge_mw": into.loc[list(charger.values())],
        "discharge_mw": out.loc[list(discharger.values())],
    }


def _policies(readout: Readout) -> pd.DataFrame:
    """A price is PyPSA's `mu`, with its sign such that a limit which binds has one above 0."""
    n, built, found = readout.n, readout.built, []
    short = pd.Series(dtype=float)
    if co2.SHORTFALL in n.model.variables:
        at = built.matrix.columns(n.model.variables[co2.SHORTFALL].labels).to_series()
        short = pd.Series(readout.x[at], at.index) * built.units.mw * co2.per_year(n)
    for name, row in n.c.global_constraints.static.iterrows():
        if (title := f"GlobalConstraint-{name}") in n.model.constraints:
            dual = readout.y[built.matrix.rows(title).to_numpy()].sum() * PRICE * years_of(n)
            dual *= readout.repeats if row["type"] in OVER_TIME else 1
            price, is_cap = dual * (1 if row["sense"] == ">=" else -1), name in co2.caps(n)
            family, unit = ("co2", "t") if is_cap else (row["type"], "as in the network")
            found.append(
                (family, name, price / (co2.weight(n) if is_cap else 1), short.get(name, 0.0), unit)
            )
    table = pd.DataFrame(found, columns=["family", "name", "price_usd", "shortfall", "unit"])
    return table.assign(shortfall_unit=table["unit"]).set_axis(table["name"])
