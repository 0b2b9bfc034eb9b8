"""The zone map: which zones are merged at each spatial resolution."""

from pathlib import Path

import numpy as np
import pandas as pd

from ldes_sweep.errors import InputError
from ldes_sweep.tabular.cells import key
from ldes_sweep.tabular.findings import Findings, some, suggestion
from ldes_sweep.tabular.table_file import read_table
from ldes_sweep.tabular.tables import Table

#: The columns that may name the rows of a network's map. The first that it has does.
_BUS_KEYS = ("bus", "zone", "country")


def read_bus_map(path: str | Path, countries: pd.Series) -> pd.DataFrame:
    """One row for each AC bus, whose country is given, from the file's rows for either."""
    table = read_table(Path(path), _BUS_KEYS, Findings())
    column = next(name for name in _BUS_KEYS if name in table)
    buses, known = list(countries.index), countries.dropna()[countries != ""]
    names = {key(name) for name in table.texts(column)}
    by_country = not names & set(map(key, buses)) and names & set(map(key, known))
    if not by_country and column != "country":
        return by_zone(table, column, buses)
    if lacking := [bus for bus in buses if bus not in known]:
        raise InputError(f"{path}: is by country, and {some(lacking)} have none; list the buses")
    return by_zone(table, column, list(known.unique())).loc[known].set_axis(countries.index)


def by_zone(table: Table, column: str, zones: list[str]) -> pd.DataFrame:
    places = _places(table, column, zones)
    columns = {
        "region" if key(name) == "region" else name: _groups(table, name)
        for name in table.header
        if name and key(name) != column
    }
    if not columns:
        table.problem(f"has only the column {column}; add a column for each aggregation")
    if "" in table.header[1:] and (table.where(places >= 0).texts("", "") != "").any():
        table.problem("has a column with no name; name it after its aggregation")
    table.findings.check()
    order = np.argsort(places)
    index = pd.Index(zones, name="zone", dtype=object)
    return pd.DataFrame({name: v[order] for name, v in columns.items()}, index, dtype=object)


def _places(table: Table, column: str, zones: list[str]) -> np.ndarray:
    """Each row's position among `zones`; -1 where it names none."""
    known = {f"z{place + 1}": place for place in range(len(zones))}
    known |= {key(zone): place for place, zone in enumerate(zones)}
    exact = {zone: place for place, zone in enumerate(zones)}
    names = table.texts(column)
    places = np.array([exact.get(name, known.get(key(name), -1)) for name in names], dtype=int)
    table.flag(
        (places < 0) & (names != ""),
        column,
        lambda at: (
            f"the system has no zone {names[at]!r}"
            + (suggestion(names[at], zones) or f"; its zones are {some(zones, 8)}")
        ),
    )
    repeated = pd.Series(places).duplicated().to_numpy() & (places >= 0)
    table.flag(repeated, column, lambda at: f"{names[at]!r} has a row already; keep one")
    if absent := [zone for place, zone in enumerate(zones) if place not in places]:
        table.problem(f"has no row for {some(absent, 8)}; give every zone a row")
    return places


def _groups(table: Table, column: str) -> np.ndarray:
    """A column's group names. Two spellings of one name would silently make two groups."""
    names = table.texts(column)
    first: dict[str, str] = {}
    spelt = np.array(
        [first.setdefault(key(name).rstrip(".,;"), name) for name in names], dtype=object
    )
    table.flag(
        spelt != names,
        column,
        lambda at: (
            f"{names[at]!r} differs from {spelt[at]!r} only in letter case, spacing or a stop; "
            "spell them alike to merge the zones, or name them apart"
        ),
    )
    return names


def merged_zones(
    regions: pd.Series, zone_map: pd.DataFrame | None, zones: int | str | None
) -> pd.Series | None:
    """The merged zone of each zone, whose region is given. None where the zones are kept."""
    columns = [] if zone_map is None else list(zone_map.columns)
    alike = [name for name in columns if key(name) == key(str(zones))]
    if zone_map is None or zones is None or not alike:
        own = len(regions)
        if zones is None or str(zones) == str(own):
            return None
        offer = f"the zone map has {', '.join(columns)}" if columns else "there is no `zone_map`"
        raise InputError(
            f"zones: {zones!r} is not a column of the zone map; {offer}, "
            f"and {own} keeps the system's own zones"
        )
    merged = (
        zone_map[str(zones) if str(zones) in alike else alike[0]]
        .reindex(regions.index)
        .astype(object)
    )
    for name, spanned in regions.groupby(merged):
        if spanned.nunique() > 1:
            raise InputError(
                f"zones: in the zone map's column {zones}, {name!r} spans the regions "
                f"{', '.join(spanned.unique())}; a merged zone must lie in one region"
            )
    return merged
