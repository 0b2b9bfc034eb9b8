"""A case's system on the real hours of any years of its series, and its fleet's model there."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import xarray as xr

from ldes_sweep.adequacy.fleet import Fleet
from ldes_sweep.backends.units import Units
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings
from ldes_sweep.solve.from_linopy import Matrix
from ldes_sweep.valuation.portfolio import Portfolio
from ldes_sweep.years import YEAR_H

#: The first and the last year. None is the whole series.
Years = tuple[int, int] | None


def asking(settings: Settings) -> str:
    """The setting that a message names."""
    return "operation" if settings.operation else "adequacy"


@dataclass(frozen=True)
class Storage:
    """Anything that has a level. Its arrays are on (part, step)."""

    name: str
    valued: bool
    #: The columns that add up to its level.
    levels: np.ndarray
    #: The rows that add up, by these factors, to: level − kept · level before + flows = inflow.
    rows: np.ndarray
    factors: np.ndarray
    #: Whether it only counts towards a limit on the whole series, as a stock of fuel or CO2 does.
    is_limit: bool = False


@dataclass(frozen=True)
class FleetModel:
    """The model of a fixed fleet on one chronology, with what it takes to cut it into windows."""

    matrix: Matrix
    units: Units
    #: By step: how long it lasts, and the hours of a year that it stands for.
    hours: np.ndarray
    weights: np.ndarray
    stores: list[Storage]
    #: By column: the MW of lost load, and of shortfall in hourly requirements, in each unit.
    unserved: np.ndarray
    shortfall: np.ndarray
    lost_load_usd_per_mwh: float
    #: By row: whether a window with no solution may break it; whether it is an hourly requirement.
    soft: np.ndarray
    priced: np.ndarray
    #: The rows of the power balance, and of any reserve margins.
    markets: list[np.ndarray]
    #: By row: what makes a year's figure of a limit on the whole series.
    per_year: np.ndarray


def whole_years(spans: Callable[[], dict[int, slice]], hours: float, key: str) -> dict[int, slice]:
    """Empty for a series of about a year or less that cannot be cut. `key` is for the message."""
    try:
        return spans()
    except InputError as error:
        if hours > 1.5 * YEAR_H:
            raise InputError(
                *(each.replace("weather_year", key) for each in error.problems)
            ) from None
        return {}


class Weather(Protocol):
    """Making one is cheap. It raises `InputError` where the series is no chronology."""

    @property
    def steps(self) -> int:
        """Of the whole series."""

    @property
    def years(self) -> dict[int, slice]:
        """The steps of each whole year. Empty where the series cannot be cut into years."""

    def check_outages(self) -> None:
        """Refuse what the simulation of adequacy cannot follow."""

    def with_outages(self, solution: xr.Dataset) -> Fleet:
        """What the case built, on the whole series, for that simulation."""

    @property
    def prices_lost_load(self) -> bool: ...

    def fleet(self, years: Years, portfolio: Portfolio, shortfall_usd: float | None) -> FleetModel:
        """The case's own sites, at these capacities. Hourly requirements may fall short."""
