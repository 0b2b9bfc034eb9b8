"""Whole commands, start-up included, against another version: `python -m benchmarks.commands OLD`.

OLD is a folder or git URL for pip. Each version is installed in an environment of its own under
--out. The times are on the clock, so the machine must be idle.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path
from time import perf_counter

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared/data"
STUDY = [ROOT / "configs/study.yaml", "--system", DATA / "conus26"]
STUDY += ["--zone-map", DATA / "conus26_zones.csv"]
QUICK = ["run", ROOT / "configs/quickstart.yaml"]
AMOUNTS = f"""\
system: {DATA / "pypsa/model_energy.nc"}
grid: {{ldes.power_mw: [100, 200, 300, 500, 750, 1000, 1500, 2000]}}
"""


def installed(source: str, folder: Path) -> Path:
    if not (command := folder / "bin/ldes-sweep").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "--quiet", source, "pypsa"], check=True)
    return command


def seconds(command: Path, words: list[str | Path], work: Path) -> float:
    shutil.rmtree(work / "out", ignore_errors=True)
    started = perf_counter()
    subprocess.run([command, *words, "--out", "out"], cwd=work, check=True, capture_output=True)
    return perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old")
    parser.add_argument("--case", required=True, help="the id of a small case of the study")
    parser.add_argument("--out", type=Path, default=Path("out/commands"))
    given = parser.parse_args()
    work = given.out.resolve()
    old, new = installed(given.old, work / "old"), installed(str(ROOT), work / "new")
    (work / "amounts.yaml").write_text(AMOUNTS)
    for kernels in work.glob("*/lib/*/site-packages/ldes_sweep/solve/fast/__pycache__/*-*/"):
        shutil.rmtree(kernels)
    commands: dict[str, list[str | Path]] = {
        "The quick start, with its kernels to compile": QUICK,
        "The quick start": QUICK,
        "`solve` on a tiny case": ["solve", DATA / "field/control"],
        "Eight amounts on a one-node network": ["run", "amounts.yaml"],
        "`plan` of the study": ["plan", *STUDY],
        "`run --only` of a small case of it": ["run", *STUDY, "--only", given.case],
    }
    print("| Command | Old, s | New, s | Ratio |\n|---|---|---|---|")
    for name, words in commands.items():
        before, now = (seconds(command, words, work) for command in (old, new))
        print(f"| {name} | {before:.1f} | {now:.1f} | {before / now:.1f} |", flush=True)


if __name__ == "__main__":
    main()
