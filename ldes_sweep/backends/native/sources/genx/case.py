"""Read a GenX case folder as a System."""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.sources.genx import hourly
from ldes_sweep.backends.native.sources.genx.credits import note_uncredited
from ldes_sweep.backends.native.sources.genx.features import Gate, check_ignored
from ldes_sweep.backends.native.sources.genx.fleet import (
    finish_fleet,
    fleet_profiles,
    fuels_burnt,
    read_fleet,
)
from ldes_sweep.backends.native.sources.genx.folder import (
    ASSIGNMENT_FILES,
    POLICY_FILES,
    RESOURCE_FILES,
    SERIES,
    Folder,
    open_folder,
)
from ldes_sweep.backends.native.sources.genx.hydrogen import add_own_minimums, read_hydrogen_demand
from ldes_sweep.backends.native.sources.genx.kinds import LEFT_OUT
from ldes_sweep.backends.native.sources.genx.matching import match_by_zone, read_matching
from ldes_sweep.backends.native.sources.genx.network import read_lines, zone_names, zone_rows
from ldes_sweep.backends.native.sources.genx.operating import read_needs, unweight_offers
from ldes_sweep.backends.native.sources.genx.policies import read_policies
from ldes_sweep.backends.native.sources.genx.resources import Context
from ldes_sweep.backends.native.sources.genx.retrofits import settle_retrofits
from ldes_sweep.backends.native.sources.genx.strays import refuse_strays
from ldes_sweep.backends.native.sources.genx.timeline import read_timeline
from ldes_sweep.backends.native.system.data import POLICY_COLUMNS, Options, System, series, table
from ldes_sweep.tabular.findings import Findings
from ldes_sweep.tabular.table_file import read_table
from ldes_sweep.tabular.tables import Table

#: Columns by which a table's header is known. Any other table has a column Resource.
_LANDMARKS = {
    "Network": ["Network_zones", "Network_Lines"],
    "Demand_data": ["Time_Index", "Voll"],
    "Fuels_data": ["Time_Index", "None"],
    "Generators_variability": ["Time_Index"],
    "Vre_and_stor_solar_variability": ["Time_Index"],
    "Vre_and_stor_wind_variability": ["Time_Index"],
    "Capacity_reserve_margin": ["Network_zones", "CapRes_1"],
    "CO2_cap": ["Network_zones", "CO_2_Cap_Zone_1"],
    "Energy_share_requirement": ["Network_zones", "ESR_1"],
    "Minimum_capacity_requirement": ["Min_MW"],
    "Maximum_capacity_requirement": ["Max_MW"],
    "Hydrogen_demand": ["Hydrogen_Demand_kt"],
    "Hourly_matching_requirement": ["Time_Index", "HM_1"],
    "Hourly_matching_requirement_zonal": ["Network_zones", "HM_1"],
    "Operational_reserves": ["Reg_Req_Percent_VRE", "Unmet_Rsv_Penalty_Dollar_per_MW"],
}


def read_case(
    path: Path, ignore: Collection[str], chronological: bool, commitment_set: bool = False
) -> System:
    """Read and check every table, and raise all the problems together."""
    findings = Findings()
    gate = Gate(ignore, findings, commitment_set=commitment_set)
    folder = open_folder(path, chronological, gate)
    unread = refuse_strays(folder)
    tables = _read_tables(folder)
    settings, network = folder.settings, tables.get("Network")
    segments = hourly.read_segments(tables["Demand_data"])
    source = hourly.hour_rows(tables["Demand_data"], folder.flat)

    zone_tables = [] if network is None else [_network_zones(network)]
    count = len(zone_tables[0]) if zone_tables else 1
    demand = hourly.read_demand(source, count)
    policies = read_policies(tables, settings, count, gate)
    read_hydrogen_demand(tables, policies, settings, gate)
    read_matching(tables, policies, folder, count, len(source))

    context = Context(count, hourly.fuel_names(tables["Fuels_data"], folder.flat), settings, gate)
    fleet = read_fleet(tables, policies, context, unread)
    profiles = fleet_profiles(fleet, tables, len(source), findings) | policies.profiles
    fleet = settle_retrofits(fleet[fleet["kind"] != LEFT_OUT].copy(), profiles, policies, gate)
    add_own_minimums(fleet, policies, gate)
    if "Operational_reserves" in tables:
        read_needs(tables["Operational_reserves"], fleet, policies, settings, count)
    zones = zone_names(count, zone_tables + policies.zone_tables, fleet[["zone", "region"]])
    lines = read_lines(network, zones, settings, policies.names("reserve"), gate)
    capped = bool(policies.names("co2"))
    fuels = hourly.read_fuels(tables["Fuels_data"], fuels_burnt(fleet), len(source), capped)
    linked = list(fleet.index[fleet["linked"] == 1])
    timing = read_timeline(source, folder, linked)
    _refuse_former_linking(folder, tables)
    with findings.collecting():
        check_ignored(ignore, gate.present)
    findings.check()
    assert timing is not None

    timeline, years = timing
    match_by_zone(fleet, policies, zones, folder)
    resources = finish_fleet(fleet, zones, policies, fuels, profiles)
    note_uncredited(resources, policies, findings)
    options = _options(folder)
    shape = (len(timeline.weights), len(source) // len(timeline.weights))
    system = System(
        name=path.resolve().name,
        zones=table(pd.DataFrame(policies.zones, zones), {"region": "all"}, "zone"),
        resources=resources,
        lines=lines,
        segments=segments,
        policies=table(policies.rows, POLICY_COLUMNS, "policy"),
        demand=_stack(dict(zip(zones, demand, strict=True)), "zone", shape),
        profiles=_stack(profiles, "profile", shape),
        fuel_prices=_stack(fuels.prices, "fuel", shape),
        timeline=timeline,
        options=options,
        notes=tuple(dict.fromkeys(findings.notes)),
        warnings=tuple(dict.fromkeys(gate.warnings)),
        reduced_in=folder.reduced,
    )
    return unweight_offers(system, years)


def _read_tables(folder: Folder) -> dict[str, Table]:
    """Every table. One that cannot be read is empty, so that the others can still be checked."""
    tables = {}
    spare = [
        file
        for family, file in ASSIGNMENT_FILES.items()
        if not any(folder.settings[name] for name in _switches(family))
    ]
    for name, path in folder.files.items():
        other = ["PriceCap"] if name.endswith("_slack") else ["Resource"]
        landmarks = _LANDMARKS.get(name, other)
        if name == "Period_map":  # read with the timeline, if at all
            continue
        with (Findings() if name in spare else folder.findings).collecting():
            # These two have columns of several lengths, so people leave off the empty cells.
            numeric, ragged = "Time_Index" in landmarks, name in ("Network", "Demand_data", *spare)
            tables[name] = read_table(
                path, landmarks, folder.findings, numeric=numeric, ragged=ragged
            )
    unread = {*folder.files, *SERIES} - set(tables)
    if unread & {"Network", "Demand_data"}:  # these give every other table its size
        folder.findings.check()
    if unread & set(RESOURCE_FILES):  # its resources would be reported as unknown
        tables = {name: rows for name, rows in tables.items() if not name.startswith("Resource_")}
    return tables | {name: Table.unread(folder.files.get(name, folder.path)) for name in unread}


def _switches(family: str) -> tuple[str, ...]:
    zonal = ("HourlyMatching", "HydrogenHourlyMatching")
    return zonal if family == "qualified" else POLICY_FILES[family][:1]


def _network_zones(network: Table) -> Table:
    if not network.filled("Network_zones").any():
        network.problem("lists no zones; give z1, z2, … in the column Network_zones")
        network.findings.check()
    return zone_rows(network)


def _refuse_former_linking(folder: Folder, tables: Mapping[str, Table]) -> None:
    """Before 0.3.0 a setting linked the stores. Since then a column does."""
    plants = tables.get("Generators_data")
    if "LongDurationStorage" in folder.settings.numbers:
        folder.gate.meet("LongDurationStorage")
    if folder.settings["LongDurationStorage"] and plants is not None and "LDS" not in plants:
        cause = (
            f"{folder.settings.path}: LongDurationStorage is 1, but no column says for which stores"
        )
        remedy = f"add the column LDS to {plants.path.name}"
        folder.gate.refuse_unknown("LongDurationStorage", cause, remedy, "no store is linked")


def _options(folder: Folder) -> Options:
    settings = folder.settings
    bounded = settings.numbers.get("LDSAdditionalConstraints", not folder.flat)
    unsaid = "StorageVirtualDischarge" not in settings.numbers
    if folder.flat and settings["CapacityReserveMargin"] and unsaid:
        folder.findings.notes.append(
            "Storage counts towards the reserve margin with virtual discharge, which GenX 0.3.7 "
            "did not have; `virtual_discharge: false` in a grid, or `StorageVirtualDischarge: 0` "
            "in the settings, turns it off"
        )
    early = folder.flat and "OperationWrapping" in settings.numbers
    lossy = settings["EnergyShareRequirement"] and settings["StorageLosses"]
    if early and lossy and "IncludeLossesInESR" not in settings.numbers:
        folder.findings.notes.append(
            "Losses do not count as demand in the energy shares. GenX up to 0.3.3 counted those of "
            "storage; `IncludeLossesInESR: 1` counts those of storage and of lines"
        )
    return Options(
        commitment=settings["UCommit"] > 0,
        linking="bounded" if bounded else "paper",
        virtual_discharge=bool(settings["StorageVirtualDischarge"]),
        virtual_usd_per_mwh=float(settings["VirtualChargeDischargeCost"]),
        losses_in_co2_rate=bool(settings["StorageLosses"]),
        losses_in_share=bool(settings["IncludeLossesInESR"]),
    )


def _stack(columns: Mapping[str, np.ndarray], dim: str, shape: tuple[int, int]) -> xr.DataArray:
    values = np.array(list(columns.values())).reshape(len(columns), *shape)
    return series(values, dim, list(columns))
