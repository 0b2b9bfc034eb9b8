"""``example:us26``: the continental US in 26 zones, with synthetic weather.

It is calibrated to rounded summary figures of the 2045 case of the model intercomparison study by
Schivley et al. (inputs: doi 10.5281/zenodo.14906951), and holds none of that case's series.
``example:us26x5`` is the same system with four more years of weather after the first.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.sources.example.plants import build_plants
from ldes_sweep.backends.native.sources.example.summary import figures
from ldes_sweep.backends.native.sources.example.weather import HOURS, Years
from ldes_sweep.backends.native.system.data import (
    LINE_COLUMNS,
    POLICY_COLUMNS,
    RESOURCE_COLUMNS,
    System,
    Timeline,
    series,
    table,
)

#: The best-ranked weather year (calibrate_example.py --seeds 120) that has every national
#: statistic within the tests' bounds.
SEED = 117

_CO2_CAP = {"co2:CO2_Cap_1": {"limit": 43e6, "slack_usd": 200.0}}
_UNSERVED_USD_PER_MWH = 5000.0
_LINE_CREDIT = 0.95


def zone_map() -> pd.DataFrame:
    """The zones' aggregations to 22, 16, 12, 7 and 3, and their interconnections."""
    groups = figures("geography", "zone").drop(columns=["north_deg", "west_deg"])
    return groups.astype(object).set_axis(groups.index.astype(object))


def build_example(seed: int = SEED, years: int = 1) -> System:
    """The system, as one chronological series. Each further year takes the next seed."""
    weather, zones = Years(range(seed, seed + years)), figures("zones", "zone")
    label = "example:us26" + (f"x{years}" if years > 1 else "")
    inside = {
        f"reserve:CapRes_{number}": zones["reserve_region"] == number
        for number in sorted(set(zones["reserve_region"]))
    }
    margins = {name: zones["reserve_margin"] * here for name, here in inside.items()}
    plants, profiles = build_plants(weather)
    credit = plants.pop("credit")
    credits = {name: credit * plants["zone"].map(here) for name, here in inside.items()}
    plants = plants.assign(**credits, **dict.fromkeys(_CO2_CAP, 1.0))
    demand = {zone: weather.demand(zone, 1000 * gw) for zone, gw in zones["demand_gw"].items()}
    prices = figures("technologies").dropna(subset="fuel").groupby("fuel")["usd_per_mmbtu"].first()
    return System(
        name=f"{label} (synthetic)",
        zones=table(
            pd.DataFrame(margins).assign(**dict.fromkeys(_CO2_CAP, 0.0)), {"region": "all"}, "zone"
        ),
        resources=table(plants, RESOURCE_COLUMNS, "resource"),
        lines=_lines(inside),
        segments=pd.DataFrame(
            {"usd_per_mwh": _UNSERVED_USD_PER_MWH, "max_share": 1.0},
            pd.RangeIndex(1, 2, name="segment"),
        ),
        policies=table({name: {} for name in inside} | _CO2_CAP, POLICY_COLUMNS, "policy"),
        demand=_series(demand, "zone"),
        profiles=_series(profiles, "profile"),
        fuel_prices=_series(
            {fuel: np.full(years * HOURS, usd) for fuel, usd in prices.items()}, "fuel"
        ),
        timeline=Timeline(np.full(1, 1 / years)),
        synthetic=True,
        notes=(f"{label} is synthetic: use it to learn the tool, and not for results",),
    )


def _lines(inside: Mapping[str, pd.Series]) -> pd.DataFrame:
    """A corridor may grow by ten times its capacity, or by 10 GW if that is more."""
    given = figures("lines")
    start, end, existing = given["start"], given["end"], (1000 * given["gw"]).round()
    lines = given[["start", "end", "loss"]].assign(
        existing_mw=existing,
        max_new_mw=np.maximum(10 * existing, 10_000),
        invest_usd_per_mw_yr=1000 * given["invest_usd_per_kw_yr"],
        **{
            name: _LINE_CREDIT * (start.map(here).astype(int) - end.map(here).astype(int))
            for name, here in inside.items()
        },
    )
    return table(lines.set_axis(start + "_to_" + end), LINE_COLUMNS, "line")


def _series(columns: Mapping[str, np.ndarray], dim: str) -> xr.DataArray:
    return series(np.array(list(columns.values()))[:, None], dim, list(columns))
