"""Splits a matrix into blocks that share patterns, and the border that joins them.

The border is every row and column without a block, and every column that reaches into another
block than its own. A *port* is a row or column of the shared pattern that stands for a node of the
border: a different node in each block, or the same one in all.

The blocks that share one pattern are a *family*, and fill the SIMD lanes of its *groups* in order.
Vectors are laid out as (group, slot, lane) for each family, then the border. A place that a block
does not use is padding, and has no entries.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ldes_sweep.solve.fast import ordering
from ldes_sweep.solve.fast.block_steps import Pattern
from ldes_sweep.solve.fast.indices import distinct_pairs, renumbered
from ldes_sweep.solve.fast.lanes import NARROW, WIDE
from ldes_sweep.solve.fast.symbolic import Shape, analyse
from ldes_sweep.solve.fast.tuning import Tuning
from ldes_sweep.solve.program import Labels


@dataclass(frozen=True)
class Family:
    pattern: Pattern
    shape: Shape  # of the blocks' factor
    #: The border's nodes are its columns, then its rows. By (group, port, lane): the node, or
    #: their count where the block has no such port.
    ports: np.ndarray


@dataclass(frozen=True)
class Layout:
    families: list[Family]
    #: The matrix's entries: (group, entry, lane) for each family, then those of `corner`.
    values: np.ndarray
    corner: sp.csr_array  # border rows × border columns
    #: Where each of the matrix's rows and columns is in a vector, and each entry in `values`.
    row_place: np.ndarray
    column_place: np.ndarray
    entry_place: np.ndarray
    inner_rows: int
    inner_columns: int

    def rows(self, values: np.ndarray, padding: float = 0.0) -> np.ndarray:
        laid = aligned(self.inner_rows + self.corner.shape[0], padding)
        laid[self.row_place] = values
        return laid

    def columns(self, values: np.ndarray, padding: float = 0.0) -> np.ndarray:
        laid = aligned(self.inner_columns + self.corner.shape[1], padding)
        laid[self.column_place] = values
        return laid


def aligned(shape: int | tuple[int, ...], fill: float = 0.0) -> np.ndarray:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    raw = np.zeros(size + 8)
    skip = -raw.ctypes.data % 64 // 8
    array = raw[skip : skip + size].reshape(shape)
    if fill:
        array[...] = fill
    return array


def lanes_for(blocks: int) -> int:
    return NARROW if blocks <= WIDE // 2 else WIDE


def crossing(A: sp.csr_array, rows: Labels, columns: Labels) -> np.ndarray:
    """The entries whose row is in one block, and whose column is in another."""
    of_row, of_column = np.repeat(rows.block, np.diff(A.indptr)), columns.block[A.indices]
    return np.flatnonzero((of_row != of_column) & (of_row >= 0) & (of_column >= 0))


def _ports(
    block: np.ndarray, node: np.ndarray, slot: np.ndarray, own: np.ndarray
) -> tuple[int, np.ndarray]:
    """The number of ports, and the port of each of the distinct pairs of a block and a node.

    Nodes share a port across blocks when they have one slot, and all or none are a block's `own`.
    """
    kinds, kind = renumbered(2 * slot + own)
    key = block.astype(np.int64) * kinds + kind
    order = np.lexsort((node, key))
    repeat = np.empty(len(key), np.int64)
    repeat[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order])
    distinct, port = np.unique(repeat * kinds + kind, return_inverse=True)
    return len(distinct), port.astype(np.int32)


def _order(
    row: np.ndarray, column: np.ndarray, columns: int, rows: int, ports: int, t: Tuning
) -> Shape:
    """Order the normal equations of the pattern with these entries. The ports stay to the end."""
    own = column < columns
    pattern = sp.csr_array((np.ones(own.sum()), (row[own], column[own])), (rows + ports, columns))
    normal = sp.triu(pattern @ pattern.T, 1).tocoo()
    ends = np.concatenate([normal.coords, (row[~own], column[~own] - columns + rows)], axis=1)
    edges = sp.csr_array(
        (np.ones(ends.size), ends.T.ravel(), np.arange(0, ends.size + 1, 2)),
        (ends.shape[1], rows + ports),
    )
    stage = np.repeat([ordering.ANY, ordering.NEVER], [rows, ports])
    widest = t.block_panel[0] * (2 if ports > t.many_ports else 1)
    return analyse(edges, stage, (ordering.FILL, ordering.MEAN_FILL), widest, t.block_panel[1])


class _Split:
    """The matrix's entries by block, and the places given out so far."""

    def __init__(self, A: sp.csr_array, rows: Labels, columns: Labels) -> None:
        self.rows, self.columns = rows, Labels(columns.block.copy(), columns.slot)
        self.columns.block[A.indices[crossing(A, rows, columns)]] = -1
        self.outer_rows, self.outer_columns = rows.block < 0, self.columns.block < 0
        self.i = np.repeat(np.arange(A.shape[0], dtype=np.int32), np.diff(A.indptr))
        self.j = A.indices
        self.block = np.maximum(rows.block[self.i], self.columns.block[self.j])
        self.column_node = np.cumsum(self.outer_columns, dtype=np.int32) - 1
        self.row_node = np.cumsum(self.outer_rows, dtype=np.int32) - 1
        self.corner = int(self.outer_rows.sum()), int(self.outer_columns.sum())
        row_slots = rows.slot[self.outer_rows] + columns.slot.max(initial=-1) + 1
        self.node_slot = np.concatenate([columns.slot[self.outer_columns], row_slots])
        self.home = np.concatenate([columns.block[self.outer_columns], rows.block[self.outer_rows]])
        self.blocks = int(max(rows.block.max(initial=-1), columns.block.max(initial=-1))) + 1
        self.row_place, self.column_place = (np.zeros(size, np.int64) for size in A.shape)
        self.entry_place = np.zeros(A.nnz, np.int64)
        self.used_rows = self.used_columns = self.used_entries = 0

    def family(self, blocks: np.ndarray, t: Tuning) -> Family:
        lanes = lanes_for(len(blocks))
        groups, member = -(-len(blocks) // lanes), np.zeros(self.blocks + 1, bool)
        member[blocks] = True
        group, lane = np.divmod(np.cumsum(member) - 1, lanes)
        rows, columns, entries = (
            np.flatnonzero(member[of]) for of in (self.rows.block, self.columns.block, self.block)
        )
        m, row_slot = renumbered(self.rows.slot[rows])
        n, column_slot = renumbered(self.columns.slot[columns])
        of_row, of_column = (
            np.full(len(a), -1, np.int32) for a in (self.row_place, self.column_place)
        )
        of_row[rows], of_column[columns] = row_slot, column_slot
        i, j, block = self.i[entries], self.j[entries], self.block[entries]
        row, column = of_row[i], of_column[j]

        by_row, by_column = np.flatnonzero(row < 0), np.flatnonzero(column < 0)
        met, node, pair = distinct_pairs(
            np.concatenate([block[by_row], block[by_column]]),
            np.concatenate(
                [self.row_node[i[by_row]] + self.corner[1], self.column_node[j[by_column]]]
            ),
        )
        p, port = _ports(met, node, self.node_slot[node], self.home[node] == met)
        ports = np.full((groups, p, lanes), len(self.home), np.int32)
        ports[group[met], port, lane[met]] = node
        row[by_row] = m + port[pair[: len(by_row)]]
        column[by_column] = n + port[pair[len(by_row) :]]
        row, column, entry = distinct_pairs(row, column)
        shape = _order(row, column, n, m, p, t)

        # Columns follow their first rows, so that products walk through memory in step.
        row, earliest = shape.position[row], np.full(n + p, m + p, np.int32)
        np.minimum.at(earliest, column, row)
        rank = np.arange(n + p)
        rank[np.argsort(earliest[:n], kind="stable")] = np.arange(n)
        order = np.lexsort((row, rank[column]))
        starts = np.searchsorted(rank[column][order], np.arange(n + p + 1))

        def places(used: int, slots: int, block: np.ndarray, slot: np.ndarray) -> np.ndarray:
            return (used + group * slots * lanes + lane)[block] + slot * lanes

        self.row_place[rows] = places(
            self.used_rows, m, self.rows.block[rows], shape.position[row_slot]
        )
        self.column_place[columns] = places(
            self.used_columns, n, self.columns.block[columns], rank[column_slot]
        )
        self.entry_place[entries] = places(
            self.used_entries, len(order), block, np.argsort(order)[entry]
        )
        self.used_rows += groups * m * lanes
        self.used_columns += groups * n * lanes
        self.used_entries += groups * len(order) * lanes
        pattern = Pattern(starts, row[order].astype(np.int32), n, m, (0,) * lanes)
        return Family(pattern, shape, ports)


def lay_out(
    A: sp.csr_array, rows: Labels, columns: Labels, t: Tuning, apart: Sequence[np.ndarray] = ()
) -> Layout:
    """Each set of blocks in `apart` gets a pattern of its own, and all the others share one."""
    split = _Split(A, rows, columns)
    others = np.setdiff1d(np.arange(split.blocks), np.concatenate([[], *apart]))
    # The widest vectors come first, so that all stay aligned.
    sets = sorted((blocks for blocks in (others, *apart) if len(blocks)), key=len, reverse=True)
    families = [split.family(blocks, t) for blocks in sets]
    split.row_place[split.outer_rows] = split.used_rows + np.arange(split.corner[0])
    split.column_place[split.outer_columns] = split.used_columns + np.arange(split.corner[1])
    outer = np.flatnonzero(split.block < 0)
    split.entry_place[outer] = split.used_entries + np.arange(len(outer))
    values = aligned(split.used_entries + len(outer))
    values[split.entry_place] = A.data
    starts = np.searchsorted(split.row_node[split.i[outer]], np.arange(split.corner[0] + 1))
    entries = values[split.used_entries :]
    corner = sp.csr_array((entries, split.column_node[split.j[outer]], starts), split.corner)
    corner.data = entries  # SciPy copies a small view of a large array
    return Layout(
        families, values, corner, split.row_place, split.column_place, split.entry_place,
        split.used_rows, split.used_columns,
    )  # fmt: skip
