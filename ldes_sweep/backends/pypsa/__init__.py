"""PyPSA networks, whose models PyPSA builds. All the files here but this one need PyPSA."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ldes_sweep.errors import InputError

SUFFIXES = (".nc", ".nc4", ".netcdf", ".h5", ".hdf5")
#: What stands for the path of a network that was given as an object.
IN_MEMORY = "memory:network"


def is_network(source: Any) -> bool:
    """Whether a system is a PyPSA network: an object, a file, or a folder of its CSV files."""
    if not isinstance(source, str | Path):
        return any(kind.__module__.startswith("pypsa") for kind in type(source).__mro__)
    path = Path(source)
    if path.is_dir():
        return any(
            (path / name).is_file() for name in ("buses.csv", "network.csv", "snapshots.csv")
        )
    return path.suffix.lower() in SUFFIXES


def require_pypsa(source: Any) -> None:
    if find_spec("pypsa") is None:
        raise InputError(
            f"{source}: this is a PyPSA network, and PyPSA is not installed; run "
            '`pip install "ldes-sweep[pypsa]"`, or `pip install ".[pypsa]"` in a clone'
        )


@contextmanager
def quietly() -> Iterator[None]:
    """PyPSA without its chatter, and without asking the internet for a newer version."""
    import pypsa

    logs = [logging.getLogger(name) for name in ("pypsa", "linopy")]
    levels = [log.level for log in logs]
    offline = pypsa.option_context("general.allow_network_requests", False)
    # PyPSA sets up the logging of a program that has none, unless there is a handler.
    logging.root.addHandler(handler := logging.NullHandler())
    try:
        for log in logs:
            log.setLevel(logging.CRITICAL)
        with warnings.catch_warnings(), offline:
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.root.removeHandler(handler)
        for log, level in zip(logs, levels, strict=True):
            log.setLevel(level)
