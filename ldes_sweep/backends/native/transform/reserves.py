"""Set or add reserve margins, and redraw their regions before zones merge."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.system.data import POLICY_COLUMNS, System, table
from ldes_sweep.backends.native.system.reshape import drop_policies, policy_columns

#: The paper's credits: for firm plants, and for those that weather or stored energy limits.
FIRM_CREDIT, LIMITED_CREDIT = 0.95, 0.8
_CREDITS = dict.fromkeys(["vre", "must_run", "hydro", "storage", "flex"], LIMITED_CREDIT)
_CREDITS["thermal"] = FIRM_CREDIT
_ADDED = "reserve:margin"


def set_margin(system: System, margin: float) -> System:
    """Set the margin of every reserve region. A system with none becomes one region."""
    if names := system.policy_names("reserve"):
        margins = margin * (policy_columns(system.zones, names) != 0)
        return replace(system, zones=system.zones.assign(**{n: margins[n] for n in names}))
    own = system.resources["own_credit"]
    credits = own.where(np.isfinite(own), system.resources["kind"].map(_CREDITS).fillna(0.0))
    added = table({_ADDED: {}}, POLICY_COLUMNS, "policy")
    note = (
        f"One reserve margin is added for the whole system. Unless edited, thermal plants have "
        f"{FIRM_CREDIT:.0%} credit, and wind, solar, hydro and storage {LIMITED_CREDIT:.0%}."
    )
    return replace(
        system,
        zones=system.zones.assign(**{_ADDED: margin}),
        resources=system.resources.assign(**{_ADDED: credits}),
        policies=table(pd.concat([system.policies, added]), POLICY_COLUMNS, "policy"),
        notes=(*system.notes, note),
    )


def unite_reserves(system: System, merged: pd.Series) -> System:
    """Make one of the reserve regions that each hold only a part of some merged zone."""
    inside = policy_columns(system.zones, system.policy_names("reserve")) != 0
    partly = inside.groupby(merged).any() & ~inside.groupby(merged).all()
    unions: list[set[str]] = []
    for _, row in partly.iterrows():
        spanned = {str(name) for name, part in row.items() if part}
        joined = spanned.union(*(union for union in unions if union & spanned))
        unions = [union for union in unions if not union & spanned] + [joined]
    for union in unions:
        if len(union) > 1:
            old = [name for name in inside if name in union]
            name = "reserve:" + "+".join(name.removeprefix("reserve:") for name in old)
            zones = inside[old].any(axis=1)
            everyone = pd.Series(True, system.resources.index)
            system = _redraw(system, old, {name: (zones, everyone)})
    return system


def reserves_by_region(system: System) -> System:
    """One reserve region for each of the zones' regions that has any margin."""
    old = system.policy_names("reserve")
    covered = (policy_columns(system.zones, old) != 0).any(axis=1)
    region = system.zones["region"]
    home = system.resources["zone"].map(region)
    new = {
        f"reserve:{name}": (covered & (region == name), home == name)
        for name in region[covered].unique()
    }
    return _redraw(system, old, new)


def _redraw(system: System, old: list[str], new: dict[str, tuple[pd.Series, pd.Series]]) -> System:
    """Replace the `old` regions by `new` ones, each given by its zones and its resources.

    Whatever was in several old regions keeps its highest margin or credit, and a region the
    highest price of shortfall.
    """
    margins = policy_columns(system.zones, old)
    credit = policy_columns(system.resources, old).max(axis=1)
    derate = _derates(system.lines, margins)
    zones, resources, lines, policies = {}, {}, {}, {}
    for name, (inside, counted) in new.items():
        zones[name] = margins.replace(0.0, np.nan).max(axis=1).where(inside, 0.0)
        resources[name] = credit.where(counted, 0.0)
        start, end = (system.lines[side].map(inside).astype(float) for side in ("start", "end"))
        lines[name] = (start - end) * derate
        sources = margins.columns[(margins[inside] != 0).any()]
        policies[name] = {"slack_usd": system.policies.loc[sources, "slack_usd"].max()}
    system = drop_policies(system, old)
    added = table(policies, POLICY_COLUMNS, "policy")
    return replace(
        system,
        zones=system.zones.assign(**zones),
        resources=system.resources.assign(**resources),
        lines=system.lines.assign(**lines),
        policies=table(pd.concat([system.policies, added]), POLICY_COLUMNS, "policy"),
    )


def _derates(lines: pd.DataFrame, margins: pd.DataFrame) -> pd.Series:
    """Each line's own derating. One inside a reserve region has none, and counts in full."""
    derate = policy_columns(lines, list(margins)).abs().max(axis=1)
    start, end = (margins.loc[lines[side]].to_numpy() != 0 for side in ("start", "end"))
    return derate.mask((derate == 0) & (start & end).any(axis=1), 1.0)
