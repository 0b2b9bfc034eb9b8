"""Read plain tables as a System."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.features import Gate, check_ignored
from ldes_sweep.backends.native.sources.plain.cells import matched, read_columns
from ldes_sweep.backends.native.sources.plain.files import Place, find_tables
from ldes_sweep.backends.native.sources.plain.resources import LIMIT_ROWS, read_resources
from ldes_sweep.backends.native.sources.plain.series import (
    align,
    read_demand,
    read_profiles,
    value_columns,
)
from ldes_sweep.backends.native.system.columns import LINE_PROPERTIES, Property
from ldes_sweep.backends.native.system.data import (
    LINE_COLUMNS,
    POLICY_COLUMNS,
    Options,
    System,
    Timeline,
    series,
    table,
)
from ldes_sweep.grid.patterns import unused_names
from ldes_sweep.tabular.cells import column_key
from ldes_sweep.tabular.dates import DATE_COLUMNS, HOUR_COLUMNS
from ldes_sweep.tabular.findings import Findings, some
from ldes_sweep.tabular.tables import Table
from ldes_sweep.valuation.warnings.series import wrong_unit
from ldes_sweep.years import YEAR_H, whole_years

LOST_LOAD_USD_PER_MWH = 10_000.0
#: The columns that the table `lines` may have.
COLUMNS = {
    "line": Property("", "", "Its own name", blank="`start_to_end`"),
    **{
        name: each
        for name, each in LINE_PROPERTIES.items()
        if each.editable or name in ("start", "end")
    },
}


def read_tables(source: Any, ignore: Collection[str]) -> System:
    """`source` is a folder, a workbook, or DataFrames by the tables' names."""
    findings = Findings()
    gate = Gate(ignore, findings)
    tables = _read_cells(find_tables(source, gate), findings)
    demand, profiles = tables["demand"], tables.get("profiles")
    zones, offered = (_columns(each, gate) for each in (demand, profiles))
    if not zones:
        demand.problem("has no column of demand; add one for each zone, in MW")
        findings.check()
    with findings.collecting():
        lines = _read_lines(tables.get("lines"), zones, gate)
    with findings.collecting():
        resources, prices = read_resources(tables["resources"], zones, offered, gate)
    with findings.collecting():
        hours, profile_hours = align(demand, profiles)
    findings.check()

    used = [name for name in dict.fromkeys(resources["profile"]) if name]
    if profiles and (spare := [name for name in offered if name not in used]):
        profiles.note(f"no resource has the profile {some(spare)}")
    load = read_demand(demand, zones, hours)
    available = read_profiles(profiles or demand, used, profile_hours)
    _check_zones(demand, zones, resources, lines, gate)
    with findings.collecting():
        check_ignored(ignore, gate.present)
    findings.check()
    _warn_of_scale(demand, load.sum(axis=0).max(), resources, gate)

    count = load.shape[1]
    fuel = np.broadcast_to(np.array(list(prices.values()))[:, None, None], (len(prices), 1, count))
    weight = 1 / years if (years := whole_years(count)) else YEAR_H / count
    times = None if hours.starts is None else hours.starts.astype("datetime64[m]")[None]
    lost_load = {"usd_per_mwh": LOST_LOAD_USD_PER_MWH, "max_share": 1.0}
    return System(
        name=_name(source),
        zones=table(pd.DataFrame(index=zones), {"region": "all"}, "zone"),
        resources=resources,
        lines=lines,
        segments=pd.DataFrame(lost_load, pd.RangeIndex(1, 2, name="segment")),
        policies=table({}, POLICY_COLUMNS, "policy"),
        demand=series(load[:, None], "zone", zones),
        profiles=series(available[:, None], "profile", used),
        fuel_prices=series(fuel, "fuel", list(prices)),
        timeline=Timeline(np.array([weight]), times=times),
        options=Options(commitment=bool(resources["committed"].any())),
        synthetic=any("synthetic" in name.lower() for name in (*zones, *used)),
        notes=tuple(dict.fromkeys(findings.notes)),
        warnings=tuple(gate.warnings),
    )


def _name(source: Any) -> str:
    if isinstance(source, Mapping):
        return "tables"
    path = Path(source).resolve()
    return path.name if path.is_dir() else path.stem


def _read_cells(places: Mapping[str, Place], findings: Findings) -> dict[str, Table]:
    tables, times = {}, (*DATE_COLUMNS, *HOUR_COLUMNS)
    landmarks = {"resources": ("resource", "kind"), "lines": ("start", "end")}
    for name, place in places.items():
        with findings.collecting():
            found = place.read(landmarks.get(name, times), findings, series=name not in landmarks)
            if name in landmarks and len(found) > LIMIT_ROWS:
                found.problem(f"has more than the limit of {LIMIT_ROWS:,} rows; merge some")
            elif len(found):
                tables[name] = found
                _refuse_units(found, landmarks.get(name, ()))
            elif name in ("demand", "resources"):
                found.problem("has no rows; add them below the header")
    findings.check()
    return tables


def _refuse_units(source: Table, names: Collection[str]) -> None:
    """A first row with no number, and nothing in the columns of `names`, is one of units."""
    first = np.arange(len(source)) == 0
    top = source.reporting_to(Findings()).where(first)
    cells = {name: top.texts(name, "")[0] for name in source.header}
    named = any(top.filled(name)[0] for name in names)
    if not named and not re.search(r"\d", " ".join(cells.values())):
        column = max(cells, key=lambda name: bool(cells[name]))
        fault = (
            f"is {cells[column]!r}, and the row has no number; if it is a row of units, remove it"
        )
        source.flag(first, column, fault)


def _columns(source: Table | None, gate: Gate) -> list[str]:
    """A series' columns, less those that are ignored by name."""
    names = value_columns(source) if source else []
    for name in (ignored := [name for name in names if gate.meet(name)]):
        gate.leave_out(name, name, "the column is left out")
    return [name for name in names if name not in ignored]


def _read_lines(source: Table | None, zones: list[str], gate: Gate) -> pd.DataFrame:
    if source is None:
        return table({}, LINE_COLUMNS, "line")
    rows = read_columns(source, COLUMNS, gate)
    for side in ("start", "end"):
        source.texts(side)
        rows[side] = matched(source, side, rows[side], zones, "a column of demand")
    source.flag((rows["start"] == rows["end"]).to_numpy(), "end", "is the start; give another zone")
    priced = rows["invest_usd_per_mw_yr"] > 0
    rows["max_new_mw"] = rows["max_new_mw"].mask(priced & rows["max_new_mw"].isna(), np.inf)
    free = (rows["max_new_mw"] > 0) & rows["invest_usd_per_mw_yr"].isna()
    source.flag(free.to_numpy(), "invest_usd_per_mw_yr", "is empty; give the cost of new capacity")
    idle = ~(rows[["existing_mw", "max_new_mw"]] > 0).any(axis=1)
    source.remark(idle.to_numpy(), "existing_mw", "is 0, and the line may not be built")
    names = rows.pop("line").fillna(rows["start"].astype(str) + "_to_" + rows["end"].astype(str))
    return table(rows.set_axis(unused_names(names)), LINE_COLUMNS, "line")


def _check_zones(
    demand: Table, zones: list[str], resources: pd.DataFrame, lines: pd.DataFrame, gate: Gate
) -> None:
    """A column that nothing can supply is more likely a total or a temperature than a zone."""
    supplied = {*resources["zone"], *lines["start"], *lines["end"]}
    for zone in zones:
        if zone not in supplied:
            cause = f"{demand.path}: column {zone}: no resource or line is in this zone"
            gate.stop(column_key(zone), cause, "add one", "the column is left out")
    if len(zones) > 1 and lines.empty:
        gate.findings.notes.append("There are no lines, so each zone supplies itself")


def _warn_of_scale(demand: Table, peak: float, resources: pd.DataFrame, gate: Gate) -> None:
    existing = resources["existing_mw"]
    most = resources["max_mw"].where(resources["new_build"], existing).sum()
    if 0 < 100 * most < peak or 0 < 100 * peak < existing.sum():
        supply = f"the resources come to {most if most < peak else existing.sum():,.6g} MW"
        gate.warnings.extend(wrong_unit(demand.path.name, "the peak", peak, "MW", supply))
