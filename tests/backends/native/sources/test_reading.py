"""What a sound GenX case means."""

import shutil
from math import inf

import pandas as pd
import pytest

from ldes_sweep.backends.native.sources.load import input_files, load_system
from ldes_sweep.backends.native.system.data import Options
from ldes_sweep.errors import InputError
from tests.backends.native.sources.compare import assert_same
from tests.genx_case import GenxCase


def has(row, **expected):
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_resources(case, load):
    plants = load(case).resources
    assert list(plants["kind"]) == ["hydro", "thermal", "vre", "vre", "storage", "flex", "must_run"]
    gas, battery = plants.loc["N_gas"], plants.loc["N_battery"]
    has(gas, zone="N", technology="gas", fuel="gas", co2_t_per_mmbtu=0.053, committed=True)
    has(gas, heat_rate_mmbtu_per_mwh=7.5, ramp_up=0.5, ramp_down=0.75, max_mw=inf, profile="")
    has(battery, linked=True, charge_efficiency=0.9, discharge_efficiency=0.8, max_duration_h=10)
    has(battery, invest_usd_per_mwh_yr=15000, self_discharge_per_h=0.001, fuel="")
    has(plants.loc["N_wind"], weather="wind", profile="N_wind", max_mw=4000.5)
    has(plants.loc["S_solar"], weather="solar", zone="S")
    has(plants.loc["N_hydro"], reservoir_h=12.5, existing_mw=200, new_build=False, can_retire=False)
    has(plants.loc["S_cars"], discharge_efficiency=0.95, max_delay_h=2, max_advance_h=1)


def test_series_and_periods(case, load):
    system = load(case)
    assert system.demand.sel(zone="N").values.tolist() == [
        [1000, 1100, 1200, 1300],
        [1400, 1000, 1100, 1200],
    ]
    assert system.fuel_prices.sel(fuel="gas", period=1).values.tolist() == [4, 4.5, 4, 4.5]
    assert system.profiles.sel(profile="S_solar", period=0).values.tolist() == [0, 0.5, 0.75, 0.25]
    assert system.segments.values.tolist() == [[9000, 1], [2250, 0.05]]
    assert system.timeline.weights.tolist() == [1460, 730]
    assert system.timeline.sequence.tolist() == [0, 1, 0]
    assert system.timeline.origins.tolist() == [0, 1]


def test_policies_and_lines(case, load):
    system = load(case)
    assert system.policies[["limit", "basis", "slack_usd"]].T.to_dict("list") == {
        "reserve:CapRes_1": [0, "", inf],
        "co2:CO2_Cap_1": [1.5e6, "", 200.5],
        "share:ESR_1": [0, "", inf],
        "min_cap:MinCapReq_1": [100.5, "", inf],
        "max_cap:MaxCapReq_1": [3000, "", 50000],
    }
    assert system.zones.values.tolist() == [["all", 0.15, 0, 0.3], ["all", 0, 0, 0.2]]
    credits = system.resources[system.policies.index]
    assert credits.loc["N_gas"].tolist() == [0.95, 1, 0, 0, 1]
    assert credits.loc["S_solar"].tolist() == [0, 0, 0.5, 1, 0]
    assert system.lines.loc["N_to_S"].drop(["mw_per_rad", "max_angle_rad"]).tolist() == [
        "N",
        "S",
        300,
        1500,
        12000,
        0.02,
        0.95,
    ]


def test_the_layouts_agree_but_for_their_default_linking(case, load):
    new, old = load(case), load(case, "0.3")
    assert_same(new, old)
    assert (new.options.linking, old.options.linking) == ("bounded", "paper")
    assert "GenX 0.3.7" in old.notes[0]
    assert new.notes == ()


@pytest.mark.parametrize(("switch", "basis"), [(2, "demand"), (3, "generation")])
def test_rate_caps_count_only_their_zones(case, load, switch, basis):
    case.settings["CO2Cap"] = switch
    system = load(case)
    has(system.policies.loc["co2:CO2_Cap_1"], basis=basis, limit=0)
    assert system.zones["co2:CO2_Cap_1"].tolist() == [0.1, 0]


def test_settings(case, load):
    case.settings = {"UCommit": 2, "LDSAdditionalConstraints": 0, "StorageVirtualDischarge": 0}
    case.settings |= {
        "VirtualChargeDischargeCost": 2.5,
        "StorageLosses": 0,
        "IncludeLossesInESR": 1,
    }
    system = load(case)
    assert system.options == Options(True, "paper", False, 2.5, 0, False, True)
    assert system.policies.empty
    assert system.lines["max_new_mw"].tolist() == [0]


def test_capacity_limits(case, load):
    case.set("Thermal", 0, Existing_Cap_MW=70, Max_Cap_MW=0, Min_Cap_MW=-1)
    case.set("Storage", 0, Max_Cap_MW=0, Existing_Cap_MW=5, Model=2, Max_Charge_Cap_MW=9)
    plants = load(case).resources
    has(plants.loc["N_gas"], max_mw=70, min_mw=0, new_build=False, can_retire=True)
    has(plants.loc["N_battery"], max_mw=5, max_mwh=inf, max_charge_mw=9, asymmetric=True)
    assert plants.loc["N_battery", "new_build"]


def test_tags_in_a_resource_file_count_as_genx_counts_them(case, load):
    case.set("Hydro", 0, ESR_1=0.75, MinCapTag_1=1, CapRes_1=0.5, max_cap_1=3)
    case.set("Vre", "N_wind", ESR_1=0.1)  # the assignment file overrides this
    system = load(case)
    assert system.resources.loc["N_hydro", system.policies.index].tolist() == [0, 1, 0.75, 0, 1]
    assert system.resources.loc["N_wind", "share:ESR_1"] == 1


def test_bins_take_the_terms_of_their_lead(case, load):
    case.set("Vre", "N_wind", Num_VRE_Bins=2, Var_OM_Cost_per_MWh=3)
    case.set("Vre", "S_solar", Num_VRE_Bins=0)
    follower = load(case).resources.loc["S_solar"]
    has(follower, zone="N", variable_usd_per_mwh=3, invest_usd_per_mw_yr=60000, profile="S_solar")
    assert follower[["share:ESR_1", "reserve:CapRes_1"]].tolist() == [1, 0]


def test_a_site_is_split_into_parts(case, load):
    case.add_site(Existing_Cap_MWh=40, Max_Cap_Wind_MW=0, Inverter_Ratio_Solar=1.3, LDS_VRE_STOR=1)
    case.set("Vre_stor", 0, Derating_Factor_1=0.7, ESR_VreStor_1=1, Min_Cap_Solar_1=1)
    case.set("Vre_stor", 0, Max_Cap_Stor_1=1, Max_Cap_1=1, Var_OM_Cost_per_MWh_Charge_DC=0.2)
    system = load(case)
    parts = system.resources[system.resources["site"] == "S_site"]
    assert list(parts["kind"]) == ["connection", "inverter", "vre", "vre", "storage"]
    assert list(parts["invest_usd_per_mw_yr"]) == [9000, 7000, 40000, 90000, 0]
    assert list(parts["inverter_efficiency"]) == [1, 1, 0.96, 1, 0.96]
    assert list(parts["behind_inverter"]) == [False, False, True, False, True]
    assert list(parts["reserve:CapRes_1"]) == [0, 0, 0.7, 0.7, 0.7]
    assert list(parts["share:ESR_1"]) == [0, 0, 1, 1, 0]
    assert list(parts["min_cap:MinCapReq_1"]) == [0, 0, 0.96, 0, 0]
    assert list(parts["max_cap:MaxCapReq_1"]) == [1, 0, 0, 0, 1]
    has(parts.loc["S_site_solar"], site_ratio=1.3, weather="solar", technology="site_solar")
    has(parts.loc["S_site_wind"], max_mw=0, profile="S_site_wind")
    store = parts.loc["S_site_storage"]
    has(store, existing_mw=10, min_duration_h=4, max_duration_h=4, max_mw=inf, linked=True)
    has(store, charge_efficiency=0.9, discharge_efficiency=0.85, charge_usd_per_mwh=0.2)
    assert system.profiles.sel(profile="S_site_solar", period=0, hour=2) == 0.75


def test_a_site_with_ac_storage_and_wind_needs_no_inverter(case, load):
    case.add_site(SOLAR=0, STOR_DC_DISCHARGE=0, STOR_DC_CHARGE=0, STOR_AC_DISCHARGE=1)
    case.set("Vre_stor", 0, STOR_AC_CHARGE=1, Power_to_Energy_AC=0.5, Eff_Up_AC=0.7, Eff_Down_AC=1)
    parts = load(case).resources.query("site != ''")
    assert list(parts["kind"]) == ["connection", "vre", "storage"]
    has(parts.iloc[-1], behind_inverter=False, max_duration_h=2, charge_efficiency=0.7)


@pytest.mark.parametrize(
    ("total_h", "per_year_h"), [(8736, 8736), (8784, 8784), (26304, 8768), (12, 12)]
)
def test_costs_are_per_year(case, load, total_h, per_year_h):
    case.set("Demand_data", 0, Sub_Weights=total_h * 2 / 3)
    case.set("Demand_data", 1, Sub_Weights=total_h / 3)
    system = load(case)
    assert 4 * system.timeline.weights.sum() == pytest.approx(per_year_h)
    assert bool(system.notes) == (total_h in (26304, 12))


def test_one_zone_needs_no_network(case, load):
    case.settings = {"UCommit": 0}
    del case.tables["Network"], case.tables["Demand_data"]["Demand_MW_z2"]
    for name in ("Vre", "Flex_demand", "Must_run"):
        case.tables[name]["Zone"] = 1
    system = load(case)
    assert (list(system.zones.index), len(system.lines)) == (["z1"], 0)


def test_more_segments_than_hours(load):
    system = load(GenxCase(periods=1, hours=1).set("Demand_data", 0, Sub_Weights=8760))
    assert (system.demand.shape, len(system.segments)) == ((2, 1, 1), 2)


def test_zone_names_are_used_only_where_they_agree(case, load):
    case.tables["CO2_cap"][""] = ["North", "South"]
    assert list(load(case).zones.index) == ["z1", "z2"]
    case.tables["Vre"]["region"] = ["Up", "Down"]
    assert list(load(case).zones.index) == ["Up", "Down"]


def test_reduced_series_are_used_as_genx_uses_them(case, tmp_path):
    case.settings["TimeDomainReduction"] = 1
    folder = case.write(tmp_path / "case")
    assert "`periods`" in load_system(folder).notes[0]
    reduced = GenxCase(periods=3, hours=2).write(tmp_path / "other")
    shutil.copytree(reduced / "system", folder / "TDR_results")
    assert load_system(folder).demand.shape == (2, 3, 2)
    assert load_system(folder, chronological=True).demand.shape == (2, 2, 4)
    assert folder / "TDR_results/Period_map.csv" in input_files(folder)
    assert folder / "system/Period_map.csv" in input_files(folder, chronological=True)


def test_folders_named_in_the_settings(case, load, tmp_path):
    expected = load(case)
    case.settings |= {"SystemFolder": "data/2045", "ResourcePoliciesFolder": "tags"}
    folder = case.write(tmp_path / "moved")
    (folder / "data").mkdir()
    (folder / "system").rename(folder / "data/2045")
    (folder / "resources/policy_assignments").rename(folder / "resources/tags")
    assert_same(load_system(folder), expected)


def test_input_files_are_those_that_are_read(case, tmp_path):
    case.settings["CO2Cap"] = 0
    folder = case.write(tmp_path)
    unread = {path.name for path in set(folder.rglob("*.*")) - set(input_files(folder))}
    assert unread == {"CO2_cap.csv", "CO2_cap_slack.csv"}
    assert input_files("example:us26") == []


def test_one_stage_of_a_multi_stage_case(case, load, tmp_path):
    expected = load(case)
    case.settings["MultiStage"] = 1
    stage = case.write(tmp_path / "plan/inputs/inputs_p2")
    (stage / "settings").rename(tmp_path / "plan/settings")
    with pytest.raises(InputError, match="inputs_p2"):
        load_system(tmp_path / "plan", ["multi_stage"])
    assert_same(load_system(stage, ["multi_stage"]), expected)


@pytest.mark.parametrize(
    ("name", "shape", "policies"),
    [
        ("genx/three_zones", (3, 5, 24), 6),
        ("genx/zone_no_resources", (2, 5, 24), 2),
        ("genx/colocated_solar_wind", (3, 1, 24), 10),
        ("genx/new_england_policies", (3, 1, 8760), 10),
        ("genx/new_england_v03", (3, 1, 8760), 6),
        ("west_linked", (3, 10, 24), 1),
    ],
)
def test_published_cases(shared, name, shape, policies):
    system = load_system(shared / "data" / name)
    assert (system.demand.shape, len(system.policies)) == (shape, policies)
    assert system.timeline.weights.sum() * shape[2] == pytest.approx(8760)
    assert not pd.isna(system.resources.drop(columns=["fuel_mix", "fuel_curve"])).any(axis=None)
