"""The scarcity rent: the part of the energy value that is earned in hours of scarcity.

Without a reserve margin there is no capacity value, and firm output is paid for by a few very high
prices. With S the hours of scarcity in a store's zone, p the price and d the store's net discharge:

    rent = Σ_S (p − c) · d,   where   c = (Σ p · d − energy value) / Σ d

So c is the mean cost of charging and running for each MWh given, and the same sum over all the
hours is the energy value.
"""

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.valuation.solution import steps, table
from ldes_sweep.valuation.value import Values
from ldes_sweep.valuation.warnings.solution import NOISE

#: A zone shares another's shortage if it has this share of its price. The rest may be line losses.
_SHARED = 0.8
#: A price this many times the system's mean is scarce though all demand is met. A peaking plant
#: that just covers the peak earns its fixed cost at such a price.
_SPIKE = 20


def scarcity_rent(solution: xr.Dataset, values: Values) -> dict[str, float]:
    """The rent for each kW of all the valued storage, and the hours a year that it comes from."""
    if values.amounts.empty:
        return {}
    parts, hours = table(solution, "valued"), steps(solution, "weight_h")
    parts["energy_usd"] = solution["earned_usd"].sel(part="energy").values
    parts = parts[parts["region"].isin(values.amounts.index)]
    stores = parts.groupby("store").agg({"zone": "first", "energy_usd": "sum"})
    net = pd.DataFrame(steps(solution, "dispatch_mw", parts.index), parts["store"])
    given_mwh = net.groupby(level=0).sum().clip(lower=0).to_numpy() * hours
    prices = steps(solution, "price_usd_per_mwh", stores["zone"])
    scarce = prices >= _scarce_price(solution)
    revenue, total_mwh = prices * given_mwh, given_mwh.sum(axis=1).clip(min=1e-12)
    cost = (revenue.sum(axis=1) - stores["energy_usd"].to_numpy()) / total_mwh
    rent = ((revenue - cost[:, None] * given_mwh) * scarce).sum()
    built = stores.index.isin(parts["store"].reindex(values.by_store.index))
    return {
        "scarcity_usd_per_kw_yr": float(rent / (1000 * values.amounts.sum())),
        "scarcity_h_per_yr": float(scarce[built].any(axis=0) @ hours),
    }


def _scarce_price(solution: xr.Dataset) -> np.ndarray:
    """For each step, the price from which a zone is in scarcity."""
    prices, hours = steps(solution, "price_usd_per_mwh"), steps(solution, "weight_h")
    demand_mwh = np.abs(steps(solution, "demand_mw")) * hours
    short = steps(solution, "unserved_mw") > 10 * NOISE * demand_mwh.sum() / hours.sum()
    mean = np.nansum(prices * demand_mwh) / max(demand_mwh.sum(), 1e-12)
    shedding = np.where(short, prices, np.inf).min(axis=0)
    return np.minimum(_SHARED * shedding, _SPIKE * max(mean, 1.0))
