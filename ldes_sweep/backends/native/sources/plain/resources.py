"""The table `resources`, with what follows from its blank cells."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.sources.genx.resources import weather_of
from ldes_sweep.backends.native.sources.plain.cells import matched, read_columns, warn_of_unit
from ldes_sweep.backends.native.system.columns import (
    DERIVED,
    FINANCE,
    KINDS,
    OVERNIGHT,
    PROPERTIES,
    Property,
    annual_costs,
    conflicts,
)
from ldes_sweep.backends.native.system.data import RESOURCE_COLUMNS, table
from ldes_sweep.tabular.cells import key
from ldes_sweep.tabular.findings import some
from ldes_sweep.tabular.tables import Range, Table
from ldes_sweep.valuation.warnings import series

#: The most resources, and the most lines.
LIMIT_ROWS = 20_000
WEATHERS = ["wind", "solar"]
PLAIN_KINDS = [kind for kind in KINDS if kind not in ("connection", "inverter")]
_VARYING = tuple(kind for kind in PLAIN_KINDS if kind != "storage")
#: The columns that the table may have.
COLUMNS = {
    "resource": Property("", "", "Its own name", blank="Needed", editable=False),
    "kind": Property("", "", "One of the kinds above", blank="Needed", editable=False),
    "zone": replace(PROPERTIES["zone"], blank="The only zone"),
    "profile": replace(
        PROPERTIES["profile"],
        meaning="A column of `profiles`",
        kinds=_VARYING,
        blank="The column of its own name, or else always available",
    ),
    "weather": replace(PROPERTIES["weather"], kinds=("vre",), blank="From its kind or names"),
    **{
        name: each
        for name, each in (PROPERTIES | DERIVED).items()
        if each.editable and set(each.kinds) & set(PLAIN_KINDS)
    },
}
_OF_COMMITMENT = ["start_usd_per_mw", "start_mmbtu_per_mw", "up_time_h", "down_time_h"]
_OF_CHARGING = ["charge_ratio", *(name for name in PROPERTIES if "_charge_" in name)]
_OF_RESERVES = [name for name in PROPERTIES if name.startswith(("regulation", "spinning"))]
_RUNNING = Range("a cost per kWh is 1,000 times smaller", 0.3)


def read_resources(
    source: Table, zones: list[str], profiles: list[str], gate: Gate
) -> tuple[pd.DataFrame, dict[str, float]]:
    """``System.resources``, and the price of each fuel."""
    rows = read_columns(source, COLUMNS, gate)
    _identify(source, rows, zones, profiles)
    source.findings.check()
    _refuse_idle_cells(source, rows)
    _fill_blanks(source, rows)
    prices = _price_fuels(source, rows, gate)
    thermal = (rows["kind"] == "thermal") & ~(rows["heat_rate_mmbtu_per_mwh"] > 0)
    running = rows["variable_usd_per_mwh"].abs().where(thermal).to_numpy()
    warn_of_unit(source, "variable_usd_per_mwh", running, "USD/MWh", _RUNNING, gate)
    rows["own_credit"] = rows["reserve_credit"]
    known = rows.set_index("resource").drop(columns=list(DERIVED), errors="ignore")
    resources = table(known, RESOURCE_COLUMNS, "resource")
    resources = resources.assign(**annual_costs(resources))
    _check(source, resources)
    return resources, prices


def _identify(source: Table, rows: pd.DataFrame, zones: list[str], profiles: list[str]) -> None:
    names = pd.Series(source.texts("resource"))
    repeated = names.map(key).duplicated() & (names != "")
    source.flag(repeated.to_numpy(), "resource", "is an earlier row's name; give each its own")
    choices = [*PLAIN_KINDS, *WEATHERS]
    kinds = matched(source, "kind", rows["kind"], choices, "a kind of resource")
    source.flag(rows["kind"].isna().to_numpy(), "kind", f"is empty; give {', '.join(choices)}")
    rows["kind"] = kinds.mask(kinds.isin(WEATHERS), "vre")
    if len(zones) > 1:
        empty = rows["zone"].isna().to_numpy()
        source.flag(empty, "zone", f"is empty, and demand has the zones {some(zones)}; give one")
    rows["zone"] = matched(source, "zone", rows["zone"], zones, "a column of demand")
    rows["zone"] = rows["zone"].fillna(zones[0])
    namesakes = names.map(key).map({key(name): name for name in profiles})
    given = matched(source, "profile", rows["profile"], profiles, "a column of profiles")
    rows["profile"] = given.fillna(namesakes.where(rows["kind"] != "storage"))
    rows["technology"] = rows["technology"].fillna(names)
    described = (names + " " + rows["profile"].fillna("")).combine(rows["technology"], weather_of)
    weather = matched(source, "weather", rows["weather"], WEATHERS, "wind or solar")
    weather = weather.fillna(kinds.where(kinds.isin(WEATHERS)))
    rows["weather"] = weather.fillna(described.where(rows["kind"] == "vre", "")).replace("", None)


def _says_something(rows: pd.DataFrame, name: str) -> pd.Series:
    """Spreadsheets often hold a 0, or the default, where a column does not apply."""
    return rows[name].notna() & (rows[name] != COLUMNS[name].default) & (rows[name] != 0)


def _refuse_idle_cells(source: Table, rows: pd.DataFrame) -> None:
    """Refuse the cells that would have no effect, which their writer cannot have meant."""

    def refuse(name: str, idle: pd.Series, fault: str) -> None:
        source.flag((idle & _says_something(rows, name)).to_numpy(), name, fault)

    rows["life_yr"] = rows["life_yr"].replace(0.0, np.nan)
    for name, each in COLUMNS.items():
        other = ~rows["kind"].isin(each.kinds)
        refuse(name, other, f"applies only to {', '.join(each.kinds)}; leave it blank")
        rows[name] = rows[name].mask(other)
        if each.allowed.low > 0:
            source.flag((rows[name] == 0).to_numpy(), name, f"is 0; give {each.allowed.wanted}")
    unburnt = ~(rows["heat_rate_mmbtu_per_mwh"] > 0)
    for name in ("fuel_usd_per_mmbtu", "co2_t_per_mmbtu"):
        refuse(name, unburnt, "has no effect without heat_rate_mmbtu_per_mwh; give that too")
    for name in _OF_CHARGING:
        refuse(name, rows["asymmetric"] == 0, "has no effect where asymmetric is false; change one")
    for name, annual in OVERNIGHT.items():
        refuse(name, rows[annual] > 0, f"and {annual} are the same cost; give one of them")
    for name in ("capex_usd_per_kw", "invest_usd_per_mw_yr", "fixed_usd_per_mw_yr"):
        total = rows["total_fixed_usd_per_kw_yr"] > 0
        refuse(name, total, "is part of total_fixed_usd_per_kw_yr; give one of them")
    for name in _OF_RESERVES:
        fault = "has no effect, as plain tables require no operating reserves"
        source.remark(_says_something(rows, name).to_numpy(), name, fault)
    annual = ~(rows[list(OVERNIGHT)] > 0).any(axis=1) & (rows[list(OVERNIGHT.values())] > 0).any(
        axis=1
    )
    for name in FINANCE:
        fault = "has no effect, as the row's investment cost is annual already"
        source.remark((annual & rows[name].notna()).to_numpy(), name, fault)


def _fill_blanks(source: Table, rows: pd.DataFrame) -> None:
    def any_of(names: list[str]) -> pd.Series:
        return 1.0 * np.logical_or.reduce([_says_something(rows, name) for name in names])

    def fill(name: str, values: pd.Series) -> None:
        rows[name] = rows[name].where(rows[name].notna(), values)

    total = 1000 * rows["total_fixed_usd_per_kw_yr"]
    candidate = (total > 0) & ~(rows["existing_mw"] > 0)
    fill("new_build", np.maximum(any_of([*OVERNIGHT, *OVERNIGHT.values()]), candidate))
    for name, built in (("invest_usd_per_mw_yr", 1), ("fixed_usd_per_mw_yr", 0)):
        rows[name] = rows[name].mask((total > 0) & (rows["new_build"] == built), total)
    fill("committed", any_of(_OF_COMMITMENT))
    fill("asymmetric", any_of(_OF_CHARGING))
    hours = rows["min_duration_h"].where(rows["min_duration_h"] == rows["max_duration_h"])
    fill("existing_mwh", rows["existing_mw"] * hours)
    fill("existing_charge_mw", rows["existing_mw"] * rows["charge_ratio"])


def _price_fuels(source: Table, rows: pd.DataFrame, gate: Gate) -> dict[str, float]:
    """Plants share a fuel where its name and price agree."""
    burning = rows["heat_rate_mmbtu_per_mwh"] > 0
    price = rows["fuel_usd_per_mmbtu"]
    if (unpriced := burning & price.isna()).any():
        gate.warnings.extend(series.free_fuel(list(rows["resource"][unpriced])))
    price, names = price.fillna(0.0)[burning], rows["fuel"][burning]
    shared = names.notna() & (price.groupby(names.fillna("")).transform("nunique") == 1)
    labels = [
        name if alone else f"{name} at {each:.12g}"
        for name, each, alone in zip(names.fillna("fuel"), price, shared, strict=True)
    ]
    rows["fuel"] = pd.Series(labels, price.index, dtype=object)
    return dict(zip(labels, price, strict=True))


def _check(source: Table, rows: pd.DataFrame) -> None:
    faults = conflicts(rows)
    power, energy, stays = rows["existing_mw"], rows["existing_mwh"], ~rows["can_retire"]
    short = energy < rows["min_duration_h"] * power * (1 - 1e-9)
    long = energy > rows["max_duration_h"] * power * (1 + 1e-9)
    fixed = stays & ~rows["new_build"]
    faults["existing_mwh", "is outside min_duration_h to max_duration_h"] = (short | long) & fixed
    empty = (rows["kind"] == "storage") & (power > 0) & ~rows["new_build"]
    faults["existing_mwh", "is missing for a store that exists"] = empty & (energy == 0)
    uncharged = empty & rows["asymmetric"] & (rows["existing_charge_mw"] == 0)
    faults["existing_charge_mw", "is missing for an asymmetric store that exists"] = uncharged
    lacking = (rows["kind"] == "electrolyser") & (rows["hydrogen_mwh_per_t"] == 0)
    faults["hydrogen_mwh_per_t", "is missing, and an electrolyser needs it"] = lacking
    groups = rows["retrofit_of"]
    unknown = (groups != "") & ~groups.isin(rows["retrofit_group"])
    faults["retrofit_of", "is no row's retrofit_group"] = unknown
    for (name, fault), found in faults.items():
        source.flag(found.to_numpy(), name, f"{fault}; change one of them")
    idle = (power + energy == 0) & ~rows["new_build"]
    source.remark(idle.to_numpy(), "existing_mw", "is 0, and the resource may not be built")
