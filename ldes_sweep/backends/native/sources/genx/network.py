"""Zones and lines, from ``Network.csv``."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.sources.genx.settings import GenxSettings
from ldes_sweep.backends.native.system.data import LINE_COLUMNS, table
from ldes_sweep.tabular.cells import key
from ldes_sweep.tabular.tables import FRACTION, NOT_NEGATIVE, POSITIVE, Range, Table, one_to

_SIGN = Range("1 at the line's start, -1 at its end and 0 elsewhere", -1, 1, whole=True)


def zone_rows(source: Table) -> Table:
    """The rows of a table that stand for zones. GenX takes them by position, not by label."""
    if "Network_zones" not in source:
        return source
    rows = source.where(source.filled("Network_zones"))
    labels = rows.texts("Network_zones")
    numbers = [re.fullmatch(r"z?(\d{1,6})", key(label)) for label in labels]
    rows.flag(
        np.array([bool(found and int(found[1]) != at + 1) for at, found in enumerate(numbers)]),
        "Network_zones",
        lambda at: f"is {labels[at]} in the place of z{at + 1}; list the zones once each, in order",
    )
    return rows


def zone_names(count: int, zone_tables: Iterable[Table], regions: pd.DataFrame) -> list[str]:
    """The names that the case gives its zones, where all that give any agree; else z1, z2, …

    `regions` has the zone number and ``region`` of each resource.
    """
    given = [
        list(rows.texts(column, ""))
        for rows in zone_tables
        for column in ("", "region", "Region_description", "Network_zones")
        if column in rows and len(rows) == count
    ]
    pairs = regions[regions["region"] != ""].dropna().drop_duplicates().sort_values("zone")
    from_resources = [list(pairs["region"])] if list(pairs["zone"]) == [*range(count)] else []
    for candidates in (given, from_resources):
        usable = {tuple(names) for names in candidates if _are_names(names)}
        if len(usable) == 1:
            return list(usable.pop())
    return [f"z{number + 1}" for number in range(count)]


def _are_names(names: list[str]) -> bool:
    distinct = len({key(name) for name in names}) == len(names)
    return distinct and not any(re.fullmatch(r"z?[\d.]*", key(name)) for name in names)


def read_lines(
    network: Table | None, zones: list[str], settings: GenxSettings, reserves: list[str], gate: Gate
) -> pd.DataFrame:
    """The lines, with their part in each of the reserve margins named in `reserves`."""
    if network is None or len(zones) == 1:
        return table({}, LINE_COLUMNS | dict.fromkeys(reserves, 0.0), "line")
    rows = line_rows(network, len(zones))
    names = np.array(zones, dtype=object)
    start, end = (names[np.nan_to_num(at).astype(int)] for at in _ends(rows, len(zones)))
    lines = {
        "start": start,
        "end": end,
        "existing_mw": rows.numbers("Line_Max_Flow_MW", NOT_NEGATIVE),
    }
    if settings["DC_OPF"]:
        lines |= _power_flow(rows)
        if settings["NetworkExpansion"]:
            gate.findings.notes.append("DC_OPF is 1, so, as in GenX, no line can be expanded")
    elif settings["NetworkExpansion"]:
        lines["max_new_mw"] = np.maximum(rows.numbers("Line_Max_Reinforcement_MW"), 0)
        cost = "Line_Reinforcement_Cost_per_MWyr"
        lines["invest_usd_per_mw_yr"] = rows.numbers(cost, NOT_NEGATIVE.tolerating())
    lines["loss"] = _losses(rows, lines["existing_mw"] + lines.get("max_new_mw", 0), settings, gate)
    for number, policy in enumerate(reserves, 1):
        export = rows.numbers(f"CapRes_Excl_{number}", Range("-1, 0 or 1", -1, 1).tolerating())
        derating = rows.numbers(f"DerateCapRes_{number}", FRACTION.tolerating(-2, 2))
        lines[policy] = derating * export + 0.0
    return table(pd.DataFrame(lines, _line_names(start, end)), LINE_COLUMNS, "line")


def line_rows(network: Table, zones: int) -> Table:
    """GenX counts the numbered lines, and takes that many rows from the top."""
    listed = network.filled("Network_Lines")
    if "Network_Lines" in network:
        unlisted = network.filled("Line_Max_Flow_MW") & ~listed
        last = np.arange(len(network)) > np.flatnonzero(listed).max(initial=-1)
        network.flag(unlisted & ~last, "Network_Lines", "is empty in a line's row; number the line")
        network.remark(unlisted & last, "Network_Lines", "is empty, so the line is left out")
    rows = network.where(listed)
    repeated = pd.Series(rows.texts("Network_Lines", "")).duplicated().to_numpy()
    rows.remark(repeated, "Network_Lines", "is used twice; each row is a line of its own")
    if "Start_Zone" in rows or "z1" not in rows:
        return rows
    loose = np.all([rows.numbers(f"z{number + 1}", _SIGN) == 0 for number in range(zones)], axis=0)
    rows.remark(loose, f"z1 to z{zones}", "joins no zones, so the line is left out")
    return rows.where(~loose)


def _power_flow(rows: Table) -> dict[str, np.ndarray]:
    kv, ohms = (rows.numbers(name, POSITIVE) for name in ("Line_Voltage_kV", "Line_Reactance_Ohms"))
    if "Angle_Limit_Deg" in rows and "Angle_Limit_Rad" not in rows:  # as it was before 0.4.0
        limit = np.radians(rows.numbers("Angle_Limit_Deg", NOT_NEGATIVE))
    else:
        limit = rows.numbers("Angle_Limit_Rad", Range("radians, up to 3.14", 0, 3.15).tolerating(0))
    return {"mw_per_rad": kv**2 / ohms, "max_angle_rad": limit}


def _losses(rows: Table, most_mw: np.ndarray, settings: GenxSettings, gate: Gate) -> np.ndarray:
    """The share of each line's flow that is lost."""
    segments = settings["Trans_Loss_Segments"]
    if segments == 1 or not len(rows):
        return rows.numbers("Line_Loss_Percentage", FRACTION)
    if segments == 0:
        gate.findings.notes.append("Trans_Loss_Segments is 0, so the lines lose nothing")
        return np.zeros(len(rows))
    cause = f"{settings.path}: Trans_Loss_Segments is {segments:g}"
    gate.refuse("piecewise_losses", cause, "set it to 1")
    given = rows.numbers("Line_Loss_Percentage", FRACTION, 0)
    ohms = rows.numbers("Line_Resistance_Ohms", NOT_NEGATIVE, 0, given == 0)
    kv = rows.numbers("Line_Voltage_kV", POSITIVE, rows=ohms > 0)
    return np.where(ohms > 0, np.minimum(most_mw * ohms / kv**2, 1), given)


def _ends(rows: Table, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions of each line's two zones, from a list or from a matrix."""
    as_list = "Start_Zone" in rows or "End_Zone" in rows
    if as_list and all(f"z{number + 1}" in rows for number in range(count)):
        rows.problem("has both Start_Zone and End_Zone, and a column for each zone; keep one form")
    if as_list or "z1" not in rows:
        allowed = one_to(count, "a zone's number")
        start, end = (rows.numbers(name, allowed) - 1 for name in ("Start_Zone", "End_Zone"))
        rows.flag(start == end, "End_Zone", "is the line's start too; give another zone")
        return start, end
    signs = np.array([rows.numbers(f"z{number + 1}", _SIGN) for number in range(count)])
    paired = ((signs == 1).sum(0) == 1) & ((signs == -1).sum(0) == 1)
    bad = ~paired & ~np.isnan(signs).any(0)
    rows.flag(bad, f"z1 to z{count}", f"does not join two zones; give {_SIGN.wanted}")
    return (signs == 1).argmax(0), (signs == -1).argmax(0)


def _line_names(start: np.ndarray, end: np.ndarray) -> list[str]:
    names = pd.Series([f"{a}_to_{b}" for a, b in zip(start, end, strict=True)], dtype=object)
    shared = names.duplicated(keep=False)
    return [f"{name}_{at + 1}" if shared[at] else name for at, name in enumerate(names)]
