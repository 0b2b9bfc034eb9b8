"""What differs between two solved cases."""

import json
from collections.abc import Iterator

import pandas as pd

from ldes_sweep.errors import InputError
from ldes_sweep.grid.schema import suggest
from ldes_sweep.report.cases import as_text
from ldes_sweep.report.results import Folders, Results, read_results
from ldes_sweep.results.layout import SUMMARY, TABLES, TEXT

_COLUMNS = ["table", "subject", "quantity", "first", "second", "difference"]
_TOTALS = ["objective_usd", "emissions_t", "unserved_mwh", "ldes_mw", "ldes_duration_h"]
_TOTALS += ["scarcity_usd_per_kw_yr", "scarcity_h_per_yr"]
#: By table, the columns that name a row. In the first four, a row that a case lacks is zero.
_SUMMED = {
    "capacities": ["zone", "technology"],
    "generation": ["zone", "technology"],
    "costs": ["zone", "technology", "component"],
    "lines": ["line"],
}
_SUBJECTS = {"values": ["region", "component"], **_SUMMED, "policies": ["family", "policy"]}
#: A difference below this share of a quantity's largest figure is the tables' rounding.
_ROUNDING = 1e-7


def differences(folders: Folders, first: str, second: str, by_zone: bool = False) -> pd.DataFrame:
    """The settings and results that differ between two cases, with `second` less `first`.

    A case is given by its id, or by the name of a sensitivity that has only one. Capacities,
    generation and costs are by technology, and with `by_zone` by zone too.
    """
    results = read_results(folders)
    cases = [_find(results, name) for name in (first, second)]
    found = pd.DataFrame([*_settings(results, cases), *_figures(results, cases, by_zone)])
    found = found.reindex(columns=range(len(_COLUMNS))).set_axis(_COLUMNS, axis=1)
    if cases[0]["currency"] != cases[1]["currency"]:
        found["difference"] = found["difference"].mask(found["quantity"].str.contains("usd"))
    return found


def _find(results: Results, name: str) -> pd.Series:
    cases, where = results.cases, ", ".join(map(str, results.folders))
    rows = cases[(cases["case_id"] == name) | (cases["sensitivity"] == name)]
    if rows.empty:
        known = [*cases["sensitivity"].unique(), *cases["case_id"].unique()]
        raise InputError(f"{where}: {name} is no sensitivity or case id; {suggest(name, known)}")
    if len(ids := rows["case_id"].unique()) > 1:
        raise InputError(
            f"{where}: {name} has {len(ids)} cases; give one's id from cases.csv, such as {ids[0]}"
        )
    if (case := rows.iloc[0])["status"] != "optimal":
        raise InputError(f"{where}: {name} is not solved ({case['status']}); run it first")
    return case


def _settings(results: Results, cases: list[pd.Series]) -> Iterator[tuple]:
    others = {*SUMMARY, *results.parts, "total", "case_id", "sensitivity", "edits_json"} - {"steps"}
    one, other = (
        {name: v for name, v in case.items() if name not in others and "edits." not in str(name)}
        | pd.json_normalize({"edits": json.loads(case["edits_json"] or "{}")}).iloc[0].to_dict()
        for case in cases
    )
    for name in one | other:
        pair = [
            json.dumps(v) if isinstance(v, list) else v for v in (one.get(name), other.get(name))
        ]
        if as_text(pair[0]) != as_text(pair[1]):
            yield "settings", "", name, *pair, float("nan")


def _figures(results: Results, cases: list[pd.Series], by_zone: bool) -> Iterator[tuple]:
    totals = [pd.DataFrame([case.reindex(_TOTALS)], [""], dtype=float) for case in cases]
    yield from _changed("cases", *totals)
    for name, subjects in _SUBJECTS.items():
        numbers = [column for column in TABLES[name] if column not in TEXT]
        rows = results.table(name, "case_id", *subjects, *numbers)
        rows = rows.drop_duplicates(["case_id", *subjects])  # a case may be in several folders
        shown = [column for column in subjects if by_zone or column != "zone"]
        pair = []
        for case in cases:
            own = rows[rows["case_id"] == case["case_id"]]
            labels = [", ".join(row) for row in own[shown].to_numpy()]
            pair.append(
                own[numbers].set_axis(labels).astype(float).groupby(level=0).sum(min_count=1)
            )
        yield from _changed(name, *pair)


def _changed(name: str, one: pd.DataFrame, other: pd.DataFrame) -> Iterator[tuple]:
    one, other = one.align(other, fill_value=0.0 if name in _SUMMED else None)
    for quantity in one:
        before, after = one[quantity], other[quantity]
        change, scale = after - before, pd.concat([before, after]).abs().max()
        for subject in one.index[
            (change.abs() > _ROUNDING * scale) | (before.isna() != after.isna())
        ]:
            yield name, subject, quantity, before[subject], after[subject], change[subject]
