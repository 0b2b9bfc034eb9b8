"""Shares work among threads, in pieces that do not depend on how many there are.

Sums are taken over the pieces in order, so the answer is the same to the last bit on any number
of threads.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

#: Vectors are worked through in pieces of this many entries.
PIECE = 1 << 17


class Team:
    """This thread and `size` − 1 more. The kernels that they run release the GIL."""

    def __init__(self, size: int) -> None:
        self.size = max(1, size)
        self._pool = ThreadPoolExecutor(max(1, size - 1))

    def close(self) -> None:
        self._pool.shutdown()

    def each(self, task: Callable[[int, int], Any], count: int) -> list[Any]:
        """task(item, member) for each item below `count`. A free member takes the next item."""
        results: list[Any] = [None] * count
        items = iter(range(count))

        def work(member: int) -> None:
            for item in items:
                results[item] = task(item, member)

        others = [self._pool.submit(work, member) for member in range(1, min(self.size, count))]
        try:
            work(0)
        finally:
            for other in others:
                other.result()
        return results

    def over(self, function: Callable[..., Any], *args: Any) -> np.ndarray:
        """Apply `function` to each piece of the arrays in `args`; the first gives the length."""
        length = len(args[0])

        def piece(item: int, _: int) -> Any:
            part = slice(item * PIECE, min(length, (item + 1) * PIECE))
            return function(*(a[part] if isinstance(a, np.ndarray) else a for a in args))

        return np.array(self.each(piece, max(1, -(-length // PIECE))))
