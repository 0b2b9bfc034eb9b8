"""Open the systems and the zone map of a sweep, each once."""

import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ldes_sweep.backends.interface import Source
from ldes_sweep.backends.native.chain.source import read_chain
from ldes_sweep.backends.native.source import Inputs
from ldes_sweep.backends.native.sources.genx.stages import read_stages
from ldes_sweep.backends.native.sources.plain.files import is_tables
from ldes_sweep.backends.native.sources.zone_map import builtin_zone_map, read_zone_map
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.pypsa import is_network, require_pypsa
from ldes_sweep.errors import InputError, KeyProblem
from ldes_sweep.grid.file import Grid, is_example
from ldes_sweep.grid.settings import Settings

#: A path, the name of a built-in system, a `pypsa.Network`, or plain tables as DataFrames.
Given = Any
#: PyPSA's `extra_functionality`, a function of a network and its snapshots.
Hook = Callable[..., Any] | None


def is_system(given: Given) -> bool:
    """Whether this is a system, and not a grid file."""
    if isinstance(given, Mapping):
        return is_tables(given)
    return is_network(given) or is_example(given) or is_tables(given) or Path(given).is_dir()


def open_source(
    given: Given,
    ignore: Collection[str],
    cases: Collection[Settings],
    zone_map: str | Path | None = None,
    **fields: Any,
) -> Source:
    """`zone_map` is a file, or an example whose own map serves any system with its zones."""
    ignore, fields = tuple(dict.fromkeys(ignore)), {k: v for k, v in fields.items() if v}
    if is_network(given):
        require_pypsa(given)
        from ldes_sweep.backends.pypsa.pathway.source import read_network

        file = None if zone_map is None or is_example(zone_map) else Path(zone_map)
        return read_network(given, ignore, file, **fields)

    def read(source: Given, ignore: Collection[str]) -> Inputs:
        return _with_map(replace(Inputs.read(source, ignore, cases), **fields), zone_map)

    is_folder = isinstance(given, str | Path) and not is_example(given)
    if is_folder and (stages := read_stages(Path(given), ignore)):
        return read_chain(Path(given), stages, ignore, read)
    return read(given, ignore)


def _with_map(inputs: Inputs, zone_map: str | Path | None) -> Inputs:
    if zone_map is None:
        return inputs
    if is_example(zone_map):
        found = _builtin_map(str(zone_map), inputs.system)
        if found is None:
            return inputs
        return replace(inputs, zone_map=found, zone_map_source=str(zone_map))
    found, files = read_zone_map(zone_map, inputs.system), (*inputs.files, Path(zone_map))
    return replace(inputs, zone_map=found, zone_map_source=str(zone_map), files=files)


def with_hook(source: Source, hook: Hook) -> Source:
    if hook is None:
        return source
    if not type(source).__module__.startswith("ldes_sweep.backends.pypsa"):
        raise InputError(
            f"extra_functionality: this is for a PyPSA network, and {source.name} is none; "
            "leave it out"
        )
    from ldes_sweep.backends.pypsa.hook import hooked

    return hooked(source, hook)


def folder_inputs(source: Given, ignore: Collection[str] = ()) -> Source:
    """A system that is to be solved as it stands."""
    return open_source(source, ignore, [Settings()], as_it_stands=True)


def grid_inputs(
    grid: Grid, cases: Collection[Settings], system: Given, zone_map: str | Path | None
) -> Source:
    """The grid's own system and zone map, or those given in their place."""
    if system is None and grid.system is None:
        raise InputError(
            f"{grid.path}:1: system is missing; add `system: PATH` for plain tables, a GenX "
            "folder or a PyPSA network, or `system: example:us26`"
        )
    if system is None:
        return _open(grid, grid.system, grid.places["system"], cases, zone_map)
    return _open(grid, system, None, cases, zone_map)


def grid_sources(
    grid: Grid, cases: Collection[Settings], system: Given, zone_map: str | Path | None
) -> dict[str | None, Source]:
    """The systems that the cases name. None stands for the grid's own."""
    names = dict.fromkeys(case.system for case in cases) or {None: None}
    if system is not None and None not in names:
        raise InputError(f"{grid.path}: every case names its own system; leave --system out")
    if not cases and grid.systems:
        names = {next(iter(grid.systems)): None}

    def source(grid: Grid, name: str | None, own: list[Settings]) -> Source:
        if name is None:
            return grid_inputs(grid, own, system, zone_map)
        return _open(grid, *grid.systems[name], own, zone_map)

    sources, problems, strays = dict[str | None, Source](), list[str](), dict[str, str]()
    for name in names:
        own = [case for case in cases if case.system == name]
        try:
            sources[name] = source(grid, name, own)
        except InputError as error:
            # What is to be ignored need only be in one of the systems.
            typed = (p for p in error.problems if isinstance(p, KeyProblem))
            lacking: dict[str, str] = {p.value: p for p in typed if p.key == "ignore"}
            if len(names) == 1 or not lacking:
                problems += error.problems
                continue
            strays |= lacking
            rest = replace(grid, ignore=tuple(word for word in grid.ignore if word not in lacking))
            sources[name] = source(rest, name, own)
    used = {word for each in sources.values() for word in each.ignore}
    if problems := problems or [problem for word, problem in strays.items() if word not in used]:
        raise InputError(*problems)
    return sources


def _open(
    grid: Grid,
    given: Given,
    place: str | None,
    cases: Collection[Settings],
    zone_map: str | Path | None,
) -> Source:
    """`place` is where the grid names the system, if it does."""
    if zone_map is None and grid.zone_map is not None and not os.path.exists(grid.zone_map):
        raise InputError(
            f"{grid.places['zone_map']}: zone_map: there is no file {grid.zone_map}; "
            "give its path relative to the grid file"
        )
    named = place is not None and not is_example(given)
    if named and not os.path.exists(given):
        raise InputError(
            f"{place}: system: {given}: is not a folder or a file; give its path relative "
            "to the grid file, or example:us26"
        )
    example = next((s for s in (given, grid.system) if isinstance(s, str) and is_example(s)), None)
    file, about = zone_map or grid.zone_map or example, (grid.first_year, grid.currency)
    try:
        return open_source(given, grid.ignore, cases, file, first_year=about[0], currency=about[1])
    except InputError as error:
        raise InputError(*(_placed(p, grid, place) for p in error.problems)) from None


def _builtin_map(source: str, system: System) -> pd.DataFrame | None:
    found = builtin_zone_map(source)
    if found is None or set(found.index) != set(system.zones.index):
        return None
    return found.reindex(system.zones.index)


def _placed(problem: str, grid: Grid, place: str | None) -> str:
    """Add the grid's line to a problem with one of its top-level keys."""
    if not isinstance(problem, KeyProblem):
        return problem
    if problem.key == "system":
        return f"{place}: system: {problem}" if place else problem
    if problem.key not in grid.places:
        return problem
    return KeyProblem(f"{grid.places[problem.key]}: {problem}", problem.key, problem.value)
