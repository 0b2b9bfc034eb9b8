"""The warnings that a network's solution gives."""

import numpy as np
import pandas as pd

from ldes_sweep.backends.pypsa.extract.readout import Readout
from ldes_sweep.backends.pypsa.extract.tables import available, is_shedding
from ldes_sweep.backends.pypsa.extract.value import valued_parts
from ldes_sweep.backends.pypsa.topology import demand
from ldes_sweep.valuation.warnings import CaseWarning, operation
from ldes_sweep.valuation.warnings.warning import figure


def of_solution(readout: Readout, policy_table: pd.DataFrame) -> list[CaseWarning]:
    n, weights, (out, into) = readout.n, readout.weights, readout.power
    demand_mwh = float(weights @ demand(n).sum(axis=1))
    unserved = out[is_shedding(readout).reindex(out.index)].sum().to_numpy()
    parts = valued_parts(readout)
    net = (out - into).reindex(parts.index, fill_value=0.0).to_numpy(float)
    earned = (net * readout.prices.loc[parts["zone"]].to_numpy()).sum(axis=0) * weights
    short = operation.unserved_steps(unserved, demand_mwh, weights)
    share = float(earned[short].sum() / earned.sum()) if earned.sum() > 0 else 0.0
    found = _burning(readout, demand_mwh)
    found += operation.unserved_energy(unserved, demand_mwh, weights, share)
    for row in policy_table[policy_table["shortfall"] > operation.NOISE * demand_mwh].itertuples():
        message = (
            f"The CO2 cap {row.policy} is exceeded by {figure(row.shortfall)} t a year, which are "
            "paid for. The value is that under a CO2 price, and not under the cap."
        )
        found.append(CaseWarning("unmet_policy", row.policy, message))
    return found


def _burning(readout: Readout, demand_mwh: float) -> list[CaseWarning]:
    """Storage units, and the pairs of links that charge and discharge a store's bus."""
    n, (out, into), rows = readout.n, readout.power, readout.assets
    units, links, stores = n.c.storage_units.static, n.c.links.static, n.c.stores.static
    found = [
        (("StorageUnit", name),) * 2 + (row["efficiency_store"] * row["efficiency_dispatch"],)
        for name, row in units[units["active"]].iterrows()
    ]
    names = list(rows["technology"].loc[[entry[0] for entry in found]])
    for bus, carrier in stores.groupby("bus")["carrier"].first().items():
        pair = [links.index[(links[port] == bus) & links["active"]] for port in ("bus1", "bus0")]
        if len(pair[0]) == len(pair[1]) == 1:
            trip = links.loc[[pair[0][0], pair[1][0]], "efficiency"].prod()
            found.append((("Link", pair[0][0]), ("Link", pair[1][0]), trip))
            names.append(carrier or bus)
    if not found:
        return []
    charging, discharging, trips = map(list, zip(*found, strict=True))
    prices = readout.prices.reindex(rows["zone"].loc[charging], fill_value=0.0).to_numpy()
    charge = into.reindex(charging, fill_value=0.0).to_numpy()
    discharge = out.reindex(discharging, fill_value=0.0).to_numpy()
    trip, could = np.clip(trips, 1e-9, None), available(readout)
    # Wasting a surplus at a price of 0 is a harmless tie, but only while it could be curtailed.
    given = out.loc["Generator"].reindex(could.index, fill_value=0.0).sum().to_numpy()
    paid = (np.abs(prices) > 0.01) | (given < (1 - trip) @ np.minimum(charge, discharge))
    return operation.burning_stores(
        names, charge, discharge, trip, readout.weights, demand_mwh, paid
    )
