"""PyPSA's model of a network, with the rows that force the LDES in, in well-scaled units.

    Σ_units of the region p_nom = forced[region]

PyPSA counts in MW and in money over the whole horizon. Dividing every right-hand side and bound by
one number, and every cost by another, gives the units of `backends/units.py` for one year.
"""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import linopy
import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from ldes_sweep.backends import reuse
from ldes_sweep.backends.pypsa.components import copy_of, years_of
from ldes_sweep.backends.pypsa.features import flagged
from ldes_sweep.backends.pypsa.size import rows_per_snapshot
from ldes_sweep.backends.pypsa.storage import complete_units, untie
from ldes_sweep.backends.pypsa.topology import demand
from ldes_sweep.backends.pypsa.transform import co2, limits
from ldes_sweep.backends.pypsa.transform.scenario import Shaped
from ldes_sweep.backends.units import PRICE, Units
from ldes_sweep.errors import InputError
from ldes_sweep.solve.from_linopy import Matrix

FORCED = "ldes_forced"
#: Up to here PyPSA's building takes longer than the solve, and a copy of its model is small.
REUSED_ROWS = 200_000


@dataclass(frozen=True)
class Built:
    shaped: Shaped
    #: A copy that holds the model.
    network: pypsa.Network
    matrix: Matrix
    units: Units
    emissions: co2.Emissions | None
    #: The families of rows and columns that `extra_functionality` added.
    extra: frozenset[str] = frozenset()

    @property
    def years(self) -> float:
        return years_of(self.network)


def build(shaped: Shaped) -> Built:
    n = copy_of(shaped.network)
    stated, free = limits.before_building(n), untie(n, shaped.valued.added)
    co2.count_emissions(n)
    if rows_per_snapshot(n) * len(n.snapshots) > REUSED_ROWS:
        create_model(n, n)
    else:
        n = reuse.completed(n, partial(create_model, scenario=n))
    model = n.model
    emissions = co2.take_emissions(n, shaped.co2, shaped.year_factor)
    limits.add_up_parts(n, stated)
    _force_ldes(n, shaped)
    extra = call_hook(n, pickle.loads(shaped.hook)) if shaped.hook else frozenset()
    costs = [model.objective.expression, *complete_units(n, shaped.valued.added, free)]
    price, slack = shaped.co2.price_usd_per_t * co2.weight(n), shaped.co2.slack_usd_per_t
    if emissions is not None and price:
        costs.append(emissions.terms * price)
    if slack is not None and (paid := co2.add_slack(n, slack)) is not None:
        costs.append(paid)

    units, years = Units.for_peak(float(demand(n).sum(axis=1).max())), years_of(n)
    in_lp_units(model, costs, units, years)
    constant = emissions.constant * price / (units.usd * years) if emissions else 0.0
    return Built(shaped, n, Matrix(model, constant, watch=FORCED), units, emissions, extra)


def create_model(n: pypsa.Network, scenario: pypsa.Network) -> linopy.Model:
    """`scenario` is any one of the network's, or the network itself."""
    try:
        with pypsa.option_context("optimization.model_snapshot_index", "flat"):
            model = n.optimize.create_model(
                multi_investment_periods=n.has_investment_periods,
                linearized_unit_commitment=bool(flagged(scenario, "committable")),
                include_objective_constant=False,
            )
    except (ValueError, NotImplementedError) as error:
        raise InputError(f"PyPSA cannot build this network's model: {error}") from None
    if whole := [*model.binaries, *model.integers, *model.variables.sos]:
        raise InputError(
            f"PyPSA's model needs whole numbers or ordered sets for {whole[0]}, which is not "
            "modelled; make that curve convex, or use a single figure in its place"
        )
    return model


def call_hook(n: pypsa.Network, hook: Callable[..., Any]) -> frozenset[str]:
    """Call it as PyPSA does. Returns the names of the variables and constraints that it adds."""
    model = n.model
    before = {*model.variables, *model.constraints}
    hook(n, n.optimize._window.model_index)
    if model.type != "LP" or len(model.variables.sos) or model.sense != "min":
        raise InputError(
            "extra_functionality: the model must stay a linear program that minimises its cost; "
            "leave out whole numbers, ordered sets and quadratic terms"
        )
    return frozenset({*model.variables, *model.constraints} - before)


def _force_ldes(n: pypsa.Network, shaped: Shaped) -> None:
    valued, model = shaped.valued, n.model
    names = pd.Index(valued.parts["name"], name="name")
    if valued.forced_mw:
        regions = pd.Index(list(valued.forced_mw), name="region", dtype=object)
        inside = shaped.regions[valued.parts["zone"]].to_numpy()[:, None] == regions.to_numpy()
        power = model["StorageUnit-p_nom"].sel(name=names) * xr.DataArray(
            1.0 * inside, [names, regions]
        )
        forced = xr.DataArray(list(valued.forced_mw.values()), [regions])
        model.add_constraints(power.sum("name") == forced, name=FORCED)


def in_lp_units(model: linopy.Model, costs: list[Any], units: Units, years: float) -> None:
    """Make the sum of `costs`, which are for so many `years`, the objective."""
    objective, mw = linopy.merge(costs, cls=linopy.LinearExpression), units.mw
    model.add_objective(objective / (PRICE * years), overwrite=True)
    model.constraints.sanitize_zeros()
    model.constraints.sanitize_infinities()
    for _, variable in model.variables.items():
        if _has_size(variable.lower) or _has_size(variable.upper):
            variable.update(lower=variable.lower / mw, upper=variable.upper / mw)
    for _, rows in model.constraints.items():
        if _has_size(rows.rhs):
            cast(linopy.Constraint, rows).update(rhs=rows.rhs / mw)


def _has_size(bounds: xr.DataArray) -> bool:
    values = bounds.to_numpy()
    return bool(values[np.isfinite(values)].any())
