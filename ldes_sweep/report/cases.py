"""What the rows of cases.csv amount to: a scenario, a zoning and a resolution in time."""

from collections.abc import Iterable, Sequence
from functools import cache
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.grid.effects import SEVERAL_PERIODS, declared
from ldes_sweep.grid.settings import Settings, names_in
from ldes_sweep.report import words
from ldes_sweep.report.edits import edit_features
from ldes_sweep.report.stages import levelised
from ldes_sweep.results.break_even import capital_cost
from ldes_sweep.results.layout import KEYS, Record
from ldes_sweep.years import YEAR_H

#: `cut` is the setting `segments`, with its tolerance where that tells cases apart.
RESOLUTION = ["period_hours", "hours", "cut"]
#: The settings that make no difference to a chronological series.
MOOT_IN_A_YEAR = [
    key for key, effect in declared(Settings) if SEVERAL_PERIODS in effect.needs and key not in KEYS
]
FINANCE = [f"break_even.{name}" for name in ("discount_rate", "life_yr", "fixed_om_usd_per_kw_yr")]
#: The scarcity rent, which is within the energy value.
SCARCITY = "scarcity_usd_per_kw_yr"
#: Per kW-yr. A value or a part smaller than this is shown as 0.0, and counts as nothing.
ZERO = 0.05
#: Segments stand in for the hourly series unless the warning `few_segments` would be given: with
#: this many a year, or if they last no longer than this on average.
_FINE_A_YEAR, _FINE_H = 500, 4
#: What cannot change the value; the resolution; and the edits, which are read from `edits_json`.
_NOT_SCENARIO = {
    *names_in("system", "solve", "output"),
    *KEYS,
    "segments",
    "segment_tolerance",
    "edits",
}
_TEXT = ["system", "message", "edits_json", "zone_map_column", "solver", *MOOT_IN_A_YEAR]
_TEXT += ["segments", "weather_year", "currency", "ldes.duration_basis", "ldes.duration_h"]
_NUMBERS = ["solve_seconds", "threads", "objective_usd", "emissions_t", "soc_violation_share"]
_NUMBERS += ["steps", "years", "value_error_usd_per_kw_yr", "ldes_duration_h", *FINANCE]
_NUMBERS += [SCARCITY, "scarcity_h_per_yr", "ldes_mw", "ldes_fixed_cost_usd", "pypsa_objective"]


@cache
def defaults() -> dict[str, Any]:
    """Each setting's default, by the name of its column."""
    return dict(pd.json_normalize(Settings().model_dump()).iloc[0])


def _with(table: pd.DataFrame, constants: dict[str, Any]) -> pd.DataFrame:
    added = pd.DataFrame(
        {name: [value] * len(table) for name, value in constants.items()}, table.index
    )
    return pd.concat([table, added], axis=1).copy()


def completed(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One table, in which a setting that an earlier release lacked has its default."""
    anywhere, usual = {name for table in tables for name in table}, defaults()
    filled = [
        _with(table, {k: v for k, v in usual.items() if k in anywhere and k not in table})
        for table in tables
    ]
    cases = pd.concat(filled, ignore_index=True)
    absent = dict.fromkeys(_TEXT, "") | dict.fromkeys(_NUMBERS, float("nan"))
    absent |= {"synthetic": False} | {name: usual[name] for name in FINANCE}
    cases = _with(cases, {name: value for name, value in absent.items() if name not in cases})
    known = {"currency": "USD", "ldes.duration_basis": "stored"}
    return cases.assign(
        synthetic=cases["synthetic"].map(as_text) == "true",
        **{name: cases[name].map(as_text).replace("", value) for name, value in known.items()},
    )


def as_text(value: Any) -> str:
    """A setting as text that is the same whichever type its column was read as."""
    if pd.isna(value):
        return ""
    if str(value) in ("True", "False"):
        return str(value).lower()
    try:
        return f"{float(value):.12g}"
    except ValueError:
        return str(value)


def _texts(column: pd.Series) -> pd.Series:
    codes, distinct_values = pd.factorize(column, use_na_sentinel=False)
    texts = np.array([as_text(value) for value in distinct_values], object)
    return pd.Series(texts[codes], column.index, dtype=object)


def settings_of(cases: pd.DataFrame) -> list[str]:
    """The columns of the settings that make a scenario."""
    groups = set(Settings.model_fields).difference(_NOT_SCENARIO)
    return [name for name in cases if name.partition(".")[0] in groups]


def with_policies(cases: pd.DataFrame, policies: pd.DataFrame, known: pd.Series) -> pd.DataFrame:
    """The cases, with whether each is known to have `no_margin` and `no_cap`.

    With no margin, the capacity value is not 0 but absent. So is a scarcity rent of nothing.
    """

    def lacks(family: str) -> pd.Series:
        having = policies.loc[policies["family"] == family, "case_id"]
        return known & (cases["status"] == "optimal") & ~cases["case_id"].isin(having)

    no_margin = lacks("reserve") & (cases["capacity"].fillna(0) == 0)
    return cases.assign(
        no_margin=no_margin,
        no_cap=lacks("co2"),
        capacity=cases["capacity"].mask(no_margin),
        **{SCARCITY: cases[SCARCITY].where(cases[SCARCITY] >= ZERO)},
    )


def describe(cases: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The cases with their scenario columns as text, and the names of those columns.

    They gain `point` (their place in the grid), `zoning`, `sized`, what `_timed` adds, and
    break-even costs.
    """
    settings = settings_of(cases)
    features = edit_features(
        cases["edits_json"].astype(str), words.currency(cases), cases["sensitivity"]
    )
    texts = pd.DataFrame({name: _texts(cases[name]) for name in settings})
    rows = _compact(pd.concat([cases.drop(columns=settings), texts, features], axis=1))
    column, count = _texts(rows["zone_map_column"]), _texts(rows["zones"])
    ambiguous = column.groupby(count).transform(lambda each: each[each != ""].nunique() > 1)
    zoning = [
        f"{n} zone{'' if n == '1' else 's'}" + (f" ({name})" if unclear else "")
        for n, name, unclear in zip(count, column, ambiguous, strict=True)
    ]
    # Whatever names a case's zones then names its stage too.
    if "stage" in rows:
        zoning = [
            own + f", stage {k}" * bool(k) for own, k in zip(zoning, rows["stage"], strict=True)
        ]
    hours = pd.to_numeric(rows["ldes.duration_h"], errors="coerce").fillna(rows["ldes_duration_h"])
    terms = rows[FINANCE].assign(value=levelised(rows, FINANCE))[["value", *FINANCE]]
    per_kw = [capital_cost(*row) for row in terms.to_numpy(float)]
    rows = _timed(rows).assign(
        point=range(len(rows)),
        zoning=zoning,
        sized=sized(rows),
        duration_h=hours,
        break_even_usd_per_kw=per_kw,
        break_even_usd_per_kwh=per_kw / hours,
    )
    return rows, ["system", *settings, *features]


def _timed(rows: pd.DataFrame) -> pd.DataFrame:
    """`full` is chronological, perhaps `cut` into segments; `fine` is near enough hourly."""
    cut = _texts(rows["segments"])
    auto, full = cut == "auto", rows["periods"].isin(["full", ""])
    if "segment_tolerance" in rows and rows.loc[auto, "segment_tolerance"].nunique() > 1:
        cut[auto] = [f"auto, {100 * share:g}%" for share in rows.loc[auto, "segment_tolerance"]]
    asked = pd.to_numeric(cut, errors="coerce").fillna(rows["hours"].mask(auto))
    steps = rows["steps"].astype(float).fillna(asked)
    years = (rows["hours"] / YEAR_H).round().clip(lower=1)
    many = (steps >= _FINE_A_YEAR * years) | (_FINE_H * steps >= rows["hours"])
    fine = full & ((cut == "") | auto | many)
    # A network that states no number of steps may have snapshots of any length.
    stated = rows["steps"].notna() | rows["pypsa_objective"].isna()
    seed = rows["seed"].fillna(0)
    order = [~fine, ~full | (cut != ""), ~full, -steps, seed]
    return rows.assign(
        full=full,
        cut=cut,
        steps=steps,
        fine=fine,
        hourly_steps=full & stated & (steps >= rows["hours"]),
        period_hours=rows["period_hours"].fillna(rows["hours"]),
        seeded=rows["seed"].notna(),
        seed=seed,
        coarseness=rows.groupby(order, dropna=False).ngroup(),
    )


def distinct(points: pd.DataFrame, scenario: list[str]) -> pd.DataFrame:
    """The solved points. A chronological one is repeated for each way of linking and clustering."""
    rows = points[points["status"] == "optimal"]
    reduced, years = rows[~rows["full"]], rows[rows["full"]]
    if len(reduced) and len(years):
        rest = [name for name in scenario if name not in MOOT_IN_A_YEAR]
        ways = reduced[scenario].drop_duplicates()
        years = years.drop(columns=MOOT_IN_A_YEAR).merge(ways, on=rest, how="left")
        usual = reduced[MOOT_IN_A_YEAR].value_counts().index[0]
        years = years.fillna(dict(zip(MOOT_IN_A_YEAR, usual, strict=True)))
        rows = pd.concat([reduced, years], ignore_index=True)
    return _compact(rows.drop_duplicates([*scenario, "zoning", "full", *RESOLUTION, "seed"]))


def _compact(rows: pd.DataFrame) -> pd.DataFrame:
    """With the text in one block of objects, which is sliced several times faster."""
    text = [name for name, kind in rows.dtypes.items() if isinstance(kind, pd.StringDtype)]
    block = pd.DataFrame(rows[text].to_numpy(object), rows.index, text, dtype=object)
    return pd.concat([rows.drop(columns=text), block], axis=1)[rows.columns].copy()


def finest(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows from the best resolved in time to the worst, and then by seed."""
    return rows.sort_values("coarseness", kind="stable")


def finest_case(cases: Iterable[Record]) -> Record:
    return min(cases, key=itemgetter("coarseness"))


def records(rows: pd.DataFrame) -> list[Record]:
    """The rows as dictionaries, for work on each scenario, where a DataFrame is slow."""
    names = list(rows)
    return [dict(zip(names, row, strict=True)) for row in rows.to_numpy(object).tolist()]


def split(cases: Iterable[Record], names: Sequence[str]) -> list[list[Record]]:
    """The cases that agree in these columns, in the order of their first."""
    key = itemgetter(*names)
    found: dict[Any, list[Record]] = {}
    for case in cases:
        found.setdefault(key(case), []).append(case)
    return list(found.values())


def telling(rows: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """As few of these columns, in their order, as tell the rows apart."""
    chosen: list[str] = []
    for name in (name for name in names if rows[name].nunique() > 1):
        if not chosen or rows.groupby(chosen)[name].nunique().max() > 1:
            chosen.append(name)
    return chosen


def unlinked(rows: Any) -> Any:
    """Whether the LDES cannot carry energy between periods, in one case or in each row."""
    return (rows["linking"] == "none") | (rows["ldes.linked"] == "false")


def sized(rows: pd.DataFrame) -> pd.Series:
    """Where the model chose how much LDES to build, so that its value is only its own cost.

    That is so too of a system's own store, unless a limit or its existing capacity sets its size.
    """

    def given(name: str) -> pd.Series:
        return rows[name].map(as_text) != "" if name in rows else pd.Series(False, rows.index)

    cost = rows["ldes_fixed_cost_usd"] / (1000 * rows["ldes_mw"])
    at_cost = (cost >= ZERO) & ((rows["total"] - cost).abs() <= 1e-3 * cost)
    unbuilt = rows["total"].isna() & (rows["status"] == "optimal")
    return given("ldes.cost_usd_per_kw_yr") | (given("ldes.existing") & (at_cost | unbuilt))
