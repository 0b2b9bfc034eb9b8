"""A GenX multi-stage folder: its settings, and what each stage's tables say of the chain."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.columns import CHARGE, ENERGY, POWER
from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.sources.genx.folder import (
    RESOURCE_FILES,
    Folder,
    entries,
    open_folder,
    plain_name,
    settings_files,
)
from ldes_sweep.backends.native.sources.genx.network import line_rows
from ldes_sweep.backends.native.sources.genx.settings import read_entries, read_number
from ldes_sweep.backends.native.system.data import CAPACITY_UNITS, System
from ldes_sweep.errors import InputError
from ldes_sweep.tabular.findings import Findings, some
from ldes_sweep.tabular.table_file import read_table
from ldes_sweep.tabular.tables import ANY, FLAG, NOT_NEGATIVE, Range, Table
from ldes_sweep.valuation.warnings import CaseWarning

_FILE, _DATA = "multi_stage_settings.yml", "Resource_multistage_data"
_COUNT = Range("a whole number above 0", 1, whole=True)
_DEFAULTS = {"NumStages": 3, "StageLengths": [10, 10, 10], "Myopic": 1}
#: A myopic chain discounts nothing, and has no iterations.
_NO_EFFECT = ("WACC", "DiscountRate", "ConvergenceTolerance", "WriteIntermittentOutputs")
_LIVES = ("Lifetime", "Capital_Recovery_Period")
#: By unit, and by the part of a site where that has its own: the column of the least to retire.
_LEAST_RETIRED = {
    ("mw", ""): "Min_Retired_Cap_MW",
    ("mwh", ""): "Min_Retired_Energy_Cap_MW",
    ("charge_mw", ""): "Min_Retired_Charge_Cap_MW",
    ("mwh", "storage"): "Min_Retired_Energy_Cap_MW",
    **{
        ("mw", part): f"Min_Retired_Cap_{part.title()}_MW" for part in ("inverter", "solar", "wind")
    },
    ("mw", "electrolyser"): "Min_Retired_Cap_Elec_MW",
}


@dataclass(frozen=True)
class Stages:
    folders: list[Path]
    lengths_yr: list[float]
    settings: Path
    notes: tuple[str, ...]
    warnings: tuple[CaseWarning, ...]
    #: Those of the names to ignore that are of its own settings.
    ignored: tuple[str, ...]


@dataclass(frozen=True)
class Terms:
    """What one stage's tables say that a `System` does not hold."""

    #: By resource: `retire_<unit>`, the least that must; `barred_<unit>`, where none may be built;
    #: and `own`, where its capacity is this stage's figure, and is not inherited.
    resources: pd.DataFrame
    #: By line: `possible_mw` and `life_yr`. None where each stage has its own lines.
    lines: pd.DataFrame | None
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()


def stage_folders(path: Path) -> dict[int, Path]:
    """By number. They lie in `inputs`, or beside the settings."""
    inputs = [each for each in entries(path) if plain_name(each.name) == "inputs"]
    found = (
        (re.fullmatch(r"inputs_p(\d{1,4})", plain_name(each.name)), each)
        for home in (path, *inputs)
        for each in entries(home)
    )
    return {int(match[1]): each for match, each in found if match and each.is_dir()}


def read_stages(path: Path, ignore: Collection[str]) -> Stages | None:
    """None for a folder that is no multi-stage case."""
    if "multi_stage" in ignore or not (folders := stage_folders(path)):
        return None
    if not (main := settings_files(path)) or str(read_entries(main[0]).get("MultiStage")) != "1":
        return None
    gate = Gate(ignore, findings := Findings())
    file = next(
        (each for each in entries(main[0].parent) if plain_name(each.name) == plain_name(_FILE)),
        None,
    )
    if file is None:
        raise InputError(
            f"{main[0].parent / _FILE}: is missing, and MultiStage is 1; add it, with NumStages, "
            "StageLengths and Myopic"
        )
    given = _DEFAULTS | read_entries(file)
    for name in (name for name in given if name not in (*_DEFAULTS, *_NO_EFFECT)):
        cause = f"{file}: {name} is an unknown setting that may change the model"
        gate.refuse_unknown(str(name), cause, "remove it", "it has no effect")
    count = int(read_number(str(given["NumStages"]), _COUNT, f"{file}: NumStages"))
    lengths = given["StageLengths"]
    if not isinstance(lengths, list) or len(lengths) < count:
        raise InputError(f"{file}: StageLengths needs {count} numbers of years, as in [10, 10]")
    years = [read_number(str(each), _COUNT, f"{file}: StageLengths") for each in lengths[:count]]
    if missing := [number for number in range(1, count + 1) if number not in folders]:
        findings.problems.append(
            f"{path}: has no folder inputs_p{missing[0]}, and NumStages is {count}; add it, or "
            f"lower NumStages in {file.name}"
        )
    if spare := [each.name for number, each in folders.items() if number > count]:
        findings.notes.append(f"NumStages is {count}, so these are not read: {some(spare)}")
    if not read_number(str(given["Myopic"]), FLAG, f"{file}: Myopic"):
        gate.refuse("perfect_foresight", f"{file}: Myopic is 0", "set it to 1")
    findings.check()
    own = [folders[number] for number in range(1, count + 1)]
    ignored = tuple(name for name in ignore if gate.knows(name))
    return Stages(own, years, file, tuple(findings.notes), tuple(gate.warnings), ignored)


def read_terms(path: Path, system: System) -> tuple[Terms, pd.DataFrame]:
    """Also the columns of the system's resources that a chain reads otherwise."""
    folder, findings = open_folder(path, chronological=False), Findings()
    names = ("Generators_data",) if folder.flat else RESOURCE_FILES
    tables = [
        read_table(folder.files[k], ["Resource"], findings) for k in names if k in folder.files
    ]
    tables = [table for table in tables if len(table)]
    data = tables[0] if folder.flat else _data(folder, findings)
    rows, given = system.resources, pd.concat(map(_freedoms, tables))
    lives = _lives(data)
    # A site's parts have its terms. So do the options that one retrofit of GenX 0.3 becomes.
    owner = rows["site"].where(rows["site"] != "", rows.index)
    owner = owner.where(owner.isin(given.index), owner.str.replace("_from_.*", "", regex=True))
    findings.check()
    given, lives = (each.reindex(owner).set_axis(rows.index) for each in (given, lives))
    given = given.fillna(False).astype(bool)
    if (unlisted := lives["Lifetime"].isna()).any():
        usual = pd.Series(
            np.where((rows["kind"] == "storage") & (rows["site"] == ""), 15.0, 30.0), rows.index
        )
        lives = lives.fillna(dict.fromkeys(_LIVES, usual)).fillna(0.0)
        findings.notes.append(
            f"{data.path.name} has no row for {some(list(owner[unlisted].unique()))}, so, as in "
            "GenX, storage lasts 15 years and all else 30"
        )
    parts = np.where(rows.index == owner, "", rows.index.str.rpartition("_").get_level_values(2))
    terms = pd.DataFrame({"own": ~rows["can_retire"] & ~(given["builds"] & ~given["mw"])})
    for unit in CAPACITY_UNITS:
        columns = [_LEAST_RETIRED.get((unit, part)) for part in parts]
        least = [
            lives.at[k, column] if column else 0.0
            for k, column in zip(rows.index, columns, strict=True)
        ]
        terms[f"retire_{unit}"] = least
        terms[f"barred_{unit}"] = given[unit] & (parts == "")
    if (at_once := (lives["Lifetime"] == 0) & rows["new_build"] & rows["can_retire"]).any():
        data.problem(f"the Lifetime of {at_once.idxmax()!r} is 0, and it may be built; give one")
    lines = _lines(folder, system, findings)
    findings.check()
    repaid = lives["Capital_Recovery_Period"]
    columns_ = {
        "lifetime_yr": lives["Lifetime"],
        "life_yr": repaid.where(repaid > 0, lives["Lifetime"]).replace(0.0, np.inf),
        # What is at its limit by this stage's table may have room once some has retired.
        "new_build": rows["new_build"] | (given["builds"] & ~given["mw"] & (parts == "")),
    }
    return Terms(terms, lines, (data.path,), tuple(findings.notes)), pd.DataFrame(columns_)


def _data(folder: Folder, findings: Findings) -> Table:
    directory = folder.directory("ResourcesFolder")
    if (path := folder.table_in(directory, _DATA)) is None:
        raise InputError(f"{directory / _DATA}.csv: is missing, and each stage needs it; add it")
    return read_table(path, ["Resource"], findings)


def _freedoms(table: Table) -> pd.DataFrame:
    """Whether each may be built, and by unit whether a limit of 0 bars that."""
    lenient = table.reporting_to(Findings())
    found = {"builds": lenient.numbers("New_Build", ANY, 0) > 0}
    for unit, names in zip(CAPACITY_UNITS, (POWER, ENERGY, CHARGE), strict=True):
        found[unit] = lenient.numbers(names.most, ANY, -1) == 0
    return pd.DataFrame(found, table.texts("Resource"))


def _lives(data: Table) -> pd.DataFrame:
    found = {name: data.numbers(name, NOT_NEGATIVE) for name in _LIVES}
    found |= {name: np.maximum(data.numbers(name, ANY, 0), 0) for name in _LEAST_RETIRED.values()}
    for name, meant in data.near_misses(list(_LEAST_RETIRED.values())).items():
        data.problem(f"column {name} is unknown; rename it to {meant}, or remove it")
    rows = pd.DataFrame(found, data.texts("Resource"))
    data.flag(rows.index.duplicated(), "Resource", "is repeated; keep one row")
    return rows


def _lines(folder: Folder, system: System, findings: Findings) -> pd.DataFrame | None:
    if not (len(system.lines) and folder.settings["NetworkExpansion"]) or folder.settings["DC_OPF"]:
        return None
    network = read_table(
        folder.files["Network"], ["Network_zones", "Network_Lines"], findings, ragged=True
    )
    rows = line_rows(network, len(system.zones))
    possible = rows.numbers("Line_Max_Flow_Possible_MW")
    repaid = rows.numbers("Capital_Recovery_Period", NOT_NEGATIVE)
    found = {"possible_mw": possible, "life_yr": np.where(repaid > 0, repaid, np.inf)}
    # GenX lets a line grow only if it could by this stage's own figures.
    lines = pd.DataFrame(found, system.lines.index)
    return lines.assign(
        possible_mw=lines["possible_mw"].where(possible > system.lines["existing_mw"], 0.0)
    )
