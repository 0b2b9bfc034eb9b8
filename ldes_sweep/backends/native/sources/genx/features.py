"""What a case can be run without, and the refusals that offer to."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ldes_sweep.errors import InputError, KeyProblem
from ldes_sweep.tabular.cells import column_key
from ldes_sweep.tabular.findings import Findings, some, suggestion
from ldes_sweep.tabular.tables import Table
from ldes_sweep.valuation.warnings import CaseWarning, series

#: By the name that `ignore` takes: what the feature is, and what is solved without it.
FEATURES = {
    "integer_commitment": ("integer unit commitment", "commitment is linearised"),
    "operational_reserves": ("operational (operating) reserves", "none are held"),
    "multi_stage": (
        "multi-stage planning",
        "one stage is solved alone, and what earlier stages build and retire is missing",
    ),
    "perfect_foresight": (
        "foresight across the stages",
        "they are solved as a myopic chain, in which each builds for its own year at annual "
        "costs, and may build what later stages strand",
    ),
    "dc_opf": ("DC optimal power flow", "flows are limited by line capacity alone"),
    "piecewise_losses": (
        "piecewise transmission losses",
        "Line_Loss_Percentage applies, or where that is 0 the loss at full flow",
    ),
    "piecewise_fuel": (
        "piecewise fuel use",
        "Heat_Rate_MMBTU_per_MWh applies, or where that is 0 the heat rate at full load",
    ),
    "multi_fuel": ("multi-fuel plants", "each burns its first fuel"),
    "maintenance": ("scheduled maintenance", "plants need none"),
    "fusion": ("fusion plants", "they run as ordinary thermal plants"),
    "allam_cycle": ("Allam cycle plants", "they are left out"),
    "retrofits": ("retrofits", "the retrofit options are left out"),
    "electrolysers": ("electrolysers", "they are left out"),
    "hydrogen_demand": ("hydrogen demand", "there is none"),
    "hourly_matching": ("hourly matching", "it is not required"),
    "site_reserves": ("operational reserves from co-located sites", "those sites offer none"),
    "annual_reserve_margin": ("an annual reserve margin", "the margin holds in every hour"),
    "unlimited_credit": (
        "policy credit for output that is never delivered",
        "those resources earn none",
    ),
    "mga": ("modelling to generate alternatives (MGA)", "only the least-cost system is found"),
    "morris": ("the method of Morris", "only the case itself is solved"),
    "asymmetric_site_storage": (
        "asymmetric storage at co-located sites",
        "those sites have no storage",
    ),
    "mixed_site_storage": (
        "co-located storage that is not wholly DC or wholly AC",
        "those sites have no storage",
    ),
    "partial_year": (
        "weights that do not add up to whole years",
        "the weights are used as they are",
    ),
}


def check_ignored(ignore: Collection[str], present: Collection[str] = ()) -> None:
    """Refuse names that are no feature's, nor among the unknown things `present` in the case."""
    choices, keys = [*FEATURES, *present], {_key(name) for name in present}
    problems = [
        KeyProblem(
            f"ignore: there is no feature {name!r}, and no unknown table, setting or column of "
            "that name in the case"
            + (suggestion(name, choices) or f"; choose from {', '.join(choices)}"),
            "ignore",
            name,
        )
        for name in ignore
        if name not in FEATURES and _key(name) not in keys
    ]
    if problems:
        raise InputError(*problems)


def _handle(name: str) -> str:
    """The name in a form that needs no quotes, in a shell or in YAML."""
    stem = re.sub(r"\.csv(\.gz)?$", "", name, flags=re.IGNORECASE)
    return re.sub(r"\W+", "_", stem).strip("_") or "unnamed"


def _key(name: str) -> str:
    return column_key(_handle(name))


@dataclass(frozen=True)
class Gate:
    """Turns each thing that cannot be run into a problem, or into a note where it is ignored."""

    ignore: Collection[str]
    findings: Findings
    #: The names of the case's unknown tables, settings and columns, which `ignore` may hold.
    present: list[str] = field(default_factory=list)
    #: What was really left out, which may be less than `ignore` names, and other warnings.
    warnings: list[CaseWarning] = field(default_factory=list)
    #: Whether the grid says `commitment: true` or `false`, which settles integer commitment.
    commitment_set: bool = False

    def leave_out(self, name: str, what: str, without: str) -> None:
        """Record that the case is run without something that it has."""
        self.findings.notes.append(f"Running without {what}: {without}")
        self.warnings.append(series.ignored(name, what, without))

    def allows(self, feature: str) -> bool:
        """Whether to read a feature that the case has. If it is ignored, that is noted."""
        if feature in self.ignore:
            self.leave_out(feature, *FEATURES[feature])
        return feature not in self.ignore

    def refuse(self, feature: str, cause: str, remedy: str) -> None:
        """`cause` names the file and place that switch `feature` on."""
        if self.allows(feature):
            what, without = FEATURES[feature]
            self.stop(feature, f"{cause}: ldes-sweep does not model {what}", remedy, without)

    def refuse_rows(self, feature: str, table: Table, rows: np.ndarray, column: str) -> None:
        """Refuse a feature that `column` switches on in some rows, if there are any."""
        if rows.any():
            cause = f"{table.path}: row {some(table.rows[rows].tolist())}, column {column}"
            self.refuse(feature, cause, "change or remove those rows")

    def refuse_unknown(self, name: str, cause: str, remedy: str, without: str) -> None:
        """Refuse a table, setting or column under its own name."""
        if self.meet(name):
            self.leave_out(name, name, without)
        else:
            self.stop(_handle(name), cause, remedy, without)

    def meet(self, name: str) -> bool:
        """Record that the case has an unknown thing of this name. True if it is ignored."""
        self.present.append(_handle(name))
        return _key(name) in map(_key, self.ignore)

    def knows(self, name: str) -> bool:
        """Whether `meet` has recorded this name."""
        return _key(name) in map(_key, self.present)

    def stop(self, name: str, cause: str, remedy: str, without: str) -> None:
        """Record a problem that ignoring `name` would solve."""
        self.findings.problems.append(
            f"{cause}; {remedy}, or give `--ignore {name}` (in a grid, `ignore: [{name}]`), so "
            f"that {without}"
        )
