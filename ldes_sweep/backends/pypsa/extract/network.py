"""A solution put back into its network, as PyPSA would."""

import numpy as np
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


def solved_network(readout: Readout, objective: float, constant: float) -> xr.Dataset:
    """What `export_to_netcdf` writes after `optimize`. The costs are of the whole horizon."""
    _tie_sizes(readout)
    n, built = readout.n, readout.built
    x, y = readout.x * built.units.mw, readout.y * PRICE * years_of(n)
    write_back(n, built.matrix, x, y, objective)
    n._objective_constant = constant
    return n.export_to_netcdf(None)


def _tie_sizes(readout: Readout) -> None:
    """A unit that was sized apart becomes PyPSA's own, with the solved ratios and their cost."""
    ratios = [ratio.attribute for ratio in RATIOS.values()]
    given, static = (n.c.storage_units.static for n in (readout.built.shaped.network, readout.n))
    for name in given.index[given[ratios].isna().any(axis=1)]:
        solved, usd = (each.loc[("StorageUnit", name)] for each in (readout.assets, readout.costs))
        static.loc[name, ratios] = solved[ratios].astype(float)
        if solved["capacity"] > 0:
            static.at[name, "capital_cost"] = (
                usd["investment"] * years_of(readout.n) / solved["capacity"]
            )
