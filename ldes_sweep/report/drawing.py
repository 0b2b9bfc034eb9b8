"""What the figures share: the style, the value curve, and the line that says what was used."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ldes_sweep.report.results import RESOLUTION, Results

#: Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY = "#CC79A7", "#56B4E9", "#F0E442", "#555555"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, "#000000", YELLOW)
MARKERS = "os^vPX<>hp"
WIDTH_IN = 7.2
VALUE, HOURS = "LDES value ($/kW-yr)", "Hours modelled"
NUMBER = FuncFormatter(lambda value, _: f"{value:,.10g}".replace("-", "−"))

STYLE: dict[str, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "hatch.linewidth": 0.6,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a $ is a dollar, in our labels and in users' names
}


@dataclass(frozen=True)
class Drawing:
    """A figure, and the cases that it shows."""

    figure: Figure
    rows: pd.DataFrame


def canvas(
    columns: int = 1, rows: int = 1, height_in: float = 3.5, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure as wide as a journal's page, with its axes row by row."""
    figure = Figure(figsize=(WIDTH_IN, height_in), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).ravel())


def colours(count: int, ordered: bool = False) -> list[Any]:
    """Distinct colours, or a ramp for many levels that have an order."""
    if count > len(PALETTE) or (ordered and count > 3):
        return list(colormaps["viridis"](np.linspace(0.88, 0.0, count)))
    return list(PALETTE[:count])


def styles(labels: Sequence[str], ordered: bool = False) -> dict[str, dict[str, Any]]:
    """A colour and a marker for each label, so that neither has to do alone."""
    looks = zip(labels, colours(len(labels), ordered), cycle(MARKERS))
    return {label: {"color": colour, "marker": marker} for label, colour, marker in looks}


def by_number(labels: Iterable[str]) -> list[str]:
    """Distinct labels in order of the first number in each."""

    def first_number(label: str) -> float:
        found = re.search(r"\d[\d,]*\.?\d*", label)
        return float(found.group().replace(",", "")) if found else -np.inf

    return sorted(dict.fromkeys(labels), key=first_number)


def title(ax: Axes, text: str, panels: int = 1) -> None:
    """A panel's title, wrapped to its width."""
    lines = (textwrap.fill(line[:150], 90 // panels) for line in text.splitlines())
    ax.set_title("\n".join(lines), loc="left")


def period_name(hours: float) -> str:
    """A period's length, as a legend gives it."""
    return f"{hours:.0f} h periods"


def first_seed(rows: pd.DataFrame) -> pd.DataFrame:
    """The reduced cases of each resolution's lowest seed, in order of hours."""
    return rows[~rows["full"]].sort_values(["hours", "seed"]).drop_duplicates(RESOLUTION)


def curve(ax: Axes, rows: pd.DataFrame, column: str, label: str, **look: Any) -> None:
    """One seed as a line, the range over all seeds as a band, and the full year as dashes."""
    line, reduced = first_seed(rows), rows[~rows["full"]]
    ax.plot(line["hours"], line[column], label=label, clip_on=False, **look)
    spread = reduced.groupby(RESOLUTION[::-1])[column].agg(["min", "max", "size"])
    spread = spread[spread["size"] > 1].reset_index()
    shade = {"color": look["color"], "alpha": 0.16, "gid": "band"}
    if len(spread) > 1:
        ax.fill_between(spread["hours"], spread["min"], spread["max"], linewidth=0, **shade)
    elif len(spread):
        ax.vlines(spread["hours"], spread["min"], spread["max"], linewidth=6, **shade)
    full_year(ax, rows, column, look["color"])


def full_year(ax: Axes, rows: pd.DataFrame, column: str, colour: Any) -> None:
    """The full year's value as a reference line, if it was solved."""
    for _, row in rows[rows["full"]].head(1).iterrows():
        ax.axhline(row[column], color=colour, linestyle=(0, (4, 3)), linewidth=0.8, gid="year")
        ax.plot(row["hours"], row[column], "D", color=colour, markerfacecolor="white", zorder=3)


def value_axes(axes: Sequence[Axes], label: str = VALUE) -> None:
    """Label panels of value against hours, and start both axes at zero."""
    for ax in axes:
        ax.set_xlabel(HOURS)
        ax.xaxis.set_major_formatter(NUMBER)
        ax.update_datalim([(0, 0)])
    for ax in axes:
        ax.autoscale_view()
    lowest = min(ax.dataLim.ymin for ax in axes)
    for ax in axes:
        ax.set_xlim(left=0)
        ax.set_ylim(bottom=0 if lowest > -1e-3 else None)
    axes[0].set_ylabel(label)


def log_axis(ax: Axes, which: str) -> None:
    """A logarithmic axis with plain numbers at 1, 2 and 5."""
    getattr(ax, f"set_{which}scale")("log")
    axis = getattr(ax, f"{which}axis")
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(NUMBER)
    axis.set_minor_formatter(NullFormatter())


def legend(figure: Figure, most_columns: int = 6) -> None:
    """One legend above the panels, with the reference line and the band where they are drawn."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    drawn = {artist.get_gid() for ax in figure.axes for artist in ax.get_children()}
    if "year" in drawn:
        look: dict[str, Any] = {"marker": "D", "markerfacecolor": "white", "linewidth": 0.8}
        entries["Full year"] = Line2D([], [], color=GREY, linestyle="--", **look)
    if "band" in drawn:
        entries["Range over seeds"] = Patch(color=GREY, alpha=0.2, linewidth=0)
    if entries:
        texts = [textwrap.shorten(text, 90, placeholder="…") for text in entries]
        fit = min(most_columns, max(1, 118 // (max(map(len, texts)) + 7)))
        columns = -(-len(texts) // -(-len(texts) // fit))
        figure.legend(entries.values(), texts, loc="outside upper center", ncols=columns)


def _span(numbers: pd.Series) -> str:
    low, high = numbers.min(), numbers.max()
    return f"{low:.0f}" if low == high else f"{low:.0f}–{high:.0f}"


def provenance(results: Results, rows: pd.DataFrame) -> str:
    """The system, zones and resolutions that a figure used, and the settings that it held."""
    reduced = rows[~rows["full"]]
    times = [
        f"{_span(group['hours'] / length)} periods of {length:.0f} h"
        for length, group in reduced.groupby("period_hours")
    ]
    times += ["the full year"] * bool(rows["full"].any())
    zones = ", ".join(f"{count:.0f}" for count in sorted(rows["zones"].unique()))
    parts = [f"{', '.join(rows['system'].unique())}", f"{zones} zone{'s' * (zones != '1')}"]
    parts.append(", ".join(times))
    if (seeds := reduced["seed"].nunique()) > 1:
        parts.append(f"up to {seeds} seeds (points and lines: the first)")
    text = "; ".join(filter(None, parts)) + ". " + _held(results, rows)
    return ("SYNTHETIC DATA. " if rows["synthetic"].any() else "") + text.strip()


def _held(results: Results, rows: pd.DataFrame) -> str:
    """The LDES, and the settings that are one value here but not clearly the sweep's usual one."""
    same = {name: rows[name].iloc[0] for name in results.scenario if rows[name].nunique() == 1}
    forms = {
        "ldes.power_mw": "{:,.6g} MW",
        "ldes.cost_usd_per_kw_yr": "sized at {:g} $/kW-yr",
        "ldes.duration_h": "{:g} h",
        "ldes.round_trip_efficiency": "{:.0%} round trip",
    }
    ldes = [form.format(float(same[name])) for name, form in forms.items() if same.get(name)]
    unusual = [
        f"{name.removeprefix('cost:')} = {value}"
        for name, value in same.items()
        if value not in ("", "0") and name not in (*forms, "system", "portfolio")
        if (results.solved[name].isin([value, ""])).mean() <= 0.5
    ]
    sentences = [f"LDES: {', '.join(ldes)}" if ldes else "", same.get("portfolio"), *unusual]
    return " ".join(f"{sentence}." for sentence in sentences if sentence)


def sign(figure: Figure, text: str) -> None:
    """Write the provenance under the panels."""
    colour = VERMILION if text.startswith("SYNTHETIC") else GREY
    figure.supxlabel(textwrap.fill(text[:700], 130), x=0.01, ha="left", fontsize=7, color=colour)
