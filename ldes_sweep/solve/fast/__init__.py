"""The built-in interior-point solver, which result tables call ``fast``.

Numba is imported on first use, and nothing here raises if it fails to import or to compile.
"""

import gc
import logging

import numpy as np

from ldes_sweep.solve.fast.tuning import Tuning
from ldes_sweep.solve.program import FAST, Attempt, Listener, Program

log = logging.getLogger("ldes_sweep")

#: Why `warm_up` failed, if it did. Compiling is too slow to try again for every solve.
_unavailable = ""


def _reason(what: str, error: Exception) -> str:
    log.exception("the built-in solver %s", what)
    first_line = str(error).strip().partition("\n")[0]
    return f"the built-in solver {what} ({type(error).__name__}: {first_line})"


def solve_fast(
    program: Program,
    threads: int = 1,
    seconds: float = np.inf,
    progress: Listener | None = None,
    tuning: Tuning | None = None,
) -> Attempt:
    """It stalls on an error, or an infeasible or unbounded program, and leaves those to HiGHS."""
    if _unavailable:
        return Attempt(FAST, "stalled", message=_unavailable)
    try:
        from ldes_sweep.solve.fast.driver import run

        return run(program, threads, seconds, progress, tuning or Tuning())
    except Exception as error:  # Numba and LLVM raise errors of every kind
        return Attempt(FAST, "stalled", message=_reason("failed", error))


def warm_up() -> None:
    """Load every kernel, or compile and cache it."""
    global _unavailable
    # Numba makes many objects, and the collector would scan every library's along with them.
    if freeze := not gc.get_freeze_count():
        gc.freeze()
    try:
        from ldes_sweep.solve.fast.driver import load_kernels

        load_kernels()
        _unavailable = ""
    except Exception as error:
        _unavailable = _reason("could not be loaded or compiled with Numba", error)
    finally:
        if freeze:
            gc.unfreeze()
