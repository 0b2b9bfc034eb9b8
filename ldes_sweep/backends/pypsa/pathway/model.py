"""PyPSA's model of all the periods and scenarios, with each period's LDES and CO2 policy.

    Σ_units of the region, in the period  p_nom = forced[period, region]

The objective is PyPSA's over `years`, so that it is the cost of one year.
"""

from dataclasses import dataclass

import linopy
import pandas as pd
import pypsa
import xarray as xr

from ldes_sweep.backends.pypsa.components import copy_of
from ldes_sweep.backends.pypsa.model import FORCED, create_model, in_lp_units
from ldes_sweep.backends.pypsa.pathway.joining import join_scenarios
from ldes_sweep.backends.pypsa.pathway.shaping import Pathway, tonnes_per_mw
from ldes_sweep.backends.pypsa.pathway.slices import Slice, select
from ldes_sweep.backends.pypsa.storage import complete_units, untie
from ldes_sweep.backends.pypsa.topology import demand
from ldes_sweep.backends.pypsa.transform import co2, limits
from ldes_sweep.backends.units import Units
from ldes_sweep.solve.from_linopy import Matrix


@dataclass(frozen=True)
class BuiltPathway:
    pathway: Pathway
    #: It holds the model.
    network: pypsa.Network
    matrix: Matrix
    units: Units
    years: float
    #: The tonnes of each slice's generators, as PyPSA would count them in a network of its own.
    emitted: dict[Slice, linopy.LinearExpression]
    #: The stage and region of each row that forces the LDES in.
    forced: list[tuple[int | None, str]]


def build(pathway: Pathway, years: float) -> BuiltPathway:
    horizon, networks = pathway.horizon, {k: copy_of(n) for k, n in pathway.networks.items()}
    (stated, free), *_ = [
        (limits.before_building(n), untie(n, pathway.added)) for n in networks.values()
    ]
    first, whole = next(iter(networks.values())), join_scenarios(networks, horizon)
    # What is added to the model is alike in every scenario, so the first stands for them all.
    first._model = model = create_model(whole, first)
    limits.add_up_parts(first, stated)
    chances = xr.DataArray(pd.Series(horizon.chances).rename_axis("scenario"))
    units = complete_units(first, pathway.added, free, chances if horizon.chances else 1.0)
    costs, emitted = [model.objective.expression, *units], {}
    for where, shaped in pathway.slices.items():
        emitted[where] = tonnes = _emitted(model, shaped.network, where)
        share = horizon.weight(where.stage) * horizon.chance(where.scenario)
        if price := shaped.co2.price_usd_per_t * co2.weight(shaped.network):
            costs.append(tonnes * (price * share))
    costs += _add_slack(model, pathway)
    forced = _force_ldes(model, pathway)
    peak = max(float(demand(own.network).sum(axis=1).max()) for own in pathway.slices.values())
    in_lp_units(model, costs, scale := Units.for_peak(peak), years)
    matrix = Matrix(model, 0.0, watch=FORCED)
    return BuiltPathway(pathway, whole, matrix, scale, years, emitted, forced)


def _emitted(model: linopy.Model, n: pypsa.Network, where: Slice) -> linopy.LinearExpression:
    if (rates := tonnes_per_mw(n)).empty:
        return linopy.LinearExpression(None, model)
    output = select(model["Generator-p"], where).sel(name=rates.columns)
    labels = output.labels.transpose("snapshot", "name")
    return (output * labels.copy(data=rates.to_numpy())).sum()


def _add_slack(model: linopy.Model, pathway: Pathway) -> list[linopy.LinearExpression]:
    """Let each period's caps be exceeded, by tonnes that are counted for its snapshots once."""
    horizon, prices, stages = pathway.horizon, dict[str, dict[str | None, float]](), {}
    for (stage, scenario), shaped in pathway.slices.items():
        if (slack := shaped.co2.slack_usd_per_t) is not None:
            price = slack * co2.weight(shaped.network) * horizon.weight(stage)
            for name in co2.caps(shaped.network, ("<=", "==")):
                if f"GlobalConstraint-{name}" in model.constraints:
                    prices.setdefault(name, {})[scenario] = price * horizon.chance(scenario)
                    stages[name] = stage
    if not prices:
        return []
    usd = xr.DataArray(pd.DataFrame(prices).rename_axis(index="scenario", columns="policy"))
    usd = usd if horizon.chances else usd.isel(scenario=0, drop=True)
    excess = model.add_variables(0.0, coords=list(usd.indexes.values()), name=co2.SHORTFALL)
    for name, stage in stages.items():
        row, own = model.constraints[f"GlobalConstraint-{name}"], excess.sel(policy=name, drop=True)
        row.update(lhs=row.lhs - own * horizon.weight(stage, "years"))
    return [(excess * usd).sum()]


def _force_ldes(model: linopy.Model, pathway: Pathway) -> list[tuple[int | None, str]]:
    amounts, members = {}, {}
    for (stage, _), shaped in pathway.slices.items():
        parts = shaped.valued.parts
        for region, mw in shaped.valued.forced_mw.items():
            inside = parts["name"][parts["zone"].map(shaped.regions) == region]
            amounts[stage, region], members[stage, region] = mw, pd.Series(1.0, inside)
    if amounts:
        rows = pd.Index([f"{region} {stage or ''}".strip() for stage, region in amounts])
        shares = pd.concat(members.values(), axis=1, keys=rows).fillna(0.0)
        shares = shares.rename_axis(index="name", columns="region")
        power = model["StorageUnit-p_nom"].sel(name=shares.index) * xr.DataArray(shares)
        forced = xr.DataArray(list(amounts.values()), [shares.columns])
        model.add_constraints(power.sum("name") == forced, name=FORCED)
    return list(amounts)
