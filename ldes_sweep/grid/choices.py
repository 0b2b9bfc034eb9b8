"""Settings as a file writes them, nested or dotted, flattened into single choices."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError

from ldes_sweep.errors import InputError
from ldes_sweep.grid.document import Node
from ldes_sweep.grid.effects import effects
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.grid.presets import PRESET_KEYS
from ldes_sweep.grid.schema import (
    Schema,
    dotted_keys,
    expected,
    form,
    forms,
    settings_schema,
    suggest,
    words,
)
from ldes_sweep.grid.settings import Settings
from ldes_sweep.grid.valuation import BreakEven

Key = tuple[str, ...]
_REPLACES = {
    "preset": PRESET_KEYS,
    "existing": tuple(key for key, effect in effects(Ldes).items() if not effect.with_existing),
}
#: Names for an installed cost, which must not be corrected to a cost for a year.
_INSTALLED = re.compile(r"capex|capital|install|overnight|quote|price|tax|degrad|_kwh?$")


@dataclass(frozen=True)
class Choice:
    """One value for one setting, and where it was written."""

    key: Key
    value: Any
    node: Node
    #: The part of the file that it is in, such as ``base`` or ``sensitivities.12h.grid``.
    section: str
    schema: Schema = field(repr=False)

    def problem(self) -> str:
        """Say that the value is wrong, and what would be right."""
        remedy = f"give {expected(self.schema)}"
        takes_numbers = (form(self.schema, "array") or {}).get("items", {}).get("type") == "number"
        if isinstance(self.value, list) and not self.section.endswith("grid") and not takes_numbers:
            remedy += "; a list of values to run belongs under `grid:`"
        elif re.fullmatch(r"[-+]?\d[\d ]*,[\d,.]+", self.node.text):
            remedy += "; write numbers with a decimal point and no commas"
        name = ".".join((self.section, *self.key))
        return f"{self.node.place}: {name} is {self.node.show()}; {remedy}"


#: Each axis by its key: its values, each of which is one or more choices.
Axes = dict[Key, list[list[Choice]]]


@dataclass
class Reader:
    """Reads one section's settings, and adds what is wrong with them to `problems`."""

    section: str
    problems: list[str]

    def choices(self, node: Node, key: Key = (), schema: Schema | None = None) -> list[Choice]:
        """The choices that a mapping, or the value of `key`, makes."""
        leaves = self._leaves(node, key, schema or settings_schema())
        return [choice for leaf in self._once(leaves) for choice in self._choice(*leaf)]

    def axes(self, node: Node) -> Axes:
        """The axes of a mapping. A single value is an axis of one."""
        axes: Axes = {}
        for leaf, key, schema in self._once(self._leaves(node, (), settings_schema())):
            values = leaf.value if isinstance(leaf.value, list) else [leaf]
            if not values:
                self.problems.append(f"{self._name(leaf, key)} is empty; list at least one value")
            axes[key] = [self.choices(value, key, schema) for value in values]
        return axes

    def _name(self, node: Node, key: Key) -> str:
        return f"{node.place}: {'.'.join((self.section, *key))}"

    def _leaves(self, node: Node, key: Key, schema: Schema) -> Iterator[tuple[Node, Key, Schema]]:
        if node.value == {} and form(schema, "object") and form(schema, "boolean"):
            node = replace(node, value=True, text="true")  # a group switched on, with its defaults
        if not (isinstance(node.value, dict) and form(schema, "object")):
            yield node, key, schema
            return
        for name, child in node.value.items():
            found = self._descend(child, name, key, schema)
            if found:
                yield from self._leaves(child, *found)

    def _descend(
        self, node: Node, name: str, key: Key, schema: Schema
    ) -> tuple[Key, Schema] | None:
        """Follow a key, which is dotted only where its first part is a fixed name."""
        fixed = "properties" in (form(schema, "object") or {})
        parts = name.split(".") if fixed else [name]
        while parts:
            group = form(schema, "object") or {}
            part = parts.pop(0).strip()
            if free := group.get("additionalProperties"):
                if not form(free, "object"):
                    part, parts = ".".join([part, *parts]), []
                key, schema = (*key, part), free
            elif part.lower() in group.get("properties", {}):
                key, schema = (*key, part.lower()), group["properties"][part.lower()]
            else:
                remedy = _remedy(part, key, group)
                self.problems.append(f"{self._name(node, (*key, part))} is not a setting; {remedy}")
                return None
        return key, schema

    def _once(self, leaves: Iterable[tuple[Node, Key, Schema]]) -> list[tuple[Node, Key, Schema]]:
        first: dict[Key, tuple[Node, Key, Schema]] = {}
        for leaf in leaves:
            node, key, _ = leaf
            if first.setdefault(key, leaf) is not leaf:
                self.problems.append(
                    f"{self._name(node, key)} is given twice, first at {first[key][0].place}; "
                    "keep one"
                )
        return list(first.values())

    def _choice(self, node: Node, key: Key, schema: Schema) -> list[Choice]:
        choice = Choice(key, _value(node, schema), node, self.section, schema)
        if _fits(node, choice.value, schema):
            return [choice]
        self.problems.append(choice.problem())
        return []


def _remedy(name: str, key: Key, group: Schema) -> str:
    if not group:
        return f"{'.'.join(key)} takes a single value"
    if name.isdigit():
        return "a comma may have split a number, so write it with a decimal point and no commas"
    if ":" in name:
        return "put a space after the colon"
    if key[:1] in (("ldes",), ("break_even",)) and _INSTALLED.search(name.lower()):
        if "competitors" in key:
            return "a competitor takes costs for a year, such as cost_usd_per_kw_yr; annualise it"
        quote = settings_schema()["properties"]["quote"]
        return f"a vendor's price goes under `quote`, {expected(quote)}"
    if key == ("quote",) and name in BreakEven.model_fields:
        return f"did you mean break_even.{name}?"
    is_outer = key and name in dict(dotted_keys(settings_schema()))
    outside = f"it belongs outside {key[0]}, so check its indentation" if is_outer else ""
    return suggest(name, dict(dotted_keys(group)), outside)


def _value(node: Node, schema: Schema) -> Any:
    """A node's value: fixed words in any letter case, and names as they were written."""
    if isinstance(node.value, list):
        items = (form(schema, "array") or {}).get("items", {})
        return [_value(item, items) for item in node.value]
    if node.value is None or isinstance(node.value, dict):
        return None
    if node.text.strip().lower() in words(schema):
        return node.text.strip().lower()
    kinds = {option.get("type") for option in forms(schema)}
    if "string" in kinds and not kinds & {"integer", "number", "boolean"}:
        return node.text
    return node.value


def _fits(node: Node, value: Any, schema: Schema) -> bool:
    """Refuse what pydantic would let through or misplace: `true` as 1, or a forgotten value."""
    if isinstance(value, bool):
        return form(schema, "boolean") is not None
    if isinstance(value, list):
        return form(schema, "array") is not None
    return value is not None or (node.text != "" and form(schema, "null") is not None)


def nest(choices: Iterable[Choice]) -> dict[str, Any]:
    """The nested mapping that the choices add up to. Later ones win."""
    root: dict[str, Any] = {}
    for choice in choices:
        here = root
        for part in choice.key[:-1]:
            if not isinstance(here.get(part), dict):
                here[part] = {}
            here = here[part]
        here[choice.key[-1]] = choice.value
    return root


def overlaps(one: Sequence[Any], other: Sequence[Any]) -> bool:
    """Whether one key is the other, or lies within it."""
    return all(a == b for a, b in zip(one, other, strict=False))


def _still_in_force(choices: Sequence[Choice]) -> Sequence[Choice]:
    """A preset, or `existing`, replaces what an earlier section or file said about the store."""

    def layer(choice: Choice) -> tuple[str, str]:
        return choice.section, choice.node.place.rpartition(":")[0]

    kept: list[Choice] = []
    for choice in choices:
        if choice.key[0] == "ldes" and choice.key[-1] in _REPLACES and choice.value:
            replaced = {(*choice.key[:-1], key) for key in _REPLACES[choice.key[-1]]}
            kept = [c for c in kept if c.key not in replaced or layer(c) == layer(choice)]
        kept.append(choice)
    return kept


def validate(choices: Sequence[Choice]) -> Settings:
    """The settings that the choices add up to."""
    try:
        return Settings.model_validate(nest(_still_in_force(choices)))
    except ValidationError as error:
        problems = [_problem(choices, details) for details in error.errors()]
        raise InputError(*dict.fromkeys(problems)) from None


def _problem(choices: Sequence[Choice], details: Any) -> str:
    location = details["loc"]
    choice = next((c for c in reversed(choices) if overlaps(c.key, location)), choices[-1])
    if details["type"] != "value_error" and len(location) >= len(choice.key):
        return choice.problem()
    name = ".".join((choice.section, *choice.key[: len(location)]))
    return f"{choice.node.place}: {name}: {details['msg'].removeprefix('Value error, ')}"


def locate(problem: str, choices: Sequence[Choice]) -> str | None:
    """Add the file and line to a problem that starts with a dotted key, if that key was set."""
    key = problem.partition(": ")[0]

    def shared(choice: Choice) -> int:
        prefixes = (".".join(choice.key[: n + 1]) + "." for n in range(len(choice.key)))
        return sum(f"{key}.".startswith(prefix) for prefix in prefixes)

    best = max(reversed(choices), key=shared, default=None)
    if best is None or not shared(best):
        return None
    return f"{best.node.place}: {best.section}.{problem}"
