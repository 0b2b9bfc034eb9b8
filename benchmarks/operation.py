"""Operation on real systems: what each rule costs, and how long it takes.

    python -m benchmarks.operation DATA [method] [systems] [years] [commitment] [pypsa]

method      19 years of New England, beside the extra costs of an independent prototype
systems     the same rules on six zones, on a network, and on plain tables with three stores
years       the time for 5 and for 19 years, for a fleet that was built on one
commitment  conus26 at 12 zones with commitment, beside its hourly investment solve (15 minutes)
pypsa       model_energy.nc, beside PyPSA's own rolling horizon on its first windows

DATA holds new_england_weather and conus26 with their zone maps, conus_2018 and pypsa/. Times are
CPU seconds on one thread. A rule's time is that of its windows, with any learning. Building the
fixed fleet's model and solving it with perfect foresight come first, and are timed apart.
"""

import argparse
import logging
import resource
from collections.abc import Iterator
from pathlib import Path
from time import process_time
from typing import Any

import pandas as pd
import yaml
from threadpoolctl import threadpool_limits

from ldes_sweep.analyses.operation import spans_of
from ldes_sweep.analyses.operation.fleet import PERFECT, Fleet
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.sweep.plan import plan_grid
from ldes_sweep.sweep.solving import warm_up
from ldes_sweep.valuation.portfolio import fixed_cost_usd

Row = dict[str, Any]
ROOT = Path(__file__).parents[1]
NEW_ENGLAND, NETWORK = "new_england_weather", "pypsa/model_energy.nc"
RULES: list[Any] = [(48, "learned"), (48, "constant"), (48, "none")]
PAPER: Row = {"zones": 1, "bins": "none", "ldes": {"power_mw": 4000}}
PAPER["edits"] = {"nuclear": {"select": "*nuclear*", "remove": True}}
#: Extra cost, in M$ a year.
PROTOTYPE = {(48, "none"): 863, (48, "constant"): 215, (48, "learned"): 53, (168, "learned"): 8}
SYSTEMS: dict[str, tuple[str, Row]] = {
    "six zones, built on 2003, run on 2001-2005": (
        NEW_ENGLAND,
        PAPER | {"zones": None, "weather_year": 2003, "operation": {"weather_year": "2001-2005"}},
    ),
    "model_energy, in-sample": (NETWORK, {"ldes": {"power_mw": 500}}),
    "conus_2018, in-sample": (
        "conus_2018",
        {"ldes": {"power_mw": 200, "duration_h": 100}, "demand": {"lost_load_usd_per_mwh": 1e4}},
    ),
}
#: How many of PyPSA's 365 windows are timed.
WINDOWS = 40


def operated(
    data: Path, system: str, base: Row, rules: list[Any], twin: bool = False, **top: Any
) -> pd.DataFrame:
    """By rule, the means over the years, the whole cost, and the time."""
    zone_map, longest = data / f"{system}_zones.csv", max(hours for hours, _ in rules)
    base = base | {"operation": base.get("operation", {}) | {"foresight_h": longest}}
    top |= {"first_year": 2001} if system == NEW_ENGLAND else {}
    plan = plan_grid({"base": base, **top}, data / system, zone_map if zone_map.exists() else None)
    solver, changes = plan.solver(*plan.cases), {"ldes": Ldes(power_mw=0)} if twin else {}
    clock = [process_time()]
    built, weather = solver.vary("built", **changes), solver.weather(**changes)
    assert built.solution is not None and not isinstance(solver.settings.operation, bool)
    clock.append(process_time())
    fleet, spans = (
        Fleet(solver, weather, built, solver.settings.operation),
        spans_of(weather, solver.settings),
    )
    start, limits = fleet.foresee(spans)
    clock.append(process_time())
    for hours, value in rules:
        state = start
        for span in spans:
            state = fleet.roll(fleet.model(span), hours, value, state, limits)
        clock.append(process_time())
    rows = pd.DataFrame(fleet.accounts.values(), [str(rule) for rule, _ in fleet.accounts])
    rows, seconds = rows.groupby(level=0, sort=False).mean(), pd.Series(clock).diff().to_numpy()
    cost = rows["operating_cost_usd"]
    return rows.assign(
        total_usd=cost + fixed_cost_usd(built.solution),
        extra_usd=cost - cost[str(PERFECT)],
        seconds=seconds[2:],
        investment_seconds=seconds[1],
    )


def compared(data: Path, system: str, base: Row, rules: list[Any]) -> Iterator[str]:
    own = operated(data, system, base, rules)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    saving = operated(data, system, base, rules, twin=True)["total_usd"] - own["total_usd"]
    for rule, row in own.iterrows():
        yield (
            f"  {rule}: extra {row['extra_usd'] / 1e6:,.1f} M$, saving {saving[rule] / 1e6:,.1f} "
            f"M$ ({saving[rule] / saving.iloc[0]:.1%}), unserved {row['unserved_mwh'] / 1e3:,.1f} "
            f"GWh, {row['seconds']:.1f} s"
        )
    yield f"  the process had peaked at {peak_mb:,.0f} MB, with the investment solve"


def method(data: Path) -> Iterator[str]:
    yield f"the prototype's extra costs: {PROTOTYPE}"
    yield from compared(data, NEW_ENGLAND, PAPER, [*RULES, (168, "learned")])


def systems(data: Path) -> Iterator[str]:
    for name, (system, base) in SYSTEMS.items():
        yield name
        yield from compared(data, system, base, RULES)


def years(data: Path) -> Iterator[str]:
    for count in (5, 19):
        base = PAPER | {"weather_year": 2001, "operation": {"weather_year": f"1-{count}"}}
        first, rule = operated(data, NEW_ENGLAND, base, RULES[:1])["seconds"]
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        yield f"{count} years: {first:.1f} s first, {rule:.1f} s for the rule; {peak_mb:,.0f} MB"


def commitment(data: Path) -> Iterator[str]:
    cases = yaml.safe_load((ROOT / "benchmarks/solver_cases.yaml").read_text())
    base = {k: v for k, v in cases["sensitivities"]["commitment"].items() if k != "grid"}
    base |= {"zones": 12, "periods": "full"}
    rows = operated(data, "conus26", base, RULES[:1], extends=str(ROOT / "configs/common.yaml"))
    first, rule = rows["seconds"] / rows["investment_seconds"]
    yield f"{rows['investment_seconds'].iloc[0]:.0f} s to invest"
    yield f"{first:.2f} times that first, and {rule:.2f} for the rule"


def pypsa(data: Path) -> Iterator[str]:
    from pypsa import Network

    first, rule = operated(data, NETWORK, {"ldes": {"power_mw": 0}}, [(48, "none")])["seconds"]
    logging.disable(logging.WARNING)
    n, options = Network(data / NETWORK), {"log_to_console": False, "io_api": "direct"}
    options["include_objective_constant"] = False
    n.optimize(**options)
    n.optimize.fix_optimal_capacities()
    n.c.stores.static["e_cyclic"] = n.c.storage_units.static["cyclic_state_of_charge"] = False
    started = process_time()
    n.optimize.optimize_with_rolling_horizon(n.snapshots[: 8 * WINDOWS], 16, 8, **options)
    theirs = (process_time() - started) * 365 / WINDOWS
    yield f"{first:.1f} s first, and {rule:.1f} s for the rule"
    yield f"PyPSA takes {theirs:.0f} s, or {theirs / (first + rule):.0f} times both"


def main() -> None:
    parts = {part.__name__: part for part in (years, method, systems, pypsa, commitment)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default, all")
    arguments = parser.parse_args()
    warm_up()
    with threadpool_limits(1):
        # The first learning loads its kernels, and compiles them if they are not cached.
        operated(arguments.data, *SYSTEMS["conus_2018, in-sample"], RULES[:1])
        for part in arguments.parts or parts:
            for line in parts[part](arguments.data):
                print(line, flush=True)


if __name__ == "__main__":
    main()
