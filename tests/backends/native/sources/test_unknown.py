"""What we do not understand is refused by name, and each refusal's way out works."""

import re

import pytest

from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.errors import InputError
from tests.backends.native.sources.compare import assert_same


def way_out(found):
    """The one name that the refusal offers, for the command line and for a grid."""
    (problem,) = found
    (name,) = re.findall(r"`--ignore (\w+)`", problem)
    assert f"`ignore: [{name}]`" in problem
    return name


@pytest.mark.parametrize(
    ("table", "name"),
    [
        ("resources/Tidal_lagoon", "Tidal_lagoon"),
        ("resources/Allam_Cycle_LOX", "allam_cycle"),
        ("resources/Thermal (old), 2", "Thermal_old_2"),
        ("resources/Storage (1)", "Storage_1"),
        ("resources/policy_assignments/Resource_inertia", "Resource_inertia"),
        ("resources/Resource_energy_share_requirement", "Resource_energy_share_requirement"),
        ("policies/Inertia", "Inertia"),
        ("system/Netwrk", "Netwrk"),
    ],
)
def test_a_table_that_is_not_read(control, load, problems, table, name):
    found = problems(control.add_table(table, Resource=["lagoon"], Zone=[1]))
    assert f"{table}.csv" in found[0] and way_out(found) == name
    system = load(control, ignore=[name])
    assert list(system.resources.index) == ["gas"]
    assert system.notes[0].startswith("Running without")


def test_the_resources_of_an_ignored_table_may_have_credits(case, load):
    case.add_table("resources/Tidal", Resource=["lagoon"])
    case.set("Resource_energy_share_requirement", 2, Resource="lagoon", ESR_1=1)
    assert "lagoon" not in load(case, ignore=["tidal.csv"]).resources.index


def test_tables_that_are_known_or_outside_the_guarded_folders(control, load):
    for table in (
        "resources/Resource_multistage_data",
        "CO2_cap",
        "Hydrogen_demand",
        "system/plan",
    ):
        control.add_table(table, x=[1])
    assert load(control).notes == ("Not read, in system: plan.csv",)


@pytest.mark.parametrize(
    ("setting", "value", "name"),
    [
        ("FlexibleCCS", 1, "FlexibleCCS"),
        ("DiscreteInvestments", 1, "DiscreteInvestments"),
        ("IntegerInvestments", "true", "IntegerInvestments"),
        ("Risk", "cvar", "Risk"),
        ("Years", "[1, 2]", "Years"),
        ("UComit", 2, "UComit"),
        ("StorageLoses", 0, "StorageLoses"),
    ],
)
def test_a_setting_that_may_change_the_model(control, load, problems, setting, value, name):
    assert way_out(problems(control.switch(**{setting: value}))) == name
    assert load(control, ignore=[name]).notes == (f"Running without {name}: it has no effect",)


def test_a_reserve_margin_of_another_form(case, load, problems):
    expected = load(case)
    assert way_out(problems(case.switch(CapacityReserveMargin=2))) == "annual_reserve_margin"
    assert_same(load(case, ignore=["annual_reserve_margin"]), expected)


def test_settings_that_cannot_change_the_model(control, load):
    control.switch(FlexibleCCS=0, Robust="false", UComit=0, WriteDuals=1)
    control.switch(ModelingToGenerateAlternativesParallel=1)
    control.switch(Benders=1, AdvancedScaling=1, EnableJuMPDirectMode="true")
    assert len(load(control, ignore=["FlexibleCCS"]).notes) == 5


@pytest.mark.parametrize("flag", ["TIDAL", "Tidal"])
def test_an_unknown_kind_flag(control, load, problems, flag):
    expected = load(control, "0.3")
    control.add("Must_run", "lagoon", 10, **{flag: 1})
    control.edit_flat = lambda plants: plants.assign(MUST_RUN=0)
    assert way_out(problems(control, "0.3")) == flag
    assert list(load(control, "0.3", ignore=[flag]).resources.index) == list(
        expected.resources.index
    )


@pytest.mark.parametrize("layout", ["0.3", "0.4"])
def test_an_unknown_flag_on_a_known_kind(control, load, problems, layout):
    expected = load(control.set("Thermal", 0, MGA=1, RPS_1=1, R_ID=1, DAC=0, Commit=1), layout)
    assert way_out(problems(control.set("Thermal", 0, FLECCS=1), layout)) == "FLECCS"
    assert_same(load(control, layout, ignore=["FLECCS"]), expected)


def test_a_misspelt_column(control, load, problems):
    assert way_out(problems(control.set("Thermal", 0, Min_Powr=0.5))) == "Min_Powr"
    assert load(control, ignore=["Min_Powr"]).resources["min_power"].tolist() == [0]
    (problem,) = problems(control.set("Thermal", 0, Start_Cost_per_M=5), ignore=["Min_Powr"])
    assert "rename it to Start_Cost_per_MW" in problem and "--ignore" not in problem


def test_a_row_of_no_kind_does_not_get_unlimited_credit(control, cost, problems):
    control.switch(EnergyShareRequirement=1).add_table("Energy_share_requirement", ESR_1=[0.5])
    control.add_table("Energy_share_requirement_slack", PriceCap=[2])
    control.add("Must_run", "idle", 10, ESR_1=1).edit_flat = lambda plants: plants.assign(
        MUST_RUN=0
    )
    assert way_out(problems(control, "0.3")) == "unlimited_credit"
    assert cost(control, "0.3", ignore=["unlimited_credit"]) == 876_000 * (10 + 0.5 * 2)


def test_linking_by_a_setting_alone(control, problems):
    assert way_out(problems(control.switch(LongDurationStorage=1), "0.3")) == "LongDurationStorage"


def test_a_name_that_matches_nothing_is_an_error(control, problems):
    control.add_table("resources/Tidal_lagoon", Resource=["lagoon"])
    found = problems(control, ignore=["Tidal_lagoon", "Tidal_lagon", "UCommit"])
    assert len(found) == 2 and "did you mean 'Tidal_lagoon'" in found[0]


def test_the_allam_cycle(shared):
    with pytest.raises(InputError, match="--ignore allam_cycle"):
        load_system(shared / "data/genx/allam_cycle")
