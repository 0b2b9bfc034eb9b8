"""Weighted means by group."""

import numpy as np
import pandas as pd


def weighted_means(values: pd.DataFrame, weights: pd.Series, groups: pd.Series) -> pd.DataFrame:
    """Means by group. Equal values stay exact, so that a ramp of 1 does not become 0.999…."""
    codes, names = pd.factorize(groups.reindex(values.index), sort=True)
    order = np.argsort(codes, kind="stable")
    starts = np.searchsorted(codes[order], np.arange(len(names)))
    rows = values.to_numpy(float)[order]
    share = shares(weights.reindex(values.index), codes)[order, None]
    means = np.add.reduceat(np.where(share > 0, rows, 0.0) * share, starts)
    lowest, highest = np.minimum.reduceat(rows, starts), np.maximum.reduceat(rows, starts)
    return pd.DataFrame(np.where(lowest == highest, lowest, means), names, values.columns)


def shares(weights: pd.Series, groups: pd.Series | np.ndarray) -> np.ndarray:
    """Each weight's share of its group's, in the same order. A group of zeros shares equally."""
    codes, given = pd.factorize(groups)[0], weights.to_numpy(float)
    given = np.where(np.bincount(codes, given)[codes] > 0, given, 1.0)
    return given / np.bincount(codes, given)[codes]
