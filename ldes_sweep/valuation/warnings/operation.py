"""Checks of a solution, on plain arrays. `hours` is the hours of a year that each step is for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ldes_sweep.valuation.warnings.warning import CaseWarning, figure

#: Below this share of demand, a flow is the solver's tolerance.
NOISE = 1e-6
#: The share of its output that a technology may charge back in the same hours, unremarked.
_OVERLAP = 0.02
#: The share of demand that may go unserved, and of the value that may come of it, unremarked.
_UNSERVED, _SCARCITY = 1e-3, 0.25
#: The share of its capacity by which a store's level may leave its limits, unremarked.
_BREACH = 1e-3


def burning_stores(
    names: Sequence[str],
    charge: np.ndarray,
    discharge: np.ndarray,
    round_trip: np.ndarray,
    hours: np.ndarray,
    demand_mwh: float,
    paid: np.ndarray | bool = True,
) -> list[CaseWarning]:
    """Flows are MW at the grid, on (store, step). Stores of one name are reported together.

    `paid` is False where wasting energy gains nothing, and is only one of many equal solutions.
    """
    overlap = (np.minimum(charge, discharge).clip(min=0) * paid) @ hours
    sums = {"overlap": overlap, "lost": overlap * (1 / round_trip - 1), "out": discharge @ hours}
    table = pd.DataFrame(sums, list(names)).groupby(level=0, sort=False).sum()
    table = table[
        (table["lost"] > NOISE * demand_mwh) & (table["overlap"] > _OVERLAP * table["out"])
    ]
    return [
        CaseWarning(
            "burning_store",
            str(name),
            f"{name} loses {figure(row['lost'])} MWh a year by charging and discharging in the "
            f"same hours ({row['overlap'] / row['out']:.0%} of its output). The model is paid to "
            "waste energy, and part of the LDES's value may be for the same. Look for output "
            "that cannot be curtailed, or a policy that rewards losses, such as a CO2 rate cap "
            "that counts them as demand.",
        )
        for name, row in table.sort_values("lost", ascending=False).iterrows()
    ]


def unserved_energy(
    unserved_mw: np.ndarray, demand_mwh: float, hours: np.ndarray, value_share: float = 0.0
) -> list[CaseWarning]:
    """`unserved_mw` is by step. `value_share` is how much of the LDES's value comes of it."""
    short = unserved_steps(unserved_mw, demand_mwh, hours)
    energy = float(unserved_mw[short] @ hours[short])
    if not short.any() or (energy <= _UNSERVED * demand_mwh and value_share < _SCARCITY):
        return []
    effect = (
        f"The LDES earns {min(value_share, 1):.0%} of its value in those hours, so the value "
        "follows the price put on lost load"
        if value_share >= _SCARCITY
        else "Prices in those hours are the price put on lost load, so the value is that of a "
        "system which fails"
    )
    message = (
        f"{figure(energy)} MWh a year ({figure(100 * energy / demand_mwh)}% of demand) go "
        f"unserved, in {figure(hours[short].sum())} hours. {effect}. Check that price, and that "
        "firm capacity can be built."
    )
    return [CaseWarning("unserved_energy", "demand", message)]


def unserved_steps(unserved_mw: np.ndarray, demand_mwh: float, hours: np.ndarray) -> np.ndarray:
    """By step, whether any demand really goes unserved."""
    return unserved_mw > 10 * NOISE * demand_mwh / hours.sum()


def level_outside_limits(store: str, share: float) -> list[CaseWarning]:
    """`share` is how far the level strays over the year, as a share of the store's capacity."""
    message = (
        f"Over the year, the level of {store} leaves its limits by up to {share:.1%} of its "
        "capacity. The model uses energy or room that the store does not have, so the value may be "
        "off. `linking: bounded` prevents this."
    )
    return [CaseWarning("level_outside_limits", store, message)] if share > _BREACH else []


def not_built(regions: set[str], least: str) -> list[CaseWarning]:
    """`least` names the property that holds a store's power up."""
    message = (
        "The store that `ldes.existing` names has no capacity in the region {}, so it has no value "
        f"there, and `all` leaves the region out. Hold some in with an edit that sets `{least}`, "
        "or read the first kW's value from `surface`."
    )
    return [CaseWarning("not_built", name, message.format(name)) for name in sorted(regions)]
