"""The table of snapshots, and which snapshot each row of a series belongs to."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ldes_sweep.backends.pypsa.reading.sheets import Sheet
from ldes_sweep.tabular.cells import column_key
from ldes_sweep.tabular.findings import closest, some

_LEVELS = ("period", "timestep", "snapshot")
_WEIGHTINGS = ("objective", "stores", "generators")
#: What the column that holds a table's snapshots may be called.
INDEX_NAMES = (*_LEVELS, "snapshots", "name", "index", "time", "timestamp", "date", "datetime")
LANDMARKS = (*INDEX_NAMES, *_WEIGHTINGS, "weightings")


@dataclass(frozen=True)
class Snapshots:
    #: As PyPSA takes it.
    table: pd.DataFrame
    #: The ways in which a series may label its rows, each in the order of the snapshots.
    labels: list[pd.Index]

    @classmethod
    def read(cls, sheet: Sheet) -> "Snapshots":
        if not len(sheet):
            raise sheet.error("has no snapshots; it may be cut short, so copy it again")
        keys = [column_key(name) for name in sheet.header]
        if twice := [name for name in keys if keys.count(name) > 1]:
            raise sheet.error(f"has two columns named {twice[0]}; keep one")
        weights = {name: keys.index(name) for name in _WEIGHTINGS if name in keys}
        if not weights and "weightings" in keys:
            weights = dict.fromkeys(_WEIGHTINGS, keys.index("weightings"))
        if weights and (lacking := [name for name in _WEIGHTINGS if name not in weights]):
            raise sheet.error(
                f"has no column {lacking[0]}; give all three weightings, {some(_WEIGHTINGS)}, "
                "or one column `weightings` for them all"
            )
        levels = {name: keys.index(name) for name in _LEVELS if name in keys}
        others = [at for at in range(len(keys)) if at not in (*weights.values(), *levels.values())]
        if not levels:
            if not others:
                raise sheet.error("has no column snapshot; add one, with their dates or numbers")
            named = [at for at in others if keys[at] in INDEX_NAMES]
            levels = {"snapshot": (named or others)[0]}
            others.remove(levels["snapshot"])
        ids = [_labels(sheet.texts(others.pop(0)))] if others[:1] == [0] else []
        if others and not weights:
            name = sheet.header[others[0]]
            raise sheet.error(
                f"column {name}: PyPSA would pass over it, and count each snapshot as one hour; "
                f"name it {closest(name, _WEIGHTINGS) or 'weightings'}, or remove it"
            )
        if others:
            sheet.note(f"PyPSA makes no use of {some([sheet.header[at] for at in others])}.")

        table = pd.DataFrame({name: _labels(sheet.texts(at)) for name, at in levels.items()})
        last = list(levels.values())[-1]
        unnamed = table.duplicated().to_numpy() | (sheet.texts(last) == "")
        sheet.flag(unnamed, last, lambda _: "is empty or repeated; give each snapshot once")
        times = [pd.Index(table.iloc[:, 0])] if len(levels) == 1 else []
        for name, at in weights.items():
            table[name] = sheet.numbers(at)
            sheet.flag(sheet.texts(at) == "", at, lambda _: "is empty; give a number of hours")
        counted = [pd.RangeIndex(start, start + len(sheet)) for start in (0, 1)]
        return cls(table, [each for each in (*ids, *times, *counted) if each.is_unique])

    def order(self, sheet: Sheet, at: int | None) -> np.ndarray:
        """The row of a series for each snapshot, by its column `at`, or in order if it has none."""
        if len(sheet) != len(self.table):
            raise sheet.error(
                f"has {len(sheet)} rows for the {len(self.table)} snapshots; it or the table of "
                "snapshots may be cut short or missing, so copy them again"
            )
        if at is None:
            return np.arange(len(sheet))
        texts = sheet.texts(at)
        readings = _readings(texts)
        places = [_places(labels, given) for labels in self.labels for given in readings]
        best = max(places, key=lambda found: len(np.unique(found[found >= 0])))
        remedy = "label the rows as the snapshots are, or number them from 0 in their order"
        sheet.flag(best < 0, at, lambda row: f"{texts[row]!r} is no snapshot; {remedy}")
        again = pd.Index(best).duplicated() & (best >= 0)
        sheet.flag(again, at, lambda row: f"{texts[row]!r} is repeated; {remedy}")
        return np.argsort(best)


def _places(labels: pd.Index, given: pd.Index) -> np.ndarray:
    if isinstance(labels, pd.DatetimeIndex) != isinstance(given, pd.DatetimeIndex):
        return np.full(len(given), -1)
    return labels.get_indexer(given)


def _labels(texts: np.ndarray) -> pd.Index:
    """Dates that could have the day or the month first are those in even steps, or stay text."""
    *found, text = _readings(texts)
    if len(found) > 1:
        found = [times for times in found if len(np.unique(np.diff(times))) == 1]
    return found[0] if len(found) == 1 else text


def _readings(texts: np.ndarray) -> list[pd.Index]:
    """The labels as numbers or as dates, in each way that they can be read, and last as text."""
    text, found = pd.Index(texts, dtype=object), list[pd.Index]()
    if all(re.fullmatch(r"-?\d{1,18}([.,]0+)?", label) for label in texts):
        return [pd.Index([int(re.split("[.,]", label)[0]) for label in texts]), text]
    if not all(re.search(r"\d+[-/. ]\w+[-/. ,]+\d|\d{4}-\d\d", label) for label in texts):
        return [text]
    year_first = re.match(r"\d{4}", texts[0])
    ways = [{"format": "ISO8601"}, {}] if year_first else [{"dayfirst": True}, {"dayfirst": False}]
    for way in ways:
        with suppress(ValueError, OverflowError):
            try:
                times = pd.to_datetime(text, **way)
            except ValueError:  # summer time has another offset
                times = pd.to_datetime(text, utc=True, **way)
            if not any(times.tz_localize(None).equals(other) for other in found):
                found.append(times.tz_localize(None))
    return [*found, text]
