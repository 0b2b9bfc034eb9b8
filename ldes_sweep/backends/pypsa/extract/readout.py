"""A certified solution of a network's model, read back by component, in MW and money a year."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from ldes_sweep.backends.pypsa.components import ASSETS, electric_buses, present, years_of
from ldes_sweep.backends.pypsa.model import Built
from ldes_sweep.backends.pypsa.topology import catalogue, power_buses
from ldes_sweep.backends.pypsa.transform import co2
from ldes_sweep.backends.units import PRICE

KEY = ["component", "name"]


def _by_name(positions: xr.DataArray) -> tuple[pd.Index, np.ndarray]:
    """The names, and the positions on (name, snapshot) or on (name, anything else)."""
    names = positions.indexes["name"]
    return names, positions.transpose("name", ...).to_numpy().reshape(len(names), -1)


def _at(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    return np.where(positions >= 0, values[positions], 0.0)


@dataclass(frozen=True)
class Readout:
    built: Built
    x: np.ndarray
    y: np.ndarray

    @property
    def n(self) -> pypsa.Network:
        return self.built.network

    @cached_property
    def weights(self) -> np.ndarray:
        """The hours of one year that each snapshot stands for."""
        return self.n.snapshot_weightings["objective"].to_numpy(float) / years_of(self.n)

    @cached_property
    def _catalogue(self) -> pd.DataFrame:
        return catalogue(self.n).set_index(KEY)

    @cached_property
    def assets(self) -> pd.DataFrame:
        """Each asset's `zone`, `technology`, `existing` and solved `capacity`, by `KEY`."""
        rows = self._catalogue
        existing = pd.concat(
            {c.name: c.static[ASSETS[c.name]] * c.static["active"] for c in present(self.n)}
        ).rename_axis(KEY)
        chosen = self.by_asset(self.x * self.built.units.mw, self.is_capacity, fill=np.nan)
        unnamed = rows.index.get_level_values("component").to_numpy()
        return rows.assign(
            technology=rows["carrier"].where(rows["carrier"] != "", unnamed),
            existing=existing,
            capacity=chosen.reindex(rows.index).fillna(existing).clip(lower=0),
        )

    def _families(self, rows: bool = False) -> Iterator[tuple[str, str, pd.Index, np.ndarray]]:
        """Of the assets' variables or rows: component, attribute, names and positions."""
        matrix, model = self.built.matrix, self.n.model
        for title, family in (model.constraints if rows else model.variables).items():
            component, _, attribute = title.partition("-")
            if component in ASSETS and family.sizes.get("name"):
                positions = matrix.rows(title) if rows else matrix.columns(family.labels)
                yield component, attribute, *_by_name(positions)

    @cached_property
    def is_capacity(self) -> np.ndarray:
        """By column."""
        found = np.zeros(len(self.x), bool)
        for component, attribute, _, positions in self._families():
            found[positions[positions >= 0]] = attribute == ASSETS[component]
        return found

    def by_asset(
        self, values: np.ndarray, where: np.ndarray, rows: bool = False, fill: float = 0.0
    ) -> pd.Series:
        """Sum a value for each column, or each row, over those of each asset that `where` picks."""
        sums = [
            pd.Series(
                _at(values * where, at).sum(axis=1), pd.MultiIndex.from_product([[kind], names])
            )
            for kind, _, names, at in self._families(rows)
            if _at(where, at).any()
        ]
        index = self._catalogue.index
        found = pd.concat(sums).groupby(level=[0, 1]).sum() if sums else pd.Series(dtype=float)
        return found.reindex(index, fill_value=fill) if sums else pd.Series(fill, index)

    def rows(self, *families: str) -> np.ndarray:
        """By row, whether it is of a family whose name has one of these in it."""
        found = np.zeros(len(self.y), bool)
        for title in self.n.model.constraints:
            if any(part in title for part in families):
                positions = self.built.matrix.rows(title).to_numpy()
                found[positions[positions >= 0]] = True
        return found

    @cached_property
    def _balances(self) -> pd.DataFrame:
        """The position of each balance row, on (bus, snapshot); -1 where there is none."""
        titles = [name for name in self.n.model.constraints if name.endswith("nodal_balance")]
        found = [_by_name(self.built.matrix.rows(title)) for title in titles]
        positions = pd.concat(pd.DataFrame(at, names) for names, at in found)
        return positions.reindex(self.n.c.buses.static.index, fill_value=-1)

    @cached_property
    def prices(self) -> pd.DataFrame:
        """Per MWh, on (zone, snapshot)."""
        at = self._balances.loc[electric_buses(self.n)]
        duals = _at(self.y, at.to_numpy()) * PRICE
        weights = np.broadcast_to(self.weights, duals.shape)
        return pd.DataFrame(
            np.divide(duals, weights, np.zeros(duals.shape), where=weights > 0), at.index
        )

    def hourly(self, component: str, attribute: str) -> pd.DataFrame:
        """A variable in MW or MWh, on (name, snapshot)."""
        if (title := f"{component}-{attribute}") not in self.n.model.variables:
            return pd.DataFrame(columns=range(len(self.weights)), dtype=float)
        names, at = _by_name(self.built.matrix.columns(self.n.model.variables[title].labels))
        return pd.DataFrame(_at(self.x, at) * self.built.units.mw, names)

    @cached_property
    def power(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The MW that each asset gives to the grid and takes from it, on (`KEY`, snapshot)."""
        at = self._balances.loc[power_buses(self.n)].to_numpy()
        inside = np.zeros(len(self.y))
        inside[at[at >= 0]] = 1.0
        given = (self.built.matrix.program.A.T @ inside) * self.x * self.built.units.mw
        flows = pd.concat(
            pd.DataFrame(_at(given, at), pd.MultiIndex.from_product([[kind], names], names=KEY))
            for kind, attribute, names, at in self._families()
            if attribute in ("p", "p_dispatch", "p_store")
        )
        out, into = (part.clip(lower=0).groupby(level=KEY).sum() for part in (flows, -flows))
        return out, into

    @cached_property
    def tonnes(self) -> np.ndarray:
        """By column, the CO2 of a year."""
        found, emissions = np.zeros(len(self.x)), self.built.emissions
        if emissions is not None:
            at = self.built.matrix.columns(emissions.terms.vars).to_numpy().ravel()
            np.add.at(found, at[at >= 0], emissions.terms.coeffs.to_numpy().ravel()[at >= 0])
        return found * self.x * self.built.units.mw * co2.per_year(self.n)

    @cached_property
    def spent(self) -> np.ndarray:
        """By column, the cost of a year."""
        return self.built.matrix.program.c * self.x * self.built.units.usd

    @cached_property
    def capital(self) -> pd.DataFrame:
        """By extendable asset, the capital cost of what is added and of what exists already."""
        per_mw = self.by_asset(self.built.matrix.program.c * PRICE, self.is_capacity)
        existing, final = (
            self.assets[name].where(per_mw != 0, 0.0) for name in ("existing", "capacity")
        )
        return pd.DataFrame({"investment": per_mw * (final - existing), "fixed": per_mw * existing})
