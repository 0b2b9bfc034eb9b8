"""Hold a network's components at given capacities."""

from math import inf, nan

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import ASSETS, copy_of, present
from ldes_sweep.backends.pypsa.storage import RATIOS
from ldes_sweep.backends.pypsa.transform import limits
from ldes_sweep.valuation.portfolio import Portfolio

#: A unit that was sized apart is held by its ratios, which need some power to be ratios of.
_LEAST_MW = 1e-9


def _listed(n: pypsa.Network, sizes: pd.DataFrame, lines: pd.Series) -> dict[str, pd.Series]:
    """By component, the capacities of those members that the portfolio lists."""
    found = {}
    for component in present(n):
        column = "capacity_mwh" if component.name == "Store" else "capacity_mw"
        names = component.static.index[component.static["active"]]
        listed = pd.concat([sizes[column], lines]).reindex(f"{component.name} " + names)
        found[component.name] = listed.set_axis(names).dropna()
    return found


def fix(read: pypsa.Network, portfolio: Portfolio) -> pypsa.Network:
    n = copy_of(read)
    for kind, solved in _listed(n, portfolio.solved, portfolio.lines).items():
        n.c[kind].static.loc[solved.index, f"{ASSETS[kind]}_set"] = solved
    before = limits.taken(n)["least"]
    for kind, held in _listed(n, portfolio.resources, portfolio.lines).items():
        static, size = n.c[kind].static, ASSETS[kind]
        if kind == "Transformer":  # its reactance is per unit of s_nom, which must stay
            free = {"s_nom_min": 0.0, "s_nom_max": inf, "overnight_cost": nan}
            for name, value in (free | {"capital_cost": 0.0, "fom_cost": 0.0}).items():
                static.loc[held.index, name] = value
            static.loc[~static["s_nom_extendable"], "s_nom_set"] = nan
            curves = n.c[kind].piecewise["capital_cost"]
            n.c[kind].piecewise["capital_cost"] = curves.drop(
                columns=held.index, level=0, errors="ignore"
            )
            continue
        static.loc[held.index, size] = held
        static.loc[held.index, [f"{size}_extendable", f"{size}_set"]] = [False, nan]
    units = n.c.storage_units.static
    for column, ratio in RATIOS.items():
        free = units.index[units[ratio.attribute].isna() & ~units["p_nom_extendable"]]
        if len(free):
            units.loc[free, "p_nom"] = power = units.loc[free, "p_nom"].clip(lower=_LEAST_MW)
            amount = portfolio.resources.loc["StorageUnit " + free, column].to_numpy()
            units.loc[free, ratio.attribute] = ratio.sign * amount / power
    n.c.global_constraints.static.loc[before.index, "constant"] += limits.taken(n)["least"] - before
    return n
