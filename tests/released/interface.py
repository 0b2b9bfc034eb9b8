"""Describes the interface. Each `interface.json` is what these functions gave at a release."""

import inspect
from functools import reduce
from importlib import import_module

import click

from ldes_sweep.cli import main
from ldes_sweep.grid.schema import TOP_LEVEL, dotted_keys, settings_schema, words

LITERAL = (type(None), bool, int, float, str, tuple)


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    return repr(value) if type(value) in LITERAL else "optional"


def arguments(function):
    """Each argument's name, kind and default."""
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, _default(p.default)] for p in parameters]


def commands():
    """For each command, its arguments in order, and whether each option is a flag or repeats."""
    return {
        name: {
            "arguments": [p.name for p in command.params if isinstance(p, click.Argument)],
            "required": [p.opts[0] for p in command.params if p.required],
            "options": {
                spelling: [p.is_flag, p.multiple]
                for p in command.params
                if isinstance(p, click.Option)
                for spelling in (*p.opts, *p.secondary_opts)
            },
        }
        for name, command in main.commands.items()
    }


def grid_keys():
    """Each key's default, and the fixed words that it takes."""
    keys = {key: {"default": None, "words": []} for key in TOP_LEVEL}
    for key, schema in dotted_keys(settings_schema()):
        default = None if "properties" in schema else schema.get("default")
        keys[f"base.{key}"] = {"default": default, "words": words(schema)}
    return keys


def assert_modules_import(released):
    for name in released["modules"]:
        assert import_module(name)


def assert_same_arguments(name, before):
    module, _, path = name.partition(":")
    first, *rest = path.split(".")
    found = reduce(getattr, rest, getattr(__import__(module, fromlist=[first]), first))
    if before is None:
        return
    now = arguments(found)
    positional = [argument for argument, kind, _ in before if kind.startswith("POSITIONAL")]
    assert [argument for argument, _, _ in now[: len(positional)]] == positional
    defaults = {argument: default for argument, kind, default in now}
    for argument, _, default in before:
        assert argument in defaults
        assert default in ("required", defaults[argument]), argument
    needed = {a for a, kind, default in now if default == "required" and "VAR" not in kind}
    assert needed <= {argument for argument, _, _ in before}


def assert_same_commands(released):
    found = commands()
    for name, before in released["commands"].items():
        now = found[name]
        assert len(now["arguments"]) >= len(before["arguments"]), name
        assert len(now["required"]) <= len(before["required"]), name
        assert {flag: now["options"].get(flag) for flag in before["options"]} == before["options"]


def assert_same_grid_keys(released):
    keys = grid_keys()
    for key, before in released["grid_keys"].items():
        assert keys[key]["default"] == before["default"], key
        assert set(keys[key]["words"]) >= set(before["words"]), key
