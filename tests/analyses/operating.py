"""Synthetic systems whose operation can be worked on paper, for both backends.

Four slack days need 500 MW, and two tight ones 1,100. Coal has 1,000 MW at 10 $/MWh, and oil 200 MW
at 50, which emits 1 t/MWh. A lossless store of 100 MW saves 40 $ on each MWh that it shifts.
"""

import numpy as np
import pandas as pd
import pytest

from ldes_sweep.analyses import analyse
from ldes_sweep.sweep.plan import plan_grid

DEMAND = np.repeat([500.0] * 4 + [1100.0] * 2, 24)
#: What makes a year of the six days.
YEAR = 8760 / len(DEMAND)
STORE = {"power_mw": 100, "duration_h": 48, "round_trip_efficiency": 1, "variable_usd_per_mwh": 0}
BASE = {"solver": "highs", "ldes": STORE, "demand": {"lost_load_usd_per_mwh": 1000}}
RULE = ["foresight_h", "terminal_value"]


def tables(demand=DEMAND):
    resources = pd.DataFrame(
        {
            "resource": ["coal", "oil"],
            "kind": "thermal",
            "zone": "town",
            "existing_mw": [1000, 200],
            "new_build": False,
            "variable_usd_per_mwh": [10, 50],
            "heat_rate_mmbtu_per_mwh": [0, 10],
            "co2_t_per_mmbtu": [0, 0.1],
        }
    )
    return {"demand": pd.DataFrame({"town": demand}), "resources": resources}


def network(demand=DEMAND, step_h=1):
    pypsa = pytest.importorskip("pypsa", reason="PyPSA, an optional extra, is not installed")
    from ldes_sweep.backends.pypsa import quietly

    times = pd.date_range("2029", periods=len(demand), freq=f"{step_h}h")
    with quietly():
        n = pypsa.Network(snapshots=times)
        n.snapshot_weightings.loc[:, :] = float(step_h)
        n.add("Carrier", "oil", co2_emissions=1.0)
        n.add("Bus", "town", carrier="AC")
        n.add("Load", "town", bus="town", p_set=pd.Series(demand, times))
        n.add("Generator", "coal", bus="town", carrier="coal", p_nom=1000, marginal_cost=10)
        n.add("Generator", "oil", bus="town", carrier="oil", p_nom=200, marginal_cost=50)
    return n


def planned(system, **base):
    return plan_grid({"base": BASE | base}, system)


def operate(system, **base):
    plan = planned(system, **base)
    outcome = analyse(plan.solver(*plan.cases))
    assert outcome.summary["status"] == "optimal", outcome.summary
    return outcome
