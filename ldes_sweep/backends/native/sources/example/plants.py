"""The example's resources: existing fleets, candidate plants, and wind and solar sites."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.example.summary import figures
from ldes_sweep.backends.native.sources.example.weather import Years
from ldes_sweep.backends.native.system.data import RESOURCE_COLUMNS

Row = dict[str, Any]


def build_plants(weather: Years) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """The resources, with their reserve credit in a column ``credit``, and their profiles."""
    technologies = figures("technologies", "technology").to_dict("index")
    rows, profiles = {}, {}
    for name, plant in _plants(technologies):
        row = {**technologies[plant["technology"]], **plant}
        if pd.notna(row["variable"]):
            profiles[name] = weather.profile(row["variable"], row["zone"], row["capacity_factor"])
            row["profile"] = name
        rows[name] = {key: row[key] for key in (*RESOURCE_COLUMNS, "credit") if key in row}
    return pd.DataFrame.from_dict(rows, orient="index"), profiles


def _plants(technologies: dict[Any, Row]) -> Iterator[tuple[str, Row]]:
    sites = defaultdict(list)
    for site in figures("sites").to_dict("records"):
        sites[site["zone"], site["technology"]].append(site)
    for zone, cost_factor in figures("zones", "zone")["thermal_cost_factor"].items():
        for technology, row in technologies.items():
            name = f"{zone}_{re.sub(r'[^a-z0-9]+', '_', technology.lower()).strip('_')}"
            plant = {"zone": zone, "technology": technology}
            if row["new_build"] and pd.isna(row["variable"]):
                factor = cost_factor if row["kind"] == "thermal" else 1
                cost = round(row["invest_usd_per_mw_yr"] * factor)
                yield name, plant | {"invest_usd_per_mw_yr": cost}
            for number, site in enumerate(sites[zone, technology], 1):
                yield f"{name}_{number}", plant | _sized(site, row)


def _sized(site: Row, technology: Row) -> Row:
    """A candidate site's potential and cost, or an existing fleet's capacity."""
    mw = round(site["gw"] * 1000)
    sized = {"max_mw": mw, "capacity_factor": site["capacity_factor"]}
    if technology["new_build"]:
        return sized | {"invest_usd_per_mw_yr": 1000 * site["invest_usd_per_kw_yr"]}
    if technology["kind"] == "storage":
        sized |= dict.fromkeys(("existing_mwh", "max_mwh"), round(mw * technology["stored_h"]))
    return sized | {"existing_mw": mw}
