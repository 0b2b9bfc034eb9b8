"""The capital cost at which a store just pays its way.

    capital cost = (value − fixed O&M) · (1 − (1 + rate)^−life) / rate

Over several stages, the value is the level one that has the present worth of each year's own.
It is worked out as the tables are written, so that new assumptions need no new solve.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import expm1, log1p, nan
from typing import Any

from ldes_sweep.results.layout import TABLES, Record
from ldes_sweep.results.stages import FILLED, LEVELISED, filled, spans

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


def worth_over_stages(
    amounts: Sequence[float],
    starts: Sequence[float],
    bought: float,
    terms: tuple[float, float],
    degradation: float = 0.0,
) -> float:
    """The present worth of each stage's amount a year, over a life that starts at `bought`.

    `terms` are the discount rate and the life. It is NaN if a stage within that life has no amount.
    """
    rate, life = terms
    return sum(
        amount * (present_worth(rate, end, degradation) - present_worth(rate, start, degradation))
        for amount, (start, end) in zip(amounts, spans(starts, bought, life), strict=True)
        if end > start
    )


def rows(point: Record, tables: Mapping[str, Table]) -> Iterator[Record]:
    """One for each region of a point that has a value, and for each stage to buy the store in."""
    assumed = {name: point.get(f"break_even.{name}") for name in ASSUMED}
    if None in assumed.values() or not (values := tables.get("values")):
        return
    rate, life, upkeep = (point[f"break_even.{name}"] for name in ASSUMED)
    basis = point.get("ldes.duration_basis") or "stored"
    found = zip(_stages_of(values), *(values[name] for name in TABLES["values"]), strict=True)
    totals = {(stage, region): value for stage, region, part, value in found if part == "total"}
    for (stage, region), value in totals.items():
        level, more = value, dict[str, Any]()
        if stage is not None:
            starts = dict(zip(tables["stages"]["stage"], tables["stages"]["start_yr"], strict=True))
            amounts = [totals.get((other, region), nan) for other in starts]
            worth = worth_over_stages(amounts, list(starts.values()), starts[stage], (rate, life))
            level, more = worth / present_worth(rate, life), {"stage": stage}
        if "stages" in tables:
            more |= {LEVELISED: level, FILLED: filled(len(tables["stages"]["stage"]))}
        per_kw = capital_cost(level, rate, life, upkeep)
        hours = point.get("ldes.duration_h") or _solved_hours(tables, stage, region, basis)
        figures = (value, *assumed.values(), hours, basis, per_kw, hours and per_kw / hours)
        yield dict(zip(COLUMNS, (region, *figures), strict=True)) | more


def _stages_of(table: Table) -> list[int | None]:
    return table.get("stage") or [None] * len(table["region"])


def _solved_hours(
    tables: Mapping[str, Table], stage: int | None, region: str, basis: str
) -> float | None:
    if not (stores := tables.get("stores")):
        return None
    places = zip(_stages_of(stores), stores["region"], strict=True)
    inside = [when == stage and region in ("all", own) for when, own in places]
    power, energy = (
        sum(amount for amount, counts in zip(stores[name], inside, strict=True) if counts)
        for name in ("capacity_mw", "capacity_mwh" if basis == "stored" else "delivered_mwh")
    )
    return float(f"{energy / power:.6g}") or None if power > 0 else None
