"""The result tables, written from the store one case at a time."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from typing import Any

from ldes_sweep.errors import InputError
from ldes_sweep.results import break_even, purchase, stages
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.files import remove_abandoned, replacing, to_json, together
from ldes_sweep.results.layout import FORMAT_VERSION, SUMMARY, TABLES, Record
from ldes_sweep.results.manifest import MANIFEST, Run, read_manifest
from ldes_sweep.results.tables import Write, table_path, writing
from ldes_sweep.results.warnings import UNCHECKED, UNCONFIRMED, is_unconfirmed

#: By the end of a column's name: the digits kept of the case's largest figure in that unit.
_DIGITS = {"_mw": 8, "_mwh": 8, "_t": 8, "cost_usd": 9, "saving_usd_per_yr": 9}
_IN_FULL = ("objective_usd", "pypsa_objective")
#: The tables of money that end with its currency.
_PRICED = (
    *("costs", "policies", "stores", "surface", "break_even", "purchase", "curve", "displaced"),
    *("stages", "scenarios", "savings", "operation", "operation_limits", "elcc"),
)
#: The tables whose money is worked out for each grid point, by the `rows` of these modules.
_BY_POINT = {"break_even": break_even, "purchase": purchase}
_TOTALS = ("emissions_t", "unserved_mwh", "ldes_mw", "soc_violation_mwh", "ldes_fixed_cost_usd")


def write_tables(cache: Cache, run: Run, lost: Mapping[str, Record] = {}) -> None:
    """Write every table, and the manifest, from the results that are there: all, or none.

    `lost` has the summaries of cases whose jobs ended without a word.
    """
    keys = run.key_columns
    # A table that an earlier grid asked for would otherwise be left with that grid's cases.
    tables = {**_earlier_tables(cache), **TABLES, **run.manifest.get("tables", {})}
    tables |= (staged := stages.tables_of(run.rows, tables))
    stage = ["stage"] * ("stages" in staged)
    columns = {name: ["case_id", *stage, *own] for name, own in tables.items()}
    columns["warnings"] = ["case_id", *TABLES["warnings"]]
    columns["cases"] = [*keys, *SUMMARY, *run.other_columns]
    keys = list(dict.fromkeys([*keys, *stage]))
    # The keys of values.csv vary in number, so a program may count its other columns from the end.
    foreign = "currency" not in keys and any(_currency(point) != "USD" for point in run.rows)
    columns["values"] = [*keys, *["currency"] * foreign, *TABLES["values"]]
    columns["break_even"] = [*keys, *break_even.COLUMNS]
    columns["break_even"] += [stages.LEVELISED, stages.FILLED] * len(stage)
    if "purchase" in columns:
        columns["purchase"] = [*keys, *purchase.COLUMNS, *[stages.FILLED] * len(stage)]
    for name in columns.keys() & _PRICED:
        columns[name] += ["currency"] * ("currency" not in columns[name])
    statuses: Counter[str] = Counter()
    seen: set[str] = set()
    with cache.claim("tables", wait=True), together() as group, ExitStack() as stack:
        for folder in (cache.out, cache.folder, cache.out / "hourly"):
            remove_abandoned(folder)
        manifest = stack.enter_context(replacing(cache.out / MANIFEST, group=group))
        write = {
            name: stack.enter_context(writing(table_path(cache.out, name), names, group))
            for name, names in columns.items()
        }
        for point in run.rows:
            case_id = point["case_id"]
            result = cache.result(case_id) or {
                "summary": lost.get(case_id) or cache.failure(case_id) or _missing(cache, case_id),
                "tables": {},
            }
            _write_point(point, result, write, is_first=case_id not in seen)
            if case_id not in seen:
                for row in _warnings(run, case_id, result):
                    write["warnings"]({"case_id": case_id} | row)
            statuses[result["summary"]["status"]] += 1
            seen.add(case_id)
        content = {"format_version": FORMAT_VERSION, **run.manifest, "cases": statuses}
        if staged:
            content["tables"] = content.get("tables", {}) | staged
        manifest.write_text(to_json(content, indent=1), encoding="utf-8")


def _earlier_tables(cache: Cache) -> Record:
    with suppress(InputError):
        listed = read_manifest(cache.out).get("tables", {})
        return {name: columns for name, columns in listed.items() if name.isidentifier()}
    return {}


def _currency(point: Record) -> str:
    return point.get("currency") or "USD"


def _write_point(point: Record, result: Record, write: dict[str, Write], is_first: bool) -> None:
    case_id, summary = point["case_id"], result["summary"]
    write["cases"](point | {name: _short(name, value) for name, value in summary.items()})
    # The rows of a case that names its stage have none of their own.
    units = {"currency": _currency(point), "stage": point.get("stage")}
    for name, module in _BY_POINT.items():
        for row in module.rows(point, result["tables"]):
            write[name](point | units | row)
    for name, table in result["tables"].items():
        if name == "values":
            for row in rows_of(table):
                write[name](point | units | row)
        elif is_first and name in write and name not in ("warnings", *_BY_POINT):
            for row in rows_of(_rounded(table)):
                if row.get("cost_usd") != 0:
                    write[name]({"case_id": case_id} | units | row)


def _warnings(run: Run, case_id: str, result: Record) -> list[Record]:
    """Those of the input, and then those of the solution, for a case that has been tried."""
    status, tables = result["summary"]["status"], result["tables"]
    found = run.warnings.get(case_id, []) if status != "missing" else []
    if status != "optimal":
        return found
    if "pypsa_objective" in result["summary"] and is_unconfirmed(run.manifest):
        found = [UNCONFIRMED, *found]
    return [*found, *(rows_of(tables["warnings"]) if "warnings" in tables else [UNCHECKED])]


def _missing(cache: Cache, case_id: str) -> Record:
    damaged = cache.path(case_id, "json") in cache.damaged
    reason = "its result file is damaged; run again" if damaged else "not run yet"
    return {"status": "missing", "message": reason}


def rows_of(table: dict[str, list[Any]]) -> Iterable[Record]:
    """The rows of a stored table."""
    return (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))


def _short(name: str, value: Any) -> Any:
    if not isinstance(value, float) or name in _IN_FULL:
        return value
    return float(f"{value:.{8 if name in _TOTALS else 4}g}")


def _rounded(table: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Drop the digits that are only the solver's tolerance."""
    rounded = dict(table)
    for unit, digits in _DIGITS.items():
        names = [name for name in table if name.endswith(unit)]
        sizes = (abs(v) for name in names for v in table[name] if v and math.isfinite(v))
        decimals = digits - math.ceil(math.log10(max(1.0, max(sizes, default=1.0))))
        for name in names:
            rounded[name] = [value and round(value, decimals) for value in table[name]]
    return rounded
