"""Which files of a case folder are read, in either layout and whatever their letter case."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.sources.genx.settings import GenxSettings, read_settings
from ldes_sweep.errors import InputError, KeyProblem
from ldes_sweep.tabular.cells import key
from ldes_sweep.tabular.findings import Findings, closest, some

#: The 0.4 layout's resource files, in GenX's order, and the kind of resource in each.
RESOURCE_FILES = {
    "Hydro": "hydro",
    "Thermal": "thermal",
    "Vre": "vre",
    "Storage": "storage",
    "Flex_demand": "flex",
    "Must_run": "must_run",
    "Electrolyzer": "electrolyser",
    "Vre_stor": "connection",
}
#: By policy family: its switch, and its file.
POLICY_FILES = {
    "reserve": ("CapacityReserveMargin", "Capacity_reserve_margin"),
    "co2": ("CO2Cap", "CO2_cap"),
    "share": ("EnergyShareRequirement", "Energy_share_requirement"),
    "min_cap": ("MinCapReq", "Minimum_capacity_requirement"),
    "max_cap": ("MaxCapReq", "Maximum_capacity_requirement"),
    "hydrogen": ("HydrogenMinimumProduction", "Hydrogen_demand"),
    "match": ("HourlyMatchingRequirement", "Hourly_matching_requirement"),
}
SITE_PROFILES = {
    "solar": "Vre_and_stor_solar_variability",
    "wind": "Vre_and_stor_wind_variability",
}
SERIES = ("Demand_data", "Fuels_data", "Generators_variability")
FORMER_NAMES = {"Demand_data": "Load_data", "Operational_reserves": "Reserves"}
#: The 0.4 layout's files that say which resources count towards a policy, in GenX's order.
ASSIGNMENT_FILES = {
    "share": "Resource_energy_share_requirement",
    "reserve": "Resource_capacity_reserve_margin",
    "min_cap": "Resource_minimum_capacity_requirement",
    "max_cap": "Resource_maximum_capacity_requirement",
    "hydrogen": "Resource_hydrogen_demand",
    "qualified": "Resource_hourly_matching",
    "match": "Resource_hourly_matching_requirement",
}


def assignment_file(family: str) -> str:
    return ASSIGNMENT_FILES[family]


@dataclass
class Folder:
    """A case's settings, and its tables by their GenX names (with no ``.csv``)."""

    path: Path
    settings: GenxSettings
    gate: Gate
    #: The 0.3 layout, in which every resource is in ``Generators_data.csv``.
    flat: bool = False
    files: dict[str, Path] = field(default_factory=dict)
    #: The optional tables that were not found, and where they were looked for.
    absent: dict[str, Path] = field(default_factory=dict)

    #: The name of the folder of GenX's reduced series, where those are read.
    reduced: str = ""

    @property
    def findings(self) -> Findings:
        return self.gate.findings

    def add(self, directory: Path, name: str, why: str | None = None) -> None:
        """Look for a table. `why` says what needs it, where it is not optional."""
        with self.findings.collecting():
            if found := self.table_in(directory, name):
                self.files[name] = found
            elif why:
                like = closest(f"{name}.csv", (entry.name for entry in entries(directory)), 0.85)
                remedy = f"add it, or rename {like}" if like else "add it"
                raise InputError(f"{directory / name}.csv: is missing, and {why}; {remedy}")
            else:
                self.absent[name] = directory

    def table_in(self, directory: Path, name: str) -> Path | None:
        """The file of a table in one directory, plain for choice."""
        stems = [name]
        if name in FORMER_NAMES:
            stems.insert(0 if self.flat else 1, FORMER_NAMES[name])
        names = [f"{stem}.{suffix}" for stem in stems for suffix in ("csv", "csv.gz")]
        found = [path for name in names if (path := _find(directory, name))]
        if len(found) > 1:
            self.findings.notes.append(f"{found[0].name} was read, and {found[1].name} was not")
        return found[0] if found else None

    def directory(self, setting: str, within: Path | None = None) -> Path:
        """The directory that a setting names. It need not exist."""
        path = within or self.path
        if self.flat and setting != "TimeDomainReductionFolder":
            return path
        for part in Path(self.settings.folder(setting).replace("\\", "/")).parts:
            path = _find(path, part) or path / part
        return path


def open_folder(path: Path, chronological: bool, gate: Gate | None = None) -> Folder:
    """Read the settings and find the tables. Those that are missing are recorded as problems."""
    gate = gate or Gate((), Findings())
    if not path.is_dir():
        raise _no_case(path, "is not a folder; give plain tables, a GenX case or example:us26")
    settings = settings_files(path)
    if not settings:
        raise _no_case(
            path,
            "has no settings/genx_settings.yml, and no resources.csv; give the folder of a GenX "
            "case or of plain tables, or add the file",
        )
    if len(settings) > 1:
        gate.findings.notes.append(f"{settings[0]} was read, and {settings[1]} was not")
    folder = Folder(path, read_settings(settings[0], gate), gate)
    inputs = _find(path, "inputs")
    if inputs and not _holds_tables(folder) and _holds_tables(replace(folder, path=inputs)):
        folder.path = inputs
    folder.flat = folder.table_in(folder.path, "Generators_data") is not None
    if stages := _stages(folder):
        gate.findings.problems.append(
            f"{path}: holds the stages of a multi-stage case, which run as a chain with MultiStage "
            "1 and without `--ignore multi_stage`; to solve one alone, keep that and give its "
            f"folder, such as {stages[-1]}"
        )
        return folder
    folder.add(folder.directory("SystemFolder"), "Network")
    _add_series(folder, chronological)
    _add_resources(folder)
    _add_policies(folder)
    return folder


def _no_case(path: Path, fault: str) -> InputError:
    return InputError(KeyProblem(f"{path}: {fault}", "system"))


def _holds_tables(folder: Folder) -> bool:
    return bool(
        folder.table_in(folder.path, "Generators_data")
        or folder.directory("SystemFolder").is_dir()
        or folder.directory("ResourcesFolder").is_dir()
    )


def entries(directory: Path) -> list[Path]:
    """What a directory holds, in order; nothing where there is no such directory."""
    try:
        return sorted(directory.iterdir()) if directory.is_dir() else []
    except OSError as error:
        raise InputError(f"{directory}: cannot be read: {error.strerror}") from None


def plain_name(name: str) -> str:
    """A file's name, with letter case and spacing set aside."""
    return key(re.sub(r"\s*\.\s*", ".", name))


def _find(directory: Path, name: str) -> Path | None:
    found = [entry for entry in entries(directory) if plain_name(entry.name) == plain_name(name)]
    if len(found) > 1:
        names = " and ".join(repr(entry.name) for entry in found)
        raise InputError(f"{directory}: {names} differ only in letter case or spacing; keep one")
    return found[0] if found else None


def settings_files(path: Path) -> list[Path]:
    """A case's settings files, with the one that counts first."""
    homes, full = [path], path.resolve()
    if key(full.name) == "inputs":
        homes.append(full.parent)
    if re.fullmatch(r"inputs_p\d+", key(full.name)):
        homes += [full.parent.parent, full.parent]  # one stage of a multi-stage case
    places = [*(_find(home, "settings") or home / "settings" for home in homes), *homes]
    names = ("genx_settings.yml", "genx_settings.yaml", "genx_settings.yml.gz")
    return [found for place in places for name in names if (found := _find(place, name))]


def _stages(folder: Folder) -> list[Path]:
    inputs = _find(folder.path, "inputs")
    if inputs is None or folder.flat or folder.directory("SystemFolder").is_dir():
        return []
    return [entry for entry in entries(inputs) if key(entry.name).startswith("inputs_p")]


def _add_series(folder: Folder, chronological: bool) -> None:
    source = folder.directory("SystemFolder")
    if folder.settings["TimeDomainReduction"]:
        reduced = folder.directory("TimeDomainReductionFolder")
        has_full = folder.table_in(source, "Demand_data") is not None
        if all(folder.table_in(reduced, name) for name in SERIES):
            if not (chronological and has_full):
                source, folder.reduced = reduced, reduced.name
                folder.findings.notes.append(f"The series are the reduced ones in {reduced.name}")
        elif not chronological:
            folder.findings.notes.append(
                f"TimeDomainReduction is 1, but {reduced.name} holds no reduced series, so the "
                "full series are kept; `periods` in a grid reduces them"
            )
    for name in SERIES:
        folder.add(source, name, "every case needs it")
    for name in ("Period_map", *SITE_PROFILES.values()):
        folder.add(source, name)
    if folder.reduced and "Period_map" not in folder.files:
        folder.add(folder.directory("SystemFolder"), "Period_map")


def _add_resources(folder: Folder) -> None:
    if folder.flat:
        folder.add(folder.path, "Generators_data")
        other = _find(folder.path, "resources")
        if other and any(folder.table_in(other, name) for name in RESOURCE_FILES):
            folder.findings.problems.append(
                f"{folder.path}: has both Generators_data.csv (the 0.3 layout) and resource files "
                f"in {other.name} (the 0.4 layout); remove one"
            )
        return
    directory = folder.directory("ResourcesFolder")
    known = list(RESOURCE_FILES)
    for name in known:
        folder.add(directory, name)
    folder.add(directory, "Allam_Cycle_LOX")
    if not any(name in folder.files for name in known):
        folder.findings.problems.append(
            f"{folder.path}: has no resources; add Generators_data.csv (the 0.3 layout), or "
            f"{some([f'{name}.csv' for name in known])} in {directory.name} (the 0.4 layout)"
        )


def _add_policies(folder: Folder) -> None:
    directory = folder.directory("PoliciesFolder")
    assignments = folder.directory("ResourcePoliciesFolder", folder.directory("ResourcesFolder"))
    for family, (switch, name) in POLICY_FILES.items():
        if not folder.settings[switch]:
            continue
        reduced = family == "match" and folder.reduced  # it is a series
        home = folder.directory("TimeDomainReductionFolder") if reduced else directory
        folder.add(home, name, f"{switch} is on")
        if family in ("reserve", "co2", "share", "match"):
            folder.add(directory, f"{name}_slack")
        if family == "match":
            folder.add(directory, f"{name}_zonal")
    if folder.settings["OperationalReserves"]:
        system = folder.directory("SystemFolder")
        folder.add(system, "Operational_reserves", "operational reserves are on")
    # Whatever the switches, since one policy's file may hold the columns of another.
    for name in () if folder.flat else ASSIGNMENT_FILES.values():
        folder.add(assignments, name)
