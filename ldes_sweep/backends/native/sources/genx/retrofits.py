"""Retrofits. In 0.4 an id groups sources and options; in 0.3 an option names its sources."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.sources.genx.kinds import LEFT_OUT
from ldes_sweep.backends.native.sources.genx.policies import Policies
from ldes_sweep.tabular.findings import some, suggestion
from ldes_sweep.tabular.tables import ANY, EFFICIENCY, FLAG, POSITIVE, Range, Table

_YIELD = EFFICIENCY.tolerating(1e-12, 10)
_COUNT = Range("a whole number, 1 or more", 1, 1000, whole=True)
#: What cannot be shared out among an option's sources.
_OWN = [
    "existing_mw",
    *(f"{end}_{unit}" for end in ("existing", "min", "max") for unit in ("mwh", "charge_mw")),
]
RETROFIT_COLUMNS = ("Retrofit", "Can_Retrofit", "Retrofit_Id", "Retrofit_Efficiency")


class Way(NamedTuple):
    """One source from which an option of the 0.3 layout can be built."""

    source: str
    efficiency: float
    invest_usd_per_mw_yr: float


def read_retrofits(
    source: Table, data: dict[str, np.ndarray], committed: np.ndarray, gate: Gate
) -> dict[str, np.ndarray]:
    """The retrofit columns, and the working column ``ways``. Ignored options are left out."""
    named, grouped = (source.numbers(name, FLAG, 0) == 1 for name in ("RETRO", "Retrofit"))
    if (named | grouped).any() and not gate.allows("retrofits"):
        data["kind"][named | grouped] = LEFT_OUT
    if "retrofits" in gate.ignore:
        return {}
    gives = source.numbers("Can_Retrofit", FLAG, 0) == 1
    source.flag(gives & ~data["can_retire"], "Can_Retrofit", "is 1, so Can_Retire must be 1 too")
    source.flag(grouped & ~data["new_build"], "Retrofit", "is 1, so New_Build must be 1 too")
    ids = source.texts("Retrofit_Id", "retrofit")
    groups = ids + "_" + data["region"] if "Retrofit_Id" in source else ids
    return {
        "retrofit_group": np.where(gives, groups, ""),
        "retrofit_of": np.where(grouped, groups, ""),
        "retrofit_efficiency": source.numbers("Retrofit_Efficiency", _YIELD, 1, grouped),
        "ways": _ways(source, named, data["can_retire"], committed),
    }


def _ways(
    source: Table, options: np.ndarray, can_retire: np.ndarray, committed: np.ndarray
) -> np.ndarray:
    found = np.full(len(source), None)
    if not options.any():
        return found
    names = source.texts("Resource", "").tolist()
    sizes = source.numbers("Cap_Size", POSITIVE, 1, needed=committed)
    counts = np.nan_to_num(source.numbers("Num_RETRO_Sources", _COUNT, rows=options))
    ways: dict[int, list[Way]] = {int(at): [] for at in np.flatnonzero(options)}
    for number in range(1, int(counts.max()) + 1):
        rows, column = counts >= number, f"Retro{number}_Source"
        given = source.texts(column, "")
        yields = source.numbers(f"Retro{number}_Efficiency", _YIELD, rows=rows)
        costs = source.numbers(f"Retro{number}_Inv_Cost_per_MWyr", ANY, rows=rows)
        for at in np.flatnonzero(rows).tolist():
            row = np.arange(len(source)) == at
            if given[at] not in names:
                remedy = suggestion(given[at], names) or "; name one, or lower Num_RETRO_Sources"
                source.flag(row, column, f"there is no resource {given[at]!r}{remedy}")
            elif can_retire[old := names.index(given[at])]:
                # GenX counts committed plants in units, and converts by the wrong plant's size.
                gain = sizes[old] ** (int(committed[at]) - int(committed[old]))
                dearer = sizes[at] / sizes[old] if committed[at] else 1.0
                message = (
                    f"differs in Cap_Size or commitment, so, as in GenX, the efficiency is "
                    f"multiplied by {gain:.4g} and the cost by {dearer:.4g}"
                )
                source.remark(row & ((gain, dearer) != (1, 1)), column, message)
                ways[at].append(Way(given[at], yields[at] * gain, costs[at] * dearer))
    for at, own in ways.items():
        found[at] = tuple(own)
    return found


def settle_retrofits(
    fleet: pd.DataFrame, profiles: dict[str, np.ndarray], policies: Policies, gate: Gate
) -> pd.DataFrame:
    """The fleet, with only the groups that have both sources and options."""
    if "ways" not in fleet:
        return fleet
    fleet = fleet.fillna({"retrofit_group": "", "retrofit_of": ""})
    if fleet["ways"].notna().any() and fleet.index.is_unique:
        fleet = _one_option_per_source(fleet, profiles, policies, gate)
    sources, options = fleet["retrofit_group"], fleet["retrofit_of"]
    free = (options != "") & ~options.isin(sources)
    if free.any():
        gate.findings.notes.append(
            f"No resource with Can_Retrofit has the Retrofit_Id and region of "
            f"{some(list(fleet.index[free]))}, so, as in GenX, that can be built like any new plant"
        )
    return fleet.assign(
        retrofit_group=sources.where(sources.isin(options), ""),
        retrofit_of=options.where(~free, ""),
        retrofit_efficiency=fleet["retrofit_efficiency"].where(~free),
    )


def _one_option_per_source(
    fleet: pd.DataFrame, profiles: dict[str, np.ndarray], policies: Policies, gate: Gate
) -> pd.DataFrame:
    """In a linear model, an option with several sources is the sum of one for each."""
    pieces, sources = [fleet[fleet["ways"].isna()]], set()
    for name, ways in fleet["ways"].dropna().items():
        row = fleet.loc[[name]]
        if len(ways) > 1:
            row = _share_limits(row, policies, gate)
        if not ways:  # none of its sources may retire
            pieces.append(row.assign(max_mw=np.minimum(row["max_mw"], row["existing_mw"])))
        for way in ways:
            label = str(name) if len(ways) == 1 else f"{name}_from_{way.source}"
            piece = row.assign(
                retrofit_of=way.source,
                retrofit_efficiency=way.efficiency,
                invest_usd_per_mw_yr=way.invest_usd_per_mw_yr,
            )
            pieces.append(piece.set_axis(pd.Index([label], dtype=object)))
            sources.add(way.source)
            if name in profiles:
                profiles[label] = profiles[str(name)]
    fleet = pd.concat(pieces)
    return fleet.assign(retrofit_group=np.where(fleet.index.isin(sources), fleet.index, ""))


def _share_limits(row: pd.DataFrame, policies: Policies, gate: Gate) -> pd.DataFrame:
    """Turn an option's limits on power into policies, which hold for its pieces together."""
    name = row.index[0]
    if np.nan_to_num(row[_OWN].to_numpy(dtype=float), posinf=0).any():
        cause = (
            f"Generators_data.csv: {name} has several sources, and also existing capacity or a "
            "limit on its energy or charging, which ldes-sweep does not model"
        )
        gate.stop("retrofits", cause, "give it a row for each source", "the options are left out")
    for end in ("min", "max"):
        if 0 < (limit := row[f"{end}_mw"].iloc[0]) < np.inf:
            policies.rows[f"{end}_cap:{name}"] = {"limit": limit}
            row = row.assign(**{f"{end}_cap:{name}": 1.0})
    return row.assign(min_mw=0.0)
