"""Single measurements for `benchmarks.solver`, each in a process of its own, in CPU seconds.

Run as a script, it solves a pickled program with whichever `ldes_sweep` is on the path.
"""

import gc
import json
import multiprocessing
import os
import pickle
import resource
import signal
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter, process_time
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ldes_sweep.solve import highs
from ldes_sweep.solve.fast import warm_up
from ldes_sweep.solve.program import Program
from ldes_sweep.solve.solve import Solution, judge, solve

Row = dict[str, Any]

#: A solve of under this many seconds is timed this many times.
SHORT_S, REPEATS = 5.0, 5


def timed(program: Program, work: Callable[[], Solution]) -> Row:
    started, wall = process_time(), perf_counter()
    solution = work()
    row: Row = {"seconds": process_time() - started, "wall seconds": perf_counter() - wall}
    attempt, certificate = solution.attempt, solution.certificate
    row |= {"rows": program.A.shape[0], "status": solution.status, "fallback": solution.fallback}
    row |= {"iterations": attempt.iterations, "answered": certificate is not None}
    if certificate:
        values = np.asarray(attempt.y)[program.watched].tolist()
        row |= {"objective": certificate.objective, "values": values}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return row | {"peak MB": peak // (2**20 if sys.platform == "darwin" else 2**10)}


def steadily_timed(program: Program, work: Callable[[], Solution]) -> Row:
    """The median of a short solve. A process's first is the slowest, which would flatter ratios."""
    rows = [timed(program, work)]
    if rows[0]["seconds"] < SHORT_S:
        rows += [timed(program, work) for _ in range(REPEATS - 1)]
    return rows[0] | {key: median(row[key] for row in rows) for key in ("seconds", "wall seconds")}


def forked(measure: Callable[[], Row]) -> Row | None:
    """None if it was cut off."""
    gc.freeze()  # or the child's collector would copy all of this process's pages
    context = multiprocessing.get_context("fork")
    answers, answer = context.Pipe(duplex=False)
    child = context.Process(target=lambda: answer.send(measure()))
    child.start()
    child.join()
    if child.exitcode not in (0, -signal.SIGPROF):
        raise RuntimeError(f"a measurement ended with code {child.exitcode}")
    return answers.recv() if answers.poll() else None


def by_peer(file: Path, method: str, seconds: float) -> Row:
    """PIQP, or a method of HiGHS without crossover. It is cut off after these CPU seconds."""

    from ldes_sweep.solve import piqp  # which an older checkout lacks

    def measure() -> Row:
        program = pickle.loads(file.read_bytes())
        options = {"solver": method, "run_crossover": "off"}
        by_highs = partial(highs.run, options=options, threads=1, seconds=np.inf)
        run = piqp.run if method == "piqp" else by_highs
        signal.setitimer(signal.ITIMER_PROF, seconds)
        return timed(program, lambda: judge(program, run(program)))

    return forked(measure) or {"seconds": seconds, "status": "cut off"}


def by_checkout(file: Path, checkout: Path) -> Row:
    """With the solver of another copy of the project."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, "-P", __file__, str(file)]
    return dict(json.loads(subprocess.check_output(command, env=environment)))


if __name__ == "__main__":
    given = pickle.loads(Path(sys.argv[1]).read_bytes())
    warm_up()
    with threadpool_limits(1):
        print(json.dumps(steadily_timed(given, lambda: solve(given))))
