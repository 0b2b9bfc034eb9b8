import csv
import json
import shutil
import subprocess
import sys

import highspy
import pytest
import xarray as xr

from ldes_sweep import read_table
from tests.sweep.tiny import COST, VALUE, attempts, ids, powers, write_case, write_grid

SWEEP = """\
grid:
  periods: [2, 5, full]
sensitivities:
  base: {}
  "=twin, [red]/../..": {grid: {periods: [full]}, ldes.linked: false}
  NA: {periods: 2, ldes: {round_trip_efficiency: 0.64}, hourly: true}
"""
IMPOSSIBLE = "sensitivities: {base: , impossible: {ldes.power_mw: 10, co2.cap_mt: -1}}"


@pytest.fixture(scope="module")
def swept(tmp_path_factory, cli):
    folder = tmp_path_factory.mktemp("swept")
    write_case(folder / "case", name="@dear")
    return folder, cli("run", write_grid(folder, SWEEP), "--out", folder / "out", "--jobs", 1)


class TestOneSweep:
    def test_values_are_those_worked_on_paper(self, swept):
        folder, result = swept
        assert result.exit_code == 0, result.output
        values = read_table(folder / "out").query("region == 'all' and component == 'total'")
        # At 64%, 12 MWh bought at 10 $ become 7.68 MWh worth 100 $, on 365 days.
        lossy = (7.68 * 100 - 12 * 10) * 365 / 1000
        assert list(values["value_usd_per_kw_yr"]) == pytest.approx([VALUE] * 3 + [lossy], 1e-5)
        assert "394.20" in result.stdout and "=twin, [red]" in result.stdout
        assert "ldes.linked" not in result.stdout  # the sensitivity's name decides it

    def test_key_columns_and_the_settings_that_vary(self, swept):
        values = read_table(swept[0] / "out").drop_duplicates(["case_id", "sensitivity"])
        assert list(values.columns) == [
            *("case_id", "sensitivity", "zones", "periods", "period_hours", "hours", "seed"),
            *("ldes.round_trip_efficiency", "ldes.linked", "hourly"),
            *("region", "component", "value_usd_per_kw_yr"),
        ]
        assert list(values["periods"]) == ["2", "full", "full", "2"]
        assert list(values["hours"]) == [48, 96, 96, 48]

    def test_cases_carry_effective_settings_and_measurements(self, swept):
        full = read_table(swept[0] / "out", "cases").iloc[1]
        assert full["objective_usd"] == pytest.approx(COST - 50_000 * VALUE, 1e-7)
        assert (full["commitment"], full["ldes.duration_h"], full["system"]) == (False, 200, "case")
        assert full["linking"] in ("paper", "bounded")
        assert 50 < full["peak_memory_mb"] < 2000
        assert full["case_seconds"] > full["solve_seconds"] > 0

    def test_twins_are_solved_once_and_listed_twice(self, swept):
        out = swept[0] / "out"
        cases, costs = read_table(out, "cases"), read_table(out, "costs")
        assert len(cases) == 4 and list(attempts(out).values()) == [1, 1, 1]
        objectives = cases.groupby("case_id")["objective_usd"].first()
        totals = costs.groupby("case_id")["cost_usd"].sum()
        assert totals.to_dict() == pytest.approx(objectives.to_dict(), 1e-7)

    def test_names_stay_text(self, swept):
        folder = swept[0]
        for table in (folder / "out").glob("*.csv"):
            cells = [cell for row in csv.reader(table.read_text().splitlines()) for cell in row]
            assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]
        cases = read_table(folder / "out", "cases")
        assert list(cases["sensitivity"]) == ["base", "base", "=twin, [red]/../..", "NA"]
        assert "@dear" in set(read_table(folder / "out", "capacities")["technology"])
        assert {path.name for path in folder.iterdir()} == {"case", "grid.yaml", "out"}

    def test_manifest(self, swept):
        folder = swept[0]
        text = (folder / "out/manifest.json").read_text()
        manifest = json.loads(text)
        assert str(folder) not in text
        assert (manifest["format_version"], manifest["cases"]) == (1, {"optimal": 4})
        assert manifest["grid"]["content"]["grid"] == {"periods": [2, 5, "full"]}
        assert len(manifest["inputs"]["../case/system/Demand_data.csv"]) == 64
        assert manifest["left_out"][0]["reason"] == "5 × 24 h is longer than the data's 96 h"

    def test_hourly_file_only_where_asked(self, swept):
        (path,) = (swept[0] / "out/hourly").iterdir()
        with xr.open_dataset(path) as hourly:
            prices = hourly["price_usd_per_mwh"]
            assert prices.dtype == "float32" and prices.encoding["zlib"]
            assert list(prices.values[0, 0, [0, 12]]) == pytest.approx([10, 100], 1e-4)

    def test_a_moved_project_has_nothing_to_solve(self, swept, tmp_path, cli):
        shutil.copytree(swept[0], tmp_path / "moved")
        result = cli("run", tmp_path / "moved/grid.yaml", "--out", tmp_path / "moved/out")
        assert "0 case(s) to solve; 3 already solved" in result.output
        for name in ("values.csv", "cases.csv", "manifest.json"):
            before, after = (top / "out" / name for top in (swept[0], tmp_path / "moved"))
            assert before.read_bytes() == after.read_bytes()

    def test_damaged_files_and_new_requests_are_solved_again(self, swept, tmp_path, cli):
        folder = shutil.copytree(swept[0], tmp_path / "copy")
        grid, out = folder / "grid.yaml", folder / "out"
        reduced, full, _, lossy = ids(grid)
        for path in (out / f"store/{reduced}.json", out / f"hourly/{lossy}.nc"):
            path.write_bytes(path.read_bytes()[:200])
        collected = cli("collect", out)
        assert collected.exit_code == 1 and f"{reduced}.json is damaged" in collected.output
        assert list(read_table(out, "cases")["status"]) == ["missing"] + ["optimal"] * 3

        write_grid(folder, SWEEP.replace("ldes.linked: false", "hourly: true"))
        result = cli("run", grid, "--out", out, "--jobs", 1)
        assert result.exit_code == 0 and f"{lossy}.nc is cut short or damaged" in result.output
        assert attempts(out) == {reduced: 2, full: 2, lossy: 2}
        assert {path.stem for path in (out / "hourly").iterdir()} == {full, lossy}


def test_a_script_with_no_main_guard_and_no_fork(tmp_path, monkeypatch):
    write_grid(tmp_path, powers(10, 150) + IMPOSSIBLE)
    (tmp_path / "script.py").write_text(
        "import ldes_sweep\nprint('once')\n"
        "values = ldes_sweep.run('grid.yaml', jobs=1).query('component == \"total\"')\n"
        "print(*values.query('region == \"all\"').value_usd_per_kw_yr.round(1).abs())\n"
    )
    # The current folder is no place to import from.
    (tmp_path / "random.py").write_text("open('imported', 'w')")
    monkeypatch.setenv("LDES_SWEEP_NO_FORK", "1")
    done = subprocess.run([sys.executable, "-P", "script.py"], cwd=tmp_path, capture_output=True)
    assert done.stdout.decode().split() == ["once", "394.2", "0.0"], done.stderr
    assert b"1 case(s) did not solve" in done.stderr and not (tmp_path / "imported").exists()
    cases = read_table(tmp_path / "out/grid", "cases")
    assert list(cases["status"]) == ["optimal", "optimal", "infeasible"]
    assert "co2" in cases["message"][2] and (cases["peak_memory_mb"] > 50).all()


def test_solve_adds_nothing(tmp_path, cli):
    result = cli("solve", write_case(tmp_path / "c"), "--out", tmp_path / "o", "--solver", "highs")
    assert result.exit_code == 0, result.output
    (case,) = read_table(tmp_path / "o", "cases").to_dict("records")
    assert case["objective_usd"] == pytest.approx(COST, 1e-7) and case["periods"] == "full"
    assert read_table(tmp_path / "o").empty
    assert set(read_table(tmp_path / "o", "capacities")["technology"]) == {"cheap", "dear"}


def test_exported_lps_are_the_cases(tmp_path, cli):
    grid = write_grid(tmp_path, powers(0, 50))
    assert cli("export", grid, "--out", tmp_path / "lp").exit_code == 0
    assert {path.name for path in (tmp_path / "lp").iterdir()} == {f"{i}.mps" for i in ids(grid)}
    objectives = []
    for case_id in ids(grid):
        solver = highspy.Highs()
        solver.silent()
        solver.readModel(str(tmp_path / f"lp/{case_id}.mps"))
        solver.run()
        objectives.append(solver.getObjectiveValue())
    assert objectives[1] / objectives[0] == pytest.approx(1 - 50_000 * VALUE / COST)
