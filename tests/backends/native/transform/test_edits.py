from math import inf

import pytest
from pydantic import ValidationError

from ldes_sweep.errors import InputError
from ldes_sweep.grid.scenario import Edit
from tests.backends.native.transform.cases import NO_LDES, edit, gas, shape, three_zones

GAS = ["A_gas", "B_gas", "C_gas"]


@pytest.mark.parametrize(
    ("selection", "removed"),
    [
        ({"select": "GAS ct"}, GAS),
        ({"select": "?_gas"}, GAS),
        ({"select": "*a*c*"}, GAS),
        ({"select": "nuclear [old]"}, ["A_nuke"]),
        ({"select": ["solar", "wind"]}, ["A_sun", "C_wind"]),
        ({"select": "gas*", "exclude": "b_*"}, ["A_gas", "C_gas"]),
        ({"where": {"emitting": True, "zone": ["a", "b"]}}, ["A_gas", "B_gas"]),
        ({"where": {"kind": "thermal", "emitting": False}}, ["A_nuke"]),
        ({"where": {"new_build": False}}, ["A_nuke"]),
        ({"select": "coal", "optional": True}, []),
    ],
)
def test_selection(selection, removed):
    system = three_zones()
    left = edit(system, it={**selection, "remove": True}).resources.index
    assert list(system.resources.index.difference(left)) == removed


def test_biomass_and_full_capture_do_not_emit():
    rows = {
        "bio": gas("A", biomass=True),
        "all": gas("A", capture_fraction=1),
        "most": gas("A", capture_fraction=0.9),
    }
    left = edit(three_zones(rows), it={"where": {"emitting": True}, "remove": True})
    assert list(left.resources.index) == ["bio", "all"]


def test_a_copy_is_set_then_scaled_and_leaves_its_original_alone():
    system = three_zones()
    before = system.resources.copy()
    changed = edit(
        system,
        ct={
            "select": "gas*",
            "copy_as": "Clean CT",
            "set": {
                "total_fixed_usd_per_kw_yr": 40,
                "fuel_usd_per_mmbtu": 20,
                "co2_t_per_mmbtu": 0,
            },
            "scale": {"total_fixed_usd_per_kw_yr": 1.25, "fuel_usd_per_mmbtu": 0.75},
        },
    )
    copy = changed.resources.loc["B_Clean CT"]
    assert (copy.invest_usd_per_mw_yr, copy.fixed_usd_per_mw_yr) == (37_500, 12_500)
    assert (copy.zone, copy.co2_t_per_mmbtu, copy["reserve:B"]) == ("B", 0, 0.9)
    assert changed.fuel_prices.sel(fuel=copy.fuel).values.tolist() == [[15, 15]]
    assert changed.resources.loc[before.index].equals(before)
    assert system.resources.equals(before)


def test_scaling_a_fuel_spares_its_other_users():
    system = three_zones({"one": gas("B"), "two": gas("B")})
    changed = edit(system, it={"select": "one", "scale": {"fuel_usd_per_mmbtu": 2}})
    prices = changed.fuel_prices.sel(fuel=changed.resources.fuel.to_numpy())
    assert prices.values.tolist() == [[[8, 16]], [[4, 8]]]


def test_the_fixed_cost_of_an_existing_plant_is_all_upkeep():
    row = edit(three_zones(), it={"select": "A_nuke", "set": {"total_fixed_usd_per_kw_yr": 9}})
    assert row.resources.loc["A_nuke", "fixed_usd_per_mw_yr"] == 9000


def test_reserve_credit_goes_only_to_the_zones_own_region():
    rows = edit(three_zones(), it={"select": "A_nuke", "set": {"reserve_credit": 0.95}}).resources
    assert rows.loc["A_nuke", ["reserve:A", "reserve:B"]].tolist() == [0.95, 0]


def test_limits_can_be_lifted_and_an_absent_one_is_not_scaled():
    rows = edit(
        three_zones(),
        half={"select": ["wind", "gas*"], "scale": {"max_mw": 0.5}},
        lift={"select": "solar", "set": {"max_mw": "none"}},
    ).resources
    assert rows.max_mw[["C_wind", "A_gas", "A_sun"]].tolist() == [100, inf, inf]


def test_edits_run_in_order_and_null_cancels_one():
    copy = {"select": "gas*", "copy_as": "Clean", "set": {"co2_t_per_mmbtu": 0}}
    remove = {"where": {"emitting": True}, "remove": True}
    assert (edit(three_zones(), a=copy, b=remove).resources.technology == "Clean").sum() == 3
    assert len(edit(three_zones(), a=None, b=remove).resources) == 3
    with pytest.raises(InputError, match="matches nothing"):
        edit(three_zones(), b=remove, a=copy)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"select": "gass ct", "remove": True}, r"edits.it.select: .*did you mean 'Gas CT'"),
        ({"select": ["wind", "xyz"], "remove": True}, r"edits.it.select: 'xyz' .*has Gas CT, "),
        ({"select": "*a" * 40 + "*q", "remove": True}, r"edits.it.select: "),
        ({"where": {"zone": "Q"}, "remove": True}, r"edits.it.where.zone: "),
        ({"select": "wind", "where": {"emitting": True}, "remove": True}, r"edits.it: .*none of"),
        ({"set": {"newbuild": False}}, r"edits.it.set.newbuild: .*try new_build"),
        ({"set": {"zone": "B"}}, r"edits.it.set.zone: not a property"),
        ({"set": {"new_build": 0}}, r"edits.it.set.new_build: .*true or false"),
        ({"scale": {"new_build": 2}}, r"edits.it.scale.new_build: .*use `set`"),
        ({"set": {"min_power": True}}, r"edits.it.set.min_power: .*give a number"),
        ({"set": {"reserve_credit": 95}}, r"edits.it.set.reserve_credit: .*fraction"),
        ({"scale": {"reserve_credit": 2}}, r"edits.it.scale.reserve_credit: comes to 1.8"),
        ({"set": {"charge_efficiency": 0}}, r"edits.it.set.charge_efficiency: .*above 0"),
        ({"set": {"existing_mw": -1}}, r"edits.it.set.existing_mw: .*0 or more"),
        ({"set": {"fuel": "gas D"}}, r"edits.it.set.fuel: .*try gas"),
        ({"select": "wind", "scale": {"fuel_usd_per_mmbtu": 2}}, r"edits.it.scale.* burns fuel"),
        ({"select": "A_nuke", "set": {"fuel_usd_per_mmbtu": 2}}, r"edits.it.set.* burns fuel"),
        ({"select": "wind", "set": {"min_mw": 300}}, r"edits.it: .*min_mw is above max_mw"),
        ({"select": "A_nuke", "set": {"max_mw": 0}}, r"edits.it: .*no retirement"),
        ({"select": "wind", "copy_as": "solar"}, r"edits.it.copy_as: .*already has"),
    ],
)
def test_mistakes_name_their_key_and_a_remedy(change, message):
    with pytest.raises(InputError, match=f"^{message}"):
        edit(three_zones(), it=change)


@pytest.mark.parametrize("given", [{"select": "x"}, {"remove": True, "set": {"min_mw": 1}}])
def test_an_edit_does_exactly_one_thing(given):
    with pytest.raises(ValidationError):
        Edit.model_validate(given)


def test_a_site_cannot_lose_its_connection():
    system = three_zones(
        {"pv": {"kind": "vre", "site": "s"}, "tie": {"kind": "connection", "site": "s"}}
    )
    with pytest.raises(InputError, match="without its connection"):
        edit(system, it={"select": "tie", "remove": True})


def capped():
    policies = {"co2:1": {"limit": 5.0}, "share:1": {}, "reserve:A": {}}
    rows = {"gas": gas("A", **{"co2:1": 1, "share:1": 1})}
    return three_zones(rows, policies=policies, zones={"A": {"co2:1": 0.1}})


def test_a_cap_replaces_the_systems_own():
    system = shape(capped(), co2={"cap_mt": 2, "slack_usd_per_t": 200}, ldes=NO_LDES)
    assert system.policy_names("co2") == ["co2:cap"]
    assert system.policies.loc["co2:cap", ["limit", "basis", "slack_usd"]].tolist() == [
        2e6,
        "",
        200,
    ]
    assert system.resources["co2:cap"].tolist() == [1]
    assert "co2:1" not in {*system.resources, *system.zones}


def test_a_price_keeps_the_caps_unless_they_are_dropped():
    priced = shape(capped(), co2={"price_usd_per_t": 50})
    assert (priced.options.co2_usd_per_t, priced.policy_names("co2")) == (50, ["co2:1"])
    assert shape(capped(), co2={"cap_mt": "none"}).policy_names("co2") == []


def test_slack_alone_prices_the_systems_own_caps():
    assert shape(capped(), co2={"slack_usd_per_t": 7}).policies.slack_usd["co2:1"] == 7
    with pytest.raises(InputError, match=r"^co2.slack_usd_per_t: "):
        shape(three_zones(), co2={"slack_usd_per_t": 7})


def test_policy_families_and_switches():
    system = shape(capped(), policies={"energy_share": False}, virtual_discharge=False)
    assert list(system.policies.index) == ["co2:1", "reserve:A"]
    assert (system.options.virtual_discharge, system.options.linking) == (False, "paper")
    with pytest.raises(InputError, match=r"^commitment: "):
        shape(capped(), commitment=True)
