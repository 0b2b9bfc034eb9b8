"""From the network as it was read to the network of one case."""

from dataclasses import dataclass, field

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa import corrections
from ldes_sweep.backends.pypsa.components import copy_of, has_periods, hourly, present
from ldes_sweep.backends.pypsa.features import flagged, refusal, refuse_edited
from ldes_sweep.backends.pypsa.topology import power_buses, sheds_load
from ldes_sweep.backends.pypsa.transform import co2
from ldes_sweep.backends.pypsa.transform.edits import apply_edit, unread
from ldes_sweep.backends.pypsa.transform.existing import other_users
from ldes_sweep.backends.pypsa.transform.ldes import Valued, add_competitors, add_ldes
from ldes_sweep.backends.pypsa.transform.lines import check_outages
from ldes_sweep.backends.pypsa.transform.rules import CURVE, check_rules, given, ruled
from ldes_sweep.backends.pypsa.transform.segments import check_mergeable
from ldes_sweep.backends.pypsa.transform.sites import off_the_grid, placement_warnings
from ldes_sweep.backends.pypsa.transform.time import stand_for_horizon
from ldes_sweep.backends.pypsa.transform.zones import bus_map, merge_zones, zoning
from ldes_sweep.errors import InputError
from ldes_sweep.grid.patterns import match_note, matching, unused_names
from ldes_sweep.grid.scenario import Co2
from ldes_sweep.grid.settings import Settings
from ldes_sweep.tabular.findings import some
from ldes_sweep.valuation.warnings import CaseWarning

#: The carrier of the generators that are added to stand for it.
LOST_LOAD = "lost load"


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
    #: The pickled `extra_functionality`, if there is one.
    hook: bytes = b""


def shape_network(
    read: pypsa.Network,
    zone_map: pd.DataFrame | None,
    s: Settings,
    linearised: bool,
    year_factor: float = 1.0,
) -> Shaped:
    """Edits, commitment and CO2; then the zones; then the LDES. `linearised` allows commitment."""
    n, corrected, edited, notes = copy_of(read), False, {}, []
    if any(s.edits.values()):
        check_rules(n, "edits")
    for key, edit in ((f"edits.{name}", edit) for name, edit in s.edits.items() if edit):
        corrected |= corrections.of_edit(n, key, edit, year_factor)
        touched = apply_edit(n, key, edit)
        edited[key] = edit, touched
        notes.append(match_note(key, sum(map(len, touched.values())), "component", edit.set))
    refuse_edited(n)
    warnings = [each for each in unread(n, edited) if not _read_over_periods(n, each.subject)]
    linearised = linearised and s.commitment is None and bool(flagged(n, "committable"))
    if s.demand.lost_load_usd_per_mwh is not None:
        _price_lost_load(n, s.demand.lost_load_usd_per_mwh)
    notes += _settle_commitment(n, s.commitment, linearised)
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
        if s.adequacy and len(n.c.lines.static):
            check_outages(n, bus_map(n, merged))
        n, more = merge_zones(n, merged)
        regions, notes = regions.groupby(merged, sort=False).first(), notes + more

    corrected |= is_added and corrections.of_adding(n)
    valued = add_competitors(n, add_ldes(n, s.ldes, regions, allowed), s.ldes, merged, others)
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


def _read_over_periods(n: pypsa.Network, key: str) -> bool:
    kinds = present(n) if has_periods(n) else ()
    return any(key.rpartition(".")[2] in ruled(c, "stages", "life", "read") for c in kinds)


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


def _price_lost_load(n: pypsa.Network, price: float) -> None:
    """Scale the costs of the generators that shed load, or add one at each bus that has a load."""
    key, generators, loads = "demand.lost_load_usd_per_mwh", n.c.generators, n.c.loads.static
    static = generators.static
    own = static.index[sheds_load(n) & static["active"] & static["bus"].isin(power_buses(n))]
    if len(own):
        highest = (hourly(n, "Generator", "marginal_cost")[own] / static["sign"][own]).max(
            axis=None
        )
        if highest <= 0 or given(generators, f"marginal_cost{CURVE}")[own].any():
            raise InputError(f"{key}: {own[0]!r} has no plain cost to scale; set it with an edit")
        series = generators.dynamic["marginal_cost"]
        static.loc[own, "marginal_cost"] *= price / highest
        series[series.columns.intersection(own)] *= price / highest
        return
    drawn = hourly(n, "Load", "p_set") * (-loads["sign"] * loads["active"])
    peaks = drawn.T.groupby(loads["bus"]).sum().max(axis=1).reindex(power_buses(n))
    if (peaks := peaks[peaks > 0]).empty:
        raise InputError(f"{key}: the network has no load on its grid; leave this out")
    names = unused_names(peaks.index + " lost load", static.index)
    sizes = {"bus": list(peaks.index), "p_nom": peaks.to_numpy()}
    n.add("Generator", names, carrier=LOST_LOAD, marginal_cost=price, **sizes)
