"""A case of several stages, read as one case for each, so that no figure mixes them.

Such a case has the id `<case_id>/<stage>`.
"""

import json
import re
from pathlib import Path

import pandas as pd

from ldes_sweep.results.break_even import present_worth, worth_over_stages
from ldes_sweep.results.stages import OF_SUMMARY
from ldes_sweep.results.tables import read_table, table_path

#: These have a row for each stage in which the LDES may be bought. They keep the whole case's id.
_OF_PURCHASES = ("purchase", "savings")
_NAMED = re.compile(r"In stage (-?\d+(?: and -?\d+)*): ")


def whole_id(case_id: str) -> str:
    return case_id.partition("/")[0]


def _stages(folder: Path) -> pd.DataFrame | None:
    """The rows of stages.csv for the cases that have several."""
    if not table_path(folder, "stages").is_file():
        return None
    rows = read_table(folder, "stages")
    rows = rows[rows["case_id"].duplicated(keep=False)]
    return rows if len(rows) else None


def _renamed(rows: pd.DataFrame, stages: pd.DataFrame) -> pd.DataFrame:
    own = rows["case_id"].isin(stages["case_id"])
    names = rows["case_id"][own] + "/" + rows["stage"][own].astype(int).astype(str)
    return rows.assign(case_id=rows["case_id"].mask(own, names))


def read_by_stage(folder: Path, name: str) -> pd.DataFrame:
    rows = read_table(folder, name)
    if name in _OF_PURCHASES or "stage" not in rows or (stages := _stages(folder)) is None:
        return rows
    if name != "cases":
        return _renamed(rows, stages)
    own = stages[["case_id", "stage", "start_yr", *OF_SUMMARY]]
    found = rows.merge(own, how="left", on="case_id", suffixes=("", " own"))
    is_stage = found["start_yr"].notna()
    for column in ("stage", *OF_SUMMARY):
        found[column] = found[column].mask(is_stage, found.pop(f"{column} own"))
    changed = is_stage & found["by_stage"].notna() & found["ldes.power_mw"].notna()
    forced = found["ldes_mw"].map(lambda mw: float(f"{mw:.5g}"))
    found["ldes.power_mw"] = found["ldes.power_mw"].astype(float).mask(changed, forced)
    for at in found.index[is_stage & found["by_stage"].notna()]:
        changes = json.loads(found.at[at, "by_stage"])
        for stage in sorted((k for k in changes if int(k) <= found.at[at, "stage"]), key=int):
            for key, value in changes[stage].get("co2", {}).items():
                column = f"co2.{key}"
                found[column] = found[column].astype(object).mask(found.index == at, value)
    # The columns before `status` are those that tell cases apart.
    keys = [
        *found.loc[:, :"status"].columns[:-1],
        "stage",
        *["ldes.power_mw"] * bool(changed.any()),
    ]
    return _renamed(found, stages)[list(dict.fromkeys([*keys, *found]))]


def warnings_by_stage(folder: Path, rows: pd.DataFrame) -> pd.DataFrame:
    """Each warning, for the stages that it names, or else for all."""
    if (stages := _stages(folder)) is None:
        return rows
    found = rows.merge(stages[["case_id", "stage"]], how="left", on="case_id")
    named = map(_NAMED.match, found["message"])
    kept = [
        pd.isna(stage) or not match or str(int(stage)) in match[1].split()
        for stage, match in zip(found["stage"], named, strict=True)
    ]
    return _renamed(found.loc[kept], stages).drop(columns="stage")


def levelised(cases: pd.DataFrame, finance: list[str]) -> pd.Series:
    """The value that the break-even cost rests on. `finance` starts with the rate and the life."""
    found = cases["total"].copy()
    if "start_yr" not in cases:
        return found
    rows = cases[cases["start_yr"].notna()]
    for (_, *terms), own in rows.groupby([rows["case_id"].map(whole_id), *finance[:2]]):
        each = own.drop_duplicates("start_yr").sort_values("start_yr")
        values, starts = list(each["total"]), list(each["start_yr"])
        worth = [
            worth_over_stages(values, starts, year, (terms[0], terms[1]))
            for year in own["start_yr"]
        ]
        found[own.index] = [usd / present_worth(*terms) for usd in worth]
    return found
