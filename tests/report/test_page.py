import os
import re
import shutil
import subprocess
import sys
from html import unescape
from html.parser import HTMLParser

import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.text import Text

from ldes_sweep.cli import main
from ldes_sweep.report.advice import advice_of
from ldes_sweep.report.build import write_report
from ldes_sweep.report.drawing import provenance
from ldes_sweep.report.figures import FIGURES
from ldes_sweep.report.page import render_page
from ldes_sweep.report.results import read_results
from tests.report.folders import made_up, write_folder

NAME = "<script>alert(1)</script> $\\frac$ 風"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    def result(row):
        failed = {"status": "infeasible", "message": "<b>no</b> way"} if row["periods"] == 7 else {}
        return made_up(row) | failed | {"system": NAME, "warnings": [(NAME, NAME, NAME)]}

    grid = f"grid: {{periods: [100, 5, 7, 20]}}\nsensitivities: {{'{NAME}': {{}}}}"
    folder = write_folder(tmp_path_factory.mktemp("page"), grid, result, notes=[NAME])
    (folder / "report").mkdir()
    (folder / "report/fig07_duration.png").write_text("from an earlier sweep")
    code = (
        "import sys; from ldes_sweep.cli import main\n"
        "main(['report', sys.argv[1]], standalone_mode=False)\n"
        "heavy = ('linopy', 'highspy', 'numba', 'tsam',\n"
        "         'ldes_sweep.backends', 'ldes_sweep.solve')\n"
        "sys.exit(', '.join(name for name in heavy if name in sys.modules) or 0)"
    )
    run = subprocess.run([sys.executable, "-c", code, folder], check=True, capture_output=True)
    assert run.stdout.count(b"skipped") == 1
    return folder / "report"


def test_the_supported_figures_are_written_without_the_model_or_a_solver(folder):
    names = ["fig02_temporal_resolution", "fig09_solve_time", "fig16_regions"]
    files = [f"{name}.{suffix}" for name in names for suffix in ("pdf", "png")]
    assert sorted(path.name for path in folder.iterdir()) == [*files, "index.html"]
    assert (folder / files[0]).read_bytes().startswith(b"%PDF")
    assert (folder / files[1]).read_bytes().startswith(b"\x89PNG")


def test_the_page_stands_alone_and_users_text_stays_text(folder):
    page = Page(folder / "index.html")
    tags = [tag for tag, _ in page.tags]
    assert (tags.count("script"), tags.count("b"), tags.count("img")) == (1, 0, 3)
    links = [
        value for _, given in page.tags for key, value in given.items() if key in ("src", "href")
    ]
    assert all(link.startswith(("#", "data:image/png")) for link in links)
    assert {NAME, "<b>no</b> way", "synthetic data"} <= set(page.texts)


def in_a_browser(html, script, tmp_path):
    """The title that a script gives the page, in a window 1,280 px wide."""
    if not shutil.which("chromium"):
        (pytest.fail if os.environ.get("LDES_SWEEP_REQUIRE_CHROMIUM") else pytest.skip)(
            "needs chromium"
        )
    page = tmp_path / "page.html"
    page.write_text(f"{html}<script>{script}</script>", encoding="utf-8")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync", "dump-dom"]
    flags += ["disable-background-networking", "disable-component-update"]
    flags += [f"user-data-dir={tmp_path / 'profile'}", "window-size=1280,900"]
    flags += ["no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = ["chromium", *(f"--{flag}" for flag in flags), page.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120).stdout
    return re.findall("<title>(.*)</title>", dom)[0]


def test_the_table_sorts_and_filters_in_a_browser(folder, tmp_path):
    script = """
const shown = () => [...cases.tBodies[0].rows].filter(r => !r.hidden)
  .map(r => parseInt(r.cells[2].textContent));
const seen = [];
for (const column of [3, 3]) { cases.tHead.rows[0].cells[column].click(); seen.push(shown()); }
filter.value = "INFEAS"; filter.dispatchEvent(new Event("input")); seen.push(shown());
document.title = seen.join(" / ");"""
    html = (folder / "index.html").read_text(encoding="utf-8")
    assert in_a_browser(html, script, tmp_path) == "5,7,20,100 / 100,20,7,5 / 7"


def page_of(folder):
    """The page without its figures, which take most of the time."""
    results = read_results(folder)
    figures = pd.DataFrame({"drawn": pd.Series(dtype=bool)})
    return render_page(results, figures, *advice_of(results, 0.1), folder)


def text_of(html, start='<section id="answer">', end="</section>"):
    part = html[html.index(start) :].partition(end)[0]
    return " ".join(unescape(re.sub("<[^>]*>", " ", part)).split())


def test_no_table_is_cut_off_however_much_varies(tmp_path):
    grid = """
base: {periods: full, surface: true}
grid:
  ldes.self_discharge_per_h: [0, 0.0001]
  ldes.variable_usd_per_mwh: [0, 1]
  policies.reserve_margin: [true, false]
  co2.price_usd_per_t: [0, 1000]
  segments: [null, auto]
sensitivities: {a_sensitivity_with_a_name_that_goes_on_and_on_without_any_space_in_it: {}}
"""
    names = ("energy", "capacity", "policy", "connection", "operating_reserves", "another")

    def result(row):
        failed = (
            {"status": "infeasible", "message": "row_" * 99}
            if row["segments"] and row["co2.price_usd_per_t"]
            else {}
        )
        return {
            "total": 12000.0,
            "parts": dict.fromkeys(names, 2000.0),
            "currency": "currency units",
            "warnings": [
                (kind, "x", "y") for kind in ("level_outside_limits", "availability_error")
            ],
            "surface": lambda hours, efficiency: hours * efficiency,
            **failed,
        }

    script = """
for (const each of document.querySelectorAll("details")) each.open = true;
const boxes = [document.documentElement, ...document.querySelectorAll(".scroll")];
document.title = [innerWidth, ...boxes.map(box => box.scrollWidth - box.clientWidth)];"""
    html = page_of(write_folder(tmp_path / "results", grid, result, years=19))
    assert in_a_browser(html, script, tmp_path) == "1280,0,0,0,0,0"


def test_the_page_opens_with_the_answer(tmp_path):
    def result(row):
        full = row["periods"] == "full"
        parts = {"energy": 150, "capacity": 40, "policy": -10, "operating_reserves": 20}
        warnings = [("gap", "wind", "No wind.")] + [("burning_store", "b", "Lost.")] * (not full)
        return {"total": 200 if full else 120, "parts": parts, "warnings": warnings}

    grid = """
base:
  ldes: {duration_h: 100, duration_basis: delivered}
  break_even: {discount_rate: 0.1, life_yr: 2, fixed_om_usd_per_kw_yr: 79}
  co2.price_usd_per_t: 50
  demand.scale: 1.2
  edits: {dear_gas: {select: "*gas*", scale: {fuel_usd_per_mmbtu: 2}}}
grid: {periods: [5, full]}
"""
    source = {"system": {"name": "Mine", "source": "../mine"}, "inputs": {"../mine/a.csv": "0ab1"}}
    html = page_of(write_folder(tmp_path, grid, result, **source))
    # 121 a year is worth 110 after one year at 10%, and 100 after two.
    for words in (
        *("100 h delivered", "200.0 $/kW-yr", "120.0 to 200.0 over 2 resolutions", "210 $/kW "),
        *("2.1 $/kWh delivered", "10% over 2 years, with fixed O&M of 79 $/kW-yr"),
        "Energy 150.0 Capacity 40.0 Policy -10.0 Operating reserves 20.0",
        *("Gap . No wind. In other cases", "burning store (1)", "has not been checked"),
    ):
        assert words in text_of(html)
    assumed = text_of(html, 'id="assumptions"', 'id="figures"')
    for words in ("CO₂ costs 50 $/t", "demand.scale = 1.2", "fuel cost × 2", "a.csv 0ab1"):
        assert words in assumed
    places = [
        html.index(f'id="{name}"') for name in ("answer", "assumptions", "data", "figures", "all")
    ]
    assert places == sorted(places)


def test_a_coarse_or_unchecked_answer_does_not_look_clean(tmp_path):
    write_folder(tmp_path, "base: {periods: full}")
    assert "Warnings None." in text_of(page_of(tmp_path))
    (tmp_path / "warnings.csv").unlink()
    assert "Unchecked . An earlier release" in text_of(page_of(tmp_path))
    write_folder(tmp_path, "base: {periods: 5, ldes.linked: false}")
    text = text_of(page_of(tmp_path))
    assert "error from time steps is not measured" in text and "not linked" in text


def test_a_worthless_store_breaks_even_at_nothing(tmp_path):
    text = text_of(
        page_of(write_folder(tmp_path, "base: {periods: full}", lambda _: {"total": -1e-9}))
    )
    assert "Is worth 0.0 $/kW-yr" in text and "capital cost of Nothing" in text


def test_another_currency_is_never_called_dollars(tmp_path):
    def result(row):
        return made_up(row) | {"currency": "EUR", "surface": lambda hours, share: hours * share}

    grid = """
base: {periods: full, surface: true}
grid: {co2.price_usd_per_t: [0, 50], ldes.duration_h: [10, 100]}
sensitivities:
  base: {edits: {gas: {set: {fuel_usd_per_mmbtu: 4}}}}
  dear: {edits: {gas: {set: {fuel_usd_per_mmbtu: 8}}}}
"""
    results = read_results(write_folder(tmp_path, grid, result))
    said = [text_of(page_of(tmp_path), "<body>", "<script>")]
    said.append(CliRunner().invoke(main, ["advise", str(tmp_path)]).output)
    for drawing in filter(None, (spec.draw(results) for spec in FIGURES.values())):
        texts = [text.get_text() for text in drawing.figure.findobj(Text)]
        said.append(" ".join([*texts, provenance(results, drawing.rows), drawing.note]))
    assert len(said) == 8
    assert all("EUR/kW-yr" in text and "$" not in text for text in said)


@pytest.mark.parametrize("status", ["missing", "optimal"])
def test_a_sweep_with_no_values_still_gets_its_page(tmp_path, status):
    grid = "base: {periods: 5, ldes.power_mw: 0}"
    write_folder(tmp_path, grid, lambda _: {"total": 0, "status": status})
    assert not write_report(tmp_path, tmp_path / "elsewhere").drawn.any()
    assert "No solved case has LDES forced in." in Page(tmp_path / "elsewhere/index.html").texts


def test_a_folder_without_results_is_bad_input(tmp_path):
    result = CliRunner().invoke(main, ["report", str(tmp_path)])
    assert result.exit_code == 2
    assert "output folder" in result.output
