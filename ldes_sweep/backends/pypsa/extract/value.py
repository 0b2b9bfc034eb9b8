"""A network's valued storage: its sizes and terms, what it earns, and the rent of its capacity.

The rent comes by another way than the earnings, so that each checks the other: from the rows that
limit the store, or from its cost and the row that forces it in.
"""

from functools import partial
from typing import Any

import pandas as pd

from ldes_sweep.backends.pypsa.extract.readout import KEY, Readout
from ldes_sweep.backends.pypsa.model import FORCED
from ldes_sweep.backends.pypsa.topology import demand
from ldes_sweep.backends.units import PRICE
from ldes_sweep.valuation.solution import assemble
from ldes_sweep.valuation.value import value_stores

#: The rows that a store shares with others, by the part of its value that they price.
PARTS = {"energy": "nodal_balance", "policy": "GlobalConstraint-"}
_TERMS = [
    *("store", "energy_h", "charging", "up", "down"),
    *("variable_usd_per_mwh", "charge_usd_per_mwh", "self_discharge_per_h"),
]


def _terms(readout: Readout, parts: pd.DataFrame) -> pd.DataFrame:
    """What each part says of its store. Sizes are per unit of capacity, and series are means."""
    n, found, means = readout.n, [], dict[tuple[str, str], pd.Series]()

    def mean(kind: str, name: str, attribute: str) -> float:
        if (kind, attribute) not in means:
            series = n.c[kind].dynamic[attribute]
            means[kind, attribute] = series.mean().combine_first(n.c[kind].static[attribute])
        return means[kind, attribute][name]

    for (kind, name), label in parts["label"].items():
        row, own = n.c[kind].static.loc[name], partial(mean, kind, name)
        if kind == "StorageUnit":
            terms = {"store": label, "energy_h": row["max_hours"], "charging": -own("p_min_pu")}
            terms |= {"up": own("efficiency_store"), "down": own("efficiency_dispatch")}
            terms["variable_usd_per_mwh"] = own("marginal_cost")
            terms["charge_usd_per_mwh"] = readout.built.shaped.valued.charge_cost
        elif kind == "Store":
            terms = {"store": f"Bus {row['bus']}", "energy_h": 1.0}
        elif row["bus1"] in readout.prices.index:
            terms = {"store": f"Bus {row['bus0']}", "down": own("efficiency")}
            terms["variable_usd_per_mwh"] = own("marginal_cost") / own("efficiency")
            if own("p_min_pu") < 0:
                terms |= {
                    "charging": -own("p_min_pu") * own("efficiency"),
                    "up": 1 / own("efficiency"),
                }
        else:
            terms = {"store": f"Bus {row['bus1']}", "charging": own("p_max_pu")}
            terms |= {"up": own("efficiency"), "charge_usd_per_mwh": own("marginal_cost")}
            if own("p_min_pu") < 0:
                terms["down"] = 1 / own("efficiency")
        found.append(
            terms if kind == "Link" else terms | {"self_discharge_per_h": own("standing_loss")}
        )
    return pd.DataFrame(found, parts.index, _TERMS).astype(dict.fromkeys(_TERMS[1:], float))


def _rent(readout: Readout) -> pd.Series:
    """By asset, what its own rows hold back: their duals times the limits that they set."""
    program, x, y = readout.built.matrix.program, readout.x, readout.y
    running = abs(program.A) @ ~readout.is_sizing > 0
    limits = program.rhs - program.A @ (x * readout.is_sizing)
    return readout.by_asset(-y * limits * running * readout.built.units.usd, rows=True)


def _earnings(readout: Readout, forced: bool) -> pd.DataFrame:
    program, earned = readout.built.matrix.program, {}
    for part, family in PARTS.items():
        margin = program.A.T @ (readout.y * readout.rows(family)) - program.c * (part == "energy")
        # A limit on capacity prices the forced LDES too. A store's rent is of its flows alone.
        counted = ~readout.is_sizing | (part == "policy" and forced)
        earned[part] = readout.by_asset(margin * readout.x * counted * readout.built.units.usd)
    return pd.DataFrame(earned)


def valued(readout: Readout) -> dict[str, Any]:
    """The solution's fields on the dimensions `valued` and `region`.

    A link that discharges counts what it gives the grid.
    """
    shaped, forced = readout.built.shaped, readout.built.shaped.valued.forced_mw
    given = shaped.valued.parts.set_index(KEY)
    parts = readout.assets.reindex(given.index).assign(zone=given["zone"])
    terms, size = _terms(readout, parts), parts["capacity"]
    whole = terms[_TERMS[3:]].groupby(terms["store"]).transform("mean").fillna(0.0)
    mw, charge_mw = size * given["output"].astype(float), size * terms["charging"].fillna(0.0)
    ratio = charge_mw.groupby(terms["store"]).transform("sum") / mw.groupby(
        terms["store"]
    ).transform("sum")
    fixed_cost = readout.capital.sum(axis=1).reindex(parts.index)
    table = parts.assign(
        **whole,
        store=terms["store"],
        region=parts["zone"].map(shaped.regions),
        capacity_mw=mw,
        capacity_mwh=size * terms["energy_h"].fillna(0.0),
        delivered_mwh=size * terms["energy_h"].fillna(0.0) * whole["down"],
        charge_mw=charge_mw,
        fixed_cost_usd=fixed_cost,
        rent_usd=fixed_cost if forced or parts.empty else _rent(readout).reindex(parts.index),
        held_up=False,
        round_trip=whole["up"] * whole["down"],
        charge_ratio=ratio.fillna(terms["charging"]).fillna(1.0).clip(1e-6, 1e6),
    )
    regions = pd.DataFrame(
        0.0, list(forced or table["region"].unique()), ["forced_mw", "forced_usd_per_mw"]
    )
    if forced:
        regions["forced_mw"] = list(forced.values())
        regions["forced_usd_per_mw"] = -readout.y[readout.built.matrix.rows(FORCED)] * PRICE
    earned = _earnings(readout, bool(forced)).reindex(parts.index)
    earned = earned.loc[:, earned.any() | (earned.columns != "policy")]
    table = table.set_index("label")
    return {"valued": table, "region": regions, "part": earned.columns, "earned_usd": earned}


def ldes_values(readout: Readout) -> tuple[pd.DataFrame, float]:
    """The tidy table of values and how far its parts miss, without the rest of the solution."""
    peak_mw = float(demand(readout.n).sum(axis=1).max())
    values = value_stores(assemble(1, valued(readout), peak_mw=peak_mw))
    return values.table, values.parts_error
