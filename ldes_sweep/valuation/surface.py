"""The marginal value of every duration and efficiency, from one solved case's prices.

A small store changes no price, so it is worth the most that it could earn at them. It is like the
valued store in all but its duration and efficiency.
"""

from collections.abc import Mapping
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.model.builder import credits
from ldes_sweep.backends.native.model.ldes import ldes_regions
from ldes_sweep.backends.native.model.linking import linked_rows
from ldes_sweep.backends.native.model.operating_reserves import SERVICES, shares
from ldes_sweep.backends.native.model.running import unit_costs
from ldes_sweep.backends.native.system.data import RESOURCE_COLUMNS, table
from ldes_sweep.backends.native.system.reshape import policy_columns
from ldes_sweep.backends.native.transform.ldes import TECHNOLOGY, peak_demand, store_rows
from ldes_sweep.grid.settings import Settings
from ldes_sweep.grid.valuation import Surface
from ldes_sweep.valuation.price_taker import Prices, Store, Year, marginal_values
from ldes_sweep.valuation.readout import Readout
from ldes_sweep.valuation.value import SMALLEST_VALUE, VALUE, Values
from ldes_sweep.valuation.warnings import CaseWarning

#: The share by which the method may miss a solved store's own value without a warning.
MISMATCH = 0.01


def surface_table(
    prices: Mapping[str, Prices],
    store: Store,
    surface: Surface,
    basis: str,
    regions: pd.Series,
    shares: pd.Series,
    allowed: pd.Index | None = None,
) -> pd.DataFrame:
    """Each zone, each region's best of the `allowed` zones, and their mean by `shares`."""
    pairs = product(surface.round_trip_efficiency, surface.duration_h)
    technologies = pd.MultiIndex.from_tuples(pairs, names=["round_trip_efficiency", "duration_h"])
    round_trip, hours = (technologies.get_level_values(n).to_numpy() for n in (0, 1))
    delivered = hours * np.sqrt(round_trip) if basis == "stored" else hours
    found = [marginal_values(own, store, round_trip, delivered) / 1000 for own in prices.values()]
    zones = pd.DataFrame(found, list(prices), technologies)
    best = zones.loc[zones.index if allowed is None else allowed].groupby(regions).max()
    rows = {("all", "best"): best.loc[shares.index].mul(shares / shares.sum(), axis=0).sum()}
    rows |= {(region, "best"): row for region, row in best.iterrows() if region != "all"}
    rows |= {(regions[zone], zone): row for zone, row in zones.iterrows()}
    tidy = pd.concat(rows, names=["region", "zone"]).rename(VALUE).reset_index()
    tidy[VALUE] = [float(f"{value:.4g}") if value > 1e-5 else 0.0 for value in tidy[VALUE]]
    columns = ["region", "zone", "duration_h", "round_trip_efficiency", VALUE]
    return tidy[columns].assign(duration_basis=basis)


def surface_of(
    readout: Readout, settings: Settings, surface: Surface, values: Values
) -> pd.DataFrame:
    system, zones = readout.system, readout.system.zones
    rows = _one_in_each_zone(readout, settings)
    prices = {row["zone"]: _prices(readout, rows.loc[[name]]) for name, row in rows.iterrows()}
    valued = system.resources.loc[system.resources["ldes"], "zone"]
    allowed = zones if valued.empty or settings.ldes.existing else zones.loc[valued.unique()]
    weights = values.amounts if len(values.amounts) else pd.Series(peak_demand(system, allowed))
    store, basis = _store(readout, rows.iloc[:1]), settings.ldes.duration_basis
    return surface_table(prices, store, surface, basis, zones["region"], weights, allowed.index)


def mismatches(readout: Readout, values: Values) -> list[CaseWarning]:
    """The method must give each region's largest store its own value, whatever its amount."""
    built = readout.capacities.loc[values.by_store.index, "mw"]
    largest = built.groupby(ldes_regions(readout.system)).idxmax()
    rows = _as_solved(readout, pd.Index(largest, name="resource"))
    # What a site, a fuel or a credit for output adds is not in the surface's prices.
    credited = [*readout.system.policy_names("share"), *readout.system.policy_names("match")]
    unlike = (rows["site"] != "") | (rows["heat_rate_mmbtu_per_mwh"] > 0)
    unlike |= policy_columns(rows, credited).any(axis=1)
    warnings = []
    for name, row in rows.iterrows():
        own, down = rows.loc[[name]], row["discharge_efficiency"]
        hours = readout.capacities.at[name, "mwh"] / readout.capacities.at[name, "mw"]
        technology = np.array([row["charge_efficiency"] * down]), np.array([hours * down])
        prices, store = _prices(readout, own), _store(readout, own)
        taken = marginal_values(prices, store, *technology)[0] / 1000 if hours > 0 else 0.0
        solved = values.by_store[name]
        if abs(taken - solved) > MISMATCH * max(abs(solved), SMALLEST_VALUE):
            reason = (
                "The surface is of a store on the grid with no site, fuel or credit for its output"
                if unlike[name]
                else "The surface may be as far off; solve the technologies that matter"
            )
            message = (
                f"{name} is worth {solved:.4g} $/kW-yr as solved, but {taken:.4g} by the "
                f"surface's method. {reason}."
            )
            warnings.append(
                (abs(taken - solved), CaseWarning("surface_mismatch", str(name), message))
            )
    return [max(warnings)[1]] if warnings else []


def _as_solved(readout: Readout, names: pd.Index) -> pd.DataFrame:
    """These stores, each with the ratio of charging that it ended with."""
    final = readout.capacities.loc[names]
    ratio = (final["charge_mw"] / final["mw"]).fillna(1.0).clip(1e-6, 1e6)
    return readout.resources.loc[names].assign(charge_ratio=ratio)


def _one_in_each_zone(readout: Readout, settings: Settings) -> pd.DataFrame:
    """Stores like the valued one: as the settings say, or as the largest that was solved."""
    system, ldes = readout.system, settings.ldes
    rows = table(store_rows(system, system.zones, ldes, TECHNOLOGY), RESOURCE_COLUMNS, "resource")
    valued = readout.resources.index[readout.resources["ldes"]]
    if valued.empty or not (ldes.existing or ldes.charge_ratio == "auto"):
        return rows
    largest = _as_solved(readout, valued[[readout.capacities.loc[valued, "mw"].argmax()]])
    margins = system.policy_names("reserve")
    credit = policy_columns(largest, margins).to_numpy().max(initial=0.0)
    rows[margins] = credit * (policy_columns(system.zones, margins) != 0).to_numpy()
    like = (
        *("asymmetric", "charge_ratio", "linked", "self_discharge_per_h"),
        *("variable_usd_per_mwh", "charge_usd_per_mwh"),
        *(f"{service}_{part}" for service in SERVICES for part in ("share", "usd_per_mwh")),
    )
    return rows.assign(**{name: largest[name].iloc[0] for name in like})


def _store(readout: Readout, rows: pd.DataFrame) -> Store:
    """`rows` is one store."""
    row, options, timeline = rows.iloc[0], readout.system.options, readout.system.timeline
    year, sequence, origins = None, timeline.sequence, timeline.origins
    if len(linked_rows(readout.builder, rows)) and sequence is not None and origins is not None:
        year = Year(sequence, origins, options.linking == "bounded")
    return Store(
        variable_usd_per_mwh=row["variable_usd_per_mwh"],
        charge_usd_per_mwh=row["charge_usd_per_mwh"],
        self_discharge_per_h=row["self_discharge_per_h"],
        charge_ratio=(row["charge_ratio"] or 1.0) if row["asymmetric"] else None,
        virtual_usd_per_mwh=options.virtual_usd_per_mwh if options.virtual_discharge else None,
        regulation_share=shares(readout.builder, rows, "regulation").item(),
        spinning_share=shares(readout.builder, rows, "spinning").item(),
        year=year,
    )


def _prices(readout: Readout, rows: pd.DataFrame) -> Prices:
    """What one store is paid."""
    system, zone = readout.system, rows["zone"].iloc[0]
    balance = readout.price("balance").sel(zone=zone)

    def hourly(values: xr.DataArray) -> np.ndarray:
        return values.broadcast_like(balance).transpose("period", "hour").to_numpy()

    paid = {}
    if margins := system.policy_names("reserve"):
        paid["reserve"] = hourly(readout.price("reserve") @ credits(rows, margins)[0])
    for service in SERVICES:
        if (name := f"operating:{service}") in system.policies.index:
            cost = unit_costs(system, rows, service)["operating_reserves"].isel(resource=0)
            paid[service] = hourly(readout.price("operating").sel(policy=name) - cost)
    energy = hourly(balance) + _price_of_losses(readout, zone)
    return Prices(energy, hourly(readout.builder.weights), system.timeline.durations, **paid)


def _price_of_losses(readout: Readout, zone: str) -> float:
    """Where policies count a store's losses as demand, what each MWh of them costs it."""
    system, price = readout.system, 0.0
    for family, sign, counted in (
        ("share", 1.0, system.options.losses_in_share),
        ("co2", -1.0, system.options.losses_in_co2_rate),
    ):
        if counted and (names := system.policy_names(family)):
            rates = policy_columns(system.zones, names).loc[zone]
            if family == "co2":
                rates = rates * (system.policies.loc[names, "basis"] == "demand")
            price += sign * float(rates @ readout.price(family).to_series())
    return price
