"""What a grid adds to a plain system: a margin, a price of lost load, plants and years."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ldes_sweep
from ldes_sweep.grid.settings import Settings, check_supported
from ldes_sweep.sweep.plan import plan_grid
from tests.backends.native.transform.cases import NO_LDES, ZONE_MAP, edit, shape, three_zones
from tests.backends.native.transform.test_solved import cost
from tests.sweep import tiny
from tests.sweep.test_axes import TOTAL, write_years
from tests.systems import make_system

CONFIGS = Path(__file__).parents[2] / "configs"
TURBINE = {"kind": "thermal", "new_build": True, "invest_usd_per_mw_yr": 95_000}
LDES = {"power_mw": 50, "round_trip_efficiency": 1, "variable_usd_per_mwh": 0}


def windy(**more):
    wind = {"kind": "vre", "existing_mw": 100, "profile": "wind"}
    resources, profiles = {"turbine": TURBINE, "wind": wind}, {"wind": [0.5, 0.25]}
    return make_system({"A": [100, 200]}, resources, profiles=profiles, weights=[4380], **more)


def test_an_added_margin_has_the_papers_credits_until_an_edit_changes_them():
    given = {"ldes": NO_LDES, "policies": {"reserve_margin": 0.15}}
    assert cost(windy(), **given) == pytest.approx((230 - 0.8 * 25) / 0.95 * 95_000)
    none = {"x": {"select": "wind", "set": {"reserve_credit": 0}}}
    assert cost(windy(), **given, edits=none) == pytest.approx(230 / 0.95 * 95_000)


def test_a_number_sets_a_systems_own_margins_and_a_default_leaves_them():
    own, names = three_zones(), ["reserve:A", "reserve:B", "reserve:C"]
    changed = shape(own, ldes=NO_LDES, policies={"reserve_margin": 0.3})
    assert np.array_equal(changed.zones[names], 0.3 * np.eye(3))
    assert changed.resources[names].equals(own.resources[names])
    kept = shape(own, ldes=NO_LDES, policies={"default_reserve_margin": 0.3})
    assert kept.zones.equals(own.zones)
    off = shape(windy(), policies={"default_reserve_margin": 0.3, "reserve_margin": False})
    assert off.policies.empty


@pytest.mark.parametrize(("regions", "turbines_mw"), [("system", 250 * 1.2), ("region", 400 * 1.2)])
def test_an_added_margin_follows_merged_zones_and_regions(regions, turbines_mw):
    demand = {"A": [100, 0], "B": [100, 50], "C": [0, 200]}
    free_fuel = {zone: TURBINE | {"zone": zone, "technology": "turbine"} for zone in "ABC"}
    # Lost load costs less than a turbine, so the margin alone decides what is built.
    system = make_system(demand, free_fuel, weights=[4380], segments=[(1e-6, 1.0)])
    given = {"zones": 2, "reserve_regions": regions, "policies": {"reserve_margin": 0.2}}
    found = cost(system, zone_map=ZONE_MAP, ldes=NO_LDES, **given)
    assert found == pytest.approx(turbines_mw / 0.95 * 95_000, rel=1e-6)


def test_the_price_of_lost_load_scales_every_tier():
    given = {"ldes": NO_LDES, "demand": {"lost_load_usd_per_mwh": 10}}
    # At 10 $/MWh no turbine pays: 50 and 175 MW go unserved, a tenth of demand at half price.
    system = windy(segments=[(9000, 1.0), (4500, 0.1)])
    assert cost(system, **given) == pytest.approx(4380 * (195 * 10 + 30 * 5))
    assert cost(windy(segments=[(9000, 0.0)]), **given) == pytest.approx(4380 * 225 * 10)


def test_the_margin_is_valued_on_every_kind_of_time(tmp_path):
    # A turbine at 95 $/kW-yr and 95% credit sets the price of reserve: 100 $/kW-yr. The store's
    # 80% of that comes on top of its arbitrage.
    plant = {"copy_as": "turbine", "select": "absent", "if_none": {"variable_usd_per_mwh": 900}}
    plant["set"] = {"total_fixed_usd_per_kw_yr": 95}
    grid = {
        "system": tiny.write_case(tmp_path / "case"),
        "base": {"solver": "highs", "ldes": LDES, "edits": {"new": plant}, "bins": 2},
        "grid": {"policies.reserve_margin": [True, 0.5]},
        "sensitivities": {
            "hourly": {"surface": {"duration_h": [200], "round_trip_efficiency": [1]}},
            "days": {"periods": 2},
            "segments": {"segments": 32},
        },
    }
    values = ldes_sweep.run(grid, out := tmp_path / "out", jobs=1).query(TOTAL)
    expected = [tiny.VALUE, tiny.VALUE + 80]
    assert list(values["value_usd_per_kw_yr"]) == pytest.approx(expected * 3, rel=1e-4)
    surface = ldes_sweep.read_table(out, "surface")
    assert set(surface["value_usd_per_kw_yr"].round(1)) == {round(v, 1) for v in expected}
    assert len(ldes_sweep.advise(out)) == 2


def test_a_range_of_years_is_one_model(tmp_path):
    write_years(tmp_path / "case", [1100, 1200, 900])
    text = "  segments: 1600\nfirst_year: 2001\ngrid: {weather_year: [2002-2003, 2, 3]}\n"
    grid = tiny.write_grid(tmp_path, text)
    values = ldes_sweep.run(grid, out := tmp_path / "out", jobs=1).query(TOTAL)
    assert list(values["weather_year"].astype(str)) == ["2002-2003", "2002", "2003"]
    cases = ldes_sweep.read_table(out, "cases")
    assert list(cases["years"]) == [2, 1, 1]
    # In 2003 nothing is dear, so the two years' cost is the mean of each one's.
    costs = [4380 * (550 * 10 + 1000 * 10 + 150 * 100), 4380 * (500 + 900) * 10]
    assert list(cases["objective_usd"]) == pytest.approx([np.mean(costs), *costs], rel=1e-6)
    assert values["value_usd_per_kw_yr"].iloc[0] == pytest.approx(tiny.VALUE / 2, rel=1e-4)
    assert ldes_sweep.advise(out)["years_mean_usd_per_kw_yr"].max() == pytest.approx(tiny.VALUE / 2)

    def ids(*years):
        return tiny.ids({"extends": grid, "grid": {"weather_year": list(years)}})

    assert ids("2 – 3", "2002-2002") == list(cases["case_id"][:2])
    for wrong, message in {
        "2003-2002": "earlier year first",
        "1-2003": "both alike",
        "2002-2004": "no year 2004",
        "0-2": "no year 0",
        "2001:2003": "a range such as 2001-2010",
    }.items():
        with pytest.raises(ldes_sweep.InputError, match=message):
            ids(wrong)


def test_a_network_refuses_a_reserve_margin():
    with pytest.raises(ldes_sweep.InputError, match="PyPSA"):
        check_supported(Settings(policies={"reserve_margin": 0.1}), "pypsa")


def test_an_edit_says_what_its_amounts_come_to():
    found = edit(
        three_zones(),
        more={"select": "gas*", "set": {"existing_mw": 2000, "fixed_usd_per_mw_yr": 5}},
        one={"select": "A_nuke", "set": {"existing_mw": 5}},
        absent={"select": "coal", "optional": True, "remove": True},
    )
    assert found.notes == (
        "`edits.more` matches 3 resources; existing_mw is 2,000 for each, or 6,000 in all.",
        "`edits.one` matches 1 resource.",
        "`edits.absent` matches 0 resources.",
    )


def test_a_new_plant_is_inside_its_zones_policies():
    system = shape(three_zones(), ldes=NO_LDES, co2={"cap_mt": 1})
    change = {"select": "coal", "where": {"zone": ["A", "B"]}, "set": {"max_mw": 7}}
    rows = edit(system, coal=change | {"if_none": {"min_power": 0.5}}).resources.tail(2)
    assert list(rows.index) == ["A_coal", "B_coal"]
    found = rows[["max_mw", "min_power", "co2:cap", "reserve:A", "reserve:B"]]
    assert found.to_numpy().tolist() == [[7, 0.5, 1, 0.95, 0], [7, 0.5, 1, 0, 0.95]]


def test_a_later_section_switches_to_the_systems_own_store():
    base = {"ldes": {"power_mw": 50, "duration_h": 12, "zones": "TRE*"}, "periods": 2, "zones": 3}
    grid = {"system": "example:us26", "base": base}
    own = {"own": {"ldes.existing": "*batter*"}}
    (settings,) = plan_grid(grid | {"sensitivities": own}).settings.values()
    assert settings.ldes == Settings(ldes={"existing": "*batter*", "zones": "TRE*"}).ldes
    with pytest.raises(ldes_sweep.InputError, match="power_mw cannot apply"):
        plan_grid(grid | {"sensitivities": {"own": own["own"] | {"ldes.power_mw": 5}}})


def test_the_main_experiment_adds_what_a_system_lacks(tmp_path):
    planned = plan_grid(CONFIGS / "main.yaml", write_years(tmp_path, [1100]))
    assert not any(planned.warnings.values())
    for name, added in (("with_ct", {"Zero Carbon CT": 61}), ("no_ct", {})):
        case = next(r for r in planned.rows if r["sensitivity"] == name and r["periods"] == "full")
        system = planned.problem(case["case_id"]).system
        rows = system.resources.query("new_build and not ldes").set_index("technology")
        assert dict(rows["invest_usd_per_mw_yr"] / 1000) == added | {"advanced_nuclear": 450}
        assert list(system.zones["reserve:all"]) == [0.15]


def test_on_the_example_the_main_experiment_is_the_papers_scenario():
    one = {"periods": 5, "period_hours": 24}
    main = {"extends": CONFIGS / "main.yaml", "grid": one, "sensitivities": {"no_ct": None}}
    assert tiny.ids(main) == tiny.ids(
        {"extends": CONFIGS / "paper.yaml", "base": one | {"zones": 12}}
    )


def test_a_dictionary_serves_every_function(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = tiny.write_grid(tmp_path, tiny.powers(25, 50))
    grid = {"system": "case", "base": {"solver": "highs", "ldes": LDES}}
    grid["grid"] = {"ldes.power_mw": np.array([25, 50])}
    assert tiny.ids(grid) == tiny.ids(file) and ldes_sweep.check(grid)["cases"].item() == 2
    assert set(ldes_sweep.status(grid)["state"]) == {"waiting"} and not Path("out").exists()
    assert len(ldes_sweep.export(grid, "lps")) == 2
    assert ldes_sweep.submit(grid, "jobs", dry_run=True)["cases"].sum() == 2
    values = ldes_sweep.run(grid, jobs=1).query(TOTAL)
    assert list(values["value_usd_per_kw_yr"]) == pytest.approx([tiny.VALUE] * 2)
    assert set(ldes_sweep.collect(grid)["state"]) == {"done"}
    with pytest.raises(ldes_sweep.InputError, match="takes the folder"):
        ldes_sweep.verify(grid)
    monkeypatch.chdir("lps")
    assert set(ldes_sweep.verify(tmp_path / "out/grid", jobs=1)["verdict"]) == {"ok"}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"base": {"policies.reserve_margin": 15}}, "base.policies.reserve_margin is 15; give t"),
        ({"base": {"period": 5}}, "base.period is not a setting; did you mean periods"),
        ({"zone_map": pd.DataFrame()}, "it holds a DataFrame"),
    ],
)
def test_a_mistake_in_a_dictionary(tmp_path, more, message):
    with pytest.raises(ldes_sweep.InputError, match=f"^the grid dictionary: {message}"):
        ldes_sweep.run({"system": tiny.write_case(tmp_path), **more}, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_range_of_dated_years_from_dataframes():
    times = pd.date_range("2003", "2005-12-31 23:00", freq="h")
    demand = pd.DataFrame({"time": times, "town": 100.0 * (times.year - 2002)})
    plant = {"resource": "gas", "kind": "thermal", "existing_mw": 250, "variable_usd_per_mwh": 10}
    base = {"weather_year": "2004-2005", "demand.lost_load_usd_per_mwh": 1000, "periods": "full"}
    system = {"demand": demand, "resources": pd.DataFrame([plant])}
    planned = plan_grid({"system": system, "base": base | {"ldes": NO_LDES}})
    (case_id,) = planned.cases
    # The leap year needs 200 MW, and the next 300 MW, of which 50 go unserved.
    expected = (8784 * 200 * 10 + 8760 * (250 * 10 + 50 * 1000)) / 2
    assert cost(planned.problem(case_id).system, ldes=NO_LDES) == pytest.approx(expected)
