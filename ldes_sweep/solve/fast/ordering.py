"""A fill-reducing elimination order for a graph that is given as a union of cliques.

This is approximate minimum degree on the quotient graph (Amestoy, Davis and Duff, 1996), with the
approximate-fill scores of Rothberg and Eisenstat (1998) as an option. The libraries' versions take
neither cliques, which keep the border's graph small, nor nodes that must stay to the end. On
plain cases AMD and METIS do as well; with commitment their blocks take twice the arithmetic.
"""

from typing import Any

import numpy as np

from ldes_sweep.solve.fast import ranking
from ldes_sweep.solve.fast.cache import kernel

#: When a node may be eliminated.
FIRST, ANY, NEVER = 0, 1, 2
#: How the next node is chosen.
DEGREE, FILL, MEAN_FILL = 0, 1, 2


@kernel
def _score(rule: int, stage: int, degree: int, joined: int, weight: int) -> float:
    """`joined` of the node's `degree` neighbours already form a clique."""
    if stage == FIRST:
        return -1.0
    if rule == DEGREE:
        return float(degree + weight)
    fill = float(degree) * (degree - 1) - float(joined) * (joined - 1)
    return fill if rule == FILL else fill / weight


@kernel
def _merge_indistinguishable(
    front: np.ndarray,
    keys: np.ndarray,
    first: np.ndarray,
    count: np.ndarray,
    cliques: np.ndarray,
    stage: np.ndarray,
    weight: np.ndarray,
    leader: np.ndarray,
    marks: np.ndarray,
) -> None:
    """Nodes that are in just the same cliques become one supervariable."""
    for a in range(len(front)):
        i = front[a]
        if weight[i] == 0 or stage[i] != ANY:
            continue
        marked = False
        for b in range(a + 1, len(front)):
            j = front[b]
            if keys[j] != keys[i] or weight[j] == 0 or stage[j] != ANY or count[j] != count[i]:
                continue
            if not marked:
                marked = True
                marks[-1] += 1
                for at in range(first[i], first[i] + count[i]):
                    marks[cliques[at]] = marks[-1]
            same = True
            for at in range(first[j], first[j] + count[j]):
                same &= marks[cliques[at]] == marks[-1]
            if same:
                weight[i] += weight[j]
                weight[j], leader[j] = 0, i


@kernel
def eliminate(
    starts: np.ndarray,
    members: np.ndarray,
    first: np.ndarray,
    cliques: np.ndarray,
    stage: np.ndarray,
    rule: int,
) -> np.ndarray:
    """The step at which each node is eliminated, or −1 for those that stay.

    (`starts`, `members`) lists each clique's nodes, and (`first`, `cliques`) each node's cliques.
    """
    nodes, given = len(stage), len(starts) - 1
    cliques, count = cliques.copy(), first[1:] - first[:-1]
    lists, used = np.concatenate((members, members)), len(members)
    begin, end = np.zeros(given + nodes, np.int64), np.zeros(given + nodes, np.int64)
    for clique in range(given):  # an assignment to a slice takes Numba seconds to compile
        begin[clique], end[clique] = starts[clique], starts[clique + 1]
    size = end - begin  # the weight of a clique's live nodes; 0 once another absorbs it
    outside, seen = np.zeros_like(size), np.full(given + nodes, -1)
    marks = np.zeros(given + nodes + 1, np.int64)
    weight, leader = np.ones(nodes, np.int64), np.arange(nodes)
    step, in_front = np.full(nodes, -1), np.full(nodes, -1)
    beyond, keys = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    heap = ranking.empty(nodes)
    i: Any
    for i in range(nodes):
        if stage[i] != NEVER:
            degree, in_front[i] = 0, -2 - i
            for clique in cliques[first[i] : first[i + 1]]:
                for at in range(starts[clique], starts[clique + 1]):
                    degree += in_front[members[at]] != -2 - i
                    in_front[members[at]] = -2 - i
            ranking.rank(heap, i, _score(rule, stage[i], degree, 0, 1), 0)

    steps, left = 0, nodes
    while True:
        pivot = ranking.take(heap)
        if pivot < 0:
            break
        if weight[pivot] == 0:
            continue
        if used + nodes > len(lists):
            lists = np.concatenate((lists, np.empty(len(lists) + nodes, lists.dtype)))
        step[pivot], left, weight[pivot] = steps, left - weight[pivot], 0

        # The pivot's cliques are absorbed into a new one, the front.
        new, total = given + steps, 0
        begin[new] = used
        for clique in cliques[first[pivot] : first[pivot] + count[pivot]]:
            if size[clique] > 0:
                size[clique] = 0
                for i in lists[begin[clique] : end[clique]]:
                    if weight[i] > 0 and in_front[i] != steps:
                        in_front[i], lists[used] = steps, i
                        used, total = used + 1, total + weight[i]
        end[new] = used
        front = lists[begin[new] : used]
        for i in front:
            for clique in cliques[first[i] : first[i] + count[i]]:
                if seen[clique] != steps:
                    seen[clique], outside[clique] = steps, size[clique]
                outside[clique] -= weight[i]
        for i in front:
            kept, beyond[i], keys[i] = first[i], 0, 0
            for at in range(first[i], first[i] + count[i]):
                clique = cliques[at]
                if size[clique] > 0 and outside[clique] > 0:
                    cliques[kept], kept = clique, kept + 1
                    beyond[i] += outside[clique]
                    keys[i] += clique
                else:
                    size[clique] = 0
            cliques[kept], count[i] = new, kept + 1 - first[i]
            if count[i] == 1 and stage[i] != NEVER and stage[pivot] != FIRST:
                step[i], total, left = steps, total - weight[i], left - weight[i]
                weight[i] = 0
        size[new] = total
        _merge_indistinguishable(front, keys, first, count, cliques, stage, weight, leader, marks)
        steps += 1
        for i in front:
            if weight[i] > 0 and stage[i] == ANY:
                degree = min(left, total + beyond[i]) - weight[i]
                score = _score(rule, ANY, degree, total - weight[i], weight[i])
                # Under DEGREE, ties go to the node that has waited longest. That takes a chain
                # at every other link and not from one end, which leaves work for several threads.
                ranking.rank(heap, i, score, steps if rule == DEGREE else -steps)

    for i in range(nodes):
        root = i
        while leader[root] != root:
            root = leader[root]
        step[i] = step[root]
    return step
