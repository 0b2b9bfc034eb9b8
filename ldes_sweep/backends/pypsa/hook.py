"""A user's `extra_functionality`, which adds to the model of every case of a network.

No reading of a function can tell what it does. So each case's model is built once at planning, and
its id has the digest of that model.
"""

import inspect
import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from typing import Any

import cloudpickle

from ldes_sweep.backends.identity import short_id
from ldes_sweep.backends.interface import Outline, Source
from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.backends.pypsa.model import build
from ldes_sweep.backends.pypsa.source import NetworkPlanner, NetworkSource
from ldes_sweep.backends.pypsa.transform.scenario import Shaped
from ldes_sweep.errors import InputError
from ldes_sweep.grid.settings import Settings

_OWN_NETWORK = (
    "`extra_functionality` is given each case's own network, after any edits, weather year, zones "
    "and segments. It must take its names, series and snapshot weightings from that network."
)


@dataclass(frozen=True)
class HookedSource(NetworkSource):
    #: The pickled function, and its text where that can be read.
    hook: bytes = b""
    text: str = ""

    def shaped(self, s: Settings) -> Shaped:
        return replace(super().shaped(s), hook=self.hook)

    def planner(self, settings: Settings) -> NetworkPlanner:
        return _Planner(self.for_case(settings), self.text)


class _Planner(NetworkPlanner):
    def __init__(self, source: NetworkSource, text: str) -> None:
        super().__init__(source)
        self._text, self.notes[_OWN_NETWORK] = text, None

    def outline(self, s: Settings) -> Outline:
        if refused := [name for name in ("operation", "adequacy") if getattr(s, name)]:
            raise InputError(
                f"{refused[0]}: would run the fleet without what `extra_functionality` adds; leave "
                "one of them out"
            )
        plain = super().outline(s)

        def digest() -> str:
            with quietly():
                return build(self._source.shaped(s)).matrix.program.digest()

        return replace(plain, id=short_id([plain.id, self._text, self._once(plain.id, digest)]))


def hooked(source: Source, hook: Callable[..., Any]) -> Source:
    if not isinstance(source, NetworkSource):
        raise InputError(
            f"extra_functionality: {source.name} has investment periods or scenarios, with which "
            "this is not supported; state the limit as a global constraint"
        )
    function, text = getattr(hook, "func", hook), ""
    with suppress(OSError, TypeError):
        text = inspect.getsource(function)
    with ExitStack() as stack:
        # A worker is to run the function as it is here, whatever its file has become.
        if module := sys.modules.get(getattr(function, "__module__", "")):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            packed = cloudpickle.dumps(hook)
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"extra_functionality: it cannot be sent to a worker ({error}); let it open files "
                "and connections itself"
            ) from None
    return HookedSource(**vars(source), hook=packed, text=text)
