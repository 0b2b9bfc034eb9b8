"""PyPSA networks, whose models PyPSA builds. All the files here but this one need PyPSA."""

import logging
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ldes_sweep.errors import InputError

HDF5 = (".h5", ".hdf5")
SUFFIXES = (".nc", ".nc4", ".netcdf", *HDF5)
WORKBOOKS = (".xlsx", ".xlsm")
#: The name of a file that holds a table. Hidden files and editors' locks start otherwise.
TABLE_FILE = re.compile(r"(?P<stem>[^.~].*?)\.(csv|tsv|txt)(\.gz)?", re.IGNORECASE)
#: The tables that only a PyPSA network has.
_OWN_TABLES = {"buses", "snapshots"}
#: What stands for the path of a network that was given as an object.
IN_MEMORY = "memory:network"


def is_network(source: Any) -> bool:
    """Whether a system is a PyPSA network: an object, a file, or a folder or workbook of tables."""
    if not isinstance(source, str | Path):
        return any(kind.__module__.startswith("pypsa") for kind in type(source).__mro__)
    path = Path(source)
    try:
        if path.is_dir():
            names = [each.name for each in path.iterdir()]
            tables = [found["stem"] for found in map(TABLE_FILE.fullmatch, names) if found]
            # GenX has a Network.csv too.
            if "network.csv" in names and b"pypsa" in (path / "network.csv").read_bytes():
                return True
        elif path.suffix.lower() in WORKBOOKS:
            with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as contents:
                text = contents.read(2**20).decode(errors="replace")
            tables = re.findall(r"""<(?:\w+:)?sheet\b[^>]*?\sname=["']([^"']*)""", text)
        else:
            return path.suffix.lower() in SUFFIXES
    except (OSError, KeyError, zipfile.BadZipFile, zlib.error):
        return False
    found = {table.strip().lower() for table in tables}
    # Plain tables may lie beside a list of buses.
    return bool(found & _OWN_TABLES) and ("resources" not in found or "generators" in found)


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
