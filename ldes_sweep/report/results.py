"""Result folders, read into the tables that figures and advice work from."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ldes_sweep.errors import InputError
from ldes_sweep.moved import moved_names
from ldes_sweep.report.cases import (
    SCARCITY,
    completed,
    describe,
    distinct,
    records,
    settings_of,
    split,
    with_policies,
)
from ldes_sweep.report.stages import read_by_stage, warnings_by_stage
from ldes_sweep.results.hourly import hourly_files, read_hourly
from ldes_sweep.results.layout import Record
from ldes_sweep.results.manifest import hook_of, read_manifest
from ldes_sweep.results.tables import table_path
from ldes_sweep.results.warnings import read_warnings

if TYPE_CHECKING:
    import xarray as xr

Folders = str | Path | Iterable[str | Path]

VALUE = "value_usd_per_kw_yr"
_NEEDED = {
    "cases": [
        *("case_id", "sensitivity", "zones", "periods", "period_hours", "hours", "seed", "status")
    ],
    "values": ["case_id", "region", "component", VALUE],
}

__getattr__ = moved_names({"report.cases": ("RESOLUTION", "MOOT_IN_A_YEAR", "as_text", "unlinked")})


@dataclass(eq=False)
class Results:
    """One or more result folders."""

    folders: list[Path]
    manifests: list[Record]
    #: Every grid point, as in cases.csv, with the whole system's value by component.
    cases: pd.DataFrame
    #: The components of the value, but for its total.
    parts: list[str]
    #: The total value of each case, by region.
    regions: pd.DataFrame
    #: The same points, as `describe` gives them.
    points: pd.DataFrame
    #: The columns of `points` that say which system and settings a case has, all as text.
    scenario: list[str]

    @cached_property
    def shown_parts(self) -> list[str]:
        """The parts, with the scarcity rent after the energy value that it is within."""
        return [self.parts[0], SCARCITY, *self.parts[1:]]

    @cached_property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(str(n) for each in self.manifests for n in each.get("notes", [])))

    @cached_property
    def keys(self) -> list[str]:
        """The columns that tell scenarios and zonings apart: those that vary, and three others."""
        varying = [name for name in self.scenario if self.points[name].nunique() > 1]
        return list(dict.fromkeys(["system", *varying, "portfolio", "zoning"]))

    @cached_property
    def solved(self) -> pd.DataFrame:
        """The solved points, once for each scenario and resolution."""
        return distinct(self.points, self.scenario)

    @cached_property
    def valued(self) -> pd.DataFrame:
        """The solved cases with LDES forced in. Where the model sizes it, its value is its cost."""
        return self.solved[self.solved["total"].notna() & ~self.solved["sized"]]

    def table(self, name: str, *columns: str) -> pd.DataFrame:
        """These columns of a table, from the folders that have it."""
        return _table(self.folders, name, *columns)

    @cached_property
    def capacities(self) -> pd.Series:
        """MW by case, zone and technology."""
        keys = ["case_id", "zone", "technology"]
        rows = self.table("capacities", *keys, "capacity_mw")
        return rows.drop_duplicates(keys).set_index(keys)["capacity_mw"].sort_index()

    @cached_property
    def warnings(self) -> pd.DataFrame:
        """The rows of warnings.csv. A case counts as checked if any folder has checked it."""
        found = [warnings_by_stage(folder, read_warnings(folder)) for folder in self.folders]
        checked: set[str] = set()
        for folder, rows in zip(self.folders, found, strict=True) if len(found) > 1 else ():
            solved = read_by_stage(folder, "cases").query("status == 'optimal'")["case_id"]
            checked |= set(solved) - set(rows.loc[rows["kind"] == "unchecked", "case_id"])
        rows = pd.concat(found, ignore_index=True).drop_duplicates()
        return rows[(rows["kind"] != "unchecked") | ~rows["case_id"].isin(checked)]

    @cached_property
    def _warnings_by_case(self) -> dict[str, list[Record]]:
        rows = records(self.warnings.assign(row=range(len(self.warnings))))
        return {own[0]["case_id"]: own for own in split(rows, ["case_id"])}

    def warnings_of(self, case_ids: Iterable[str]) -> list[Record]:
        """In the order of warnings.csv."""
        rows = (row for case in set(case_ids) for row in self._warnings_by_case.get(case, ()))
        return sorted(rows, key=itemgetter("row"))

    @cached_property
    def _hourly_files(self) -> dict[str, Path]:
        return {k: path for folder in self.folders for k, path in hourly_files(folder).items()}

    def with_hourly(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Those of the rows whose hourly results were kept."""
        return rows[rows["case_id"].isin(self._hourly_files)]

    def hourly(self, case_id: str) -> "xr.Dataset":
        """One case's hourly results."""
        return read_hourly(self._hourly_files[case_id])


def read_results(folders: Folders) -> Results:
    """Read the tables of one folder or several."""
    paths = [Path(folders)] if isinstance(folders, str | Path) else [Path(f) for f in folders]
    if not paths:
        raise InputError("no result folder was given; give the output folder of `ldes-sweep run`")
    tables = [_read(path, "cases") for path in paths]
    manifests = [read_manifest(path) for path in paths]
    cases = completed(_tell_systems_apart(tables, manifests, paths))
    solved_somewhere = cases["case_id"].isin(cases.loc[cases["status"] == "optimal", "case_id"])
    cases = cases[(cases["status"] == "optimal") | ~solved_somewhere]
    finance = [name for name in cases if name.startswith("break_even.")]
    same = ["case_id", "sensitivity", "system", "edits_json", *settings_of(cases), *finance]
    cases = cases.drop_duplicates(same) if cases["case_id"].duplicated().any() else cases

    values = pd.concat(_read(path, "values")[_NEEDED["values"]] for path in paths)
    values = values.drop_duplicates(["case_id", "region", "component"])
    components = list(dict.fromkeys(["total", "energy", "capacity", *values["component"]]))
    whole = values["region"] == "all"
    by_part = values[whole].pivot(index="case_id", columns="component", values=VALUE)
    cases = cases.join(by_part.reindex(columns=components).astype(float), on="case_id")
    by_region = values[~whole & (values["component"] == "total")]
    regions = by_region.pivot(index="case_id", columns="region", values=VALUE)
    # policies.csv does not list a margin or a cap that `extra_functionality` adds.
    listed = [
        table
        for table, manifest, path in zip(tables, manifests, paths, strict=True)
        if table_path(path, "policies").is_file() and not hook_of(manifest)
    ]
    known = cases["case_id"].isin([case for table in listed for case in table["case_id"]])
    points = with_policies(cases, _table(paths, "policies", "case_id", "family"), known)
    return Results(paths, manifests, cases, components[1:], regions, *describe(points))


def _table(folders: list[Path], name: str, *columns: str) -> pd.DataFrame:
    present = [folder for folder in folders if table_path(folder, name).is_file()]
    tables = [read_by_stage(folder, name).reindex(columns=list(columns)) for folder in present]
    return pd.concat(tables) if tables else pd.DataFrame(columns=list(columns))


def _read(folder: Path, name: str) -> pd.DataFrame:
    table = read_by_stage(folder, name)
    if missing := [column for column in _NEEDED[name] if column not in table]:
        raise InputError(
            f"{table_path(folder, name)}: has no column {', '.join(missing)}; "
            "`ldes-sweep collect` writes the table again"
        )
    return table


def _tell_systems_apart(
    tables: list[pd.DataFrame], manifests: list[Record], paths: list[Path]
) -> list[pd.DataFrame]:
    """Systems of one name are not compared if their files or formulations differ."""
    seen: dict[str, list[tuple[object, set[str], str]]] = {}
    renamed = []
    for table, manifest, path in zip(tables, manifests, paths, strict=True):
        labels = {}
        changes = manifest.get("system", {}).get("ignore"), hook_of(manifest)
        version = manifest.get("formulation_version"), changes
        files = set(manifest.get("inputs", {}).values())
        for name in table["system"].unique() if "system" in table else ():
            known = seen.setdefault(name, [])
            # One run may have read a zone map that the other had no need of.
            same = (n for v, f, n in known if v == version and (f <= files or files <= f))
            labels[name] = next(same, f"{name} ({path})" if known else name)
            known.append((version, files, labels[name]))
        renamed.append(table.assign(system=table["system"].map(labels)) if labels else table)
    return renamed
