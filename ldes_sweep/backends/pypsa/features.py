"""What a network may hold that is no linear program, and how it is run without."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import ASSETS, hourly, present
from ldes_sweep.errors import InputError, KeyProblem
from ldes_sweep.tabular.findings import some

#: By the name under which it can be ignored: what a feature is, and what takes its place.
FEATURES = {
    "integer_commitment": ("integer unit commitment", "commitment is linearised"),
    "modular_sizes": ("capacity in whole modules", "any capacity may be built"),
    "maintenance": ("scheduled maintenance", "nothing is ever maintained"),
    "quadratic_costs": (
        "quadratic costs",
        "each plant's cost is the straight line from no output to full output",
    ),
    "risk_aversion": ("an aversion to risk (CVaR)", "the expected cost is minimised"),
    "unbuilt_constraints": (
        "global constraints of a type that PyPSA leaves to a solve script",
        "they are left out",
    ),
}
_BUILT_CONSTRAINTS = (
    *("primary_energy", "operational_limit", "tech_capacity_expansion_limit"),
    *("transmission_volume_expansion_limit", "transmission_expansion_cost_limit"),
)


def flagged(n: pypsa.Network, attribute: str) -> list[str]:
    """The names of the active assets for which a switch is on, or a number is not 0."""
    found = []
    for component in present(n):
        name = attribute.format(ASSETS[component.name])
        if name in component.static:
            varies = name in component.dynamic
            on = hourly(n, component.name, name).any() if varies else component.static[name] != 0
            found += list(component.static.index[on & component.static["active"]])
    return found


def refusal(feature: str, names: list[str], other: str = "") -> str:
    what, instead = FEATURES[feature]
    return (
        f"{some(names, 3)}: the network has {what}, which is not modelled; {other}run with "
        f"`--ignore {feature}` (`ignore: [{feature}]` in the grid), so that {instead}"
    )


def make_linear(n: pypsa.Network, ignore: Collection[str], place: str) -> list[str]:
    """Take out the ignored features, and return their names. Commitment is left to each case."""
    if unknown := [name for name in ignore if name not in FEATURES]:
        known = ", ".join(FEATURES)
        raise InputError(
            *(
                KeyProblem(
                    f"ignore: there is no feature {name!r} of a PyPSA network; give {known}",
                    "ignore",
                    name,
                )
                for name in unknown
            )
        )
    constraints = n.c.global_constraints.static
    found = {
        "modular_sizes": flagged(n, "{}_mod"),
        "maintenance": flagged(n, "maintainable"),
        "quadratic_costs": flagged(n, "marginal_cost_quadratic"),
        "risk_aversion": ["risk_preference"] * bool((n.risk_preference or {}).get("omega")),
        "unbuilt_constraints": list(
            constraints.index[~constraints["type"].isin(_BUILT_CONSTRAINTS)]
        ),
    }
    found = {feature: names for feature, names in found.items() if names}
    if refused := [refusal(k, names) for k, names in found.items() if k not in ignore]:
        raise InputError(*(f"{place}: {problem}" for problem in refused))
    n._risk_preference = None
    for component in present(n):
        component.static[f"{ASSETS[component.name]}_mod"] = 0.0
        if "maintainable" in component.static:
            component.static["maintainable"] = False
    if "quadratic_costs" in found:
        _straighten_costs(n, place)
    return list(found)


def _straighten_costs(n: pypsa.Network, place: str) -> None:
    for component in present(n):
        if "marginal_cost_quadratic" not in component.static:
            continue
        static, size = component.static, ASSETS[component.name]
        curved = hourly(n, component.name, "marginal_cost_quadratic")
        curved = curved.loc[:, curved.any()]
        rows = static.loc[curved.columns]
        unsized = rows[f"{size}_extendable"] | ~np.isfinite(rows[size]) | (size == "e_nom")
        if unsized.any():
            raise InputError(
                f"{place}: {unsized.idxmax()!r} has a quadratic cost and no fixed power, so no "
                "straight line can stand for it; give it a marginal_cost alone"
            )
        linear = hourly(n, component.name, "marginal_cost")[curved.columns] + curved * rows[size]
        others = component.dynamic["marginal_cost"].drop(columns=curved.columns, errors="ignore")
        component.dynamic["marginal_cost"] = pd.concat([others, linear], axis=1)
        static["marginal_cost_quadratic"] = 0.0
        component.dynamic["marginal_cost_quadratic"] = curved.iloc[:, :0]


def refuse_edited(n: pypsa.Network) -> None:
    """Edits may bring back what was refused or ignored when the network was read."""
    for attribute in ("{}_mod", "maintainable", "marginal_cost_quadratic"):
        if names := flagged(n, attribute):
            raise InputError(
                f"edits: {names[0]!r} is given {attribute.format('p_nom')}, with which the model "
                "is no linear program; leave that change out"
            )
