"""DC power flow: a line's net flow is `mw_per_rad` times the angle between its ends.

    Σ_lines of a loop ± flow[t] / mw_per_rad = 0,       for each independent loop
    |flow[t]| ≤ mw_per_rad · max_angle_rad

The first is Kirchhoff's voltage law, which holds exactly where such angles exist. It needs neither
a variable for them nor a reference zone. Lines with no `mw_per_rad` flow freely.
"""

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression

from ldes_sweep.backends.native.model.builder import ModelBuilder, column, pick
from ldes_sweep.backends.native.system.reshape import loops


def add_power_flow(builder: ModelBuilder, net_flow: LinearExpression) -> None:
    lines = builder.system.lines[builder.system.lines["mw_per_rad"] > 0]
    if lines.empty:
        return
    flow, stiffness = pick(net_flow, lines), column(lines, "mw_per_rad")
    most = stiffness * column(lines, "max_angle_rad")
    binds = most < column(lines, "existing_mw") + column(lines, "max_new_mw")
    builder.require("angle_forward", flow <= most.where(binds, 0.0), binds)
    builder.require("angle_backward", flow >= -most.where(binds, 0.0), binds)
    if (signs := loops(lines)).size:
        angles = signs / stiffness.to_numpy()[:, None]
        names = pd.RangeIndex(signs.shape[1], name="loop")
        scaled = xr.DataArray(angles / np.abs(angles).max(axis=0), [lines.index, names])
        builder.require("voltage_law", flow @ scaled == 0)
