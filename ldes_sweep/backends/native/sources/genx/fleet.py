"""All of a case's resources, with their policy credits and profiles."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.columns import refuse_misspelt, warn_of_unread_costs
from ldes_sweep.backends.native.sources.genx.credits import assign_credits, inline_credits
from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.sources.genx.folder import RESOURCE_FILES, SITE_PROFILES
from ldes_sweep.backends.native.sources.genx.hourly import Fuels, first_hours, read_profiles
from ldes_sweep.backends.native.sources.genx.hydrogen import settle_electrolysers
from ldes_sweep.backends.native.sources.genx.kinds import IDLE, LEFT_OUT
from ldes_sweep.backends.native.sources.genx.matching import formerly_qualified
from ldes_sweep.backends.native.sources.genx.operating import GENX_OFFER_COLUMNS
from ldes_sweep.backends.native.sources.genx.policies import Policies
from ldes_sweep.backends.native.sources.genx.resources import (
    KNOWN_COLUMNS,
    Context,
    join_bins,
    name_technologies,
    read_resources,
    weather_of,
)
from ldes_sweep.backends.native.sources.genx.sites import SITE_COLUMNS, split_sites
from ldes_sweep.backends.native.system.data import RESOURCE_COLUMNS, Cofuel, table
from ldes_sweep.errors import InputError
from ldes_sweep.tabular.cells import key
from ldes_sweep.tabular.findings import Findings, some
from ldes_sweep.tabular.tables import Table

_TOTALS = ("total", "totals", "sum", "subtotal", "grand_total", "average")


def read_fleet(
    tables: Mapping[str, Table], policies: Policies, context: Context, unread: set[str]
) -> pd.DataFrame:
    """Every resource and site part, with zones as positions and with some working columns.

    `unread` names the resources of tables that are left out.
    """
    flat = "Generators_data" in tables
    kinds: Mapping[str, str | None] = {"Generators_data": None} if flat else RESOURCE_FILES
    sources = {file: tables[file] for file in kinds if file in tables and len(tables[file])}
    for file in kinds:
        if file in tables and file not in sources:
            tables[file].findings.notes.append(f"{tables[file].path.name} has no resources")
    unread = unread | _left_out_tables(tables, context.gate)
    if "electrolysers" in context.gate.ignore:
        sources.pop("Electrolyzer", None)
    frames = {}
    for file, source in sources.items():
        known = KNOWN_COLUMNS + (SITE_COLUMNS if file == "Vre_stor" else ())
        known += GENX_OFFER_COLUMNS if context.settings["OperationalReserves"] else ()
        refuse_misspelt(source, known, context.gate)
        frame = read_resources(source, kinds[file], context)
        if file != "Vre_stor":  # a site's costs are those of its parts
            priced = frame.filter(like="invest_usd").sum(axis=1) != 0
            unpriced = frame["new_build"] & ~priced
            warn_of_unread_costs(source, unpriced.to_numpy(), known, context.gate)
        credits = pd.DataFrame(
            inline_credits(source, policies, flat) | formerly_qualified(source, policies),
            frame.index,
        )
        frames[file] = pd.concat([frame, credits], axis=1).assign(file=file, site="", part="")
    if not frames:
        context.gate.findings.check()
        raise InputError(
            f"{tables['Demand_data'].path.parent}: the case has no resources; add at least one"
        )
    fleet = pd.concat(frames.values())
    _check_names(fleet, sources)
    _note_late_mixes(fleet, context.gate.findings)
    assign_credits(fleet, tables, policies, unread)
    frames = {file: fleet[fleet["file"] == file].copy() for file in sources}
    for file, frame in frames.items():
        join_bins(frame, sources[file])
        settle_electrolysers(frame, sources[file], policies, flat)
        _refuse_unlimited_credit(frame, sources[file], policies, context.gate)
    if (sites := frames.get("Vre_stor")) is not None:
        parts = split_sites(sources["Vre_stor"], sites, policies, context)
        if taken := list(parts.index.intersection(fleet.index)):
            sources["Vre_stor"].problem(
                f"a site's part is named {some(taken)}; rename that resource"
            )
        frames["Vre_stor"] = sites.assign(
            site=sites.index,
            part="connection",
            **dict.fromkeys(policies.names("reserve") + policies.names("hydrogen"), 0.0),
        )
        frames["parts"] = parts
    return pd.concat(frames.values())


def _check_names(fleet: pd.DataFrame, sources: Mapping[str, Table]) -> None:
    repeated = fleet.index.duplicated() & (fleet.index != "")
    for file, source in sources.items():
        here = (fleet["file"] == file).to_numpy()
        totals = np.isin([key(name) for name in fleet.index[here]], _TOTALS)
        source.flag(totals, "Resource", "looks like a row of totals; remove it, or rename it")
        for at in np.flatnonzero(repeated[here])[:20]:
            name = fleet.index[here][at]
            first = sources[fleet["file"][fleet.index == name].iloc[0]].path.name
            message = f"the duplicate name {name!r} is used earlier in {first}; give each its own"
            source.flag(np.arange(len(source)) == at, "Resource", message)


def _left_out_tables(tables: Mapping[str, Table], gate: Gate) -> set[str]:
    """The resources of the known tables that are refused or ignored."""
    names: set[str] = set()
    if (source := tables.get("Allam_Cycle_LOX")) is not None:
        gate.refuse_rows("allam_cycle", source, np.ones(len(source), dtype=bool), "Resource")
        names |= set(source.texts("Resource"))
    if (source := tables.get("Electrolyzer")) and not gate.allows("electrolysers"):
        names |= set(source.texts("Resource"))
    return names


def _note_late_mixes(fleet: pd.DataFrame, findings: Findings) -> None:
    mixed = fleet["fuel_mix"].notna().to_numpy()
    if not mixed[: mixed.sum()].all():
        findings.notes.append(
            "The limits on each fuel's share are applied as written; GenX 0.4 drops them unless "
            "the plants with several fuels are the case's first resources"
        )


def _refuse_unlimited_credit(
    frame: pd.DataFrame, source: Table, policies: Policies, gate: Gate
) -> None:
    """GenX puts no limit on the output of a row of no kind, and lets that output earn credits.

    It also counts towards the reserve margin a bin that no row leads, which can deliver nothing.
    """
    idle, unled = (frame["kind"] == IDLE).to_numpy(), (frame["bins"] == 0).to_numpy()
    for family, rows in (("share", idle & ~unled), ("reserve", idle & unled)):
        for name in policies.names(family):
            credited = rows & (frame[name] > 0).to_numpy()
            if credited.any() and gate.allows("unlimited_credit"):
                cause = (
                    f"{source.path}: row {some(source.rows[credited].tolist())}: supplies nothing, "
                    f"yet has credit in {name.partition(':')[2]}, which GenX would grant for "
                    "output that is never delivered"
                )
                remedy = "give it 1 bin" if family == "reserve" else "set its kind's flag"
                gate.stop("unlimited_credit", cause, remedy, "it earns none")


def fleet_profiles(
    fleet: pd.DataFrame, tables: Mapping[str, Table], hours: int, findings: Findings
) -> dict[str, np.ndarray]:
    """The hourly profile of each resource that has one."""
    fleet = fleet[~fleet.index.duplicated() & (fleet.index != "")]
    source = first_hours(tables["Generators_variability"], hours)
    plain = fleet[(fleet["site"] == "") & ~fleet["kind"].isin(("storage", IDLE, LEFT_OUT))]
    profiles = read_profiles(source, plain["kind"], fleet.index)
    profiles |= {name: np.zeros(hours) for name in fleet.index[fleet["kind"] == IDLE]}
    for part, file in SITE_PROFILES.items():
        sites = fleet.loc[(fleet["part"] == part) & (fleet["kind"] != LEFT_OUT), "site"]
        if len(sites) and file not in tables:
            findings.problems.append(
                f"{source.path.parent / file}.csv: is missing, and {some(list(sites))} has {part}; "
                "add it"
            )
        elif len(sites):
            kinds = pd.Series("vre", list(sites))
            found = read_profiles(first_hours(tables[file], hours), kinds, fleet.index, absent_is=0)
            profiles |= {name: found[site] for name, site in sites.items() if site in found}
    return profiles


def fuels_burnt(fleet: pd.DataFrame) -> list[str]:
    """The fuel of each resource, and then those of the mixes."""
    return [*fleet["fuel"], *(own.fuel for mix in fleet["fuel_mix"].dropna() for own in mix)]


def finish_fleet(
    fleet: pd.DataFrame, zones: list[str], policies: Policies, fuels: Fuels, profiles: Mapping
) -> pd.DataFrame:
    """``System.resources``, from a fleet in which no problem was found."""
    place = fleet["zone"].to_numpy().astype(int)
    # A part is named after its site, so that its technology is taken from the site's name.
    owners = fleet.set_axis(np.where(fleet["site"] == "", fleet.index, fleet["site"]))
    technologies = name_technologies(owners, zones)
    described = zip(fleet.index, technologies, fleet["kind"], fleet["part"], strict=True)
    weather, named = [], []
    for name, technology, kind, part in described:
        weather.append((part or weather_of(name, technology)) if kind == "vre" else "")
        named.append(f"{technology.rstrip('_')}_{part}" if part else technology)

    def with_contents(mix: tuple[Cofuel, ...]) -> tuple[Cofuel, ...]:
        return tuple(own._replace(co2_t_per_mmbtu=float(fuels.co2.get(own.fuel, 0))) for own in mix)

    fleet = fleet.assign(
        zone=np.array(zones, dtype=object)[place],
        kind=fleet["kind"].replace(IDLE, "must_run"),  # with a profile of 0
        technology=named,
        weather=weather,
        profile=[name if name in profiles else "" for name in fleet.index],
        co2_t_per_mmbtu=[fuels.co2.get(fuel, 0.0) for fuel in fleet["fuel"]],
        fuel_mix=fleet["fuel_mix"].map(with_contents, na_action="ignore"),
        **{policy: inside[place] for policy, inside in policies.capped.items()},
    )
    columns = [name for name in (*RESOURCE_COLUMNS, *policies.rows) if name in fleet]
    return table(fleet[columns], RESOURCE_COLUMNS, "resource")
