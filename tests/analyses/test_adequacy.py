"""Adequacy from a grid, on both backends. The systems are synthetic but for the IEEE's.

A day needs 20 MW for 16 hours and 100 MW for 8, and gas gives 70 MW.
"""

import numpy as np
import pandas as pd
import pytest

import ldes_sweep
from ldes_sweep.analyses import analyse
from ldes_sweep.analyses.adequacy import _beside_the_case, _of_placing
from ldes_sweep.report.figures import FIGURES
from ldes_sweep.report.results import read_results
from ldes_sweep.report.topics.adequacy import section
from ldes_sweep.results.adequacy import credit_advice
from ldes_sweep.sweep.plan import plan_grid
from tests.analyses.buying import run

DEMAND = np.tile([20.0] * 16 + [100.0] * 8, 2)
STORE = {"power_mw": 10, "duration_h": 4, "round_trip_efficiency": 1}
BASE = {"solver": "highs", "ldes": STORE, "demand": {"lost_load_usd_per_mwh": 1000}}
BASE |= {"adequacy": {"duration_h": [2]}}
GAS = {"kind": "thermal", "existing_mw": 70, "forced_outage_rate": 0, "variable_usd_per_mwh": 9}


def tables(demand=DEMAND, profiles=None, **resources):
    rows = pd.DataFrame([{"resource": k, **v} for k, v in ({"gas": GAS} | resources).items()])
    demand = demand if isinstance(demand, dict) else {"town": demand}
    found = {"demand": pd.DataFrame(demand), "resources": rows}
    return found | ({"profiles": pd.DataFrame(profiles)} if profiles else {})


def network(hours=1):
    pypsa = pytest.importorskip("pypsa", reason="PyPSA, an optional extra, is not installed")
    from ldes_sweep.backends.pypsa import quietly

    with quietly():
        n = pypsa.Network(snapshots=pd.date_range("2030", periods=48 // hours, freq=f"{hours}h"))
        n.snapshot_weightings.loc[:, :] = float(hours)
        n.add("Bus", ["town", "pipe", "tank"], carrier=["AC", "methane", "H2"])
        n.add("Load", "town", bus="town", p_set=DEMAND[::hours])
        n.add("Generator", "well", bus="pipe", p_nom_extendable=True, marginal_cost=3)
        n.add("Link", "gas", bus0="pipe", bus1="town", carrier="gas", p_nom=140, efficiency=0.5)
        n.add("Store", "tank", bus="tank", carrier="H2", e_nom=80, e_cyclic=True)
        n.add("Link", "in", bus0="town", bus1="tank", carrier="H2", p_nom=40, efficiency=0.8)
        n.add("Link", "out", bus0="tank", bus1="town", carrier="H2", p_nom=20, efficiency=0.5)
    return n


def planned(system, **base):
    return plan_grid({"base": BASE | base}, system)


def simulated(system, zone_map=None, **base):
    plan = plan_grid({"base": BASE | base}, system, zone_map)
    outcome = analyse(plan.solver(*plan.cases))
    assert outcome.summary["status"] == "optimal", outcome.summary
    return outcome.tables


def loss(found, metric, basis="as_built", region="all", column="value"):
    rows = found["adequacy"].set_index(["basis", "region", "metric"])
    return rows.loc[(basis, region, metric), column]


def daily_mwh(found):
    return loss(found, "eue_mwh_per_yr") / 365


def test_the_ieee_system_gives_its_exact_loss_of_load(shared):
    adequacy = {"duration_h": [], "max_sample_years": 2000, "loss_tolerance": 0.03}
    found = simulated(shared / "data/rts79", ldes={"power_mw": 0}, periods=2, adequacy=adequacy)
    for metric, exact in (("lolh_per_yr", 9.39418), ("eue_mwh_per_yr", 1176.30)):
        error = loss(found, metric, column="standard_error")
        assert abs(loss(found, metric) - exact) < 3 * error < 0.2 * exact
    assert "default_outages" not in set(found["warnings"]["kind"])


def test_tables_and_a_network_give_the_same():
    """The network's gas is a link, and its own store is one between links, on 2-hour steps."""
    steady = {"steady": {"select": "gas", "set": {"forced_outage_rate": 0}}}
    own = simulated(network(2), ldes={"existing": "tank"}, edits=steady)
    for found, hours in ((simulated(tables()), 4), (own, 8)):
        assert daily_mwh(found) == pytest.approx(8 * 30 - 40)
        assert loss(found, "firm_mw_added", "at_standard") == pytest.approx(25, abs=0.011)
        valued, _ = found["elcc"][["duration_h", "marginal_elcc", "capacity_mw"]].to_numpy()
        assert valued == pytest.approx([hours, 0.5, 10])


def test_a_network_whose_store_has_its_charging_sized():
    """Each day, 40 MWh are charged in 16 hours."""
    edits = {"x": {"select": "gas", "set": {"forced_outage_rate": 0}}}
    edits["y"] = {"select": "tank", "remove": True}
    found = simulated(network(8), ldes=STORE | {"charge_cost_usd_per_kw_yr": 1}, edits=edits)
    assert daily_mwh(found) == pytest.approx(8 * 30 - 40)


def test_a_networks_plant_fails_in_units_of_its_output():
    failing = {"x": {"select": "gas", "set": {"unit_mw": 70, "forced_outage_rate": 0.5}}}
    failing["y"] = {"select": "tank", "remove": True}
    adequacy = {"duration_h": [], "lole_days_per_yr": 100, "max_sample_years": 200}
    found = simulated(network(), ldes={"power_mw": 0}, edits=failing, adequacy=adequacy)
    error = loss(found, "eue_mwh_per_yr", column="standard_error") / 365
    assert abs(daily_mwh(found) - (240 + 1120) / 2) < 3 * error
    (row,) = found["outages"].to_dict("records")
    assert (row["capacity_mw"], row["unit_mw"], row["defaults"]) == (70, 70, "repair_time_h")


@pytest.mark.parametrize(
    ("component", "attributes", "named"),
    [
        ("Load", {"bus": "tank", "p_set": 1}, "the load 'x' is of H2"),
        ("Link", {"bus0": "pipe", "bus1": "town", "bus2": "tank"}, "'x' ties the flows"),
        ("Link", {"bus0": "town", "bus1": "tank", "p_min_pu": 0.5}, "'x' must draw power"),
        ("Generator", {"bus": "town", "forced_outage_rate": 5}, "give a fraction"),
    ],
)
def test_what_cannot_be_followed_is_refused_at_planning(component, attributes, named):
    from ldes_sweep.backends.pypsa import quietly

    n = network()
    with quietly():
        n.add(component, "x", **attributes)
    with pytest.raises(ldes_sweep.InputError, match=f"adequacy: .*{named}"):
        planned(n)


@pytest.mark.parametrize(
    ("resource", "relief_mwh"),
    [
        ({"kind": "flex", "existing_mw": 5, "max_delay_h": 2}, 10),
        ({"kind": "flex", "existing_mw": 5, "max_delay_h": 2, "max_advance_h": 1}, 15),
        ({"kind": "hydro", "existing_mw": 20, "profile": "rain"}, 48),
        ({"kind": "hydro", "existing_mw": 20, "profile": "rain", "reservoir_h": 1}, 20 + 16),
        ({"kind": "hydro", "existing_mw": 20, "profile": "rain", "min_power": 0.05}, 48 - 16),
    ],
)
def test_flexible_demand_and_reservoirs_keep_their_limits(resource, relief_mwh):
    system = tables(profiles={"rain": np.full(48, 0.1)}, other=resource | {"forced_outage_rate": 0})
    assert daily_mwh(simulated(system, ldes={"power_mw": 0})) == pytest.approx(240 - relief_mwh)


def test_a_site_is_held_to_its_connection():
    """The sun shines on the peak alone, so the store can charge only from the grid."""
    sun = {"kind": "solar", "max_mw": 10, "invest_usd_per_mw_yr": 50_000}
    system = tables(profiles={"sun": 0.5 * (DEMAND > 50)}, sun=sun)
    found = simulated(system, colocation={"mode": "standalone", "inverter_efficiency": 0.9})
    assert daily_mwh(found) == pytest.approx(240 - 8 * 5 - 40 * 0.9, rel=1e-6)
    elcc = found["elcc"].set_index("technology")["marginal_elcc"]
    assert elcc[["LDES", "sun"]].to_numpy() == pytest.approx([0.5 * 0.9, 0.5])


def two_years(second=1.0):
    """The east is the larger zone in the first year, and its wind alone blows in the second."""
    year, wind = np.ones(8760), {"kind": "wind", "technology": "wind", "invest_usd_per_mw_yr": 1000}
    demand = {"east": np.r_[30 * year, 10 * year], "west": np.r_[10 * year, 30 * second * year]}
    profiles = {"a": np.r_[year, year], "b": np.r_[year, 0 * year]}
    gas = GAS | {"zone": "east", "existing_mw": 1e-9}
    return tables(demand, profiles, gas=gas, a=wind | {"zone": "east"}, b=wind | {"zone": "west"})


def test_other_years_have_the_sites_that_were_built(tmp_path):
    """One bin of 40 MW is three quarters in the east, as the first year's demand is."""
    (zones := tmp_path / "zones.csv").write_text("zone,1\neast,all\nwest,all\n")
    base = {"zones": 1, "bins": 1, "weather_year": 1, "periods": 2, "ldes": {"power_mw": 0}}
    found = simulated(two_years(), zones, **base)
    assert loss(found, "eue_mwh_per_yr") == pytest.approx(10 * 8760 / 2, rel=1e-6)
    assert loss(found, "lole_days_per_yr", column="weather_years") == 2
    assert "one_weather_year" not in set(found["warnings"]["kind"])


def test_merged_plants_keep_their_own_outages():
    plant = GAS | {"technology": "gas", "existing_mw": 35, "repair_time_h": 10}
    system = tables(gas=plant, old=plant | {"forced_outage_rate": 1, "unit_mw": 5})
    found = simulated(system, bins=1, ldes={"power_mw": 0}, adequacy={"max_sample_years": 2})
    assert daily_mwh(found) == pytest.approx(8 * 65)
    assert found["outages"][["capacity_mw", "unit_mw"]].to_numpy().tolist() == [[35, 5]]


def test_lines_that_differ_in_their_outages_are_not_merged(tmp_path):
    (zones := tmp_path / "zones.csv").write_text("zone,two\ntown,A\nsuburb,A\nport,B\n")
    n = network()
    n.add("Bus", ["suburb", "port"])
    ends = {"bus0": ["town", "port", "town"], "bus1": ["port", "suburb", "suburb"]}
    n.add("Line", ["a", "b", "inner"], x=0.1, r=0.01, s_nom=100, **ends)
    n.lines["forced_outage_rate"] = [0.5, 0.5, 0.1]
    assert plan_grid({"base": BASE | {"zones": "two"}}, n, zones).cases
    n.lines["forced_outage_rate"] = [0.5, np.nan, 0.1]
    with pytest.raises(ldes_sweep.InputError, match="zones A and B, such as 'a', are merged"):
        plan_grid({"base": BASE | {"zones": "two"}}, n, zones)


def test_the_id_covers_all_that_is_read():
    def case_id(system=None, **base):
        return next(iter(planned(system or tables(), **base).cases))

    failing = tables(gas=GAS | {"forced_outage_rate": 0.1})
    ids = [case_id(), case_id(failing), case_id(adequacy=True), case_id(adequacy={"seed": 1})]
    ids += [case_id(two_years(second), weather_year=1) for second in (1, 2)]
    ids.append(case_id(adequacy=False))
    assert len(set(ids)) == len(ids) and case_id(failing, adequacy=False) == ids[-1]


def test_the_id_covers_a_store_that_is_rated_and_not_added():
    stores = [{"duration_h": 4}, {"duration_h": 8}, {"duration_h": 4, "availability": 0.5}]
    for system in (tables(), network()):
        plans = [planned(system, ldes={"power_mw": 0, **store}) for store in stores]
        assert len({case for plan in plans for case in plan.cases}) == 3


def test_a_first_mw_that_is_not_in_its_zones_gets_a_warning():
    gas = GAS | {"zone": "east"}
    system = tables({"east": DEMAND, "west": DEMAND}, gas=gas, other=gas | {"zone": "west"})
    for power_mw, subjects in ((0, ["ldes.zones"]), (10, [])):
        plan = planned(system, ldes=STORE | {"power_mw": power_mw, "zones": "west"})
        solver = plan.solver(*plan.cases)
        fleet = solver.weather().with_outages(solver.solve(solver.problem()).solution)
        assert [each.subject for each in _of_placing(fleet, solver.settings.ldes)] == subjects


def test_a_default_cannot_be_scaled():
    for system in (tables(), network()):
        with pytest.raises(ldes_sweep.InputError, match="has none of its own to scale"):
            planned(system, edits={"x": {"select": "gas", "scale": {"repair_time_h": 2}}})


@pytest.mark.parametrize("limit", [{}, {"duration_h": 100, "availability": 0.5}])
@pytest.mark.parametrize("credit", [0.6, 1.0])
def test_a_limit_that_the_margin_counts_is_not_counted_twice(limit, credit):
    """Its energy, or its availability, holds the store to half its power through the peak."""
    new = GAS | {"existing_mw": 0, "invest_usd_per_mw_yr": 50_000}
    ldes = STORE | limit | {"reserve_credit": credit}
    plan = planned(tables(new=new), ldes=ldes, policies={"reserve_margin": 0.1}, adequacy=False)
    elcc = pd.DataFrame({"marginal_elcc": [0.5], "role": "valued", "capacity_mw": 10})
    (row,) = _beside_the_case(elcc, analyse(plan.solver(*plan.cases))).to_dict("records")
    assert row["effective_credit"] == pytest.approx(credit / 2)
    assert row["value_change_usd_per_kw_yr"] == pytest.approx(50 / 0.95 * (1 - credit) / 2)
    assert "`ldes.reserve_credit: 1.00`" in credit_advice(row, False, "$/kW-yr")


def test_the_page_sets_the_elcc_beside_the_credit(tmp_path):
    """New gas costs 50 $/kW-yr and has 95% credit. The store's 40 MWh spread over eight hours."""
    new = GAS | {"existing_mw": 0, "invest_usd_per_mw_yr": 50_000}
    base = BASE | {"policies": {"reserve_margin": 0.1}, "ldes": STORE | {"reserve_credit": 0.6}}
    read = run(tmp_path, tables(new=new), {"ldes.power_mw": [10, 20]}, **base)
    elcc, values = read("elcc").query("role == 'valued'"), read("values")
    capacity = values.query("component == 'capacity'")["value_usd_per_kw_yr"].to_numpy()
    assert capacity == pytest.approx(50 / 0.95 * 0.6 * 0.5, rel=0.1)
    assert elcc["value_change_usd_per_kw_yr"].to_numpy() == pytest.approx(0.2 * 50 / 0.95)
    assert set(elcc["currency"]) == {"USD"}
    kinds = set(read("warnings")["kind"])
    assert {"credit_differs", "one_weather_year"} <= kinds and "misses_standard" not in kinds
    results = read_results(tmp_path)
    said = section(results)
    assert said.heading == "A MW of the store replaces 0.50 MW of firm capacity"
    assert "meets the standard" in said.findings[0] and "to spare" in said.findings[0]
    assert "with 0.60" in said.findings[1] and "`ldes.reserve_credit: 1.00`" in said.findings[1]
    _, by_amount = FIGURES["fig29_elcc"].draw(results).figure.axes
    assert by_amount.lines[0].get_xydata() == pytest.approx(np.array([[10, 0.5], [20, 0.5]]))
    assert FIGURES["fig30_shortfalls"].draw(results) is None


def test_a_case_without_adequacy_does_not_hide_its_twin_that_has_it(tmp_path):
    base = {key: value for key, value in BASE.items() if key != "adequacy"}
    grid = {"adequacy": [False, {"duration_h": [2]}]}
    run(tmp_path, tables(), grid, **base | {"ldes": STORE | {"power_mw": 0}})
    results = read_results(tmp_path)
    assert "the first MW of the store" in section(results).sentence
    assert FIGURES["fig29_elcc"].draw(results) is not None
