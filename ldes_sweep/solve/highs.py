"""HiGHS, called directly on the matrix."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from ldes_sweep.errors import InputError
from ldes_sweep.solve.program import Attempt, Listener, Program

Status = highspy.HighsModelStatus

#: Up to the first size in rows, simplex is the quickest method; up to the second IPX; then HiPO.
SIMPLEX_ROWS, IPX_ROWS = 8_000, 50_000

STATUSES = {
    Status.kInfeasible: "infeasible",
    Status.kUnbounded: "unbounded",
    Status.kTimeLimit: "time_limit",
}


def methods(program: Program) -> list[dict[str, Any]]:
    """HiGHS's methods for a program of this size, the quickest first and the surest last."""
    tight = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
    vertex = {"solver": "ipx", "run_crossover": "on", **tight}
    rows = program.A.shape[0]
    if rows <= SIMPLEX_ROWS:
        return [{"solver": "simplex"}, vertex, {"solver": "simplex", "presolve": "off", **tight}]
    interior = {"run_crossover": "off", "ipm_optimality_tolerance": 1e-9}
    return [{"solver": "ipx" if rows <= IPX_ROWS else "hipo", **interior}, vertex]


def configured(options: Mapping[str, Any]) -> highspy.Highs:
    """A quiet HiGHS. It would log and ignore a bad option, so that is refused here."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise InputError(
                f"solver_options.{name}: HiGHS has no such option, or does not take {value!r} "
                "for it; see the list of options in its manual"
            )
    return highs


def loaded(program: Program, options: Mapping[str, Any]) -> highspy.Highs:
    p, highs = program, configured(options)
    rows, columns = p.A.shape
    highs.passModel(
        columns, rows, p.A.nnz, int(highspy.MatrixFormat.kRowwise), 1, p.offset,
        p.c, p.lower, p.upper, p.row_lower, p.row_upper,
        p.A.indptr, p.A.indices, p.A.data, np.zeros(columns, np.int32),
    )  # fmt: skip
    return highs


def _report(highs: highspy.Highs, progress: Listener) -> None:
    """HiGHS reports its interior-point iterations but not their gap, which is given as infinite."""
    reported = -1

    def listen(event: Any) -> None:
        nonlocal reported
        if event.data_out.ipm_iteration_count > reported:
            reported = event.data_out.ipm_iteration_count
            progress(reported, np.inf)

    highs.cbIpmInterrupt.subscribe(listen)


def run(
    program: Program,
    options: Mapping[str, Any],
    threads: int,
    seconds: float,
    progress: Listener | None = None,
) -> Attempt:
    # HiGHS keeps one pool of threads for the process, and refuses a run that asks for another.
    highspy.Highs.resetGlobalScheduler(True)
    highs = loaded(program, {**options, "threads": threads, "time_limit": max(seconds, 1e-3)})
    if progress:
        _report(highs, progress)
    highs.run()
    status, solution, info = highs.getModelStatus(), highs.getSolution(), highs.getInfo()
    iterations = max(info.ipm_iteration_count, info.simplex_iteration_count, 0)
    message = highs.modelStatusToString(status)
    if status in STATUSES or not (solution.value_valid and solution.dual_valid):
        return Attempt("highs", STATUSES.get(status, "stalled"), None, None, iterations, message)
    x, y = np.array(solution.col_value), np.array(solution.row_dual)
    return Attempt("highs", "finished", x, y, iterations, message)


def write_mps(program: Program, path: Path) -> None:
    if loaded(program, {}).writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError(f"could not write {path}")
