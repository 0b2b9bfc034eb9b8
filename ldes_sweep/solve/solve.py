"""Tries solvers in turn until one's answer passes the certificate."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from time import monotonic
from typing import Any

import numpy as np

from ldes_sweep.solve import fast, highs, piqp
from ldes_sweep.solve.certificate import Certificate, certify
from ldes_sweep.solve.program import FAST, Attempt, Listener, Program

log = logging.getLogger("ldes_sweep")


@dataclass(frozen=True)
class Solution:
    """`attempt` holds an optimum only where `status` is ``optimal``."""

    status: str  # optimal, infeasible, unbounded, time_limit or uncertified
    attempt: Attempt
    certificate: Certificate | None = None
    message: str = ""
    #: Why the built-in solver's answer was not used, where it was tried.
    fallback: str = ""


def judge(program: Program, attempt: Attempt) -> Solution:
    if attempt.x is None or attempt.y is None:
        status = "uncertified" if attempt.status == "stalled" else attempt.status
        return Solution(status, attempt, message=f"{attempt.solver}: {attempt.message}")
    certificate = certify(program, attempt.x, attempt.y)
    failures = "; ".join(certificate.failures())
    if failures:
        return Solution("uncertified", attempt, certificate, f"{attempt.solver}: {failures}")
    return Solution("optimal", attempt, certificate)


def _attempts(
    program: Program,
    built_in: bool,
    options: Mapping[str, Any],
    threads: int,
    left: Callable[[], float],
    progress: Listener | None,
) -> Iterator[Attempt]:
    if built_in:
        yield fast.solve_fast(program, threads, left(), progress)
        # The options and the time limit are for HiGHS to keep.
        if program.A.shape[0] in piqp.ROWS and not options and left() == np.inf:
            yield piqp.run(program)
    for method in highs.methods(program):
        yield highs.run(program, {**method, **options}, threads, left(), progress)


def solve(
    program: Program,
    solver: str = "auto",
    options: Mapping[str, Any] | None = None,
    threads: int = 1,
    seconds: float | None = None,
    progress: Listener | None = None,
) -> Solution:
    """Solve with ``auto`` (the built-in interior-point solver, PIQP, then HiGHS) or ``highs``.

    `options` are HiGHS's. `progress` is called at each interior-point iteration of each solver.
    """
    deadline, fallback = monotonic() + (seconds or np.inf), ""
    for attempt in _attempts(
        program, solver == "auto", options or {}, threads, lambda: deadline - monotonic(), progress
    ):
        solution = judge(program, attempt)
        if solution.status != "uncertified":
            break
        log.info("not certified: %s", solution.message)
        if attempt.solver == FAST:
            fallback = solution.message
    return Solution(solution.status, attempt, solution.certificate, solution.message, fallback)
