"""What each setting does with each of PyPSA's attributes. The transformations go by this table.

An attribute that PyPSA knows and the table does not is refused, unless it is at its default. A
column that PyPSA does not know is no part of its model, and is carried along.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any, Literal, NamedTuple

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import ASSETS
from ldes_sweep.errors import InputError


class Refused(NamedTuple):
    #: The reason, and the way out.
    why: str
    #: From a component's table and the attribute: the members for which it matters.
    where: Callable[[pd.DataFrame, str], Any] = lambda static, name: True


class Rule(NamedTuple):
    #: A merged step takes the `mean` or the `last` value. A `floor` or `ceiling` on a level is the
    #: last value, tightened by what lies within the step. A `ramp` grows with the steps.
    segments: Literal["kept", "mean", "last", "floor", "ceiling", "ramp"] | Refused = "kept"
    #: Series are cut, and the year is weighted to stand for the whole horizon. What PyPSA does not
    #: weight is `multiplied` or `divided` by that factor. Of stores, this is for stocks alone.
    weather_year: Literal["kept", "multiplied", "divided", "delay"] | Refused = "kept"
    #: Buses and parallel lines are merged; all else is `moved` whole. A line's `weighted` mean is
    #: by capacity, and `by length` first follows its new length. Lines that differ in what is
    #: `apart` are not merged. A limit keeps its `headroom` above the capacity that exists.
    zones: (
        Literal["kept", "moved", "summed", "mean", "max", "weighted", "by length", "parallel"]
        | Literal["angle", "apart", "headroom"]
        | Refused
    ) = "kept"
    #: An edit changes the value, its series and its curve, and says where that has no effect. A
    #: limit by carrier is `shared` between the originals and their copies.
    edits: (
        Literal["changed", "if extendable", "if fixed", "if committable", "if overnight"]
        | Literal["never", "shared"]
        | Refused
    ) = "changed"
    #: A limit that is `replaced` gives way to `co2.cap_mt`, if it is on CO2.
    co2: Literal["kept", "replaced"] = "kept"
    #: For the parts of the valued store. Their `rating` is what they can give the grid.
    existing: Literal["kept", "rating"] | Refused = "kept"
    #: What differs between investment periods becomes a series, or is refused if PyPSA has none.
    #: An asset's `life` says in which periods it runs, and lines that differ in it are not merged.
    #: What is `read` only over periods is kept whole, and an edit to it then has its effect.
    stages: Literal["kept", "life", "read"] = "kept"


def _is_open(static: pd.DataFrame, _: str) -> pd.Series:
    return ~static["e_cyclic" if "e_cyclic" in static else "cyclic_state_of_charge"]


_BY_SNAPSHOT = "PyPSA counts it in snapshots, which merging lengthens; set `commitment: false`"
_TIMED = Refused(_BY_SNAPSHOT, lambda static, name: static["committable"] & (static[name] > 1))
_STARTING = Refused(_BY_SNAPSHOT, lambda static, name: static["committable"] & (static[name] < 1))
_DELAYED = Refused("on steps of unequal length it would make or lose energy; set it to 0")
_UNSHARED = Refused("a stock with that cannot be shared out between years; make the store cyclic")
_NOT_STORAGE = "so its worth is not that of storage; narrow the pattern"
_FED = Refused(f"it has an inflow or starts full, {_NOT_STORAGE}")
_FULL = _FED._replace(where=_is_open)
_HELD = Refused(f"its operation is set, {_NOT_STORAGE}")
_UNSCALED = Refused("its worth does not then grow with its MW; give a plain figure, and MW")
_STARTS_FULL = Refused(
    "it holds a stock for the whole horizon, which cannot be cut into years; make it cyclic",
    _is_open,
)
_ALL_ASSETS, _PLANTS = " ".join(ASSETS), "Generator Link Process"
_OTHER_ASSETS = _ALL_ASSETS.replace(" Line", "")
_CAPACITY_LIMITS = "p_nom_min p_nom_max p_nom_set e_nom_min e_nom_max e_nom_set"
_LINE_LIMITS = "s_nom_min s_nom_max s_nom_set"
_UNUSED = Rule(edits="never")
_OVER_PERIODS = Rule(edits="never", stages="read")

#: Components, attributes and their rule. A number at the end of an attribute is left off, so that
#: `efficiency` stands for `efficiency2` too. A piecewise curve is `ATTRIBUTE:curve`, and a global
#: constraint goes by its type.
TABLE: list[tuple[str, str, Rule]] = [
    # Where things are.
    (f"{_ALL_ASSETS} Load ShuntImpedance GlobalConstraint", "bus", Rule(zones="moved")),
    ("Bus", "x y", Rule(zones="mean")),
    ("Bus", "v_nom", Rule(zones="max")),
    ("Bus", "nom_min nom_max", Rule(zones=Refused("buses' limits cannot be merged; remove it"))),
    (f"{_ALL_ASSETS} Bus Load ShuntImpedance", "carrier", Rule()),
    (f"{_ALL_ASSETS} Bus Load ShuntImpedance", "active", Rule(stages="life")),
    # Capacity and its cost.
    (_OTHER_ASSETS, "p_nom e_nom", Rule(edits="if fixed")),
    (_OTHER_ASSETS, "s_nom p_nom_extendable e_nom_extendable s_nom_extendable", Rule()),
    (_OTHER_ASSETS, f"{_CAPACITY_LIMITS} {_LINE_LIMITS}", Rule(edits="if extendable")),
    (_OTHER_ASSETS, "capital_cost overnight_cost fom_cost", Rule(edits="if extendable")),
    (_OTHER_ASSETS, "capital_cost:curve", Rule(existing=_UNSCALED)),
    (_OTHER_ASSETS, "discount_rate", Rule(edits="if overnight")),
    (_OTHER_ASSETS, "lifetime", Rule(edits="if overnight", stages="life")),
    # Lines, transformers and the power flow.
    ("Line", "s_nom", Rule(zones="summed", edits="if fixed")),
    ("Line", _LINE_LIMITS, Rule(zones="summed", edits="if extendable")),
    ("Line", "s_nom_extendable", Rule(zones="apart")),
    (
        "Line",
        "capital_cost overnight_cost fom_cost",
        Rule(zones="by length", edits="if extendable"),
    ),
    ("Line", "capital_cost:curve length", Rule(zones="by length")),
    ("Line", "discount_rate", Rule(zones="apart", edits="if overnight")),
    ("Line", "lifetime", Rule(zones="apart", edits="if overnight", stages="life")),
    ("Line", "s_max_pu", Rule(segments="mean", zones="weighted")),
    ("Line", "x r", Rule(zones="parallel")),
    ("Line", "v_ang_max", Rule(zones="angle")),
    ("Line", "num_parallel", Rule(zones="summed")),
    ("Line Transformer", "type", Rule()),
    ("Transformer", "s_max_pu phase_shift", Rule(segments="mean")),
    ("Transformer", "x r g b num_parallel tap_ratio tap_side tap_position v_ang_max", Rule()),
    ("Transformer", "phase_shift_min phase_shift_max", Rule()),
    ("Link Process", "length", Rule()),
    # Operation.
    (f"{_PLANTS} StorageUnit", "p_min_pu p_max_pu", Rule(segments="mean", existing="rating")),
    (_PLANTS, "efficiency rate", Rule(segments="mean", existing="rating")),
    (f"{_PLANTS} StorageUnit", "marginal_cost", Rule(segments="mean")),
    (f"{_PLANTS} StorageUnit", "marginal_cost:curve", Rule(existing=_UNSCALED)),
    (_PLANTS, "efficiency:curve rate:curve", Rule(existing=_UNSCALED)),
    (f"{_PLANTS} StorageUnit Load", "p_set", Rule(segments="mean", existing=_HELD)),
    ("Generator StorageUnit Load", "sign", Rule(existing=_UNSCALED)),
    ("Generator", "e_sum_min e_sum_max", Rule()),
    (_PLANTS, "ramp_limit_up ramp_limit_down", Rule(segments="ramp")),
    (_PLANTS, "p_init", Rule(existing=_HELD)),
    ("Link Process", "delay", Rule(segments=_DELAYED, weather_year="delay")),
    ("Link Process", "cyclic_delay", Rule()),
    # Commitment.
    (_PLANTS, "committable up_time_before down_time_before", Rule()),
    (_PLANTS, "start_up_cost shut_down_cost", Rule("mean", "multiplied", edits="if committable")),
    (_PLANTS, "stand_by_cost", Rule(segments="mean", edits="if committable")),
    (_PLANTS, "min_up_time min_down_time", Rule(segments=_TIMED, edits="if committable")),
    (_PLANTS, "ramp_limit_start_up ramp_limit_shut_down", Rule(segments=_STARTING)),
    # Storage units.
    ("StorageUnit", "max_hours cyclic_state_of_charge", Rule()),
    ("StorageUnit", "efficiency_store efficiency_dispatch standing_loss", Rule(segments="mean")),
    ("StorageUnit", "spill_cost marginal_cost_storage", Rule(segments="mean")),
    ("StorageUnit", "inflow", Rule(segments="mean", existing=_FED)),
    ("StorageUnit", "p_dispatch_set p_store_set", Rule(segments="mean", existing=_HELD)),
    ("StorageUnit", "state_of_charge_set", Rule(segments="last", existing=_HELD)),
    ("StorageUnit", "state_of_charge_initial", Rule(weather_year=_STARTS_FULL, existing=_FULL)),
    # Stores.
    ("Store", "e_cyclic", Rule()),
    ("Store", "e_initial", Rule(existing=_FULL)),
    ("Store", "e_min_pu", Rule(segments="floor")),
    ("Store", "e_max_pu", Rule(segments="ceiling")),
    ("Store", "e_set", Rule("last", _UNSHARED, existing=_HELD)),
    ("Store", "standing_loss marginal_cost_storage", Rule("mean", _UNSHARED)),
    ("Store", "sign", Rule(weather_year="divided", existing=_UNSCALED)),
    ("Store", "marginal_cost", Rule("mean", "divided")),
    ("Store", "marginal_cost:curve", Rule(weather_year=_UNSHARED, existing=_UNSCALED)),
    ("Store", "p_set", Rule("mean", "multiplied", existing=_HELD)),
    # Limits.
    ("Carrier", "co2_emissions", Rule()),
    ("GlobalConstraint", "type carrier_attribute sense constant investment_period", Rule()),
    ("GlobalConstraint", "primary_energy", Rule(co2="replaced")),
    ("GlobalConstraint", "operational_limit", Rule(edits="shared")),
    (
        "GlobalConstraint",
        "tech_capacity_expansion_limit transmission_volume_expansion_limit "
        "transmission_expansion_cost_limit",
        Rule(zones="headroom", edits="shared"),
    ),
    # No linear program: `features.py` has refused these, or taken them out.
    (_ALL_ASSETS, "p_nom_mod e_nom_mod s_nom_mod marginal_cost_quadratic maintainable", Rule()),
    (_PLANTS, "maintenance_duration maintenance_pu maintenance_events", _UNUSED),
    # For investment periods alone. `limits.py` keeps copies and merged zones to a `max_growth`.
    (_ALL_ASSETS, "build_year", Rule(edits="never", stages="life")),
    ("Carrier", "max_growth max_relative_growth", _OVER_PERIODS),
    ("Store", "e_initial_per_period e_cyclic_per_period", _OVER_PERIODS),
    (
        "StorageUnit",
        "state_of_charge_initial_per_period cyclic_state_of_charge_per_period",
        _OVER_PERIODS,
    ),
    # Labels, and what only a non-linear power flow reads.
    (f"{_PLANTS} StorageUnit Store Load Bus Shape", "type", _UNUSED),
    ("Generator StorageUnit Store Load", "control q_set weight", _UNUSED),
    ("Line Link Process Transformer", "terrain_factor v_ang_min", _UNUSED),
    ("Line ShuntImpedance", "g b sign", _UNUSED),
    ("Bus", "unit location v_mag_pu_set v_mag_pu_min v_mag_pu_max", _UNUSED),
    ("Carrier", "color nice_name", _UNUSED),
    ("Shape", "geometry component idx", _UNUSED),
    # Standard types, which no setting touches.
    ("LineType", "r_per_length x_per_length c_per_length i_nom mounting cross_section", Rule()),
    ("TransformerType", "s_nom v_nom_ vsc vscr pfe i phase_shift tap_side tap_neutral", Rule()),
    ("TransformerType", "tap_min tap_max tap_step", Rule()),
    ("LineType TransformerType", "f_nom references", Rule()),
]
RULES = {
    (component, attribute): rule
    for components, attributes, rule in TABLE
    for component in components.split()
    for attribute in attributes.split()
}
CURVE = ":curve"


@cache
def rule_of(component: str, attribute: str) -> Rule | None:
    if component == "Bus" and attribute.startswith(("nom_min_", "nom_max_")):
        attribute = attribute[: len("nom_min")]
    return RULES.get((component, re.sub(rf"\d+(?=$|{CURVE})", "", attribute)))


def attributes(component: Any) -> list[str]:
    """All that PyPSA's model may read of a component."""
    status = component.defaults["status"].to_dict()
    known = [name for name, text in status.items() if text.startswith("Input") and name != "name"]
    known += [name + CURVE for name in component.piecewise]
    # Further ports and the buses' limits are read from columns that PyPSA need not list.
    more = [name for name in (*component.static, *component.dynamic) if name not in known]
    more = [name for name in more if name[-1:].isdigit() or name.startswith("nom_m")]
    return [*known, *(name for name in dict.fromkeys(more) if rule_of(component.name, name))]


def ruled(component: Any, setting: str, *words: str) -> list[str]:
    """The component's attributes whose rule under a setting is one of these."""
    rules = {name: rule_of(component.name, name) for name in attributes(component)}
    return [name for name, rule in rules.items() if rule and getattr(rule, setting) in words]


def given(component: Any, attribute: str) -> pd.Series:
    """By member, whether it is active and the attribute is away from its default."""
    static = component.static
    if attribute.endswith(CURVE):
        curves = component.piecewise.get(attribute.removesuffix(CURVE), pd.DataFrame())
        names = [] if curves.empty else curves.dropna(axis=1, how="all").columns.unique("name")
        found = pd.Series(static.index.isin(names), static.index)
    else:
        defaults = component.defaults["default"]
        default = defaults.get(attribute, defaults.get(attribute.rstrip("0123456789")))

        def differs(values: Any) -> Any:
            return values.notna() & (values != default)

        found = differs(static.get(attribute, pd.Series(index=static.index, dtype=float)))
        if (series := component.dynamic.get(attribute)) is not None and not series.empty:
            found[series.columns] = differs(series).any()
    return found & static["active"] if "active" in static else found


def _refusals(component: Any, setting: str, among: pd.Index | None) -> Iterator[str]:
    for name in attributes(component):
        rule = rule_of(component.name, name)
        found = getattr(rule, setting) if rule else _UNKNOWN
        if isinstance(found, Refused):
            used = given(component, name) & found.where(component.static, name)
            if (used := used if among is None or rule is None else used[among]).any():
                what = f"a piecewise {name.removesuffix(CURVE)}" if CURVE in name else name
                yield f"the {component.name} {used.idxmax()!r} has {what}, and {found.why}"


_UNKNOWN = Refused("what this setting should do with that is not known; set it to its default")


def check_rules(n: pypsa.Network, key: str, among: Mapping[str, pd.Index] = {}) -> None:
    """Refuse what the setting `key` has no sound meaning for. `among` narrows some components."""
    setting, problems = key.rpartition(".")[2], list[str]()
    for component in n.components:
        if len(component.static):
            problems += _refusals(component, setting, among.get(component.name))
    way_out = "" if key == "stages" else f", or leave `{key}` out"
    if problems:
        raise InputError(*(f"{key}: {problem}{way_out}" for problem in problems))
