"""The tables `demand` and `profiles`, on the same hours."""

import re

import numpy as np

from ldes_sweep.backends.native.sources.plain.cells import REMARKS
from ldes_sweep.errors import InputError
from ldes_sweep.tabular.cells import column_key
from ldes_sweep.tabular.dates import show, time_columns
from ldes_sweep.tabular.hours import Hours, is_leap_day, read_hours
from ldes_sweep.tabular.tables import Range, Table

_DEMAND = Range("a number of MW", 0).tolerating()
#: Panels on a cold bright day pass their rating a little, and inverters draw a little at night.
_AVAILABILITY = Range(
    "a fraction of capacity from 0 to 1, not MW or a percentage", -0.02, 1.2, symbol="%"
)
_OTHER_UNIT = re.compile(r"(?<![a-z])[kgt]wh?(?![a-z])", re.IGNORECASE)


def value_columns(table: Table) -> list[str]:
    """The names of the columns that hold numbers: not the time, and not remarks."""
    times = set(map(column_key, [*time_columns(table), *REMARKS]))
    names = {column_key(name): name for name in reversed(table.header)}
    if "" in names and "" not in times and table.filled("").any():
        table.problem(f"column {table.header.index('') + 1} has no name; name it, or remove it")
    return [name for plain, name in names.items() if plain and plain not in times][::-1]


def align(demand: Table, profiles: Table | None) -> tuple[Hours, Hours]:
    """Each table's rows for the same hours: by time where both have dates, or else by position."""
    own = read_hours(demand)
    if profiles is None:
        return own, own
    other = read_hours(profiles, own.offset)
    if own.starts is None or other.starts is None:
        dated = other if own.starts is None else own
        if len(demand) != len(profiles) or (np.diff(dated.rows[:, 0]) < 0).any():
            raise InputError(
                f"{profiles.path}: has {len(profiles):,} rows and {demand.path.name} has "
                f"{len(demand):,}, and without dates in both they are matched row by row; give "
                "both a column `time`, or the same hours in the same order"
            )
        return dated, dated
    if (own.offset is None) != (other.offset is None):
        with_, without = (demand, profiles) if other.offset is None else (profiles, demand)
        raise InputError(
            f"{without.path}: its times have no offset from UTC, and those of {with_.path.name} "
            "have, so they could be matched in more than one way; give offsets, as in "
            "2018-01-31 13:00-05:00, in both tables or in neither"
        )
    found = np.isin(own.starts, other.starts)
    lacking = own.starts[~found]
    if len(lacking) and not (is_leap_day(lacking).all() and len(lacking) % 24 == 0):
        raise InputError(
            f"{profiles.path}: lacks {len(lacking):,} of the hours of {demand.path.name}, from "
            f"{show(lacking[0])}; it runs from {show(other.starts[0])} to "
            f"{show(other.starts[-1])}. Give both the same hours, or remove `time` from one to "
            "match them row by row"
        )
    if len(lacking):
        demand.note(f"the leap days that {profiles.path.name} lacks are left out")
    if spare := len(other.starts) - found.sum():
        profiles.note(f"{spare:,} hours for which there is no demand are left out")
    return own.where(found), other.where(np.isin(other.starts, own.starts))


def read_demand(table: Table, zones: list[str], hours: Hours) -> np.ndarray:
    """MW on (zone, hour)."""
    values = np.empty((len(zones), len(hours.rows)))
    for zone, row in zip(zones, values, strict=True):
        if unit := _OTHER_UNIT.search(zone):
            table.problem(f"column {zone}: its name says {unit[0]}; give MW, and rename it")
        column = table.numbers(zone, _DEMAND)
        total = len(column) > 3 and column[-1] and np.isclose(column[-1], column[:-1].sum(), 1e-3)
        last = np.arange(len(column)) == len(column) - 1
        table.flag(last & bool(total), zone, "is the sum of the rows above; remove the totals")
        row[:] = hours.of(column)
    return values


def read_profiles(table: Table, names: list[str], hours: Hours) -> np.ndarray:
    """Availability on (profile, hour)."""
    values = np.empty((len(names), len(hours.rows)))
    for name, row in zip(names, values, strict=True):
        column = table.numbers(name, _AVAILABILITY)
        table.remark(column < 0, name, "is just below 0, and is taken as 0")
        table.remark(column > 1, name, "is above 1, and is used as it is")
        row[:] = hours.of(column.clip(min=0))
    return values
