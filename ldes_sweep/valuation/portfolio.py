"""What a solution has built, so that it can be held while the case is solved again."""

from dataclasses import dataclass, replace
from math import inf

import pandas as pd
import xarray as xr

from ldes_sweep.valuation.solution import table

SIZES = ["capacity_mw", "capacity_mwh", "charge_mw"]
#: A valued store's capacity below this share of the largest is the solver's tolerance.
_NOTHING = 1e-6
#: So is any capacity below this share of the peak demand.
_TRACE = 1e-8


@dataclass(frozen=True)
class Portfolio:
    """What it lists is held, at no fixed cost. The model still sizes the rest."""

    #: By resource, the `SIZES` to hold it at.
    resources: pd.DataFrame
    #: The same as solved. Limits on capacity go on counting these, so that a step moves none.
    solved: pd.DataFrame
    #: MW by line.
    lines: pd.Series


def portfolio(solution: xr.Dataset, factor: float = 1.0, alone: bool = False) -> Portfolio:
    """All that was built, with `factor` times the valued storage; or that storage `alone`."""
    solved, valued = table(solution, "resource")[SIZES], solution.indexes["valued"]
    held, lines = solved.copy(), table(solution, "line")["capacity_mw"]
    stores = solved.loc[valued]
    held.loc[valued] = factor * stores.where(stores > _NOTHING * stores.max(), 0.0)
    return (
        Portfolio(held.loc[valued], stores, lines[:0]) if alone else Portfolio(held, solved, lines)
    )


def as_built(solution: xr.Dataset) -> Portfolio:
    """All that was built, without the traces that an interior point leaves of what was not."""
    found, least = portfolio(solution), _TRACE * float(solution["demand_mw"].sum("zone").max())
    return replace(found, resources=found.resources.where(found.resources > least, 0.0))


def fixed_cost_usd(solution: xr.Dataset) -> float:
    """A year's costs that no way of running the fleet can change."""
    parts, policies = ["investment", "fixed"], table(solution, "policy")
    own = solution["cost_usd"].reindex(component=parts, fill_value=0.0)
    other = table(solution, "other")
    found = float(own.sum()) + other.loc[other["component"].isin(parts), "cost_usd"].sum()
    if "slack_usd" in policies:
        paid = policies["family"].isin(["min_cap", "max_cap"]) & (policies["slack_usd"] < inf)
        found += policies["slack_usd"][paid] @ policies["shortfall"][paid]
    return float(found)
