"""Small synthetic networks, and a way to solve them in this process."""

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.analyses import analyse
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.grid.settings import Settings
from ldes_sweep.sweep.inputs import open_source
from ldes_sweep.sweep.solving import Solver

LOSSLESS = {"power_mw": 50, "round_trip_efficiency": 1, "variable_usd_per_mwh": 0}
#: Each MW of lossless storage saves 90 a MWh for half the year.
VALUE = 90 * 4380 / 1000
#: A year's cost with no storage.
COST = 4380 * (500 * 10 + 1000 * 10 + 100 * 100)


def day_and_night(times=None, hours=6, peak=1100):
    """Half of each day has spare power at 10 a MWh; the other half needs 100 MW at 100."""
    times = pd.date_range("2030", periods=8, freq=f"{hours}h") if times is None else times
    with quietly():
        n = pypsa.Network(snapshots=times)
        n.snapshot_weightings.loc[:, :] = float(hours)
        n.add("Carrier", ["coal", "gas"], co2_emissions=[1.0, 0.25])
        n.add("Bus", "town")
        n.add(
            "Load", "town", bus="town", p_set=pd.Series(np.where(times.hour < 12, 500, peak), times)
        )
        n.add("Generator", "cheap", bus="town", carrier="coal", p_nom=1000, marginal_cost=10)
        n.add(
            "Generator",
            "dear",
            bus="town",
            carrier="gas",
            p_nom=500,
            marginal_cost=100,
            efficiency=0.5,
        )
    return n


def with_hydrogen(n):
    """A 20 MW electrolyser and a turbine that gives 8 MW, each 80% efficient, on a large store."""
    with quietly():
        n.add("Bus", "cavern", carrier="H2")
        n.add("Store", "cavern", bus="cavern", carrier="H2", e_nom=1000, e_cyclic=True)
        n.add("Link", "in", bus0="town", bus1="cavern", p_nom=20, efficiency=0.8)
        n.add("Link", "out", bus0="cavern", bus1="town", p_nom=10, efficiency=0.8)
    return n


def meshed(seed=0, steps=48):
    """Four buses in two countries, with a loop of lines, a DC link, hydro and a CO2 cap."""
    rng, buses = np.random.default_rng(seed), ["A1", "A2", "B1", "B2"]
    times = pd.date_range("2030", periods=steps, freq="3h")
    share = 3 * steps / 8760

    def series(names, low, high):
        return pd.DataFrame(rng.uniform(low, high, (steps, len(names))), times, names)

    with quietly():
        n = pypsa.Network(snapshots=times)
        n.snapshot_weightings.loc[:, :] = 3.0
        n.add("Carrier", ["gas", "wind", "hydro"], co2_emissions=[0.2, 0, 0])
        n.add("Bus", buses, country=list("AABB"), x=[0, 0, 2, 2], y=[50, 51, 50, 51], v_nom=380)
        n.add("Load", buses, bus=buses, p_set=series(buses, 400, 900))
        wind = [f"{bus} wind" for bus in buses]
        new = {"p_nom_extendable": True, "bus": buses}
        n.add(
            "Generator",
            wind,
            carrier="wind",
            capital_cost=9e4 * share,
            p_max_pu=series(wind, 0, 1) ** 2,
            **new,
        )
        gas = {
            "carrier": "gas",
            "p_nom": 200,
            "p_nom_min": 200,
            "efficiency": 0.4,
            "ramp_limit_up": 0.6,
        }
        n.add(
            "Generator",
            buses,
            suffix=" gas",
            capital_cost=5e4 * share,
            marginal_cost=70,
            **gas,
            **new,
        )
        n.add("StorageUnit", "dam", bus="B2", carrier="hydro", p_nom=200, max_hours=20, p_min_pu=0,
              inflow=series(["dam"], 0, 90)["dam"], cyclic_state_of_charge=True)  # fmt: skip
        n.add("Line", ["a", "b", "c", "d"], bus0=["A1", "A1", "A2", "B1"],
              bus1=["A2", "B1", "B2", "B2"], x=[10, 20, 30, 10], s_nom=150,
              length=[130, 170, 170, 130])  # fmt: skip
        n.add("Link", "dc", bus0="A1", bus1="B2", carrier="DC", p_min_pu=-1, p_nom_extendable=True,
              capital_cost=2e4 * share, length=220)  # fmt: skip
        n.add("GlobalConstraint", "cap", sense="<=", constant=2e6 * share)
        n.add("Transformer", "t", bus0="B1", bus1="B2", x=0.1, s_nom=20)
    return n


def solved(network, zone_map=None, ignore=(), **given):
    settings = Settings(**given)
    source = open_source(network, ignore, [settings], zone_map)
    source.planner(settings).outline(settings)
    outcome = analyse(Solver(settings, prepare=lambda each: source.problem(each, None)))
    assert outcome.summary["status"] == "optimal", outcome.summary["message"]
    return outcome


def cost(network, **given):
    return solved(network, ldes={"power_mw": 0}, **given).summary["objective_usd"]


def kinds(outcome):
    return set(outcome.tables["warnings"]["kind"])


def by_pypsa(n, power_mw=0, hours=200):
    """PyPSA and HiGHS alone: the objective, and the default LDES's value at no running cost."""
    buses = n.buses.index[n.buses.carrier.isin(["AC", "electricity"])]

    def force(n, _):
        built = n.model["StorageUnit-p_nom"].sel(name=list(buses + " extra"))
        n.model.add_constraints(built.sum() == power_mw, name="forced")

    with quietly():
        if power_mw:
            sides = {"efficiency_store": 0.42**0.5, "efficiency_dispatch": 0.42**0.5}
            n.add("StorageUnit", buses, suffix=" extra", bus=buses, p_nom_extendable=True,
                  max_hours=hours, cyclic_state_of_charge=True, **sides)  # fmt: skip
        options = {"linearized_unit_commitment": True, "include_objective_constant": True}
        status = n.optimize(
            extra_functionality=force if power_mw else None, output_flag=False, **options
        )
    assert status == ("ok", "optimal")
    return n.objective, power_mw and -float(n.model.constraints["forced"].dual) / 1000 / n.nyears
