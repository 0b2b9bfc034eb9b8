"""Hourly matching, in GenX's two forms: within each zone, and against demands of its own."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.folder import POLICY_FILES, Folder
from ldes_sweep.backends.native.sources.genx.hourly import check_hours
from ldes_sweep.backends.native.sources.genx.network import zone_rows
from ldes_sweep.backends.native.sources.genx.policies import Policies, by_zone, price_slack
from ldes_sweep.tabular.tables import ANY, FRACTION, NOT_NEGATIVE, Table

#: Holds the qualified resources of the zonal form, until the zones have names.
_QUALIFIED = "qualified:1"
_FORMER_COLUMN = "Qualified_Hydrogen_Supply"


def read_matching(
    tables: Mapping[str, Table], policies: Policies, folder: Folder, zones: int, hours: int
) -> None:
    """Add the policies of ``Hourly_matching_requirement.csv``, and prepare the zonal form."""
    if folder.settings["HourlyMatching"] or folder.settings["HydrogenHourlyMatching"]:
        policies.rows[_QUALIFIED] = {}
    file = POLICY_FILES["match"][1]
    if (source := tables.get(file)) is None or not source.header:
        return
    # The first row holds the share of each demand to match, and the others the demands in MW.
    first = np.arange(len(source)) == 0
    check_hours(source.where(~first), hours)
    shares = tables.get(f"{file}_zonal")
    shares = None if shares is None else zone_rows(shares)
    for number, column in enumerate(source.header[1:], 1):
        target = source.numbers(column, FRACTION, rows=first)[:1].sum()
        demand = source.numbers(column, NOT_NEGATIVE, rows=~first)[1:]
        peak = demand.max(initial=0)
        name = policies.add("match", limit=peak, unmatched_share=1 - target)
        if (demand < peak).any():
            policies.rows[name]["profile"], policies.profiles[name] = name, demand / peak
        if shares is not None:
            share = shares.numbers(f"HM_{number}", FRACTION.tolerating(0, 2))
            policies.zones[name] = by_zone(shares, f"HM_{number}", share, zones)
    if f"{file}_slack" in tables:
        price_slack(policies, "match", tables[f"{file}_slack"])


def formerly_qualified(source: Table, policies: Policies) -> dict[str, np.ndarray]:
    """The working column for the resource tables' own flag, where the zonal form is on."""
    if _QUALIFIED not in policies.rows:
        return {}
    return {_FORMER_COLUMN: 1.0 * (source.numbers(_FORMER_COLUMN, ANY, 0) != 0)}


def match_by_zone(
    fleet: pd.DataFrame, policies: Policies, zones: list[str], folder: Folder
) -> None:
    """Give each zone with anything to match a policy of its own."""
    if policies.rows.pop(_QUALIFIED, None) is None:
        return
    supply = fleet[_QUALIFIED if (fleet[_QUALIFIED] > 0).any() else _FORMER_COLUMN] > 0
    electrolysers = (fleet["kind"] == "electrolyser") & (fleet["site"] == "")
    supply &= ~electrolysers
    matched = electrolysers & bool(folder.settings["HydrogenHourlyMatching"])
    if not supply.any():
        folder.findings.notes.append("Hourly matching is on, but no resource is a qualified supply")
    if electrolysers.any() and not matched.any():
        folder.findings.notes.append(
            "HydrogenHourlyMatching is 0, so, as in GenX, the electrolysers' use is not matched"
        )
    for place, zone in enumerate(zones):
        here = fleet["zone"] == place
        # Before 0.4.1 the rule held only where there were electrolysers.
        if (here & (matched if folder.flat else supply | matched)).any():
            name = f"match:{zone}"
            policies.rows[name], fleet[name] = {}, 1.0 * (here & (supply | matched))
