"""Cases as MPS files, for any solver."""

from collections.abc import Sequence
from pathlib import Path

from ldes_sweep.backends.interface import Problem
from ldes_sweep.backends.native.problem import FinishedSystem
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.results.files import replacing
from ldes_sweep.results.layout import Record
from ldes_sweep.solve import highs
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.plan import Plan
from ldes_sweep.sweep.provenance import run_of
from ldes_sweep.sweep.watcher import plain


def export_case(system: System, path: Path) -> None:
    """Write the LP that `solve_case` solves, in the LP's own units, which a comment states."""
    _write(FinishedSystem(system), path, "USD")


def _write(problem: Problem, path: Path, currency: str) -> None:
    model = problem.build()
    highs.write_mps(model.matrix.program, path)
    units = model.units
    with Path(path).open("a", encoding="utf-8") as file:
        file.write(
            f"* One unit is {units.mw:g} MW, MWh or t; of the objective, {units.usd:g} "
            f"{plain(currency)}\n"
        )


def _final(plan: Plan, case: Case) -> Problem:
    """Where segments are cut depends on solutions, so such a case is solved to find its LP."""
    problem, solver = plan.problem(case.id), plan.solver(case.id)
    if solver.settings.segments is not None:
        solver.solve(problem)
    return problem if solver.starts is None else problem.merged(solver.starts)


def export_plan(plan: Plan, cases: Sequence[Case], out: Path) -> list[Record]:
    """Write each case's LP, and return the grid points with their files."""
    for case in cases:
        currency = plan.sources[plan.settings[case.id].system].currency
        # The solver's writer takes the format from the file's name.
        with replacing(out / f"{case.id}.mps", suffix=".mps") as temporary:
            _write(_final(plan, case), temporary, currency)
    ids, run = {case.id for case in cases}, run_of(plan, out)
    return [
        {name: row[name] for name in run.key_columns} | {"file": f"{row['case_id']}.mps"}
        for row in run.rows
        if row["case_id"] in ids
    ]
