"""The optional features, from a folder to a cost that is worked on paper."""

from math import pi

import pytest

from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.backends.native.system.data import Cofuel, FuelLine
from tests.backends.native.sources.compare import assert_same
from tests.backends.native.sources.test_tolerated import CURVE, GAS, periods
from tests.backends.native.sources.test_unknown import way_out

both_layouts = pytest.mark.parametrize("layout", ["0.3", "0.4"])
CELL = {"Hydrogen_MWh_Per_Tonne": 50, "Hydrogen_Price_Per_Tonne": 0}
MIX = {
    "Multi_Fuels": 1,
    "Num_Fuels": 2,
    "Fuel1": "methane",
    "Heat_Rate1_MMBTU_per_MWh": 8,
    "Fuel2": "hydrogen",
    "Heat_Rate2_MMBTU_per_MWh": 8,
    "Fuel2_Min_Cofire_Level": 0.25,
}


def reserves(case, **cells):
    needs = {"Reg_Req_Percent_Demand": 0.1, "Rsv_Req_Percent_Demand": 0.6}
    needs |= {"Reg_Req_Percent_VRE": 0, "Rsv_Req_Percent_VRE": 0}
    needs |= {"Unmet_Rsv_Penalty_Dollar_per_MW": 3, "Static_Contingency_MW": 5} | cells
    case.add_table("Operational_reserves", **{name: [cell] for name, cell in needs.items()})
    return case.switch(OperationalReserves=1).set("Thermal", 0, Reg_Max=1, Rsv_Max=1)


@both_layouts
def test_a_fuel_curve(control, load, cost, layout):
    control.switch(UCommit=2).add_fuel("methane", 4).set("Thermal", 0, **CURVE)
    curve = load(control, layout).resources.loc["gas", "fuel_curve"]
    assert curve == (FuelLine(5, 1), FuelLine(7, 0))
    assert cost(control, layout) == 33_288_000
    control.set("Thermal", 0, PWFU_Fuel_Usage_Zero_Load_MMBTU_per_h=40)
    # Two thirds of each unit's load: 1.5 units at 40 + 5 · 50 + 7 · 50 / 3 MMBtu an hour.
    assert cost(control, layout) == 8760 * (1000 + 4 * 610)


@both_layouts
def test_several_fuels(control, load, cost, layout):
    control.add_fuel("methane", 4, 0.05).add_fuel("hydrogen", 12).set("Thermal", 0, **MIX)
    mix = load(control, layout).resources.loc["gas", "fuel_mix"]
    assert mix == (Cofuel("methane", 8, 0.05), Cofuel("hydrogen", 8, 0, min_share=0.25))
    assert cost(control, layout) == 876_000 * (10 + 8 * 6)
    assert cost(control, layout, ignore=["multi_fuel"]) == 876_000 * (10 + 8 * 4)


def test_a_plant_has_a_curve_or_a_mix(control, problems):
    control.switch(UCommit=2).add_fuel("methane", 4).add_fuel("hydrogen", 12)
    assert way_out(problems(control.set("Thermal", 0, **MIX, **CURVE))) == "piecewise_fuel"


@both_layouts
def test_an_electrolyser_that_must_run(control, cost, layout):
    control.add("Electrolyzer", "cell", 10, Min_Power=1, Var_OM_Cost_per_MWh=99, **CELL)
    assert cost(control, layout, "pays none") == 9_636_000
    assert cost(control, layout, ignore=["electrolysers"]) == 8_760_000


def test_an_electrolysers_own_minimum_holds_only_in_the_old_layout(control, cost):
    control.add("Electrolyzer", "cell", 10, Electrolyzer_Min_kt=1, **CELL)
    assert cost(control, "0.3") == 100 * GAS + 1000 * 50 * 10
    assert cost(control, "0.4", "no effect since GenX 0.4.1") == 100 * GAS


@pytest.mark.parametrize(("scale", "usd_per_t"), [(0, 2), (1, 500)])
def test_hydrogen_demand_and_its_price_under_scaling(control, cost, problems, scale, usd_per_t):
    control.switch(HydrogenMinimumProduction=1, ParameterScale=scale)
    control.add_table("Hydrogen_demand", Hydrogen_Demand_kt=[1], PriceCap=[2])
    control.add_table("Resource_hydrogen_demand", Resource=["cell"], H2_Demand_1=[1])
    assert cost(control.add("Electrolyzer", "cell", 10, **CELL)) == 100 * GAS + 1000 * usd_per_t
    assert way_out(problems(control, ignore=["electrolysers"])) == "hydrogen_demand"


def test_an_electrolyser_on_a_site_runs_on_the_sites_own_power(control, cost, problems):
    site = {f"STOR_{side}_{way}": 0 for side in ("DC", "AC") for way in ("CHARGE", "DISCHARGE")}
    site |= {
        "SOLAR": 0,
        "WIND": 1,
        "ELEC": 1,
        "Existing_Cap_Wind_MW": 30,
        "Existing_Cap_Elec_MW": 20,
    }
    site |= {"Hydrogen_MWh_Per_Tonne_Elec": 50, "Hydrogen_Price_Per_Tonne_Elec": 1000}
    control.add("Vre_stor", "farm", 30, **site)
    control.add_table("Vre_and_stor_wind_variability", Time_Index=range(1, 25), farm=[0.5] * 24)
    assert cost(control) == 100 * GAS - 8760 * 15 * 20
    assert way_out(problems(control.switch(ParameterScale=1))) == "electrolysers"


def selling_hydrogen(case):
    """Hydrogen is worth 20 USD/MWh, so the cell would run on gas. There are 4 MW of wind."""
    case.add("Electrolyzer", "cell", 10, **CELL | {"Hydrogen_Price_Per_Tonne": 1000})
    return case.add("Vre", "wind", 4)


@both_layouts
def test_matching_within_a_zone(control, cost, layout):
    selling_hydrogen(control).switch(HydrogenHourlyMatching=1)
    if layout == "0.3":
        control.set("Vre", 0, Qualified_Hydrogen_Supply=1)
    else:
        control.add_table("Resource_hourly_matching", Resource=["wind"], Qualified_Supply=[1])
    assert cost(control, layout) == 96 * GAS - 4 * GAS
    assert cost(control, layout, ignore=["hourly_matching"]) == 96 * GAS - 10 * GAS
    control.switch(HydrogenHourlyMatching=0, HourlyMatching=1)
    assert cost(control, layout, "is not matched") == 96 * GAS - 10 * GAS


def test_matching_a_demand_of_its_own(control, cost):
    selling_hydrogen(control).switch(HourlyMatchingRequirement=1)
    file = "Hourly_matching_requirement"
    control.add_table(f"Resource_{file.lower()}", Resource=["wind", "cell"], HM_1=[1, 1])
    control.add_table(file, Time_Index=range(25), HM_1=[1] + [2, 0] * 12)
    assert cost(control) == 96 * GAS - 3 * GAS
    control.add_table(f"{file}_zonal", Network_zones=["z1"], HM_1=[0.01])
    assert cost(control) == 96 * GAS - 2 * GAS
    assert cost(control.set(file, 0, HM_1=0.75)) == 96 * GAS - 2.5 * GAS
    control.add_table(f"{file}_slack", PriceCap=[4])
    assert cost(control) == 96 * GAS - 10 * GAS + 7.5 * 8760 * 4


def test_a_retrofit_takes_from_its_own_group(control, cost, problems):
    control.set("Thermal", 0, Retrofit_Id=1, region="N")
    old = {"Model": 1, "Var_OM_Cost_per_MWh": 50, "Can_Retire": 1, "Can_Retrofit": 1}
    new = {"Model": 1, "New_Build": 1, "Retrofit": 1, "Retrofit_Efficiency": 0.5}
    control.add("Thermal", "coal", 40, Retrofit_Id=1, region="N", **old)
    control.add("Thermal", "oil", 40, Retrofit_Id=1, region="S", **old)
    control.add("Thermal", "clean", 0, Retrofit_Id=1, region="N", Inv_Cost_per_MWyr=100, **new)
    assert cost(control) == 80 * GAS + 20 * 100
    assert cost(control, ignore=["retrofits"]) == 100 * GAS
    control.set("Thermal", "clean", Retrofit_Id=2)
    assert cost(control, noted="like any new plant") == 100 * 100
    assert "Can_Retire must be 1" in problems(control.set("Thermal", "coal", Can_Retire=0))[0]


def test_a_retrofit_of_the_old_layout_names_its_sources(control, cost, problems):
    for name in ("coal", "oil"):
        control.add("Thermal", name, 40, Model=1, Var_OM_Cost_per_MWh=50, Can_Retire=1)
    new = {"Model": 1, "New_Build": 1, "RETRO": 1, "Num_RETRO_Sources": 2}
    new |= {"Retro1_Source": "coal", "Retro1_Efficiency": 0.5, "Retro1_Inv_Cost_per_MWyr": 100}
    new |= {"Retro2_Source": "oil", "Retro2_Efficiency": 0.25, "Retro2_Inv_Cost_per_MWyr": 300}
    control.add("Thermal", "clean", 0, Inv_Cost_per_MWyr=1e6, **new)
    assert cost(control, "0.3") == 70 * GAS + 20 * 100 + 10 * 300
    control.set("Thermal", "clean", Max_Cap_MW=25)
    assert cost(control, "0.3") == 75 * GAS + 20 * 100 + 5 * 300
    assert (
        way_out(problems(control.set("Thermal", "clean", Existing_Cap_MW=1), "0.3")) == "retrofits"
    )


@pytest.mark.parametrize(
    ("layout", "angle"), [("0.4", {"Angle_Limit_Rad": pi / 6}), ("0.3", {"Angle_Limit_Deg": 30})]
)
def test_power_flow_limits_a_line_by_its_angle(control, cost, layout, angle):
    line = {"Line_Voltage_kV": 30, "Line_Reactance_Ohms": 15} | angle
    line |= {"Line_Max_Reinforcement_MW": 99, "Line_Reinforcement_Cost_per_MWyr": 0}
    control.switch(DC_OPF=1, NetworkExpansion=1).add_zone(50, **line)
    flow = 60 * pi / 6
    assert cost(control, layout, "no line") == (100 + flow) * GAS + (50 - flow) * 8760 * 1000
    assert cost(control, layout, ignore=["dc_opf"]) == 150 * GAS


@both_layouts
def test_reserves(control, load, cost, layout):
    plain = load(control, layout)
    # 50 MW are spare: 10 regulate, and 20 of the 60 to spin are short. Commitment adds 5 more.
    assert cost(reserves(control), layout, "without commitment") == 100 * GAS + 20 * 8760 * 3
    assert_same(load(control, layout, ignore=["operational_reserves"]), plain)
    assert cost(control.switch(UCommit=2), layout) == 100 * GAS + 25 * 8760 * 3


def test_reserves_under_their_old_names(control, load):
    expected = load(reserves(control), "0.3")
    needs = control.tables.pop("Operational_reserves")
    control.tables["Reserves"] = needs.rename(columns=lambda name: name.replace("Demand", "Load"))
    control.settings = {"Reserves": 1}
    assert_same(load(control, "0.3"), expected)


@pytest.mark.parametrize("weights", [(4380, 4380), (8000, 760), (8000, 9520)])
def test_offers_are_paid_as_genx_pays_them(control, cost, weights):
    reserves(periods(control, 12, *weights), Rsv_Req_Percent_Demand=0.2, Reg_Req_Percent_VRE=0.5)
    control.add("Vre", "wind", 10).set("Thermal", 0, Reg_Cost=7, Rsv_Cost=2)
    years = sum(weights) / 8760
    assert cost(control, noted="no effect") == 90 * GAS + 24 * (10 * 2 + 20 * 7) / years


def test_a_service_that_nobody_offers_is_not_required(control, load):
    system = load(reserves(control).set("Thermal", 0, Reg_Max=0))
    assert list(system.policies.index) == ["operating:spinning"]


def test_offers_that_are_not_modelled_or_have_no_limit(case, load, problems):
    reserves(case).add_site(Reg_Max=0.5)
    assert way_out(problems(case)) == "site_reserves"
    case.set("Flex_demand", 0, Rsv_Max=0.5)
    assert way_out(problems(case, ignore=["site_reserves"])) == "unlimited_credit"
    plants = load(case, ignore=["site_reserves", "unlimited_credit"]).resources
    assert list(plants.query("regulation_share + spinning_share > 0").index) == ["N_gas"]


def test_genxs_case_with_reserves(shared):
    system = load_system(shared / "data/genx/operational_reserves")
    assert system.zones[system.policy_names("operating")].values.tolist() == [[0.01, 0.033]]
