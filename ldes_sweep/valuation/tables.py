"""Capacities, stores, generation, lines, policy prices and costs, as tidy tables."""

import pandas as pd
import xarray as xr

from ldes_sweep.results.layout import TABLES
from ldes_sweep.valuation.solution import UNSERVED, steps, table
from ldes_sweep.valuation.value import VALUE, full_power_hours


def tables_of(solution: xr.Dataset, by_store: pd.Series) -> dict[str, pd.DataFrame]:
    """`by_store` is the value of each valued store that is built."""
    rows, keys = table(solution, "resource"), ["zone", "technology"]
    change = rows["capacity_mw"] - rows["existing_mw"]
    rows = rows.assign(built_mw=change.clip(lower=0.0), retired_mw=(-change).clip(lower=0.0))
    summed = rows.groupby(keys, sort=False).sum().reset_index()
    generation = summed
    costs = pd.DataFrame(solution["cost_usd"].to_pandas())
    costs = costs.groupby([rows[key] for key in keys], sort=False).sum()
    spent = [costs.stack().rename("cost_usd").reset_index(), table(solution, "other")]
    if "zone_unserved_usd" in solution:
        lost = pd.DataFrame({"zone": solution.indexes["zone"], "technology": UNSERVED})
        energy = steps(solution, "unserved_mw") @ steps(solution, "weight_h")
        generation = pd.concat([summed, lost.assign(generation_mwh=energy)]).fillna(0.0)
        spent.insert(1, lost.assign(component="unserved", cost_usd=solution["zone_unserved_usd"]))
    costs = pd.concat(spent)
    stores = table(solution, "valued").rename_axis("resource")
    stores[VALUE] = by_store.reindex(stores.index)
    stores["full_power_h_per_yr"] = full_power_hours(stores, by_store.index).reindex(stores.index)
    found = {
        "stores": stores.reset_index(),
        "capacities": summed,
        "costs": costs[costs["cost_usd"] != 0],
        "generation": generation,
        "lines": table(solution, "line").reset_index(),
        "policies": table(solution, "policy").rename(columns={"name": "policy"}),
    }
    return {name: each[list(TABLES[name])].reset_index(drop=True) for name, each in found.items()}
