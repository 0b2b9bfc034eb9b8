"""Shares work among threads, in pieces that do not depend on how many there are.

Sums are taken over the pieces in order, so the answer is the same to the last bit on any number
of threads.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np


class Team:
    """This thread and `size` − 1 more. The kernels that they run release the GIL."""

    def __init__(self, size: int, piece: int) -> None:
        self.size, self._piece = max(1, size), piece
        self._pool = ThreadPoolExecutor(max(1, size - 1))

    def close(self) -> None:
        self._pool.shutdown()

    def each(self, task: Callable[[int, int], Any], count: int) -> list[Any]:
        """task(item, thread) for each item below `count`. A free thread takes the next item."""
        results: list[Any] = [None] * count
        items = iter(range(count))

        def work(thread: int) -> None:
            for item in items:
                results[item] = task(item, thread)

        others = [self._pool.submit(work, thread) for thread in range(1, min(self.size, count))]
        try:
            work(0)
        finally:
            for other in others:
                other.result()
        return results

    def over(self, function: Callable[..., Any], *args: Any) -> np.ndarray:
        """Apply `function` to each piece of the arrays in `args`; the first gives the length."""
        length, size = len(args[0]), self._piece

        def piece(item: int, _: int) -> Any:
            part = slice(item * size, min(length, (item + 1) * size))
            return function(*(a[part] if isinstance(a, np.ndarray) else a for a in args))

        return np.array(self.each(piece, max(1, -(-length // size))))
