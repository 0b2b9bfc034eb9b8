"""The limits that a technology's settings put on each of its stores, as linear rows.

Both backends and the surface write whatever rows `limits_of` gives. To add a limit, give it a field
in `ldes.Limits`, and its rows here. Every quantity is on the store's own side of any inverter.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Literal, NamedTuple

from ldes_sweep.grid.ldes import Technology

#: What a store does in a step, in MW. `out` and `into` are the most that it may be called on to
#: discharge and to charge, with all that it holds for reserve margins and operating reserves.
#: `level` is at the step's end, in MWh of the output that it would give.
Flow = Literal["discharge", "charge", "out", "into", "regulation", "spinning", "level"]
#: Its nameplate capacities. `energy` is counted as `level` is.
Size = Literal["power", "charging", "energy"]


class Limit(NamedTuple):
    """Σ flows ≤ Σ sizes, each by its coefficient: in every step, or over the hours of a year."""

    name: str
    flows: Mapping[Flow, float]
    sizes: Mapping[Size, float]
    yearly: bool = False


def _stated(store: Technology, shared: bool) -> Iterator[Limit]:
    if (hours := store.max_full_power_h_per_yr) is not None:
        yield Limit("full_power_hours", {"discharge": 1}, {"power": hours}, yearly=True)
    if (share := store.availability) < 1:
        if shared:
            yield Limit("available_power", {"out": 1, "into": 1}, {"power": share})
        else:
            yield Limit("available_power", {"out": 1}, {"power": share})
            yield Limit("available_charging", {"into": 1}, {"charging": share})
        for service in ("regulation", "spinning"):
            most = share * getattr(store, f"{service}_share")
            yield Limit(f"available_{service}", {service: 1}, {"power": most})


def limits_of(store: Technology | None, shared: bool, flows: Collection[Flow]) -> Iterator[Limit]:
    """The rows for a model that has these `flows`. With `shared`, one rating serves both ways."""
    for limit in _stated(store, shared) if store else ():
        if present := {name: k for name, k in limit.flows.items() if name in flows}:
            yield limit._replace(flows=present)
