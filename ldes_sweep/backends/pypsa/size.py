"""What a network holds and how large its model is, without building it."""

from collections.abc import Callable
from typing import Any

import pypsa

from ldes_sweep.backends.pypsa.components import ASSETS, inputs, present

#: The rows of each member in each snapshot. PyPSA writes bounds as rows too.
_ROWS = {"Bus": 1, "StorageUnit": 7, "Store": 3, "Line": 2.5, "Transformer": 2.5}


def rows_per_snapshot(n: pypsa.Network) -> int:
    rows = 0.0
    for component in present(n, "Bus", *ASSETS):
        static = component.static
        rows += _ROWS.get(component.name, 2) * len(static)
        if "committable" in static:
            ramps = static[["ramp_limit_up", "ramp_limit_down"]].notna().sum(axis=None)
            rows += 8 * static["committable"].sum() + ramps
    return round(rows)


def content(n: pypsa.Network, numbers: Callable[[Any], str]) -> dict[str, Any]:
    """Its inputs as plain data, with `numbers` for each array. Defaults are left out."""
    found: dict[str, Any] = {"weightings": numbers(n.snapshot_weightings.sort_index(axis=1))}
    for component in present(
        n, *ASSETS, "Bus", "Load", "Carrier", "GlobalConstraint", "LineType", "TransformerType"
    ):
        static, defaults = component.static, inputs(component)["default"]
        own: dict[str, Any] = {"": static.index.tolist()}
        if component.name.endswith("Type"):
            user = n.c.lines if component.name == "LineType" else n.c.transformers
            static = static[static.index.isin(user.static["type"])]
            own[""] = static.index.tolist()
        # Limits are read from the carriers' and buses' own columns too, such as co2_emissions.
        for name in static.columns.difference(component.defaults.index.difference(defaults.index)):
            column = static[name]
            if name in defaults and column.isin([defaults[name]]).all():
                continue
            is_number = column.dtype.kind in "biuf"
            own[name] = numbers(column.fillna(-1e300)) if is_number else list(map(str, column))
        for name, series in component.dynamic.items():
            if not series.empty:
                own[f"{name} by snapshot"] = [list(series.columns), numbers(series.fillna(-1e300))]
        for name, curves in getattr(component, "piecewise", {}).items():
            if not curves.empty:
                own[f"{name} by piece"] = [
                    str(list(curves.columns)),
                    numbers(curves.fillna(-1e300)),
                ]
        found[component.name] = own
    return found
