"""Runs the interior-point method until its answer passes the certificate, or it gives up."""

import logging
from contextlib import closing
from time import monotonic

import numpy as np
import scipy.sparse as sp

from ldes_sweep.solve.certificate import SMALLEST_OBJECTIVE, TOLERANCES, certify
from ldes_sweep.solve.fast.lanes import NARROW, WIDE
from ldes_sweep.solve.fast.presolve import InfeasibleError, Presolved
from ldes_sweep.solve.fast.team import Team
from ldes_sweep.solve.fast.working import Working
from ldes_sweep.solve.program import Attempt, Labels, Listener, Program

log = logging.getLogger("ldes_sweep")

NAME = "fast"
MOST_ITERATIONS = 500
#: The method has stalled when neither its error nor its residual halves in this many iterations.
PATIENCE = 30
#: Once certified, it goes on for up to `EXTRA` iterations to bring the gaps this far inside.
MARGIN, EXTRA, GAPS = 0.1, 6, ("gap", "value_gap")
#: A certificate takes half as long as an iteration. Once one fails by some factor, the next waits
#: until the residual has fallen by this share of that factor, or for this many iterations.
HEADWAY, WAIT = 0.1, 4


def solve_fast(
    program: Program, threads: int = 1, seconds: float = np.inf, progress: Listener | None = None
) -> Attempt:
    """On an infeasible or unbounded program it stalls, and leaves the verdict to HiGHS."""
    deadline = monotonic() + seconds
    try:
        presolved = Presolved(program)
    except InfeasibleError as error:
        return Attempt(NAME, "stalled", message=f"looks infeasible: {error}")
    with closing(Team(threads)) as team, np.errstate(all="ignore"):
        done = 0
        for bold in (True, False):
            attempt = _iterate(
                presolved, Working(presolved.standard(), team, bold), done, deadline, progress
            )
            if attempt.status != "stalled":
                break
            log.debug(attempt.message)
            done = attempt.iterations + 1
    return attempt


def _iterate(
    presolved: Presolved, working: Working, first: int, deadline: float, progress: Listener | None
) -> Attempt:
    certified: Attempt | None = None
    marks, improved, last = np.full(2, np.inf), first, MOST_ITERATIONS
    status, message = "stalled", f"no convergence in {MOST_ITERATIONS} iterations"
    unit, iteration = presolved.amount * presolved.price, first
    awaited, due = np.inf, first
    for iteration in range(first, MOST_ITERATIONS + 1):
        now, error = working.method.progress, working.error
        objective = unit * now.objective
        gap = unit * error / max(abs(objective), SMALLEST_OBJECTIVE)
        log.debug("%3d  %.9e  gap %.1e  residual %.1e", iteration, objective, gap, now.residual)
        if progress:
            progress(iteration, float(gap))
        if gap <= TOLERANCES["gap"] and (now.residual <= awaited or iteration >= due):
            x, y = presolved.restore(*working.solution())
            certificate = certify(presolved.program, x, y)
            miss = max(getattr(certificate, k) / limit for k, limit in TOLERANCES.items())
            awaited, due = now.residual / max(HEADWAY * miss, 1e-9), iteration + WAIT
            if not certificate.failures():
                certified = Attempt(NAME, "finished", x, y, iteration)
                last = min(last, iteration + EXTRA)
                if all(getattr(certificate, k) <= MARGIN * TOLERANCES[k] for k in GAPS):
                    break
        halved = np.array([error, now.residual]) < marks / 2
        if halved.any():
            marks, improved = np.where(halved, [error, now.residual], marks), iteration
        if not np.isfinite(error) or iteration - improved >= PATIENCE:
            message = f"stalled after {iteration} iterations, with a gap of {gap:.0e}"
            break
        if monotonic() > deadline:
            status, message = "time_limit", f"out of time after {iteration} iterations"
            break
        if iteration == last:
            break
        if working.step(gap):
            marks = np.full(2, np.inf)
    return certified or Attempt(NAME, status, iterations=iteration, message=message)


def warm_up() -> None:
    """Load every kernel, or compile and cache it, by solving programs of few and many blocks."""
    for count in (NARROW, WIDE):
        own = np.arange(count + 1, dtype=np.int32)
        blocks = Labels(np.where(own < count, own, -1), own // count)
        A = np.eye(count + 1)
        A[-1], A[:, -1] = 1.0, 2.0
        ones, no_limit = np.ones(count + 1), np.full(count + 1, np.inf)
        solve_fast(
            Program(sp.csr_array(A), ones, no_limit, ones, 0 * ones, no_limit, 0.0, blocks, blocks)
        )
