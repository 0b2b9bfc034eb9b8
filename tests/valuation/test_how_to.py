"""The how-to's grid and commands, run as they are written, give the figures that it shows."""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from ldes_sweep import read_table
from ldes_sweep.cli import main

PAGE = (Path(__file__).parents[2] / "docs/break-even.md").read_text()


def test_from_a_quote_to_a_decision(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", PAGE, re.S))
    Path("vendor.yaml").write_text(blocks["yaml"])
    for line in blocks["sh"].splitlines():
        program, *arguments = shlex.split(line)
        result = CliRunner().invoke(main, arguments)
        assert (program, result.exit_code) == ("ldes-sweep", 0), result.output

    found = read_table("vendor", "purchase")
    header, _, *rows = (
        re.search(r"^\| `tax_credit`.*?\n\n", PAGE, re.S | re.M)[0].strip().splitlines()
    )
    shown = [[float(cell.replace(",", "")) for cell in row.split("|")[1:-1]] for row in rows]
    columns = re.findall("`(.*?)`", header)
    assert found[columns].to_numpy().tolist() == [pytest.approx(row, rel=0.03) for row in shown]
    assert (found["case_id"].nunique(), set(found["duration_basis"])) == (1, {"delivered"})
    assert len(read_table("vendor", "surface").query("region == 'all'")) == 6
    assert "The purchase pays" in Path("vendor/report/index.html").read_text()
    assert Path("vendor/report/fig26_value_curve.png").is_file()
