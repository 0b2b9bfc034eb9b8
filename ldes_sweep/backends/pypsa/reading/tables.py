"""A network's tables, checked and handed to PyPSA in place of its own CSV or Excel importer.

PyPSA passes over a file or a column that it does not know, takes any word for true, and takes the
rows of a series in order whatever their labels. A table that it wrote itself is read as it would.
"""

import io
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from pypsa.constants import piecewise_attrs

from ldes_sweep.backends.pypsa.reading import snapshots
from ldes_sweep.backends.pypsa.reading.collection import Tables
from ldes_sweep.backends.pypsa.reading.names import attributes, members, near_miss, respelt
from ldes_sweep.backends.pypsa.reading.sheets import Sheet
from ldes_sweep.errors import InputError
from ldes_sweep.tabular.cells import column_key
from ldes_sweep.tabular.findings import Findings, some, suggestion

Named = dict[str, pd.DataFrame]
#: The words that pandas, and so PyPSA, reads as an empty cell.
_NA = ("", "nan", "NaN", "NA", "N/A", "n/a", "<NA>", "None", "NULL", "null")


class Importer:
    """Reads every table at once, so that all problems are reported together."""

    def __init__(self, n: pypsa.Network, tables: Tables) -> None:
        self._tables, self._findings = tables, tables.findings
        self._static: Named = {}
        self._series: dict[str, Named] = {}
        self._curves: dict[str, Named] = {}
        self._unused: list[str] = []
        self._about = self._plain("network", ["name", "pypsa_version"])
        if self._about is not None and len(self._about) > 1:
            raise InputError(f"{tables.place('network')}: has several rows; keep one")
        self._periods = self._plain("investment_periods", ["period", "objective", "years"])
        self._snapshots = None
        if "snapshots" in tables:
            sheet = tables.sheet("snapshots", snapshots.LANDMARKS)
            self._snapshots = snapshots.Snapshots.read(sheet)
        components = [n.c[name] for name in ("Bus", "Carrier", *sorted(n.all_components))]
        components = list({each.name: each for each in components}.values())
        for component in components:
            if component.list_name in tables:
                with self._findings.collecting():
                    self._static[component.list_name] = self._read_static(component)
        self._findings.check()
        for component in components:
            for name, suffix in tables.beside(component.list_name).items():
                with self._findings.collecting():
                    self._read_beside(component, name, suffix)
        self._findings.check()
        if unused := [*tables.others, *self._unused]:
            self._findings.notes.append(
                f"These are not among PyPSA's inputs, and change nothing: {some(unused, 30)}."
            )

    @property
    def version(self) -> str | None:
        return self.get_attributes().get("pypsa_version")

    def get_attributes(self) -> dict[str, Any]:
        return {} if self._about is None else dict(self._about.iloc[0].dropna())

    def get_meta(self) -> dict[str, Any]:
        return self._tables.mapping("meta")

    def get_crs(self) -> dict[str, Any]:
        return self._tables.mapping("crs")

    def get_snapshots(self) -> pd.DataFrame | None:
        return None if self._snapshots is None else self._snapshots.table

    def get_investment_periods(self) -> pd.DataFrame | None:
        periods = self._periods
        return None if periods is None else periods.set_index(periods.columns[0])

    def get_scenarios(self) -> None:
        return None

    def get_static(self, list_name: str) -> pd.DataFrame | None:
        return self._static.get(list_name)

    def get_series(self, list_name: str) -> Iterator[tuple[str, pd.DataFrame]]:
        yield from self._series.get(list_name, {}).items()

    def get_piecewise(self, list_name: str) -> Iterator[tuple[str, pd.DataFrame]]:
        yield from self._curves.get(list_name, {}).items()

    def _plain(self, name: str, known: list[str]) -> pd.DataFrame | None:
        if name not in self._tables or not len(sheet := self._tables.sheet(name, known)):
            return None
        columns = {}
        for at, given in enumerate(sheet.header):
            column = respelt(given, known) or given.lower()
            is_text = column in ("name", "pypsa_version")
            texts = pd.Series(sheet.texts(at), dtype=object).replace("", np.nan)
            columns[column] = texts if is_text else _inferred(sheet, at)
        return pd.DataFrame(columns)

    def _read_static(self, component: Any) -> pd.DataFrame:
        titles = ["name", component.name, component.list_name]
        sheet = self._tables.sheet(component.list_name, [*titles, *component.defaults.index])
        known = attributes(component, sheet.header)
        index, places = _index_and_columns(sheet, titles, known.index)
        names = pd.Index(sheet.texts(index), dtype=object)
        again = names.duplicated() & (names != "")
        sheet.flag(again, index, lambda row: f"{names[row]!r} is repeated; give each name once")
        if component.name == "Carrier":  # PyPSA-Eur has one for the components that name none
            names = names.where(names != "")
        sheet.flag(names == "", index, lambda _: "is empty; give a name")
        totals = names.str.fullmatch("totals?|sum", case=False, na=False)
        if len(names) > 2 and totals[-1]:
            sheet.flag(totals, index, lambda _: "looks like a row of totals; remove or rename it")

        columns, absent = {}, known.index[known["input"]].difference(list(places))
        for name, at in places.items():
            if name in known.index:
                columns[name] = self._typed(component.name, sheet, at, name, known.loc[name])
                continue
            if meant := near_miss(name, absent):
                self._findings.problems.append(
                    f"{sheet.place}: column {name}: PyPSA would pass over it, and use the default "
                    f"of {meant}; name it {meant}, or give it another name if it is not that"
                )
            columns[name] = _inferred(sheet, at)
            # Limits may go by a carrier's or a bus's own columns, and zones by its country.
            if component.name != "Carrier" and not name.startswith(("nom_m", "country")):
                self._unused.append(f"{component.list_name}.{name}")
        return pd.DataFrame(columns, index=pd.RangeIndex(len(names))).set_axis(names)

    def _typed(self, kind: str, sheet: Sheet, at: int, name: str, about: pd.Series) -> Any:
        if about["type"] == "boolean":
            switches = sheet.switches(at)
            return np.where(np.isnan(switches), about["default"], switches == 1).astype(bool)
        if about["type"] not in ("string", "geometry"):
            values = sheet.numbers(at, optional=pd.isna(about["default"]) or not about["input"])
            if about["type"] == "int" and about["input"] and (values % 1 > 0).any():
                sheet.note(f"column {name} takes whole numbers, and PyPSA drops their fractions.")
            return values
        names: Collection[str] = []
        if name.rstrip("0123456789") == "bus" and "buses" in self._static:
            names = self._static["buses"].index
        elif name == "carrier" and kind == "Bus":
            # PyPSA's power flow goes by resistance unless a bus's carrier is just AC.
            names = ["AC"] if "lines" in self._tables or "transformers" in self._tables else []
        elif name == "carrier" and "co2_emissions" in self._static.get("carriers", ()):
            emissions = self._static["carriers"]["co2_emissions"]
            used = emissions.index.isin(sheet.texts(at))
            names = emissions.index[used | (emissions.fillna(0) != 0)].dropna()
        texts = pd.Series(members(sheet.texts(at), names), dtype=object)
        empty = texts.isin(_NA) & ~texts.isin(names)
        return np.full(len(texts), np.nan) if empty.all() else texts.mask(empty, "")

    def _read_beside(self, component: Any, table: str, suffix: str) -> None:
        """A series, a piecewise curve, or some other table that is named after a component."""
        kind, place = component.list_name, self._tables.place(table)
        static = self._static.get(kind)
        known = attributes(component, [] if static is None else static.columns)
        curved = suffix.endswith(("_pw", "_piecewise"))
        name = respelt(suffix.rpartition("_")[0] if curved else suffix, known.index)
        if static is None:
            raise InputError(
                f"{place}: there is no table `{kind}`; restore it, or remove this one too"
            )
        if name is None and not curved:
            return self._pass_over(kind, table, suffix, known)
        if name is not None and not known.at[name, "input"]:
            given = "p_set" in static or "p_set" in self._tables.beside(kind).values()
            if (kind, name) == ("loads", "p") and not given:
                raise InputError(f"{place}: `p` is a result, and no load has a p_set; rename it")
            return None
        into = (self._curves if curved else self._series).setdefault(kind, {})
        if name in into:
            raise InputError(f"{place}: another table has the same {kind}' {name}; keep one")
        landmarks = [*static.index, *snapshots.INDEX_NAMES]
        if curved:
            axes = piecewise_attrs(component.name).set_index("y")["x"]
            if name is None or (axis := axes.get(name.rstrip("0123456789"))) is None:
                raise InputError(
                    f"{place}: PyPSA has no such curve; those of the {kind} are of "
                    f"{', '.join(axes.index) or 'nothing'}"
                )
            into[name] = _read_curves(self._tables.sheet(table, landmarks), static, [axis, name])
        elif name is None or not known.at[name, "varying"]:
            raise InputError(
                f"{place}: {name} cannot vary in time, so PyPSA would pass over it; give it as a "
                f"column of `{kind}`"
            )
        else:
            sheet = self._tables.sheet(table, landmarks, numeric=True)
            into[name] = self._read_series(sheet, static, pd.isna(known.at[name, "default"]))
        return None

    def _pass_over(self, kind: str, table: str, suffix: str, known: pd.DataFrame) -> None:
        """Only PyPSA itself writes series of attributes that it does not know."""
        place, there = self._tables.place(table), self._tables.beside(kind).values()
        varying = list(known.index[known["input"] & known["varying"]])
        absent = [name for name in varying if not respelt(name, there)]
        longer = [name for name in absent if len(suffix) > 4 and name.startswith(suffix)]
        shorter = [name for name in absent if suffix.startswith(f"{name}_")]
        if meant := near_miss(suffix, absent, 0.8) or next(iter(longer + shorter), None):
            raise InputError(
                f"{place}: PyPSA would pass over it; name it {kind}-{meant}, or remove it"
            )
        copy = any(suffix.startswith(f"{other}_") for other in there)
        if self.version is None and table.lower().startswith(f"{kind}-") and not copy:
            raise InputError(
                f"{place}: PyPSA would pass over it, as the {kind} have no {suffix}; remove it, "
                f"or name it after one of {', '.join(varying)}"
            )
        self._unused.append(table)

    def _read_series(self, sheet: Sheet, static: pd.DataFrame, optional: bool) -> pd.DataFrame:
        names = members(sheet.header, static.index)
        strangers = [at for at, name in enumerate(names) if name not in static.index]
        indexes = [at for at in strangers if column_key(names[at]) in snapshots.INDEX_NAMES]
        indexes = indexes or [at for at in strangers if at == 0]
        data = [at for at in range(len(names)) if at not in indexes and names[at]]
        _check_members(sheet, [names[at] for at in data], static.index)
        if len(twice := (given := pd.Index([names[at] for at in data]))[given.duplicated()]):
            raise sheet.error(f"has two columns for {twice[0]!r}; keep one")
        if self._snapshots is not None:
            order = self._snapshots.order(sheet, indexes[-1] if indexes else None)
        elif len(order := np.arange(len(sheet))) != 1:
            raise sheet.error(f"has {len(sheet)} rows, and there is no table `snapshots`; add it")
        values = np.array([sheet.numbers(at, optional) for at in data]).reshape(-1, len(sheet))
        return pd.DataFrame(values.T[order], columns=given.astype(object))


def _index_and_columns(
    sheet: Sheet, titles: list[str], known: pd.Index
) -> tuple[int, dict[str, int]]:
    """The position of the names, and of each other column by the name that PyPSA gives it."""
    header, first = sheet.header, sheet.texts(0)
    named = [at for at, name in enumerate(header) if column_key(name) == "name"]
    counter = not header[0] and first.tolist() == list(map(str, range(len(sheet))))
    is_attribute = respelt(header[0], known) and not respelt(header[0], titles)
    if is_attribute and not named:
        raise sheet.error(f"has no column name, and starts with {header[0]}; add the names")
    elsewhere = named and (counter or (header[0] and not respelt(header[0], titles)))
    index, places = named[0] if elsewhere else 0, dict[str, int]()
    for at, given in enumerate(header):
        if at == index or not given:
            continue
        name = respelt(given, [*known, "country"]) or given
        if name != given and name in header and len(name) == 1:
            name = given  # a line's X or B beside its x or b
        if name not in places:
            places[name] = at
        elif (sheet.texts(at) != sheet.texts(places[name])).any():
            raise sheet.error(
                f"columns {places[name] + 1} and {at + 1} are both named {name}, and differ; "
                "keep one"
            )
    return index, places


def _inferred(sheet: Sheet, at: int) -> Any:
    """A column that PyPSA does not know, with the type that it would give it."""
    text = pd.Series(sheet.texts(at), name="cells").to_csv()
    column = pd.read_csv(io.StringIO(text), index_col=0)["cells"].reset_index(drop=True)
    if column.dtype.kind in "biuf":
        return column
    trial = replace(sheet, findings=Findings())
    if sheet.notation.decimal == "," and len(values := trial.numbers(at, optional=True)):
        return column.fillna("") if trial.findings.problems else values
    return column.fillna("")


def _check_members(sheet: Sheet, given: list[str], names: pd.Index) -> None:
    if lost := list(dict.fromkeys(name for name in given if name not in names)):
        raise sheet.error(
            f"has series for {some(lost)}, which the table of these components lacks; it may be "
            f"cut short, or a name misspelt{suggestion(lost[0], names.difference(given))}"
        )


def _read_curves(sheet: Sheet, static: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    """In a file each curve has two columns, and in a workbook two rows for each breakpoint."""
    names = members(sheet.header, static.index)
    if [column_key(name) for name in names[:2]] == ["breakpoint", "attribute"]:
        _check_members(sheet, names[2:], static.index)
        rows = [sheet.texts(0), [respelt(name, axes) or name for name in sheet.texts(1)]]
        cells = {names[at]: sheet.numbers(at, optional=True) for at in range(2, len(names))}
        stacked = pd.DataFrame(cells, pd.MultiIndex.from_arrays(rows))
        if not stacked.index.is_unique or len(cells) < len(names) - 2:
            raise sheet.error("has a breakpoint or a column twice; give each once")
        curves = stacked.unstack(sort=False).reset_index(drop=True)
    else:
        data = range(names[0] not in static.index, len(names))
        _check_members(sheet, [names[at] for at in data], static.index)
        given = [sheet.texts(at)[0] if len(sheet) else "" for at in data]
        pairs = [(names[at], respelt(k, axes) or k) for at, k in zip(data, given, strict=True)]
        body = sheet.after(
            2 if len(sheet) > 1 and not any(sheet.texts(at)[1] for at in data) else 1
        )
        values = np.array([body.numbers(at, optional=True) for at in data]).T
        curves = pd.DataFrame(values, columns=pd.MultiIndex.from_tuples(pairs, names=[None, None]))
    for name in curves.columns.unique(0):
        if sorted(curves[name].columns) != sorted(axes) or curves[name].isna().all(axis=None):
            raise sheet.error(
                f"the curve of {name!r} needs one {axes[0]} and one {axes[1]} for each "
                "breakpoint; lay it out as `network.export_to_csv_folder` does"
            )
    return curves
