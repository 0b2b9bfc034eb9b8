"""The hourly tables: demand, fuel prices and availability."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ldes_sweep.tabular.cells import key
from ldes_sweep.tabular.findings import Findings, closest, some
from ldes_sweep.tabular.tables import FRACTION, NOT_NEGATIVE, POSITIVE, Range, Table

# A little over 1 is left alone: rescaled profiles, and panels on a cold bright day, reach it.
# Far more may be a percentage. Below 0, GenX would bar the whole plant for the sake of one hour.
_AVAILABILITY = Range("a fraction of capacity, from 0 to 1", 0, 1.1).tolerating(0, 10)
_CO2_CONTENT = Range("t of CO2 per MMBtu, such as 0.053 for gas", -1, 1)
NO_FUEL = "None"


@dataclass(frozen=True)
class Fuels:
    """Each fuel's hourly price in USD/MMBtu, and its CO2 in t/MMBtu."""

    prices: dict[str, np.ndarray]
    co2: dict[str, float]


def check_hours(rows: Table, hours: int) -> None:
    """A series has one row for each of the demand's hours. GenX takes them by position."""
    if len(rows) != hours:
        last = f", the last in row {rows.rows[-1]}" if len(rows) else ""
        rows.problem(
            f"column Time_Index has {len(rows)} hours{last}, but the demand has {hours}; give "
            "every series the same length"
        )
    index = _time_index(rows)
    jumps = np.r_[False, np.abs(np.diff(index) - 1) > 0][: len(rows)]

    def jump(at: int) -> str:
        return f"is {index[at]:g} after {index[at - 1]:g}"

    if (np.diff(np.sort(index)) == 1).all():  # every hour is there, so the rows were shuffled
        rows.flag(jumps, "Time_Index", lambda at: f"{jump(at)}; put the rows in order")
    else:
        rows.remark(jumps, "Time_Index", lambda at: f"{jump(at)}; the rows count as they stand")


def _time_index(rows: Table) -> np.ndarray:
    """NaN where an hour's label is no number."""
    return rows.reporting_to(Findings()).numbers("Time_Index")


def first_hours(source: Table, hours: int) -> Table:
    """As many rows of availability as the demand has hours. GenX reads no more."""
    if len(source) > hours:
        source.note(f"has {len(source):,} hours; the first {hours:,} are used, to match the demand")
        source = source.where(np.arange(len(source)) < hours)
    check_hours(source, hours)
    return source


def hour_rows(demand: Table, flat: bool) -> Table:
    """The demand table, less any last rows that are not hours."""
    series = [name for name in ("Demand_MW_z1", "Load_MW_z1") if name in demand]
    indexed = demand.filled("Time_Index")
    filled = np.any([indexed, *(demand.filled(name) for name in series)], axis=0)
    if not indexed.any():
        return demand
    counted = indexed if flat else filled
    beyond = np.arange(len(demand)) > np.flatnonzero(counted)[-1]
    demand.remark(beyond & filled, "Time_Index", "is empty, so the row is not an hour")
    return demand.where(~beyond)


def read_demand(source: Table, zones: int) -> np.ndarray:
    """MW by zone and hour."""
    old = source.numbered("Load_MW_z") and not source.numbered("Demand_MW_z")
    prefix = "Load_MW_z" if old else "Demand_MW_z"
    if extra := [f"{prefix}{n}" for n in source.numbered(prefix) if n > zones]:
        source.note(
            f"column {some(extra)} is left out, as in GenX, since Network.csv does not list its "
            "zone (without that file a case has one zone)"
        )
    if not len(source):
        source.problem("has no hours; give a row for each")
    check_hours(source, len(source))
    return np.array([source.numbers(f"{prefix}{zone + 1}") for zone in range(zones)])


def read_segments(source: Table) -> pd.DataFrame:
    """The price and size of each segment of unserved energy."""
    count = len(source.leading("Demand_Segment"))
    rows = np.arange(len(source)) < count
    cost = source.numbers(
        "Cost_of_Demand_Curtailment_per_MW", NOT_NEGATIVE.tolerating(), rows=rows
    )[rows]
    share = source.numbers("Max_Demand_Curtailment", FRACTION.tolerating(0, 2), rows=rows)[rows]
    if "Demand_Segment" in source:
        unnumbered = source.filled("Max_Demand_Curtailment") & ~rows
        source.remark(unnumbered, "Demand_Segment", "is empty, so the segment is left out")
    segments = {
        "usd_per_mwh": cost * source.leading("Voll", POSITIVE.tolerating(0))[0],
        "max_share": share,
    }
    return pd.DataFrame(segments, pd.RangeIndex(1, len(cost) + 1, name="segment"))


def fuel_names(source: Table, flat: bool) -> list[str] | None:
    """The fuels that have a column; None where the table could not be read.

    In the 0.3 layout, a column None that is not all 0 is charged like any other.
    """
    if not source.header:
        return None
    priced = np.nan_to_num(source.reporting_to(Findings()).numbers(NO_FUEL, default=0)).any()
    if priced:
        source.note(f"column {NO_FUEL} is not all 0; it is {'charged' if flat else 'not used'}")
    skipped = {"", "time_index"} | (set() if priced and flat else {key(NO_FUEL)})
    return [name for name in source.header if key(name) not in skipped]


def read_fuels(source: Table, used: Collection[str], hours: int, capped: bool) -> Fuels:
    """The first row holds the CO2 contents, and the others the prices.

    A content that may be in kg is refused only where emissions are `capped`.
    """
    content = _CO2_CONTENT if capped else _CO2_CONTENT.tolerating()
    first = np.arange(len(source)) == 0
    if len(source) == hours and _time_index(source)[:1].tolist() == [1]:
        source.flag(first, "Time_Index", "is 1; put a row 0 above it, with each fuel's CO2 content")
    else:
        check_hours(source.where(~first), hours)
    fuels = Fuels({}, {})
    for name in dict.fromkeys(used):
        if name and name in source:
            prices = source.numbers(name, rows=~first, exact=True)
            co2 = source.numbers(name, content, rows=first, exact=True)
            fuels.prices[name], fuels.co2[name] = prices[1:], co2[:1].sum()
    return fuels


def read_profiles(
    source: Table, kinds: pd.Series, resources: Collection[str], absent_is: float = 1
) -> dict[str, np.ndarray]:
    """The profiles of the resources in `kinds`, but for those that are always 1.

    `resources` names every resource of the case. `absent_is` stands in for a missing column.
    """
    names = set(resources)
    profiles, absent, respelt = {}, {}, []
    for name, kind in zip(kinds.index, kinds, strict=True):
        if _has_column(source, name, names):
            allowed = NOT_NEGATIVE.tolerating() if kind == "hydro" else _AVAILABILITY
            values = source.numbers(name, allowed, exact=True)
            if name not in source.spellings(name):
                respelt.append(name)
        else:
            absent[name] = kind in ("vre", "hydro", "flex")
            values = np.full(len(source), float(absent_is))
        if (values != 1).any():
            profiles[name] = values
    _note_absent(source, absent, names, absent_is)
    if respelt:
        source.note(f"the column of {some(respelt)} is spelt another way; GenX would not find it")
    return profiles


def _note_absent(
    source: Table, absent: dict[str, bool], resources: Collection[str], absent_is: float
) -> None:
    """`absent` is true for the resources whose output should vary."""
    keys = {key(name) for name in resources} | {"time_index", ""}
    spare = [name for name in source.header if key(name) not in keys]
    likes = {name: closest(name, spare, 0 if varies else 0.9) for name, varies in absent.items()}
    if noted := [name for name, varies in absent.items() if varies or likes[name]]:
        unused = list(dict.fromkeys(likes[name] for name in noted if likes[name]))
        source.findings.notes.append(
            f"{source.path.name} has no column for {some(noted)}, so, as in GenX, availability "
            f"there is {absent_is} in every hour"
            + (
                f"; its column {some(unused)} is no resource's, and may be misnamed"
                if unused
                else ""
            )
        )


def _has_column(source: Table, name: str, resources: Collection[str]) -> bool:
    """A column spelt a little differently is this resource's, unless it is another's."""
    if name not in source:
        return False
    spellings = source.spellings(name)
    return name in spellings or any(other not in resources for other in spellings)
