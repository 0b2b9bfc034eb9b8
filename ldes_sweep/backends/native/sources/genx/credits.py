"""What each resource counts for in each policy."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.folder import (
    ASSIGNMENT_FILES,
    POLICY_FILES,
    assignment_file,
)
from ldes_sweep.backends.native.sources.genx.policies import Policies
from ldes_sweep.tabular.cells import key
from ldes_sweep.tabular.findings import Findings, suggestion
from ldes_sweep.tabular.tables import ANY, FLAG, FRACTION, Table

#: By family: the column's name in the 0.3 layout, and in the 0.4 layout.
_STEMS = {
    "reserve": ("CapRes", "Derating_Factor"),
    "share": ("ESR", "ESR"),
    "min_cap": ("MinCapTag", "Min_Cap"),
    "max_cap": ("MaxCapTag", "Max_Cap"),
    "hydrogen": ("H2_Demand", "H2_Demand"),
    "qualified": ("Qualified_Supply", "Qualified_Supply"),
    "match": ("HM", "HM"),
}
#: By family: the columns for the parts of a co-located site.
_PARTS = {
    "share": ("VreStor",),
    "min_cap": ("Solar", "Wind", "Stor"),
    "max_cap": ("Solar", "Wind", "Stor"),
}
#: The columns that GenX accepts in an assignment file, less their numbers, and their families.
_ACCEPTED: dict[str, str | None] = {
    key(f"{stem}_{part}".rstrip("_")): family
    for family, (_, stem) in _STEMS.items()
    for part in ("", *_PARTS.get(family, ()))
} | {"annual_derating_factor": None}


def part_column(policy: str, part: str) -> str:
    """Where a site's credit for one of its parts is kept, until the site is split up."""
    return f"{part}/{policy}"


def _columns(policies: Policies, family: str, flat: bool) -> dict[str, str]:
    """Our name for each GenX column of a family."""
    stem = _STEMS[family][not flat]
    columns = {}
    for number, policy in enumerate(policies.names(family), 1):
        columns[f"{stem}_{number}"] = policy
        for part in () if flat else _PARTS.get(family, ()):
            columns[f"{stem}_{part}_{number}"] = part_column(policy, part)
    return columns


def _credit(
    source: Table, column: str, ours: str, default: float | None, flat: bool = False
) -> np.ndarray:
    family = ours.rpartition("/")[2].partition(":")[0]
    if family == "reserve":
        return source.numbers(column, FRACTION.tolerating(-2, 2), default)
    if family == "share":
        return np.maximum(source.numbers(column, ANY, default), 0)
    if flat:
        return 1.0 * (source.numbers(column, FLAG.tolerating(), default) == 1)
    return 1.0 * (source.numbers(column, ANY, default) > 0)


def inline_credits(source: Table, policies: Policies, flat: bool) -> dict[str, np.ndarray]:
    """The credits given in a resource table itself. The 0.3 layout must give them all there."""
    return {
        ours: _credit(source, column, ours, None if flat and family in POLICY_FILES else 0, flat)
        for family in _STEMS
        for column, ours in _columns(policies, family, flat).items()
    }


def assign_credits(
    resources: pd.DataFrame, tables: Mapping[str, Table], policies: Policies, left_out: set[str]
) -> None:
    """Apply the 0.4 layout's assignment files, which override the resource tables.

    As in GenX, a column counts for the policy that it names, whichever of the files it is in.
    """
    for family, file in ASSIGNMENT_FILES.items():
        source = tables.get(file)
        if source is None or not (given := _given_columns(source, policies, family)):
            continue
        places = _places(source, resources.index, left_out)
        for column, ours in given.items():
            credits = _credit(source, column, ours, None)
            _refuse_two_credits(source, places, credits)
            resources.iloc[places[places >= 0], resources.columns.get_loc(ours)] = credits[
                places >= 0
            ]


def _given_columns(source: Table, policies: Policies, family: str) -> dict[str, str]:
    """Our name for each column of an assignment file that belongs to one of the policies."""
    ours = {
        key(column): name
        for other in _STEMS
        for column, name in _columns(policies, other, False).items()
    }
    stem, is_on = _STEMS[family][1], bool(policies.names(family))
    names = [name for name in source.header if name and key(name) != "resource"]
    given = {}
    for name in names:
        numbered = re.fullmatch(r"(.*)_\d+", key(name))
        # A file's only column needs no number.
        column = f"{key(name)}_1" if len(names) == 1 and not numbered else key(name)
        start = column.rpartition("_")[0]
        if column in ours:
            given[name] = ours[column]
        if start not in _ACCEPTED or not column[-1].isdecimal():
            if is_on:
                source.problem(f"column {name} is unknown; name the columns {stem}_1, {stem}_2, …")
        elif _ACCEPTED[start] not in (family, None) and (is_on or column in ours):
            source.note(f"column {name} is another policy's, and as in GenX counts only for that")
    if is_on and not names:
        source.problem(f"has no column {stem}_1; add it")
    return given


def _places(source: Table, resources: pd.Index, left_out: set[str]) -> np.ndarray:
    """Each row's position among `resources`; -1 where it has none."""
    names = source.texts("Resource")
    exact = {name: place for place, name in enumerate(resources)}
    folded = {key(name): place for name, place in exact.items()}
    places = np.array([exact.get(name, folded.get(key(name), -1)) for name in names], dtype=int)
    source.flag(
        (places < 0) & ~np.isin(names, [*left_out, ""]),
        "Resource",
        lambda at: (
            f"there is no resource {names[at]!r}"
            + (suggestion(names[at], resources) or "; remove the row")
        ),
    )
    return places


def _refuse_two_credits(source: Table, places: np.ndarray, credits: np.ndarray) -> None:
    first = pd.Series(credits).groupby(places).transform("first").to_numpy()
    names = source.texts("Resource", "")
    source.flag(
        (places >= 0) & (np.abs(credits - first) > 0),
        "Resource",
        lambda at: f"{names[at]!r} has a row already, with other credits; keep one",
    )


def note_uncredited(resources: pd.DataFrame, policies: Policies, findings: Findings) -> None:
    """A policy that is on, with nothing that counts towards it, is seldom meant."""
    for family, (_, stem) in _STEMS.items():
        names = policies.names(family)
        if family in POLICY_FILES and names and not resources[names].to_numpy().any():
            findings.notes.append(
                f"{POLICY_FILES[family][0]} is on, but no resource counts towards it; in the 0.4 "
                f"layout the columns {stem}_1, … of {assignment_file(family)}.csv say which do"
            )
