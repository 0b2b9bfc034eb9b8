"""The properties of resources that an edit may set or scale, and the values they may take."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from difflib import get_close_matches
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.system.data import (
    CAPACITY_UNITS,
    RESOURCE_COLUMNS,
    Cofuel,
    FuelLine,
    System,
)
from ldes_sweep.backends.native.system.reshape import add_series, policy_columns, unused_names
from ldes_sweep.errors import InputError

_STRUCTURAL = (
    *("zone", "kind", "weather", "profile", "ldes", "site", "behind_inverter"),
    *("fuel_mix", "fuel_curve"),
)
_EFFICIENCIES = (
    *("charge_efficiency", "discharge_efficiency", "inverter_efficiency", "retrofit_efficiency"),
)
_FRACTIONS = (
    *_EFFICIENCIES,
    "capture_fraction",
    "start_capture_fraction",
    "min_power",
    "self_discharge_per_h",
    "reserve_credit",
    "regulation_share",
    "spinning_share",
)
_SIGNED = ("variable_usd_per_mwh", "charge_usd_per_mwh", "disposal_usd_per_t", "co2_t_per_mmbtu")
_LIMITS = ("max_mw", "max_mwh", "max_charge_mw", "max_duration_h")


def in_order(names: Iterable[str]) -> list[str]:
    """A fuel brings its CO2 content, so it goes first; what is derived from the rest goes last."""
    return sorted(names, key=lambda name: (name != "fuel", name in _DERIVED, name))


def change(
    system: System, chosen: pd.Index, verb: str, name: str, value: bool | float | str, key: str
) -> System:
    """Set or scale one property of the chosen resources."""
    defaults = _properties(system)
    if name not in defaults:
        near = get_close_matches(name, defaults, 3, 0.5) or sorted(defaults)
        raise InputError(f"{key}: not a property that an edit can change; try {', '.join(near)}")
    if not isinstance(defaults[name], float):
        return _set_label_or_flag(system, chosen, verb, name, value, key)
    number = _number(verb, name, value, key)
    if name in _DERIVED:
        return _DERIVED[name](system, chosen, verb == "scale", number, key)
    now = policy_columns(system.resources, [name]).loc[chosen, name]
    # A limit that is absent stays absent, even when scaled by 0.
    new = now.where(np.isinf(now), now * number) if verb == "scale" else now.map(lambda _: number)
    _check_range(name, new, key)
    rows = system.resources.loc[chosen]
    if name.endswith("_share") and number > 0:
        _check_offers(rows[new > 0], key)
    return _with(system, chosen, {name: new, **_fuel_details(rows, name, verb == "scale", number)})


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
    """Refuse capacity and duration limits that no plan could meet."""
    faults = {"min_duration_h is above max_duration_h": rows.min_duration_h > rows.max_duration_h}
    for unit in CAPACITY_UNITS:
        low, high, existing = (rows[f"{part}_{unit}"] for part in ("min", "max", "existing"))
        faults[f"min_{unit} is above max_{unit}"] = low > high
        faults[f"min_{unit} is above existing_{unit}, with no new build"] = (
            low > existing
        ) & ~rows["new_build"]
        faults[f"existing_{unit} is above max_{unit}, with no retirement"] = (
            existing > high
        ) & ~rows["can_retire"]
    for fault, found in faults.items():
        if found.any():
            raise InputError(f"{key}: for {found.idxmax()!r}, {fault}; change both in this edit")


def _properties(system: System) -> dict[str, object]:
    columns = {name: value for name, value in RESOURCE_COLUMNS.items() if name not in _STRUCTURAL}
    return columns | dict.fromkeys([*_DERIVED, *system.policies.index], 0.0)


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
    if value < 0 and (verb == "scale" or name not in _SIGNED):
        raise InputError(f"{key}: is {value:g}; give 0 or more")
    return float(value)


def _check_range(name: str, values: pd.Series, key: str) -> None:
    if name in _FRACTIONS and values.max() > 1:
        raise InputError(f"{key}: comes to {values.max():g}; give a fraction between 0 and 1")
    if name in _EFFICIENCIES and values.min() <= 0:
        raise InputError(f"{key}: comes to 0; give an efficiency above 0, or remove the resource")


def _set_label_or_flag(
    system: System, chosen: pd.Index, verb: str, name: str, value: bool | float | str, key: str
) -> System:
    if verb == "scale":
        raise InputError(f"{key}: is not a number, so it cannot be scaled; use `set`")
    wanted = type(RESOURCE_COLUMNS[name])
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
    return _with(system, chosen, {"invest_usd_per_mw_yr": invest, "fixed_usd_per_mw_yr": fixed})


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
