"""What is worked out from several solves of one case.

A file here that defines `ANALYSIS` needs no other code: `plan` counts its solves, `run` and
`submit` call it, its tables are cached with the case, and `collect` writes them.
"""

from ldes_sweep.analyses.analysis import Analysis, UnsolvedError
from ldes_sweep.analyses.solver import Changes, Solver
from ldes_sweep.backends.identity import short_id
from ldes_sweep.backends.stages import Chain, StagedSource
from ldes_sweep.discover import defined_in
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings
from ldes_sweep.valuation.reading import Outcome


def asked_for(settings: Settings) -> list[Analysis]:
    return [analysis for analysis in defined_in(__name__, "ANALYSIS") if analysis.asked(settings)]


def check_analyses(settings: Settings, source: StagedSource) -> None:
    """Refuse each analysis that has not declared that it holds for such a system."""
    problems = []
    for analysis in asked_for(settings):
        key = "quote" if analysis.name == "purchase" else analysis.name
        if key == "quote" and not settings.quote:
            continue
        if source.scenarios and not analysis.scenarios:
            problems.append(
                f"{key}: is not supported for a network with scenarios; leave it out, or save one "
                "scenario with `network.get_scenario(name).export_to_netcdf(path)`"
            )
        elif analysis.weather and not isinstance(source, Chain):
            problems.append(
                f"{key}: is not supported for a network with investment periods; leave it out, or "
                "save one period's fleet as a network of its own"
            )
        elif source.stages and settings.stage is None and not analysis.stages:
            problems.append(
                f"{key}: works on one stage, and the system has {len(source.stages)}; name one, as "
                f"in `stage: {source.stages[-1]}`, or list them as the axis `stage`"
            )
    if problems:
        raise InputError(*problems)


def case_id(plain_id: str, settings: Settings) -> str:
    """The id of a case, from that which its backend gives it."""
    keys = [analysis.key(settings) for analysis in asked_for(settings) if analysis.key]
    return short_id([plain_id, keys]) if keys else plain_id


def solves(settings: Settings) -> float:
    """About how long a case takes, as a multiple of the time of its own solve."""
    more = (analysis.solves for analysis in asked_for(settings))
    return 1 + sum(each(settings) if callable(each) else each for each in more)


def variants(settings: Settings) -> dict[str, Changes]:
    return {k: v for each in asked_for(settings) for k, v in each.variants(settings).items()}


def analyse(solver: Solver) -> Outcome:
    """Solve a case, and then do all that its settings ask for."""
    outcome = solver.solve(solver.problem())
    try:
        for analysis in asked_for(solver.settings):
            if outcome.summary["status"] == "optimal":
                analysis.run(solver, outcome)
    except UnsolvedError as error:
        return Outcome({"status": error.status, "message": str(error)})
    return outcome
