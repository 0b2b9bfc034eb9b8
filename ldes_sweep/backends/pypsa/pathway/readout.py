"""Each slice of a pathway's solution, read as that of an ordinary network.

Its costs and duals are divided by what the slice counts for, so they are a year's, undiscounted. A
capacity's cost is shared among the periods in which it is alive.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.pypsa.components import STAGE, alive, copy_of, present, years_of
from ldes_sweep.backends.pypsa.extract.readout import Readout
from ldes_sweep.backends.pypsa.model import FORCED, Built
from ldes_sweep.backends.pypsa.pathway.model import BuiltPathway
from ldes_sweep.backends.pypsa.pathway.slices import Slice, select
from ldes_sweep.backends.pypsa.topology import demand
from ldes_sweep.backends.pypsa.transform import co2
from ldes_sweep.solve.from_linopy import Matrix

#: By component: the names of its level, of its first one, and of its two switches by period.
_LEVELS = {
    "Store": ("e", "e_initial", "e_initial_per_period", "e_cyclic_per_period"),
    "StorageUnit": (
        *("state_of_charge", "state_of_charge_initial"),
        *("state_of_charge_initial_per_period", "cyclic_state_of_charge_per_period"),
    ),
}


class _SliceMatrix(Matrix):
    """Gives the positions of one slice's rows and columns in the whole matrix."""

    def __init__(self, built: BuiltPathway, where: Slice) -> None:
        vars(self).update(vars(built.matrix))
        self._where = where
        self._forced = [at for at, (stage, _) in enumerate(built.forced) if stage == where.stage]

    def columns(self, labels: xr.DataArray) -> xr.DataArray:
        return super().columns(select(labels, self._where))

    def rows(self, name: str) -> xr.DataArray:
        found = super().rows(name)
        return found[self._forced] if name == FORCED else select(found, self._where)


@dataclass(frozen=True)
class SliceReadout(Readout):
    #: The readout of the period before, and what runs in the other periods, by column.
    before: "SliceReadout | None" = None
    elsewhere: np.ndarray | None = None

    @cached_property
    def _given(self) -> pd.DataFrame:
        return self._assets()

    @cached_property
    def _inherited(self) -> pd.Series:
        """By asset, the capacity that it had in the period before; NaN if it was not alive."""
        earlier = self.before.assets if self.before else self._given.iloc[:0]
        return earlier["capacity"][earlier["active"].astype(bool)].reindex(self._given.index)

    @cached_property
    def assets(self) -> pd.DataFrame:
        return self._given.assign(existing=self._inherited.fillna(self._given["existing"]))

    @cached_property
    def _sunk(self) -> pd.DataFrame:
        """By asset, what is paid for capacity that an earlier period built. O&M is not sunk."""
        upkeep = pd.concat({c.name: c.static["fom_cost"] for c in present(self.n)}).fillna(0.0)
        capital = self.usd_per_mw - upkeep.to_numpy() / years_of(self.n)
        built = (self.assets["capacity"] - self._given["existing"]) * capital
        parts = {"fixed": built.where(self.usd_per_mw != 0), "investment": self._paid["investment"]}
        return pd.DataFrame(parts).where(self._inherited.notna(), axis=0).fillna(0.0)

    @cached_property
    def _paid(self) -> pd.DataFrame:
        return self._costs()

    @cached_property
    def costs(self) -> pd.DataFrame:
        return self._paid - self._sunk.reindex(columns=self._paid.columns, fill_value=0.0)

    @property
    def sunk_usd(self) -> float:
        return float(self._sunk.sum(axis=None))

    @property
    def repeats_needs(self) -> bool:
        """Whether it has the period before's peak demand and forced LDES, and what that built."""
        if self.before is None or not self.built.shaped.valued.forced_mw:
            return False
        own, before = (
            (demand(each.n).sum(axis=1).max(), sum(each.built.shaped.valued.forced_mw.values()))
            for each in (self, self.before)
        )
        return np.allclose(own, before, rtol=1e-4) and self.sunk_usd > 1e-4 * self.objective_usd

    @property
    def objective_usd(self) -> float:
        return float(self.built.matrix.program.c @ self.x * self.built.units.usd) - self.sunk_usd

    @property
    def constant_usd(self) -> float:
        """The capital cost of what the network starts with, which PyPSA takes off its objective."""
        return float((self.usd_per_mw * self._given["existing"].where(self.usd_per_mw != 0)).sum())

    @cached_property
    def carried_usd(self) -> pd.Series:
        """Energy that a store takes from one period into the next counts at its shadow price."""
        matrix, inside = self.built.matrix, np.zeros(len(self.y), bool)
        balances = inside.copy()
        for title in (name for name in matrix.model.constraints if "energy_balance" in name):
            for mask, at in ((inside, matrix.rows(title)), (balances, Matrix.rows(matrix, title))):
                mask[at.values[at.values >= 0]] = True
        left = matrix.program.A.T @ (self.y * (balances & ~inside)) * self.x
        taken = self.y * inside * (matrix.program.A @ self.elsewhere)
        return (self.by_asset(left) - self.by_asset(taken, rows=True)) * self.built.units.usd

    def stored_tonnes(self) -> float:
        """What PyPSA counts as emitted by the stores' change of level within the period."""
        tonnes = 0.0
        for component in present(self.n, *_LEVELS):
            (level, first, resets, cycles), static = _LEVELS[component.name], component.static
            if len(own := static.index.intersection(co2.counted_stores(self.n))):
                start, end = static[first][own], self.hourly(component.name, level).iloc[:, -1]
                if self.before:
                    goes_on = self._inherited[component.name][own].notna() & ~static[resets][own]
                    start = start.mask(
                        goes_on, self.before.hourly(component.name, level).iloc[:, -1]
                    )
                fall = (start - end[own]).mask(static[cycles][own] & (STAGE in self.n.meta), 0.0)
                tonnes += fall @ co2.factors(self.n, component)[own]
        return tonnes * co2.store_weight(self.n, self.built.shaped.year_factor)


def readouts(built: BuiltPathway, x: np.ndarray, y: np.ndarray) -> dict[Slice, SliceReadout]:
    found, latest = {}, dict[str | None, SliceReadout]()
    size = abs(built.matrix.program.A)
    for where in built.pathway.slices:
        readout = _readout(built, where, x, y, size, latest.get(where.scenario))
        found[where] = latest[where.scenario] = readout
    return found


def _readout(
    whole: BuiltPathway,
    where: Slice,
    x: np.ndarray,
    y: np.ndarray,
    size: np.ndarray,
    before: SliceReadout | None,
) -> SliceReadout:
    pathway, model, shaped = whole.pathway, whole.matrix.model, whole.pathway.slices[where]
    horizon, matrix, n = pathway.horizon, _SliceMatrix(whole, where), copy_of(shaped.network)
    n._model, emissions = model, co2.Emissions(whole.emitted[where], 0.0)
    plain = Readout(Built(shaped, n, matrix, whole.units, emissions), x, y)

    running = np.zeros(len(x), bool)
    for title, variable in model.variables.items():
        at = matrix.columns(variable.labels)
        if title == co2.SHORTFALL:
            at = at[at["policy"].isin(n.c.global_constraints.static.index)]
        if title == co2.SHORTFALL or "snapshot" in variable.dims:
            running[at.values[at.values >= 0]] = True
    tables = [c.static for c in present(pathway.networks[where.scenario])]
    lives = {k: np.concatenate([alive(rows, k) for rows in tables]) for k in pathway.years}
    paid = sum(horizon.weight(stage) * own for stage, own in lives.items())
    # By asset, and then for what is no asset's: the share of its cost that is one year's here.
    shares = np.append(lives[where.stage] / np.where(paid > 0, paid, 1.0), 0.0) / years_of(n)
    sizing, chance = plain.is_sizing * shares[plain.owner], horizon.chance(where.scenario)
    per_year = whole.years / (pathway.years[where.stage] * chance)

    c = matrix.program.c * (running * per_year + sizing * whole.years)
    matrix.program = replace(matrix.program, c=c)
    duals = y * per_year * ((size @ running > 0) | (size @ ~plain.is_sizing == 0))
    if whole.forced:  # one amount serves all the scenarios
        duals[whole.matrix.rows(FORCED).values] *= chance
    found = SliceReadout(
        plain.built,
        x * (running | (sizing > 0)),
        duals,
        horizon.weight(where.stage, "years"),
        before,
        x * ~(running | plain.is_sizing),
    )
    emissions = replace(emissions, constant=found.stored_tonnes())
    return replace(found, built=replace(found.built, emissions=emissions))
