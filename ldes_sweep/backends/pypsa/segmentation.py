"""What segments are cut on, for a network."""

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import electric_buses
from ldes_sweep.backends.pypsa.extract.readout import Readout
from ldes_sweep.backends.pypsa.extract.value import ldes_values
from ldes_sweep.backends.pypsa.topology import demand, homes
from ldes_sweep.backends.pypsa.transform.segments import bends, breaks, costs, unseen
from ldes_sweep.backends.pypsa.transform.time import lengths
from ldes_sweep.timeseries.segmentation import Feedback, Series
from ldes_sweep.valuation.value import overall


def _by_zone(n: pypsa.Network, capacity: pd.Series) -> np.ndarray:
    """What the generators with a profile could give at these capacities, on (zone, snapshot)."""
    profiles = n.c.generators.dynamic["p_max_pu"]
    zones = n.c.generators.static.loc[profiles.columns, "bus"].map(homes(n))
    output = (profiles * capacity[profiles.columns].replace(np.inf, 0.0)).T.groupby(zones).sum()
    return output.reindex(electric_buses(n), fill_value=0.0).to_numpy(float)


def series(n: pypsa.Network) -> Series:
    """Before any solve, each zone's profiles count alike, and make up its demand between them."""
    wanted, hours = demand(n).T.to_numpy(float), lengths(n)
    shapes = _by_zone(n, pd.Series(1.0, n.c.generators.static.index))
    energy = shapes @ hours
    factor = np.divide(wanted @ hours, energy, out=np.zeros(len(energy)), where=energy > 0)
    others, peaks = np.vstack([costs(n), unseen(n)]), [int(wanted.sum(axis=0).argmax())]
    return Series(hours, wanted, shapes * factor[:, None], peaks, others, breaks(n), bends(n))


def feedback(whole: pypsa.Network, readout: Readout) -> Feedback:
    net_load = demand(whole).T.to_numpy(float) - _by_zone(
        whole, readout.assets["capacity"]["Generator"]
    )
    value = overall(ldes_values(readout)[0])
    return Feedback(
        net_load, readout.prices.to_numpy(), value, [int(net_load.sum(axis=0).argmax())]
    )
