"""One hour's dispatch, with no knowledge of the next. `arrays.py` describes what it reads.

1. Generation serves demand, at its own node and then over the lines.
2. Stores serve what is left. Those that could run the longest go first, and come down to the same
   hours of output together (Evans, Tindemans and Angeli, 2019). A fleet may count its long stores
   as shorter than they are, so that its batteries share the work from the start.
3. Spare generation charges the stores, from those with the fewest hours up.

A reservoir passes its inflow on as generation, and charges by holding that back.
"""

import numpy as np

from ldes_sweep.solve.fast.cache import kernel

#: The three steps above.
GENERATE, DISCHARGE, CHARGE = 0, 1, 2
#: Hours of output that differ by less are the same.
_TIE = 1e-9


@kernel
def _threshold(need: float, nodes: np.ndarray, stores: np.ndarray) -> float:
    """The `hours` down to which the stores within reach must go to settle `need` between them."""
    top = np.inf
    while True:
        slope, below = 0.0, -np.inf
        for k in range(len(stores)):
            store = stores[k]
            if store.can > 0 and nodes[store.node].factor > 0:
                spent = store.hours - store.can / store.rate
                if store.hours < top - _TIE:
                    below = max(below, store.hours)
                elif spent < top - _TIE:
                    below = max(below, spent)
                    slope += store.rate / nodes[store.node].factor
        if below == -np.inf:
            return below
        if slope > 0:
            if slope * (top - below) >= need:
                return top - need / slope
            need -= slope * (top - below)
        top = below


@kernel
def _settle(
    root: int, step: int, nodes: np.ndarray, edges: np.ndarray, stores: np.ndarray, tiny: float
) -> None:
    """Cover the root's deficit, or store its surplus, along the shortest paths that have room.

    A node's `factor` is the MW there for each MW at the root, and 0 where it is out of reach.
    """
    sign, inward = (1.0, 0) if step == CHARGE else (-1.0, 1)
    while sign * nodes[root].balance > tiny:
        need = sign * nodes[root].balance
        for i in range(len(nodes)):
            nodes[i].factor = nodes[i].flow = 0.0
        nodes[0].queue, nodes[root].factor, reached, done = root, 1.0, 1, 0
        while done < reached:
            node = nodes[nodes[done].queue]
            edge, done = node.first, done + 1
            while edge >= 0:
                other = nodes[edges[edge].head]
                if other.factor == 0 and edges[edge ^ inward].room > tiny:
                    # Taking back a flow the other way saves its losses too.
                    back = node.first
                    while back >= 0 and not (
                        (back ^ inward) & 1
                        and edges[back].head == edges[edge].head
                        and edges[back ^ inward].room > tiny
                    ):
                        back = edges[back].next
                    other.via = back if back >= 0 else edge
                    other.factor = node.factor * edges[other.via].gain
                    nodes[reached].queue, reached = edges[edge].head, reached + 1
                edge = edges[edge].next

        left, level = need, 0.0
        if step == GENERATE:
            for i in range(1, reached):
                node = nodes[nodes[i].queue]
                node.flow = min(left, max(node.balance, 0.0) / node.factor)
                left -= node.flow
        else:
            level = _threshold(need, nodes, stores)
            for k in range(len(stores)):
                store, node = stores[k], nodes[stores[k].node]
                if node.factor > 0 and store.hours > level:
                    node.flow += min(store.can, (store.hours - level) * store.rate) / node.factor

        # Sum the flows toward the root, and find the share of them that the lines can carry.
        share = 1.0
        for i in range(reached):
            nodes[nodes[i].queue].own = nodes[nodes[i].queue].flow
        for i in range(reached - 1, 0, -1):
            node = nodes[nodes[i].queue]
            nearer = nodes[edges[node.via ^ 1].head]
            nearer.flow += node.flow
            sent = node.flow * (node.factor if inward else nearer.factor)
            if sent * share > edges[node.via ^ inward].room:
                share = edges[node.via ^ inward].room / sent
        for i in range(1, reached):
            node = nodes[nodes[i].queue]
            edge, nearer = node.via ^ inward, nodes[edges[node.via ^ 1].head]
            sent = share * node.flow * (node.factor if inward else nearer.factor)
            edges[edge].room -= sent
            edges[edge ^ 1].room += sent * edges[edge].gain
            if step == GENERATE:
                node.balance -= share * node.own * node.factor
        for k in range(len(stores) if step != GENERATE else 0):
            store = stores[k]
            if nodes[store.node].factor > 0 and store.hours > level:
                moved = share * min(store.can, (store.hours - level) * store.rate)
                store.can -= moved
                store.hours -= moved / store.rate
                store.flow -= sign * moved
        nodes[root].balance -= sign * share * nodes[root].flow
        if share == 1.0:
            return


@kernel
def dispatch(
    now: np.ndarray, nodes: np.ndarray, edges: np.ndarray, stores: np.ndarray, tiny: float
) -> tuple[bool, bool]:
    """Dispatch one hour. Returns whether generation fell short, and whether all stores end full.

    A store's `used` is the energy that it lacks, and its `flow` is its output beyond its `river`.
    """
    for i in range(len(nodes)):
        nodes[i].balance = now[i] + nodes[i].firm
    for edge in range(len(edges)):
        edges[edge].room = 0.0 if edge & 1 else now[edges[edge].at]
    for k in range(len(stores)):
        store = stores[k]
        energy, inflow = now[store.energy_at], now[store.inflow_at]
        power = max(store.mw * now[store.profile_at] * now[store.working_at], 0.0)
        store.river, store.flow = min(inflow, power), 0.0
        # Flexible demand that can wait no longer is demand again.
        due = max(store.used - energy, 0.0)
        nodes[store.node].balance += store.river - due / store.round_trip
        level = (energy - store.used + due) * store.kept + inflow - store.river
        store.used = energy - level
        store.can = min(power - store.river, level)
        store.hours, store.rate = level / store.pace, store.pace

    stressed, full = False, True
    for step in range(3):
        for k in range(len(stores) if step == CHARGE else 0):
            store = stores[k]
            pumped = min(
                store.charge_mw * now[store.working_at],
                (store.used - store.river) / store.round_trip,
            )
            room = min(store.used, store.river) + max(pumped, 0.0)
            store.can = room if room > 0 and store.flow <= 0 else 0.0
            store.hours *= -store.pace / store.mw
            store.rate = store.mw / store.round_trip
            full &= store.can == 0
        for i in range(len(nodes)):
            balance = nodes[i].balance
            if (balance > tiny and not full) if step == CHARGE else balance < -tiny:
                stressed |= step == DISCHARGE
                _settle(i, step, nodes, edges, stores, tiny)

    full = True
    for k in range(len(stores)):
        store = stores[k]
        pumped = max(-store.flow - store.river, 0.0)
        store.used = max(store.used + store.flow + pumped * (1 - store.round_trip), 0.0)
        full &= store.used <= 10 * tiny
    return stressed, full


@kernel
def share_out(
    short: float,
    now: np.ndarray,
    nodes: np.ndarray,
    edges: np.ndarray,
    stores: np.ndarray,
    tiny: float,
    found: np.ndarray,
) -> None:
    """Share a shortfall among the zones by their own deficits, as far as the lines allow."""
    for i in range(len(found)):
        found[i] = -now[i] - nodes[i].firm
    for k in range(len(stores)):
        if stores[k].node < len(found):
            found[stores[k].node] -= stores[k].river + max(stores[k].flow, 0.0)
    total = 0.0
    for i in range(len(found)):
        found[i] = max(found[i], -nodes[i].balance, 0.0)
        total += found[i]
    for i in range(len(nodes)):
        nodes[i].balance = min(nodes[i].balance, 0.0)
    for i in range(len(found)):
        found[i] *= short / total
        nodes[i].balance += found[i]
    for i in range(len(found)):
        _settle(i, GENERATE, nodes, edges, stores, tiny)
    total = 0.0
    for i in range(len(found)):
        found[i] = max(found[i] - nodes[i].balance, 0.0)
        total += found[i]
    for i in range(len(found)):
        found[i] *= short / total
