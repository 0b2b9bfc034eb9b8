"""The one place where a system's MW and USD become the LP's units."""

from dataclasses import replace

import pandas as pd

from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.units import PRICE, Units

#: The columns in MW or tonnes whose names do not end in their unit.
_AMOUNTS = ("limit", "mw_per_rad")


def units_of(system: System) -> Units:
    return Units.for_peak(float(system.demand.sum("zone").max()))


def in_units(system: System, units: Units) -> System:
    """The system in the LP's units. Its columns keep their names."""
    options = system.options
    return replace(
        system,
        resources=_table(system.resources, units),
        lines=_table(system.lines, units),
        segments=_table(system.segments, units),
        policies=_table(system.policies, units),
        demand=system.demand / units.mw,
        fuel_prices=system.fuel_prices / PRICE,
        forced_mw={region: mw / units.mw for region, mw in system.forced_mw.items()},
        options=replace(
            options,
            virtual_usd_per_mwh=options.virtual_usd_per_mwh / PRICE,
            co2_usd_per_t=options.co2_usd_per_t / PRICE,
        ),
    )


def _table(table: pd.DataFrame, units: Units) -> pd.DataFrame:
    converted = {}
    for name in table:
        if ":" in name:
            continue
        if "usd" in name:
            converted[name] = table[name] / PRICE
        elif name in _AMOUNTS or (name.endswith(("_mw", "_mwh")) and "_per_" not in name):
            converted[name] = table[name] / units.mw
    return table.assign(**converted)
