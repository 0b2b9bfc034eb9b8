import pandas as pd
import pytest

from ldes_sweep.valuation.reading import Outcome, with_value_gap
from ldes_sweep.valuation.warnings import as_table


@pytest.mark.parametrize(("mw", "gap", "kinds"), [(100, 1e-4, []), (1, 1e-2, ["loose_value"])])
def test_the_gap_is_set_beside_the_least_worth_of_an_existing_store(mw, gap, kinds):
    regions = ["all", "east", "west"]
    values = {"region": regions, "component": "total", "value_usd_per_kw_yr": [199, 200, 100]}
    tables = {
        "values": pd.DataFrame(values),
        "stores": pd.DataFrame({"region": regions[1:], "capacity_mw": [500, mw]}),
        "warnings": as_table([]),
    }
    outcome = with_value_gap(Outcome({"gap": 1e-8, "objective_usd": 1e11}, tables))
    assert outcome.summary["value_gap"] == pytest.approx(gap)
    assert list(outcome.tables["warnings"]["kind"]) == kinds
