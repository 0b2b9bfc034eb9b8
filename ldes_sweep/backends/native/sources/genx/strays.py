"""The tables of a case folder that are not read. None is passed over in silence."""

import re
from pathlib import Path

from ldes_sweep.backends.native.sources.genx.folder import (
    ASSIGNMENT_FILES,
    FORMER_NAMES,
    POLICY_FILES,
    RESOURCE_FILES,
    SERIES,
    SITE_PROFILES,
    Folder,
    entries,
    plain_name,
)
from ldes_sweep.tabular.cells import key
from ldes_sweep.tabular.findings import Findings, closest, some
from ldes_sweep.tabular.table_file import read_table

#: Every table that GenX knows. One that a case does not switch on is harmless.
_KNOWN = {
    key(name): name
    for name in (
        *(*RESOURCE_FILES, "Generators_data", "Allam_Cycle_LOX"),
        *(*SERIES, *SITE_PROFILES.values(), "Network", "Period_map"),
        *(*FORMER_NAMES, *FORMER_NAMES.values(), *ASSIGNMENT_FILES.values()),
        *(f"{file}{end}" for _, file in POLICY_FILES.values() for end in ("", "_slack")),
        *(
            "Hourly_matching_requirement_zonal",
            "Resource_multistage_data",
            "Method_of_morris_range",
        ),
    )
}


def refuse_strays(folder: Folder) -> set[str]:
    """Refuse or note each table that is not read. Returns the resources that they name."""
    resources = folder.directory("ResourcesFolder")
    strict = {resources, folder.directory("PoliciesFolder")}
    strict.add(folder.directory("ResourcePoliciesFolder", resources))
    places = dict.fromkeys([*sorted(strict), *folder.absent.values()])
    named: set[str] = set()
    for directory in places:
        unread = []
        for entry in entries(directory):
            if entry.name.startswith(("~", ".")) or entry in (*folder.files.values(), *places):
                continue
            guarded = directory in strict and not folder.flat
            if entry.is_dir():
                if guarded and directory != folder.path and any(map(_is_table, entries(entry))):
                    unread.append(f"{entry.name}/")
            elif _refuse(folder, entry, guarded):
                named |= _resources_in(entry)
            elif _is_table(entry) and _stem(entry) not in _KNOWN:
                unread.append(entry.name)
        if unread:
            folder.findings.notes.append(f"Not read, in {directory.name}: {some(unread, 6)}")
    return named


def _is_table(path: Path) -> bool:
    return plain_name(path.name).removesuffix(".gz").endswith((".csv", ".tsv"))


def _stem(path: Path) -> str:
    return plain_name(path.name).removesuffix(".gz").removesuffix(".csv")


def _refuse(folder: Folder, path: Path, guarded: bool) -> bool:
    """Refuse a file that may hold a part of the case. In a `guarded` directory any table may."""
    stem = _stem(path)
    if stem in _KNOWN:
        home = folder.absent.get(_KNOWN[stem])
        if home is None or not guarded:
            return False
        cause, remedy = "is not read from this folder", f"move it to {home}"
    else:
        absent = [name for name, place in folder.absent.items() if place == path.parent]
        bare = re.sub(r"_?(\(\d+\)|copy)$", "", stem.partition(".")[0])
        read = {key(name) for name in folder.files}
        if bare not in read and (meant := closest(bare, absent, 0.87)):
            cause, remedy = "is not read under this name", f"save it as {meant}.csv"
        elif guarded and _is_table(path):
            cause, remedy = "is a table that ldes-sweep does not know", "move it away"
        else:
            return False
    folder.gate.refuse_unknown(path.name, f"{path}: {cause}", remedy, "the table is left out")
    return True


def _resources_in(path: Path) -> set[str]:
    scratch = Findings()
    with scratch.collecting():
        return set(read_table(path, ["Resource"], scratch, ragged=True).texts("Resource", ""))
    return set()
