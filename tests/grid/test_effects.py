"""What follows from the declarations on the settings' fields."""

import pytest
from pydantic import create_model

import ldes_sweep
from ldes_sweep.backends.identity import group_content, later_settings
from ldes_sweep.grid.effects import effects, setting
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.grid.scenario import Edit
from ldes_sweep.grid.settings import Settings, changed_in, check_supported, foreign_to
from tests.genx_case import GenxCase
from tests.sweep.tiny import write_grid


def refused(settings, backend="pypsa"):
    try:
        check_supported(settings, backend)
    except ldes_sweep.InputError as error:
        return dict(problem.split(": ", 1) for problem in error.problems)
    return {}


def test_every_top_level_setting_has_a_step():
    assert [name for name, effect in effects(Settings).items() if effect.step is None] == []


@pytest.mark.parametrize(
    ("given", "key", "way_out"),
    [
        ({"periods": 5}, "periods", "use `segments`"),
        ({"bins": 3}, "bins", "use `zones`"),
        ({"linking": "none"}, "linking", "linked throughout"),
        ({"policies": {"energy_share": False}}, "policies", "global constraints"),
        ({"colocation": {"mode": "shared"}}, "colocation", "in PyPSA"),
        ({"demand": {"scale": 2}}, "demand.scale", "p_set"),
        ({"ldes": {"reserve_credit": 0.5}}, "ldes.reserve_credit", "no reserve margin"),
    ],
)
def test_a_network_refuses_with_the_way_out(given, key, way_out):
    settings = Settings.model_validate(given)
    assert list(found := refused(settings)) == [key] and way_out in found[key]
    assert refused(settings, "native") == {}


def test_a_network_takes_what_it_supports():
    given = {"periods": "full", "bins": "none", "surface": True, "co2": {"cap_mt": 1}}
    given |= {"ldes": {"preset": "hydrogen_cavern"}, "break_even": {"life_yr": 9}}
    given |= {"edits": {"x": {"where": {"emitting": True}, "remove": True}}}
    settings = Settings.model_validate(given)
    assert refused(settings) == {}
    assert set(changed_in(settings, "pypsa", "series", "edit", "shape", "time")) == {"co2", "edits"}


def test_the_columns_that_a_network_leaves_empty():
    assert foreign_to("pypsa") >= {"bins", "policies.energy_share", "ldes.linked"}
    assert not foreign_to("pypsa") & {"demand.scale", "ldes.duration_h", "co2.cap_mt"}
    assert not foreign_to("native")


def test_a_new_setting_is_refused_on_networks_at_any_depth():
    new = {"added": (int, setting(0))}
    ldes, edit, top = (create_model("New", __base__=b, **new) for b in (Ldes, Edit, Settings))
    assert refused(top(ldes=ldes(), edits={"x": edit(remove=True)})) == {}
    settings = top(added=1, ldes=ldes(added=1), edits={"x": edit(remove=True, added=1)})
    assert set(refused(settings)) == {"added", "ldes.added", "edits.x.added"}
    with pytest.raises(ValueError, match="added cannot apply"):
        ldes(existing="*", added=1)


def test_a_new_setting_is_in_the_id_unless_it_says_not():
    new = {"added": (int, setting(0)), "idle": (int, setting(0, id="never"))}
    ldes, top = (create_model("New", __base__=base, **new) for base in (Ldes, Settings))
    assert later_settings(top(idle=1)) == {} and later_settings(top(added=1)) == {"added": 1}
    assert group_content(ldes(added=1, idle=1)) == group_content(Ldes()) | {"added": 1}


def in_vain(folder, text):
    found = ldes_sweep.check(write_grid(folder, text)).attrs
    warned = {each["subject"] for each in found["warnings"] if each["kind"] == "no_effect"}
    return warned, {note.split("`")[1] for note in found["notes"] if "` has no effect" in note}


def test_what_the_system_leaves_without_effect_is_a_warning(tmp_path):
    given = {
        "ldes.reserve_credit": [0.5, 0.95],
        "ldes.spinning_share": 0.5,
        "policies.reserve_margin": "true",
        "policies.energy_share": "false",
        "virtual_discharge": "true",
        "reserve_regions": "region",
        "commitment": "false",
        "co2.price_usd_per_t": 50,
        "edits.x.set.reserve_credit": 0.9,
    }
    text = "grid:\n" + "".join(f"  {key}: {value}\n" for key, value in given.items())
    assert in_vain(tmp_path, text) == (set(given), set())


def test_what_other_settings_leave_without_effect_is_a_note(tmp_path):
    text = "  linking: paper\n  segment_tolerance: 0.1\n  colocation.inverter_efficiency: 0.9\n"
    text += "  clustering: kmeans\ngrid: {ldes.cost_usd_per_kw_yr: 5, periods: full}\n"
    noted = {"linking", "segment_tolerance", "colocation.inverter_efficiency", "clustering"}
    assert in_vain(tmp_path, text) == (set(), noted | {"ldes.power_mw"})


def test_a_precaution_or_a_setting_that_acts_somewhere_passes(tmp_path):
    text = "  policies.energy_share: false\n  co2.cap_mt: none\n  seed: 1\n  linking: paper\n"
    assert in_vain(tmp_path, text + "grid: {periods: [2, full]}\n") == (set(), set())


def test_only_the_section_that_writes_in_vain_is_warned(tmp_path):
    GenxCase().write(tmp_path / "case")
    text = "  virtual_discharge: true\nsensitivities:\n  own: {ldes.reserve_credit: 0.5}\n"
    text += "  off: {policies.reserve_margin: false}\n"
    assert in_vain(tmp_path, text) == (set(), set())
    text += "  both: {policies.reserve_margin: false, ldes.reserve_credit: 0.5}\n"
    assert in_vain(tmp_path, text) == ({"ldes.reserve_credit"}, set())
