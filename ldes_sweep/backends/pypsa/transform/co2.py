"""A CO2 cap and price, on the emissions as PyPSA itself adds them up."""

from dataclasses import dataclass
from typing import Any

import linopy
import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import years_of
from ldes_sweep.errors import InputError
from ldes_sweep.grid.scenario import Co2
from ldes_sweep.years import YEAR_H

#: A limit that is there only for PyPSA to write out the emissions. It never reaches a solver.
_COUNTER = "emissions counted"
SHORTFALL = "co2_shortfall"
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


def caps(n: pypsa.Network) -> pd.Index:
    rows = n.c.global_constraints.static
    return rows.index[(rows[list(_LIMIT)].to_numpy() == list(_LIMIT.values())).all(axis=1)]


def check_co2(n: pypsa.Network, co2: Co2) -> None:
    """For the network as it was read."""
    acts = {"cap_mt": co2.cap_mt not in (None, "none"), "price_usd_per_t": co2.price_usd_per_t > 0}
    for name in (name for name, given in acts.items() if given):
        if not n.c.carriers.static["co2_emissions"].any():
            raise InputError(
                f"co2.{name}: no carrier of the network has co2_emissions, so this would do "
                "nothing; set them with an edit"
            )


def set_caps(n: pypsa.Network, co2: Co2) -> None:
    if co2.cap_mt is not None:
        n.remove("GlobalConstraint", caps(n))
    if isinstance(co2.cap_mt, float):
        years = n.snapshot_weightings["generators"].sum() / YEAR_H
        n.add("GlobalConstraint", "CO2 cap", constant=co2.cap_mt * 1e6 * years, **_LIMIT)
    if co2.slack_usd_per_t is not None and caps(n).empty:
        raise InputError("co2.slack_usd_per_t: there is no CO2 cap to exceed; give co2.cap_mt too")


def count_emissions(n: pypsa.Network) -> None:
    """Before the model is built."""
    n.add("GlobalConstraint", _COUNTER, constant=0.0, **_LIMIT)


def take_emissions(n: pypsa.Network) -> Emissions | None:
    """After it is built. None where nothing emits."""
    n.remove("GlobalConstraint", _COUNTER)
    if (name := f"GlobalConstraint-{_COUNTER}") not in n.model.constraints:
        return None
    row = n.model.constraints[name]
    emissions = Emissions(row.lhs, -float(row.rhs))
    n.model.remove_constraints(name)
    return emissions


def per_year(n: pypsa.Network) -> float:
    """What turns PyPSA's sum of emissions into a year's."""
    return YEAR_H / float(n.snapshot_weightings["generators"].sum())


def weight(n: pypsa.Network) -> float:
    """What a tonne of that sum counts for in the objective."""
    return per_year(n) * years_of(n)


def add_slack(n: pypsa.Network, price: float) -> linopy.LinearExpression | None:
    """Let each cap be exceeded, and return what that costs."""
    model = n.model
    names = [name for name in caps(n) if f"GlobalConstraint-{name}" in model.constraints]
    if not names:
        return None
    excess = model.add_variables(0.0, coords=[pd.Index(names, name="policy")], name=SHORTFALL)
    for name in names:
        row = model.constraints[f"GlobalConstraint-{name}"]
        row.update(lhs=row.lhs - excess.sel(policy=name, drop=True))
    return excess.sum() * (price * weight(n))
