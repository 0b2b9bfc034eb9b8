"""The figures that need hourly results: linking, prices and the tightest day's dispatch."""

from __future__ import annotations

import re
from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import SymmetricalLogLocator

from ldes_sweep.report import drawing as d
from ldes_sweep.report import words
from ldes_sweep.report.cases import RESOLUTION, unlinked
from ldes_sweep.report.compare import agree, groups
from ldes_sweep.report.drawing import Drawing
from ldes_sweep.report.figures.technologies import LDES, group_colours, group_of
from ldes_sweep.report.results import Results

if TYPE_CHECKING:
    import xarray as xr

POWER = "ldes.power_mw"
_MOST_BARS = 6


def linking_diagram(results: Results) -> Drawing | None:
    rows = results.with_hourly(results.solved)
    rows = rows[~rows["full"] & ~unlinked(rows)]
    for index in (rows["hours"] / rows["period_hours"]).sort_values(kind="stable").index:
        data = results.hourly(rows.at[index, "case_id"])
        if "start_level_mwh" in data and "period_map" in data:
            stores = results.table("stores", "case_id", "technology")
            own = stores.loc[stores["case_id"] == rows.at[index, "case_id"], "technology"]
            valued = data["store_technology"].isin([LDES, *own])
            linked = valued & data["start_level_mwh"][:, 0].notnull()
            size = data["store_capacity_mwh"].where(linked, 0.0)
            if size.max() > 1e-3:
                return _diagram(data.isel(store=int(size.values.argmax())), rows.loc[[index]])
    return None


def _diagram(store: xr.Dataset, row: pd.DataFrame) -> Drawing:
    scale = 100 / float(store["store_capacity_mwh"])
    level, start = (scale * store[name].values for name in ("level_mwh", "start_level_mwh"))
    sequence, own_start = store["period_map"].values, start[store["origin_step"].values]
    level = np.column_stack([own_start, level])
    count, hours = len(level), np.arange(level.shape[1])
    colours = d.colours(count)
    figure, (top, middle, bottom) = d.canvas(3, 1, 4.0, height_ratios=[3, 0.6, 4])
    for period, colour in enumerate(colours):
        top.plot(
            period + 0.06 + 0.88 * hours / hours[-1], level[period] - own_start[period], c=colour
        )
    top.axhline(0, color=d.GREY, linewidth=0.6)
    top.set(xlim=(0, count), ylabel="Change in level\n(% of capacity)")
    uses = np.bincount(sequence, minlength=count)
    shown = range(0, count, -(-count // 8))
    top.set_xticks([p + 0.5 for p in shown], [f"{p + 1}\n× {uses[p]}" for p in shown])
    top.grid(False, axis="x")
    d.title(top, f"The LDES in {store['store_zone'].item()}, in each period")

    days = np.arange(len(sequence)) * hours[-1] / 24
    step_colours = [colours[period] for period in sequence]
    middle.bar(days, 1, hours[-1] / 24, align="edge", color=step_colours, linewidth=0)
    middle.set(yticks=[], ylim=(0, 1))
    middle.spines["left"].set_visible(False)
    middle.sharex(bottom)
    middle.tick_params(labelbottom=False)
    d.title(middle, "The period that stands for each day")

    kept = 1 - float(row.iloc[0].get("ldes.self_discharge_per_h") or 0)
    year = level[sequence] + (start - own_start[sequence])[:, None] * kept**hours
    segments = np.stack([days[:, None] + hours / 24, year], axis=-1)
    bottom.add_collection(LineCollection(list(segments), colors=step_colours, linewidths=1.0))
    bottom.autoscale_view()
    bottom.set(xlim=(0, days[-1] + hours[-1] / 24), xlabel="Day", ylabel="Level (% of capacity)")
    d.title(bottom, "Its level, rebuilt from that sequence")
    return Drawing(figure, row, "× is how often a period recurs.")


def _finest_by_portfolio(results: Results, found: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Of groups at one resolution each, the linked one with the most hours, and its twins."""
    found = sorted(
        found, key=lambda g: (unlinked(g).any(), -g["hours"].iloc[0], -g["steps"].iloc[0])
    )
    if not found:
        return []
    keys = [name for name in (*results.scenario, "zoning", *RESOLUTION) if name != "portfolio"]
    return [group for group in found if agree(group, found[0], [*keys, "seed"])][:3]


def prices_and_displacement(results: Results) -> Drawing | None:
    one_case = [*RESOLUTION, "seed"]
    priced = groups(results, results.with_hourly(results.valued), fixed=one_case)
    priced = _finest_by_portfolio(results, priced)
    pairs = []
    if POWER in results.solved and (results.solved[POWER] == "0").any():
        known = results.capacities.index.unique("case_id")
        rows = results.solved[(results.solved[POWER] != "") & results.solved["case_id"].isin(known)]
        # Twins in segments are cut differently, which moves more capacity than the LDES does.
        for group in groups(results, rows[rows["cut"] == ""], [POWER], one_case, varying=[POWER]):
            group = group.iloc[np.argsort(group[POWER].astype(float))]
            if group[POWER].iloc[0] == "0":
                pairs.append(group.iloc[[1, 0]])
    shown = {rows["case_id"].iloc[0] for rows in priced}
    alike = [pair for pair in pairs if pair["case_id"].iloc[0] in shown]
    pairs = _finest_by_portfolio(results, alike or pairs)
    if not priced and not pairs:
        return None
    used = pd.concat([*priced, *(pair.head(1) for pair in pairs)])
    names = list(used["portfolio"].unique())
    colours = dict(zip(names, d.colours(len(names)), strict=True))
    figure, axes = d.canvas(2, height_in=4.4) if priced and pairs else d.canvas()
    if priced:
        _price_duration(axes[0], results, priced, colours)
    if pairs:
        _displaced(axes[-1], results, pairs, colours)
    d.legend(figure, used)
    return Drawing(figure, used)


def _price_duration(ax: Axes, results: Results, cases: list[pd.DataFrame], colours: dict) -> None:
    """For Texas, as in the paper; in a system without it, for the zone of most demand."""
    for rows in cases:
        data, name = results.hourly(rows["case_id"].iloc[0]), rows["portfolio"].iloc[0]
        zones = data["demand_mw"].sum(["period", "hour"]).to_series()
        texas = [zone for zone in zones.index if re.fullmatch(r"TRE|ERCOT|ERC", str(zone))]
        zone = texas[0] if texas else zones.idxmax()
        prices = data["price_usd_per_mwh"].sel(zone=zone)
        weights = data["weight"].broadcast_like(prices).transpose(*prices.dims).values.ravel()
        order = np.argsort(-prices.values.ravel())
        edges = 100 * np.append(0, np.cumsum(weights[order])) / weights.sum()
        ranked = prices.values.ravel()[order]
        look = {"color": colours[name], "label": name or None, "drawstyle": "steps-post"}
        ax.plot(edges, np.append(ranked, ranked[-1]), **look)
    ax.set_yscale("symlog", linthresh=10, linscale=0.5)
    ax.yaxis.set_major_locator(SymmetricalLogLocator(linthresh=10, base=10, subs=(1,)))
    ax.yaxis.set_major_formatter(d.NUMBER)
    ax.set_ylim(min(-1, 1.2 * ax.dataLim.ymin), max(10, 1.3 * ax.dataLim.ymax))
    price = f"Price ({words.currency(cases[0])}/MWh)"
    ax.set(xlabel="Share of the time (%)", ylabel=price, xlim=(-1, 100))
    d.title(ax, f"Price duration in {zone}")


def _displaced(ax: Axes, results: Results, pairs: list[pd.DataFrame], colours: dict) -> None:
    changes = {}
    for pair in pairs:
        forced, without = (
            results.capacities[case].groupby(lambda key: group_of(key[1])).sum()
            for case in pair["case_id"]
        )
        change = forced.sub(without, fill_value=0) / float(pair[POWER].iloc[0])
        changes[pair["portfolio"].iloc[0]] = change.drop(LDES, errors="ignore")
    table = pd.DataFrame(changes).fillna(0.0)
    size = table.abs().max(axis=1).nlargest(_MOST_BARS)
    table = table.loc[size.index[size >= min(0.005, size.max())]]
    height = 0.8 / len(changes)
    for place, name in enumerate(table):
        at = np.arange(len(table)) + (place + 0.5) * height - 0.4
        bars = ax.barh(at, table[name], height, color=colours[name], label=name or None)
        ax.bar_label(bars, fmt=lambda mw: f"{round(mw, 2) + 0.0:.2f}", fontsize=7, padding=2)
    ax.axvline(0, color=d.GREY, linewidth=0.8)
    ax.set_yticks(range(len(table)), [fill(name[:28], 14) for name in table.index])
    ax.invert_yaxis()
    ax.use_sticky_edges = False
    ax.margins(x=0.22)
    ax.grid(False, axis="y")
    ax.set_xlabel("Capacity change (MW per MW of LDES)")
    d.title(ax, "Against a twin with no LDES")


def peak_day(results: Results) -> Drawing | None:
    rows, switch = results.with_hourly(results.solved), "virtual_discharge"
    found = groups(results, rows, [switch], [*RESOLUTION, "seed"]) if switch in rows else []
    # Where the model sizes the LDES there is enough of it to see.
    for pair in sorted((g for g in found if len(g) == 2), key=lambda g: not g["sized"].any()):
        pair = pair.sort_values(switch)
        cases = [results.hourly(case) for case in pair["case_id"]]
        if all("reserve_price_usd_per_mwh" in data for data in cases):
            return _dispatch(cases, pair)
    return None


def _tightest_day(cases: list[xr.Dataset]) -> tuple[str, list[xr.Dataset]]:
    """The day of the highest reserve price, in the largest zone that is a reserve region too."""
    demand = cases[0]["demand_mw"].sum(["period", "hour"]).to_series()
    both = demand[demand.index.isin(cases[0].indexes["reserve"])]
    place = both.idxmax() if len(both) else "All zones"
    if len(both):
        cases = [data.sel(zone=[place], reserve=[place]) for data in cases]
    prices = [data["reserve_price_usd_per_mwh"].max("reserve") for data in cases]
    total = sum(price.transpose("period", "hour").values for price in prices)
    period, hour = np.unravel_index(np.argmax(total), np.shape(total))
    day = {"period": period, "hour": slice(hour // 24 * 24, hour // 24 * 24 + 24)}
    return place, [
        data[["dispatch_mw", "virtual_mw", "demand_mw", "net_import_mw", "unserved_mw"]]
        .sum("zone")
        .assign(price=price)
        .isel(day)
        for data, price in zip(cases, prices, strict=True)
    ]


def _dispatch(cases: list[xr.Dataset], pair: pd.DataFrame) -> Drawing:
    place, days = _tightest_day(cases)
    peak_mw = float(days[0]["demand_mw"].max())
    unit, per = ("GW", 1000.0) if peak_mw >= 5000 else ("MW", 1.0)
    tables = [
        day["dispatch_mw"].to_series().unstack("hour").groupby(group_of).sum().T for day in days
    ]
    for table, day in zip(tables, days, strict=True):
        table["Net imports"], table["Unserved"] = day["net_import_mw"], day["unserved_mw"]
    seen = pd.concat(tables).abs().max()
    colours = group_colours(seen.index[seen > 1e-3 * peak_mw])
    figure, axes = d.canvas(2, 2, 3.3, sharex=True, sharey="row", height_ratios=[3, 1])
    for top, bottom, table, day, word in zip(
        axes[:2], axes[2:], tables, days, ("Without", "With"), strict=True
    ):
        hours = np.arange(len(table)) + 0.5
        above, below = np.zeros((2, len(table)))
        for name, colour in colours.items():
            flow = table[name].to_numpy() / per if name in table else 0 * hours
            top.bar(hours, flow, 1, np.where(flow < 0, below, above), color=colour, label=name)
            above, below = above + flow.clip(min=0), below + flow.clip(max=0)
        virtual = day["virtual_mw"].sum("technology").values.clip(min=0) / per
        top.bar(
            hours, virtual, 1, above, fill=False, hatch="//////", lw=0, label="Virtual discharge"
        )
        edges = np.arange(len(table) + 1)
        top.stairs(day["demand_mw"] / per, edges, baseline=None, color="black", label="Demand")
        top.use_sticky_edges = False
        bottom.stairs(day["price"], edges, color=d.GREY, fill=True)
        bottom.set(xlabel="Hour of the day", xlim=(0, len(table)), xticks=edges[:-1:6])
        d.title(top, f"{word} virtual\ndischarge", 2)
    axes[0].set_ylabel(f"Net output ({unit})")
    axes[2].set_ylabel(f"Reserve price\n({words.currency(pair)}/MWh)")
    axes[2].yaxis.set_major_formatter(d.NUMBER)
    d.legend(figure, pair)
    return Drawing(figure, pair, f"Shown: {place}.")
