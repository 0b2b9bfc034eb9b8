"""What each resource burns: one fuel at one heat rate, a curve of fuel use, or a mix of fuels."""

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.sources.genx.hourly import NO_FUEL
from ldes_sweep.backends.native.system.data import Cofuel, FuelLine
from ldes_sweep.tabular.cells import key
from ldes_sweep.tabular.findings import Findings, some, suggestion
from ldes_sweep.tabular.tables import ANY, FLAG, FRACTION, NOT_NEGATIVE, POSITIVE, Range, Table

_HEAT_RATE = "Heat_Rate_MMBTU_per_MWh"
_FUEL_COUNT = Range("a whole number, 1 or more", 1, 1000, whole=True)
_SLOPE, _POINT = "PWFU_Heat_Rate_MMBTU_per_MWh_", "PWFU_Load_Point_MW_"
_NO_LOAD = "PWFU_Fuel_Usage_Zero_Load_MMBTU_per_h"


def read_burning(
    source: Table, kinds: np.ndarray, committed: np.ndarray, known: list[str] | None, gate: Gate
) -> dict[str, np.ndarray]:
    """The fuel columns of ``System.resources``. `known` is None if the fuels cannot be read."""
    several = source.numbers("Multi_Fuels", FLAG, 0) == 1
    several &= kinds != "electrolyser"
    single = ~several & (kinds != "electrolyser")
    fuel = np.full(len(source), "", dtype=object)
    fuel[single] = _fuels(source.where(single), "Fuel", known)
    rate = source.numbers(_HEAT_RATE, NOT_NEGATIVE, 0, fuel != "")
    if "Fuel" not in source:
        burning = source.numbers(_HEAT_RATE, ANY, 0, (kinds == "thermal") & single) > 0
        source.remark(burning, _HEAT_RATE, "has no effect, since there is no column Fuel")
    data = {"fuel": fuel, "heat_rate_mmbtu_per_mwh": rate}
    data |= {name: np.full(len(source), None) for name in ("fuel_mix", "fuel_curve")}
    if several.any():
        rows = source.where(several)
        fuel[several] = _fuels(rows, "Fuel1", known)
        rate[several] = rows.numbers("Heat_Rate1_MMBTU_per_MWh", POSITIVE)
        if gate.allows("multi_fuel"):
            data["fuel_mix"][several] = _mixes(rows, known)
    _read_curves(source, data, committed, gate)
    source.flag(
        pd.notna(data["fuel_mix"]) & pd.notna(data["fuel_curve"]),
        "Multi_Fuels",
        "a plant cannot have both several fuels and a fuel curve; remove one, or give `--ignore "
        "piecewise_fuel` (in a grid, `ignore: [piecewise_fuel]`)",
    )
    return data


def _mixes(rows: Table, known: list[str] | None) -> np.ndarray:
    """Each plant's fuels. Their CO2 contents are filled in once the fuel table is read."""
    counts = np.nan_to_num(rows.numbers("Num_Fuels", _FUEL_COUNT))
    mixes = np.empty(len(rows), dtype=object)
    mixes.fill(())
    # GenX gives every plant as many fuels as the one with the most.
    for n in range(1, int(counts.max()) + 1):
        column = f"Heat_Rate{n}_MMBTU_per_MWh"
        listed = counts >= n
        rates = np.fmax(
            rows.numbers(column, POSITIVE, rows=listed),
            rows.reporting_to(Findings()).numbers(column, POSITIVE, rows=~listed),
        )
        at = np.flatnonzero(rates > 0)
        using = rows.where(rates > 0)
        shares = [
            using.numbers(f"Fuel{n}_{end}_Cofire_Level{when}", FRACTION, default)
            for when in ("", "_Start")
            for end, default in (("Min", 0), ("Max", 1))
        ]
        fuels = _fuels(using, f"Fuel{n}", known)
        using.remark(fuels == "", f"Fuel{n}", "names no fuel, so this one is free")
        for place, fuel, *own in zip(at, fuels, *shares, strict=True):
            mixes[place] += (Cofuel(fuel, float(rates[place]), 0.0, *map(float, own)),)
    return mixes


def _fuels(source: Table, column: str, known: list[str] | None) -> np.ndarray:
    """Each resource's fuel, or ""."""
    given = source.texts(column, "")
    keys = [key(name) for name in given]
    none = np.array([name in ("", key(NO_FUEL)) for name in keys], dtype=bool)
    if known is not None:
        none &= ~np.isin(given, known)  # "None" is among them where it has a price
        source.flag(
            ~none & ~np.isin(keys, [key(name) for name in known]),
            column,
            lambda at: (
                f"Fuels_data.csv has no fuel {given[at]!r}"
                + (suggestion(given[at], known) or f"; give {NO_FUEL}, or one of {some(known)}")
            ),
        )
    if column == "Fuel" and column in source:
        burning = source.numbers(_HEAT_RATE, ANY, 0, given == "") > 0
        message = f"is empty, but there is a heat rate; give a fuel or {NO_FUEL}"
        source.flag(burning, column, message)
    return np.where(none, "", given)


def _read_curves(
    source: Table, data: dict[str, np.ndarray], committed: np.ndarray, gate: Gate
) -> None:
    numbers = source.numbered(_SLOPE)
    if not numbers:
        return
    rate, burning = data["heat_rate_mmbtu_per_mwh"], data["fuel"] != ""
    if "piecewise_fuel" in gate.ignore and (burning & committed & (rate > 0)).any():
        gate.allows("piecewise_fuel")
        burning &= rate == 0  # only these need their curves
    slopes = np.array(
        [
            source.numbers(f"{_SLOPE}{n}", NOT_NEGATIVE, rows=burning, needed=committed)
            for n in numbers
        ]
    )
    curved = (slopes > 0).any(0)
    unused = curved & ~(committed & (_NO_LOAD in source))
    source.remark(
        unused & ((rate == 0) | committed),
        f"{_SLOPE}{numbers[0]}",
        lambda at: (
            f"GenX uses a fuel curve only for a committed plant with {_NO_LOAD}, so "
            f"{_HEAT_RATE} applies, which is {rate[at]:g}"
        ),
    )
    curved &= ~unused
    if not curved.any():
        return
    rows, slopes = source.where(curved), slopes[:, curved]
    offsets = _offsets(rows, numbers, slopes) / rows.numbers("Cap_Size", POSITIVE, 1)
    # The heat rate stands in for the curve where that is ignored, or commitment is turned off.
    rate[curved] = np.where(rate[curved] == 0, (slopes + offsets).max(0), rate[curved])
    if gate.allows("piecewise_fuel"):
        for at, slope, offset in zip(np.flatnonzero(curved), slopes.T, offsets.T, strict=True):
            lines = map(FuelLine, slope.tolist(), offset.tolist())
            floor = [FuelLine(0.0, 0.0)] if offset[0] < 0 else []
            data["fuel_curve"][at] = (*floor, *(line for line in lines if any(line)))


def _offsets(rows: Table, numbers: list[int], slopes: np.ndarray) -> np.ndarray:
    """By piece and plant, the MMBtu an hour at which the piece's line meets no load."""
    offsets = [rows.numbers(_NO_LOAD)]
    for at, number in enumerate(numbers[:-1]):
        used = slopes[at + 1] > 0
        falling = used & (slopes[at + 1] < slopes[: at + 1].max(0))
        message = "is below an earlier piece's; give heat rates that rise with the load"
        rows.flag(falling, f"{_SLOPE}{numbers[at + 1]}", message)
        point = rows.numbers(f"{_POINT}{number}", NOT_NEGATIVE, rows=used)
        offsets.append(np.where(used, offsets[-1] + (slopes[at] - slopes[at + 1]) * point, 0))
    return np.array(offsets)
