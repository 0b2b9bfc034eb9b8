"""Pick representative periods as GenX does: three extremes, and clusters of the rest."""

import hashlib
import warnings
from collections.abc import Callable
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from ldes_sweep.backends.interface import PeriodMap
from ldes_sweep.backends.native.periods.apply import flat, require_chronological
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.errors import InputError

#: How many times k-means starts afresh. The best start is kept.
RESTARTS = 10
#: Raise it whenever the same series would give other periods.
_METHOD_VERSION = 1


class PeriodPicker:
    """Made once from the system as read, so that every zoning and edit shares its period maps."""

    def __init__(self, system: System, say: Callable[[str], None] | None = None) -> None:
        """`say` hears of each clustering before it starts."""
        self._system, self.say = system, say
        self._points: dict[int, np.ndarray] = {}
        self._maps: dict[tuple[int, int, int, str], PeriodMap] = {}

    @cached_property
    def fingerprint(self) -> str:
        """A digest of everything that the choice of periods depends on."""
        digest = hashlib.sha256(f"{_METHOD_VERSION} {self._system.demand[0].size}".encode())
        for row in self._varying():
            digest.update(row.tobytes())
        for weather in ("solar", "wind"):
            digest.update(self._availability(weather).tobytes())
        digest.update(flat(self._system.demand).sum(axis=0).tobytes())
        return digest.hexdigest()

    def pick(
        self, periods: int, period_hours: int, seed: int = 0, method: str = "kmeans"
    ) -> PeriodMap:
        """Exactly `periods` periods, the extremes among them."""
        key = (periods, period_hours, seed if method == "kmeans" else 0, method)
        if key not in self._maps:
            self._maps[key] = self._pick(*key)
        return self._maps[key]

    def check(self, periods: int, period_hours: int) -> None:
        """Raise what `pick` would, without clustering."""
        hours = require_chronological(self._system)
        steps = hours // period_hours
        if not 1 <= periods <= steps:
            raise InputError(
                f"periods: {periods} periods of {period_hours} h do not fit in {hours} h of data;"
                f" give at most {steps}, shorter periods, or full"
            )

    def _pick(self, periods: int, length: int, seed: int, method: str) -> PeriodMap:
        self.check(periods, length)
        steps = self._system.demand[0].size // length
        # One period at least must be left to stand for the ordinary ones.
        extremes = self._extremes(steps, length)[: periods - 1]
        stands_for = np.arange(steps)
        if periods < steps:
            if self.say is not None:
                self.say(f"Picking {periods:,} of {steps:,} periods of {length} h")
            rest = np.setdiff1d(stands_for, extremes)
            points = self._coordinates(steps, length)[rest]
            labels = _cluster(points, periods - len(extremes), seed, method)
            for label in np.unique(labels):
                members = rest[labels == label]
                stands_for[members] = members[_nearest_to_centre(points[labels == label])]
        origins, sequence = np.unique(stands_for, return_inverse=True)
        return PeriodMap(
            length, origins, sequence, int(sequence[extremes[0]]) if extremes else None
        )

    def _varying(self) -> list[np.ndarray]:
        system = self._system
        arrays = (system.demand, system.profiles, system.fuel_prices)
        return [row for array in arrays for row in flat(array) if np.ptp(row) > 0]

    def _availability(self, weather: str) -> np.ndarray:
        """By hour, the sum of the profiles of all the resources that depend on this weather."""
        resources, profiles = self._system.resources, self._system.profiles
        labels = resources.loc[resources["weather"] == weather, "profile"]
        values, total = flat(profiles), np.zeros(self._system.demand[0].size)
        for row in profiles.indexes["profile"].get_indexer(labels[labels != ""]):
            total += values[row]
        return total

    def _extremes(self, steps: int, length: int) -> list[int]:
        """The steps of peak demand, least sun and least wind, in that order and without repeats."""

        def by_step(values: np.ndarray) -> np.ndarray:
            return values[: steps * length].reshape(steps, length)

        found = [by_step(flat(self._system.demand).sum(axis=0)).max(axis=1).argmax()]
        for weather in ("solar", "wind"):
            energy = by_step(self._availability(weather)).sum(axis=1)
            if np.ptp(energy) > 0:
                found.append(energy.argmin())
        return list(dict.fromkeys(map(int, found)))

    def _coordinates(self, steps: int, length: int) -> np.ndarray:
        """Each step's standardised series as one point, in no more dimensions than there are steps.

        The eigenvectors of the Gram matrix keep every distance, so the clusters are the same.
        """
        if length not in self._points:
            rows = self._varying()
            cube = np.zeros((steps, max(len(rows), 1), length))
            for place, row in enumerate(rows):
                standard = (row[: steps * length] - row.mean()) / row.std()
                cube[:, place] = standard.reshape(steps, length)
            points = cube.reshape(steps, -1)
            if points.shape[1] > steps:
                with threadpool_limits(1):
                    spread, axes = np.linalg.eigh(points @ points.T)
                points = axes * np.sqrt(spread.clip(min=0))
            self._points[length] = points
        return self._points[length]


def _cluster(points: np.ndarray, count: int, seed: int, method: str) -> np.ndarray:
    """Labels of exactly `count` clusters."""
    from tsam.algorithms.clustering import assign_clusters
    from tsam.config import KMeans

    # The thread limit reaches only libraries that are loaded, and tsam loads this one late.
    import sklearn.cluster  # noqa: F401  # isort: skip

    how = KMeans(n_init=RESTARTS, random_state=seed % 2**32) if method == "kmeans" else method
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Number of distinct clusters")
        labels = assign_clusters(points, count, how)  # type: ignore[arg-type]
    # Identical periods can leave clusters empty. Splitting the largest then costs no accuracy.
    for label in range(labels.max() + 1, count):
        labels[np.flatnonzero(labels == np.bincount(labels).argmax())[-1]] = label
    return labels


def _nearest_to_centre(points: np.ndarray) -> int:
    """Ties, as in every cluster of two, go to the earliest and not to rounding error."""
    distance = ((points - points.mean(axis=0)) ** 2).sum(axis=1)
    return int(np.argmax(distance <= distance.min() * (1 + 1e-7) + 1e-7))
