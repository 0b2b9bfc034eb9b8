import pytest

import ldes_sweep
from tests.sweep.slurm.conftest import slurm_says
from tests.sweep.tiny import VALUE, until, write_grid


def test_segments_of_a_folder_and_of_a_network_go_through_slurm(slurm, tmp_path):
    pytest.importorskip("pypsa", reason="PyPSA, an optional extra, is not installed")
    from tests.backends.pypsa.networks import day_and_night

    day_and_night().export_to_netcdf(tmp_path / "net.nc")
    grid = write_grid(tmp_path, "  segments: 16\ngrid: {system: [case, net.nc]}\n")
    ldes_sweep.submit(grid, tmp_path / "out", partition="main", cases_per_job=2)
    until(lambda: not slurm_says("squeue", "--noheader"), 400)
    assert list(ldes_sweep.collect(tmp_path / "out")["state"]) == ["done", "done"]
    values = ldes_sweep.read_table(tmp_path / "out").query("component == 'total'")
    assert list(values["value_usd_per_kw_yr"]) == pytest.approx([VALUE, VALUE])
