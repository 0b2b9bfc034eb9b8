"""The built-in solver and the certificate, on a PyPSA user's own model."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pypsa
from threadpoolctl import threadpool_limits

from ldes_sweep.backends.pypsa.extract.network import write_back
from ldes_sweep.backends.units import PRICE, Units
from ldes_sweep.errors import InputError
from ldes_sweep.solve.from_linopy import Matrix
from ldes_sweep.solve.solve import solve
from ldes_sweep.years import YEAR_H


def optimize(
    n: pypsa.Network,
    extra_functionality: Callable[..., Any] | None,
    threads: int,
    seconds: float | None,
    assign_all_duals: bool,
    model_options: dict[str, Any],
) -> tuple[str, str]:
    n.consistency_check(strict=["unknown_buses", "maintenance", "phase_shift_bounds"])
    model = n.optimize.create_model(consistency_check=False, **model_options)
    if extra_functionality is not None:
        extra_functionality(n, n.optimize._window.model_index)
    if model.type != "LP" or len(model.variables.sos):
        raise InputError(
            "optimize: the model has whole numbers, ordered sets or a quadratic cost, and so is no "
            "linear program; use `linearized_unit_commitment=True`, or `network.optimize()`"
        )
    model.constraints.sanitize_zeros()
    model.constraints.sanitize_infinities()
    matrix = Matrix(model, 0.0)

    # The certificate's tolerances are for the units of `backends/units.py`, and for one year.
    p, balances = matrix.program, [name for name in model.constraints if "nodal_balance" in name]
    loads = sum(abs(model.constraints[name].rhs).sum("name").max().item() for name in balances)
    mw, years = Units.for_peak(loads).mw, n.snapshot_weightings["objective"].sum() / YEAR_H
    price = PRICE * (years or 1.0) * (-1 if model.sense == "max" else 1)
    limits = {name: getattr(p, name) / mw for name in ("row_lower", "row_upper", "lower", "upper")}
    with threadpool_limits(1):
        solution = solve(replace(p, c=p.c / price, **limits), threads=threads, seconds=seconds)
    x, y = solution.attempt.x, solution.attempt.y
    if solution.status != "optimal" or x is None or y is None:
        return "warning", solution.status
    write_back(n, matrix, x * mw, y * price, float(p.c @ x * mw), assign_all_duals)
    return "ok", "optimal"
