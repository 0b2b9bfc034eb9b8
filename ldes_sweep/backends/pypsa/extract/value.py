"""A network's valued storage: its sizes and terms, what it earns, and the rent of its capacity.

The rent comes by another way than the earnings, so that each checks the other: from the rows that
limit the store, or from its cost and the row that forces it in.
"""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.backends.pypsa.extract.readout import KEY, Readout
from ldes_sweep.backends.pypsa.model import FORCED
from ldes_sweep.backends.pypsa.topology import demand
from ldes_sweep.backends.units import PRICE
from ldes_sweep.valuation.solution import assemble
from ldes_sweep.valuation.value import Values, value_stores

#: The rows that a store shares with others, by the part of its value that they price.
PARTS = {"energy": "nodal_balance", "policy": "GlobalConstraint-"}


def _terms(parts: pd.DataFrame, charge_cost: pd.Series) -> pd.DataFrame:
    """For each part, its store and that store's terms. A link may also run backward."""
    is_link, is_store = parts["kind"] == "Link", parts["kind"] == "Store"
    feeds = parts["bus1"].isin(parts["bus"][is_store])
    buses = parts["bus1"].where(feeds, parts["bus0"]).where(is_link, parts["bus"])
    store = parts["label"].where(parts["kind"] == "StorageUnit", "Bus " + buses.astype(str))
    forward, rate = parts["efficiency"], parts["efficiency"].fillna(1.0)
    backward = 1 / forward.where(parts["p_min_pu"] < 0)
    own = {
        "up": parts["efficiency_store"].fillna(forward.where(feeds, backward)),
        "down": parts["efficiency_dispatch"].fillna(backward.where(feeds, forward)),
        "variable_usd_per_mwh": (parts["marginal_cost"] / rate).mask(feeds | is_store),
        "charge_usd_per_mwh": parts["marginal_cost"].where(feeds) if is_link.any() else charge_cost,
        "self_discharge_per_h": parts["standing_loss"],
    }
    charging = parts["p_max_pu"].where(feeds, -parts["p_min_pu"] * rate).fillna(0.0).clip(lower=0.0)
    ratings = pd.DataFrame({"in": charging, "out": parts["output"]}).mul(parts["capacity"], axis=0)
    ratings = ratings.groupby(store).transform("sum")
    ratio = (ratings["in"] / ratings["out"]).fillna(charging.mask(is_link | is_store, 1.0))
    terms = pd.DataFrame(own, parts.index, dtype=float).groupby(store).transform("mean").fillna(0.0)
    return terms.assign(store=store, charge_ratio=ratio.clip(1e-6, 1e6))


def _rent(readout: Readout) -> pd.Series:
    """By asset, what its own rows hold back: their duals times the limits that they set."""
    program, x, y = readout.built.matrix.program, readout.x, readout.y
    running = abs(program.A) @ ~readout.is_sizing > 0
    limits = program.rhs - program.A @ (x * readout.is_sizing)
    rent = readout.by_asset(-y * limits * running * readout.built.units.usd, rows=True)
    return rent + _earned(readout, _prices_of(readout, readout.built.extra) * readout.is_sizing)


def _prices_of(readout: Readout, names: Collection[str]) -> np.ndarray:
    """By column, what a unit of it earns at the duals of these families of rows."""
    matrix, duals = readout.built.matrix, np.zeros(len(readout.y))
    for at in (matrix.rows(name).values for name in matrix.model.constraints if name in names):
        duals[at[at >= 0]] = readout.y[at[at >= 0]]
    return matrix.program.A.T @ duals


def _earned(readout: Readout, prices: np.ndarray) -> pd.Series:
    return readout.by_asset(prices * readout.x * readout.built.units.usd)


def _earnings(readout: Readout, forced: bool) -> pd.DataFrame:
    matrix, extra, earned = readout.built.matrix, readout.built.extra, {}
    for part, family in PARTS.items():
        names = {name for name in matrix.model.constraints if family in name} - extra
        margin = _prices_of(readout, names) - matrix.program.c * (part == "energy")
        # A limit on capacity prices the forced LDES too. A store's rent is of its flows alone.
        counted = ~readout.is_sizing | (part == "policy" and forced)
        earned[part] = _earned(readout, margin * counted)
    earned["energy"] += readout.carried_usd
    if extra:
        earned["policy"] += _earned(readout, _prices_of(readout, extra))
    return pd.DataFrame(earned)


def valued(readout: Readout) -> dict[str, Any]:
    """The solution's fields on the dimensions `valued` and `region`.

    A link that discharges counts what it gives the grid.
    """
    shaped, forced = readout.built.shaped, readout.built.shaped.valued.forced_mw
    given = shaped.valued.parts.set_index(KEY).astype({"output": float})
    parts = readout.assets.reindex(given.index).assign(zone=given["zone"], output=given["output"])
    costs = {name: each.variable_usd_per_mwh for name, each in shaped.valued.added.items()}
    terms, only_charges = _terms(parts, parts["carrier"].map(costs)), parts["output"] == 0
    charging = (-parts["p_min_pu"]).mask(parts["kind"] == "Link", only_charges * 1.0).fillna(0.0)
    fixed_cost = readout.costs[["investment", "fixed"]].sum(axis=1).reindex(parts.index)
    table = parts.assign(
        **terms,
        region=parts["zone"].map(shaped.regions),
        capacity_mw=parts["capacity"] * parts["output"],
        delivered_mwh=parts["capacity_mwh"] * terms["down"],
        charge_mw=parts["capacity"] * charging,
        output_mwh=readout.power[0].reindex(parts.index) @ readout.weights,
        fixed_cost_usd=fixed_cost,
        rent_usd=fixed_cost if forced or parts.empty else _rent(readout).reindex(parts.index),
        held_up=False,
        round_trip=terms["up"] * terms["down"],
    )
    duals = readout.y[readout.built.matrix.rows(FORCED)] if forced else 0.0
    regions = {"forced_mw": list(forced.values()) or 0.0, "forced_usd_per_mw": -duals * PRICE}
    earned = _earnings(readout, bool(forced)).reindex(parts.index)
    return {
        "valued": table.set_index("label"),
        "region": pd.DataFrame(regions, list(forced or table["region"].unique())),
        "earned_usd": earned.loc[:, earned.any() | (earned.columns != "policy")],
        "peak_mw": demand(readout.n).sum(axis=1).max(),
    }


def ldes_values(readout: Readout) -> Values:
    """The values alone, without the rest of the solution."""
    return value_stores(assemble(1, valued(readout)))
