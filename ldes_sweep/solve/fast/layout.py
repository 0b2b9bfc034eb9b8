"""Splits a matrix into blocks that share one pattern, and the border that joins them.

The border is every row and column without a block, and every column that reaches into another
block than its own. A block meets the border through *ports*: a port is one place in the shared
pattern, and stands for a different border node in each block, or for the same one in all.

Vectors are laid out as (group, slot, lane), then the border; block b is lane b % LANES of group
b // LANES. A place that a block does not use is padding, and has no entries.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ldes_sweep.solve.fast import ordering
from ldes_sweep.solve.fast.lanes import LANES
from ldes_sweep.solve.fast.symbolic import Shape, analyse
from ldes_sweep.solve.program import Labels

#: A panel of the blocks' factor has at most this many columns, and this share of stored zeros.
WIDEST, SLACK = 48, 0.08


class Pattern(NamedTuple):
    """The shared pattern by column: the blocks' own `columns`, then one column for each port.

    Its rows are the blocks' own `rows` in elimination order, then one row for each port.
    """

    starts: np.ndarray
    entries: np.ndarray
    columns: int
    rows: int


@dataclass(frozen=True)
class Layout:
    pattern: Pattern
    values: np.ndarray  # (group, entry, lane)
    shape: Shape  # of the blocks' factor
    #: The border's nodes are its columns, then its rows. By (group, port, lane): the node, or
    #: their count where the block has no such port.
    ports: np.ndarray
    corner: sp.csr_array  # border rows × border columns
    row_place: np.ndarray  # of each of the matrix's rows in a laid-out vector
    column_place: np.ndarray

    @property
    def groups(self) -> int:
        return len(self.values)

    @property
    def inner_rows(self) -> int:
        return self.groups * self.pattern.rows * LANES

    @property
    def inner_columns(self) -> int:
        return self.groups * self.pattern.columns * LANES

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


def _renumbered(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct codes, and the rank of each given one among them."""
    top = int(codes.max(initial=-1)) + 1
    if top > 16 * len(codes):
        distinct = np.unique(codes)
        return distinct, np.searchsorted(distinct, codes).astype(np.int32)
    present = np.zeros(top, bool)
    present[codes] = True
    return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[codes]


def _ports(
    block: np.ndarray, node: np.ndarray, slot: np.ndarray, home: np.ndarray, blocks: int
) -> tuple[np.ndarray, np.ndarray]:
    """The port of each entry that joins `block` to the border's `node`, and each port's nodes.

    Nodes share a port across blocks when they have one slot, and are the block's own or not alike.
    """
    nodes = len(slot)
    pairs, pair_of = _renumbered(block.astype(np.int64) * nodes + node)
    block, node = np.divmod(pairs, max(nodes, 1))
    kinds, kind = _renumbered(2 * slot[node].astype(np.int64) + (home[node] == block))
    key = block * len(kinds) + kind
    order = np.argsort(key, kind="stable")
    repeat = np.empty(len(key), np.int64)
    repeat[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order])
    distinct, port = _renumbered(repeat * len(kinds) + kind)
    table = np.full((-(-blocks // LANES), len(distinct), LANES), nodes, np.int32)
    table[block // LANES, port, block % LANES] = node
    return port[pair_of], table


def _places(block: np.ndarray, slot: np.ndarray, slots: int, groups: int) -> np.ndarray:
    inner = block >= 0
    place = groups * slots * LANES + np.cumsum(~inner) - 1
    place[inner] = (block[inner] // LANES * slots + slot[inner]) * LANES + block[inner] % LANES
    return place


def _order(row: np.ndarray, column: np.ndarray, columns: int, rows: int, ports: int) -> Shape:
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
    return analyse(edges, stage, (ordering.FILL, ordering.MEAN_FILL), WIDEST, SLACK)


def lay_out(A: sp.csr_array, rows: Labels, columns: Labels) -> Layout:
    entries = A.tocoo()
    i, j = entries.coords
    column_block = columns.block.copy()
    column_block[j[(rows.block[i] >= 0) & (rows.block[i] != columns.block[j])]] = -1
    outer_rows, outer_columns = rows.block < 0, column_block < 0
    corner = A[outer_rows][:, outer_columns]
    blocks = int(max(rows.block.max(initial=-1), column_block.max(initial=-1))) + 1

    inside = ~(outer_rows[i] & outer_columns[j])
    i, j, data = i[inside], j[inside], entries.data[inside]
    block = np.maximum(rows.block[i], column_block[j])
    by_row, by_column = outer_rows[i], outer_columns[j]
    joins = by_row | by_column
    column_node = np.cumsum(outer_columns) - 1
    row_node = np.cumsum(outer_rows) - 1 + corner.shape[1]
    row_slots = rows.slot[outer_rows] + columns.slot.max(initial=-1) + 1
    port = np.zeros(len(i), np.int32)
    port[joins], ports = _ports(
        block[joins],
        np.where(by_row[joins], row_node[i[joins]], column_node[j[joins]]),
        np.concatenate([columns.slot[outer_columns], row_slots]),
        np.concatenate([columns.block[outer_columns], rows.block[outer_rows]]),
        blocks,
    )

    row_slot, column_slot = np.zeros_like(rows.slot), np.zeros_like(columns.slot)
    used_rows, row_slot[~outer_rows] = _renumbered(rows.slot[~outer_rows])
    used_columns, column_slot[~outer_columns] = _renumbered(columns.slot[~outer_columns])
    m, n, p = len(used_rows), len(used_columns), ports.shape[1]
    codes = np.where(by_column, n + port, column_slot[j]).astype(np.int64) * (m + p)
    codes, entry = _renumbered(codes + np.where(by_row, m + port, row_slot[i]))
    column, row = np.divmod(codes, max(m + p, 1))
    shape = _order(row, column, n, m, p)

    # Columns follow their first rows, so that products walk through memory in step.
    row, earliest = shape.position[row], np.full(n + p, m + p)
    np.minimum.at(earliest, column, row)
    rank = np.arange(n + p)
    rank[np.argsort(earliest[:n], kind="stable")] = np.arange(n)
    order = np.lexsort((row, rank[column]))
    starts = np.searchsorted(rank[column][order], np.arange(n + p + 1))
    values = aligned((len(ports), len(order), LANES))
    values[block // LANES, np.argsort(order)[entry], block % LANES] = data
    row_slot[~outer_rows] = shape.position[row_slot[~outer_rows]]
    column_slot[~outer_columns] = rank[column_slot[~outer_columns]]
    return Layout(
        Pattern(starts, row[order].astype(np.int32), n, m),
        values,
        shape,
        ports,
        corner,
        _places(rows.block, row_slot, m, len(ports)),
        _places(column_block, column_slot, n, len(ports)),
    )
