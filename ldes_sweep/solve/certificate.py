"""Whether a solution is optimal, judged from the matrix alone and not from a solver's status."""

from dataclasses import dataclass

import numpy as np

from ldes_sweep.solve.program import Program

#: The most that each measure may be.
TOLERANCES = {"primal_residual": 1e-6, "dual_residual": 1e-6, "gap": 1e-7, "value_gap": 1e-3}

#: An objective, or a watched dual, smaller than this is judged as if it were this large.
SMALLEST_OBJECTIVE, SMALLEST_DUAL = 1e-2, 1.0


@dataclass(frozen=True)
class Certificate:
    objective: float
    #: The worst violation of a row or bound, relative to 1 plus the size of the row's terms.
    primal_residual: float
    #: The worst wrong-signed dual or reduced cost, relative to 1 plus the size of its terms.
    dual_residual: float
    #: The duality gap plus every violation at its price, relative to the objective.
    gap: float
    #: The same sum, relative to the least worth (dual × right-hand side) of a watched row.
    value_gap: float

    def failures(self) -> list[str]:
        return [
            f"{name} is {getattr(self, name):.1e}, above {limit:.0e}"
            for name, limit in TOLERANCES.items()
            if not getattr(self, name) <= limit
        ]


def _least_worth(duals: np.ndarray, rhs: np.ndarray) -> float:
    """The smallest dual × right-hand side among watched rows; infinite if all sides are 0."""
    worth = np.maximum(np.abs(duals), SMALLEST_DUAL) * np.abs(rhs)
    return float(worth.min(initial=np.inf, where=rhs != 0))


def _excess(values: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    return np.maximum(0.0, np.maximum(lower - values, values - upper))


def _support(duals: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> tuple[float, np.ndarray]:
    """The dual objective's terms, and the size of each dual whose bound is infinite."""
    side = np.where(duals > 0, lower, upper)
    finite = np.isfinite(side)
    other = np.where(duals > 0, upper, lower)
    side = np.where(finite, side, np.where(np.isfinite(other), other, 0.0))
    return float(duals @ side), np.where(finite, 0.0, np.abs(duals))


def certify(program: Program, x: np.ndarray, y: np.ndarray) -> Certificate:
    p = program
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return Certificate(np.nan, np.inf, np.inf, np.inf, np.inf)
    size, activity, reduced = abs(p.A), p.A @ x, p.c - p.A.T @ y
    row_excess = _excess(activity, p.row_lower, p.row_upper)
    bound_excess = _excess(x, p.lower, p.upper)
    row_terms, wrong_duals = _support(y, p.row_lower, p.row_upper)
    bound_terms, wrong_reduced = _support(reduced, p.lower, p.upper)
    objective = float(p.c @ x)
    error = (
        abs(objective - row_terms - bound_terms)
        + np.abs(y) @ row_excess
        + np.abs(reduced) @ bound_excess
        + np.abs(activity - p.rhs) @ wrong_duals
        + np.abs(x) @ wrong_reduced
    )
    objective += p.offset
    primal = max(
        (row_excess / (1 + size @ np.abs(x))).max(initial=0.0),
        (bound_excess / (1 + np.abs(x))).max(initial=0.0),
    )
    dual = max(
        (wrong_reduced / (1 + np.abs(p.c) + size.T @ np.abs(y))).max(initial=0.0),
        wrong_duals.max(initial=0.0),
    )
    return Certificate(
        objective,
        float(primal),
        float(dual),
        float(error / max(abs(objective), SMALLEST_OBJECTIVE)),
        float(error / _least_worth(y[p.watched], p.rhs[p.watched])),
    )
