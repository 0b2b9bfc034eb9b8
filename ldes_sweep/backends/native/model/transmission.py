"""Lines between zones, with flow f forward and b backward.

    f[t] + b[t] ≤ existing + built,     0 ≤ built ≤ max_new
    loss[t] = loss share · (f[t] + b[t]),   borne half by each end

A line's net flow f − b counts against the reserve margins that it leaves.
"""

import xarray as xr
from linopy import LinearExpression

from ldes_sweep.backends.native.model.builder import ModelBuilder, column, incidence
from ldes_sweep.backends.native.model.expressions import summed_onto
from ldes_sweep.backends.native.model.power_flow import add_power_flow


def loss_shares(builder: ModelBuilder) -> xr.DataArray:
    """The share of a line's flow that each zone loses."""
    lines, zones = builder.system.lines, builder.system.zones.index
    ends = incidence(lines["start"], zones) + incidence(lines["end"], zones)
    return ends * column(lines, "loss") / 2


def add_transmission(builder: ModelBuilder) -> LinearExpression:
    """Returns each line's flow in both directions together."""
    lines, zones = builder.system.lines, builder.system.zones.index
    built = builder.model.add_variables(0.0, lines["max_new_mw"], [lines.index], name="line_built")
    builder.pay(built, column(lines, "invest_usd_per_mw_yr"))
    forward, backward = builder.hourly("forward", lines), builder.hourly("backward", lines)
    builder.require(
        "line_limit", forward + backward - builder.broadcast(built) <= column(lines, "existing_mw")
    )
    arrives = incidence(lines["end"], zones) - incidence(lines["start"], zones)
    lost = loss_shares(builder)
    builder.supply += [summed_onto(forward, arrives - lost), summed_onto(backward, -arrives - lost)]
    builder.add_to_reserve_margin(backward - forward, lines)
    add_power_flow(builder, forward - backward)
    return forward + backward
