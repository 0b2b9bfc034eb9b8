"""Calibrate example:us26 to a real 26-zone case, and compare the two.

python benchmarks/calibrate_example.py CASE              print the comparison
python benchmarks/calibrate_example.py CASE --write      first rewrite the summary figures
python benchmarks/calibrate_example.py CASE --seeds 200  rank that many weather years
"""

import argparse
import re

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ldes_sweep.backends.native.sources.example import build_example, weather, zone_map
from ldes_sweep.backends.native.sources.example.statistics import (
    hourly_demand,
    mean_profile,
    region_statistics,
    wind_correlation,
)
from ldes_sweep.backends.native.sources.example.summary import FOLDER, figures
from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.backends.native.system.data import System

#: The technologies that follow each weather variable. The first that a zone has gives its shape.
FOLLOWERS = {
    "wind": ["LandbasedWind", "Onshore Wind"],
    "offshore": ["OffShoreWind"],
    "solar": ["UtilityPV", "Solar Photovoltaic", "distributed_generation"],
    "hydro": ["Conventional Hydroelectric", "Small Hydroelectric"],
}
DRIVERS = {"offshore": ["wind"], "solar": ["wind"], "demand": ["wind", "solar"]}
AVERAGED = [
    *("invest_usd_per_mw_yr", "fixed_usd_per_mw_yr", "invest_usd_per_mwh_yr"),
    *("fixed_usd_per_mwh_yr", "variable_usd_per_mwh", "charge_usd_per_mwh"),
    *("heat_rate_mmbtu_per_mwh", "co2_t_per_mmbtu", "ramp_up", "ramp_down", "start_usd_per_mw"),
    *("start_mmbtu_per_mw", "up_time_h", "down_time_h", "charge_efficiency"),
    *("discharge_efficiency", "min_duration_h", "max_duration_h", "reservoir_h"),
    *("stored_h", "usd_per_mmbtu", "credit"),
]
#: Each zone's onshore wind and solar potential is cut into this many sites, by levelised cost.
TIERS = 4
#: Existing technologies with less than this in all are left out.
LEAST_FLEET_MW = 10_000


def rounded(value: float, digits: int = 2) -> float:
    """To some significant digits."""
    return float(f"{value:.{digits}g}")


def described(system: System) -> pd.DataFrame:
    """The resources that the example imitates, with the columns that it summarises."""
    plants = system.resources
    plants = plants.assign(
        technology=plants["technology"].str.replace(r"(fixed|floating)_1$", r"\1_0", regex=True),
        credit=plants.filter(like="reserve:").max(axis=1),
        stored_h=(plants["existing_mwh"] / plants["existing_mw"]).fillna(0),
        usd_per_mmbtu=plants["fuel"].map(system.fuel_prices.mean(["period", "hour"]).to_pandas()),
        capacity_factor=plants["profile"].map(system.profiles.mean(["period", "hour"]).to_pandas()),
        weight=plants["max_mw"].replace(np.inf, 1),
    )
    fleet = plants.groupby("technology")["existing_mw"].transform("sum")
    return plants[(plants["weight"] > 0) & (plants["new_build"] | (fleet >= LEAST_FLEET_MW))]


def average(plants: pd.DataFrame, column: str, weights: np.ndarray | None = None) -> float:
    """Weighted by capacity."""
    return np.average(plants[column], weights=plants["weight"] if weights is None else weights)


def technologies(plants: pd.DataFrame) -> pd.DataFrame:
    """National averages."""
    rows = []
    for technology, group in plants.groupby("technology"):
        first = group.iloc[0]
        follows = [v for v, names in FOLLOWERS.items() if technology.startswith(tuple(names))]
        fuel = re.search("naturalgas.*|[^_]*$", first["fuel"])  # without its region
        row = first[["technology", "kind", "weather", "new_build", "can_retire", "committed"]]
        row["variable"] = follows[0] if follows else None
        row["fuel"] = fuel[0]
        for column in AVERAGED:
            row[column] = rounded(average(group, column), 3 if "efficiency" in column else 2)
        rows.append(row)
    return pd.DataFrame(rows)


def sites(plants: pd.DataFrame) -> pd.DataFrame:
    """Each zone's existing fleets, and its supply curves in a few steps of equal size."""
    rows = []
    limited = plants[np.isfinite(plants["max_mw"])]
    for (zone, technology), group in limited.groupby(["zone", "technology"]):
        yearly = group["invest_usd_per_mw_yr"] + group["fixed_usd_per_mw_yr"]
        group = group.iloc[np.argsort((yearly / group["capacity_factor"]).to_numpy())]
        tiers = TIERS if technology.startswith(("LandbasedWind", "UtilityPV")) else 1
        reached = np.r_[0, group["weight"].cumsum()]
        for tier in range(tiers):
            mw = np.diff(np.clip(reached, *(reached[-1] * np.array([tier, tier + 1]) / tiers)))
            cost = average(group, "invest_usd_per_mw_yr", mw) / 1000
            factor = round(average(group, "capacity_factor", mw), 2)
            rows.append((zone, technology, rounded(round(mw.sum() / 1000, 1)), round(cost), factor))
    columns = ["zone", "technology", "gw", "invest_usd_per_kw_yr", "capacity_factor"]
    return pd.DataFrame(rows, columns=columns).query("gw > 0")


def zones(system: System, plants: pd.DataFrame) -> pd.DataFrame:
    """Demand, the reserve margin and the relative cost of building."""
    margins = system.zones.filter(like="reserve:")
    thermal = plants[plants["new_build"] & (plants["kind"] == "thermal")]
    cost = thermal["invest_usd_per_mw_yr"]
    relative = cost / cost.groupby(thermal["technology"]).transform("mean")
    columns = {
        "demand_gw": (hourly_demand(system).mean(axis=1) / 1000).map(rounded),
        "reserve_region": margins.to_numpy().argmax(1) + 1,
        "reserve_margin": margins.max(axis=1).round(2),
        "thermal_cost_factor": relative.groupby(thermal["zone"]).mean().round(2),
    }
    return pd.DataFrame(columns, system.zones.index).reset_index()


def lines(system: System) -> pd.DataFrame:
    """The corridors."""
    given = system.lines
    return given[["start", "end"]].assign(
        gw=(given["existing_mw"] / 1000).round(1).map(rounded),
        invest_usd_per_kw_yr=(given["invest_usd_per_mw_yr"] / 1000).map(rounded),
        loss=given["loss"].round(2),
    )


def latent_series(system: System, plants: pd.DataFrame, variable: str) -> pd.DataFrame:
    """The inverse of what `weather.Weather` does to a latent series; a column for each zone."""
    if variable == "demand":
        demand = hourly_demand(system).T
        return np.log(demand / demand.mean())
    found = {}
    for zone, place in figures("geography", "zone").iterrows():
        here = plants[plants["zone"] == zone]
        groups = (here[here["technology"].str.startswith(name)] for name in FOLLOWERS[variable])
        if (group := next((group for group in groups if len(group)), None)) is None:
            continue
        output = mean_profile(system, group)
        if variable == "solar":
            output = weather.by_day(output) / weather.by_day(weather.clear_sky(place, len(output)))
        found[zone] = ndtri(np.clip(output, 0.01, 0.99))
    return pd.DataFrame(found)


def fit(terms: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    """Least squares; a row for each term."""
    return pd.DataFrame(np.linalg.lstsq(terms, values)[0], terms.columns, values.columns)


def bands(variable: str, noise: pd.DataFrame, size: pd.Series) -> list[tuple]:
    """Each band's share of the variance, and its correlation distance.

    The distance is the one that gives the interconnections' totals the right variance, with
    zones weighted by `size`.
    """
    region, weight = zone_map()["region"][noise.columns].to_numpy(), size[noise.columns].to_numpy()
    pairs = np.outer(weight, weight) * (region[:, None] == region)
    spectrum, band = np.fft.rfft(noise.to_numpy().T), weather.band_of(len(noise))
    distance = weather.distances_km(figures("geography", "zone").loc[noise.columns])
    rows = []
    for number, longest in enumerate(weather.BAND_EDGES_H[1:]):
        part = np.fft.irfft(spectrum * (band == number), len(noise))
        seen = np.corrcoef(part)
        reach = min(
            range(50, 5000, 50),
            key=lambda km, seen=seen: abs(
                ((weather.correlation(distance, km) - seen) * pairs).sum()
            ),
        )
        rows.append((variable, longest, round(part.var(), 3), reach))
    return rows


def coupling(noise: pd.DataFrame, driver: pd.DataFrame) -> np.ndarray:
    """The mean and seasonal swing of one daily noise's weight in another, over whole regions."""
    region = zone_map()["region"]
    follower, leader = (frame.T.groupby(region).mean().to_numpy() for frame in (noise, driver))
    follower, leader = (
        values / values.std(axis=1, keepdims=True) for values in (follower, weather.by_day(leader))
    )
    terms = np.stack([leader.ravel(), (leader * weather.winter(len(noise))).ravel()], axis=1)
    return np.linalg.lstsq(terms, follower.ravel())[0].round(2)


def weather_figures(system: System, plants: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The shapes, bands and couplings of `weather.Weather`."""
    shapes, band_rows, couplings, noises = {}, [], [], {}
    for variable in weather.VARIABLES:
        latent = latent_series(system, plants, variable)
        terms, spread_terms = weather.shape_terms(len(latent)), weather.spread_terms(len(latent))
        shape = fit(terms, latent)
        rest = latent - terms @ shape
        if variable == "demand":
            # Within a day, much of what is left is a fixed pattern that the shape misses. Drawn
            # as noise, it would inflate the peaks.
            rest = (rest + weather.by_day(rest.to_numpy().T).T) / 2
        spread = fit(spread_terms, rest.abs() * rest.std() / rest.abs().mean())
        noise = rest / np.maximum(spread_terms @ spread, 1e-3)
        noises[variable] = noise = noise / noise.std()
        shapes[variable] = pd.concat([shape, spread]).T.round(2) + 0.0
        if variable == "demand":
            size = hourly_demand(system).mean(axis=1)
        else:
            following = plants["technology"].str.startswith(tuple(FOLLOWERS[variable]))
            size = plants[following].groupby("zone")["weight"].sum()
        band_rows += bands(variable, noise, size)
        for driver in DRIVERS.get(variable, []):
            couplings.append((variable, driver, *coupling(noise, noises[driver])))
    return {
        "shapes": pd.concat(shapes, names=["variable", "zone"]).reset_index(),
        "bands": pd.DataFrame(band_rows, columns=["variable", "longest_h", "share", "reach_km"]),
        "couplings": pd.DataFrame(couplings, columns=["variable", "driver", "mean", "winter"]),
    }


def write_figures(system: System) -> None:
    """Rewrite the example's summary figures."""
    plants = described(system)
    tables = {
        "technologies": technologies(plants),
        "sites": sites(plants),
        "zones": zones(system, plants),
        "lines": lines(system),
    }
    for name, table in (tables | weather_figures(system, plants)).items():
        table.to_csv(FOLDER / f"{name}.csv", index=False, float_format="%g")


def statistics(system: System) -> pd.DataFrame:
    """A column for each interconnection, and one for the whole."""
    regions = {"US": list(system.zones.index)} | zone_map().groupby("region").groups
    return pd.DataFrame({name: region_statistics(system, list(z)) for name, z in regions.items()})


def misfit(example: pd.DataFrame, real: pd.DataFrame) -> float:
    """The root mean square error in net load, lulls, correlations and peak demand.

    Regions are weighted by their demand.
    """
    errors = (example - real).filter(regex="^net load|worst week|correlation", axis=0)
    errors.loc["net load, mean daily deficit"] *= 10  # a tenth the size of the others
    errors.loc["peak"] = (example / real - 1).loc["demand, peak GW"]
    return float(np.average((errors**2).mean(), weights=real.loc["demand, mean GW"]) ** 0.5)


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--seeds", type=int, default=0)
    arguments = parser.parse_args()
    system = load_system(arguments.case)
    if arguments.write:
        write_figures(system)
    real = statistics(system)
    if arguments.seeds:
        scores = [misfit(statistics(build_example(s)), real) for s in range(arguments.seeds)]
        print(pd.Series(scores).nsmallest(8).round(3), f"median {np.median(scores):.3f}", sep="\n")
    example = build_example()
    both = pd.concat({"real": real, "example": statistics(example)}, axis=1)
    print(both.swaplevel(axis=1).sort_index(axis=1).round(2).to_string())
    neighbours = list(zip(system.lines["start"], system.lines["end"], strict=True))
    for name, compared in (("real", system), ("example", example)):
        print(f"daily wind of neighbours, {name}: {wind_correlation(compared, neighbours):.2f}")


if __name__ == "__main__":
    main()
