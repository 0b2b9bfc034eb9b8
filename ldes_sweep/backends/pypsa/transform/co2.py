"""A CO2 cap and price, on the emissions that PyPSA adds up.

Those are of generators, and the change in the level of stores that are not cyclic. PyPSA weights
the first and not the second, which is scaled here where the snapshots stand for a longer time.
"""

from dataclasses import dataclass
from typing import Any

import linopy
import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import carriers_of, ports, present, years_of
from ldes_sweep.backends.pypsa.transform import limits
from ldes_sweep.backends.pypsa.transform.rules import check_rules
from ldes_sweep.backends.pypsa.transform.stocks import is_open, rates
from ldes_sweep.backends.pypsa.transform.time import require_chronological
from ldes_sweep.errors import InputError
from ldes_sweep.grid.scenario import Co2
from ldes_sweep.years import YEAR_H

#: A limit that is there only for PyPSA to write out the emissions. It never reaches a solver.
_COUNTER = "emissions counted"
CAP, SHORTFALL = "CO2 cap", "co2_shortfall"
_LIMIT: dict[str, Any] = {
    "type": "primary_energy",
    "carrier_attribute": "co2_emissions",
    "sense": "<=",
}


@dataclass(frozen=True)
class Emissions:
    """Tonnes over the whole horizon: terms + constant."""

    terms: linopy.LinearExpression
    constant: float


def caps(n: pypsa.Network, senses: tuple[str, ...] = ("<=",)) -> pd.Index:
    rows = limits.of_rule(n, "co2", "replaced")
    return rows.index[(rows["carrier_attribute"] == "co2_emissions") & rows["sense"].isin(senses)]


def factors(n: pypsa.Network, component: Any = None) -> pd.Series:
    """By member, or by generator, the co2_emissions of its carrier."""
    carriers = carriers_of(n, n.c.generators if component is None else component)
    return carriers.map(n.c.carriers.static["co2_emissions"]).astype(float).fillna(0.0)


def counted_stores(n: pypsa.Network) -> list[str]:
    stores = present(n, "Store", "StorageUnit")
    return [name for c in stores for name in c.static.index[is_open(c) & (factors(n, c) != 0)]]


def emitters(n: pypsa.Network) -> set[tuple[str, str]]:
    """Component and name of what draws on an emitting carrier, or fills a store that counts CO2."""
    found = {"Generator": factors(n) > 0}
    for component in present(n, "Store", "StorageUnit"):
        found[component.name] = is_open(component) & (factors(n, component) > 0)
    stores = n.c.stores
    air = stores.static["bus"][is_open(stores) & (factors(n, stores) < 0)]
    for component in present(n, "Link", "Process"):
        into = [
            component.static[p].isin(air) & (rates(n, component, p) > 0).any()
            for p in ports(component)
        ]
        found[component.name] = pd.concat(into, axis=1).any(axis=1)
    return {(kind, name) for kind, mask in found.items() for name in mask.index[mask]}


def store_weight(n: pypsa.Network, year_factor: float) -> float:
    """What a tonne in a store counts for. A weather year has sped its stocks up already."""
    hours = n.snapshot_weightings.sum()
    factor = float(hours["generators"] / (hours["stores"] * year_factor))
    return 1.0 if np.isclose(factor, 1) or not counted_stores(n) else factor


def set_caps(n: pypsa.Network, co2: Co2, year_factor: float) -> None:
    if co2 != Co2():
        check_rules(n, "co2")
    acts = {"cap_mt": isinstance(co2.cap_mt, float), "price_usd_per_t": co2.price_usd_per_t > 0}
    for name in (name for name, is_given in acts.items() if is_given):
        _check_counted(n, f"co2.{name}")
    if co2.cap_mt is not None:
        n.remove("GlobalConstraint", caps(n, ("<=", "==", ">=")))
    if isinstance(co2.cap_mt, float):
        if CAP in n.c.global_constraints.static.index:
            raise InputError(f"co2.cap_mt: another limit is named {CAP!r}; rename it in PyPSA")
        n.add("GlobalConstraint", CAP, constant=co2.cap_mt * 1e6 / per_year(n), **_LIMIT)
    elif co2.slack_usd_per_t is not None and store_weight(n, year_factor) != 1:
        raise InputError(
            "co2.slack_usd_per_t: PyPSA does not weight the CO2 in stores, so the network's own "
            "cap is not in tonnes a year; give co2.cap_mt too"
        )
    if co2.slack_usd_per_t is not None and caps(n, ("<=", "==")).empty:
        raise InputError("co2.slack_usd_per_t: there is no CO2 cap to exceed; give co2.cap_mt too")


def _check_counted(n: pypsa.Network, key: str) -> None:
    if not n.c.carriers.static["co2_emissions"].any():
        raise InputError(
            f"{key}: no carrier of the network has co2_emissions, so this would do nothing; "
            "set them with an edit"
        )
    if counted_stores(n):
        require_chronological(n, key)
    elif not factors(n).any():
        for component in present(n, "Link", "Process", "Store"):
            if (uncounted := (factors(n, component) != 0) & component.static["active"]).any():
                raise InputError(
                    f"{key}: PyPSA counts the emissions of generators and of stores that are not "
                    f"cyclic, and so none of {uncounted.idxmax()!r}; give co2_emissions to the "
                    "carrier of what supplies its fuel, with an edit"
                )


def count_emissions(n: pypsa.Network) -> None:
    """Before the model is built."""
    n.add("GlobalConstraint", _COUNTER, constant=0.0, **_LIMIT)


def take_emissions(n: pypsa.Network, co2: Co2, year_factor: float) -> Emissions | None:
    """After it is built. None where nothing emits."""
    n.remove("GlobalConstraint", _COUNTER)
    model, factor = n.model, store_weight(n, year_factor)
    if (name := f"GlobalConstraint-{_COUNTER}") not in model.constraints:
        return None
    terms, constant = model.constraints[name].lhs, -float(model.constraints[name].rhs) * factor
    model.remove_constraints(name)
    if factor != 1:
        levels = {"Store-e", "StorageUnit-state_of_charge"}.intersection(model.variables)
        stored = terms.vars.isin(np.concatenate([model[k].labels[-1] for k in levels]))
        weighted = terms.coeffs.where(~stored, terms.coeffs * factor)
        terms = linopy.LinearExpression(terms.data.assign(coeffs=weighted), model)
        if isinstance(co2.cap_mt, float):
            cap = n.c.global_constraints.static.at[CAP, "constant"]
            model.constraints[f"GlobalConstraint-{CAP}"].update(lhs=terms, rhs=cap - constant)
    return Emissions(terms, constant)


def per_year(n: pypsa.Network) -> float:
    """What turns PyPSA's sum of emissions into a year's."""
    return YEAR_H / float(n.snapshot_weightings["generators"].sum())


def weight(n: pypsa.Network) -> float:
    """What a tonne of that sum counts for in the objective."""
    return per_year(n) * years_of(n)


def add_slack(n: pypsa.Network, price: float) -> linopy.LinearExpression | None:
    """Let each cap be exceeded, and return what that costs."""
    model = n.model
    names = [k for k in caps(n, ("<=", "==")) if f"GlobalConstraint-{k}" in model.constraints]
    if not names:
        return None
    excess = model.add_variables(0.0, coords=[pd.Index(names, name="policy")], name=SHORTFALL)
    for name in names:
        row = model.constraints[f"GlobalConstraint-{name}"]
        row.update(lhs=row.lhs - excess.sel(policy=name, drop=True))
    return excess.sum() * (price * weight(n))
