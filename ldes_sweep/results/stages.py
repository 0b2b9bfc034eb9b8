"""The tables of a system with stages or scenarios, and the years between its stages."""

from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from math import inf

from ldes_sweep.results.layout import Record

#: The entries of a case's summary that each stage has for itself.
OF_SUMMARY = (
    *("objective_usd", "emissions_t", "unserved_mwh", "ldes_mw", "ldes_duration_h"),
    *("ldes_fixed_cost_usd", "scarcity_usd_per_kw_yr", "scarcity_h_per_yr"),
)
STAGES = (OF_SUMMARY[0], "sunk_usd", "start_yr", "weight_yr", *OF_SUMMARY[1:])
SCENARIOS = (
    *("scenario", "probability", "objective_usd", "emissions_t", "unserved_mwh"),
    "value_usd_per_kw_yr",
)
#: What a purchase in one stage saves in each, and what its last kW is worth there.
SAVINGS = ("bought_in", "saving_usd_per_yr", "marginal_value_usd_per_kw_yr")
#: The columns that break_even.csv and purchase.csv gain.
LEVELISED, FILLED = "levelised_value_usd_per_kw_yr", "years_filled"


def tables_of(points: Iterable[Record], others: Collection[str]) -> dict[str, Sequence[str]]:
    """The tables that these grid points add to the `others`. Their columns follow `stage`."""
    found: dict[str, Sequence[str]] = {}
    for point in points:
        if point.get("stages"):
            found |= {"stages": STAGES} | ({"savings": SAVINGS} if "purchase" in others else {})
        if point.get("scenarios"):
            found["scenarios"] = SCENARIOS
    return found


def filled(stages: int) -> str:
    """How the years of a store's life get their values, from so many stages."""
    if stages == 1:
        return "this stage's value holds for the whole life"
    return "each stage's value holds until the next stage, and the last one's from then on"


def spans(starts: Sequence[float], bought: float, life_yr: float) -> list[tuple[float, float]]:
    """For each stage, the ages between which a store is in it. The last stage has no end."""
    ages = [min(max(start - bought, 0.0), life_yr) for start in (*starts, inf)]
    return list(pairwise(ages))
