"""The built-in solver against `network.optimize()` with HiGHS, on PyPSA networks.

    python -m benchmarks.networks NETWORK... [--cutoff 20] [--methods hipo ipx simplex]

Each network gets 500 MW of the default LDES at no running cost. Times are CPU seconds on one
thread, from the loaded network to its results, PyPSA's building of the model included. HiGHS runs
without crossover, and is stopped once it has taken `--cutoff` times as long as we did, or longer
than its best method so far. Results are kept in `--out`, so a second run adds what is missing.
"""

import argparse
import json
import math
import resource
import signal
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from time import process_time

from threadpoolctl import threadpool_limits

from benchmarks.solver_runs import forked
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.backends.pypsa.components import electric_buses
from ldes_sweep.backends.pypsa.reading.files import open_network
from ldes_sweep.grid.settings import Settings
from ldes_sweep.sweep.inputs import open_source
from ldes_sweep.sweep.solving import Solver, warm_up

POWER_MW = 500
#: A network that HiGHS solves in less than this is left out of the mean.
SLOW_S = 10


def ours(path):
    settings = Settings(ldes={"power_mw": POWER_MW, "variable_usd_per_mwh": 0})
    source = open_source(path, (), [settings])
    warm_up()
    started = process_time()
    problem = source.problem(settings, None)
    problem = type(problem)(problem.shaped)  # without the check of a stored objective
    outcome = Solver(settings).solve(problem)
    kept = ("status", "solver", "rows", "iterations", "solve_seconds", "pypsa_objective")
    found = {name: outcome.summary.get(name) for name in kept}
    if found["status"] == "optimal":
        found["value"] = outcome.tables["values"]["value_usd_per_kw_yr"].iloc[0]
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return found | {"seconds": process_time() - started, "peak_mb": peak_mb}


def theirs(path, method, limit):
    n = open_network(path).network
    buses, side = electric_buses(n), math.sqrt(0.42)
    started = process_time()
    signal.setitimer(signal.ITIMER_PROF, limit)

    def force(n, _):
        built = n.model["StorageUnit-p_nom"].sel(name=list(buses + " LDES"))
        n.model.add_constraints(built.sum() == POWER_MW, name="forced")

    unit = {"efficiency_store": side, "efficiency_dispatch": side, "max_hours": 200}
    unit |= {"p_nom_extendable": True, "cyclic_state_of_charge": True}
    options = {"solver": method, "run_crossover": "off", "threads": 1, "output_flag": False}
    with quietly():
        n.add("StorageUnit", buses + " LDES", bus=list(buses), **unit)
        _, status = n.optimize(extra_functionality=force, io_api="direct", **options)
    found = {"status": status, "seconds": process_time() - started}
    if status == "optimal":
        dual = float(n.model.constraints["forced"].dual)
        found |= {"pypsa_objective": n.objective, "value": -dual / 1000 / n.nyears}
    return found


def _agrees(run, own):
    """Whether HiGHS came to the certified objective. It may call a wrong one optimal."""
    objective = run.get("pypsa_objective", math.inf)
    return math.isclose(objective, own["pypsa_objective"] or math.nan, rel_tol=1e-5)


def _counted(runs):
    """HiGHS's runs that were right, or were stopped."""
    return {
        method: run
        for method, run in runs.items()
        if method != "ours" and (run["status"] == "stopped" or _agrees(run, runs["ours"]))
    }


def report(results):
    heads = [
        "Network",
        "Rows",
        "Iterations",
        "Ours, s",
        "Its solve, s",
        "HiGHS, s",
        "Ratio",
        "Objective",
        "Value",
    ]
    print("|", " | ".join(heads), "|\n" + "|---" * len(heads) + "|")
    ratios = []
    for name, runs in results.items():
        own, counted = runs["ours"], _counted(runs)
        each = [
            f"{method} " + ("> " * (run["status"] == "stopped")) + f"{run['seconds']:.0f}"
            + (" (wrong)" * (method not in counted))
            for method, run in runs.items()
            if method != "ours"
        ]  # fmt: skip
        cells = [
            name,
            f"{own['rows']:,}",
            own["iterations"],
            f"{own['seconds']:.1f}",
            f"{own['solve_seconds']:.1f}",
            ", ".join(each),
        ]
        if counted:
            best = min(counted.values(), key=lambda run: run["seconds"])
            ratio = best["seconds"] / own["seconds"]
            ratios += [ratio] * (best["seconds"] > SLOW_S)
            cells.append("≥ " * (best["status"] == "stopped") + f"{ratio:.1f}")
            if done := [run for run in counted.values() if "value" in run]:
                for key in ("pypsa_objective", "value"):
                    cells.append(f"{min(abs(run[key] / own[key] - 1) for run in done):.0e}")
        print("|", " | ".join(map(str, cells)), "|")
    if ratios:
        print(f"\nGeometric mean where HiGHS takes over {SLOW_S} s: {geometric_mean(ratios):.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("networks", nargs="+", type=Path)
    parser.add_argument("--cutoff", type=float, default=20)
    parser.add_argument("--methods", nargs="*", default=["hipo", "ipx", "simplex"])
    parser.add_argument("--out", type=Path, default=Path("out/networks.json"))
    given = parser.parse_args()
    threadpool_limits(1)
    results = json.loads(given.out.read_text()) if given.out.exists() else {}
    given.out.parent.mkdir(parents=True, exist_ok=True)
    for path in given.networks:
        runs = results.setdefault(path.stem, {})
        for method in (name for name in ["ours", *given.methods] if name not in runs):
            if method == "ours":
                runs[method] = forked(partial(ours, path))
            else:
                done = [run["seconds"] for run in _counted(runs).values()]
                limit = min([given.cutoff * runs["ours"]["seconds"], *done])
                stopped = {"status": "stopped", "seconds": limit}
                runs[method] = forked(partial(theirs, path, method, limit)) or stopped
            given.out.write_text(json.dumps(results, indent=1))
    report(results)


if __name__ == "__main__":
    main()
