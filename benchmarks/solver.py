"""The built-in solver beside PIQP, HiGHS, PyPSA and a release, in CPU seconds.

    python -m benchmarks.solver [SECTION ...] [--large] [--only PATTERN]

It uses the reference data where that is present, and otherwise the synthetic example. Each section
prints a Markdown table. Measurements are kept in --out, so a stopped run resumes.
"""

import argparse
import json
import os
import pickle
import platform
import re
import statistics
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from pathlib import Path
from time import process_time
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.solver_runs import Row, by_checkout, by_peer, forked, steadily_timed, timed
from ldes_sweep.grid.settings import Settings
from ldes_sweep.solve.fast import warm_up
from ldes_sweep.solve.solve import solve
from ldes_sweep.sweep.plan import Plan, plan_folder, plan_grid
from ldes_sweep.sweep.solving import solve_case

GRID = Path(__file__).with_name("solver_cases.yaml")
#: Varied cases of up to this many rows are solved by HiGHS too.
COMPARED_ROWS = 20_000
DATA = GRID.parents[2] / "shared/data"
#: The cases of the table of speeds: the grid's by a pattern, and other people's by their paths.
RACED = "plain: 7 zones × 21|commitment: 3 zones × 45|.*east_two_weeks|.*earth_4"
USUAL = f"{RACED}|(plain|commitment|every site): 12 zones × 45|new_england_weather|.*eur_5_hourly"
LARGE = "whole fleet|commitment: 12 zones × full|every site: 26 zones × full|.*(france_50|earth_15)"
OTHERS = {
    "genx/east_two_weeks": {"ldes": {"power_mw": 0}},
    "new_england_weather": {"weather_year": 1},
    **{
        f"pypsa/{name}.nc": {"ldes": {"power_mw": 500}}
        for name in ("earth_4", "eur_5_hourly", "earth_15", "eur_france_50")
    },
}


class Case(NamedTuple):
    name: str
    plan: Callable[[], Plan]
    id: str | None = None  # where the plan has several


def _differences(ours: Row, theirs: Row) -> Row:
    """Relative differences of the objective, and of the region's value that differs most.

    A baseline that finishes is compared, whether or not its answer is certified.
    """
    if not (ours.get("answered") and theirs.get("answered")):
        return {}
    values = np.divide(ours["values"], theirs["values"])
    return {
        "objective differs by": abs(ours["objective"] / theirs["objective"] - 1),
        "value differs by": float(np.abs(values - 1).max(initial=0.0)),
    }


class Bench:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments, self.file = arguments, arguments.out / "solver.json"
        self.kept = json.loads(self.file.read_text()) if self.file.exists() else {}
        arguments.out.mkdir(parents=True, exist_ok=True)

    def once(self, key: str, measure: Callable[[], Row | None]) -> Row:
        key = f"{self.arguments.system}: {key}"
        if key not in self.kept:
            self.kept[key] = measure()
            self.file.with_suffix(".new").write_text(json.dumps(self.kept, indent=1))
            self.file.with_suffix(".new").replace(self.file)
        return dict(self.kept[key])

    @cached_property
    def plan(self) -> Plan:
        return plan_grid(GRID, self.arguments.system, self.arguments.zone_map)

    def points(self, pattern: str) -> Iterator[Case]:
        """The grid's cases whose names match, such as "commitment: 3 zones × 6 × 168 h"."""
        for row in self.plan.rows:
            time = "{periods} × {period_hours} h" if row["periods"] != "full" else "full year"
            kind = re.sub(r"^(plain|commitment) .*", r"\1", row["sensitivity"])
            name = f"{kind}: {row['zones']} zones × {time.format(**row)}"
            if kind.startswith("varied"):
                name = f"{name}, seed {row['seed']}"
            if re.match(pattern, name):
                yield Case(name, lambda: self.plan, row["case_id"])

    def others(self) -> Iterator[Case]:
        for path in self.arguments.others:
            grid = path.suffix == ".yaml"
            yield Case(
                path.stem,
                cache(partial(plan_grid, path) if grid else partial(plan_folder, path, ())),
            )

    def real(self) -> Iterator[Case]:
        for name, base in OTHERS.items() if DATA.is_dir() else ():
            yield Case(name, cache(partial(plan_grid, {"base": base}, DATA / name)))

    def chosen(self, *cases: Case) -> list[Case]:
        return [case for case in cases if re.search(self.arguments.only, case.name)]

    def program_file(self, case: Case) -> Path:
        name = re.sub(r"\W+", "_", f"{Path(self.arguments.system).name} {case.name}")
        return Path(self.arguments.out / f"{name}.pickle")

    def ours(self, case: Case, threads: int = 1) -> Row:
        """Built and solved in one process, whose peak memory is then the case's."""

        def measure() -> Row | None:
            plan = case.plan()
            planned = plan.cases[case.id or plan.rows[0]["case_id"]]
            plan.period_map(planned.id)

            def work() -> Row:
                started = process_time()
                model = plan.problem(planned.id).build()
                program, built = model.matrix.program, process_time() - started
                row = steadily_timed(program, lambda: solve(program, threads=threads))
                if row["rows"] <= self.arguments.most_rows:
                    self.program_file(case).write_bytes(pickle.dumps(program))
                return row | {"build seconds": built}

            return forked(work)

        return self.once(f"{case.name} on {threads}", measure)

    def line(self, case: Case) -> Row:
        row = self.ours(case)
        outcome = "fell back" if row["fallback"] else row["status"]
        shown = {key: row[key] for key in ("rows", "iterations", "seconds", "peak MB")}
        return {"case": case.name, **shown} | ({} if outcome == "optimal" else {"!": outcome})

    def beside_plain(self, kind: str) -> Iterator[Row]:
        for case in self.chosen(*self.points(f"{kind}: (3|12) ")):
            (plain,) = self.points(f"plain:{case.name.partition(':')[2]}$")
            row, seconds = self.line(case), self.ours(plain)["seconds"]
            yield row | {"plain, seconds": seconds, "ratio": row["seconds"] / seconds}

    def commitment(self) -> Iterator[Row]:
        return self.beside_plain("commitment")

    def sites(self) -> Iterator[Row]:
        return self.beside_plain("every site")

    def kept_programs(self, *cases: Case) -> Iterator[tuple[Case, Row, Path]]:
        for case in self.chosen(*cases):
            if (ours := self.ours(case))["rows"] <= self.arguments.most_rows:
                yield case, ours, self.program_file(case)

    def release(self) -> Iterator[Row]:
        """Each pair is run one after the other, in new processes."""
        ratios, checkout = [], self.arguments.release
        for case, _, file in self.kept_programs(*self.points("plain")) if checkout else ():
            ours, theirs = (
                self.once(f"{case.name} by {name}", partial(by_checkout, file, root))
                for name, root in (("this checkout", GRID.parents[1]), ("the release", checkout))
            )
            ratios.append(theirs["seconds"] / ours["seconds"])
            row = {"case": case.name} | {key: ours[key] for key in ("iterations", "seconds")}
            row |= {f"release's {key}": theirs[key] for key in ("iterations", "seconds")}
            yield row | {"ratio": ratios[-1]} | _differences(ours, theirs)
        if ratios:
            yield {"case": "geometric mean", "ratio": statistics.geometric_mean(ratios)}

    def speed(self) -> Iterator[Row]:
        """A peer is stopped at --cutoff times our time, or when its other method took less."""
        large = self.arguments.large
        shown = f"{USUAL}|{LARGE}" if large else USUAL
        cases = *self.points(shown), *(c for c in self.real() if re.match(shown, c.name))
        for case in self.chosen(*cases, *self.others()):
            row, ours = self.line(case), self.ours(case)
            if (large or re.match(RACED, case.name)) and ours["rows"] <= self.arguments.most_rows:
                row |= self.race(case, "PIQP", "piqp") | self.race(case, "HiGHS", "hipo", "ipx")
            yield row

    def race(self, case: Case, peer: str, *methods: str) -> Row:
        """The peer's best time, over ours. An answer counts whether or not it is certified."""
        ours, file = self.ours(case), self.program_file(case)
        best, found = self.arguments.cutoff * ours["seconds"], dict[str, Any]()
        for method in methods:
            key = f"{case.name} by {method} to {self.arguments.cutoff}"
            theirs = self.once(key, partial(by_peer, file, method, best))
            if theirs.get("answered") and theirs["seconds"] < best:
                best, found = theirs["seconds"], theirs
        ratio = f"{best / ours['seconds']:.0f}"
        if not found:
            return {peer: f"> {ratio}" if theirs["status"] == "cut off" else "no answer"}
        note = "" if found["status"] == "optimal" else f", {found['status']}"
        return {peer: ratio + note} | _differences(ours, found)

    def threads(self) -> Iterator[Row]:
        """In wall time, so it needs an idle machine."""
        for case in self.chosen(*self.points("plain: 12 zones × full")):
            one, two = (self.ours(case, threads)["wall seconds"] for threads in (1, 2))
            yield {"case": case.name, "one thread": one, "two threads": two, "ratio": one / two}

    def varied(self) -> Iterator[Row]:
        def by_any_method(file: Path) -> Row:
            program = pickle.loads(file.read_bytes())
            return timed(program, lambda: solve(program, "highs"))

        groups: dict[str, list[Row]] = {}
        for case in self.chosen(*self.points("varied"), *self.others()):
            row = self.ours(case)
            if row["rows"] <= COMPARED_ROWS:
                measure = partial(forked, partial(by_any_method, self.program_file(case)))
                row |= _differences(row, self.once(f"{case.name} by HiGHS", measure))
            groups.setdefault(case.name.partition(":")[0].removeprefix("varied "), []).append(row)
        for name, rows in {**groups, "all": [r for g in groups.values() for r in g]}.items():
            compared = [r for r in rows if "value differs by" in r]
            keys = ("objective differs by", "value differs by") if compared else ()
            yield {
                "cases": name,
                "count": len(rows),
                "certified": sum(r["status"] == "optimal" for r in rows),
                "fell back": sum(bool(r["fallback"]) for r in rows),
                "most iterations": max((r["iterations"] for r in rows), default=0),
                "compared": len(compared),
                **{key: max(r[key] for r in compared) for key in keys},
            }

    def estimates(self) -> Iterator[Row]:
        """`plan`'s estimates over the measurements, for every case that has been measured."""
        for case in self.chosen(*self.points("(?!varied)"), *self.others()):
            if row := self.kept.get(f"{self.arguments.system}: {case.name} on 1"):
                planned = case.plan().cases[case.id or case.plan().rows[0]["case_id"]]
                yield {
                    "case": case.name,
                    "rows": planned.rows / row["rows"],
                    "memory": planned.memory_mb / row["peak MB"],
                    "time": planned.seconds / (row["seconds"] + row["build seconds"]),
                }

    def peer(self) -> Iterator[Row]:
        from benchmarks.peer import one_zone, solve_in_pypsa

        def measure() -> Row:
            system = one_zone(self.plan, "peer")
            outcome = solve_case(system, Settings())
            ours = (outcome.summary[key] for key in ("objective_usd", "solve_seconds"))
            worth = outcome.tables["values"]["value_usd_per_kw_yr"].iloc[0]
            return {"ldes-sweep": [worth, *ours], "PyPSA with HiGHS": solve_in_pypsa(system)}

        for name, (worth, objective, seconds) in self.once("peer", measure).items():
            figures = {"objective, USD": f"{objective:,.0f}", "value, $/kW-yr": f"{worth:.3f}"}
            yield {"model": name, **figures, "solve seconds": seconds}


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return (
            f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 0.01 else f"{value:.0e}"
        )
    return f"{value:,}" if isinstance(value, int) else str(value)


def print_table(rows: list[Row]) -> None:
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [
        columns,
        ["---"] * len(columns),
        *([_cell(r.get(c, "")) for c in columns] for r in rows),
    ]
    print("\n".join(f"| {' | '.join(line)} |" for line in lines), flush=True)


def main() -> None:
    sections = ("speed", "varied", "commitment", "sites", "release", "threads", "peer", "estimates")
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", help=f"any of {', '.join(sections)}; default: the first two")
    add("--system", help="default: conus26 in the reference data, or else example:us26")
    add("--zone-map")
    add("--large", action="store_true", help="add the largest cases, and race every case")
    add(
        "--others", "--genx", nargs="*", type=Path, default=[], help="systems, or grids of one case"
    )
    add("--only", default="", help="a regular expression for the names of the cases to measure")
    add("--release", type=Path, help="a checkout of the release to compare with")
    add("--cutoff", type=float, default=20, help="stop a baseline at this ratio")
    add("--most-rows", type=int, default=1_100_000, help="run no baseline on a larger case")
    add("--out", type=Path, default=Path("out/bench"))
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"no such section: {', '.join(unknown)}")
    if arguments.system is None and DATA.is_dir():
        arguments.system, arguments.zone_map = str(DATA / "conus26"), DATA / "conus26_zones.csv"
    arguments.system = arguments.system or "example:us26"
    bench = Bench(arguments)
    print(f"{arguments.system} on {platform.machine()}, {os.cpu_count()} cores")
    warm_up()
    with threadpool_limits(1):
        for section in arguments.sections or sections[:2]:
            print(f"\n## {section}\n", flush=True)
            print_table(list(getattr(bench, section)()))


if __name__ == "__main__":
    main()
