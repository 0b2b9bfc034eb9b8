"""The marginal value of every duration and efficiency, from one solved case's prices.

A small store changes no price, so it is worth the most that it could earn at them. It is like the
valued store in all but its duration and efficiency.
"""

from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.grid.ldes import Ldes, Technology
from ldes_sweep.grid.valuation import Surface
from ldes_sweep.valuation.price_taker import Prices, Store, Year, marginal_values
from ldes_sweep.valuation.solution import SERVICES, table
from ldes_sweep.valuation.value import SMALLEST_VALUE, VALUE, Values, whole_stores
from ldes_sweep.valuation.warnings import CaseWarning

#: The share by which the method may miss a solved store's own value without a warning.
MISMATCH = 0.01


def surface_of(solution: xr.Dataset, ldes: Ldes, surface: Surface, values: Values) -> pd.DataFrame:
    """Each zone, each region's best of the zones that the LDES may be in, and their mean."""
    pairs = product(surface.round_trip_efficiency, surface.duration_h)
    technologies = pd.MultiIndex.from_tuples(pairs, names=["round_trip_efficiency", "duration_h"])
    round_trip, hours = (technologies.get_level_values(n).to_numpy() for n in (0, 1))
    delivered = hours * np.sqrt(round_trip) if ldes.duration_basis == "stored" else hours
    regions, parts = table(solution, "zone")["region"], table(solution, "valued")
    terms, credit = _like_the_valued(solution, parts, ldes)
    store, found = _store(solution, terms, ldes), []
    for zone in regions.index:
        inside = (
            solution["in_reserve"].sel(zone=zone).values
            if "in_reserve" in solution
            else np.zeros(0)
        )
        prices = _prices(solution, zone, credit * inside, terms.name)
        found.append(marginal_values(prices, store, round_trip, delivered) / 1000)
    zones = pd.DataFrame(found, regions.index, technologies)
    allowed = zones if parts.empty or ldes.existing else zones.loc[parts["zone"].unique()]
    best, shares = allowed.groupby(regions).max(), values.amounts
    if shares.empty:
        demand = solution["demand_mw"].groupby("zone_region").sum()
        shares = demand.max(["period", "hour"]).to_series()[best.index].clip(lower=1e-9)
    rows = {("all", "best"): best.loc[shares.index].mul(shares / shares.sum(), axis=0).sum()}
    rows |= {(region, "best"): row for region, row in best.iterrows() if region != "all"}
    rows |= {(regions[zone], zone): row for zone, row in zones.iterrows()}
    tidy = pd.concat(rows, names=["region", "zone"]).rename(VALUE).reset_index()
    tidy[VALUE] = [float(f"{value:.4g}") if value > 1e-5 else 0.0 for value in tidy[VALUE]]
    columns = ["region", "zone", "duration_h", "round_trip_efficiency", VALUE]
    return tidy[columns].assign(duration_basis=ldes.duration_basis)


def mismatches(solution: xr.Dataset, values: Values) -> list[CaseWarning]:
    """The method must give each region's largest store its own value, whatever its amount."""
    parts, warnings = table(solution, "valued"), []
    built = whole_stores(parts, "capacity_mw")
    hours = whole_stores(parts, "delivered_mwh") / built
    for name in built.loc[values.by_store.index].groupby(parts["region"]).idxmax():
        terms, solved, taken = parts.loc[name], values.by_store[name], 0.0
        if hours[name] > 0:
            prices = _prices(solution, terms["zone"], _credits(solution, name), name)
            technology = np.array([terms["round_trip"]]), np.array([hours[name]])
            store = _store(solution, terms, solution.attrs["added"].get(terms["technology"]))
            taken = marginal_values(prices, store, *technology)[0] / 1000
        if abs(taken - solved) > MISMATCH * max(abs(solved), SMALLEST_VALUE):
            reason = (
                "The surface is of a store on the grid with no site, fuel or credit for its output"
                if terms.get("unusual")
                else "The surface may be as far off; solve the technologies that matter"
            )
            message = (
                f"{name} is worth {solved:.4g} {solution.attrs['value_unit']} as solved, but "
                f"{taken:.4g} by the surface's method. {reason}."
            )
            warnings.append((abs(taken - solved), CaseWarning("surface_mismatch", name, message)))
    return [max(warnings)[1]] if warnings else []


def _like_the_valued(
    solution: xr.Dataset, parts: pd.DataFrame, ldes: Ldes
) -> tuple[pd.Series, float]:
    """A store's terms and reserve credit: as the settings say, or those of the largest solved."""
    if len(parts) and (ldes.existing or ldes.charge_ratio == "auto"):
        name = whole_stores(parts, "capacity_mw").idxmax()
        return parts.loc[name], _credits(solution, name).max(initial=0.0)
    plain = ldes.plain()
    shared = solution.attrs["shared_rating"] and not plain.asymmetric
    terms = ldes.model_dump() | {
        "charge_usd_per_mwh": ldes.variable_usd_per_mwh,
        "charge_ratio": np.nan if shared else plain.charge_ratio or 1.0,
    }
    return pd.Series(terms), ldes.reserve_credit


def _credits(solution: xr.Dataset, name: str) -> np.ndarray:
    has_margin = "reserve_credit" in solution
    return solution["reserve_credit"].sel(valued=name).values if has_margin else np.zeros(0)


def _store(solution: xr.Dataset, terms: pd.Series, limited: Technology | None) -> Store:
    about, year, wanted = solution.attrs, None, solution.indexes.get("operating", ())
    if terms.get("linked") and about["linking"] != "none" and "period_map" in solution:
        calendar = solution["period_map"].values, solution["origin_step"].values
        year = Year(*calendar, about["linking"] == "bounded")
    return Store(
        variable_usd_per_mwh=terms["variable_usd_per_mwh"],
        charge_usd_per_mwh=terms["charge_usd_per_mwh"],
        self_discharge_per_h=terms["self_discharge_per_h"],
        charge_ratio=None if np.isnan(terms["charge_ratio"]) else terms["charge_ratio"],
        within_level=about["within_level"],
        virtual_usd_per_mwh=about.get("virtual_usd_per_mwh"),
        year=year,
        limited=limited,
        **{
            f"{service}_share": terms[f"{service}_share"]
            for service in SERVICES
            if service in wanted
        },
    )


def _prices(solution: xr.Dataset, zone: str, credits: np.ndarray, like: str | None) -> Prices:
    """What a store in `zone` is paid. Its offers cost what those of the valued store `like` do."""
    paid = {}
    if "reserve" in solution.dims:
        paid["reserve"] = np.tensordot(credits, solution["reserve_price_usd_per_mwh"].values, 1)
    for service in solution.indexes.get("operating", ()):
        price = solution["operating_price_usd_per_mwh"].sel(operating=service)
        cost = 0.0 if like is None else solution[f"{service}_usd_per_mwh"].sel(valued=like)
        paid[service] = (price - cost).values
    at = solution.indexes["zone"].get_loc(zone)
    energy = solution["price_usd_per_mwh"].values[at] + solution["zone_loss_usd_per_mwh"].values[at]
    hours = solution["duration_h"].values if "duration_h" in solution else None
    return Prices(energy, solution["weight_h"].values, hours, **paid)
