"""A few synthetic cases, with hourly files and a report, for the lowest versions of everything."""

import math
import sys
from pathlib import Path

import pandas as pd
import xarray as xr

import ldes_sweep


def run(name: str, grid: str) -> list[float]:
    """The values of a grid's cases, each of which must be solved and have its hourly file."""
    path, out = Path(f"{name}.yaml"), Path(name)
    path.write_text(grid)
    totals = ldes_sweep.run(path, out, jobs=1).query("component == 'total'")
    cases = pd.read_csv(out / "cases.csv", dtype={"case_id": str})
    assert set(cases["status"]) == {"optimal"}, cases["message"].tolist()
    for case in cases["case_id"]:
        assert xr.load_dataset(out / "hourly" / f"{case}.nc").data_vars
    return totals.groupby("case_id")["value_usd_per_kw_yr"].mean().tolist()


def example(name: str, solvers: str) -> list[float]:
    base = "base: {zones: 3, periods: 3, period_hours: 24, hourly: true}"
    return run(name, f"system: example:us26\n{base}\ngrid: {{solver: [{solvers}]}}\n")


def network() -> list[float]:
    """Half the year has spare power at 10 a MWh, and the other half needs some at 100."""
    import pypsa

    pypsa.options.general.allow_network_requests = False
    n = pypsa.Network(snapshots=pd.date_range("2030", periods=4, freq="12h"))
    n.snapshot_weightings.loc[:, :] = 12.0
    n.add("Bus", "town")
    n.add("Load", "town", bus="town", p_set=pd.Series([500, 1100] * 2, n.snapshots))
    n.add("Generator", ["cheap", "dear"], bus="town", p_nom=1000, marginal_cost=[10, 100])
    n.export_to_netcdf("town.nc")
    n.export_to_csv_folder("town")
    ldes = "{power_mw: 50, round_trip_efficiency: 1, variable_usd_per_mwh: 0}"
    base = f"base: {{ldes: {ldes}, hourly: true}}"
    return [
        *run("from_netcdf", f"system: town.nc\n{base}\n"),
        *run("from_csv", f"system: town\n{base}\n"),
    ]


if __name__ == "__main__":
    if sys.argv[1] == "example":
        own, highs = example("example", "auto, highs")
        assert math.isclose(own, highs, rel_tol=1e-3), (own, highs)
        # `auto` falls back to HiGHS where Numba cannot compile the kernels.
        assert set(pd.read_csv("example/cases.csv")["solver"]) == {"fast", "highs"}
        ldes_sweep.write_report("example")
    else:
        example("beside_pypsa", "highs")
        for value in network():
            assert math.isclose(value, 90 * 4.38, rel_tol=1e-4), value
    print(f"{sys.argv[1]}: passed with pandas {pd.__version__} and xarray {xr.__version__}")
