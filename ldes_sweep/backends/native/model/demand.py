"""Each zone's hourly balance, and the demand that goes unserved in priced segments.

Σ supply[t] + Σ unserved[segment, t] = demand[t]
unserved[segment, t] ≤ max_share · demand[t],       Σ unserved[segment, t] ≤ demand[t]
"""

from linopy import Variable

from ldes_sweep.backends.native.model.builder import ModelBuilder, column, total
from ldes_sweep.backends.native.model.expressions import sparse


def add_balance(builder: ModelBuilder) -> Variable:
    """Returns the unserved energy, on (segment, zone, period, hour)."""
    system = builder.system
    shares = column(system.segments, "max_share")
    unserved = builder.model.add_variables(
        0.0,
        shares * system.demand.clip(min=0.0),
        [system.segments.index, system.zones.index, *builder.time],
        name="unserved",
    )
    builder.pay_hourly(unserved, column(system.segments, "usd_per_mwh"))
    if shares.sum() > 1:
        builder.require("unserved_limit", unserved.sum("segment") <= system.demand.clip(min=0.0))
    builder.require(
        "balance", total([*builder.supply, sparse(unserved).sum("segment")]) == system.demand
    )
    return unserved
