"""What each setting does with PyPSA's attributes, against paper. The networks are synthetic."""

import numpy as np
import pandas as pd
import pypsa
import pytest

from ldes_sweep import InputError
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.backends.pypsa.features import _BUILT_CONSTRAINTS
from ldes_sweep.backends.pypsa.transform import rules
from ldes_sweep.backends.pypsa.transform.segments import merge_snapshots
from ldes_sweep.grid.settings import Settings
from ldes_sweep.sweep.inputs import open_source
from tests.backends.native.model.helpers import value
from tests.backends.pypsa.networks import (
    COST,
    LOSSLESS,
    VALUE,
    cost,
    day_and_night,
    solved,
    with_hydrogen,
)

TWO_YEARS = pd.date_range("2030", "2031-12-31 12:00", freq="12h")
TWO_DAYS = pd.date_range("2030", periods=48, freq="h")
EMITTED = 4380 * 1550
CURVE = {0.0: 100.0, 0.1: 100.0, 1.0: 200.0}


@pytest.fixture(autouse=True)
def quiet():
    with quietly():
        yield


@pytest.fixture
def zones(tmp_path):
    (tmp_path / "map.csv").write_text("bus,two\ntown,west\nfarm,west\nport,east\n")
    return {"zone_map": tmp_path / "map.csv", "zones": "two"}


def planned(n, zone_map=None, **given):
    """The case's outline, and its network."""
    settings = Settings(**given)
    source = open_source(n, (), [settings], zone_map)
    return source.planner(settings).outline(settings), source.problem(settings, None).shaped.network


def warned(n, **given):
    return {w.kind: w.message for w in planned(n, **given)[0].warnings if w.kind != "not_a_year"}


def three_buses(**line):
    """The town and the farm are 143 km apart, and so are the farm and the port."""
    n = day_and_night()
    n.buses.loc["town", ["x", "y"]] = [-1, 50]
    n.add("Bus", ["farm", "port"], x=[1, 3], y=50)
    n.add(
        "Line", ["a", "b"], bus0=["town", "farm"], bus1=["farm", "port"], x=10, length=143, **line
    )
    n.add("Generator", "import", bus="port", p_nom=500, marginal_cost=20)
    return n


def test_every_attribute_of_pypsa_has_a_rule():
    n = pypsa.Network()
    components = [n.c[name] for name in n.all_components if name != "SubNetwork"]
    listed = [(c.name, name) for c in components for name in rules.attributes(c)]
    assert ("Generator", "efficiency:curve") in listed and len(listed) > 300
    assert [pair for pair in listed if rules.rule_of(*pair) is None] == []
    for component in components:
        for name in rules.attributes(component):
            rule = rules.rule_of(component.name, name)
            # A series that is only kept would be cut to each step's first value.
            if name in component.dynamic and rule.edits != "never":
                assert rule.segments != "kept" or name == "marginal_cost_quadratic", name


def test_every_type_of_global_constraint_has_a_rule():
    described = pypsa.Network().c.global_constraints.defaults.at["type", "description"]
    builders = vars(pypsa.optimization.global_constraints)
    own = [k for k, v in builders.items() if "global_c" in getattr(v, "__module__", "")]
    types = {name.removeprefix("define_") for name in own if name.startswith("define_")}
    types = {name if name in described else name.removesuffix("_limit") for name in types}
    # The first is for investment periods, and the second is the buses' nom_min and nom_max.
    assert types - {"growth", "nominal_constraints_per_bus_carrier"} == set(_BUILT_CONSTRAINTS)
    assert all(rules.rule_of("GlobalConstraint", name) for name in _BUILT_CONSTRAINTS)


@pytest.mark.parametrize(
    "given",
    [
        {"segments": 4},
        {"weather_year": 2030},
        {"zones": "two"},
        {"edits": {"e": {"select": "gas", "remove": True}}},
        {"co2": {"price_usd_per_t": 1}},
        {"ldes": {"existing": "cavern"}},
    ],
)
def test_an_attribute_with_no_rule_is_refused(given, monkeypatch, tmp_path):
    (tmp_path / "map.csv").write_text("bus,two\ntown,one\nfarm,one\n")
    n = with_hydrogen(day_and_night(TWO_YEARS, 12))
    n.add("Bus", "farm")
    n.generators.loc["cheap", "e_sum_max"] = 1e9
    known = rules.rule_of
    monkeypatch.setattr(rules, "rule_of", lambda c, k: None if "e_sum" in k else known(c, k))
    with pytest.raises(InputError, match=r"'cheap' has e_sum_max, and what this setting") as error:
        planned(n, tmp_path / "map.csv", **given)
    assert "e_sum_min" not in str(error.value)


def add(kind, name, **attributes):
    return lambda n: n.add(kind, name, **attributes)


UNIT = {"bus": "town", "p_nom": 9, "committable": True}
SEGMENTS, YEAR = {"segments": 4, "commitment": None}, {"weather_year": 2030}
OWN = {"ldes": {"existing": ["cavern", "x"]}}


@pytest.mark.parametrize(
    ("change", "given", "message"),
    [
        (add("Link", "x", bus0="town", bus1="cavern", delay=24), SEGMENTS, "Link 'x' has delay"),
        (
            add("Link", "x", bus0="town", bus1="cavern", bus2="cavern", delay2=24),
            SEGMENTS,
            "'x' has delay2",
        ),
        (add("Generator", "x", min_up_time=3, **UNIT), SEGMENTS | {"commitment": True}, "min_up"),
        (
            add("Generator", "x", ramp_limit_start_up=0.3, **UNIT),
            SEGMENTS | {"commitment": True},
            "'x' has ramp_limit_start_up",
        ),
        (add("Store", "x", bus="cavern", e_nom=9, e_initial=5), YEAR, "'x' holds a stock"),
        (add("Store", "x", bus="cavern", e_nom=9, e_min_pu=-1), YEAR, "'x' holds a stock"),
        (add("Store", "x", bus="cavern", carrier="gas", standing_loss=0.1), YEAR, "standing_loss"),
        (add("StorageUnit", "x", bus="town", state_of_charge_initial=5), YEAR, "holds a stock"),
        (add("StorageUnit", "x", bus="town", p_nom=9, inflow=1), OWN, "'x' has inflow"),
        (add("StorageUnit", "x", bus="town", p_nom=9, p_set=0), OWN, "its operation is set"),
        (add("StorageUnit", "x", bus="town", p_nom_extendable=True), OWN, "'x' is free"),
        (add("Store", "x", bus="cavern", e_min_pu=-1), OWN, "can give more than it takes"),
        (
            add("Process", "x", bus0="cavern", bus1="town"),
            {"ldes": {"existing": "cavern"}},
            "the process 'x'",
        ),
        (
            add("Generator", "x", bus="town", carrier="gas", capital_cost=1),
            {"edits": {"e": {"select": "gas", "scale": {"overnight_cost": 2}}}},
            "'x' has none; scale its capital_cost",
        ),
        (
            add("GlobalConstraint", "x", type="operational_limit", carrier_attribute="cheap"),
            {
                "edits": {
                    "a": {"select": "coal", "set": {"carrier": "cheap"}},
                    "b": {"select": "gas", "set": {"co2_emissions": 0}},
                    "c": {"where": {"kind": "generator"}, "copy_as": "both"},
                }
            },
            "'x' counts only some of these carriers",
        ),
    ],
)
def test_what_has_no_sound_meaning_is_refused_by_name(change, given, message):
    n = with_hydrogen(day_and_night(TWO_YEARS, 12))
    change(n)
    with pytest.raises(InputError, match=message):
        planned(n, **given)


def test_a_floor_on_a_level_holds_on_segments():
    """The cars could shift 600 MWh a day, but must hold 450 of that as each evening ends."""
    n = day_and_night(TWO_DAYS, 1)
    floor = pd.Series(0.75 * (TWO_DAYS.hour == 22), TWO_DAYS)
    n.add("Store", "cars", bus="town", e_nom=600, e_cyclic=True, e_min_pu=floor)
    # They give 150 MWh before the floor, and 100 in the one hour after it.
    assert cost(n, segments=14) == pytest.approx(COST - 365 * 250 * 90)
    assert "Give 4 segments or more" in warned(n, segments=2)["few_segments"]


def test_limits_on_a_level_within_a_step_move_to_its_end():
    n = day_and_night(TWO_DAYS[:8], 1)
    floors = pd.DataFrame({"peak": [0, 0.9, 0, 0, 0, 0, 0, 0.5], "tight": 0.0}, n.snapshots)
    floors["falling"], floors.iloc[1, 1] = [0.8, 0.8, 0.8, 0.8, 0.6, 0.4, 0.2, 0.0], 0.9
    ceilings = pd.DataFrame({"peak": 1.0, "tight": [1, 1, 0.2, 1, 1, 1, 1, 1]}, n.snapshots)
    n.add("Store", floors.columns, bus="town", e_min_pu=floors)
    n.stores_t.e_max_pu = ceilings
    merged = merge_snapshots(n, np.array([0, 4])).stores_t
    assert merged.e_min_pu.to_dict("list") == {
        "peak": [pytest.approx(0.9 - 0.25), 0.5],  # the level comes down from 0.5
        "tight": [0, 0],
        "falling": pytest.approx([0.8, 0]),
    }
    assert list(merged.e_max_pu["tight"]) == [1, 1]


def test_set_points_in_some_snapshots_are_kept_apart():
    n = day_and_night(TWO_DAYS, 1)
    n.generators_t.p_set["dear"] = np.where(TWO_DAYS.hour == 3, 200, np.nan)
    level = pd.Series(np.where(TWO_DAYS.hour == 8, 0, np.nan), TWO_DAYS)
    n.add("Store", "tank", bus="town", e_nom=5000, e_cyclic=True, e_set=level)
    # After it is empty, three cheap hours fill it with all 1,200 MWh that the evening needs.
    assert cost(n, segments=20) == pytest.approx(COST + 365 * 90 * (200 - 1200))
    with pytest.raises(InputError, match="too few to keep the set points apart; give at least"):
        cost(n, segments=4)


def test_a_series_that_changes_alone_is_not_merged_away():
    n = day_and_night(TWO_DAYS, 1, peak=500)
    n.add("Bus", "mine")
    n.generators.loc["cheap", "bus"] = "mine"
    rating = pd.Series(np.where(TWO_DAYS.hour // 5 == 3, 0.0, 1.0), TWO_DAYS)
    n.add("Link", "cable", bus0="mine", bus1="town", p_nom=2000, p_max_pu=rating)
    assert cost(n, segments=8) == pytest.approx(365 * 500 * (19 * 10 + 5 * 100))


def test_a_year_has_its_share_of_a_fuel_budget_and_of_a_co2_store():
    n = day_and_night(TWO_YEARS, 12)
    n.add("Bus", ["bio", "oil", "rock"], carrier=["bio", "oil", "rock"])
    n.add("Store", "bio", bus="bio", e_nom=1e9, e_min_pu=-1)
    limit = {"type": "operational_limit", "carrier_attribute": "bio", "sense": "<="}
    n.add("GlobalConstraint", "budget", constant=2e5, **limit)
    n.add("Link", "burn", bus0="bio", bus1="town", p_nom=100, marginal_cost=20)
    n.add("Store", "oil", bus="oil", e_nom=1e6, e_initial=1e6, marginal_cost=30)
    n.add("Store", "rock", bus="rock", e_nom=5e4)
    n.add("Link", "capture", bus0="oil", bus1="town", bus2="rock", p_nom=100, efficiency2=0.5)
    assert cost(n, weather_year=2031) == pytest.approx(COST - 1e5 * 80 - 5e4 * 70)


def test_a_year_keeps_a_delay_and_what_edits_set():
    """The cheap plant runs by night, and its power takes half a day to come."""
    times = pd.date_range("2031", "2032-12-31 12:00", freq="12h")
    n = day_and_night(times, 12, peak=500)
    n.add("Bus", "mine")
    n.generators.loc["cheap", "bus"] = "mine"
    n.generators_t.p_max_pu["cheap"] = 1.0 * (times.hour == 0)
    n.loads_t.p_set["town"] = 500.0 * (times.hour == 12)
    n.add("Link", "pipe", bus0="mine", bus1="town", p_nom=500, delay=12)
    unit = {"committable": True, "p_min_pu": 0.5, "start_up_cost": 1000, "p_nom": 500}
    edits = {"e": {"select": "cheap", "set": unit | {"up_time_before": 0}}}
    found = cost(n, weather_year=2031, edits=edits, commitment=True)
    assert found == pytest.approx(4380 * 500 * 10 + 365 * 1000)


def test_zones_keep_curves_further_outputs_and_transformers(zones):
    n = three_buses(s_nom=0)
    n.remove("Line", ["a", "b"])
    n.remove("Generator", "dear")
    n.add("Generator", "dear", bus="farm", p_nom=500, marginal_cost=CURVE)
    n.add("Link", "inner", bus0="town", bus1="farm", p_nom=1, p_min_pu=-1)
    n.add("Transformer", "t", bus0="farm", bus1="port", x=0.1, s_nom=30)
    n.add("Bus", "heat", carrier="heat")
    n.add("Load", "heat", bus="heat", p_set=4)
    n.add(
        "Link",
        "warm",
        bus0="town",
        bus1="farm",
        bus2="heat",
        p_nom=50,
        efficiency=0.9,
        efficiency2=0.4,
    )
    # The heat takes 1 MW. Of the evening's 101 MW, 30 are imported, and 21 are on the curve's top.
    evening = 1000 * 10 + 30 * 20 + 50 * 100 + 21 * 200
    assert cost(n, **zones) == pytest.approx(4380 * (501 * 10 + evening))


def test_a_merged_line_costs_what_its_new_length_does(zones):
    costs = {"overnight_cost": 3e5, "fom_cost": 10.0, "discount_rate": 0.05, "lifetime": 40}
    n = three_buses(s_nom=10, s_nom_extendable=True, s_nom_set=20, **costs)
    n.add("Line", "c", bus0="port", bus1="town", x=20, length=286, s_nom=10, s_nom_extendable=True,
          s_nom_set=5, **costs | {"overnight_cost": 6e5, "fom_cost": 20.0})  # fmt: skip
    line = planned(n, **zones)[1].lines.squeeze()
    expected = {"length": 214.5, "x": 7.5, "s_nom_set": 25, "overnight_cost": 4.5e5, "fom_cost": 15}
    assert line[list(expected)].to_dict() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("spare_km", "built"), [(0, 0), (214.5 * 30, 30)])
def test_a_limit_on_line_volume_keeps_its_headroom(zones, spare_km, built):
    n = three_buses(s_nom=[500, 10], s_nom_min=[500, 10], s_nom_extendable=True, carrier="AC")
    limit = {"type": "transmission_volume_expansion_limit", "carrier_attribute": "AC"}
    n.add("GlobalConstraint", "grid", sense="<=", constant=143 * 510 + spare_km, **limit)
    assert cost(n, **zones) == pytest.approx(COST - 4380 * 80 * (10 + built), rel=1e-5)


def test_a_limit_for_one_bus_is_not_widened_to_its_zone(zones):
    n = three_buses(s_nom=10)
    n.add("Generator", ["x", "y"], bus=["town", "farm"], carrier="sun", p_nom_extendable=True)
    limit = {"type": "tech_capacity_expansion_limit", "carrier_attribute": "sun", "bus": "town"}
    n.add("GlobalConstraint", "roofs", **limit)
    with pytest.raises(InputError, match="'roofs' is for one bus, and would count 'y' too"):
        planned(n, **zones)


def test_edits_change_a_curve_and_copies_share_a_limit():
    n = day_and_night()
    n.remove("Generator", "dear")
    n.add("Generator", "dear", bus="town", carrier="gas", p_nom=500, marginal_cost=CURVE)
    limit = {"type": "operational_limit", "carrier_attribute": "coal", "sense": "<="}
    n.add("GlobalConstraint", "mine", constant=24 * 1480, **limit)
    edits = {
        "dearer": {"select": "gas", "scale": {"marginal_cost": 1.5}},
        "twin": {"select": "gas", "copy_as": "oil"},
        "more": {"select": "coal", "copy_as": "lignite"},
    }
    # Coal is held to 1,480 of the day's 1,600, and each curve has 50 MW at 150, day and night.
    assert cost(n, edits=edits) == pytest.approx(4380 * (1480 * 10 + 120 * 150))


def test_an_edit_that_pypsa_would_not_read_is_warned_of():
    idle = {"select": "gas", "set": {"capital_cost": 5}}
    assert "only for what is extendable" in warned(day_and_night(), edits={"e": idle})["no_effect"]
    later = {"select": "gas", "set": {"p_nom_extendable": True}}
    assert warned(day_and_night(), edits={"e": idle, "f": later}) == {}


def with_air(n):
    """The dear plant burns its fuel in a link, and the CO2 gathers in a store."""
    n.remove("Generator", "dear")
    n.add("Carrier", "co2", co2_emissions=-1)
    n.add("Bus", ["fuel", "air"], carrier=["fuel", "co2"])
    n.add("Generator", "well", bus="fuel", p_nom=1000, marginal_cost=50)
    n.add(
        "Link",
        "dear",
        bus0="fuel",
        bus1="town",
        bus2="air",
        p_nom=1000,
        efficiency=0.5,
        efficiency2=0.25,
    )
    n.add("Store", "air", bus="air", e_nom=1e9, e_min_pu=-1)
    return n


@pytest.mark.parametrize(
    ("co2", "extra"),
    [({"price_usd_per_t": 20}, 20 * EMITTED), ({"cap_mt": 6}, 180 * (EMITTED - 6e6))],
)
def test_co2_in_a_store_counts_for_the_time_that_the_snapshots_stand_for(co2, extra):
    n = with_air(day_and_night())
    n.snapshot_weightings[["objective", "generators"]] *= 182.5
    summary = solved(n, ldes={"power_mw": 0}, co2=co2).summary
    assert summary["objective_usd"] == pytest.approx(COST + extra)
    assert summary["emissions_t"] == pytest.approx(6e6 if "cap_mt" in co2 else EMITTED)


def test_a_link_that_fills_the_air_is_an_emitter():
    edits = {"e": {"where": {"emitting": True}, "remove": True}}
    n = planned(with_air(day_and_night()), edits=edits)[1]
    assert (list(n.generators.index), list(n.links.index)) == (["well"], [])


def test_a_cap_replaces_a_limit_of_any_sense():
    n = day_and_night()
    n.add("GlobalConstraint", "co2", constant=24 * 1400)
    assert cost(n, co2={"cap_mt": "none"}) == pytest.approx(COST)


def test_emissions_that_pypsa_does_not_count_cannot_be_priced():
    n = with_hydrogen(day_and_night())
    n.generators["carrier"], n.links["carrier"] = "", "gas"
    with pytest.raises(InputError, match=r"co2\.price_usd_per_t: PyPSA counts .* none of 'in'"):
        planned(n, co2={"price_usd_per_t": 20})


def test_a_store_is_rated_by_what_its_links_can_give_with_all_their_ports():
    n = with_hydrogen(day_and_night())
    n.remove("Link", "out")
    n.add("Bus", "heat", carrier="heat")
    n.add("Generator", "vent", bus="heat", p_nom=99, p_min_pu=-1, p_max_pu=0)
    n.add("Link", "out", bus0="cavern", bus1="heat", bus2="town", p_nom=20, p_max_pu=0.5,
          efficiency=0.1, efficiency2=0.8)  # fmt: skip
    outcome = solved(n, ldes={"existing": "h2"})
    assert value(outcome) == pytest.approx((100 - 10 / 0.64) * 4.38)
    assert outcome.summary["ldes_mw"] == pytest.approx(8)
    n.add("Load", "works", bus="cavern", p_set=1)
    assert "also used by works" in warned(n, ldes={"existing": "h2"})["shared_bus"]


def with_a_works(name):
    n = day_and_night()
    n.add("Bus", name)
    n.add(
        "Load", name, bus=name, p_set=pd.Series(np.where(n.snapshots.hour < 12, 0, 60), n.snapshots)
    )
    n.add("Generator", "reformer", bus=name, p_nom=100, marginal_cost=900)
    n.add("Link", "electrolyser", bus0="town", bus1=name, efficiency=0.6, p_nom=10)
    return n


def test_a_bus_that_is_named_for_another_carrier_gets_no_ldes():
    assert value(
        solved(with_a_works("hydrogen"), ldes=LOSSLESS | {"power_mw": 5})
    ) == pytest.approx(VALUE)
    message = warned(with_a_works("hydrogen"))["not_the_grid"]
    assert message.startswith("The LDES is offered at town. Some buses (hydrogen)")


def test_a_bus_that_may_be_of_another_carrier_is_warned_of():
    assert "offered at town, works. " in warned(with_a_works("works"))["not_the_grid"]
    assert warned(with_a_works("works"), ldes={"zones": "town"}) == {}
    assert warned(three_buses(s_nom=10)) == {}


def test_a_limit_on_the_networks_own_ldes_does_not_hold_ours():
    n = day_and_night()
    n.add("StorageUnit", "old", bus="town", carrier="LDES", p_nom_extendable=True)
    limit = {"type": "tech_capacity_expansion_limit", "carrier_attribute": "LDES", "sense": "<="}
    n.add("GlobalConstraint", "few", **limit)
    assert list(planned(n)[1].global_constraints["carrier_attribute"]) == ["LDES (system)"]


def test_a_range_of_years_and_a_price_for_lost_load():
    times = pd.date_range("2029", "2031-12-31 12:00", freq="12h")
    n = day_and_night(
        times, 12, np.select([times.year == 2029, times.year == 2030], [900, 1100], 1700)
    )
    given = {"weather_year": "2030-2031", "demand": {"lost_load_usd_per_mwh": 500}}
    summary = solved(n, ldes={"power_mw": 0}, **given).summary
    assert summary["objective_usd"] == pytest.approx(COST + 4380 * (400 * 100 + 200 * 500) / 2)
    assert summary["unserved_mwh"] == pytest.approx(4380 * 200 / 2)
    n.add("Generator", ["a", "b"], bus="town", carrier="load", sign=1e-3, marginal_cost=[1, 4])
    assert list(planned(n, **given)[1].generators["marginal_cost"][2:]) == [0.125, 0.5]
