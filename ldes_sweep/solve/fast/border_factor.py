"""L S Lᵀ factorisation of the border's quasi-definite matrix, where S holds known signs.

A diagonal entry of the factor is kept inverted.
"""

from typing import Any, NamedTuple

import numpy as np

from ldes_sweep.solve.fast.cache import kernel
from ldes_sweep.solve.fast.dense import divide_rows, subtract_products
from ldes_sweep.solve.fast.lanes import inlined, raw
from ldes_sweep.solve.fast.symbolic import Panels, outline

#: Work of at least this many products is done in vectors.
DENSE_PRODUCTS = 600


class Work(NamedTuple):
    """A factorisation under way. `terms` is the summed size of what has gone into each pivot."""

    L: np.ndarray
    signs: np.ndarray
    terms: np.ndarray
    pivot_reg: float


@inlined
def _factor_rows(panel: Any, width: int, rows: int, sign: Any, terms: Any, reg: float) -> int:
    wrong = 0
    for i in range(rows):
        for j in range(min(i + 1, width)):
            rest = panel[i * width + j]
            for c in range(j):
                rest -= panel[i * width + c] * panel[j * width + c] * sign[c]
            if j < i:
                panel[i * width + j] = rest * sign[j] / panel[j * width + j]
                continue
            size = terms[j]
            for c in range(j):
                size += panel[j * width + c] ** 2
            wrong += rest * sign[j] + reg * size <= 0
            panel[j * width + j] = np.sqrt(abs(rest) + reg * size)
    return wrong


@kernel
def factor_panels(panels: Panels, work: Work, tasks: np.ndarray, scratch: np.ndarray) -> int:
    """Do each task (s, r) in order: factorise panel s if r is −1, and else make its update r.

    Each pivot grows by `pivot_reg` times the size of its terms. Returns how many had the wrong
    sign even so; those count with the right one.
    """
    first, row_start, offset, rows = outline(panels)
    run_from, run_to = raw(panels.run_from, 0), raw(panels.run_to, 0)
    run_place, places = raw(panels.run_place, 0), raw(panels.places, 0)
    L, signs, terms, spare = raw(work.L, 0), raw(work.signs, 0), raw(work.terms, 0), raw(scratch, 0)
    reg, wrong = work.pivot_reg, 0
    for task in range(len(tasks)):
        s, r = tasks[task, 0], tasks[task, 1]
        width, height = first[s + 1] - first[s], row_start[s + 1] - row_start[s]
        sign, panel = raw(signs, first[s]), raw(L, offset[s])
        if r < 0:
            dense, own = (height - width) * width * width >= DENSE_PRODUCTS, raw(terms, first[s])
            wrong += _factor_rows(panel, width, width if dense else height, sign, own, reg)
            if dense:
                divide_rows(panel, sign, width, height, spare)
            for j in range(width):
                panel[j * width + j] = 1.0 / panel[j * width + j]
            continue

        begin, count = run_from[r], run_to[r] - run_from[r]
        panel, height = raw(panel, begin * width), height - begin
        lines, columns = raw(places, run_place[r] + begin), raw(rows, row_start[s] + begin)
        if width == 1 and height * count < DENSE_PRODUCTS:  # most panels
            for j in range(count):
                entry, column = panel[j] * sign[0], columns[j]
                terms[column] += entry**2
                for i in range(j, height):
                    L[lines[i] + column] -= panel[i] * entry
            continue
        for j in range(count):
            size = 0.0
            for c in range(width):
                size += panel[j * width + c] ** 2
            terms[columns[j]] += size
        if height * count * width >= DENSE_PRODUCTS:
            subtract_products(L, panel, sign, width, height, count, lines, columns, spare)
            continue
        for i in range(height):
            for j in range(min(i + 1, count)):
                total = 0.0
                for c in range(width):
                    total += panel[i * width + c] * panel[j * width + c] * sign[c]
                L[lines[i] + columns[j]] -= total
    return wrong


@kernel
def solve_border(panels: Panels, L: np.ndarray, signs: np.ndarray, vector: np.ndarray) -> None:
    """Solve in place."""
    first, row_start, offset, rows = outline(panels)
    x, factor = raw(vector, 0), raw(L, 0)
    for s in range(len(panels.first) - 2):
        width, part, own = first[s + 1] - first[s], raw(x, first[s]), raw(rows, row_start[s])
        height, panel = row_start[s + 1] - row_start[s], raw(factor, offset[s])
        if width == 1:
            known = part[0] = part[0] * panel[0]
            for i in range(1, height):
                x[own[i]] -= panel[i] * known
            continue
        for i in range(height):
            line, total = raw(panel, i * width), 0.0
            for c in range(min(i, width)):
                total += line[c] * part[c]
            x[own[i]] -= total
            if i < width:
                part[i] *= line[i]
    for i in range(len(signs)):
        x[i] *= signs[i]
    for s in range(len(panels.first) - 3, -1, -1):
        width, part, own = first[s + 1] - first[s], raw(x, first[s]), raw(rows, row_start[s])
        height, panel = row_start[s + 1] - row_start[s], raw(factor, offset[s])
        if width == 1:
            total = part[0]
            for i in range(1, height):
                total -= panel[i] * x[own[i]]
            part[0] = total * panel[0]
            continue
        for i in range(height - 1, -1, -1):
            line = raw(panel, i * width)
            if i < width:
                part[i] *= line[i]
            known = x[own[i]]
            for c in range(min(i, width)):
                part[c] -= line[c] * known
