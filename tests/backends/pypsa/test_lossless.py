"""Where a setting should lose nothing, the cost and the value are PyPSA's on the original."""

import re

import numpy as np
import pytest

from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.backends.pypsa.transform.rules import CURVE, attributes, given
from tests.backends.native.model.helpers import value
from tests.backends.pypsa.networks import by_pypsa, solved
from tests.backends.pypsa.random_networks import BLOCKS, ZONE_MAP, random_network

HOURS = 3000
LDES = {"power_mw": 7, "duration_h": HOURS, "variable_usd_per_mwh": 0}
CARRIERS = ["gas", "wind", "solar", "hydro", "H2", "bio", "DC", "pump", "turbine", "fuel", "heater"]
#: Weather years, segments, zones and copies.
CASES = [(0, "yszc"), (2, "sz"), (1, "zc")]


def compare(seed, which, folder):
    def network():
        return random_network(seed, years=2 if "y" in which else 1, merged_steps="s" in which)

    (folder / "map.csv").write_text(ZONE_MAP)
    rng, edits = np.random.default_rng(seed), {}
    for carrier in rng.permutation(CARRIERS)[:5] if "c" in which else ():
        # A link has the name of this carrier too.
        own = {"select": str(carrier)} | ({"where": {"kind": "store"}} if carrier == "bio" else {})
        edits[f"copy {carrier}"] = own | {"copy_as": f"new {carrier}"}
        edits[f"drop {carrier}"] = own | {"remove": True}
    settings = {
        "weather_year": 2030 + seed % 2 if "y" in which else None,
        "segments": BLOCKS + 6 if "s" in which else None,
        "zones": "merged" if "z" in which else None,
        "commitment": "y" not in which or None,
    }
    ours = solved(network(), folder / "map.csv", ldes=LDES, edits=edits, solver="highs", **settings)
    theirs = network()
    objective, worth = by_pypsa(theirs, LDES["power_mw"], HOURS)
    whole = (objective + theirs.objective_constant) / theirs.nyears
    assert ours.summary["objective_usd"] == pytest.approx(whole, rel=2e-6)
    assert value(ours) == pytest.approx(worth, rel=1e-3) and worth > 1


@pytest.mark.parametrize(("seed", "which"), CASES)
def test_nothing_is_lost(seed, which, tmp_path):
    compare(seed, which, tmp_path)


def test_the_networks_use_every_attribute():
    used, known = {"active"}, set()  # what is not active has nothing given
    for seed, which in CASES:
        n = random_network(seed, years=2 if "y" in which else 1, merged_steps="s" in which)
        with quietly():
            for component in n.components:
                if len(component.static) and not component.name.endswith("Type"):
                    names = {
                        name: re.sub(r"\d+(?=$|:)", "", name) for name in attributes(component)
                    }
                    known |= set(names.values())
                    used |= {v for name, v in names.items() if given(component, name).any()}
    # With these, PyPSA's model is no linear program, or needs investment periods.
    assert known - used == {
        *("p_nom_mod", "e_nom_mod", "s_nom_mod", "maintainable", "marginal_cost_quadratic"),
        *(f"efficiency{CURVE}", f"rate{CURVE}", "investment_period"),
    }
