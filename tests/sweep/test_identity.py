"""An id changes exactly when the answer can."""

import gzip
from dataclasses import make_dataclass, replace

import pytest
from pydantic import create_model

import ldes_sweep
from ldes_sweep.backends.native import identity
from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.backends.native.system.data import Options
from ldes_sweep.grid.settings import Settings
from tests.genx_case import GenxCase
from tests.sweep.tiny import BASE, ids, write_case, write_grid

SAME = [
    "{time_limit_s: 5, hourly: true, solver: HiGHS}",
    "{commitment: false, virtual_discharge: true}",
    "{ldes.power_mw: 5e1, ldes.duration_h: 200.0}",
    "{edits.any_name: {select: dear, set: {variable_usd_per_mwh: 100}}}",
    "{edits.nothing: {select: absent, optional: true, remove: true}}",
    "{colocation.inverter_efficiency: 0.5, policies.energy_share: false, bins: none}",
]
DIFFERENT = [
    *("{}", "{periods: 3}", "{periods: full}", "{periods: null}", "{period_hours: 12}"),
    *("{seed: 1}", "{clustering: hierarchical}", "{linking: none}", "{virtual_discharge: false}"),
    *("{ldes.power_mw: 0}", "{ldes.power_mw: 50.000001}", "{ldes.duration_h: 12}"),
    *("{ldes.linked: false}", "{ldes.cost_usd_per_kw_yr: 0}", "{ldes.reserve_credit: 0.5}"),
    *("{ldes.round_trip_efficiency: 0.5}", "{ldes.variable_usd_per_mwh: 1}"),
    *("{ldes.self_discharge_per_h: 0.01}", "{co2.price_usd_per_t: 1}", "{co2.cap_mt: 1}"),
    *("{co2: {cap_mt: 1, slack_usd_per_t: 5}}", "{bins: 2}", "{zones: 1}", "{solver: auto}"),
    *("{solver_options: {presolve: 'off'}}", "{edits.x: {select: dear, remove: true}}"),
    "{edits.x: {select: dear, scale: {variable_usd_per_mwh: 1.25}}}",
]


def each(folder, changes, axes="grid: {periods: 2}\n"):
    lines = "".join(f"  s{n}: {change}\n" for n, change in enumerate(changes))
    return ids(write_grid(folder, f"{axes}sensitivities:\n{lines}"))


def test_settings_that_cannot_matter_leave_the_id_alone(tmp_path):
    assert len(set(found := each(tmp_path, ["{}", *SAME]))) == 1, found


def test_settings_that_can_matter_change_it(tmp_path):
    assert len(set(each(tmp_path, DIFFERENT))) == len(DIFFERENT)


def test_the_full_year_has_nothing_to_cluster_or_link(tmp_path):
    axes = "grid: {periods: full, period_hours: [24, 48], seed: [0, 1]}\n"
    found = each(tmp_path, ["{}", "{linking: none}", "{ldes.linked: false}"], axes)
    assert len(found) == 3 and len(set(found)) == 1


def test_ids_are_those_of_every_release_and_machine(tmp_path, monkeypatch):
    monkeypatch.setattr(identity, "FORMULATION_VERSION", 1)
    grid = write_grid(tmp_path, "grid: {periods: [2, full]}\n")
    pinned = ["c8064a3cf6e30", "ccd63dbdeb72e"]
    assert ids(grid) == pinned, "this change would make users solve every stored case again"
    monkeypatch.setattr(identity, "FORMULATION_VERSION", 2)
    assert not set(ids(grid)) & set(pinned)


def test_the_form_and_place_of_the_files_do_not_matter(tmp_path):
    grid = write_grid(tmp_path, "grid: {periods: [2, full]}\n")
    other = write_case(tmp_path / "elsewhere")
    for path in list(other.rglob("*.csv")):
        text = path.read_text().replace(",", ";").replace("\n", "\r\n")
        path.with_suffix(".csv.gz").write_bytes(gzip.compress(text.encode("utf-16")))
        path.unlink()
    assert ids(grid, system=other) == ids(grid)


def changed(grid, path, old, new):
    """Which of the grid's cases get another id when a file is edited."""
    before = ids(grid)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return [a != b for a, b in zip(before, ids(grid), strict=True)]


def test_an_edited_input_changes_only_the_cases_that_use_it(tmp_path):
    text = "sensitivities:\n  with: {}\n  without: {edits.x: {select: dear, remove: true}}\n"
    grid, case = write_grid(tmp_path, text), tmp_path / "case"
    assert changed(grid, case / "resources/Thermal.csv", "500,100", "500,99") == [True, False]
    assert changed(grid, case / "system/Fuels_data.csv", ",3\n", ",4\n") == [False, False]
    assert changed(grid, case / "system/Demand_data.csv", "96,1100", "96,1101") == [True, True]


def test_an_edited_series_or_zone_map_changes_only_the_cases_that_use_it(tmp_path):
    case, zones = GenxCase().write(tmp_path / "case"), tmp_path / "zones.csv"
    zones.write_text("zone,one,two\nN,A,P\nS,A,Q\n")
    text = "zone_map: zones.csv\ngrid: {zones: [one, two]}\nsensitivities:\n  with: {}\n"
    grid = write_grid(tmp_path, text + "  without: {edits.x: {select: N_wind, remove: true}}\n")
    assert changed(grid, zones, "A,Q", "A,P") == [False, True] * 2
    assert (
        changed(grid, zones, "one,two\nN,A,P\nS,A,P", "x,two,one\nN,1,P,A\nS,2,P,A") == [False] * 4
    )
    wind = case / "system/Generators_variability.csv"
    assert changed(grid, wind, "2,1,0.375", "2,1,0.376") == [True, True, False, False]


def test_the_examples_map_serves_another_system_with_its_zones(shared, tmp_path):
    grid = write_grid(tmp_path, "grid: {zones: 3, periods: 2}\n", "system: example:us26\n")
    given = {"system": shared / "data/conus26"}
    assert list(ldes_sweep.plan(grid, **given)["zones"]) == [3]
    with pytest.raises(ldes_sweep.InputError, match="there is no `zone_map`"):
        ldes_sweep.plan(grid, system=tmp_path / "case")


def test_part_of_a_grid(tmp_path):
    grid = write_grid(tmp_path, "grid: {periods: [1, 4]}\nsensitivities: {a: {}, b: {seed: 1}}\n")
    whole = ldes_sweep.plan(grid)
    assert ids(grid, only="b") == list(whole["case_id"][2:])
    assert ids(grid, only=whole["case_id"][1]) == [whole["case_id"][1]]
    assert ids(grid, max_rows=whole["estimated_rows"].min()) == list(whole["case_id"][::2])


def test_reduced_and_full_series_side_by_side(tmp_path):
    grid = write_grid(tmp_path, "grid: {periods: [null, full]}\n", BASE)
    case = tmp_path / "case"
    (case / "settings/genx_settings.yml").write_text("TimeDomainReduction: 1\n")
    (case / "TDR_results").mkdir()
    for path in (case / "system").iterdir():
        lines = path.read_text().replace(",96,8760", ",24,8760").splitlines()
        (case / "TDR_results" / path.name).write_text("\n".join(lines[:-72]))
    assert list(ldes_sweep.plan(grid)["hours"]) == [24, 96]


def test_a_new_option_counts_only_where_it_is_not_at_its_default(tmp_path):
    system = load_system(write_case(tmp_path))
    newer = make_dataclass("Newer", [("added", bool, False)], bases=(Options,), frozen=True)
    before, same, changed = (
        identity.SystemDigests(system).of(replace(system, options=options))
        for options in (Options(), newer(), newer(added=True))
    )
    assert before == same != changed


def test_so_does_a_new_setting_of_the_ldes():
    newer = create_model("Newer", __base__=type(Settings().ldes), added=(bool, False))
    before, same, changed = (
        identity.case_id(("", ""), "zones", "", Settings().model_copy(update={"ldes": ldes}))
        for ldes in (Settings().ldes, newer(), newer(added=True))
    )
    assert before == same != changed
