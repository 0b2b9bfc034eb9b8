"""A certified solution, read back by name and in MW, MWh and USD."""

from dataclasses import dataclass
from functools import cached_property

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy import Variable

from ldes_sweep.backends.native.model.build import Built
from ldes_sweep.backends.native.model.builder import Linear, ModelBuilder, pick
from ldes_sweep.backends.native.model.investment import CHARGE, POWER
from ldes_sweep.backends.native.model.renewables import pools, yield_per_mw
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.units import PRICE
from ldes_sweep.solve.from_linopy import Matrix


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

    def _at(self, labels: xr.DataArray) -> xr.DataArray:
        columns = self.matrix.columns(labels).to_numpy()
        return labels.copy(data=np.where(columns >= 0, self.x[columns], 0.0))

    def amount(self, of: Linear | str) -> xr.DataArray:
        """The MW, MWh or tonnes of a variable, or of an expression."""
        of = self.builder.model.variables[of] if isinstance(of, str) else of
        if isinstance(of, Variable):
            value = self._at(of.labels)
        else:
            with linopy.options as options:
                options(warn_on_densify=False)
                terms = of.data
            value = (terms["coeffs"] * self._at(terms["vars"])).sum("_term") + terms["const"]
        value.attrs = {}
        return (value * self.built.units.mw).transpose(..., "period", "hour", missing_dims="ignore")

    def price(self, rows: str) -> xr.DataArray:
        """A family's duals, in USD per MWh, MW-year or tonne. Hourly ones are for one real hour."""
        positions = self.matrix.rows(rows)
        dual = xr.DataArray(self.y[positions.to_numpy()] * PRICE, positions.coords, positions.dims)
        if "hour" not in dual.dims:
            return dual
        weights = self.builder.weights
        return (dual / weights.where(weights > 0)).transpose(..., "period", "hour")

    def yearly(self, hourly: xr.DataArray) -> pd.Series:
        return xr.dot(hourly, self.builder.weights, dim=["period", "hour"]).to_series()

    @cached_property
    def capacities(self) -> pd.DataFrame:
        """Each resource's final capacity, in the columns mw, mwh and charge_mw."""
        found = {"mw": self.amount(f"capacity_{POWER}").to_series()}
        if energy := [self.amount(energy).to_series() for _, energy in self.built.stocks]:
            found["mwh"] = pd.concat(energy)
        if f"capacity_{CHARGE}" in self.builder.model.variables:
            found["charge_mw"] = self.amount(f"capacity_{CHARGE}").to_series()
        columns = ["mw", "mwh", "charge_mw"]
        return pd.DataFrame(found).reindex(self.resources.index, columns=columns).fillna(0.0)

    @cached_property
    def available(self) -> xr.DataArray:
        """What each wind and solar plant could give."""
        rows = self.builder.of_kind("vre")
        return xr.DataArray(self.capacities["mw"].loc[rows.index]) * yield_per_mw(
            self.builder, rows
        )

    @cached_property
    def flows(self) -> dict[str, list[xr.DataArray]]:
        """Hourly flows by role, as in the model, but with each pool's output shared out."""
        return {
            role: [self._unpooled(flow) for flow in flows]
            for role, flows in self.builder.flows.items()
        }

    def _unpooled(self, flow: Linear) -> xr.DataArray:
        """The plants of a pool are all curtailed by the same share."""
        amount = self.amount(flow)
        if self.resources.at[amount.indexes["resource"][0], "kind"] != "vre":
            return amount
        rows = self.builder.of_kind("vre")
        available = pick(self.available, rows)
        pool = amount.indexes["resource"].get_indexer(pools(rows))
        pooled = np.zeros(amount.shape)
        np.add.at(pooled, pool, available.to_numpy())
        used = np.divide(amount.to_numpy(), pooled, out=np.zeros(amount.shape), where=pooled > 0)
        return available * used[pool]
