"""A linear program as plain arrays, and what solvers say of it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

#: The built-in interior-point solver's name in an `Attempt`, and so in result tables.
FAST = "fast"
#: Called with an iteration's number and its relative gap, which is infinite where it is not known.
Listener = Callable[[int, float], None]


@dataclass(frozen=True)
class Labels:
    """Where in time each row, or each column, sits.

    Entries that play the same part in different blocks share a `slot`. An entry that belongs to
    no block has `block` −1.
    """

    block: np.ndarray
    slot: np.ndarray


@dataclass(frozen=True)
class Program:
    """Minimise c·x + offset, with row_lower ≤ A x ≤ row_upper and lower ≤ x ≤ upper.

    Each row is an equation or has one finite side.
    """

    A: sp.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    c: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    offset: float = 0.0
    row_labels: Labels | None = None
    column_labels: Labels | None = None
    #: Equations whose duals are the answer sought, so that the gap must be small beside them.
    watched: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))

    @property
    def rhs(self) -> np.ndarray:
        return np.where(np.isfinite(self.row_lower), self.row_lower, self.row_upper)

    def digest(self, more: str = "") -> str:
        """Of all its numbers, and of `more`."""
        found, A = hashlib.sha256(f"{more} {self.A.shape} {self.offset}".encode()), self.A
        sides = self.row_lower, self.row_upper, self.lower, self.upper
        for array in (A.indptr, A.indices, A.data, self.c, *sides):
            found.update(np.ascontiguousarray(array).data)
        return found.hexdigest()[:24]


@dataclass(frozen=True)
class Attempt:
    """What one solver returned. Only the certificate says whether it is an optimum.

    `y` is the change in the objective per unit of each row's right-hand side.
    """

    solver: str
    status: str  # finished, infeasible, unbounded, time_limit or stalled
    x: np.ndarray | None = None
    y: np.ndarray | None = None
    iterations: int = 0
    message: str = ""
