import xarray as xr

from ldes_sweep.results.cache import Cache


def test_a_network_is_kept_unrounded_and_counts_among_the_hourly_results(tmp_path):
    cache, data = Cache(tmp_path), xr.Dataset({"p": ("t", [1 / 3])})
    cache.save_result("c1", {"status": "optimal"}, {}, data, data)
    path = tmp_path / "networks/c1.nc"
    assert xr.load_dataset(path)["p"].item() == 1 / 3
    assert cache.result("c1", hourly=True)
    path.unlink()
    assert cache.result("c1") and cache.result("c1", hourly=True) is None
