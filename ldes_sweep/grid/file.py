"""Reading a grid file, and the files that it extends."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ldes_sweep.errors import InputError
from ldes_sweep.grid import dictionary
from ldes_sweep.grid.choices import Axes, Choice, Reader, nest
from ldes_sweep.grid.document import Node, parse_document, read_document
from ldes_sweep.grid.schema import TOP_LEVEL, dotted_keys, settings_schema, suggest

MAX_FILES = 10
#: A grid file, or a dictionary of the same form.
GivenGrid = str | Path | Mapping[str, Any]


@dataclass
class Layer:
    """Settings, and the axes that are run over them."""

    choices: list[Choice] = field(default_factory=list)
    axes: Axes = field(default_factory=dict)

    def content(self) -> dict[str, Any]:
        """The axes as plain data."""
        return {
            ".".join(key): [_below(nest(value), key) for value in values]
            for key, values in self.axes.items()
        }


def _below(data: Any, key: tuple[str, ...]) -> Any:
    for part in key:
        data = data.get(part, {})
    return data


@dataclass
class Grid:
    """A grid file with everything that it extends merged in."""

    path: Path
    files: list[Path] = field(default_factory=list)
    #: A folder or ``example:NAME``.
    system: str | None = None
    #: The systems that the settings choose among, by name, and where each was written.
    systems: dict[str, tuple[str, str]] = field(default_factory=dict)
    first_year: int | None = None
    currency: str | None = None
    zone_map: Path | None = None
    ignore: tuple[str, ...] = ()
    #: Where each top-level key was written.
    places: dict[str, str] = field(default_factory=dict)
    base: Layer = field(default_factory=Layer)
    sensitivities: dict[str, Layer] = field(default_factory=dict)
    #: Of a dictionary: the file that it would be.
    text: str | None = None

    def keep_in(self, folder: Path) -> None:
        """Write a dictionary to a file, from which later commands can read it again."""
        if self.text is not None:
            self.path = dictionary.save(self.text, folder)
            self.files.insert(0, self.path)

    def content(self) -> dict[str, Any]:
        """The settings as plain data, in the form of a grid file."""
        return {
            "base": nest(self.base.choices),
            "grid": self.base.content(),
            "sensitivities": {
                name: nest(layer.choices) | ({"grid": layer.content()} if layer.axes else {})
                for name, layer in self.sensitivities.items()
            },
        }


def is_example(source: str | Path) -> bool:
    """Whether a system is a built-in one."""
    return str(source).startswith("example:")


def read_grid(path: GivenGrid) -> tuple[Grid, list[str]]:
    """The grid, and its problems so far. What is at fault is left out of the grid."""
    problems = list[str]()
    if isinstance(path, Mapping):
        grid = Grid(Path(dictionary.NAME), text=(text := dictionary.as_text(path)))
        _merge(grid, grid.path, parse_document(text, grid.path, lines=False), problems)
    else:
        _merge_file(grid := Grid(Path(path)), grid.path, problems)
    grid.sensitivities = grid.sensitivities or {"base": Layer()}
    return grid, problems


def _merge_file(grid: Grid, path: Path, problems: list[str]) -> None:
    if not path.is_file():
        raise InputError(f"{path}: there is no such grid file; `ldes-sweep init DIR` writes one")
    grid.files.append(path)
    _merge(grid, path, read_document(path), problems)


def _merge(grid: Grid, path: Path, root: Node, problems: list[str]) -> None:
    top = _top_level(root, problems)
    if "extends" in top:
        _merge_file(grid, _extended(grid, path, top["extends"]), problems)
    _merge_sources(grid, path, top, problems)
    top = {key: _name_systems(grid, path, key, node) for key, node in top.items()}
    if section := _section(top.get("base"), "base", problems):
        grid.base.choices += Reader("base", problems).choices(section)
    if section := _section(top.get("grid"), "grid", problems):
        grid.base.axes |= Reader("grid", problems).axes(section)
    if section := _section(top.get("sensitivities"), "sensitivities", problems):
        for name, node in section.value.items():
            _merge_sensitivity(grid, name, node, problems)


def _top_level(root: Node, problems: list[str]) -> dict[str, Node]:
    if not isinstance(root.value, dict):
        raise InputError(
            f"{root.place}: a grid file is a mapping with at least `system: PATH`; "
            "`ldes-sweep init DIR` writes one"
        )
    top: dict[str, Node] = {}
    for name, node in root.value.items():
        key = name.lower()
        if key in top:
            problems.append(f"{node.place}: {key} is given twice, first at {top[key].place}")
        elif key in TOP_LEVEL:
            top[key] = node
        else:
            is_setting = key in dict(dotted_keys(settings_schema()))
            remedy = "put it under `base:` or `grid:`" if is_setting else suggest(key, TOP_LEVEL)
            problems.append(f"{node.place}: {name} is not a top-level key; {remedy}")
    return top


def _section(node: Node | None, name: str, problems: list[str]) -> Node | None:
    if node is None or node.value is None:
        return None
    if isinstance(node.value, dict):
        return node
    problems.append(f"{node.place}: {name} is {node.show()}; give a mapping of `name: value` lines")
    return None


def _path(node: Node, key: str, file: Path) -> Path:
    """A path relative to the file, as Windows or anyone else would write it."""
    if node.value is None or not node.text.strip() or not node.text.isprintable():
        raise InputError(f"{node.place}: {key} is {node.show()}; give a path")
    found = file.parent
    for part in Path(os.path.expanduser(node.text.strip().replace("\\", "/"))).parts:
        if os.path.isdir(found) and not os.path.exists(found / part):
            alike = [n for n in os.listdir(found) if n.strip().lower() == part.strip().lower()]
            part = alike[0] if len(alike) == 1 else part
        found /= part
    return found


def _extended(grid: Grid, file: Path, node: Node) -> Path:
    path = _path(node, "extends", file)
    if not os.path.isfile(path):
        raise InputError(f"{node.place}: extends: there is no file {path}; check the path")
    if any(path.samefile(seen) for seen in grid.files):
        raise InputError(f"{node.place}: extends: {path} leads back to this file; break the circle")
    if len(grid.files) >= MAX_FILES:
        raise InputError(f"{node.place}: extends: a chain may have at most {MAX_FILES} files")
    return path


def _source(node: Node, file: Path) -> str:
    name = node.text.lower().replace(" ", "")
    return name if is_example(name) else str(_path(node, "system", file))


def _name_systems(grid: Grid, file: Path, key: str, node: Node) -> Node:
    """A section with each `system` that it sets added to the grid's, and left as its name."""
    if key not in ("base", "grid", "sensitivities", "") or not isinstance(node.value, dict):
        return node

    def named(name: str, child: Node) -> Node:
        if key == "sensitivities":
            return _name_systems(grid, file, "", child)
        if name.lower() == "system":
            return _systems(grid, file, child, is_axis=key == "grid")
        return _name_systems(grid, file, "grid", child) if name.lower() == "grid" else child

    return replace(node, value={name: named(name, child) for name, child in node.value.items()})


def _systems(grid: Grid, file: Path, node: Node, is_axis: bool) -> Node:
    def add(name: str | None, given: Node) -> Node:
        if given.value is None or (name is None and given.text in grid.systems):
            return given
        source = _source(given, file)
        name = name or (source if is_example(source) else Path(os.path.abspath(source)).name)
        other, place = grid.systems.setdefault(name, (source, given.place))
        if os.path.abspath(other) != os.path.abspath(source):
            raise InputError(
                f"{given.place}: system: {name} already names {other}, at {place}; "
                "give each its own name, as in `system: {a: PATH, b: PATH}` under `grid:`"
            )
        return replace(given, value=name, text=name)

    if is_axis and isinstance(node.value, dict):
        return replace(node, value=[add(name, each) for name, each in node.value.items()])
    if isinstance(node.value, list):
        return replace(node, value=[add(None, each) for each in node.value])
    return add(None, node)


def _merge_sources(grid: Grid, file: Path, top: dict[str, Node], problems: list[str]) -> None:
    grid.places |= {key: top[key].place for key in top}
    if node := top.get("system"):
        grid.system = _source(node, file)
    if node := top.get("first_year"):
        if type(node.value) is int and 1000 <= node.value <= 9999:
            grid.first_year = node.value
        else:
            problems.append(f"{node.place}: first_year is {node.show()}; give a year, such as 2001")
    if node := top.get("currency"):
        if isinstance(node.value, str) and node.text.isprintable():
            grid.currency = node.text.strip()
        else:
            problems.append(f"{node.place}: currency is {node.show()}; give a name, such as EUR")
    if node := top.get("zone_map"):
        grid.zone_map = None if node.value is None else _path(node, "zone_map", file)
    if node := top.get("ignore"):
        names = node.value if isinstance(node.value, list) else [node]
        if all(isinstance(name.value, str) for name in names):
            grid.ignore = tuple(name.value for name in names)
        else:
            problems.append(f"{node.place}: ignore is {node.show()}; give a list of names")


def _merge_sensitivity(grid: Grid, name: str, node: Node, problems: list[str]) -> None:
    title = f"sensitivities.{name}"
    if node.value is None and node.text and name in grid.sensitivities:
        del grid.sensitivities[name]
        return
    layer = grid.sensitivities.setdefault(name, Layer())
    if not _section(node, title, problems):
        return
    settings = dict(node.value)
    spelling = next((key for key in settings if key.lower() == "grid"), "grid")
    own = _section(settings.pop(spelling, None), f"{title}.grid", problems)
    axes = Reader(f"{title}.grid", problems).axes(own) if own else {}
    choices = Reader(title, problems).choices(replace(node, value=settings))
    for choice in choices:
        layer.axes.pop(choice.key, None)
        if choice.key in axes:
            problems.append(
                f"{choice.node.place}: {title}.{'.'.join(choice.key)} is also an axis of this "
                "sensitivity's own grid; keep one"
            )
    layer.choices += choices
    layer.axes |= axes
