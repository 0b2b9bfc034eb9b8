"""Layouts in short blocks and in long ones, and the arithmetic that each would take."""

import numpy as np

from ldes_sweep.solve.fast.lanes import WIDE
from ldes_sweep.solve.fast.layout import Layout, crossing, lanes_for, lay_out
from ldes_sweep.solve.fast.presolve import Standard
from ldes_sweep.solve.fast.tuning import Tuning
from ldes_sweep.solve.program import Labels


def chain_cost(problem: Standard, t: Tuning, dropped: np.ndarray | None = None) -> float:
    """An iteration's rough cost, without the `dropped` columns' entries in other blocks."""
    A, block = problem.A, problem.columns.block
    leaving = np.unique(A.indices[crossing(A, problem.rows, problem.columns)])
    own = np.bincount(block[leaving if dropped is None else leaving[~dropped[leaving]]]).astype(
        float
    )
    return t.row_operations * A.shape[0] + float((own * (2 * own) ** 2).sum())


def cost(layout: Layout, t: Tuning) -> float:
    """An iteration's operations. A narrow vector takes about half as long as a wide one."""
    total = t.row_operations * layout.inner_rows
    nodes = sum(layout.corner.shape)
    meetings = np.zeros(nodes + 1)
    for family in layout.families:
        meetings += np.bincount(family.ports.ravel(), minlength=nodes + 1)
    for family in layout.families:
        groups, _, lanes = family.ports.shape
        total += groups * max(lanes, WIDE / 2) * family.shape.flops
        total += groups * lanes * t.entry_operations * family.shape.size
        met = family.ports < nodes
        share = (met / np.maximum(meetings[family.ports], 1)).sum(axis=1)
        total += float((share * met.sum(axis=1) ** 2.0).sum())
    return total


def _runs(problem: Standard) -> np.ndarray:
    """The lengths of the runs of consecutive blocks that entries join."""
    A, rows, columns = problem.A, problem.rows, problem.columns
    entries = crossing(A, rows, columns)
    ends = (
        rows.block[np.searchsorted(A.indptr, entries, "right") - 1],
        columns.block[A.indices[entries]],
    )
    opens = np.ones(max(rows.block.max(initial=-1), columns.block.max(initial=-1)) + 2, bool)
    opens[np.maximum(*ends)[np.abs(ends[0] - ends[1]) == 1]] = False
    return np.diff(np.flatnonzero(opens))


def in_long_blocks(problem: Standard, t: Tuning) -> Layout | None:
    """The layout with consecutive blocks merged where entries join them, if any do."""
    runs = _runs(problem)
    if runs.max(initial=0) < 2:
        return None
    length = int(runs.max()) if runs.max() <= t.max_long_block else t.long_block
    within = np.append(np.concatenate([np.arange(run) for run in runs]) % length, 0)
    long = np.append(np.cumsum(within[:-1] == 0) - 1, -1).astype(np.int32)

    def merged(labels: Labels) -> Labels:
        return Labels(long[labels.block], labels.slot * length + within[labels.block])

    return lay_out(problem.A, merged(problem.rows), merged(problem.columns), t)


def in_short_blocks(problem: Standard, joined: np.ndarray, t: Tuning) -> Layout:
    """The layout with the blocks as given. The `joined` have more ports, and get new patterns."""
    size = lanes_for(len(joined)) * -(-len(joined) // (lanes_for(len(joined)) * t.max_families))
    apart = [joined[start : start + size] for start in range(0, len(joined), max(size, 1))]
    return lay_out(problem.A, problem.rows, problem.columns, t, apart)
