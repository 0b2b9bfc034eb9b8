"""GenX multi-stage folders as myopic chains, on cases that are worked on paper."""

import shutil

import pytest

from ldes_sweep import InputError
from ldes_sweep.analyses import analyse
from ldes_sweep.analyses import shared as kept
from ldes_sweep.results.cache import Cache
from ldes_sweep.sweep.plan import plan_grid
from ldes_sweep.sweep.solving import Recipe, solver_for
from tests.genx_case import GenxCase

#: A year of 1 MW at 1 USD/MWh.
YEAR = 8760
NEW = {"New_Build": 1, "Can_Retire": 1, "Model": 1}
NONE = {"ldes": {"power_mw": 0}}


def write(folder, stages, lives=(), retired=(), myopic=1, layout="0.4"):
    """Each stage lasts 10 years. `retired` is by stage and resource."""
    lives, retired = dict(lives), dict(retired)
    for number, case in enumerate(stages, 1):
        tables = [rows for name, rows in case.tables.items() if "Existing_Cap_MW" in rows]
        names = [name for rows in tables for name in rows["Resource"]]
        data = {
            "Lifetime": [lives.get(name, 99) for name in names],
            "Capital_Recovery_Period": [15] * len(names),
            "Min_Retired_Cap_MW": [retired.get((number, name), 0) for name in names],
        }
        if layout == "0.4":
            case.add_table("resources/Resource_multistage_data", Resource=names, **data)
        else:
            case.edit_flat = lambda plants, data=data: plants.assign(**data)
        own = case.switch(MultiStage=1).write(folder / f"inputs/inputs_p{number}", layout)
        settings = next(own.glob("[sS]ettings"))
        shutil.copytree(settings, folder / "settings", dirs_exist_ok=True)
        shutil.rmtree(settings)
    text = f"NumStages: {len(stages)}\nStageLengths: {[10] * len(stages)}\nMyopic: {myopic}\n"
    (folder / "settings/multi_stage_settings.yml").write_text(text)
    return str(folder)


def run(system, base=NONE, **more):
    plan = plan_grid({"system": system, "base": base}, **more)
    outcome = analyse(plan.solver(*plan.cases))
    assert outcome.summary["status"] == "optimal", outcome.summary["message"]
    return outcome


def column(outcome, table, name, **where):
    rows = outcome.tables[table]
    for key, value in where.items():
        rows = rows[rows[key] == value]
    return pytest.approx(list(rows[name]), rel=1e-5, abs=0.02)


def with_plant(invest):
    """A plant that runs for nothing, and so saves 87,600 a MW-year of the gas."""
    return GenxCase.control(2).add("Thermal", "new", 0, Inv_Cost_per_MWyr=invest, **NEW)


def test_what_is_built_is_inherited_until_its_life_ends(tmp_path):
    """It is cheap only in the first stage, lasts 20 years, and is paid off in 15."""
    outcome = run(write(tmp_path, list(map(with_plant, (5e4, 9e4, 9e4))), lives={"new": 20}))
    assert column(outcome, "stages", "objective_usd") == [5e6, 0, 1000 * YEAR]
    assert column(outcome, "stages", "sunk_usd") == [0, 2.5e6, 0]
    assert column(outcome, "capacities", "existing_mw", technology="new") == [0, 100, 100]
    assert column(outcome, "capacities", "retired_mw", technology="new") == [0, 0, 100]


@pytest.mark.parametrize("layout", ["0.4", "0.3"])
def test_minimum_retirements_add_up_and_stay_retired(tmp_path, layout):
    old = {"Can_Retire": 1, "Model": 1, "Var_OM_Cost_per_MWh": 1}
    stages = [GenxCase.control(2).add("Thermal", "old", 100, **old) for _ in range(2)]
    folder = write(tmp_path, stages, retired={(1, "old"): 30, (2, "old"): 50}, layout=layout)
    assert column(run(folder), "stages", "objective_usd") == [370 * YEAR, 820 * YEAR]


def test_the_shared_case_of_a_retirement(shared):
    outcome = run(str(shared / "data/field/stages_retirement"))
    assert column(outcome, "stages", "objective_usd") == [8_760_000] * 2


def two_zones(invest, gas=10):
    """The second zone has 300 MW of demand, and only lost load of its own."""
    line = {"Line_Max_Flow_MW": 50, "Line_Max_Reinforcement_MW": 100}
    line |= {"Line_Max_Flow_Possible_MW": 220, "Capital_Recovery_Period": 30}
    case = GenxCase.control(2).add_zone(300, Line_Reinforcement_Cost_per_MWyr=invest, **line)
    return case.set("Thermal", "gas", Existing_Cap_MW=900).switch(NetworkExpansion=1)


def test_lines_grow_by_so_much_a_stage_up_to_what_is_possible(tmp_path):
    (tmp_path / "zones.csv").write_text("zone,same\nz1,b\nz2,a\n")
    folder = write(tmp_path, [two_zones(1000), two_zones(2000)])
    outcome = run(folder, NONE | {"zones": "same"}, zone_map=tmp_path / "zones.csv")
    assert column(outcome, "lines", "capacity_mw") == [150, 220]
    costs = [(250 * 10 + 150_000) * YEAR + 1e5, (320 * 10 + 80_000) * YEAR + 1.4e5]
    assert column(outcome, "stages", "objective_usd") == costs
    assert column(outcome, "stages", "sunk_usd") == [0, 1e5]


def peaky(peak_usd, invest=None):
    """Two hours, of 50 and 190 MW. Above the gas's 150 MW, power costs `peak_usd`."""
    case = GenxCase.control(2).add("Thermal", "peaker", 99, Model=1, Var_OM_Cost_per_MWh=peak_usd)
    case.tables["Demand_data"]["Demand_MW_z1"] = [50, 190]
    if invest:
        store = {"Eff_Up": 1, "Eff_Down": 1, "Min_Duration": 2, "Max_Duration": 4, "Self_Disch": 0}
        costs = {"Inv_Cost_per_MWyr": invest, "Inv_Cost_per_MWhyr": 100, "Max_Cap_MWh": -1}
        case.add("Storage", "battery", 0, Existing_Cap_MWh=0, **NEW, **store, **costs)
    return case


def test_storage_is_inherited_in_power_and_energy(tmp_path):
    outcome = run(write(tmp_path, [peaky(100, 1e4), peaky(100, 1e7)]))
    assert column(outcome, "stages", "objective_usd") == [1200 * YEAR + 408_000, 1200 * YEAR]
    assert column(outcome, "capacities", "capacity_mwh", technology="battery") == [80, 80]


LOSSLESS = {"power_mw": 10, "round_trip_efficiency": 1, "variable_usd_per_mwh": 0}


@pytest.fixture(scope="module")
def rising(tmp_path_factory):
    """A kW of lossless storage is worth 4.38 times the gap in cost: 43.8, and then 394.2."""
    return write(tmp_path_factory.mktemp("rising"), [peaky(20), peaky(100)])


def test_each_stage_has_its_own_amount_policy_and_value(rising):
    dearer = {"edits": {"x": {"select": "peaker", "scale": {"variable_usd_per_mwh": 2}}}}
    base = {"ldes": LOSSLESS, "by_stage": {2: dearer | {"ldes": {"power_mw": 30}}}, "surface": True}
    outcome = run(rising, base)
    assert column(outcome, "values", "value_usd_per_kw_yr", component="total") == [43.8, 832.2]
    assert column(outcome, "stages", "ldes_mw") == [10, 30]
    assert set(outcome.tables["surface"]["stage"]) == {1, 2}


def test_a_sized_store_stays_for_its_life(tmp_path):
    folder = write(tmp_path, [peaky(100), peaky(11), peaky(11)])
    ldes = LOSSLESS | {"cost_usd_per_kw_yr": 100}
    outcome = run(folder, {"ldes": ldes, "break_even": {"life_yr": 20}})
    assert column(outcome, "stages", "ldes_mw") == [40, 40, 0]
    assert column(outcome, "stages", "sunk_usd") == [0, 4e6, 0]


def test_a_chain_resumes_at_the_stage_where_it_stopped(rising, tmp_path, monkeypatch):
    plan, solved = plan_grid({"system": rising, "base": NONE}), []
    monkeypatch.setattr(kept, "_written", lambda *a, f=kept._written: solved.append(1) or f(*a))
    (cache := Cache(tmp_path)).create()
    recipe = Recipe(*plan.settings.values())
    first, again = (analyse(solver_for(plan.inputs, recipe, cache=cache)) for _ in range(2))
    assert solved == [1] and first.summary["objective_usd"] == again.summary["objective_usd"]


def test_an_analysis_works_on_the_stage_that_is_named(rising):
    outcome = run(rising, {"ldes": LOSSLESS, "stage": 2, "quote": {"capex_usd_per_kw": 1}})
    assert column(outcome, "purchase", "saving_usd_per_yr") == [3_942_000]


def test_foresight_is_refused_and_its_way_out_is_warned_of(tmp_path):
    grid = {"system": write(tmp_path, [peaky(20), peaky(100)], myopic=0)}
    with pytest.raises(InputError, match=r"Myopic is 0.*--ignore perfect_foresight.*myopic chain"):
        plan_grid(grid)
    (warnings,) = plan_grid(grid, ignore=["perfect_foresight"]).warnings.values()
    assert [own.subject for own in warnings if own.kind == "ignored"] == ["perfect_foresight"]


@pytest.mark.parametrize(
    ("base", "message"),
    [
        ({"operation": True}, "operation: works on one stage"),
        ({"colocation": {"mode": "shared"}}, "cannot pass on the sites"),
        ({"by_stage": {2: {"edits": {"x": {"set": {"existing_mw": 1}}}}}}, "is inherited"),
        ({"edits": {"x": {"set": {"new_build": True}}}}, "decides what a stage inherits"),
        ({"by_stage": {2: {"edits": {"x": {"set": {"can_retire": True}}}}}}, "decides what"),
        ({"lines": {"x": {"set": {"max_new_mw": 1000}}}}, "would still limit the line"),
    ],
)
def test_what_a_chain_cannot_do_is_refused(rising, base, message):
    with pytest.raises(InputError, match=message):
        plan_grid({"system": rising, "base": base})
