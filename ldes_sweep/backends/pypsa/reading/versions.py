"""Read a network as the PyPSA that wrote it would have optimised it.

An attribute that was only for power flows then, or was a user's own column, is left out. One that
the optimiser was meant to follow, and missed by a fault that PyPSA has since mended, is followed.
Either gets a note, and a network that has neither is not touched.
"""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from packaging.version import InvalidVersion, Version
from pypsa.network.power_flow import apply_transformer_types

from ldes_sweep.backends.pypsa.components import ASSETS, copy_of, hourly, present
from ldes_sweep.errors import InputError
from ldes_sweep.tabular.findings import some

_PLANTS = ("Generator", "Link", "Process")
_ALL = (*ASSETS, "Load")
#: The first version that optimised to these attributes of these components.
_SINCE = [
    ((0, 19), ["Link"], ["ramp_limit_up", "ramp_limit_down"]),
    ((0, 21), _PLANTS, ["p_set"]),  # as a series; a fixed one counts from 1.0
    ((0, 21), _ALL, ["p_nom_set", "e_nom_set", "s_nom_set"]),
    ((0, 23), ["Link"], ["committable"]),
    ((0, 24), _ALL, ["marginal_cost_quadratic"]),
    ((0, 25), _ALL, ["stand_by_cost"]),
    ((0, 26), _ALL, ["p_nom_mod", "e_nom_mod", "s_nom_mod"]),
    ((0, 30), _ALL, ["spill_cost", "marginal_cost_storage"]),
    ((0, 31), _ALL, ["active", "e_sum_min", "e_sum_max"]),
    ((1, 1), ["StorageUnit"], ["p_set"]),
    ((1, 1), _ALL, ["overnight_cost", "fom_cost", "p_init"]),
    ((1, 1, 1), ["Link"], ["delay"]),
    ((1, 2), ["Store"], ["p_set"]),
    ((1, 3), _ALL, ["maintainable", "phase_shift_min", "phase_shift_max"]),
    ((1, 4), _ALL, ["v_ang_max"]),
]
_SET_POINTS = ("Generator", "StorageUnit", "Store", "Link")
_PER_PERIOD = {
    "Store": ("e_cyclic", "e_initial"),
    "StorageUnit": ("cyclic_state_of_charge", "state_of_charge_initial"),
}
Release = tuple[int, ...]


def as_its_version_meant(
    n: pypsa.Network, version: str | None, place: str, stated: Collection[str] = ()
) -> list[str]:
    """Changes the network, and returns notes on that. `stated` has the stores' given columns."""
    if version is None:
        return _without_version(n, place)
    try:
        release = (*Version(str(version)).release, 0, 0)
    except InvalidVersion:
        raise InputError(
            f"{place}: its pypsa_version is {version!r}; give one such as {pypsa.__version__}"
        ) from None
    left_out = [*_later_attributes(n, release), *_phase_shifts(n, release), *_ramps(n, release)]
    notes = []
    if left_out:
        notes.append(
            f"PyPSA {version} wrote this network, and did not optimise to "
            f"{', '.join(dict.fromkeys(left_out))}, so they are left out. To have them count, "
            "save it again with today's PyPSA."
        )
    if recounted := _stores_by_bus(n, release):
        notes.append(
            f"PyPSA {version} wrote this network, and its global constraints counted a store by "
            f"its bus's carrier, so that is taken as the carrier of {some(recounted)}."
        )
    if Version(str(version)) < Version("1.0.0") and (changed := _per_period(n, stated)):
        notes.append(
            f"PyPSA {version} wrote this network, and by default it kept a store's level within "
            f"each investment period, so that is done for {some(changed)}."
        )
    if missed := list(_missed(n, release)):
        notes.append(
            f"PyPSA {version} wrote this network, and could miss {', '.join(missed)} by a fault "
            "that has since been mended. They count here."
        )
    return notes


def _reset(component: Any, name: str, series: bool = True) -> bool:
    """Give an attribute its default. Returns whether that changed anything."""
    default, changed = component.defaults.at[name, "default"], False
    if not component.static[name].isin([default]).all():
        component.static[name], changed = default, True
    if series and name in component.dynamic and not component.dynamic[name].empty:
        component.dynamic[name], changed = component.dynamic[name].iloc[:, :0], True
    return changed


def _later_attributes(n: pypsa.Network, release: Release) -> Iterator[str]:
    for since, kinds, names in _SINCE:
        for component in present(n, *kinds) if release < since else ():
            for name in component.defaults.index:
                if name.rstrip("0123456789") in names and _reset(component, name):
                    yield f"the {component.list_name}' {name}"
    for component in present(n, *_PLANTS) if release < (1,) else ():
        if _reset(component, "p_set", series=False):
            yield f"the {component.list_name}' fixed p_set"


def _phase_shifts(n: pypsa.Network, release: Release) -> Iterator[str]:
    """A shift, which a standard type may bring, moves flows only round a loop."""
    static = n.c.transformers.static
    if release >= (1, 3) or static.empty:
        return
    by_type = static["type"].map(n.c.transformer_types.static["phase_shift"]).fillna(0) != 0
    shifted = by_type | hourly(n, "Transformer", "phase_shift").any()
    if not shifted.any():
        return
    loops = copy_of(n).cycle_matrix()
    if any(
        ("Transformer", name) in loops.index[loops.any(axis=1)] for name in static.index[shifted]
    ):
        apply_transformer_types(n)
        n.c.transformers.static["type"] = ""
        _reset(n.c.transformers, "phase_shift")
        yield "the transformers' phase_shift"


def _ramps(n: pypsa.Network, release: Release) -> Iterator[str]:
    """Before 1.1, limits on starting and stopping were 1 by default, and needed a ramp limit."""
    for component in present(n, *_PLANTS) if release < (1, 1) else ():
        static, kind = component.static, component.name
        span = hourly(n, kind, "p_max_pu").max() - hourly(n, kind, "p_min_pu").min().clip(upper=0)
        for ramp, step in (("up", "start_up"), ("down", "shut_down")):
            limit = static[name := f"ramp_limit_{step}"]
            binds = limit.notna() & ((span > 1) | (static["committable"] & (limit < span)))
            if (alone := binds & hourly(n, kind, f"ramp_limit_{ramp}").isna().all()).any():
                static.loc[alone, name] = np.nan
                yield f"the {component.list_name}' {name} without a ramp_limit_{ramp}"


def _stores_by_bus(n: pypsa.Network, release: Release) -> list[str]:
    limits, carriers, counted = n.c.global_constraints.static, n.c.carriers.static, set[str]()
    for kind, name in zip(limits["type"], limits["carrier_attribute"], strict=True):
        if kind == "operational_limit" and release < (0, 31):
            counted.add(name)
        elif kind == "primary_energy" and release < (0, 23) and name in carriers:
            counted |= set(carriers.index[carriers[name] != 0])
    stores = n.c.stores.static
    own, of_bus = stores["carrier"], stores["bus"].map(n.c.buses.static["carrier"])
    differs = (own != of_bus) & (own != "") & (own.isin(counted) | of_bus.isin(counted))
    if (differs := differs & ~stores["e_cyclic"]).any():
        stores.loc[differs, "carrier"] = of_bus[differs]
    return list(stores.index[differs])


def _per_period(n: pypsa.Network, stated: Collection[str]) -> list[str]:
    """Before 1.0, cycling per period was on by default, and either switch kept the periods apart.

    A store then cycled in each if it was cyclic, and otherwise began each at its first level.
    """
    changed: list[str] = []
    for component in present(n, *_PER_PERIOD) if n.has_investment_periods else ():
        (cyclic, first), static = _PER_PERIOD[component.name], component.static
        switches = [f"{cyclic}_per_period", f"{first}_per_period"]
        is_default = f"{component.list_name}_{switches[0]}" not in stated
        apart, before = static[switches].any(axis=1) | is_default, static[switches].copy()
        static[switches[0]], static[switches[1]] = apart & static[cyclic], apart & ~static[cyclic]
        changed += list(static.index[(static[switches] != before).any(axis=1)])
    return changed


def _missed(n: pypsa.Network, release: Release) -> Iterator[str]:
    for component in present(n) if release < (1, 2, 3) else ():
        for name in component.static.columns.intersection(list(component.dynamic)):
            if name.endswith("_set") and name != "q_set" and component.static[name].notna().any():
                yield f"the {component.list_name}' fixed {name}"
    if (1,) <= release < (1, 2, 2) and (n.c.loads.static["sign"] != -1).any():
        yield "the loads' sign"
    limits = n.c.global_constraints.static
    undated = limits["type"][pd.isna(limits["investment_period"])]
    if release < (1, 3) and (undated == "tech_capacity_expansion_limit").any():
        yield "a tech_capacity_expansion_limit with no investment_period"


def _without_version(n: pypsa.Network, place: str) -> list[str]:
    """Before 1.0 a p_set of 0 meant that there was none, so a full column with zeros is old."""
    notes = []
    state = "give the network a table `network`, with the columns name and pypsa_version"
    for component in present(n, *_SET_POINTS):
        fixed, kind = component.static["p_set"], component.list_name
        if (fixed == 0).all():
            _reset(component, "p_set", series=False)
            notes.append(
                f"The network does not say which PyPSA it is for, and all its {kind} have a p_set "
                "of 0, which meant none before 1.0. It is left out. To hold them at 0, "
                f"{state}."
            )
        elif fixed.notna().all() and (fixed == 0).any():
            raise InputError(
                f"{place}: {kind}: p_set fixes the dispatch from PyPSA 1.0 and did not before, and "
                f"the network does not say which it is for; remove that column, or {state}"
            )
        elif fixed.notna().any():
            notes.append(
                f"The network does not say which PyPSA it is for, so the {kind}' p_set fixes their "
                f"dispatch, as it does today. If it is for one before 1.0, {state}."
            )
    return notes
