"""One case's network over all its periods and scenarios, from its shaped slices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import copy_of, hourly, years_of
from ldes_sweep.backends.pypsa.pathway.joining import check_alike, join_periods
from ldes_sweep.backends.pypsa.pathway.slices import Horizon, Slice, as_it_runs
from ldes_sweep.backends.pypsa.transform import co2
from ldes_sweep.backends.pypsa.transform.ldes import Valued
from ldes_sweep.backends.pypsa.transform.rules import CURVE, given
from ldes_sweep.backends.pypsa.transform.scenario import Shaped
from ldes_sweep.errors import InputError
from ldes_sweep.grid.ldes import Technology
from ldes_sweep.grid.scenario import Co2
from ldes_sweep.valuation.solution import TECHNOLOGY


def dated(shaped: Shaped, stage: int | None, life_yr: float) -> Shaped:
    """Give the period's name to what the case has added to it.

    Storage cycles within each period. What is forced in is for that period alone.
    """
    _check_emissions(shaped)
    if stage is None:
        return shaped
    n, valued = copy_of(shaped.network), shaped.valued
    units = n.c.storage_units.static
    own = units["carrier"].isin(valued.added)
    is_forced = (units["carrier"] == TECHNOLOGY) & bool(valued.forced_mw)
    units.loc[own, "build_year"] = stage
    units.loc[own, "lifetime"] = is_forced.map({True: 1.0, False: life_yr})
    units.loc[own, "cyclic_state_of_charge_per_period"] = True
    units.rename(index={name: f"{name} {stage}" for name in units.index[own]}, inplace=True)
    if units.index.has_duplicates:
        taken = units.index[units.index.duplicated()][0]
        raise InputError(f"ldes: the network already has a {taken!r}; rename it in PyPSA")
    if isinstance(shaped.co2.cap_mt, float):
        limits = n.c.global_constraints.static
        limits.loc[co2.CAP, "investment_period"] = stage
        limits.rename(index={co2.CAP: f"{co2.CAP} {stage}"}, inplace=True)
    undated = n.c.global_constraints.static["investment_period"][co2.caps(n, ("<=", "=="))].isna()
    if shaped.co2.slack_usd_per_t is not None and undated.any():
        raise InputError(
            f"co2.slack_usd_per_t: the cap {undated.idxmax()!r} is for all the periods together, "
            "so a tonne over it is in no one year; give co2.cap_mt too"
        )
    return replace(shaped, network=n)


def _check_emissions(shaped: Shaped) -> None:
    n, changed = shaped.network, shaped.co2
    if changed not in (Co2(), Co2(cap_mt="none")) and (stores := co2.counted_stores(n)):
        raise InputError(
            f"co2: the level of {stores[0]!r} counts as emissions, which cannot be capped or "
            "priced by period or by scenario; state the policy in PyPSA, and leave this out"
        )
    if (curved := given(n.c.generators, f"efficiency{CURVE}") & (co2.factors(n) != 0)).any():
        raise InputError(
            f"system: {curved.idxmax()!r} emits and has a piecewise efficiency, which is not "
            "modelled over investment periods; give it a plain efficiency"
        )


def tonnes_per_mw(n: pypsa.Network) -> pd.DataFrame:
    """What each active generator that emits adds to PyPSA's sum, on (snapshot, name)."""
    rates = co2.factors(n) * n.c.generators.static["active"]
    rates = rates[rates != 0]
    per_mwh = rates / hourly(n, "Generator", "efficiency")[rates.index]
    return per_mwh.mul(n.snapshot_weightings["generators"], axis=0)


@dataclass(frozen=True)
class Pathway:
    horizon: Horizon
    #: As `dated` gives them, period by period.
    shaped: Mapping[Slice, Shaped]

    @cached_property
    def added(self) -> dict[str, Technology]:
        """The settings of the storage that any period adds. They differ only in the amount."""
        return {k: v for own in self.shaped.values() for k, v in own.valued.added.items()}

    @cached_property
    def networks(self) -> dict[str | None, pypsa.Network]:
        """By scenario, with all its periods."""
        found = {}
        for scenario in dict.fromkeys(where.scenario for where in self.shaped):
            if stages := self.horizon.stages:
                periods = {k: self.shaped[Slice(k, scenario)].network for k in stages}
                found[scenario] = join_periods(periods, self.horizon, self.added)
            else:
                found[scenario] = self.shaped[Slice(None, scenario)].network
        check_alike(found)
        return found

    @cached_property
    def slices(self) -> dict[Slice, Shaped]:
        """As the model has them, with the storage that earlier periods may have built."""
        found = {}
        for where, shaped in self.shaped.items():
            n = as_it_runs(self.networks[where.scenario], where.stage)
            found[where] = replace(shaped, network=n, valued=self._valued(where, n))
        return found

    def _valued(self, where: Slice, n: pypsa.Network) -> Valued:
        own = self.shaped[where].valued
        parts = own.parts
        if TECHNOLOGY in self.added:
            units = n.c.storage_units.static
            zones = units["bus"][units["carrier"] == TECHNOLOGY]
            columns = {"component": "StorageUnit", "name": zones.index, "zone": zones.to_numpy()}
            parts = pd.DataFrame(columns).assign(output=1.0)
        pairs = parts[["component", "name"]].to_numpy()
        parts = parts.loc[[bool(n.c[kind].static.at[name, "active"]) for kind, name in pairs]]
        # Regions share the LDES by their peak demand, which may differ by scenario.
        forced: dict[str, float] = {}
        for other, shaped in self.shaped.items():
            for region, mw in shaped.valued.forced_mw.items() if other.stage == where.stage else ():
                forced[region] = forced.get(region, 0.0) + mw * self.horizon.chance(other.scenario)
        return Valued(parts, forced, self.added)

    @cached_property
    def years(self) -> dict[int | None, float]:
        """By stage, the years that its cost counts for in PyPSA's objective."""
        return {
            where.stage: self.horizon.weight(where.stage) * years_of(shaped.network)
            for where, shaped in self.shaped.items()
        }
