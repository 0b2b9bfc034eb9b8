"""The properties of resources that an edit may set or scale, and the values they may take."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from difflib import get_close_matches
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.system.columns import (
    DERIVED,
    FINANCE,
    OUTAGES,
    OVERNIGHT,
    PROPERTIES,
    Property,
    annual_costs,
    conflicts,
)
from ldes_sweep.backends.native.system.data import Cofuel, FuelLine, System
from ldes_sweep.backends.native.system.reshape import add_series, policy_columns
from ldes_sweep.errors import InputError
from ldes_sweep.grid.patterns import unused_names

_KNOWN = {name: each for name, each in (PROPERTIES | DERIVED).items() if each.editable}
_LIMITS = [name for name, each in _KNOWN.items() if name.startswith("max_") and each.default == inf]
_CREDIT = Property(0.0, "", "A resource's credit in a policy")


def in_order(names: Iterable[str]) -> list[str]:
    """A fuel brings its CO2 content, so it goes first; what is derived from the rest goes last."""
    return sorted(names, key=lambda name: (name != "fuel", name in _DERIVED, name in FINANCE, name))


def change(
    system: System, chosen: pd.Index, verb: str, name: str, value: bool | float | str, key: str
) -> System:
    """Set or scale one property of the chosen resources."""
    known = _KNOWN | dict.fromkeys(system.policies.index, _CREDIT)
    if name not in known:
        near = get_close_matches(name, known, 3, 0.5) or sorted(known)
        raise InputError(f"{key}: not a property that an edit can change; try {', '.join(near)}")
    if not isinstance(known[name].default, float):
        return _set_label_or_flag(system, chosen, verb, name, value, key)
    number = _number(verb, name, value, key)
    if name in _DERIVED:
        return _DERIVED[name](system, chosen, verb == "scale", number, key)
    if name in OVERNIGHT and verb == "scale":  # which serves where only the annual cost is known
        name = OVERNIGHT[name]
    now = policy_columns(system.resources, [name]).loc[chosen, name]
    if name in OUTAGES and verb == "scale" and (unset := now == known[name].default).any():
        raise InputError(
            f"{key}: {unset.idxmax()!r} has none of its own to scale; use `set`, or narrow `select`"
        )
    # A limit that is absent stays absent, even when scaled by 0.
    new = now.where(np.isinf(now), now * number) if verb == "scale" else now.map(lambda _: number)
    _check_range(name, new, key)
    rows = system.resources.loc[chosen]
    if name.endswith("_share") and number > 0:
        _check_offers(rows[new > 0], key)
    if name in (*OVERNIGHT, *FINANCE):
        return _with(system, chosen, _repaid(rows, name, new, key))
    if name in OVERNIGHT.values():
        return _with(system, chosen, _invested(rows, name, new))
    return _with(system, chosen, {name: new, **_fuel_details(rows, name, verb == "scale", number)})


def _repaid(rows: pd.DataFrame, name: str, new: pd.Series, key: str) -> dict[str, pd.Series]:
    """An overnight cost, a life or a discount rate, with the annual costs that follow."""
    if name in OVERNIGHT:
        return {name: new, **annual_costs(rows.assign(**{name: new, OVERNIGHT[name]: 0.0}))}
    overnight, annual = (rows[list(own)].any(axis=1) for own in (OVERNIGHT, OVERNIGHT.values()))
    unmoved = annual & ~overnight & rows["new_build"]
    if unmoved.any() or not overnight.any():
        raise InputError(
            f"{key}: {unmoved.idxmax()!r} has no overnight cost for this to act on; "
            "set capex_usd_per_kw too, or narrow `select`"
        )
    return {name: new, **annual_costs(rows.assign(**{name: new}))}


def _invested(rows: pd.DataFrame, name: str, new: pd.Series) -> dict[str, pd.Series]:
    """An annual investment cost, with any overnight cost moved in proportion."""
    overnight = next(own for own, annual in OVERNIGHT.items() if annual == name)
    return {name: new, overnight: (rows[overnight] * new / rows[name]).where(rows[name] > 0, 0.0)}


def _check_offers(rows: pd.DataFrame, key: str) -> None:
    unable = ~rows["kind"].isin(["thermal", "vre", "hydro", "storage"]) | (rows["site"] != "")
    if unable.any():
        raise InputError(
            f"{key}: {unable.idxmax()!r} cannot offer operating reserves; select only thermal, "
            "wind, solar, hydro and storage that is no part of a co-located site"
        )


def _fuel_details(rows: pd.DataFrame, name: str, scale: bool, number: float) -> dict[str, Any]:
    """A change of heat rate or CO2 content reaches each fuel of a mix, and the fuel curve."""
    if name not in Cofuel._fields:
        return {}

    def changed(part: Cofuel) -> Cofuel:
        return part._replace(**{name: number * (getattr(part, name) if scale else 1.0)})  # type: ignore[arg-type]

    details = {"fuel_mix": _each(rows["fuel_mix"], changed)}
    if name == "heat_rate_mmbtu_per_mwh":
        if number == 0:
            details["fuel_mix"] = None
        steeper = _each(rows["fuel_curve"], lambda line: FuelLine(*(number * x for x in line)))
        details["fuel_curve"] = steeper if scale else None
    return details


def _each(tuples: pd.Series, change: Callable[[Any], Any]) -> Any:
    return tuples.map(lambda parts: tuple(map(change, parts)), "ignore").to_numpy(object)


def check_limits(rows: pd.DataFrame, key: str) -> None:
    """Refuse limits that no plan could meet, and overnight costs that give no annual one."""
    for (name, fault), found in conflicts(rows).items():
        if found.any():
            remedy = "set it too" if name in FINANCE else "change both in this edit"
            raise InputError(f"{key}: for {found.idxmax()!r}, {name} {fault}; {remedy}")


def _with(system: System, chosen: pd.Index, columns: dict[str, Any]) -> System:
    resources = system.resources.copy()
    places = resources.index.get_indexer(chosen)
    for name, values in columns.items():
        column = (
            resources[name].to_numpy(copy=True) if name in resources else np.zeros(len(resources))
        )
        column[places] = values
        resources[name] = column
    return replace(system, resources=resources)


def _number(verb: str, name: str, value: bool | float | str, key: str) -> float:
    if value == "none" and name in _LIMITS:
        return inf
    if isinstance(value, bool | str):
        hint = ", or none for no limit" if name in _LIMITS else ""
        raise InputError(f"{key}: is {value!r}; give a number{hint}")
    if value < 0 and (verb == "scale" or _KNOWN.get(name, _CREDIT).allowed.low >= 0):
        raise InputError(f"{key}: is {value:g}; give 0 or more")
    return float(value)


def _check_range(name: str, values: pd.Series, key: str) -> None:
    allowed, values = _KNOWN.get(name, _CREDIT).allowed, values[np.isfinite(values)]
    if values.max() > allowed.high:
        raise InputError(f"{key}: comes to {values.max():g}; give a fraction between 0 and 1")
    if allowed.low > 0 and values.min() <= 0:
        what = "an efficiency" if allowed.high == 1 else "a number"
        raise InputError(f"{key}: comes to 0; give {what} above 0, or remove the resource")


def _set_label_or_flag(
    system: System, chosen: pd.Index, verb: str, name: str, value: bool | float | str, key: str
) -> System:
    if verb == "scale":
        raise InputError(f"{key}: is not a number, so it cannot be scaled; use `set`")
    wanted = type(_KNOWN[name].default)
    if not isinstance(value, wanted):
        raise InputError(
            f"{key}: is {value!r}; give {'a name' if wanted is str else 'true or false'}"
        )
    if name != "fuel":
        return _with(system, chosen, {name: value})
    # A fuel's CO2 content is known through the resources that burn it.
    mixes = system.resources["fuel_mix"].dropna()
    content = {part.fuel: part.co2_t_per_mmbtu for mix in mixes for part in mix}
    content |= {"": 0.0, **system.resources.groupby("fuel")["co2_t_per_mmbtu"].first()}
    if value not in content:
        near = get_close_matches(str(value), content, 3, 0.4) or sorted(content)[1:9]
        raise InputError(
            f"{key}: no resource burns {value!r}; try {', '.join(near)}, "
            "or set fuel_usd_per_mmbtu and co2_t_per_mmbtu"
        )
    single = {"fuel": value, "co2_t_per_mmbtu": content[str(value)], "fuel_mix": None}
    return _with(system, chosen, single)


def _total_fixed(system: System, chosen: pd.Index, scale: bool, number: float, _: str) -> System:
    """Investment plus fixed O&M per kW-yr. Both parts move in proportion."""
    rows = system.resources.loc[chosen]
    invest, fixed = rows["invest_usd_per_mw_yr"], rows["fixed_usd_per_mw_yr"]
    if scale:
        invest, fixed = invest * number, fixed * number
    else:
        share = (invest / (invest + fixed)).fillna(1.0).where(rows["new_build"], 0.0)
        invest = share * number * 1000
        fixed = number * 1000 - invest
    costs = _invested(rows, "invest_usd_per_mw_yr", invest) | {"fixed_usd_per_mw_yr": fixed}
    return _with(system, chosen, costs)


def _fuel_price(system: System, chosen: pd.Index, scale: bool, number: float, key: str) -> System:
    """The chosen resources get fuels of their own, so that others keep their prices."""
    rows, prices = system.resources.loc[chosen], system.fuel_prices
    burning = rows["fuel"] != "" if scale else rows["heat_rate_mmbtu_per_mwh"] > 0
    if not (burning | rows["fuel_mix"].notna()).any():
        raise InputError(
            f"{key}: none of the selected resources burns fuel; check `select`, "
            "or set heat_rate_mmbtu_per_mwh too"
        )
    if scale:
        fuels = rows.loc[burning, "fuel"]
        mixed = (part.fuel for mix in rows["fuel_mix"].dropna() for part in mix if part.fuel)
        old = list(dict.fromkeys([*fuels, *mixed]))
        labels = unused_names([f"{fuel} x {number:g}" for fuel in old], prices.indexes["fuel"])
        values = prices.sel(fuel=old).values * number
        renamed = defaultdict(str, zip(old, labels, strict=True))
        fuels = fuels.map(renamed)
    else:
        labels = unused_names([f"fuel at {number:g}"], prices.indexes["fuel"])
        values = np.full((1, *prices.shape[1:]), number)
        renamed, fuels = defaultdict(lambda: labels[0]), pd.Series(labels[0], chosen)
    system = replace(system, fuel_prices=add_series(prices, labels, values))
    mixes = _each(rows["fuel_mix"], lambda part: part._replace(fuel=renamed[part.fuel]))
    return _with(_with(system, chosen, {"fuel_mix": mixes}), fuels.index, {"fuel": fuels})


def _reserve_credit(
    system: System, chosen: pd.Index, scale: bool, number: float, key: str
) -> System:
    """The credit in each reserve region that holds the resource's zone or already counts it."""
    names = system.policy_names("reserve")
    rows = system.resources.loc[chosen]
    credits = policy_columns(rows, names)
    inside = policy_columns(system.zones, names).loc[rows["zone"]].to_numpy() != 0
    credits = credits * number if scale else ((credits != 0) | inside) * number
    _check_range("reserve_credit", credits.max() if scale else pd.Series([number]), key)
    return _with(system, chosen, {name: credits[name] for name in names})


_DERIVED = {
    "total_fixed_usd_per_kw_yr": _total_fixed,
    "fuel_usd_per_mmbtu": _fuel_price,
    "reserve_credit": _reserve_credit,
}
