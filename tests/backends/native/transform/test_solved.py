"""What the reshaped systems cost, on cases whose answer is known beforehand."""

import pytest

from ldes_sweep.grid.settings import Settings
from ldes_sweep.sweep.case import solve_case
from tests.backends.native.transform.cases import shape
from tests.systems import make_system


def cost(system, **settings):
    outcome = solve_case(shape(system, **settings), Settings(solver="highs"))
    return outcome.summary["objective_usd"]


def test_sharing_a_site_saves_the_ldes_its_own_equipment():
    # 10 MW of sun by day serves 5 MW then, and through the LDES 5 MW by night.
    sun = {"kind": "vre", "weather": "solar", "profile": "sun", "new_build": True}
    system = make_system(
        {"A": [5, 5]},
        {"sun": sun | {"invest_usd_per_mw_yr": 50_000}},
        profiles={"sun": [1, 0]},
        weights=[4380],
    )
    ldes = {"power_mw": 5, "round_trip_efficiency": 1, "variable_usd_per_mwh": 0}
    sites = {"inverter_efficiency": 1, "inverter_usd_per_kw_yr": 10, "connection_usd_per_kw_yr": 15}
    alone, shared = (
        cost(system, ldes=ldes, colocation=sites | {"mode": mode})
        for mode in ("standalone", "shared")
    )
    assert alone == pytest.approx(10 * 50_000 + 5 * (10_000 + 3_000))
    # The connection carries only the 5 MW of demand. The inverter is sized for sun plus charging.
    assert shared == pytest.approx(10 * 25_000 + 5 * 15_000 + 15 * 10_000)
