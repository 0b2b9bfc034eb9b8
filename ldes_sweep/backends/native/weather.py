"""A case's system on other years, with its sites merged and binned as on its own years."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.adequacy.fleet import Fleet
from ldes_sweep.backends.native.fleet import fleet_of
from ldes_sweep.backends.native.model.build import Built
from ldes_sweep.backends.native.periods.apply import chronological_hours, flat, full_year, retime
from ldes_sweep.backends.native.periods.years import one_year
from ldes_sweep.backends.native.problem import build_matrix
from ldes_sweep.backends.native.system.data import System, Timeline, series
from ldes_sweep.backends.native.system.reshape import add_series
from ldes_sweep.backends.native.transform.fixed import fix
from ldes_sweep.backends.native.transform.scenario import edit_system, shape_system
from ldes_sweep.backends.native.transform.zoning import zoning
from ldes_sweep.backends.weather import FleetModel, Storage, Years, asking, whole_years
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings, year_range
from ldes_sweep.solve.from_linopy import Matrix
from ldes_sweep.valuation.portfolio import Portfolio
from ldes_sweep.valuation.solution import HOURLY

#: Earlier decisions can leave these rows with no solution.
_SOFT = r"balance|hydro_minimum|\w+_ramp_(up|down)|(up|down)_time|delay|advance"
_LEVELS = {"storage": ("spare", "held"), "hydro": ("reservoir",)}


@dataclass(frozen=True)
class SystemWeather:
    read: System
    settings: Settings
    zone_map: pd.DataFrame | None
    #: The series that a case with these settings starts from.
    series_for: Callable[[Settings], System]
    spans: Callable[[], dict[int, slice]]

    def __post_init__(self) -> None:
        if chronological_hours(self.read) is None:
            raise InputError(
                f"{asking(self.settings)}: {self.read.name} is already reduced to representative "
                "periods, and has no real hours to run; give the chronological series"
            )

    @property
    def steps(self) -> int:
        return self.read.demand[0].size

    @cached_property
    def years(self) -> dict[int, slice]:
        return whole_years(self.spans, self.steps, asking(self.settings))

    @property
    def prices_lost_load(self) -> bool:
        return bool(self.settings.demand.lost_load_usd_per_mwh or _lost_load(self.read))

    def check_outages(self) -> None:
        """It follows all that a system can hold."""

    def with_outages(self, solution: xr.Dataset) -> Fleet:
        s = self.settings
        whole = self.series_for(s.model_copy(update={"weather_year": None, "periods": "full"}))
        merged = zoning(whole, self.zone_map, s.zones)
        return fleet_of(self._own, solution, edit_system(whole, s), merged)

    def _shaped(self, system: System) -> System:
        return shape_system(edit_system(system, self.settings), self.zone_map, self.settings)

    @cached_property
    def _built(self) -> System:
        return self.series_for(self.settings)

    @cached_property
    def _own(self) -> System:
        return self._shaped(self._built)

    @cached_property
    def _whole(self) -> System:
        """Shaping weighs the series by their hours, so it is given the others with no weight."""
        built, whole = self._built, {"weather_year": None, "periods": "full"}
        others = self.series_for(self.settings.model_copy(update=whole))
        if built.reduced_in:
            built = _labelled_as(built, others)

        def joined(own: xr.DataArray, other: xr.DataArray) -> xr.DataArray:
            dim = str(own.dims[0])
            both = np.hstack([flat(own), flat(other.sel({dim: own.indexes[dim]}))])
            return series(both[:, None], dim, own.indexes[dim])

        weights = np.repeat(built.timeline.weights, built.demand.sizes["hour"])
        shaped = self._shaped(
            replace(
                built,
                demand=joined(built.demand, others.demand),
                profiles=joined(built.profiles, others.profiles),
                fuel_prices=joined(built.fuel_prices, others.fuel_prices),
                timeline=Timeline(np.ones(1), durations=np.pad(weights, (0, self.steps))[None]),
            )
        )
        rows, own = (each.resources.drop(columns="profile") for each in (shaped, self._own))
        pd.testing.assert_frame_equal(rows, own, rtol=1e-9)
        timeline = replace(full_year(others).timeline, times=others.timeline.times)
        return retime(shaped, lambda values: values[:, None, len(weights) :], timeline)

    def system(self, years: Years) -> System:
        """On one period of real hours."""
        is_real = chronological_hours(self._built) and not self._built.reduced_in
        if years == year_range(self.settings) and is_real:
            return full_year(self._own)
        if years is None:
            return self._whole
        first, last = (self.years[year] for year in years)
        return one_year(self._whole, slice(first.start, last.stop))

    def fleet(self, years: Years, portfolio: Portfolio, shortfall_usd: float | None) -> FleetModel:
        system = fix(self.system(years), portfolio)
        policies, lost_load = system.policies.copy(), _lost_load(system)
        hourly = policies.index.isin([n for each in HOURLY for n in system.policy_names(each)])
        price = lost_load if shortfall_usd is None else shortfall_usd
        policies.loc[hourly & np.isinf(policies["slack_usd"]), "slack_usd"] = price
        built, matrix = build_matrix(replace(system, policies=policies))
        hours, families = np.ones(system.demand.sizes["hour"]), "|".join(HOURLY)
        return FleetModel(
            matrix,
            built.units,
            hours,
            hours * system.timeline.weights[0],
            _stores(built, matrix),
            unserved=matrix.matching("unserved", rows=False),
            shortfall=matrix.matching(f"({families})_shortfall", rows=False),
            lost_load_usd_per_mwh=lost_load,
            soft=matrix.matching(_SOFT, rows=True),
            priced=matrix.matching(families, rows=True),
            markets=[matrix.matching(name, rows=True) for name in ("(site_)?balance", "reserve")],
            per_year=np.broadcast_to(1.0, matrix.program.A.shape[0]),
        )


def _labelled_as(reduced: System, full: System) -> System:
    """A profile that is all 1 in GenX's reduced series was dropped, but may vary in the full ones.

    A demand to match is a share of its own series' peak, so the policies are the full series'.
    """
    missing = sorted(full.profile_labels() - set(reduced.profiles.indexes["profile"]))
    ones = np.ones((len(missing), *reduced.demand.shape[1:]))
    labels = reduced.resources["profile"]
    return replace(
        reduced,
        resources=reduced.resources.assign(
            profile=labels.where(labels != "", full.resources["profile"])
        ),
        policies=full.policies,
        profiles=add_series(reduced.profiles, missing, ones),
    )


def _lost_load(system: System) -> float:
    tiers = system.segments
    return float(tiers["usd_per_mwh"][tiers["max_share"] > 0].to_numpy().max(initial=0.0))


def _stores(built: Built, matrix: Matrix) -> list[Storage]:
    def stacked(parts: list[xr.DataArray]) -> np.ndarray:
        return np.stack([p.transpose("resource", "period", "hour").values[:, 0] for p in parts], 1)

    found, variables = [], built.builder.model.variables
    for stock, _ in built.stocks:
        names = [name for name in _LEVELS[stock.rows["kind"].iloc[0]] if name in variables]
        levels = stacked([matrix.columns(variables[name].labels) for name in names])
        rows = stacked([matrix.rows(f"{name}_balance") for name in names])
        for i, (name, valued) in enumerate(stock.rows["ldes"].items()):
            found.append(Storage(str(name), valued, levels[i], rows[i], np.ones(rows[i].shape)))
    return found
