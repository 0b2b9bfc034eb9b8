"""The marginal value of long-duration energy storage, across model resolutions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ldes_sweep import moved as moved
from ldes_sweep.errors import InputError

if TYPE_CHECKING:
    from ldes_sweep.api import (
        check,
        collect,
        export,
        init,
        optimize,
        plan,
        read_table,
        run,
        solve_folder,
        status,
        submit,
        verify,
    )
    from ldes_sweep.report.advice import advise, resolution_errors
    from ldes_sweep.report.build import write_report
    from ldes_sweep.report.differences import differences
    from ldes_sweep.sweep.watcher import Watcher

__all__ = [
    "InputError",
    "Watcher",
    "advise",
    "check",
    "collect",
    "differences",
    "export",
    "init",
    "optimize",
    "plan",
    "read_table",
    "resolution_errors",
    "run",
    "solve_folder",
    "status",
    "submit",
    "verify",
    "write_report",
]
_MODULES = {
    "Watcher": "sweep.watcher",
    "advise": "report.advice",
    "differences": "report.differences",
    "resolution_errors": "report.advice",
    "write_report": "report.build",
}


def __getattr__(name: str) -> Any:
    # The libraries take seconds to import, which `ldes-sweep --help` should not wait for.
    if name in __all__:
        return getattr(import_module(f"ldes_sweep.{_MODULES.get(name, 'api')}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
