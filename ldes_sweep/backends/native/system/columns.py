"""Every property of a resource or a line: its default, unit, range and meaning.

The system's tables, the edits, the reader of plain tables and their manual page all come from here.
"""

from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.tabular.tables import ANY, EFFICIENCY, FRACTION, NOT_NEGATIVE, POSITIVE, Range

KINDS = (
    *("thermal", "vre", "must_run", "hydro", "storage", "flex", "connection", "inverter"),
    "electrolyser",
)

#: Power, energy and charging capacity, by the unit in their columns' names.
CAPACITY_UNITS = ("mw", "mwh", "charge_mw")
#: Each overnight cost, and the annual cost that follows from it.
OVERNIGHT = {
    "capex_usd_per_kw": "invest_usd_per_mw_yr",
    "capex_usd_per_kwh": "invest_usd_per_mwh_yr",
    "capex_usd_per_charge_kw": "invest_usd_per_charge_mw_yr",
}
FINANCE = ("life_yr", "discount_rate")
#: What only `adequacy` reads.
OUTAGES = ("unit_mw", "forced_outage_rate", "repair_time_h")


@dataclass(frozen=True)
class Property:
    """The default's type is the property's. A default of `inf` is no limit, or no value."""

    default: Any
    unit: str
    meaning: str
    #: The kinds of resource on which it has an effect.
    kinds: tuple[str, ...] = KINDS
    allowed: Range = NOT_NEGATIVE
    #: A number outside this range, other than 0, is probably in another unit.
    usual: Range = ANY
    #: What a blank cell of a plain table means, where that is not the default.
    blank: str = ""
    editable: bool = True


_STORE, _THERMAL, _FLEX = ("storage",), ("thermal",), ("flex",)
_BURNING = ("thermal", "vre", "must_run", "hydro", "storage")
_RAMPING = ("thermal", "hydro", "electrolyser")
_OFFERING = ("thermal", "vre", "hydro", "storage")
_SITE = ("connection", "inverter")
_USUAL = "That of its kind"

_PER_MW = Range("a cost per kW is 1,000 times smaller, and an overnight cost larger", 500, 2e6)
_PER_MWH = Range("a cost per kWh is 1,000 times smaller, and an overnight cost larger", 40, 1e5)
_OM_PER_MWH = replace(_PER_MWH, low=10)
_PER_KW = Range("a cost per MW is 1,000 times larger, and one in millions smaller", 10, 30_000)
_PER_KWH = Range("a cost per MWh is 1,000 times larger", 0, 3000)
_RAMP = Range("a percentage, or a rate in MW, is larger", 0, 1)
_HEAT = Range("a rate in Btu/kWh is 1,000 times larger, and an efficiency is under 1", 3.4, 40)
_CARBON = Range("gas has 0.053 and coal 0.096; kg, lb and t/MWh give larger numbers", -0.15, 0.15)
_LEAK = Range("a percentage, or a loss per day, is larger", 0, 0.02)
_FUEL = Range("gas costs about 4, and oil about 20", 0, 80)


def _fixed(default: Any, meaning: str) -> Property:
    return Property(default, "", meaning, editable=False)


def _fraction(default: float, meaning: str, kinds: tuple[str, ...], **more: Any) -> Property:
    return Property(default, "fraction", meaning, kinds, FRACTION, **more)


def _efficiency(meaning: str, kinds: tuple[str, ...]) -> Property:
    return Property(1.0, "fraction", meaning, kinds, EFFICIENCY)


def _capacity(name: str, what: str, kinds: tuple[str, ...]) -> dict[str, Property]:
    unit, small = ("MWh", "kWh") if name == "mwh" else ("MW", "kW")
    usual = (_PER_MWH, _OM_PER_MWH, _PER_KWH) if name == "mwh" else (_PER_MW, _PER_MW, _PER_KW)
    costs = (
        (f"invest_usd_per_{name}_yr", f"{unit}-yr", f"Annual investment cost of new {what}"),
        (f"fixed_usd_per_{name}_yr", f"{unit}-yr", f"Fixed O&M of all {what}"),
        (f"capex_usd_per_{name.replace('mw', 'kw')}", small, f"Overnight cost of new {what}"),
    )
    blank = "`existing_mw` × the duration, if that is fixed" if name == "mwh" else ""
    blank = "`existing_mw` × `charge_ratio`" if name == "charge_mw" else blank
    return {
        f"existing_{name}": Property(0.0, unit, f"The {what} that exists", kinds, blank=blank),
        f"min_{name}": Property(0.0, unit, f"The least {what}, old and new together", kinds),
        f"max_{name}": Property(inf, unit, f"The most {what}, old and new together", kinds),
        **{
            column: Property(0.0, f"USD/{per}", meaning, kinds, usual=own)
            for (column, per, meaning), own in zip(costs, usual, strict=True)
        },
    }


#: Every column of ``System.resources`` but the policies'.
PROPERTIES = {
    "zone": _fixed("", "A column of `demand`"),
    "kind": _fixed("", "One of KINDS"),
    "technology": Property("", "", "What edits select and results group by", blank="Its name"),
    "weather": _fixed("", "`solar` or `wind`, for binning, clustering and co-location"),
    "profile": _fixed("", "A label of System.profiles; with none, it is always available"),
    "new_build": Property(False, "", "May be built", blank="true with an investment cost"),
    "can_retire": Property(False, "", "May be retired, to save its fixed O&M"),
    **_capacity("mw", "power", KINDS),
    **_capacity("mwh", "energy capacity", _STORE),
    **_capacity("charge_mw", "charging power", _STORE),
    "life_yr": Property(inf, "years", "Over which overnight costs are repaid", KINDS, POSITIVE),
    "discount_rate": _fraction(inf, "The real rate at which they are repaid", KINDS),
    "lifetime_yr": _fixed(inf, "In a chain of stages, the age at which new capacity retires"),
    "variable_usd_per_mwh": Property(0.0, "USD/MWh", "Variable O&M of output", KINDS, ANY),
    "charge_usd_per_mwh": Property(
        0.0, "USD/MWh", "The cost of charging, or of deferring demand", _STORE + _FLEX, ANY
    ),
    "fuel": Property("", "", "The fuel's name", _BURNING),
    "heat_rate_mmbtu_per_mwh": Property(0.0, "MMBtu/MWh", "Fuel burnt", _BURNING, usual=_HEAT),
    "co2_t_per_mmbtu": Property(0.0, "t/MMBtu", "CO2, before capture", _BURNING, ANY, _CARBON),
    "biomass": Property(False, "", "The fuel's carbon counts as taken from the air", _BURNING),
    "capture_fraction": _fraction(0.0, "CO2 captured in running", _BURNING),
    "start_capture_fraction": _fraction(0.0, "CO2 captured in starting", _THERMAL),
    "disposal_usd_per_t": Property(0.0, "USD/t", "The cost of captured CO2", _BURNING, ANY),
    "min_power": _fraction(0.0, "The least output, of capacity or of what is online", _RAMPING),
    "ramp_up": Property(1.0, "fraction", "The most rise in an hour", _RAMPING, usual=_RAMP),
    "ramp_down": Property(1.0, "fraction", "The most fall in an hour", _RAMPING, usual=_RAMP),
    "fuel_mix": _fixed(None, "Cofuels, in place of fuel, heat rate and CO2, which are the first's"),
    "fuel_curve": _fixed(None, "FuelLines, in place of the heat rate while the plant is committed"),
    "regulation_share": _fraction(0.0, "The most capacity offered for regulation", _OFFERING),
    "spinning_share": _fraction(0.0, "The most capacity offered as spinning reserve", _OFFERING),
    "regulation_usd_per_mwh": Property(0.0, "USD/MWh", "The price of regulation", _OFFERING),
    "spinning_usd_per_mwh": Property(0.0, "USD/MWh", "The price of spinning reserve", _OFFERING),
    "committed": Property(
        False, "", "Has linearised commitment", _THERMAL, blank="true with any of the next four"
    ),
    "start_usd_per_mw": Property(0.0, "USD/MW", "The cost of a start", _THERMAL),
    "start_mmbtu_per_mw": Property(0.0, "MMBtu/MW", "The fuel for a start", _THERMAL),
    "up_time_h": Property(0.0, "h", "The least time online", _THERMAL),
    "down_time_h": Property(0.0, "h", "The least time offline", _THERMAL),
    "asymmetric": Property(
        False, "", "Charging has its own capacity", _STORE, blank="true with any figure for that"
    ),
    "charge_ratio": Property(0.0, "", "Above 0, fixes charging power over power", _STORE),
    "linked": Property(False, "", "Carries energy between periods", ("storage", "hydro")),
    "ldes": _fixed(False, "The storage that is being valued"),
    "charge_efficiency": _efficiency("Energy stored, of energy drawn", _STORE),
    "discharge_efficiency": _efficiency(
        "Energy delivered, of energy released", ("storage", "hydro", "flex")
    ),
    "self_discharge_per_h": _fraction(0.0, "Stored energy lost each hour", _STORE, usual=_LEAK),
    "min_duration_h": Property(0.0, "h", "The least energy capacity over power", _STORE),
    "max_duration_h": Property(inf, "h", "The most energy capacity over power", _STORE),
    "reservoir_h": Property(0.0, "h", "The reservoir over power; 0 is no limit", ("hydro",)),
    "max_delay_h": Property(0.0, "h", "How late demand may be served", _FLEX),
    "max_advance_h": Property(0.0, "h", "How early demand may be served", _FLEX),
    "hydrogen_mwh_per_t": Property(0.0, "MWh/t", "Power used for hydrogen", ("electrolyser",)),
    "hydrogen_usd_per_t": Property(0.0, "USD/t", "What hydrogen sells for", ("electrolyser",)),
    "retrofit_group": Property("", "", "The group in which it may be retired for a retrofit"),
    "retrofit_of": Property("", "", "The group whose retired capacity it is built from"),
    "retrofit_efficiency": _efficiency("MW built for each MW retired", KINDS),
    "site": _fixed("", "The co-located site that it is a part of"),
    "behind_inverter": _fixed(False, "It is on the site's DC side"),
    "inverter_efficiency": _efficiency("One way, between DC and AC", _SITE),
    "site_ratio": Property(0.0, "", "Fixes MW over the inverter's, or the connection's", _SITE),
    "own_credit": _fixed(inf, "Its credit in a reserve margin that the grid adds"),
    "unit_mw": Property(0.0, "MW", "The size of one unit, for `adequacy`", blank=_USUAL),
    "forced_outage_rate": _fraction(inf, "The time that a unit is out", KINDS, blank=_USUAL),
    "repair_time_h": Property(0.0, "h", "An outage's mean length", blank=_USUAL),
}

#: What edits and plain tables may give too, from which columns are worked out.
DERIVED = {
    "total_fixed_usd_per_kw_yr": Property(
        0.0,
        "USD/kW-yr",
        "Investment and fixed O&M of power together, in place of both",
        usual=Range("a cost per MW is 1,000 times larger", 0, 2500),
    ),
    "fuel_usd_per_mmbtu": Property(0.0, "USD/MMBtu", "The fuel's price", _BURNING, usual=_FUEL),
    "reserve_credit": _fraction(0.0, "What counts toward the reserve margin", KINDS, blank=_USUAL),
}

#: Every column of ``System.lines`` but the policies'. Flow from `start` to `end` is forward.
LINE_PROPERTIES = {
    "start": _fixed("", "The zone at one end"),
    "end": _fixed("", "The zone at the other"),
    "existing_mw": Property(0.0, "MW", "The capacity that exists, either way"),
    "max_new_mw": Property(0.0, "MW", "The most to add", blank="No limit with a cost, else 0"),
    "invest_usd_per_mw_yr": Property(
        0.0, "USD/MW-yr", "Annual cost of new capacity", usual=replace(_PER_MW, low=300)
    ),
    "loss": _fraction(0.0, "Flow lost", KINDS, usual=Range("a percentage is larger", 0, 0.3)),
    "mw_per_rad": Property(0.0, "MW/rad", "Above 0, the line obeys DC power flow"),
    "max_angle_rad": _fixed(inf, "The most difference in angle between its ends"),
}


def annual_costs(rows: pd.DataFrame) -> dict[str, pd.Series]:
    """The investment costs, which follow from the overnight costs in the rows that have those.

    annual = overnight · rate / (1 − (1 + rate)^−life)
    """
    known = np.isfinite(rows[list(FINANCE)]).all(axis=1)
    life, rate = (rows[name].where(known, 1.0) for name in FINANCE)
    recovery = (rate / -np.expm1(-life * np.log1p(rate))).where(rate > 0, 1 / life)
    return {
        annual: (1000 * rows[name] * recovery).where(known & (rows[name] > 0), rows[annual])
        for name, annual in OVERNIGHT.items()
    }


def conflicts(rows: pd.DataFrame) -> dict[tuple[str, str], pd.Series]:
    """By a column and what is wrong with it, the resources that no plan could satisfy."""
    faults = {
        ("min_duration_h", "is above max_duration_h"): rows.min_duration_h > rows.max_duration_h
    }
    for unit in CAPACITY_UNITS:
        low, high, existing = (rows[f"{part}_{unit}"] for part in ("min", "max", "existing"))
        faults[f"min_{unit}", f"is above max_{unit}"] = low > high
        unreachable = (low > existing) & ~rows["new_build"]
        faults[f"min_{unit}", f"is above existing_{unit}, with no new build"] = unreachable
        stays = (existing > high) & ~rows["can_retire"]
        faults[f"existing_{unit}", f"is above max_{unit}, with no retirement"] = stays
    overnight = (rows[list(OVERNIGHT)] > 0).any(axis=1)
    for name in FINANCE:
        faults[name, "is missing, and an overnight cost needs it"] = overnight & np.isinf(
            rows[name]
        )
    return faults
