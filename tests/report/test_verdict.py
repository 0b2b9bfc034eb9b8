"""The verdict and the curve's figure, on purchases that are worked on paper."""

import html
import re

import matplotlib.style
import numpy as np
import pytest
from click.testing import CliRunner

from ldes_sweep.cli import main
from ldes_sweep.report.build import write_report
from ldes_sweep.report.drawing import STYLE
from ldes_sweep.report.figures.purchase import value_curve
from ldes_sweep.report.results import read_results
from ldes_sweep.report.topics.purchase import verdict
from tests.analyses.buying import run, tables
from tests.report.fitting import assert_fits

CURVE = {"max_mw": 200, "tolerance": 0.001}


def said(folder):
    found = verdict(read_results(folder))
    return " ".join([found.heading + ".", found.sentence, *found.findings])


def test_the_page_opens_with_the_verdict_and_the_figure_marks_the_best_amount(tmp_path):
    run(tmp_path, tables(), {"quote.capex_usd_per_kw": [3000, 1000]}, curve=CURVE)
    write_report(tmp_path)
    page = (tmp_path / "report/index.html").read_text().partition('<section id="answer">')[2]
    text = " ".join(html.unescape(re.sub("<.*?>", " ", page)).split())
    assert text.startswith("The purchase pays At 3,000 $/kW installed, the store (130 MW, 20 h")
    for part in ("costs 39.0 M$ a year", " 49.7 M$: a net benefit of 10.7 M$", "value of 107 M$"):
        assert part in text
    assert "breaks even at 3,821 $/kW" in text and "this price is about 100 MW." in text
    assert "All 2 purchases" in text and "not checked against another weather year" in text
    advised = CliRunner().invoke(main, ["advise", str(tmp_path)]).output
    assert "The purchase pays\n  At 3,000 $/kW installed" in advised

    with matplotlib.style.context(["default", STYLE]):
        drawing = value_curve(results := read_results(tmp_path))
    top, bottom = drawing.figure.axes
    marks = [
        [line.get_xydata()[0] for line in ax.lines if line.get_marker() == "D"]
        for ax in (top, bottom)
    ]
    expected = [[[100, 300], [160, 100]], [[100, 44.42], [160, 54.932]]]
    assert np.array(marks) == pytest.approx(np.array(expected), rel=0.005)
    assert_fits(results, drawing)


@pytest.mark.parametrize(
    ("price", "parts"),
    [
        (1000, ["The purchase pays.", "so more would be better. `curve: true`"]),
        (3000, ["The purchase pays.", "so less would be better"]),
        (4000, ["does not pay.", "net loss of 2.3 M$", "of −23.2 M$", "less, or none, would"]),
        (496_760 / 130, ["The purchase is too close to call."]),
    ],
)
def test_without_a_curve_it_says_only_which_way_to_go(price, parts, tmp_path):
    run(tmp_path, tables(), quote={"capex_usd_per_kw": price})
    text = said(tmp_path)
    assert [part for part in parts if part not in text] == []
    assert "best amount at this price" not in text and value_curve(read_results(tmp_path)) is None


def test_years_are_counted_and_the_curve_has_a_band(tmp_path):
    # The years need 20, 100 and 120 MW of gas, and so save 19.4, 49.7 and 55.1 M$ by the LDES.
    years = [np.tile(np.repeat([500.0, peak], 12), 365) for peak in (1080, 1160, 1180)]
    given = {"periods": 2, "weather_year": "each", "quote": {"capex_usd_per_kw": 3000}}
    run(tmp_path, tables(np.concatenate(years)), curve={"max_mw": 130}, **given)
    text = said(tmp_path)
    assert "41.4 M$, on the mean of 3 weather years: a net benefit of 2.4 M$" in text
    assert "2 of 3 weather years agree. Their net benefit is from −19.6 M$ to 16.1 M$" in text
    # The mean marginal value is 354.5 up to 80 MW, 296.1 from there, and so passes below 300.
    assert float(re.search(r"this price is about (\S+) MW", text)[1]) == pytest.approx(80, rel=0.15)
    top, _ = value_curve(read_results(tmp_path)).figure.axes
    band = top.collections[0].get_paths()[0]
    assert band.contains_point((50, 200)) and not band.contains_point((50, 150))


def test_only_scenarios_with_the_same_amount_are_counted(tmp_path):
    axes = {"ldes.power_mw": [130, 50], "co2.price_usd_per_t": [0, 20]}
    run(tmp_path, tables(), axes, quote={"capex_usd_per_kw": 4000})
    counted = "1 of 2 scenarios with this store and quote agree. Their net benefit is from −2.3 M$"
    assert f"{counted} to 2.1 M$" in said(tmp_path)


def test_a_system_that_needs_the_store_gets_no_verdict_on_money(tmp_path):
    edits = {"x": {"select": "coal", "set": {"min_power": 0.6}}}
    run(tmp_path, tables(), quote={"capex_usd_per_kw": 3000}, curve=True, edits=edits)
    assert said(tmp_path).startswith("The purchase cannot be judged.")
    assert value_curve(read_results(tmp_path)) is None


def test_a_curve_without_a_quote_has_a_figure_and_no_verdict(tmp_path):
    run(tmp_path, tables(), curve={"tolerance": 0.9})
    results = read_results(tmp_path)
    assert verdict(results) is None
    assert_fits(results, value_curve(results))
