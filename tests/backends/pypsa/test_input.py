"""Networks as people store them, what is refused, and the way from a grid to its tables."""

import sys

import numpy as np
import pandas as pd
import pypsa
import pytest
import xarray as xr

import ldes_sweep
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.errors import InputError
from tests.backends.pypsa.networks import COST, VALUE, cost, day_and_night, meshed, with_hydrogen

BASE = "base:\n  ldes: {power_mw: 50, round_trip_efficiency: 1, variable_usd_per_mwh: 0}\n"


def saved(n, path):
    with quietly():
        n.export_to_netcdf(path) if path.suffix else n.export_to_csv_folder(path)
    return path


def grid(folder, text=BASE):
    (folder / "grid.yaml").write_text(f"system: net.nc\n{text}")
    return folder / "grid.yaml"


def test_a_sweep_is_run_verified_reported_and_exported(tmp_path):
    n = day_and_night()
    saved(n, tmp_path / "net.nc")
    path, out = grid(tmp_path, f"currency: EUR\n{BASE}  hourly: true\n"), tmp_path / "out"
    values = ldes_sweep.run(path, out, jobs=1).query("component == 'total'")
    assert values["value_usd_per_kw_yr"].item() == pytest.approx(VALUE)
    assert values["currency"].item() == "EUR"
    case = values["case_id"].item()
    with quietly():
        solved = pypsa.Network(out / "networks" / f"{case}.nc")
    assert solved.storage_units.p_nom_opt.item() == pytest.approx(50)
    assert list(ldes_sweep.verify(out, jobs=1)["verdict"]) == ["ok"]
    ldes_sweep.write_report(out)
    page = (out / "report" / "index.html").read_text()
    assert "EUR/kW" in page and "$" not in page.partition("<script")[0]
    assert (tmp_path / ldes_sweep.export(path, tmp_path)["file"].item()).stat().st_size
    # The same content has the same id, in memory and as CSV files.
    for same in (n, saved(n, tmp_path / "tables")):
        assert ldes_sweep.plan(path, system=same)["case_id"].item() == case
    assert n.storage_units.empty
    n.generators.loc["dear", "marginal_cost"] += 1
    assert ldes_sweep.plan(path, system=n)["case_id"].item() != case


def test_a_store_of_its_own_in_memory_is_verified(tmp_path):
    n, path = with_hydrogen(day_and_night()), grid(tmp_path, "base: {ldes.existing: H2}\n")
    ldes_sweep.run(path, tmp_path / "out", system=n, jobs=1)
    with pytest.raises(InputError, match="given in memory; give it again"):
        ldes_sweep.verify(tmp_path / "out")
    checked = ldes_sweep.verify(tmp_path / "out", system=n, jobs=1)
    assert checked["verdict"].item() == "ok"
    assert checked["more_usd_per_kw_yr"].item() == pytest.approx((100 - 10 / 0.64) * 4.38, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("periods: 5", r"3: base.periods: has no meaning for a PyPSA network: .*use `segments`"),
        ("linking: none", "base.linking: has no meaning"),
        ("bins: 3", "base.bins: .*use `zones`"),
        ("ldes.reserve_credit: 0.5", "base.ldes.reserve_credit: .*no reserve margin"),
        ("policies.energy_share: false", "base.policies: .*global constraints"),
        ("colocation.mode: shared", "base.colocation: has no meaning"),
        ("commitment: true", "nothing in this network is committable"),
        ("weather_year: 1", "base.weather_year: the year from 2030-01-01 has 48 hours"),
        ("zones: 7", "base.zones: 7 is not a column of the zone map"),
        ("ldes.existing: gas", "the network has no storage units or stores"),
        ("edits.e: {select: gsa, remove: true}", "matches nothing; did you mean 'gas'"),
        ("edits.e: {set: {max_mw: 1}}", "PyPSA's generators, such as 'cheap', have no such attr"),
        ("edits.e: {set: {p_nom: many}}", "base.edits.e.set.p_nom: is 'many'; give a number"),
        ("edits.e: {where: {kind: vre}, remove: true}", "a PyPSA network has no kind vre"),
        ("edits.e: {set: {p_nom_mod: 5}}", "is no linear program"),
        ("edits.e: {set: {committable: true}}", "`commitment: true`.*--ignore integer_commitment"),
    ],
)
def test_a_setting_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        ldes_sweep.check(grid(tmp_path, f"base:\n  {text}\n"), system=day_and_night())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda n: n.set_scenarios({"a": 1.0, "b": 0.0}), "probability is not above 0"),
        (lambda n: n.add("Generator", "x", bus="town", p_nom_mod=5), "--ignore modular_sizes"),
        (lambda n: n.add("Generator", "x", bus="city"), "generators: bus of 'x' is 'city'"),
        (
            lambda n: n.add("GlobalConstraint", "x", type="co2_atmosphere"),
            "leaves to a solve script.*--ignore unbuilt_constraints",
        ),
        (
            lambda n: n.loads_t.p_set.mask(n.loads_t.p_set > 600, inplace=True),
            "loads-p_set: 'town' has no value at 2030-01-01 12:00",
        ),
    ],
)
def test_a_network_is_refused_by_name(change, message):
    n = day_and_night()
    with quietly():
        change(n)
    with pytest.raises(InputError, match=message):
        ldes_sweep.check(n)


def test_an_ignored_quadratic_cost_is_not_free():
    n = day_and_night()
    n.generators.loc["dear", ["marginal_cost", "marginal_cost_quadratic"]] = [0, 0.2]
    with pytest.raises(InputError, match=r"quadratic costs.*--ignore quadratic_costs"):
        ldes_sweep.check(n)
    warnings = ldes_sweep.check(n, ignore="quadratic_costs").attrs["warnings"]
    assert "quadratic_costs" in [warning["subject"] for warning in warnings]
    assert cost(n, ignore=["quadratic_costs"]) == pytest.approx(COST)


def test_a_fixed_set_point_from_before_version_1_does_not_fix_the_dispatch(tmp_path):
    n = day_and_night()
    n.generators.loc["dear", "p_set"] = 300
    with quietly():
        n.export_to_netcdf(None).assign_attrs(network_pypsa_version="0.25.1").to_netcdf(
            tmp_path / "old.nc"
        )
    assert cost(tmp_path / "old.nc") == pytest.approx(COST)
    assert "PyPSA 0.25.1 wrote this" in ldes_sweep.check(tmp_path / "old.nc").attrs["notes"][0]


def test_a_file_that_is_no_whole_network_is_refused(tmp_path):
    whole = saved(meshed(), tmp_path / "net.nc").read_bytes()
    (tmp_path / "short.nc").write_bytes(whole[: len(whole) * 9 // 10])
    (tmp_path / "text.nc").write_text("hello")
    xr.Dataset({"wind": ("time", [1.0])}).to_netcdf(tmp_path / "weather.nc")
    for name, message in [
        ("short", "cannot read this.*cut short"),
        ("text", "cannot read this"),
        ("weather", "no PyPSA network|cannot read this"),
        ("absent", "there is no such file"),
    ]:
        with pytest.raises(InputError, match=f"{name}.nc: .*({message})"):
            ldes_sweep.check(tmp_path / f"{name}.nc")


@pytest.mark.parametrize(
    ("name", "keep", "message"),
    [
        ("loads-p_set", lambda text: text[: text.rindex("\n", 0, -1) + 1], "47 rows for the 48"),
        ("generators", lambda text: text[:-12], r"generators.csv:9: has \d+ cells"),
        ("generators", lambda text: "\n".join(text.split("\n")[:3]), "has series for B1 wind"),
    ],
)
def test_a_table_that_is_cut_short_is_refused(tmp_path, name, keep, message):
    path = saved(meshed(), tmp_path / "tables") / f"{name}.csv"
    path.write_text(keep(path.read_text()))
    with pytest.raises(InputError, match=message):
        ldes_sweep.check(path.parent)


def test_a_gap_is_found_and_repaired(tmp_path):
    n = meshed(steps=240)
    n.generators_t.p_max_pu.loc[:, :] = np.random.default_rng(0).uniform(0.3, 0.6, (240, 4))
    n.generators_t.p_max_pu.iloc[100:106] = 0.0

    def warnings(text):
        found = ldes_sweep.check(grid(tmp_path, text), system=n).attrs["warnings"]
        return set(pd.DataFrame(found)["kind"])

    assert warnings("") == {"gap", "not_a_year"}
    assert warnings("base: {repair_gaps: true}") == {"not_a_year"}


def test_without_pypsa_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    with pytest.raises(InputError, match=r'pip install "ldes-sweep\[pypsa\]"'):
        ldes_sweep.check(tmp_path / "net.nc")


def test_the_shared_networks_load_or_are_refused(shared):
    found = {}
    for path in sorted((shared / "data/pypsa").glob("*.nc")):
        try:
            found[path.stem] = ldes_sweep.check(path)["zones"].item()
        except InputError as error:
            found[path.stem] = str(error)
    assert found == {
        **{"earth_15": 14, "earth_4": 4, "eur_5_hourly": 5, "eur_6_week": 6},
        **{"eur_france_50": 50, "model_energy": 1, "stochastic": 1},
    }
