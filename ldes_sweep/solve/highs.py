"""HiGHS, called directly on the matrix."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from ldes_sweep.errors import InputError
from ldes_sweep.solve.program import Attempt, Program

Status = highspy.HighsModelStatus

#: Up to this many rows, simplex is the quickest method.
SIMPLEX_ROWS = 10_000

STATUSES = {
    Status.kInfeasible: "infeasible",
    Status.kUnbounded: "unbounded",
    Status.kTimeLimit: "time_limit",
}


def methods(program: Program) -> list[dict[str, Any]]:
    """HiGHS's methods for a program of this size, the quickest first and the surest last."""
    tight = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
    vertex = {"solver": "ipx", "run_crossover": "on", **tight}
    if program.A.shape[0] <= SIMPLEX_ROWS:
        return [{"solver": "simplex"}, vertex, {"solver": "simplex", "presolve": "off", **tight}]
    return [{"solver": "hipo", "run_crossover": "off", "ipm_optimality_tolerance": 1e-9}, vertex]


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


def _loaded(program: Program, options: Mapping[str, Any]) -> highspy.Highs:
    p, highs = program, configured(options)
    rows, columns = p.A.shape
    highs.passModel(
        columns, rows, p.A.nnz, int(highspy.MatrixFormat.kRowwise), 1, p.offset,
        p.c, p.lower, p.upper, p.row_lower, p.row_upper,
        p.A.indptr, p.A.indices, p.A.data, np.zeros(columns, np.int32),
    )  # fmt: skip
    return highs


def run(program: Program, options: Mapping[str, Any], threads: int, seconds: float) -> Attempt:
    # HiGHS keeps one pool of threads for the process, and refuses a run that asks for another.
    highspy.Highs.resetGlobalScheduler(True)
    highs = _loaded(program, {**options, "threads": threads, "time_limit": max(seconds, 1e-3)})
    highs.run()
    status, solution, info = highs.getModelStatus(), highs.getSolution(), highs.getInfo()
    iterations = max(info.ipm_iteration_count, info.simplex_iteration_count, 0)
    message = highs.modelStatusToString(status)
    if status in STATUSES or not (solution.value_valid and solution.dual_valid):
        return Attempt("highs", STATUSES.get(status, "stalled"), None, None, iterations, message)
    x, y = np.array(solution.col_value), np.array(solution.row_dual)
    return Attempt("highs", "finished", x, y, iterations, message)


def conflict(program: Program, seconds: float) -> tuple[list[int], list[int]]:
    """Rows and columns' bounds that cannot hold together; none if the search runs out of time."""
    crossed = np.flatnonzero(program.lower > program.upper)
    if len(crossed):
        return [], crossed.tolist()
    highs = _loaded(program, {"solver": "simplex", "presolve": "off", "time_limit": seconds})
    highs.changeColsCost(len(program.c), np.arange(len(program.c)), np.zeros(len(program.c)))
    highs.run()
    if highs.getModelStatus() != Status.kInfeasible:
        return [], []
    _, found, ray = highs.getDualRay()
    if not found:
        return [], []
    ray = np.asarray(ray)
    least = 1e-9 * np.abs(ray).max()
    leaning = program.A.T @ ray
    side = np.where(leaning > 0, program.upper, program.lower)
    bounds = (np.abs(leaning) > least) & (side != 0)
    return np.flatnonzero(np.abs(ray) > least).tolist(), np.flatnonzero(bounds).tolist()


def write_mps(program: Program, path: Path) -> None:
    if _loaded(program, {}).writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError(f"could not write {path}")
