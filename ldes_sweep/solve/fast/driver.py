"""Runs the interior-point method until its answer passes the certificate, or it gives up."""

import logging
from contextlib import closing
from time import monotonic

import numpy as np
import scipy.sparse as sp

from ldes_sweep.solve.certificate import SMALLEST_OBJECTIVE, certify, least_worth
from ldes_sweep.solve.fast.interior_point import InteriorPoint, P
from ldes_sweep.solve.fast.layout import lay_out
from ldes_sweep.solve.fast.newton import Newton
from ldes_sweep.solve.fast.presolve import Presolved
from ldes_sweep.solve.fast.team import Team
from ldes_sweep.solve.program import Attempt, Labels, Program

log = logging.getLogger("ldes_sweep.fast")


def solve_fast(program: Program, threads: int = 1, seconds: float = np.inf) -> Attempt:
    t0 = monotonic()
    presolved = Presolved(program)
    problem = presolved.standard()
    t1 = monotonic()
    layout = lay_out(problem.A, problem.rows, problem.columns)
    t2 = monotonic()
    with closing(Team(threads)) as team:
        newton = Newton(layout, team)
        log.debug(f"{problem.A.shape} presolve {t1-t0:.2f} layout {t2-t1:.2f} newton {monotonic()-t2:.2f} groups {layout.groups} rows {layout.pattern.rows} cols {layout.pattern.columns} ports {layout.ports.shape[1]} L {layout.shape.size} Mflop {layout.shape.flops/1e6:.1f} panels {len(layout.shape.panels.first)} border {len(newton.border.position)} L {newton.border.size} Mflop {newton.border.flops/1e6:.0f}")
        method = InteriorPoint(problem, newton)
        for it in range(P("MAXIT", 300)):
            g = method.measure()
            log.debug(f"{it} {monotonic()-t0:.1f} {g.objective:.8e} c {g.complementarity:.1e} pe {g.primal_error:.1e} de {g.dual_error:.1e} pr {g.primal_residual:.0e} dr {g.dual_residual:.0e} {getattr(method,'info','')}")
            if g.error < 1e-7 * max(abs(g.objective), SMALLEST_OBJECTIVE):
                x, y = presolved.restore(method.x[layout.column_place], method.y[layout.row_place])
                c = certify(program, x, y)
                if not c.failures() and c.value_gap < 3e-4:
                    return Attempt("fast", "finished", x, y, it, f"solves {method.solves}")
            if not np.isfinite(g.error):
                break
            method.step()
    return Attempt("fast", "stalled", iterations=it)


def warm_up() -> None:
    pass
