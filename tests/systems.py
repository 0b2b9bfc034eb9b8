"""Small synthetic systems, written out in a few lines."""

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.system.data import (
    LINE_COLUMNS,
    POLICY_COLUMNS,
    RESOURCE_COLUMNS,
    Options,
    System,
    Timeline,
    series,
    table,
)


def make_system(
    demand,
    resources,
    *,
    profiles=None,
    fuels=None,
    lines=None,
    policies=None,
    zones=None,
    segments=((10_000.0, 1.0),),
    weights=None,
    sequence=None,
    origins=None,
    forced_mw=None,
    **options,
):
    """`demand`, `profiles` and `fuels` map names to hourly lists, or to a list for each period."""
    shape = np.atleast_2d(next(iter(demand.values()))).shape

    def stack(given, dim):
        values = [np.broadcast_to(np.asarray(v, float), shape) for v in (given or {}).values()]
        return series(np.array(values).reshape(-1, *shape), dim, list(given or {}))

    first = next(iter(demand))
    rows = {name: {"zone": first, "technology": name, **row} for name, row in resources.items()}
    return System(
        name="synthetic",
        zones=table({z: (zones or {}).get(z, {}) for z in demand}, {"region": "all"}, "zone"),
        resources=table(rows, RESOURCE_COLUMNS, "resource"),
        lines=table(lines or {}, LINE_COLUMNS, "line"),
        segments=pd.DataFrame(
            list(segments),
            pd.RangeIndex(1, len(segments) + 1, name="segment"),
            ["usd_per_mwh", "max_share"],
            dtype=float,
        ),
        policies=table(policies or {}, POLICY_COLUMNS, "policy"),
        demand=stack(demand, "zone"),
        profiles=stack(profiles, "profile"),
        fuel_prices=stack(fuels, "fuel"),
        timeline=Timeline(
            np.ones(shape[0]) if weights is None else np.asarray(weights, float),
            None if sequence is None else np.asarray(sequence),
            None if origins is None else np.asarray(origins),
        ),
        options=Options(**options),
        forced_mw=forced_mw or {},
        synthetic=True,
    )
