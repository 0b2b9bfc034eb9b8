"""The purchase and the curve: on paper, against separate runs, and with other settings."""

import numpy as np
import pytest
from pytest import approx

import ldes_sweep
from ldes_sweep.analyses import curve, purchase
from ldes_sweep.analyses.solver import Solver
from ldes_sweep.analyses.verify import stepped
from ldes_sweep.results.cache import Cache
from ldes_sweep.solve.program import Attempt
from ldes_sweep.solve.solve import Solution
from ldes_sweep.sweep.plan import plan_grid
from tests.analyses.buying import BASE, DEMAND, SECOND, STORE, both, network, run, saving, tables
from tests.genx_case import GenxCase
from tests.sweep import tiny

QUOTE = {"capex_usd_per_kw": 3000}


@both
def test_a_purchase_pays_though_its_last_kw_does_not(make, tmp_path):
    read = run(tmp_path, make(), quote=QUOTE)
    row = read("purchase").squeeze()
    expected = {
        "power_mw": 130,
        "saving_usd_per_yr": 49_676_000,
        "average_value_usd_per_kw_yr": 49_676 / 130,
        "marginal_value_usd_per_kw_yr": SECOND,
        "cost_usd_per_kw_yr": 300,
        "net_benefit_usd_per_yr": 10_676_000,
        "npv_usd": 106_760_000,
        "break_even_usd_per_kw": 496_760 / 130,
        "break_even_usd_per_kwh": 496_760 / 130 / 20,
    }
    assert row[list(expected)].to_dict() == approx(expected)
    # Two solves show that less would be better, but not how much less.
    assert np.isnan(row["best_mw"])
    assert row[["best_at_least_mw", "best_at_most_mw"]].tolist() == approx([0, 130], abs=0.01)
    assert 0 < row["saving_error_usd_per_yr"] < 100

    displaced = read("displaced").set_index("technology")
    assert displaced["generation_mwh"][["gas", "oil", "coal"]].tolist() == approx(
        [438_000, 131_400, -569_400]
    )
    assert displaced["emissions_t"].sum() == approx(219_000)
    assert displaced["saving_usd_per_yr"].sum() == approx(row["saving_usd_per_yr"])
    capacity = displaced["capacity_mw"]
    assert capacity[capacity != 0].to_dict() == approx({"gas": 100, "LDES": -130})


@both
def test_the_curve_finds_the_kinks_and_the_best_amount_at_each_price(make, tmp_path, solves):
    prices = {"quote.capex_usd_per_kw": [1000, 3000, 5000]}
    read = run(tmp_path, make(), prices, curve={"max_mw": 400, "tolerance": 0.001})
    points = read("curve")
    assert len(solves) == len(points) <= 8
    assert points["saving_usd_per_yr"].tolist() == approx(saving(points["power_mw"]))
    amounts = np.linspace(0, 400, 801)
    lines = np.interp(amounts, points["power_mw"], points["saving_usd_per_yr"])
    assert (saving(amounts) - lines).max() - 0.1 <= points["line_error_usd_per_yr"].max() <= 55_000
    rows = read("purchase")
    assert rows["case_id"].nunique() == 1
    assert rows["best_mw"].tolist() == approx([160, 100, 0], abs=0.5)
    assert (rows["best_at_least_mw"] <= [160, 100, 0]).all()
    assert (rows["best_at_most_mw"] >= [160, 100, 0]).all()


def test_a_curve_that_ends_above_the_price_gives_no_best_amount(tmp_path):
    row = run(tmp_path, tables(), quote={"capex_usd_per_kw": 1000}, curve={"max_mw": 150})(
        "purchase"
    )
    assert row[["best_mw", "best_at_most_mw"]].isna().all(axis=None)
    assert row["best_at_least_mw"].item() == approx(150, abs=0.01)


def test_a_curve_that_runs_out_of_points_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(curve, "MOST_POINTS", 3)
    read = run(tmp_path, tables(), curve=True)
    assert read("curve")["power_mw"].tolist() == [0, 130, 520]
    assert "rough_curve" in set(read("warnings")["kind"])
    assert read("purchase")["npv_usd"].isna().all()


def test_the_money_is_that_of_a_cash_flow_year_by_year(tmp_path):
    quote = {"capex_usd_per_kw": 500, "capex_usd_per_kwh": 100, "tax_credit": 0.3}
    terms = {"discount_rate": 0.06, "life_yr": 20, "fixed_om_usd_per_kw_yr": 15}
    given = {"quote": quote | {"degradation_per_yr": 0.02}, "break_even": terms}
    row = run(tmp_path, tables(), **given)("purchase").squeeze()

    def npv(installed, first_year=49_676_000):
        flows = ((first_year * 0.98 ** (t - 1) - 15 * 130_000) / 1.06**t for t in range(1, 21))
        return sum(flows) - 0.7 * installed * 130_000

    assert (row["quote_usd_per_kw"], row["npv_usd"]) == approx((2500, npv(2500)))
    assert npv(row["break_even_usd_per_kw"]) == approx(0, abs=1)
    assert npv(2500, row["cost_usd_per_kw_yr"] * 130_000) == approx(0, abs=1)


@both
def test_points_share_their_twin_and_a_new_quote_solves_nothing(make, tmp_path, solves):
    axes = {"ldes.power_mw": [0, 50, 130], "ldes.duration_h": [20, 30]}
    rows = run(tmp_path, make(), axes, quote=QUOTE)("purchase")
    assert len(solves) == 4 + 1
    assert rows["saving_usd_per_yr"].tolist() == approx(saving(rows["ldes.power_mw"]))
    again = run(tmp_path, make(), axes, quote={"capex_usd_per_kw": 5000})("purchase")
    assert len(solves) == 5 and again["cost_usd_per_kw_yr"].tolist() == [500] * 6
    # At 50 MW the first kW is worth what the last is, so none is best.
    assert again["best_mw"][again["power_mw"] == 50].tolist() == [0, 0]


def test_a_damaged_twin_is_solved_again_and_another_system_has_its_own(tmp_path, solves):
    run(tmp_path, tables(), quote=QUOTE)
    (file,) = tmp_path.glob("store/shared-*.npz")
    stored = dict(np.load(file))
    faults = (
        lambda: file.write_bytes(b"PK\x03\x04"),
        lambda: np.savez(file, **stored | {"x": 2 * stored["x"]}),
    )
    for power_mw, damage in zip((50, 60), faults, strict=True):
        damage()
        rows = run(tmp_path, tables(), {"ldes.power_mw": power_mw}, quote=QUOTE)("purchase")
        assert rows["saving_usd_per_yr"].item() == approx(saving(power_mw))
    assert len(solves) == 6
    rows = run(tmp_path, tables(), quote=QUOTE, co2={"price_usd_per_t": 20})("purchase")
    assert rows["saving_usd_per_yr"].item() == approx(saving(130) + 20 * 219_000)


def test_a_case_waits_for_a_twin_in_other_hands_within_its_time_limit(tmp_path):
    run(tmp_path, tables(), quote=QUOTE)
    (file,) = tmp_path.glob("store/shared-*.npz")
    file.unlink()
    with Cache(tmp_path).claim(file.stem):
        case = run(tmp_path, tables(), {"ldes.power_mw": 50}, quote=QUOTE, time_limit_s=2)("cases")
    assert case["status"].item() == "time_limit"
    read = run(tmp_path, tables(), {"ldes.power_mw": 50}, quote=QUOTE)
    assert read("purchase")["saving_usd_per_yr"].item() == approx(saving(50))


def test_a_failed_point_of_the_curve_fails_the_case_and_the_twin_is_kept(
    tmp_path, monkeypatch, solves
):
    solution, late = Solver._solution, Solution("time_limit", Attempt("highs", "time_limit"))
    with monkeypatch.context() as patch:
        patch.setattr(Solver, "_solution", lambda *a: solution(*a) if len(solves) < 2 else late)
        case = run(tmp_path, tables(), curve=True)("cases").squeeze()
    assert case["status"] == "time_limit" and case["message"].startswith("the curve, at 520 MW")
    assert len(run(tmp_path, tables(), curve=True)("curve")) - 1 == len(solves) - 2


def test_workers_share_a_twin_and_verify_confirms_the_value(tmp_path):
    grid = tiny.write_grid(tmp_path, "  quote: {capex_usd_per_kw: 1}\n" + tiny.powers(20, 50))
    ldes_sweep.run(grid, tmp_path / "out", jobs=2)
    rows = ldes_sweep.read_table(tmp_path / "out", "purchase")
    assert rows["average_value_usd_per_kw_yr"].tolist() == approx([tiny.VALUE] * 2)
    assert len(list(tmp_path.glob("out/store/shared-*.npz"))) == 1
    assert set(ldes_sweep.verify(tmp_path / "out")["verdict"]) == {"ok"}


@pytest.mark.parametrize(
    ("make", "segments", "edit"),
    [
        (network, None, {"select": "gas", "remove": True}),
        (tables, 8, {"select": "coal", "set": {"min_power": 0.6}}),
    ],
)
def test_a_twin_with_no_solution_leaves_the_saving_empty(make, segments, edit, tmp_path):
    given = {"edits": {"needs_storage": edit}}
    read = run(tmp_path, make(), quote=QUOTE, curve=True, segments=segments, **given)
    row = read("purchase").squeeze()
    assert row[["saving_usd_per_yr", "npv_usd", "best_mw"]].isna().all() and read("curve").empty
    assert row["marginal_value_usd_per_kw_yr"] == approx(SECOND)
    assert "infeasible_without_ldes" in set(read("warnings")["kind"])


def test_the_twins_own_warnings_are_passed_on(tmp_path):
    given = {"edits": {"x": {"select": "gas", "remove": True}}}
    read = run(tmp_path, tables(), quote=QUOTE, demand={"lost_load_usd_per_mwh": 1000}, **given)
    (message,) = read("warnings").query("kind == 'unserved_energy'")["message"]
    assert message.startswith("In the system without the LDES")
    assert read("displaced").set_index("technology").at[
        "unserved energy", "generation_mwh"
    ] == approx(438_000)


def test_a_saving_that_the_gaps_swamp_is_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(
        purchase, "objective_error", lambda summary: 1e-7 * summary["objective_usd"]
    )
    read = run(tmp_path, tables(), {"ldes.power_mw": [0.001, 1]}, quote=QUOTE)
    loose = read("warnings").query("kind == 'loose_saving'")
    assert loose["case_id"].tolist() == [read("purchase")["case_id"][0]]


@both
def test_a_fixed_cost_in_the_model_is_not_counted_twice(make, tmp_path):
    store = STORE | {"energy_cost_usd_per_kwh_yr": 2}
    read = run(tmp_path, make(), ldes=store, quote=QUOTE, segments="auto")
    assert read("cases")["ldes_fixed_cost_usd"].item() == approx(130_000 * 20 * 2)
    assert read("purchase")["saving_usd_per_yr"].item() == approx(saving(130))
    assert read("displaced")["saving_usd_per_yr"].sum() == approx(saving(130))


def test_a_competitor_stays_in_the_twin(tmp_path):
    rival = {k: v for k, v in STORE.items() if k != "power_mw"} | {"cost_usd_per_kw_yr": 200}
    read = run(tmp_path, tables(), ldes=STORE | {"competitors": {"rival": rival}}, quote=QUOTE)
    assert read("purchase")["saving_usd_per_yr"].item() == approx(100_000 * 200 + 30_000 * SECOND)
    assert read("displaced").set_index("technology").at["rival", "capacity_mw"] == approx(100)


def test_a_technology_named_as_the_ldes_is_kept_apart(tmp_path):
    system = tables()
    system["resources"]["resource"] = ["coal", "oil", "LDES"]
    capacity = run(tmp_path, system, quote=QUOTE)("displaced").set_index("technology")[
        "capacity_mw"
    ]
    assert capacity[["LDES", "LDES (system)"]].tolist() == approx([-130, 100])


def test_regions_periods_and_sites_give_the_difference_of_two_runs(tmp_path):
    case, zones = GenxCase().write(tmp_path / "case"), tmp_path / "zones.csv"
    zones.write_text("zone,region\nN,north\nS,south\n")
    given = {"ldes": {"power_mw": 300}, "colocation": {"mode": "shared"}, "zone_map": zones}
    costs = run(tmp_path / "out", case, {"ldes.power_mw": [0, 300]}, **given)("cases")
    read = run(tmp_path / "out", case, quote=QUOTE, **given)
    row, (without, with_it) = read("purchase").squeeze(), costs["objective_usd"]
    assert read("values")["region"].nunique() == 3
    assert row["saving_usd_per_yr"] == approx(without - with_it) and without > with_it + 1e5
    assert row["average_value_usd_per_kw_yr"] >= row["marginal_value_usd_per_kw_yr"] - 1e-3


@both
def test_on_segments_every_solve_has_the_same_steps(make, tmp_path):
    read = run(tmp_path, make(), segments=8, quote=QUOTE, curve={"max_mw": 150, "tolerance": 0.5})
    points = read("curve")
    assert read("cases")["steps"].item() == 8
    assert points["saving_usd_per_yr"].tolist() == approx(saving(points["power_mw"]))


def noisy_days():
    """With the LDES the price is flat. Without it, the days' ripples cross from oil to gas."""
    rng, is_day = np.random.default_rng(0), np.tile(DEMAND, 4) > 500
    nights = 500 + 150 * np.sin(np.arange(len(is_day)))
    return tables(np.where(is_day, np.repeat(rng.uniform(1010, 1110, 64), 3), nights))


def test_the_steps_serve_the_twin_too(tmp_path, monkeypatch):
    def found(folder, **given):
        rows = run(tmp_path / folder, noisy_days(), quote=QUOTE, **given)("purchase")
        return rows["saving_usd_per_yr"].item()

    exact, for_both = found("hourly"), found("both", segments=48)
    solve_variant = Solver._solve_variant
    monkeypatch.setattr(Solver, "_solve_variant", lambda *given: solve_variant(*given) and None)
    for_one = found("one", segments=48)
    assert abs(for_both - exact) < abs(for_one - exact) / 2


def test_verify_and_export_find_the_same_steps_as_the_run(monkeypatch):
    plan = plan_grid({"base": BASE | {"segments": 48, "quote": QUOTE}}, noisy_days())
    (case,) = plan.cases
    own, checking, plain = plan.solver(case), plan.solver(case), Solver(plan.settings[case])
    own.solve(own.problem())
    plain.solve(plan.problem(case))
    stepped(1.01, checking)
    assert own.starts.tolist() == checking.starts.tolist() != plain.starts.tolist()


def test_a_case_without_them_has_no_more_tables_or_columns(tmp_path, solves):
    read = run(tmp_path, tables())
    assert len(solves) == 1 and not read("cases").filter(regex="quote|curve").shape[1]
    assert not [p for p in tmp_path.glob("*.csv") if p.stem in ("purchase", "curve", "displaced")]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (
            "ldes.cost_usd_per_kw_yr: 50, quote.capex_usd_per_kw: 1",
            "quote: .* lets the model choose",
        ),
        ("ldes.existing: x, curve: true", "curve: .*`ldes.existing` values"),
        ("ldes.energy_cost_usd_per_kwh_yr: 1, curve: true", "chooses its `ldes.duration_h`"),
        ("ldes.charge_cost_usd_per_kw_yr: 1, quote.capex_usd_per_kw: 1", "its `ldes.charge_ratio`"),
        ("curve.max_mw: 10", "no more than `curve.max_mw`"),
        ("ldes.power_mw: 0, curve: true", "an amount above 0"),
        ("quote.tax_credit: 0.3", "give capex_usd_per_kw, capex_usd_per_kwh or both"),
        ("quote: {capex_usd_per_kw: 1, tax_credit: 30}", "tax_credit is 30; give a fraction"),
        ("quote.life_yr: 20", "did you mean break_even.life_yr"),
        ("ldes.capex_usd_per_kw: 1800", "goes under `quote`.*capex_usd_per_kw"),
        ("ldes: {cost_usd_per_kw: 1800}", "goes under `quote`"),
        ("ldes.competitors.x.capex_usd_per_kwh: 20", "costs for a year"),
    ],
)
def test_what_cannot_be_bought_is_refused_by_name(given, said, tmp_path):
    grid = tiny.write_grid(tmp_path, f"base: {{{given}}}\n", "system: case\n")
    with pytest.raises(ldes_sweep.InputError, match=f"grid.yaml:2: base.*{said}"):
        ldes_sweep.check(grid)
