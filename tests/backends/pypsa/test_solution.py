"""What is read from a solved network, against paper and against PyPSA. All is synthetic."""

import numpy as np
import pandas as pd
import pytest

from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.results.hourly import read_hourly, write_hourly
from tests.backends.native.model.helpers import value
from tests.backends.pypsa import networks
from tests.backends.pypsa.networks import COST, LOSSLESS, VALUE, day_and_night, kinds, with_hydrogen

NONE = {"power_mw": 0}


def solved(n, **given):
    return networks.solved(n, solver="highs", **given)


def add(n, *arguments, **attributes):
    with quietly():
        n.add(*arguments, **attributes)


def by_technology(outcome, table, column):
    return outcome.tables[table].groupby("technology")[column].sum()


def test_each_store_has_its_own_value():
    n = with_hydrogen(day_and_night())
    unit = {"p_nom": 10, "max_hours": 50, "cyclic_state_of_charge": True}
    add(n, "StorageUnit", "tank", bus="town", efficiency_store=0.5, p_min_pu=-2, **unit)
    stores = solved(n, ldes={"existing": ["h2", "tank"]}).tables["stores"].set_index("resource")
    expected = {"StorageUnit tank": (100 - 10 / 0.5) * 4.38, "Link out": (100 - 10 / 0.64) * 4.38}
    assert stores["value_usd_per_kw_yr"].dropna().to_dict() == pytest.approx(expected)
    added = solved(day_and_night(), ldes=LOSSLESS).tables["stores"]
    assert added["value_usd_per_kw_yr"].item() == pytest.approx(VALUE)


def test_the_surface_takes_after_the_networks_own_store():
    """It charges at 2.5 times its power, for 2 a MWh, and pays 4 / 0.8 a MWh of output."""
    n = with_hydrogen(day_and_night())
    n.links["marginal_cost"] = [2.0, 4.0]
    surface = {"duration_h": [200], "round_trip_efficiency": [0.25, 0.64]}
    outcome = solved(n, ldes={"existing": "h2"}, surface=surface)
    expected = [2.5 * 0.25 * (95 - 12 / 0.25) * 4.38, (95 - 12 / 0.64) * 4.38]
    best = outcome.tables["surface"].query("zone == 'best'")["value_usd_per_kw_yr"]
    assert list(best) == pytest.approx(expected, rel=5e-4)
    assert value(outcome) == pytest.approx(expected[1])
    assert "surface_mismatch" not in kinds(outcome)


def test_an_own_store_that_the_surface_cannot_follow_is_warned_of():
    n = with_hydrogen(day_and_night())
    n.stores["e_min_pu"] = 0.94  # which leaves 60 MWh, of the 120 that a night takes
    surface = {"duration_h": [200], "round_trip_efficiency": [0.64]}
    assert "surface_mismatch" in kinds(solved(n, ldes={"existing": "h2"}, surface=surface))


def test_a_delayed_flow_counts_when_it_arrives():
    """Heat is there only in the first half of the day, and its link takes half a day."""
    n = day_and_night()
    add(n, "Bus", "field", carrier="heat")
    sun = pd.Series(1.0 * (n.snapshots.hour < 12), n.snapshots)
    add(n, "Generator", "sun", bus="field", p_nom=100, p_max_pu=sun)
    slow = {"efficiency": 0.5, "delay": 12, "cyclic_delay": True, "carrier": "pipe"}
    add(n, "Link", "pipe", bus0="field", bus1="town", p_nom=100, **slow)
    outcome = solved(n, ldes=NONE, hourly=True)
    given = outcome.solution["dispatch_mw"].sel(resource="Link pipe").values.ravel()
    assert given == pytest.approx([0, 0, 50, 50] * 2)
    assert abs(outcome.hourly["net_import_mw"]).max() < 1e-6


def test_a_process_is_a_plant_or_a_line():
    n = day_and_night()
    add(n, "Bus", ["well", "farm"], carrier=["methane", "AC"])
    add(n, "Generator", ["well", "farm"], bus=["well", "farm"], p_nom=1e3, marginal_cost=20)
    ends = {"bus0": ["well", "farm"], "bus1": "town", "rate0": -1, "rate1": [0.5, 0.8]}
    add(n, "Process", ["engine", "wire"], carrier="process", p_nom=50, **ends)
    outcome = solved(n, ldes=NONE)
    made = by_technology(outcome, "generation", "generation_mwh")
    assert made["process"] == pytest.approx(25 * 4380)
    line = outcome.tables["lines"].set_index("line").loc["Process wire"]
    assert (line["start"], line["loss_mwh"]) == ("farm", pytest.approx(10 * 4380))
    assert outcome.summary["objective_usd"] == pytest.approx(COST - 4380 * (6500 - 2000))


def test_piecewise_costs_are_investment_and_variable_cost():
    """The plant is built up to the bend at 60 MW. The dear one gives 40 MW, half at 50 a MWh."""
    n, share = day_and_night(), 48 / 8760
    n.remove("Generator", "dear")
    steps = {0.0: 0.0, 0.1: 50.0, 1.0: 100.0}
    add(n, "Generator", "dear", bus="town", carrier="gas", p_nom=200, marginal_cost=steps)
    curve = {0.0: 0.0, 60.0: 1e5 * share, 200.0: 9e5 * share}
    new = {"p_nom_extendable": True, "p_nom_max": 200, "marginal_cost": 20, "carrier": "new"}
    add(n, "Generator", "new", bus="town", capital_cost=curve, **new)
    outcome = solved(n, ldes=NONE)
    costs = outcome.tables["costs"].set_index(["technology", "component"])["cost_usd"]
    assert costs["new"].to_dict() == pytest.approx({"investment": 6e6, "variable": 4380 * 1200})
    assert costs["gas"].to_dict() == pytest.approx({"variable": 4380 * 3000})
    assert outcome.summary["pypsa_objective"] == pytest.approx(networks.by_pypsa(n)[0])


@pytest.mark.parametrize("hours", [6, 12])
def test_hourly_files_have_the_snapshots_dates(hours, tmp_path):
    """Snapshots that weigh more than the time between them keep their own dates."""
    n = day_and_night(pd.date_range("2030", periods=8, freq="6h"), hours)
    write_hourly(solved(n, ldes=NONE, hourly=True).hourly, tmp_path / "case.nc")
    expected = pd.date_range("2030", periods=48, freq="h") if hours == 6 else n.snapshots.repeat(12)
    assert np.array_equal(read_hourly(tmp_path / "case.nc")["time"].values[0], expected)
