"""A pathway from the grid to the page: its tables, its money and its words."""

import numpy as np
import pytest

import ldes_sweep
from ldes_sweep.report.figures.surface import value_surface
from ldes_sweep.report.results import read_results
from ldes_sweep.report.topics import sections
from ldes_sweep.results import purchase
from tests.backends.native.test_chain import LOSSLESS, peaky, write

#: What a kW saves in each year from the first stage's start, and what 1 is worth in each of 15.
BY_YEAR = np.repeat([43.8, 394.2, 394.2], 10)
WORTH = 1.07 ** -np.arange(1, 16)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pathway")
    system = write(folder / "case", [peaky(20), peaky(100)])
    base = {"ldes": LOSSLESS, "quote": {"capex_usd_per_kw": 2000}, "break_even": {"life_yr": 15}}
    base["surface"] = {"duration_h": [10, 100], "round_trip_efficiency": [1.0]}
    ldes_sweep.run({"system": system, "base": base}, folder / "out", jobs=1)
    return folder / "out"


def test_money_is_of_each_years_own_value(out):
    per_kw = [BY_YEAR[:15] @ WORTH, BY_YEAR[10:25] @ WORTH]
    rows = ldes_sweep.read_table(out, "break_even")
    assert list(rows["stage"]) == [1, 2] and "holds until the next" in rows["years_filled"][0]
    assert list(rows["break_even_usd_per_kw"]) == pytest.approx(per_kw, 1e-5)
    npv = ldes_sweep.read_table(out, "purchase")["npv_usd"]
    assert list(npv) == pytest.approx([1e4 * (usd - 2000) for usd in per_kw], 1e-4)
    assert list(read_results(out).points["break_even_usd_per_kw"]) == pytest.approx(per_kw, 1e-5)


def test_the_report_keeps_the_stages_apart_and_names_the_first_that_pays(out):
    results = read_results(out)
    assert list(results.valued["total"]) == pytest.approx([43.8, 394.2], 1e-5)
    assert list(results.valued["zoning"]) == ["1 zone, stage 1", "1 zone, stage 2"]
    assert results.capacities.groupby("technology").max()["LDES"] == pytest.approx(10)
    assert [own.heading for _, own in sections(results)] == ["The purchase first pays in stage 2"]
    note = value_surface(results).note
    assert "this stage's value for the whole life" in note and "each stage's" not in note


def test_what_foresight_changes_before_a_purchase_counts_with_interest():
    point = {"break_even.discount_rate": 0.1, "break_even.life_yr": 1, "ldes.duration_h": 1}
    point |= {"break_even.fixed_om_usd_per_kw_yr": 0, "ldes.duration_basis": "stored"}
    savings = {"bought_in": [2031] * 2, "saving_usd_per_yr": [-10.0, 110.0]}
    tables = {
        "purchase": {"stage": [2031], "power_mw": [0.001]},
        "stages": {"stage": [2030, 2031], "start_yr": [2030, 2031]},
        "savings": savings | {"marginal_value_usd_per_kw_yr": [np.nan, 5.0]},
    }
    (row,) = purchase.rows(point, tables)
    assert row["break_even_usd_per_kw"] == pytest.approx(110 / 1.1 - 10)
