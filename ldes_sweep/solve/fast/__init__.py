"""The fast path: an interior-point method whose factorisation runs over all blocks at once."""

from ldes_sweep.solve.fast.driver import solve_fast, warm_up

__all__ = ["solve_fast", "warm_up"]
