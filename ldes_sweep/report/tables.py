"""The page's tables. Settings share one column, so that a table fits however many of them vary."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from ldes_sweep.report import words
from ldes_sweep.report.cases import FINANCE, as_text, records, telling
from ldes_sweep.report.results import Results
from ldes_sweep.report.surface import Surface
from ldes_sweep.results.layout import Record


class Column(NamedTuple):
    heading: str
    cells: list[str]
    numeric: bool = False


def _numbers(heading: str, values: Iterable[float], digits: int = 1) -> Column:
    return Column(heading, ["" if pd.isna(x) else words.amount(x, digits) for x in values], True)


def _filled(columns: Iterable[Column]) -> list[Column]:
    return [column for column in columns if any(column.cells)]


def _money(rows: pd.DataFrame) -> tuple[str, list[Column]]:
    """The currency for the headings, and a column for it where the rows differ."""
    mixed = rows["currency"].nunique() > 1
    return words.currency(rows), [Column("Currency", list(rows["currency"]))] * mixed


def _keys(results: Results, rows: pd.DataFrame) -> list[Column]:
    """What tells each point from the others of its sensitivity, whose name says the rest."""
    points = results.points.assign(**{name: results.points[name].map(as_text) for name in FINANCE})
    names = [*results.scenario, *FINANCE]
    varying = {name: telling(own, names) for name, own in points.groupby("sensitivity")}
    cases = records(points.loc[rows.index])
    return [
        Column("Sensitivity", list(rows["sensitivity"])),
        Column(
            "Settings",
            [", ".join(words.setting(n, r[n]) for n in varying[r["sensitivity"]]) for r in cases],
        ),
        Column(
            "Zones", [r["zoning"].replace(" zones", "").replace(" zone", "") for r in cases], True
        ),
        Column("Time", [words.time_steps(r).removeprefix("the ") for r in cases]),
        _numbers("Steps", rows["steps"], 0),
        Column("Seed", [as_text(r["seed"]) * r["seeded"] for r in cases], True),
        Column("Duration", [words.duration(r) for r in cases]),
    ]


def failure_table(results: Results) -> list[Column]:
    rows = results.points[results.points["status"] != "optimal"]
    own = {"Status": "status", "Reason": "message", "Case": "case_id"}
    columns = [Column(heading, list(rows[name].fillna(""))) for heading, name in own.items()]
    return _filled([*_keys(results, rows), *columns])


def case_table(results: Results) -> list[Column]:
    rows = results.points
    money, currency = _money(rows)
    kinds = rows["case_id"].map(
        lambda case: ", ".join(dict.fromkeys(row["kind"] for row in results.warnings_of([case])))
    )
    remarks = kinds.where(rows["status"] == "optimal", rows["status"])
    values = rows[["total", *results.shown_parts]].mask(rows["sized"], axis=0)
    return _filled(
        [
            *_keys(results, rows),
            *currency,
            _numbers(f"Marginal value ({money}/kW-yr)", values["total"]),
            *(_numbers(words.part_label(part), values[part]) for part in results.shown_parts),
            _numbers("Built (MW)", rows["ldes_mw"].where(rows["sized"]), 0),
            _numbers("Solve (s)", rows["solve_seconds"]),
            Column("Warnings or status", [words.part_name(text) for text in remarks]),
            Column("Case", list(rows["case_id"])),
        ]
    )


def scenario_table(advice: pd.DataFrame) -> list[Column]:
    """Each scenario's finest case, from the table of `advise`."""
    advice = advice[advice["verdict"] != "sized"]
    if len(advice) < 2:
        return []
    money, currency = _money(advice)
    stores = advice.rename(columns={"duration_basis": "ldes.duration_basis"}).to_dict("records")
    return _filled(
        [
            Column("Scenario", list(advice["scenario"])),
            Column("Time", [text.removeprefix("the ") for text in advice["modelled"]]),
            _numbers("LDES (MW)", advice["ldes_mw"], 0),
            Column("Duration", [words.duration(store) for store in stores]),
            *currency,
            _numbers(f"Marginal value ({money}/kW-yr)", advice["value_usd_per_kw_yr"]),
            _numbers(f"Break-even ({money}/kW)", advice["break_even_usd_per_kw"], 0),
            _numbers(f"Break-even ({money}/kWh)", advice["break_even_usd_per_kwh"]),
        ]
    )


def amount_table(sized: list[tuple[str, Record]]) -> list[Column]:
    """What the model builds in each named case."""
    return _filled(
        [
            Column("Scenario", [name for name, _ in sized]),
            Column("Time", [words.time_steps(case).removeprefix("the ") for _, case in sized]),
            Column("On offer", [words.capital(words.offer(case)) for _, case in sized]),
            Column("Built", [words.built(case) for _, case in sized]),
        ]
    )


def preset_table(surface: Surface | None) -> list[Column]:
    """The presets that lie within the surface."""
    if surface is None:
        return []
    rows, money = surface.presets().dropna(subset="value"), words.currency(surface.rows)
    return _filled(
        [
            Column("Technology", list(rows["title"])),
            Column("Duration", [f"{hours:g} h delivered" for hours in rows["delivered_h"]]),
            _numbers("Round trip (%)", 100 * rows["efficiency"], 0),
            _numbers(f"Marginal value ({money}/kW-yr)", rows["value"], 0),
            _numbers(f"Break-even ({money}/kW)", rows["per_kw"], 0),
            _numbers(f"Break-even ({money}/kWh delivered)", rows["per_kwh"]),
        ]
    )
