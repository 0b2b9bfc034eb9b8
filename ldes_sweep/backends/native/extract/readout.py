"""The solved LP, read back by name and in MW, MWh and USD.

Each table has a row for each label, and a column for each time step, or one if it has no time.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.model.build import Built
from ldes_sweep.backends.native.model.builder import Linear, ModelBuilder
from ldes_sweep.backends.native.model.expressions import sparse_terms
from ldes_sweep.backends.native.model.investment import CHARGE, ENERGY, POWER
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.units import PRICE
from ldes_sweep.solve.from_linopy import Matrix


def flat(array: xr.DataArray) -> pd.DataFrame:
    """An array with one dimension of labels, as a table."""
    array = array.transpose(..., "step", "period", "hour", missing_dims="ignore")
    values = array.to_numpy().reshape(len(array), np.prod(array.shape[1:], dtype=int))
    return pd.DataFrame(values, array.get_index(array.dims[0]), copy=False)


@dataclass(frozen=True)
class Readout:
    """`system` is in users' units; `built` holds it in the LP's."""

    system: System
    built: Built
    matrix: Matrix
    x: np.ndarray
    y: np.ndarray

    @property
    def builder(self) -> ModelBuilder:
        return self.built.builder

    @cached_property
    def resources(self) -> pd.DataFrame:
        """The resources that are in the model."""
        return self.system.resources.loc[self.builder.system.resources.index]

    @cached_property
    def weights(self) -> np.ndarray:
        """By step, the hours of a year that it stands for."""
        by_period = self.builder.weights.to_numpy().reshape(len(self.builder.time[0]), -1)
        return np.broadcast_to(by_period, self.system.demand.shape[1:]).ravel()

    @cached_property
    def _by_label(self) -> np.ndarray:
        variables = self.builder.model.variables
        found = np.zeros(max(variable.range[1] for _, variable in variables.items()))
        for _, variable in variables.items():
            at = self.matrix.columns(variable.labels).to_numpy()
            found[variable.labels.to_numpy()[at >= 0]] = self.x[at[at >= 0]]
        return found

    def array(self, of: Linear | str) -> xr.DataArray:
        """The MW, MWh or tonnes of a variable, or of an expression. What is masked is 0."""
        terms = sparse_terms(self.builder.model.variables[of] if isinstance(of, str) else of)
        values = terms.csr @ self._by_label[: terms.csr.shape[1]] + np.nan_to_num(terms.const)
        values *= self.built.units.mw
        return xr.DataArray(values.reshape(terms.shape), terms.grid.indexes, terms.grid.dims)

    def amount(self, of: Linear | str) -> pd.DataFrame:
        return flat(self.array(of))

    def price(self, rows: str) -> pd.DataFrame:
        """A family's duals, in USD per MWh, MW-year or tonne. Hourly ones are for one real hour."""
        positions = self.matrix.rows(rows)
        dual = flat(positions.copy(data=self.y[positions.to_numpy()] * PRICE))
        if "hour" not in positions.dims:
            return dual
        return dual / np.where(self.weights > 0, self.weights, np.nan)

    @cached_property
    def capacities(self) -> pd.DataFrame:
        """Each resource's final capacity, in the columns mw, mwh and charge_mw."""
        found = {POWER: self.amount(f"capacity_{POWER}")[0]}
        if energy := [self.amount(energy)[0] for _, energy in self.built.stocks]:
            found[ENERGY] = pd.concat(energy)
        if f"capacity_{CHARGE}" in self.builder.model.variables:
            found[CHARGE] = self.amount(f"capacity_{CHARGE}")[0]
        columns = [POWER, ENERGY, CHARGE]
        return pd.DataFrame(found).reindex(self.resources.index, columns=columns).fillna(0.0)

    @cached_property
    def capacity_costs(self) -> pd.DataFrame:
        """By resource, the `investment` and `fixed` cost of its three capacities."""
        rows, final, investment, fixed = self.resources, self.capacities, 0.0, 0.0
        applies = {POWER: True, ENERGY: rows["kind"] == "storage", CHARGE: rows["asymmetric"]}
        for unit, mask in applies.items():
            built = (final[unit] - rows[f"existing_{unit}"]).clip(lower=0.0)
            if f"built_{unit}" in self.builder.model.variables:
                built.update(self.amount(f"built_{unit}")[0])
            investment += mask * built * rows[f"invest_usd_per_{unit}_yr"]
            fixed += mask * final[unit] * rows[f"fixed_usd_per_{unit}_yr"]
        return pd.DataFrame({"investment": investment, "fixed": fixed})
