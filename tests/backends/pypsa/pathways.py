"""Small synthetic networks with investment periods, and PyPSA's own answers for them."""

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.analyses import analyse
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.sweep.plan import plan_grid
from tests.backends.pypsa.networks import day_and_night

PERIODS = [2030, 2040, 2045]
WEIGHTS, YEARS = [8.0, 3.0, 2.5], [10.0, 5.0, 7.0]
#: What `by_pypsa` gives for `growing` with 40, 90 and 90 MW: the objective, the values, and minus
#: the dual of its CO2 budget. `benchmarks/check_stages.py` works them out again.
PYPSA_GIVES = 10_678_722_625, [827.82, 375.6602, 551.88], 758.9286
SIDES = {"efficiency_store": 0.42**0.5, "efficiency_dispatch": 0.42**0.5}


def with_periods(n, periods=PERIODS):
    with quietly():
        n.set_investment_periods(periods)
        n.investment_period_weightings["objective"] = WEIGHTS[: len(periods)]
        n.investment_period_weightings["years"] = YEARS[: len(periods)]
    return n


def on_paper(periods=PERIODS):
    """`day_and_night`, in which the dear plant costs 100, 60 and then 200 a MWh."""
    n = with_periods(day_and_night(), periods)
    prices = dict(zip(PERIODS, (100.0, 60.0, 200.0), strict=True))
    n.generators_t.marginal_cost["dear"] = n.snapshots.get_level_values(0).map(prices).to_numpy()
    return n


def growing(steps=12):
    """Two buses, with vintages, a later line, limits in and across periods, and a stock of gas."""
    rng = np.random.default_rng(1)
    with quietly():
        n = with_periods(pypsa.Network(snapshots=pd.date_range("2019", periods=steps, freq="3h")))
        n.snapshot_weightings.loc[:, :] = [730 / 2, 3.0, 730 / 2]

        def series(low, high):
            return pd.Series(rng.uniform(low, high, 3 * steps), n.snapshots)

        n.add("Carrier", ["gas", "wind"], co2_emissions=[0.2, 0], max_growth=[np.inf, 1500])
        n.add("Bus", ["north", "south"], country="X")
        for bus in n.buses.index:
            n.add("Load", bus, bus=bus, p_set=series(300, 900) * np.repeat([1, 1.2, 1.5], steps))
            n.add("Generator", f"{bus} shed", bus=bus, carrier="load", p_nom=2e3, marginal_cost=900)
        n.add("Generator", "old", bus="south", carrier="gas", p_nom=900, efficiency=0.3,
              marginal_cost=60, build_year=2000, lifetime=42)  # fmt: skip
        for year in PERIODS:
            new = {"p_nom_extendable": True, "build_year": year, "lifetime": 12}
            n.add("Generator", f"wind {year}", bus="north", carrier="wind", capital_cost=4e4,
                  fom_cost=5e3, p_max_pu=series(0, 1) ** 2, **new)  # fmt: skip
            n.add("Generator", f"gas {year}", bus="south", carrier="gas", efficiency=0.5,
                  overnight_cost=4e5, discount_rate=0.05, marginal_cost=50, **new)  # fmt: skip
        n.add("StorageUnit", "pond", bus="south", carrier="pond", p_nom=60, max_hours=30,
              cyclic_state_of_charge=True, efficiency_store=0.8)  # fmt: skip
        ends = {"bus0": "north", "bus1": "south", "x": 0.1}
        n.add("Line", "first", s_nom=300, **ends)
        n.add("Line", "second", s_nom=300, build_year=2040, **ends)
        n.add("GlobalConstraint", "late", sense="<=", constant=7 * 1.1e6, investment_period=2045)
        n.add("GlobalConstraint", "budget", sense="<=", constant=2.2e7)
    return n


def run(network, ignore=(), zone_map=None, **base):
    plan = plan_grid({"system": network, "base": base}, zone_map=zone_map, ignore=ignore)
    outcome = analyse(plan.solver(*plan.cases))
    assert outcome.summary["status"] == "optimal", outcome.summary["message"]
    assert (outcome.summary["solver"], outcome.summary["fallback"]) == ("fast", "")
    return outcome


def totals(outcome):
    rows = outcome.tables["values"].query("region == 'all' and component == 'total'")
    return list(rows["value_usd_per_kw_yr"])


def by_pypsa(n, amounts, cost=0.0, life=1):
    """PyPSA and HiGHS alone: the objective, and each period's value of the LDES that is forced."""

    def force(n, _):
        for year, mw in zip(PERIODS, amounts, strict=False):
            built = n.model["StorageUnit-p_nom"].sel(name=[f"north {year}", f"south {year}"])
            n.model.add_constraints(built.sum() == mw, name=f"forced {year}")

    with quietly():
        for year in PERIODS:
            for bus in ("north", "south"):
                n.add("StorageUnit", f"{bus} {year}", bus=bus, p_nom_extendable=True, max_hours=200,
                      build_year=year, lifetime=life, capital_cost=cost, marginal_cost=0,
                      cyclic_state_of_charge_per_period=True, **SIDES)  # fmt: skip
        n.snapshots.name = "snapshot"  # which setting the weightings has lost
        status = n.optimize(
            multi_investment_periods=True, extra_functionality=force, output_flag=False
        )
    assert status == ("ok", "optimal")
    duals = [-float(n.model.constraints[f"forced {k}"].dual) for k in PERIODS[: len(amounts)]]
    return n.objective, [dual / w / 500 for dual, w in zip(duals, WEIGHTS, strict=False)]
