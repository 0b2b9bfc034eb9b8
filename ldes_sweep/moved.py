"""Keeps released import paths working after their modules have moved or been split."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_NATIVE, _PYPSA = "backends.native", "backends.pypsa"


def _each(old: str, new: str, names: str) -> dict[str, str]:
    return {f"{old}.{name}": f"{new}.{name}" for name in names.split()}


#: The modules, parted by spaces, that now hold a former module's names. A package's own modules
#: follow it, unless they are listed.
_MODULES = {
    **{
        name: f"{_NATIVE}.{name}" for name in ("model", "periods", "sources", "system", "transform")
    },
    "model.draft": f"{_NATIVE}.model.builder",
    "model.size": f"{_NATIVE}.estimates",
    "network": f"{_PYPSA}",
    **_each("network", f"{_PYPSA}.transform", "co2 edits ldes scenario"),
    "network.time": f"{_PYPSA}.transform.time {_PYPSA}.transform.segments",
    **_each("network", f"{_PYPSA}.extract", "readout value"),
    "network.hourly": f"valuation.hourly {_PYPSA}.extract.network",
    **_each("network", "valuation", "reading surface tables"),
    "network.earlier": "analyses.stored_objective",
    "network.cutting": f"{_PYPSA}.segmentation",
    "network.doubts": f"{_PYPSA}.checks valuation.warnings.solution",
    "network.zones": f"{_PYPSA}.transform.zones {_PYPSA}.topology",
    "periods.cuts": "timeseries.segmentation",
    "periods.ward": "timeseries.ward",
    "report.commands": "cli.report",
    "results.store": "results.cache",
    "sources.pypsa": _PYPSA,
    "sources.pypsa.files": f"{_PYPSA}.reading.files",
    "sources.zone_map": f"{_NATIVE}.sources.zone_map backends.zone_map",
    **_each("sweep", "backends", "columns sizing"),
    "sweep.identity": f"backends.identity {_NATIVE}.identity",
    **_each("sweep", "sweep.local", "machine scheduler"),
    **dict.fromkeys(["sweep.batch", "sweep.catalogue", "sweep.survey"], "sweep.renamed"),
    "sweep.csvfile": "results.tables",
    "sweep.estimates": f"{_NATIVE}.estimates",
    "sweep.files": "results.files",
    "sweep.formats": "backends",
    "sweep.formats.network": f"{_PYPSA}.source {_PYPSA}.problem",
    "sweep.formats.system": f"{_NATIVE}.source {_NATIVE}.problem",
    "sweep.formats.system_planner": f"{_NATIVE}.planner",
    "sweep.job": "sweep.case sweep.renamed",
    "sweep.local.pool": "sweep.local.dispatch",
    "sweep.local.supervisor": "sweep.local.attempt",
    "sweep.manifest": "sweep.provenance sweep.renamed",
    "sweep.outcome": "sweep.solving results.layout",
    "sweep.runner": "sweep.local.dispatch sweep.watcher sweep.renamed",
    "sweep.refining": "analyses.segments timeseries.segmentation",
    "sweep.server": "sweep.local.worker",
    "sweep.status": "sweep.slurm.status sweep.slurm.commands",
    "sweep.store": "results.cache",
    "sweep.tables": "results.collect results.tables",
    "sweep.task": "sweep.renamed sweep.solving",
    "sweep.worker": "sweep.local.attempt",
    **_each("system", "tabular", "cells findings table_file tables"),
    **_each("system", f"{_NATIVE}.sources", "example genx load zone_map"),
    **_each("system", f"{_NATIVE}.transform", "binning colocate edits ldes merge properties"),
    **_each("system", f"{_NATIVE}.transform", "reserves scenario zoning"),
    "system.reshape": f"{_NATIVE}.system.reshape {_NATIVE}.transform.means",
    "transform.gaps": f"{_NATIVE}.transform.gaps timeseries.gaps",
    "transform.patterns": "grid.patterns",
    **_each("valuation", f"{_NATIVE}.extract", "audit readout"),
    "valuation.doubts": "valuation.warnings valuation.warnings.solution "
    f"{_NATIVE}.checks.inputs {_NATIVE}.checks.reduction",
    **_each("valuation.doubts", "valuation.warnings", "series solution"),
    "valuation.doubts.operation": "valuation.warnings.solution",
    "valuation.doubts.doubt": "valuation.warnings.warning",
    **_each("valuation.doubts", f"{_NATIVE}.checks", "inputs reduction"),
    "valuation.price_taker.banded": "valuation.price_taker",
}
#: What a former module's names are called now.
_NAMES = {
    "Doubt": "CaseWarning",
    "Draft": "ModelBuilder",
    "Posed": "BuiltModel",
    "PosedNetwork": "BuiltNetwork",
    "PosedSystem": "BuiltSystem",
    "Store": "Cache",
    "first_cut": "first_segmentation",
    "next_cut": "next_segmentation",
}


def moved_names(places: Mapping[str, Sequence[str]]) -> Callable[[str], Any]:
    """The `__getattr__` of a module that is still there, but has lost names to these modules."""

    def find(name: str) -> Any:
        for place, names in places.items():
            if name in names:
                return getattr(import_module(f"ldes_sweep.{place}"), name)
        raise AttributeError(name)

    return find


def _places(name: str) -> list[str]:
    if name in _MODULES:
        return _MODULES[name].split()
    parent, _, last = name.rpartition(".")
    return [f"{place}.{last}" for place in _places(parent)] if parent else []


class _Redirect(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        package, _dot, rest = name.partition(".")
        is_former = package == "ldes_sweep" and _places(rest)
        return ModuleSpec(name, self, is_package=True) if is_former else None

    def exec_module(self, module: ModuleType) -> None:
        places = _places(module.__name__.partition(".")[2])
        found = [import_module(f"ldes_sweep.{place}") for place in places]
        names = {k: v for each in reversed(found) for k, v in vars(each).items()}
        names = {old: names[new] for old, new in _NAMES.items() if new in names} | names
        vars(module).update({k: v for k, v in names.items() if not k.startswith("__")})


sys.meta_path.insert(0, _Redirect())
