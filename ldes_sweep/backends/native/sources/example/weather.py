"""Synthetic hourly weather and demand.

Each variable is a function of a latent series in each zone: a smooth seasonal and daily shape,
plus Gaussian noise. The noise is drawn band by band in frequency, each band with its own share of
the variance and its own correlation distance, so that lulls last days and span many zones.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ldes_sweep.backends.native.sources.example.summary import figures

HOURS = 8760
#: In the order in which they are drawn: each may be correlated with those before it.
VARIABLES = ("wind", "offshore", "solar", "hydro", "demand")
#: The edges of the noise's bands, as periods in hours. Slower change is in the seasonal shape.
BAND_EDGES_H = (2, 12, 36, 96, 240, 720, 2600)
#: How much a site's own noise adds to its zone's.
_SITE_NOISE = 0.25
_CLEAR_SKY_OUTPUT = 0.92
_KM_PER_DEGREE = 111


def shape_terms(hours: int) -> pd.DataFrame:
    """The terms of a seasonal and daily shape. The year starts on a Sunday, in Eastern time."""
    hour = np.arange(hours)
    year, day = 2 * np.pi * hour / HOURS, 2 * np.pi * hour / 24
    terms = {"level": np.ones(hours), "weekend": np.isin(hour // 24 % 7, (0, 6)).astype(float)}
    for name, angle, scale, harmonics in (
        ("year", year, 1, 3),
        ("day", day, 1, 4),
        ("winter_day", day, winter(hours), 2),
        ("solstice_day", day, 2 * winter(hours) ** 2 - 1, 1),
    ):
        for k in range(1, harmonics + 1):
            terms[f"{name}_cos{k}"] = scale * np.cos(k * angle)
            terms[f"{name}_sin{k}"] = scale * np.sin(k * angle)
    return pd.DataFrame(terms)


def spread_terms(hours: int) -> pd.DataFrame:
    """The terms of the noise's standard deviation, which changes with the season."""
    season = winter(hours)
    return pd.DataFrame(
        {"spread": np.ones(hours), "spread_cos1": season, "spread_cos2": 2 * season**2 - 1}
    )


def winter(hours: int) -> np.ndarray:
    """1 in mid-January and -1 in mid-July."""
    return np.cos(2 * np.pi * (np.arange(hours) - 15 * 24) / HOURS)


def clear_sky(place: pd.Series, hours: int) -> np.ndarray:
    """The output of tracking panels under a clear sky, per MW."""
    hour = np.arange(hours)
    latitude = np.radians(place["north_deg"])
    declination = -np.radians(23.44) * np.cos(2 * np.pi * (hour + 240) / HOURS)
    angle = np.radians(15 * (hour % 24 - 11.7) - (place["west_deg"] - 75))
    height = np.sin(latitude) * np.sin(declination)
    height = height + np.cos(latitude) * np.cos(declination) * np.cos(angle)
    return _CLEAR_SKY_OUTPUT * np.tanh(4 * np.maximum(height, 0))


def distances_km(places: pd.DataFrame) -> np.ndarray:
    """Between each pair of zones, on a flat map."""
    north, west = places["north_deg"].to_numpy(), places["west_deg"].to_numpy()
    across = (west[:, None] - west) * np.cos(np.radians(north.mean()))
    return _KM_PER_DEGREE * np.hypot(north[:, None] - north, across)


def correlation(distance_km: np.ndarray, reach_km: float) -> np.ndarray:
    """Of the noise in two zones."""
    return np.exp(-((distance_km / reach_km) ** 1.3))


def band_of(hours: int) -> np.ndarray:
    """The band of each frequency of a real FFT; the number of bands where it is in none."""
    period = hours / np.maximum(np.arange(hours // 2 + 1), 1e-9)
    return np.searchsorted(BAND_EDGES_H[1:], period)


def by_day(values: np.ndarray) -> np.ndarray:
    """Each hour's value replaced by its day's mean."""
    return values.reshape(*values.shape[:-1], -1, 24).mean(-1).repeat(24, -1)


@dataclass(frozen=True)
class _Latent:
    shape: np.ndarray
    spread: np.ndarray
    noise: np.ndarray


class Weather:
    """One seeded year. Profiles are rounded, so that they are the same on every machine."""

    def __init__(self, seed: int) -> None:
        # RandomState's stream, unlike the default generator's, is fixed across NumPy releases.
        self._random = np.random.RandomState(seed)
        places = figures("geography", "zone")
        self._clear_sky = {zone: clear_sky(place, HOURS) for zone, place in places.iterrows()}
        self._bands = figures("bands", "variable")
        shapes, couplings = figures("shapes", "variable", "zone"), figures("couplings")
        terms, spreads = shape_terms(HOURS), spread_terms(HOURS)
        self._latent: dict[tuple[str, str], _Latent] = {}
        noises: dict[str, np.ndarray] = {}
        for variable in VARIABLES:
            noise = self._noise(variable, distances_km(places))
            noises[variable] = _couple(noise, couplings[couplings["variable"] == variable], noises)
            given = shapes.loc[variable]
            shape, spread = (given[t.columns].to_numpy() @ t.to_numpy().T for t in (terms, spreads))
            noise = noises[variable][places.index.get_indexer(given.index)]
            for zone, *latent in zip(given.index, shape, spread, noise, strict=True):
                self._latent[variable, zone] = _Latent(*latent)

    def demand(self, zone: str, mean_mw: float) -> np.ndarray:
        """Hourly MW."""
        latent = self._latent["demand", zone]
        relative = np.exp(latent.shape + latent.spread * latent.noise)
        return np.round(relative * mean_mw / relative.mean())

    def profile(self, variable: str, zone: str, capacity_factor: float) -> np.ndarray:
        """One site's hourly output per MW."""
        latent = self._latent[variable, zone]
        # The zone's noise from another time of year has the right spectrum, and is unrelated.
        own = np.roll(latent.noise, self._random.randint(HOURS // 4, 3 * HOURS // 4))
        level = latent.shape + latent.spread * (latent.noise + _SITE_NOISE * own)
        top = self._clear_sky[zone] if variable == "solar" else np.ones(HOURS)
        level += _shift(level[::5], top[::5], capacity_factor)
        return np.round(top * ndtr(level), 3)

    def _noise(self, variable: str, distance_km: np.ndarray) -> np.ndarray:
        """A series of unit variance for each place."""
        band = band_of(HOURS)
        spectrum = np.zeros((len(distance_km), len(band)), dtype=complex)
        bands = self._bands.loc[variable]
        for number, (share, reach) in enumerate(bands[["share", "reach_km"]].to_numpy()):
            inside = np.flatnonzero(band == number)
            # Within a band the power falls with frequency, as it does from band to band.
            power = share / inside / (1 / inside).sum()
            real, imaginary = self._random.standard_normal((2, len(distance_km), len(inside)))
            mixing = np.linalg.cholesky(correlation(distance_km, reach))
            spectrum[:, inside] = (mixing @ real + 1j * (mixing @ imaginary)) * np.sqrt(power)
        noise = np.fft.irfft(spectrum, HOURS)
        return noise / noise.std(axis=1, keepdims=True)


class Years:
    """Seeded years, end to end. They differ in their weather, and not in their annual means."""

    def __init__(self, seeds: Iterable[int]) -> None:
        self._years = [Weather(seed) for seed in seeds]

    def demand(self, zone: str, mean_mw: float) -> np.ndarray:
        return np.concatenate([year.demand(zone, mean_mw) for year in self._years])

    def profile(self, variable: str, zone: str, capacity_factor: float) -> np.ndarray:
        return np.concatenate([y.profile(variable, zone, capacity_factor) for y in self._years])


def _couple(own: np.ndarray, couplings: pd.DataFrame, drivers: dict[str, np.ndarray]) -> np.ndarray:
    """Mix in other variables' daily noise, by weights that change with the season."""
    mixed, left = np.zeros_like(own), np.ones(HOURS)
    for row in couplings.itertuples():
        weight = row.mean + row.winter * winter(HOURS)
        driver = by_day(drivers[row.driver])
        mixed += weight * driver / driver.std(axis=1, keepdims=True)
        left -= weight**2
    return mixed + np.sqrt(left) * own


def _shift(level: np.ndarray, top: np.ndarray, mean: float) -> float:
    """What to add to a latent series to give its output a mean, by Newton's method."""
    shift = 0.0
    for _ in range(4):
        slope = np.mean(top * np.exp(-((level + shift) ** 2) / 2)) / np.sqrt(2 * np.pi)
        shift += min(max((mean - np.mean(top * ndtr(level + shift))) / slope, -1), 1)
    return shift
