"""Which of PyPSA's names, or of a network's own, a name that someone typed stands for."""

import re
from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from ldes_sweep.tabular.cells import column_key, key, tidy
from ldes_sweep.tabular.findings import closest

#: A link's or a process's attributes that each further bus has too, by those of its bus 1.
_BY_PORT = {
    "Link": ("bus1", "efficiency", "delay", "cyclic_delay", "p1"),
    "Process": ("bus1", "rate1", "delay1", "cyclic_delay1", "p1"),
}
_UNIT = re.compile(r"(_?[(\[].*|(_(in|per|[kmg]wh?|mva|eur|usd|€|\$|h|hours|km|kv|t|yr|/))+)$")


def attributes(component: Any, columns: Iterable[str] = ()) -> pd.DataFrame:
    """PyPSA's description of a component, with the further buses that `columns` name."""
    table = component.defaults.drop("name")
    for column in columns:
        if port := re.fullmatch(r"bus([2-9]|[1-9]\d+)", column_key(column)):
            for name in _BY_PORT.get(component.name, ()):
                table.loc[name.removesuffix("1") + port[1]] = table.loc[name]
    return table.assign(input=table["status"].str.startswith("Input"))


def respelt(name: str, known: Collection[str]) -> str | None:
    """The one of `known` that this is, but for letter case and spacing."""
    if name in known:
        return name
    return next((other for other in known if column_key(other) == column_key(name)), None)


def near_miss(name: str, absent: Collection[str], cutoff: float = 0.88) -> str | None:
    """The one of `absent` that this seems meant for: misspelt, or with a unit after it."""
    word = column_key(name)
    for other in absent:
        same = column_key(other)
        if (
            (len(same) > 1 and same in (word, column_key(_UNIT.sub("", key(name)))))
            or (len(same) > 3 and word in (f"{same}s", f"{same}1"))
            or (len(same) > 3 and sorted(same) == sorted(word))
            or (re.fullmatch("[pse]nom", same) and re.fullmatch("[pse]nom", word))
        ):
            return other
    alike = {
        column_key(other): other
        for other in absent
        if abs(len(column_key(other)) - len(word)) <= 2
        and re.findall(r"\d+", other) == re.findall(r"\d+", word)
    }
    return alike.get(closest(word, alike, cutoff) or "")


def members(given: Iterable[str], names: Iterable[str]) -> list[str]:
    """Each of `given` as it is spelt among `names`, where only one is like it."""
    exact, loose = set(names), dict[str, str | None]()
    for name in exact:
        folded = tidy(name).casefold()
        loose[folded] = None if folded in loose else name
    return [name if name in exact else loose.get(tidy(name).casefold()) or name for name in given]
