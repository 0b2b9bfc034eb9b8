"""The record of where a sweep's results came from."""

import hashlib
import os
import platform
from collections.abc import Iterable
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from ldes_sweep.analyses import asked_for
from ldes_sweep.backends.columns import choose_columns
from ldes_sweep.backends.interface import Source
from ldes_sweep.backends.native.model import FORMULATION_VERSION
from ldes_sweep.backends.native.sources.plain import files as plain
from ldes_sweep.backends.pypsa import IN_MEMORY
from ldes_sweep.grid.file import is_example
from ldes_sweep.results.layout import KEYS, Record
from ldes_sweep.results.manifest import Run
from ldes_sweep.sweep.plan import Plan

_PACKAGES = (
    *("ldes-sweep", "linopy", "highspy", "numba", "numpy", "scipy", "pandas", "xarray"),
    *("tsam", "scikit-learn", "pypsa"),
)


def run_of(plan: Plan, out: Path) -> Run:
    """The plan as it is kept in an output folder."""
    varying, constant = choose_columns(plan.rows)
    kept = [*KEYS, *varying, *constant]
    rows = [{name: row.get(name) for name in kept} for row in plan.rows]
    warnings = {
        case: [warning._asdict() for warning in own] for case, own in plan.warnings.items() if own
    }
    return Run(rows, [*KEYS, *varying], constant, _manifest(plan, out), warnings)


def _manifest(plan: Plan, out: Path) -> Record:
    grid, systems = plan.grid, {name: _system(each, out) for name, each in plan.sources.items()}
    files = [*(grid.files if grid else ()), *(f for s in plan.sources.values() for f in s.files)]
    asked = (analysis for settings in plan.settings.values() for analysis in asked_for(settings))
    tables = {name: list(columns) for each in asked for name, columns in each.tables.items()}
    return {
        "formulation_version": FORMULATION_VERSION,
        "versions": {"python": platform.python_version(), **dict(_versions())},
        "grid": grid and {"path": _relative(grid.path, out), "content": grid.content()},
        "system": _system(plan.inputs, out),
        **({"systems": systems} if len(systems) > 1 else {}),
        "inputs": {_relative(path, out): _sha256(path) for path in dict.fromkeys(files)},
        **({"tables": tables} if tables else {}),
        "notes": plan.notes,
        "left_out": plan.left_out,
    }


def _system(source: Source, out: Path) -> Record:
    hook = getattr(source, "hook", b"")
    return {
        "name": source.name,
        "synthetic": source.synthetic,
        "source": _relative(source.source, out),
        "zone_map": source.zone_map_source and _relative(source.zone_map_source, out),
        "ignore": source.ignore,
        **({"extra_functionality": hashlib.sha256(hook).hexdigest()} if hook else {}),
    }


def _versions() -> Iterable[tuple[str, str]]:
    for name in _PACKAGES:
        try:
            yield name, version(name)
        except PackageNotFoundError:
            yield name, "unknown"


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_no_path(source: str | Path) -> bool:
    return is_example(source) or source in (IN_MEMORY, plain.IN_MEMORY)


def _relative(source: str | Path, out: Path) -> str:
    if _is_no_path(source):
        return str(source)
    path = Path(source)
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, out.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def located(source: str, out: Path) -> str:
    """A path from the manifest, as it can be opened from here."""
    return source if _is_no_path(source) else os.path.normpath(out.resolve() / source)
