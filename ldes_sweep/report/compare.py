"""Find the cases that differ in one thing and agree in everything else."""

from collections.abc import Sequence

import pandas as pd

from ldes_sweep.report.cases import RESOLUTION, unlinked
from ldes_sweep.report.results import Results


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
    keys = [name for name in (*results.scenario, "zoning", *fixed) if name not in free]
    number = rows.groupby(keys, sort=False).ngroup()
    if varying:
        keep = rows.groupby(list(varying)).ngroup().groupby(number).transform("nunique") > 1
        rows, number = rows[keep], number[keep]
    return [group for _, group in rows.groupby(number)]


def _richness(rows: pd.DataFrame) -> tuple[int, int]:
    return len(rows.drop_duplicates(RESOLUTION)), len(rows)


def main_scenarios(results: Results) -> list[pd.DataFrame]:
    """The linked scenario with the most resolutions, and its fullest twin of another portfolio."""

    def rank(rows: pd.DataFrame) -> tuple[bool, bool, int, int]:
        return _richness(rows)[0] > 1, not unlinked(rows).any(), *_richness(rows)

    found = groups(results, results.valued)
    if not found:
        return []
    base = max(found, key=rank)
    keys = [name for name in (*results.scenario, "zoning") if name != "portfolio"]
    twins = [rows for rows in found if rows is not base and agree(rows, base, keys)]
    return [base, max(twins, key=rank)] if twins else [base]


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
    found = groups(results, rows, factor, varying=factor)
    if not found and along:
        loose = groups(results, rows, [*factor, *along], varying=factor)
        found = [commonest(g, factor, along) for g in loose]

    def rank(group: pd.DataFrame) -> tuple[int, int, bool]:
        return _levels(group, factor), len(like_for_like(group, factor)), not unlinked(group).all()

    best: dict[str, pd.DataFrame] = {}
    for group in sorted(found, key=rank, reverse=True):
        first = next(iter(best.values()), group)
        others = [n for n in results.scenario if n not in (*factor, *along, "portfolio")]
        if agree(group, first, others):
            best.setdefault(group["portfolio"].iloc[0], group)
    return list(best.values())[:most]


def _levels(rows: pd.DataFrame, factor: list[str]) -> int:
    return len(rows.drop_duplicates(factor))


def commonest(rows: pd.DataFrame, factor: list[str], along: Sequence[str]) -> pd.DataFrame:
    """For each level of the factor, the fullest of its variants."""
    return pd.concat(
        max((variant for _, variant in level.groupby(list(along), sort=False)), key=len)
        for _, level in rows.groupby(factor, sort=False)
    )


def like_for_like(rows: pd.DataFrame, factor: Sequence[str]) -> pd.DataFrame:
    """Keep the full years, and the resolutions that the levels share, where they share any."""
    level = rows.groupby(list(factor)).ngroup()
    having = level.groupby([rows[name] for name in RESOLUTION]).transform("nunique")
    # A level with few cases, as in an unfinished sweep, does not thin out all the others.
    for levels, least in ((level.nunique(), 3), (2, 1)):
        shared = rows[(having >= levels) | rows["full"]]
        if len(shared[~shared["full"]].drop_duplicates(RESOLUTION)) >= least:
            return shared
    return rows
