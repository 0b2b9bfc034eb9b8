"""A solved system as the labelled solution. Its costs come from the inputs, not the objective."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.extract.audit import worst_violation
from ldes_sweep.backends.native.extract.flows import of_resources, of_stores
from ldes_sweep.backends.native.extract.readout import Readout, flat
from ldes_sweep.backends.native.extract.value import valued
from ldes_sweep.backends.native.model.investment import POWER, limits
from ldes_sweep.backends.native.model.policies import FAMILIES
from ldes_sweep.backends.native.system.reshape import policy_columns
from ldes_sweep.valuation.solution import HOURLY, TRANSMISSION, assemble

#: By family, what its price is per, and the unit of its shortfall.
UNITS = {
    **dict.fromkeys(("co2", "hydrogen"), ("t", "t")),
    "share": ("MWh", "MWh"),
    **dict.fromkeys(("min_cap", "max_cap"), ("MW-yr", "MW")),
    **dict.fromkeys(HOURLY, ("MW-yr", "MWh")),
}


def solution_of(readout: Readout, objective: float) -> xr.Dataset:
    """`objective` is in USD a year."""
    system, timeline, options = readout.system, readout.system.timeline, readout.system.options
    fields = of_resources(readout) | of_stores(readout) | valued(readout) | _policies(readout)
    fields |= _zones(readout, fields["policy"]["price_usd"])
    fields["line"] = _lines(readout)
    fields["other"] = _other_costs(fields["line"], fields["policy"])
    fields["weight_h"] = readout.weights
    fields["duration_h"] = None if timeline.durations is None else timeline.durations.ravel()
    fields["time"] = None if timeline.times is None else timeline.times.ravel()
    if timeline.sequence is not None and timeline.origins is not None:
        fields |= {"period_map": timeline.sequence, "origin_step": timeline.origins}
    periods = system.demand.shape[1]
    return assemble(
        periods,
        fields,
        objective_usd=objective,
        emissions_t=float(fields["resource"]["emissions_t"].sum()),
        lp_usd=readout.built.units.usd,
        system=system.name,
        synthetic=int(system.synthetic),
        **worst_violation(readout),
        firm_usd_per_kw_yr=_firm_usd_per_kw_yr(readout),
        linking=options.linking if periods > 1 else "none",
        added=system.added,
        within_level=True,
        shared_rating=True,
        virtual_usd_per_mwh=options.virtual_usd_per_mwh if options.virtual_discharge else None,
        value_unit="$/kW-yr",
        least_power="min_mw",
    )


def _zones(readout: Readout, policy_prices: pd.Series) -> dict[str, Any]:
    system, losses = readout.system, 0.0
    # Where policies count a store's losses as demand, each MWh of them costs it their price.
    for family, sign, counted in (
        ("share", 1.0, system.options.losses_in_share),
        ("co2", -1.0, system.options.losses_in_co2_rate),
    ):
        if counted and (names := system.policy_names(family)):
            prices = policy_prices[names]
            if family == "co2":
                prices = prices * (system.policies.loc[names, "basis"] == "demand")
            losses += sign * (policy_columns(system.zones, names) @ prices)
    tiers = readout.array("unserved").transpose(..., "zone", "period", "hour").to_numpy()
    tiers = tiers.reshape(*tiers.shape[:2], len(readout.weights))
    usd = system.segments["usd_per_mwh"].to_numpy() @ (tiers @ readout.weights)
    margins = system.policy_names("reserve")
    return {
        "zone": system.zones.assign(loss_usd_per_mwh=losses, unserved_usd=usd),
        "price_usd_per_mwh": readout.price("balance"),
        "demand_mw": flat(system.demand),
        "unserved_mw": tiers.sum(axis=0),
        "in_reserve": policy_columns(system.zones, margins) != 0 if margins else None,
    }


def _lines(readout: Readout) -> pd.DataFrame:
    lines = readout.system.lines.assign(built_mw=0.0, loss_mwh=0.0)
    if len(readout.builder.system.lines):
        carried = (readout.amount("forward") + readout.amount("backward")) @ readout.weights
        found = {
            "built_mw": readout.amount("line_built")[0].clip(lower=0.0),
            "loss_mwh": carried * lines["loss"],
        }
        lines.update(pd.DataFrame(found))
    return lines.assign(capacity_mw=lines["existing_mw"] + lines["built_mw"])


def _policies(readout: Readout) -> dict[str, Any]:
    fields, found = dict[str, Any](), dict[str, tuple]()
    for family in filter(readout.system.policy_names, (*FAMILIES, *HOURLY)):
        price, short = readout.price(family), readout.amount(f"{family}_shortfall")
        names, over = [name.partition(":")[2] for name in price.index], np.ones(1)
        if family in HOURLY:
            fields[family], over = names, readout.weights
            fields |= {f"{family}_price_usd_per_mwh": price, f"{family}_shortfall_mw": short}
        rows = zip(price.index, names, price.fillna(0.0) @ over, short @ over, strict=True)
        found |= {policy: (family, *row, *UNITS[family]) for policy, *row in rows}
    columns = ["family", "name", "price_usd", "shortfall", "unit", "shortfall_unit"]
    table = pd.DataFrame(list(found.values()), list(found), columns)
    return fields | {"policy": table.join(readout.system.policies[["slack_usd", "limit"]])}


def _other_costs(lines: pd.DataFrame, policies: pd.DataFrame) -> pd.DataFrame:
    """The zones at a line's ends share its cost."""
    spent = lines["built_mw"] * lines["invest_usd_per_mw_yr"]
    halves = pd.concat([(spent / 2).set_axis(lines[end]) for end in ("start", "end")])
    found = [
        (z, TRANSMISSION, "investment", usd) for z, usd in halves.groupby(level=0).sum().items()
    ]
    for row in policies[np.isfinite(policies["slack_usd"])].itertuples():
        found.append(("all", row.name, "shortfall", row.slack_usd * row.shortfall))
    return pd.DataFrame(found, columns=["zone", "technology", "component", "cost_usd"])


def _firm_usd_per_kw_yr(readout: Readout) -> float:
    """The fixed cost of the cheapest thermal plant of which there could be more; else 0."""
    rows = readout.resources
    room = limits(rows, POWER)[1] > 1.001 * readout.capacities["mw"] + 1e-3
    costs = rows["invest_usd_per_mw_yr"] + rows["fixed_usd_per_mw_yr"]
    firm = costs[(rows["kind"] == "thermal") & rows["new_build"] & room]
    return float(firm.min()) / 1000 if len(firm) else 0.0
