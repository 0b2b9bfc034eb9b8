"""A synthetic system whose purchases can be worked on paper, for both backends.

Nights need 500 MW and days 1,160, for 12 hours each. Coal has 1,000 MW at 10 $/MWh, and oil 60 MW
at 50. Gas turbines cost 50 $/kW-yr to build and 100 $/MWh to run, and emit 0.5 t/MWh. So lossless
storage saves 90 × 4.38 + 50 = 444.2 $/kW-yr up to 100 MW, 40 × 4.38 = 175.2 up to 160, and then 0.
"""

import pickle

import numpy as np
import pandas as pd
import pytest

import ldes_sweep
from ldes_sweep.progress import unheard
from ldes_sweep.results.cache import Cache
from ldes_sweep.sweep.plan import plan_grid
from ldes_sweep.sweep.provenance import run_of
from ldes_sweep.sweep.solving import run_case, save_outcome

FIRST, SECOND = 444.2, 175.2
STORE = {"power_mw": 130, "duration_h": 20, "round_trip_efficiency": 1, "variable_usd_per_mwh": 0}
#: With no interest, a capital cost is ten times the yearly one.
BASE = {"solver": "highs", "ldes": STORE, "break_even": {"discount_rate": 0, "life_yr": 10}}
DEMAND = np.tile(np.repeat([500.0, 1160.0], 12), 2)


def saving(power_mw):
    return 1000 * np.interp(power_mw, [0, 100, 160], [0, 100 * FIRST, 100 * FIRST + 60 * SECOND])


def tables(demand=DEMAND):
    resources = pd.DataFrame(
        {
            "resource": ["coal", "oil", "gas"],
            "kind": "thermal",
            "zone": "town",
            "existing_mw": [1000, 60, 0],
            "new_build": [False, False, True],
            "invest_usd_per_mw_yr": [0, 0, 50_000],
            "variable_usd_per_mwh": [10, 50, 100],
            "heat_rate_mmbtu_per_mwh": [0, 0, 10],
            "co2_t_per_mmbtu": [0, 0, 0.05],
        }
    )
    return {"demand": pd.DataFrame({"town": demand}), "resources": resources}


def network():
    """Its turbines are a link from a bus of gas, so PyPSA rates them by the fuel that they burn."""
    pypsa = pytest.importorskip("pypsa", reason="PyPSA, an optional extra, is not installed")
    from ldes_sweep.backends.pypsa import quietly

    times = pd.date_range("2030", periods=len(DEMAND), freq="h")
    with quietly():
        n = pypsa.Network(snapshots=times)
        n.add("Carrier", "fuel", co2_emissions=0.2)
        n.add("Bus", ["town", "pipe"], carrier=["AC", "methane"])
        n.add("Load", "town", bus="town", p_set=pd.Series(DEMAND, times))
        n.add("Generator", "coal", bus="town", carrier="coal", p_nom=1000, marginal_cost=10)
        n.add("Generator", "oil", bus="town", carrier="oil", p_nom=60, marginal_cost=50)
        n.add(
            "Generator",
            "well",
            bus="pipe",
            carrier="fuel",
            p_nom_extendable=True,
            capital_cost=1e-9,
        )
        costs = {"capital_cost": 0.4 * 50_000 * len(times) / 8760, "marginal_cost": 0.4 * 100}
        link = {"bus0": "pipe", "bus1": "town", "efficiency": 0.4, "p_nom_extendable": True}
        n.add("Link", "gas", carrier="gas", **link, **costs)
    return n


both = pytest.mark.parametrize("make", [tables, network])


def run(out, system, grid=None, zone_map=None, **base):
    """Run what is missing, in this process. Returns a function that reads the tables."""
    plan, cache = plan_grid({"base": BASE | base, "grid": grid or {}}, system, zone_map), Cache(out)
    run_of(plan, cache.out).save(cache)
    for case in plan.select():
        if not cache.result(case.id):
            given = pickle.loads(plan.packed_inputs), pickle.loads(plan.recipe(case))
            save_outcome(cache, case, run_case(*given, 1, unheard, cache), 0.0)
    ldes_sweep.collect(out)
    return lambda name: ldes_sweep.read_table(out, name)
