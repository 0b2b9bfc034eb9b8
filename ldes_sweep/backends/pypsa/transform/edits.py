"""Select a network's components by name or carrier, then remove, copy or change them."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from math import inf, nan
from typing import Any

import pandas as pd
import pypsa

from ldes_sweep.adequacy.outages import PROPERTIES as OUTAGES
from ldes_sweep.backends.pypsa.components import ASSETS, carriers_of, inputs, ports, present
from ldes_sweep.backends.pypsa.topology import catalogue
from ldes_sweep.backends.pypsa.transform import limits
from ldes_sweep.backends.pypsa.transform.co2 import emitters
from ldes_sweep.backends.pypsa.transform.rules import CURVE, given, rule_of
from ldes_sweep.backends.pypsa.transform.stocks import is_open
from ldes_sweep.errors import InputError
from ldes_sweep.grid.patterns import listed, selected
from ldes_sweep.grid.scenario import Edit
from ldes_sweep.valuation.warnings import CaseWarning

KINDS = {
    "generator": "Generator",
    "storage_unit": "StorageUnit",
    "store": "Store",
    "link": "Link",
    "line": "Line",
    "load": "Load",
}
#: What an edit changed or copied: the names, by component.
Touched = dict[str, pd.Index]
#: By rule: where PyPSA reads such an attribute, in words and from a table and its capacity's name.
_READ_ONLY = {
    "if extendable": ("for what is extendable", lambda rows, size: rows[f"{size}_extendable"]),
    "if fixed": ("for what is not extendable", lambda rows, size: ~rows[f"{size}_extendable"]),
    "if committable": ("for what is committable", lambda rows, _: rows["committable"]),
    "if overnight": ("with an overnight_cost", lambda rows, _: rows["overnight_cost"].notna()),
    "never": ("in other kinds of study", lambda rows, _: rows["active"] & False),
}


def apply_edit(n: pypsa.Network, key: str, edit: Edit) -> Touched:
    """Change the network in place. `key` is the edit's place in the settings, for messages."""
    chosen = select(n, key, edit)
    touched = {str(kind): pd.Index(rows["name"]) for kind, rows in chosen.groupby("component")}
    if edit.remove:
        for kind, names in touched.items():
            n.remove(kind, names)
        return touched
    if edit.copy_as and touched:
        _add_carrier(n, touched, edit.copy_as, f"{key}.copy_as")
        touched = {k: _copy(n, n.c[k], names, edit.copy_as, key) for k, names in touched.items()}
    for verb, name, value in changes(edit):
        if name == "co2_emissions":
            _change_carriers(n, touched, verb, value, f"{key}.{verb}.{name}")
            continue
        for kind, names in touched.items():
            _change(n.c[kind], names, verb, name, value, f"{key}.{verb}.{name}")
    return touched


def changes(edit: Edit) -> Iterator[tuple[str, str, Any]]:
    for verb, values in (("set", edit.set), ("scale", edit.scale)):
        yield from ((verb, name, value) for name, value in values.items() if value is not None)


def select(n: pypsa.Network, key: str, edit: Edit) -> pd.DataFrame:
    """Loads are selected only where `where.kind` asks for them."""
    where = edit.where
    if foreign := [kind for kind in listed(where.kind or ()) if kind not in KINDS]:
        raise InputError(
            f"{key}.where.kind: a PyPSA network has no kind {foreign[0]}; select by carrier, "
            f"or give {', '.join(KINDS)}"
        )
    rows = catalogue(n, *(KINDS[kind] for kind in listed(where.kind or ())))
    if where.emitting is not None:
        found = emitters(n)
        rows["emitting"] = [pair in found for pair in zip(rows.component, rows.name, strict=True)]
    return rows[selected(edit, key, [rows["carrier"], rows["name"]], rows, "components")]


def _carriers(n: pypsa.Network, touched: Touched) -> set[str]:
    return {c for kind, names in touched.items() for c in carriers_of(n, n.c[kind])[names]}


def _add_carrier(n: pypsa.Network, touched: Touched, carrier: str, key: str) -> None:
    """The copies' carrier, which emits what theirs did, and comes under the same limits."""
    carriers, originals = n.c.carriers.static, _carriers(n, touched)
    if carrier in carriers.index or carrier in set(catalogue(n)["carrier"]):
        raise InputError(f"{key}: the network already has {carrier!r}; give a new name")
    summed = limits.of_rule(n, "co2", "replaced")["carrier_attribute"]
    columns = carriers.columns.intersection(["co2_emissions", *summed])
    rates = carriers[columns].reindex(list(originals)).fillna(0.0)
    if len(rates.drop_duplicates()) > 1:
        raise InputError(f"{key}: these carriers emit unalike; copy each in its own edit")
    n.add("Carrier", carrier, **rates.iloc[0])
    limits.share_with_copies(n, originals, carrier, key)


def _copy(n: pypsa.Network, component: Any, names: pd.Index, carrier: str, key: str) -> pd.Index:
    copies = names + f" {carrier}"
    if len(taken := copies.intersection(component.static.index)):
        raise InputError(f"{key}.copy_as: the network already has {taken[0]!r}; give another name")
    if component.name == "Line" and (angled := given(component, "v_ang_max")[names]).any():
        raise InputError(
            f"{key}.copy_as: PyPSA holds only lines of the carrier AC to their v_ang_max, so a "
            f"copy of {angled.idxmax()!r} would escape it; scale the line itself"
        )
    rows = component.static.loc[names].assign(carrier=carrier).set_axis(copies)
    n.add(component.name, copies, **rows)
    renamed = dict(zip(names, copies, strict=True))
    for tables in (component.dynamic, component.piecewise):
        for name, table in tables.items():
            own = table.loc[:, table.columns.get_level_values(0).isin(names)]
            if not own.empty:
                tables[name] = pd.concat([table, own.rename(columns=renamed, level=0)], axis=1)
    return copies


def _change(component: Any, names: pd.Index, verb: str, name: str, value: Any, key: str) -> None:
    if name in OUTAGES:
        return _change_outages(component, names, verb, name, value, key)
    known = inputs(component).drop([*ports(component), "type"], errors="ignore")
    if name not in known.index:
        near = get_close_matches(name, [*known.index, "co2_emissions", *OUTAGES], 3, 0.5)
        raise InputError(
            f"{key}: PyPSA's {component.list_name}, such as {names[0]!r}, have no such attribute; "
            f"try {', '.join(near or ['capital_cost', 'marginal_cost'])}, or narrow `where.kind`"
        )
    if rule_of(component.name, name) is None:
        raise InputError(f"{key}: what other settings should do with it is not known; leave it out")
    static = component.static
    value = _checked(known.at[name, "dtype"].kind, verb, name, value, key)
    if name == "capital_cost" and static.loc[names, "overnight_cost"].notna().any():
        raise InputError(f"{key}: PyPSA uses the overnight_cost of these in its place; edit that")
    if name == "overnight_cost" and verb == "scale":
        annual = given(component, "capital_cost") | given(component, f"capital_cost{CURVE}")
        if (annual := (annual & static[name].isna())[names]).any():
            raise InputError(f"{key}: {annual.idxmax()!r} has none; scale its capital_cost")
    if name in ("x", "r", "b") and (static.loc[names, "type"] != "").any():
        raise InputError(f"{key}: PyPSA takes it from these lines' type; edit num_parallel")
    now = static.loc[names, name]
    # A limit that is absent stays absent, even when scaled by 0.
    static.loc[names, name] = now.where(now.abs() == inf, now * value) if verb == "scale" else value
    for tables in (component.dynamic, component.piecewise):
        if (table := tables.get(name)) is None or table.empty:
            continue
        own = table.columns.get_level_values(0).isin(names)
        if verb == "set":
            tables[name] = table.loc[:, ~own]
            continue
        # A curve has its breakpoints in a column beside its values.
        own &= table.columns.get_level_values(-1) == name if table.columns.nlevels > 1 else True
        tables[name] = table.mul([value if each else 1.0 for each in own])


def _change_outages(
    component: Any, names: pd.Index, verb: str, name: str, value: Any, key: str
) -> None:
    """These are columns of our own, which PyPSA carries along and `adequacy` reads."""
    if component.name in ("Store", "Load"):
        raise InputError(
            f"{key}: the {component.name} {names[0]!r} has no units to fail; narrow `where.kind`"
        )
    static, value = component.static, _checked("f", verb, name, value, key)
    column = pd.to_numeric(static.get(name, pd.Series(nan, static.index)), errors="coerce")
    column = column.astype(float)
    column[names] = column[names] * value if verb == "scale" else value
    if (unset := column[names].isna()).any():
        raise InputError(
            f"{key}: {unset.idxmax()!r} has none of its own to scale; use `set`, or narrow `select`"
        )
    if value < 0:
        raise InputError(f"{key}: is {value:g}; give 0 or more")
    if name == "forced_outage_rate" and (most := column[names].max()) > 1:
        raise InputError(f"{key}: comes to {most:g}; give a fraction between 0 and 1")
    static[name] = column


def _checked(kind: str, verb: str, name: str, value: Any, key: str) -> Any:
    wanted = {"b": "true or false", "f": "a number", "i": "a whole number"}.get(kind, "a name")
    if verb == "scale" and kind != "f":
        raise InputError(f"{key}: is {wanted}, so it cannot be scaled; use `set`")
    if value == "none" and name.endswith("_max"):
        return inf
    found = "b" if isinstance(value, bool) else "O" if isinstance(value, str) else "f"
    if kind == "i" and found == "f" and value == int(value):
        return int(value)
    if found != kind and not (found == "O" and wanted == "a name"):
        raise InputError(f"{key}: is {value!r}; give {wanted}")
    if verb == "scale" and value < 0:
        raise InputError(f"{key}: is {value:g}; give 0 or more")
    return value


def _change_carriers(n: pypsa.Network, touched: Touched, verb: str, value: Any, key: str) -> None:
    """Emissions belong to a carrier, so all of it that PyPSA counts must be selected."""
    own = sorted(_carriers(n, touched))
    for component in present(n, "Generator", "StorageUnit", "Store"):
        others = carriers_of(n, component).drop(touched.get(component.name, [])).isin(own)
        if component.name != "Generator":
            others &= is_open(component)[others.index]
        if others.any():
            raise InputError(
                f"{key}: {others.idxmax()!r} has the same carrier and is not selected; select the "
                "whole carrier, or use `copy_as`"
            )
    value = _checked("f", verb, "co2_emissions", value, key)
    if len(new := pd.Index(own).difference(n.c.carriers.static.index)):
        n.add("Carrier", new)
    carriers = n.c.carriers.static
    now = carriers.loc[own, "co2_emissions"]
    carriers.loc[own, "co2_emissions"] = now * value if verb == "scale" else value


def unread(n: pypsa.Network, edits: Mapping[str, tuple[Edit, Touched]]) -> Iterator[CaseWarning]:
    """The changes that PyPSA will not read for anything that they apply to, after all edits."""
    for key, (edit, touched) in edits.items():
        left = {k: names.intersection(n.c[k].static.index) for k, names in touched.items()}
        for verb, name, _ in changes(edit):
            reasons = [_unread(n.c[k], names, name) for k, names in left.items() if len(names)]
            if reasons and all(reasons):
                message = (
                    f"{key}.{verb}.{name} changes nothing here, since PyPSA reads {name} only "
                    f"{reasons[0]}. The value is that of the network without this change."
                )
                yield CaseWarning("no_effect", f"{key}.{verb}.{name}", message)


def _unread(component: Any, names: pd.Index, attribute: str) -> str:
    if attribute == "co2_emissions":
        counted = component.name in ("Generator", "StorageUnit", "Store")
        return "" if counted else "for generators and stores"
    rule = rule_of(component.name, attribute)
    if rule is None or rule.edits not in _READ_ONLY:
        return ""
    words, is_read = _READ_ONLY[rule.edits]
    return "" if is_read(component.static.loc[names], ASSETS.get(component.name)).any() else words
