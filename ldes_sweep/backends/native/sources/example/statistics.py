"""The statistics by which the example is compared with the case that it imitates."""

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.system.data import System

#: The technologies of the candidate sites.
CANDIDATES = {"wind": "LandbasedWind", "solar": "UtilityPV"}
#: The reference mix for net load: each one's energy over the demand's.
_MIX = {"wind": 0.65, "solar": 0.45}
_SPELLS_DAYS = (1, 3, 7, 14, 60)


def hourly_demand(system: System) -> pd.DataFrame:
    """MW, with a row for each zone."""
    return pd.DataFrame(system.demand.values.reshape(len(system.zones), -1), system.zones.index)


def mean_profile(system: System, plants: pd.DataFrame) -> np.ndarray:
    """The hourly output per MW of some plants, each built to its limit."""
    profiles = system.profiles.sel(profile=list(plants["profile"])).values
    return np.average(profiles.reshape(len(plants), -1), axis=0, weights=plants["max_mw"])


def region_statistics(system: System, zones: list[str]) -> dict[str, float]:
    """Of some zones taken together. Net load is demand less `_MIX`, over mean demand."""
    demand = hourly_demand(system).loc[zones].sum().to_numpy()
    plants = system.resources[system.resources["zone"].isin(zones)]
    found = {"demand, mean GW": demand.mean() / 1000, "demand, peak GW": demand.max() / 1000}
    net, anomalies = demand / demand.mean(), {"demand": _anomaly(demand)}
    for variable, technology in CANDIDATES.items():
        sites = plants[plants["technology"].str.startswith(technology)]
        output = mean_profile(system, sites)
        net = net - _MIX[variable] * output / output.mean()
        anomaly = anomalies[variable] = _anomaly(output)
        found |= {
            f"{variable}, potential GW": sites["max_mw"].sum() / 1000,
            f"{variable}, capacity factor": output.mean(),
            f"{variable}, daily spread": anomaly.std() / output.mean(),
            f"{variable}, day-to-day correlation": np.corrcoef(anomaly[1:], anomaly[:-1])[0, 1],
            f"{variable}, worst week over mean": -_worst(-output, 7) / output.mean(),
        }
    for a, b in (("wind", "solar"), ("wind", "demand"), ("solar", "demand")):
        found[f"correlation, {a} and {b}"] = np.corrcoef(anomalies[a], anomalies[b])[0, 1]
    found["net load, worst hour"] = net.max()
    found |= {f"net load, worst {days} d": _worst(net, days) for days in _SPELLS_DAYS}
    found["net load, best 60 d"] = -_worst(-net, 60)
    found["net load, mean daily deficit"] = np.maximum(_daily(net), 0).mean()
    return found


def wind_correlation(system: System, pairs: list[tuple[str, str]]) -> float:
    """The mean, over some pairs of zones, of the correlation of their daily wind."""
    plants = system.resources
    sites = plants[plants["technology"].str.startswith(CANDIDATES["wind"])]
    wind = {zone: _anomaly(mean_profile(system, here)) for zone, here in sites.groupby("zone")}
    both = [(wind[a], wind[b]) for a, b in pairs if a in wind and b in wind]
    return float(np.mean([np.corrcoef(a, b)[0, 1] for a, b in both]))


def _daily(hourly: np.ndarray) -> np.ndarray:
    return hourly.reshape(-1, 24).mean(1)


def _running_mean(daily: np.ndarray, days: int) -> np.ndarray:
    """Centred, and round the end of the year."""
    return np.mean([np.roll(daily, shift - days // 2) for shift in range(days)], axis=0)


def _anomaly(hourly: np.ndarray) -> np.ndarray:
    """Daily means, less the season's."""
    return _daily(hourly) - _running_mean(_daily(hourly), 61)


def _worst(hourly: np.ndarray, days: int) -> float:
    return float(_running_mean(_daily(hourly), days).max())
