"""Electrolysers' own columns, and the demands for their hydrogen."""

from collections.abc import Mapping
from math import inf

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.columns import refuse_misspelt
from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.sources.genx.policies import Policies, check_order
from ldes_sweep.backends.native.sources.genx.settings import GenxSettings
from ldes_sweep.tabular.tables import ANY, NOT_NEGATIVE, Table

_TONNES_PER_KT = 1000
#: What ParameterScale divides by. GenX scales the price of a tonne once, where it needs twice.
_SCALE = 1000
_OWN_MINIMUM = "Electrolyzer_Min_kt"


def read_hydrogen_demand(
    tables: Mapping[str, Table], policies: Policies, settings: GenxSettings, gate: Gate
) -> None:
    """Add a policy for each row of ``Hydrogen_demand.csv``."""
    if (rows := tables.get("Hydrogen_demand")) is None:
        return
    if "electrolysers" in gate.ignore:
        cause = f"{rows.path}: asks for hydrogen, but the electrolysers are ignored"
        gate.stop("hydrogen_demand", cause, "keep the electrolysers", "none is needed")
    refuse_misspelt(rows, ["PriceCap"], gate)
    check_order(rows)
    prices = rows.numbers("PriceCap", NOT_NEGATIVE, default=inf)
    if settings["ParameterScale"] and "PriceCap" in rows:
        prices = prices * _SCALE
        rows.note(
            f"with ParameterScale 1, GenX charges {_SCALE:,} times PriceCap for each tonne short, "
            "and so does ldes-sweep; set it to 0 for the price as written"
        )
    for kt, price in zip(rows.numbers("Hydrogen_Demand_kt"), prices, strict=True):
        policies.add("hydrogen", limit=kt * _TONNES_PER_KT, slack_usd=price)


def settle_electrolysers(
    frame: pd.DataFrame, source: Table, policies: Policies, flat: bool
) -> None:
    """Keep only the terms that GenX applies to an electrolyser, whose output it holds at 0."""
    rows = (frame["kind"] == "electrolyser").to_numpy()
    for name in policies.names("hydrogen"):  # a site's credit is for its electrolyser
        frame[name] = frame[name].where(rows | (frame["kind"] == "connection"), 0.0)
    if not rows.any():
        return
    source.remark(
        rows & (frame["variable_usd_per_mwh"] != 0).to_numpy(),
        "Var_OM_Cost_per_MWh",
        "is paid on output, so, as in GenX, an electrolyser pays none",
    )
    frame.loc[rows, ["variable_usd_per_mwh", *policies.names("reserve")]] = 0.0
    for name in policies.names("share"):  # any credit counts the whole use against the share
        frame.loc[rows, name] = 1.0 * (frame.loc[rows, name] > 0)
    least_kt = source.numbers(_OWN_MINIMUM, ANY, 0, rows)
    if flat:
        frame["least_t"] = least_kt * _TONNES_PER_KT
    elif not policies.names("hydrogen"):
        message = "has had no effect since GenX 0.4.1; Hydrogen_demand.csv takes its place"
        source.remark(least_kt > 0, _OWN_MINIMUM, message)


def add_own_minimums(fleet: pd.DataFrame, policies: Policies, gate: Gate) -> None:
    """In the 0.3 layout, each electrolyser may have a demand of its own."""
    least = fleet.get("least_t", pd.Series(0.0, fleet.index))
    if (least > 0).any() and gate.allows("hydrogen_demand"):
        for name, tonnes in least[least > 0].items():
            policies.rows[f"hydrogen:{name}"] = {"limit": tonnes}
            fleet[f"hydrogen:{name}"] = np.where(fleet.index == name, 1.0, 0.0)
