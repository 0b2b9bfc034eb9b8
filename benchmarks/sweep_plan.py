"""How planning grows with the grid, on the synthetic example: `python -m benchmarks.sweep_plan`."""

import tempfile
import time
from pathlib import Path

import ldes_sweep

COMMON = Path(__file__).resolve().parents[1] / "configs/common.yaml"
TEN = list(range(1, 11))
GRIDS = {
    "one case": {"zones": [3], "periods": [5]},
    "10,000 cases": {
        "zones": [3, 12],
        "periods": [5, 15, 30, 45, 52],
        "seed": TEN,
        "ldes.duration_h": TEN,
        "co2.price_usd_per_t": TEN,
    },
    "10,000 cases, 100 sets of edits": {
        "zones": [3, 12],
        "periods": [5, 15, 30, 45, 52],
        "seed": TEN,
        "edits.zero_carbon_ct.scale.fuel_usd_per_mmbtu": TEN,
        "edits.advanced_nuclear.scale.total_fixed_usd_per_kw_yr": TEN,
    },
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        grid, first = Path(folder) / "grid.yaml", 0.0
        for name, axes in GRIDS.items():
            grid.write_text(f"extends: {COMMON}\ngrid: {axes}\n")
            started = time.process_time()
            cases = ldes_sweep.plan(grid)["case_id"].nunique()
            seconds = time.process_time() - started
            first = first or seconds
            print(f"{name}: {cases:,} ids in {seconds:.1f} CPU s, {seconds / first:.1f} × one case")


if __name__ == "__main__":
    main()
