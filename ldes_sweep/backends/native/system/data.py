"""A power system, as every stage after the readers sees it. Units are MW, MWh, USD and tonnes.

Policies are rows of ``System.policies``, named ``<family>:<name>``. What a resource, zone or line
has to do with a policy is in a column of that same name, and a missing column means zero:

=========  ============================  ============================  =========================
family     resources                     zones                         lines
=========  ============================  ============================  =========================
reserve    capacity credit               margin; 0 is outside it       credit of the forward flow
                                                                       as an export, signed
share      credit per MWh of output      required share of demand
co2        1 where its emissions count   allowance in t/MWh
min_cap    credit per MW
max_cap    credit per MW
hydrogen   credit per tonne made
match      credit per MWh of net output  share of demand to match
operating  need per MW of available      need per MW of demand
           wind, solar and must-run
=========  ============================  ============================  =========================

An electrolyser's output is minus what it uses, so its `share` and `match` credits count against
those policies. The `operating` policies are ``operating:regulation`` and ``operating:spinning``.

A co-located site is several resources that share a ``site`` name: one ``connection``, at most one
``inverter``, and ``vre`` and ``storage`` parts. Each part's capacity, efficiencies and profile are
on its own side of the inverter; its variable costs and reserve and share credits are per AC MWh.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.system.columns import CAPACITY_UNITS as CAPACITY_UNITS
from ldes_sweep.backends.native.system.columns import KINDS as KINDS
from ldes_sweep.backends.native.system.columns import LINE_PROPERTIES, PROPERTIES
from ldes_sweep.grid.ldes import Technology
from ldes_sweep.valuation.warnings.warning import CaseWarning

Linking = Literal["none", "paper", "bounded"]


class FuelLine(NamedTuple):
    """One piece of a fuel curve. A plant burns the most that any of its pieces gives."""

    mmbtu_per_mwh: float
    mmbtu_per_mw_online: float


class Cofuel(NamedTuple):
    """One fuel of a mix. Its shares are of the heat burnt, in running and in starting."""

    fuel: str
    heat_rate_mmbtu_per_mwh: float
    co2_t_per_mmbtu: float
    min_share: float = 0.0
    max_share: float = 1.0
    min_start_share: float = 0.0
    max_start_share: float = 1.0


#: Every column of ``System.resources`` and ``System.lines`` but the policies', with its default.
RESOURCE_COLUMNS: dict[str, Any] = {name: each.default for name, each in PROPERTIES.items()}
LINE_COLUMNS: dict[str, Any] = {name: each.default for name, each in LINE_PROPERTIES.items()}

#: Every column of ``System.policies``.
POLICY_COLUMNS: dict[str, Any] = {
    # Tonnes for co2, on top of any allowance, and for hydrogen; MW for min_cap and max_cap; MW in
    # each hour for match and operating, on top of the share of demand.
    "limit": 0.0,
    "basis": "",  # what a co2 allowance is per MWh of: "demand" or "generation"; "" for a mass cap
    "slack_usd": inf,  # the price of each tonne, MWh or MW-year of shortfall; inf forbids it
    "profile": "",  # match: a label of System.profiles, by which the limit is multiplied
    "unmatched_share": 0.0,  # match: the share of the year's demand that may go unmatched, free
}


def table(
    rows: pd.DataFrame | Mapping[str, Mapping[str, Any]], columns: Mapping[str, Any], index: str
) -> pd.DataFrame:
    """Complete `rows` with the defaults in `columns`. Any other column is a policy's."""
    if not isinstance(rows, pd.DataFrame):
        rows = pd.DataFrame(list(rows.values()), index=list(rows))
    unknown = [name for name in rows if name not in columns and ":" not in name]
    if unknown:
        raise KeyError(f"not {index} columns: {unknown}")
    defaults = {**columns, **{name: 0.0 for name in rows if name not in columns}}
    data = {}
    for name, default in defaults.items():
        kind = type(default) if isinstance(default, bool | float) else object
        values = np.full(len(rows), default, kind)
        if name in rows:
            given = rows[name].notna().to_numpy()
            values[given] = rows[name].to_numpy()[given]
        data[name] = values
    return pd.DataFrame(data, index=pd.Index(rows.index, name=index, dtype=object))


def series(values: np.ndarray, dim: str, labels: Any) -> xr.DataArray:
    """Label an array of shape (labels, periods, hours). Periods and hours count from 0."""
    _, periods, hours = values.shape
    coords = {
        dim: pd.Index(labels, dtype=object),
        "period": np.arange(periods),
        "hour": np.arange(hours),
    }
    return xr.DataArray(np.asarray(values, dtype=float), coords, tuple(coords))


@dataclass(frozen=True)
class Timeline:
    """How the modelled periods stand for the data's whole span, which is cut into steps."""

    #: By period: how many hours of one year each of its hours stands for.
    weights: np.ndarray
    #: By step: the period that stands for it. None where the data has no period map.
    sequence: np.ndarray | None = None
    #: By period: the step that it was taken from.
    origins: np.ndarray | None = None
    #: By period and hour, where neighbouring hours are merged: how many each entry lasts. Its
    #: series are then means, and the weights are for each of those real hours.
    durations: np.ndarray | None = None
    #: By period and hour: when it starts, in standard time. None where the data has no dates.
    times: np.ndarray | None = None

    def times_at(self, hours: np.ndarray) -> np.ndarray | None:
        """The times of these hours, which count from 0 with the periods end to end."""
        return None if self.times is None else self.times.ravel()[hours]


@dataclass(frozen=True)
class Options:
    """Switches of the formulation."""

    commitment: bool = False
    linking: Linking = "paper"
    virtual_discharge: bool = True
    virtual_usd_per_mwh: float = 1.0
    co2_usd_per_t: float = 0.0
    losses_in_co2_rate: bool = True  # storage losses count as demand in a rate cap
    losses_in_share: bool = False  # storage and line losses count as demand in a share policy
    weighted_offers: bool = True  # False pays for operating reserves once per modelled hour


@dataclass(frozen=True)
class System:
    """One system. Treat its tables as read-only, and change it with ``dataclasses.replace``."""

    name: str
    #: Index ``zone``; column ``region`` (where LDES is forced in and valued) and the policies'.
    zones: pd.DataFrame
    resources: pd.DataFrame
    lines: pd.DataFrame
    #: Unserved energy. Index ``segment``, from 1; columns ``usd_per_mwh`` and ``max_share``.
    segments: pd.DataFrame
    policies: pd.DataFrame
    demand: xr.DataArray  # MW on (zone, period, hour)
    profiles: xr.DataArray  # per MW of capacity, on (profile, period, hour)
    fuel_prices: xr.DataArray  # USD/MMBtu on (fuel, period, hour)
    timeline: Timeline
    options: Options = Options()
    #: MW of the ``ldes`` resources forced into each region. Empty where the model sizes them.
    forced_mw: Mapping[str, float] = field(default_factory=dict)
    synthetic: bool = False
    #: What a user should know about how the input was read or changed.
    notes: tuple[str, ...] = ()
    #: The warnings that only its reader could give.
    warnings: tuple[CaseWarning, ...] = ()
    #: The folder of GenX's reduced series, where those were read.
    reduced_in: str = ""
    #: The settings of the storage that the case adds, by its resources' `technology`.
    added: Mapping[str, Technology] = field(default_factory=dict)
    #: By resource as it was read, the one that it is merged into. Given before merging, it is
    #: followed, so that the stages of a chain have the same resources.
    merged_into: Mapping[str, str] | None = None
    #: By resource as it was read, its share of the capacity of the one that it is merged into.
    merged_shares: Mapping[str, float] = field(default_factory=dict)

    def profile_labels(self) -> set[str]:
        """The profiles that anything refers to."""
        return {*self.resources["profile"], *self.policies["profile"]} - {""}

    def fuel_labels(self) -> set[str]:
        """The fuels that anything burns."""
        mixed = {part.fuel for mix in self.resources["fuel_mix"].dropna() for part in mix}
        return {*self.resources["fuel"], *mixed} - {""}

    def policy_names(self, family: str) -> list[str]:
        """The policies of one family, in order."""
        return [name for name in self.policies.index if name.startswith(f"{family}:")]
