"""Fuel F that is not a fixed multiple of output p: along a curve, or from a mix.

A committed plant with a curve, and u online, burns the most that any of its pieces k gives:

    F[t] ≥ slope[k] · p[t] + idle[k] · u[t]

A plant with a mix chooses among its fuels i, for running and (with start fuel s) for starting:

    Σ F[i, t] / heat_rate[i] = p[t],        min_share[i] · Σ F ≤ F[i, t] ≤ max_share[i] · Σ F
    Σ S[i, t] = s[t],                       likewise, with the shares for starting

These flows are in MMBtu. Their roles are `curve`, `mix_<i>` and `start_mix_<i>`.
"""

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.model.builder import (
    Linear,
    ModelBuilder,
    column,
    pick,
    sparse,
    total,
)
from ldes_sweep.backends.native.system.data import Cofuel, FuelLine, System

#: Stands in where a plant has fewer fuels than another.
_NO_FUEL = Cofuel("", 1.0, 0.0, max_share=0.0, max_start_share=0.0)


def on_curve(system: System, rows: pd.DataFrame) -> pd.Series:
    """The plants whose curve is in force. Without commitment, a plant burns at its heat rate."""
    committed = rows["committed"] & (rows["kind"] == "thermal") & system.options.commitment
    return committed & rows["fuel_curve"].notna()


def _cofuels(rows: pd.DataFrame, place: int) -> pd.DataFrame:
    parts = [mix[place] if place < len(mix) else _NO_FUEL for mix in rows["fuel_mix"]]
    return pd.DataFrame(parts, rows.index)


def burnt(system: System, rows: pd.DataFrame, role: str) -> pd.DataFrame | None:
    """What a unit of a flow burns: `mmbtu`, `fuel`, `co2_t_per_mmbtu` and the share `captured`."""
    own, single = rows[["fuel", "co2_t_per_mmbtu"]], rows["fuel_mix"].isna()
    captured = rows["start_capture_fraction" if role.startswith("start") else "capture_fraction"]
    if role == "output":
        flat = single & ~on_curve(system, rows)
        return own.assign(mmbtu=rows["heat_rate_mmbtu_per_mwh"] * flat, captured=captured)
    if role == "start":
        return own.assign(mmbtu=rows["start_mmbtu_per_mw"] * single, captured=captured)
    if role == "curve":
        return own.assign(mmbtu=1.0, captured=captured)
    if role.startswith(("mix_", "start_mix_")):
        return _cofuels(rows, int(role.rpartition("_")[2])).assign(mmbtu=1.0, captured=captured)
    return None


def add_fuel_use(builder: ModelBuilder) -> None:
    """The plants' output must be in place already."""
    for role in ("output", "start"):
        for flow in list(builder.flows.get(role, [])):
            rows = builder.rows_of(flow)
            if len(mixed := rows[rows["fuel_mix"].notna()]):
                _add_mix(builder, mixed, pick(flow, mixed), starting=role == "start")
            if role == "output" and len(curved := rows[on_curve(builder.system, rows)]):
                _add_curve(builder, curved, pick(flow, curved))


def _add_curve(builder: ModelBuilder, rows: pd.DataFrame, output: Linear) -> None:
    fuel, online = (
        builder.hourly("curve", rows),
        sparse(pick(builder.model.variables["online"], rows)),
    )
    builder.record("curve", fuel)
    counts = xr.DataArray(rows["fuel_curve"].map(len))
    for place in range(int(counts.max())):
        lines = [FuelLine(*curve[min(place, len(curve) - 1)]) for curve in rows["fuel_curve"]]
        slope, idle = (column(pd.DataFrame(lines, rows.index), name) for name in FuelLine._fields)
        builder.require(
            f"curve_{place}", fuel - slope * output - idle * online >= 0, counts > place
        )


def _add_mix(builder: ModelBuilder, rows: pd.DataFrame, flow: Linear, starting: bool) -> None:
    role, shares = ("start_mix", "start_share") if starting else ("mix", "share")
    name = f"{role}_{len(builder.flows.get(f'{role}_0', []))}"
    parts = [_cofuels(rows, place) for place in range(rows["fuel_mix"].map(len).max())]
    fuels = [
        builder.hourly(
            f"{name}_{i}", rows, upper=xr.where(column(part, f"max_{shares}"), np.inf, 0)
        )
        for i, part in enumerate(parts)
    ]
    heat = total(fuels)
    if starting:
        builder.require(f"{name}_heat", heat - column(rows, "start_mmbtu_per_mw") * flow == 0)
    else:
        rates = (column(part, "heat_rate_mmbtu_per_mwh") for part in parts)
        made = total([fuel / rate for fuel, rate in zip(fuels, rates, strict=True)])
        builder.require(f"{name}_heat", made - flow == 0)
    for i, (fuel, part) in enumerate(zip(fuels, parts, strict=True)):
        builder.record(f"{role}_{i}", fuel)
        least, most = column(part, f"min_{shares}"), column(part, f"max_{shares}")
        builder.require(f"{name}_{i}_least", fuel - least * heat >= 0, least > 0)
        builder.require(f"{name}_{i}_most", fuel - most * heat <= 0, (most > 0) & (most < 1))
