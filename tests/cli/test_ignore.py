"""Every command that can meet a refusal takes its way out, and the results record it."""

import json

from ldes_sweep import read_table
from ldes_sweep.sweep.slurm import submit
from tests.sweep.tiny import write_grid


def test_ignore_adds_to_the_grids_in_every_command(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(submit, "array_limit", lambda _: 1001)  # asks no Slurm
    write_grid(tmp_path, "ignore: dc_opf\n")
    (tmp_path / "case/settings/genx_settings.yml").write_text("MultiStage: 1\nDC_OPF: 1\n")
    for command, *rest in (
        *(["check"], ["plan"], ["export", "--out", "lp"], ["submit", "--dry-run"]),
        *(["run"], ["status"], ["collect"]),
    ):
        assert cli(command, "grid.yaml", *rest).exit_code == 2
        result = cli(command, "grid.yaml", *rest, "--ignore", "multi_stage", "--ignore", "dc_opf")
        assert result.exit_code == 0, result.output
    out = tmp_path / "out/grid"
    assert list(read_table(out, "cases")["ignored"]) == ["dc_opf; multi_stage"]
    manifest = json.loads((out / "manifest.json").read_text())
    assert manifest["system"]["ignore"] == ["dc_opf", "multi_stage"]
    assert cli("verify", out, "--jobs", 1).exit_code == 0
    assert list(read_table(out, "verify")["verdict"]) == ["ok"]
