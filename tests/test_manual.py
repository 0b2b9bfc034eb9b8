"""The generated pages are current, and every link between pages leads somewhere."""

import re
import tomllib
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from tools import reference

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "docs").rglob("*.md"))


def outside_code(path):
    return re.sub(r"(?ms)^```.*?^```", "", path.read_text(encoding="utf-8"))


def anchors(path):
    headings = re.findall(r"(?m)^#+ (.*)", outside_code(path))
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def broken_links(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"\s]+)', outside_code(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.is_file() or (anchor and anchor not in anchors(target)):
            yield f"{page.name}: {link}"


@pytest.mark.parametrize("page", reference.PAGES, ids=lambda page: page.__name__)
def test_the_reference_is_current(page):
    written = (reference.FOLDER / f"{page.__name__}.md").read_text(encoding="utf-8")
    assert written == reference.text_of(page), "run python -m tools.reference"


def test_a_column_needs_a_description(monkeypatch):
    monkeypatch.setitem(reference.layout.TABLES, "costs", ("component", "cost_usd", "tax_usd"))
    with pytest.raises(ValueError, match=r"\[costs\]: describe tax_usd"):
        reference.text_of(reference.columns)


def test_every_link_leads_somewhere():
    assert [link for page in [*ROOT.glob("*.md"), *PAGES] for link in broken_links(page)] == []


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text('## `x.csv` file\n[1](#xcsv-file) [2](a.md#gone) [3](b.md) <img src="c.png">')
    assert list(broken_links(page)) == ["a.md: a.md#gone", "a.md: b.md", "a.md: c.png"]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8").partition("## Documentation")[2]
    assert [page for page in PAGES if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


def test_the_citation_has_the_packages_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert YAML(typ="safe").load(ROOT / "CITATION.cff")["version"] == version
