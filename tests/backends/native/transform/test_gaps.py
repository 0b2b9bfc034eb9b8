import numpy as np
import pytest

from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.backends.native.transform.gaps import repair_gaps, system_gaps
from ldes_sweep.timeseries.gaps import fill_gaps, find_gaps, spans
from tests.systems import make_system

HOURS = np.arange(24 * 30)
SUN = np.sin((HOURS % 24 - 6) * np.pi / 12).clip(min=0).round(6)


def winds(count=4):
    return 0.4 + 0.2 * np.sin(HOURS / 17 + np.arange(count)[:, None])


def without(values, *stretches):
    values = np.array(values, float)
    for start, end in stretches:
        values[..., start:end] = 0
    return values


def system_of(wind=(), solar=(), demand=100 + 20 * SUN, zones="AAAAAAAA"):
    plants, profiles = {}, {}
    for weather, rows in (("wind", wind), ("solar", solar)):
        for number, (row, zone) in enumerate(zip(rows, zones, strict=False)):
            name = f"{weather}{number}"
            plants[name] = {"kind": "vre", "weather": weather, "profile": name, "zone": zone}
            profiles[name] = row
    plants["gas"] = {"kind": "thermal"}
    return make_system(dict.fromkeys(zones, demand), plants, profiles=profiles)


def found(system):
    return {gap.subject: spans(gap.hours) for gap in system_gaps(system)}


def test_a_sudden_drop_is_a_gap_however_short():
    gaps = find_gaps(without(winds(), (0, 5), (100, 101), (300, 340)))
    assert spans(gaps) == "1–5, 101, 301–340"


def test_a_calm_that_comes_by_degrees_is_weather():
    calm = ((np.abs(HOURS - 300) - 20) / 12).clip(0, 1)
    assert (calm == 0).sum() > 24
    assert not find_gaps(winds() * calm).any()


def test_one_site_must_be_out_for_half_a_day_and_then_its_neighbours_count():
    site = without(winds(1), (50, 56), (295, 296), (300, 316))
    assert spans(find_gaps(site)) == "296, 301–316"


def test_nights_are_no_gap_but_a_dark_day_is():
    solar = SUN * np.array([[0.9], [0.8], [0.7]])
    assert found(system_of(solar=solar)) == {}
    broken = system_of(solar=without(solar, (240, 288)))
    assert list(found(broken)) == ["solar"]
    assert repair_gaps(broken).profiles.values[:, 0] == pytest.approx(solar)


def test_a_winter_dawn_among_summer_periods_is_no_gap():
    days = np.tile(SUN[:24], (3, 6, 1)) * np.array([0.9, 0.8, 0.7])[:, None, None]
    days[:, 2, :9] = days[:, 2, 16:] = 0
    assert not find_gaps(days.reshape(3, -1), daily=True, period=24).any()


def test_a_gap_in_one_zone_is_repaired_there_alone():
    wind = winds(6)
    wind[:2] = without(wind[:2], (200, 230))
    system = system_of(wind, zones="AABBBB")
    assert found(system) == {"wind in A": "201–230"}
    repaired = repair_gaps(system).profiles.values[:, 0]
    assert (repaired[2:] == wind[2:]).all() and repaired[:2].min() > 0.19


def test_an_hour_of_demand_that_is_missing():
    system = system_of(demand=without(100 + 20 * SUN, (74, 75)))
    assert found(system) == {"demand": "75"}
    assert repair_gaps(system).demand.values[0, 0] == pytest.approx(100 + 20 * SUN)


def test_the_repair_is_a_straight_line_and_is_recorded():
    values = np.array([[0.2, 0, 0, 0, 0.6, 0.5]])
    assert fill_gaps(values, values[0] == 0)[0] == pytest.approx([0.2, 0.3, 0.4, 0.5, 0.6, 0.5])
    system = system_of(without(winds(), (100, 103)))
    repaired = repair_gaps(system)
    assert "gap in wind: in 4 series, hours 101–103 are interpolated" in repaired.notes[-1]
    assert (system.profiles.values[:, 0, 100:103] == 0).all()
    assert repair_gaps(repaired) is repaired


def test_steps_of_three_hours():
    solar = without(SUN[::3] * np.array([[0.9], [0.8], [0.7]]), (80, 96))
    gaps = find_gaps(solar, daily=True, per_day=8)
    assert fill_gaps(solar, gaps, True, 8)[0] == pytest.approx(0.9 * SUN[::3])


@pytest.mark.parametrize(
    ("folder", "gaps"),
    [
        ("conus26", {"wind": "7646, 7648–7650, 7653–7668, 7670"}),
        ("new_england_weather", {}),  # whose six wind profiles are all becalmed in a dozen hours
    ],
)
def test_real_systems(shared, folder, gaps):
    assert found(load_system(shared / "data" / folder)) == gaps
