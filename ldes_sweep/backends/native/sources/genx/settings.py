"""A case's ``genx_settings.yml``."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from ldes_sweep.backends.native.sources.genx.features import FEATURES, Gate
from ldes_sweep.errors import InputError
from ldes_sweep.tabular.cells import Notation, tidy
from ldes_sweep.tabular.findings import closest
from ldes_sweep.tabular.tables import FLAG, NOT_NEGATIVE, Range
from ldes_sweep.text import read_text

LIMIT_BYTES = 2**17
_MOST_BRACKETS, _MOST_ANCHORS = 200, 4
_FLAT = "write one `Setting: value` on each line"

#: The numeric settings that bear on the answer, with GenX's defaults.
_NUMBERS: dict[str, tuple[float, Range]] = {
    "NetworkExpansion": (0, FLAG),
    "Trans_Loss_Segments": (1, Range("a whole number, 0 or more", 0, whole=True)),
    "UCommit": (0, Range("0, 1 or 2", 0, 2, whole=True)),
    "CO2Cap": (0, Range("0, 1, 2 or 3", 0, 3, whole=True)),
    "CapacityReserveMargin": (0, Range("0 or 1", 0, 2, whole=True)),
    "EnergyShareRequirement": (0, FLAG),
    "MinCapReq": (0, FLAG),
    "MaxCapReq": (0, FLAG),
    "StorageLosses": (1, FLAG),
    "IncludeLossesInESR": (0, FLAG),
    "LDSAdditionalConstraints": (1, FLAG),
    "StorageVirtualDischarge": (1, FLAG),
    "VirtualChargeDischargeCost": (1, NOT_NEGATIVE),
    "TimeDomainReduction": (0, FLAG),
    "OperationalReserves": (0, FLAG),
    "Reserves": (0, FLAG),
    "MultiStage": (0, FLAG),
    "DC_OPF": (0, FLAG),
    "HydrogenMinimumProduction": (0, FLAG),
    "HourlyMatching": (0, FLAG),
    "HourlyMatchingRequirement": (0, FLAG),
    "HydrogenHourlyMatching": (0, FLAG),
    "ModelingToGenerateAlternatives": (0, FLAG),
    "MethodofMorris": (0, FLAG),
    "ParameterScale": (0, FLAG),
    # These two are of GenX before 0.3.5 and before 0.3.0.
    "OperationWrapping": (1, FLAG),
    "LongDurationStorage": (0, FLAG),
}
#: The settings of each modelled feature, which read as 0 where it is ignored.
_SWITCHES = {
    "operational_reserves": ("OperationalReserves",),
    "dc_opf": ("DC_OPF",),
    "hydrogen_demand": ("HydrogenMinimumProduction",),
    "hourly_matching": ("HourlyMatching", "HydrogenHourlyMatching", "HourlyMatchingRequirement"),
}
_FOLDERS = {
    "SystemFolder": "system",
    "ResourcesFolder": "resources",
    "ResourcePoliciesFolder": "policy_assignments",
    "PoliciesFolder": "policies",
    "TimeDomainReductionFolder": "TDR_results",
}
#: Settings of GenX's solver, scaling and output, and of features that have their own switch.
_NO_EFFECT = {
    *("Solver", "ObjScale", "AdvancedScaling", "AutoScaling", "Benders", "MacOrWindows"),
    *("PrintModel", "EnableJuMPStringNames", "EnableJuMPDirectMode", "ComputeConflicts"),
    *("OverwriteResults", "WriteShadowPrices", "WriteOutputs"),
    *("OutputFullTimeSeries", "OutputFullTimeSeriesFolder"),
    *("ModelingtoGenerateAlternativeSlack", "ModelingToGenerateAlternativeIterations"),
    *("MGAAnnualGeneration", "NumStages", "StageLengths", "WACC", "DiscountRate", "Myopic"),
    *("ConvergenceTolerance", "WriteIntermittentOutputs"),
}
#: Names that say of themselves that they are about output or the method of solving.
_BESIDE_THE_MODEL = re.compile(
    r"(Write|Print|Plot|Solver|Benders|BD|MGA|ModelingToGenerateAlternatives?)[A-Z_].*"
    r"|(Results?|Outputs?)_?Folder"
)
_OFF = re.compile(r"|0+(\.0*)?|false|no|off|none", re.IGNORECASE)


@dataclass(frozen=True)
class GenxSettings:
    """The settings that the file gives, over GenX's defaults."""

    path: Path
    numbers: dict[str, float]
    folders: dict[str, str]

    def __getitem__(self, name: str) -> float:
        return self.numbers.get(name, _NUMBERS[name][0])

    def folder(self, name: str) -> str:
        """The folder that a setting such as ``SystemFolder`` names."""
        return self.folders.get(name, _FOLDERS[name])


def read_settings(path: Path, gate: Gate) -> GenxSettings:
    """Read the file. A bad setting is recorded, and keeps its default."""
    settings, findings = GenxSettings(path, {}, {}), gate.findings
    entries, unknown = read_entries(path), []
    for given, value in entries.items():
        name, place = tidy(str(given)), f"{path}:{_line(entries, given)}"
        text = tidy(str(value)) if isinstance(value, str | int | float) else ""
        if name in _NUMBERS:
            with findings.collecting():
                settings.numbers[name] = read_number(text, _NUMBERS[name][1], f"{place}: {name}")
        elif name in _FOLDERS and text:
            settings.folders[name] = text
        elif name in _FOLDERS:
            findings.problems.append(f"{place}: {name} names no folder; give one, or remove it")
        elif name not in _NO_EFFECT:
            unknown.append((name[:60], text or ("a list" if value else ""), place))
    for name, text, place in unknown:
        _judge_unknown(settings, name, text, place, gate)
    if "Reserves" in settings.numbers:  # the older name, which wins in GenX
        if settings["OperationalReserves"] > settings["Reserves"]:
            findings.notes.append(
                f"{path.name}: Reserves is 0, which overrides OperationalReserves"
            )
        settings.numbers["OperationalReserves"] = settings["Reserves"]
    _gate_features(settings, gate)
    return settings


def _judge_unknown(settings: GenxSettings, name: str, text: str, place: str, gate: Gate) -> None:
    """Refuse a setting that may change the model, or that may have been meant to."""
    meant = closest(name, [*_NUMBERS, *_FOLDERS, *_NO_EFFECT], 0.8)
    if _BESIDE_THE_MODEL.fullmatch(name):
        idle = True
    elif meant in _NUMBERS:
        idle = text == f"{settings[meant]:g}" and bool(closest(name, [meant], 0.9) or text == "0")
    elif meant in _FOLDERS:
        idle = text == settings.folder(meant)
    else:
        beside = closest(name, _NO_EFFECT, 0.9)
        idle, meant = bool(beside or _OFF.fullmatch(text)), None
    if idle:
        gate.meet(name)
        gate.findings.notes.append(
            f"{settings.path.name}: {name} is not a known setting; it is unused"
        )
    elif meant:
        cause = f"{place}: GenX has no setting {name}"
        gate.refuse_unknown(name, cause, f"rename it to {meant}", "it has no effect")
    else:
        cause = (
            f"{place}: {name} is {text[:60]}, and is an unknown setting that may change the model"
        )
        gate.refuse_unknown(name, cause, "switch it off or remove it", "it has no effect")


def _gate_features(settings: GenxSettings, gate: Gate) -> None:
    if settings["UCommit"] == 1 and gate.commitment_set:
        gate.findings.notes.append(
            f"{settings.path.name}: UCommit is 1, and the grid's `commitment` takes its place: "
            "true is linearised commitment, and false is none"
        )
    elif settings["UCommit"] == 1:
        remedy = "set it to 2 or 0, or set `commitment: true` or `false` in a grid"
        gate.refuse("integer_commitment", f"{settings.path}: UCommit is 1", remedy)
    if settings["MultiStage"] and gate.allows("multi_stage"):
        cause = f"{settings.path}: MultiStage is 1, and this is not the folder of all the stages"
        remedy = "give the folder that holds settings and inputs, or set it to 0"
        gate.stop("multi_stage", cause, remedy, FEATURES["multi_stage"][1])
    if settings["CapacityReserveMargin"] == 2:
        cause = f"{settings.path}: CapacityReserveMargin is 2"
        gate.refuse("annual_reserve_margin", cause, "set it to 1 or 0")
    for feature, names in _SWITCHES.items():
        if any(settings[name] for name in names) and not gate.allows(feature):
            settings.numbers.update(dict.fromkeys(names, 0))
    # These add runs after the least-cost one, and leave that as it is.
    for name, feature in (("ModelingToGenerateAlternatives", "mga"), ("MethodofMorris", "morris")):
        if settings[name]:
            gate.leave_out(feature, *FEATURES[feature])


def _without_repeats(text: str) -> str:
    """Blank each line that gives a setting the value that it has already."""
    lines, seen = text.split("\n"), set()
    for number, line in enumerate(lines):
        entry = tuple(line.partition("#")[0].split())
        if len(entry) == 2 and re.match(r"\w+:", line):
            lines[number] = "" if entry in seen else line
            seen.add(entry)
    return "\n".join(lines)


def read_entries(path: Path) -> dict[Any, Any]:
    text = read_text(path, LIMIT_BYTES).replace("\t", " ").replace("\xa0", " ")
    # Settings are flat, and the parser is slow on deep nesting and on chains of aliases.
    if (
        len(re.findall(r"[\[{]", text)) > _MOST_BRACKETS
        or len(re.findall(r"&\w", text)) > _MOST_ANCHORS
    ):
        raise InputError(f"{path}: has too many brackets or anchors; {_FLAT}")
    try:
        entries = YAML().load(_without_repeats(text))
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        reason = str(getattr(error, "problem", None) or error).splitlines()[0][:200]
        place = f"{path}:{mark.line + 1}" if mark else path
        raise InputError(f"{place}: {reason}; {_FLAT}") from None
    except (RecursionError, ValueError, TypeError, KeyError):
        entries = ""
    if entries is None:
        raise InputError(f"{path}: is empty; restore it, or give a setting such as `UCommit: 0`")
    if not isinstance(entries, dict) or not all(isinstance(name, str | int) for name in entries):
        raise InputError(f"{path}: is not a list of settings; {_FLAT}")
    return entries


def _line(entries: Any, name: Any) -> int:
    """Where a setting is, or where the settings start if it was merged in from elsewhere."""
    return (entries.lc.data or {}).get(name, [entries.lc.line])[0] + 1


def read_number(text: str, allowed: Range, subject: str) -> float:
    try:
        value = Notation("", points_are_decimal=True).number(text)
    except ValueError:
        value = None
    if value is None or allowed.refuses(value):
        raise InputError(f"{subject} is {text[:60] or 'not a number'}; give {allowed.wanted}")
    return value
