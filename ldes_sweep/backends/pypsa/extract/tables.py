"""A solved network in the tables that every source has. A technology is a carrier."""

import re

import numpy as np
import pandas as pd

from ldes_sweep.backends.pypsa.components import electric_buses, hourly, present, years_of
from ldes_sweep.backends.pypsa.extract.readout import Readout
from ldes_sweep.backends.pypsa.extract.value import valued_parts
from ldes_sweep.backends.pypsa.topology import SHARED, power_buses
from ldes_sweep.backends.pypsa.transform import co2
from ldes_sweep.backends.units import PRICE
from ldes_sweep.valuation.tables import TRANSMISSION

#: The carriers of the generators by which networks let demand go unserved.
_SHEDDING = re.compile(r"load|.*(shed|unserved|lost[ _-]?load|voll).*", re.IGNORECASE)
_LINES = ["line", "start", "end", "existing_mw", "built_mw", "capacity_mw", "loss_mwh"]


def kinds(readout: Readout) -> pd.Series:
    return pd.Series(readout.assets.index.get_level_values("component"), readout.assets.index)


def is_line(readout: Readout) -> pd.Series:
    """By asset, whether it joins two zones."""
    grid, found = electric_buses(readout.n), pd.Series(False, readout.assets.index)
    for component in present(readout.n, "Line", "Transformer", "Link"):
        joins = component.static[["bus0", "bus1"]].isin(grid).all(axis=1)
        found[[(component.name, name) for name in joins.index[joins]]] = True
    return found


def is_shedding(readout: Readout) -> pd.Series:
    named = readout.assets["carrier"].map(lambda carrier: bool(_SHEDDING.fullmatch(carrier)))
    return named & (kinds(readout) == "Generator")


def _by_technology(readout: Readout, values: pd.DataFrame, lines: bool = False) -> pd.DataFrame:
    rows, joins = readout.assets, is_line(readout)
    technology = rows["technology"].mask(joins, TRANSMISSION)
    values = values.reindex(rows.index).fillna(0.0)[~joins | lines]
    return values.groupby([rows["zone"], technology], sort=False).sum()


def capacities(readout: Readout) -> pd.DataFrame:
    """A link's capacity is PyPSA's: of what goes in. A store has energy and no power."""
    rows, kind = readout.assets, kinds(readout)
    units = readout.n.c.storage_units.static
    hours = units["max_hours"].reindex(rows.index, level="name").where(kind == "StorageUnit", 0.0)
    existing, final = (rows[name].where(kind != "Store", 0.0) for name in ("existing", "capacity"))
    change = (final - existing).fillna(0.0)
    table = {
        "existing_mw": existing,
        "built_mw": change.clip(lower=0.0),
        "retired_mw": (-change).clip(lower=0.0),
        "capacity_mw": final,
        "capacity_mwh": rows["capacity"].where(kind == "Store", (final * hours).fillna(0.0)),
        "charge_mw": 0.0,
    }
    return _by_technology(readout, pd.DataFrame(table)).reset_index()


def stores(readout: Readout) -> pd.DataFrame:
    """The parts of the valued storage. A link that discharges counts what it gives the grid."""
    parts, n = valued_parts(readout), readout.n
    kind, size = parts.index.get_level_values("component"), parts["capacity"]
    units = n.c.storage_units.static.reindex(parts.index.get_level_values("name")).set_axis(
        parts.index
    )
    is_unit = kind == "StorageUnit"
    energy = (size * units["max_hours"]).where(is_unit, size * (kind == "Store"))
    # A store's energy leaves through its zone's discharging links.
    links = parts[(kind == "Link") & (parts["output"] > 0)]
    through = parts["zone"].map(links.groupby("zone")["output"].mean()).astype(float)
    table = {
        "resource": [f"{component} {name}" for component, name in parts.index],
        "region": parts["region"],
        "zone": parts["zone"],
        "technology": readout.assets["technology"].reindex(parts.index),
        "capacity_mw": parts["mw"],
        "capacity_mwh": energy,
        "delivered_mwh": energy * units["efficiency_dispatch"].where(is_unit, through).fillna(0.0),
        "charge_mw": (-size * units["p_min_pu"]).where(
            is_unit, size * (kind == "Link") * (parts["output"] == 0)
        ),
    }
    return pd.DataFrame(table).reset_index(drop=True)


def available(readout: Readout) -> pd.DataFrame:
    """What the generators with a profile could give, in MW on (name, snapshot)."""
    generators = readout.n.c.generators
    rows = generators.static.loc[generators.dynamic["p_max_pu"].columns]
    rows = rows[rows["bus"].isin(power_buses(readout.n))]
    capacity = readout.assets["capacity"]["Generator"][rows.index] * rows["sign"]
    return pd.DataFrame(
        hourly(readout.n, "Generator", "p_max_pu")[rows.index].T.to_numpy(), rows.index
    ).mul(capacity, axis=0)


def generation(readout: Readout) -> pd.DataFrame:
    """Of electricity alone: a link generates what it gives an AC bus, and charges what it takes."""
    out, into = (flows @ readout.weights for flows in readout.power)
    could = pd.concat({"Generator": available(readout) @ readout.weights}).rename_axis(
        out.index.names
    )
    table = {
        "generation_mwh": out,
        "charge_mwh": into,
        "curtailed_mwh": (could - out.reindex(could.index)).clip(lower=0.0),
        "emissions_t": readout.by_asset(readout.tonnes, readout.tonnes != 0),
    }
    return _by_technology(readout, pd.DataFrame(table)).reset_index()


def lines(readout: Readout) -> pd.DataFrame:
    rows, (out, into) = readout.assets[is_line(readout)], readout.power
    lost = ((into - out) @ readout.weights).reindex(rows.index, fill_value=0.0)
    found = [
        (
            f"{kind} {name}",
            *readout.n.c[kind].static.loc[name, ["bus0", "bus1"]],
            row["existing"],
            np.nan_to_num(row["capacity"] - row["existing"]),
            row["capacity"],
            lost[kind, name],
        )
        for (kind, name), row in rows.iterrows()
    ]
    return pd.DataFrame(found, columns=_LINES)


def policies(readout: Readout) -> pd.DataFrame:
    """A price is PyPSA's `mu`, with its sign such that a limit which binds has one above 0."""
    n, built, found = readout.n, readout.built, []
    short = pd.Series(dtype=float)
    if co2.SHORTFALL in n.model.variables:
        at = built.matrix.columns(n.model.variables[co2.SHORTFALL].labels).to_series()
        short = pd.Series(readout.x[at], at.index) * built.units.mw * co2.per_year(n)
    for name, row in n.c.global_constraints.static.iterrows():
        if (title := f"GlobalConstraint-{name}") in n.model.constraints:
            dual = readout.y[built.matrix.rows(title).to_numpy()].sum() * PRICE * years_of(n)
            price, is_cap = dual * (1 if row["sense"] == ">=" else -1), name in co2.caps(n)
            family, unit = ("co2", "t") if is_cap else (row["type"], "as in the network")
            found.append(
                (family, name, price / (co2.weight(n) if is_cap else 1), short.get(name, 0.0), unit)
            )
    table = pd.DataFrame(found, columns=["family", "policy", "price_usd", "shortfall", "unit"])
    return table.assign(shortfall_unit=table["unit"])


def costs(readout: Readout, policy_table: pd.DataFrame) -> pd.DataFrame:
    prices, emissions = readout.built.shaped.co2, readout.built.emissions
    carbon = readout.tonnes * prices.price_usd_per_t
    parts = {
        **readout.capital.to_dict("series"),
        "variable": readout.by_asset(readout.spent - carbon, ~readout.is_capacity),
        "co2": readout.by_asset(carbon, carbon != 0),
    }
    by_technology = _by_technology(readout, pd.DataFrame(parts), lines=True)
    found = list(by_technology.stack().reset_index().itertuples(index=False, name=None))
    if emissions is not None:
        held = emissions.constant * co2.per_year(readout.n)
        found.append((SHARED, "stocks at the start", "co2", held * prices.price_usd_per_t))
    for row in policy_table.itertuples():
        found.append(
            (SHARED, row.policy, "shortfall", row.shortfall * (prices.slack_usd_per_t or 0))
        )
    table = pd.DataFrame(found, columns=["zone", "technology", "component", "cost_usd"])
    return table[table["cost_usd"] != 0].reset_index(drop=True)
