"""The one place where MW and USD become the LP's units, and back.

The LP counts power in GW, energy in GWh, CO2 in kt and money in millions of USD, which keeps its
coefficients near 1. A system that peaks below 1 GW has all four units made smaller alike.
"""

from dataclasses import dataclass, replace
from math import floor, log10

import pandas as pd

from ldes_sweep.system.data import System

#: USD per MWh, per MW-year or per tonne in one unit of any price in the LP.
PRICE = 1000.0
#: The columns in MW or tonnes whose names do not end in their unit.
_AMOUNTS = ("limit", "mw_per_rad")


@dataclass(frozen=True)
class Units:
    """What one unit of the LP stands for."""

    mw: float  # also MWh and tonnes

    @property
    def usd(self) -> float:
        return self.mw * PRICE

    @classmethod
    def of(cls, system: System) -> "Units":
        return cls.for_peak(float(system.demand.sum("zone").max()))

    @classmethod
    def for_peak(cls, demand_mw: float) -> "Units":
        return cls(10.0 ** min(3, floor(log10(demand_mw))) if demand_mw > 0 else 1.0)

    def convert(self, system: System) -> System:
        """The system in the LP's units. Its columns keep their names."""
        options = system.options
        return replace(
            system,
            resources=self._table(system.resources),
            lines=self._table(system.lines),
            segments=self._table(system.segments),
            policies=self._table(system.policies),
            demand=system.demand / self.mw,
            fuel_prices=system.fuel_prices / PRICE,
            forced_mw={region: mw / self.mw for region, mw in system.forced_mw.items()},
            options=replace(
                options,
                virtual_usd_per_mwh=options.virtual_usd_per_mwh / PRICE,
                co2_usd_per_t=options.co2_usd_per_t / PRICE,
            ),
        )

    def _table(self, table: pd.DataFrame) -> pd.DataFrame:
        converted = {}
        for name in table:
            if ":" in name:
                continue
            if "usd" in name:
                converted[name] = table[name] / PRICE
            elif name in _AMOUNTS or (name.endswith(("_mw", "_mwh")) and "_per_" not in name):
                converted[name] = table[name] / self.mw
        return table.assign(**converted)
