"""A system's zone map, from a file or built in."""

from pathlib import Path

import pandas as pd

from ldes_sweep.backends.native.sources.load import is_example
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.backends.zone_map import by_zone
from ldes_sweep.tabular.findings import Findings
from ldes_sweep.tabular.table_file import read_table


def read_zone_map(path: str | Path, system: System) -> pd.DataFrame:
    """One row for each of the system's zones, in its order, and one column for each aggregation.

    The file's ``zone`` column holds the zones' names, or z1, z2, … in the system's order.
    """
    return by_zone(read_table(Path(path), ["zone"], Findings()), "zone", list(system.zones.index))


def builtin_zone_map(source: str | Path) -> pd.DataFrame | None:
    """The zone map that comes with a built-in system; None for a GenX folder."""
    if not is_example(source):
        return None
    from ldes_sweep.backends.native.sources.example import zone_map

    return zone_map()
