"""A solved network, as PyPSA's own file."""

import xarray as xr

from ldes_sweep.backends.pypsa.components import years_of
from ldes_sweep.backends.pypsa.extract.readout import Readout
from ldes_sweep.backends.pypsa.storage import RATIOS
from ldes_sweep.backends.units import PRICE


def solved_network(readout: Readout, objective: float, constant: float) -> xr.Dataset:
    """What `export_to_netcdf` writes after `optimize`. The costs are of the whole horizon."""
    n, matrix, model = readout.n, readout.built.matrix, readout.n.model
    _tie_sizes(readout)
    model.status, model.termination_condition = "ok", "optimal"
    for _, variable in model.variables.items():
        at = matrix.columns(variable.labels)
        variable.solution = at.copy(data=readout.x[at] * readout.built.units.mw).where(at >= 0)
    for title, rows in model.constraints.items():
        at = matrix.rows(title)
        rows.dual = at.copy(data=readout.y[at] * PRICE * years_of(n)).where(at >= 0)
    model.objective.set_value(objective)
    n.optimize.assign_solution()
    n._objective_constant = constant
    n.optimize.assign_duals()
    n.optimize.post_processing()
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
