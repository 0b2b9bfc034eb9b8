"""A fleet as the simulation sees it: plants, stores and one-way lines, at numbered nodes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ldes_sweep.grid.ldes import Technology
from ldes_sweep.valuation.warnings import CaseWarning
from ldes_sweep.years import YEAR_H, whole_years

#: One number, or one for each hour.
Amount = float | np.ndarray
#: A capacity below this share of the peak demand is the solver's tolerance, as is such a shortfall.
NOTHING = 1e-6
LOOP_FLOWS = CaseWarning(
    "adequacy_simplified",
    "power flow",
    "The simulation lets each line carry up to its limit, while the case's own flows divide round "
    "loops by their impedances. Where lines are full in a shortfall, the loss of load is too low.",
)


class Outage(NamedTuple):
    """How the units of a resource fail."""

    unit_mw: float
    forced_outage_rate: float
    repair_time_h: float
    #: The names of those of the three that the system did not give.
    defaults: str = ""


NO_OUTAGE = Outage(0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Plant:
    node: int
    mw: float
    #: Its output for each MW that works.
    profile: Amount = 1.0
    outage: Outage = NO_OUTAGE
    technology: str = ""
    #: Whether its technology's ELCC is wanted, as that of wind and solar is.
    rated: bool = False


@dataclass(frozen=True)
class Store:
    """Storage, a reservoir or flexible demand. Energy is counted as the output that it gives."""

    node: int
    mw: float
    charge_mw: float
    energy_mwh: Amount
    round_trip: float = 1.0
    kept_per_h: float = 1.0
    #: The share of `mw` that it can give in an hour.
    profile: Amount = 1.0
    inflow_mw: Amount = 0.0
    outage: Outage = NO_OUTAGE
    technology: str = ""
    rated: bool = False
    #: Whether it is a part of the storage that the case values.
    valued: bool = False
    #: Only to say how many hours are stored, for the hours that it delivers.
    discharge_efficiency: float = 1.0
    max_full_power_h_per_yr: float | None = None

    @property
    def cycles(self) -> bool:
        """Whether it is short and efficient, as a battery is."""
        is_short = bool(np.max(self.energy_mwh) <= 24.001 * self.mw)
        return is_short and self.round_trip >= 0.7 and self.charge_mw > 0

    def scaled(self, factor: float) -> "Store":
        sizes = ("mw", "charge_mw", "energy_mwh", "inflow_mw")
        return replace(self, **{name: factor * getattr(self, name) for name in sizes})

    def limited(self, technology: Technology | None) -> "Store":
        """Under the vendor's terms that a grid gives."""
        if technology is None:
            return self
        return replace(
            self,
            profile=self.profile * technology.availability,
            charge_mw=self.charge_mw * technology.availability,
            max_full_power_h_per_yr=technology.max_full_power_h_per_yr,
        )


@dataclass(frozen=True)
class Line:
    """It takes up to `mw` times `profile` from `start`, and gives a share of that to `end`."""

    start: int
    end: int
    mw: float
    efficiency: float = 1.0
    profile: Amount = 1.0
    outage: Outage = NO_OUTAGE
    technology: str = ""


@dataclass(frozen=True)
class Fleet:
    #: MW on (zone, hour). The zones are the first nodes.
    demand: np.ndarray
    #: By zone.
    regions: Sequence[str]
    plants: Sequence[Plant] = ()
    stores: Sequence[Store] = ()
    lines: Sequence[Line] = ()
    #: For each further node, such as a co-located site: its zone, and the share of its power that
    #: arrives there. None where nothing there is rated.
    sites: Sequence[tuple[int, float] | None] = ()
    #: When each hour starts, if that is known.
    times: np.ndarray | None = None
    #: What the system has that the simulation follows only roughly.
    warnings: Sequence[CaseWarning] = ()
    #: In the order of discharging, a store that does not cycle counts as no longer than this.
    long_counts_as_h: float = np.inf

    @property
    def hours(self) -> int:
        return self.demand.shape[1]

    @property
    def years(self) -> float:
        return whole_years(self.hours) or self.hours / YEAR_H

    @cached_property
    def peak_mw(self) -> float:
        return float(self.demand.sum(axis=0).max())

    @cached_property
    def shares(self) -> np.ndarray:
        """Each zone's share of what is added for the whole system, by its own peak demand."""
        peaks = self.demand.max(axis=1).clip(min=0.0)
        return peaks / peaks.sum()

    def home(self, node: int) -> tuple[int, float]:
        """A node's zone, and the share of its power that arrives there."""
        found = (node, 1.0) if node < len(self.demand) else self.sites[node - len(self.demand)]
        assert found is not None
        return found


def reservoir(node: int, mw: float, inflow_mw: np.ndarray, energy_mwh: float = np.inf) -> Store:
    """One with no limit holds a year's inflow."""
    if np.isinf(energy_mwh):
        energy_mwh = float(inflow_mw.mean()) * min(len(inflow_mw), YEAR_H)
    return Store(node, mw, 0.0, energy_mwh, inflow_mw=inflow_mw)
