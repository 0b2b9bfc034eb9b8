"""Load a system from a GenX case folder or plain tables, or a built-in one."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ldes_sweep.backends.native.sources.genx.case import read_case
from ldes_sweep.backends.native.sources.genx.features import Gate, check_ignored
from ldes_sweep.backends.native.sources.genx.folder import open_folder
from ldes_sweep.backends.native.sources.plain.files import IN_MEMORY, find_tables, is_tables
from ldes_sweep.backends.native.sources.plain.system import read_tables
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.errors import InputError, KeyProblem
from ldes_sweep.grid import file as grid_file
from ldes_sweep.tabular.findings import Findings

EXAMPLE = "example:us26"
#: The built-in systems, and how many weather years each has.
_EXAMPLE_YEARS = {EXAMPLE: 1, f"{EXAMPLE}x5": 5}


def is_example(source: str | Path) -> bool:
    """Whether `source` names a built-in system rather than a folder. An unknown one is refused."""
    if not grid_file.is_example(source):
        return False
    if str(source) not in _EXAMPLE_YEARS:
        known = " or ".join(_EXAMPLE_YEARS)
        fault = f"{source}: there is no such built-in system; give {known}"
        raise InputError(KeyProblem(fault, "system"))
    return True


def load_system(
    source: Any,
    ignore: Collection[str] = (),
    *,
    chronological: bool = False,
    commitment_set: bool = False,
) -> System:
    """Read and check a system.

    `ignore` names features, or unknown tables, settings and columns, to run without them. With
    `chronological`, a case that has both is read from its full series and not from GenX's reduced
    ones. `commitment_set` says that the grid settles integer commitment.
    """
    if isinstance(source, Mapping) or is_tables(source):
        return read_tables(source, ignore)
    if source == IN_MEMORY:
        raise InputError("the tables were given in memory; give them again as `system=`")
    if is_example(source):
        check_ignored(ignore)
        from ldes_sweep.backends.native.sources.example import build_example

        return build_example(years=_EXAMPLE_YEARS[str(source)])
    return read_case(Path(source), ignore, chronological, commitment_set)


def input_files(
    source: Any, ignore: Collection[str] = (), *, chronological: bool = False
) -> list[Path]:
    """The files that `load_system` reads. A built-in system has none."""
    if isinstance(source, Mapping) or is_example(source):
        return []
    if is_tables(source):
        places = find_tables(source, Gate(ignore, Findings()))
        return list(dict.fromkeys(place.path for place in places.values()))
    folder = open_folder(Path(source), chronological)
    return [folder.settings.path, *folder.files.values()]
