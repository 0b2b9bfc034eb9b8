"""PyPSA's model of a network, with the rows that force the LDES in, in well-scaled units.

    Σ_units of the region p_nom = forced[region]

PyPSA counts in MW and in money over the whole horizon. Dividing every right-hand side and bound by
one number, and every cost by another, gives the units of `model/units.py` for one year.
"""

from dataclasses import dataclass
from typing import Any, cast

import linopy
import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from ldes_sweep.backends.pypsa.components import copy_of, years_of
from ldes_sweep.backends.pypsa.features import flagged
from ldes_sweep.backends.pypsa.topology import demand
from ldes_sweep.backends.pypsa.transform import co2, limits
from ldes_sweep.backends.pypsa.transform.scenario import Shaped
from ldes_sweep.backends.units import PRICE, Units
from ldes_sweep.errors import InputError
from ldes_sweep.grid.ldes import Technology
from ldes_sweep.grid.limits import limits_of
from ldes_sweep.solve.from_linopy import Matrix

FORCED = "ldes_forced"


@dataclass(frozen=True)
class Built:
    shaped: Shaped
    #: A copy that holds the model.
    network: pypsa.Network
    matrix: Matrix
    units: Units
    emissions: co2.Emissions | None


def build(shaped: Shaped) -> Built:
    n = copy_of(shaped.network)
    stated = limits.before_building(n)
    co2.count_emissions(n)
    try:
        model = n.optimize.create_model(
            linearized_unit_commitment=bool(flagged(n, "committable")),
            include_objective_constant=False,
        )
    except (ValueError, NotImplementedError) as error:
        raise InputError(f"PyPSA cannot build this network's model: {error}") from None
    if whole := [*model.binaries, *model.integers, *model.variables.sos]:
        raise InputError(
            f"PyPSA's model needs whole numbers or ordered sets for {whole[0]}, which is not "
            "modelled; make that curve convex, or use a single figure in its place"
        )
    emissions = co2.take_emissions(n, shaped.co2, shaped.year_factor)
    limits.add_up_parts(n, stated)
    _force_ldes(n, shaped)
    costs = [model.objective.expression]
    for carrier, technology in shaped.valued.added.items():
        costs += _complete_units(n, carrier, technology)
    price, slack = shaped.co2.price_usd_per_t * co2.weight(n), shaped.co2.slack_usd_per_t
    if emissions is not None and price:
        costs.append(emissions.terms * price)
    if slack is not None and (paid := co2.add_slack(n, slack)) is not None:
        costs.append(paid)

    units, years = Units.for_peak(float(demand(n).sum(axis=1).max())), years_of(n)
    objective = linopy.merge(costs, cls=linopy.LinearExpression)
    model.add_objective(objective / (PRICE * years), overwrite=True)
    _rescale(model, units.mw)
    constant = emissions.constant * price / (units.usd * years) if emissions else 0.0
    return Built(shaped, n, Matrix(model, constant, watch=FORCED), units, emissions)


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


def _complete_units(n: pypsa.Network, carrier: str, technology: Technology) -> list[Any]:
    """Add what PyPSA's storage units lack of a technology. Returns the terms of its cost."""
    model, static = n.model, n.c.storage_units.static
    units = static[static["carrier"] == carrier].rename_axis("name")
    discharge, charge, level = (
        model[f"StorageUnit-{name}"].sel(name=units.index)
        for name in ("p_dispatch", "p_store", "state_of_charge")
    )
    weights = xr.DataArray(
        n.snapshot_weightings["objective"].to_numpy(), [charge.indexes["snapshot"]]
    )
    price, down = technology.variable_usd_per_mwh, technology.plain().discharge_efficiency
    costs = [(charge * (price * weights)).sum()] if price else []
    power: Any = xr.DataArray(units["p_nom"])
    if units["p_nom_extendable"].all():
        power = model["StorageUnit-p_nom"].sel(name=units.index)
    charging, energy = (power * xr.DataArray(k) for k in (-units["p_min_pu"], units["max_hours"]))
    flows: dict[Any, Any] = {"discharge": discharge, "charge": charge, "level": level * down}
    flows |= {"out": discharge, "into": charge}
    sizes = {"power": power, "charging": charging, "energy": energy * down}
    for limit in limits_of(technology, False, flows):
        used: Any = sum(k * flows[name] for name, k in limit.flows.items())
        if limit.yearly:
            used = (used * (weights / years_of(n))).sum("snapshot")
        most = sum(k * sizes[name] for name, k in limit.sizes.items())
        model.add_constraints(used - most <= 0, name=f"StorageUnit-{carrier} {limit.name}")
    return costs


def _rescale(model: linopy.Model, mw: float) -> None:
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
