import pytest

from ldes_sweep.errors import InputError
from tests.backends.native.transform.cases import NO_LDES, ZONE_MAP, shape, site, three_zones
from tests.systems import make_system


def test_regions_share_the_ldes_by_their_coincident_peak():
    system = shape(three_zones(), ZONE_MAP, ldes={"power_mw": 290, "round_trip_efficiency": 0.64})
    assert system.forced_mw == pytest.approx({"west": 220, "east": 70})
    rows = system.resources[system.resources.ldes]
    assert rows.zone.tolist() == ["A", "B", "C"]
    assert rows["reserve:B"].tolist() == [0, 0.8, 0]
    store = rows.iloc[0]
    assert (store.charge_efficiency, store.discharge_efficiency) == (0.8, 0.8)
    assert (store.min_duration_h, store.max_duration_h, store.linked) == (200, 200, True)
    assert (store.invest_usd_per_mw_yr, store.charge_usd_per_mwh) == (0, 0.15)


def test_no_power_means_no_ldes_and_a_cost_means_none_is_forced():
    none = shape(three_zones(), ldes=NO_LDES)
    assert none.resources.equals(three_zones().resources)
    sized = shape(three_zones(), ldes={"cost_usd_per_kw_yr": 25})
    assert sized.resources.invest_usd_per_mw_yr[sized.resources.ldes].tolist() == [25_000] * 3
    assert none.forced_mw == sized.forced_mw == {}


def test_a_region_without_demand_gets_no_free_ldes():
    system = shape(make_system({"A": [1], "B": [0], "C": [0]}, {}), ZONE_MAP)
    assert (system.forced_mw, system.resources.zone.tolist()) == ({"west": 1000}, ["A", "B"])


def test_the_systems_own_ldes_is_kept_apart():
    system = shape(three_zones({"A_LDES": {"kind": "storage", "technology": "LDES"}}))
    assert system.resources.index.is_unique
    assert ((system.resources.technology == "LDES") == system.resources.ldes).all()


def test_linking_needs_a_period_map():
    system = make_system({"A": [[1, 2], [3, 4]]}, {"b": {"kind": "storage"}}, weights=[9, 1])
    with pytest.raises(InputError, match=r"^ldes.linked: .*Period_map.csv"):
        shape(system)
    with pytest.raises(InputError, match=r"^edits: .*no period map"):
        shape(system, ldes=NO_LDES, edits={"link": {"set": {"linked": True}}})
    assert shape(system, ldes={"linked": False}).forced_mw == {"all": 1000}
    assert shape(system, linking="none").forced_mw == {"all": 1000}


def sited(mode, system=None, **more):
    return shape(system or three_zones(), ZONE_MAP, colocation={"mode": mode}, **more)


def test_a_plant_built_one_to_one_costs_and_yields_what_it_did():
    system = sited("standalone")
    rows = system.resources
    cost = (rows.invest_usd_per_mw_yr + rows.fixed_usd_per_mw_yr).groupby(rows.site).sum()
    assert cost[["A_sun", "C_wind"]].tolist() == pytest.approx([50_000, 90_000])
    sun = rows.loc["A_sun"]
    delivered = system.profiles.sel(profile=sun.profile) * sun.inverter_efficiency
    assert delivered.values[0] == pytest.approx([0, 0.5])
    assert rows.kind[rows.site == "C_wind"].tolist() == ["vre", "connection"]
    assert rows.kind[rows.site == "B_LDES"].tolist() == ["storage", "connection", "inverter"]


def test_shared_is_standalone_plus_the_ldes_at_each_plant():
    alone, shared = sited("standalone"), sited("shared")
    assert shared.resources.loc[alone.resources.index].equals(alone.resources)
    added = shared.resources.drop(alone.resources.index)
    assert list(added.index) == ["A_sun_LDES", "C_wind_LDES", "C_wind_inverter"]
    assert added.site.tolist() == ["A_sun", "C_wind", "C_wind"]
    assert added.inverter_efficiency.tolist() == [0.967] * 3
    assert shared.forced_mw == alone.forced_mw


def test_sites_that_cannot_be_made():
    offshore = site("A", "wind", 1, 99e3, "wind", technology="Offshore")
    with pytest.raises(InputError, match=r"^colocation.mode: .*no candidate"):
        sited("shared", three_zones({"sea": offshore}))
    with pytest.raises(InputError, match=r"^colocation.connection_usd_per_kw_yr: 'pv' costs 20 "):
        sited("shared", three_zones({"pv": site("A", "solar", 1, 20e3, "sun")}))
    with pytest.raises(InputError, match=r"^colocation.mode: .*per MWh of generation"):
        sited("shared", three_zones(policies={"co2:1": {"basis": "generation"}}))


def test_sites_without_any_ldes():
    kinds = sited("shared", ldes=NO_LDES).resources.kind.value_counts()
    assert (kinds["connection"], kinds["inverter"], "storage" in kinds) == (2, 1, False)
