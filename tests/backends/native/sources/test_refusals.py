"""Impossible data, and features that are not modelled."""

import pandas as pd
import pytest

from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.errors import InputError
from tests.backends.native.sources.compare import assert_same

BAD_CELLS = [
    ("Demand_data", 2, "Demand_MW_z2", None, "is empty"),
    ("Demand_data", 3, "Demand_MW_z1", "#N/A", "not a number"),
    ("Demand_data", 4, "Demand_MW_z1", "inf", "infinite"),
    ("Demand_data", 1, "Max_Demand_Curtailment", 5, "fraction"),
    ("Fuels_data", 0, "gas", 53, "per MMBtu"),
    ("Fuels_data", 5, "gas", "NaN", "not a number"),
    ("Generators_variability", 1, "N_wind", 35, "from 0 to 1"),
    ("Generators_variability", 2, "S_solar", -0.1, "from 0 to 1"),
    ("Period_map", 2, "Rep_Period_Index", 3, "from 1 to 2"),
    ("Period_map", 2, "Period_Index", 1, "out of order"),
    ("Network", 0, "End_Zone", 3, "from 1 to 2"),
    ("Network", 0, "End_Zone", 1, "start too"),
    ("Network", 0, "Line_Loss_Percentage", 2, "fraction"),
    ("Thermal", 0, "Zone", 7, "from 1 to 2"),
    ("Thermal", 0, "Fuel", "gass", "did you mean 'gas'"),
    ("Thermal", 0, "Fuel", None, "heat rate"),
    ("Thermal", 0, "Inv_Cost_per_MWyr", None, "is empty"),
    ("Thermal", 0, "Existing_Cap_MW", -5, "0 or more"),
    ("Storage", 0, "Eff_Up", 92, "at most 1"),
    ("Storage", 0, "Eff_Down", 0, "above 0"),
    ("Vre", 0, "Min_Cap_MW", 5000, "4000.5"),
    ("Vre", 0, "Num_VRE_Bins", 2, "follow it"),
    ("Hydro", 0, "Max_Cap_MW", 100, "cannot retire"),
    ("Must_run", 0, "Resource", "N_gas", "Thermal.csv"),
    ("Must_run", 0, "Resource", "Total", "row of totals"),
    ("Capacity_reserve_margin", 0, "CapRes_1", 15, "such as 0.15"),
    ("Energy_share_requirement", 0, "Network_zones", "z2", "in order"),
    ("CO2_cap_slack", 0, "PriceCap", -1, "0 or more"),
    ("Resource_capacity_reserve_margin", 1, "Resource", "N_wnd", "'N_wind'"),
    ("Resource_capacity_reserve_margin", 1, "Resource", "N_gas", "already"),
]


@pytest.mark.parametrize(("table", "row", "column", "value", "words"), BAD_CELLS)
def test_a_bad_cell_is_named_once(case, problems, table, row, column, value, words):
    (problem,) = problems(case.set(table, row, **{column: value}))
    assert f"{table}.csv: row {row + 2}, column {column}: " in problem
    assert words in problem


def test_all_problems_are_reported_at_once(case, problems):
    chosen = {table: (row, column, value) for table, row, column, value, _ in BAD_CELLS}
    for table, (row, column, value) in chosen.items():
        case.set(table, row, **{column: value})
    case.settings |= {"MultiStage": 1, "UComit": 2}
    del case.tables["Maximum_capacity_requirement"]
    found = "\n".join(problems(case))
    for table, (row, column, _) in chosen.items():
        assert f"{table}.csv: row {row + 2}, column {column}" in found
    for words in (
        "multi_stage",
        "rename it to UCommit",
        "Maximum_capacity_requirement.csv: is missing",
    ):
        assert words in found


def test_an_unreadable_file_does_not_hide_the_problems_of_others(case, tmp_path):
    folder = case.set("Storage", 0, Eff_Up=92).write(tmp_path)
    for name in ("system/Fuels_data", "resources/Vre", "policies/CO2_cap"):
        (folder / f"{name}.csv").write_bytes(b"PK\x03\x04")
    (folder / "system/Generators_variability.csv").unlink()
    with pytest.raises(InputError) as refusal:
        load_system(folder)
    assert len(refusal.value.problems) == 5
    assert "column Eff_Up" in str(refusal.value)


@pytest.mark.parametrize(
    ("table", "change", "words"),
    [
        ("Fuels_data", lambda t: t[:-1], "has 7 hours"),
        ("Fuels_data", lambda t: t[1:], "CO2 content"),
        ("Generators_variability", lambda t: t[:-2], "has 6 hours"),
        ("Demand_data", lambda t: t.drop(columns="Demand_MW_z2"), "no column Demand_MW_z2"),
        ("Demand_data", lambda t: t[:-1], "make 8 hours, but the table has 7"),
        ("Demand_data", lambda t: t.assign(Sub_Weights=1095), "8 weights for 2 periods"),
        ("Storage", lambda t: t.rename(columns={"Eff_Up": "Eff_Upp"}), "rename it to Eff_Up"),
        ("Storage", lambda t: t.assign(eff_up=0.5), "both named Eff_Up"),
        ("Storage", lambda t: t.drop(columns="Self_Disch"), "no column Self_Disch"),
        ("Generators_variability", lambda t: t[::-1], "put the rows in order"),
        ("Period_map", lambda t: t.assign(Rep_Period=[1, 2, 3]), "several rows claim"),
        (
            "CO2_cap",
            lambda t: t.iloc[[0, 1, 0]].assign(Network_zones=[1, 2, 3]),
            "beyond the case's 2",
        ),
        ("CO2_cap_slack", lambda t: t[:0], "0 prices"),
        ("Capacity_reserve_margin", lambda t: t.assign(CapRes_3=0), "no column CapRes_2"),
        ("Resource_energy_share_requirement", lambda t: t.assign(RPS_2=1), "RPS_2 is unknown"),
    ],
)
def test_a_bad_table(case, problems, table, change, words):
    case.tables[table] = change(case.tables[table])
    found = [problem for problem in problems(case) if words in problem]
    assert found and f"{table}.csv" in found[0]


def test_linked_stores_need_a_period_map(case, load, problems):
    del case.tables["Period_map"]
    assert "N_battery is linked" in problems(case)[0]
    assert load(case.set("Storage", 0, LDS=0)).timeline.sequence is None


def test_a_resource_of_no_kind_or_two(case, problems):
    case.set("Thermal", 0, VRE=1)
    assert "2 of these are set" in problems(case, "0.3")[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("CO2Cap: 4", ":1: CO2Cap is 4; give 0, 1, 2 or 3"),
        ("Solver: HiGHS\nucommit: 2", ":2: GenX has no setting ucommit"),
        ("CO2Cap: [1]", "not a number"),
        ("CO2Cap: 1\nCO2Cap: 0", "duplicate key"),
        ("# nothing", "is empty"),
        ("CO2Cap:1", "not a list of settings"),
        ("a: " + "[" * 5000, "too many brackets"),
        ("a:\n" + "- " * 5000, "not a list of settings"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_settings(case, tmp_path, text, words):
    (case.write(tmp_path) / "settings/genx_settings.yml").write_text(text)
    with pytest.raises(InputError) as refusal:
        load_system(tmp_path)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("feature", "setting", "value"),
    [
        ("integer_commitment", "UCommit", 1),
        ("multi_stage", "MultiStage", 1),
        ("piecewise_losses", "Trans_Loss_Segments", 4),
    ],
)
def test_a_setting_that_is_not_modelled(case, load, problems, feature, setting, value):
    case.settings[setting] = value
    (problem,) = problems(case)
    assert f"{setting} is {value}" in problem and f"ignore: [{feature}]" in problem
    system = load(case, ignore=[feature])
    assert system.notes[0].startswith("Running without")
    assert system.options.commitment == (feature == "integer_commitment")


@pytest.mark.parametrize(
    ("feature", "cells"),
    [
        ("maintenance", {"MAINT": 1}),
        ("fusion", {"Fusion": 1}),
    ],
)
def test_a_plant_feature_that_is_not_modelled(case, load, problems, feature, cells):
    case.settings["UCommit"] = 2
    plain = load(case)
    (problem,) = problems(case.set("Thermal", 0, **cells))
    assert "Thermal.csv: row 2" in problem and f"ignore: [{feature}]" in problem
    assert_same(load(case, ignore=[feature]), plain)


def test_features_of_commitment_are_not_refused_without_it(case, load):
    assert load(case.set("Thermal", 0, MAINT=1, PWFU_Heat_Rate_MMBTU_per_MWh_1=6)).notes == ()


def test_ignored_retrofits_and_electrolysers_are_left_out(case, load):
    case.set("Thermal", 0, Retrofit=1).add_site(ELEC=1)
    case.tables["Electrolyzer"] = pd.DataFrame({"Resource": ["N_h2"], "Zone": [1]})
    case.set("Resource_capacity_reserve_margin", 1, Resource="N_h2")
    names = load(case, ignore=["retrofits", "electrolysers"]).resources.index
    assert "N_gas" not in names and "N_h2" not in names and "S_site_solar" in names


@pytest.mark.parametrize(
    ("feature", "cells"),
    [
        ("asymmetric_site_storage", {"STOR_DC_CHARGE": 2, "STOR_DC_DISCHARGE": 2}),
        ("mixed_site_storage", {"STOR_AC_CHARGE": 1}),
    ],
)
def test_site_storage_that_is_not_modelled(case, load, problems, feature, cells):
    (problem,) = problems(case.add_site(**cells))
    assert f"ignore: [{feature}]" in problem
    assert "S_site_storage" not in load(case, ignore=[feature]).resources.index


@pytest.mark.parametrize(
    ("source", "ignore", "words"),
    [
        ("example:us27", [], "example:us26"),
        ("no/such/folder", [], "not a folder"),
        ("example:us26", ["dcopf"], "did you mean 'dc_opf'"),
    ],
)
def test_bad_arguments(source, ignore, words):
    with pytest.raises(InputError, match=words):
        load_system(source, ignore)
