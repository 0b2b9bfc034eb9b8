"""Checking a value against finite differences of the objective.

The cost C(P) is convex in the forced power P, so the value lies between what the last and the next
δ are worth. With ε the certified error of each objective:

    (C(P) − C(P + δ) − ε) / δ  ≤  value  ≤  (C(P − δ) − C(P) + ε) / δ
"""

from dataclasses import replace

import pandas as pd

from ldes_sweep.analyses.solver import Solver
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.results.layout import Record
from ldes_sweep.valuation.portfolio import portfolio
from ldes_sweep.valuation.reading import Outcome

COLUMNS = (
    *("step_mw", "lower_usd_per_kw_yr", "upper_usd_per_kw_yr"),
    *("more_usd_per_kw_yr", "less_usd_per_kw_yr", "kink", "verdict", "message"),
)


def scaled(ldes: Ldes, factor: float) -> Ldes | None:
    """With `factor` times the power. None where the model or the system gives it a size."""
    plain = ldes.plain()
    sized = (
        ldes.cost_usd_per_kw_yr is not None or plain.usd_per_mwh_yr or plain.usd_per_charge_mw_yr
    )
    is_forced = ldes.existing is None and not sized
    return ldes.model_copy(update={"power_mw": ldes.power_mw * factor}) if is_forced else None


def stepped(factor: float, solver: Solver) -> Outcome:
    """The case with `factor` times its valued storage, on its own segments and capacities.

    Only solving the case gives those, and its summary is under `own`.
    """
    own, name = solver.solve(solver.problem(), "as it is"), f"{factor:g} times the LDES"
    if own.solution is None:
        return own
    if ldes := scaled(solver.settings.ldes, factor):
        side = solver.vary(name, ldes=ldes)
    else:
        held = portfolio(own.solution, factor, alone=True)
        side = solver.solve(solver.problem().fixed(held), name)
    return replace(side, summary=side.summary | {"own": own.summary})


def judge(
    value: float, less: Record, own: Record, more: Record, power_mw: float, step: float
) -> Record:
    """The interval that a value must lie in, from the summaries at P − δ, P and P + δ."""
    step_kw = 1000 * power_mw * step

    def difference(first: Record, second: Record) -> tuple[float, float]:
        error = objective_error(first) + objective_error(second)
        return (first["objective_usd"] - second["objective_usd"]) / step_kw, error / step_kw

    (high, high_error), (low, low_error) = difference(less, own), difference(own, more)
    size = max(abs(value), 1.0)
    lower, upper = low - low_error, high + high_error
    # A smooth value falls by about as much as the power rises. A kink is a far steeper fall.
    kink = high - high_error - low - low_error > max(2 * step, 0.01) * size
    inside = lower - 1e-6 * size <= value <= upper + 1e-6 * size
    verdict = "outside" if not inside else "kink" if kink else "ok"
    return dict(
        zip(COLUMNS, (step_kw / 1000, lower, upper, low, high, kink, verdict, ""), strict=True)
    )


def objective_error(summary: Record) -> float:
    """Certified, in money. No objective is known better than its last few bits."""
    return (summary["gap"] + 1e-14) * max(abs(summary["objective_usd"]), 1)


def net(summary: Record) -> Record:
    """With the cost of all but the valued storage's capacity."""
    fixed = summary.get("ldes_fixed_cost_usd")
    return summary | {"objective_usd": summary["objective_usd"] - (fixed if pd.notna(fixed) else 0)}
