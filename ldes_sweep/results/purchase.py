"""Whether a purchase pays at a quote, and the best amount at that price.

    NPV = saving · A_d − kW · (installed cost · (1 − tax credit) + fixed O&M · A)

A is the present worth of 1 a year, and A_d that of 1 which degrades. The cost per kW-yr is the
first year's value at which the NPV is 0. All this is worked out as the tables are written, so that
a new quote needs no new solve.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import inf, isnan

from ldes_sweep.results.break_even import ASSUMED, Table, present_worth, worth_over_stages
from ldes_sweep.results.curve import Point, best_between, crossing, marginal_line
from ldes_sweep.results.layout import Record
from ldes_sweep.results.stages import FILLED, SAVINGS, filled

#: What a quote is judged on.
TERMS = ("quote_usd_per_kw", "tax_credit", "degradation_per_yr", *ASSUMED)
COLUMNS = (
    *("power_mw", "saving_usd_per_yr", "average_value_usd_per_kw_yr"),
    *("marginal_value_usd_per_kw_yr", "cost_usd_per_kw_yr", "net_benefit_usd_per_yr", "npv_usd"),
    *("best_mw", "best_at_least_mw", "best_at_most_mw"),
    *("break_even_usd_per_kw", "break_even_usd_per_kwh", "duration_h", "duration_basis"),
    *("saving_error_usd_per_yr", "segment_error_usd_per_yr", *TERMS),
)
#: Without a curve, the best amount is given only where it is known to this share of the purchase.
_KNOWN = 1e-3


def points_of(table: Table) -> list[Point]:
    """From a stored table, or a part of curve.csv."""
    columns = (table[name] for name in Point._fields)
    return [
        Point(mw, value if mw else None, *rest) for mw, value, *rest in zip(*columns, strict=True)
    ]


def rows(point: Record, tables: Mapping[str, Table]) -> Iterator[Record]:
    """One for a grid point that has a quote or a curve, or one for each stage to buy in."""
    stored = tables.get("purchase") or {}
    for cells in zip(*stored.values(), strict=True):
        yield _priced(point, dict(zip(stored, cells, strict=True)), tables)


def _levelised(
    row: Record, tables: Mapping[str, Table], terms: tuple[float, float], fade: float
) -> Record:
    """The saving and the value that have, in every year, the present worth of each year's own.

    With foresight, a purchase changes the stages before it too, and that counts with interest.
    """
    savings, starts, (rate, life) = tables["savings"], tables["stages"]["start_yr"], terms
    bought, found = starts[tables["stages"]["stage"].index(row["stage"])], {}
    for name in SAVINGS[1:]:
        pairs = zip(savings["bought_in"], savings[name], strict=True)
        amounts = [usd for stage, usd in pairs if stage == row["stage"]]
        worth = worth_over_stages(amounts, starts, bought, terms, fade)
        for usd, (start, end) in zip(amounts, pairwise(starts), strict=False):
            if start < bought and not isnan(usd):
                worth += usd * present_worth(rate, end - start) * (1 + rate) ** (bought - start)
        found[name] = worth / present_worth(rate, life, fade)
    return found


def _priced(point: Record, row: Record, tables: Mapping[str, Table]) -> Record:
    rate, life, upkeep = assumed = [point[f"break_even.{name}"] for name in ASSUMED]
    credit, fade = (point.get(f"quote.{name}") or 0.0 for name in TERMS[1:3])
    level, fading = present_worth(rate, life), present_worth(rate, life, fade)
    if "savings" in tables:
        row |= _levelised(row, tables, (rate, life), fade)
    if "stages" in tables:
        row[FILLED] = filled(len(tables["stages"]["stage"]))
    kw, saving, hours = 1000 * row["power_mw"], row["saving_usd_per_yr"], point["ldes.duration_h"]
    row |= dict(zip(TERMS[1:], (credit, fade, *assumed), strict=True))
    row |= {"duration_h": hours, "duration_basis": point["ldes.duration_basis"]}
    if kw:
        row["average_value_usd_per_kw_yr"] = average = saving / kw
        row["break_even_usd_per_kw"] = most = (average * fading - upkeep * level) / (1 - credit)
        row["break_even_usd_per_kwh"] = most / hours
    per_kw, per_kwh = (point.get(f"quote.capex_usd_per_{unit}") for unit in ("kw", "kwh"))
    if per_kw is not None or per_kwh is not None:
        row["quote_usd_per_kw"] = installed = (per_kw or 0.0) + (per_kwh or 0.0) * hours
        row["cost_usd_per_kw_yr"] = cost = (installed * (1 - credit) + upkeep * level) / fading
        row["net_benefit_usd_per_yr"] = net = saving - cost * kw
        row["npv_usd"] = net * fading
        if kw and not isnan(saving) and "savings" not in tables:
            row |= _best(points_of(tables.get("curve") or tables["purchase"]), cost, kw / 1000)
    return row


def _best(points: list[Point], cost: float, power_mw: float) -> Record:
    """`points` is a curve, or the purchase alone."""
    low, high = best_between(points, cost)
    best = crossing(*marginal_line(points), cost) if len(points) > 1 else None
    if best is None and high - low <= _KNOWN * power_mw:
        best = low
    found = {
        "best_mw": None if best is None else min(max(best, low), high),
        "best_at_least_mw": low,
        "best_at_most_mw": None if high == inf else high,
    }
    return {name: mw and round(mw, 3) for name, mw in found.items()}
