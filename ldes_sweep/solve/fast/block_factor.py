"""Cholesky factorisation of several blocks at once, and the solves with it.

Every entry is a vector with one lane for each block, so a scattered update costs no more than a
contiguous one. A diagonal entry of the factor is kept inverted.
"""

from typing import Any

from ldes_sweep.solve.fast.cache import kernel
from ldes_sweep.solve.fast.lanes import (
    AVX512,
    fma,
    inlined,
    inverse_root,
    load,
    prefetch,
    raw,
    splat,
    store,
)
from ldes_sweep.solve.fast.symbolic import Panels, outline

#: An update's columns go in chunks of about this many vectors, which stay in the L2 cache.
CHUNK = 4096


@inlined
def _subtract(target: Any, index: int, value: Any) -> None:
    store(target, index, load(target, index) - value)


@inlined
def _dot(L: Any, a: int, b: int, length: int) -> Any:
    total = splat(L, 0.0)
    for c in range(length):
        total = fma(load(L, a + c), load(L, b + c), total)
    return total


@inlined
def _four_dots(L: Any, a: int, stride: int, b: int, length: int) -> Any:
    """Four consecutive rows from `a`, each with the row at `b`."""
    t0 = t1 = t2 = t3 = splat(L, 0.0)
    for c in range(length):
        other = load(L, b + c)
        t0 = fma(load(L, a + c), other, t0)
        t1 = fma(load(L, a + stride + c), other, t1)
        t2 = fma(load(L, a + 2 * stride + c), other, t2)
        t3 = fma(load(L, a + 3 * stride + c), other, t3)
    return t0, t1, t2, t3


@kernel
def _factor_panel(L: Any, at: int, width: int, height: int, least: float) -> None:
    """A pivot that rounding has wiped out is left out, which sets its unknown to 0."""
    i = 0
    while i < height:
        row = at + i * width
        if i >= width and i + 4 <= height:
            for j in range(width):
                top = at + j * width
                t0, t1, t2, t3 = _four_dots(L, row, width, top, j)
                pivot = load(L, top + j)
                store(L, row + j, (load(L, row + j) - t0) * pivot)
                store(L, row + width + j, (load(L, row + width + j) - t1) * pivot)
                store(L, row + 2 * width + j, (load(L, row + 2 * width + j) - t2) * pivot)
                store(L, row + 3 * width + j, (load(L, row + 3 * width + j) - t3) * pivot)
            i += 4
            continue
        for j in range(min(i + 1, width)):
            top = at + j * width
            rest = load(L, row + j) - _dot(L, row, top, j)
            if j == i:
                store(L, row + j, inverse_root(rest, splat(L, least)))
            else:
                store(L, row + j, rest * load(L, top + j))
        i += 1


@inlined
def _subtract_four(target: Any, place: int, columns: Any, totals: Any) -> None:
    _subtract(target, place + columns[0], totals[0])
    _subtract(target, place + columns[1], totals[1])
    _subtract(target, place + columns[2], totals[2])
    _subtract(target, place + columns[3], totals[3])


@inlined
def _fma_four(a: Any, b: Any, t: Any) -> Any:
    return fma(a, b[0], t[0]), fma(a, b[1], t[1]), fma(a, b[2], t[2]), fma(a, b[3], t[3])


@inlined
def _fma_three(rows: Any, other: Any, t: Any) -> Any:
    return fma(rows[0], other, t[0]), fma(rows[1], other, t[1]), fma(rows[2], other, t[2])


@inlined
def _short_tile(L: Any, a: int, b: int, width: int) -> Any:
    zero = splat(L, 0.0)
    t0 = t1 = t2 = t3 = (zero, zero, zero)
    for c in range(width):
        rows = load(L, a + c), load(L, a + width + c), load(L, a + 2 * width + c)
        t0 = _fma_three(rows, load(L, b + c), t0)
        t1 = _fma_three(rows, load(L, b + width + c), t1)
        t2 = _fma_three(rows, load(L, b + 2 * width + c), t2)
        t3 = _fma_three(rows, load(L, b + 3 * width + c), t3)
    return (t0[0], t1[0], t2[0], t3[0]), (t0[1], t1[1], t2[1], t3[1]), (t0[2], t1[2], t2[2], t3[2])


@inlined
def _tall_tile(L: Any, a: int, b: int, width: int) -> Any:
    zero = splat(L, 0.0)
    t0 = t1 = t2 = t3 = (zero, zero, zero, zero)
    for c in range(width):
        at = b + c
        other = load(L, at), load(L, at + width), load(L, at + 2 * width), load(L, at + 3 * width)
        t0 = _fma_four(load(L, a + c), other, t0)
        t1 = _fma_four(load(L, a + width + c), other, t1)
        t2 = _fma_four(load(L, a + 2 * width + c), other, t2)
        t3 = _fma_four(load(L, a + 3 * width + c), other, t3)
    return t0, t1, t2, t3


#: `TILE` rows from `a`, each with four rows from `b`: as many sums at once as registers hold.
_tile, TILE = (_tall_tile, 4) if AVX512 else (_short_tile, 3)


@inlined
def _four(values: Any, k: int) -> Any:
    return values[k], values[k + 1], values[k + 2], values[k + 3]


@inlined
def _update_chunk(target: Any, places: Any, L: Any, panel: Any, left: int, right: int) -> None:
    """Subtract the products of a panel's rows left:right, in fours, with its rows from `left` on.

    It goes along the target's rows, so that a target too large for the cache is read in order.
    Tiles overhang the diagonal, into the unused upper half of the target's diagonal block.
    """
    at, width, height, rows = panel
    i = left
    while i + TILE <= height:
        for j in range(left, min(right, i + TILE), 4):
            columns = _four(rows, j)
            for line in range(TILE):
                prefetch(target, places[i + line] + columns[0])
                prefetch(target, places[i + line] + columns[3])
            sums = _tile(L, at + i * width, at + j * width, width)
            for line in range(TILE):
                _subtract_four(target, places[i + line], columns, sums[line])
        i += TILE
    for last in range(i, height):
        for j in range(left, right, 4):
            totals = _four_dots(L, at + j * width, width, at + last * width, width)
            _subtract_four(target, places[last], _four(rows, j), totals)


@inlined
def _update_column(target: Any, places: Any, L: Any, panel: Any, j: int) -> None:
    """Subtract the products of a panel's row j with its rows from j on."""
    at, width, height, rows = panel
    b, i, column = at + j * width, j, rows[j]
    while i + 4 <= height:
        totals = _four_dots(L, at + i * width, width, b, width)
        _subtract_four(target, column, _four(places, i), totals)
        i += 4
    for last in range(i, height):
        _subtract(target, places[last] + column, _dot(L, at + last * width, b, width))


@kernel
def factor_blocks(panels: Panels, L: Any, schur: Any, least: float) -> None:
    """Factorise in place, and subtract the panels' products from the Schur complement."""
    first, row_start, offset, rows = outline(panels)
    run_start, run_place = raw(panels.run_start, 0), raw(panels.run_place, 0)
    run_from, run_to = raw(panels.run_from, 0), raw(panels.run_to, 0)
    places, ports = raw(panels.places, 0), panels.first[-2]
    for s in range(len(panels.first) - 2):
        at, own = offset[s], row_start[s]
        width, height = first[s + 1] - first[s], row_start[s + 1] - own
        if width == 1:  # most panels, whose updates are too small for tiles
            pivot = inverse_root(load(L, at), splat(L, least))
            store(L, at, pivot)
            for i in range(1, height):
                store(L, at + i, load(L, at + i) * pivot)
            for r in range(run_start[s], run_start[s + 1]):
                target, place = schur if rows[own + run_from[r]] >= ports else L, run_place[r]
                for j in range(run_from[r], run_to[r]):
                    entry, to = load(L, at + j), rows[own + j]
                    for i in range(j, height):
                        _subtract(target, places[place + i] + to, load(L, at + i) * entry)
            continue
        _factor_panel(L, at, width, height, least)
        panel, chunk = (at, width, height, raw(rows, own)), max(4, CHUNK // width // 4 * 4)
        for r in range(run_start[s], run_start[s + 1]):
            target = schur if rows[own + run_from[r]] >= ports else L
            lines = raw(places, run_place[r])
            tiled = run_from[r] + (run_to[r] - run_from[r]) // 4 * 4
            for left in range(run_from[r], tiled, chunk):
                _update_chunk(target, lines, L, panel, left, min(left + chunk, tiled))
            for j in range(tiled, run_to[r]):
                _update_column(target, lines, L, panel, j)


@kernel
def solve_forward(panels: Panels, L: Any, work: Any) -> None:
    first, row_start, offset, rows = outline(panels)
    for s in range(len(panels.first) - 2):
        start, width, at = first[s], first[s + 1] - first[s], offset[s]
        for i in range(width):
            total = load(work, start + i)
            for c in range(i):
                total = total - load(L, at + c) * load(work, start + c)
            store(work, start + i, total * load(L, at + i))
            at += width
        for k in range(row_start[s] + width, row_start[s + 1]):
            total = load(work, rows[k])
            for c in range(width):
                total = total - load(L, at + c) * load(work, start + c)
            store(work, rows[k], total)
            at += width


@kernel
def solve_backward(panels: Panels, L: Any, work: Any) -> None:
    first, row_start, offset, rows = outline(panels)
    for s in range(len(panels.first) - 3, -1, -1):
        start, width, own = first[s], first[s + 1] - first[s], row_start[s]
        i = row_start[s + 1] - own
        while i - 4 >= width:
            i -= 4
            at, k = offset[s] + i * width, own + i
            x0, x1 = load(work, rows[k]), load(work, rows[k + 1])
            x2, x3 = load(work, rows[k + 2]), load(work, rows[k + 3])
            for c in range(width - 1, -1, -1):
                total = fma(load(L, at + c), x0, load(L, at + width + c) * x1)
                total = fma(load(L, at + 2 * width + c), x2, total)
                _subtract(work, start + c, fma(load(L, at + 3 * width + c), x3, total))
        while i > 0:
            i -= 1
            at, known = offset[s] + i * width, load(work, rows[own + i])
            if i < width:
                known = known * load(L, at + i)
                store(work, start + i, known)
            for c in range(min(i, width) - 1, -1, -1):
                _subtract(work, start + c, load(L, at + c) * known)
