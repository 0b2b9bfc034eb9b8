"""Merge zones: demand adds, inner lines vanish and parallel lines combine."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.system.data import LINE_COLUMNS, System, series, table
from ldes_sweep.backends.native.system.reshape import annual_sum, loops
from ldes_sweep.backends.native.transform.means import weighted_means
from ldes_sweep.backends.zone_map import merged_zones
from ldes_sweep.errors import InputError
from ldes_sweep.grid.patterns import unused_names


def zoning(
    system: System, zone_map: pd.DataFrame | None, zones: int | str | None
) -> pd.Series | None:
    """The merged zone of each zone, or None where the zones are kept."""
    if limit := re.fullmatch(r"up to (\d{1,9})", str(zones).lower()):
        zones = _finest(system, zone_map, int(limit[1]))
    merged = merged_zones(system.zones["region"], zone_map, zones)
    if merged is not None:
        _check_power_flow(system.lines, merged, str(zones))
    return merged


def _finest(system: System, zone_map: pd.DataFrame | None, most: int) -> str | None:
    """The column with the most zones within the limit. None keeps the system's own."""
    if zone_map is None or len(system.zones) <= most:
        return None
    counts = zone_map.drop(columns="region", errors="ignore").nunique()
    return str(counts[counts <= most].idxmax()) if (counts <= most).any() else None


def _crossing(lines: pd.DataFrame, merged: pd.Series) -> pd.DataFrame:
    """The lines between merged zones, with their new ends."""
    moved = lines.assign(start=lines["start"].map(merged), end=lines["end"].map(merged))
    return moved[moved["start"] != moved["end"]]


def _check_power_flow(lines: pd.DataFrame, merged: pd.Series, zones: str) -> None:
    """How power divides round a loop depends on the lines that merging takes away."""
    stiff = _crossing(lines[lines["mw_per_rad"] > 0], merged)
    if not merged.is_unique and (signs := loops(stiff)).size:
        raise InputError(
            f"zones: under DC power flow, the zone map's column {zones} leaves a loop through the "
            f"lines {', '.join(stiff.index[signs[:, 0] != 0])}, whose flows depend on the network "
            "inside the merged zones; keep the system's zones, merge until no loop is left, or "
            "run with `--ignore dc_opf` (`ignore: [dc_opf]` in the grid)"
        )


def merge_zones(system: System, merged: pd.Series) -> System:
    """Move everything to the merged zones, which keep the order of their first members."""
    names = pd.Index(merged.unique(), dtype=object)
    demand = np.stack([system.demand.values[(merged == z).to_numpy()].sum(axis=0) for z in names])
    resources = system.resources.assign(zone=system.resources["zone"].map(merged).astype(object))
    return replace(
        system,
        notes=(*system.notes, *_inexact_caps(system, merged)),
        zones=table(_zone_rows(system, merged).loc[names], {"region": ""}, "zone"),
        demand=series(demand, "zone", names),
        resources=resources,
        lines=_merged_network(system.lines, merged, names),
    )


def _inexact_caps(system: System, merged: pd.Series) -> list[str]:
    caps = system.policies.index[system.policies["basis"] == "generation"]
    return [
        f"{name} allows emissions per MWh generated; merged zones weight its rate by demand."
        for name in caps.intersection(system.zones.columns)
        if (system.zones[name].groupby(merged).nunique() > 1).any()
    ]


def _zone_rows(system: System, merged: pd.Series) -> pd.DataFrame:
    """Margins, shares and allowances are weighted by demand, to keep each annual requirement."""
    energy = annual_sum(system, system.demand)
    rows = weighted_means(system.zones.drop(columns="region"), energy, merged)
    for name in rows.columns.intersection(system.policy_names("reserve")):
        # Demand outside a reserve region needs no cover at all, which is a margin of -1.
        inside = system.zones[name] != 0
        margins = system.zones[[name]].where(inside, -1.0, axis=0)
        mean = weighted_means(margins, energy, merged)[name]
        rows[name] = mean.replace(0.0, 1e-12).where(inside.groupby(merged).any(), 0.0)
    return rows.assign(region=system.zones["region"].groupby(merged).first())


def _merged_network(lines: pd.DataFrame, merged: pd.Series, names: pd.Index) -> pd.DataFrame:
    """Lines under DC power flow stay as they are, since each has its own share of the flow."""
    stiff = lines["mw_per_rad"] > 0
    rows = _merge_lines(lines[~stiff], merged, names)
    if not stiff.any():
        return rows
    kept = _crossing(lines[stiff], merged)
    rows.index = unused_names(rows.index, kept.index)
    return table(pd.concat([kept, rows]), LINE_COLUMNS, "line")


def _merge_lines(lines: pd.DataFrame, merged: pd.Series, names: pd.Index) -> pd.DataFrame:
    start, end = (names.get_indexer(lines[side].map(merged)) for side in ("start", "end"))
    keep = (start != end) & (lines["existing_mw"] + lines["max_new_mw"] > 0).to_numpy()
    lines, start, end = lines[keep], start[keep], end[keep]
    pair = pd.Series(np.minimum(start, end) * len(names) + np.maximum(start, end), lines.index)

    credits = lines.drop(columns=list(LINE_COLUMNS)).mul(np.where(start < end, 1, -1), axis=0)
    # Beside an unlimited line, the limited ones add nothing to what can be built.
    unlimited = np.isinf(lines["max_new_mw"])
    room = lines["max_new_mw"].where(~unlimited.groupby(pair).transform("any"), unlimited * 1.0)
    size = lines["existing_mw"].where(lines["existing_mw"].groupby(pair).transform("sum") > 0, room)
    rows = pd.concat(
        [
            lines[["existing_mw", "max_new_mw"]].groupby(pair).sum(),
            weighted_means(lines[["invest_usd_per_mw_yr"]], room, pair),
            weighted_means(credits.assign(loss=lines["loss"]), size, pair),
        ],
        axis=1,
    )
    first, second = np.divmod(rows.index.to_numpy(dtype=int), len(names))
    rows = rows.assign(start=names[first], end=names[second])
    rows.index = unused_names(f"{a}_to_{b}" for a, b in zip(rows.start, rows.end, strict=True))
    return table(rows, LINE_COLUMNS, "line")
