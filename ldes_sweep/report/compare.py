"""Find the cases that differ in one thing and agree in everything else."""

from collections.abc import Sequence
from functools import lru_cache

import pandas as pd

from ldes_sweep.report.cases import RESOLUTION, telling, unlinked
from ldes_sweep.report.headline import FIDELITY, headline
from ldes_sweep.report.results import Results
from ldes_sweep.report.words import setting
from ldes_sweep.report.years import mean_name, with_means

#: Where a comparison was made in up to this many scenarios, each has a panel.
_MOST_PANELS = 3


@lru_cache(maxsize=1)
def drawable(results: Results) -> pd.DataFrame:
    """What figures of value choose from, with the number of settings `like_answer`'s in each."""
    rows, answer = with_means(results), headline(results)
    if answer is None:
        return rows.assign(like_answer=0)
    case = answer.case.copy()
    if len(answer.rows) > 1:
        case["weather_year"] = mean_name(answer.rows["weather_year"])
    return rows.assign(like_answer=(rows[results.keys] == case[results.keys]).sum(axis=1))


def _numbered(
    results: Results,
    rows: pd.DataFrame,
    free: Sequence[str] = (),
    fixed: Sequence[str] = (),
    varying: Sequence[str] = (),
) -> pd.DataFrame:
    """The rows of `groups`, each with the number of its `group`."""
    keys = [name for name in (*results.keys, *fixed) if name not in free]
    rows = rows.assign(group=rows.groupby(keys, sort=False).ngroup())
    if varying:
        return rows[_codes(rows, varying).groupby(rows["group"]).transform("nunique") > 1]
    return rows


def _codes(rows: pd.DataFrame, names: Sequence[str]) -> pd.Series:
    return rows.groupby(list(names)).ngroup()


def groups(
    results: Results,
    rows: pd.DataFrame,
    free: Sequence[str] = (),
    fixed: Sequence[str] = (),
    varying: Sequence[str] = (),
) -> list[pd.DataFrame]:
    """The rows by scenario and zoning, in which only the `free` columns may differ.

    With `varying`, only the groups in which those columns do differ.
    """
    return [own for _, own in _numbered(results, rows, free, fixed, varying).groupby("group")]


def _ranked(rows: pd.DataFrame, ranks: list[pd.Series]) -> pd.DataFrame:
    """The first row of each group, from the best. Of equals, that most like the answer leads."""
    table = pd.DataFrame(dict(enumerate([*ranks, rows.groupby("group")["like_answer"].max()])))
    order = table.sort_values(list(table), ascending=False, kind="stable").index
    return rows.drop_duplicates("group").set_index("group").loc[order]


def _like_first(firsts: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    return firsts[(firsts[keys] == firsts[keys].iloc[0]).all(axis=1)]


def _panels(rows: pd.DataFrame, titles: pd.Series) -> list[pd.DataFrame]:
    return [rows[rows["group"] == number].assign(title=text) for number, text in titles.items()]


def main_scenarios(results: Results) -> list[pd.DataFrame]:
    """The linked scenario with the most resolutions, and its fullest twin of another portfolio."""
    if (rows := _numbered(results, drawable(results))).empty:
        return []
    group = rows["group"]
    resolutions = _codes(rows, RESOLUTION).groupby(group).nunique()
    linked = ~unlinked(rows).groupby(group).any()
    ranks = [resolutions > 1, linked, resolutions, group.groupby(group).size()]
    twins = _like_first(_ranked(rows, ranks), [n for n in results.keys if n != "portfolio"])
    return _panels(rows, twins["portfolio"].head(2))


def agree(one: pd.DataFrame, other: pd.DataFrame, keys: list[str]) -> bool:
    """Whether the first rows of two groups are the same in these columns."""
    return all(one[key].iloc[0] == other[key].iloc[0] for key in keys)


def comparisons(
    results: Results,
    factor: Sequence[str],
    rows: pd.DataFrame | None = None,
    along: Sequence[str] = (),
    several: bool = True,
) -> list[pd.DataFrame]:
    """The fullest sets of cases in which only the `factor` columns vary, each with its `title`.

    With `several`, the best set has its twin of another portfolio beside it, or else the same
    comparison in the other scenarios, if those are few. Where there is no set,
    the `along` columns may change with the factor.
    """
    rows = drawable(results) if rows is None else rows
    factor = [name for name in factor if name in rows]
    if not factor:
        return []
    found = _numbered(results, rows, factor, varying=factor)
    if found.empty and along and (loose := groups(results, rows, [*factor, *along], (), factor)):
        found = pd.concat(commonest(own, factor, along) for own in loose)
    if found.empty:
        return []
    group = found["group"]
    ranks = [
        _codes(found, factor).groupby(group).nunique(),
        _alike(found, factor, group).groupby(group).sum(),
        ~unlinked(found).groupby(group).all(),
    ]
    firsts, free = _ranked(found, ranks), (*factor, *along)
    held = [name for name in results.keys if name not in free]
    twins = _like_first(firsts, [name for name in held if name not in ("portfolio", "zoning")])
    titles = twins["portfolio"].drop_duplicates().head(1 + several)
    peers = _like_first(firsts, [name for name in held if name in (*FIDELITY, "system", "zoning")])
    peers = peers[ranks[0][peers.index] == ranks[0].max()]
    if several and len(titles) < len(peers) <= _MOST_PANELS:
        peers = peers.sort_values("point")
        titles = peers["sensitivity"]
        if not titles.is_unique:
            names = telling(peers, held)
            titles = peers.apply(lambda row: ", ".join(setting(n, row[n]) for n in names), axis=1)
    return _panels(found, titles)


def commonest(rows: pd.DataFrame, factor: list[str], along: Sequence[str]) -> pd.DataFrame:
    """For each level of the factor, the fullest of its variants."""
    return pd.concat(
        max((variant for _, variant in level.groupby(list(along), sort=False)), key=len)
        for _, level in rows.groupby(factor, sort=False)
    )


def like_for_like(rows: pd.DataFrame, factor: Sequence[str]) -> pd.DataFrame:
    """Keep the full years, and the resolutions that the levels share, where they share any."""
    return rows[_alike(rows, factor, pd.Series(0, rows.index))]


def _alike(rows: pd.DataFrame, factor: Sequence[str], group: pd.Series) -> pd.Series:
    """Which rows `like_for_like` keeps, in every group at once."""
    level, resolution = _codes(rows, factor), _codes(rows, RESOLUTION)
    having = level.groupby([group, resolution]).transform("nunique")
    kept = pd.Series(True, rows.index)
    # A level with few cases, as in an unfinished sweep, does not thin out all the others.
    for levels, least in ((2, 1), (level.groupby(group).transform("nunique"), 3)):
        shared = (having >= levels) & ~rows["full"]
        enough = resolution.where(shared).groupby(group).transform("nunique") >= least
        kept = kept.mask(enough, shared | rows["full"])
    return kept
