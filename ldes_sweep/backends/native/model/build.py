"""Calls the formulations in order."""

from dataclasses import dataclass, replace

import linopy

from ldes_sweep.backends.native.model.builder import Linear, ModelBuilder
from ldes_sweep.backends.native.model.demand import add_balance
from ldes_sweep.backends.native.model.electrolysers import add_electrolysers
from ldes_sweep.backends.native.model.flexible_demand import add_flexible_demand
from ldes_sweep.backends.native.model.fuels import add_fuel_use
from ldes_sweep.backends.native.model.hydro import add_hydro
from ldes_sweep.backends.native.model.investment import POWER, add_capacity, in_retrofit, limits
from ldes_sweep.backends.native.model.ldes import add_ldes_rows
from ldes_sweep.backends.native.model.linking import Stock
from ldes_sweep.backends.native.model.matching import add_hourly_matching
from ldes_sweep.backends.native.model.operating_reserves import add_operating_reserves
from ldes_sweep.backends.native.model.policies import (
    add_capacity_requirements,
    add_co2_caps,
    add_energy_shares,
    add_hydrogen_demands,
)
from ldes_sweep.backends.native.model.renewables import add_must_run, add_renewables
from ldes_sweep.backends.native.model.reserve_margin import add_reserve_margin
from ldes_sweep.backends.native.model.retrofits import add_retrofits
from ldes_sweep.backends.native.model.running import add_running_costs
from ldes_sweep.backends.native.model.sites import add_sites
from ldes_sweep.backends.native.model.storage import add_storage
from ldes_sweep.backends.native.model.thermal import add_thermal
from ldes_sweep.backends.native.model.transmission import add_transmission
from ldes_sweep.backends.native.model.units import in_units, units_of
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.units import Units
from ldes_sweep.errors import InputError

#: Sites come last, since they join the flows of their parts.
FORMULATIONS = {
    "thermal": add_thermal,
    "vre": add_renewables,
    "must_run": add_must_run,
    "hydro": add_hydro,
    "storage": add_storage,
    "flex": add_flexible_demand,
    "electrolyser": add_electrolysers,
    "connection": add_sites,
}


@dataclass(frozen=True)
class Built:
    """A finished model, with what it takes to read its solution."""

    builder: ModelBuilder
    units: Units
    #: The levels of each kind of store, and its energy capacity.
    stocks: list[tuple[Stock, Linear]]


def build_model(system: System) -> Built:
    units = units_of(system)
    # linopy's semantics are a setting of the process, so they are set for each build.
    with linopy.options as options:
        options(semantics="v1", warn_on_densify=False)
        builder = ModelBuilder(in_units(_without_idle(system), units))
        stocks = _add_formulations(builder)
        builder.model.add_objective(linopy.merge(builder.costs, cls=linopy.LinearExpression))
    return Built(builder, units, stocks)


def _without_idle(system: System) -> System:
    """Leave out the plants and lines that can never have any capacity."""
    rows, lines = system.resources, system.lines
    lower, upper = limits(rows, POWER)
    empty = (lower == 0) & (upper == 0) & (rows[["existing_mwh", "min_mwh"]] == 0).all(axis=1)
    idle = empty & ~rows["asymmetric"] & (rows["site"] == "") & ~in_retrofit(rows)
    if idle.all():
        raise InputError(f"{system.name}: no resource can have any capacity; add or allow one")
    # Under DC power flow, a line that can carry nothing still holds its ends at one angle.
    usable = lines["existing_mw"] + lines["max_new_mw"] + lines["mw_per_rad"] > 0
    return replace(system, resources=rows[~idle], lines=lines[usable])


def _add_formulations(builder: ModelBuilder) -> list[tuple[Stock, Linear]]:
    system = builder.system
    power = add_capacity(builder, system.resources, POWER)
    add_retrofits(builder)
    stocks = []
    for kind, add in FORMULATIONS.items():
        rows = builder.of_kind(kind)
        if len(rows) and (stock := add(builder, rows, power)):
            stocks.append(stock)
    line_flow = add_transmission(builder) if len(system.lines) else None
    unserved = add_balance(builder)
    add_fuel_use(builder)
    add_running_costs(builder)
    if names := system.policy_names("operating"):
        add_operating_reserves(builder, names, power)
    if names := system.policy_names("match"):
        add_hourly_matching(builder, names)
    if names := system.policy_names("hydrogen"):
        add_hydrogen_demands(builder, names)
    if builder.margins:
        add_reserve_margin(builder, unserved)
    if names := system.policy_names("co2"):
        add_co2_caps(builder, names, unserved)
    if names := system.policy_names("share"):
        add_energy_shares(builder, names, line_flow)
    add_capacity_requirements(builder, power)
    add_ldes_rows(builder, power)
    return stocks
