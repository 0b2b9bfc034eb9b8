"""Synthetic systems for the scenario tests."""

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.transform.scenario import edit_system, shape_system
from ldes_sweep.grid.settings import Settings
from tests.systems import make_system

ZONE_MAP = pd.DataFrame(
    {"2": ["AB", "AB", "C"], "1": ["ABC"] * 3, "region": ["west", "west", "east"]},
    pd.Index(["A", "B", "C"], name="zone"),
)
NO_LDES = {"power_mw": 0}


def shape(system, zone_map=None, **settings):
    settings = Settings.model_validate(settings)
    return shape_system(edit_system(system, settings), zone_map, settings)


def edit(system, **edits):
    return edit_system(system, Settings.model_validate({"edits": edits}))


def gas(zone, **more):
    return {
        "zone": zone,
        "kind": "thermal",
        "technology": "Gas CT",
        "fuel": f"gas {zone}",
        "heat_rate_mmbtu_per_mwh": 10,
        "co2_t_per_mmbtu": 0.05,
        f"reserve:{zone}": 0.9,
        **more,
    }


def site(zone, weather, max_mw, invest, profile, **more):
    return {
        "zone": zone,
        "kind": "vre",
        "technology": weather.title(),
        "weather": weather,
        "new_build": True,
        "max_mw": max_mw,
        "invest_usd_per_mw_yr": invest,
        "profile": profile,
        f"reserve:{zone}": 0.8,
        **more,
    }


def three_zones(resources=None, **more):
    """Zones A, B and C, each its own reserve region, for two hours."""
    new = {"new_build": True, "invest_usd_per_mw_yr": 60_000, "fixed_usd_per_mw_yr": 20_000}
    default = {
        "A_gas": gas("A", **new),
        "B_gas": gas("B", **new),
        "C_gas": gas("C", **new),
        "A_nuke": {"kind": "thermal", "technology": "Nuclear [old]", "existing_mw": 50},
        "A_sun": site("A", "solar", 100, 50_000, "sun"),
        "C_wind": site("C", "wind", 200, 90_000, "wind"),
    }
    given = {
        "profiles": {"sun": [0, 0.5], "wind": [0.6, 0.2], "calm": [0.2, 0.0]},
        "fuels": {"gas A": [2, 2], "gas B": [4, 8], "gas C": 3},
        "policies": {f"reserve:{zone}": {} for zone in "ABC"},
        "zones": {"A": {"reserve:A": 0.1}, "B": {"reserve:B": 0.2}, "C": {"reserve:C": 0.15}},
        "weights": [4380],
    }
    demand = {"A": [100, 200], "B": [80, 20], "C": [70, 10]}
    return make_system(demand, default if resources is None else resources, **given | more)


def weather_year(hours, seed=0, year_hours=None, sites=3):
    """Two zones with random demand, sun and wind."""
    rng = np.random.default_rng(seed)
    profiles = {f"{w}{n}": rng.random(hours) for w in ("solar", "wind") for n in range(sites)}
    return make_system(
        {zone: 100 + 50 * rng.random(hours) for zone in "AB"},
        {name: {"kind": "vre", "weather": name[:-1], "profile": name} for name in profiles},
        profiles=profiles,
        fuels={"gas": 3},
        weights=[(year_hours or hours) / hours],
    )
