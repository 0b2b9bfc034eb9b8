"""The units of a linear program.

The LP counts power in GW, energy in GWh, CO2 in kt and money in millions of USD, which keeps its
coefficients near 1. A system that peaks below 1 GW has all four units made smaller alike.
"""

from dataclasses import dataclass
from math import floor, log10

#: USD per MWh, per MW-year or per tonne in one unit of any price in the LP.
PRICE = 1000.0


@dataclass(frozen=True)
class Units:
    """What one unit of the LP stands for."""

    mw: float  # also MWh and tonnes

    @property
    def usd(self) -> float:
        return self.mw * PRICE

    @classmethod
    def for_peak(cls, demand_mw: float) -> "Units":
        return cls(10.0 ** min(3, floor(log10(demand_mw))) if demand_mw > 0 else 1.0)
