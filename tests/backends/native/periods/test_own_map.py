"""A folder's own period map."""

import numpy as np
import pytest

from ldes_sweep.backends.native.periods.apply import reduce
from ldes_sweep.backends.native.periods.own_map import own_period_map
from ldes_sweep.errors import InputError
from tests.systems import make_system

HEADER = "Period_Index,Rep_Period,Rep_Period_Index\n"
PAIRS = HEADER + "1,1,1\n2,2,2\n3,2,2\n4,1,1\n"


def mapped(folder, text, demand, place="system", stated=None):
    for name in ("settings", place):
        (folder / name).mkdir()
    (folder / "settings/genx_settings.yml").write_text("UCommit: 0\n")
    if stated:
        settings = folder / "settings/time_domain_reduction_settings.yml"
        settings.write_text(f"TimestepsPerRepPeriod: {stated}  # hours\n")
    (folder / place / "Period_map.csv").write_text(text)
    system = make_system({"a": demand}, {"gas": {"kind": "thermal"}})
    return system, own_period_map(folder, system)


def all_one(steps):
    return HEADER + "".join(f"{n + 1},1,1\n" for n in range(steps))


@pytest.mark.parametrize("place", ["system", "TDR_results"])
def test_the_map_picks_its_periods_and_annual_demand_is_kept(tmp_path, place):
    system, found = mapped(tmp_path, PAIRS, np.repeat([80, 100, 110, 110], 24), place)
    assert (found.period_hours, found.origins.tolist()) == (24, [0, 1])
    assert found.sequence.tolist() == [0, 1, 1, 0]
    reduced = reduce(system, found)
    assert reduced.timeline.weights.tolist() == [2, 2]
    assert reduced.demand.values[0, :, 0] == pytest.approx([80 * 400 / 360, 100 * 400 / 360])


def test_a_peak_that_the_map_sets_aside_is_not_scaled(tmp_path):
    text = HEADER + "1,1,1\n2,2,2\n3,1,1\n"
    system, found = mapped(tmp_path, text, np.repeat([80, 150, 100], 24))
    assert reduce(system, found).demand.values[0, :, 0] == pytest.approx([90, 150])


@pytest.mark.parametrize(
    ("steps", "stated", "hours"), [(52, None, 168), (365, 168, 24), (17, None, 504), (12, 720, 720)]
)
def test_the_periods_length_is_worked_out(tmp_path, steps, stated, hours):
    assert mapped(tmp_path, all_one(steps), np.ones(8760), stated=stated)[1].period_hours == hours


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (all_one(12), "fit periods of 674 to 730 hours; say which"),
        (all_one(5000), "do not cut 8,760 hours"),
        (HEADER, "has no rows"),
        (PAIRS.replace("4,1,1", "4,3,2"), "row 4, column Rep_Period: .*mapped to itself"),
        (PAIRS.replace("4,1,1", "4,1,2"), "row 5, column Rep_Period_Index: groups"),
        (PAIRS.replace("4,1,1", "4,9,1"), "row 5, column Rep_Period: is 9"),
        (PAIRS.replace("4,1,1", "7,1,1"), "row 5, column Period_Index"),
    ],
    ids=range(7),
)
def test_a_map_that_does_not_fit_is_refused(tmp_path, text, reason):
    with pytest.raises(InputError, match=f"Period_map.csv: .*{reason}"):
        mapped(tmp_path, text, np.ones(8760))


def test_a_folder_with_no_map_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"^periods: `own` needs a Period_map.csv"):
        mapped(tmp_path, PAIRS, np.ones(96), place="elsewhere")
