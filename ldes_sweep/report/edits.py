"""Tell what the edits of a case amount to, so that figures need not know what they are named.

The edits are split in two: costs, one column each, and the rest, which is the *portfolio*.
"""

import json
from collections import Counter
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ldes_sweep.report.words import capital

Edits = dict[str, dict[str, Any]]
_VERBS = ("set", "scale")
_COSTS = {
    "total_fixed_usd_per_kw_yr": ("fixed cost", "/kW-yr"),
    "fuel_usd_per_mmbtu": ("fuel price", "/MMBtu"),
}
#: The properties that mean one thing with commitment, and another without.
_RUNNING_LIMITS = {"committed", "min_power", "ramp_up", "ramp_down", "up_time_h", "down_time_h"}


@dataclass(frozen=True)
class _Cost:
    """One cost that an edit sets or scales."""

    name: str
    rest: str  # the edit without its costs, as JSON
    verb: str
    what: str

    def title(self) -> str:
        subject = json.loads(self.rest).get("copy_as") or sentence(self.name)
        return f"{subject}: {_COSTS.get(self.what, (self.what,))[0]}"

    def show(self, value: float | None, money: str = "") -> str:
        if self.verb == "scale":
            return f"× {1 if value is None else value:.12g}"
        unit = _COSTS.get(self.what, ("", ""))[1]
        return "as given" if value is None else f"{value:.12g}{unit and f' {money}{unit}'}"


def sentence(name: str) -> str:
    """A name from a grid file, as words."""
    return capital(name.replace("_", " ").strip())


def _split(text: str) -> tuple[Edits, dict[_Cost, float]]:
    portfolio: Edits = {}
    costs = {}
    for name, edit in json.loads(text or "{}").items():
        changes = {(v, k): x for v in _VERBS for k, x in edit.get(v, {}).items() if x is not None}
        rest = {key: value for key, value in edit.items() if key not in _VERBS}
        others = {f"{v} {k}": x for (v, k), x in changes.items() if "usd" not in k}
        rest |= others
        if others or edit.get("remove") or edit.get("copy_as"):
            portfolio[name] = rest
        for (verb, what), value in changes.items():
            if "usd" in what:
                costs[_Cost(name, json.dumps(rest, sort_keys=True), verb, what)] = value
    return portfolio, costs


def edit_features(edits_json: pd.Series, money: str, sensitivities: pd.Series) -> pd.DataFrame:
    """A ``portfolio`` column of labels, and a ``cost:<title>`` column for each cost that varies."""
    parts = {text: _split(text) for text in edits_json.unique()}
    keys = edits_json.map({text: json.dumps(part[0]) for text, part in parts.items()})
    columns = {"portfolio": keys.map(_portfolio_labels(keys, sensitivities))}
    for cost in dict.fromkeys(cost for _, costs in parts.values() for cost in costs):
        shown = edits_json.map(
            {text: cost.show(part[1].get(cost), money) for text, part in parts.items()}
        )
        rest = json.loads(cost.rest)
        applies = edits_json.map({t: p[0].get(cost.name) == rest for t, p in parts.items()})
        if applies.any():
            # Where its technology is absent, a cost must not tell two cases apart.
            counts = Counter(shown[applies])
            usual = max(counts, key=lambda level: (counts[level], level == cost.show(None)))
            shown = shown.where(applies, usual)
        if shown.nunique() > 1:
            columns[_unique(f"cost:{cost.title()}", columns)] = shown
    return pd.DataFrame(columns)


def portfolios_without_limits(edits_json: pd.Series, sensitivities: pd.Series) -> pd.Series:
    """The labels that the portfolios would have without their limits on how plants run."""

    def kept(edit: dict[str, Any]) -> bool:
        changed = {key.split()[1] for key in edit if key.split()[0] in _VERBS}
        return not changed or not changed <= _RUNNING_LIMITS or "copy_as" in edit

    def key(text: str) -> str:
        return json.dumps({name: edit for name, edit in _split(text)[0].items() if kept(edit)})

    keys = edits_json.map({text: key(text) for text in edits_json.unique()})
    return keys.map(_portfolio_labels(keys, sensitivities))


def _unique(label: str, taken: Any) -> str:
    numbered = (f"{label} ({number})" for number in range(2, len(taken) + 2))
    return label if label not in taken else next(name for name in numbered if name not in taken)


def own_names(levels: pd.Series, sensitivities: pd.Series) -> dict[str, str]:
    """The user's name for each of several levels that one sensitivity has, and has alone."""
    pairs = set(zip(levels, sensitivities, strict=True))
    uses, has = Counter(level for level, _ in pairs), Counter(name for _, name in pairs)
    return {level: name for level, name in pairs if len(uses) > 1 == uses[level] == has[name]}


def _portfolio_labels(keys: pd.Series, sensitivities: pd.Series) -> dict[str, str]:
    """Each portfolio by the user's name for it, or else by how it differs from the commonest."""
    named = own_names(keys, sensitivities)
    portfolios = {key: json.loads(key) for key, _ in Counter(keys).most_common()}
    base: Edits = next(iter(portfolios.values()), {})
    labels: dict[str, str] = {}
    for key, edits in portfolios.items():
        if edits is base:
            optional = [n for n in base if any(n not in other for other in portfolios.values())]
            words = [f"with {base[n]['copy_as']}" for n in optional if "copy_as" in base[n]]
        else:
            words = [_without(name, base[name]) for name in base if name not in edits]
            words += [_with(n, edit, base) for n, edit in edits.items() if edit != base.get(n)]
        label = ", ".join(words) or ("base case" if len(portfolios) > 1 else "")
        labels[key] = _unique(
            named.get(key, "").lstrip("_") or capital(label), list(labels.values())
        )
    return labels


def _without(name: str, edit: dict[str, Any]) -> str:
    words = edit.get("copy_as") or name.replace("_", " ")
    return f"with {words[3:]}" if words.startswith("no ") else f"without {words}"


def _with(name: str, edit: dict[str, Any], base: Edits) -> str:
    if name in base:
        changed = [f"{k.split()[-1]} {v}" for k, v in edit.items() if base[name].get(k) != v]
        return f"{name.replace('_', ' ')}: {', '.join(changed) or 'changed'}"
    return f"with {edit['copy_as']}" if "copy_as" in edit else name.replace("_", " ")
