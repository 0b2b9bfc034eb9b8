"""Reserves, fuel curves and mixes, hydrogen, retrofits and DC flow, worked out on paper."""

from dataclasses import replace

import pandas as pd
import pytest

from ldes_sweep.backends.interface import PeriodMap
from ldes_sweep.backends.native.periods.apply import reduce
from ldes_sweep.backends.native.system.data import Cofuel, FuelLine
from ldes_sweep.backends.native.transform.scenario import edit_system, shape_system
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings
from tests.backends.native.model.helpers import ldes, solved, value
from tests.systems import make_system


def cost(system):
    return solved(system).summary["objective_usd"]


def shaped(system, zone_map=None, **given):
    settings = Settings(**{"ldes": {"power_mw": 0}, **given})
    return shape_system(edit_system(system, settings), zone_map, settings)


def plant(mw, price, **more):
    return {"kind": "thermal", "existing_mw": mw, "variable_usd_per_mwh": price, **more}


def with_reserves(service, cheap, dear, need=0.2, policy=None, **more):
    """One hour of 100 MW, with 100 MW at 10 $/MWh and 100 MW at 30."""
    return make_system(
        {"a": [100]},
        {"cheap": plant(100, 10, **cheap), "dear": plant(100, 30, **dear)},
        policies={f"operating:{service}": policy or {}},
        zones={"a": {f"operating:{service}": need}},
        **more,
    )


def test_spinning_reserve_holds_the_cheap_plant_back():
    # Only it can offer the 20 MW, so the dear plant makes them up, at 20 $/MWh more.
    outcome = solved(with_reserves("spinning", {"spinning_share": 0.5}, {}), hourly=True)
    assert outcome.summary["objective_usd"] == pytest.approx(1000 + 20 * 20)
    assert outcome.tables["policies"]["price_usd"].tolist() == pytest.approx([20], rel=1e-5)
    assert outcome.hourly["operating_price_usd_per_mwh"].item() == pytest.approx(20, rel=1e-5)


def test_regulation_needs_room_below_as_well():
    # The idle plant must run at 20 MW to be able to go down by 20.
    assert cost(with_reserves("regulation", {}, {"regulation_share": 1})) == pytest.approx(1400)
    assert cost(with_reserves("spinning", {}, {"spinning_share": 1})) == pytest.approx(1000)


def test_a_contingency_adds_to_the_need_and_the_rest_is_paid_as_unmet():
    # 20 + 15 MW are needed. 10 are offered at 2 $/MW, and 25 go unmet at 500.
    offer = {"spinning_share": 0.1, "spinning_usd_per_mwh": 2}
    system = with_reserves(
        "spinning", {}, offer, policy={"limit": 15, "slack_usd": 500}, weights=[3]
    )
    assert cost(system) == pytest.approx(3 * (1000 + 20 + 12_500))
    once = replace(system, options=replace(system.options, weighted_offers=False))
    assert cost(once) == pytest.approx(3 * (1000 + 12_500) + 20)


def test_only_what_is_online_can_offer():
    # 20 MW at a share of 0.5 takes 40 MW online, which run at 30% or more.
    dear = {"spinning_share": 0.5, "committed": True, "min_power": 0.3}
    assert cost(with_reserves("spinning", {}, dear, commitment=True)) == pytest.approx(1240)


def test_what_ldes_earns_from_reserves_is_a_part_of_its_value():
    # A full, idle store offers all its power, which frees the cheap plant: 20 $/MW for 1,000 h.
    system = with_reserves("spinning", {"spinning_share": 0.5}, {}, weights=[1000])
    outcome = solved(shaped(system, ldes={"power_mw": 5}))
    assert value(outcome) == pytest.approx(20, rel=1e-5)
    assert value(outcome, "operating_reserves") == pytest.approx(20, rel=1e-5)
    assert value(outcome, "energy") == pytest.approx(0, abs=1e-4)
    half = solved(shaped(system, ldes={"power_mw": 5, "spinning_share": 0.5}))
    assert value(half) == pytest.approx(10, rel=1e-5)
    assert cost(shaped(system, policies={"operating_reserves": False})) == pytest.approx(1e6)


def test_each_part_of_the_value_matches_a_finite_difference():
    # Free wind in one hour of two. The store shifts energy, and offers reserve while it charges.
    def system(mw, need=0.2, share=1.0):
        store = ldes(10, 0.8, spinning_share=share)
        return make_system(
            {"a": [100, 100]},
            {"gas": plant(200, 100), "wind": {"kind": "vre", "existing_mw": 300, "profile": "w"}}
            | {"store": store},
            profiles={"w": [1, 0]},
            policies={"operating:spinning": {"slack_usd": 7}},
            zones={"a": {"operating:spinning": need}},
            forced_mw={"all": mw},
            weights=[1000],
        )

    def slope(**changes):
        return (cost(system(4, **changes)) - cost(system(6, **changes))) / 2 / 1000

    outcome = solved(system(5))
    assert value(outcome, "energy") == pytest.approx(slope(share=0), rel=1e-4)
    assert value(outcome, "operating_reserves") == pytest.approx(slope() - slope(share=0), rel=1e-3)
    assert value(outcome) == pytest.approx(0.64 * 100 + 7 * (1 + 0.36), rel=1e-5)


def burner(demand=(60, 100), **more):
    gas = {"fuel": "gas", "heat_rate_mmbtu_per_mwh": 8, "co2_t_per_mmbtu": 0.05}
    return make_system(
        {"a": list(demand)},
        {"gas": plant(100, 0, committed=True, **gas, **more)},
        fuels={"gas": 2, "h2": 10},
        commitment=True,
    )


CURVE = (FuelLine(6, 1), FuelLine(10, -1))


def test_a_fuel_curve_is_followed_and_edited():
    # Starts are dear, so all 100 MW stay online: 6 × 40 + 100 and 10 × 100 − 100 MMBtu.
    system = burner((40, 100), fuel_curve=CURVE, start_usd_per_mw=1000)
    outcome = solved(system)
    assert outcome.summary["objective_usd"] == pytest.approx(2 * 1240)
    assert outcome.summary["emissions_t"] == pytest.approx(0.05 * 1240)
    for change, mmbtu in (("scale", 1.5 * 1240), ("set", 1.5 * 140)):
        edit = {change: {"heat_rate_mmbtu_per_mwh": 1.5}}
        assert cost(shaped(system, edits={"e": edit})) == pytest.approx(2 * mmbtu)
    assert cost(shaped(system, commitment=False)) == pytest.approx(2 * 8 * 140)


MIX = (Cofuel("gas", 8, 0.05), Cofuel("h2", 4, 0, min_share=0.2))


@pytest.mark.parametrize(
    ("changes", "usd_per_mwh"),
    [
        # A fifth of the heat is hydrogen, so 1 MWh takes 1 / (0.8/8 + 0.2/4) MMBtu at 3.6 $.
        ({}, 3.6 / 0.15),
        ({"zones": 1}, 3.6 / 0.15),
        ({"edits": {"e": {"scale": {"fuel_usd_per_mmbtu": 2}}}}, 7.2 / 0.15),
        ({"edits": {"e": {"scale": {"heat_rate_mmbtu_per_mwh": 2}}}}, 7.2 / 0.15),
        ({"edits": {"e": {"set": {"fuel_usd_per_mmbtu": 1}}}}, 4),
        ({"edits": {"e": {"set": {"fuel": "h2"}}}}, 80),
        ({"edits": {"e": {"where": {"emitting": True}, "set": {"co2_t_per_mmbtu": 1}}}}, 24),
        ({"co2": {"price_usd_per_t": 1000}}, 40),
    ],
)
def test_a_mix_keeps_its_shares_through_edits_and_merging(changes, usd_per_mwh):
    assert cost(shaped(burner(fuel_mix=MIX), **changes)) == pytest.approx(160 * usd_per_mwh)


def hydrogen(**more):
    """Solar at 1 $/MW for the first hour of two, gas at 10 $/MWh, and 2 t to make at 50 MWh/t."""
    maker = {"kind": "electrolyser", "new_build": True, "invest_usd_per_mw_yr": 30, "match:a": 1}
    solar = {"kind": "vre", "new_build": True, "invest_usd_per_mw_yr": 1, "profile": "sun"}
    return make_system(
        {"a": [10, 10]},
        {
            "gas": plant(500, 10),
            "solar": solar | {"match:a": 1},
            "maker": maker | {"hydrogen_mwh_per_t": 50, "hydrogen:h": 1, "hydrogen_usd_per_t": 25},
        },
        profiles={"sun": [1, 0]},
        policies={"hydrogen:h": {"limit": 2}, **more},
    )


def test_hydrogen_is_made_round_the_clock_unless_it_must_be_matched():
    outcome = solved(hydrogen())
    assert outcome.summary["objective_usd"] == pytest.approx(50 * 30 + 60 + 600 - 50)
    assert outcome.tables["generation"]["charge_mwh"].sum() == pytest.approx(100)
    assert outcome.tables["policies"]["price_usd"].item() == pytest.approx(25 * 41 - 25)
    matched = hydrogen(**{"match:a": {}})
    assert cost(matched) == pytest.approx(100 * 30 + 110 + 100 - 50)
    assert cost(shaped(matched, zones=1)) == pytest.approx(100 * 30 + 110 + 100 - 50)
    assert cost(shaped(matched, policies={"hourly_matching": False})) == pytest.approx(2110)


def test_a_retrofit_takes_more_than_it_gives():
    # All 100 MW of coal become 80 MW at 5 $/MWh and 2 $/MW; the other 20 MW cost 100 $/MWh.
    option = {"new_build": True, "invest_usd_per_mw_yr": 2, "retrofit_efficiency": 0.8}
    resources = {
        "coal": plant(100, 50, can_retire=True, retrofit_group="g"),
        "clean": plant(0, 5, retrofit_of="g", **option),
        "peaker": plant(100, 100),
    }
    system = make_system({"a": [100]}, resources)
    assert cost(system) == cost(shaped(system, zones=1)) == pytest.approx(80 * 7 + 2000)
    without = shaped(system, edits={"e": {"select": "coal", "remove": True}})
    assert cost(without) == pytest.approx(10_000)


def triangle(**direct):
    """Cheap power in a, 90 MW of demand in c, and three lines of equal reactance."""
    line = {"existing_mw": 100, "mw_per_rad": 1000}
    return make_system(
        {"a": [0, 0], "b": [0, 0], "c": [90, 90], "d": [0, 0]},
        {"cheap": plant(200, 10), "dear": plant(200, 50, zone="c")},
        lines={
            "ab": line | {"start": "a", "end": "b"},
            "cb": line | {"start": "c", "end": "b"},
            "ac": line | {"start": "a", "end": "c", **direct},
            "cd": line | {"start": "c", "end": "d"},
        },
    )


@pytest.mark.parametrize(
    ("direct", "imported"),
    [({}, 90), ({"existing_mw": 40}, 60), ({"max_angle_rad": 0.02}, 30), ({"existing_mw": 0}, 0)],
)
def test_two_thirds_of_the_flow_take_the_direct_line(direct, imported):
    assert cost(triangle(**direct)) == pytest.approx(2 * (4500 - 40 * imported))


def test_power_flow_survives_periods_and_merging_that_leaves_no_loop():
    system = triangle(existing_mw=40)
    columns = {"same": list("wxyz"), "two": list("xxxy"), "three": list("xyzz")}
    zone_map = pd.DataFrame(columns, system.zones.index)
    assert cost(shaped(system, zone_map, zones="same")) == pytest.approx(4200)
    assert cost(shaped(system, zone_map, zones="two")) == pytest.approx(1800)
    one_hour = PeriodMap(1, pd.Index([0]).to_numpy(), pd.Index([0, 0]).to_numpy())
    assert cost(reduce(system, one_hour)) == pytest.approx(4200)
    with pytest.raises(InputError, match=r"under DC power flow.*ab, cb, ac.*--ignore dc_opf"):
        shaped(system, zone_map, zones="three")


def test_an_electrolyser_on_a_site_uses_only_the_sites_own_power():
    # Hydrogen pays 200 $/MWh, so it takes all 30 MW of sun, and would take 50 from the grid too.
    maker = {"kind": "electrolyser", "existing_mw": 50, "site": "s"}
    system = make_system(
        {"a": [100, 100]},
        {
            "gas": {"kind": "thermal", "existing_mw": 200, "variable_usd_per_mwh": 100},
            "sun": {"kind": "vre", "existing_mw": 30, "profile": "sun", "site": "s"},
            "maker": maker | {"hydrogen_mwh_per_t": 50, "hydrogen_usd_per_t": 10_000},
            "grid": {"kind": "connection", "existing_mw": 100, "site": "s"},
        },
        profiles={"sun": [1, 0]},
    )
    assert solved(system).summary["objective_usd"] == pytest.approx(200 * 100 - 30 * 200)
