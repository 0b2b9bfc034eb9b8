"""What solving one case gives."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

#: The columns of each table of one case.
TABLES: dict[str, tuple[str, ...]] = {
    "values": ("region", "component", "value_usd_per_kw_yr"),
    "capacities": (
        "zone",
        "technology",
        "existing_mw",
        "built_mw",
        "retired_mw",
        "capacity_mw",
        "capacity_mwh",
        "charge_mw",
    ),
    "costs": ("zone", "technology", "component", "cost_usd"),
    "generation": (
        "zone",
        "technology",
        "generation_mwh",
        "charge_mwh",
        "curtailed_mwh",
        "emissions_t",
    ),
    "lines": ("line", "start", "end", "existing_mw", "built_mw", "capacity_mw", "loss_mwh"),
    "policies": ("family", "policy", "price_usd", "shortfall", "unit"),
}

#: The entries of a case's summary. Those of a case that did not solve may be missing.
SUMMARY: tuple[str, ...] = (
    "status",
    "message",
    "objective_usd",
    "emissions_t",
    "unserved_mwh",
    "ldes_mw",
    "solver",
    "fallback",
    "iterations",
    "rows",
    "columns",
    "build_seconds",
    "solve_seconds",
    "extract_seconds",
    "primal_residual",
    "dual_residual",
    "gap",
    "value_gap",
    "parts_error",
    "soc_violation_mwh",
    "soc_violation_share",
    "soc_violation_resource",
)


@dataclass(frozen=True)
class Outcome:
    """A summary and, only where its status is ``optimal``, the tables.

    The other statuses are ``infeasible``, ``unbounded``, ``time_limit``, ``uncertified`` and
    ``error``.
    """

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    hourly: xr.Dataset | None = None
