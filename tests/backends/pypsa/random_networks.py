"""Seeded synthetic networks that use PyPSA's attributes, made so that merging loses nothing.

Series are constant within blocks of snapshots, and the same in each year. The buses `a1` and `a2`
stand in one place, and nothing between them is congested.
"""

import numpy as np
import pandas as pd
import pypsa
from pypsa.geo import haversine_pts

from ldes_sweep.backends.pypsa import quietly

BLOCKS = 6
ZONE_MAP = "bus,merged\na1,a\na2,a\nb,b\nc,c\n"
#: What has no effect on a single investment period's linear program.
LABELS = {
    "build_year": 2020,
    "control": "PV",
    "q_set": 1.0,
    "weight": 2.0,
    "terrain_factor": 1.5,
    "maintenance_duration": 2.0,
    "maintenance_pu": 0.5,
    "maintenance_events": 2,
    "e_initial_per_period": True,
    "e_cyclic_per_period": True,
    "state_of_charge_initial_per_period": True,
    "cyclic_state_of_charge_per_period": True,
    "v_ang_min": -80.0,
    "v_mag_pu_set": 1.01,
    "v_mag_pu_min": 0.9,
    "v_mag_pu_max": 1.1,
    "location": "somewhere",
    "unit": "MW",
    "color": "grey",
    "nice_name": "a name",
    "max_growth": 1.0,
    "max_relative_growth": 1.0,
    "g": 1e-6,
    "b": 1e-6,
}


def random_network(seed, years=1, merged_steps=False):
    """With several `years` or `merged_steps`, it leaves out what those cannot keep exactly."""
    with quietly():
        return _Maker(seed, years, merged_steps).network()


class _Maker:
    def __init__(self, seed, years, merged_steps):
        self.rng, self.years, self.merged_steps = np.random.default_rng(seed), years, merged_steps
        self.counts = self.rng.permutation([2, 3, 3, 4, 4, 4])
        times = pd.date_range("2030", periods=20 * years, freq="438h")
        self.n = pypsa.Network(snapshots=times)
        self.n.snapshot_weightings.loc[:, :] = 438.0
        self.exact_time = years == 1 and not merged_steps
        # For what grows with the horizon: costs of capacity, and energy in MW held all the time.
        self.cost, self.mwh = 1000.0 * years, 8760.0 * years

    def u(self, low, high):
        return float(self.rng.uniform(low, high))

    def series(self, low, high):
        blocks = np.repeat(self.rng.uniform(low, high, BLOCKS), self.counts)
        return pd.Series(np.tile(blocks, self.years), self.n.snapshots)

    def either(self, low, high):
        return self.series(low, high) if self.rng.random() < 0.6 else self.u(low, high)

    def in_a_block(self, value, otherwise=np.nan, at_its_end=False):
        block = self.rng.integers(1, BLOCKS)
        inside = np.repeat(np.arange(BLOCKS), self.counts) == block
        inside &= ~np.roll(inside, -1) if at_its_end else True
        return pd.Series(np.tile(np.where(inside, value, otherwise), self.years), self.n.snapshots)

    def built(self, size, cost, most, overnight=None):
        """An extendable capacity, with its cost in either form."""
        found = {f"{size}_extendable": True, f"{size}_min": 0.05 * most, f"{size}_max": most}
        found |= {size: 0.05 * most, "fom_cost": self.u(0.05, 0.2) * cost * self.cost}
        if self.rng.random() < 0.5 if overnight is None else not overnight:
            return found | {"capital_cost": cost * self.cost}
        life = {"discount_rate": self.u(0.03, 0.08), "lifetime": self.u(20, 40)}
        return found | life | {"overnight_cost": 12_000 * cost}

    def curve(self, low, top=1.0):
        return {0.0: low, 0.5 * top: low * self.u(1.1, 1.3), top: low * self.u(1.5, 2)}

    def running(self):
        """Ramps, which bind only where time is kept as it is."""
        low, high = (0.3, 0.8) if self.exact_time else (2, 3)
        found = {"ramp_limit_up": self.either(low, high), "ramp_limit_down": self.u(low, high)}
        return found | {"p_init": 1.0, "marginal_cost": self.either(1, 3), "length": 5.0}

    def committed(self):
        found = {"committable": self.years == 1, "p_min_pu": 0.3 * (self.years == 1)}
        found |= {"start_up_cost": self.u(1e3, 1e5), "shut_down_cost": self.u(1e3, 1e4)}
        found |= {"stand_by_cost": self.either(5, 50), "up_time_before": 2}
        if self.exact_time:
            found |= {"min_up_time": 3, "min_down_time": 2, "down_time_before": 2}
            found |= {"ramp_limit_start_up": 0.6, "ramp_limit_shut_down": 0.7, "up_time_before": 0}
        return found

    # fmt: off
    def network(self):
        n = self.n
        n.add("Carrier", ["gas", "fuel", "co2", "wind"], co2_emissions=[0.2, 0.3, -1.0, 0.0])
        n.c.carriers.static["water"] = [1.0, 0.0, 0.0, 0.0]
        n.add("Bus", ["a1", "a2", "b", "c"], x=[1, 1, 3, 3], y=[50, 50, 50, 51], v_nom=220)
        others = ["H2", "heat", "fuel", "co2", "bio", "cars"]
        n.add("Bus", others, carrier=others)
        for bus in ("a1", "a2", "b", "c"):
            n.add("Load", bus, bus=bus, p_set=self.series(40, 120), carrier="homes")
            n.add("Generator", f"shed {bus}", bus=bus, carrier="load", sign=1e-3, p_nom=1e6,
                  marginal_cost=self.u(0.5, 0.9))
        n.add("Load", "heat", bus="heat", p_set=-self.series(5, 20), sign=1)
        n.add("Load", "off", bus="b", p_set=500, active=False)
        n.add("ShuntImpedance", "shunt", bus="a2", sign=1.0)
        for part in (self.generators, self.branches, self.conversion, self.storage, self.limits):
            part(n)
        for component in n.components:
            if component.name not in ("LineType", "TransformerType") and len(component.static):
                for name in LABELS.keys() & set(component.defaults.index):
                    component.static[name] = LABELS[name]
        return n

    def generators(self, n):
        for bus, overnight in (("a1", True), ("b", False)):
            n.add("Generator", f"wind {bus}", bus=bus, carrier="wind", p_max_pu=self.series(0, 1),
                  **self.built("p_nom", self.u(30, 60), 900, overnight))
        running = {k: v for k, v in self.running().items() if k != "length"}
        n.add("Generator", "gas", bus="a2", carrier="gas", p_nom=90,
              efficiency=self.either(0.4, 0.6), **running | {"marginal_cost": self.either(50, 70)})
        n.add("Generator", "curved", bus="b", carrier="gas", p_nom=40, marginal_cost=self.curve(60))
        n.add("Generator", "unit", bus="c", carrier="coal", p_nom=50, marginal_cost=40,
              **self.committed())
        n.add("Generator", "budget", bus="a2", carrier="waste", p_nom=30, marginal_cost=5,
              e_sum_max=self.u(10, 20) * self.mwh, p_set=self.in_a_block(12.0))
        n.add("Generator", "duty", bus="c", carrier="waste", marginal_cost=300, p_nom_set=9.0,
              e_sum_min=3 * self.mwh, p_min_pu=self.either(0, 0.1), p_nom_extendable=True)
        n.add("Generator", "sites", bus="a2", carrier="solar", p_max_pu=self.series(0, 0.6),
              p_nom_extendable=True, p_nom_max=200, capital_cost=self.curve(20 * self.cost, 200))
        n.add("Generator", "boiler", bus="heat", carrier="oil", p_nom=99, marginal_cost=90)
        n.add("Generator", "off", bus="a1", carrier="gas", p_nom=900, active=False)

    def branches(self, n):
        km = 1.2 * float(haversine_pts(np.array([1, 50]), np.array([3, 50])))
        n.add("Line", "inner", bus0="a1", bus1="a2", x=1e-7, s_nom=5000, s_nom_min=5000,
              s_nom_extendable=True, length=3, carrier="AC")
        # The two are alike per MW, so that power flow fills them together.
        new, rated = self.built("s_nom", self.u(3, 9), 1.0), self.either(0.6, 0.9)
        kind = self.rng.integers(3)
        for name, ends, mw in (("p", ("a1", "b"), 200), ("q", ("b", "a2"), 400)):
            sized = new | {key: mw * new[key] for key in ("s_nom", "s_nom_min", "s_nom_max")}
            sized |= [{}, {"s_nom_set": 0.07 * mw}, {"v_ang_max": 0.12}][kind]
            n.add("Line", name, bus0=ends[0], bus1=ends[1], x=2000 / mw, r=100 / mw, length=km,
                  s_max_pu=rated, num_parallel=2, **sized)
        north = 1.2 * float(haversine_pts(np.array([3, 50]), np.array([3, 51])))
        n.add("Line", "r", bus0="b", bus1="c", length=north, type="Al/St 240/40 2-bundle 220.0",
              s_nom_extendable=True, s_nom_max=60, capital_cost=self.curve(4 * self.cost, 60))
        n.add("Line", "off", bus0="a1", bus1="b", x=1, s_nom=900, length=km, active=False)
        n.add("Transformer", "shifted", bus0="b", bus1="c", x=0.02, r=0.001, s_max_pu=rated,
              phase_shift=self.either(0, 0.2), tap_ratio=1.05, v_ang_max=40,
              **self.built("s_nom", 3, 400))
        n.add("Transformer", "steered", bus0="c", bus1="b", x=0.05, s_nom=8, phase_shift_min=-5,
              phase_shift_max=5, s_nom_extendable=True, s_nom_set=8, tap_side=1, tap_position=1,
              num_parallel=2)
        n.add("Link", "inner", bus0="a2", bus1="a1", p_nom=10, p_min_pu=-1)
        n.add("Link", "dc", bus0="a1", bus1="c", carrier="DC", p_min_pu=-1, length=200,
              **self.built("p_nom", 4, 50))

    def conversion(self, n):
        late = {} if self.merged_steps else {"delay": 438 * int(self.rng.integers(1, 3))}
        ends = {"cyclic_delay": False} if self.exact_time else {}
        n.add("Link", "in", bus0="a1", bus1="H2", carrier="H2", efficiency=self.either(0.6, 0.8),
              **self.built("p_nom", 8, 60), **late, **ends)
        n.add("Link", "out", bus0="H2", bus1="b", carrier="H2", efficiency=0.55, p_nom=40,
              p_max_pu=self.either(0.6, 1), **self.running())
        n.add("Link", "waste heat", bus0="a1", bus1="a2", bus2="heat", carrier="heater", p_nom=30,
              efficiency=0.6, efficiency2=self.either(0.3, 0.4), marginal_cost=self.curve(2))
        n.add("Link", "burn", bus0="fuel", bus1="a2", bus2="co2", carrier="turbine", p_nom=80,
              efficiency=0.5, efficiency2=0.1, marginal_cost=12, **self.committed())
        n.add("Link", "bio", bus0="bio", bus1="c", carrier="turbine", p_nom_extendable=True,
              p_nom_set=25, p_set=self.in_a_block(4.0))
        n.add("Link", "charger", bus0="b", bus1="cars", carrier="cars", p_nom=40, efficiency=0.9)
        n.add("Load", "driving", bus="cars", p_set=self.series(3, 9))
        late = {f"{key}1": value for key, value in (late | ends).items()}
        n.add("Process", "pump", bus0="c", bus1="heat", carrier="pump", rate0=-0.5, **late,
              rate1=self.either(1, 1.5), p_max_pu=self.either(0.7, 1),
              **self.built("p_nom", 30, 12), **self.running())
        n.add("Process", "still", bus0="a1", bus1="a2", bus2="H2", carrier="pump", rate1=0.2,
              rate2=0.4, p_nom=6, marginal_cost=self.curve(1))
        n.add("Process", "stove", bus0="c", bus1="heat", p_nom=4, **self.committed())
        n.add("Process", "set", bus0="b", bus1="heat", carrier="pump", p_nom_extendable=True,
              p_nom_set=2, p_set=self.in_a_block(1.0))

    def storage(self, n):
        # Both are reckoned on the level at a step's end, so merged steps keep them only roughly.
        slight = 1e-5 if self.merged_steps else 1.0
        holding = {"standing_loss": slight * 1e-5, "marginal_cost_storage": slight * 1e-4}
        cyclic = self.years > 1 or bool(self.rng.integers(2))
        n.add("StorageUnit", "dam", bus="a2", carrier="hydro", p_nom=30, max_hours=900, p_min_pu=0,
              inflow=self.series(0, 25), spill_cost=self.either(0.1, 1), efficiency_dispatch=0.9,
              cyclic_state_of_charge=cyclic, state_of_charge_initial=9000.0,
              state_of_charge_set=self.in_a_block(9000.0, at_its_end=True),
              marginal_cost=self.curve(1), **holding)
        n.add("StorageUnit", "pumped", bus="c", carrier="hydro", max_hours=700, p_max_pu=0.9,
              efficiency_store=self.either(0.8, 0.9), cyclic_state_of_charge=True,
              marginal_cost=self.either(0.5, 2), **self.built("p_nom", 25, 40))
        n.add("StorageUnit", "told", bus="b", carrier="hydro", max_hours=3000, sign=0.9,
              p_nom_extendable=True, p_nom_set=9, cyclic_state_of_charge=True, efficiency_store=0.8,
              p_set=self.in_a_block(0.0), p_dispatch_set=self.in_a_block(0.0),
              p_store_set=self.in_a_block(0.0))
        n.add("Store", "cavern", bus="H2", carrier="H2", e_cyclic=True, **holding,
              e_max_pu=self.in_a_block(0.5, 1.0, at_its_end=True),
              **self.built("e_nom", 0.002, 9e4))
        n.add("Store", "cars", bus="cars", e_cyclic=True, e_nom_extendable=True, e_nom_set=2e4,
              e_min_pu=self.in_a_block(0.9, 0.0, at_its_end=True))
        n.add("Store", "tank", bus="heat", carrier="heat", e_nom=3e3, e_cyclic=True, sign=0.5,
              e_set=self.in_a_block(1e3, at_its_end=True), p_set=self.in_a_block(0.0))
        fuel = self.u(20, 60) * self.mwh
        n.add("Store", "fuel", bus="fuel", carrier="fuel", e_nom=fuel, e_initial=fuel,
              marginal_cost=self.either(5, 15))
        n.add("Store", "air", bus="co2", e_nom=1e9, e_min_pu=-1)
        n.add("Store", "bio", bus="bio", carrier="bio", e_nom=1e9, e_min_pu=-1)

    def limits(self, n):
        lines = n.c.lines.static.query("s_nom_extendable")
        volume = lines["length"] @ lines["s_nom_set"].fillna(lines["s_nom"])
        dc = n.c.links.capital_cost["dc"]
        for name, kind, of, constant in (
            ("co2", "primary_energy", "co2_emissions", self.u(25, 45) * self.mwh),
            ("water", "primary_energy", "water", self.u(70, 130) * self.mwh),
            ("bio", "operational_limit", "bio", self.u(5, 12) * self.mwh),
            ("gas", "operational_limit", "gas", self.u(30, 60) * self.mwh),
            ("wind", "tech_capacity_expansion_limit", "wind", self.u(250, 400)),
            ("volume", "transmission_volume_expansion_limit", "AC", volume + self.u(2e3, 8e3)),
            ("cables", "transmission_expansion_cost_limit", "DC, cable", dc * self.u(5, 20)),
        ):
            limit = {"type": kind, "carrier_attribute": of, "constant": constant, "sense": "<="}
            n.add("GlobalConstraint", name, **limit)
        n.add("GlobalConstraint", "site", type="tech_capacity_expansion_limit", bus="a1",
              carrier_attribute="wind", sense=">=", constant=self.u(100, 200))
