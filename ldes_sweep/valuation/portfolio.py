"""What a solution has built, so that it can be held while the case is solved again."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from ldes_sweep.valuation.solution import table

SIZES = ["capacity_mw", "capacity_mwh", "charge_mw"]
#: A valued store's capacity below this share of the largest is the solver's tolerance.
_NOTHING = 1e-6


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
