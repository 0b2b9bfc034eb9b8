"""L S Lᵀ factorisation of the border's quasi-definite matrix, where S holds known signs.

Large panels go to BLAS. A diagonal entry of the factor is kept inverted.
"""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from ldes_sweep.solve.fast.lanes import kernel
from ldes_sweep.solve.fast.symbolic import Panels

#: Panels with at least this many entries go to BLAS.
BLAS_ENTRIES = 100

# Called by symbol and not by address, so that the compiled kernel can be cached.
binding.add_symbol("ldes_dtrsm", get_cython_function_address("scipy.linalg.cython_blas", "dtrsm"))
_dtrsm: Any = types.ExternalFunction("ldes_dtrsm", types.void(*[types.uintp] * 11))


@kernel
def _solve_below(panel: np.ndarray, width: int) -> None:
    """rows below ← rows below · L⁻ᵀ. To BLAS, the panel is its transpose."""
    flags, one = np.array([76, 85, 84, 78], np.uint8), np.ones(1)  # left, upper, transposed, N
    sizes = np.array([width, len(panel) - width], np.int32)
    f, n = flags.ctypes.data, sizes.ctypes.data
    a, b = panel.ctypes.data, panel[width:].ctypes.data
    _dtrsm(f, f + 1, f + 2, f + 3, n, n + 4, one.ctypes.data, a, n, b, n)
    panel[0, 0] *= one[0] * (sizes[0] > 0) * (flags[0] > 0)  # keeps the arguments alive till here


@kernel
def factor_border(panels: Panels, L: np.ndarray, signs: np.ndarray, noise: float) -> int:
    """Factorise in place. Each pivot grows by `noise` times the sum of its terms' sizes.

    Returns how many pivots had the wrong sign even so; those count with the right one.
    """
    first, row_start, rows, offset, run_start, run_from, run_to, run_place, places = panels
    widest = np.max(first[1:] - first[:-1])
    buffer = np.empty(widest * np.max(row_start[1:] - row_start[:-1]))
    signed, wrong, terms = np.empty(widest * widest), 0, np.zeros(len(signs))
    for s in range(len(first) - 2):
        for j in range(first[s + 1] - first[s]):
            terms[first[s] + j] = abs(L[offset[s] + j * (first[s + 1] - first[s] + 1)])
    for s in range(len(first) - 2):
        own, sign = rows[row_start[s] : row_start[s + 1]], signs[first[s] : first[s + 1]]
        width, height = len(sign), len(own)
        panel = L[offset[s] : offset[s] + width * height].reshape(height, width)
        dense = width * height >= BLAS_ENTRIES
        for i in range(width if dense else height):
            for j in range(min(i + 1, width)):
                rest = panel[i, j]
                for c in range(j):
                    rest -= panel[i, c] * panel[j, c] * sign[c]
                if j < i:
                    panel[i, j] = rest * sign[j] / panel[j, j]
                    terms[own[i]] += panel[i, j] ** 2
                else:
                    wrong += rest * sign[j] + noise * terms[own[j]] <= 0
                    panel[i, j] = np.sqrt(abs(rest) + noise * terms[own[j]])
        if dense and height > width:
            _solve_below(panel, width)
            for i in range(width, height):
                total = 0.0
                for c in range(width):
                    panel[i, c] *= sign[c]
                    total += panel[i, c] ** 2
                terms[own[i]] += total
        for j in range(width):
            panel[j, j] = 1.0 / panel[j, j]

        for r in range(run_start[s], run_start[s + 1]):
            begin, count, place = run_from[r], run_to[r] - run_from[r], run_place[r]
            if not dense:
                for i in range(begin, height):
                    for j in range(begin, min(i + 1, begin + count)):
                        total = 0.0
                        for c in range(width):
                            total += panel[i, c] * panel[j, c] * sign[c]
                        L[places[place + i] + own[j]] -= total
                continue
            right = signed[: count * width].reshape(count, width)
            for j in range(count):
                for c in range(width):
                    right[j, c] = panel[begin + j, c] * sign[c]
            product = buffer[: (height - begin) * count].reshape(height - begin, count)
            np.dot(panel[begin:], right.T, product)
            unbroken = own[begin + count - 1] - own[begin] == count - 1
            for i in range(height - begin):
                at = places[place + begin + i]
                if unbroken:
                    target, source = L[at + own[begin] :], product[i]
                    for j in range(count):
                        target[j] -= source[j]
                else:
                    for j in range(count):
                        L[at + own[begin + j]] -= product[i, j]
    return wrong


@kernel
def solve_border(panels: Panels, L: np.ndarray, signs: np.ndarray, x: np.ndarray) -> None:
    """Solve in place."""
    first, row_start, rows, offset = panels[:4]
    for s in range(len(first) - 2):
        start, width, own = first[s], first[s + 1] - first[s], row_start[s]
        part = x[start : start + width]
        for i in range(row_start[s + 1] - own):
            line, total = L[offset[s] + i * width :], 0.0
            for c in range(min(i, width)):
                total += line[c] * part[c]
            x[rows[own + i]] -= total
            if i < width:
                part[i] *= line[i]
    for i in range(len(signs)):
        x[i] *= signs[i]
    for s in range(len(first) - 3, -1, -1):
        start, width, own = first[s], first[s + 1] - first[s], row_start[s]
        part = x[start : start + width]
        for i in range(row_start[s + 1] - own - 1, -1, -1):
            line = L[offset[s] + i * width :]
            if i < width:
                part[i] *= line[i]
            known = x[rows[own + i]]
            for c in range(min(i, width)):
                part[c] -= line[c] * known
