"""A binary heap of nodes whose scores change.

`heapq` cannot move an entry. It would hold one for every score that a node has had, and about a
third of an ordering's time would go on those that are stale.
"""

from typing import Any

import numpy as np

from ldes_sweep.solve.fast.cache import kernel
from ldes_sweep.solve.fast.lanes import inlined, raw


@inlined
def empty(nodes: int) -> Any:
    """The entries' scores, ties and nodes; each node's place among them or −1; and their count."""
    ties, held = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    return np.zeros(nodes), ties, held, np.full(nodes, -1), np.zeros(1, np.int64)


@inlined
def _entry(heap: Any, at: int) -> Any:
    scores, ties, held, _, _ = heap
    return raw(scores, 0)[at], raw(ties, 0)[at], raw(held, 0)[at]


@inlined
def _put(heap: Any, at: int, entry: Any) -> None:
    scores, ties, held, places, _ = heap
    raw(scores, 0)[at], raw(ties, 0)[at], raw(held, 0)[at] = entry
    raw(places, 0)[entry[2]] = at


@kernel
def _settle(heap: Any, at: int, entry: Any) -> None:
    """Put an entry in the place `at`, and move it up or down to where it belongs."""
    count = heap[-1][0]
    while at > 0 and entry < _entry(heap, (at - 1) // 2):
        _put(heap, at, _entry(heap, (at - 1) // 2))
        at = (at - 1) // 2
    while 2 * at + 1 < count:
        child = 2 * at + 1
        if child + 1 < count and _entry(heap, child + 1) < _entry(heap, child):
            child += 1
        if entry < _entry(heap, child):
            break
        _put(heap, at, _entry(heap, child))
        at = child
    _put(heap, at, entry)


@inlined
def rank(heap: Any, node: int, score: float, tie: int) -> None:
    """Add a node, or give it a new score."""
    _, _, _, places, count = heap
    at = places[node]
    if at < 0:
        at, count[0] = count[0], count[0] + 1
    _settle(heap, at, (score, np.int64(tie), np.int64(node)))


@inlined
def take(heap: Any) -> int:
    """Remove the node of least score, then tie, then number. It is −1 if there is none."""
    _, _, held, places, count = heap
    node = -1
    if count[0]:
        node, count[0] = held[0], count[0] - 1
        _settle(heap, 0, _entry(heap, count[0]))
        places[node] = -1
    return node
