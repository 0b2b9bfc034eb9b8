"""Files from earlier versions of PyPSA. When each attribute came to count is from its source."""

import pytest

from ldes_sweep.backends.identity import numbers
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.backends.pypsa.reading.files import open_network
from ldes_sweep.backends.pypsa.size import content
from tests.backends.pypsa.networks import by_pypsa, cost, day_and_night, meshed, with_hydrogen


def written_by(version, n, folder):
    with quietly():
        data = n.export_to_netcdf(None).assign_attrs(network_pypsa_version=version)
        data.to_netcdf(path := folder / f"{version}.nc")
    return path


def held(source):
    return content(open_network(source).network, numbers)


def network():
    n = meshed(steps=4)
    with quietly():
        n.add("Store", "tank", bus="A1", e_nom=10)
    return n


@pytest.mark.parametrize(
    ("kind", "name", "value", "varies", "before", "since"),
    [
        ("Line", "v_ang_max", 0.1, False, "1.3.0", "1.4.0"),
        ("StorageUnit", "p_set", 5.0, True, "1.0.7", "1.1.0"),
        ("Store", "p_set", 0.0, True, "1.1.2", "1.2.0"),
        ("Link", "p_set", 5.0, True, "0.20.1", "0.21.0"),
        ("Link", "p_set", 5.0, False, "0.35.2", "1.0.0rc1"),
        ("Link", "ramp_limit_start_up", 1.0, False, "1.0.7", "1.1.0"),
        ("Transformer", "phase_shift", 1.0, False, "1.2.4", "1.3.0"),
        ("Generator", "fom_cost", 5.0, False, "0.35.2", "1.1.0"),
        ("Generator", "active", False, False, "0.9.0", "0.31.0"),
    ],
)
def test_an_attribute_counts_from_its_version(tmp_path, kind, name, value, varies, before, since):
    n = network()
    plain, component = held(n), n.c[kind]
    if varies:
        component.dynamic[name][component.static.index[0]] = value
    else:
        component.static[name] = value
    old = open_network(written_by(before, n, tmp_path))
    assert content(old.network, numbers) == plain
    assert name in old.notes[0]
    assert held(written_by(since, n, tmp_path)) == held(n) != plain


def test_the_shift_of_a_standard_type_goes_and_its_impedance_stays(tmp_path):
    n = network()
    n.transformers["type"] = "63 MVA 110/20 kV"
    path = written_by("0.35.2", n, tmp_path)
    n.transformer_types["phase_shift"] = 0.0
    theirs = by_pypsa(n)[0] + n.objective_constant
    assert cost(path, solver="highs") == pytest.approx(theirs / n.nyears)


def test_what_changes_no_answer_is_left_alone(tmp_path):
    n = day_and_night()
    with quietly():
        n.add("Bus", "spur")
        n.add("Transformer", "t", bus0="town", bus1="spur", x=0.1, s_nom=5, phase_shift=30)
    n.generators["ramp_limit_start_up"] = 1.0
    opened = open_network(written_by("0.17.1", n, tmp_path))
    assert content(opened.network, numbers) == held(n) and not opened.notes


def test_a_limit_counted_a_store_by_its_bus(tmp_path):
    n = with_hydrogen(day_and_night())
    n.stores["carrier"], n.stores["e_cyclic"] = "cavern", False
    with quietly():
        n.add("GlobalConstraint", "use", type="operational_limit", carrier_attribute="H2")
    for version, carrier in (("0.30.3", "H2"), ("0.31.0", "cavern")):
        assert (
            open_network(written_by(version, n, tmp_path)).network.stores.carrier.item() == carrier
        )


def test_what_was_missed_by_a_fault_counts_with_a_note(tmp_path):
    n = day_and_night()
    n.generators.loc["dear", "p_set"] = 300
    opened = open_network(written_by("1.1.2", n, tmp_path))
    assert content(opened.network, numbers) == held(n)
    assert "could miss the generators' fixed p_set" in opened.notes[0]
