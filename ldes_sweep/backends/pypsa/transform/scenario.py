"""From the network as it was read to the network of one case."""

from dataclasses import dataclass, field

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa import corrections
from ldes_sweep.backends.pypsa.components import copy_of, present
from ldes_sweep.backends.pypsa.features import flagged, refusal, refuse_edited
from ldes_sweep.backends.pypsa.transform import co2
from ldes_sweep.backends.pypsa.transform.edits import apply_edit, unread
from ldes_sweep.backends.pypsa.transform.existing import other_users
from ldes_sweep.backends.pypsa.transform.ldes import Valued, add_ldes
from ldes_sweep.backends.pypsa.transform.rules import check_rules
from ldes_sweep.backends.pypsa.transform.segments import check_mergeable
from ldes_sweep.backends.pypsa.transform.sites import off_the_grid, placement_warnings
from ldes_sweep.backends.pypsa.transform.time import stand_for_horizon
from ldes_sweep.backends.pypsa.transform.zones import bus_map, merge_zones, zoning
from ldes_sweep.errors import InputError
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.grid.patterns import matching
from ldes_sweep.grid.scenario import Co2
from ldes_sweep.grid.settings import Settings
from ldes_sweep.tabular.findings import some
from ldes_sweep.valuation.warnings import CaseWarning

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
    #: How many times its own length a weather year stands for.
    year_factor: float = 1.0
    warnings: tuple[CaseWarning, ...] = ()
    #: Whether release 0.1.0 gave another model.
    corrected: bool = False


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
    read: pypsa.Network,
    zone_map: pd.DataFrame | None,
    s: Settings,
    linearised: bool,
    year_factor: float = 1.0,
) -> Shaped:
    """Edits, commitment and CO2; then the zones; then the LDES. `linearised` allows commitment."""
    n, corrected, edited = copy_of(read), False, {}
    if any(s.edits.values()):
        check_rules(n, "edits")
    for key, edit in ((f"edits.{name}", edit) for name, edit in s.edits.items() if edit):
        corrected |= corrections.of_edit(n, key, edit, year_factor)
        edited[key] = edit, apply_edit(n, key, edit)
    refuse_edited(n)
    warnings = list(unread(n, edited))
    linearised = linearised and s.commitment is None and bool(flagged(n, "committable"))
    notes = _settle_commitment(n, s.commitment, linearised)
    if year_factor != 1:
        corrected |= corrections.of_year(n)
        stand_for_horizon(n, year_factor)
    corrected |= corrections.of_co2(n, s.co2, year_factor)
    co2.set_caps(n, s.co2, year_factor)

    regions, merged = zoning(n, zone_map, s.zones)
    chosen = matching([merged, merged.index.to_series()], s.ldes.zones or "*", "ldes.zones")
    others, unclear = off_the_grid(n)
    joined = merged.duplicated(keep=False)
    if joined[others].any():
        raise InputError(
            f"zones: the bus {joined[others].idxmax()!r} has PyPSA's default carrier, AC, but "
            "looks by its name like another carrier's; give it its carrier, or a zone of its own"
        )
    is_added = s.ldes.values_any and s.ldes.existing is None
    guessed = is_added and s.ldes.zones is None
    chosen[others] &= not guessed
    allowed = pd.Index(merged[chosen].unique(), dtype=object)
    warnings += placement_warnings(
        others if guessed else others[:0],
        unclear[joined[unclear] | guessed],
        allowed if is_added else allowed[:0],
    )
    corrected |= guessed and len(others) > 0
    if joined.any():
        corrected |= corrections.of_zones(n, bus_map(n, merged))
        n, more = merge_zones(n, merged)
        regions, notes = regions.groupby(merged, sort=False).first(), notes + more

    corrected |= is_added and corrections.of_adding(n)
    valued = add_ldes(n, s.ldes, regions, allowed)
    if is_added:
        notes.append(f"The LDES is offered at {some(list(valued.parts['zone']), 6)}.")
    if s.ldes.existing is not None:
        corrected |= corrections.of_existing(n, valued.parts)
        warnings += other_users(n, valued.parts)
    if s.segments is not None:
        check_mergeable(n)
        corrected |= corrections.of_segments(n)
    found = tuple(notes), linearised, year_factor, tuple(warnings), bool(corrected)
    return Shaped(n, regions, valued, s.co2, *found)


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
