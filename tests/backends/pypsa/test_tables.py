"""CSV folders and workbooks as people save them. The folders are synthetic, and worked on paper."""

import gzip
import sys

import numpy as np
import openpyxl
import pandas as pd
import pypsa
import pytest

from ldes_sweep.backends.identity import numbers
from ldes_sweep.backends.pypsa import is_network, quietly
from ldes_sweep.backends.pypsa.reading.files import open_network
from ldes_sweep.backends.pypsa.size import content
from ldes_sweep.errors import InputError
from tests.backends.pypsa.networks import cost, meshed

TOWN = {
    "network.csv": "name,pypsa_version\nx,1.0.0\n",
    "buses.csv": "name\ntown\n",
    "snapshots.csv": ",snapshot,objective,stores,generators\n"
    "0,2030-01-01 00:00,4380,4380,4380\n1,2030-07-02 12:00,4380,4380,4380\n",
    "generators.csv": "name,bus,p_nom,p_nom_extendable,marginal_cost\n"
    "wind,town,40,False,0\ncheap,town,80,False,10\ndear,town,200,False,90\n",
    "generators-p_max_pu.csv": ",wind\n0,0.5\n1,0.5\n",
    "loads.csv": "name,bus\nhomes,town\n",
    "loads-p_set.csv": ",homes\n0,60\n1,120\n",
}
#: The wind gives 20 MW, and the second half of the year needs 20 MW of the dear plant.
COST = 4380 * (40 * 10 + 80 * 10 + 20 * 90)
PLANTS, LOAD, WIND = "generators.csv", "loads-p_set.csv", "generators-p_max_pu.csv"
CURVE = "name,cheap,cheap\nattribute,p_pu,marginal_cost\nbreakpoint,,\n0,0,0\n1,0.5,10\n2,1,20\n"


def folder(path, changes=None, files=TOWN):
    """A change is a file's new content, a pair of old and new text, or None to remove it."""
    path.mkdir(exist_ok=True)
    for name, text in (files | (changes or {})).items():
        if isinstance(text, tuple):
            assert text[0] in files[name]
            text = files[name].replace(*text)
        if text is not None:
            (path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def held(source):
    return content(open_network(source).network, numbers)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    with quietly():
        return held(pypsa.Network(folder(tmp_path_factory.mktemp("clean"))))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {LOAD: (",", ";")},
        {PLANTS: ("False", "no")},
        {PLANTS: ("marginal_cost", "marginal cost")},
        {WIND: None, "generators_p_max_pu.csv": TOWN[WIND]},
    ],
)
def test_the_cost_is_the_one_worked_on_paper(tmp_path, changes):
    assert cost(folder(tmp_path, changes), solver="highs") == pytest.approx(COST)


@pytest.mark.parametrize(
    "changes",
    [
        {WIND: ";wind\n0;0,5\n1;0,50\n", PLANTS: (",", "\t")},
        {PLANTS: TOWN[PLANTS].encode("utf-16"), LOAD: gzip.compress(TOWN[LOAD].encode())},
        {PLANTS: None, "Generators.CSV": TOWN[PLANTS].replace("name,bus,p_nom", "Name,BUS,P nom")},
        {PLANTS: ("town,", " Town ,"), LOAD: ("homes", "Homes ")},
        {PLANTS: f"Our plants\n\n{TOWN[PLANTS]},,,,\n".replace("\n", ",\r\n")},
        {"loads.csv": "bus,name\ntown,homes\n"},
        {"loads.csv": ",name,bus,active\n0,homes,town,\n"},
        {LOAD: ",homes\n1,120\n0,60\n"},
        {LOAD: "homes\n60\n120\n"},
        {LOAD: "homes,time\n120,2030-07-02T12:00:00\n60,2030-01-01T00:00:00\n"},
        {LOAD: "snapshot,homes\n02/07/2030 12:00,120\n01/01/2030 00:00,60\n"},
        {"snapshots.csv": "name,weightings\n2030-01-01,4380\n2030-07-02,4380\n"},
        {"zones.csv": "bus,1\ntown,a\n", "generators-p.csv": ",wind\n0,1\n", "._buses.csv": b"\0"},
    ],
)
def test_another_way_to_save_it_gives_the_same_network(tmp_path, clean, changes):
    assert held(folder(tmp_path, changes)) == clean


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({PLANTS: ("marginal_cost", "marginal_cots")}, "column marginal_cots: .*it marginal_cost"),
        ({PLANTS: ("marginal_cost", "Marginal cost (EUR/MWh)")}, "name it marginal_cost"),
        ({PLANTS: ("p_nom,", "p_nom_mw,")}, "name it p_nom,"),
        ({PLANTS: ("p_nom_extendable", "P_nom")}, "columns 3 and 4 are both named p_nom"),
        ({PLANTS: ("80,False", "80,maybe")}, "row 3, column p_nom_extendable: 'maybe' is neither"),
        ({PLANTS: (",90", ",#N/A")}, "row 4, column marginal_cost: '#N/A' is not a number"),
        ({PLANTS: ("dear", "cheap")}, "row 4, column name: 'cheap' is repeated"),
        ({PLANTS: (",10\n", ",10,5\n")}, "generators.csv:3: has 6 cells.*decimal comma"),
        ({"loads.csv": "bus,p_set\ntown,5\n"}, "loads.csv: has no column name"),
        ({"buses.csv": "name,x\ntown,1\n,2\n"}, "row 3, column name: is empty"),
        ({"buses.csv": "name\ntown\nhill\nTotal\n"}, "row 4, column name: .*row of totals"),
        ({"loads.csv": None}, "loads-p_set.csv: there is no table `loads`"),
        ({"store.csv": "name,bus\ns,town\n"}, "store.csv: .*save it as stores.csv"),
        ({"stores.xlsx": b"PK"}, "stores.xlsx: .*save it as stores.csv"),
        ({"loads.tsv": TOWN["loads.csv"]}, "loads.tsv: is the same table as loads.csv"),
        ({WIND: None, "generators-p_max.csv": TOWN[WIND]}, "name it generators-p_max_pu"),
        ({WIND: None, "generator-p_max_pu.csv": TOWN[WIND]}, "as generators-p_max_pu.csv"),
        ({"network.csv": None, "generators-sun.csv": TOWN[WIND]}, "generators have no sun"),
        ({"generators-p_nom.csv": TOWN[WIND]}, "p_nom cannot vary in time"),
        ({LOAD: None, "loads-p.csv": TOWN[LOAD]}, "`p` is a result"),
        ({LOAD: ("homes", "home")}, "has series for home, .*did you mean 'homes'"),
        ({LOAD: ",homes,homes\n0,60,1\n1,120,1\n"}, "two columns for 'homes'"),
        ({LOAD: ("1,120", "0,120")}, "row 3, column 1: '0' is repeated"),
        ({LOAD: ",homes\n2013-01-01,6\n2013-07-02,9\n"}, "row 2, .*'2013-01-01' is no snapshot"),
        ({LOAD: ";homes\n0;60\n1;1.200\n"}, "row 3, column homes: '1.200' is ambiguous"),
        ({"snapshots.csv": ("stores", "store")}, "snapshots.csv: has no column stores"),
        ({"snapshots.csv": "snapshot,weight\n0,4380\n1,4380\n"}, "column weight: .*one hour"),
        ({"generators-marginal_cots-pw.csv": CURVE}, "no such curve"),
        ({"generators-marginal_cost-pw.csv": CURVE.replace("cheap", "chep")}, "series for chep"),
        ({"generators-marginal_cost-pw.csv": CURVE.replace("p_pu", "mw")}, "needs one p_pu"),
    ],
)
def test_what_pypsa_would_pass_over_is_refused_with_its_place(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        open_network(folder(tmp_path, changes))


def test_a_curve_with_decimal_commas_is_followed(tmp_path):
    text = CURVE.replace(",", ";").replace(".", ",").replace("breakpoint;;\n", "")
    path = folder(tmp_path, {"Generators_marginal_cost_pw.csv": text})
    assert cost(path, solver="highs") == pytest.approx(COST + 4380 * 40 * 10)


def test_names_that_look_like_numbers_or_like_nothing_stay_names(tmp_path):
    files = {k: v.replace("town", "NA").replace("homes", "01") for k, v in TOWN.items()}
    n = open_network(folder(tmp_path, files=files)).network
    assert n.loads.bus.to_dict() == {"01": "NA"}
    assert n.loads_t.p_set["01"].tolist() == [60, 120]


def test_an_emitting_carrier_is_found_in_any_letter_case(tmp_path):
    plants = "name,bus,carrier\nwind,town,\ndear,town,Gas\n"
    path = folder(tmp_path, {PLANTS: plants, "carriers.csv": "name,co2_emissions\ngas,0.2\n"})
    assert open_network(path).network.generators.carrier.tolist() == ["", "gas"]


def test_a_misspelt_attribute_in_a_script_gets_a_note():
    n = meshed()
    n.storage_units["standing_losses"] = 0.01
    assert "standing_losses" in open_network(n).notes[0]


@pytest.fixture(scope="module")
def varied():
    n = meshed(steps=6)
    with quietly():
        n.add("Bus", ["heat", "Heat"], carrier="heat")
        n.add("Link", "chp", bus0="A1", bus1="heat", bus2="Heat", p_nom=5, efficiency2=0.25)
        n.add("Generator", "7", bus="A1", p_nom=9, marginal_cost={0: 0, 0.5: 6.5, 1: 70})
    n.links_t.efficiency2["chp"] = np.linspace(0.25, 0.5, 6)
    n.storage_units_t.efficiency_dispatch["dam"] = 0.75
    n.lines["v_nom"], n.lines["tags"] = 380.0, ['a "b",\nc', "", "1,5", "d" * 200]
    n.meta = {"costs": {"currency": "EUR"}}
    return n


def test_a_folder_that_pypsa_wrote_is_read_as_pypsa_reads_it(tmp_path, varied):
    with quietly():
        varied.export_to_csv_folder(tmp_path)
        theirs = pypsa.Network(tmp_path)
    opened = open_network(tmp_path)
    assert content(opened.network, numbers) == held(theirs)
    assert opened.network.snapshots.equals(theirs.snapshots)
    assert opened.currency == "EUR"
    assert "lines.v_nom, lines.tags" in opened.notes[0]


def test_the_shared_networks_keep_their_own_columns_as_folders(tmp_path, shared):
    with quietly():
        pypsa.Network(shared / "data/pypsa/eur_6_week.nc").export_to_csv_folder(tmp_path)
        assert held(tmp_path) == held(pypsa.Network(tmp_path))


def test_a_workbook_is_told_by_its_sheets_and_read(tmp_path, varied):
    path = tmp_path / "net.xlsx"
    with quietly():
        varied.export_to_excel(path)
        (theirs := pypsa.Network()).import_from_excel(path, engine="openpyxl")

    def rounded(source):
        n = open_network(source).network
        return content(
            n, lambda values: np.asarray(values, float).clip(-1e30, 1e30).astype("f4").tolist()
        )

    assert is_network(path) and open_network(path).currency == "EUR"
    assert rounded(path) == rounded(theirs)
    book = openpyxl.load_workbook(path)
    book["loads-p_set"]["B3"] = "=1+1"
    book.save(path)
    with pytest.raises(InputError, match="sheet loads-p_set: row 3, column 2: has a formula"):
        open_network(path)
    pd.DataFrame({"town": [1]}).to_excel(path, sheet_name="demand")
    assert not is_network(path) and not is_network(tmp_path / "absent.xlsx")


def test_hdf5_is_read_with_its_version(tmp_path):
    pytest.importorskip("tables")
    n, path = meshed(steps=6), tmp_path / "net.h5"
    clean = held(n)
    n.lines["v_ang_max"] = 1.0
    with quietly():
        n.export_to_hdf5(path)
    assert held(path) == held(n)
    pd.read_hdf(path, "network").assign(pypsa_version="0.35.2").to_hdf(path, key="network")
    assert held(path) == clean


def test_without_pytables_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "tables", None)
    (tmp_path / "net.h5").touch()
    with pytest.raises(InputError, match="run `pip install tables`"):
        open_network(tmp_path / "net.h5")


def test_demand_may_be_a_generator(tmp_path):
    plants = (
        "name,bus,p_nom,marginal_cost,sign,p_min_pu\nplant,town,200,10,1,0\nuse,town,100,0,-1,1"
    )
    path = folder(tmp_path, {PLANTS: plants, WIND: None, LOAD: None, "loads.csv": None})
    assert cost(path, solver="highs") == pytest.approx(8760 * 100 * 10)


def test_a_set_point_in_a_folder_with_no_version(tmp_path):
    files = {
        "buses.csv": "name\nhill\ntown\n",
        "snapshots.csv": "name,weightings\n2030-01-01 00:00,4380\n2030-01-01 01:00,4380\n",
        PLANTS: "name,bus,p_nom,marginal_cost\ncheap,hill,200,10\ndear,town,200,90\n",
        "loads.csv": "name,bus,p_set\nhomes,town,100\n",
        "links.csv": "name,bus0,bus1,p_nom,p_set\ncable,hill,town,150,0\n",
    }
    assert cost(folder(tmp_path, files=files), solver="highs") == pytest.approx(8760 * 100 * 10)
    mixed = {"links.csv": files["links.csv"] + "other,hill,town,150,20\n"}
    with pytest.raises(InputError, match=r"links: p_set fixes the dispatch.*pypsa_version"):
        open_network(folder(tmp_path, mixed, files))
