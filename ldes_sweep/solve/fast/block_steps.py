"""The work that Newton's system needs of one group of blocks.

`x`-like arrays hold the group's columns and `y`-like ones its rows. `ports` holds one vector for
each port, and `work` has room for the rows and the ports.
"""

from typing import Any, NamedTuple

import numpy as np

from ldes_sweep.solve.fast.block_factor import factor_blocks, solve_backward, solve_forward
from ldes_sweep.solve.fast.cache import kernel
from ldes_sweep.solve.fast.lanes import fma, inlined, load, raw, splat, store, vectors
from ldes_sweep.solve.fast.symbolic import Panels


class Pattern(NamedTuple):
    """The shared pattern by column: the blocks' own `columns`, then one column for each port.

    Its rows are the blocks' own `rows` in elimination order, then one row for each port.
    """

    starts: np.ndarray
    entries: np.ndarray
    columns: int
    rows: int
    lanes: tuple[int, ...]  # a tuple, whose length Numba knows when it compiles


@inlined
def _unpacked(p: Pattern) -> Any:
    return raw(p.starts, 0), raw(p.entries, 0), p.columns, p.rows, p.lanes


@kernel
def _copy(source: Any, start: int, target: Any, to: int, count: int) -> None:
    for i in range(count):
        store(target, to + i, load(source, start + i))


@kernel
def _clear(target: Any, start: int, stop: int) -> None:
    for i in range(start, stop):
        store(target, i, splat(target, 0.0))


@kernel
def pairs(pattern: Pattern) -> tuple[np.ndarray, np.ndarray]:
    """The positions in the normal equations of each product that `factorise` forms, in order."""
    starts, entries, columns, rows, _ = pattern
    lengths = starts[1 : columns + 1] - starts[:columns]
    count = np.sum(lengths * (lengths + 1) // 2) + starts[-1] - starts[columns]
    a, b, at = np.zeros(count, np.int32), np.zeros(count, np.int32), 0
    for j in range(len(starts) - 1):
        for e in range(starts[j], starts[j + 1]):
            if j >= columns:
                a[at], b[at], at = entries[e], rows + j - columns, at + 1
                continue
            for f in range(e, starts[j + 1]):
                a[at], b[at], at = entries[e], entries[f], at + 1
    return a, b


@kernel
def factorise(
    pattern: Pattern,
    panels: Panels,
    targets: np.ndarray,
    diagonal: np.ndarray,
    values: np.ndarray,
    theta: np.ndarray,
    dual_reg: float,
    scale: float,
    factor: np.ndarray,
    complement: np.ndarray,
) -> None:
    """Form A Θ Aᵀ, with its diagonal times `scale` plus `dual_reg`; eliminate the rows."""
    starts, entries, columns, rows, lanes = _unpacked(pattern)
    A, T = vectors(values, lanes), vectors(theta, lanes)
    L, S = vectors(factor, lanes), vectors(complement, lanes)
    ports, to = len(complement), raw(targets, 0)
    _clear(L, 0, len(factor))
    for i in range(ports):
        _clear(S, i * ports, i * ports + min(i + 4, ports))
    at = 0
    for j in range(columns):
        for e in range(starts[j], starts[j + 1]):
            scaled, target = load(A, e) * load(T, j), L if entries[e] < rows else S
            for f in range(e, starts[j + 1]):
                store(target, to[at], fma(scaled, load(A, f), load(target, to[at])))
                at += 1
    for e in range(starts[columns], starts[columns + ports]):
        store(L, to[at], load(A, e))
        at += 1
    for i in range(rows):
        store(L, diagonal[i], fma(load(L, diagonal[i]), splat(A, scale), splat(A, dual_reg)))
    for i in range(ports):
        store(S, i * ports + i, load(S, i * ports + i) * splat(A, scale))
    factor_blocks(panels, L, S, 0.01 * dual_reg)


@kernel
def add_complement(complement: np.ndarray, targets: np.ndarray, border: np.ndarray) -> None:
    """Add the lower half of each block's Schur complement to the border's matrix."""
    at, lanes, sums = 0, complement.shape[2], raw(border, 0)
    for i in range(len(complement)):
        line, to = raw(complement, i * len(complement) * lanes), raw(targets, at)
        for k in range((i + 1) * lanes):
            sums[to[k]] += line[k]
        at += (i + 1) * lanes


@kernel
def eliminate(
    pattern: Pattern,
    panels: Panels,
    values: np.ndarray,
    factor: np.ndarray,
    theta: np.ndarray,
    h: np.ndarray,
    r: np.ndarray,
    y: np.ndarray,
    ports: np.ndarray,
    work: np.ndarray,
) -> None:
    """y ← L⁻¹ (r + A Θ h), and what that leaves for the border."""
    starts, entries, columns, rows, lanes = _unpacked(pattern)
    A, T = vectors(values, lanes), vectors(theta, lanes)
    H, W = vectors(h, lanes), vectors(work, lanes)
    _copy(vectors(r, lanes), 0, W, 0, rows)
    _clear(W, rows, rows + len(ports))
    for j in range(columns):
        scaled = load(T, j) * load(H, j)
        for e in range(starts[j], starts[j + 1]):
            store(W, entries[e], fma(load(A, e), scaled, load(W, entries[e])))
    solve_forward(panels, vectors(factor, lanes), W)
    _copy(W, 0, vectors(y, lanes), 0, rows)
    _copy(W, rows, vectors(ports, lanes), 0, len(ports))


@kernel
def substitute(
    pattern: Pattern,
    panels: Panels,
    values: np.ndarray,
    factor: np.ndarray,
    theta: np.ndarray,
    h: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    ports: np.ndarray,
    work: np.ndarray,
) -> None:
    """Given the border's solution, finish y, and set x ← Θ (Aᵀ y − h)."""
    starts, entries, columns, rows, lanes = _unpacked(pattern)
    A, T = vectors(values, lanes), vectors(theta, lanes)
    H, W = vectors(h, lanes), vectors(work, lanes)
    _copy(vectors(y, lanes), 0, W, 0, rows)
    _copy(vectors(ports, lanes), 0, W, rows, len(ports))
    solve_backward(panels, vectors(factor, lanes), W)
    _copy(W, 0, vectors(y, lanes), 0, rows)
    X = vectors(x, lanes)
    for j in range(columns):
        total = splat(A, 0.0)
        for e in range(starts[j], starts[j + 1]):
            total = fma(load(A, e), load(W, entries[e]), total)
        store(X, j, load(T, j) * (total - load(H, j)))


@kernel
def multiply(
    pattern: Pattern,
    values: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    ax: np.ndarray,
    aty: np.ndarray,
    ports: np.ndarray,
    work: np.ndarray,
) -> None:
    """A x and Aᵀ y in one pass. `ports` brings the border's values, and takes its sums."""
    starts, entries, columns, rows, lanes = _unpacked(pattern)
    A, X = vectors(values, lanes), vectors(x, lanes)
    Y, AX = vectors(y, lanes), vectors(ax, lanes)
    ATY, P, W = vectors(aty, lanes), vectors(ports, lanes), vectors(work, lanes)
    _copy(P, 0, W, 0, len(ports))
    _clear(P, 0, len(ports))
    _clear(AX, 0, rows)
    for j in range(columns + len(ports)):
        amount, total = load(X, j) if j < columns else load(W, j - columns), splat(A, 0.0)
        for e in range(starts[j], starts[j + 1]):
            i, entry = np.int64(entries[e]), load(A, e)
            if i < rows:
                total = fma(entry, load(Y, i), total)
                store(AX, i, fma(entry, amount, load(AX, i)))
            else:
                total = fma(entry, load(W, i - rows), total)
                store(P, i - rows, fma(entry, amount, load(P, i - rows)))
        if j < columns:
            store(ATY, j, total)
        else:
            store(P, j - columns, load(P, j - columns) + total)
