"""Hold a system's resources and lines at given capacities."""

from dataclasses import replace
from math import inf
from typing import Any

from ldes_sweep.backends.native.system.data import CAPACITY_UNITS, System
from ldes_sweep.valuation.portfolio import SIZES, Portfolio

#: What is left of a limit counts as nothing below this share of it.
_NOTHING = 1e-6


def fix(system: System, portfolio: Portfolio) -> System:
    rows, policies, lines = system.resources.copy(), system.policies.copy(), system.lines.copy()
    names = portfolio.resources.index
    for name in (*system.policy_names("min_cap"), *system.policy_names("max_cap")):
        if name in rows:
            limit = policies.at[name, "limit"]
            left = limit - rows.loc[names, name] @ portfolio.solved["capacity_mw"]
            policies.at[name, "limit"] = left if abs(left) > _NOTHING * abs(limit) else 0.0
            rows.loc[names, name] = 0.0
    held: dict[str, Any] = {"new_build": False, "can_retire": False}
    # Whatever ties one capacity to another has been met, but only to the solver's tolerance.
    held |= {"charge_ratio": 0.0, "site_ratio": 0.0, "retrofit_of": "", "retrofit_group": ""}
    held |= {"min_duration_h": 0.0, "max_duration_h": inf}
    is_store = rows.loc[names, "kind"] == "storage"
    for unit, size in zip(CAPACITY_UNITS, SIZES, strict=True):
        amount = portfolio.resources[size].where(is_store | (unit == "mw"), 0.0)
        held |= {f"existing_{unit}": amount, f"min_{unit}": 0.0, f"max_{unit}": inf}
        held |= {f"{cost}_usd_per_{unit}_yr": 0.0 for cost in ("invest", "fixed")}
    for name, value in held.items():
        rows.loc[names, name] = value
    lines.loc[portfolio.lines.index, "existing_mw"] = portfolio.lines
    lines.loc[portfolio.lines.index, "max_new_mw"] = 0.0
    return replace(system, resources=rows, policies=policies, lines=lines, forced_mw={})
