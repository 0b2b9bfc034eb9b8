"""YAML 1.2 as a tree that remembers where each value was written."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from ldes_sweep.errors import InputError
from ldes_sweep.text import read_text

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
#: Values in a file, counting an alias as all that it stands for.
MAX_VALUES = 200_000

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?\d[\d_]{0,30}(?<!_)", re.ASCII)
_NUMBER = re.compile(r"[-+]?(\d[\d_]{0,30}(\.\d*)?|\.\d+)(e[-+]?\d+)?", re.ASCII)
_INFINITIES = {".inf": float("inf"), "+.inf": float("inf"), "-.inf": float("-inf")}


@dataclass(frozen=True)
class Node:
    """A scalar, a list of nodes, or a mapping from names to nodes."""

    value: Any
    #: ``file:line``; for a mapping's value, the line of its key.
    place: str
    #: A scalar as it was written.
    text: str = ""
    size: int = 1
    depth: int = 0

    def show(self) -> str:
        """The value, as a message quotes it."""
        if isinstance(self.value, dict | list):
            return "a mapping" if isinstance(self.value, dict) else "a list"
        text = self.text if len(self.text) <= 60 else f"{self.text[:57]}..."
        return (text if text.isprintable() else repr(text)) or "empty"


def read_document(path: Path) -> Node:
    """Parse a file, within the limits on size, nesting and aliases."""
    # Word processors and web pages put no-break spaces where YAML needs plain ones.
    text = read_text(path, MAX_BYTES).replace("\xa0", " ")
    return parse_document(text, path)


def parse_document(text: str, path: Path, lines: bool = True) -> Node:
    """Without `lines`, places are the path alone, for text that the user never saw."""
    try:
        return _Builder(str(path), YAML(typ="safe", pure=True).parse(text), lines).document()
    except MarkedYAMLError as error:
        raise InputError(_syntax_problem(path, text, error)) from None
    except (YAMLError, AssertionError) as error:
        raise InputError(f"{path}: this is not YAML: {str(error).splitlines()[0]}") from None


def _syntax_problem(path: Path, text: str, error: MarkedYAMLError) -> str:
    number = (error.problem_mark or error.context_mark).line
    line = "".join(text.split("\n")[number : number + 1])
    remedy = "check the indentation, brackets and colons here and on the line above"
    if "\t" in line:
        remedy = "YAML does not allow tabs here, so use spaces"
    elif re.search(r"[\s\[,]\*", line):
        remedy = 'put a pattern that begins with * in quotes, as in "*coal*"'
    elif line.startswith("```"):
        remedy = "remove the ``` lines that came with copying it"
    elif "\\" in line:
        remedy = "write a path with / or in single quotes"
    return f"{path}:{number + 1}: this is not valid YAML ({error.problem}); {remedy}"


def _scalar(text: str) -> Any:
    """What an unquoted scalar means. Dates, times and words such as `no` stay text."""
    word = text.lower()
    if word in _WORDS:
        return _WORDS[word]
    if _INTEGER.fullmatch(word):
        return int(word.replace("_", ""))
    if _NUMBER.fullmatch(word):
        return float(word.replace("_", ""))
    return _INFINITIES.get(word, text)


class _Builder:
    """Builds nodes from the parser's events. Aliases share their node, so nothing is expanded."""

    def __init__(self, name: str, stream: Iterator[Any], lines: bool) -> None:
        self.name, self.lines = name, lines
        self.stream = stream
        self.anchors: dict[str, Node] = {}

    def document(self) -> Node:
        found = [
            self.node(next(self.stream), 0)
            for event in self.stream
            if isinstance(event, events.DocumentStartEvent)
        ]
        found = [node for node in found if node.value is not None]
        if len(found) > 1:
            raise InputError(f"{found[1].place}: a second document begins here; remove the ---")
        return found[0] if found else Node(None, f"{self.name}:1")

    def node(self, event: Any, depth: int) -> Node:
        place = f"{self.name}:{event.start_mark.line + 1}" if self.lines else self.name
        _check_limits(place, depth, 1)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(
                    f"{place}: *{event.anchor} is not an anchor defined above; "
                    "put a pattern that begins with * in quotes"
                )
            return self.anchors[event.anchor]
        if event.tag is not None:
            raise InputError(f"{place}: the tag {event.tag} is not supported; use quotes for text")
        if isinstance(event, events.ScalarEvent):
            node = Node(event.value if event.style else _scalar(event.value), place, event.value)
        else:
            node = self.collection(event, place, depth)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def collection(self, start: Any, place: str, depth: int) -> Node:
        items, size, below = [], 1, 0
        while not isinstance(event := next(self.stream), events.CollectionEndEvent):
            item = self.node(event, depth + 1)
            items.append(item)
            size, below = size + item.size, max(below, item.depth + 1)
            _check_limits(item.place, depth + below, size)
            if start.flow_style and isinstance(item.value, int) and item.text.startswith("00"):
                raise InputError(
                    f"{item.place}: the comma before {item.text} splits a number in two; "
                    "write numbers without separators, as in 1000"
                )
        value = _mapping(items) if isinstance(start, events.MappingStartEvent) else items
        return Node(value, place, size=size, depth=below)


def _check_limits(place: str, depth: int, size: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"{place}: this is nested deeper than the limit of {MAX_DEPTH} levels")
    if size > MAX_VALUES:
        raise InputError(
            f"{place}: with its aliases expanded, the file passes the limit of "
            f"{MAX_VALUES:,} values; split it into several grids"
        )


def _mapping(items: list[Node]) -> dict[str, Node]:
    """Pair keys with values. Keys stay as written, so that `007` and `1.10` are names."""
    own: dict[str, Node] = {}
    merged: dict[str, Node] = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        name = key.text.strip()
        if not name or not name.isprintable():
            raise InputError(f"{key.place}: a key is {key.show()}; give a name on one line")
        if name in own:
            raise InputError(
                f"{key.place}: {name} is given twice, first at {own[name].place}; keep one"
            )
        if name != "<<":
            own[name] = replace(value, place=key.place)
            continue
        for source in value.value if isinstance(value.value, list) else [value]:
            if not isinstance(source.value, dict):
                raise InputError(f"{key.place}: << takes an alias of a mapping, as in <<: *name")
            merged |= {k: v for k, v in source.value.items() if k not in merged}
    return merged | own
