"""Release e446308 keeps working: `e446308/` has its interface, and what it wrote for its grids."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import ldes_sweep
from tests.released import interface
from tests.released.test_results import Listener

HERE = Path(__file__).parent / "e446308"
RELEASED = json.loads((HERE / "interface.json").read_text())
TABLES = sorted(path.stem for path in (HERE / "folder").glob("*.csv") if path.stem != "verify")


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copytree(HERE, tmp_path / "release")) / "folder"


@pytest.fixture
def pypsa():
    return pytest.importorskip("pypsa", reason="PyPSA, an optional extra, is not installed")


def assert_whole(folder, names=TABLES):
    """Every released row and column is there, with the same values. Warnings may be added."""
    for name in names:
        before = pd.read_csv(HERE / "folder" / f"{name}.csv")
        now = pd.read_csv(folder / f"{name}.csv")[before.columns]
        if name == "warnings":
            now = now[now["kind"].isin(before["kind"])].reset_index(drop=True)
        pd.testing.assert_frame_equal(now, before)


def test_modules_functions_commands_and_grid_keys_are_kept():
    interface.assert_modules_import(RELEASED)
    for name, before in RELEASED["python"].items():
        interface.assert_same_arguments(name, before)
    interface.assert_same_commands(RELEASED)
    interface.assert_same_grid_keys(RELEASED)


def ids(grid, out):
    points = ldes_sweep.plan(HERE / grid, out)
    return dict(zip(points["sensitivity"], points["case_id"], strict=True))


def test_every_setting_gives_the_same_case_id(tmp_path):
    assert ids("every_key.yaml", tmp_path) == RELEASED["ids"]


def test_every_setting_of_a_network_gives_the_same_case_id(pypsa, tmp_path):
    assert ids("network_keys.yaml", tmp_path) == RELEASED["network_ids"]


@pytest.mark.parametrize("system", RELEASED["shared_ids"])
def test_real_systems_keep_their_case_ids(pypsa, shared, system):
    from ldes_sweep.sweep.plan import plan_folder

    planned = plan_folder(shared / "data" / system, ())
    assert planned.rows[0]["case_id"] == RELEASED["shared_ids"][system]


@pytest.mark.parametrize("name", [*TABLES, "verify"])
def test_tables_open_whole(old, name):
    before, now = pd.read_csv(old / f"{name}.csv"), ldes_sweep.read_table(old, name)
    assert set(now) >= set(before) and len(now) == len(before) > 0
    numbers = before.select_dtypes("float").dropna(axis=1).columns
    pd.testing.assert_frame_equal(now[numbers], before[numbers], check_dtype=False)


def test_a_finished_sweep_is_not_solved_again(pypsa, old):
    listener, grid = Listener(), old.parent / "sweep.yaml"
    ldes_sweep.run(grid, old, watcher=listener)
    assert (listener.solved, listener.already) == ([], 3)
    assert_whole(old)
    before = json.loads((HERE / "folder" / "manifest.json").read_text())
    assert set(json.loads((old / "manifest.json").read_text())) >= set(before)
    frames = {
        "plan": ldes_sweep.plan(grid, old),
        "check": ldes_sweep.check(grid),
        "status": ldes_sweep.status(old),
        "advise": ldes_sweep.advise(old),
        "resolution_errors": ldes_sweep.resolution_errors(old),
    }
    for name, columns in RELEASED["returned_columns"].items():
        assert set(frames[name]) >= set(columns), name


def test_tables_are_collected_from_the_old_store_and_reported(old):
    for name in TABLES:
        (old / f"{name}.csv").unlink()
    assert set(ldes_sweep.collect(old)["state"]) == {"done"}
    assert_whole(old)
    ldes_sweep.write_report(old)
    assert "synthetic" in (old / "report" / "index.html").read_text()


def test_the_grid_is_solved_again_to_the_same_answers(pypsa, old):
    new = old.with_name("new")
    ldes_sweep.run(old.parent / "sweep.yaml", new, jobs=1)
    for name, column in (
        ("values", "value_usd_per_kw_yr"),
        ("surface", "value_usd_per_kw_yr"),
        ("cases", "objective_usd"),
    ):
        before, now = (ldes_sweep.read_table(folder, name) for folder in (old, new))
        assert list(now["case_id"]) == list(before["case_id"])
        assert list(now[column]) == pytest.approx(list(before[column]), rel=2e-3, abs=0.01)
    for path in (*old.glob("hourly/*.nc"), *old.glob("networks/*.nc")):
        before, now = xr.load_dataset(path), xr.load_dataset(new / path.relative_to(old))
        if path.parent.name == "hourly":
            assert all(now[name].dims == before[name].dims for name in before.variables)
        assert set(now.sizes) >= {name for name in before.sizes if "_t_" not in name}
    assert set(ldes_sweep.verify(old, only="network", jobs=1)["verdict"]) == {"ok"}
