import pytest

from ldes_sweep import InputError, differences
from tests.report.folders import write_folder

GRID = """
base: {periods: full}
sensitivities:
  base: {}
  more: {ldes.power_mw: 3000, edits: {dear: {select: ["*gas*"], scale: {fuel_usd_per_mmbtu: 2}}}}
  none: {ldes.power_mw: 0}
  two: {grid: {ldes.duration_h: [4, 8]}}
  failed: {demand.scale: 9}
  abroad: {demand.scale: 2}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    def result(row):
        own = {"failed": {"status": "infeasible"}, "abroad": {"currency": "EUR", "total": 1}}
        mw = row["ldes.power_mw"]
        return {"total": 200 - mw / 100, "objective_usd": 1e9 - mw * 1e3} | own.get(
            row["sensitivity"], {}
        )

    return write_folder(tmp_path_factory.mktemp("differences"), GRID, result)


def test_what_differs_is_the_second_less_the_first(folder):
    found = differences([folder, folder], "base", "more").set_index(
        ["table", "subject", "quantity"]
    )
    settings = found.xs("settings").xs("")
    assert list(settings.index) == [
        *("ldes.power_mw", "edits", "edits.dear.select", "edits.dear.scale.fuel_usd_per_mmbtu")
    ]
    assert settings.loc["ldes.power_mw", ["first", "second"]].tolist() == [1000, 3000]
    change = found["difference"]
    assert change["cases"][""].to_dict() == {"objective_usd": -2e6, "ldes_mw": 2000}
    assert change["values"]["all, total"].item() == -20
    assert change["capacities"].droplevel(1).to_dict() == {"Gas CT": -1600, "LDES": 2000}
    assert "A, Gas CT" in set(differences(folder, "base", "more", by_zone=True)["subject"])
    assert differences(folder, "base", "base").empty


def test_an_absent_value_or_another_currency_is_not_subtracted(folder):
    for other in ("none", "abroad"):
        values = differences(folder, "base", other).query("table == 'values'")
        assert len(values) == 9 and values["difference"].isna().all()


@pytest.mark.parametrize(
    ("name", "message"), [("mroe", "more"), ("two", "has 2 cases"), ("failed", "infeasible")]
)
def test_a_name_must_be_of_one_solved_case(folder, name, message):
    with pytest.raises(InputError, match=message):
        differences(folder, "base", name)
