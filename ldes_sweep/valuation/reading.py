"""Everything that is read from a certified solution: its summary, its tables and its hours."""

from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.model.ldes import ldes_regions
from ldes_sweep.grid.settings import Settings
from ldes_sweep.grid.valuation import Surface
from ldes_sweep.solve.certificate import TOLERANCES
from ldes_sweep.valuation import tables
from ldes_sweep.valuation.audit import worst_violation
from ldes_sweep.valuation.hourly import hourly_dataset
from ldes_sweep.valuation.readout import Readout
from ldes_sweep.valuation.surface import mismatches, surface_of
from ldes_sweep.valuation.value import SMALLEST_VALUE, Values, value_stores
from ldes_sweep.valuation.warnings import CaseWarning, as_table
from ldes_sweep.valuation.warnings.operation import not_built
from ldes_sweep.valuation.warnings.solution import of_solution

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


def read_solution(readout: Readout, objective: float, settings: Settings) -> Outcome:
    """`objective` is in USD a year."""
    values = value_stores(readout)
    lines, policies = tables.lines(readout), tables.policies(readout)
    costs, generation = tables.costs(readout, lines, policies), tables.generation(readout)
    summary = checked(values.parts_error, costs, objective, readout.built.units.usd)
    if summary["status"] != "optimal":
        return Outcome(summary)
    violation = worst_violation(readout)
    unserved = generation["technology"] == tables.UNSERVED
    stores = tables.stores(readout, values.by_store)
    summary |= {
        "objective_usd": objective,
        "emissions_t": float(generation["emissions_t"].sum()),
        "unserved_mwh": float(generation.loc[unserved, "generation_mwh"].sum()),
        **_ldes_summary(readout, stores, values, settings.ldes.duration_basis),
        **{f"soc_violation_{name}": value for name, value in asdict(violation).items()},
    }
    warnings = [*of_solution(readout, values.table, violation)]
    if settings.ldes.existing is not None:
        empty = set(ldes_regions(readout.system)) - set(values.amounts.index)
        warnings += not_built(empty, "min_mw")
    found = {
        "values": values.table,
        "stores": stores,
        "capacities": tables.capacities(readout),
        "costs": costs,
        "generation": generation,
        "lines": lines,
        "policies": policies,
    }
    if isinstance(settings.surface, Surface):
        found["surface"] = surface_of(readout, settings, settings.surface, values)
        warnings += mismatches(readout, values)
    found["warnings"] = as_table(warnings)
    return Outcome(summary, found, hourly_dataset(readout) if settings.hourly else None)


def _ldes_summary(
    readout: Readout, stores: pd.DataFrame, values: Values, basis: str
) -> dict[str, float]:
    power = float(stores["capacity_mw"].sum())
    energy = float(stores["capacity_mwh" if basis == "stored" else "delivered_mwh"].sum())
    costs = (cost[stores["resource"]].sum() for _, cost in tables.capacity_costs(readout))
    return {
        "ldes_mw": power,
        "ldes_duration_h": energy / power if len(values.amounts) else float("nan"),
        "ldes_fixed_cost_usd": float(sum(costs)),
    }


def with_value_gap(outcome: Outcome) -> Outcome:
    """The certificate's `value_gap` for a system's own store, which no row forces in."""
    summary, values = outcome.summary, outcome.tables.get("values")
    if values is None or values.empty:
        return outcome
    totals = values[values["component"] == "total"].set_index("region")["value_usd_per_kw_yr"]
    power_kw = 1000 * outcome.tables["stores"].groupby("region")["capacity_mw"].sum()
    worth = (totals.abs().clip(lower=SMALLEST_VALUE) * power_kw).min()
    summary["value_gap"] = gap = summary["gap"] * abs(summary["objective_usd"]) / worth
    if gap > TOLERANCES["value_gap"]:
        message = (
            f"The store is so small beside the system that the solve's gap is {gap:.1%} of its "
            "worth, and its value may be as far off. Hold more of it in with an edit."
        )
        outcome.warn([CaseWarning("loose_value", "LDES", message)])
    return outcome
