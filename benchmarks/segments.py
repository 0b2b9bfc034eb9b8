"""Segments beside the hourly solve: the error of 1,000 steps, their speed, and the error of `auto`.

    python -m benchmarks.segments DATA [--fit] [--only TEXT ...] [--max-rows N]

DATA holds conus26 and new_england_weather, with their zone maps. Measurements are kept in --out, so
a stopped run resumes. The hourly solve is timed in the same run as its segments.
"""

import argparse
import json
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import process_time
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from ldes_sweep.grid.settings import Settings
from ldes_sweep.solve.from_linopy import Matrix
from ldes_sweep.solve.solve import Solution
from ldes_sweep.sweep.plan import Plan, plan_grid
from ldes_sweep.sweep.solving import Solver, warm_up
from ldes_sweep.timeseries.segmentation import METHOD_VERSION

GRIDS = {"conus26": "segments_conus26.yaml", "new_england_weather": "segments_new_england.yaml"}
SEGMENTS, WITHIN = 1000, 0.03

Row = dict[str, Any]


class TimedSolver(Solver):
    """Counts the CPU time spent in the solver, over all of a case's solves."""

    solver_seconds = 0.0

    def _solution(self, matrix: Matrix) -> Solution:
        started = process_time()
        solution = super()._solution(matrix)
        self.solver_seconds += process_time() - started
        return solution


def _totals(values: pd.DataFrame) -> pd.DataFrame:
    return values[(values["region"] == "all") & (values["component"] == "total")]


def measure(plan: Plan, case: str, settings: Settings) -> Row:
    """`case_s` has the cuts, the builds, the solves and the tables."""
    problem, solver = plan.problem(case), TimedSolver(settings)
    started = process_time()
    with threadpool_limits(1):
        outcome = solver.solve(problem)
    summary = outcome.summary
    found = {name: summary.get(name) for name in ("status", "solver", "iterations", "steps")}
    found |= {"case_s": process_time() - started, "solver_s": solver.solver_seconds}
    if summary["status"] == "optimal":
        found["value"] = float(_totals(outcome.tables["values"])["value_usd_per_kw_yr"].iloc[0])
        found["stated"] = summary.get("value_error_usd_per_kw_yr")
    return found


def _cases(arguments: argparse.Namespace) -> Iterator[tuple[str, Plan, str]]:
    for system, grid in GRIDS.items():
        folder = arguments.data / system
        plan = plan_grid(
            Path(__file__).with_name(grid), system=folder, zone_map=Path(f"{folder}_zones.csv")
        )
        for row in plan.rows:
            name = f"{system}, {row['sensitivity']} ({row['zones']} zones, "
            name += f"{row['ldes.duration_h']:g} h)"
            if row["sensitivity"].startswith("fit") == arguments.fit:
                yield name, plan, row["case_id"]


def run(arguments: argparse.Namespace) -> list[Row]:
    file: Path = arguments.out
    known: dict[str, Row] = json.loads(file.read_text()) if file.exists() else {}
    warm_up()
    rows = []
    for name, plan, case in sorted(_cases(arguments), key=lambda c: c[1].cases[c[2]].rows):
        wanted = not arguments.only or any(text in name for text in arguments.only)
        wanted &= plan.cases[case].rows <= arguments.max_rows
        row: Row = {"name": name}
        for segments in (SEGMENTS, "auto", None):
            key = f"{case} {segments} v{METHOD_VERSION}" if segments else f"{case} hourly"
            if key not in known and wanted:
                settings = plan.settings[case].model_copy(update={"segments": segments})
                known[key] = measure(plan, case, settings)
                file.write_text(json.dumps(known, indent=1))
            row[str(segments or "hourly")] = known.get(key)
        if all(row.values()) and "value" in row["hourly"]:
            rows.append(compare(row["name"], row["hourly"], row[str(SEGMENTS)], row["auto"]))
            print(_line(rows[-1].values()), flush=True)
    return rows


def compare(name: str, hourly: Row, fixed: Row, auto: Row) -> Row:
    """A case that failed on segments counts as a miss."""
    exact = hourly["value"]
    return {
        "case": name,
        "hourly value": exact,
        "error, %": 100 * (fixed.get("value", math.nan) / exact - 1),
        "speed-up, solver": hourly["solver_s"] / fixed["solver_s"],
        "speed-up, case": hourly["case_s"] / fixed["case_s"],
        "auto steps": auto["steps"],
        "auto error, %": 100 * (auto.get("value", math.nan) / exact - 1),
        "auto stated, %": 100 * auto.get("stated", math.nan) / abs(exact),
        "auto speed-up, case": hourly["case_s"] / auto["case_s"],
    }


def _line(cells: Any) -> str:
    return "| " + " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells) + " |"


def summarise(table: pd.DataFrame) -> Iterator[str]:
    errors, count = table["error, %"].abs(), len(table)
    yield (
        f"{SEGMENTS:,} segments: {(errors <= 100 * WITHIN).sum()} of {count} within {WITHIN:.0%}; "
        f"median error {errors.median():.2f}%, worst {errors.max():.2f}%"
    )
    errors = table["auto error, %"].abs()
    yield (
        f"auto: the stated error holds in {(errors <= table['auto stated, %'] + 0.01).sum()} of "
        f"{count}; median error {errors.median():.2f}%, worst {errors.max():.2f}%"
    )
    for column in table.filter(like="speed-up"):
        ratios = table[column]
        mean = math.exp(ratios.map(math.log).mean())
        yield f"{column}: {mean:.1f} in the geometric mean of {len(ratios)} CPU-time ratios"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--fit", action="store_true", help="the cases that were fitted to")
    parser.add_argument("--only", nargs="*", help="solve only the cases with this in their name")
    parser.add_argument("--max-rows", type=float, default=math.inf)
    parser.add_argument("--out", type=Path, default=Path(tempfile.gettempdir(), "segments.json"))
    columns = compare("", *[{"value": 1, "solver_s": 1, "case_s": 1, "steps": 0, "stated": 0}] * 3)
    arguments = parser.parse_args()
    print(_line(columns), _line("---" for _ in columns), sep="\n")
    if rows := run(arguments):
        print("", *summarise(pd.DataFrame(rows)), sep="\n")


if __name__ == "__main__":
    main()
