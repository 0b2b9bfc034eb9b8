"""One full-year case in PyPSA, as an outside check of the objective and the value.

PyPSA's own components give the plants, stores and their balances. The few rows that GenX has and
PyPSA has not are added by hand. Units are GW, GWh and millions of USD.
"""

import logging
from time import perf_counter

import linopy
import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.backends.native.periods.apply import full_year
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.native.transform.scenario import edit_system, shape_system
from ldes_sweep.sweep.plan import Plan


def one_zone(plan: Plan, sensitivity: str) -> System:
    """The sensitivity's full year with all zones merged, which is a size that HiGHS finishes."""
    settings = plan.settings[plan.select([sensitivity])[0].id].model_copy(update={"zones": 1})
    edited = edit_system(plan.inputs.system, settings)
    return full_year(shape_system(edited, pd.DataFrame({"1": "US"}, edited.zones.index), settings))


def _capacity(r: pd.Series, unit: str, name: str, per: float = 1.0) -> dict[str, float | bool]:
    """A PyPSA capacity that is fixed, or all new. `per` is PyPSA's unit in ours."""
    existing = r[f"existing_{unit}"] / 1e3 / per
    if existing and (r.can_retire or r.new_build):
        raise NotImplementedError(f"{r.name} is neither fixed nor all new")
    return {
        f"{name}_extendable": True,
        f"{name}_min": existing,
        f"{name}_max": r[f"max_{unit}"] / 1e3 / per if r.new_build else existing,
        "capital_cost": (
            r[f"invest_usd_per_{unit}_yr"] * r.new_build + r[f"fixed_usd_per_{unit}_yr"]
        )
        / 1e3
        * per,
    }


def _network(system: System) -> pypsa.Network:
    n = pypsa.Network()
    demand = system.demand.values.ravel() / 1e3
    n.set_snapshots(range(len(demand)))
    n.snapshot_weightings["objective"] = system.timeline.weights[0]
    n.add("Bus", "grid")
    n.add("Load", "demand", bus="grid", p_set=demand)
    for segment, s in system.segments.iterrows():
        limit = {"p_nom": 1.0, "p_max_pu": demand * s.max_share}
        n.add(
            "Generator",
            f"unserved {segment}",
            bus="grid",
            marginal_cost=s.usd_per_mwh / 1e3,
            **limit,
        )
    for name, r in system.resources.iterrows():
        profile = system.profiles.sel(profile=r.profile).values.ravel() if r.profile else 1.0
        fuel = system.fuel_prices.sel(fuel=r.fuel).values.ravel() if r.fuel else 0.0
        cost = (r.variable_usd_per_mwh + r.heat_rate_mmbtu_per_mwh * fuel) / 1e3
        if r.kind in ("thermal", "vre", "must_run"):
            floor = profile if r.kind == "must_run" else r.min_power
            ramps = {
                f"ramp_limit_{w}": r[f"ramp_{w}"] for w in ("up", "down") if r[f"ramp_{w}"] < 1
            }
            n.add(
                "Generator", name, bus="grid", p_max_pu=profile, p_min_pu=floor, marginal_cost=cost,
                **ramps, **_capacity(r, "mw", "p_nom"),
            )  # fmt: skip
            continue
        n.add("Bus", name)
        down = r.discharge_efficiency
        n.add(
            "Link", f"{name} out", bus0=name, bus1="grid", efficiency=down,
            marginal_cost=cost * down, **_capacity(r, "mw", "p_nom", per=down),
        )  # fmt: skip
        if r.kind == "hydro":
            gw = r.existing_mw / 1e3
            n.add("Generator", f"{name} inflow", bus=name, p_nom=gw, p_max_pu=profile)
            n.add("Store", name, bus=name, e_cyclic=True, e_nom=gw * r.reservoir_h)
            continue
        n.add(
            "Link", f"{name} in", bus0="grid", bus1=name, efficiency=r.charge_efficiency,
            marginal_cost=r.charge_usd_per_mwh / 1e3, p_nom=np.inf,
        )  # fmt: skip
        n.add("Store", name, bus=name, e_cyclic=True, **_capacity(r, "mwh", "e_nom"))
    return n


def _add_genx_rows(n: pypsa.Network, system: System) -> None:
    m = n.model

    def of(variable: str, name: str) -> linopy.Variable:
        return m[variable].sel(name=name, drop=True)

    for name, r in system.resources[system.resources.kind.isin(["storage", "hydro"])].iterrows():
        drawn, down = of("Link-p", f"{name} out"), r.discharge_efficiency
        m.add_constraints(drawn <= of("Store-e", name).roll(snapshot=1), name=f"{name} level")
        if r.kind == "storage":
            power, energy = down * of("Link-p_nom", f"{name} out"), of("Store-e_nom", name)
            m.add_constraints(
                down * drawn + of("Link-p", f"{name} in") <= power, name=f"{name} power"
            )
            m.add_constraints(energy >= r.min_duration_h * power, name=f"{name} shortest")
            m.add_constraints(energy <= r.max_duration_h * power, name=f"{name} longest")
            if r.ldes:
                m.add_constraints(power == sum(system.forced_mw.values()) / 1e3, name="forced")


def solve_in_pypsa(system: System) -> list[float]:
    """The value in USD/kW-yr, the objective in USD, and the seconds that the solve took."""
    logging.disable(logging.WARNING)
    n = _network(system)
    n.optimize.create_model(include_objective_constant=False)
    _add_genx_rows(n, system)
    options = {"solver": "hipo", "run_crossover": "off", "ipm_optimality_tolerance": 1e-9}
    started = perf_counter()
    _, condition = n.model.solve("highs", io_api="direct", threads=1, output_flag=False, **options)
    seconds = perf_counter() - started
    if condition != "optimal":
        raise RuntimeError(f"PyPSA's model ended as {condition}")
    return [-float(n.model.constraints["forced"].dual), n.model.objective.value * 1e6, seconds]
