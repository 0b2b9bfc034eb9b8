"""The marginal value of a network's LDES, and its parts.

Each part is what the store's own flows earn at the duals of one group of shared rows, less the
costs that go with them. The total comes by another way, so that their sum checks it: from the row
that forces the LDES in, or else from the rent of the rows that limit the store.
"""

import numpy as np
import pandas as pd

from ldes_sweep.backends.pypsa.extract.readout import KEY, Readout
from ldes_sweep.backends.pypsa.model import FORCED
from ldes_sweep.backends.pypsa.topology import demand
from ldes_sweep.backends.units import PRICE
from ldes_sweep.valuation.value import BUILT_SHARE, COLUMNS, tidy_values

#: The rows that a store shares with others, by the part of its value that they price.
PARTS = {"energy": "nodal_balance", "policy": "GlobalConstraint-"}


def valued_parts(readout: Readout) -> pd.DataFrame:
    """Each part's `region`, `capacity`, `mw` of output and `fixed_cost`, by `KEY`."""
    shaped = readout.built.shaped
    parts = shaped.valued.parts.set_index(KEY)
    capacity = readout.assets["capacity"].reindex(parts.index)
    return parts.assign(
        region=parts["zone"].map(shaped.regions),
        capacity=capacity,
        mw=capacity * parts["output"].astype(float),
        fixed_cost=readout.capital.sum(axis=1).reindex(parts.index),
    )


def amounts(readout: Readout) -> pd.Series:
    """MW by region, where there are enough to have a value."""
    if forced := readout.built.shaped.valued.forced_mw:
        return pd.Series(forced)
    built = valued_parts(readout).groupby("region", sort=False)["mw"].sum()
    return built[built > BUILT_SHARE * demand(readout.n).sum(axis=1).max()]


def _rent(readout: Readout) -> pd.Series:
    """By asset, what its own rows hold back: their duals times the limits that they set."""
    program, x, y = readout.built.matrix.program, readout.x, readout.y
    running = abs(program.A) @ ~readout.is_capacity > 0
    limits = program.rhs - program.A @ (x * readout.is_capacity)
    return readout.by_asset(-y * limits * readout.built.units.usd, running, rows=True)


def ldes_values(readout: Readout) -> tuple[pd.DataFrame, float]:
    """The tidy table of values, and the worst relative difference of parts from total."""
    if readout.built.shaped.valued.parts.empty or (mw := amounts(readout)).empty:
        return pd.DataFrame(columns=COLUMNS), np.nan
    built, parts = readout.built, valued_parts(readout)
    program = built.matrix.program

    def per_mw(by_asset: pd.Series) -> pd.Series:
        return by_asset.reindex(parts.index).groupby(parts["region"]).sum()[mw.index] / mw

    if built.shaped.valued.forced_mw:
        duals = pd.Series(readout.y[built.matrix.rows(FORCED).to_numpy()], mw.index)
        table = {"total": per_mw(parts["fixed_cost"]) - duals * PRICE}
    else:
        table = {"total": per_mw(_rent(readout))}
    for part, family in PARTS.items():
        margin = program.A.T @ (readout.y * readout.rows(family)) - program.c * (part == "energy")
        # A limit on capacity prices the forced LDES too. A store's rent is of its flows alone.
        counted = ~readout.is_capacity | (part == "policy" and bool(built.shaped.valued.forced_mw))
        table[part] = per_mw(readout.by_asset(margin * readout.x * built.units.usd, counted))
    values = pd.DataFrame(table)
    return tidy_values(values.loc[:, values.any() | (values.columns != "policy")], mw)
