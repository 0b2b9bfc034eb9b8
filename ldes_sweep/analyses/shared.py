"""Solves that several cases have in common, made once for an output folder.

A solve is known by the digest of its LP, so no setting can be overlooked. What is read back is
certified again.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from time import monotonic, sleep
from typing import Any
from zipfile import BadZipFile

import numpy as np

from ldes_sweep.results.cache import Cache
from ldes_sweep.results.files import replacing
from ldes_sweep.solve.program import Attempt, Program
from ldes_sweep.solve.solve import Solution, judge

#: The statuses that another try would give again.
_FINAL = ("optimal", "infeasible")
_POLL_S = 0.05


def solve_once(
    cache: Cache,
    program: Program,
    solver: Any,
    solve: Callable[[], Solution],
    seconds: float | None,
) -> Solution:
    """The stored solution, or else that of `solve`. `solver` is the solver and its options.

    While another process has the same solve in hand, this waits, for `seconds` at most.
    """
    name = f"shared-{program.digest(json.dumps(solver, sort_keys=True))}"
    deadline = monotonic() + (seconds or np.inf)
    path = cache.path(name, "npz")
    while (found := _read(path, program)) is None:
        with cache.claim(name) as mine:
            if mine:
                return _read(path, program) or _written(path, solve())
        if monotonic() > deadline:
            message = "out of time while another case was making the same solve"
            return Solution("time_limit", Attempt("", "time_limit"), message=message)
        sleep(_POLL_S)
    return found


def _read(path: Path, program: Program) -> Solution | None:
    """None where the file is absent or damaged."""
    with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile), path.open("rb") as file:
        stored = np.load(file)
        solver, status, iterations, fallback = json.loads(stored["about"].item())
        attempt = Attempt(solver, status, stored.get("x"), stored.get("y"), iterations)
        if (solution := judge(program, attempt)).status in _FINAL:
            return replace(solution, fallback=fallback)
    return None


def _written(path: Path, solution: Solution) -> Solution:
    """A solution that cannot be stored is still good, and other cases then solve for themselves."""
    if solution.status in _FINAL:
        a = solution.attempt
        about = json.dumps([a.solver, a.status, int(a.iterations), solution.fallback])
        arrays: dict[str, Any] = {} if a.x is None else {"x": a.x, "y": a.y}
        with suppress(OSError), replacing(path, suffix=".npz") as temporary:
            np.savez(temporary, about=about, **arrays)
    return solution
