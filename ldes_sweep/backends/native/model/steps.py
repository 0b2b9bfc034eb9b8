"""Time steps of unequal length Δ. Every flow is constant within a step, and a level is at its end.

With no durations every step is one hour, and nothing here adds any work to the model.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr


@dataclass(frozen=True)
class Steps:
    #: Hours on (period, hour), or None where each step is one hour.
    durations: np.ndarray | None
    time: list[pd.Index]

    @property
    def hours(self) -> xr.DataArray:
        return xr.DataArray(1.0 if self.durations is None else self.durations, self._coords)

    @property
    def merged(self) -> bool:
        """Whether any step is longer than an hour."""
        return self.durations is not None and bool((self.durations > 1).any())

    @property
    def _coords(self) -> list[pd.Index]:
        return [] if self.durations is None else self.time

    @property
    def apart(self) -> xr.DataArray:
        """The hours from the middle of the step before to the middle of this one."""
        hours = self.hours
        return hours if self.durations is None else (hours + hours.roll(hour=1)) / 2

    def over(self, rate: Any) -> Any:
        """What an hourly rate adds up to over each step."""
        return rate if self.durations is None else rate * self.hours

    def gained(self, inflow: Any, kept: xr.DataArray) -> Any:
        """What is left of an inflow at its step's end, where a share `kept` survives each hour."""
        if self.durations is None:
            return inflow
        lost = 1.0 - kept
        return inflow * xr.where(
            lost > 0, (1.0 - kept**self.hours) / lost.where(lost > 0), self.hours
        )

    def _lengths(self, reach: float, direction: int) -> np.ndarray:
        """On (period, hour, k): the length of the step k away, for enough steps to span `reach`."""
        count = max(1, int(reach))
        if self.durations is None:
            return np.ones((1, 1, count + 1))
        shifts = range(count + 1)
        return np.stack([np.roll(self.durations, -direction * k, axis=1) for k in shifts], axis=-1)

    def since(self, hours: xr.DataArray) -> np.ndarray:
        """For `window`: the lengths of the steps that began less than `hours` before each middle.

        A step always counts itself, unless `hours` is under 1.
        """
        whole = np.floor(hours.to_numpy())[:, None, None, None]
        lengths = self._lengths(whole.max(), -1)[..., :-1]
        elapsed = lengths.cumsum(axis=-1) - lengths[..., :1] / 2
        elapsed[..., 0] = 0.0
        return _trimmed(lengths * (elapsed < whole))

    def _overlap(self, hours: xr.DataArray, ahead: bool) -> tuple[np.ndarray, np.ndarray]:
        """How much of each step is within `hours` of each step's end, and its whole length."""
        whole = np.floor(hours.to_numpy())[:, None, None, None]
        lengths = self._lengths(whole.max(), 1 if ahead else -1)
        lengths = lengths[..., 1:] if ahead else lengths[..., :-1]
        return np.clip(whole - (lengths.cumsum(axis=-1) - lengths), 0.0, lengths), lengths

    def touching(self, hours: xr.DataArray, ahead: bool) -> np.ndarray:
        """For `window`: the lengths of the steps that reach within `hours` of each step's end."""
        overlap, lengths = self._overlap(hours, ahead)
        return _trimmed(lengths * (overlap > 0))

    def summed(self, series: xr.DataArray, hours: xr.DataArray, ahead: bool) -> xr.DataArray:
        """Each resource's series, summed over just the `hours` after or before each step's end."""
        overlap = _trimmed(self._overlap(hours, ahead)[0])
        around = series.to_numpy()[..., neighbours(series.sizes["hour"], overlap.shape[-1], ahead)]
        return series.copy(data=(around * overlap).sum(axis=-1))


def neighbours(steps: int, count: int, ahead: bool) -> np.ndarray:
    """On (step, k): the `count` steps after each, or itself and those before it, in a circle."""
    away = np.arange(count)
    return (np.arange(steps)[:, None] + (away + 1 if ahead else -away)) % steps


def _trimmed(shares: np.ndarray) -> np.ndarray:
    return shares[..., : max(1, int(shares.any(axis=(0, 1, 2)).sum()))]
