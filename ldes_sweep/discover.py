"""Finds what the files of a folder declare, so that a new one needs no entry in a list."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any


@cache
def defined_in(package: str, name: str) -> list[Any]:
    """`name`, from each module of the package that has it, in the order of the modules' names."""
    found = iter_modules(import_module(package).__path__)
    modules = (import_module(f"{package}.{each.name}") for each in found)
    return [getattr(module, name) for module in modules if hasattr(module, name)]
