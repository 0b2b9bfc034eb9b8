"""A case's rows, memory and time, without building it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.backends.interface import Size
from ldes_sweep.backends.native.model.renewables import pools
from ldes_sweep.backends.native.system.data import Options, System
from ldes_sweep.years import YEAR_H

#: A general solver's time over the built-in one's, to which the estimates are fitted.
_SLOWER = 30


def structure(edited: System) -> list[Any]:
    """Edited systems that agree in this, and in their options, share one estimate."""
    r = edited.resources
    columns = [r[name].tolist() for name in ("technology", "linked", "committed", "new_build")]
    rows = _rows_per_hour(replace(edited, options=Options(commitment=True))).tolist()
    return [*columns, rows, edited.policies.index.tolist()]


def _stocks(system: System) -> int:
    """How many levels a store has."""
    return 2 if system.policy_names("reserve") and system.options.virtual_discharge else 1


def _committed(system: System) -> pd.Series:
    r = system.resources
    return r["committed"] & (r["kind"] == "thermal") & system.options.commitment


def _rows_per_hour(system: System) -> pd.Series:
    """By resource. Wind and solar share theirs, which are counted by pool."""
    r = system.resources
    kind, committed = r["kind"], _committed(system)
    by_kind = {"thermal": 1, "electrolyser": 1, "hydro": 2, "flex": 3, "connection": 3}
    rows = kind.map(by_kind | {"inverter": 1, "storage": 3 + _stocks(system)}).fillna(0)
    uneven = committed & ((r["profile"] != "") | (r["up_time_h"] < 1))
    limits = sum(1 * (uneven | (r[ramp] < 1)) for ramp in ("ramp_up", "ramp_down"))
    limits += r["min_power"] > 0
    rows += limits * kind.isin(["thermal", "electrolyser", "hydro"]) + r["asymmetric"]
    rows += committed * (3 + (r["up_time_h"] < 1) + r["fuel_curve"].map(_count))
    rows += (1 + committed) * r["fuel_mix"].map(_count)
    if system.policy_names("operating"):
        services = 1 * (r["regulation_share"] > 0) + (r["spinning_share"] > 0)
        rows += (kind != "vre") * (services + (services > 0) * np.where(kind == "storage", 3, 1))
    return rows


def _count(items: Any) -> int:
    return len(items) if isinstance(items, tuple | list) else 0


def _steps(system: System, period_hours: int) -> int:
    """How many periods of this length make up the data's whole span, which may be many years."""
    weights, sequence = system.timeline.weights, system.timeline.sequence
    span = YEAR_H / weights.sum() * len(weights if sequence is None else sequence)
    return round(span / period_hours)


def estimate(system: System, periods: int, period_hours: int, solver: str = "auto") -> Size:
    """For a system with its zones merged, at this many modelled periods of this length."""
    return estimator(system)(periods, period_hours, solver)


def estimator(system: System) -> Callable[[int, int, str], Size]:
    """`estimate` for one system, whose resources are counted once."""
    r, lines, options, zones = system.resources, system.lines, system.options, len(system.zones)
    per_hour = (1 + (system.segments["max_share"].sum() > 1)) * zones + len(lines)
    renewables = r[r["kind"] == "vre"]
    per_hour += pools(renewables).nunique() if len(renewables) else 0
    per_hour += 2 * (lines["mw_per_rad"] > 0).sum() + _rows_per_hour(system).sum()
    per_hour += sum(len(system.policy_names(name)) for name in ("reserve", "operating", "match"))
    kinds = r.loc[r["linked"] & (options.linking != "none"), "kind"].to_numpy()
    long_times = (_committed(system) & (r["up_time_h"] + r["down_time_h"] > 2)).sum()

    def size(periods: int, period_hours: int, solver: str) -> Size:
        hours, linked = periods * period_hours, kinds if periods > 1 else kinds[:0]
        levels = np.where(linked == "storage", _stocks(system), 1).sum()
        swings = 2 * len(linked) * (options.linking == "bounded")
        yearly = (levels + len(linked) + swings) * max(periods, _steps(system, period_hours))
        rows = int((per_hour + swings) * hours + yearly + levels * periods)
        # Linked levels form a dense block, whose cost outgrows that of the hours.
        dense = float(levels * periods)
        # Each wind or solar site has an entry or two in every hour.
        entries = float(len(renewables) * hours)
        # Up and down times that reach from one day into the next make the factors denser.
        windows = long_times if period_hours > 24 else 0
        memory_mb = 520 + rows * (1.1e-3 + 1.2e-6 * min(per_hour, 600)) + 6e-6 * dense**2
        memory_mb += 1.8e-4 * entries + 4e-3 * windows * hours
        # Choosing among many sites takes more iterations, and so does putting windows back.
        slower = (2.0 if len(renewables) > 25 * zones else 1.0) * (1.4 if windows else 1.0)
        seconds = 3 + slower * rows * (1e-5 + 9e-8 * per_hour) + 3e-6 * entries + 1e-9 * dense**3
        return Size(rows, float(memory_mb), float(seconds) * (1 if solver == "auto" else _SLOWER))

    return size
