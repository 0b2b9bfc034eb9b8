"""Demand and lines, and where storage may go, on a synthetic system."""

import numpy as np
import pytest

from ldes_sweep import InputError
from tests.backends.native.model.helpers import solved
from tests.backends.native.transform.cases import NO_LDES, ZONE_MAP, shape, three_zones
from tests.systems import make_system

LINES = {
    "ab": {"start": "A", "end": "B", "existing_mw": 10, "max_new_mw": np.inf},
    "cb": {"start": "C", "end": "B", "existing_mw": 20, "max_new_mw": 5},
}


def lines(**changes):
    return shape(three_zones(lines=LINES), lines=changes).lines


def test_demand_factors_multiply_and_move_the_ldes():
    demand = {"scale": 2, "zones": {"c": 2, "*": 0.5, "b": None}}
    system = shape(three_zones(), ZONE_MAP, demand=demand, ldes={"power_mw": 360})
    assert system.demand.values[:, 0].tolist() == [[100, 200], [80, 20], [140, 20]]
    assert system.forced_mw == pytest.approx({"west": 220, "east": 140})


def test_lines_are_chosen_by_either_end():
    assert lines(x={"between": ["b", "c"], "scale": {"existing_mw": 2}}).existing_mw.tolist() == [
        10,
        40,
    ]
    assert lines(x={"between": "B", "scale": {"max_new_mw": 0}}).max_new_mw.tolist() == [0, 0]
    assert lines(x={"between": "A", "remove": True}).index.tolist() == ["cb"]
    assert lines(x={"set": {"max_new_mw": "none"}}, y=None).max_new_mw.tolist() == [np.inf] * 2


def test_a_new_line_counts_as_an_export_of_its_start():
    new = {"between": ["C", "A"], "add": True, "set": {"existing_mw": 7, "reserve_credit": 0.9}}
    found = lines(tie=new).filter(like="reserve:")
    assert found.loc["tie"].tolist() == [-0.9, 0, 0.9]
    assert not found.drop("tie").to_numpy().any()


def test_a_new_line_carries_cheap_power():
    plants = {
        zone: {"kind": "thermal", "zone": zone, "existing_mw": 500, "variable_usd_per_mwh": price}
        for zone, price in (("A", 10), ("B", 50))
    }
    system = make_system({"A": [100, 100], "B": [100, 100]}, plants)
    tie = {"between": ["B", "A"], "add": True, "set": {"existing_mw": 30}}
    found = solved(shape(system, lines={"tie": tie}, ldes=NO_LDES), "highs")
    assert found.summary["objective_usd"] == pytest.approx(2 * (130 * 10 + 70 * 50))


@pytest.mark.parametrize(
    ("named", "zones"), [("b", ["AB"]), ("AB", ["AB"]), (["a", "C"], ["AB", "C"])]
)
def test_zones_go_by_their_own_or_merged_names(named, zones):
    system = shape(three_zones(), ZONE_MAP, zones=2, ldes={"zones": named})
    assert system.resources.query("ldes")["zone"].tolist() == zones
    assert (len(system.forced_mw), sum(system.forced_mw.values())) == pytest.approx(
        (len(zones), 1000)
    )


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ({"demand": {"zones": {"D": 2}}}, "demand.zones.D: 'D' matches nothing"),
        ({"lines": {"x": {"between": ["A", "C"], "remove": True}}}, "no line joins"),
        ({"lines": {"x": {"between": ["A", "*"], "add": True}}}, "one zone to one other"),
        ({"lines": {"x": {"between": ["A", "C"], "add": True}}}, "can carry nothing"),
        ({"lines": {"x": {"set": {"mw": 1}}}}, "lines.x.set.mw: not a property"),
        ({"lines": {"x": {"set": {"loss": 3}}}}, "give a fraction"),
        ({"ldes": {"zones": "D"}}, "ldes.zones: 'D' matches nothing"),
        ({"ldes": {"existing": "*gas*"}}, "ldes.existing: .* the system has Battery"),
        ({"ldes": {"existing": "Battery", "zones": "C"}}, "no store in `ldes.zones`"),
        ({"ldes": {"existing": "Idle"}}, "ldes.existing: .* can have any capacity"),
        ({"ldes": {"existing": "Battery"}, "colocation": {"mode": "shared"}}, "ldes.existing"),
        ({"ldes": {"competitors": {"battery": {"cost_usd_per_kw_yr": 1}}}}, "a new name"),
    ],
)
def test_refusals(settings, problem):
    stores = {"Battery": {"kind": "storage", "new_build": True}, "Idle": {"kind": "storage"}}
    with pytest.raises(InputError, match=problem):
        shape(three_zones(stores, lines=LINES), **settings)
