"""Which cases release 0.1.0 got wrong. These have new ids, so that no such result is reused.

Each function looks at the network as it comes to one step, and says whether that step now gives
another model. Every other case keeps its id.
"""

import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import carriers_of, electric_buses, hourly, ports, present
from ldes_sweep.backends.pypsa.topology import catalogue
from ldes_sweep.backends.pypsa.transform import co2, edits, limits, lines, stocks
from ldes_sweep.backends.pypsa.transform.rules import CURVE, attributes, given, ruled
from ldes_sweep.backends.pypsa.transform.segments import unseen, varying
from ldes_sweep.backends.pypsa.transform.zones import within_a_zone
from ldes_sweep.grid.scenario import Co2, Edit
from ldes_sweep.valuation.solution import TECHNOLOGY


def _curved(n: pypsa.Network, *kinds: str) -> set[tuple[str, str, str]]:
    """Component, member and attribute of each piecewise curve."""
    return {
        (c.name, member, name.removesuffix(CURVE))
        for c in present(n, *kinds)
        for name in attributes(c)
        if name.endswith(CURVE)
        for member in c.static.index[given(c, name)]
    }


def of_edit(n: pypsa.Network, key: str, edit: Edit, year_factor: float) -> bool:
    chosen, names = edits.select(n, key, edit), {name for _, name, _ in edits.changes(edit)}
    members = set(zip(chosen["component"], chosen["name"], strict=True))
    carriers = {carriers_of(n, n.c[kind])[name] for kind, name in members}
    rows = n.c.global_constraints.static
    limited = {name for _, row in rows.iterrows() for name in limits.carriers_in(row)}
    other_sums = set(limits.of_rule(n, "co2", "replaced")["carrier_attribute"]) - {"co2_emissions"}
    return (
        any((k, m) in members and (edit.copy_as or a in names) for k, m, a in _curved(n))
        or bool(edit.copy_as and (carriers & limited or other_sums))
        or bool(carriers != set(chosen["carrier"]) and (edit.copy_as or "co2_emissions" in names))
        or ("co2_emissions" in edit.scale and chosen["component"].nunique() > 1)
        or (edit.where.emitting is not None and len(co2.emitters(n)) > catalogue(n).emitting.sum())
        or (year_factor != 1 and bool({"start_up_cost", "shut_down_cost"} & set(edit.set)))
    )


def of_year(n: pypsa.Network) -> bool:
    delayed = (given(c, k).any() for c in present(n) for k in ruled(c, "weather_year", "delay"))
    return len(stocks.stocks(n)) > 0 or any(delayed)


def of_co2(n: pypsa.Network, settings: Co2, year_factor: float) -> bool:
    is_set = settings.cap_mt is not None or settings.slack_usd_per_t is not None
    return (is_set and len(co2.caps(n, ("==", ">="))) > 0) or co2.store_weight(n, year_factor) != 1


def of_zones(n: pypsa.Network, busmap: pd.Series) -> bool:
    for component in present(n, "Link", "Process"):
        ends = component.static[["bus0", "bus1"]].map(busmap.get)
        if ((ends["bus0"] == ends["bus1"]) & ~within_a_zone(component, busmap)).any():
            return True
    crossing = n.c.lines.static[~within_a_zone(n.c.lines, busmap)]
    volts = pd.concat([crossing[end].map(n.c.buses.static["v_nom"]) for end in ("bus0", "bus1")])
    top = n.c.buses.static["v_nom"].groupby(busmap).transform("max")
    ends = [crossing[end].map(top) for end in ("bus0", "bus1")]
    unplaced = lines.detour(n.c.buses.static, crossing) is None
    lost = ("s_nom_set", "overnight_cost", "fom_cost", "v_ang_max")
    return bool(
        _curved(n)
        or _moves_a_limit(n, busmap)
        or any(given(n.c.lines, name)[crossing.index].any() for name in lost)
        or (ends[0] != ends[1]).any()
        or (unplaced and (volts != pd.concat(ends)).any())
    )


def _moves_a_limit(n: pypsa.Network, busmap: pd.Series) -> bool:
    links = n.c.links.static.index[within_a_zone(n.c.links, busmap)]
    rows = limits.of_rule(n, "zones", "headroom").iterrows()
    moved = n.c.lines.static.index.union(links)
    return any(limits.counted(n, row).index.isin(moved).any() for _, row in rows)


def of_adding(n: pypsa.Network) -> bool:
    rows = limits.of_rule(n, "edits", "shared").iterrows()
    return any(TECHNOLOGY in limits.carriers_in(row) for _, row in rows)


def of_segments(n: pypsa.Network) -> bool:
    ramped = (
        (given(c, "p_init") | (c.static["committable"] & (c.static["up_time_before"] == 0)))
        & (given(c, "ramp_limit_up") | given(c, "ramp_limit_down"))
        for c in present(n, "Generator", "Link", "Process")
    )
    levels = varying(n, "last", "floor", "ceiling")
    return (
        any((values != values[:, :1]).any() for values in levels)
        or len(unseen(n)) > 0
        or any(mask.any() for mask in ramped)
    )


def of_existing(n: pypsa.Network, parts: pd.DataFrame) -> bool:
    for kind, name, output in parts[["component", "name", "output"]].to_numpy():
        before = float(kind == "StorageUnit")
        if kind == "Link":
            row = n.c.links.static.loc[name]
            if (row[ports(n.c.links)[2:]] != "").any():
                return True
            rated = "efficiency" if row["bus1"] in electric_buses(n) else "p_min_pu"
            before = abs(hourly(n, kind, rated)[name].mean())
        if abs(output - before) > 1e-9:
            return True
    return False
