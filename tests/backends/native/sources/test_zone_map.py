import pytest

from ldes_sweep.backends.native.sources.zone_map import builtin_zone_map, read_zone_map
from ldes_sweep.errors import InputError
from tests.systems import make_system


@pytest.fixture
def read(tmp_path):
    system = make_system({"N": [1], "S": [1], "NA": [1]}, {})

    def zone_map(text, encoding="utf-8"):
        (tmp_path / "zones.csv").write_text(text, encoding)
        return read_zone_map(tmp_path / "zones.csv", system)

    return zone_map


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("zone,2,region\nN,01,Süd\nS,01,Süd\nNA,None,NA\n", "utf-8"),
        (
            "My zones\r\n Zone ;2;REGION;;\r\nz3;None;NA\r\nZ1;01;Süd\r\ns; 01;Süd\r\n;;\r\n",
            "cp1252",
        ),
    ],
)
def test_names_stay_text_in_the_systems_order(read, text, encoding):
    zone_map = read(text, encoding)
    assert list(zone_map.index) == ["N", "S", "NA"]
    assert zone_map.to_dict("list") == {"2": ["01", "01", "None"], "region": ["Süd", "Süd", "NA"]}


def test_all_problems_at_once(read):
    with pytest.raises(InputError) as refusal:
        read("zone,2\nN,East\nz1,east\nW,\n")
    assert [problem.split("zones.csv: ")[1][:45] for problem in refusal.value.problems] == [
        "row 4, column zone: the system has no zone 'W",
        "row 3, column zone: 'z1' has a row already; k",
        "has no row for S, NA; give every zone a row",
        "row 4, column 2: is empty; give a name",
        "row 3, column 2: 'east' differs from 'East' o",
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("zone\nN\nS\nNA\n", "only the column zone"),
        ("zone,2,2\nN,a,a\nS,a,b\nNA,b,b\n", "both named 2"),
        ("zone,,2\nN,a,a\nS,a,b\nNA,b,b\n", "no name"),
        ("name,2\nN,a\n", "no header row with a column zone"),
    ],
)
def test_bad_headers(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_only_the_example_has_a_map_of_its_own(tmp_path):
    assert builtin_zone_map(tmp_path) is None
    counts = builtin_zone_map("example:us26").nunique().to_dict()
    assert counts == {"22": 22, "16": 16, "12": 12, "7": 7, "3": 3, "region": 3}
