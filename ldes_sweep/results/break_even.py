"""The capital cost at which a store just pays its way.

    capital cost = (value − fixed O&M) · (1 − (1 + rate)^−life) / rate

It is worked out as the tables are written, so that new assumptions need no new solve.
"""

from collections.abc import Iterator, Mapping
from math import expm1, log1p
from typing import Any

from ldes_sweep.results.layout import Record

ASSUMED = ("discount_rate", "life_yr", "fixed_om_usd_per_kw_yr")
COLUMNS = (
    *("region", "value_usd_per_kw_yr", *ASSUMED, "duration_h", "duration_basis"),
    *("break_even_usd_per_kw", "break_even_usd_per_kwh"),
)

Table = Mapping[str, list[Any]]


def present_worth(discount_rate: float, life_yr: float, degradation: float = 0.0) -> float:
    """Of 1 at the end of the first year, and `degradation` less in each year after."""
    if not (fall := discount_rate + degradation):
        return life_yr
    return -expm1(life_yr * (log1p(-degradation) - log1p(discount_rate))) / fall


def capital_cost(value: Any, discount_rate: float, life_yr: float, fixed_om: float) -> Any:
    """Per kW, from a value per kW-yr that is earned at the end of each year."""
    return (value - fixed_om) * present_worth(discount_rate, life_yr)


def rows(point: Record, tables: Mapping[str, Table]) -> Iterator[Record]:
    """One for each region of a point that has a value."""
    assumed = {name: point.get(f"break_even.{name}") for name in ASSUMED}
    if None in assumed.values() or not (values := tables.get("values")):
        return
    basis = point.get("ldes.duration_basis") or "stored"
    found = zip(values["region"], values["component"], values["value_usd_per_kw_yr"], strict=True)
    for region, component, value in found:
        if component == "total":
            per_kw = capital_cost(value, *assumed.values())  # type: ignore[arg-type]
            hours = point.get("ldes.duration_h") or _solved_hours(tables, region, basis)
            figures = (value, *assumed.values(), hours, basis, per_kw, hours and per_kw / hours)
            yield dict(zip(COLUMNS, (region, *figures), strict=True))


def _solved_hours(tables: Mapping[str, Table], region: str, basis: str) -> float | None:
    if not (stores := tables.get("stores")):
        return None
    inside = [region in ("all", own) for own in stores["region"]]
    power, energy = (
        sum(amount for amount, counts in zip(stores[name], inside, strict=True) if counts)
        for name in ("capacity_mw", "capacity_mwh" if basis == "stored" else "delivered_mwh")
    )
    return float(f"{energy / power:.6g}") or None if power > 0 else None
