"""Patterns for names, in any letter case: * is any text and ? any one character."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.errors import InputError
from ldes_sweep.grid.scenario import Edit, Patterns

_SHOWN = 12
#: The properties that add up over resources, under this project's names and PyPSA's.
_AMOUNT = re.compile(r"(existing|min|max)_(new_|charge_)?mwh?|[pes]_nom(_min|_max)?|p_set")


def listed(patterns: Patterns) -> tuple[str, ...]:
    return (patterns,) if isinstance(patterns, str) else patterns


@lru_cache(256)
def _matches(pattern: str, names: tuple[str, ...]) -> np.ndarray:
    """Only * and ? are special, since real names hold brackets."""
    regex = re.escape(re.sub(r"\*+", "*", pattern)).replace(r"\?", ".").split(r"\*")
    # Atomic groups keep the time linear however many stars there are.
    middle = "".join(f"(?>.*?{part})" for part in regex[1:-1])
    whole = regex[0] + (f"{middle}.*{regex[-1]}" if len(regex) > 1 else "")
    compiled = re.compile(whole, re.IGNORECASE | re.DOTALL)
    return np.array([compiled.fullmatch(name) is not None for name in names], bool)


def matching(
    names: list[pd.Series], patterns: Patterns, key: str, optional: bool = False
) -> pd.Series:
    """Where any of the patterns matches any of the names. The first names are the ones offered."""
    found = np.zeros(len(names[0]), bool)
    for pattern in listed(patterns):
        hits = np.any([_matches(pattern, tuple(column.tolist())) for column in names], axis=0)
        if not hits.any() and not optional:
            raise InputError(f"{key}: {pattern!r} matches nothing; {_offer(pattern, names[0])}")
        found |= hits
    return pd.Series(found, names[0].index)


def selected(
    edit: Edit,
    key: str,
    names: list[pd.Series],
    traits: pd.DataFrame,
    what: str,
    of_kind: pd.Series | bool = True,
) -> pd.Series:
    """The rows that an edit applies to. `traits` has the columns that its `where` asks about."""
    named, where = matching(names, edit.select, f"{key}.select", edit.optional), edit.where
    chosen = named & of_kind & ~matching(names, edit.exclude, f"{key}.exclude", edit.optional)
    if where.zone is not None:
        chosen &= matching([traits["zone"]], where.zone, f"{key}.where.zone", edit.optional)
    for name in ("new_build", "emitting"):
        if getattr(where, name) is not None:
            chosen &= traits[name] == getattr(where, name)
    if not chosen.any() and not edit.optional:
        raise InputError(
            f"{key}: `where` and `exclude` leave none of the {named.sum()} {what} that `select` "
            "matches; loosen them, or add `optional: true`"
        )
    return chosen


def match_note(key: str, count: int, what: str, values: Mapping[str, Any]) -> str:
    """Say how many of `what` a change matched, and what the amounts that it sets come to."""
    totals = [
        f"{name} is {value:,.10g} for each, or {count * value:,.10g} in all"
        for name, value in values.items()
        if count > 1 and _AMOUNT.fullmatch(name) and isinstance(value, float) and value
    ]
    return "; ".join([f"`{key}` matches {count:,} {what}{'s' * (count != 1)}", *totals]) + "."


def _offer(pattern: str, names: pd.Series) -> str:
    known = {name.lower(): name for name in sorted(set(names))}
    core = pattern.strip("*").lower()
    near = [name for name in known if core in name] or get_close_matches(core, known, 3, 0.5)
    if near:
        return "did you mean " + " or ".join(repr(known[name]) for name in near[:3]) + "?"
    more = ", ..." if len(known) > _SHOWN else ""
    return f"the system has {', '.join(list(known.values())[:_SHOWN])}{more}"


def matching_zones(merged: pd.Series, patterns: Patterns | None, key: str) -> pd.Series:
    """Of the merged zone of each of the system's own, those named in either way. None is all."""
    if patterns is None:
        return merged
    chosen = merged[matching([merged.index.to_series(), merged], patterns, key)]
    if chosen.empty:
        raise InputError(f"{key}: the list is empty; name a zone, or leave this out for all zones")
    return chosen


def unused_names(wanted: Iterable[str], taken: Iterable[str] = ()) -> pd.Index:
    """The wanted names, numbered where they repeat or are taken."""
    used = set(taken)
    names = []
    for name in wanted:
        candidate, number = name, 1
        while candidate in used:
            number += 1
            candidate = f"{name}_{number}"
        used.add(candidate)
        names.append(candidate)
    return pd.Index(names, dtype=object)
