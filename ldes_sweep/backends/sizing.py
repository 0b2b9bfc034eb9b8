"""The needs of the cases that `estimates.py` does not cover: several solves, and networks."""

from collections.abc import Callable

from ldes_sweep.backends.interface import Size
from ldes_sweep.grid.settings import Settings
from ldes_sweep.timeseries.segmentation import planned_steps

#: The solves that `segments: auto` is reckoned at: one more than it most often takes.
_AUTO_SOLVES = 4


def over_solves(size: Callable[[int], Size], hours: float, steps: int, s: Settings) -> Size:
    """The largest solve's rows and memory, and the time of all, for `steps` lasting `hours`."""
    sizes = [size(n) for n in planned_steps(hours, steps, s.segments or steps)[:_AUTO_SOLVES]]
    return Size(sizes[-1].rows, sizes[-1].memory_mb, sum(each.seconds for each in sizes))


def network_size(rows_per_snapshot: int, snapshots: int, solver: str) -> Size:
    """For a PyPSA network on one core. Six of PyPSA's, PyPSA-Eur's and -Earth's needed less."""
    rows = rows_per_snapshot * snapshots
    seconds = 5 + rows * (5e-6 + 6e-8 * rows_per_snapshot)
    memory_mb = 600 + rows * (6e-4 + 4e-7 * rows_per_snapshot)
    return Size(rows, memory_mb, seconds * (1 if solver == "auto" else 20))
