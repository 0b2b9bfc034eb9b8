import os
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import pytest
from click.testing import CliRunner

from ldes_sweep.cli import main
from ldes_sweep.report.build import write_report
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
        return made_up(row) | failed | {"system": NAME}

    grid = f"grid: {{periods: [100, 5, 7, 20]}}\nsensitivities: {{'{NAME}': {{}}}}"
    folder = write_folder(tmp_path_factory.mktemp("page"), grid, result, notes=[NAME])
    (folder / "report").mkdir()
    (folder / "report/fig07_duration.png").write_text("from an earlier sweep")
    code = (
        "import sys; from ldes_sweep.cli import main\n"
        "main(['report', sys.argv[1]], standalone_mode=False)\n"
        "heavy = ('linopy', 'highspy', 'numba', 'tsam', 'ldes_sweep.model', 'ldes_sweep.solve')\n"
        "sys.exit(', '.join(name for name in heavy if name in sys.modules) or 0)"
    )
    subprocess.run([sys.executable, "-c", code, folder], check=True)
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


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_the_table_sorts_and_filters_in_a_browser(folder, tmp_path):
    script = """<script>
const shown = () => [...cases.tBodies[0].rows].filter(r => !r.hidden)
  .map(r => r.cells[2].textContent);
const seen = [];
for (const column of [4, 4]) { cases.tHead.rows[0].cells[column].click(); seen.push(shown()); }
filter.value = "INFEAS"; filter.dispatchEvent(new Event("input")); seen.push(shown());
document.title = seen.join(" / ");
</script>"""
    page = tmp_path / "page.html"
    page.write_text((folder / "index.html").read_text(encoding="utf-8") + script, encoding="utf-8")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync", "dump-dom"]
    flags += ["disable-background-networking", "disable-component-update"]
    flags += [f"user-data-dir={tmp_path / 'profile'}"]
    flags += ["no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = ["chromium", *(f"--{flag}" for flag in flags), page.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120).stdout
    assert re.findall("<title>(.*)</title>", dom) == ["5,7,20,100 / 100,20,7,5 / 7"]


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
