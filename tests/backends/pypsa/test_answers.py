"""Networks against paper, and against PyPSA with HiGHS alone."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pypsa
import pytest

from ldes_sweep import solve_folder
from ldes_sweep.analyses import analyse
from ldes_sweep.analyses import solver as solving
from ldes_sweep.analyses.solver import Solver
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.grid.settings import Settings
from ldes_sweep.sweep.inputs import open_source
from tests.backends.native.model.helpers import value
from tests.backends.pypsa.networks import (
    COST,
    LOSSLESS,
    VALUE,
    by_pypsa,
    cost,
    day_and_night,
    kinds,
    meshed,
    solved,
    with_hydrogen,
)

FREE_TO_RUN = {"power_mw": 500, "variable_usd_per_mwh": 0}


def test_two_days_are_scaled_to_a_year():
    ldes = LOSSLESS | {"variable_usd_per_mwh": 5}
    surface = {"duration_h": [6, 200], "round_trip_efficiency": [1]}
    outcome = solved(day_and_night(), ldes=ldes, surface=surface)
    worth, summary = VALUE * 80 / 90, outcome.summary
    assert value(outcome) == pytest.approx(worth) == value(outcome, "energy")
    assert summary["objective_usd"] == pytest.approx(COST - 50_000 * worth)
    assert summary["pypsa_objective"] == pytest.approx(summary["objective_usd"] * 2 / 365)
    assert summary["emissions_t"] == pytest.approx(4380 * (550 + 1000 + 50 / 2))
    made = outcome.tables["generation"].set_index("technology")
    assert made.loc["LDES", ["generation_mwh", "charge_mwh"]].min() >= 4380 * 50 * (1 - 1e-6)
    best = outcome.tables["surface"].query("region == 'all' and zone == 'best'")
    assert list(best["value_usd_per_kw_yr"]) == pytest.approx([worth / 2, worth], rel=1e-4)
    assert kinds(outcome) == set()


def test_the_table_has_pypsas_objective_in_full(tmp_path):
    written = solve_folder(meshed(), tmp_path)["pypsa_objective"].item()
    assert written == pytest.approx(by_pypsa(meshed())[0], rel=1e-7)


@pytest.mark.parametrize("commitment", [None, True])
def test_objective_value_and_solved_network_are_pypsas(commitment, tmp_path):
    def network():
        n = meshed()
        if commitment:
            limits = {"committable": True, "p_min_pu": 0.4, "min_up_time": 2, "start_up_cost": 900}
            limits |= {"marginal_cost": 25, "efficiency": 0.4}
            with quietly():
                n.add("Generator", "unit", bus="A2", carrier="gas", p_nom=300, **limits)
        return n

    theirs = network()
    objective, worth = by_pypsa(theirs, 500)
    outcome = solved(network(), ldes=FREE_TO_RUN, hourly=True, commitment=commitment)
    assert outcome.summary["solver"] == "fast"
    assert outcome.summary["pypsa_objective"] == pytest.approx(objective, rel=1e-6)
    whole = (objective + theirs.objective_constant) / theirs.nyears
    assert outcome.summary["objective_usd"] == pytest.approx(whole, rel=1e-6)
    assert value(outcome) == pytest.approx(worth, rel=1e-3)
    price = outcome.tables["policies"]["price_usd"].item()
    assert (
        price == pytest.approx(-theirs.global_constraints.at["cap", "mu"], rel=1e-3) and price > 1
    )
    assert outcome.summary["emissions_t"] == pytest.approx(2e6)

    outcome.network.to_netcdf(tmp_path / "solved.nc")
    with quietly():
        ours = pypsa.Network(tmp_path / "solved.nc")
    assert ours.objective == pytest.approx(objective, rel=1e-6)
    assert list(ours.generators.p_nom_opt) == pytest.approx(
        list(theirs.generators.p_nom_opt), abs=0.5
    )
    paid = [(n.buses_t.marginal_price * n.loads_t.p_set).sum(axis=None) for n in (ours, theirs)]
    assert paid[0] == pytest.approx(paid[1], rel=1e-3)
    hours = outcome.hourly
    assert hours.sizes["hour"] == 144 and hours["weight"].item() == pytest.approx(8760 / 144)
    assert abs(hours["net_import_mw"].sum("zone")).max() < 1e-3


@pytest.mark.parametrize(
    ("co2", "extra"),
    [
        ({"price_usd_per_t": 20}, 20 * 4380 * 1550),
        # Gas in place of coal saves half a tonne for 90.
        ({"cap_mt": 6}, 180 * (4380 * 1550 - 6e6)),
        ({"cap_mt": 6, "slack_usd_per_t": 50}, 50 * (4380 * 1550 - 6e6)),
    ],
)
def test_co2(co2, extra):
    outcome = solved(day_and_night(), ldes={"power_mw": 0}, co2=co2)
    assert outcome.summary["objective_usd"] == pytest.approx(COST + extra)
    assert kinds(outcome) == ({"unmet_policy"} if "slack_usd_per_t" in co2 else set())


@pytest.mark.parametrize(
    ("edit", "by_day"),
    [
        ({"select": "GAS", "scale": {"marginal_cost": 2}}, 5000 + 10_000 + 20_000),
        ({"select": "cheap", "set": {"p_nom": 2000}}, 5000 + 11_000),
        ({"where": {"kind": "load"}, "scale": {"p_set": 0.5}}, 2500 + 5500),
        ({"where": {"kind": "load"}, "set": {"p_set": 100}}, 2000),
        (
            {"select": "gas", "copy_as": "clean", "set": {"marginal_cost": 5, "co2_emissions": 0}},
            11_000,
        ),
    ],
)
def test_edits(edit, by_day):
    assert cost(day_and_night(), edits={"e": edit}) == pytest.approx(4380 * by_day)


def test_emitters_are_removed_and_shedding_is_unserved_energy():
    n = day_and_night()
    with quietly():
        n.add(
            "Generator", "shed", bus="town", carrier="load", sign=1e-3, p_nom=1e9, marginal_cost=3
        )
    edit = {"where": {"emitting": True}, "exclude": "coal", "remove": True}
    outcome = solved(n, ldes=LOSSLESS, edits={"e": edit})
    assert outcome.summary["unserved_mwh"] == pytest.approx(4380 * 50)
    assert value(outcome) == pytest.approx(2990 * 4.38)
    assert "unserved_energy" in kinds(outcome)


def test_the_networks_own_store_is_valued_per_kw_of_output():
    # The turbine is full for half the year, on power that cost 10 / 0.64.
    outcome = solved(with_hydrogen(day_and_night()), ldes={"existing": "h2"})
    assert value(outcome) == pytest.approx((100 - 10 / 0.64) * 4.38)
    assert outcome.summary["ldes_mw"] == pytest.approx(8)
    assert outcome.summary["ldes_duration_h"] == pytest.approx(125)


def test_a_smaller_charger_limits_the_value():
    outcome = solved(day_and_night(), ldes=LOSSLESS | {"charge_ratio": 0.5})
    assert value(outcome) == pytest.approx(VALUE / 2)


def test_countries_are_clustered_as_pypsa_does_and_valued_apart(tmp_path):
    (tmp_path / "map.csv").write_text("country,2,region\nA,west,West\nB,east,East\n")
    outcome = solved(meshed(), tmp_path / "map.csv", zones=2, ldes={"power_mw": 0})
    with quietly():
        n = meshed()
        theirs = n.cluster.spatial.cluster_by_busmap(
            n.buses.country, scale_link_capital_costs=False
        )
    assert outcome.summary["pypsa_objective"] == pytest.approx(by_pypsa(theirs)[0], rel=1e-6)
    assert set(outcome.tables["lines"]["start"]) <= {"west", "east"}
    regions = solved(meshed(), tmp_path / "map.csv", ldes={"power_mw": 100, "zones": ["A2", "B*"]})
    assert set(regions.tables["values"]["region"]) == {"all", "West", "East"}
    assert set(regions.tables["stores"]["zone"]) == {"A2", "B1", "B2"}


def test_segments_keep_the_answer_where_the_series_are_flat_within_them():
    n = day_and_night(pd.date_range("2030", periods=48, freq="h"), hours=1)
    n.generators.loc["cheap", "ramp_limit_up"] = 0.6
    outcome = solved(n, ldes=LOSSLESS, segments=10, hourly=True)
    assert (outcome.summary["steps"], outcome.hourly.sizes["hour"]) == (10, 48)
    assert value(outcome) == pytest.approx(VALUE)
    assert outcome.summary["objective_usd"] == pytest.approx(COST - 50_000 * VALUE)


def test_a_weather_year_keeps_the_annual_costs_and_caps():
    times = pd.date_range("2030", "2031-12-31 12:00", freq="12h")
    n = day_and_night(times, 12, np.where(times.year == 2030, 1100, 1200))
    # Capital costs and limits are for both years.
    n.generators.loc["dear", ["p_nom", "p_nom_extendable", "capital_cost"]] = [0, True, 2 * 3e4]
    with quietly():
        n.add("GlobalConstraint", "cap", sense="<=", constant=2 * 4380 * 1600)
    assert cost(n, weather_year=2030) == pytest.approx(COST + 3e6)
    assert cost(n, weather_year=2031) == pytest.approx(COST + 4380 * 1e4 + 6e6)


def test_a_stored_objective_that_the_inputs_do_not_give_is_warned_of():
    n = meshed(steps=16)
    by_pypsa(n)
    assert "stored_objective" not in kinds(solved(n, ldes={"power_mw": 0}))
    assert "stored_objective" not in kinds(solved(n, ldes={"power_mw": 20}))
    n._objective *= 1.02
    settings, stages = Settings(ldes={"power_mw": 20}, solver="highs"), []
    n.generators["p_nom_mod"] = 10.0
    source = open_source(n, ["modular_sizes"], [settings])
    solver = Solver(settings, report=stages.append, prepare=lambda s: source.problem(s, None))
    with patch.object(solving, "solve", wraps=solving.solve) as solve:
        message = (
            analyse(solver).tables["warnings"].set_index("kind")["message"]["stored_objective"]
        )
    assert "(-1.96%). This case is solved without capacity in whole modules" in message
    assert [call.args[1] for call in solve.call_args_list] == ["highs", "highs"]
    assert "without the LDES, solving" in {each.stage for each in stages}


def test_a_store_that_is_paid_to_waste_energy_is_warned_of():
    n = day_and_night()
    n.generators.loc["cheap", ["marginal_cost", "p_nom"]] = [-50, 2000]
    assert "burning_store" in kinds(solved(n, ldes={"power_mw": 50}))


@pytest.mark.parametrize(
    ("name", "objective", "worth"),
    [("model_energy", 7_751_003_473, 643.658), ("eur_6_week", None, 79.165)],
)
def test_other_peoples_networks(shared, name, objective, worth):
    outcome = solved(shared / f"data/pypsa/{name}.nc", ldes=FREE_TO_RUN)
    assert outcome.summary["solver"] == "fast"
    assert value(outcome) == pytest.approx(worth, rel=1e-3)
    if objective:
        assert outcome.summary["objective_usd"] == pytest.approx(objective, rel=1e-6)
    # eur_6_week was solved before, with nothing that its file lacks.
    assert "stored_objective" not in kinds(outcome)


def test_an_objective_with_existing_lines_that_can_grow(shared):
    assert cost(shared / "data/pypsa/earth_4.nc") == pytest.approx(9_269_808_678, rel=1e-6)
