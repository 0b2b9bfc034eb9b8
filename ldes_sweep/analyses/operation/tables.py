"""The tables, warnings and hourly results of a fleet's operation."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.analyses.operation.fleet import PERFECT, Fleet
from ldes_sweep.analyses.operation.span import DAY_H, PENALTY, Span
from ldes_sweep.grid.settings import Settings
from ldes_sweep.valuation.warnings import CaseWarning

_KEYS = ["weather_year", "foresight_h", "terminal_value"]
_OF_TWIN = ["operating_cost_usd", "unserved_mwh", "shortfall_mwh", "violation_mwh"]
COLUMNS = [
    *(*_KEYS, "seen", "operating_cost_usd", "unserved_mwh", "saving_usd"),
    *("stored_energy_usd", "limits_usd", "shortfall_mwh", "violation_mwh"),
    *(f"without_ldes_{name}" for name in _OF_TWIN),
]
LIMITS = [*_KEYS, "fleet", "limit", "missed_by", "unit", "price_usd"]
LEVELS = [*_KEYS, "day", "level_mwh"]


def by_year(
    spans: list[Span], fleet: Fleet, without: Fleet | None, fixed_saving: float
) -> pd.DataFrame:
    seen, rows = {name: span.seen for span in spans for name in span.names}, []
    for (rule, year), own in fleet.accounts.items():
        row = dict(zip(_KEYS, (year, *rule), strict=True)) | own | {"seen": seen[year]}
        if without:
            twin = without.accounts[rule, year]
            row |= {f"without_ldes_{name}": twin[name] for name in _OF_TWIN}
            row["saving_usd"] = (
                fixed_saving + twin["operating_cost_usd"] - own["operating_cost_usd"]
            )
        rows.append(row)
    found = pd.DataFrame(rows, columns=COLUMNS).sort_values("weather_year", kind="stable")
    money = [name for name in COLUMNS if name.endswith("_usd") and "cost" not in name]
    return found.round(dict.fromkeys(money, 2) | {k: 3 for k in COLUMNS if k.endswith("_mwh")})


def worst_year(rows: pd.DataFrame, fleet: Fleet) -> pd.DataFrame:
    """The valued storage's level as each day ends, in the year that costs most over the rules."""
    year = rows.groupby("weather_year")["operating_cost_usd"].sum().idxmax()
    clock = fleet.clocks[year]
    ends = np.searchsorted(clock, np.arange(DAY_H, clock[-1] + 1, DAY_H))
    found = [
        (year, *rule, day, float(mwh))
        for (rule, own), level in fleet.levels.items()
        if own == year and fleet.levels[PERFECT, year].any()
        for day, mwh in enumerate(level[ends], 1)
    ]
    return pd.DataFrame(found, columns=LEVELS)


def hourly(fleet: Fleet) -> xr.Dataset:
    """The levels under each rule, and the values that all the years together teach."""
    rules, years = list(dict.fromkeys(rule for rule, _ in fleet.levels)), sorted(fleet.clocks)
    levels = [np.concatenate([fleet.levels[rule, year] for year in years]) for rule in rules]
    knots, values = (each[list(fleet.stores)] for each in fleet.teacher.values(without=None))
    steps = [len(fleet.clocks[year]) for year in years]
    return xr.Dataset(
        {
            "operated_level_mwh": (("rule", "operated_step"), np.array(levels)),
            "learned_value_usd_per_mwh": (("learned_store", "day", "piece"), values),
        },
        {
            "foresight_h": ("rule", [str(hours) for hours, _ in rules]),
            "terminal_value": ("rule", [value for _, value in rules]),
            "weather_year": ("operated_step", np.repeat(years, steps)),
            "learned_store": np.array(list(fleet.stores.values()), object),
            "day": np.arange(1, values.shape[1] + 1),
            "from_level_mwh": (("learned_store", "piece"), knots[:, :-1]),
            "to_level_mwh": (("learned_store", "piece"), knots[:, 1:]),
        },
    )


def warnings_of(rows: pd.DataFrame, settings: Settings) -> Iterator[CaseWarning]:
    taught = rows["terminal_value"].isin(["learned", "constant"]).any()
    if taught and rows["weather_year"].nunique() == 1:
        message = (
            "Only one year is run, so its terminal values are learned from its own neighbouring "
            "weeks, and the result is in-sample. Run several weather years to test them."
        )
        yield CaseWarning("in_sample_values", "operation", message)
    if (most := rows[["violation_mwh", "without_ldes_violation_mwh"]].max(axis=None)) > 0:
        message = (
            f"Some windows had no solution, and broke a balance, a minimum flow or a ramp by up to "
            f"{most:,.0f} MWh a year, at {PENALTY:g} times the price of lost load. See "
            "`violation_mwh` in operation.csv. More foresight may avoid it."
        )
        yield CaseWarning("operation_violation", "operation", message)
    if settings.ldes.values_any and rows["saving_usd"].isna().all():
        why = "the system has no solution without the LDES"
        if settings.ldes.existing is not None:
            why = "`ldes.existing` values the system's own store, which is never taken out"
        message = f"`saving_usd` in operation.csv is left empty, as {why}."
        yield CaseWarning("no_operated_saving", "operation", message)
