"""Several systems, weather years, segments and a folder's own period map, from grid to tables."""

import highspy
import pytest

import ldes_sweep
from ldes_sweep.errors import InputError
from ldes_sweep.sweep.plan import plan_grid
from tests.sweep import tiny
from tests.sweep.tiny import write_grid

TOTAL = "region == 'all' and component == 'total'"


def write_years(folder, peaks):
    """The tiny system for whole years, whose dear hours need `peaks` MW."""
    tiny.write_case(folder)
    hours = range(1, 8760 * len(peaks) + 1)
    head = (folder / "system/Demand_data.csv").read_text().splitlines()[0]
    first = f"9000,1,1,1,1,{len(hours)},8760,"
    demand = (peaks[(h - 1) // 8760] if (h - 1) % 24 >= 12 else 500 for h in hours)
    rows = (f"{first if h == 1 else ',' * 7}{h},{mw}" for h, mw in zip(hours, demand, strict=True))
    files = {
        "Demand_data": [head, *rows],
        "Fuels_data": ["Time_Index,None", *(f"{h},0" for h in [0, *hours])],
        "Generators_variability": ["Time_Index,cheap,dear", *(f"{h},1,1" for h in hours)],
    }
    for name, lines in files.items():
        (folder / f"system/{name}.csv").write_text("\n".join(lines) + "\n")
    return folder


def test_systems_are_an_axis_and_are_verified(tmp_path):
    tiny.write_case(tmp_path / "dearer", dear_usd=190)
    grid = tiny.write_grid(tmp_path, "grid:\n  system: {low: case, high: dearer}\n")
    values = ldes_sweep.run(grid, tmp_path / "out", jobs=1).query(TOTAL)
    found = dict(zip(values["system"], values["value_usd_per_kw_yr"], strict=True))
    assert found == pytest.approx({"low": tiny.VALUE, "high": 2 * tiny.VALUE})
    assert list(ldes_sweep.check(grid)["system"]) == ["low", "high"]
    high = values["case_id"].iloc[1]
    assert list(ldes_sweep.verify(tmp_path / "out", only=high, jobs=1)["verdict"]) == ["ok"]
    # A name is no part of an id.
    listed = tiny.write_grid(tmp_path, "grid:\n  system: [case, dearer]\n")
    assert tiny.ids(listed) == list(values["case_id"])
    assert list(ldes_sweep.plan(listed)["system"]) == ["case", "dearer"]


def test_what_is_ignored_need_only_be_in_one_system(tmp_path):
    tiny.write_case(tmp_path / "odd")
    (tmp_path / "odd/resources/Wave.csv").write_text("Resource,Zone\nwave,1\n")
    text = "grid:\n  system: [case, odd]\nignore: [{}]\n"
    assert len(ldes_sweep.plan(tiny.write_grid(tmp_path, text.format("Wave")))) == 2
    with pytest.raises(InputError, match="no feature 'Tide'"):
        ldes_sweep.plan(tiny.write_grid(tmp_path, text.format("Wave, Tide")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("grid:\n  system: [case, absent]\n", r"grid.yaml:6: system: .*absent"),
        ("grid:\n  system: [case, other/case]\n", r"case already names .*give each its own name"),
        ("grid: {weather_year: each}\n", r"grid.yaml:5: grid.weather_year: .*less than a year"),
        ("grid: {periods: own}\n", r"grid.yaml:5: grid.periods: `own` needs a Period_map.csv"),
        ("grid: {periods: 2, segments: 9}\n", "no case is left, as segments keep the whole"),
        ("first_year: soon\n", r"grid.yaml:5: first_year is soon; give a year"),
    ],
)
def test_mistakes_are_placed(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        ldes_sweep.plan(tiny.write_grid(tmp_path, text))


def test_each_weather_year_is_a_case_under_either_name(tmp_path):
    write_years(tmp_path / "case", [1100, 1000])
    grid = tiny.write_grid(tmp_path, "first_year: 2001\ngrid: {weather_year: each, periods: 2}\n")
    values = ldes_sweep.run(grid, tmp_path / "out", jobs=1).query(TOTAL)
    assert list(values["weather_year"]) == [2001, 2002]
    assert list(values["value_usd_per_kw_yr"]) == pytest.approx([tiny.VALUE, 0], abs=1e-6)
    numbered = tiny.write_grid(tmp_path, "grid: {weather_year: [2, 1], periods: 2}\n")
    assert tiny.ids(numbered) == list(values["case_id"])[::-1]
    with pytest.raises(InputError, match="no year 2001; give one from 1 to 2, or give `first_"):
        ldes_sweep.plan(tiny.write_grid(tmp_path, "grid: {weather_year: 2001}\n"))


def test_the_later_of_periods_and_segments_wins(tmp_path):
    text = "grid: {periods: [2, 3]}\nsensitivities: {days: {}, merged: {segments: 12}}\n"
    points = ldes_sweep.plan(tiny.write_grid(tmp_path, text))
    assert list(points["periods"]) == ["2", "3", "full"]
    assert list(points["segments"].notna()) == [False, False, True]
    text = "  segments: 12\nsensitivities: {merged: {}, days: {periods: 2}}\n"
    again = ldes_sweep.plan(tiny.write_grid(tmp_path, text))
    assert list(again["case_id"]) == list(points["case_id"][[2, 0]])


def test_segments_are_solved_verified_and_exported_on_the_same_steps(tmp_path):
    grid = tiny.write_grid(tmp_path, "  segments: 16\n  hourly: true\n")
    values = ldes_sweep.run(grid, tmp_path / "out", jobs=1).query(TOTAL)
    assert values["value_usd_per_kw_yr"].item() == pytest.approx(tiny.VALUE)
    (case,) = ldes_sweep.read_table(tmp_path / "out", "cases").to_dict("records")
    assert (case["periods"], case["hours"]) == ("full", 96)
    assert list(ldes_sweep.verify(tmp_path / "out", jobs=1)["verdict"]) == ["ok"]
    lp = highspy.Highs()
    lp.silent()
    lp.readModel(str(tmp_path / ldes_sweep.export(grid, tmp_path)["file"].item()))
    assert lp.getNumRow() == case["rows"] < 16 * 10


def test_the_folders_own_map_picks_the_periods(tmp_path):
    grid = tiny.write_grid(tmp_path, "  periods: own\n")
    path = tmp_path / "case/system/Period_map.csv"
    path.write_text("Period_Index,Rep_Period,Rep_Period_Index\n1,1,1\n2,1,1\n3,1,1\n4,4,2\n")
    point = ldes_sweep.plan(grid).iloc[0]
    assert (point["periods"], point["period_hours"]) == ("2", 24)
    values = ldes_sweep.run(grid, tmp_path / "out", jobs=1).query(TOTAL)
    assert values["value_usd_per_kw_yr"].item() == pytest.approx(tiny.VALUE)
    path.write_text("Period_Index,Rep_Period,Rep_Period_Index\n1,1,1\n2,1,1\n3,4,2\n4,4,2\n")
    assert tiny.ids(grid) != [point["case_id"]]


def test_a_plan_for_part_of_a_grid_lists_all_of_it_and_sizes_that_part(tmp_path):
    text = "sensitivities:\n  a: {periods: 2}\n  twin: {periods: 2}\n  b: {periods: 3, bins: 2}\n"
    grid = write_grid(tmp_path, text)
    whole, part = plan_grid(grid), plan_grid(grid, only=["twin"])
    assert part.rows == whole.rows and [row["seed"] for row in part.rows] == [0, 0, 0]
    assert part.select(["twin"]) == whole.select(["twin"])
    assert part.select(["b"])[0].rows == 0 < whole.select(["b"])[0].rows
