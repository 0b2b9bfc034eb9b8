"""A case's network on other years."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pypsa
import xarray as xr

from ldes_sweep.adequacy.fleet import Fleet
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.backends.pypsa.components import hourly, present, years_of
from ldes_sweep.backends.pypsa.fleet import fleet_of
from ldes_sweep.backends.pypsa.followed import check_followed
from ldes_sweep.backends.pypsa.model import Built
from ldes_sweep.backends.pypsa.problem import FinishedNetwork
from ldes_sweep.backends.pypsa.topology import demand, power_buses, sheds_load
from ldes_sweep.backends.pypsa.transform import co2, time
from ldes_sweep.backends.pypsa.transform.scenario import Shaped
from ldes_sweep.backends.pypsa.transform.stocks import stocks
from ldes_sweep.backends.weather import FleetModel, Storage, Years, asking, whole_years
from ldes_sweep.grid.settings import Settings
from ldes_sweep.valuation.portfolio import Portfolio

#: Earlier decisions can leave these rows with no solution.
_SOFT = r".*nodal_balance|.*ramp_limit_(up|down)"
_LEVELS = {"StorageUnit": "state_of_charge", "Store": "e"}


@dataclass(frozen=True)
class NetworkWeather:
    read: pypsa.Network
    settings: Settings
    problem: Callable[[Settings], FinishedNetwork]

    def __post_init__(self) -> None:
        time.require_chronological(self.read, asking(self.settings))

    def check_outages(self) -> None:
        with quietly():
            check_followed(self._all_hours())

    def with_outages(self, solution: xr.Dataset) -> Fleet:
        with quietly():
            return fleet_of(self._all_hours(), solution)

    def _all_hours(self) -> Shaped:
        whole = self.settings.model_copy(update={"weather_year": None, "segments": None})
        return self.problem(whole).shaped

    @property
    def steps(self) -> int:
        return len(self.read.snapshots)

    @cached_property
    def years(self) -> dict[int, slice]:
        return whole_years(
            partial(time.year_spans, self.read),
            time.lengths(self.read).sum(),
            asking(self.settings),
        )

    @property
    def prices_lost_load(self) -> bool:
        return bool(self.settings.demand.lost_load_usd_per_mwh or _shedding(self.read).any())

    def fleet(self, years: Years, portfolio: Portfolio, shortfall_usd: float | None) -> FleetModel:
        changes = {"weather_year": years and "{}-{}".format(*years), "segments": None}
        problem = self.problem(self.settings.model_copy(update=changes))
        fixed, own = problem.fixed(portfolio), problem.shaped.network
        # Load shedding that the model may size for nothing is no part of the fleet.
        rows = own.c.generators.static
        free = _shedding(own) & rows["p_nom_extendable"] & (own.c.generators.capital_cost == 0)
        most = (2 * demand(own).sum(axis=1).max() / rows["sign"]).clip(upper=rows["p_nom_max"])
        fixed.shaped.network.c.generators.static.loc[free, "p_nom"] = most[free]
        built = fixed.build().built
        n, matrix = built.network, built.matrix
        with quietly():
            sign = n.c.generators.static["sign"][_shedding(n)]
            prices = hourly(n, "Generator", "marginal_cost")[sign.index] / sign
            stores = list(_stores(built))
        unserved = np.zeros(len(matrix.program.c))
        for name, at in _by_name(matrix.columns(n.model["Generator-p"].labels)).items():
            unserved[at[at >= 0]] = sign.get(name, 0.0)
        whole = matrix.matching("GlobalConstraint-.*|.*-e_sum_m(in|ax)", rows=True)
        power, buses = np.zeros_like(whole), _balances(built)
        for at in (buses[bus] for bus in power_buses(n) if bus in buses):
            power[at[at >= 0]] = True
        return FleetModel(
            matrix,
            built.units,
            time.lengths(n),
            n.snapshot_weightings["objective"].to_numpy(float) / years_of(n),
            stores,
            unserved=unserved,
            shortfall=np.zeros_like(unserved),
            lost_load_usd_per_mwh=float(prices.to_numpy().max(initial=0.0)),
            soft=matrix.matching(_SOFT, rows=True),
            priced=np.zeros_like(whole),
            markets=[power],
            per_year=np.where(whole, co2.per_year(n), 1.0),
        )


def _shedding(n: pypsa.Network) -> np.ndarray:
    static = n.c.generators.static
    return (sheds_load(n) & static["active"] & static["bus"].isin(power_buses(n))).to_numpy(bool)


def _by_name(positions: xr.DataArray) -> dict[str, np.ndarray]:
    values = positions.transpose("name", "snapshot").to_numpy()
    return dict(zip(positions.indexes["name"], values, strict=True))


def _balances(built: Built) -> dict[str, np.ndarray]:
    titles = [name for name in built.network.model.constraints if name.endswith("nodal_balance")]
    return {bus: at for title in titles for bus, at in _by_name(built.matrix.rows(title)).items()}


def _stores(built: Built) -> Iterator[Storage]:
    """A store's flows are those of its bus, so that bus's balance is a part of its own."""
    n, matrix, parts = built.network, built.matrix, built.shaped.valued.parts
    valued, limits = set(zip(parts["component"], parts["name"], strict=True)), stocks(n)
    hours, buses = time.lengths(n), _balances(built)
    for component in present(n, *_LEVELS):
        kind, static = component.name, component.static[component.static["active"]]
        if static.empty:
            continue
        levels = _by_name(matrix.columns(n.model[f"{kind}-{_LEVELS[kind]}"].labels))
        balances = _by_name(matrix.rows(f"{kind}-energy_balance"))
        for name, own in static.iterrows():
            rows, factors = [balances[name]], [-np.ones(len(hours))]
            if kind == "Store":
                rows, factors = [*rows, buses[own["bus"]]], [*factors, -hours / own["sign"]]
            found = levels[name][None], np.array(rows), np.array(factors)
            is_limit = kind == "Store" and name in limits
            yield Storage(f"{kind} {name}", (kind, name) in valued, *found, is_limit)
