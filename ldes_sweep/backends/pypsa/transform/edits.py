"""Select a network's components by name or carrier, then remove, copy or change them."""

from difflib import get_close_matches
from math import inf
from typing import Any

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import inputs, ports
from ldes_sweep.backends.pypsa.topology import catalogue
from ldes_sweep.errors import InputError
from ldes_sweep.grid.patterns import listed, selected
from ldes_sweep.grid.scenario import Edit

KINDS = {
    "generator": "Generator",
    "storage_unit": "StorageUnit",
    "store": "Store",
    "link": "Link",
    "line": "Line",
    "load": "Load",
}


def apply_edit(n: pypsa.Network, key: str, edit: Edit) -> None:
    """Change the network in place. `key` is the edit's place in the settings, for messages."""
    chosen = _select(n, key, edit)
    if edit.copy_as and len(chosen):
        _add_carrier(n, chosen, edit.copy_as, key)
    for kind, rows in chosen.groupby("component"):
        component, names = n.c[kind], pd.Index(rows["name"])
        if edit.remove:
            n.remove(kind, names)
            continue
        if edit.copy_as:
            names = _copy(n, component, names, edit.copy_as)
        for verb, changes in (("set", edit.set), ("scale", edit.scale)):
            for name, value in changes.items():
                if value is not None:
                    _change(n, component, names, verb, name, value, f"{key}.{verb}.{name}")


def _select(n: pypsa.Network, key: str, edit: Edit) -> pd.DataFrame:
    """Loads are selected only where `where.kind` asks for them."""
    where = edit.where
    if foreign := [kind for kind in listed(where.kind or ()) if kind not in KINDS]:
        raise InputError(
            f"{key}.where.kind: a PyPSA network has no kind {foreign[0]}; select by carrier, "
            f"or give {', '.join(KINDS)}"
        )
    rows = catalogue(n, *(KINDS[kind] for kind in listed(where.kind or ())))
    return rows[selected(edit, key, [rows["carrier"], rows["name"]], rows, "components")]


def _add_carrier(n: pypsa.Network, chosen: pd.DataFrame, carrier: str, key: str) -> None:
    """The copies' carrier, which emits what theirs did."""
    carriers = n.c.carriers.static
    if carrier in carriers.index or carrier in set(catalogue(n)["carrier"]):
        raise InputError(f"{key}.copy_as: the network already has {carrier!r}; give a new name")
    rates = chosen["carrier"].map(carriers["co2_emissions"]).fillna(0.0)
    if rates.nunique() > 1:
        raise InputError(f"{key}.copy_as: these carriers emit unalike; copy each in its own edit")
    n.add("Carrier", carrier, co2_emissions=rates.iloc[0])


def _copy(n: pypsa.Network, component: Any, names: pd.Index, carrier: str) -> pd.Index:
    copies = names + f" {carrier}"
    rows = component.static.loc[names].assign(carrier=carrier).set_axis(copies)
    n.add(component.name, copies, **rows)
    for name, series in component.dynamic.items():
        varying = series.loc[:, series.columns.isin(names)].add_suffix(f" {carrier}")
        component.dynamic[name] = pd.concat([series, varying], axis=1).rename_axis(columns="name")
    return copies


def _change(
    n: pypsa.Network, component: Any, names: pd.Index, verb: str, name: str, value: Any, key: str
) -> None:
    if name == "co2_emissions":
        _change_carriers(n, component, names, verb, value, key)
        return
    known = inputs(component).drop([*ports(component), "type"], errors="ignore")
    if name not in known.index:
        near = get_close_matches(name, [*known.index, "co2_emissions"], 3, 0.5)
        raise InputError(
            f"{key}: PyPSA's {component.list_name}, such as {names[0]!r}, have no such attribute; "
            f"try {', '.join(near or ['capital_cost', 'marginal_cost'])}, or narrow `where.kind`"
        )
    static, series = component.static, component.dynamic.get(name)
    value = _checked(known.at[name, "dtype"].kind, verb, name, value, key)
    if name == "capital_cost" and static.loc[names, "overnight_cost"].notna().any():
        raise InputError(f"{key}: PyPSA uses the overnight_cost of these in its place; edit that")
    if name in ("x", "r", "b") and (static.loc[names, "type"] != "").any():
        raise InputError(f"{key}: PyPSA takes it from these lines' type; edit num_parallel")
    now = static.loc[names, name]
    # A limit that is absent stays absent, even when scaled by 0.
    static.loc[names, name] = now.where(now.abs() == inf, now * value) if verb == "scale" else value
    if series is not None:
        own = series.columns.isin(names)
        scaled = series.mul([value if each else 1.0 for each in own]) if verb == "scale" else None
        component.dynamic[name] = series.loc[:, ~own] if scaled is None else scaled


def _checked(kind: str, verb: str, name: str, value: Any, key: str) -> Any:
    wanted = {"b": "true or false", "f": "a number", "i": "a whole number"}.get(kind, "a name")
    if verb == "scale" and kind != "f":
        raise InputError(f"{key}: is {wanted}, so it cannot be scaled; use `set`")
    if value == "none" and name.endswith("_max"):
        return inf
    given = "b" if isinstance(value, bool) else "O" if isinstance(value, str) else "f"
    if kind == "i" and given == "f" and value == int(value):
        return int(value)
    if given != kind and not (given == "O" and wanted == "a name"):
        raise InputError(f"{key}: is {value!r}; give {wanted}")
    if verb == "scale" and value < 0:
        raise InputError(f"{key}: is {value:g}; give 0 or more")
    return value


def _change_carriers(
    n: pypsa.Network, component: Any, names: pd.Index, verb: str, value: Any, key: str
) -> None:
    """Emissions belong to a carrier, so all of it must be selected."""
    carriers, static = n.c.carriers.static, component.static
    own = static.loc[names, "carrier"].unique()
    if (others := static["carrier"].isin(own) & ~static.index.isin(names)).any():
        raise InputError(
            f"{key}: {others.idxmax()!r} has the same carrier and is not selected; select the "
            "whole carrier, or use `copy_as`"
        )
    value = _checked("f", verb, "co2_emissions", value, key)
    if len(new := pd.Index(own).difference(carriers.index)):
        n.add("Carrier", new)
    carriers = n.c.carriers.static
    now = carriers.loc[own, "co2_emissions"]
    carriers.loc[own, "co2_emissions"] = now * value if verb == "scale" else value
