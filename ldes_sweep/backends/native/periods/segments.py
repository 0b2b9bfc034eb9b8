"""Put a chronological system on steps of unequal length, and say what their cuts depend on."""

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.periods.apply import flat, require_chronological, retime
from ldes_sweep.backends.native.system.data import System, Timeline
from ldes_sweep.backends.native.system.reshape import policy_columns, year_hours
from ldes_sweep.timeseries.segmentation import Series, step_means

#: Before any solve, wind and solar are each guessed to give this share of the demand's energy.
_GUESSED_SHARE = 0.5
#: Hydro with a reservoir of up to this many hours must use its inflow much as it comes.
_POND_H = 12


def merge_hours(system: System, starts: np.ndarray) -> System:
    """One period whose steps begin at the hours `starts`. Every series is its mean over a step."""
    hours = require_chronological(system)
    durations = np.diff(starts, append=hours).astype(float)[None]
    timeline = Timeline(
        np.array([year_hours(system) / hours]), durations=durations if len(starts) < hours else None
    )
    ones = np.ones(hours)
    return retime(system, lambda values: step_means(values, starts, ones)[:, None], timeline)


def hourly_series(system: System) -> Series:
    """What the first cut is made on."""
    hours, demand = require_chronological(system), flat(system.demand)
    plants = _weather_driven(system)
    renewable = np.zeros_like(demand)
    for _, rows in plants[plants["profile"] != ""].groupby("weather"):
        # Each zone's sites share its demand, so that a zone with many does not weigh more.
        in_zone = rows["zone"].map(pd.Series(demand.mean(axis=1), system.zones.index))
        output = _by_zone(system, in_zone / rows.groupby("zone")["zone"].transform("size"))
        if output.sum() > 0:
            share = _GUESSED_SHARE if rows["weather"].iloc[0] else _GUESSED_SHARE / 5
            renewable += output * (share * demand.sum() / output.sum())
    matched = system.profiles.indexes["profile"].isin(system.policies["profile"])
    others = np.concatenate([flat(system.fuel_prices), flat(system.profiles)[matched]])
    return Series(np.ones(hours), demand, renewable, _peaks(_needed(system)), others)


def net_load(system: System, capacity_mw: pd.Series) -> np.ndarray:
    """MW on (zone, hour): demand less what the plants whose availability varies could give."""
    rows = system.resources
    derated = (rows["kind"] == "thermal") & (rows["profile"] != "")
    rivers = (rows["kind"] == "hydro") & rows["reservoir_h"].between(0, _POND_H, "right")
    plants = _weather_driven(system).index.append(rows.index[derated | rivers])
    return flat(system.demand) - _by_zone(system, capacity_mw.reindex(plants, fill_value=0.0))


def tightest_hours(system: System, capacity_mw: pd.Series) -> list[int]:
    """For each reserve margin, the hour that leaves the most for firm plants and stores."""
    plants = _weather_driven(system)
    credits = policy_columns(plants, system.policy_names("reserve"))
    credited = credits.mul(capacity_mw.reindex(plants.index, fill_value=0.0), axis=0)
    return _peaks(_needed(system) - _available(system, credited))


def _weather_driven(system: System) -> pd.DataFrame:
    return system.resources[system.resources["kind"].isin(["vre", "must_run"])]


def _needed(system: System) -> np.ndarray:
    """MW on (reserve margin, hour)."""
    margin = policy_columns(system.zones, system.policy_names("reserve")).to_numpy()
    return ((margin != 0) + margin).T @ flat(system.demand)


def _peaks(loads: np.ndarray) -> list[int]:
    return [int(load.argmax()) for load in loads if np.ptp(load) > 0]


def _by_zone(system: System, capacity_mw: pd.Series) -> np.ndarray:
    zone = system.resources.loc[capacity_mw.index, "zone"].to_numpy()
    inside = pd.DataFrame(zone[:, None] == system.zones.index.to_numpy(), capacity_mw.index)
    return _available(system, inside.mul(capacity_mw, axis=0))


def _available(system: System, capacity_mw: pd.DataFrame) -> np.ndarray:
    """MW on (group, hour), from MW on (resource, group). No array is made for each resource."""
    labels = system.profiles.indexes["profile"]
    by_profile = capacity_mw.astype(float).groupby(system.resources["profile"]).sum()
    varying = by_profile.reindex(labels, fill_value=0.0).to_numpy().T @ flat(system.profiles)
    return varying + by_profile.reindex([""], fill_value=0.0).to_numpy().T
