"""The best profit of 1 MW of storage against given prices, which is its marginal value.

This knows arrays of prices, and nothing of the model that gave them.
"""

import highspy
import numpy as np

from ldes_sweep.solve.highs import configured
from ldes_sweep.valuation.price_taker.equations import Family, StoreLP
from ldes_sweep.valuation.price_taker.terms import Prices, Store, Year, as_steps, merged

__all__ = ["Prices", "Store", "Year", "marginal_values"]

#: The most that a profit may be from the bound that the duals prove, as a share of it.
TOLERANCE = 1e-4


def marginal_values(
    prices: Prices, store: Store, round_trip: np.ndarray, delivered_h: np.ndarray
) -> np.ndarray:
    """Per MW-year, for each technology: a round-trip efficiency and its hours of output."""
    family, simplex = Family(merged(as_steps(prices), store), store), Simplex()
    values = []
    for efficiency, hours in zip(round_trip, delivered_h, strict=True):
        lp = family.of(efficiency, hours)
        value = certified(lp, *simplex.solve(lp))
        if value is None and (value := certified(lp, *Simplex().solve(lp))) is None:
            raise ArithmeticError(
                f"surface: HiGHS could not prove the profit of a store of {hours:g} h delivered "
                f"at a round trip of {efficiency:g}; leave that one out"
            )
        values.append(value)
    return np.array(values)


def certified(lp: StoreLP, x: np.ndarray, y: np.ndarray) -> float | None:
    """The profit, if the duals prove it. Every column is bounded, so any duals give a bound."""
    x = np.clip(x, 0.0, lp.upper)
    profit, missed = float(lp.profit @ x), np.abs(lp.b - lp.A @ x)
    bound = lp.b @ y + lp.upper @ np.maximum(lp.profit - y @ lp.A, 0.0)
    # A store that can earn next to nothing is judged by the size of one step's earnings.
    scale = max(abs(profit), float(np.abs(lp.profit * lp.upper).mean()), 1e-6)
    error = abs(bound - profit) + np.abs(y) @ missed
    return max(profit, 0.0) if error <= TOLERANCE * scale and missed.max() <= TOLERANCE else None


class Simplex:
    """HiGHS, which starts each LP from the basis of the one before."""

    def __init__(self) -> None:
        self._basis: highspy.HighsBasis | None = None

    def solve(self, lp: StoreLP) -> tuple[np.ndarray, np.ndarray]:
        """The columns' values and the rows' duals, which are NaN if HiGHS has none."""
        highspy.Highs.resetGlobalScheduler(True)
        # Devex pricing, since exact edge weights for a new basis cost more than they save.
        options = {"solver": "simplex", "threads": 1, "simplex_dual_edge_weight_strategy": 1}
        highs, A = configured(options), lp.A
        rows, columns = A.shape
        unit = float(np.abs(lp.profit).mean()) or 1.0
        highs.passModel(
            columns, rows, A.nnz, int(highspy.MatrixFormat.kColwise), 1, 0.0,
            -lp.profit / unit, np.zeros(columns), lp.upper, lp.b, lp.b,
            A.indptr, A.indices, A.data, np.zeros(columns, np.int32),
        )  # fmt: skip
        if self._basis is not None:
            highs.setBasis(self._basis)
        highs.run()
        self._basis, solution = highs.getBasis(), highs.getSolution()
        if not (solution.value_valid and solution.dual_valid):
            return np.full(columns, np.nan), np.full(rows, np.nan)
        return np.array(solution.col_value), -unit * np.array(solution.row_dual)
