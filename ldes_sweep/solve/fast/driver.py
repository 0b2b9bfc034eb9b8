"""Runs the interior-point method until its answer passes the certificate, or it gives up."""

import logging
from contextlib import closing
from time import monotonic

import numpy as np
import scipy.sparse as sp

from ldes_sweep.moved import moved_names
from ldes_sweep.solve.certificate import SMALLEST_OBJECTIVE, TOLERANCES, certify
from ldes_sweep.solve.fast import block_steps, border_factor
from ldes_sweep.solve.fast.lanes import NARROW, WIDE
from ldes_sweep.solve.fast.presolve import InfeasibleError, Presolved
from ldes_sweep.solve.fast.symbolic import Panels
from ldes_sweep.solve.fast.team import Team
from ldes_sweep.solve.fast.tuning import Tuning
from ldes_sweep.solve.fast.working import Working
from ldes_sweep.solve.program import FAST, Attempt, Labels, Listener, Program

log = logging.getLogger("ldes_sweep")
__getattr__ = moved_names({"solve.fast": ("solve_fast", "warm_up")})


def run(
    program: Program, threads: int, seconds: float, progress: Listener | None, tuning: Tuning
) -> Attempt:
    deadline = monotonic() + seconds
    try:
        presolved = Presolved(program, tuning)
    except InfeasibleError as error:
        return Attempt(FAST, "stalled", message=f"looks infeasible: {error}")
    with closing(Team(threads, tuning.vector_piece)) as team, np.errstate(all="ignore"):
        done = 0
        for heuristic in (True, False):
            working = Working(presolved.standard(), team, heuristic, tuning)
            attempt = _iterate(presolved, working, done, deadline, progress)
            del working  # its factors go before the next attempt's are made
            if attempt.status != "stalled":
                break
            log.debug(attempt.message)
            done = attempt.iterations + 1
    return attempt


def _iterate(
    presolved: Presolved, working: Working, first: int, deadline: float, progress: Listener | None
) -> Attempt:
    certified: Attempt | None = None
    t, gaps = working.tuning, ("gap", "value_gap")
    best, improved, last = np.full(2, np.inf), first, t.max_iterations
    status, message = "stalled", f"no convergence in {t.max_iterations} iterations"
    unit, iteration = presolved.amount * presolved.price, first
    next_residual, next_iteration = np.inf, first
    for iteration in range(first, t.max_iterations + 1):
        now, error = working.method.progress, working.error
        objective = unit * now.objective
        gap = unit * error / max(abs(objective), SMALLEST_OBJECTIVE)
        log.debug("%3d  %.9e  gap %.1e  residual %.1e", iteration, objective, gap, now.residual)
        if progress:
            progress(iteration, float(gap))
        due = now.residual <= next_residual or iteration >= next_iteration
        if gap <= TOLERANCES["gap"] and due:
            x, y = presolved.restore(*working.solution())
            certificate = certify(presolved.program, x, y)
            miss = max(getattr(certificate, k) / limit for k, limit in TOLERANCES.items())
            next_residual = now.residual / max(t.recertify_share * miss, 1e-9)
            next_iteration = iteration + t.recertify_iterations
            if not certificate.failures():
                certified = Attempt(FAST, "finished", x, y, iteration)
                last = min(last, iteration + t.extra_iterations)
                if all(getattr(certificate, k) <= t.gap_margin * TOLERANCES[k] for k in gaps):
                    break
        halved = np.array([error, now.residual]) < best / 2
        if halved.any():
            best, improved = np.where(halved, [error, now.residual], best), iteration
        if not np.isfinite(error) or iteration - improved >= t.stall_iterations:
            message = f"stalled after {iteration} iterations, with a gap of {gap:.0e}"
            break
        if monotonic() > deadline:
            status, message = "time_limit", f"out of time after {iteration} iterations"
            break
        if iteration == last:
            break
        if working.step(gap):
            best = np.full(2, np.inf)
    return certified or Attempt(FAST, status, iterations=iteration, message=message)


def load_kernels() -> None:
    """Call every kernel, in one iteration each on a program of few blocks and on one of many."""
    every = Tuning(max_iterations=1, corrector_density=-1, corrector_below=2, parallel_flops=0)
    for count in (NARROW, WIDE):
        own = np.arange(count + 1, dtype=np.int32)
        blocks = Labels(np.where(own < count, own, -1), own // count)
        A = np.eye(count + 1)
        A[-1], A[:, -1] = 1.0, 2.0
        ones, no_limit = np.ones(count + 1), np.full(count + 1, np.inf)
        p = Program(sp.csr_array(A), ones, no_limit, ones, 0 * ones, no_limit, 0.0, blocks, blocks)
        run(p, 1, np.inf, None, every)


def load_factorisation() -> None:
    """Call the kernels that `load_kernels` comes to in its second half, on a matrix of no rows."""
    zeros, places, vector = np.zeros(2, np.int64), np.zeros(0, np.int32), np.zeros(0)
    panels = Panels(zeros, zeros, places, zeros, zeros, zeros, zeros, zeros, places)
    work = border_factor.Work(vector, vector, vector, 0.0)
    border_factor.factor_panels(panels, work, np.zeros((0, 2), np.int64), vector)
    border_factor.solve_border(panels, vector, vector, vector)
    for count in (NARROW, WIDE):
        pattern = block_steps.Pattern(zeros, places, 0, 0, (0,) * count)
        table = np.zeros((0, count))
        block_steps.factorise(
            pattern, panels, places, places, vector, vector, 0.0, 0.0, table, table[..., None]
        )
        for step in (block_steps.eliminate, block_steps.substitute):
            step(pattern, panels, vector, table, vector, vector, vector, vector, table, vector)
        block_steps.multiply(pattern, vector, vector, vector, vector, vector, table, vector)
