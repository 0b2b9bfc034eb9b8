"""Storage whose power, energy and charging a network's model sizes apart. All is synthetic."""

import numpy as np
import pandas as pd
import pypsa
import pytest

from ldes_sweep.analyses.verify import stepped
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings
from ldes_sweep.sweep.inputs import open_source
from ldes_sweep.valuation.portfolio import SIZES, portfolio
from tests.backends.native.model.helpers import value
from tests.backends.pypsa import networks
from tests.systems import make_system
from tests.valuation.test_limits import HOURS, net_cost, solved, solver, warned  # noqa: F401
from tests.valuation.test_surface import ONE
from tests.valuation.test_technologies import ADDED, FULL, run, sizes

APART = {"charge_cost_usd_per_kw_yr": 30, "energy_cost_usd_per_kwh_yr": 10}
FLOW = {"preset": "flow_battery", "cost_usd_per_kw_yr": 20, **APART, "zones": "b", HOURS: 1200}
on_a_network = pytest.mark.parametrize("solver", ["pypsa"], indirect=True)


@on_a_network
@pytest.mark.parametrize(
    ("more", "built", "worth"),
    [
        ({}, [20, 40, 50 / 3], FULL),
        ({"cost_usd_per_kw_yr": 50}, [100, 200, 250 / 3], 85),
        ({"cost_usd_per_kw_yr": 50, "availability": 0.8}, [125, 200, 250 / 2.4], 83),
        ({"charge_ratio": 0.5}, [20, 24, 10], 0.6 * FULL),
        ({"duration_h": 0.5}, [20, 20, 25 / 3], 0.5 * FULL),
    ],
)
def test_on_paper(solver, more, built, worth):  # noqa: F811
    """A kW of output needs 2.5 / 3 kW of charging at 30, and 1 kWh delivered at 10."""
    solving = solver(ldes={**ADDED, **APART, "duration_basis": "delivered", **more}, surface=ONE)
    found, less = solved(solving), stepped(0.9, solving)
    assert sizes(found) == pytest.approx(built)
    assert value(found) == pytest.approx(worth)
    assert not warned(found, "surface_mismatch") + warned(found, "empty_store")
    # Short of the 100 MW that the dear hour needs, each MWh saves 75 dollars.
    output = found.tables["generation"].set_index("technology").at["LDES", "generation_mwh"]
    assert net_cost(less) - net_cost(found) == pytest.approx(0.1 * 75 * output)


@on_a_network
def test_a_portfolio_holds_all_three_sizes_and_gives_them_again(solver):  # noqa: F811
    solving = solver(ldes={**ADDED, **APART})
    outcome = solved(solving)
    for factor in (0.5, 3):
        outcome = solving.solve(
            solving.problem().fixed(portfolio(outcome.solution, factor)), "held"
        )
    assert sizes(outcome) == pytest.approx([30, 60, 25])


def twins(seed, steps=48):
    """Two zones with wind and dear gas, as a system and as a network."""
    rng, zones = np.random.default_rng(seed), ["a", "b"]
    demand, wind = rng.uniform(400, 900, (2, steps)), rng.random((2, steps)) ** 2
    plants = {}
    for zone in zones:
        plants[f"{zone} wind"] = {"kind": "vre", "zone": zone, "profile": zone, "existing_mw": 2000}
        plants[f"{zone} gas"] = {"kind": "thermal", "zone": zone, "existing_mw": 900}
        plants[f"{zone} gas"]["variable_usd_per_mwh"] = 90
    system = make_system(
        dict(zip(zones, demand, strict=True)),
        plants,
        profiles=dict(zip(zones, wind, strict=True)),
        lines={"ab": {"start": "a", "end": "b", "existing_mw": 100}},
        weights=[8760 / steps],
    )
    with quietly():
        n = pypsa.Network(snapshots=pd.date_range("2030", periods=steps, freq="h"))
        demand, wind = (pd.DataFrame(each.T, n.snapshots, zones) for each in (demand, wind))
        n.add("Bus", zones)
        n.add("Load", zones, bus=zones, p_set=demand)
        n.add("Generator", zones, bus=zones, carrier="wind", p_nom=2000, p_max_pu=wind)
        n.add("Generator", zones, suffix=" gas", bus=zones, p_nom=900, marginal_cost=90)
        n.add("Link", "ab", bus0="a", bus1="b", p_nom=100, p_min_pu=-1)
    return system, n


@pytest.mark.parametrize(
    "more",
    [
        {"power_mw": 200, "availability": 0.9, HOURS: 1500},
        {"cost_usd_per_kw_yr": 20},
        {"power_mw": 100, "competitors": {"Flow": FLOW}},
    ],
    ids=["forced", "sized", "competitor"],
)
def test_both_backends_agree(more):
    system, n = twins(0)
    ldes = {"preset": "hydrogen_cavern", **APART, "energy_cost_usd_per_kwh_yr": 3, **more}
    given = {"ldes": ldes, "surface": ONE}
    native, network = run(system, **given), networks.solved(n, solver="highs", **given)
    assert network.summary["objective_usd"] == pytest.approx(native.summary["objective_usd"])
    assert value(network) == pytest.approx(value(native))
    assert sizes(network) == pytest.approx(sizes(native)) and min(sizes(network)) > 1
    assert not warned(network, "surface_mismatch")
    for name in more.get("competitors", ()):
        own, other = (
            each.tables["capacities"].query(f"technology == '{name}'") for each in (native, network)
        )
        assert other["zone"].tolist() == ["b"] and other["capacity_mw"].sum() > 1
        assert other[SIZES].to_numpy() == pytest.approx(own[SIZES].to_numpy())


def test_pypsa_solves_the_solved_network_to_the_same_cost(tmp_path):
    """On segments and merged zones too, the hourly level fills the energy that was built."""
    ldes = {**APART, "energy_cost_usd_per_kwh_yr": 3, "cost_usd_per_kw_yr": 20}
    ldes |= {"round_trip_efficiency": 0.8, "variable_usd_per_mwh": 0}
    (zone_map := tmp_path / "zones.csv").write_text("zone,1\na,both\nb,both\n")
    given = {"solver": "highs", "ldes": ldes, "hourly": True, "zones": 1, "segments": 30}
    found = networks.solved(twins(1)[1], zone_map, **given)
    assert found.hourly["level_mwh"].max() == pytest.approx(sizes(found)[1]) and sizes(found)[1] > 1
    found.network.to_netcdf(tmp_path / "solved.nc")
    with quietly():
        again = pypsa.Network(tmp_path / "solved.nc")
        again.optimize(include_objective_constant=False, log_to_console=False)
    assert again.objective == pytest.approx(found.summary["pypsa_objective"])
    assert again.storage_units["p_nom_opt"].sum() == pytest.approx(sizes(found)[0])


def test_competitors_count_in_the_id_with_no_ldes_and_need_a_name_and_terms_of_a_network():
    def case_id(**competitors):
        settings = Settings(ldes={"power_mw": 0, "competitors": competitors})
        source = open_source(twins(0)[1], (), [settings], None)
        return source.planner(settings).outline(settings).id

    assert case_id() != case_id(Flow=FLOW) != case_id(Flow=FLOW | {"availability": 0.9})
    with pytest.raises(InputError, match="Wind: the network already has"):
        case_id(Wind=FLOW)
    with pytest.raises(InputError, match=r"Flow\.reserve_credit: has no meaning"):
        case_id(Flow=FLOW | {"reserve_credit": 0.5})
