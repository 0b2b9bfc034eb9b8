"""Open a network, make sure that it is whole, and keep only its inputs."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pypsa
import xarray as xr

from ldes_sweep.backends.pypsa import quietly
from ldes_sweep.backends.pypsa.components import (
    ASSETS,
    copy_of,
    electric_buses,
    inputs,
    ports,
    present,
    years_of,
)
from ldes_sweep.errors import InputError
from ldes_sweep.tabular.findings import some

UNKNOWN_CURRENCY = "currency units"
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


def open_network(source: str | Path | pypsa.Network) -> Opened:
    with quietly():
        if isinstance(source, pypsa.Network):
            n, files, version = copy_of(source), list[Path](), None
            name = place = source.name if source.name not in ("", "Unnamed Network") else "network"
        else:
            path = Path(source)
            n, files = _read(path), sorted(path.glob("*.csv")) if path.is_dir() else [path]
            name, place, version = path.resolve().stem, str(path), _version(path)
        _check_shape(n, place)
        stored = _stored_objective(source if isinstance(source, pypsa.Network) else n)
        _drop_outputs(n)
        notes = _as_its_version_meant(n, version)
        if problems := _faults(n):
            raise InputError(*(f"{place}: {problem}" for problem in problems))
    return Opened(n, name, _currency(n.meta), stored, tuple(files), tuple(notes))


def _read(path: Path) -> pypsa.Network:
    if not path.exists():
        raise InputError(f"{path}: there is no such file; check the path")
    if path.is_dir():
        _check_tables(path)
    n = pypsa.Network()
    try:
        if path.is_dir():
            n.import_from_csv_folder(path)
        elif path.suffix.lower() in (".h5", ".hdf5"):
            n.import_from_hdf5(path)
        else:
            n.import_from_netcdf(path)
    except Exception as error:  # each of PyPSA's readers fails in its own ways
        reason = str(error).strip().partition("\n")[0][:160]
        raise InputError(
            f"{path}: PyPSA {pypsa.__version__} cannot read this ({type(error).__name__}: "
            f"{reason}); it may be cut short or no network, so copy it again, or {_EXPORT}"
        ) from None
    return n


def _check_tables(folder: Path) -> None:
    """PyPSA fills the missing cells of a row that was cut short with defaults."""
    lengths = {}
    for path in sorted(folder.glob("*.csv")):
        with path.open(newline="", encoding="utf-8", errors="replace") as file:
            widths = [len(row) for row in csv.reader(file) if row]
        lengths[path] = len(widths) - 1
        if odd := [line for line, width in enumerate(widths, 1) if width != widths[0]]:
            raise InputError(
                f"{path}:{odd[0]}: has {widths[odd[0] - 1]} cells where the header has "
                f"{widths[0]}; the file may be cut short, so copy it again"
            )
    snapshots = lengths.get(folder / "snapshots.csv", 1)
    for path, rows in lengths.items():
        if "-" in path.stem and not path.stem.endswith("-pw") and rows != snapshots:
            raise InputError(
                f"{path}: has {rows} rows for the {snapshots} snapshots of snapshots.csv; "
                "one of the two may be cut short or missing, so copy them again"
            )


def _version(path: Path) -> str | None:
    """The version of PyPSA that wrote a network, where it says."""
    if (about := path / "network.csv").is_file():
        with about.open(newline="", encoding="utf-8-sig", errors="replace") as file:
            return next(csv.DictReader(file), {}).get("pypsa_version")
    if path.is_dir() or path.suffix.lower() in (".h5", ".hdf5"):
        return None
    with xr.open_dataset(path) as data:
        return data.attrs.get("network_pypsa_version")


def _check_shape(n: pypsa.Network, place: str) -> None:
    if n.c.buses.static.empty:
        raise InputError(f"{place}: has no buses, so it is no PyPSA network; {_EXPORT}")
    if n.has_scenarios:
        raise InputError(
            f"{place}: has scenarios ({some(list(n.scenarios), 4)}), which are not modelled; save "
            "each with `network.get_scenario(name).export_to_netcdf(path)`, and list the files "
            "as the axis `system`"
        )
    if n.has_investment_periods:
        raise InputError(
            f"{place}: has investment periods ({some(list(map(str, n.periods)), 4)}), which are "
            "not modelled; save a network without them for each planning year, and list the "
            "files as the axis `system`"
        )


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


def _as_its_version_meant(n: pypsa.Network, version: str | None) -> list[str]:
    """Before 1.0, a fixed `p_set` was for power flows only. Since then it fixes the dispatch."""
    if version is None or not str(version).startswith("0."):
        return []
    cleared = []
    for component in present(n, "Generator", "StorageUnit", "Store", "Link"):
        if component.static["p_set"].notna().any():
            component.static["p_set"] = np.nan
            cleared.append(component.list_name)
    if not cleared:
        return []
    return [
        f"PyPSA {version} wrote this network, and did not optimise to a fixed p_set, "
        f"so that of the {', '.join(cleared)} is left out."
    ]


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
    if n.c.loads.static.empty or not any(present(n, "Generator")):
        found.append(f"has no loads, or no generators; a file may be missing, so {_EXPORT}")
    weights = n.snapshot_weightings
    if not (np.isfinite(weights) & (weights >= 0)).all(axis=None) or years_of(n) <= 0:
        found.append("snapshots: some weightings are missing or negative; give each 0 or more")
    return found


def _currency(meta: dict[str, Any]) -> str:
    """A network does not state its currency, but the settings that it was made with may."""
    costs = meta.get("costs") if isinstance(meta.get("costs"), dict) else {}
    stated = meta.get("currency") or costs.get("output_currency") or costs.get("currency")  # type: ignore[union-attr]
    return str(stated or ("EUR" if "pypsa_eur" in meta else UNKNOWN_CURRENCY))
