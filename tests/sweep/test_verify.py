import json
import shutil

import pytest

import ldes_sweep
from ldes_sweep import InputError, read_table
from ldes_sweep.sweep.verify import judge
from tests.sweep.tiny import VALUE, write_case, write_grid

GRID = """\
sensitivities:
  smooth: {}
  kink: {ldes.power_mw: 100}
  sized: {ldes.cost_usd_per_kw_yr: 100}
"""


def test_intervals_a_kink_a_wrong_dual_and_changed_inputs(tmp_path, cli):
    first = tmp_path / "first"
    ldes_sweep.run(write_grid(first, GRID), first / "out", jobs=1)
    # What is published: the tables without the store, somewhere else.
    folder = shutil.copytree(first, tmp_path / "published", ignore=shutil.ignore_patterns("store"))
    shutil.rmtree(first)
    out, values = folder / "out", (folder / "out/values.csv").read_text()

    result = cli("verify", out, "--jobs", 1)
    assert result.exit_code == 0 and "Quote the interval" in result.output
    checked = read_table(out, "verify").set_index("sensitivity")
    assert checked["verdict"].to_dict() == {"smooth": "ok", "kink": "kink"}
    assert list(checked["lower_usd_per_kw_yr"]) == pytest.approx([VALUE, 0], abs=0.05)
    assert list(checked["upper_usd_per_kw_yr"]) == pytest.approx([VALUE, VALUE], abs=0.05)
    assert list(checked["step_mw"]) == [0.5, 1]
    assert (out / "values.csv").read_text() == values

    right = repr(float(checked.loc["smooth", "value_usd_per_kw_yr"]))
    (out / "values.csv").write_text(values.replace(f"total,{right}\n", "total,396\n"))
    result = cli("verify", out, "--only", checked.loc["smooth", "case_id"])
    assert result.exit_code == 1 and list(read_table(out, "verify")["verdict"]) == ["outside"]

    shutil.copytree(folder / "case", tmp_path / "kept")
    write_case(folder / "case", dear_usd=101)
    with pytest.raises(InputError, match="no longer give that case"):
        ldes_sweep.verify(out)
    assert list(ldes_sweep.verify(out, only="kink", system=tmp_path / "kept")["kink"]) == [True]
    with pytest.raises(InputError, match="sized is no sensitivity or case with forced LDES"):
        ldes_sweep.verify(out, only="sized")
    assert json.loads((out / "manifest.json").read_text())["system"]["source"] == "../case"


@pytest.mark.parametrize(
    ("value", "gap", "verdict", "interval"),
    [
        (150, 0, "kink", (100, 200)),
        (201, 0, "outside", (100, 200)),
        (99, 0, "outside", (100, 200)),
        # Each objective is known to 100 $ or so, which is 10 $/kW over a step of 10 kW.
        (215, 1e-7, "kink", (80, 220)),
        (150, 3e-7, "ok", (40, 260)),
    ],
)
def test_gaps_widen_the_interval_and_are_not_taken_for_a_kink(value, gap, verdict, interval):
    less, own, more = ({"objective_usd": 1e9 + usd, "gap": gap} for usd in (2000, 0, -1000))
    found = judge(value, less, own, more, power_mw=1, step=0.01)
    assert found["verdict"] == verdict
    assert (found["lower_usd_per_kw_yr"], found["upper_usd_per_kw_yr"]) == pytest.approx(
        interval, 1e-4
    )
