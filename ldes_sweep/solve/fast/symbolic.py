"""The shape of a Cholesky factor: its order, its dense panels, and where each update lands.

A panel is a supernode: a run of columns that share their rows. It is stored row by row, with its
diagonal block as a full square. Nodes that are never eliminated form a last panel, the Schur
complement.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ldes_sweep.solve.fast.cache import kernel
from ldes_sweep.solve.fast.lanes import inlined, raw
from ldes_sweep.solve.fast.ordering import eliminate


class Panels(NamedTuple):
    """Panel s has columns first[s]:first[s+1] and rows rows[row_start[s]:row_start[s+1]].

    It updates the later panels in runs run_start[s]:run_start[s+1]. Run r covers the panel's rows
    run_from[r]:run_to[r] as columns; the product of its rows i and j is subtracted at
    ``places[run_place[r] + i] + rows[j]``.
    """

    first: np.ndarray
    row_start: np.ndarray
    rows: np.ndarray
    offset: np.ndarray
    run_start: np.ndarray
    run_from: np.ndarray
    run_to: np.ndarray
    run_place: np.ndarray
    places: np.ndarray


@inlined
def outline(p: Panels) -> Any:
    return raw(p.first, 0), raw(p.row_start, 0), raw(p.offset, 0), raw(p.rows, 0)


class Shape(NamedTuple):
    position: np.ndarray  # of each node in the order
    panels: Panels  # those that are factorised; then the Schur complement, whose offset is 0
    size: int  # entries of the factor
    flops: float


@kernel
def _fronts(
    starts: np.ndarray, members: np.ndarray, owner: np.ndarray, step: np.ndarray, steps: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each step: the later nodes that it touches, and the next step to touch them."""
    given = len(owner)
    head, chain = np.full(steps + 1, -1), np.full(given + steps, -1)
    for clique in range(given):
        chain[clique], head[owner[clique]] = head[owner[clique]], clique
    begin = np.concatenate((starts, np.zeros(steps, np.int64)))
    lists, used = np.concatenate((members, members)), len(members)
    seen, parent = np.full(len(step), -1), np.full(steps, steps)
    for s in range(steps):
        if used + len(step) > len(lists):
            lists = np.concatenate((lists, np.empty(len(lists) + len(step), lists.dtype)))
        clique = head[s]
        while clique >= 0:
            for i in lists[begin[clique] : begin[clique + 1]]:
                if step[i] > s and seen[i] != s:
                    seen[i], lists[used], used = s, i, used + 1
                    parent[s] = min(parent[s], step[i])
            clique = chain[clique]
        begin[given + s + 1] = used
        chain[given + s], head[parent[s]] = head[parent[s]], given + s
    return begin[given:], lists, parent


@kernel
def _amalgamate(
    width: np.ndarray, height: np.ndarray, parent: np.ndarray, max_zeros: float
) -> tuple[np.ndarray, np.ndarray]:
    """Join steps to their parents where that stores few zeros.

    Returns the step that each ends up in, and the steps' ranks in a postorder of the tree.
    """
    steps = len(parent)
    width, zeros, into = width.copy(), np.zeros(steps), np.arange(steps)
    for s in range(steps):
        p = parent[s]
        if p < steps:
            added = zeros[s] + zeros[p] + width[s] * (width[p] + height[p] - height[s])
            joined = width[s] + width[p]
            if added <= max_zeros * joined * (joined / 2 + height[p]):
                into[s], width[p], zeros[p] = p, joined, added
    subtree = np.ones(steps + 1, np.int64)
    for s in range(steps):
        subtree[parent[s]] += subtree[s]
    rank, unused = np.zeros(steps, np.int64), np.zeros(steps + 1, np.int64)
    for s in range(steps - 1, -1, -1):
        into[s] = into[into[s]]
        unused[s] = unused[parent[s]]
        rank[s] = unused[s] + subtree[s] - 1
        unused[parent[s]] += subtree[s]
    return into, rank


@kernel
def _runs(
    first: np.ndarray, row_start: np.ndarray, rows: np.ndarray, offset: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    count = len(first) - 2
    panel_of = np.searchsorted(first, np.arange(first[-1]), side="right") - 1
    run_start, runs, placed = np.zeros(count + 1, np.int64), 0, 0
    run_from, run_to = np.zeros(len(rows), np.int64), np.zeros(len(rows), np.int64)
    run_place = np.zeros(len(rows), np.int64)
    for s in range(count):
        own = rows[row_start[s] : row_start[s + 1]]
        j = first[s + 1] - first[s]
        while j < len(own):
            run_from[runs], run_place[runs] = j, placed - j
            placed += len(own) - j
            end = first[panel_of[own[j]] + 1]
            while j < len(own) and own[j] < end:
                j += 1
            run_to[runs], runs = j, runs + 1
        run_start[s + 1] = runs
    places = np.zeros(placed, np.int32)
    for s in range(count):
        own = rows[row_start[s] : row_start[s + 1]]
        for r in range(run_start[s], run_start[s + 1]):
            t = panel_of[own[run_from[r]]]
            at, width = row_start[t], first[t + 1] - first[t]
            for i in range(run_from[r], len(own)):
                while rows[at] != own[i]:
                    at += 1
                places[run_place[r] + i] = offset[t] + (at - row_start[t]) * width - first[t]
    return run_start, run_from[:runs].copy(), run_to[:runs].copy(), run_place[:runs].copy(), places


@kernel
def locate(panels: Panels, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Where the entries at positions (a, b) of the symmetric matrix are stored."""
    first, row_start, rows = panels.first, panels.row_start, panels.rows
    found, s = np.zeros(len(a), np.int32), 0
    for e in range(len(a)):
        row, column = max(a[e], b[e]), min(a[e], b[e])
        if not first[s] <= column < first[s + 1]:
            s = np.searchsorted(first, column, side="right") - 1
        low, high = row_start[s], row_start[s + 1]
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if rows[middle] <= row else (low, middle)
        width = first[s + 1] - first[s]
        found[e] = panels.offset[s] + (low - row_start[s]) * width + column - first[s]
    return found


@kernel
def locate_cliques(
    panels: Panels, position: np.ndarray, nodes: np.ndarray, nowhere: int
) -> np.ndarray:
    """Where the lower halves of cliques are stored, by (row, column, clique).

    Each column of `nodes` is a clique. A node past the last is padding, which goes `nowhere`.
    """
    first, row_start, rows, offset = panels[:4]
    size, cliques = nodes.shape
    found = np.full(size * (size + 1) // 2 * cliques, nowhere, np.int32)
    where, line = np.zeros(size, np.int64), np.zeros(size, np.int64)
    for clique in range(cliques):
        for k in range(size):
            node = nodes[k, clique]
            where[k] = position[node] if node < len(position) else len(position)
        order, met, s = np.argsort(where), np.count_nonzero(where < len(position)), -1
        for a in range(met):
            column = where[order[a]]
            if s < 0 or column >= first[s + 1]:
                s = np.searchsorted(first, column, side="right") - 1
                at = row_start[s]
                for b in range(a, met):
                    while rows[at] != where[order[b]]:
                        at += 1
                    line[b] = offset[s] + (at - row_start[s]) * (first[s + 1] - first[s]) - first[s]
            for b in range(a, met):
                i, j = max(order[a], order[b]), min(order[a], order[b])
                found[(i * (i + 1) // 2 + j) * cliques + clique] = line[b] + column
    return found


@kernel
def _rows(
    first: np.ndarray, stop: np.ndarray, begin: np.ndarray, end: np.ndarray, lists: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each panel's rows: the columns first:stop, then lists[begin:end] in order."""
    row_start = np.zeros(len(stop) + 1, np.int64)
    for s in range(len(stop)):
        row_start[s + 1] = row_start[s] + stop[s] - first[s] + end[s] - begin[s]
    rows = np.zeros(row_start[-1], np.int32)
    for s in range(len(stop)):
        own = rows[row_start[s] : row_start[s + 1]]
        inner = stop[s] - first[s]
        for i in range(len(own)):
            own[i] = first[s] + i if i < inner else lists[begin[s] + i - inner]
        own[inner:].sort()
    return row_start, rows


class _Tree(NamedTuple):
    flops: float
    step: np.ndarray
    width: np.ndarray
    begin: np.ndarray
    lists: np.ndarray
    parent: np.ndarray


def _tree(cliques: sp.csr_array, stage: np.ndarray, rule: int) -> _Tree:
    starts, members = cliques.indptr.astype(np.int64), cliques.indices.astype(np.int32)
    by_node = cliques.tocsc()
    first, of_node = by_node.indptr.astype(np.int64), by_node.indices.astype(np.int32)
    step = eliminate(starts, members, first, of_node, stage, rule)
    steps = int(step.max(initial=-1)) + 1
    step[step < 0] = steps
    owner = np.minimum.reduceat(step[members], starts[:-1]) if len(members) else starts[:-1]
    begin, lists, parent = _fronts(starts, members, owner, step, steps)
    width, height = np.bincount(step, minlength=steps + 1)[:steps], np.diff(begin).astype(float)
    flops = float((width * (height * (height + width) + width**2 / 3)).sum())
    return _Tree(flops, step, width, begin, lists, parent)


def analyse(
    cliques: sp.csr_array, stage: np.ndarray, rules: tuple[int, ...], widest: int, max_zeros: float
) -> Shape:
    """Order the nodes (the columns of `cliques`) by the best of `rules`, and lay out the factor.

    A later rule has to save 5% of the arithmetic to be chosen. A panel has at most `widest`
    columns, and may store a share `max_zeros` of zeros.
    """
    cliques = cliques[np.diff(cliques.indptr) > 1]
    best, *others = (_tree(cliques, stage, rule) for rule in rules)
    for other in others:
        best = other if other.flops < 0.95 * best.flops else best
    flops, step, width, begin, lists, parent = best
    steps, nodes = len(parent), len(stage)
    into, rank = _amalgamate(width, np.diff(begin), parent, max_zeros)
    key = np.append(rank[into], steps)[step]
    position = np.empty(nodes, np.int32)
    position[np.lexsort((step, key))] = np.arange(nodes)

    leaders = np.flatnonzero(into == np.arange(steps))
    leaders = leaders[np.argsort(rank[leaders])]
    widths = np.bincount(key, minlength=steps + 1)[rank[leaders]]
    stops, pieces = np.cumsum(widths), -(-widths // widest)
    of = np.repeat(np.arange(len(leaders)), pieces)
    piece = np.arange(len(of)) - (np.cumsum(pieces) - pieces)[of]
    even = -(-widths // (4 * pieces)) * 4
    starts = (stops - widths)[of] + piece * even[of]
    first = np.concatenate([starts, [widths.sum(), nodes]]).astype(np.int64)
    row_start, rows = _rows(
        first,
        np.append(stops[of], nodes),
        np.append(begin[leaders[of]], 0),
        np.append(begin[leaders[of] + 1], 0),
        position[lists[: begin[-1]]],
    )
    sizes = np.diff(first) * np.diff(row_start)
    if sizes.sum() >= 2**31:
        raise MemoryError("the factor has too many entries")
    offset = np.append((np.cumsum(sizes) - sizes)[:-1], 0)
    panels = Panels(first, row_start, rows, offset, *_runs(first, row_start, rows, offset))
    return Shape(position, panels, int(sizes[:-1].sum()), flops)
