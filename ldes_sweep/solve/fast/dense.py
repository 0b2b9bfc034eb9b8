"""Products and triangular solves on the border's large panels, which are stored row by row.

BLAS would copy a panel's rows again for each of its many small targets, and leave the product to
be scattered afterwards. These read the rows where they are, and add straight into the target.
"""

from typing import Any

from ldes_sweep.solve.fast.cache import kernel
from ldes_sweep.solve.fast.lanes import (
    WIDE,
    fma,
    inlined,
    load,
    prefetch,
    raw,
    splat,
    store,
    vectors,
)

LANES, PAIR = (0,) * WIDE, 2 * WIDE


def scratch_size(widest: int) -> int:
    """The scratch space that these kernels need, where no panel has more than `widest` columns."""
    return WIDE + widest * (widest + 4 * WIDE)


@inlined
def _fma_pair(entry: float, pair: Any, sums: Any) -> Any:
    every = splat(pair[0], entry)
    return fma(every, pair[0], sums[0]), fma(every, pair[1], sums[1])


@inlined
def _add(line: Any, columns: Any, count: int, sums: Any, spare: Any) -> None:
    """Add the first `count` lanes of `sums`, or all, to those `columns` of the line."""
    if count >= WIDE and columns[WIDE - 1] - columns[0] == WIDE - 1:
        target = vectors(raw(line, columns[0]), LANES)
        store(target, 0, load(target, 0) + sums)
    else:
        store(vectors(spare, LANES), 0, sums)
        for j in range(min(count, WIDE)):
            line[columns[j]] += spare[j]


@inlined
def _add_pair(line: Any, columns: Any, count: int, sums: Any, spare: Any) -> None:
    _add(line, columns, count, sums[0], spare)
    _add(line, raw(columns, WIDE), count - WIDE, sums[1], spare)


@kernel
def subtract_products(
    L: Any, panel: Any, sign: Any, width: int, height: int, count: int, lines: Any, columns: Any,
    scratch: Any,
) -> None:  # fmt: skip
    """L[lines[i] + columns[j]] −= row i · sign · row j, for the first `count` rows j up to i.

    Tiles overhang the diagonal, into the unused upper half of the target's diagonal block.
    """
    spare, packed, P = scratch, raw(scratch, WIDE), vectors(raw(scratch, WIDE), LANES)
    for j in range(-(-count // PAIR) * PAIR):
        at = j // PAIR * width * PAIR + j % PAIR
        for c in range(width):
            packed[at + c * PAIR] = -panel[j * width + c] * sign[c] if j < count else 0.0
    zero, whole = splat(P, 0.0), height - height % 6
    for i in range(0, whole, 6):
        row = raw(panel, i * width)
        for j in range(0, min(count, i + 6), PAIR):
            t0 = t1 = t2 = t3 = t4 = t5 = (zero, zero)
            at, to, left = j // WIDE * width, raw(columns, j), count - j
            last = to[min(left, PAIR) - 1]
            for k in range(i, i + 6):
                prefetch(L, lines[k] + to[0])
                prefetch(L, lines[k] + last)
            for c in range(width):
                pair = load(P, at + 2 * c), load(P, at + 2 * c + 1)
                t0 = _fma_pair(row[c], pair, t0)
                t1 = _fma_pair(row[width + c], pair, t1)
                t2 = _fma_pair(row[2 * width + c], pair, t2)
                t3 = _fma_pair(row[3 * width + c], pair, t3)
                t4 = _fma_pair(row[4 * width + c], pair, t4)
                t5 = _fma_pair(row[5 * width + c], pair, t5)
            _add_pair(raw(L, lines[i]), to, left, t0, spare)
            _add_pair(raw(L, lines[i + 1]), to, left, t1, spare)
            _add_pair(raw(L, lines[i + 2]), to, left, t2, spare)
            _add_pair(raw(L, lines[i + 3]), to, left, t3, spare)
            _add_pair(raw(L, lines[i + 4]), to, left, t4, spare)
            _add_pair(raw(L, lines[i + 5]), to, left, t5, spare)
    for i in range(whole, height):
        for j in range(0, count, PAIR):
            sums, at = (zero, zero), j // WIDE * width
            for c in range(width):
                pair = load(P, at + 2 * c), load(P, at + 2 * c + 1)
                sums = _fma_pair(panel[i * width + c], pair, sums)
            _add_pair(raw(L, lines[i]), raw(columns, j), count - j, sums, spare)


@kernel
def divide_rows(panel: Any, sign: Any, width: int, height: int, scratch: Any) -> None:
    """Solve for the rows below the panel's factorised diagonal block, with a row in each lane."""
    X, many = vectors(scratch, LANES), 4 * WIDE
    for top in range(width, height, many):
        rows, taken = raw(panel, top * width), min(many, height - top)
        for i in range(many):
            for c in range(width):
                scratch[c * many + i] = rows[i * width + c] if i < taken else 0.0
        for j in range(width):
            t0, t1 = load(X, 4 * j), load(X, 4 * j + 1)
            t2, t3 = load(X, 4 * j + 2), load(X, 4 * j + 3)
            for c in range(j):
                entry = splat(X, panel[j * width + c])
                t0, t1 = t0 - entry * load(X, 4 * c), t1 - entry * load(X, 4 * c + 1)
                t2, t3 = t2 - entry * load(X, 4 * c + 2), t3 - entry * load(X, 4 * c + 3)
            pivot = splat(X, 1.0 / panel[j * width + j])
            store(X, 4 * j, t0 * pivot)
            store(X, 4 * j + 1, t1 * pivot)
            store(X, 4 * j + 2, t2 * pivot)
            store(X, 4 * j + 3, t3 * pivot)
        for i in range(taken):
            for c in range(width):
                rows[i * width + c] = scratch[c * many + i] * sign[c]
