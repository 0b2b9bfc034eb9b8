"""Capacities, costs, generation, lines and policy prices, as tidy tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.model.builder import column
from ldes_sweep.backends.native.model.investment import CHARGE, ENERGY, POWER
from ldes_sweep.backends.native.model.policies import FAMILIES
from ldes_sweep.backends.native.model.running import emission_rate, unit_costs
from ldes_sweep.valuation.readout import Readout

#: What stands in the `technology` column for rows that are not about a resource.
UNSERVED, TRANSMISSION = "unserved energy", "transmission"
UNITS = {"co2": "t", "share": "MWh", "min_cap": "MW-yr", "max_cap": "MW-yr", "hydrogen": "t"}
#: The families that hold in every hour.
HOURLY = ("reserve", "operating", "match")
SHORTFALL_UNITS = UNITS | {"min_cap": "MW", "max_cap": "MW"} | dict.fromkeys(HOURLY, "MWh")
UNITS |= dict.fromkeys(HOURLY, "MW-yr")


def _by_technology(readout: Readout, values: pd.DataFrame) -> pd.DataFrame:
    """Sum by zone and technology. Resources left out of the model count as zeros."""
    rows = readout.system.resources
    values = values.reindex(rows.index).fillna(0.0)
    return values.groupby([rows["zone"], rows["technology"]], sort=False).sum()


def capacities(readout: Readout) -> pd.DataFrame:
    rows = readout.system.resources
    final = readout.capacities.reindex(rows.index, fill_value=0.0).clip(lower=0.0)
    change = final["mw"] - rows["existing_mw"]
    table = {
        "existing_mw": rows["existing_mw"],
        "built_mw": change.clip(lower=0.0),
        "retired_mw": (-change).clip(lower=0.0),
        "capacity_mw": final["mw"],
        "capacity_mwh": final["mwh"],
        "charge_mw": final["charge_mw"],
    }
    return _by_technology(readout, pd.DataFrame(table)).reset_index()


def stores(readout: Readout, values: pd.Series) -> pd.DataFrame:
    """Each valued store as solved. `values` are of those that are built."""
    rows = readout.resources[readout.resources["ldes"]]
    final = readout.capacities.loc[rows.index].clip(lower=0.0)
    table = {
        "region": rows["zone"].map(readout.system.zones["region"]),
        "zone": rows["zone"],
        "technology": rows["technology"],
        "capacity_mw": final["mw"],
        "capacity_mwh": final["mwh"],
        "delivered_mwh": final["mwh"] * rows["discharge_efficiency"],
        "charge_mw": final["charge_mw"],
        "value_usd_per_kw_yr": values.reindex(rows.index),
    }
    return pd.DataFrame(table, rows.index).reset_index()


def generation(readout: Readout) -> pd.DataFrame:
    """Flexible demand generates what it defers, and charges what it serves later.

    Electrolysers charge what they use.
    """
    names = ["generation_mwh", "charge_mwh", "curtailed_mwh", "emissions_t"]
    table = pd.DataFrame(0.0, readout.resources.index, names)
    for role, flows in readout.flows.items():
        for flow in flows:
            energy = readout.yearly(flow)
            rows = readout.resources.loc[energy.index]
            if (rate := emission_rate(readout.system, rows, role)) is not None:
                table.loc[rows.index, "emissions_t"] += energy * rate.to_numpy()
            kinds = set(rows["kind"])
            if role in ("charge", "use") or (role == "output" and kinds == {"flex"}):
                table.loc[rows.index, "charge_mwh"] += energy
            elif role in ("output", "deferral") and kinds != {"connection"}:
                table.loc[rows.index, "generation_mwh"] += energy
            if role == "output" and kinds == {"vre"}:
                table.loc[rows.index, "curtailed_mwh"] = readout.yearly(readout.available) - energy
    table = _by_technology(readout, table).reset_index()
    unserved = readout.yearly(readout.amount("unserved").sum("segment"))
    missing = {"zone": unserved.index, "technology": UNSERVED, "generation_mwh": unserved.values}
    return pd.concat([table, pd.DataFrame(missing)], ignore_index=True).fillna(0.0)


def lines(readout: Readout) -> pd.DataFrame:
    table = readout.system.lines[["start", "end", "existing_mw"]].assign(built_mw=0.0)
    loss = pd.Series(0.0, table.index)
    if len(readout.builder.system.lines):
        table["built_mw"] = readout.amount("line_built").to_series().clip(lower=0.0)
        carried = readout.yearly(readout.amount("forward") + readout.amount("backward"))
        loss = carried * readout.system.lines["loss"]
    table["built_mw"] = table["built_mw"].fillna(0.0)
    table["capacity_mw"] = table["existing_mw"] + table["built_mw"]
    return table.assign(loss_mwh=loss).fillna(0.0).reset_index()


def policies(readout: Readout) -> pd.DataFrame:
    """An hourly policy's price is its hourly price summed over the year, and its shortfall MWh."""
    found = []
    for family in (*FAMILIES, *HOURLY):
        if readout.system.policy_names(family):
            price, shortfall = readout.price(family), readout.amount(f"{family}_shortfall")
            hourly = family in HOURLY
            prices = readout.yearly(price.fillna(0.0)) if hourly else price.to_series()
            short = readout.yearly(shortfall) if hourly else shortfall.to_series()
            for name in prices.index:
                found.append((family, name.partition(":")[2], prices[name], short[name]))
    table = pd.DataFrame(found, columns=["family", "policy", "price_usd", "shortfall"])
    families = table["family"]
    return table.assign(unit=families.map(UNITS), shortfall_unit=families.map(SHORTFALL_UNITS))


def capacity_costs(readout: Readout) -> Iterator[tuple[str, pd.Series]]:
    """Investment and fixed cost by resource, for each of the three capacities."""
    rows, final = readout.resources, readout.capacities
    applies = {POWER: True, ENERGY: rows["kind"] == "storage", CHARGE: rows["asymmetric"]}
    for unit, mask in applies.items():
        built = (final[unit] - rows[f"existing_{unit}"]).clip(lower=0.0)
        if f"built_{unit}" in readout.builder.model.variables:
            built.update(readout.amount(f"built_{unit}").to_series())
        yield "investment", mask * built * rows[f"invest_usd_per_{unit}_yr"]
        yield "fixed", mask * final[unit] * rows[f"fixed_usd_per_{unit}_yr"]


def _resource_costs(readout: Readout) -> Iterator[tuple[str, pd.Series]]:
    rows = readout.resources
    yield from capacity_costs(readout)
    for role, flows in readout.flows.items():
        for flow in flows:
            own = rows.loc[flow.indexes["resource"]]
            for component, price in unit_costs(readout.system, own, role).items():
                if price.any():
                    yield component, readout.yearly(flow * price)


def costs(readout: Readout, line_table: pd.DataFrame, policy_table: pd.DataFrame) -> pd.DataFrame:
    """Worked out from the inputs and the solution, not from the objective, which they sum to."""
    system = readout.system
    parts: dict[str, pd.Series] = {}
    for component, cost in _resource_costs(readout):
        parts[component] = cost.add(parts[component], fill_value=0) if component in parts else cost
    by_resource = _by_technology(readout, pd.DataFrame(parts)).rename_axis(columns="component")
    found = list(by_resource.stack().reset_index().itertuples(index=False, name=None))

    unserved = (readout.amount("unserved") * column(system.segments, "usd_per_mwh")).sum("segment")
    found += [(zone, UNSERVED, "unserved", usd) for zone, usd in readout.yearly(unserved).items()]
    spent = line_table["built_mw"] * system.lines["invest_usd_per_mw_yr"].to_numpy()
    halves = pd.concat([(spent / 2).set_axis(line_table[end]) for end in ("start", "end")])
    found += [
        (z, TRANSMISSION, "investment", usd) for z, usd in halves.groupby(level=0).sum().items()
    ]
    for row in policy_table.itertuples():
        price = system.policies.at[f"{row.family}:{row.policy}", "slack_usd"]
        if np.isfinite(price):
            found.append(("all", row.policy, "shortfall", price * row.shortfall))
    table = pd.DataFrame(found, columns=["zone", "technology", "component", "cost_usd"])
    return table[table["cost_usd"] != 0].reset_index(drop=True)
