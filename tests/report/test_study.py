"""The committed study in `results/`."""

from pathlib import Path

import matplotlib.style
import pytest

from ldes_sweep import plan, read_table
from ldes_sweep.report.drawing import STYLE
from ldes_sweep.report.figures import FIGURES
from ldes_sweep.report.results import read_results
from tests.report.fitting import assert_fits

ROOT = Path(__file__).parents[2]
FOLDERS = [ROOT / "results", ROOT / "results/weather_years"]


@pytest.fixture(scope="module")
def study():
    return read_results(FOLDERS[0])


@pytest.fixture(scope="module")
def cases():
    values = read_table(FOLDERS[0]).query("region == 'all' and component == 'total'")
    worth = values.groupby("case_id")["value_usd_per_kw_yr"].first()
    return read_table(FOLDERS[0], "cases").join(worth.rename("value"), on="case_id")


@pytest.mark.parametrize(
    "folder",
    sorted(path.parent for path in FOLDERS[0].rglob("manifest.json")),
    ids=lambda folder: folder.name,
)
def test_every_case_is_certified(folder):
    assert set(read_table(folder, "cases")["status"]) == {"optimal"}


def test_the_study_has_the_papers_fidelity(cases):
    faithful = cases.query("zones == 12 and commitment and repair_gaps")
    assert faithful["case_id"].nunique() >= 100
    hourly = faithful.query("periods == 'full' and segments == ''")
    assert set(hourly["sensitivity"]) == {"year", "no_ct_year"}


@pytest.mark.parametrize("prefix", ["", "no_ct_"])
def test_segments_stand_for_the_hours_and_bins_for_the_sites(cases, prefix):
    value = cases.query("zones == 12 and segments in ['1000', '']").set_index("sensitivity")[
        "value"
    ]
    assert value[f"{prefix}segments"] == pytest.approx(value[f"{prefix}year"], rel=0.01)
    assert value[f"{prefix}segments"] == pytest.approx(value[f"{prefix}spatial"], rel=0.02)


def test_the_tables_hold_the_grids_cases_and_no_others(cases, shared, tmp_path):
    data = {"system": shared / "data/conus26", "zone_map": shared / "data/conus26_zones.csv"}
    planned = plan(ROOT / "configs/study.yaml", tmp_path, **data)
    assert sorted(planned["case_id"]) == sorted(cases["case_id"])


def test_prices_and_displacement_are_of_the_same_cases(study):
    assert set(FIGURES["fig03_prices_and_displacement"].draw(study).rows["zones"]) == {7}


def test_every_figure_is_drawn_and_fits_a_journals_column(study):
    for name in list(FIGURES)[:24]:
        results = read_results(FOLDERS[1]) if name == "fig23_weather_years" else study
        with matplotlib.style.context(["default", STYLE]):
            assert_fits(results, FIGURES[name].draw(results), name)
