"""A case that was built on GenX's reduced series, put on the full ones."""

import shutil

import pytest

from ldes_sweep.sweep.plan import plan_grid
from tests.genx_case import GenxCase

MATCHED = "Hourly_matching_requirement"
AVAILABLE = [1, 1, 0.5, 1]


def matching(demand_mw):
    hours = len(demand_mw)
    case = GenxCase.control(hours).switch(HourlyMatchingRequirement=1)
    case.tables["Generators_variability"]["gas"] = AVAILABLE[:hours]
    case.add_table(f"Resource_{MATCHED.lower()}", Resource=["gas"], HM_1=[1])
    return case.add_table(MATCHED, Time_Index=range(hours + 1), HM_1=[1, *demand_mw])


@pytest.mark.parametrize(("reduced_mw", "bins"), [([10, 20], None), ([10, 10], 1)])
def test_operation_has_what_only_the_full_series_hold(tmp_path, reduced_mw, bins):
    """The reduced series lack the gas plant's outage, and the peak of the demand to match."""
    full_mw = [*reduced_mw, 40, 30]
    folder = matching(full_mw).switch(TimeDomainReduction=1).write(tmp_path / "case", "0.4")
    short = matching(reduced_mw).write(tmp_path / "short", "0.4")
    shutil.copytree(short / "system", folder / "TDR_results")
    shutil.copy(short / f"policies/{MATCHED}.csv", folder / "TDR_results")
    base = {"ldes": {"power_mw": 0}, "bins": bins, "operation": True}
    plan = plan_grid({"system": str(folder), "base": base})
    system = plan.solver(*plan.cases).weather().system(None)
    policy, gas = system.policies.loc["match:HM_1"], system.resources.loc["gas"]
    matched, available = system.profiles.sel(profile=[policy["profile"], gas["profile"]]).values
    assert policy["limit"] * matched.ravel() == pytest.approx(full_mw)
    assert available.ravel() == pytest.approx(AVAILABLE)
