"""What is worked out from several solves of one case.

A file here that defines `ANALYSIS` needs no other code: `plan` counts its solves, `run` and
`submit` call it, its tables are cached with the case, and `collect` writes them.
"""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from ldes_sweep.analyses.analysis import Analysis
from ldes_sweep.analyses.solver import Solver
from ldes_sweep.grid.settings import Settings
from ldes_sweep.valuation.reading import Outcome


@cache
def _every() -> list[Analysis]:
    modules = (import_module(f"{__name__}.{each.name}") for each in iter_modules(__path__))
    return [module.ANALYSIS for module in modules if hasattr(module, "ANALYSIS")]


def asked_for(settings: Settings) -> list[Analysis]:
    return [analysis for analysis in _every() if analysis.asked(settings)]


def analyse(solver: Solver) -> Outcome:
    """Solve a case, and then do all that its settings ask for."""
    outcome = solver.solve(solver.problem())
    for analysis in asked_for(solver.settings):
        if outcome.summary["status"] == "optimal":
            analysis.run(solver, outcome)
    return outcome
