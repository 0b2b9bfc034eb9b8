"""The policies that a case switches on, and each zone's part in them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any

import numpy as np

from ldes_sweep.backends.native.sources.genx.columns import refuse_misspelt
from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.sources.genx.folder import POLICY_FILES
from ldes_sweep.backends.native.sources.genx.network import zone_rows
from ldes_sweep.backends.native.sources.genx.settings import GenxSettings
from ldes_sweep.tabular.tables import ANY, FLAG, FRACTION, NOT_NEGATIVE, Range, Table

_PREFIXES = {
    "reserve": "CapRes",
    "co2": "CO2_Cap",
    "share": "ESR",
    "min_cap": "MinCapReq",
    "max_cap": "MaxCapReq",
    "hydrogen": "H2_Demand",
    "match": "HM",
}
_MARGIN = Range("a fraction of demand, such as 0.15, or 0 outside the region", -1, 2)
_LIMITS = {"min_cap": NOT_NEGATIVE.tolerating(), "max_cap": NOT_NEGATIVE}
_BASES = {1: "", 2: "demand", 3: "generation"}


@dataclass
class Policies:
    """Rows of ``System.policies``, and the policies' columns of ``System.zones``."""

    rows: dict[str, dict[str, Any]] = field(default_factory=dict)
    zones: dict[str, np.ndarray] = field(default_factory=dict)
    #: By CO2 cap: 1 for each zone whose emissions count.
    capped: dict[str, np.ndarray] = field(default_factory=dict)
    #: The tables with a row for each zone, which may name the zones.
    zone_tables: list[Table] = field(default_factory=list)
    #: The hourly shapes of demands to be matched.
    profiles: dict[str, np.ndarray] = field(default_factory=dict)

    def names(self, family: str) -> list[str]:
        """One family's policies, in GenX's order."""
        return [name for name in self.rows if name.startswith(f"{family}:")]

    def add(self, family: str, **row: Any) -> str:
        """Add the family's next policy, and return its name."""
        name = f"{family}:{_PREFIXES[family]}_{len(self.names(family)) + 1}"
        self.rows[name] = row
        return name


def read_policies(
    tables: Mapping[str, Table], settings: GenxSettings, zones: int, gate: Gate
) -> Policies:
    """Read each policy file that is among `tables`."""
    policies = Policies()
    for family, (_, file) in POLICY_FILES.items():
        if file not in tables or family in ("hydrogen", "match"):  # see hydrogen.py, matching.py
            continue
        if family in ("min_cap", "max_cap"):
            _add_capacity_limits(policies, family, tables[file], gate)
            continue
        rows = zone_rows(tables[file])
        policies.zone_tables.append(rows)
        if family == "co2":
            _add_co2_caps(policies, rows, _BASES[int(settings["CO2Cap"])], zones)
        else:
            prefix = f"{_PREFIXES[family]}_"
            for number in range(1, rows.count_numbered(prefix) + 1):
                column = f"{prefix}{number}"
                if family == "reserve":
                    values = rows.numbers(column, _MARGIN)
                else:
                    values = np.maximum(rows.numbers(column, FRACTION.tolerating(high=2)), 0)
                policies.zones[policies.add(family)] = by_zone(rows, column, values, zones)
        if f"{file}_slack" in tables:
            price_slack(policies, family, tables[f"{file}_slack"])
    return policies


def by_zone(rows: Table, column: str, values: np.ndarray, zones: int) -> np.ndarray:
    """A value for each zone. As in GenX, a zone with no row has 0."""
    beyond = np.arange(len(rows)) >= zones
    rows.flag(
        beyond & (np.abs(values) > 0),
        column,
        f"is for a zone beyond the case's {zones}; remove the row",
    )
    if len(rows) < zones:
        rows.note(f"has {len(rows)} of the case's {zones} zones; the others are outside the policy")
    return np.r_[values, np.zeros(zones)][:zones]


def _add_co2_caps(policies: Policies, rows: Table, basis: str, zones: int) -> None:
    for number in range(1, rows.count_numbered("CO_2_Cap_Zone_") + 1):
        flags = f"CO_2_Cap_Zone_{number}"
        inside = rows.numbers(flags, FLAG.tolerating()) == 1
        column = f"CO_2_Max_tons_MWh_{number}" if basis else f"CO_2_Max_Mtons_{number}"
        allowed = np.nan_to_num(rows.numbers(column, ANY, rows=inside))
        name = policies.add("co2", basis=basis, limit=0.0 if basis else allowed.sum() * 1e6)
        policies.zones[name] = np.r_[allowed if basis else [], np.zeros(zones)][:zones]
        policies.capped[name] = by_zone(rows, flags, inside.astype(float), zones)


def _add_capacity_limits(policies: Policies, family: str, rows: Table, gate: Gate) -> None:
    if not len(rows):
        rows.note(f"has no rows, so {POLICY_FILES[family][0]} has no effect")
    limits = rows.numbers("Min_MW" if family == "min_cap" else "Max_MW", _LIMITS[family])
    refuse_misspelt(rows, ["PriceCap"], gate)
    prices = rows.numbers("PriceCap", NOT_NEGATIVE, default=inf)
    check_order(rows)
    for limit, price in zip(limits, prices, strict=True):
        policies.add(family, limit=limit, slack_usd=price)


def price_slack(policies: Policies, family: str, rows: Table) -> None:
    """Give each policy of a family the price of its shortfall."""
    names = policies.names(family)
    if len(rows) < len(names):
        rows.problem(f"has {len(rows)} prices for {len(names)} policies; give a row for each")
    check_order(rows)
    prices = rows.numbers("PriceCap", NOT_NEGATIVE, rows=np.arange(len(rows)) < len(names))
    for name, price in zip(names, prices, strict=False):
        policies.rows[name]["slack_usd"] = price


def check_order(rows: Table) -> None:
    """GenX numbers these policies by row, so labels that say otherwise are a trap."""
    for column in (name for name in rows.header if name.casefold().endswith("constraint")):
        labels = [label.rpartition("_")[2] for label in rows.texts(column, "")]
        expected = [str(at + 1) for at in range(len(labels))]
        if sorted(labels) == sorted(expected):
            moved = np.array([a != b for a, b in zip(labels, expected, strict=True)])
            rows.flag(moved, column, "is out of order; policies count by row, so sort the rows")
