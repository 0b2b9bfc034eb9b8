"""A fleet's loss of load and credits, with more samples until their errors are small enough."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import pandas as pd

from ldes_sweep.adequacy.credits import increments, marginal_elcc
from ldes_sweep.adequacy.fleet import Fleet, Line, Plant, Store
from ldes_sweep.adequacy.simulate import Simulator, Tally
from ldes_sweep.adequacy.standard import Search
from ldes_sweep.grid.adequacy import Adequacy
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.results.adequacy import ALL, LOLE

#: The first round has this many samples, and as many days of shortfall at the standard. Fewer say
#: too little about their own error.
_FIRST = 30
#: The least and the most by which a round multiplies the samples.
_GROWTH = 1.5, 8.0
#: Another order of discharging must save this share of the peak demand.
_CLEARLY = 0.003


@dataclass(frozen=True)
class Assessment:
    as_built: Tally
    at_standard: Tally
    #: The firm capacity to add, which is below 0 where the fleet has some to spare.
    firm_mw: float
    firm_error_mw: float
    elcc: pd.DataFrame
    #: By store, its most hours at full power in a year, in any run of all hours.
    full_power_h: np.ndarray
    #: Whether the errors met their tolerances before the cap.
    settled: bool
    #: Whether batteries cycled beside the long stores.
    cycling: bool


def assess(
    fleet: Fleet,
    settings: Adequacy,
    ldes: Ldes,
    threads: int = 1,
    tell: Callable[[str], None] = lambda stage: None,
) -> Assessment:
    """`tell` hears of the progress often, and may raise to stop it."""
    wanted, standard = increments(fleet, ldes, settings.duration_h), settings.lole_days_per_yr
    added, stage = [store for each in wanted for store in each.stores], "finding the standard"
    parts: list[Plant | Store | Line] = [*fleet.plants, *fleet.stores, *fleet.lines]
    is_random = any(each.outage.forced_outage_rate for each in parts)
    most = max(int(settings.max_sample_years / max(fleet.years, 1)), 2) if is_random else 1
    first = min(max(_FIRST, ceil(_FIRST / standard / fleet.years)), most)

    def grown(samples: int, excess: float) -> int:
        return min(ceil(samples * np.clip(1.25 * excess**2, *_GROWTH)), most)

    def simulating(hours: float) -> Simulator:
        own = replace(fleet, long_counts_as_h=hours)
        return Simulator(own, settings.seed, added, threads, lambda: tell(stage))

    # A few samples find where to look, so that the rest are not run far from the standard.
    orders = map(simulating, [np.inf, *_other_orders(fleet) * (settings.dispatch == "auto")])
    simulator, start_mw = _best(orders, ceil(first / 8), 3 * standard)
    samples, step = first, simulator.step_mw
    start_mw -= 2 * step
    search = Search(simulator, samples, start_mw)
    output = search.at(start_mw).full_power_h
    while True:
        low, firm_mw = search.crossing(standard)
        # A step below the last miss, no increment can end all shortfalls and hide its worth.
        base_mw, missed, met = low - step, search.at(low), search.at(firm_mw)
        excess = (missed.error[ALL] / missed.value[ALL]).max() / settings.loss_tolerance
        if excess <= 1 or samples == most:
            elcc = marginal_elcc(simulator, samples, base_mw, search.at(base_mw), wanted)
            excess = max([excess, *elcc["standard_error"].dropna() / settings.tolerance])
        if excess <= 1 or samples == most:
            break
        start_mw = search.crossing(standard + 4 * missed.error[ALL, LOLE], 1.0)[0] - 2 * step
        samples = grown(samples, excess)
        stage = f"{samples * fleet.years:,.0f} sample-years at the standard"
        search = Search(simulator, samples, start_mw, search.at(start_mw), firm_mw - start_mw)
    firm_error_mw, settled = search.error_mw(standard), excess <= 1

    # Shortfalls far rarer than the standard's are known only as well as the standard's are.
    enough, samples = samples, min(_FIRST, most)
    while True:
        stage = f"{samples * fleet.years:,.0f} sample-years as built"
        built = simulator.run(samples, keep=False)
        own = built.value[ALL]
        sizes = np.maximum(own, met.value[ALL]) if samples >= enough else own
        excess = (built.error[ALL] / sizes).max() / settings.loss_tolerance
        if not own.any():
            excess = np.sqrt(enough / samples)
        if excess <= 1 or samples == most:
            break
        more = grown(samples, excess)
        samples = min(more, enough) if samples < enough else more
    output = np.maximum(built.full_power_h, output)
    settled, cycling = settled and excess <= 1, simulator.fleet.long_counts_as_h < np.inf
    return Assessment(built, met, firm_mw, firm_error_mw, elcc, output, settled, cycling)


def _other_orders(fleet: Fleet) -> list[float]:
    """Longest first keeps batteries full while lossy stores run dry. These counts do not."""
    short = [store for store in fleet.stores if store.rated and store.cycles]
    if not short or all(store.cycles for store in fleet.stores):
        return []
    hours = sum(np.max(store.energy_mwh) for store in short) / sum(store.mw for store in short)
    return [2 * hours, hours, hours / 3]


def _best(orders: Iterator[Simulator], samples: int, lole: float) -> tuple[Simulator, float]:
    """The first, unless another needs clearly less firm capacity; and MW that just miss a LOLE."""
    best = next(orders)
    search = Search(best, samples, 0.0)
    least_mw = search.crossing(lole, 1.0)[0]
    for other in orders:
        tried_mw = least_mw - _CLEARLY * other.fleet.peak_mw
        if (search := Search(other, samples, tried_mw)).at(tried_mw).lole <= lole:
            best, least_mw = other, search.crossing(lole, 1.0)[0]
    return best, least_mw
