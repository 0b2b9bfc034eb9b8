import numpy as np
import pytest

from ldes_sweep.solve.fast import ranking


@pytest.mark.parametrize("nodes", [1, 2, 50])
def test_nodes_leave_in_the_order_of_their_latest_scores(nodes):
    rng, heap, waiting = np.random.default_rng(nodes), ranking.empty(nodes), {}

    def least():
        return waiting.pop(min(waiting.values())[2])[2] if waiting else -1

    for _ in range(2000):
        if rng.random() < 0.3:
            assert ranking.take(heap) == least()
        else:
            node, score, tie = rng.integers((0, -2, -2), (nodes, 6, 2)).tolist()
            ranking.rank(heap, node, float(score), tie)
            waiting[node] = score, tie, node
    for _ in range(nodes + 1):
        assert ranking.take(heap) == least()
