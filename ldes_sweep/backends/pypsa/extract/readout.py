"""A certified solution of a network's model, read back by component, in MW and money a year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from ldes_sweep.backends.pypsa.components import ASSETS, electric_buses, present, years_of
from ldes_sweep.backends.pypsa.model import Built
from ldes_sweep.backends.pypsa.storage import RATIOS
from ldes_sweep.backends.pypsa.topology import catalogue, power_buses
from ldes_sweep.backends.pypsa.transform import co2
from ldes_sweep.backends.units import PRICE

KEY = ["component", "name"]
#: The variables whose cost is all investment: a piecewise `capital_cost`, and sizes apart.
_INVESTED = ("capital_cost_piecewise", *(ratio.variable for ratio in RATIOS.values()))
_ATTRIBUTES = [
    *("active", "bus", "bus0", "bus1", "sign", "p_min_pu", "p_max_pu", "marginal_cost"),
    *("efficiency", "efficiency_store", "efficiency_dispatch", "max_hours", "standing_loss"),
]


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
    #: How many times a global constraint counts the flows of these snapshots.
    repeats: float = 1.0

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
        """By `KEY`: the catalogue, `_ATTRIBUTES` with each series as its mean, and the sizes."""
        return self._assets()

    def _assets(self) -> pd.DataFrame:
        found = []
        for c in present(self.n):
            own = c.static.reindex(columns=_ATTRIBUTES)
            for name, series in c.dynamic.items():
                if name in _ATTRIBUTES and not series.empty:
                    own[name] = series.mean().combine_first(own[name])
            found.append(own.assign(kind=c.name, existing=c.static[ASSETS[c.name]] * own["active"]))
        rows = self._catalogue.join(pd.concat(found).set_axis(self._catalogue.index))
        is_capacity = self.columns(*ASSETS.values())
        size = self.by_asset(self.x * is_capacity * self.built.units.mw)
        size = size.where(self.by_asset(is_capacity) > 0, rows["existing"]).clip(lower=0)
        chosen = [
            k for k, own in self.built.shaped.valued.added.items() if own.charge_ratio == "auto"
        ]
        rows = rows.assign(
            label=[f"{kind} {name}" for kind, name in rows.index],
            technology=rows["carrier"].where(rows["carrier"] != "", rows["kind"]),
            capacity=size,
            capacity_mwh=(size * rows["max_hours"].mask(rows["kind"] == "Store", 1.0)).fillna(0.0),
            charge_mw=(size * -rows["p_min_pu"]).where(rows["carrier"].isin(chosen), 0.0),
        )
        for column, ratio in RATIOS.items():
            if (own := self.columns(ratio.variable)).any():
                free = self.by_asset(own) > 0
                amount = self.by_asset(self.x * own * self.built.units.mw).clip(lower=0)
                rows.loc[free, column] = amount
                rows.loc[free, ratio.attribute] = ratio.sign * (amount / size).where(size > 0, 1.0)
        return rows

    def _owners(self, rows: bool) -> np.ndarray:
        """By row or by column, the position of its asset; one past the last where it has none."""
        matrix, model, index = self.built.matrix, self.n.model, self._catalogue.index
        found = np.full(len(self.y if rows else self.x), len(index), np.int32)
        for title, family in (model.constraints if rows else model.variables).items():
            if rows and title in self.built.extra:
                continue
            if (kind := title.partition("-")[0]) in ASSETS and family.sizes.get("name"):
                names, at = _by_name(matrix.rows(title) if rows else matrix.columns(family.labels))
                own = index.get_indexer([(kind, name) for name in names])
                own[own < 0] = len(index)
                found[at[at >= 0]] = np.broadcast_to(own[:, None], at.shape)[at >= 0]
        return found

    @cached_property
    def owner(self) -> np.ndarray:
        return self._owners(rows=False)

    def columns(self, *attributes: str) -> np.ndarray:
        """By column, whether it is one of these variables of an asset."""
        found = np.zeros(len(self.x), bool)
        for title, variable in self.n.model.variables.items():
            if title.partition("-")[2] in attributes:
                at = self.built.matrix.columns(variable.labels).to_numpy()
                found[at[at >= 0]] = True
        return found

    @cached_property
    def is_sizing(self) -> np.ndarray:
        """By column, whether it is a capacity or its cost, and no part of running."""
        return self.columns(*ASSETS.values(), *_INVESTED)

    def by_asset(self, values: np.ndarray, rows: bool = False) -> pd.Series:
        """Sum a value for each column, or each row, over those of each asset."""
        index, owners = self._catalogue.index, self._owners(rows) if rows else self.owner
        return pd.Series(np.bincount(owners, values, len(index) + 1)[:-1], index)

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
        weights = np.where(self.weights > 0, self.weights, np.inf)
        return pd.DataFrame(_at(self.y, at.to_numpy()) * PRICE / weights, at.index)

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
        return self._flows(self.x * self.built.units.mw)

    @cached_property
    def electric_mw(self) -> pd.Series:
        """By asset, what it gives the grid or takes from it at its capacity, on average."""
        out, into = (part.mean(axis=1) for part in self._flows(np.ones(len(self.x))))
        return self.assets["capacity"] * out.where(out > 0, into)

    def _flows(self, mw: np.ndarray) -> tuple[pd.DataFrame, pd.DataFrame]:
        at, index = self._balances.loc[power_buses(self.n)].to_numpy(), self._catalogue.index
        terms = self.built.matrix.program.A[at[at >= 0]].tocoo()
        row, column = terms.coords
        given = terms.data * mw[column] * ~self.columns("s")[column]
        # A storage unit's charging is kept apart from its dispatch, which it would cancel.
        shape = (2, len(index) + 1, len(self.weights))
        places = self.columns("p_store")[column], self.owner[column], np.nonzero(at >= 0)[1][row]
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
    def carried_usd(self) -> pd.Series:
        """By asset, the worth of the energy that it stores for other periods."""
        return pd.Series(0.0, self._catalogue.index)

    @cached_property
    def usd_per_mw(self) -> pd.Series:
        """By asset, a year's cost of its capacity, where that is chosen and its cost is linear."""
        linear = self.is_sizing & ~self.columns(*_INVESTED)
        return self.by_asset(self.built.matrix.program.c * PRICE * linear)

    @cached_property
    def costs(self) -> pd.DataFrame:
        """By asset, for a year. `fixed` is the capital cost of what exists, where it may grow."""
        return self._costs()

    def _costs(self) -> pd.DataFrame:
        c, invested = self.built.matrix.program.c, self.columns(*_INVESTED)
        spent = c * self.x * self.built.units.usd
        carbon = self.tonnes * self.built.shaped.co2.price_usd_per_t
        per_mw = self.usd_per_mw
        existing, final = (self.assets[k].where(per_mw != 0, 0.0) for k in ("existing", "capacity"))
        parts = {
            "investment": per_mw * (final - existing) + self.by_asset(spent * invested),
            "fixed": per_mw * existing,
            "variable": self.by_asset((spent - carbon) * ~self.is_sizing),
            "co2": self.by_asset(carbon),
        }
        return pd.DataFrame(parts)
