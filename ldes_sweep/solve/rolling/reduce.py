"""What is left of a model once its capacities are fixed.

Most rows then only bound one variable. A series of rows or columns is dropped in every step or in
none, so that all windows have the same matrix.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ldes_sweep.solve.program import Labels, Program

_TOLERANCE = 1e-9


def row_of_entries(matrix: sp.csr_array) -> np.ndarray:
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def everywhere(holds: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Whether it holds for the whole series. What is in none stands for itself."""
    fails = np.zeros(series.max(initial=0) + 2, bool)
    fails[series[~holds]] = True
    return np.where(series < 0, holds, ~fails[series])


def bounded(p: Program, rows: np.ndarray, series: np.ndarray) -> tuple[Program, np.ndarray]:
    """With the bounds that these rows give where they have one variable; and what is constant."""
    lower, upper, row = p.lower.copy(), p.upper.copy(), row_of_entries(p.A)
    constant = everywhere(lower == upper, series)
    while True:
        free = ~constant[p.A.indices] & (p.A.data != 0)
        alone = free & (rows & (np.bincount(row[free], minlength=len(rows)) == 1))[row]
        i, j, a = row[alone], p.A.indices[alone], p.A.data[alone]
        rest = (p.A @ np.where(constant, lower, 0.0))[i]
        ends = (p.row_lower[i] - rest) / a, (p.row_upper[i] - rest) / a
        np.maximum.at(lower, j, np.minimum(*ends))
        np.minimum.at(upper, j, np.maximum(*ends))
        with np.errstate(invalid="ignore"):
            lower = np.where(np.abs(upper - lower) <= _TOLERANCE, upper, lower)
        before, constant = constant, everywhere(lower == upper, series)
        if (constant == before).all():
            return replace(p, lower=lower, upper=upper), constant


def _activity(p: Program, least: bool) -> np.ndarray:
    """By entry, the least or the most that it can add to its row."""
    a, j = p.A.data, p.A.indices
    return a * np.where(a == 0, 0.0, np.where((a > 0) == least, p.lower[j], p.upper[j]))


def redundant(p: Program) -> np.ndarray:
    """By row, whether the bounds imply it."""
    row, count = row_of_entries(p.A), len(p.row_lower)
    least, most = (np.bincount(row, _activity(p, side), count) for side in (True, False))
    return (least >= p.row_lower - 10 * _TOLERANCE) & (most <= p.row_upper + 10 * _TOLERANCE)


def implied_upper(p: Program) -> np.ndarray:
    """The upper bounds, with those that one row gives, or two in a chain."""
    row = row_of_entries(p.A)
    for _ in range(2):
        upper = p.upper.copy()
        room = (p.row_upper - np.bincount(row, _activity(p, least=True), len(p.row_upper)))[row]
        limits = (p.A.data > 0) & np.isfinite(room) & (p.row_lower != p.row_upper)[row]
        j = p.A.indices[limits]
        np.minimum.at(upper, j, p.lower[j] + room[limits] / p.A.data[limits])
        p = replace(p, upper=upper)
    return upper


def part(p: Program, rows: np.ndarray, columns: np.ndarray, others: np.ndarray) -> Program:
    """These rows and columns, in this order. `others` has the values of the remaining columns."""

    def taken(labels: Labels | None, at: np.ndarray) -> Labels | None:
        return labels and Labels(labels.block[at], labels.slot[at])

    own = p.A[rows]
    rest, matrix = own @ others, own[:, columns]
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return Program(
        matrix,
        p.row_lower[rows] - rest,
        p.row_upper[rows] - rest,
        p.c[columns],
        p.lower[columns],
        p.upper[columns],
        p.offset + float(p.c @ others),
        taken(p.row_labels, rows),
        taken(p.column_labels, columns),
    )


def softened(p: Program, rows: np.ndarray, penalty: np.ndarray) -> Program:
    """With columns at the end by which these rows may be broken, each at its row's penalty."""
    sides = [np.flatnonzero(rows & np.isfinite(side)) for side in (p.row_lower, p.row_upper)]
    at, signs = np.concatenate(sides), np.repeat([1.0, -1.0], list(map(len, sides)))
    slack = sp.csr_array((signs, (at, np.arange(len(at)))), (len(rows), len(at)))
    labels = None
    if p.row_labels and p.column_labels:
        slots = p.column_labels.slot.max() + 1 + 2 * p.row_labels.slot[at] + (signs > 0)
        labels = Labels(
            np.append(p.column_labels.block, p.row_labels.block[at]),
            np.append(p.column_labels.slot, slots).astype(np.int32),
        )
    return replace(
        p,
        A=sp.hstack([p.A, slack], format="csr"),
        c=np.append(p.c, penalty[at]),
        lower=np.append(p.lower, np.zeros(len(at))),
        upper=np.append(p.upper, np.full(len(at), np.inf)),
        column_labels=labels,
    )
