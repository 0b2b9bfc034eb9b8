"""From the network as it was read to the network of one case."""

from dataclasses import dataclass, field

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import copy_of, present
from ldes_sweep.backends.pypsa.features import flagged, refusal, refuse_edited
from ldes_sweep.backends.pypsa.transform import co2
from ldes_sweep.backends.pypsa.transform.edits import apply_edit
from ldes_sweep.backends.pypsa.transform.ldes import Valued, add_ldes
from ldes_sweep.backends.pypsa.transform.time import check_mergeable
from ldes_sweep.backends.pypsa.transform.zones import merge_zones, zoning
from ldes_sweep.errors import InputError
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.grid.patterns import matching
from ldes_sweep.grid.scenario import Co2
from ldes_sweep.grid.settings import Settings

_SUPPORTED = (
    *("system", "zones", "segments", "segment_tolerance", "weather_year", "repair_gaps"),
    *("ldes", "commitment", "co2", "edits", "surface", "break_even"),
    *("solver", "solver_options", "time_limit_s", "hourly"),
)
_CHRONOLOGY = "its snapshots are one chronology; use `segments` to make them fewer"
_NO_MARGIN = "it has no reserve margin; leave this out"
_NO_RESERVES = "it has no operating reserves; leave this out"
_SIZED = "a storage unit's sizes are in a fixed ratio; give a number"
#: What to use in place of each setting that has no meaning for a network.
_INSTEAD = {
    **dict.fromkeys(["periods", "period_hours", "seed", "clustering"], _CHRONOLOGY),
    **dict.fromkeys(["linking", "ldes.linked"], "storage is linked throughout; leave this out"),
    **dict.fromkeys(["reserve_regions", "virtual_discharge", "ldes.reserve_credit"], _NO_MARGIN),
    **dict.fromkeys(["ldes.regulation_share", "ldes.spinning_share"], _NO_RESERVES),
    "bins": "every generator is kept; use `zones` to merge buses, or `edits` to remove some",
    "policies": "its policies are global constraints; use `co2`, or change them in PyPSA",
    "colocation": "add the site's bus and links in PyPSA, and value it with `ldes.existing`",
    "demand": "use an edit with `where: {kind: load}` and `scale: {p_set: FACTOR}`",
    "lines": "use an edit with `where: {kind: [line, link]}`, on s_nom, p_nom or their limits",
    "ldes.competitors": "add them to the network as storage units, or copy one with an edit",
}


@dataclass(frozen=True)
class Shaped:
    """Treat `network` as read-only."""

    network: pypsa.Network
    #: By zone.
    regions: pd.Series
    valued: Valued = field(default_factory=Valued)
    co2: Co2 = field(default_factory=Co2)
    notes: tuple[str, ...] = ()
    #: Whether integer commitment was ignored.
    linearised: bool = False


def check_settings(s: Settings) -> None:
    """Refuse, by name, each setting that has no meaning here."""
    given = [name for name in s.model_dump(exclude_defaults=True) if name not in _SUPPORTED]
    given = [
        name for name in given if getattr(s, name) not in ("full", "none") or name == "linking"
    ]
    for name in Ldes.model_fields:
        if f"ldes.{name}" in _INSTEAD and getattr(s.ldes, name) != getattr(Ldes(), name):
            given.append(f"ldes.{name}")
    reasons = {name: _INSTEAD.get(name, "leave this out") for name in given}
    reasons |= {
        f"ldes.{k}": _SIZED for k in ("duration_h", "charge_ratio") if getattr(s.ldes, k) == "auto"
    }
    if reasons:
        raise InputError(
            *(f"{k}: has no meaning for a PyPSA network: {v}" for k, v in reasons.items())
        )


def shape_network(
    read: pypsa.Network, zone_map: pd.DataFrame | None, s: Settings, linearised: bool
) -> Shaped:
    """Edits, commitment and CO2; then the zones; then the LDES. `linearised` allows commitment."""
    n = copy_of(read)
    for name, edit in s.edits.items():
        if edit is not None:
            apply_edit(n, f"edits.{name}", edit)
    refuse_edited(n)
    linearised = linearised and s.commitment is None and bool(flagged(n, "committable"))
    notes = _settle_commitment(n, s.commitment, linearised)
    co2.check_co2(n, s.co2)
    co2.set_caps(n, s.co2)
    regions, merged = zoning(n, zone_map, s.zones)
    chosen = matching([merged, merged.index.to_series()], s.ldes.zones or "*", "ldes.zones")
    if not merged.is_unique:
        n, more = merge_zones(n, merged)
        regions, notes = regions.groupby(merged, sort=False).first(), notes + more
    valued = add_ldes(n, s.ldes, regions, pd.Index(merged[chosen].unique(), dtype=object))
    if s.segments is not None:
        check_mergeable(n)
    return Shaped(n, regions, valued, s.co2, tuple(notes), linearised)


def _settle_commitment(n: pypsa.Network, commitment: bool | None, linearised: bool) -> list[str]:
    committed = flagged(n, "committable")
    if commitment and not committed:
        raise InputError(
            "commitment: nothing in this network is committable; "
            "mark some generators with an edit, `set: {committable: true}`"
        )
    if not committed or commitment:
        return []
    if commitment is None:
        if not linearised:
            other = "set `commitment: true` or `false`, or "
            raise InputError(refusal("integer_commitment", committed, other))
        return []
    for component in present(n, "Generator", "Link", "Process"):
        static, series = component.static, component.dynamic["p_min_pu"]
        freed = static.index[static["committable"]]
        static.loc[freed, "p_min_pu"] = static.loc[freed, "p_min_pu"].clip(upper=0)
        varying = series.columns.intersection(freed)
        series[varying] = series[varying].clip(upper=0)
        static["committable"] = False
    return ["Without commitment, the committable plants have no minimum output."]
