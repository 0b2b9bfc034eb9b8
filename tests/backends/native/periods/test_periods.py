from dataclasses import replace

import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from threadpoolctl import threadpool_limits

from ldes_sweep.backends.native.periods.apply import (
    availability_error,
    chronological_hours,
    full_year,
    reduce,
)
from ldes_sweep.backends.native.periods.select import PeriodPicker
from ldes_sweep.backends.native.system.reshape import annual_sum, year_hours
from ldes_sweep.errors import InputError
from tests.backends.native.transform.cases import edit, weather_year
from tests.systems import make_system


def days(demand, sun, wind):
    """A system of one-hour steps."""
    weathers = {"solar": sun, "wind": wind}
    rows = {name: {"kind": "vre", "weather": name, "profile": name} for name in weathers}
    return make_system({"A": demand}, rows, profiles=weathers)


def test_a_case_worked_by_hand():
    sun, wind = np.full((2, 9), 0.5)
    sun[1], wind[2] = 0, 0
    system = days([100, 50, 50, 10, 11, 15, 70, 74, 75], sun, wind)
    found = PeriodPicker(system).pick(5, 1)
    assert found.origins.tolist() == [0, 1, 2, 4, 7]
    assert found.sequence.tolist() == [0, 1, 2, 3, 3, 3, 4, 4, 4]
    reduced = reduce(system, found)
    assert reduced.timeline.weights.tolist() == [1, 1, 1, 3, 3]
    assert reduced.demand.values.ravel() == pytest.approx([100, 50, 50, 11, 74])


def test_demand_is_scaled_to_the_years_energy_but_not_the_peak():
    system = days([100, 10, 20, 60], 0.5, [0.4, 0.4, 0.4, 0.4])
    reduced = reduce(system, PeriodPicker(system).pick(2, 1))
    assert reduced.demand.values.ravel() == pytest.approx([100, 30])


def test_availability_is_not_rescaled_and_its_error_is_reported():
    system = days([1, 1, 1], [0.1, 0.2, 0.6], 0.7)
    reduced = reduce(system, PeriodPicker(system).pick(1, 1))
    assert reduced.profiles.values.ravel().tolist() == [0.2, 0.7]
    assert availability_error(system, reduced) == pytest.approx(0.1 / 1.0)


@pytest.mark.parametrize("method", ["kmeans", "hierarchical"])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 29, 30])
def test_the_count_is_exact_and_the_year_is_kept(count, method):
    system = weather_year(30 * 24 + 7, seed=count, year_hours=8760)
    found = PeriodPicker(system).pick(count, 24, 0, method)
    reduced = reduce(system, found)
    assert reduced.demand.shape == (2, count, 24)
    assert found.sequence[found.origins].tolist() == list(range(count))
    assert year_hours(reduced) == pytest.approx(8760)
    energy = annual_sum(system, system.demand).tolist()
    assert annual_sum(reduced, reduced.demand).tolist() == pytest.approx(energy)
    if count > 1:
        peak = system.demand.values.sum(axis=0)[0, :720].max()
        assert reduced.demand.sum("zone")[found.peak].max() == peak
        assert (found.sequence == found.peak).sum() == 1


def test_coinciding_extremes_and_identical_periods_still_give_the_count():
    system = days([9] + [1] * 7, [0] + [1] * 7, [0] + [1] * 7)
    assert len(PeriodPicker(system).pick(5, 1).origins) == 5
    assert len(PeriodPicker(make_system({"A": [1] * 8}, {})).pick(3, 2).origins) == 3


def test_every_period_gives_the_series_back():
    system = weather_year(96)
    reduced = reduce(system, PeriodPicker(system).pick(4, 24))
    assert chronological_hours(reduced) == 96
    assert full_year(reduced).demand.equals(system.demand)


@pytest.mark.parametrize(("hours", "year"), [(8784, 8784), (17520, 8760), (8736, 8760)])
def test_weights_sum_to_the_datas_own_year(hours, year):
    system = weather_year(hours, year_hours=year, sites=1)
    found = PeriodPicker(system).pick(5, 168)
    assert len(found.sequence) == hours // 168
    assert year_hours(reduce(system, found)) == pytest.approx(year)
    assert year_hours(full_year(system)) == pytest.approx(year)


def test_fewer_dimensions_give_the_clusters_of_the_whole_series():
    system = weather_year(40 * 24)
    found = PeriodPicker(system).pick(9, 24, method="hierarchical")
    values = np.concatenate([system.demand.values, system.profiles.values]).reshape(8, 40, 24)
    extremes = {
        values[:2].sum(axis=0).max(axis=1).argmax(),
        values[2:5].sum(axis=(0, 2)).argmin(),
        values[5:].sum(axis=(0, 2)).argmin(),
    }
    rest = sorted(set(range(40)) - extremes)
    points = (values / values.std(axis=(1, 2), keepdims=True)).transpose(1, 0, 2).reshape(40, -1)
    labels = fcluster(linkage(points[rest], "ward"), 9 - len(extremes), "maxclust")
    ours = found.sequence[rest]
    assert ((labels[:, None] == labels) == (ours[:, None] == ours)).all()
    assert extremes <= set(found.origins)


def test_the_seed_decides_and_the_threads_do_not():
    system = weather_year(100 * 24)

    def origins(seed, threads):
        with threadpool_limits(threads):
            return PeriodPicker(system).pick(20, 24, seed).origins.tolist()

    assert origins(0, 1) == origins(0, 2) != origins(1, 1)


def test_the_fingerprint_follows_the_series_and_not_the_costs():
    system = weather_year(48)
    dearer = edit(system, it={"set": {"invest_usd_per_mw_yr": 5}})
    other = replace(system, demand=system.demand + (system.demand.hour == 3))
    prints = [PeriodPicker(each).fingerprint for each in (system, dearer, other)]
    assert prints[0] == prints[1] != prints[2]


def test_what_cannot_be_picked():
    system = weather_year(100)
    with pytest.raises(InputError, match=r"^periods: 5 periods of 24 h .*at most 4"):
        PeriodPicker(system).pick(5, 24)
    reduced = reduce(system, PeriodPicker(system).pick(2, 24))
    assert chronological_hours(reduced) is None
    for step in (full_year, lambda each: PeriodPicker(each).check(1, 24)):
        with pytest.raises(InputError, match=r"^periods: .*already reduced"):
            step(reduced)
