import pytest

import ldes_sweep
from ldes_sweep.backends.native.sources.load import load_system
from tests.backends.native.sources.compare import assert_same


@pytest.mark.parametrize("layout", ["0.3", "0.4"])
@pytest.mark.parametrize(
    ("tables", "settings"), [("Inputs", "Settings"), (".", "."), ("Inputs", ".")]
)
def test_the_settings_and_tables_may_lie_elsewhere(case, load, tmp_path, layout, tables, settings):
    folder = tmp_path / "moved"
    (file,) = case.write(folder / tables, layout).glob("*/genx_settings.yml")
    (folder / settings).mkdir(exist_ok=True)
    file.rename(folder / settings / file.name)
    for given in (folder, folder / tables):
        assert_same(load_system(given), load(case, layout))


def test_a_grid_settles_integer_commitment(case, tmp_path):
    def plan(setting, values):
        case.switch(UCommit=setting).write(tmp_path / "case")
        (tmp_path / "grid.yaml").write_text(f"system: case\ngrid: {{commitment: {values}}}\n")
        return ldes_sweep.plan(tmp_path / "grid.yaml")["case_id"].tolist()

    linear = plan(2, "[true, false]")
    assert plan(1, "[true, false]") == linear and len(set(linear)) == 2
    warnings = ldes_sweep.check(tmp_path / "grid.yaml").attrs["warnings"]
    assert "ignored" not in [warning["kind"] for warning in warnings]
    with pytest.raises(ldes_sweep.InputError, match=r"UCommit is 1.*`commitment: true` or `false`"):
        plan(1, "[true, null]")
