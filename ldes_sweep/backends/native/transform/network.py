"""Scale demand, price lost load, and change, remove or add lines."""

from dataclasses import replace
from math import inf

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.system.data import LINE_COLUMNS, System, table
from ldes_sweep.backends.native.system.reshape import policy_columns
from ldes_sweep.errors import InputError
from ldes_sweep.grid.patterns import listed, match_note, matching, unused_names
from ldes_sweep.grid.scenario import Demand, LineEdit

_PROPERTIES = (
    *("existing_mw", "max_new_mw", "invest_usd_per_mw_yr", "loss", "mw_per_rad"),
    "reserve_credit",
)


def scale_demand(system: System, demand: Demand) -> System:
    zones = system.zones.index.to_series()
    factors = np.full(len(zones), demand.scale)
    for pattern, factor in demand.zones.items():
        if factor is not None:
            factors[matching([zones], pattern, f"demand.zones.{pattern}").to_numpy()] *= factor
    if (factors == 1).all():
        return system
    return replace(system, demand=system.demand * factors[:, None, None])


def price_lost_load(system: System, demand: Demand) -> System:
    """The dearest tier takes the price, and the others keep their ratio to it, as in GenX."""
    if (price := demand.lost_load_usd_per_mwh) is None:
        return system
    tiers = system.segments
    if (dearest := tiers.loc[tiers["max_share"] > 0, "usd_per_mwh"].max()) > 0:
        tiers = tiers.assign(usd_per_mwh=tiers["usd_per_mwh"] / dearest * price)
    else:
        only = {"usd_per_mwh": price, "max_share": 1.0}
        tiers = pd.DataFrame(only, pd.RangeIndex(1, 2, name="segment"))
    return replace(system, segments=tiers)


def edit_lines(system: System, key: str, edit: LineEdit) -> System:
    """Apply one change. `key` is its place in the settings, for messages."""
    zones = system.zones.index.to_series()
    one, other = (
        zones[matching([zones], pattern, f"{key}.between")]
        for pattern in (*listed(edit.between), "*")[:2]
    )
    lines = system.lines.copy()
    if edit.add:
        lines = _with_line(lines, one, other, key)
        chosen = lines.index[-1:]
    else:
        start, end = lines["start"], lines["end"]
        chosen = lines.index[start.isin(one) & end.isin(other) | start.isin(other) & end.isin(one)]
        if chosen.empty:
            raise InputError(f"{key}.between: no line joins these zones; `add: true` makes one")
        system = replace(
            system, notes=(*system.notes, match_note(key, len(chosen), "line", edit.set))
        )
    if edit.remove:
        return replace(system, lines=lines.drop(chosen))
    for verb, changes in (("set", edit.set), ("scale", edit.scale)):
        for name, value in changes.items():
            if value is not None:
                _change(system, lines, chosen, verb, name, value, f"{key}.{verb}.{name}")
    if edit.add and not lines.loc[chosen, ["existing_mw", "max_new_mw"]].to_numpy().any():
        raise InputError(f"{key}: the new line can carry nothing; set existing_mw or max_new_mw")
    return replace(system, lines=table(lines, LINE_COLUMNS, "line"))


def _with_line(lines: pd.DataFrame, one: pd.Series, other: pd.Series, key: str) -> pd.DataFrame:
    if len(one) != 1 or len(other) != 1 or one.equals(other):
        raise InputError(
            f"{key}.between: this matches {', '.join(dict.fromkeys([*one, *other]))}; "
            "a new line joins one zone to one other, so name each"
        )
    name = unused_names([key.removeprefix("lines.")], lines.index)
    new = pd.DataFrame({"start": one.iloc[0], "end": other.iloc[0]}, name)
    return table(pd.concat([lines, new]) if len(lines) else new, LINE_COLUMNS, "line")


def _change(
    system: System,
    lines: pd.DataFrame,
    chosen: pd.Index,
    verb: str,
    name: str,
    value: float | str,
    key: str,
) -> None:
    if name not in _PROPERTIES:
        raise InputError(f"{key}: not a property of a line; use {', '.join(_PROPERTIES)}")
    number = inf if isinstance(value, str) else value
    if number < 0 or (number == inf and name != "max_new_mw"):
        raise InputError(f"{key}: is {value}; give a number of at least 0")
    if name == "reserve_credit":
        margins = system.policy_names("reserve")
        inside = 1.0 * (policy_columns(system.zones, margins) != 0)
        start, end = (inside.loc[lines.loc[chosen, side]].to_numpy() for side in ("start", "end"))
        lines[margins] = policy_columns(lines, margins)
        new = number * (lines.loc[chosen, margins].to_numpy() if verb == "scale" else start - end)
        lines.loc[chosen, margins] = new
    else:
        now = lines.loc[chosen, name].to_numpy()
        # Scaled by 0, even a line with no limit can no longer be built.
        new = now * number if verb == "scale" and number else np.full(len(now), number)
        lines.loc[chosen, name] = new
    if name in ("loss", "reserve_credit") and (most := np.abs(new).max(initial=0.0)) > 1:
        raise InputError(f"{key}: comes to {most:g}; give a fraction between 0 and 1")
