"""Every duration and efficiency of a storage unit, from a solved network's prices."""

import numpy as np
import pandas as pd

from ldes_sweep.backends.pypsa.extract.readout import Readout
from ldes_sweep.backends.pypsa.extract.value import amounts, valued_parts
from ldes_sweep.backends.pypsa.topology import demand
from ldes_sweep.backends.pypsa.transform.time import lengths
from ldes_sweep.grid.settings import Settings
from ldes_sweep.grid.valuation import Surface
from ldes_sweep.valuation.price_taker import Prices, Store, marginal_values
from ldes_sweep.valuation.surface import MISMATCH, surface_table
from ldes_sweep.valuation.value import SMALLEST_VALUE
from ldes_sweep.valuation.warnings import CaseWarning


def surface_of(
    readout: Readout, settings: Settings, surface: Surface, values: pd.DataFrame
) -> tuple[pd.DataFrame, list[CaseWarning]]:
    """The table, and a doubt where its method misses the added LDES's own value."""
    ldes, regions, parts = settings.ldes, readout.built.shaped.regions, valued_parts(readout)
    plain, steps = ldes.plain(), (readout.weights[None], lengths(readout.n)[None])
    prices = {zone: Prices(own.to_numpy()[None], *steps) for zone, own in readout.prices.iterrows()}
    store = Store(
        variable_usd_per_mwh=ldes.variable_usd_per_mwh,
        self_discharge_per_h=ldes.self_discharge_per_h,
        charge_ratio=plain.charge_ratio or 1.0,
        within_level=False,
    )
    added = len(values) > 0 and ldes.existing is None
    allowed = pd.Index(parts["zone"].unique()) if added else regions.index
    peaks = demand(readout.n).T.groupby(regions).sum().max(axis=1).clip(lower=1e-9)
    shares = amounts(readout) if len(values) else peaks
    table = surface_table(prices, store, surface, ldes.duration_basis, regions, shares, allowed)
    if not added:
        return table, []
    down = plain.discharge_efficiency
    own = np.array([plain.charge_efficiency * down]), np.array([(plain.stored_h or 0.0) * down])
    by_zone = pd.Series({z: marginal_values(prices[z], store, *own)[0] / 1000 for z in allowed})
    taken = by_zone.groupby(regions).max()[shares.index] @ shares / shares.sum()
    solved = values["value_usd_per_kw_yr"].iloc[0]
    if abs(taken - solved) <= MISMATCH * max(abs(solved), SMALLEST_VALUE):
        return table, []
    message = (
        f"The LDES is worth {solved:.4g} a kW-year as solved, but {taken:.4g} by the surface's "
        "method. The surface may be as far off; solve the technologies that matter."
    )
    return table, [CaseWarning("surface_mismatch", "LDES", message)]
