"""The tutorial's commands print what it shows, and its notebook comes to the same decision."""

import json
import re
import shutil

import pytest

from ldes_sweep import read_table
from tools import tutorial

NUMBER = r"\d[\d,]*(?:\.\d+)?"


def numbers(texts):
    return [float(text.replace(",", "")) for text in texts]


def assert_printed(line, printed):
    """The same words. The segments, and so the numbers, vary a little between machines."""
    words = map(re.escape, re.split(NUMBER, " ".join(line.split())))
    found = re.search(f"({NUMBER})".join(words), " ".join(printed.split()))
    assert found, f"{line!r} is not in:\n{printed}"
    shown = numbers(re.findall(NUMBER, line))
    assert numbers(found.groups()) == pytest.approx(shown, rel=0.1), line


# One test, so that the notebook resumes from the tutorial's slow cases on the same worker.
def test_the_tutorial_and_its_notebook(tmp_path, monkeypatch):
    for name in ("page", "notebook"):
        (tmp_path / name).mkdir()
    outputs = tutorial.follow(tmp_path / "page")
    assert len(outputs) == 4
    for shown, printed in outputs:
        for line in shown.splitlines():
            assert_printed(line, printed)
    assert len(tutorial.figures(tmp_path / "page")) == 3

    monkeypatch.chdir(tmp_path / "notebook")
    for name in ("resolution", "quote", "fleet"):
        shutil.copytree(tmp_path / f"page/study/out/{name}/store", f"study/out/{name}/store")
    names = {}
    for cell in json.loads(tutorial.PAGE.with_suffix(".ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    for name in ("value", "resolution", "quote", "fleet"):
        page = read_table(tmp_path / "page/study/out" / name)
        assert list(read_table(f"study/out/{name}")["case_id"]) == list(page["case_id"])
    assert names["net_benefit"]["perfect"] > 0 > names["net_benefit"]["48"]
