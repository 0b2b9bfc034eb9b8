"""pyproject.toml declares what the package imports, within versions that can be relied on."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions, version
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def declared(*extras):
    lines = [line for extra in extras for line in PROJECT["optional-dependencies"][extra]]
    found = map(Requirement, [*PROJECT["dependencies"], *lines])
    return {canonicalize_name(each.name): each.specifier for each in found}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_import_is_declared():
    providers, lacking = packages_distributions(), []
    for path in (ROOT / "ldes_sweep").rglob("*.py"):
        allowed = declared("dask", *["pypsa"] * ("pypsa" in path.relative_to(ROOT).parts))
        for module in set(imports(path)) - sys.stdlib_module_names - {"ldes_sweep"}:
            if not allowed.keys() & set(map(canonicalize_name, providers.get(module, [module]))):
                lacking.append(f"{path.relative_to(ROOT)}: {module}")
    assert not lacking


def test_every_dependency_has_a_lowest_version():
    for name, limits in declared("dask", "pypsa").items():
        assert any(limit.operator == ">=" for limit in limits), name


@pytest.mark.parametrize("name", ["linopy", "llvmlite", "numba", "pypsa", "submitit"])
def test_what_is_used_through_private_names_is_capped(name):
    here, limits = Version(version(name)), declared("pypsa")[name]
    caps = [Version(limit.version) for limit in limits if limit.operator == "<"]
    assert here in limits
    assert [cap.major for cap in caps] == [here.major]
