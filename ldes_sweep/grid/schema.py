"""What each setting accepts: as a tree for the reader, in words, and as a JSON Schema."""

import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from functools import cache
from typing import Any

from ldes_sweep.grid.settings import Settings

Schema = dict[str, Any]

#: The top-level keys of a grid file.
TOP_LEVEL = {
    "system": "The path of plain tables, a GenX folder or a PyPSA network; or example:us26.",
    "first_year": "The calendar year in which the series starts, which names the weather years.",
    "currency": "What the results call the system's money, such as EUR. Nothing is converted.",
    "zone_map": "A table with `zone`, one column per aggregation, and optionally `region`.",
    "ignore": "Features that the system switches on and that are not modelled, to run without.",
    "extends": "Another grid file, which this one is merged over.",
    "base": "The settings that every case starts from.",
    "grid": "The axes, each a setting with a list of values. Their product is run.",
    "sensitivities": "Named changes, each crossed with the grid.",
}


@cache
def settings_schema() -> Schema:
    """The JSON Schema of one case's settings, with every reference written out."""
    whole = Settings.model_json_schema()
    definitions = whole.pop("$defs")

    def inline(part: Any) -> Any:
        if isinstance(part, list):
            return [inline(item) for item in part]
        if not isinstance(part, dict):
            return part.replace("\n", " ") if isinstance(part, str) else part
        target = definitions[part["$ref"].rpartition("/")[2]] if "$ref" in part else {}
        return {k: inline(v) for k, v in (target | part).items() if k not in ("$ref", "title")}

    return inline(whole)


def forms(schema: Schema) -> list[Schema]:
    """The alternatives that a schema accepts."""
    if "anyOf" not in schema:
        return [schema]
    return [form for option in schema["anyOf"] for form in forms(option)]


def form(schema: Schema, kind: str) -> Schema | None:
    """The alternative of one JSON type, if there is one."""
    return next((option for option in forms(schema) if option.get("type") == kind), None)


def words(schema: Schema) -> list[str]:
    """The fixed words that a schema accepts."""
    return [
        word
        for option in forms(schema)
        for word in option.get("enum", [option["const"]] if "const" in option else [])
    ]


def dotted_keys(schema: Schema, prefix: str = "") -> Iterator[tuple[str, Schema]]:
    """Every setting and group with a fixed name."""
    for name, child in (form(schema, "object") or {}).get("properties", {}).items():
        yield prefix + name, child
        yield from dotted_keys(child, f"{prefix}{name}.")


def suggest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """The nearest known name, or else `otherwise` or the list of them."""
    by_folded = {key.lower(): key for key in known}
    name = name.lower()
    close = [key for key in by_folded if key.rpartition(".")[2] == name]
    close = close or get_close_matches(name, by_folded, 1, 0.7)
    close = close or [key for key in by_folded if len(name) > 2 and name in key]
    if close:
        return f"did you mean {by_folded[close[0]]}?"
    return otherwise or f"use one of {', '.join(k for k in by_folded.values() if '.' not in k)}"


def expected(schema: Schema) -> str:
    """What to give, in words."""
    options = [_in_words(option) for option in forms(schema) if option.get("type") != "null"]
    example = f", such as {schema['examples'][0]}" if schema.get("examples") else ""
    return ", or ".join(dict.fromkeys(options)) + example


def _in_words(option: Schema) -> str:
    if fixed := words(option):
        return " or ".join(fixed) if len(fixed) <= 2 else f"one of {', '.join(fixed)}"
    kind = option.get("type", "")
    if kind == "object" and "properties" in option:
        return f"a mapping with keys from {', '.join(option['properties'])}"
    if kind == "array" and option.get("items", {}).get("type") == "number":
        return f"a list of 1 to {option['maxItems']}, each {_in_words(option['items'])}"
    if "pattern" in option:
        return f"a range such as {option['examples'][0]}"
    if kind not in ("integer", "number"):
        names = {"boolean": "true or false", "array": "a list", "object": "a mapping"}
        return names.get(kind, "a name")
    if kind == "number" and option.get("maximum", option.get("exclusiveMaximum")) == 1:
        return "a fraction between 0 and 1"
    limits = {
        "minimum": "of at least",
        "exclusiveMinimum": "above",
        "maximum": "at most",
        "exclusiveMaximum": "below",
    }
    bounds = " and ".join(f"{text} {option[key]}" for key, text in limits.items() if key in option)
    return f"{'a whole number' if kind == 'integer' else 'a number'} {bounds}".strip()


class _Definitions(dict[str, Schema]):
    """Settings as a file may write them: with dotted keys, and on an axis as a list of values."""

    def refer(self, name: str, schema: Schema, axis: bool) -> Schema:
        title = f"axis.{name}" if axis else name
        if title not in self:
            options = self._options(name, schema, axis)
            about = {key: schema[key] for key in ("description", "default") if key in schema}
            self[title] = about | (options[0] if len(options) == 1 else {"anyOf": options})
        return {"$ref": f"#/definitions/{title}"}

    def _options(self, name: str, schema: Schema, axis: bool) -> list[Schema]:
        group = form(schema, "object")
        options = [] if group is None else [self.mapping(name, group, axis)]
        if not axis:
            plain = [option for option in forms(schema) if option is not group]
            return options + [{k: v for k, v in o.items() if k != "default"} for o in plain]
        one = self.refer(name, schema, axis=False)
        return [*options, one, {"type": "array", "minItems": 1, "items": one}]

    def mapping(self, name: str, group: Schema, axis: bool) -> Schema:
        if other := group.get("additionalProperties"):
            return {"type": "object", "additionalProperties": self.refer(f"{name}.*", other, axis)}
        keys = dict(dotted_keys(group))
        free = [k for k in keys if (form(keys[k], "object") or {}).get("additionalProperties")]
        return {
            "type": "object",
            "properties": {k: self.refer(f"{name}.{k}", v, axis) for k, v in keys.items()},
            "patternProperties": {f"^{re.escape(key)}\\.": {} for key in free},
            "additionalProperties": False,
        }


def grid_schema() -> Schema:
    """The JSON Schema of a grid file, for editors."""
    definitions = _Definitions()
    settings = definitions.mapping("settings", settings_schema(), axis=False)
    axes = definitions.mapping("settings", settings_schema(), axis=True)
    named = {"type": "object", "additionalProperties": {"type": "string"}}
    definitions["axis.settings.system"]["anyOf"].append(named)
    sensitivity = settings | {
        "type": ["object", "null"],
        "properties": settings["properties"] | {"grid": {"$ref": "#/properties/grid"}},
    }
    shapes: dict[str, Schema] = {
        "ignore": {"type": ["array", "string"], "items": {"type": "string"}},
        "first_year": {"type": "integer"},
        "zone_map": {"type": ["string", "null"]},
        "base": settings,
        "grid": axes,
        "sensitivities": {"type": "object", "additionalProperties": sensitivity},
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "ldes-sweep grid",
        "type": "object",
        "properties": {
            key: {"description": text} | shapes.get(key, {"type": "string"})
            for key, text in TOP_LEVEL.items()
        },
        "additionalProperties": False,
        "definitions": definitions,
    }
