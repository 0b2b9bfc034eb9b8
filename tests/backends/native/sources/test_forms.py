"""Files as people save them give the same system, or a message that names the cause."""

import csv
import gzip
import io
import re
import tracemalloc

import pytest

from ldes_sweep.backends.native.sources.load import load_system
from ldes_sweep.errors import InputError
from ldes_sweep.tabular import table_file
from ldes_sweep.tabular.findings import Findings
from ldes_sweep.tabular.table_file import read_table
from ldes_sweep.text import read_text
from tests.backends.native.sources.compare import assert_same
from tests.genx_case import GenxCase


def quoted_commas(text):
    out = io.StringIO()
    rows = csv.reader(io.StringIO(text.replace(",", ";").replace(".", ",")), delimiter=";")
    csv.writer(out, quoting=csv.QUOTE_ALL).writerows(rows)
    return out.getvalue()


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def european(text):
    return text.replace(",", ";").replace(".", ",")


FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: european(text).replace("\n", "\r\n").encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "semicolons with points": lambda text: text.replace(",", ";"),
    "tabs with commas": lambda text: european(text).replace(";", "\t"),
    "quoted commas": quoted_commas,
    "old mac": lambda text: text.replace("\n", "\r"),
    "upper header": header(str.upper),
    "spaced header": header(lambda line: re.sub("_|(?<=[a-z])(?=Cap)", " ", line)),
    "padded cells": lambda text: text.replace(",", " ,\xa0"),
    "trailing empties": lambda text: text.replace("\n", ",,\n") + ",,,\n \n\n",
    "blank rows": lambda text: text.replace("\n", "\n\n"),
    "title": lambda text: "Resource data, by Time_Index and zone (2045)\n,,\n" + text,
    "sep line": lambda text: "sep=;\n" + european(text),
}


def accented_case(folder):
    for path in GenxCase().add_site().write(folder).rglob("*.csv"):
        path.write_text(path.read_text().replace("N_wind", "N_éolien"), "utf-8")
    return folder


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return load_system(accented_case(tmp_path_factory.mktemp("plain")))


@pytest.mark.parametrize("form", FORMS)
def test_every_table_in_another_form(expected, tmp_path, form):
    for path in accented_case(tmp_path).rglob("*.csv"):
        saved = FORMS[form](path.read_text("utf-8"))
        path.write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    assert_same(load_system(tmp_path), expected)


def test_file_and_folder_names(expected, tmp_path):
    for path in sorted(accented_case(tmp_path).rglob("*"), reverse=True):
        if path.suffix == ".csv":
            path.write_bytes(gzip.compress(path.read_bytes()))
        path.rename(path.with_name(" " + path.name.upper().replace(".CSV", " .csv.GZ")))
    assert_same(load_system(tmp_path), expected)


@pytest.mark.parametrize("name", ["Storage.xlsx", "Storage (1).csv", "Storge.csv"])
def test_a_misnamed_file_is_not_passed_over(case, tmp_path, name):
    resources = case.write(tmp_path) / "resources"
    (resources / "Storage.csv").rename(resources / name)
    with pytest.raises(InputError, match=r"save it as Storage\.csv"):
        load_system(tmp_path)


def test_settings_saved_on_windows(case, tmp_path):
    settings = case.write(tmp_path) / "settings/genx_settings.yml"
    settings.write_bytes("# Größe\r\nUCommit:\t2\r\nCO2Cap : '1'\r\n".encode("utf-16"))
    system = load_system(tmp_path)
    assert system.options.commitment and list(system.policies.index) == ["co2:CO2_Cap_1"]


def column(tmp_path, text, numeric):
    path, findings = tmp_path / "table.csv", Findings()
    path.write_text(text, "utf-8")
    values = read_table(path, ["x"], findings, numeric=numeric).numbers("x").tolist()
    findings.check()
    return values


@pytest.mark.parametrize("numeric", [False, True])
@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("x,y\n1.234,1\n", [1.234]),
        ("x;y\n1,234;1\n", [1.234]),
        ("x;y\n1.234;0.5\n", [1.234]),
        ('x,y\n"1,234",0.5\n', [1234]),
        ('x,y\n"1,234","0,5"\n', [1.234]),
        ("x;y\n1.234,5;1\n1 234;1\n1.234.567;1\n", [1234.5, 1234, 1234567]),
        ("x,y\n−2,1\n1E+3,1\nTRUE,1\n", [-2, 1000, 1]),
    ],
)
def test_numbers(tmp_path, text, values, numeric):
    assert column(tmp_path, text, numeric) == values


@pytest.mark.parametrize("numeric", [False, True])
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x;y\n7.850;1\n", "row 2, column x: '7.850' is ambiguous"),
        ("x;y\n7.850;0,5\n", "thousands separator"),
        ("x\ty\n7,850\t1\n", "thousands separator"),
        ("title\nx,y\n1,2\n\n0,5,3\n", "row 5, column 3: the row has more cells"),
        ('x,y,note\n1,2,"a\nb"\n3,c\n', "row 3, column note: the row has fewer cells"),
        ('x,y\n"1,2\n3,4\n', "not closed"),
        ("x,y\n2%,1\n", "give a fraction"),
        ("x,y\n5 MW,1\n", "no unit"),
        ("x,y\n1e999,1\n", "row 2, column x"),
        ("x y\n1 2\n", "no header row"),
        ("", "is empty"),
    ],
)
def test_doubtful_tables(tmp_path, text, words, numeric):
    with pytest.raises(InputError, match=re.escape(words)):
        column(tmp_path, text, numeric)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"PK\x03\x04", "workbook"),
        (gzip.compress(b"x" * 999)[:-9], "cut short"),
        (b"a,b\n1,2\n" + b"\0" * 40, "damaged"),
        (b"a\n\x81\xe9", ":2: this is not UTF-8 or Windows-1252"),
        ("зона".encode("cp1251"), "encoding is unclear"),
        ("Süd".encode() + b"\n\xe9", ":2: this is not UTF-8"),
        (b"x" * 1001, "larger than the limit"),
    ],
    ids=["zip", "gzip", "zeros", "undefined", "cyrillic", "mixed", "size"],
)
def test_files_that_are_not_text(tmp_path, data, words):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=words):
        read_text(tmp_path / "file", 1000)


def test_a_file_that_unpacks_too_large_is_refused_in_little_memory(tmp_path):
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"0" * 2**20) * 200)
    tracemalloc.start()
    with pytest.raises(InputError, match="100 MiB"):
        read_text(tmp_path / "big.gz", 100 * 2**20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * 2**20


@pytest.mark.parametrize(
    "text",
    [
        "x\n" + "1\n" * (table_file.LIMIT_ROWS + 1),
        "x" + "," * table_file.LIMIT_COLUMNS + "y\n1\n",
        "x" + "," * 50_000 + "y\n" + "1\n" * 50_000,
    ],
    ids=["rows", "columns", "cells"],
)
def test_limits_on_a_table(tmp_path, text):
    with pytest.raises(InputError, match="more than the limit"):
        column(tmp_path, text, True)
