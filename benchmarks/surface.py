"""The surface's time and error: `python -m benchmarks.surface GRID`.

Each case of the grid is solved once, with a surface of 100 technologies. Then it is solved again
with each of a few of them in place of its LDES. Times are CPU seconds on one thread.
"""

from time import process_time
from typing import Any
from unittest.mock import patch

import click
import pandas as pd

from ldes_sweep.analyses import solver
from ldes_sweep.grid.settings import Ldes, Settings
from ldes_sweep.grid.valuation import Surface
from ldes_sweep.sweep import solving
from ldes_sweep.sweep.plan import Plan, plan_grid
from ldes_sweep.valuation import reading

VALUE = "value_usd_per_kw_yr"
SURFACE = Surface(
    duration_h=(4, 8, 12, 24, 50, 100, 150, 200, 300, 500),
    round_trip_efficiency=(0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7, 0.8, 0.85),
)
CHECKED = [(4, 0.3), (4, 0.85), (500, 0.3), (500, 0.85), (24, 0.6), (100, 0.45), (12, 0.4)]


class Timed:
    """Stands in for a function, and adds up its time."""

    def __init__(self, function: Any) -> None:
        self.function, self.seconds = function, 0.0

    def __call__(self, *arguments: Any) -> Any:
        started = process_time()
        found = self.function(*arguments)
        self.seconds += process_time() - started
        return found


def solved(plan: Plan, case_id: str, settings: Settings) -> dict[str, pd.DataFrame]:
    problem = plan.sources[settings.system].problem(settings, plan.period_map(case_id))
    outcome = solving.Solver(settings).solve(problem)
    if outcome.summary["status"] != "optimal":
        raise click.ClickException(outcome.summary["message"])
    return outcome.tables


@click.command()
@click.argument("grid")
@click.option("--checks", default=len(CHECKED), show_default=True, help="Solves to compare with.")
def main(grid: str, checks: int) -> None:
    plan = plan_grid(grid)
    solving.warm_up()
    for row in plan.rows:
        case_id, settings = row["case_id"], plan.settings[row["case_id"]]
        solve, surface = Timed(solver.solve), Timed(reading.surface_of)
        with patch.object(solver, "solve", solve), patch.object(reading, "surface_of", surface):
            tables = solved(plan, case_id, settings.model_copy(update={"surface": SURFACE}))
        print(
            f"{plan.cases[case_id].label}: solve {solve.seconds:.1f} s, surface "
            f"{surface.seconds:.2f} s, ratio {surface.seconds / solve.seconds:.2f}; "
            f"warnings {sorted(set(tables['warnings']['kind']))}",
            flush=True,
        )
        best = tables["surface"].query("zone == 'best'")
        best = best.set_index(["duration_h", "round_trip_efficiency", "region"])[VALUE].sort_index()
        for hours, efficiency in CHECKED[:checks]:
            given = settings.ldes.model_dump(exclude_unset=True)
            ldes = Ldes(**given | {"duration_h": hours, "round_trip_efficiency": efficiency})
            values = solved(plan, case_id, settings.model_copy(update={"ldes": ldes}))["values"]
            again = values.query("component == 'total'").set_index("region")[VALUE]
            error = best[hours, efficiency] / again - 1
            print(
                f"  {hours:>3} h, {efficiency:.0%}: {again['all']:7.2f} $/kW-yr; the surface is "
                f"{error['all']:+.2%} off, and {error.abs().max():.2%} in the worst region",
                flush=True,
            )


if __name__ == "__main__":
    main()
