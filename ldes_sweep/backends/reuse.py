"""A few models that a run has built, kept on disk for later cases that would build the same."""

import hashlib
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
#: The most that are kept. A new one replaces any that has its number.
KEPT = 8

#: The run's temporary folder, in a worker that solves one of its cases.
folder: ContextVar[Path | None] = ContextVar("folder", default=None)


def completed(given: T, complete: Callable[[T], object]) -> T:
    """`given` once `complete` has changed it, or a copy of what it made of the very same bytes."""
    if (place := folder.get()) is None:
        complete(given)
        return given
    key = hashlib.sha256(pickle.dumps((complete, given))).digest()
    path = place / f"model{key[0] % KEPT}.pkl"
    with suppress(OSError), path.open("rb") as file:
        if file.read(len(key)) == key:
            return pickle.load(file)
    complete(given)
    # Not `replacing`, which would bring back the folder of a run that was stopped.
    temporary = path.with_suffix(f".{os.urandom(8).hex()}")
    with suppress(OSError):
        temporary.write_bytes(key + pickle.dumps(given))
        temporary.replace(path)
    with suppress(OSError):
        temporary.unlink()
    return given
