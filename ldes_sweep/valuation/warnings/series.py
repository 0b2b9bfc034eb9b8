"""Checks of the input, on plain arrays."""

from collections.abc import Iterable, Sequence

import numpy as np

from ldes_sweep.tabular.findings import some
from ldes_sweep.timeseries.gaps import spans
from ldes_sweep.valuation.warnings.warning import CaseWarning
from ldes_sweep.years import YEAR_H, whole_years

#: The rows in a day, at steps of 6 hours down to 5 minutes.
_ROWS_A_DAY = (4, 6, 8, 12, 24, 48, 96, 144, 288)


def not_a_year(span_h: float | None, weighted_h: float) -> list[CaseWarning]:
    """`span_h` is how long the series last, if known; `weighted_h` is their weights' sum."""
    if whole_years(weighted_h) != 1:
        message = (
            f"The series stands for {weighted_h:,.0f} h, not a year. The value is what the "
            "LDES earns in that time, against a year's fixed costs, so it is no annual figure and "
            f"is likely to be too {'low' if weighted_h < YEAR_H else 'high'}. Give weights that "
            "add up to a year."
        )
    elif span_h is None or whole_years(span_h):
        return []
    elif span_h < YEAR_H:
        message = (
            f"The whole series (`full`) is {span_h:,.0f} hours, not a year, and is counted "
            f"{weighted_h / span_h:,.3g} times over. The LDES cannot move energy between seasons, "
            "so the value is that of those hours alone. Give a whole year."
        )
    else:
        message = (
            f"The whole series (`full`) is {span_h:,.0f} hours, or {span_h / YEAR_H:.2f} years. "
            "Some seasons count more often than others, and the value leans toward them. Give "
            "whole years."
        )
    return [CaseWarning("not_a_year", "series", message)]


def rows_a_day(cycle: np.ndarray) -> int | None:
    """From a series that follows the day, such as all solar output. None where it does not say."""
    centred, shares = cycle - cycle.mean(), {}
    for rows in _ROWS_A_DAY:
        if len(cycle) >= 3 * rows and np.ptp(cycle) > 0:
            whole = centred[: len(cycle) // rows * rows].reshape(-1, rows).mean(axis=0)
            shares[rows] = 2 * abs(np.fft.rfft(whole)[1] / rows) ** 2 / centred.var()
    rows = max(shares, key=shares.__getitem__, default=24)
    if shares.get(rows, 0) < 0.2:
        return None
    # Hourly demand with a morning and an evening peak has a strong cycle of 12 rows too.
    return 24 if rows < 24 and shares.get(24, 1) > shares[rows] / 50 else rows


def rows_not_hours(rows: int | None, what: str) -> list[CaseWarning]:
    """`rows` is the `rows_a_day` of the series `what`."""
    if rows is None or rows == 24:
        return []
    return _not_hours(rows, f"The {what} repeats every {rows} rows")


def short_rows(rows: int, weighted_h: float) -> list[CaseWarning]:
    """From the number of rows, and the hours that the input says they stand for."""
    day = round(24 * rows / weighted_h)
    if day <= 24 or day not in _ROWS_A_DAY:
        return []
    return _not_hours(day, f"The series has {rows:,} rows that weigh {weighted_h:,.0f} hours")


def _not_hours(rows: int, evidence: str) -> list[CaseWarning]:
    step = f"{24 // rows} hours" if rows < 24 else f"{1440 // rows} minutes"
    message = (
        f"{evidence}, so a row looks like {step}, but it is taken as one "
        f"hour. Every store then acts as if it held {24 / rows:.2g} times its energy, and the "
        "value is that of another duration. Give hourly rows."
    )
    return [CaseWarning("rows_not_hours", "series", message)]


def flat_profiles(
    names: Sequence[str], lowest: np.ndarray, highest: np.ndarray
) -> list[CaseWarning]:
    """Of wind and solar plants, from each one's lowest and highest availability. None is 1."""
    flat, warnings = np.isclose(lowest, highest, rtol=0, atol=1e-6), []
    firm = "It counts as firm power, leaving storage less to do, so the value is likely too low"
    idle = "It can give nothing, so the value is that of a system without it"
    always, never = flat & np.isclose(highest, 1), flat & (highest <= 1e-6)
    for kind, mask, fault, effect in (
        ("missing_profile", always, "has no profile, or one that is always 1", firm),
        ("flat_profile", flat & ~always & ~never, "has the same availability in every hour", firm),
        ("flat_profile", never, "has an availability of 0 in every hour", idle),
    ):
        if found := [name for name, is_so in zip(names, mask, strict=True) if is_so]:
            message = f"Wind or solar ({some(found)}) {fault}. {effect}. Give it its profile."
            warnings.append(CaseWarning(kind, some(found), message))
    return warnings


def empty_stores(names: Sequence[str]) -> list[CaseWarning]:
    """Of the stores that have or may have power, but can hold nothing."""
    message = (
        f"Storage ({some(names)}) has power but no energy capacity, and can get none. It does not "
        "compete with the LDES, so the value is likely too high. Give it its energy capacity."
    )
    return [CaseWarning("empty_store", some(names), message)] if len(names) else []


def no_capacity() -> list[CaseWarning]:
    message = (
        "No resource exists or may be built, so all demand goes unserved, and the LDES has nothing "
        "to store. Give the resources their existing capacity, or let some be built."
    )
    return [CaseWarning("no_capacity", "system", message)]


def unread_cost(file: str, column: str, names: Iterable[str], instead: str) -> list[CaseWarning]:
    """`names` may be built with no investment cost, and have a number in `column`."""
    found = some(list(names))
    message = (
        f"The column {column} of {file} is not read, so building {found} is free of investment "
        f"cost, and the value may be far too low. Give the annual cost in {instead}."
    )
    return [CaseWarning("unread_cost", column, message)] if found else []


def wrong_unit(place: str, name: str, value: float, unit: str, why: str) -> list[CaseWarning]:
    message = (
        f"In {place}, {name} is {value:,.6g}, which is read as {unit} but looks like another unit: "
        f"{why}. If so, the value is that of another system. Give it in {unit}."
    )
    return [CaseWarning("wrong_unit", name, message)]


def free_fuel(names: Sequence[str]) -> list[CaseWarning]:
    message = (
        f"{some(names)} has a heat rate and no fuel price, so its fuel is free, and the value may "
        "be too low. Give fuel_usd_per_mmbtu, or 0 if the variable cost includes the fuel."
    )
    return [CaseWarning("free_fuel", some(names), message)]


def gap(subject: str, series: int, steps: np.ndarray, unit: str = "hour") -> list[CaseWarning]:
    """`steps` is what `find_gaps` gave for that many series."""
    effect = (
        "The model sees a surplus that never was, which moves the value"
        if subject.startswith("demand")
        else "The model builds for a shortage that never was, which can raise the value"
    )
    message = (
        f"All {subject} ({series:,} series) drops suddenly to zero in {steps.sum():,} {unit}(s) "
        f"({spans(steps)}), which looks like missing data. {effect}. `repair_gaps: true` "
        "interpolates across it."
    )
    return [CaseWarning("gap", subject, message)] if steps.any() else []


def ignored(name: str, what: str, instead: str) -> CaseWarning:
    """`instead` says what is solved without `what`."""
    message = (
        f"The case is solved without {what} (`ignore`): {instead}. The value is that of this "
        "simpler system, and may differ either way from that of the case as written."
    )
    return CaseWarning("ignored", name, message)
