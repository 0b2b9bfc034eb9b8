"""Find the cases that differ in one thing and agree in everything else."""

from collections.abc import Sequence

import pandas as pd

from ldes_sweep.report.cases import RESOLUTION, unlinked
from ldes_sweep.report.results import Results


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


def _best(
    rows: pd.DataFrame, ranks: list[pd.Series], keys: list[str], most: int
) -> list[pd.DataFrame]:
    """The group that ranks highest, and for each other portfolio the best that agrees in `keys`."""
    if rows.empty:
        return []
    table = pd.DataFrame(dict(enumerate(ranks)))
    order = table.sort_values(list(table), ascending=False, kind="stable").index
    firsts = rows.drop_duplicates("group").set_index("group").loc[order]
    twins = firsts[(firsts[keys] == firsts[keys].iloc[0]).all(axis=1)].drop_duplicates("portfolio")
    return [rows[rows["group"] == number] for number in twins.index[:most]]


def main_scenarios(results: Results) -> list[pd.DataFrame]:
    """The linked scenario with the most resolutions, and its fullest twin of another portfolio."""
    rows = _numbered(results, results.valued)
    group = rows["group"]
    resolutions = _codes(rows, RESOLUTION).groupby(group).nunique()
    linked = ~unlinked(rows).groupby(group).any()
    ranks = [resolutions > 1, linked, resolutions, group.groupby(group).size()]
    return _best(rows, ranks, [n for n in results.keys if n != "portfolio"], 2)


def agree(one: pd.DataFrame, other: pd.DataFrame, keys: list[str]) -> bool:
    """Whether the first rows of two groups are the same in these columns."""
    return all(one[key].iloc[0] == other[key].iloc[0] for key in keys)


def comparisons(
    results: Results,
    factor: Sequence[str],
    rows: pd.DataFrame | None = None,
    along: Sequence[str] = (),
    most: int = 2,
) -> list[pd.DataFrame]:
    """The fullest sets of cases in which only the `factor` columns vary, one for each portfolio.

    Where there is none, the `along` columns may change with the factor.
    """
    rows = results.valued if rows is None else rows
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
    others = [name for name in results.scenario if name not in (*factor, *along, "portfolio")]
    return _best(found, ranks, others, most)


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
