"""Shares the border's factorisation among threads.

The panels of one level of the elimination tree are factorised side by side, and then their updates
are made, with each target left to one thread. Every target gets its updates in the same order
however many threads there are.
"""

import numpy as np

from ldes_sweep.solve.fast.cache import kernel
from ldes_sweep.solve.fast.symbolic import Shape
from ldes_sweep.solve.fast.tuning import Tuning

#: Pieces that may run side by side, each a list of tasks for `factor_panels`.
Stage = list[np.ndarray]


@kernel
def _levels(source: np.ndarray, target: np.ndarray, count: int) -> np.ndarray:
    level = np.zeros(count, np.int64)
    for r in range(len(source)):
        level[target[r]] = max(level[target[r]], level[source[r]] + 1)
    return level


def _pieces(tasks: np.ndarray, owner: np.ndarray, cost: np.ndarray, count: int, t: Tuning) -> Stage:
    """Split `tasks` into pieces of like cost, keeping each owner's together and in order."""
    if count == 1 or cost.sum() < t.split_flops:
        return [tasks]
    owner = np.unique(owner, return_inverse=True)[1]
    load = np.bincount(owner, cost)
    piece = ((np.cumsum(load) - load / 2) * (count / load.sum())).astype(int)[owner]
    return [tasks[piece == number] for number in np.unique(piece)]


def schedule(shape: Shape, threads: int, t: Tuning) -> list[Stage]:
    """The stages of the factorisation, which run one after another."""
    p = shape.panels
    width, height = np.diff(p.first)[:-1], np.diff(p.row_start)[:-1]
    own = np.arange(len(width))
    source = np.repeat(own, np.diff(p.run_start))
    factors = np.column_stack([own, np.full_like(own, -1)])
    updates = np.column_stack([source, np.arange(len(source))])
    if shape.flops < t.parallel_flops:
        tasks = np.concatenate([factors, updates])
        return [[tasks[np.argsort(tasks[:, 0], kind="stable")]]]

    target = np.searchsorted(p.first, p.rows[p.row_start[source] + p.run_from], side="right") - 1
    level = _levels(source, target, len(own))
    # Each entry that is touched costs about as much as sixteen more columns would.
    update_cost = (width[source] + 16.0) * (height[source] - p.run_from) * (p.run_to - p.run_from)
    kinds = (
        (factors, own, (width + 16.0) * width * height, level),
        (updates, target, update_cost, level[source]),
    )
    count = 1 if threads == 1 else 2 * threads
    return [
        _pieces(tasks[chosen], owner[chosen], cost[chosen], count, t)
        for number in range(level.max() + 1)
        for tasks, owner, cost, levels in kinds
        if (chosen := levels == number).any()
    ]
