"""The model on steps of unequal length, against hourly models and cases worked out on paper."""

from dataclasses import replace

import numpy as np
import pytest

from ldes_sweep.backends.native.periods.apply import retime
from ldes_sweep.backends.native.periods.segments import merge_hours
from ldes_sweep.backends.native.system.data import Timeline
from tests.backends.native.model.helpers import ldes, solved, value
from tests.backends.native.model.longhand import Longhand
from tests.random_features import featured_system
from tests.random_systems import random_system
from tests.systems import make_system

LENGTHS = np.array([3, 1, 2, 4])
STARTS = LENGTHS.cumsum() - LENGTHS


def cost(system):
    return solved(system).summary["objective_usd"]


def on_steps(hourly, *starts):
    return merge_hours(hourly, np.array(starts))


def in_blocks(system, **columns):
    """An hourly system whose series are constant through each of LENGTHS."""
    timeline = Timeline(np.array([8760 / LENGTHS.sum()]))
    hourly = retime(system, lambda values: values[:, None, :4].repeat(LENGTHS, -1), timeline)
    return replace(hourly, resources=hourly.resources.assign(**columns))


class Steady(Longhand):
    """The hourly equations, with every flow held constant through each of LENGTHS."""

    def storage(self, r, K, p, a):
        # Its hourly variables are made in the order charge, level, two virtual flows, held.
        self.made = []
        net = super().storage(r, K, p, a)
        for flow in (p, self.made[0], *self.made[2:4]):
            for hour in sorted(set(range(self.H)) - set(STARTS)):
                self.equal(flow[0, hour], flow[0, hour - 1])
        return net

    def hourly(self, lower=0.0):
        self.made = [*getattr(self, "made", []), super().hourly(lower)]
        return self.made[-1]


@pytest.mark.parametrize(("make", "seed"), [(random_system, 1), (featured_system, 4)])
def test_steps_of_one_hour_are_the_hourly_model(make, seed):
    system = make(seed)
    ones = replace(system.timeline, durations=np.ones(system.demand.shape[1:]))
    assert cost(replace(system, timeline=ones)) == pytest.approx(
        Longhand(system).objective(), rel=1e-7
    )


def without_gains_within_steps(system):
    """Left out is what gains from changing within a step. Other tests have each of those."""
    hourly = in_blocks(
        system, ramp_up=1.0, ramp_down=1.0, up_time_h=1.0, down_time_h=1.0,
        self_discharge_per_h=0.0,
    )  # fmt: skip
    rows = hourly.resources[~hourly.resources["kind"].isin(["flex", "hydro"])].copy()
    rows.loc[rows["kind"] == "storage", ["regulation_share", "spinning_share"]] = 0.0
    rows.loc[rows["committed"], "profile"] = ""
    return replace(hourly, resources=rows)


def test_a_store_that_starts_a_step_empty_cannot_discharge_in_it():
    # In this system that pays a little, and the hourly model can do it from the second hour on.
    hourly = without_gains_within_steps(random_system(0))
    assert 1e-6 < cost(merge_hours(hourly, STARTS)) / Longhand(hourly).objective() - 1 < 1e-3


@pytest.mark.parametrize(
    ("make", "seed"), [(random_system, 1), *((featured_system, s) for s in (4, 5, 7))]
)
def test_merging_equal_hours_changes_nothing(make, seed):
    hourly = without_gains_within_steps(make(seed))
    outcome = solved(merge_hours(hourly, STARTS))
    objective = Longhand(hourly).objective()
    assert outcome.summary["objective_usd"] == pytest.approx(objective, rel=1e-7)

    def slope(step):
        forced = {**hourly.forced_mw, "west": hourly.forced_mw["west"] + step}
        return (objective - Longhand(replace(hourly, forced_mw=forced)).objective()) / step / 1000

    assert slope(0.01) - 0.01 <= value(outcome, region="west") <= slope(-0.01) + 0.01


@pytest.mark.parametrize("seed", [0, 2])
def test_stores_that_leak_and_offer_reserves_keep_every_hourly_limit(seed):
    hourly = in_blocks(
        featured_system(seed), ramp_up=1.0, ramp_down=1.0, committed=False,
        self_discharge_per_h=0.05, regulation_share=0.3, spinning_share=0.5,
    )  # fmt: skip
    rows = hourly.resources[~hourly.resources["kind"].isin(["flex", "hydro"])].copy()
    rows.loc[rows["kind"].isin(["must_run", "electrolyser"]), "regulation_share"] = 0.0
    rows.loc[rows["kind"].isin(["must_run", "electrolyser"]), "spinning_share"] = 0.0
    hourly = replace(hourly, resources=rows)
    # Steady's offers may still vary within a step, so it can be a little cheaper, and no dearer.
    least, found = Steady(hourly).objective(), cost(merge_hours(hourly, STARTS))
    assert least * (1 - 1e-7) <= found <= least * (1 + 2e-3)


PEAKER = {"kind": "thermal", "existing_mw": 500, "variable_usd_per_mwh": 100}
WIND = {"kind": "vre", "existing_mw": 500, "profile": "wind"}


def test_self_discharge_compounds_through_a_step():
    # 10 MW for 3 h leaves 10 × (1 + 0.9 + 0.81) MWh. A steady x for 4 h then empties it where
    # 27.1 × 0.9⁴ = x × (1 + 0.9 + 0.81 + 0.729).
    system = make_system(
        {"a": [100] * 7},
        {"peaker": PEAKER, "wind": WIND, "store": ldes(100, self_discharge_per_h=0.1)},
        profiles={"wind": [1] * 3 + [0] * 4},
        forced_mw={"all": 10},
    )
    merged = on_steps(system, 0, 3)
    outcome, steady = solved(merged, hourly=True), 27.1 * 0.9**4 / 3.439
    assert outcome.summary["objective_usd"] == pytest.approx(400 * (100 - steady), rel=1e-6)
    hourly = outcome.hourly
    level, expected = 0.0, []
    for inflow in [10] * 3 + [-steady] * 4:
        expected.append(level := 0.9 * level + inflow)
    assert hourly["level_mwh"].values.ravel() == pytest.approx(expected, abs=1e-3)
    assert float((hourly["demand_mw"] * hourly["weight"]).sum()) == 700
    assert hourly["price_usd_per_mwh"].values.ravel() == pytest.approx(
        [0] * 3 + [100] * 4, abs=1e-3
    )
    assert hourly["segment"].values.tolist() == [0] * 3 + [1] * 4
    assert outcome.summary["soc_violation_mwh"] == 0


def test_a_reservoir_takes_in_a_whole_steps_inflow():
    # 6 h of 50 MW come in while the wind blows, and are all used in the 4 calm hours.
    dam = {"kind": "hydro", "existing_mw": 100, "profile": "river", "reservoir_h": 10}
    system = make_system(
        {"a": [100] * 10},
        {"peaker": PEAKER, "wind": WIND, "dam": dam},
        profiles={"wind": [1] * 6 + [0] * 4, "river": [0.5] * 6 + [0] * 4},
    )
    assert cost(on_steps(system, 0, 6)) == pytest.approx(100 * 100, rel=1e-6)
    small = replace(system, resources=system.resources.assign(reservoir_h=2.0))
    assert cost(on_steps(small, 0, 6)) == pytest.approx(200 * 100, rel=1e-6)


@pytest.mark.parametrize("committed", [False, True])
def test_a_ramp_covers_the_time_between_the_middles_of_steps(committed):
    # From 100 MW for 2 h to 400 MW for 4 h, the plant gains 3 h × 5% × 1,000 MW.
    slow = {"kind": "thermal", "existing_mw": 1000, "ramp_up": 0.05, "ramp_down": 0.05}
    slow |= {"committed": committed, "start_usd_per_mw": 1e4, "up_time_h": 1, "down_time_h": 1}
    system = make_system(
        {"a": [100] * 2 + [400] * 4}, {"slow": slow, "peaker": PEAKER}, commitment=True
    )
    assert cost(on_steps(system, 0, 2)) == pytest.approx(4 * 150 * 100, rel=1e-6)


@pytest.mark.parametrize(
    ("up", "down", "expected"), [(4, 6, 2_000), (8, 6, 40_000), (4, 10, 21_000)]
)
def test_starts_are_paid_once_and_windows_count_hours(up, down, expected):
    # A plant that cannot idle serves 4 h of each 10, for one start, if its windows let it. With
    # 10 h of down time, half of it runs in each cycle.
    block = {"kind": "thermal", "existing_mw": 100, "committed": True, "min_power": 1.0}
    block |= {"start_usd_per_mw": 20, "up_time_h": up, "down_time_h": down}
    system = make_system(
        {"a": [100] * 4 + [0] * 6}, {"block": block, "peaker": PEAKER}, commitment=True
    )
    assert cost(on_steps(system, 0, 3, 4, 6)) == pytest.approx(expected, rel=1e-6)
    assert Longhand(system).objective() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("delay", "advance"), [(0, 3), (2, 3), (7, 0)])
@pytest.mark.parametrize("starts", [(0, 12), (0, 1, 11, 12, 13, 20)])
def test_flexible_demand_shifts_its_windows_worth_across_long_steps(delay, advance, starts):
    # 20 MW can be put off from each of the last calm hours, or brought out of each of the first.
    flex = {"kind": "flex", "existing_mw": 100, "profile": "flex", "charge_usd_per_mwh": 1}
    flex |= {"max_delay_h": delay, "max_advance_h": advance}
    system = make_system(
        {"a": [100] * 24},
        {"peaker": PEAKER, "wind": WIND, "flex": flex},
        profiles={"wind": [0] * 12 + [1] * 12, "flex": [0.2] * 12 + [0] * 12},
    )
    expected = 120_000 - 20 * (delay + advance) * 99
    assert Longhand(system).objective() == pytest.approx(expected, rel=1e-6)
    assert cost(on_steps(system, *starts)) == pytest.approx(expected, rel=1e-6)


def test_a_site_shares_its_connection_through_long_steps():
    # 6 h of 100 MW behind a 60 MW connection: 40 MW are stored, and given back in the dark.
    site = {"site": "s", "existing_mw": 100}
    store = {"kind": "storage", "existing_mwh": 1000, "max_mwh": 1000, **site}
    system = make_system(
        {"a": [100] * 11},
        {
            "peaker": PEAKER,
            "sun": {"kind": "vre", "profile": "sun", **site},
            "store": store,
            "grid": {"kind": "connection", "site": "s", "existing_mw": 60},
        },
        profiles={"sun": [1] * 6 + [0] * 5},
    )
    assert cost(on_steps(system, 0, 6)) == pytest.approx((1100 - 600) * 100, rel=1e-6)
