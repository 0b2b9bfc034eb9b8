from itertools import combinations
from math import inf

import numpy as np
import pandas as pd
import pytest

from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.backends.native.sources.zone_map import builtin_zone_map, read_zone_map
from ldes_sweep.backends.native.system.reshape import annual_sum, year_hours
from ldes_sweep.backends.native.transform.binning import cut
from ldes_sweep.errors import InputError
from tests.backends.native.transform.cases import NO_LDES, ZONE_MAP, gas, shape, site, three_zones


def merged(system, zones=2, **settings):
    return shape(system, ZONE_MAP, zones=zones, ldes=NO_LDES, **settings)


def line(start, end, existing_mw, **more):
    return {"start": start, "end": end, "existing_mw": existing_mw, **more}


def test_demand_adds_and_the_margin_is_weighted_by_it():
    system = merged(three_zones())
    assert system.demand.values.tolist() == [[[180, 220]], [[70, 10]]]
    assert system.zones.region.tolist() == ["west", "east"]
    assert system.zones["reserve:A+B"].tolist() == pytest.approx([0.125, 0])
    assert sorted(system.policies.index) == ["reserve:A+B", "reserve:C"]


def test_demand_outside_every_reserve_region_stays_uncovered():
    system = merged(three_zones(zones={"A": {"reserve:A": 0.1}}))
    assert (1 + system.zones.loc["AB", "reserve:A"]) * 400 == pytest.approx(1.1 * 300)


def test_a_wider_reserve_region_stays_beside_the_local_ones():
    zones = {z: {f"reserve:{z}": 0.1, "reserve:all": 0.3} for z in "ABC"}
    policies = {f"reserve:{name}": {} for name in ["A", "B", "C", "all"]}
    system = merged(three_zones(zones=zones, policies=policies))
    assert system.zones.loc["AB", ["reserve:A+B", "reserve:all"]].tolist() == [0.1, 0.3]


def test_parallel_lines_combine_whichever_way_they_point():
    lines = {
        "inner": line("A", "B", 999),
        "ac": line("A", "C", 30, loss=0.02, max_new_mw=10, invest_usd_per_mw_yr=100)
        | {"reserve:A": 0.9, "reserve:C": -0.9},
        "cb": line("C", "B", 10, loss=0.06, max_new_mw=30, invest_usd_per_mw_yr=200)
        | {"reserve:C": 0.5, "reserve:B": -0.5},
        "none": line("B", "C", 0, loss=0.5),
    }
    for regions, west, east in [("system", "A+B", "C"), ("region", "west", "east")]:
        found = merged(three_zones(lines=lines), reserve_regions=regions).lines
        assert found.loc["AB_to_C"].to_dict() == pytest.approx(
            line("AB", "C", 40, loss=0.03, max_new_mw=40, invest_usd_per_mw_yr=175)
            | {"mw_per_rad": 0, "max_angle_rad": np.inf}
            | {f"reserve:{west}": 0.8, f"reserve:{east}": -0.8}
        )
        assert len(found) == 1


def test_lines_yet_to_be_built_keep_their_loss_and_cost():
    lines = {
        "small": line("A", "C", 0, loss=0.02, max_new_mw=10, invest_usd_per_mw_yr=100),
        "any": line("B", "C", 0, loss=0.06, max_new_mw=inf, invest_usd_per_mw_yr=200),
    }
    found = merged(three_zones(lines=lines)).lines.iloc[0]
    assert (found.max_new_mw, found.loss, found.invest_usd_per_mw_yr) == (inf, 0.06, 200)


def test_reserve_regions_can_follow_the_map_without_merging():
    lines = {"ab": line("A", "B", 5) | {"reserve:A": 0.9, "reserve:B": -0.9}}
    system = merged(three_zones(lines=lines), zones=None, reserve_regions="region")
    assert system.zones["reserve:west"].tolist() == [0.1, 0.2, 0]
    assert system.resources.loc["B_gas", ["reserve:west", "reserve:east"]].tolist() == [0.9, 0]
    assert system.lines.loc["ab", "reserve:west"] == 0


def test_thermal_units_merge_at_the_same_cost_per_mwh():
    rows = {
        "a": gas("A", existing_mw=30, heat_rate_mmbtu_per_mwh=8, fixed_usd_per_mw_yr=10),
        "b": gas("B", existing_mw=10, heat_rate_mmbtu_per_mwh=12, fixed_usd_per_mw_yr=50),
        "never": gas("B"),
    }
    system = merged(three_zones(rows))
    (unit,) = system.resources.itertuples()
    assert (unit.existing_mw, unit.fixed_usd_per_mw_yr, unit.ramp_up) == (40, 20, 1)
    cost = unit.heat_rate_mmbtu_per_mwh * system.fuel_prices.sel(fuel=unit.fuel).values[0]
    assert cost == pytest.approx([0.75 * 16 + 0.25 * 48, 0.75 * 16 + 0.25 * 96])
    assert (system.fuel_prices.sizes["fuel"], system.profiles.sizes["profile"]) == (1, 0)


@pytest.mark.parametrize(
    "difference",
    [{"co2:1": 1}, {"can_retire": True}, {"co2_t_per_mmbtu": 0.1}, {"technology": "Other"}],
)
def test_unlike_units_stay_apart(difference):
    rows = {"a": gas("A", existing_mw=1), "b": gas("B", existing_mw=1, **difference)}
    assert list(merged(three_zones(rows)).resources.index) == ["a", "b"]


def test_unlimited_candidates_are_weighted_by_their_zones_demand():
    rows = {z: gas(z, new_build=True, invest_usd_per_mw_yr=c) for z, c in [("A", 40), ("B", 80)]}
    assert merged(three_zones(rows)).resources.invest_usd_per_mw_yr.tolist() == [50]


def winds():
    return three_zones(
        {
            "good": site("A", "wind", 30, 100e3, "wind"),
            "poor": site("A", "wind", 500, 100e3, "calm"),
            "fair": site("B", "wind", 10, 120e3, "sun"),
            "dead": site("B", "wind", 500, 900e3, "calm"),
        }
    )


def test_bins_keep_cheap_sites_apart_and_lump_dear_ones():
    costs = {"best": 30e3, "good": 60e3, "dear": 600e3, "dearer": 1200e3}
    rows = {name: site("A", "wind", 10, cost, "wind") for name, cost in costs.items()}
    found = merged(three_zones(rows)).resources
    assert found.invest_usd_per_mw_yr.tolist() == [30e3, 60e3, 900e3]


def test_an_even_spread_of_costs_gets_its_narrowest_bin_at_the_cheap_end():
    rows = {str(n): site("A", "wind", 1, 100e3 + 100 * n, "wind") for n in range(90)}
    cheap, middling, dear = merged(three_zones(rows)).resources.max_mw
    assert cheap < 25 < middling < 35 < dear


def test_a_bin_is_weighted_by_potential():
    rows = {"a": site("A", "wind", 30, 100, "wind"), "b": site("B", "wind", 10, 140, "calm")}
    system = merged(three_zones(rows), bins=1)
    assert system.resources[["max_mw", "invest_usd_per_mw_yr"]].values.tolist() == [[40, 110]]
    assert system.profiles.values.ravel() == pytest.approx([0.5, 0.15])


@pytest.mark.parametrize(
    ("zones", "bins", "count"),
    [(None, None, 4), (2, None, 3), (2, "none", 4), (2, 1, 1), (3, None, 4), (None, 1, 2)],
)
def test_when_binning_happens(zones, bins, count):
    assert len(merged(winds(), zones=zones, bins=bins).resources) == count


def test_families_and_unlimited_sites_are_binned_apart():
    rows = {
        "land": site("A", "wind", 1, 9, "wind"),
        "endless": site("A", "wind", inf, 99, "calm"),
        "sun": site("A", "solar", 2, 9, "sun"),
        "fixed": site("A", "wind", 3, 9, "wind", technology="OffShoreWind_fixed"),
        "floating": site("A", "wind", 4, 9, "calm", technology="OffShoreWind_floating"),
    }
    found = merged(three_zones(rows), bins=1).resources
    assert list(zip(found.technology, found.max_mw, strict=True)) == [
        ("Wind", 1),
        ("Wind", inf),
        ("Solar", 2),
        ("Offshore wind", 7),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_cuts_match_a_search_of_every_cut(seed):
    rng = np.random.default_rng(seed)
    values, weights = np.sort(rng.random(9)), rng.random(9)

    def spread(labels):
        means = np.bincount(labels, weights * values) / np.bincount(labels, weights)
        return weights @ (values - means[labels]) ** 2

    every = [np.searchsorted(c, np.arange(9), "right") for c in combinations(range(1, 9), 2)]
    assert spread(cut(values, weights, 3)) == pytest.approx(min(map(spread, every)))


def test_a_zonings_name_may_be_in_any_letter_case():
    assert list(merged(three_zones(), zones="Region").zones.index) == ["west", "east"]


def test_zonings_that_cannot_be_made():
    with pytest.raises(InputError, match=r"^zones: 5 .*has 2, 1, region, and 3 keeps"):
        merged(three_zones(), zones=5)
    with pytest.raises(InputError, match=r"^zones: .*'ABC' spans the regions west, east"):
        merged(three_zones(), zones=1)
    with pytest.raises(InputError, match=r"^zones: .*no `zone_map`"):
        shape(three_zones(), zones=2)


def totals(system):
    rows = system.resources
    hours = rows.profile.map(annual_sum(system, system.profiles)).fillna(year_hours(system))
    potential = rows.max_mw.where(rows.new_build & np.isfinite(rows.max_mw), 0)
    fuel = rows.fuel.map(annual_sum(system, system.fuel_prices)).fillna(0)
    amounts = {
        "existing": rows.existing_mw,
        "stored": rows.existing_mwh,
        "potential": potential,
        "energy": (rows.existing_mw + potential) * hours,
        "upkeep": rows.existing_mw * rows.fixed_usd_per_mw_yr,
        "storage upkeep": rows.existing_mwh * rows.fixed_usd_per_mwh_yr,
        "investment": potential * (rows.invest_usd_per_mw_yr + rows.fixed_usd_per_mw_yr),
        "fuel": rows.existing_mw * rows.heat_rate_mmbtu_per_mwh * fuel,
        "credit": rows.existing_mw * rows[system.policy_names("reserve")].sum(axis=1),
    }
    return pd.DataFrame(amounts).groupby(rows.kind).sum().stack().to_dict()


def assert_conserved(system, zone_map, zonings):
    for zones in zonings:
        after = shape(system, zone_map, zones=zones, ldes=NO_LDES)
        assert len(after.zones) == zones
        assert totals(after) == pytest.approx(totals(system), rel=1e-9)
        assert after.demand.sum("zone").values == pytest.approx(system.demand.sum("zone").values)


def test_merging_conserves_the_example():
    assert_conserved(load_system("example:us26"), builtin_zone_map("example:us26"), [3, 12])


def test_merging_conserves_the_real_system(shared):
    system = load_system(shared / "data/conus26")
    assert_conserved(system, read_zone_map(shared / "data/conus26_zones.csv", system), [3, 16, 26])


@pytest.mark.parametrize("rows", [{}, {"never": gas("A")}, {"one": gas("C", existing_mw=1)}])
@pytest.mark.parametrize("regions", ["system", "region"])
def test_systems_with_next_to_nothing_in_them(rows, regions):
    bare = {name: {k: v for k, v in row.items() if ":" not in k} for name, row in rows.items()}
    system = three_zones(bare, policies={}, zones={})
    found = shape(system, ZONE_MAP, zones=2, reserve_regions=regions)
    assert found.resources.existing_mw.sum() == system.resources.existing_mw.sum()
    assert (found.resources.ldes.sum(), len(found.lines), len(found.policies)) == (2, 0, 0)
