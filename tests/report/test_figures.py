from pathlib import Path

import matplotlib.style
import numpy as np
import pytest

from ldes_sweep.report.drawing import STYLE, provenance
from ldes_sweep.report.figures import FIGURES
from ldes_sweep.report.results import read_results
from tests.report.fitting import assert_fits
from tests.report.folders import write_folder

CONFIGS = Path(__file__).parents[2] / "configs"

NUMBERED = {int(name[3:5]): spec for name, spec in FIGURES.items()}


def draw(results, number):
    return NUMBERED[number].draw(results)


def supported(results):
    return [number for number in NUMBERED if draw(results, number) is not None]


def curves(drawing, panel=0):
    lines = drawing.figure.axes[panel].lines
    return {line.get_label(): line for line in lines if not line.get_label().startswith("_")}


def titles(drawing):
    return [ax.get_title("left") for ax in drawing.figure.axes]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    grid = Path(__file__).with_name("every_curve.yaml")
    return read_results(write_folder(tmp_path_factory.mktemp("study"), grid))


@pytest.fixture(scope="module")
def drawn(study):
    """The study's figures by number, each drawn once."""
    with matplotlib.style.context(["default", STYLE]):
        return {number: draw(study, number) for number in range(1, 22)}


def test_the_study_supports_every_figure_that_needs_no_hourly_file(study, drawn):
    assert {number for number, drawing in drawn.items() if drawing} >= set(range(1, 22)) - {1, 18}
    assert study.cases.case_id.nunique() >= 450


def test_the_studys_figures_show_the_papers_comparisons(study, drawn):
    both = ["With Zero Carbon CT", "Without Zero Carbon CT"]
    assert titles(drawn[2]) == titles(drawn[8]) == titles(drawn[17]) == both
    assert list(curves(drawn[5])) == [f"{n} zones" for n in (3, 7, 12, 16, 22, 26)]
    assert titles(drawn[6])[2] == "Advanced nuclear: fixed cost\nWithout Zero Carbon CT"
    assert list(curves(drawn[6])) == ["× 0.75", "× 1", "× 1.25"]
    assert list(curves(drawn[11])) == [f"{n} GW" for n in (0.1, 1, 10, 50, 100, 150)]
    assert list(curves(drawn[12])) == ["Zero emissions", "200 $/t CO₂. With emitters"]
    assert list(curves(drawn[14])) == ["Stand-alone LDES", "Co-location allowed"]
    assert provenance(study, drawn[14].rows).startswith(
        "SYNTHETIC DATA. made up; 3 zones; 5–52 periods of 72 h. "
    )


@pytest.mark.parametrize(
    ("name", "number"),
    [
        *[("main", 2), ("displaced", 3), ("period_length", 4), ("spatial", 5), ("firm_costs", 6)],
        *[("duration", 7), ("linking", 8), ("solve_time", 9), ("decarbonisation", 10)],
        *[("amount", 11), ("co2_price", 12), ("efficiency", 13), ("colocation", 14)],
        *[("firm_options", 15), ("interconnection", 16), ("virtual_discharge", 17)],
        *[("bounded_linking", 19), ("commitment", 20), ("seeds", 21)],
    ],
)
def test_each_experiment_supports_its_figure(tmp_path, name, number):
    assert draw(read_results(write_folder(tmp_path, CONFIGS / f"{name}.yaml")), number) is not None


def test_a_curve_is_the_first_seed_with_the_others_as_a_band(tmp_path):
    def result(row):
        return {"total": row["hours"] / 24 + 10 * (row["seed"] or 0)}

    grid = "grid: {periods: [20, 5, full], seed: [2, 0, 1]}"
    drawing = draw(read_results(write_folder(tmp_path, grid, result)), 2)
    ax = drawing.figure.axes[0]
    assert curves(drawing)["Total value"].get_xydata().tolist() == [[120, 5], [480, 20]]
    band = {tuple(end) for path in ax.collections[0].get_paths() for end in path.vertices}
    assert band == {(120, 5), (120, 25), (480, 20), (480, 40)}
    assert [line.get_ydata()[0] for line in ax.lines if line.get_gid() == "year"] == [
        *(365, 0.75 * 365, 0.25 * 365)
    ]


def test_a_users_factorial_sweep_varies_one_thing_at_a_time(tmp_path):
    grid = """
grid: {periods: [5, 10], ldes.duration_h: [10, 100], ldes.round_trip_efficiency: [0.5, 0.8]}
sensitivities:
  today: {}
  shock: {edits: {dear_gas: {select: "*gas*", scale: {fuel_usd_per_mmbtu: 2}}}}
"""

    def result(row):
        return {"total": row["ldes.duration_h"] * row["ldes.round_trip_efficiency"]}

    results = read_results(write_folder(tmp_path, grid, result))
    assert supported(results) == [2, 6, 7, 9, 13, 16]
    duration = draw(results, 7)
    shown = {name: list(line.get_ydata()) for name, line in curves(duration).items()}
    assert shown == {"10 h stored": [5, 5], "100 h stored": [50, 50]}
    assert (
        "50% round trip. Durations are hours of stored energy. Dear gas: fuel price = × 1."
        in provenance(results, duration.rows)
    )


def test_displacement_is_per_mw_of_ldes(drawn):
    bars = drawn[3].figure.axes[0].patches
    assert [bar.get_width() for bar in bars] == pytest.approx([-0.8, -0.8])


def test_twins_in_segments_are_not_subtracted(tmp_path):
    grid = "base: {segments: 1000}\ngrid: {ldes.power_mw: [0, 1000]}"
    assert draw(read_results(write_folder(tmp_path, grid)), 3) is None


def test_coarse_bars_beside_fine_ones_say_so(tmp_path):
    grid = """
grid: {zones: [3, 7]}
sensitivities:
  fine: {segments: 1000}
  coarse: {periods: 5, edits: {no_wind: {select: "*wind*", remove: true}}}
"""
    drawing = draw(read_results(write_folder(tmp_path, grid)), 5)
    assert sorted(titles(drawing)) == ["coarse\nOn 5 × 24 h", "fine"]


def test_the_cost_of_decarbonisation_leaves_out_co2_payments(tmp_path):
    def result(row):
        price = row["co2.price_usd_per_t"]
        objective = (10e9 + price * 1e7) * (1 if row["ldes.linked"] else 1.2)
        return {"total": 0, "emissions_t": 1e7, "objective_usd": objective}

    grid = """
base: {periods: 5, ldes.cost_usd_per_kw_yr: 25}
grid: {co2.price_usd_per_t: [0, 100], ldes.linked: [true, false]}
"""
    cost, extra = draw(read_results(write_folder(tmp_path, grid, result)), 10).figure.axes
    assert cost.lines[0].get_xydata().tolist() == [[10, 10], [10, 10]]
    assert extra.lines[0].get_xydata() == pytest.approx(np.array([[0, 20], [100, 20]]))


def test_solve_time_is_fitted_on_one_solver(tmp_path):
    def result(row):
        odd = row["periods"] == 40
        seconds = 1e9 if odd else row["hours"] ** 2
        return {"total": 1, "solve_seconds": seconds, "solver": "other" if odd else "highs"}

    results = read_results(write_folder(tmp_path, "grid: {periods: [5, 10, 20, 40]}", result))
    assert list(curves(draw(results, 9))) == ["Linked: fitted exponent 2.00"]


def test_a_component_that_the_report_has_not_heard_of_is_drawn(tmp_path):
    folder = write_folder(tmp_path, "grid: {periods: [5, 15, 45, full]}\n")
    values = folder / "values.csv"
    values.write_text(values.read_text().replace(",energy,", ",spare_wheels,"))
    drawing = FIGURES["fig02_temporal_resolution"].draw(read_results(folder))
    labels = drawing.figure.axes[0].get_legend_handles_labels()[1]
    assert "Spare wheels value" in labels and "Energy value" not in labels


def bars(drawing):
    ax = drawing.figure.axes[0]
    names = [label.get_text() for label in ax.get_yticklabels()]
    return dict(zip(names, [bar.get_width() for bar in ax.patches], strict=True))


def test_no_line_or_band_joins_periods_of_different_lengths(tmp_path):
    """Each length has values of its own size, so a line that joins two spans both."""
    grid = """
grid: {periods: [5, 10, 20, full], period_hours: [24, 72], seed: [0, 1], ldes.duration_h: [10, 20],
  ldes.linked: [true, false], linking: [paper, bounded]}
"""

    def result(row):
        size = 1 if row["period_hours"] == 24 else 1000
        return {"total": size * (1 + (row["seed"] or 0) / 10), "solve_seconds": size}

    results = read_results(write_folder(tmp_path, grid, result))
    for number in (2, 4, 7, 8, 9, 16, 19):
        ax = draw(results, number).figure.axes[0]
        heights = [line.get_ydata() for line in ax.lines if len(line.get_ydata())]
        heights += [path.vertices[:, 1] for band in ax.collections for path in band.get_paths()]
        assert heights and all(max(ys) < 2 * min(ys) for ys in heights), number


def test_levels_solved_at_one_resolution_are_bars_at_the_finest_that_they_share(tmp_path):
    grid = """
base: {segments: 1000}
sensitivities:
  base: {grid: {segments: [500, 1000, 2000]}}
  short: {ldes.duration_h: 10}
"""

    def result(row):
        return {"total": row["ldes.duration_h"] + row["steps"] / 1000}

    results = read_results(write_folder(tmp_path, grid, result))
    drawing = draw(results, 7)
    assert bars(drawing) == {"10 h stored": 11, "200 h stored": 201}
    assert "the full year in 1,000 segments" in provenance(results, drawing.rows)


def test_segments_beside_periods_by_error_and_by_time(tmp_path):
    grid = """
sensitivities:
  days: {grid: {periods: [10, 40, full], seed: [0, 1]}}
  cut: {grid: {segments: [250, 1000]}}
"""
    values = {240: (100, 140), 960: (220, 170), 250: (190,), 1000: (202,), 8760: (200,)}
    path = write_folder(tmp_path, grid, lambda r: {"total": values[r["steps"]][r["seed"] or 0]})
    results = read_results(path)
    drawing = draw(results, 22)
    shown = {name: line.get_xydata().round(6).tolist() for name, line in curves(drawing).items()}
    assert shown == {"24 h periods": [[240, 50], [960, 15]], "Segments": [[250, 5], [1000, 1]]}
    assert list(drawing.figure.axes[1].lines[1].get_xdata()) == [2.5, 10]
    assert list(curves(draw(results, 4))["Segments"].get_ydata()) == [190, 202]


def test_value_by_weather_year(tmp_path):
    grid = "base: {periods: full}\ngrid: {weather_year: [3, 1, 2, null]}"
    values = {1: 100, 2: 130, 3: 190, None: 150}
    path = write_folder(tmp_path, grid, lambda row: {"total": values[row["weather_year"]]}, years=3)
    results = read_results(path)
    drawing = draw(results, 23)
    assert [bar.get_height() for bar in drawing.figure.axes[0].patches] == [100, 130, 190]
    assert list(curves(drawing)) == ["Their mean: 140.0", "All years in one model: 150.0"]
    assert "all 3 years" in provenance(results, drawing.rows)


@pytest.mark.parametrize(
    ("basis", "iron_air_h"), [("delivered", 100), ("stored", 100 / 0.426**0.5)]
)
def test_the_surface_marks_the_presets_at_their_values(tmp_path, basis, iron_air_h):
    def worth(hours, efficiency):
        return 50 * np.log(hours) + 100 * efficiency

    grid = f"""
base:
  periods: full
  ldes.duration_basis: {basis}
  break_even: {{discount_rate: 0, life_yr: 10}}
  surface: {{duration_h: [4, 50, 500], round_trip_efficiency: [0.3, 0.7]}}
"""
    path = write_folder(tmp_path, grid, lambda _: {"total": 1, "surface": worth})
    drawing = draw(read_results(path), 24)
    marks, value = curves(drawing), worth(iron_air_h, 0.426)
    iron_air = marks[f"Iron-air: {value:.0f}; breaks even at {10 * value:,.0f} $/kW"]
    assert iron_air.get_xydata()[0] == pytest.approx([iron_air_h, 42.6])
    assert "Pumped hydro: beyond the surface" in marks
    assert drawing.figure.axes[0].get_xlabel() == f"Duration (h {basis})"


def test_systems_are_compared_only_in_one_currency(tmp_path):
    def folder(name, total, currency):
        own = {"total": total, "system": name, "currency": currency, "case_id": f"c{name}"}
        return write_folder(tmp_path / name, "base: {periods: full}", lambda _: own)

    folders = [folder("wet", 10, "EUR"), folder("dry", 20, "EUR"), folder("far", 30, "USD")]
    assert bars(draw(read_results(folders), 25)) == {"wet": 10, "dry": 20}


@pytest.mark.parametrize("number", [6, 15])
def test_a_figure_fits_a_journals_column(study, drawn, number):
    assert_fits(study, drawn[number])
