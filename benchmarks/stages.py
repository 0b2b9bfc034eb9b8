"""How the time of a network's case grows with its investment periods.

    python -m benchmarks.stages [NETWORK.nc]

The network's own year is repeated in each period, with demand a tenth higher each time, and each
period may build its own copy of what is extendable. Times are CPU seconds on one thread.
"""

import sys
from pathlib import Path
from time import process_time

import numpy as np
import pypsa
from threadpoolctl import threadpool_limits

from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.backends.pypsa.components import ASSETS, present
from ldes_sweep.solve.solve import solve
from ldes_sweep.sweep.plan import plan_grid
from ldes_sweep.sweep.solving import warm_up

NETWORK = Path(__file__).resolve().parents[2] / "shared/data/pypsa/model_energy.nc"


def pathway(path: Path, count: int) -> pypsa.Network:
    """Each copy lasts for two periods."""
    n, periods = pypsa.Network(path), [2030 + 10 * number for number in range(count)]
    for component in list(present(n)):
        own = component.static[component.static[f"{ASSETS[component.name]}_extendable"]].copy()
        series = {k: v[v.columns.intersection(own.index)] for k, v in component.dynamic.items()}
        n.remove(component.name, own.index)
        for year in periods:
            rows = own.assign(build_year=year, lifetime=20).add_suffix(f" {year}", axis=0)
            n.add(component.name, rows.index, **rows)
            for name, table in series.items():
                copies = table.add_suffix(f" {year}")
                component.dynamic[name] = component.dynamic[name].join(copies)
    for units, switch in ((n.stores, "e_cyclic"), (n.storage_units, "cyclic_state_of_charge")):
        units[f"{switch}_per_period"] = units[switch]
    n.set_investment_periods(periods)
    growth = 1.1 ** np.searchsorted(periods, n.snapshots.get_level_values(0))
    n.loads_t.p_set = n.loads_t.p_set.mul(growth, axis=0)
    return n


def main(path: Path) -> None:
    warm_up()
    print("periods  rows  build_s  solve_s  iterations  solver  status")
    for count in (1, 2, 4):
        with quietly():
            n = pathway(path, count)
        plan = plan_grid({"system": n, "base": {"ldes": {"power_mw": 500}}})
        started = process_time()
        program = plan.problem(*plan.cases).build().matrix.program
        built = process_time()
        with threadpool_limits(1):
            found = solve(program)
        times = f"{built - started:.1f}", f"{process_time() - built:.1f}"
        attempt = found.attempt
        print(count, program.A.shape[0], *times, attempt.iterations, attempt.solver, found.status)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else NETWORK)
