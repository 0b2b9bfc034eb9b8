"""The import order is the order of the table in docs/architecture.md."""

import ast
import re
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "ldes_sweep"
ORDER = re.findall(r"^\| `(\w+)(?:/|\.py)` \|", (ROOT / "docs/architecture.md").read_text(), re.M)
#: What any folder may import.
COMMON = {"discover", "errors", "moved", "progress", "text", "years"}
#: The folders that may import less than all that is above them.
ONLY = {name: [] for name in ("tabular", "timeseries", "solve", "results")}
ONLY["report"] = ["grid", "results"]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


@cache
def imported_by(module):
    """The modules that it imports, within functions and for types too."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_bytes())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in MODULES else node.module for name in names}
    return found


def is_in(name, *packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def imports(part):
    """Each module of a part of the package, with each module that it imports."""
    own = [module for module in MODULES if is_in(module, f"ldes_sweep.{part}")]
    assert own
    return [(module, name) for module in own for name in imported_by(module)]


def test_the_page_lists_every_folder():
    parts = {module.split(".")[1] for module in MODULES if "." in module}
    assert parts == {*ORDER, *COMMON, "__main__"}


@pytest.mark.parametrize("part", [*ORDER[:-1], *sorted(COMMON)])
def test_a_folder_imports_only_those_above_it(part):
    above = ORDER[: ORDER.index(part)] if part in ORDER else []
    allowed = [f"ldes_sweep.{name}" for name in (part, *COMMON, *ONLY.get(part, above))]
    wrong = [
        (module, name)
        for module, name in imports(part)
        if is_in(name, "click", "rich", "ldes_sweep") and not is_in(name, *allowed)
    ]
    assert not wrong


def test_there_is_no_import_cycle_and_no_import_by_a_former_path():
    graph = {m: {k for k in imported_by(m) if is_in(k, "ldes_sweep")} for m in MODULES}
    # The package's own names are imported when they are first used.
    del graph["ldes_sweep"]
    assert set(TopologicalSorter(graph).static_order()) <= set(MODULES)


@pytest.mark.parametrize(
    ("part", "unknown"),
    [
        ("sweep.local", "sweep.slurm"),
        ("backends.native", "backends.pypsa"),
        ("backends.pypsa", "backends.native"),
        ("backends.interface", "backends.native"),
        ("analyses", "backends.native"),
        ("analyses", "backends.pypsa"),
    ],
)
def test_one_part_knows_nothing_of_another(part, unknown):
    assert not [pair for pair in imports(part) if is_in(pair[1], f"ldes_sweep.{unknown}")]


def test_all_that_imports_pypsa_is_in_one_folder():
    users = [module for module in MODULES if any(is_in(k, "pypsa") for k in imported_by(module))]
    assert users and all(is_in(module, "ldes_sweep.backends.pypsa") for module in users)


def test_the_tests_folders_mirror_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    assert [str(folder) for folder in folders if not (PACKAGE / folder).is_dir()] == ["released"]
