"""The lines between merged zones. As in PyPSA's clustering, parallel ones become one, which runs
between the zones' centres and has the impedance and cost of that length.
"""

import numpy as np
import pandas as pd
import pypsa
from pypsa.geo import haversine_pts

from ldes_sweep.adequacy.outages import PROPERTIES as OUTAGES
from ldes_sweep.backends.pypsa.components import has_periods, hourly
from ldes_sweep.backends.pypsa.transform import limits
from ldes_sweep.backends.pypsa.transform.rules import CURVE, given, ruled
from ldes_sweep.errors import InputError

_ENDS = ["bus0", "bus1"]


def _distance(buses: pd.DataFrame, lines: pd.DataFrame) -> np.ndarray:
    return haversine_pts(*(buses.loc[lines[end], ["x", "y"]] for end in _ENDS))


def detour(buses: pd.DataFrame, lines: pd.DataFrame) -> float | None:
    """How much longer the lines are than the crow flies. None where that cannot be told."""
    direct = _distance(buses, lines)
    if lines.empty or not ((direct > 0) & (lines["length"] > 0)).all():
        return None
    return float(np.median(lines["length"] / direct))


def _groups(n: pypsa.Network, lines: pd.DataFrame) -> pd.Series:
    """The name of the merged line that each becomes part of."""
    component = n.c.lines
    traits = lines[[*_ENDS, *ruled(component, "zones", "apart")]].copy()
    traits.loc[lines["overnight_cost"].isna(), ruled(component, "edits", "if overnight")] = np.nan
    if has_periods(n):
        traits[ruled(component, "stages", "life")] = lines[ruled(component, "stages", "life")]
    by_carrier = limits.of_rule(n, "zones", "headroom").iterrows()
    limited = {name for _, limit in by_carrier for name in limits.carriers_in(limit)}
    traits["carrier"] = lines["carrier"].where(lines["carrier"].isin(limited), "")
    traits["set"] = lines["s_nom_set"].isna()
    traits["alone"] = lines.index.where(given(component, f"capital_cost{CURVE}"), "")
    return traits.groupby(list(traits), dropna=False).ngroup().astype(str)


def check_outages(n: pypsa.Network, busmap: pd.Series) -> None:
    """A merged line has one set of outage figures, so its parts must agree in theirs."""
    rows = n.c.lines.static[n.c.lines.static["active"]]
    figures = rows.reindex(columns=list(OUTAGES)).apply(pd.to_numeric, errors="coerce").fillna(0.0)
    ends = [tuple(sorted(busmap[list(pair)])) for pair in rows[_ENDS].to_numpy()]
    for (start, end), own in figures.groupby(pd.Series(ends, rows.index, dtype=object)):
        if start != end and own["forced_outage_rate"].any() and (own.nunique() > 1).any():
            raise InputError(
                f"adequacy: the lines between the zones {start} and {end}, such as "
                f"{own.index[0]!r}, are merged, and differ in their outages; give them the same "
                "figures with an edit, or leave `zones` out"
            )


def merge_lines(n: pypsa.Network, busmap: pd.Series, zones: pd.DataFrame) -> list[str]:
    """Replace the network's lines by those between `zones`, its new buses. Returns notes."""
    component = n.c.lines
    factor = detour(n.c.buses.static, component.static)
    n.remove("Line", component.static.index[~component.static["active"]])
    if (old := component.static.copy()).empty:
        return []
    lines = old.assign(type="")
    lines[_ENDS] = np.sort(old[_ENDS].map(busmap.get).to_numpy(str), axis=1)
    longer = pd.Series(1.0, old.index)
    if factor is not None:
        longer = factor * _distance(zones, lines) / old["length"]
    groups = _groups(n, lines)
    sizes = lines["s_nom"].groupby(groups)
    shares = (lines["s_nom"] / sizes.transform("sum")).fillna(1 / sizes.transform("size"))

    def summed(values: pd.DataFrame | pd.Series) -> pd.DataFrame:
        return values.groupby(groups).sum(min_count=1)

    def of(word: str) -> list[str]:
        return [name for name in ruled(component, "zones", word) if name in lines]

    merged = lines.groupby(groups).first().rename_axis("name")
    merged[of("summed")] = summed(lines[of("summed")])
    merged[of("weighted")] = summed(lines[of("weighted")].mul(shares, axis=0))
    merged[of("by length")] = summed(lines[of("by length")].mul(shares * longer, axis=0))
    base = lines["bus0"].map(zones["v_nom"]) ** 2
    per_unit = lines[of("parallel")].div(old["v_nom"] ** 2, axis=0)
    merged[of("parallel")] = 1 / summed(1 / per_unit.mul(longer * base, axis=0))
    # The angle goes with the reactance, so that it allows the same flow.
    flow = lines[of("angle")].groupby(groups).min().mul(summed(1 / per_unit["x"]), axis=0)
    angles = flow.mul(merged["x"] / base.groupby(groups).first(), axis=0)
    merged[of("angle")] = angles.fillna(np.inf)

    series = {
        name: summed(hourly(n, "Line", name).T.mul(shares, axis=0)).T.rename_axis(columns="name")
        for name in of("weighted")
        if not component.dynamic[name].empty
    }
    curves = {name: table.copy() for name, table in component.piecewise.items() if not table.empty}
    for name, table in curves.items():
        for line in table.columns.unique("name"):
            table[line, name] *= longer[line]
        table.rename(columns=groups, level="name", inplace=True)
    n.remove("Line", old.index)
    component.static = merged
    component.dynamic.update(series)
    component.piecewise.update(curves)
    unplaced = "Lines or buses lack lengths or places, so merged lines keep their own."
    return [unplaced] if factor is None else []
