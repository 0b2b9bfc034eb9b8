"""The invented networks of the reference data, each of which one setting or reader once misread."""

import pandas as pd
import pytest

from ldes_sweep import InputError
from ldes_sweep.sweep.plan import plan_grid
from ldes_sweep.sweep.solving import Solver
from tests.backends.native.model.helpers import value

CASES = """
segments_store_floor segments_link_delay year_fuel_budget year_link_delay zones_cost_curve
edit_cost_curve zones_volume_limit zones_last_link existing_derated_link co2_equality_limit
co2_in_a_store bus_with_no_carrier demand_as_generator csv_old_set_point csv_control csv_semicolons
csv_yes_and_no csv_spaced_header csv_misnamed_series
"""
REFUSED = {"segments_link_delay": "the Link 'l' has delay"}


@pytest.mark.parametrize("name", CASES.split())
def test_it_is_right_or_refused_by_name(shared, name):
    folder = shared / "data/field_networks"
    answers = pd.read_csv(folder / "answers.csv", index_col="case")
    assert set(answers.index) == set(CASES.split())
    row = answers.loc[name]
    if name in REFUSED:
        assert row["may_be_refused"]
        with pytest.raises(InputError, match=REFUSED[name]):
            plan_grid(folder / name / "grid.yaml")
        return
    plan = plan_grid(folder / name / "grid.yaml")
    (case,) = plan.cases
    outcome = Solver(plan.settings[case]).solve(plan.problem(case))
    found = outcome.summary.get(row["column"]) or value(outcome)
    assert found == pytest.approx(row["right"], rel=row["tolerance"])
