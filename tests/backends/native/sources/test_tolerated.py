"""What GenX runs, we run, with a note where it looks like a slip. Costs are worked on paper."""

import shutil

import pandas as pd
import pytest

from ldes_sweep.backends.native.sources.load import load_system
from tests.backends.native.sources.compare import assert_same
from tests.genx_case import GenxCase

#: What one MW of the control case's gas costs in a year.
GAS = 87_600
CURVE = {
    "Fuel": "methane",
    "Cap_Size": 100,
    "PWFU_Fuel_Usage_Zero_Load_MMBTU_per_h": 100,
    "PWFU_Heat_Rate_MMBTU_per_MWh_1": 5,
    "PWFU_Load_Point_MW_1": 50,
    "PWFU_Heat_Rate_MMBTU_per_MWh_2": 7,
    "PWFU_Load_Point_MW_2": 100,
}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return load_system(GenxCase().write(tmp_path_factory.mktemp("sound")))


def periods(case, hours, *weights):
    case.set("Demand_data", 0, Rep_Periods=len(weights), Timesteps_per_Rep_Period=hours)
    for row, weight in enumerate(weights):
        case.set("Demand_data", row, Sub_Weights=weight)
    return case


@pytest.mark.parametrize("layout", ["0.3", "0.4"])
def test_control(control, cost, load, layout):
    assert cost(control, layout) == 8_760_000
    assert load(control, layout).notes == ()


def test_ignoring_a_fuel_curve_leaves_the_heat_rate_at_full_load(control, cost):
    control.switch(UCommit=2).add_fuel("methane", 4).set("Thermal", 0, **CURVE)
    assert cost(control, ignore=["piecewise_fuel"]) == 33_288_000
    control.set("Thermal", 0, Heat_Rate_MMBTU_per_MWh=10, PWFU_Load_Point_MW_1="unread")
    assert cost(control, ignore=["piecewise_fuel"]) == 876_000 * (10 + 40)


def test_a_fuel_curve_needs_commitment(control, cost):
    control.add_fuel("methane", 4).set("Thermal", 0, **CURVE)
    assert cost(control, noted="only for a committed plant") == 100 * GAS


def test_ignoring_piecewise_losses_leaves_the_loss_at_full_flow(control, load):
    control.switch(Trans_Loss_Segments=3).add_zone(0, Line_Voltage_kV=500, Line_Resistance_Ohms=10)
    assert load(control, ignore=["piecewise_losses"]).lines["loss"].tolist() == [0.04]
    control.set("Network", 0, Line_Loss_Percentage=0.01)
    assert load(control, ignore=["piecewise_losses"]).lines["loss"].tolist() == [0.01]


def test_operation_wrapping_off(cost):
    case = periods(GenxCase.control(8760), 4380, 6570, 2190).switch(OperationWrapping=0)
    case.tables["Demand_data"]["Demand_MW_z1"] = [150] * 4380 + [50] * 4380
    assert cost(case, "0.3", "a weight of 1") == 8_760_000


@pytest.mark.parametrize(
    ("layout", "wrapping", "weights"),
    [("0.3", 0, [1]), ("0.3", 1, [547.5, 182.5]), ("0.4", 0, [547.5, 182.5])],
)
def test_operation_wrapping_counts_only_where_genx_had_it(control, load, layout, wrapping, weights):
    periods(control, 12, 6570, 2190).switch(OperationWrapping=wrapping)
    assert load(control, layout).timeline.weights.tolist() == weights


@pytest.mark.parametrize("settings", [{}, {"OperationWrapping": 1, "TimeDomainReduction": 1}])
def test_a_year_with_left_over_periods(load, settings):
    case = periods(GenxCase.control(8760), 168, 168).switch(**settings)
    assert load(case, "0.3").timeline.weights.tolist() == [1]


@pytest.mark.parametrize(
    ("table", "column"),
    [("Thermal", "Var_OM_Cost_per_MWh"), ("Thermal", "Resource"), ("Demand_data", "Demand_MW_z1")],
)
def test_a_repeated_column(control, cost, table, column):
    frame = control.tables[table]
    control.tables[table] = pd.concat([frame, frame[[column]]], axis=1)
    assert cost(control, noted="and they agree") == 8_760_000


@pytest.mark.parametrize("flags", [{"MUST_RUN": 0}, {"MUST_RUN": 0, "HYDRO": 3}])
def test_a_resource_of_no_kind_costs_and_supplies_nothing(control, cost, flags):
    control.add("Must_run", "idle", 10, Fixed_OM_Cost_per_MWyr=100)
    control.edit_flat = lambda plants: plants.assign(**{k: [0, v] for k, v in flags.items()})
    assert cost(control, "0.3", "supplies nothing") == 8_761_000


def test_a_bin_that_no_row_leads_supplies_nothing(control, cost):
    control.add("Vre", "wind", 10, Fixed_OM_Cost_per_MWyr=100, Num_VRE_Bins=0)
    assert cost(control, noted="supplies nothing") == 8_761_000


@pytest.mark.parametrize(
    "rows",
    [
        {"Period_Index": [1, 2, 3], "Rep_Period": [1, 2, 3], "Rep_Period_Index": [1, 2, 3]},
        {"Period_Index": [1, 2, 3], "Rep_Period": [1, 2, 2], "Rep_Period_Index": [1, 2, 2]},
        {"week": [1, 2]},
    ],
)
def test_a_period_map_that_nothing_uses(control, cost, load, rows):
    periods(control, 12, 4380, 4380).add_table("Period_map", **rows)
    assert cost(control, noted="Period_map.csv is at fault") == 8_760_000
    assert load(control).timeline.sequence is None


def test_a_period_that_is_nowhere_itself_is_not_tied_to_the_year(case, load):
    case.tables["Period_map"]["Rep_Period"] = [1, 1, 1]
    system = load(case)
    assert system.timeline.sequence[system.timeline.origins].tolist() == [0, 0]
    assert "not tied" in system.notes[0]


def test_reduced_series_fall_back_on_the_map_beside_the_full_ones(case, tmp_path):
    folder = case.switch(TimeDomainReduction=1).write(tmp_path)
    shutil.copytree(folder / "system", folder / "TDR_results")
    (folder / "TDR_results/Period_map.csv").unlink()
    assert load_system(folder).timeline.sequence.tolist() == [0, 1, 0]


def test_no_loss_segments_means_no_losses(control, cost):
    control.switch(Trans_Loss_Segments=0).add_zone(50, Line_Loss_Percentage=0.1)
    control.tables["Demand_data"]["Demand_MW_z1"] = 50
    assert cost(control, noted="lose nothing") == 8_760_000


def test_loss_segments_do_not_matter_without_lines(control, cost):
    assert cost(control.switch(Trans_Loss_Segments=5)) == 8_760_000


def test_another_policys_column_counts_only_for_that_policy(control, cost):
    control.switch(MaxCapReq=1).add_table("Maximum_capacity_requirement", Max_MW=[50])
    control.add_table("Resource_maximum_capacity_requirement", Resource=["gas"], Min_Cap_1=[1])
    assert cost(control, noted="another policy's") == 8_760_000
    control.add_table("Minimum_capacity_requirement", Min_MW=[160], PriceCap=[7])
    assert cost(control.switch(MaxCapReq=0, MinCapReq=1)) == 8_760_000 + 10 * 7


def test_longer_variability(control, cost):
    control.add_table("Generators_variability", Time_Index=range(1, 31), gas=[1] * 24 + [0, ""] * 3)
    assert cost(control, noted="the first 24 are used") == 8_760_000


def test_availability_over_one(control, cost):
    control.add("Vre", "wind", 10).tables["Generators_variability"]["wind"] = 1.12
    assert cost(control, noted="is 1.12") == 7_778_880


@pytest.mark.parametrize("spare", ["old_dam", "wind_2"])
def test_a_missing_column_and_a_spare_one(control, cost, spare):
    control.add("Vre", "wind", 10).tables["Generators_variability"][spare] = 0.3
    assert cost(control, noted=f"its column {spare} is no resource's") == 7_884_000


@pytest.mark.parametrize(("total_h", "ignore"), [(6000, []), (6000, ["partial_year"]), (12000, [])])
def test_weights_that_are_no_whole_year(control, cost, total_h, ignore):
    periods(control, 24, total_h)
    assert cost(control, noted="a year's fixed costs", ignore=ignore) == total_h * 1000


def test_a_period_of_no_weight(control, cost):
    assert cost(periods(control, 12, 8760, 0), noted="Sub_Weights: is 0") == 8_760_000


def test_a_store_whose_durations_cross_is_not_built(control, load):
    limits = {"Min_Duration": 5, "Max_Duration": 4, "Self_Disch": 0, "Model": 1, "New_Build": 1}
    system = load(control.add("Storage", "store", 0, **limits))
    assert system.resources.loc["store", ["max_mw", "max_mwh"]].tolist() == [0, 0]
    assert "no capacity" in system.notes[0]


def test_limits_that_are_passed_only_by_rounding(control, cost):
    control.set("Thermal", 0, Existing_Cap_MW=150.0000001, Max_Cap_MW=150)
    control.add("Must_run", "waste", 10, Min_Cap_MW=10.0001)
    limits = {"Min_Duration": 1, "Max_Duration": 10, "Self_Disch": 0, "Model": 1}
    control.add("Storage", "store", 3.08e-5, Existing_Cap_MWh=0.00031, **limits)
    assert cost(control) == 90 * GAS


def test_a_zone_with_no_row_is_outside_the_policy(case, sound, load):
    for name in ("CO2_cap", "Capacity_reserve_margin"):
        case.tables[name] = case.tables[name][:1]
    assert_same(load(case), sound)


@pytest.mark.parametrize(
    ("table", "change", "words"),
    [
        ("Demand_data", lambda t: t.assign(Demand_MW_z3=1), "Demand_MW_z3 is left out"),
        ("Demand_data", lambda t: t.assign(Time_Index=[1, 2, 3, 4] * 2), "as they stand"),
        ("Generators_variability", lambda t: t.assign(Time_Index="noon"), None),
        ("Period_map", lambda t: t.assign(Period_Index=[0, 1, 2]), "own number"),
        ("Period_map", lambda t: t.assign(Rep_Period=[1, 2, 2]), "which is what counts"),
        ("Hydro", lambda t: t.assign(Inv_Cost_per_MWyr=""), "makes no use of it"),
        ("Hydro", lambda t: t.assign(Cap_Retire=1).drop(columns="Can_Retire"), "Can_Retire"),
        ("Resource_minimum_capacity_requirement", lambda t: t.iloc[[0, 0]], None),
    ],
)
def test_a_slip_that_changes_nothing(case, sound, load, table, change, words):
    case.tables[table] = change(case.tables[table])
    system = load(case)
    assert_same(system, sound)
    assert [words in note for note in system.notes] == [True] * bool(words)


@pytest.mark.parametrize(
    ("table", "column", "value", "ours", "read"),
    [
        ("Storage", "Eff_Up", 1.2, "charge_efficiency", 1.2),
        ("Thermal", "Up_Time", -1, "up_time_h", 0),
        ("Thermal", "Up_Time", "", "up_time_h", 0),
        ("Thermal", "Start_Cost_per_MW", -5, "start_usd_per_mw", -5),
        ("Thermal", "Model", "", "committed", False),
        ("Resource_capacity_reserve_margin", "Derating_Factor_1", 1.1, "reserve:CapRes_1", 1.1),
    ],
)
def test_an_unusual_cell_is_noted(case, load, table, column, value, ours, read):
    system = load(case.set(table, 0, **{column: value}))
    assert system.resources.loc[case.tables[table]["Resource"][0], ours] == read
    assert f"{table}.csv: row 2, column {column}" in system.notes[0]


def test_a_tag_of_the_old_layout_counts_only_if_it_is_one(case, load):
    case.set("Resource_minimum_capacity_requirement", 0, Min_Cap_1=2)
    tags = [load(case, v).resources["min_cap:MinCapReq_1"].sum() for v in ("0.3", "0.4")]
    assert tags == [0, 1]


def test_rows_of_demand_may_stop_short_and_a_setting_be_repeated(control, tmp_path):
    expected = load_system(folder := control.write(tmp_path))
    path = folder / "system/Demand_data.csv"
    path.write_text("\n".join(line.rstrip(",") for line in path.read_text().splitlines()))
    (folder / "settings/genx_settings.yml").write_text("UCommit: 0\nUCommit: 0 # again\n")
    assert_same(load_system(folder), expected)


@pytest.mark.parametrize("setting", ["ModelingToGenerateAlternatives", "MethodofMorris"])
def test_runs_that_follow_the_least_cost_one_are_left_out(control, load, setting):
    assert load(control.switch(**{setting: 1})).notes[0].startswith("Running without")


def test_a_users_own_case_with_a_stale_period_map(shared):
    assert load_system(shared / "data/genx/east_two_weeks").demand.shape == (6, 2, 168)


def test_flexible_demand_with_no_efficiency_shifts_nothing(control, cost):
    windows = {"Max_Flexible_Demand_Delay": 2, "Max_Flexible_Demand_Advance": 2}
    control.add("Flex_demand", "shift", 10, Flexible_Demand_Energy_Eff=0, **windows)
    assert cost(control, noted="shifts no demand") == 8_760_000
