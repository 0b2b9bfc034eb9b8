"""The loss of load of the fleet that a case built, and the capacity credit of its storage."""

from collections.abc import Iterator
from math import nan
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.adequacy.fleet import Fleet, Line, Plant, Store
from ldes_sweep.adequacy.outages import PROPERTIES, SOURCE
from ldes_sweep.analyses.analysis import Analysis, UnsolvedError
from ldes_sweep.analyses.solver import Solver
from ldes_sweep.errors import InputError
from ldes_sweep.grid.adequacy import Adequacy
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.grid.settings import Settings
from ldes_sweep.results import adequacy as layout
from ldes_sweep.results.adequacy import ALL, AS_BUILT, AT_STANDARD, LOLE
from ldes_sweep.results.layout import Record
from ldes_sweep.tabular.findings import some
from ldes_sweep.valuation.reading import Outcome
from ldes_sweep.valuation.solution import steps
from ldes_sweep.valuation.value import SMALLEST_VALUE, VALUE
from ldes_sweep.valuation.warnings.warning import CaseWarning, figure

if TYPE_CHECKING:
    from ldes_sweep.adequacy.assess import Assessment

#: Part of the case id. Raise it with any change that can move an answer.
VERSION = 1


def _settings(settings: Settings) -> Adequacy:
    assert isinstance(settings.adequacy, Adequacy)
    return settings.adequacy


def _simulate(solver: Solver, own: Outcome) -> None:
    from ldes_sweep.adequacy.assess import assess  # which needs Numba

    assert own.solution is not None
    s, fleet = solver.settings, solver.weather().with_outages(own.solution)
    if not fleet.peak_mw > 0:
        raise InputError("adequacy: the system has no demand, and so none to lose; leave this out")
    with solver.timing() as is_late:

        def tell(stage: str) -> None:
            solver.tell(f"adequacy, {stage}")
            if is_late():
                late = {"status": "time_limit", "message": f"the time limit came at {stage}"}
                raise UnsolvedError("adequacy", Outcome(late))

        found = assess(fleet, _settings(s), s.ldes, solver.threads, tell)
    own.tables.update(_tables(fleet, found), outages=_outages(fleet))
    own.tables["elcc"] = _beside_the_case(found.elcc, own).assign(
        duration_basis=s.ldes.duration_basis
    )
    own.warn([*_of_inputs(fleet, own), *_of_answers(fleet, found, own, s), *fleet.warnings])
    own.warn(_of_placing(fleet, s.ldes))


def _tables(fleet: Fleet, found: "Assessment") -> dict[str, pd.DataFrame]:
    losses, when = [], []
    for basis, tally in ((AS_BUILT, found.as_built), (AT_STANDARD, found.at_standard)):
        rows = pd.DataFrame({"value": tally.value, "standard_error": tally.error})
        if basis == AT_STANDARD:
            shares = pd.Series(fleet.shares).groupby(list(fleet.regions)).sum()
            for region, share in {**shares, ALL: 1.0}.items():
                firm = share * found.firm_mw, share * found.firm_error_mw
                rows.loc[(region, layout.FIRM), :] = firm
        about: Record = {"weather_years": fleet.years, "sample_years": tally.samples * fleet.years}
        about["dispatch"] = "batteries_cycle" if found.cycling else "longest_first"
        losses.append(rows.reset_index().assign(basis=basis, **about))
        when.append(tally.when.reset_index().assign(basis=basis))
    return {"adequacy": pd.concat(losses), "shortfalls": pd.concat(when)}


def _outages(fleet: Fleet) -> pd.DataFrame:
    """The figures that were used. A line's MW are those that it gives."""
    rows = []
    parts: list[Plant | Store | Line] = [*fleet.plants, *fleet.stores, *fleet.lines]
    for each in (each for each in parts if each.outage.forced_outage_rate):
        share, (unit, *rest) = each.efficiency if isinstance(each, Line) else 1.0, each.outage
        rows.append((each.technology, round(unit * share, 6), *rest, each.mw * share))
    names = ["technology", *PROPERTIES, "defaults"]
    table = pd.DataFrame(rows, columns=[*names, "capacity_mw"])
    return table.groupby(names, as_index=False).sum()


def _beside_the_case(elcc: pd.DataFrame, own: Outcome) -> pd.DataFrame:
    """The valued store gets its credit in the case, and what the ELCC would do to its value."""
    assert own.solution is not None
    credit, values = _assumed_credit(own.solution), own.tables["values"]
    part = values.loc[(values["region"] == ALL) & (values["component"] == "capacity"), VALUE]
    found = dict.fromkeys(["assumed_credit", "effective_credit"], credit)
    firm = _firm_usd_per_kw_yr(own.solution) if credit > 0 and len(part) else nan
    # The margin counts only what the store can give, so its limits lower its credit already.
    if firm >= SMALLEST_VALUE:
        found["effective_credit"] = round(part.sum() / firm, 6)
    change = firm * elcc["marginal_elcc"] - part.sum()
    is_valued = (elcc["role"] == "valued") & (elcc["capacity_mw"] > 0)
    rows = elcc.assign(**found, value_change_usd_per_kw_yr=change)
    rows.loc[~is_valued, [*found, "value_change_usd_per_kw_yr"]] = nan
    return rows


def _firm_usd_per_kw_yr(solution: xr.Dataset) -> float:
    """What a kW with full credit would earn in the margins that count the valued storage."""
    prices = np.nan_to_num(steps(solution, "reserve_price_usd_per_mwh"))
    earned = (solution["reserve_credit"].values != 0) @ (prices @ steps(solution, "weight_h"))
    return float(np.average(earned, weights=solution["valued_capacity_mw"].values)) / 1000


def _assumed_credit(solution: xr.Dataset) -> float:
    """Each store's highest in any reserve margin, weighted by its power."""
    if (
        "reserve_credit" not in solution
        or not (power := solution["valued_capacity_mw"].values).any()
    ):
        return nan
    return round(float(np.average(solution["reserve_credit"].values.max(axis=1), weights=power)), 6)


def _of_inputs(fleet: Fleet, own: Outcome) -> Iterator[CaseWarning]:
    if fleet.years < 1.5:
        span = "one weather year" if fleet.years >= 1 else f"only {fleet.hours:,} hours"
        message = (
            f"Adequacy is simulated on {span}, so the risk of other weather is missing from the "
            "loss of load, the ELCC and their errors. Long storage is then likely to look firmer "
            "than it is. Give a series of many years."
        )
        yield CaseWarning("one_weather_year", "adequacy", message)
    outages = own.tables["outages"]
    if len(names := outages["technology"][outages["defaults"] != ""].unique()):
        message = (
            f"The system lacks outage figures for {some(list(names))}, so those of {SOURCE} are "
            "used, as outages.csv lists. The loss of load rests on them. Set `unit_mw`, "
            "`forced_outage_rate` and `repair_time_h` with an edit."
        )
        yield CaseWarning("default_outages", "adequacy", message)


def _of_placing(fleet: Fleet, ldes: Ldes) -> list[CaseWarning]:
    """A store that the fleet lacks has no place there, and is spread as new storage is."""
    is_new = ldes.existing is None and not any(store.valued for store in fleet.stores)
    if not (is_new and ldes.zones and ldes.duration_h != "auto" and len(fleet.demand) > 1):
        return []
    message = (
        "The fleet has none of the store, so the ELCC of its first MW is for a store in every "
        "zone, by peak demand, and not in `ldes.zones` alone. For those zones, force a little in "
        "with `ldes.power_mw`."
    )
    return [CaseWarning("adequacy_simplified", "ldes.zones", message)]


def _of_answers(
    fleet: Fleet, found: "Assessment", own: Outcome, s: Settings
) -> Iterator[CaseWarning]:
    standard, built = _settings(s).lole_days_per_yr, found.as_built
    if layout.misses(built.lole, built.error[ALL, LOLE], standard):
        message = (
            f"The fleet needs {figure(found.firm_mw)} MW more of firm capacity to meet the "
            f"standard of {standard:g} days a year: as built, it loses load on "
            f"{figure(built.lole)}. The value is that of a less reliable system. Add or raise its "
            "reserve margin, or its price of lost load."
        )
        yield CaseWarning("misses_standard", "adequacy", message)
    for row in own.tables["elcc"].to_dict("records"):
        if abs(row["marginal_elcc"] - row["effective_credit"]) > layout.CREDIT_GAP:
            message = layout.credit_advice(row, s.ldes.existing is not None, "a kW-year")
            yield CaseWarning("credit_differs", "LDES", message)
        elif row["role"] == "valued" and np.isnan(row["marginal_elcc"]):
            message = (
                "At the standard, not even firm capacity would save any load in the store's zones, "
                "since the shortfalls are beyond full lines. So its ELCC is left empty. See the "
                "regions in adequacy.csv, or move the store with `ldes.zones`."
            )
            yield CaseWarning("no_elcc", "LDES", message)
    if not found.settled:
        message = (
            "Sampling stopped with standard errors above their tolerances, at an "
            f"`adequacy.max_sample_years` of {_settings(s).max_sample_years:,}. Raise it."
        )
        yield CaseWarning("loose_adequacy", "adequacy", message)
    if found.cycling:
        message = (
            "The fleet runs short of stored energy, and not only of power. The simulation has no "
            "forecast to ration that by, so it loses more load than the case's own dispatch would, "
            "and the firm capacity needed is on the high side. `operation` shows what forecasts do."
        )
        yield CaseWarning("adequacy_simplified", "stored energy", message)
    over = {
        store.technology: hours
        for store, hours in zip(fleet.stores, found.full_power_h, strict=True)
        if hours > (store.max_full_power_h_per_yr or np.inf)
    }
    for name, hours in over.items():
        message = (
            f"The simulation runs {name} for up to {figure(hours)} hours a year at full power, "
            "past its `max_full_power_h_per_yr`, which it does not enforce. The loss of load may "
            "be too low, and the ELCC too high."
        )
        yield CaseWarning("adequacy_simplified", name, message)


ANALYSIS = Analysis(
    _simulate,
    asked=lambda settings: bool(settings.adequacy),
    # Roughly: both grow with the zones and stores, and the samples do not with the years.
    hourly_years=lambda weather, settings: 10,
    tables=layout.TABLES,
    key=lambda settings: ["adequacy", VERSION, _settings(settings).model_dump()],
    weather=lambda weather, settings: weather.check_outages(),
)
