"""The standard and the ELCCs, on paper and against convolution."""

import numpy as np
import pytest
from scipy.stats import binom

from ldes_sweep.adequacy.assess import assess
from ldes_sweep.adequacy.fleet import NO_OUTAGE, Outage, Plant, Store
from ldes_sweep.adequacy.outages import outage_of
from ldes_sweep.grid.adequacy import Adequacy
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.results.adequacy import ALL, EUE
from tests.adequacy.fleets import one_zone

LOSSLESS = Ldes(power_mw=0, duration_h=6, round_trip_efficiency=1)
#: Each shortfall lasts the eight hours of a day's peak.
DAYS = np.tile([20.0] * 16 + [100.0] * 8, 7)


def credits(fleet, ldes=LOSSLESS, **settings):
    found = assess(fleet, Adequacy(**settings), ldes)
    return found, dict(
        zip(
            found.elcc["technology"] + found.elcc["duration_h"].map(" {:g}".format),
            found.elcc["marginal_elcc"],
            strict=True,
        )
    )


def test_firm_capacity_has_one_and_a_store_its_share_of_the_hours():
    sun = np.tile([0.0] * 12 + [1.0] * 6 + [0.0] * 6, 7)
    rated = [
        Plant(0, 1, x, technology=name, rated=True) for name, x in (("firm", 1.0), ("sun", sun))
    ]
    demand = DAYS + sun
    found, elcc = credits(one_zone(demand, Plant(0, 69), *rated), duration_h=[2, 4, 8, 50])
    hours = {f"new storage {h}": min(h / 8, 1) for h in (2, 4, 8, 50)}
    assert elcc == pytest.approx({"LDES 6": 0.75, **hours, "firm nan": 1, "sun nan": 0.25})
    assert found.firm_mw == pytest.approx(30, abs=0.011) and found.as_built.samples == 1
    assert not found.elcc["standard_error"].any() and found.at_standard.lole == 0


def test_the_basis_of_a_duration_and_a_vendors_availability():
    fleet, terms = one_zone(DAYS, Plant(0, 130)), {"round_trip_efficiency": 0.25, "power_mw": 0}
    for more, expected in (
        ({}, 4 * 0.5 / 8),
        ({"duration_basis": "delivered"}, 4 / 8),
        ({"duration_basis": "delivered", "availability": 0.4}, 16 * 0.4 * 0.25 / 8),
    ):
        found, elcc = credits(fleet, Ldes(**terms, **more), duration_h=[4])
        assert elcc["new storage 4"] == pytest.approx(expected)
    assert found.firm_mw == pytest.approx(-30, abs=0.011)


def test_random_shortfalls_of_eight_hours():
    """Outages outlast the week, so the LOLE steps down at 20 MW, from two units out to three."""
    units = Plant(0, 100, outage=Outage(10, 0.05, 1e7))
    days = 365 * binom.sf([1, 2], 10, 0.05)
    found, elcc = credits(
        one_zone(DAYS, units),
        lole_days_per_yr=days.prod() ** 0.5,
        duration_h=[2],
        loss_tolerance=0.1,
    )
    assert found.settled and found.firm_mw == pytest.approx(20, abs=0.011)
    assert elcc == pytest.approx({"LDES 6": 0.75, "new storage 2": 0.25}, abs=1e-3)
    for tally, firm_mw in ((found.as_built, 0), (found.at_standard, found.firm_mw)):
        out = np.arange(11)
        exact = 365 * 8 * binom.pmf(out, 10, 0.05) @ (10 * out - firm_mw).clip(min=0)
        assert abs(tally.value[ALL, EUE] - exact) < 3 * tally.error[ALL, EUE] < 0.3 * exact


def test_a_store_that_fails_and_the_cap_on_sampling():
    store = Store(0, 10, 10, 500, outage=Outage(10, 0.25, 1e7), valued=True)
    fleet = one_zone(DAYS, Plant(0, 50), store)
    found, elcc = credits(fleet, duration_h=[], max_sample_years=400, lole_days_per_yr=10)
    (error,) = found.elcc["standard_error"]
    assert not found.settled and found.at_standard.samples == 400
    # The next MW is a unit of its own, and is there in three of the 100 weeks' four.
    assert error == pytest.approx((0.25 * 0.75 / 100) ** 0.5, rel=0.3)
    assert abs(elcc["LDES 50"] - 0.75) < 3 * error


def test_batteries_cycle_where_energy_is_short():
    """Longest first serves the first nights from the lossy store, and leaves the battery full.

    Ten nights need 120 × (10 − x) MWh. At best they get 10 × 40, and 400 + 9 × 12 × 10 × 0.25.
    """
    battery, lossy = Store(0, 10, 10, 40, rated=True), Store(0, 10, 10, 400, 0.25)
    demand = [0.0] * 240 + ([0.0] * 12 + [110.0] * 12) * 10
    fleet, least_mw = one_zone(demand, Plant(0, 100), battery, lossy), 10 - 1070 / 120
    auto, longest = (credits(fleet, dispatch=each)[0] for each in ("auto", "longest_first"))
    assert auto.cycling and least_mw <= auto.firm_mw < least_mw + 0.5
    assert not longest.cycling and longest.firm_mw > least_mw + 1


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (("thermal", "NaturalGas_H-Frame CC_Moderate", 0, np.inf, 0), (355, 0.033, 33)),
        (("thermal", "gas_ccs", 0, np.inf, 0), (55, 0.031, 31)),
        (("thermal", "Nuclear", 1000, np.nan, np.nan), (1000, 0.12, 150)),
        (("hydro", "dam", 0, np.inf, 7), (50, 0.01, 7)),
        (("vre", "wind", 3, 0.1, 0), (3, 0.1, 31)),
        (("vre", "wind", 3, np.inf, 0), NO_OUTAGE[:3]),
        (("thermal", "coal", 0, 0.0, 0), NO_OUTAGE[:3]),
    ],
)
def test_defaults_fill_only_what_is_not_given(given, expected):
    assert outage_of(*given)[:3] == expected
