"""The fleet in operation, against cases worked on paper, PyPSA, and what must always hold."""

import numpy as np
import pandas as pd
import pytest

from ldes_sweep.analyses.operation.fleet import PERFECT, Fleet
from ldes_sweep.analyses.operation.span import Span
from ldes_sweep.analyses.solver import Solver
from ldes_sweep.backends.native.periods.apply import retime
from ldes_sweep.backends.native.problem import FinishedSystem
from ldes_sweep.backends.native.system.data import Timeline
from ldes_sweep.backends.native.weather import SystemWeather
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings
from ldes_sweep.valuation.portfolio import fixed_cost_usd
from tests.analyses.operating import DEMAND, STORE, YEAR, network, operate, planned, tables
from tests.random_features import featured_system

NONE = {"terminal_value": "none"}


def test_the_store_saves_what_it_can_see_coming():
    outcome = operate(tables(), operation={"foresight_h": [24, 48, 96], **NONE})
    rows = outcome.tables["operation"].set_index("foresight_h")
    shifted = pd.Series({"perfect": 4800, 24: 0, 48: 2400, 96: 4800})
    assert rows["saving_usd"].to_dict() == pytest.approx((40 * shifted * YEAR).to_dict(), abs=1)
    without = (10 * DEMAND.sum() + 40 * 4800) * YEAR
    assert list(rows["without_ldes_operating_cost_usd"]) == pytest.approx([without] * 4)


def test_energy_that_the_year_starts_with_and_does_not_put_back_is_paid_for():
    # The tight days come first, so the store starts full. With a day's foresight it ends empty.
    outcome = operate(
        tables(DEMAND[::-1] + 20 * (DEMAND[::-1] > 1000)), operation={"foresight_h": 24, **NONE}
    )
    perfect, rule = outcome.tables["operation"].to_dict("records")
    assert rule["stored_energy_usd"] >= 10 * 4800 * YEAR - 1
    running = rule["operating_cost_usd"] - rule["stored_energy_usd"]
    assert running == pytest.approx(perfect["operating_cost_usd"] - 10 * 4800 * YEAR)


def test_a_yearly_limit_is_run_at_its_price_and_its_miss_is_shown():
    # A store of a day leaves 2,400 t, of which the cap allows half.
    cap, store = 1200 * YEAR, STORE | {"duration_h": 24}
    outcome = operate(
        tables(),
        ldes=store,
        co2={"cap_mt": cap / 1e6, "slack_usd_per_t": 100},
        operation={"foresight_h": 24, **NONE},
    )
    limits = outcome.tables["operation_limits"].query("fleet == 'as built'")
    assert list(limits["price_usd"]) == pytest.approx([100, 100])
    assert list(limits["missed_by"]) == pytest.approx([1200 * YEAR, 3600 * YEAR])
    rows = outcome.tables["operation"]
    assert list(rows["limits_usd"]) == pytest.approx([120_000 * YEAR, 360_000 * YEAR])
    assert rows["operating_cost_usd"].iloc[0] == pytest.approx(outcome.summary["objective_usd"])


def test_a_limit_on_full_power_hours_is_priced_so_that_shifting_gains_nothing():
    store = STORE | {"max_full_power_h_per_yr": 10 * YEAR}
    outcome = operate(tables(), ldes=store, operation={"foresight_h": 24, **NONE})
    assert list(outcome.tables["operation_limits"]["price_usd"]) == pytest.approx([40, 40])
    assert outcome.tables["operation"]["saving_usd"].iloc[0] == pytest.approx(40 * 1000 * YEAR)


def _years(late=1.0):
    """Three years with a tight week in July. `late` scales the third year from August."""
    rng = np.random.default_rng(0)
    demand = rng.uniform(700, 950, (3, 8760))
    demand[:, 190 * 24 : 192 * 24] = [[1250], [1250], [1280]]
    demand[2, 220 * 24 :] *= late
    return tables(demand.ravel())


@pytest.fixture(scope="module")
def three_years():
    store = STORE | {"round_trip_efficiency": 0.64, "duration_h": 100}
    rules = {"foresight_h": 24, "terminal_value": ["learned", "none"]}
    given = {"ldes": store, "weather_year": 1, "solver": "auto"}

    def run(late):
        plan = planned(_years(late), **given, operation=rules)
        solver = plan.solver(*plan.cases)
        # The third year is run first, as a state that is handed on carries what was learned.
        spans = [Span((year, year), [year], [0, 8760], year == 1) for year in (3, 1)]
        built = solver.solve(solver.problem())
        return plan, Fleet(solver, solver.weather(), built, solver.settings.operation).run(spans)

    return run(1.0), run(1.3)


def test_learned_values_fill_the_store_before_the_tight_days_of_a_year_they_never_saw(three_years):
    (_, fleet), _ = three_years
    unserved = {
        rule: row["unserved_mwh"] for (rule, year), row in fleet.accounts.items() if year == 3
    }
    # The 80 MW that coal and oil leave take 4,800 MWh of level, and the first year's 50 MW less.
    assert unserved[24, "none"] == pytest.approx(80 * 48)
    assert unserved[PERFECT] == pytest.approx(0, abs=0.01)
    assert unserved[24, "learned"] < 0.4 * unserved[24, "none"]


def test_weather_beyond_the_window_changes_no_earlier_decision(three_years):
    (plan, one), (other_plan, other) = three_years
    before = 219 * 24
    assert one.teacher.values(3).usd_per_mwh == pytest.approx(other.teacher.values(3).usd_per_mwh)
    assert one.teacher.values(1).usd_per_mwh != pytest.approx(other.teacher.values(1).usd_per_mwh)
    for rule in ((24, "learned"), (24, "none")):
        mine, theirs = one.levels[rule, 3], other.levels[rule, 3]
        assert mine[:before] == pytest.approx(theirs[:before], abs=0.01)
    assert one.accounts[PERFECT, 3] != other.accounts[PERFECT, 3]
    assert plan.cases.keys() != other_plan.cases.keys()


def test_years_built_in_one_model_cost_what_the_case_does_and_periods_are_run_on_real_hours():
    system = tables(_years()["demand"]["town"].to_numpy()[: 2 * 8760])
    perfect, none = {"foresight_h": []}, {"power_mw": 0}
    whole = operate(system, ldes=none, operation=perfect)
    reduced = operate(system, ldes=none, operation=perfect, periods=2, weather_year=2)
    demand = system["demand"]["town"].to_numpy().reshape(2, -1)
    costs = np.interp(demand, [0, 1000, 1200, 1300], [0, 10_000, 20_000, 120_000]).sum(axis=1)
    for outcome, seen in ((whole, [True, True]), (reduced, [False, True])):
        rows = outcome.tables["operation"]
        assert list(rows["operating_cost_usd"]) == pytest.approx(costs)
        assert list(rows["seen"]) == seen and list(rows["unserved_mwh"]) == pytest.approx(
            [2400] * 2
        )
    assert whole.summary["objective_usd"] == pytest.approx(costs.mean())


def test_sites_stay_in_the_bins_of_the_years_that_were_built_on():
    factors = {"a": [0.5, 0.1], "b": [0.48, 0.5], "c": [0.1, 0.48]}
    system = tables(np.full(2 * 8760, 500.0))
    sites = pd.DataFrame({"resource": list(factors), "profile": list(factors)}).assign(
        kind="vre",
        zone="town",
        technology="wind",
        new_build=True,
        max_mw=100,
        invest_usd_per_mw_yr=1e4,
    )
    system["resources"] = pd.concat([system["resources"], sites])
    system["profiles"] = pd.DataFrame({name: np.repeat(own, 8760) for name, own in factors.items()})
    plan = planned(system, bins=2, weather_year=1, operation=True)
    other = plan.solver(*plan.cases).weather().system((2, 2))
    wind = other.resources[other.resources["kind"] == "vre"]
    means = other.profiles.sel(profile=list(wind["profile"])).mean(["period", "hour"]).values
    assert dict(zip(wind["max_mw"], means, strict=True)) == pytest.approx({200: 0.3, 100: 0.48})


class AsItStands(SystemWeather):
    def system(self, years):
        return self.read


def run_featured(seed, days=4):
    """A system with every formulation, whose few steps are drawn at random for some days."""
    system, rng = featured_system(seed), np.random.default_rng(seed)
    hours = rng.integers(system.demand[0].size, size=24 * days // 3).repeat(3)
    weights = np.array([system.timeline.weights.sum() * system.demand.sizes["hour"] / len(hours)])
    system = retime(system, lambda values: values[:, None, hours], Timeline(weights))
    solver = Solver(Settings(operation={"foresight_h": [24, 36]}))
    built = solver.solve(FinishedSystem(system))
    if built.solution is None:
        return built, None
    weather = AsItStands(system, solver.settings, None, None, None)
    fleet = Fleet(solver, weather, built, solver.settings.operation)
    return built, fleet.run([Span(None, [1], [0, len(hours)], True)])


def test_with_every_formulation_perfect_foresight_is_the_case_and_no_rule_beats_it():
    built, fleet = run_featured(seed=16)
    costs = {rule: row["operating_cost_usd"] for (rule, _), row in fleet.accounts.items()}
    own = built.summary["objective_usd"] - fixed_cost_usd(built.solution)
    assert costs[PERFECT] == pytest.approx(own, rel=1e-6)
    assert min(costs.values()) >= own - 1e-6 * abs(own) and max(costs.values()) > own + 1e-4 * abs(
        own
    )


def test_a_network_with_no_terminal_value_costs_what_pypsas_rolling_horizon_does():
    from ldes_sweep.backends.pypsa import quietly

    rng = np.random.default_rng(3)
    n = network(rng.uniform(700, 1150, 24), step_h=3)
    with quietly():
        n.c.generators.dynamic["marginal_cost"]["coal"] = rng.uniform(5, 30, 24)
        n.c.generators.static.loc["coal", ["ramp_limit_up", "ramp_limit_down"]] = 0.2
        n.add("Bus", "cave", carrier="H2")
        n.add("Store", "cave", bus="cave", e_nom=3000, e_initial=1000)
        n.add(
            "Link",
            ["in", "out"],
            bus0=["town", "cave"],
            bus1=["cave", "town"],
            p_nom=150,
            efficiency=0.8,
        )
    outcome = operate(n, ldes={"power_mw": 0}, operation={"foresight_h": 48, **NONE})
    with quietly():
        options = {"log_to_console": False, "include_objective_constant": False, "io_api": "direct"}
        n.optimize.optimize_with_rolling_horizon(horizon=16, overlap=8, **options)
    prices = n.get_switchable_as_dense("Generator", "marginal_cost")
    theirs = 3 * (n.c.generators.dynamic["p"] * prices).to_numpy().sum() * 8760 / 72
    perfect, rule = outcome.tables["operation"]["operating_cost_usd"]
    assert rule == pytest.approx(theirs, rel=1e-7) and rule > perfect * (1 + 1e-5)


def test_a_reservoir_that_is_run_dry_breaks_its_minimum_flow_at_a_price():
    system = tables()
    dam = {"resource": "dam", "kind": "hydro", "zone": "town", "existing_mw": 100}
    dam |= {"profile": "rain", "reservoir_h": 200, "min_power": 0.2, "new_build": False}
    system["resources"] = pd.concat([system["resources"], pd.DataFrame([dam])])
    system["profiles"] = pd.DataFrame({"rain": np.repeat([0.0, 0.0, 0.9, 0.0, 0.0, 0.6], 24)})
    outcome = operate(system, ldes={"power_mw": 0}, operation={"foresight_h": 24, **NONE})
    perfect, rule = outcome.tables["operation"].to_dict("records")
    assert perfect["violation_mwh"] == 0 and rule["violation_mwh"] >= 20 * 47 * YEAR
    assert rule["operating_cost_usd"] > perfect["operating_cost_usd"] + 1900 * rule["violation_mwh"]
    assert "operation_violation" in set(outcome.tables["warnings"]["kind"])


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"demand": {}, "operation": True}, "give `demand.lost_load_usd_per_mwh`"),
        ({"operation": {"weather_year": 2}}, "operation.weather_year: 2 is no year"),
        ({"operation": {"foresight_h": 12}}, "foresight_h"),
        ({"operation": {"terminal_value": "zero"}}, "terminal_value"),
    ],
)
def test_what_cannot_be_run_is_refused_at_planning(given, said):
    with pytest.raises(InputError, match=said):
        planned(network(), **given)


def test_the_order_of_the_rules_is_no_part_of_the_id():
    ids = [
        planned(tables(), operation=given).cases.keys()
        for given in (True, {"foresight_h": [168, 48]}, {"foresight_h": 48}, False)
    ]
    assert ids[0] == ids[1] and len({next(iter(each)) for each in ids}) == 3


def test_load_shedding_that_the_model_sizes_is_not_held_at_that_size():
    from ldes_sweep.backends.pypsa import quietly

    n = network(DEMAND + 150 * (DEMAND > 1000))
    with quietly():
        n.add(
            "Generator",
            "shed",
            bus="town",
            carrier="load",
            marginal_cost=900,
            p_nom_extendable=True,
        )
        n.add("StorageUnit", "pond", bus="town", p_nom=100, max_hours=48)
    outcome = operate(n, ldes={"power_mw": 0}, demand={}, operation={"foresight_h": 24, **NONE})
    rows = outcome.tables["operation"]
    assert list(rows["unserved_mwh"]) == pytest.approx([0, 50 * 48 * YEAR], abs=0.01)
    assert not rows["violation_mwh"].any()
