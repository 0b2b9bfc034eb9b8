"""Each case is small enough to work on paper. A day stands for the year."""

from dataclasses import replace

import pytest

from ldes_sweep.backends.native.sources.load import load_system
from tests.backends.native.model.helpers import ldes, solved
from tests.systems import make_system

GAS = {"kind": "thermal", "existing_mw": 150, "variable_usd_per_mwh": 10}
STORE = {"kind": "storage", "existing_mw": 50, "existing_mwh": 50}
STORE |= {"charge_efficiency": 0.5, "discharge_efficiency": 0.5}
FLAT = [100] * 24
PEAKY = [100] * 23 + [200]


def warnings(demand, resources, solver="highs", **more):
    system = make_system({"A": demand}, resources, **{"weights": [365], **more})
    return list(solved(system, solver).tables["warnings"].itertuples(index=False))


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_a_store_that_burns_the_surplus_of_a_must_run_plant(solver):
    plants = {"gas": GAS, "mill": {"kind": "must_run", "existing_mw": 110}, "store": STORE}
    (warning,) = warnings(FLAT, plants, solver)
    assert warning[:2] == ("burning_store", "store")
    assert "store loses 87,600 MWh a year" in warning.message


def test_waste_that_is_only_a_tie_with_curtailment_is_not_warned_of():
    plants = {"gas": GAS, "wind": {"kind": "vre", "existing_mw": 110}, "store": STORE}
    assert warnings(FLAT, plants, "auto") == []


@pytest.mark.parametrize(
    ("policy", "row", "plant", "zone", "words"),
    [
        ("min_cap:1", {"limit": 200}, 1, 0, "minimum capacity 1 is 50 MW short"),
        ("max_cap:1", {"limit": 120}, 1, 0, "is exceeded by 30 MW"),
        ("share:1", {}, 0.2, 0.3, "is 87,600 MWh a year short"),
        ("co2:1", {"limit": 376_000}, 1, 0, "is exceeded by 500,000 t a year"),
        ("reserve:1", {}, 1, 0.6, "is up to 10 MW short, in 8,760 hours a year"),
    ],
)
def test_a_policy_met_by_paying_its_slack(policy, row, plant, zone, words):
    gas = GAS | {
        policy: plant,
        "fuel": "gas",
        "heat_rate_mmbtu_per_mwh": 10,
        "co2_t_per_mmbtu": 0.1,
    }
    given = {"policies": {policy: row | {"slack_usd": 100}}, "zones": {"A": {policy: zone}}}
    (warning,) = warnings(FLAT, {"gas": gas}, "auto", fuels={"gas": 0}, **given)
    assert warning[:2] == ("unmet_policy", policy)
    assert words in warning.message and "its cap of 100 $/" in warning.message


def test_a_policy_that_binds_and_is_met_is_not_warned_of():
    gas = GAS | {"min_cap:1": 1, "new_build": True, "invest_usd_per_mw_yr": 999}
    policies = {"min_cap:1": {"limit": 200, "slack_usd": 1000}}
    assert warnings(FLAT, {"gas": gas}, "auto", policies=policies) == []


def test_unserved_energy_that_sets_the_value():
    (warning,) = warnings(PEAKY, {"gas": GAS, "LDES": ldes(10)}, forced_mw={"all": 10})
    assert warning.kind == "unserved_energy"
    assert "14,600 MWh a year" in warning.message and "in 365 hours" in warning.message
    assert "earns 100% of its value" in warning.message


@pytest.mark.parametrize("can_build", [True, False])
def test_a_rare_shortage_sets_the_value_only_if_no_plant_does(can_build):
    """With 2 hours at 260 MW and 8 at 200, a peaker at 50 $/kW-yr is built for the 8 alone."""
    peaker = GAS | {"existing_mw": 0, "new_build": True, "invest_usd_per_mw_yr": 50_000}
    plants = {"gas": GAS, "peaker": peaker | {"max_mw": 1e4 if can_build else 20}, "LDES": ldes(10)}
    demand = [[100, 100], [100, 200], [100, 260]]
    given = {"weights": [4370, 8, 2], "forced_mw": {"all": 10}, "linking": "none"}
    found = warnings(demand, plants, **given)
    assert [warning.kind for warning in found] == ["unserved_energy"] * (not can_build)


@pytest.mark.parametrize("linking", ["paper", "bounded"])
def test_a_level_outside_its_limits(linking):
    """The first period fills the store and then lets out half, and comes twice in a row."""
    plants = {"gas": GAS, "wind": {"kind": "vre", "existing_mw": 200, "profile": "wind"}}
    plants["LDES"] = ldes(1)
    year = {"sequence": [0, 0, 1], "origins": [0, 2], "weights": [2920, 1460]}
    given = {"profiles": {"wind": [[1, 0], [0, 0]]}, "forced_mw": {"all": 10}, "linking": linking}
    plants["dear"] = GAS | {"variable_usd_per_mwh": 1000}
    found = warnings([[100, 155], [155, 155]], plants, **year, **given)
    assert [d[:2] for d in found] == [("level_outside_limits", "LDES")] * (linking == "paper")


@pytest.mark.parametrize("counted", [True, False])
def test_three_zones_burns_energy_only_while_its_cap_counts_losses_as_demand(shared, counted):
    system = load_system(shared / "data/genx/three_zones")
    system = replace(system, options=replace(system.options, losses_in_co2_rate=counted))
    assert list(solved(system).tables["warnings"]["kind"]) == ["burning_store"] * counted
