from ldes_sweep.grid.settings import Settings
from ldes_sweep.sweep.case import solve_case


def solved(system, solver="auto", hourly=False):
    outcome = solve_case(system, Settings(solver=solver, hourly=hourly))
    assert outcome.summary["status"] == "optimal", outcome.summary["message"]
    return outcome


def value(outcome, component="total", region="all"):
    values = outcome.tables["values"].set_index(["region", "component"])
    return values.loc[(region, component), "value_usd_per_kw_yr"]


def ldes(hours, efficiency=1.0, **more):
    return {
        "kind": "storage",
        "ldes": True,
        "new_build": True,
        "linked": True,
        "min_duration_h": hours,
        "max_duration_h": hours,
        "charge_efficiency": efficiency,
        "discharge_efficiency": efficiency,
        **more,
    }
