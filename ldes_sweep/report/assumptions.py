"""What a case assumes, and where its data came from, in words."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ldes_sweep.grid.presets import PRESETS
from ldes_sweep.grid.scenario import POLICY_SWITCHES
from ldes_sweep.report import words
from ldes_sweep.report.cases import as_text, defaults
from ldes_sweep.report.results import Results
from ldes_sweep.results.layout import Record
from ldes_sweep.results.manifest import hook_of

_LINKING = {
    "none": "No store carries energy from one period to the next.",
    "paper": "Linked stores carry energy from period to period.",
    "bounded": "Linked stores carry energy from period to period, within their limits all year.",
}
_SWITCHES = {
    "commitment": (
        "Thermal plants have linearised unit commitment.",
        "There is no unit commitment.",
    ),
    "virtual_discharge": (
        "Energy held in a store counts toward any reserve margin.",
        "Only what a store really discharges counts toward any reserve margin.",
    ),
}
_UNITS = {"mw": "MW", "mwh": "MWh", "kw": "kW", "kwh": "kWh", "mmbtu": "MMBtu"}
#: The settings that have words of their own below. Any other is listed where it is not its default.
_TOLD = (
    *words.STORE_SETTINGS,
    *("ldes.linked", "ldes.zones", "ldes.variable_usd_per_mwh", "ldes.reserve_credit", "bins"),
    *("linking", "clustering", "weather_year", "repair_gaps", "system", "portfolio", *_SWITCHES),
    *("co2.cap_mt", "co2.slack_usd_per_t", "co2.price_usd_per_t"),
    *(f"policies.{name}" for name in POLICY_SWITCHES),
)


def assumptions(results: Results, rows: pd.DataFrame) -> list[tuple[str, str]]:
    """A heading and some sentences for each topic. `rows` differ in their weather year at most."""
    case, usual = rows.iloc[0], {name: as_text(v) for name, v in _scalars(defaults()).items()}
    others = [
        f"`{words.setting(name, case[name])}`"
        for name in results.scenario
        if name not in _TOLD and not name.startswith("cost:")
        if case[name] not in ("", usual.get(name))
    ]
    topics = {
        "The value": [
            "What one more kW of the store saves the whole system in a year, when everything else "
            "is built and run at least cost with perfect foresight of that year. The kW before it "
            "save as much or more. It is before the store's own fixed costs, and is no forecast of "
            "market revenue."
        ],
        "The store": _store(rows),
        "Time": _time(rows),
        "The system": _system(case),
        "Policies": _policies(case, any(map(hook_of, results.manifests))),
        "Changes to resources": ["\n".join(_edits(case["edits_json"], words.currency(case)))],
        "Break-even": [
            f"Each year's value is discounted at {words.finance(case)}. `break_even` "
            "in the grid changes these, and solves nothing again."
        ],
        "Other settings": [f"{', '.join(others)}."] if others else [],
    }
    if case["sized"]:
        del topics["The value"], topics["Break-even"]
    return [(topic, text) for topic, lines in topics.items() if (text := " ".join(lines))]


def _scalars(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if not isinstance(value, list | tuple)}


def _names(text: str) -> str:
    return ", ".join(json.loads(text)) if text.startswith("[") else text


def _store(rows: pd.DataFrame) -> Iterator[str]:
    case = rows.iloc[0]
    yield f"{words.capital(words.store(rows))}. {words.basis(rows)}"
    if preset := PRESETS.get(case.get("ldes.preset", "")):
        yield f"The preset's source is {preset.source}."
    if zones := case.get("ldes.zones"):
        yield f"It is only in {_names(zones)}."
    elif not case.get("ldes.existing"):
        yield "It goes in the best zones of each region."
    if cost := case.get("ldes.variable_usd_per_mwh"):
        yield f"Charging and discharging each cost {cost} {words.currency(case)}/MWh."
    if (credit := case.get("ldes.reserve_credit")) and not case["no_margin"]:
        yield f"It has {float(credit):.0%} credit in any reserve margin."


def _time(rows: pd.DataFrame) -> Iterator[str]:
    case = rows.iloc[0]
    if case["full"]:
        length = case["hours"] / case["steps"]
        if case["hourly_steps"]:
            how = ", hour by hour" * bool(length == 1)
        else:
            how = f", of {length:.3g} h on average" if length > 1 else ", on its own snapshots"
        yield f"{words.capital(words.time_steps(case))}{how}."
    else:
        yield f"Representative periods: {words.time_steps(case)}."
        yield _LINKING.get(case["linking"], "")
        if case["ldes.linked"] == "false":
            yield "The valued store is not linked."
    if len(rows) > 1:
        yield f"Each of {len(rows)} weather years is solved alone."
    elif case["weather_year"]:
        yield f"Only the weather of {words.year_name(case)} is used."
    if case.get("repair_gaps") == "true":
        yield "Any gaps in the series are repaired."


def _system(case: pd.Series) -> Iterator[str]:
    yield f"{case['system']}, in {case['zoning']}."
    if (bins := case.get("bins", "")) not in ("", "none"):
        yield f"Each zone's candidate wind and solar sites are in {bins} cost bins."
    for name, (on, off) in _SWITCHES.items():
        if (switch := case.get(name)) and not (name == "virtual_discharge" and case["no_margin"]):
            yield on if switch == "true" else off
    if isinstance(ignored := case.get("ignored"), str) and ignored:
        yield f"It was read without {ignored}."


def _policies(case: pd.Series, hooked: bool) -> Iterator[str]:
    money, cap = words.currency(case), "none" if case["no_cap"] else case.get("co2.cap_mt", "")
    if cap:
        yield "There is no CO₂ cap." if cap == "none" else f"CO₂ is capped at {cap} Mt a year."
    if (slack := case.get("co2.slack_usd_per_t")) and cap != "none":
        yield f"The cap may be exceeded at {slack} {money}/t."
    if (price := case.get("co2.price_usd_per_t", "")) not in ("", "0"):
        yield f"CO₂ costs {price} {money}/t."
    if case["no_margin"]:
        yield "There is no reserve margin."
    elif (margin := case.get("policies.reserve_margin", "")) not in ("", "true", "false"):
        yield f"The reserve margin is {100 * float(margin):g}%."
    switches = [name for name in case.index if name.startswith("policies.")]
    if off := [
        words.part_name(name.partition(".")[2]) for name in switches if case[name] == "false"
    ]:
        yield f"Switched off: {words.listed(off)}."
    added = ", or those that `extra_functionality` adds" * hooked
    yield f"Any {'other ' * bool(cap or off)}policies are the system's own{added}."


def _edits(text: str, money: str) -> Iterator[str]:
    for edit in json.loads(text or "{}").values():
        selected = _shown(edit.get("select", "*"))
        traits = [_trait(key, value) for key, value in edit.get("where", {}).items()]
        which = "resources" + f" named `{selected}`" * (selected != "*")
        which += f" ({'; '.join(traits)})" * bool(traits)
        changes = [_change(key, value, money) for key, value in edit.get("set", {}).items()]
        for key, value in edit.get("scale", {}).items():
            changes.append(f"{_property(key, money)[0]} × {_shown(value)}")
        how = f": {', '.join(changes)}" * bool(changes)
        if edit.get("remove"):
            yield f"The {which} are removed."
        elif copy := edit.get("copy_as"):
            yield f"{copy} is a copy of the {which}{how}."
        else:
            yield f"For the {which}{how}."
        if edit.get("if_none") is not None:
            yield "If the system has no such resource, each zone is offered a new one."


def _trait(key: str, value: Any) -> str:
    if isinstance(value, bool):
        return f"{'not ' * (not value)}{words.part_name(key)}"
    return words.part_name(f"{key}: {_shown(value)}")


def _property(key: str, money: str) -> tuple[str, str]:
    """A property's name in words, and the unit that it ends with."""
    found = re.fullmatch(r"(.+?)_((?:usd|t|mmbtu|mwh|mw|h)(?:_.+)?)", key)
    name, unit = found.groups() if found else (key, "")
    units = [money if word == "usd" else _UNITS.get(word, word) for word in unit.split("_")]
    name = words.part_name(name).replace("co2", "CO₂") + " cost" * unit.startswith("usd")
    return name, "-".join(units).replace("-per-", "/")


def _change(key: str, value: Any, money: str) -> str:
    name, unit = _property(key, money)
    return f"{name} {_shown(value)} {unit}".strip()


def _shown(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else as_text(value)


def sources(results: Results) -> Iterator[Record]:
    """For each folder, what its manifest says was read, and by what."""
    for folder, manifest in zip(results.folders, results.manifests, strict=True):
        systems = manifest.get("systems") or {"": manifest.get("system") or {}}
        versions = manifest.get("versions", {})
        yield {
            "folder": folder.resolve().name,
            "systems": [
                {key: system.get(key) for key in ("source", "zone_map", "synthetic")}
                | {"name": name or system.get("name")}
                for name, system in systems.items()
                if system
            ],
            "grid": (manifest.get("grid") or {}).get("path"),
            "release": versions.get("ldes-sweep"),
            "files": manifest.get("inputs", {}),
        }
