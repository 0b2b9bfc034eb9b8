"""One table of resources, in either layout, as columns of ``System.resources``."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.columns import (
    CHARGE,
    COLUMNS,
    ENERGY,
    FUEL_COLUMNS,
    POWER,
    barely_above,
    read_capacity,
)
from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.sources.genx.fuels import read_burning
from ldes_sweep.backends.native.sources.genx.kinds import IDLE, LEFT_OUT, read_kinds
from ldes_sweep.backends.native.sources.genx.operating import OFFER_COLUMNS, read_offers
from ldes_sweep.backends.native.sources.genx.retrofits import RETROFIT_COLUMNS, read_retrofits
from ldes_sweep.backends.native.sources.genx.settings import GenxSettings
from ldes_sweep.tabular.findings import Findings
from ldes_sweep.tabular.tables import ANY, FLAG, Range, Table, one_to

_WHOLE = Range("a whole number, 0 or more", 0, whole=True)
#: Columns that GenX reads only for committed plants.
_OF_COMMITMENT = ("start_usd_per_mw", "start_mmbtu_per_mw", "up_time_h", "down_time_h")
#: The credits that are earned by output.
_OF_OUTPUT = ("share:", "match:", "qualified:", "Qualified_")
#: Every optional column that bears on the answer, so that a misspelling of one can be caught.
KNOWN_COLUMNS = (
    *(column.genx for column in (*COLUMNS, *FUEL_COLUMNS)),
    *POWER,
    *ENERGY,
    *CHARGE,
    *("New_Build", "Can_Retire", "Fuel", "Heat_Rate_MMBTU_per_MWh", "Num_VRE_Bins"),
    *("Multi_Fuels", *RETROFIT_COLUMNS),
)


@dataclass(frozen=True)
class Context:
    """What the rest of the case says about its resources."""

    zones: int
    #: None where the fuel table cannot be read.
    fuels: list[str] | None
    settings: GenxSettings
    gate: Gate


def read_resources(source: Table, kind: str | None, context: Context) -> pd.DataFrame:
    """One row for each of the table's. `kind` is None where flags give it, in the 0.3 layout.

    ``zone`` is a position, and the extra columns ``region`` and ``bins`` are for the caller.
    """
    gate = context.gate
    commitment = context.settings["UCommit"] > 0
    kinds, model = read_kinds(source, kind, commitment, gate)
    if (kinds == "electrolyser").any() and not gate.allows("electrolysers"):
        kinds[kinds == "electrolyser"] = LEFT_OUT
    new_build, can_retire = _freedoms(source, flat=kind is None)
    committed = (kinds == "thermal") & (model == 1)
    committing = committed & commitment
    data = {
        "zone": source.numbers("Zone", one_to(context.zones, "a zone's number")) - 1,
        "kind": kinds,
        "region": source.texts("region", ""),
        "technology": _technologies(source),
        "new_build": new_build,
        "can_retire": can_retire,
        "committed": committed,
        "asymmetric": (kinds == "storage") & (model == 2),
        "bins": source.numbers("Num_VRE_Bins", _WHOLE, 1, kinds == "vre"),
    }
    # Only `adequacy` reads it, so a bad cell is no error. A size of 1 stands for none.
    sizes = source.reporting_to(Findings()).numbers("Cap_Size", ANY, 0)
    data["unit_mw"] = np.where((kinds == "thermal") & (sizes > 1), sizes, 0.0)
    data |= read_burning(source, kinds, committing, context.fuels, gate)
    burning = (data["fuel"] != "") | pd.notna(data["fuel_mix"])
    for column in (*COLUMNS, *FUEL_COLUMNS):
        rows = np.isin(kinds, column.kinds) & (burning | (column in COLUMNS))
        needed = committing if column.ours in _OF_COMMITMENT else None
        values = source.numbers(column.genx, column.allowed, column.default, rows, needed=needed)
        data[column.ours] = np.where(rows, values, data.get(column.ours, np.nan))
    stuck = (kinds == "flex") & (data["discharge_efficiency"] == 0)
    fault = "is 0, so the resource has its fixed costs and shifts no demand"
    source.remark(stuck, "Flexible_Demand_Energy_Eff", fault)
    kinds[stuck], data["discharge_efficiency"][stuck] = IDLE, 1.0
    for name in ("reservoir_h", "up_time_h", "down_time_h", "min_duration_h"):
        data[name] = np.maximum(data[name], 0)
    data |= read_retrofits(source, data, committing, gate)
    data |= _capacities(source, data)
    _check_durations(source, data)
    if context.settings["OperationalReserves"]:
        data |= read_offers(source, kinds, gate)
    for feature, name, where in (("maintenance", "MAINT", committing), ("fusion", "Fusion", None)):
        gate.refuse_rows(feature, source, source.numbers(name, ANY, 0, where) > 0, name)
    return pd.DataFrame(data, pd.Index(source.texts("Resource"), dtype=object))


def _freedoms(source: Table, flat: bool) -> tuple[np.ndarray, np.ndarray]:
    """Whether each resource may be built, and whether it may be retired."""
    if not flat:
        build, retire = (source.numbers(name, FLAG, 0) for name in ("New_Build", "Can_Retire"))
        return build != 0, retire != 0
    build = source.numbers("New_Build", Range("1, 0 or -1", -1, 1, whole=True))
    barred = (source.numbers("Can_Retire", FLAG, 1) == 0) & (build != -1)
    if barred.any():
        source.findings.notes.append(
            f"{source.path.name}: Can_Retire bars the retirement of {barred.sum()} resources; "
            "GenX 0.3.7 does not read that column"
        )
    return ~(build <= 0), (build != -1) & ~barred


def _technologies(source: Table) -> np.ndarray:
    """Empty where the table gives none; the caller then takes it from the resource's name."""
    named = source.texts("technology", "")
    return np.where(named == "", source.texts("Resource_Type", ""), named)


def _capacities(source: Table, data: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    found: dict[str, np.ndarray] = {}
    growing = np.zeros(len(source), dtype=bool)
    for names, unit, rows in (
        (POWER, "mw", np.ones(len(source), dtype=bool)),
        (ENERGY, "mwh", data["kind"] == "storage"),
        (CHARGE, "charge_mw", data["asymmetric"]),
    ):
        found |= read_capacity(source, names, unit, rows, data["new_build"], data["can_retire"])
        growing |= found[f"max_{unit}"] > found[f"existing_{unit}"]
    # A site's New_Build is also its parts', whatever the room in its connection.
    return found | {"new_build": data["new_build"] & (growing | (data["kind"] == "connection"))}


def _check_durations(source: Table, data: dict[str, np.ndarray]) -> None:
    least, most = data["min_duration_h"], data["max_duration_h"]
    power, energy = data["existing_mw"], data["existing_mwh"]
    crossed = least > most
    stays = (~data["can_retire"] & (power + energy > 0)) | (data["min_mw"] + data["min_mwh"] > 0)
    source.flag(crossed & stays, "Min_Duration", "is above Max_Duration; lower it")
    barred = crossed & ~stays
    source.remark(
        barred, "Min_Duration", "is above Max_Duration, so the store can have no capacity"
    )
    data["max_mw"][barred] = data["max_mwh"][barred] = 0
    most[barred] = least[barred]
    outside = (energy < least * power * (1 - 1e-9)) | (energy > most * power * (1 + 1e-9))
    outside &= (least <= most) & ~data["new_build"] & ~data["can_retire"]
    nearest = np.clip(energy, least * power, most * power)
    rounded = outside & (barely_above(energy, nearest) | barely_above(nearest, energy))
    energy[rounded] = nearest[rounded]
    data["min_mwh"][rounded], data["max_mwh"][rounded] = 0, np.inf
    source.flag(
        outside & ~rounded,
        ENERGY.existing,
        lambda at: (
            f"{energy[at]:g} MWh for {power[at]:g} MW is outside Min_Duration to Max_Duration, and "
            "the store can neither grow nor retire; change one of them"
        ),
    )


def name_technologies(resources: pd.DataFrame, zones: list[str]) -> list[str]:
    """Each resource's technology: as given, or else its name less its zone's or region's."""
    names = []
    for name, row in zip(resources.index, resources.itertuples(), strict=True):
        place = int(row.zone)
        prefixes = "|".join(re.escape(p) for p in (zones[place], row.region, f"z{place + 1}") if p)
        names.append(row.technology or re.sub(rf"^({prefixes})[_ -](?=.)", "", name))
    return names


def weather_of(name: str, technology: str) -> str:
    """Whether a variable resource is solar or wind, going by its technology and then its name."""
    for text in (technology.casefold(), name.casefold()):
        if re.search(r"pv|solar|photovoltaic|distributed.gen", text):
            return "solar"
        if "wind" in text:
            return "wind"
    return ""


def join_bins(resources: pd.DataFrame, source: Table) -> None:
    """GenX books the output of a cluster of bins to its first, so the others take its terms."""
    bins = resources["bins"].to_numpy()
    shared = ["zone", "variable_usd_per_mwh", "fuel", "heat_rate_mmbtu_per_mwh"]
    shared += [*(column.ours for column in FUEL_COLUMNS)]
    shared += [name for name in resources if name.startswith(_OF_OUTPUT) or name in OFFER_COLUMNS]
    places = [resources.columns.get_loc(name) for name in shared]
    led = np.zeros(len(bins), dtype=bool)
    for lead in np.flatnonzero(bins > 1).tolist():
        followers = np.arange(lead + 1, min(lead + int(bins[lead]), len(bins)))
        if (bins[followers] != 0).any():  # GenX would count their capacity twice
            message = "is more than the VRE rows with 0 bins that follow it, plus one; lower it"
            source.flag(np.arange(len(bins)) == lead, "Num_VRE_Bins", message)
        led[followers] = True
        for place in places:
            resources.iloc[followers, place] = resources.iloc[lead, place]
    unled = (bins == 0) & ~led
    message = "is 0, and no row above counts this one among its bins, so it supplies nothing"
    source.remark(unled, "Num_VRE_Bins", message)
    resources.loc[unled & (resources["kind"] == "vre"), "kind"] = IDLE
