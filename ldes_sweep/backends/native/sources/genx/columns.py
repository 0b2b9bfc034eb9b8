"""Which GenX column gives each column of ``System.resources``, and for which kinds."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.tabular.cells import column_key
from ldes_sweep.tabular.findings import Findings
from ldes_sweep.tabular.tables import (
    ANY,
    EFFICIENCY,
    FLAG,
    FRACTION,
    NOT_NEGATIVE,
    POSITIVE,
    Range,
    Table,
)
from ldes_sweep.valuation.warnings import series

_ALL = (
    "thermal",
    "vre",
    "must_run",
    "hydro",
    "storage",
    "flex",
    "connection",
    "idle",
    "electrolyser",
)
_RAMPING = ("thermal", "hydro", "electrolyser")
_THERMAL, _STORAGE, _FLEX = ("thermal",), ("storage",), ("flex",)
#: A solver's feasibility tolerance, in a model that counts in GW.
_ROUNDING_MW = 1e-3
_HOURS = Range("a number of hours, 0 or more", 0)
#: GenX takes a least time below 0 as it takes 0.
_LEAST_HOURS = _HOURS.tolerating()
#: A little above 1 is how a store that also burns fuel is written; far above may be a percentage.
GAIN = EFFICIENCY.tolerating(1e-12, 2)
_GAIN_OR_0 = EFFICIENCY.tolerating(0, 2)
_INVESTMENT = re.compile(r"capex|capital_?cost|inv(est|_?cost)|overnight|annuity", re.IGNORECASE)


class Column(NamedTuple):
    """A numeric column. It is required where GenX has no default for it."""

    ours: str
    genx: str
    kinds: tuple[str, ...]
    allowed: Range
    default: float | None


COLUMNS = (
    Column("variable_usd_per_mwh", "Var_OM_Cost_per_MWh", _ALL, ANY, 0),
    Column("charge_usd_per_mwh", "Var_OM_Cost_per_MWh_In", ("storage", "flex"), ANY, 0),
    Column("min_power", "Min_Power", _RAMPING, FRACTION.tolerating(-1, 1), 0),
    Column("ramp_up", "Ramp_Up_Percentage", _RAMPING, NOT_NEGATIVE, 1),
    Column("ramp_down", "Ramp_Dn_Percentage", _RAMPING, NOT_NEGATIVE, 1),
    Column("start_usd_per_mw", "Start_Cost_per_MW", _THERMAL, NOT_NEGATIVE.tolerating(), 0),
    Column("start_mmbtu_per_mw", "Start_Fuel_MMBTU_per_MW", _THERMAL, NOT_NEGATIVE, 0),
    Column("up_time_h", "Up_Time", _THERMAL, _LEAST_HOURS, 0),
    Column("down_time_h", "Down_Time", _THERMAL, _LEAST_HOURS, 0),
    Column("linked", "LDS", ("storage", "hydro"), FLAG, 0),
    Column("charge_efficiency", "Eff_Up", _STORAGE, _GAIN_OR_0, 1),
    Column("discharge_efficiency", "Eff_Down", ("storage", "hydro"), GAIN, 1),
    Column("self_discharge_per_h", "Self_Disch", _STORAGE, FRACTION, None),
    Column("min_duration_h", "Min_Duration", _STORAGE, _LEAST_HOURS, None),
    Column("max_duration_h", "Max_Duration", _STORAGE, _HOURS, None),
    Column("reservoir_h", "Hydro_Energy_to_Power_Ratio", ("hydro",), ANY, 0),
    Column("discharge_efficiency", "Flexible_Demand_Energy_Eff", _FLEX, _GAIN_OR_0, None),
    Column("max_delay_h", "Max_Flexible_Demand_Delay", _FLEX, _HOURS, None),
    Column("max_advance_h", "Max_Flexible_Demand_Advance", _FLEX, _HOURS, None),
    Column("hydrogen_mwh_per_t", "Hydrogen_MWh_Per_Tonne", ("electrolyser",), POSITIVE, None),
    Column("hydrogen_usd_per_t", "Hydrogen_Price_Per_Tonne", ("electrolyser",), ANY, None),
)

#: These apply to any resource that has a fuel.
FUEL_COLUMNS = (
    Column("biomass", "Biomass", _ALL, FLAG, 0),
    Column("capture_fraction", "CO2_Capture_Fraction", _ALL, FRACTION, 0),
    Column("start_capture_fraction", "CO2_Capture_Fraction_Startup", _ALL, FRACTION, 0),
    Column("disposal_usd_per_t", "CCS_Disposal_Cost_per_Metric_Ton", _ALL, ANY, 0),
)


class Capacity(NamedTuple):
    """GenX's five columns for one capacity: a plant's MW, a store's MWh, a site's solar MW, …"""

    existing: str
    least: str
    most: str
    invest: str
    fixed: str

    @classmethod
    def named(cls, capacity: str, invest: str, fixed: str | None = None) -> "Capacity":
        """The columns, from the parts in which their names differ."""
        limits = (f"{word}_{capacity}" for word in ("Existing", "Min", "Max"))
        existing, least, most = limits
        return cls(existing, least, most, f"Inv_{invest}", f"Fixed_OM_{fixed or invest}")


POWER = Capacity.named("Cap_MW", "Cost_per_MWyr")
ENERGY = Capacity.named("Cap_MWh", "Cost_per_MWhyr")
CHARGE = Capacity.named("Charge_Cap_MW", "Cost_Charge_per_MWyr")


def refuse_misspelt(source: Table, known: Collection[str], gate: Gate) -> None:
    """Refuse a column that is nearly one of `known`, which would fall back to its default."""
    close = source.near_misses(known)
    for name, meant in close.items():
        cause = f"{source.path}: column {name} is unknown"
        if re.search("Cost|Fuel|Heat_Rate", meant):  # to ignore it would make something free
            gate.findings.problems.append(f"{cause}; rename it to {meant}, or remove it")
        else:
            gate.refuse_unknown(name, cause, f"rename it to {meant}", f"{meant} has its default")
    for name, meant in source.near_misses(known, 0.85).items():
        if name not in close:
            source.note(f"column {name} is not read; if it is meant for {meant}, rename it")
    for meant in known:
        for name in source.spellings(meant):
            if name.casefold() != meant.casefold():
                source.note(f"column {name} is read as {meant}; GenX would not find it")


def warn_of_unread_costs(
    source: Table, unpriced: np.ndarray, known: Collection[str], gate: Gate
) -> None:
    """`unpriced` rows may be built with no investment cost. Another column may hold theirs."""
    quiet, read = source.reporting_to(Findings()), set(map(column_key, known))
    for name in dict.fromkeys(source.header):
        if _INVESTMENT.search(name) and column_key(name) not in read:
            names = quiet.texts("Resource")[unpriced & (quiet.numbers(name) > 0)]
            gate.warnings.extend(series.unread_cost(source.path.name, name, names, POWER.invest))


def barely_above(values: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """True where a limit is passed by no more than rounding, which GenX's solvers let through."""
    return (values > limits) & (values <= limits * (1 + 1e-6) + _ROUNDING_MW)


def read_capacity(
    source: Table,
    names: Capacity,
    unit: str,
    rows: np.ndarray,
    new_build: np.ndarray,
    can_retire: np.ndarray,
    *,
    zero_is_limit: bool = False,
) -> dict[str, np.ndarray]:
    """Our five columns for the capacity in `unit` (mw, mwh or charge_mw); NaN outside `rows`.

    A negative limit is none. A maximum of 0 bars new build, but for the parts of a co-located
    site, where it is a limit like any other.
    """
    required = None if names is POWER else 0
    existing = source.numbers(names.existing, NOT_NEGATIVE, required, rows)
    least = np.maximum(source.numbers(names.least, ANY, 0, rows), 0)
    most = source.numbers(names.most, ANY, -1, rows)
    most = np.where(most < 0, np.inf, most if zero_is_limit else np.where(most, most, existing))
    most = np.where(~can_retire & barely_above(existing, most), existing, most)
    source.flag(
        (existing > most) & ~can_retire,
        names.most,
        lambda at: (
            f"is {most[at]:g}, below the {existing[at]:g} that exists and cannot retire; raise it"
        ),
    )
    reach = np.where(new_build, most, np.minimum(most, existing))
    least = np.where(barely_above(least, reach), reach, least)
    source.flag(
        least > reach,
        names.least,
        lambda at: (
            f"is {least[at]:g}, above the {reach[at]:g} that New_Build and {names.most} allow; "
            "lower it"
        ),
    )
    return {
        f"existing_{unit}": existing,
        f"min_{unit}": least,
        f"max_{unit}": most,
        f"invest_usd_per_{unit}_yr": source.numbers(names.invest, ANY, 0, rows, needed=new_build),
        f"fixed_usd_per_{unit}_yr": source.numbers(names.fixed, ANY, 0, rows),
    }
