"""A grid point's columns in the tables: its keys, and its settings as they took effect."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ldes_sweep.grid.effects import declared, unused
from ldes_sweep.grid.settings import Settings, effective_bins
from ldes_sweep.results.layout import KEYS, Record
from ldes_sweep.years import YEAR_H

#: The columns that are empty only where another setting leaves them without effect.
_CONDITIONAL = {
    key
    for key, effect in declared(Settings)
    if any(need.met for need in effect.needs) and not key.startswith("ldes.")
}


def _flatten(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in data.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield prefix + name, _compact(value) if isinstance(value, list | tuple) else value


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def setting_columns(settings: Settings, options: Any, as_it_stands: bool) -> Record:
    """Every setting but the key columns'. One that has no effect is None.

    `options` has the switches of the formulation as they took effect, or is None.
    """
    apart = {"system", "edits", "solver_options", "stage", "by_stage", *KEYS}
    row = dict(_flatten(settings.model_dump(exclude=apart)))
    row |= {name: getattr(options, name) for name in vars(settings) if hasattr(options, name)}
    row |= {"zone_map_column": settings.zones, "bins": effective_bins(settings)}
    row["solver_setting"] = row.pop("solver")
    row |= _flatten(settings.solver_options, "solver_options.")
    empty = [*unused(settings), *(f"ldes.{name}" for name in settings.ldes.unused())]
    if as_it_stands:
        empty += [key for key in row if key.startswith("ldes.")]
    row |= dict.fromkeys(key for key in empty if key in row)
    return row


def years_column(hours: float) -> float:
    """The years that a series spans. 52 weeks and leap years count as whole ones."""
    years = hours / YEAR_H
    return round(years) if abs(years - round(years)) < 0.004 * years else float(f"{years:.3g}")


def edit_columns(settings: Settings) -> Record:
    """The edits by name and in full, and each part of each."""
    edits = {name: edit for name, edit in settings.edits.items() if edit}
    given = {name: edit.model_dump(exclude_defaults=True) for name, edit in edits.items()}
    whole = {name: edit.model_dump() for name, edit in edits.items()}
    row = {"edits": "; ".join(edits), "edits_json": _compact(given) if edits else ""}
    return row | dict(_flatten(whole, "edits."))


def choose_columns(rows: Sequence[Record]) -> tuple[list[str], list[str]]:
    """The settings that vary between the rows, and the others that are worth a column."""
    varying, constant = [], []
    for name in dict.fromkeys(name for row in rows for name in row if name not in KEYS):
        if name.startswith("edits."):
            if _edit_part_varies(name, rows):
                varying.append(name)
        elif _varies(name, rows):
            varying.append(name)
        else:
            constant.append(name)
    return varying, constant


def _varies(name: str, rows: Sequence[Record]) -> bool:
    if name == "zone_map_column":  # `zones` says it all, unless two columns give the same count
        return len({(r["zones"], r[name]) for r in rows}) > len({r["zones"] for r in rows})
    values = {row.get(name) for row in rows}
    if name == "ldes.duration_basis":  # a duration is never shown without it
        return "delivered" in values or _varies("ldes.duration_h", rows)
    if name in _CONDITIONAL:
        values.discard(None)
    return name not in ("edits_json", "years") and len(values) > 1


def _edit_part_varies(name: str, rows: Sequence[Record]) -> bool:
    """Whether it differs between the rows that have its edit. Every edit has a `select`."""
    edit = name
    sample = next(row for row in rows if name in row)
    while f"{edit}.select" not in sample:
        edit = edit.rpartition(".")[0]
    return len({row.get(name) for row in rows if f"{edit}.select" in row}) > 1
