"""The state-of-charge audit: do linked stores stay within their limits through the whole year?

Linking bounds a store's level only at the start of each step and within the modelled periods. The
audit starts from the year's first level and replays every hour of every step.
"""

from itertools import accumulate
from typing import Any

import numpy as np

from ldes_sweep.backends.native.extract.readout import Readout
from ldes_sweep.backends.native.model.linking import linked_rows, retention

#: A store with less than this share of the largest linked one's capacity counts as not built.
NEGLIGIBLE = 1e-4


def replay(first: float, inflow: np.ndarray, sequence: np.ndarray, kept: float) -> np.ndarray:
    """The level at the end of each hour of the year, from the net inflow on (period, hour)."""
    hours = inflow[sequence].ravel().tolist()
    levels = accumulate(hours, lambda level, more: kept * level + more, initial=first)
    return np.array(list(levels))[1:]


def worst_violation(readout: Readout) -> dict[str, Any]:
    """How far any level leaves its limits, and the worst store by the share of its capacity."""
    sequence, found = readout.system.timeline.sequence, []
    for stock, _ in readout.built.stocks:
        if stock.start is None or sequence is None:
            continue
        rows = linked_rows(readout.builder, stock.rows)
        inflows = readout.amount(stock.inflow).loc[rows.index].to_numpy()
        inflows = inflows.reshape(len(rows), *readout.system.demand.shape[1:])
        firsts = readout.amount(stock.start)[0]
        stores = zip(rows.index, firsts, inflows, retention(rows).to_numpy(), strict=True)
        for name, first, inflow, kept in stores:
            level, size = replay(first, inflow, sequence, kept), readout.capacities.at[name, "mwh"]
            unknown = rows.at[name, "kind"] == "hydro" and rows.at[name, "reservoir_h"] == 0
            excess = max(0.0, -level.min(), 0.0 if unknown else level.max() - size)
            found.append((float(excess), float(level.max() if unknown else size), name))
    least = NEGLIGIBLE * max((size for _, size, _ in found), default=0.0)
    shares = [(excess / size, name) for excess, size, name in found if size > max(least, 0.0)]
    share, name = max(shares, default=(0.0, ""))
    return {
        "soc_violation_mwh": max((excess for excess, _, _ in found), default=0.0),
        "soc_violation_share": share,
        "soc_violation_resource": name if share > 1e-6 else "",
    }
