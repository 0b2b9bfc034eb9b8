"""What release e446308 got wrong is neither reused nor shown as sound."""

import shutil
from pathlib import Path

import pytest

import ldes_sweep
from ldes_sweep.results.warnings import read_warnings
from tests.released.test_results import Listener

RELEASE = Path(__file__).parents[2] / "released/e446308"


@pytest.fixture
def old(tmp_path):
    """Of its two cases, the one on segments has lost a floor on a store's level."""
    return Path(shutil.copytree(RELEASE, tmp_path / "release")) / "wrong"


def unconfirmed(rows):
    return (rows["kind"] == "unconfirmed").sum()


def test_it_is_marked_wherever_it_is_shown(old):
    assert unconfirmed(read_warnings(old)) == 2
    with pytest.warns(UserWarning, match="Release 0.1.0 solved this network"):
        ldes_sweep.read_table(old, "values")
    ldes_sweep.write_report(old)
    assert "Release 0.1.0 solved this network" in (old / "report/index.html").read_text()
    ldes_sweep.collect(old)
    assert (
        unconfirmed(ldes_sweep.read_table(old, "warnings")) == unconfirmed(read_warnings(old)) == 2
    )
    # The other system of this folder is no network.
    assert unconfirmed(read_warnings(old.with_name("folder"))) == 2


def test_only_the_wrong_case_is_solved_again(old):
    listener = Listener()
    ldes_sweep.run(old.parent / "wrong.yaml", old, jobs=1, watcher=listener)
    assert listener.already == 1 and ["segments" in label for _, label, _ in listener.solved] == [1]
    assert unconfirmed(read_warnings(old)) == 0
    before, now = (ldes_sweep.read_table(f, "cases") for f in (RELEASE / "wrong", old))
    assert list(before["case_id"] == now["case_id"]) == [True, False]
    # The floor costs something, and the release had averaged it away.
    assert now["objective_usd"][1] > 1.05 * before["objective_usd"][1]
