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
#: The variable that holds the cost of a piecewise `capital_cost`.
_CAPITAL_CURVE = "capital_cost_piecewise"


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
        """By `KEY`: `label`, `kind`, `zone`, `technology`, `existing` and solved `capacity`."""
        rows, kinds = self._catalogue, self._catalogue.index.get_level_values(0).to_numpy()
        existing = np.concatenate(
            [c.static[ASSETS[c.name]] * c.static["active"] for c in present(self.n)]
        )
        chosen = self.by_asset(self.x * self.is_capacity * self.built.units.mw)
        return rows.assign(
            label=[f"{kind} {name}" for kind, name in rows.index],
            kind=kinds,
            technology=rows["carrier"].where(rows["carrier"] != "", kinds),
            existing=existing,
            capacity=chosen.where(self.by_asset(self.is_capacity) > 0, existing).clip(lower=0),
        )

    def static(self, attribute: str) -> pd.Series:
        """An attribute by asset; NaN for those that have no such thing."""
        found = [
            c.static.get(attribute, pd.Series(np.nan, c.static.index)) for c in present(self.n)
        ]
        return pd.concat(found).set_axis(self._catalogue.index)

    def _families(self, rows: bool) -> Iterator[tuple[str, str, pd.Index, np.ndarray]]:
        """Of the assets' variables or rows: component, attribute, names and positions."""
        matrix, model = self.built.matrix, self.n.model
        for title, family in (model.constraints if rows else model.variables).items():
            component, _, attribute = title.partition("-")
            if component in ASSETS and family.sizes.get("name"):
                positions = matrix.rows(title) if rows else matrix.columns(family.labels)
                yield component, attribute, *_by_name(positions)

    def _owners(self, rows: bool) -> np.ndarray:
        """By row or by column, the position of its asset; one past the last where it has none."""
        index = self._catalogue.index
        found = np.full(len(self.y if rows else self.x), len(index), np.int32)
        for component, _, names, at in self._families(rows):
            own = index.get_indexer([(component, name) for name in names])
            found[at[at >= 0]] = np.broadcast_to(own[:, None], at.shape)[at >= 0]
        return found

    @cached_property
    def _owner(self) -> np.ndarray:
        return self._owners(rows=False)

    def _columns(self, *attributes: str) -> np.ndarray:
        """By column, whether it is one of these variables of an asset."""
        found = np.zeros(len(self.x), bool)
        for title, variable in self.n.model.variables.items():
            if title.partition("-")[2] in attributes:
                at = self.built.matrix.columns(variable.labels).to_numpy()
                found[at[at >= 0]] = True
        return found

    @cached_property
    def is_capacity(self) -> np.ndarray:
        """By column."""
        return self._columns(*ASSETS.values())

    @cached_property
    def is_sizing(self) -> np.ndarray:
        """By column, whether it is a capacity or its cost, and no part of running."""
        return self.is_capacity | self._columns(_CAPITAL_CURVE)

    def by_asset(self, values: np.ndarray, rows: bool = False) -> pd.Series:
        """Sum a value for each column, or each row, over those of each asset."""
        index, owners = self._catalogue.index, self._owners(rows) if rows else self._owner
        return pd.Series(np.bincount(owners, values, len(index) + 1)[:-1], index)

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
        """The MW that each asset gives to the grid and takes from it, on (`KEY`, snapshot).

        They are read from the balance rows, so what a link delays counts when it arrives.
        """
        at, index = self._balances.loc[power_buses(self.n)].to_numpy(), self._catalogue.index
        terms = self.built.matrix.program.A[at[at >= 0]].tocoo()
        row, column = terms.coords
        given = terms.data * self.x[column] * self.built.units.mw * ~self._columns("s")[column]
        # A storage unit's charging is kept apart from its dispatch, which it would cancel.
        shape = (2, len(index) + 1, len(self.weights))
        places = self._columns("p_store")[column], self._owner[column], np.nonzero(at >= 0)[1][row]
        flows = np.bincount(np.ravel_multi_index(places, shape), given, np.prod(shape))
        flows = flows.reshape(shape)[:, :-1]
        out, into = (pd.DataFrame(part.clip(min=0).sum(axis=0), index) for part in (flows, -flows))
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
        per_mw = self.by_asset(self.built.matrix.program.c * PRICE * self.is_capacity)
        existing, final = (self.assets[k].where(per_mw != 0, 0.0) for k in ("existing", "capacity"))
        added = per_mw * (final - existing) + self.by_asset(
            self.spent * self._columns(_CAPITAL_CURVE)
        )
        return pd.DataFrame({"investment": added, "fixed": per_mw * existing})
