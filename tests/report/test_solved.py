"""The figures of hourly results, from a tiny sweep that is really solved."""

import numpy as np
import pytest

import ldes_sweep
from ldes_sweep.report.figures import hourly
from ldes_sweep.report.results import read_results
from tests.genx_case import GenxCase

GRID = """
system: case
base: {solver: highs, hourly: true, ldes: {power_mw: 50, duration_h: 10, self_discharge_per_h: 0}}
grid: {virtual_discharge: [true, false]}
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    GenxCase().write(folder / "case")
    (folder / "grid.yaml").write_text(GRID)
    ldes_sweep.run(folder / "grid.yaml", folder / "out", jobs=1)
    return read_results(folder / "out")


def test_the_linking_diagrams_year_is_one_closed_line(results):
    steps = np.array(hourly.linking_diagram(results).figure.axes[2].collections[0].get_segments())
    assert steps.shape == (3, 5, 2)
    assert np.ptp(steps[..., 1]) > 1
    assert steps[:, -1, 1] == pytest.approx(np.roll(steps[:, 0, 1], -1), abs=1e-3)


def test_the_price_duration_curve_has_the_years_mean_price(results):
    drawing = hourly.prices_and_displacement(results)
    share, price = drawing.figure.axes[0].lines[0].get_xydata().T
    data = results.hourly(drawing.rows.case_id.iloc[0])
    mean = data.price_usd_per_mwh.sel(zone=data.zone[0]).weighted(data.weight).mean()
    assert (np.diff(price) <= 0).all()
    assert np.diff(share) @ price[:-1] / 100 == pytest.approx(float(mean), rel=1e-5)


def test_the_peak_days_stack_adds_up_to_demand(results):
    for ax in hourly.peak_day(results).figure.axes[:2]:
        real = [bars for bars in ax.containers if bars.get_label() != "Virtual discharge"]
        (demand,) = (patch for patch in ax.patches if patch.get_label() == "Demand")
        assert sum(bars.datavalues for bars in real) == pytest.approx(
            demand.get_data().values, rel=2e-3
        )
