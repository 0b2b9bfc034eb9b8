"""How `report` grows with the grid: `python -m benchmarks.report [BASELINE]`.

The folders have made-up numbers, and nothing is solved. BASELINE is the source tree of another
version, which reports on the smaller folder too. Times are of the whole command, in CPU seconds.
"""

import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tests.report.folders import made_up, write_folder

ROOT = Path(__file__).resolve().parents[1]


def write(folder: Path, amounts: int) -> Path:
    """25 durations by 10 efficiencies by this many amounts. A third of the cases have a warning."""
    axes = {
        "ldes.duration_h": list(range(10, 260, 10)),
        "ldes.round_trip_efficiency": [share / 100 for share in range(40, 90, 5)],
        "ldes.power_mw": [500 * (n + 1) for n in range(amounts)],
    }

    def result(row: dict[str, Any]) -> dict[str, Any]:
        warned = int(row["case_id"][1:], 16) % 3 == 0
        return made_up(row) | {"warnings": [("gap", "wind", "A week has no wind.")] * warned}

    return write_folder(folder, f"base: {{segments: 1000}}\ngrid: {axes}", result)


def measure(tree: Path, folder: Path, out: Path) -> float:
    command = [sys.executable, "-m", "ldes_sweep", "report", str(folder), "--out", str(out)]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, cwd=tree, env=environment, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(baseline: str | None = None) -> None:
    with TemporaryDirectory() as temporary:
        work = Path(temporary)
        small, large = write(work / "small", 4), write(work / "large", 40)
        seconds = measure(ROOT, small, work / "ours")
        print(f"1,000 cases: {seconds:.1f} s")
        more = measure(ROOT, large, work / "more")
        print(f"10,000 cases: {more:.1f} s, {more / seconds:.1f} × as long (at most 12 is wanted)")
        if baseline:
            old = measure(Path(baseline).resolve(), small, work / "theirs")
            print(
                f"1,000 cases, baseline: {old:.1f} s, {old / seconds:.1f} × as long (6 is wanted)"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
