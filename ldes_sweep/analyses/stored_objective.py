"""Whether a network that was solved before still has the objective that its file holds."""

import numpy as np
import pandas as pd

from ldes_sweep.analyses.analysis import Analysis
from ldes_sweep.analyses.solver import WITHOUT_LDES, Solver
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.valuation.reading import Outcome
from ldes_sweep.valuation.value import overall
from ldes_sweep.valuation.warnings import CaseWarning

#: Two objectives that differ by less than this share are the same, at a solver's usual tolerance.
_SAME = 1e-4


def check(solver: Solver, own: Outcome) -> None:
    about = {} if own.solution is None else own.solution.attrs
    if "stored_objectives" not in about:
        return
    # Users solve with the cost of what exists already, or without it.
    (stored, with_existing), years = about["stored_objectives"], about["years"]
    whole, objective = own.summary["objective_usd"] * years, own.summary["pypsa_objective"]

    def agrees(saving: float) -> bool:
        gaps = abs(stored - objective - saving), abs(with_existing - whole - saving)
        return min(gaps) <= _SAME * abs(whole + saving)

    saving, unsure = 0.0, ""
    mw, worth = _worth(own)
    if solver.settings.ldes.existing is None and mw:
        # At its marginal value the LDES saves too little, so it is taken out before any warning.
        saving = worth * years
        if not agrees(saving):
            plain = solver.vary(WITHOUT_LDES, ldes=Ldes(power_mw=0), by_stage={}).summary
            if plain["status"] == "optimal":
                saving = plain["objective_usd"] * years - whole
            else:
                unsure = f" That is an estimate, as the solve without LDES ended {plain['status']}."
    if agrees(saving):
        return
    cause = (
        f"This case is solved without {about['ignored']} (`ignore`), which may be the cause."
        if about["ignored"]
        else "That solve had constraints or losses which the file does not hold, as the solve "
        "scripts of PyPSA-Eur and PyPSA-Earth add them. The value is that of the network without "
        "them."
    )
    if "stage" in own.tables["values"]:
        cause += " Or it took the periods one at a time, where this takes them all at once."
    ours = objective + saving
    message = (
        f"The file holds an earlier solve's objective, {stored:,.0f}, and its inputs give "
        f"{ours:,.0f} ({(ours - stored) / abs(stored or 1):+.2%}).{unsure} {cause}"
    )
    own.warn([CaseWarning("stored_objective", "network", message)])


def _worth(own: Outcome) -> tuple[float, float]:
    """The most MW of LDES in any stage, and its mean worth for a year, less its cost."""
    values, rows = own.tables["values"], pd.DataFrame([own.summary | {"weight_yr": 1.0}])
    if "stage" in values:
        rows = own.tables["stages"]
        per_kw = [overall(values[values["stage"] == stage]) or 0.0 for stage in rows["stage"]]
    else:
        per_kw = [overall(values) or 0.0]
    worth = 1000 * rows["ldes_mw"] * per_kw - rows["ldes_fixed_cost_usd"]
    return rows["ldes_mw"].max(), float(np.average(worth, weights=rows["weight_yr"]))


ANALYSIS = Analysis(check, stages=True, scenarios=True)
