"""What a case gives, all worked out from its solution: its summary, its tables and its hours."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from ldes_sweep.grid.settings import Settings
from ldes_sweep.grid.valuation import Surface
from ldes_sweep.solve.certificate import TOLERANCES
from ldes_sweep.valuation.hourly import hourly_dataset
from ldes_sweep.valuation.scarcity import scarcity_rent
from ldes_sweep.valuation.solution import steps
from ldes_sweep.valuation.surface import mismatches, surface_of
from ldes_sweep.valuation.tables import tables_of
from ldes_sweep.valuation.value import SMALLEST_VALUE, value_stores
from ldes_sweep.valuation.warnings import CaseWarning, as_table
from ldes_sweep.valuation.warnings.solution import not_built, of_solution

#: The most that the value's parts may differ from its total, and the costs from the objective.
PARTS_TOLERANCE, COSTS_TOLERANCE = 1e-3, 1e-6


@dataclass(frozen=True)
class Outcome:
    """A summary and, only where its status is ``optimal``, the tables.

    The other statuses are ``infeasible``, ``unbounded``, ``time_limit``, ``uncertified`` and
    ``error``.
    """

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    hourly: xr.Dataset | None = None
    #: The solved system in its source's own format, where that has one.
    network: xr.Dataset | None = None
    #: As `valuation/solution.py` lays it out. It is kept in memory alone.
    solution: xr.Dataset | None = None

    def warn(self, warnings: list[CaseWarning]) -> None:
        """Add to the warnings of a solved case."""
        if "warnings" in self.tables:
            found = map(CaseWarning._make, self.tables["warnings"].to_numpy())
            self.tables["warnings"] = as_table([*found, *warnings])


def checked(
    parts_error: float, costs: pd.DataFrame, objective: float, usd: float
) -> dict[str, Any]:
    """The status of a solution whose parts and costs must add up. `usd` is the LP's unit."""
    scale = max(costs["cost_usd"].abs().sum(), 1e-2 * usd)
    costs_error = abs(costs["cost_usd"].sum() - objective) / scale
    if parts_error > PARTS_TOLERANCE or not costs_error <= COSTS_TOLERANCE:
        message = (
            f"the value's parts miss its total by {parts_error:.1e}, "
            f"and the costs miss the objective by {costs_error:.1e}"
        )
        return {"status": "uncertified", "message": message, "parts_error": parts_error}
    return {"status": "optimal", "parts_error": parts_error}


def read_solution(solution: xr.Dataset, settings: Settings) -> Outcome:
    values, about, ldes = value_stores(solution), solution.attrs, settings.ldes
    found = {"values": values.table, **tables_of(solution, values.by_store)}
    summary = checked(values.parts_error, found["costs"], about["objective_usd"], about["lp_usd"])
    if summary["status"] != "optimal":
        return Outcome(summary)
    stores = found["stores"]
    power = float(stores["capacity_mw"].sum())
    energy = stores["capacity_mwh" if ldes.duration_basis == "stored" else "delivered_mwh"].sum()
    summary |= {
        "objective_usd": about["objective_usd"],
        "emissions_t": about["emissions_t"],
        "unserved_mwh": float((steps(solution, "unserved_mw") @ steps(solution, "weight_h")).sum()),
        "ldes_mw": power,
        "ldes_duration_h": float(energy) / power if len(values.amounts) else float("nan"),
        "ldes_fixed_cost_usd": float(solution["valued_fixed_cost_usd"].values.sum()),
        **{name: value for name, value in about.items() if name.startswith("soc_violation")},
        **scarcity_rent(solution, values),
    }
    if "duration_h" in solution:
        summary["steps"] = solution["duration_h"].size
    warnings = of_solution(solution, values)
    if ldes.existing is not None:
        warnings += not_built(solution, values)
    if isinstance(settings.surface, Surface):
        found["surface"] = surface_of(solution, ldes, settings.surface, values)
        warnings += mismatches(solution, values)
    found["warnings"] = as_table(warnings)
    hourly = hourly_dataset(solution) if settings.hourly else None
    return Outcome(summary, found, hourly, solution=solution)


def with_value_gap(outcome: Outcome) -> Outcome:
    """The certificate's `value_gap` for a system's own store, which no row forces in."""
    summary, values = outcome.summary, outcome.tables.get("values")
    if values is None or values.empty:
        return outcome
    keys = ["stage", "region"] if "stage" in values else ["region"]
    totals = values[values["component"] == "total"].set_index(keys)["value_usd_per_kw_yr"]
    power_kw = 1000 * outcome.tables["stores"].groupby(keys)["capacity_mw"].sum()
    worth = (totals.abs().clip(lower=SMALLEST_VALUE) * power_kw).min()
    summary["value_gap"] = gap = summary["gap"] * abs(summary["objective_usd"]) / worth
    if gap > TOLERANCES["value_gap"]:
        message = (
            f"The store is so small beside the system that the solve's gap is {gap:.1%} of its "
            "worth, and its value may be as far off. Hold more of it in with an edit."
        )
        outcome.warn([CaseWarning("loose_value", "LDES", message)])
    return outcome
