"""Cutting a series into steps of unequal length."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.cluster import AgglomerativeClustering

from ldes_sweep.backends.native.periods.segments import (
    hourly_series,
    merge_hours,
    net_load,
    tightest_hours,
)
from ldes_sweep.backends.native.system.reshape import annual_sum
from ldes_sweep.errors import InputError
from ldes_sweep.timeseries.segmentation import (
    Feedback,
    Series,
    first_segmentation,
    next_segmentation,
    step_means,
)
from ldes_sweep.timeseries.ward import merge_neighbours
from tests.systems import make_system

LENGTHS = [5, 1, 17, 2, 30, 3, 9]
EDGES = np.cumsum([0, *LENGTHS[:-1]]).tolist()


def bare(demand, **more):
    demand = np.atleast_2d(np.asarray(demand, float))
    return Series(more.pop("hours", np.ones(demand.shape[1])), demand, 0 * demand, **more)


def spread(points, starts):
    runs = (points[:, a:b] for a, b in pairwise([*starts, points.shape[1]]))
    return sum(((run - run.mean(axis=1, keepdims=True)) ** 2).sum() for run in runs)


def test_ward_is_as_good_as_scikit_learns():
    points = np.random.default_rng(0).normal(size=(3, 2000)).cumsum(axis=1)
    chain = sp.eye_array(2000, k=1, format="csr")
    labels = AgglomerativeClustering(200, connectivity=chain).fit_predict(points.T)
    theirs = np.flatnonzero(np.diff(labels, prepend=-1))
    ours = merge_neighbours(points, np.ones_like(points), np.ones(2000), 200, [0])
    assert len(ours) == 200 and spread(points, ours) <= 1.05 * spread(points, theirs)


def test_a_long_source_step_counts_by_its_length():
    points, ones = np.array([[0.0, 1.0, 2.1]]), np.ones((1, 3))
    assert merge_neighbours(points, ones, np.ones(3), 2, [0]).tolist() == [0, 2]
    assert merge_neighbours(points, ones, np.array([9.0, 3.0, 1.0]), 2, [0]).tolist() == [0, 1]
    assert step_means(points, np.array([0, 1]), np.array([9.0, 3.0, 1.0])).tolist() == [[0, 1.275]]


def test_both_cuts_find_the_edges_of_blocks():
    series = bare(np.repeat([90, 140, 100, 60, 80, 120, 70], LENGTHS))
    first = first_segmentation(series, 7)
    feedback = Feedback(series.demand, step_means(series.demand, first, series.hours), 1.0)
    assert first.tolist() == next_segmentation(series, first, feedback, 7).tolist() == EDGES


def test_a_fuel_price_is_cut_on_where_nothing_else_varies():
    prices = np.repeat([3, 9, 2, 5, 4, 8, 6], LENGTHS)
    system = make_system({"a": np.full(67, 100)}, {"gas": {"kind": "thermal"}}, fuels={"g": prices})
    assert first_segmentation(hourly_series(system), 7).tolist() == EDGES


def test_steps_go_where_prices_are_high():
    series = bare(100 + 20 * np.sin(np.arange(960) * 2 * np.pi / 24))
    prices = np.array([[1.0, 300.0, 1.0]])
    starts = next_segmentation(
        series, np.array([0, 400, 500]), Feedback(series.demand, prices, 1.0), 100
    )
    assert ((starts >= 400) & (starts < 500)).sum() > 1.3 * (starts < 400).sum() / 4


@pytest.mark.parametrize("seed", range(12))
def test_any_series_gets_the_steps_asked_for_with_its_peaks_apart(seed):
    rng = np.random.default_rng(seed)
    zones, length = rng.integers(1, 4), rng.integers(8, 300)
    demand = rng.normal(seed % 2, 1, (zones, length)) * rng.choice([0, 1, 1e6], (zones, 1))
    peaks, count = rng.integers(length, size=2).tolist(), rng.integers(5, length)
    series = bare(demand, peaks=peaks, hours=rng.choice([0.5, 3.0], length))
    first = first_segmentation(series, count)
    prices = rng.normal(0, 50, (zones, count)) * (seed % 3)
    for starts in (first, next_segmentation(series, first, Feedback(demand, prices, None), count)):
        assert len(starts) == count and starts[0] == 0 and (np.diff(starts) > 0).all()
        assert {*peaks, *(peak + 1 for peak in peaks)} <= {*starts, length}


def test_a_flat_series_gets_even_steps():
    lengths = np.diff(first_segmentation(bare(np.full(8760, 5.0)), 100), append=8760)
    assert lengths.max() <= 2 * 8760 / 100


def test_too_few_steps_for_the_peaks_are_refused():
    with pytest.raises(InputError, match=r"^segments: 4 steps are too few .* at least 5$"):
        first_segmentation(bare(np.arange(20), peaks=[3, 9]), 4)


def two_zones():
    wind = {"kind": "vre", "profile": "wind", "zone": "b", "reserve:r": 0.5}
    return make_system(
        {"a": [10, 20, 30, 90], "b": [50, 80, 70, 10]},
        {"wind": wind, "base": {"kind": "must_run"}, "gas": {"kind": "thermal"}},
        profiles={"wind": [0, 1, 0.25, 0]},
        zones={"b": {"reserve:r": 0.1}},
        policies={"reserve:r": {}},
        weights=[2190],
    )


def test_net_load_and_the_margins_peaks_are_as_on_paper():
    system, capacity = two_zones(), pd.Series({"wind": 40.0, "base": 5.0, "gas": 99.0})
    assert net_load(system, capacity).tolist() == [[5, 15, 25, 85], [50, 40, 60, 10]]
    assert hourly_series(system).peaks == [1]
    assert tightest_hours(system, capacity) == [2]  # 77 − 5 MW, against 88 − 20


def test_merging_keeps_each_years_energy():
    system = two_zones()
    merged = merge_hours(system, np.array([0, 3]))
    assert merged.demand.values[0].tolist() == [[20, 90]]
    for name in ("demand", "profiles"):
        whole, part = (annual_sum(each, getattr(each, name)) for each in (system, merged))
        assert part.tolist() == pytest.approx(whole.tolist())
