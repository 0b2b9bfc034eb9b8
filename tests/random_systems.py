"""Seeded synthetic systems that use every formulation, in every mix of switches."""

import numpy as np

from tests.systems import make_system


def random_system(seed, hours=None):
    rng = np.random.default_rng(seed)

    def some(chance=0.5):
        return bool(rng.random() < chance)

    def among(*choices):
        return choices[rng.integers(len(choices))]

    def between(low, high):
        return round(float(rng.uniform(low, high)), 3)

    periods, hours = among(1, 2, 3, 3), hours or among(4, 5, 6)
    origins = np.sort(rng.choice(7, periods, replace=False))
    sequence = rng.integers(periods, size=7)
    sequence[origins] = np.arange(periods)
    names = ["a", "b", "c"][: among(1, 2, 3)]
    shape = (periods, hours)
    reserve = some(0.7)

    def plant(kind, zone, invest, **more):
        existing = among(0.0, 0.0, between(5, 60))
        return {
            "kind": kind,
            "zone": zone,
            "existing_mw": existing,
            "new_build": existing == 0 or some(),
            "can_retire": some(),
            "max_mw": among(np.inf, existing + between(30, 300)),
            "invest_usd_per_mw_yr": invest * between(0.5, 1.5),
            "fixed_usd_per_mw_yr": between(0, 2e4),
            "variable_usd_per_mwh": among(0.0, between(0, 5)),
            "reserve:r": among(0.0, 0.8, 0.95, 0.95) if reserve else 0.0,
            "co2:c": 1.0,
            **more,
        }

    def ramps():
        return {"ramp_up": among(1.0, 0.3), "ramp_down": among(1.0, 0.4)}

    resources, profiles = {}, {}
    for z in names:
        for name in ("wind", "sun", "river"):
            profiles[z + name] = rng.random(shape) * (rng.random(shape) > 0.2)
        resources[f"{z}_gas"] = plant(
            "thermal", z, 7e4, fuel="gas", heat_rate_mmbtu_per_mwh=between(6, 11),
            co2_t_per_mmbtu=0.05, committed=some(0.7), min_power=among(0.0, 0.2),
            start_usd_per_mw=between(0, 90), start_mmbtu_per_mw=2.0,
            up_time_h=among(0, 1, 3, 8), down_time_h=among(0, 2.5), profile=among("", "outage"),
            capture_fraction=among(0.0, 0.9), disposal_usd_per_t=15.0, **ramps(),
            **{"max_cap:m": 1.0},
        )  # fmt: skip
        for name in ("wind", "sun"):
            resources[f"{z}_{name}"] = plant(
                "vre", z, 9e4, profile=z + name, **{"share:s": among(1.0, 0.5), "min_cap:m": 1.0}
            )
        energy = between(0, 100) * some(0.3)
        resources[f"{z}_store"] = plant(
            "storage", z, 1e4, invest_usd_per_mwh_yr=between(100, 3000), fixed_usd_per_mwh_yr=50.0,
            invest_usd_per_charge_mw_yr=3e3, asymmetric=some(0.3), linked=some(0.7),
            charge_efficiency=between(0.7, 1), discharge_efficiency=between(0.7, 1),
            self_discharge_per_h=among(0.0, 0.02), min_duration_h=among(0.0, 1.0, 8.0),
            max_duration_h=8.0, charge_usd_per_mwh=0.2, existing_mwh=energy, new_build=True,
            can_retire=True,
        )  # fmt: skip
        resources[f"{z}_ldes"] = {
            "kind": "storage", "zone": z, "ldes": True, "new_build": True, "linked": some(0.8),
            "min_duration_h": 12.0, "max_duration_h": 12.0, "charge_efficiency": 0.7,
            "discharge_efficiency": 0.7, "variable_usd_per_mwh": 0.15, "charge_usd_per_mwh": 0.15,
            "reserve:r": 0.8 * reserve,
        }  # fmt: skip
        if some():
            resources[f"{z}_dam"] = plant(
                "hydro", z, 3e5, profile=z + "river", reservoir_h=among(0.0, 2.0, 10.0),
                linked=some(), min_power=among(0.0, 0.1), discharge_efficiency=among(1.0, 0.9),
                **ramps(),
            )  # fmt: skip
        if some(0.3):
            resources[f"{z}_run"] = plant("must_run", z, 3e5, profile=z + "river", can_retire=True)
        if some(0.4):
            resources[f"{z}_flex"] = plant(
                "flex", z, 2e4, profile=z + "wind", discharge_efficiency=among(1.0, 0.9),
                max_delay_h=among(0, 2, 3), max_advance_h=among(0, 2), charge_usd_per_mwh=1.0,
            )  # fmt: skip

    basis = among("", "demand", "generation")
    offered = {
        "co2:c": {"limit": 0.0 if basis else 3e4, "basis": basis, "slack_usd": between(50, 400)},
        "share:s": {"slack_usd": between(20, 200)},
        "min_cap:m": {"limit": between(20, 200), "slack_usd": 2e5},
        "max_cap:m": {"limit": between(50, 150), "slack_usd": 5e4},
    }
    policies = {name: policy for name, policy in offered.items() if some()}
    if reserve:
        policies["reserve:r"] = {"slack_usd": between(300, 3000)}
    zones = {
        z: {
            "region": "east" if z == "c" else "west",
            "reserve:r": 0.0 if z == "c" else between(0.1, 0.2),
            "co2:c": between(0.02, 0.1) * bool(basis),
            "share:s": between(0.3, 0.9),
        }
        for z in names
    }
    lines = {
        f"a_{z}": {
            "start": "a", "end": z, "existing_mw": between(0, 30), "max_new_mw": among(0.0, 50.0),
            "invest_usd_per_mw_yr": 1e4, "loss": among(0.0, 0.05), "reserve:r": 0.9 * (z == "c"),
        }
        for z in names[1:]
    }  # fmt: skip
    return make_system(
        {z: 60 + 80 * rng.random(shape) for z in names},
        resources,
        profiles={**profiles, "outage": 0.7 + 0.3 * rng.random(shape)},
        fuels={"gas": 3 + 6 * rng.random(shape)},
        lines=lines,
        policies=policies,
        zones=zones,
        segments=among([(5e3, 1.0)], [(5e3, 1.0), (300.0, 0.05)]),
        weights=np.bincount(sequence) * 8760 / (7 * hours),
        sequence=sequence,
        origins=origins,
        forced_mw={zone["region"]: between(3, 20) for zone in zones.values()},
        commitment=some(),
        linking=among("none", "paper", "bounded", "bounded"),
        virtual_discharge=some(0.7),
        co2_usd_per_t=among(0.0, 60.0),
        losses_in_co2_rate=some(),
        losses_in_share=some(),
    )
