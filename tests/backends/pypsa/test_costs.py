"""The warnings for capacity that is free, and for a network with no costs."""

import pytest

import ldes_sweep
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.backends.pypsa.checks import of_components
from ldes_sweep.backends.pypsa.reading.files import open_network
from tests.backends.pypsa.networks import day_and_night

NEW = {"p_nom_extendable": True}
TANK = ("Store", "tank", {"bus": "side", "e_nom_extendable": True})
FUEL = ("Generator", "fuel", {"bus": "side", "marginal_cost": 20, **NEW})


def plant(name="new", **more):
    return "Generator", name, {"bus": "town", **NEW, **more}


def link(name, start, end, **more):
    return "Link", name, {"bus0": start, "bus1": end, **NEW, **more}


def warned(n):
    return {each.kind: each.subject for each in of_components(n) if each.kind == "free_capacity"}


@pytest.mark.parametrize(
    ("added", "free"),
    [
        ([plant(marginal_cost=50)], "new"),
        ([("StorageUnit", "battery", {"bus": "town", **NEW})], "battery"),
        ([FUEL, link("turbine", "side", "town")], "turbine"),
        ([TANK, link("in", "town", "side"), link("out", "side", "town")], "out"),
        ([link("cable", "town", "hill")], "cable"),
        ([plant(capital_cost=1), plant("capped", p_nom_max=5), plant("off", active=False)], None),
        ([plant(fom_cost=1), plant("curve", capital_cost={0: 0, 10: 5})], None),
        ([plant(carrier="load"), plant("dear too", marginal_cost=100, sign=1e-3)], None),
        ([FUEL, TANK, link("turbine", "side", "town", capital_cost=1)], None),
        ([TANK, link("in", "town", "side", capital_cost=1), link("out", "side", "town")], None),
        ([link("there", "town", "hill", capital_cost=1), link("back", "hill", "town")], None),
    ],
)
def test_capacity_is_free_where_all_that_it_takes_is_free(added, free):
    n = day_and_night()
    with quietly():
        n.add("Bus", ["side", "hill"], carrier=["gas", "AC"])
        for kind, name, attributes in added:
            n.add(kind, name, **attributes)
    assert warned(n).get("free_capacity") == free


def test_the_added_ldes_is_neither_free_capacity_nor_a_cost(tmp_path):
    n, grid = day_and_night(), tmp_path / "grid.yaml"
    grid.write_text("base: {ldes: {power_mw: 50, variable_usd_per_mwh: 1}}")

    def kinds():
        return {each["kind"] for each in ldes_sweep.check(grid, system=n).attrs["warnings"]}

    assert kinds() == {"not_a_year"}
    n.generators["marginal_cost"] = 0.0
    assert kinds() == {"not_a_year", "no_costs"}


@pytest.mark.parametrize("name", ["earth_4", "eur_france_50"])
def test_real_networks_with_free_dischargers_are_not_warned_of(shared, name):
    assert not warned(open_network(shared / f"data/pypsa/{name}.nc").network)


def test_a_network_needs_no_generator():
    n = day_and_night()
    with quietly():
        n.remove("Generator", n.generators.index)
        n.add("Store", "fuel", bus="town", e_nom=1e6, e_initial=1e6, marginal_cost=5)
        n.add("Store", "free", bus="town", e_nom_extendable=True)
    n.generators.index.name = None  # as a file with no generators gives it
    assert warned(n) == {"free_capacity": "free"}
