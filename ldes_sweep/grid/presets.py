"""The performance of real storage technologies, each with its public source.

Presets have no costs. Those depend on the year, the site and the currency, and are what a
break-even cost is compared with.
"""

from dataclasses import dataclass
from math import sqrt
from typing import Literal

PresetName = Literal[
    "iron_air", "hydrogen_cavern", "compressed_air", "flow_battery", "pumped_hydro"
]

_PNNL = (
    "Viswanathan et al., 2022 Grid Energy Storage Technology Cost and Performance Assessment "
    "(PNNL-33283), p. {}, as tabulated in PyPSA's technology-data; the duration is this "
    "project's choice"
)


@dataclass(frozen=True)
class Preset:
    title: str
    #: Hours of output at full power.
    delivered_h: float
    charge_efficiency: float
    discharge_efficiency: float
    source: str
    #: MW of charging per MW of discharging, where they are separate machines.
    charge_ratio: float | None = None
    #: Whether it is sold at one duration only.
    fixed_duration: bool = False
    #: The range that its source gives for the most full-power hours a year. It is not imposed.
    full_power_h_per_yr: tuple[float, float] | None = None

    @property
    def round_trip_efficiency(self) -> float:
        return round(self.charge_efficiency * self.discharge_efficiency, 12)

    def hours_on_surface(self, basis: str) -> float:
        """The duration of the store that delivers as much, with its losses split evenly."""
        return self.delivered_h / (sqrt(self.round_trip_efficiency) if basis == "stored" else 1.0)


PRESETS = {
    "iron_air": Preset(
        "Iron-air",
        100.0,
        0.71,
        0.60,
        "Form Energy's modelling recommendations for Europe, 31 March 2023, table 1: "
        "the middle of each range",
        fixed_duration=True,
        full_power_h_per_yr=(1500, 2000),
    ),
    "hydrogen_cavern": Preset(
        "Hydrogen cavern", 100.0, 0.6963, 0.4869, _PNNL.format(111), charge_ratio=1.0
    ),
    "compressed_air": Preset("Compressed air", 24.0, sqrt(0.52), sqrt(0.52), _PNNL.format(59)),
    "flow_battery": Preset("Flow battery", 10.0, sqrt(0.65), sqrt(0.65), _PNNL.format(42)),
    "pumped_hydro": Preset("Pumped hydro", 10.0, sqrt(0.80), sqrt(0.80), _PNNL.format(68)),
}

#: The settings that a preset stands for.
PRESET_KEYS = (
    *("duration_h", "duration_basis", "charge_ratio"),
    *("round_trip_efficiency", "charge_efficiency", "discharge_efficiency"),
)
