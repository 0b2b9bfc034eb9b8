"""The tables of a result folder, and their columns."""

from typing import Any

#: The version of the folder's format.
FORMAT_VERSION = 1

Record = dict[str, Any]

#: The columns that `values` and `cases` begin with.
KEYS = ("case_id", "sensitivity", "zones", "periods", "period_hours", "hours", "seed")

#: The columns of each table of one case.
TABLES: dict[str, tuple[str, ...]] = {
    "values": ("region", "component", "value_usd_per_kw_yr"),
    "capacities": (
        *("zone", "technology", "existing_mw", "built_mw", "retired_mw"),
        *("capacity_mw", "capacity_mwh", "charge_mw"),
    ),
    "costs": ("zone", "technology", "component", "cost_usd"),
    "generation": (
        *("zone", "technology"),
        *("generation_mwh", "charge_mwh", "curtailed_mwh", "emissions_t"),
    ),
    "lines": ("line", "start", "end", "existing_mw", "built_mw", "capacity_mw", "loss_mwh"),
    "policies": ("family", "policy", "price_usd", "shortfall", "unit", "shortfall_unit"),
    "stores": (
        *("resource", "region", "zone", "technology"),
        *("capacity_mw", "capacity_mwh", "delivered_mwh", "charge_mw", "value_usd_per_kw_yr"),
        "full_power_h_per_yr",
    ),
    "surface": (
        *("region", "zone", "duration_h", "round_trip_efficiency", "value_usd_per_kw_yr"),
        "duration_basis",
    ),
    "warnings": ("kind", "subject", "message"),
}

#: The entries of a case's summary. Those of a case that did not solve may be missing.
SUMMARY = (
    *("status", "message", "objective_usd", "emissions_t", "unserved_mwh", "ldes_mw"),
    *("solver", "fallback", "iterations", "rows", "columns"),
    *("build_seconds", "solve_seconds", "extract_seconds"),
    *("primal_residual", "dual_residual", "gap", "value_gap", "parts_error"),
    *("soc_violation_mwh", "soc_violation_share", "soc_violation_resource"),
    *("availability_error", "threads", "peak_memory_mb", "case_seconds"),
    *("ldes_duration_h", "ldes_fixed_cost_usd"),
    *("steps", "solves", "value_error_usd_per_kw_yr", "pypsa_objective"),
    *("scarcity_usd_per_kw_yr", "scarcity_h_per_yr"),
)

#: The columns that hold names, even where those look like numbers or like "NA".
TEXT = (
    *("case_id", "sensitivity", "periods", "system", "zone_map_column", "edits", "edits_json"),
    *("region", "zone", "technology", "component", "line", "start", "end", "family", "policy"),
    *("unit", "status", "message", "fallback", "soc_violation_resource", "ignored"),
    *("kind", "subject", "duration_basis", "resource", "currency", "segments", "shortfall_unit"),
    *("stages", "scenario", "scenarios"),
)
