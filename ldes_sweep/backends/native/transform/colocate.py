"""Turn candidate wind and solar, and the LDES, into sites with an inverter and a connection."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.native.system.reshape import add_resources, add_series
from ldes_sweep.backends.native.transform.binning import ONSHORE, SOLAR, candidates, families
from ldes_sweep.errors import InputError
from ldes_sweep.grid.patterns import unused_names
from ldes_sweep.grid.scenario import Colocation
from ldes_sweep.valuation.solution import TECHNOLOGY


def colocate(system: System, settings: Colocation) -> System:
    """Make the sites. ``shared`` differs from ``standalone`` only by the LDES at each plant."""
    if settings.mode == "none":
        return system
    rows = system.resources
    plants = rows[candidates(rows) & families(rows).isin([SOLAR, ONSHORE])]
    if plants.empty:
        raise InputError(
            "colocation.mode: the system has no candidate solar or onshore wind to make sites of; "
            "set it to none"
        )
    if (system.policies["basis"] == "generation").any():
        raise InputError(
            "colocation.mode: a CO2 cap per MWh of generation does not count what sites generate, "
            "so making sites would tighten it; replace that cap with co2.cap_mt"
        )
    if system.policy_names("operating"):
        raise InputError(
            "colocation.mode: co-located sites cannot offer operating reserves; "
            "set it to none, or set policies.operating_reserves to false"
        )
    stores = rows[rows["ldes"]].assign(behind_inverter=True)
    plants = _split_costs(plants, settings)
    system, plants = _to_dc(system, plants, settings.inverter_efficiency)
    parts = pd.concat([plants, stores])
    parts["site"] = unused_names(parts.index, rows["site"])
    connection_cost = np.where(
        parts["ldes"],
        settings.standalone_connection_usd_per_kw_yr,
        settings.connection_usd_per_kw_yr,
    )
    connections = _equipment(parts, "connection", "Grid connection", connection_cost)
    if settings.mode == "shared":
        parts = pd.concat([parts, _guests(parts[~parts["ldes"]], stores)])
    parts.loc[parts["behind_inverter"], "inverter_efficiency"] = settings.inverter_efficiency
    hosts = parts[parts["behind_inverter"]].drop_duplicates("site")
    inverters = _equipment(hosts, "inverter", "Inverter", settings.inverter_usd_per_kw_yr)
    inverters["inverter_efficiency"] = settings.inverter_efficiency
    system = replace(system, resources=rows.drop([*plants.index, *stores.index]))
    return add_resources(system, pd.concat([parts, connections, inverters]))


def _split_costs(plants: pd.DataFrame, settings: Colocation) -> pd.DataFrame:
    """Take the equipment out of each plant's investment, and any remainder out of its O&M."""
    solar = plants["weather"] == "solar"
    equipment = 1000 * (settings.connection_usd_per_kw_yr + solar * settings.inverter_usd_per_kw_yr)
    invest = plants["invest_usd_per_mw_yr"] - equipment
    fixed = plants["fixed_usd_per_mw_yr"] + invest.clip(upper=0)
    if (fixed < 0).any():
        name = fixed.idxmin()
        raise InputError(
            f"colocation.connection_usd_per_kw_yr: {name!r} costs "
            f"{(fixed[name] + equipment[name]) / 1000:g} $/kW-yr in all, less than the "
            f"{equipment[name] / 1000:g} to be taken out for its equipment; lower this cost or "
            "inverter_usd_per_kw_yr"
        )
    return plants.assign(
        invest_usd_per_mw_yr=invest.clip(lower=0), fixed_usd_per_mw_yr=fixed, behind_inverter=solar
    )


def _to_dc(system: System, plants: pd.DataFrame, efficiency: float) -> tuple[System, pd.DataFrame]:
    """A solar profile is AC output, so on the DC side it gets back what the inverter loses."""
    solar, profiles = plants[plants["behind_inverter"]], system.profiles
    always = np.ones(profiles.shape[1:])
    ac = [profiles.sel(profile=label).values if label else always for label in solar["profile"]]
    dc = np.array(ac).reshape(-1, *always.shape) / efficiency
    labels = unused_names([f"{name} DC" for name in solar.index], profiles.indexes["profile"])
    plants = plants.copy()
    plants.loc[solar.index, "profile"] = labels
    return replace(system, profiles=add_series(profiles, labels, dc)), plants


def _guests(plants: pd.DataFrame, stores: pd.DataFrame) -> pd.DataFrame:
    """A copy of its zone's LDES at each plant's site."""
    hosts = plants[plants["zone"].isin(stores["zone"])]
    guests = stores.set_index("zone", drop=False).loc[hosts["zone"]]
    guests.index = pd.Index([f"{site}_{TECHNOLOGY}" for site in hosts["site"]])
    return guests.assign(site=hosts["site"].to_numpy())


def _equipment(
    hosts: pd.DataFrame, kind: str, technology: str, usd_per_kw_yr: float | np.ndarray
) -> pd.DataFrame:
    rows = hosts[["zone", "site"]].assign(
        kind=kind, technology=technology, new_build=True, invest_usd_per_mw_yr=1000 * usd_per_kw_yr
    )
    return rows.set_axis([f"{site}_{kind}" for site in hosts["site"]])
