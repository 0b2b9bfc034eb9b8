"""A solution put back into its network, as PyPSA would."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from ldes_sweep.backends.pypsa.components import years_of
from ldes_sweep.backends.pypsa.extract.readout import Readout
from ldes_sweep.backends.pypsa.storage import RATIOS
from ldes_sweep.backends.units import PRICE
from ldes_sweep.solve.from_linopy import Matrix


def write_back(
    n: pypsa.Network,
    matrix: Matrix,
    x: np.ndarray,
    y: np.ndarray,
    objective: float,
    all_duals: bool = False,
) -> None:
    """All is in PyPSA's own units."""
    model = n.model
    model.status, model.termination_condition = "ok", "optimal"
    for _, variable in model.variables.items():
        at = matrix.columns(variable.labels)
        variable.solution = at.copy(data=x[at]).where(at >= 0)
    for title, rows in model.constraints.items():
        at = matrix.rows(title)
        rows.dual = at.copy(data=y[at]).where(at >= 0)
    model.objective.set_value(objective)
    n.optimize.assign_solution()
    n.optimize.assign_duals(all_duals)
    n.optimize.post_processing()


def solved_network(
    built: Any,
    x: np.ndarray,
    y: np.ndarray,
    readouts: Sequence[Readout],
    objective: float,
    constant: float,
) -> xr.Dataset:
    """What `export_to_netcdf` writes after `optimize`. The costs are of the whole horizon.

    There is a readout for each period and scenario of the `built` model, in order.
    """
    n = built.network
    for readout in reversed(readouts):
        _tie_sizes(n.c.storage_units.static, readout)
    write_back(n, built.matrix, x * built.units.mw, y * PRICE * built.years, objective)
    n._objective_constant = constant
    return n.export_to_netcdf(None)


def _tie_sizes(static: pd.DataFrame, readout: Readout) -> None:
    """A unit that was sized apart becomes PyPSA's own, with the solved ratios and their cost."""
    ratios = [ratio.attribute for ratio in RATIOS.values()]
    given = readout.built.shaped.network.c.storage_units.static
    for name in given.index[given[ratios].isna().any(axis=1) & given["active"]]:
        solved, usd = (each.loc[("StorageUnit", name)] for each in (readout.assets, readout.costs))
        own = static.index.get_level_values(-1) == name
        static.loc[own, ratios] = solved[ratios].to_numpy(float)
        if solved["capacity"] > 0:
            cost = usd["investment"] * years_of(readout.n) / solved["capacity"]
            static.loc[own, "capital_cost"] = cost
