"""The warnings that a certified solution gives."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.grid.presets import PRESETS
from ldes_sweep.valuation.solution import HOURLY, steps, table
from ldes_sweep.valuation.value import BUILT_SHARE, Values, full_power_hours, overall
from ldes_sweep.valuation.warnings.warning import CaseWarning, figure

#: Below this share of demand, a flow is the solver's tolerance.
NOISE = 1e-6
#: The share of its output that a technology may charge back in the same hours, unremarked.
_OVERLAP = 0.02
#: The share of demand that may go unserved, and of the value that may come of it, unremarked.
_UNSERVED, _SCARCITY = 1e-3, 0.25
#: The share of its capacity by which a store's level may leave its limits, unremarked.
_BREACH = 1e-3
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


def of_solution(solution: xr.Dataset, values: Values) -> list[CaseWarning]:
    hours = steps(solution, "weight_h")
    demand_mwh = float(np.abs(steps(solution, "demand_mw") @ hours).sum())
    return [
        *_unmet_policies(solution, hours, demand_mwh),
        *_unserved_energy(solution, hours, demand_mwh, overall(values.table) or 0.0),
        *_burning_stores(solution, hours, demand_mwh),
        *_level_outside_limits(solution),
        *_overworked(solution, values),
    ]


def not_built(solution: xr.Dataset, values: Values) -> list[CaseWarning]:
    return [
        CaseWarning(
            "not_built",
            name,
            f"The store that `ldes.existing` names has no capacity in the region {name}, so it has "
            "no value there, and `all` leaves the region out. Hold some in with an edit that sets "
            f"`{solution.attrs['least_power']}`, or read the first kW's value from `surface`.",
        )
        for name in sorted(set(solution.indexes["region"]) - set(values.amounts.index))
    ]


def _prices(solution: xr.Dataset, zones: pd.Series) -> np.ndarray:
    """On (entry, step); 0 for what is no zone."""
    prices = pd.DataFrame(steps(solution, "price_usd_per_mwh"), solution.indexes["zone"])
    return np.nan_to_num(prices.reindex(zones).to_numpy())


def _unmet_policies(
    solution: xr.Dataset, hours: np.ndarray, demand_mwh: float
) -> Iterator[CaseWarning]:
    policies = table(solution, "policy")
    if "slack_usd" not in policies:  # then the shortfall is all that there is to go by
        for own, tonnes in policies["shortfall"][
            policies["shortfall"] > NOISE * demand_mwh
        ].items():
            message = (
                f"The CO2 cap {own} is exceeded by {figure(tonnes)} t a year, which are "
                "paid for. The value is that under a CO2 price, and not under the cap."
            )
            yield CaseWarning("unmet_policy", own, message)
        return
    for name, row in policies[np.isfinite(policies["slack_usd"])].iterrows():
        family, own, cost = row["family"], row["name"], row["slack_usd"]
        what, words, unit = _POLICIES[family]
        short, price = np.array([row["shortfall"]]), row["price_usd"]
        if hourly := family in HOURLY:
            short = steps(solution, f"{family}_shortfall_mw", [own])[0]
            price = steps(solution, f"{family}_price_usd_per_mwh", [own])[0]
        scale = demand_mwh / hours.sum() if hourly or unit == "MW-yr" else demand_mwh / 100
        scale = min(scale, 10 * abs(row["limit"]) or scale)
        # Either the slack is unused, or the policy's price is the slack's. An interior point leaves
        # neither exact, so the one that is nearer to holding is taken to hold.
        below_cap = abs(1 - price / cost) if cost else 0.0
        used = (short / scale > 10 * NOISE) & (short / scale > below_cap)
        if not used.any():
            continue
        fault = words.format(figure(float(short[used].max())))
        if hourly:
            fault += f", in {figure(hours[used].sum())} hours a year"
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
    solution: xr.Dataset, hours: np.ndarray, demand_mwh: float, value: float
) -> list[CaseWarning]:
    unserved = steps(solution, "unserved_mw").sum(axis=0)
    short = hours * (unserved > 10 * NOISE * demand_mwh / hours.sum())
    if not short.any():
        return []
    parts = table(solution, "valued")
    earned = (steps(solution, "dispatch_mw", parts.index) * _prices(solution, parts["zone"])).sum(0)
    whole, least = earned @ hours, -np.inf
    if (firm := solution.attrs.get("firm_usd_per_kw_yr")) is not None:
        # A plant that can still be built earns just its fixed cost from scarcity. Up to that much,
        # it is that cost which sets the value, whatever price is put on lost load.
        power_kw = 1000 * parts["capacity_mw"].sum()
        whole, least = value * power_kw, 1.05 * firm * power_kw
    share = earned @ short / whole if whole > 0 and earned @ short > least else 0.0
    energy = float(unserved @ short)
    if energy <= _UNSERVED * demand_mwh and share < _SCARCITY:
        return []
    effect = (
        f"The LDES earns {min(share, 1):.0%} of its value in those hours, so the value "
        "follows the price put on lost load"
        if share >= _SCARCITY
        else "Prices in those hours are the price put on lost load, so the value is that of a "
        "system which fails"
    )
    message = (
        f"{figure(energy)} MWh a year ({figure(100 * energy / demand_mwh)}% of demand) go "
        f"unserved, in {figure(short.sum())} hours. {effect}. Check that price, and that "
        "firm capacity can be built."
    )
    return [CaseWarning("unserved_energy", "demand", message)]


def _burning_stores(
    solution: xr.Dataset, hours: np.ndarray, demand_mwh: float
) -> list[CaseWarning]:
    """Stores with one label are reported together."""
    rows = table(solution, "store").dropna(subset="round_trip")
    charge, discharge = (
        steps(solution, name, rows.index) for name in ("charge_mw", "discharge_mw")
    )
    both, trip = np.minimum(charge, discharge), rows["round_trip"].clip(lower=1e-9).to_numpy()
    # A store that runs for nothing may as well waste a surplus as see it curtailed. If that paid,
    # it would run at its limit, or move the price; and with nothing to curtail, it has no choice.
    paid = np.abs(_prices(solution, rows["price_zone"])) > _FREE
    paid |= steps(solution, "curtailable_mw") < (1 - trip) @ both
    if "cycling_costs" in solution:
        paid |= steps(solution, "cycling_costs", rows.index)
    overlap = (both.clip(min=0) * paid) @ hours
    sums = {"overlap": overlap, "lost": overlap * (1 / trip - 1), "out": discharge @ hours}
    found = pd.DataFrame(sums, rows["label"]).groupby(level=0, sort=False).sum()
    found = found[
        (found["lost"] > NOISE * demand_mwh) & (found["overlap"] > _OVERLAP * found["out"])
    ]
    return [
        CaseWarning(
            "burning_store",
            str(name),
            f"{name} loses {figure(row['lost'])} MWh a year by charging and discharging in the "
            f"same hours ({row['overlap'] / row['out']:.0%} of its output). The model is paid to "
            "waste energy, and part of the LDES's value may be for the same. Look for output "
            "that cannot be curtailed, or a policy that rewards losses, such as a CO2 rate cap "
            "that counts them as demand.",
        )
        for name, row in found.sort_values("lost", ascending=False).iterrows()
    ]


def _overworked(solution: xr.Dataset, values: Values) -> Iterator[CaseWarning]:
    """A preset imposes no limit on full-power hours, so say when a store reaches its source's."""
    rows, parts = table(solution, "resource"), table(solution, "valued")
    others = rows[rows["capacity_mw"] > BUILT_SHARE * solution["peak_mw"].item()]
    others = others.drop(parts.index, errors="ignore")
    hours = full_power_hours(parts, values.by_store.index)
    hours = hours.combine_first(others["generation_mwh"] / others["capacity_mw"])
    most = hours.groupby(rows["technology"]).max()
    for name, store in solution.attrs["added"].items():
        band = store.preset and PRESETS[store.preset].full_power_h_per_yr
        if band and store.max_full_power_h_per_yr is None and round(most.get(name, 0)) >= band[0]:
            key = "ldes" if name in set(parts["technology"]) else f"ldes.competitors.{name}"
            message = (
                f"{name} gives up to {most[name]:,.0f} full-power hours a year, and the source of "
                f"the preset {store.preset} allows {band[0]:,} to {band[1]:,}. The model sets no "
                f"limit, so it may overrate that store. Set `{key}.max_full_power_h_per_yr`."
            )
            yield CaseWarning("full_power_hours", name, message)


def _level_outside_limits(solution: xr.Dataset) -> list[CaseWarning]:
    store, share = (
        solution.attrs.get(f"soc_violation_{name}", 0) for name in ("resource", "share")
    )
    message = (
        f"Over the year, the level of {store} leaves its limits by up to {share:.1%} of its "
        "capacity. The model uses energy or room that the store does not have, so the value may be "
        "off. `linking: bounded` prevents this."
    )
    return [CaseWarning("level_outside_limits", store, message)] if share > _BREACH else []
