"""What the page and its figures say of operation, on a case that is worked on paper."""

import html
import re

import numpy as np
import pytest
from click.testing import CliRunner

import ldes_sweep
from ldes_sweep.cli import main
from ldes_sweep.report.build import write_report
from ldes_sweep.report.figures.operation import foresight, operated_levels
from ldes_sweep.report.results import read_results
from tests.analyses.buying import run
from tests.analyses.operating import BASE, DEMAND, tables
from tests.report.fitting import assert_fits


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out, rules = tmp_path_factory.mktemp("operation"), {"foresight_h": [48, 96]}
    # The last hour needs 50 MW more than coal, oil and the store have.
    demand = np.append(DEMAND[:-1], 1350)
    run(out, tables(demand), **BASE, operation=rules | {"terminal_value": "none"}, hourly=True)
    return out


def test_the_page_and_advise_give_the_share_that_is_kept_and_the_shortfall(folder):
    write_report(folder)
    page = (folder / "report/index.html").read_text()
    text = " ".join(html.unescape(re.sub("<.*?>", " ", page)).split())
    # (40 × 4,700 + 990 × 100) × 8,760 / 144, of which a window of 48 h misses 40 × 2,400.
    for part in (
        "67% of the saving is kept with 48 h of foresight",
        "the fleet saves 17.5 M$ a year by its LDES with perfect foresight",
        "With 96 h and no value, it saves 17.5 M$, or 100%",
        "3.0 GWh of demand goes unserved, against 9.1 GWh for the fleet without LDES",
        "The forecast within each window is perfect",
    ):
        assert part in text
    assert "67% of the saving is kept" in CliRunner().invoke(main, ["advise", str(folder)]).output


def test_the_figures_show_the_shares_and_the_levels(folder):
    results = read_results(folder)
    shares, levels = foresight(results), operated_levels(results)
    line = shares.figure.axes[0].lines[1].get_xydata()
    assert line == pytest.approx(np.array([[48, 100 * (1 - 96 / 287)], [96, 100]]))
    before_the_tight_days = [ax.lines[0].get_ydata()[3] for ax in levels.figure.axes]
    assert before_the_tight_days == pytest.approx([2.4, 4.8])
    assert_fits(results, shares)
    assert_fits(results, levels)


def test_the_hourly_file_has_the_levels_and_values_that_fall_as_the_store_fills(folder):
    (case,) = ldes_sweep.read_table(folder, "cases")["case_id"]
    hourly = read_results(folder).hourly(case)
    assert list(hourly["foresight_h"].values) == ["perfect", "48", "96"]
    assert hourly["operated_level_mwh"].max("operated_step").values == pytest.approx(
        [4800, 2400, 4800]
    )
    values = hourly["learned_value_usd_per_mwh"].sel(learned_store="town_LDES")
    assert values.shape == (6, 40) and (values.diff("piece") <= 1e-3).all()
    # Coal or oil can always refill it before the last hour.
    assert 10 <= values.min() < values.max() <= 50
