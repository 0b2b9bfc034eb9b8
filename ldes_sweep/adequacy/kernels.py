"""Outages, and the hours of a sample in order. `arrays.py` describes what these read.

The series is a circle: stores start empty some time before its first hour, on the hours of its end.
Each year of a sample has draws of its own, so that it can be drawn again alone.
"""

from typing import Any

import numpy as np

from ldes_sweep.adequacy.dispatch import dispatch, share_out
from ldes_sweep.solve.fast.cache import kernel


@kernel
def draw(
    seed: int,
    start: int,
    stop: int,
    series: np.ndarray,
    profiles: np.ndarray,
    units: np.ndarray,
    state: np.ndarray,
) -> None:
    """Fill these hours of `state` with the series less random outages."""
    np.random.seed(seed & 0xFFFFFFFF)
    hours = stop - start
    for row in range(len(state)):
        lost = state[row, start:stop]
        for t in range(hours):
            lost[t] = 0.0
    for k in range(len(units)):
        group = units[k]
        lost = state[group.at, start:stop]
        working, broken = 1 / np.log1p(-group.fails), 1 / np.log1p(-group.repairs)
        for _ in range(group.count):
            t, is_out = 0, np.random.random() < group.rate
            while t < hours:
                lasts = np.log(1 - np.random.random()) * (broken if is_out else working)
                end = t + 1 + int(lasts) if 0 <= lasts < hours - t else hours
                if is_out:  # the MW that are out are kept as their change from hour to hour
                    before = 0.0
                    for hour in range(t, t + 1 if group.profile_at < 0 else end):
                        mw = group.size
                        if group.profile_at >= 0:
                            mw *= profiles[group.profile_at, start + hour]
                        lost[hour] += mw - before
                        before = mw
                    if end < hours:
                        lost[end] -= before
                t, is_out = end, not is_out
    for row in range(len(state)):
        total, lost, whole = 0.0, state[row, start:stop], series[row, start:stop]
        for t in range(hours):
            total += lost[t]
            lost[t] = whole[t] - total


@kernel
def _next_strain(state: np.ndarray, t: int, stop: int, nodes: np.ndarray) -> int:
    """The first hour from `t` in which generation may not be enough, going by the tree alone."""
    if len(nodes) == 1:
        least, net = nodes[0].upkeep - nodes[0].firm, state[0]
        while t < stop and net[t] >= least:
            t += 1
        return t
    while t < stop:
        for i in range(len(nodes)):
            nodes[i].balance = state[i, t] + nodes[i].firm - nodes[i].upkeep
        for i in range(len(nodes)):
            node = nodes[nodes[i].order]
            if node.balance < (-node.down_mw if node.parent >= 0 else 0.0):
                return t
            if node.parent >= 0:
                sent = min(node.balance, node.up_mw)
                gain = node.up_gain if sent > 0 else 1 / node.down_gain
                nodes[node.parent].balance += sent * gain
        t += 1
    return t


@kernel
def run(
    window: np.ndarray,
    state: np.ndarray,
    now: np.ndarray,
    nodes: np.ndarray,
    edges: np.ndarray,
    stores: np.ndarray,
    terms: np.ndarray,
    found: np.ndarray,
    count: int,
) -> int:
    """Simulate one window of a sample, and add a row to `found` for each hour with a shortfall.

    A row has the sample, the hour, the last hour at which every store was full, and each node's
    shortfall. `now` ends in the constants. `simulate.Terms` describes `terms`.
    """
    lead, most_owed, owed_per_h, least, by_node = terms[0], terms[1], terms[2], terms[3], terms[4]
    hours, tiny = state.shape[1], 1e-4 * least
    t = since = first = window[1]
    stop, begins, full, owed = window[2], True, False, 0.0
    while t < stop:
        if begins:
            full, begins = t != -lead and t != -hours, False
            owed = 0.0 if full else most_owed
            for k in range(len(stores)):
                at = stores[k].energy_at
                stores[k].used = 0.0 if full else now[at] if at < 0 else state[at, t + hours]
        lap = hours if t < 0 else 0
        if full:
            quiet = _next_strain(state, t + lap, hours if lap else stop, nodes) - lap - t
            t, owed = t + quiet, owed - quiet
            if owed <= 0:
                since, owed = t, 0.0
        if t < (0 if lap else stop):
            for row in range(len(state)):
                now[row] = state[row, t + lap]
            stressed, full = dispatch(now, nodes, edges, stores, tiny)
            owed = min(owed + owed_per_h, most_owed) if stressed else owed - full
            short = 0.0
            for i in range(len(nodes)):
                short -= min(nodes[i].balance, 0.0)
            for k in range(0 if lap else len(stores)):
                stores[k].given += max(stores[k].flow, 0.0)
            if short > least and not lap:
                found[count, 0], found[count, 1], found[count, 2] = window[0], t, since
                found[count, 3] = short
                if by_node:
                    share_out(short, now, nodes, edges, stores, tiny, found[count, 4:])
                count += 1
            t += 1
        if t == 0 and since == first == -lead > -hours:  # never full, so go round the whole circle
            t = since = first = -hours
            begins = True
    return count


@kernel
def run_all(
    windows: np.ndarray,
    seed: int,
    years: np.ndarray,
    series: np.ndarray,
    profiles: np.ndarray,
    units: np.ndarray,
    state: np.ndarray,
    now: np.ndarray,
    nodes: np.ndarray,
    edges: np.ndarray,
    stores: np.ndarray,
    terms: np.ndarray,
    found: np.ndarray,
) -> int:
    """Windows are a sample, a first hour and an end, in order.

    `years` has the first hour and the end of each, and the sample that `state` holds for it.
    """
    count: Any = np.int64(0)
    hours = state.shape[1]
    for w in range(len(windows)):
        sample, first, end = windows[w, 0], windows[w, 1], windows[w, 2]
        for year in range(len(years)):
            start, stop = years[year, 0], years[year, 1]
            is_met = (start < end and stop > first) or stop > first + hours or first == -terms[0]
            if is_met and years[year, 2] != sample:
                years[year, 2] = sample
                draw(seed + sample * len(years) + year, start, stop, series, profiles, units, state)
        count = run(windows[w], state, now, nodes, edges, stores, terms, found, count)
    return count
