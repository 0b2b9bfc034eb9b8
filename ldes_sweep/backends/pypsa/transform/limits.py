"""The global constraints that go by carrier, as components are copied and merged."""

import re
from math import inf

import linopy
import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import (
    ASSETS,
    alive,
    carriers_of,
    has_periods,
    ports,
    present,
)
from ldes_sweep.backends.pypsa.transform.rules import RULES
from ldes_sweep.errors import InputError

_BY_LENGTH, _BY_COST = "transmission_volume_expansion_limit", "transmission_expansion_cost_limit"
#: These add up flows, and count an investment period's by its weighting `years`.
OVER_TIME = ("primary_energy", "operational_limit")
#: The column that names the limit which a copy's limit is added to. PyPSA's have one carrier each.
_PART_OF = "part_of"


def of_rule(n: pypsa.Network, setting: str, word: str) -> pd.DataFrame:
    """The global constraints whose type has this rule."""
    rows = n.c.global_constraints.static
    rules = [RULES.get(("GlobalConstraint", kind)) for kind in rows["type"]]
    return rows.loc[[rule is not None and getattr(rule, setting) == word for rule in rules]]


def carriers_in(limit: pd.Series) -> list[str]:
    named = limit["carrier_attribute"]
    if limit["type"] not in (_BY_LENGTH, _BY_COST):
        return [named]
    return [name.strip() for name in re.sub(r"[][()]", "", named).split(",")]


def bus_of(limit: pd.Series) -> str:
    """The bus that a limit is confined to, or ""."""
    is_placed = limit["type"] == "tech_capacity_expansion_limit" and pd.notna(limit["bus"])
    return limit["bus"] if is_placed else ""


def counted(n: pypsa.Network, limit: pd.Series) -> pd.DataFrame:
    """The assets that a limit on capacity counts: each one's `weight`, `least` and `existing`."""
    found = [pd.DataFrame(columns=["weight", "least", "existing"], dtype=float)]
    for component in present(n, *(("Line", "Link") if "transmission" in limit["type"] else ())):
        static, size = component.static, ASSETS[component.name]
        if "carrier" not in static:
            continue
        if not (own := carriers_of(n, component).isin(carriers_in(limit))).any():
            continue
        period = limit["investment_period"]
        own &= alive(static, period if pd.notna(period) and has_periods(n) else None)
        own &= static[f"{size}_extendable"]
        if bus := bus_of(limit):
            own &= static[ports(component)[0]] == bus
        weight = {_BY_LENGTH: static.get("length"), _BY_COST: component.capital_cost}
        least = static[f"{size}_set"].fillna(static[f"{size}_min"])
        most = static[f"{size}_set"].fillna(static[f"{size}_max"])
        columns = {"least": least, "existing": static[size].clip(least, most)}
        found.append(pd.DataFrame(columns).assign(weight=weight.get(limit["type"], 1.0))[own])
    return pd.concat(found)


def taken(n: pypsa.Network) -> pd.DataFrame:
    """By limit on capacity, how much of it the `least` and the `existing` capacities take."""
    limits = of_rule(n, "zones", "headroom")
    members = [counted(n, limit) for _, limit in limits.iterrows()]
    sums = [rows["weight"] @ rows[["least", "existing"]] for rows in members]
    return pd.DataFrame(sums, limits.index, ["least", "existing"])


def keep_headroom(n: pypsa.Network, before: pd.DataFrame) -> None:
    """Lines that vanish or lengthen must neither free a limit nor use it up.

    Headroom is above what exists, or above the lower bounds where the limit allows less than that.
    """
    rows, change = n.c.global_constraints.static, taken(n) - before
    whole = _whole(n)[before.index]
    room = (rows["constant"][before.index] - before["existing"]).groupby(whole).transform("sum")
    allows_existing = room >= -1e-6 * before["existing"].groupby(whole).transform("sum")
    rows.loc[before.index, "constant"] += change["existing"].where(allows_existing, change["least"])


def is_part(rows: pd.DataFrame) -> pd.Series:
    """By limit, whether it is that of some copies."""
    return rows.get(_PART_OF, pd.Series("", rows.index)).isin(rows.index)


def _of_bus(n: pypsa.Network, carrier: str) -> list[str]:
    """The buses' columns that limit a carrier, in all periods or in one."""
    pattern = rf"nom_(min|max)_{re.escape(carrier)}" + r"(_\d+)?" * has_periods(n)
    return [name for name in n.c.buses.static if re.fullmatch(pattern, name)]


def _whole(n: pypsa.Network) -> pd.Series:
    rows = n.c.global_constraints.static
    own = rows.index.to_series()
    return rows[_PART_OF].where(rows[_PART_OF].isin(own), own) if _PART_OF in rows else own


def growth_limited(n: pypsa.Network) -> pd.Index:
    """The carriers of which only so much may be built in an investment period."""
    carriers = n.c.carriers.static
    return carriers.index[(carriers["max_growth"] < inf) & has_periods(n)]


def check_mergeable(n: pypsa.Network) -> None:
    """Refuse the limits across periods whose headroom cannot be kept when branches vanish."""
    rows, branches = n.c.global_constraints.static, present(n, "Line", "Link", "Process")
    across = rows.index[(rows["type"] == _BY_COST) & rows["investment_period"].isna()]
    names = [f"the global constraint {name!r}" for name in across if has_periods(n)]
    carriers = {carrier for each in branches for carrier in carriers_of(n, each)}
    names += [f"the max_growth of {name!r}" for name in growth_limited(n) if name in carriers]
    if names:
        raise InputError(
            f"zones: {names[0]} limits branches across the periods, and merging takes some of "
            "them away; remove that limit in PyPSA, or leave `zones` out"
        )


def share_with_copies(n: pypsa.Network, originals: set[str], carrier: str, key: str) -> None:
    """Have the new `carrier` count wherever the `originals` do."""
    for original in sorted(originals):
        if names := _of_bus(n, original):
            raise InputError(
                f"{key}: the copies would escape the buses' {names[0]}; state that limit as a "
                "global constraint of type tech_capacity_expansion_limit"
            )
        if original in growth_limited(n):
            raise InputError(
                f"{key}: the copies would escape the max_growth of {original!r}; add them in PyPSA"
            )
    whole = _whole(n)
    limits = of_rule(n, "edits", "shared")
    for name, parts in limits.groupby(whole[limits.index]):
        inside = originals & {each for _, part in parts.iterrows() for each in carriers_in(part)}
        part = parts.iloc[0].to_dict() | {"carrier_attribute": carrier, "constant": 0.0}
        if inside and inside != originals:
            raise InputError(
                f"{key}: the global constraint {name!r} counts only some of these carriers; "
                "copy each in its own edit"
            )
        if inside and carriers_in(pd.Series(part)) != [carrier]:
            raise InputError(
                f"{key}: PyPSA cannot limit such a name; leave out commas and brackets"
            )
        if inside:
            n.add("GlobalConstraint", f"{name} ({carrier})", **part | {_PART_OF: name})


def rename_carrier(n: pypsa.Network, old: str, new: str) -> None:
    for component in (each for each in present(n) if "carrier" in each.static):
        component.static["carrier"] = component.static["carrier"].replace(old, new)
    n.c.carriers.static.rename(index={old: new}, inplace=True)
    n.c.buses.static.rename(
        columns={name: name.replace(f"_{old}", f"_{new}", 1) for name in _of_bus(n, old)},
        inplace=True,
    )
    for name, limit in of_rule(n, "edits", "shared").iterrows():
        if old in (names := carriers_in(limit)):
            renamed = ",".join(new if each == old else each for each in names)
            n.c.global_constraints.static.at[name, "carrier_attribute"] = renamed


def before_building(n: pypsa.Network) -> pd.DataFrame:
    """Returns the limits as stated. PyPSA fails on a limit at a bus with nothing to count."""
    rows = n.c.global_constraints.static.assign(whole=_whole(n))
    empty = [name for name, row in rows.iterrows() if bus_of(row) and counted(n, row).empty]
    n.remove("GlobalConstraint", empty)
    return rows


def add_up_parts(n: pypsa.Network, limits: pd.DataFrame) -> None:
    """In the built model, make one row of each limit and those of the copies."""
    model = n.model
    for name, parts in limits.groupby("whole"):
        titles = {part: f"GlobalConstraint-{part}" for part in parts.index}
        rows = {part: model.constraints[k] for part, k in titles.items() if k in model.constraints}
        if len(parts) == 1 or not rows:
            continue
        # A row's right-hand side also has the initial levels of the stores that it counts.
        rhs = parts["constant"].drop(list(rows)).sum() + sum(float(r.rhs) for r in rows.values())
        lhs = linopy.merge([row.lhs for row in rows.values()], cls=linopy.LinearExpression)
        model.remove_constraints([titles[part] for part in rows])
        model.add_constraints(lhs, parts.at[name, "sense"], rhs, name=titles[name])
    own = limits[limits["whole"] == limits.index]
    n.c.global_constraints.static = own.drop(columns=["whole", _PART_OF], errors="ignore")
