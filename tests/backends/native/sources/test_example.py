"""The synthetic example, against rounded figures of the case that it imitates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ldes_sweep.backends.native.periods.years import one_year, year_spans
from ldes_sweep.backends.native.sources.example import build_example, zone_map
from ldes_sweep.backends.native.sources.example.statistics import (
    region_statistics,
    wind_correlation,
)
from ldes_sweep.backends.native.sources.load import load_system
from tests.backends.native.sources.compare import assert_same

#: The real case's figure for the whole country, and how far the example's may be from it.
REAL = {
    "demand, mean GW": (757, 8),
    "demand, peak GW": (1229, 75),
    "wind, potential GW": (1838, 20),
    "wind, capacity factor": (0.43, 0.01),
    "wind, daily spread": (0.27, 0.04),
    "wind, day-to-day correlation": (0.62, 0.1),
    "wind, worst week over mean": (0.36, 0.1),
    "solar, potential GW": (3767, 40),
    "solar, capacity factor": (0.26, 0.01),
    "solar, daily spread": (0.07, 0.02),
    "solar, worst week over mean": (0.57, 0.1),
    "correlation, wind and solar": (0.05, 0.15),
    "correlation, wind and demand": (0.03, 0.15),
    "net load, worst 3 d": (0.50, 0.07),
    "net load, worst 14 d": (0.31, 0.05),
    "net load, worst 60 d": (0.16, 0.04),
    "net load, best 60 d": (-0.38, 0.04),
    "net load, mean daily deficit": (0.06, 0.01),
}


@pytest.fixture(scope="module")
def example():
    return load_system("example:us26")


def test_it_is_labelled_and_repeatable(example):
    assert example.synthetic and "synthetic" in example.name and "synthetic" in example.notes[0]
    assert_same(example, load_system("example:us26"))


def test_it_is_whole(example):
    plants = example.resources
    assert example.demand.shape == (26, 1, 8760)
    assert list(zone_map().index) == list(example.zones.index)
    assert set(plants["profile"]) - {""} == set(example.profiles["profile"].values)
    assert set(plants["fuel"]) - {""} == set(example.fuel_prices["fuel"].values)
    assert 0 <= example.profiles.min() < example.profiles.max() <= 1
    optional = ["fuel_mix", "fuel_curve"]  # None where a plant has neither
    assert plants[optional].isna().all(axis=None)
    assert not pd.isna(plants.drop(columns=optional)).any(axis=None)
    reserves = example.policy_names("reserve")
    margins = example.zones[reserves] > 0
    assert (margins.sum(axis=1) == 1).all()
    np.testing.assert_array_equal(plants[reserves] > 0, margins.loc[plants["zone"]])


def test_the_sun_rises_in_the_east(example):
    def daily_shape(zone):
        site = example.profiles.sel(profile=f"{zone}_utilitypv_class1_moderate_1")
        return site.values.reshape(-1, 24).mean(0)

    east, west = daily_shape("ISNE"), daily_shape("CANO")
    assert east[:4].sum() == west[:4].sum() == 0
    noon = [np.average(np.arange(24), weights=shape) for shape in (east, west)]
    assert noon[1] - noon[0] == pytest.approx(50 / 15, abs=0.3)  # 50 degrees of longitude


def test_its_statistics_are_the_real_cases(example):
    found = region_statistics(example, list(example.zones.index))
    assert {name: found[name] for name in REAL} == {
        name: pytest.approx(value, abs=margin) for name, (value, margin) in REAL.items()
    }
    neighbours = list(zip(example.lines["start"], example.lines["end"], strict=True))
    assert wind_correlation(example, neighbours) == pytest.approx(0.52, abs=0.08)
    assert wind_correlation(example, [("ISNE", "CANO"), ("SRCA", "NWPP")]) < 0.2


def test_those_figures_and_its_names_are_the_real_cases(example, shared):
    real = load_system(shared / "data/conus26")
    assert (len(real.resources), len(real.lines), real.demand.shape) == (1663, 57, (26, 52, 168))
    assert float(real.demand.sum()) == pytest.approx(6611e6, rel=1e-4)
    found = region_statistics(real, list(real.zones.index))
    for name, (value, _) in REAL.items():
        assert found[name] == pytest.approx(value, rel=1e-3, abs=0.005), name
    assert set(example.resources["technology"]) <= set(real.resources["technology"])
    assert list(example.policies.index) == list(real.policies.index)
    pd.testing.assert_frame_equal(example.zones, real.zones, atol=0.0051)
    credits = example.policy_names("reserve")
    pd.testing.assert_frame_equal(example.lines[credits], real.lines[credits])


def test_several_years_start_with_the_one_and_then_differ(example):
    several = build_example(years=2)
    assert several.synthetic and "synthetic" in several.name
    years = [one_year(several, span) for span in year_spans(several.demand[0].size)]
    assert len(years) == 2 and several.timeline.weights.tolist() == [0.5]
    assert_same(replace(years[0], name=example.name, notes=example.notes), example)
    wind = example.resources.loc[example.resources["weather"] == "wind", "profile"]
    national = np.array(
        [year.profiles.sel(profile=wind.values).values.mean(0)[0] for year in years]
    )
    assert national.mean(axis=1) == pytest.approx(national.mean(), rel=0.01)
    assert np.abs(np.corrcoef(np.diff(national[:, ::72])) - np.eye(2)).max() < 0.4
