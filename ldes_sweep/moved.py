"""Keeps released import paths working after their modules have moved or been split."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PLACES: dict[str, Sequence[str]] = {}


def moved(package: str, **places: str | Sequence[str]) -> None:
    """Say, in a package's ``__init__``, where its former modules are now, below `ldes_sweep`.

    A module with one new place is that module, submodules and all. One with several offers the
    names of each.
    """
    for name, place in places.items():
        targets = [place] if isinstance(place, str) else place
        _PLACES[f"{package}.{name}"] = [f"ldes_sweep.{target}" for target in targets]


def moved_names(places: Mapping[str, Sequence[str]]) -> Callable[[str], Any]:
    """A module's `__getattr__`, for the released names that it has lost to these modules."""

    def find(name: str) -> Any:
        for place, names in places.items():
            if name in names:
                return getattr(import_module(f"ldes_sweep.{place}"), name)
        raise AttributeError(name)

    return find


def _targets(name: str) -> Sequence[str]:
    parent, _, last = name.rpartition(".")
    if name in _PLACES or not parent.startswith("ldes_sweep."):
        return _PLACES.get(name, ())
    return [f"{target}.{last}" for target in _targets(parent)]


class _Redirect(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _targets(name) else None

    def exec_module(self, module: ModuleType) -> None:
        found = [import_module(target) for target in _targets(module.__name__)]
        if len(found) == 1:
            sys.modules[module.__name__] = found[0]
            return
        for other in reversed(found):
            vars(module).update({k: v for k, v in vars(other).items() if not k.startswith("__")})


sys.meta_path.insert(0, _Redirect())
