"""The page, the figures, `advise` and the terminal say what each number is. All is made up."""

import pytest

from ldes_sweep import advise
from ldes_sweep.backends.native.checks.reduction import _few_segments
from ldes_sweep.cli.summary import show_summary
from ldes_sweep.report.drawing import provenance
from ldes_sweep.report.headline import headline, ranges
from ldes_sweep.report.results import read_results
from tests.report.folders import write_folder
from tests.report.test_advice import said
from tests.report.test_figures import bars, draw, supported, titles
from tests.report.test_page import page_of, text_of

FULL = "base: {periods: full}\n"
ASSUMED = 'id="assumptions"', 'id="data"'


@pytest.fixture
def terminal(capsys):
    def printed(folder):
        show_summary(folder)
        return " ".join(capsys.readouterr().out.split())

    return printed


def test_without_a_margin_there_is_scarcity_rent_and_no_capacity_value(tmp_path, terminal):
    own = {"total": 90, "energy": 90, "scarcity_usd_per_kw_yr": 30, "scarcity_h_per_yr": 14}
    write_folder(tmp_path, FULL, lambda _: own | {"policies": []})
    html = page_of(tmp_path)
    for text in (text_of(html), said(tmp_path)):
        assert "30.0 $/kW-yr is scarcity rent, from 14 hours" in text
        assert "no reserve margin" in text and "apacity 0.0" not in text
    assert "any reserve margin" not in text_of(html, *ASSUMED)
    assert "total energy of_which_scarcity base" in terminal(tmp_path)
    assert list(bars(draw(read_results(tmp_path), 2)).values()) == [90, 90, 30]
    (row,) = advise(tmp_path).itertuples()
    assert (row.capacity_usd_per_kw_yr, row.scarcity_usd_per_kw_yr) == (0, 30)


def test_a_margin_that_does_not_bind_is_worth_zero(tmp_path):
    write_folder(tmp_path, FULL, lambda _: {"total": 90, "energy": 90, "policies": ["reserve"]})
    text = text_of(page_of(tmp_path))
    assert "Capacity 0.0" in text and "no reserve margin" not in text


def test_where_the_model_sizes_the_store_the_answer_is_the_amount(tmp_path, terminal):
    def result(row):
        return {"total": 0, "ldes_mw": {50: 2500, 900: 0}[row["ldes.cost_usd_per_kw_yr"]]}

    write_folder(tmp_path, FULL + "grid: {ldes.cost_usd_per_kw_yr: [50, 900]}", result)
    page, advice, table = text_of(page_of(tmp_path)), said(tmp_path), terminal(tmp_path)
    assert "Offered LDES at 50 $/kW-yr, made up builds 2,500 MW of 200 h stored" in page
    assert "LDES at 900 $/kW-yr none" in page and "Is worth" not in page
    assert "builds 2,500 MW" in advice and "900 $/kW-yr, the model builds none" in advice
    assert "built_mw" in table and " 50 2500 200 " in table and " 900 0 " in table
    assert "one more kW" not in advice + table


@pytest.mark.parametrize(("total", "mw", "sized"), [(558, 2, True), (0, 0, True), (700, 2, False)])
def test_a_systems_own_store_is_sized_unless_a_limit_holds_it(tmp_path, terminal, total, mw, sized):
    own = {"total": total, "ldes_mw": mw, "ldes_fixed_cost_usd": 558e3 * mw}
    write_folder(tmp_path, FULL + "grid: {ldes.existing: [cavern]}", lambda _: own)
    for text in (text_of(page_of(tmp_path)), said(tmp_path), terminal(tmp_path)):
        assert ("builds" in text, "700" in text, "558" in text) == (sized, not sized, False)


def test_the_range_over_scenarios_is_of_one_store_in_the_same_weather(tmp_path):
    grid = """
base: {segments: 1000}
grid: {weather_year: [1, 2]}
sensitivities:
  base: {}
  tax: {co2.price_usd_per_t: 50}
  huge: {ldes.power_mw: 8000}
  short: {ldes.duration_h: 4}
  one_year: {demand.scale: 2, weather_year: 1}
  coarse: {demand.scale: 3, segments: 100}
"""
    totals = {"base": 100, "tax": 140}
    write_folder(
        tmp_path, grid, lambda r: {"total": totals.get(r["sensitivity"], 1) * r["weather_year"]}
    )
    results = read_results(tmp_path)
    found = list(ranges(results, headline(results)))
    assert found[-1] == ("over 2 scenarios with this same store", 150, 210)


def test_figures_show_the_mean_that_the_page_opens_with(tmp_path):
    grid = FULL + "grid: {weather_year: [2001, 2002, 2003], ldes.duration_h: [10, 20]}"

    def result(row):
        total = row["ldes.duration_h"] * (row["weather_year"] - 2000) ** 2 * 3
        scarce = row["weather_year"] == 2003
        return {
            "total": total,
            "scarcity_usd_per_kw_yr": 60 * scarce,
            "scarcity_h_per_yr": 9 * scarce,
        }

    results = read_results(write_folder(tmp_path, grid, result))
    page = text_of(page_of(tmp_path))
    assert "Is worth (mean of 3 weather years) 140.0" in page and "on average" not in page
    assert all("20.0 $/kW-yr is scarcity rent, from 3 hours" in t for t in (page, said(tmp_path)))
    assert list(bars(draw(results, 2)).values()) == [140, 105, 20, 35]
    assert bars(draw(results, 16)) == pytest.approx({"east": 154, "west": 126})
    assert bars(drawing := draw(results, 7)) == {"10 h stored": 140, "20 h stored": 280}
    assert "the mean of years 2001, 2002 and 2003" in provenance(results, drawing.rows)


GAS = """
base: {periods: full}
grid: {co2.price_usd_per_t: [0, 100]}
sensitivities:
  base: {}
  glut: {edits: {cheap: {scale: {fuel_usd_per_mmbtu: 0.5}}}}
  shock: {edits: {dear: {scale: {fuel_usd_per_mmbtu: 2}}}}
"""


def test_a_comparison_in_three_scenarios_shows_them_all(tmp_path):
    results = read_results(write_folder(tmp_path, GAS))
    assert titles(draw(results, 12)) == ["base", "glut", "shock"]
    assert list(bars(costs := draw(results, 6))) == ["× 0.5 (glut)", "× 1 (base)"]
    assert titles(costs) == ["Fuel price", "Fuel price"]
    assert "Sensitivity: base." in provenance(results, draw(results, 2).rows)


def test_a_figure_that_picks_one_of_many_says_which(tmp_path):
    grid = FULL + "grid: {co2.price_usd_per_t: [0, 10, 20, 30], ldes.duration_h: [10, 20]}"
    results = read_results(write_folder(tmp_path, grid))
    note = provenance(results, draw(results, 7).rows)
    assert "co2.price_usd_per_t = 0 (1 of 4 solved)" in note


@pytest.mark.parametrize(
    ("policies", "label"), [([], "No CO₂ price"), (["co2"], "The system's own\ncaps")]
)
def test_labels_cite_only_the_caps_that_there_are(tmp_path, policies, label):
    grid = FULL + "grid: {co2.price_usd_per_t: [0, 100]}"
    write_folder(tmp_path, grid, lambda _: {"total": 1, "policies": policies})
    assert next(iter(bars(draw(read_results(tmp_path), 12)))) == label


def test_a_scenario_has_the_users_name(tmp_path):
    grid = FULL + "sensitivities: {today: {}, phase_out: {edits: {e1: {remove: true}}}}"
    assert list(bars(draw(read_results(write_folder(tmp_path, grid)), 15))) == [
        "today",
        "phase_out",
    ]


def test_no_figure_is_of_one_point(tmp_path):
    lone = {"total": 5, "parts": {"energy": 5}}
    results = read_results(write_folder(tmp_path, "grid: {segments: [500, 1000]}", lambda _: lone))
    assert not {2, 22} & set(supported(results))
    grid = (
        "grid: {seed: [0, 1], ldes.linked: [true, false], linking: [paper, bounded], periods: [5]}"
    )
    results = read_results(write_folder(tmp_path, grid))
    assert [len(bars(draw(results, number))) for number in (8, 19, 21)] == [2, 2, 2]


def test_finite_differences_leave_out_the_error_of_resolution(tmp_path):
    write_folder(tmp_path, "base: {segments: 1000}", lambda _: {"total": 164.6, "case_id": "c1"})
    (tmp_path / "verify.csv").write_text(
        "case_id,verdict,lower_usd_per_kw_yr,upper_usd_per_kw_yr\nc1,ok,164.6,164.7\n"
    )
    text = text_of(page_of(tmp_path))
    assert "between 164.6 and 164.7" in text and "leaves out the error of resolution" in text


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({}, "The full year, hour by hour."),
        ({"steps": 2920, "pypsa_objective": 1}, "in 2,920 steps, of 3 h on average."),
        ({"steps": None, "pypsa_objective": 1}, "The full year, on its own snapshots."),
    ],
)
def test_only_hours_are_hour_by_hour(tmp_path, own, words):
    write_folder(tmp_path, FULL, lambda _: {"total": 1, **own})
    assert words in text_of(page_of(tmp_path), *ASSUMED)


def test_segments_alone_need_a_finer_case(tmp_path):
    (row,) = advise(write_folder(tmp_path, "base: {segments: 1000}")).itertuples()
    assert "add a finer case" in row.advice and "coarser" not in row.advice


def test_the_page_doubts_only_the_segments_that_get_a_warning(tmp_path):
    write_folder(tmp_path, "grid: {segments: [499, 500, 999, 1000]}", years=2)
    for case in read_results(tmp_path).points.itertuples():
        assert case.fine == (not _few_segments(int(case.steps), case.hours))
    assert "Warnings None." in text_of(page_of(write_folder(tmp_path, "base: {segments: 600}")))
