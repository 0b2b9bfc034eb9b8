import numpy as np
import openpyxl
import pandas as pd
import pytest

from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.backends.native.transform.edits import apply_edit
from ldes_sweep.backends.native.transform.reserves import set_margin
from ldes_sweep.errors import InputError
from ldes_sweep.grid.scenario import Edit
from tests.backends.native.model.helpers import solved
from tests.backends.native.sources.compare import assert_same

#: What 1,000 USD/kW comes to each year, over 20 years at 5%, from a table of annuities.
REPAID = 80_242.587
OVERNIGHT = {"capex_usd_per_kw": 1000, "life_yr": 20, "discount_rate": 0.05}
TWO_ZONES = "north,south\n" + "0,100\n" * 24


def gas(**cells):
    return pd.DataFrame([{"resource": "gas", "kind": "thermal"} | cells])


def cost(system):
    return pytest.approx(solved(system, "highs").summary["objective_usd"], rel=1e-7)


def test_overnight_costs_and_fuel_on_paper(read):
    fuel = {"heat_rate_mmbtu_per_mwh": 10, "fuel_usd_per_mmbtu": 3, "co2_t_per_mmbtu": 0.05}
    system = read(resources=gas(**OVERNIGHT, **fuel))
    assert cost(system) == 100 * REPAID + 876_000 * 30
    assert system.warnings == () and list(system.zones.index) == ["town"]


def test_each_plant_has_its_own_fuel_price(read):
    header = "resource,kind,existing_mw,fuel,heat_rate_mmbtu_per_mwh,fuel_usd_per_mmbtu\n"
    system = read(resources=header + "a,thermal,60,gas,10,2\nb,thermal,60,gas,10,5\n")
    assert cost(system) == 8760 * (60 * 20 + 40 * 50)


def test_a_plants_own_reserve_credit(read):
    plants = pd.concat([gas(existing_mw=1, reserve_credit=0.5), gas(resource="new", existing_mw=1)])
    system = set_margin(read(resources=plants), 0.15)
    assert system.resources["reserve:margin"].tolist() == [0.5, 0.95]


def test_a_line_with_a_cost_may_be_built(read):
    plant = gas(zone="North", existing_mw=150, variable_usd_per_mwh=10)
    lines = "start,end,existing_mw,invest_usd_per_mw_yr\nnorth,south,40,20000\n"
    assert cost(read(demand=TWO_ZONES, resources=plant, lines=lines)) == 8_760_000 + 60 * 20_000


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (
            {"invest_usd_per_mw_yr": "$60,000.5"},
            {"new_build": True, "invest_usd_per_mw_yr": 60000.5},
        ),
        (OVERNIGHT | {"new_build": "No", "max_mw": "none"}, {"new_build": False, "max_mw": np.inf}),
        (OVERNIGHT | {"discount_rate": "5%"}, {"invest_usd_per_mw_yr": REPAID}),
        (OVERNIGHT | {"discount_rate": 0}, {"invest_usd_per_mw_yr": 50_000}),
        ({"total_fixed_usd_per_kw_yr": 70}, {"new_build": True, "invest_usd_per_mw_yr": 70_000}),
        ({"total_fixed_usd_per_kw_yr": 7, "existing_mw": 1}, {"fixed_usd_per_mw_yr": 7000}),
        ({"start_usd_per_mw": 50, "min_power": "NA"}, {"committed": True, "min_power": 0}),
        (
            {"kind": "Solar", "charge_efficiency": 0, "life_yr": 0},
            {"kind": "vre", "weather": "solar"},
        ),
        ({"unit_mw": 50, "forced_outage_rate": 0.1}, {"unit_mw": 50, "forced_outage_rate": 0.1}),
        (
            {"kind": "storage", "existing_mw": 5, "min_duration_h": 4, "max_duration_h": 4},
            {"existing_mwh": 20, "asymmetric": False},
        ),
        ({"kind": "storage", "invest_usd_per_charge_mw_yr": 9000}, {"asymmetric": True}),
    ],
)
def test_what_cells_and_blanks_mean(read, cells, expected):
    row = read(resources=gas(**cells)).resources.loc["gas"]
    assert row[list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"capex": 900}, "column capex is unknown; rename it to capex_usd_per_kw (in USD/kW)"),
        ({"existing_gw": 1}, "rename it to existing_mw (in MW)"),
        ({"kind": "termal"}, "row 2, column kind: 'termal' is not a kind of resource; did you"),
        ({"zone": "city"}, "'city' is not a column of demand"),
        ({"profile": "sun"}, "'sun' is not a column of profiles"),
        (OVERNIGHT | {"discount_rate": 5}, "is 5; give a fraction from 0 to 1, not a percentage"),
        ({"existing_mw": "50%"}, "is a percentage"),
        ({"capex_usd_per_kw": 900, "life_yr": 20}, "column discount_rate: is missing"),
        (OVERNIGHT | {"invest_usd_per_mw_yr": 9000}, "are the same cost"),
        ({"discharge_efficiency": 0.4}, "applies only to storage, hydro, flex"),
        ({"fuel_usd_per_mmbtu": 4}, "has no effect without heat_rate_mmbtu_per_mwh"),
        ({"kind": "storage", "existing_mw": 5}, "column existing_mwh: is missing"),
        ({"existing_mw": 5, "max_mw": 4}, "is above max_mw"),
        ({"kind": "storage", "charge_efficiency": 0}, "is 0; give a fraction above 0"),
        ({"new_build": "maybe"}, "give true or false"),
    ],
)
def test_cells_that_are_refused(refusal, cells, words):
    assert words in refusal(resources=gas(**cells))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"profiles": "gas\n" + "85\n" * 24}, "is 85; give a fraction of capacity"),
        ({"demand": "load (GW)\n1\n"}, "its name says GW; give MW"),
        ({"demand": "town\nn/a\n100\n"}, "row 2, column town: is 'n/a', and the row has no number"),
        ({"demand": "time,town\n,kW\n2018-01-01,1\n"}, "if it is a row of units"),
        ({"demand": "100\n100\n"}, "has no header row"),
        ({"demand": TWO_ZONES}, "column zone: is empty, and demand has the zones north, south"),
        ({"demand": TWO_ZONES, "resources": gas(zone="south")}, "column north: no resource"),
        ({"line": "start,end\n"}, "line.csv is not read under this name; rename it to lines"),
    ],
)
def test_tables_that_are_refused(refusal, tables, words):
    assert words in refusal(**tables)


@pytest.mark.parametrize(
    ("cells", "subject"),
    [
        (OVERNIGHT | {"capex_usd_per_kw": 1e6}, "capex_usd_per_kw"),
        ({"invest_usd_per_mw_yr": 80}, "invest_usd_per_mw_yr"),
        ({"variable_usd_per_mwh": 0.04}, "variable_usd_per_mwh"),
        ({"heat_rate_mmbtu_per_mwh": 9700, "fuel_usd_per_mmbtu": 0}, "heat_rate_mmbtu_per_mwh"),
        ({"existing_mw": 150_000}, "the peak"),
        ({"heat_rate_mmbtu_per_mwh": 9.7}, "gas"),
    ],
)
def test_numbers_that_look_like_another_unit(read, cells, subject):
    assert [warning.subject for warning in read(resources=gas(**cells)).warnings] == [subject]


def test_an_unknown_column_can_be_ignored_by_name(read):
    plant = gas(zone="south", existing_mw=150, owner="Ann", notes="old")
    system = read(["owner", "north"], demand=TWO_ZONES, resources=plant)
    assert {warning[:2] for warning in system.warnings} == {
        ("ignored", "owner"),
        ("ignored", "north"),
    }


def test_a_folder_a_workbook_and_dataframes_are_one_system(read, tmp_path):
    time = pd.date_range("2018-01-01", periods=48, freq="h", name="time")
    wind = {"resource": "wind", "kind": "vre", "zone": 2, "existing_mw": 50.5}
    frames = {
        "demand": pd.DataFrame({1: np.arange(48) + 0.25, 2: 100}, time),
        "profiles": pd.DataFrame({"wind": np.arange(48) / 64}, time),
        "resources": pd.concat([gas(zone=1, can_retire=True, **OVERNIGHT), pd.DataFrame([wind])]),
        "lines": pd.DataFrame({"start": [1], "end": [2], "existing_mw": [75]}),
    }
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, frame in frames.items():
            frame.to_excel(book, sheet_name=name.title(), index=frame.index is time, startrow=2)
    system = read(
        **{name: frame.to_csv(index=frame.index is time) for name, frame in frames.items()}
    )
    frames["resources"] = frames["resources"].set_index("resource")
    for other in (load_system(tmp_path / "book.xlsx"), load_system(frames)):
        assert_same(other, system)
        np.testing.assert_array_equal(other.timeline.times[0], time.to_numpy())


def test_merged_cells_and_formulas_are_not_taken_as_blanks(write):
    (folder := write()).joinpath("resources.csv").unlink()
    sheet = (book := openpyxl.Workbook()).active
    for row in (["resource", "kind", "existing_mw"], ["a", "thermal", 70], ["b", "thermal"]):
        sheet.append(row)
    sheet.merge_cells("C2:C3")
    book.save(folder / "resources.xlsx")
    assert load_system(folder).resources["existing_mw"].tolist() == [70, 70]
    sheet["C2"] = "=7*10"
    book.save(folder / "resources.xlsx")
    with pytest.raises(InputError, match="cell C2 has a formula with no stored result"):
        load_system(folder)


def test_edits_of_overnight_costs(read):
    def edited(system, *edits):
        for edit in edits:
            system = apply_edit(system, "edits.e", Edit(**edit))
        return pytest.approx(system.resources.loc["gas", "invest_usd_per_mw_yr"])

    annual, overnight = (
        read(resources=gas(invest_usd_per_mw_yr=9000)),
        read(resources=gas(**OVERNIGHT)),
    )
    free = {"set": {"discount_rate": 0}}
    assert edited(annual, {"set": OVERNIGHT}) == REPAID
    assert edited(annual, {"scale": {"capex_usd_per_kw": 2}}) == 18_000
    assert edited(overnight, {"set": {"capex_usd_per_kw": 0}}) == 0
    assert edited(overnight, free) == 50_000
    for name in ("capex_usd_per_kw", "invest_usd_per_mw_yr", "total_fixed_usd_per_kw_yr"):
        assert edited(overnight, {"scale": {name: 2}}, free) == 100_000
    with pytest.raises(InputError, match="'gas' has no overnight cost"):
        edited(annual, free)
    with pytest.raises(InputError, match="life_yr is missing"):
        edited(annual, {"set": {"capex_usd_per_kw": 900}})
