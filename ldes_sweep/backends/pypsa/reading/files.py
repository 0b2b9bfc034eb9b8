"""Open a network, make sure that it is whole, and keep only its inputs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from ldes_sweep.backends.pypsa import HDF5, WORKBOOKS, quietly
from ldes_sweep.backends.pypsa.components import (
    ASSETS,
    copy_of,
    electric_buses,
    inputs,
    ports,
    present,
    years_of,
)
from ldes_sweep.backends.pypsa.reading.collection import Tables
from ldes_sweep.backends.pypsa.reading.names import attributes, near_miss
from ldes_sweep.backends.pypsa.reading.tables import Importer
from ldes_sweep.backends.pypsa.reading.versions import as_its_version_meant
from ldes_sweep.errors import InputError
from ldes_sweep.tabular.findings import some

UNKNOWN_CURRENCY = "currency units"
_STORES = ("stores", "storage_units")
_EXPORT = "save it again with `network.export_to_netcdf(path)`"


@dataclass(frozen=True)
class Opened:
    """Treat `network` as read-only."""

    network: pypsa.Network
    name: str
    currency: str
    #: The objective of an earlier solve, as stored and with its constant added.
    stored_objective: tuple[float, float] | None = None
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    #: By name: its probability, and its network. The first of these is `network`.
    scenarios: dict[str, tuple[float, pypsa.Network]] = field(default_factory=dict)


def open_network(source: str | Path | pypsa.Network) -> Opened:
    with quietly():
        if isinstance(source, pypsa.Network):
            n, files, notes = copy_of(source), list[Path](), list[str]()
            version: str | None = pypsa.__version__
            stated = set[str]()
            name = place = source.name if source.name not in ("", "Unnamed Network") else "network"
        else:
            path = Path(source)
            n, files, version, notes, stated = _read(path)
            name, place = path.resolve().stem, str(path)
        _check_shape(n, place)
        stored = _stored_objective(source if isinstance(source, pypsa.Network) else n)
        scenarios = _scenarios(n)
        networks = [own for _, own in scenarios.values()] or [n]
        for n in reversed(networks):
            _drop_outputs(n)
            if problems := _faults(n):
                raise InputError(*(f"{place}: {problem}" for problem in problems))
            notes += [*_near_misses(n), *as_its_version_meant(n, version, place, stated)]
        if n.c.loads.static.empty:
            notes.append("This network has no loads. If it should, their table is missing.")
    return Opened(n, name, _currency(n.meta), stored, tuple(files), tuple(notes), scenarios)


def _read(path: Path) -> tuple[pypsa.Network, list[Path], str | None, list[str], set[str]]:
    """The network, its files, their version of PyPSA, notes, and the stores' columns in them."""
    if not path.exists():
        raise InputError(f"{path}: there is no such file; check the path")
    n, suffix = pypsa.Network(), path.suffix.lower()
    try:
        if path.is_dir() or suffix in WORKBOOKS:
            tables = Tables(path, [n.c[name].list_name for name in sorted(n.all_components)])
            importer = Importer(n, tables)
            n._import_from_importer(importer, basename=path.name)
            return (
                n,
                tables.files,
                importer.version,
                tables.findings.notes,
                _stated(importer.get_static),
            )
        if suffix not in HDF5:
            n.import_from_netcdf(path)
            with xr.open_dataset(path) as data:
                return n, [path], data.attrs.get("network_pypsa_version"), [], set(map(str, data))
        if find_spec("tables") is None:
            raise InputError(f"{path}: HDF5 files need PyTables; run `pip install tables`")
        n.import_from_hdf5(path)
        with pd.HDFStore(path, "r") as store:
            stated = _stated({key[1:]: store[key] for key in store if key[1:] in _STORES}.get)
            return n, [path], store["network"].iloc[0].get("pypsa_version"), [], stated
    except InputError:
        raise
    except Exception as error:  # each of PyPSA's readers fails in its own ways
        reason = str(error).strip().partition("\n")[0][:320]
        raise InputError(
            f"{path}: PyPSA {pypsa.__version__} cannot read this ({type(error).__name__}: "
            f"{reason}); it may be cut short or no network, so copy it again, or {_EXPORT}"
        ) from None


def _stated(table: Callable[[str], pd.DataFrame | None]) -> set[str]:
    """By their names in a NetCDF file."""
    tables = {kind: table(kind) for kind in _STORES}
    return {f"{kind}_{name}" for kind, rows in tables.items() if rows is not None for name in rows}


def _near_misses(n: pypsa.Network) -> list[str]:
    """PyPSA keeps an attribute that was misspelt in a script, and makes no use of it."""
    notes = []
    for component in present(n, *ASSETS, "Load", "Carrier", "GlobalConstraint"):
        static, known = component.static, attributes(component)
        fixed = known["default"][known["input"] & known.index.isin(static.columns)]
        unset = [name for name, default in fixed.items() if static[name].isin([default]).all()]
        for name in static.columns.difference(component.defaults.index):
            if meant := near_miss(name, unset):
                notes.append(
                    f"The {component.list_name} have a column {name}, of which PyPSA makes no "
                    f"use, and no {meant}. Rename it if it is that."
                )
    return notes


def _check_shape(n: pypsa.Network, place: str) -> None:
    if n.c.buses.static.empty:
        raise InputError(f"{place}: has no buses, so it is no PyPSA network; {_EXPORT}")
    weights = n.investment_period_weightings.astype(float)
    if n.has_investment_periods and not (np.isfinite(weights) & (weights > 0)).all(axis=None):
        raise InputError(
            f"{place}: investment_periods: some weightings are missing, or not above 0, so a year "
            "of such a period has no value; give each period an objective and years"
        )
    if n.has_investment_periods and not (
        n.periods.dtype.kind in "iu" and n.snapshots.get_level_values(0).is_monotonic_increasing
    ):
        raise InputError(f"{place}: snapshots: give the periods as years, in rising order")
    if n.has_scenarios and not (n.scenario_weightings["weight"] > 0).all():
        raise InputError(f"{place}: a scenario's probability is not above 0; remove that scenario")


def _scenarios(n: pypsa.Network) -> dict[str, tuple[float, pypsa.Network]]:
    chances = n.scenario_weightings["weight"] if n.has_scenarios else {}
    return {name: (float(chance), n.get_scenario(name)) for name, chance in chances.items()}


def _stored_objective(n: pypsa.Network) -> tuple[float, float] | None:
    if n._objective is None or not np.isfinite(float(n._objective)):
        return None
    objective = float(n._objective)
    return objective, objective + float(np.nan_to_num(n._objective_constant or 0.0))


def _drop_outputs(n: pypsa.Network) -> None:
    n._objective = n._objective_constant = None
    for component in present(n, *ASSETS, "Bus", "Load", "GlobalConstraint"):
        given = inputs(component).index
        for name, series in component.dynamic.items():
            if name not in given:
                component.dynamic[name] = series.iloc[:, :0]
        for name in component.static:
            if name.endswith("_nom_opt") or name == "mu":
                component.static[name] = 0.0


def _faults(n: pypsa.Network) -> list[str]:
    """What PyPSA would solve without an error, though it cannot be what was meant."""
    found = []
    for component in present(n, *ASSETS, "Load"):
        static, kind = component.static, component.list_name
        for port in ports(component):
            named = static[port].fillna("")
            optional = (named == "") & (port not in ("bus", "bus0", "bus1"))
            if (lost := ~named.isin(n.c.buses.static.index) & ~optional).any():
                name = lost.idxmax()
                found.append(
                    f"{kind}: {port} of {name!r} is {named[name]!r}; name one of the buses"
                )
        for name, default in inputs(component)["default"].items():
            series = component.dynamic.get(name)
            if series is not None and not series.empty:
                if len(orphans := series.columns.difference(static.index)):
                    found.append(
                        f"{kind}-{name}: has series for {some(list(orphans), 3)}, which are not "
                        f"among the {kind}; that table may be cut short, so copy it again"
                    )
                if default == default and (gaps := series.isna().any()).any():
                    first = series[gaps.idxmax()].isna().idxmax()
                    found.append(
                        f"{kind}-{name}: {gaps.idxmax()!r} has no value at {first}; give one"
                    )
    if electric_buses(n).empty:
        found.append("buses: none has the carrier AC or electricity; give the grid's buses one")
    if not any(present(n, "Generator", "StorageUnit", "Store")):
        found.append(f"has no generators; a file may be missing, so {_EXPORT}")
    weights = n.snapshot_weightings
    if not (np.isfinite(weights) & (weights >= 0)).all(axis=None) or years_of(n) <= 0:
        found.append("snapshots: some weightings are missing or negative; give each 0 or more")
    return found


def _currency(meta: dict[str, Any]) -> str:
    """A network does not state its currency, but the settings that it was made with may."""
    costs = meta.get("costs") if isinstance(meta.get("costs"), dict) else {}
    stated = meta.get("currency") or costs.get("output_currency") or costs.get("currency")  # type: ignore[union-attr]
    return str(stated or ("EUR" if "pypsa_eur" in meta else UNKNOWN_CURRENCY))
