"""The share of the saving that is kept, and the store's level, under each rule of operation."""

import numpy as np
from matplotlib.ticker import NullLocator

from ldes_sweep.report import drawing as d
from ldes_sweep.report import words
from ldes_sweep.report.drawing import Drawing, Spec
from ldes_sweep.report.results import Results
from ldes_sweep.report.topics.operation import PERFECT, RULE, TERMINAL, operated, rows_of

_LOOKS = d.styles(list(TERMINAL))


def foresight(results: Results) -> Drawing | None:
    found = operated(results)
    if found is None or (shares := found.means["share"].drop(PERFECT).dropna()).empty:
        return None
    figure, (ax,) = d.canvas()
    ax.axhline(100, color=d.GREY, linestyle=(0, (4, 3)), linewidth=0.8, label="Perfect foresight")
    for value, own in shares.groupby("terminal_value", sort=False):
        hours = own.index.get_level_values("foresight_h").astype(int)
        ax.plot(hours, 100 * own, label=words.capital(TERMINAL[value]), **_LOOKS[value])
    ticks = sorted({int(hours) for hours, _ in shares.index})
    ax.set(xscale="log", xlim=(ticks[0] / 1.3, ticks[-1] * 1.3), xlabel="Foresight (h)")
    ax.set_xticks(ticks, [f"{hours:,}" for hours in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_ylim(0 if shares.min() > 0 else None, max(100, 100 * shares.max()) + 5)
    ax.set_ylabel("Share of the saving kept (%)")
    ax.yaxis.set_major_formatter(d.NUMBER)
    d.legend(figure, found.cases)
    years = words.count(found.rows["weather_year"].nunique(), "weather year")
    return Drawing(figure, found.cases, f"Run on {years}, with a line for each terminal value.")


def operated_levels(results: Results) -> Drawing | None:
    if (found := operated(results)) is None:
        return None
    rows = rows_of(results, "operation_levels", found.cases["case_id"].iloc[0], "day", "level_mwh")
    if rows.empty:
        return None
    size, unit = (1000, "GWh") if rows["level_mwh"].max() >= 2000 else (1, "MWh")
    lines = {rule: (own["day"], own["level_mwh"] / size) for rule, own in rows.groupby(RULE)}
    windows = sorted({hours for hours, _ in lines if hours != PERFECT[0]}, key=int)
    figure, axes = d.canvas(max(len(windows), 1), sharex=True, sharey=True)
    for ax in axes:
        ax.fill_between(*lines[PERFECT], color="#d5d5d5", linewidth=0, label="Perfect foresight")
    for ax, hours in zip(axes, windows, strict=False):
        d.title(ax, f"{hours} h of foresight")
        for (value, name), dashes in zip(TERMINAL.items(), ("-", "--", ":"), strict=True):
            if (hours, value) in lines:
                colour, label = _LOOKS[value]["color"], words.capital(name)
                ax.plot(*lines[hours, value], dashes, color=colour, linewidth=0.9, label=label)
    d.value_axes(axes, f"LDES level ({unit})", "Day of the year")
    axes[-1].set_xlim(right=np.max(rows["day"]))
    d.legend(figure, found.cases)
    year = words.year_name(rows.iloc[0])
    return Drawing(figure, found.cases, f"Daily levels in {year}, the year that costs most.")


SPECS = {
    27: Spec(
        foresight, "The saving that is kept, by foresight", "LDES that saves, with `operation`"
    ),
    28: Spec(operated_levels, "The store's level in the worst year", "LDES with `operation`"),
}
