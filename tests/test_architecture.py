"""The import order is the order of the table in docs/architecture.md."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "ldes_sweep"
ORDER = re.findall(r"^\| `(\w+)(?:/|\.py)` \|", (ROOT / "docs/architecture.md").read_text(), re.M)
#: What any folder may import.
COMMON = {"errors", "moved", "text", "years"}
#: The folders that may import less than all that is above them.
ONLY = {"tabular": [], "system": [], "solve": [], "results": [], "report": ["grid", "results"]}


def imports(part):
    """Each file of a folder with each name that it imports, within functions too."""
    for path in [*PACKAGE.glob(f"{part}/**/*.py"), *PACKAGE.glob(f"{part}.py")]:
        package = ".".join(path.relative_to(ROOT).parent.parts)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from ((path, f"{module}.{alias.name}") for alias in node.names)


def test_the_page_lists_every_folder():
    found = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    parts = {name.removesuffix(".py") for name in found if not name.startswith("__")}
    assert parts == {*ORDER, *COMMON}


@pytest.mark.parametrize("part", [*ORDER[:-1], *sorted(COMMON)])
def test_a_folder_imports_only_those_above_it(part):
    above = ORDER[: ORDER.index(part)] if part in ORDER else []
    allowed = {part, *COMMON, *ONLY.get(part, above)}
    wrong = [
        (str(path), name)
        for path, name in imports(part)
        if name.split(".")[0] in ("click", "rich")
        or (name.split(".")[0] == "ldes_sweep" and f"{name}.".split(".")[1] not in allowed)
    ]
    assert not wrong


def test_a_local_run_knows_nothing_of_slurm():
    names = [name for _, name in imports("sweep/local")]
    assert names and not [name for name in names if ".slurm" in name]


def test_the_tests_folders_mirror_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    assert [str(folder) for folder in folders if not (PACKAGE / folder).is_dir()] == ["released"]
