"""What is doubtful about a certified solution."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.backends.native.model.investment import POWER, limits
from ldes_sweep.backends.native.model.sites import inverter_factor
from ldes_sweep.backends.native.system.reshape import annual_sum
from ldes_sweep.valuation.audit import Violation
from ldes_sweep.valuation.readout import Readout
from ldes_sweep.valuation.value import overall
from ldes_sweep.valuation.warnings import operation
from ldes_sweep.valuation.warnings.warning import CaseWarning, figure

#: By family: its name, how a shortfall reads, and what the slack's price is for.
_POLICIES = {
    "co2": ("CO2 cap", "is exceeded by {} t a year", "t"),
    "share": ("energy share", "is {} MWh a year short", "MWh"),
    "min_cap": ("minimum capacity", "is {} MW short", "MW-yr"),
    "max_cap": ("maximum capacity", "is exceeded by {} MW", "MW-yr"),
    "hydrogen": ("hydrogen demand", "is {} t a year short", "t"),
    "reserve": ("reserve margin", "is up to {} MW short", "MWh"),
    "operating": ("operating reserve", "is up to {} MW short", "MWh"),
    "match": ("hourly matching", "is up to {} MW short", "MWh"),
}
#: USD/MWh. An interior point leaves a price of zero this far from it.
_FREE = 1e-2


def of_solution(readout: Readout, values: pd.DataFrame, violation: Violation) -> list[CaseWarning]:
    """`values` is the case's table of that name, and `violation` what its audit found."""
    demand_mwh = float(annual_sum(readout.system, readout.system.demand).abs().sum())
    return [
        *_unmet_policies(readout, demand_mwh),
        *_unserved_energy(readout, values, demand_mwh),
        *_burning_stores(readout, demand_mwh),
        *operation.level_outside_limits(violation.resource, violation.share),
    ]


def _steps(array: xr.DataArray) -> np.ndarray:
    """With the periods end to end along the last axis."""
    values = array.transpose(..., "period", "hour").to_numpy()
    return values.reshape(*values.shape[:-2], -1)


def _hours(readout: Readout) -> np.ndarray:
    return _steps(readout.builder.weights.broadcast_like(readout.system.demand.isel(zone=0)))


def _flow(readout: Readout, role: str, rows: pd.DataFrame) -> np.ndarray:
    """One flow of stores, on (store, step)."""
    own = [flow for flow in readout.flows[role] if rows.index[0] in flow.indexes["resource"]]
    return _steps(own[0].sel(resource=rows.index))


def _prices(readout: Readout, rows: pd.DataFrame) -> np.ndarray:
    return np.nan_to_num(_steps(readout.price("balance").sel(zone=rows["zone"].to_numpy())))


def _unmet_policies(readout: Readout, demand_mwh: float) -> Iterator[CaseWarning]:
    hours = _hours(readout)
    for name, cost in readout.system.policies["slack_usd"].items():
        family, _, own = str(name).partition(":")
        if not np.isfinite(cost) or family not in _POLICIES:
            continue
        what, words, unit = _POLICIES[family]
        short = readout.amount(f"{family}_shortfall").sel(policy=name)
        price = readout.price(family).sel(policy=name)
        hourly = "hour" in short.dims
        scale = demand_mwh / hours.sum() if hourly or unit == "MW-yr" else demand_mwh / 100
        scale = min(scale, 10 * abs(readout.system.policies.at[name, "limit"]) or scale)
        # Either the slack is unused, or the policy's price is the slack's. An interior point leaves
        # neither exact, so the one that is nearer to holding is taken to hold.
        below_cap = abs(1 - price / cost) if cost else 0.0
        used = (short / scale > 10 * operation.NOISE) & (short / scale > below_cap)
        if not used.any():
            continue
        fault = words.format(figure(float(short.where(used).max())))
        if hourly:
            fault += f", in {figure(hours[_steps(used)].sum())} hours a year"
        message = (
            f"The {what} {own} {fault}, and that is paid for at its cap of {figure(cost)} "
            f"$/{unit}. The value is that of a system which misses the policy, and the cap sets "
            "the policy's price. Raise the cap, or allow what would meet the policy."
        )
        if cost == 0:  # any shortfall is then as good as the least, so its size says nothing
            message = (
                f"The {what} {own} can be missed at no cost, so the value is that of a system "
                "without it. Give its slack a price."
            )
        yield CaseWarning("unmet_policy", str(name), message)


def _unserved_energy(
    readout: Readout, values: pd.DataFrame, demand_mwh: float
) -> list[CaseWarning]:
    hours = _hours(readout)
    unserved = _steps(readout.amount("unserved").sum(["segment", "zone"]))
    short = hours * operation.unserved_steps(unserved, demand_mwh, hours)
    ldes = readout.resources[readout.resources["ldes"]]
    total = overall(values) or 0.0
    power_kw, share = 1000 * readout.capacities["mw"][ldes.index].sum(), 0.0
    if short.any() and total > 0 and power_kw > 0:
        net = _flow(readout, "output", ldes) - _flow(readout, "charge", ldes)
        earned = float(((net * _prices(readout, ldes)) @ short).sum()) / power_kw
        # A plant that can still be built earns just its fixed cost from scarcity. Up to that much,
        # it is that cost which sets the value, whatever price is put on lost load.
        share = earned / total if earned > 1.05 * _firm_usd_per_kw_yr(readout) else 0.0
    return operation.unserved_energy(unserved, demand_mwh, hours, share)


def _firm_usd_per_kw_yr(readout: Readout) -> float:
    """The fixed cost of the cheapest thermal plant of which there could be more; else 0."""
    rows = readout.resources
    room = limits(rows, POWER)[1] > 1.001 * readout.capacities["mw"] + 1e-3
    firm = rows[(rows["kind"] == "thermal") & rows["new_build"] & room]
    costs = firm["invest_usd_per_mw_yr"] + firm["fixed_usd_per_mw_yr"]
    return float(costs.min()) / 1000 if len(firm) else 0.0


def _curtailable(readout: Readout) -> np.ndarray | float:
    """By step, the output of wind, solar and reservoirs."""
    kinds = readout.resources["kind"]
    return sum(
        _steps(flow).sum(axis=0)
        for flow in readout.flows["output"]
        if kinds[flow.indexes["resource"][0]] in ("vre", "hydro")
    )


def _burning_stores(readout: Readout, demand_mwh: float) -> list[CaseWarning]:
    rows = readout.resources[readout.resources["kind"] == "storage"]
    if rows.empty:
        return []
    charge, discharge = _flow(readout, "charge", rows), _flow(readout, "output", rows)
    through = inverter_factor(rows).to_numpy()
    round_trip = (rows["charge_efficiency"] * rows["discharge_efficiency"]).to_numpy() * through**2
    # A store that runs for nothing may as well waste a surplus as see it curtailed. If that paid,
    # it would run at its limit, or move the price; and with nothing to curtail, it has no choice.
    sizes = readout.capacities.loc[rows.index]
    out, into = (sizes[name].to_numpy()[:, None] for name in ("mw", "charge_mw"))
    drawn, added = discharge / through[:, None], charge * through[:, None]
    apart = rows["asymmetric"].to_numpy()[:, None]
    busy = np.where(apart, (drawn > 0.99 * out) | (added > 0.99 * into), drawn + added > 0.99 * out)
    priced = (np.abs(_prices(readout, rows)) > _FREE) & (rows["site"] == "").to_numpy()[:, None]
    costly = (rows["variable_usd_per_mwh"] + rows["charge_usd_per_mwh"] != 0).to_numpy()[:, None]
    wasted = (1 - round_trip) @ np.minimum(charge, discharge)
    names, paid = (
        list(rows["technology"]),
        busy | priced | costly | (_curtailable(readout) < wasted),
    )
    hours = _hours(readout)
    return operation.burning_stores(names, charge, discharge, round_trip, hours, demand_mwh, paid)
