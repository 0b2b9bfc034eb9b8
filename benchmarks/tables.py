"""Time and memory to load plain tables of more and more years: `python -m benchmarks.tables`."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil

from ldes_sweep.backends.native.sources.load import load_system

PROFILES = 50


def write(folder: Path, years: int) -> None:
    """Synthetic series, written a row at a time so that this process stays small."""
    draw, names = np.random.default_rng(0), [f"wind_{n}" for n in range(PROFILES)]
    rows = [",".join(f"{x:.4f}" for x in row) for row in draw.random((1000, PROFILES))]
    hours = pd.date_range("1980", f"{1980 + years}", freq="h", inclusive="left").astype(str)
    with (folder / "demand.csv").open("w") as demand, (folder / "profiles.csv").open("w") as wind:
        print("time,synthetic", file=demand)
        print("time", *names, sep=",", file=wind)
        for number, hour in enumerate(hours):
            print(f"{hour},{1000 + number % 500}", file=demand)
            print(f"{hour},{rows[number % len(rows)]}", file=wind)
    plants = pd.DataFrame({"resource": names, "kind": "wind", "existing_mw": 100})
    plants.to_csv(folder / "resources.csv", index=False)


def measure(folder: Path) -> tuple[float, float]:
    """CPU seconds, and the most MB held beyond the libraries' own."""
    before, start = psutil.Process().memory_info().rss, time.process_time()
    load_system(folder)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    return time.process_time() - start, (peak - before) / 1e6


def main() -> None:
    print("years  CPU s    MB  s a year  MB a year")
    for years in (5, 10, 20, 40):
        with TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as pool:
            write(Path(folder), years)
            seconds, mb = pool.submit(measure, Path(folder)).result()
        print(f"{years:5} {seconds:6.1f} {mb:5.0f} {seconds / years:9.2f} {mb / years:10.1f}")


if __name__ == "__main__":
    main()
