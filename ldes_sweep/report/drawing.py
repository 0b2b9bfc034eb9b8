"""What the figures share: the style, the value curve, and the line that says what was used.

A figure is one journal column wide, so its panels go one above another.
"""

import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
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
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ldes_sweep.report import words
from ldes_sweep.report.cases import MOOT_IN_A_YEAR, RESOLUTION, finest
from ldes_sweep.report.results import Results

#: Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY = "#CC79A7", "#56B4E9", "#F0E442", "#555555"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, "#000000", YELLOW)
MARKERS = "os^vPX<>hp"
WIDTH_IN = 3.5
HOURS = "Hours modelled"
NUMBER = FuncFormatter(lambda value, _: f"{value:,.10g}".replace("-", "−"))
#: The letters that fit across a legend, a title and the provenance.
_LEGEND_LETTERS, _TITLE_LETTERS, _NOTE_LETTERS = 62, 44, 68

STYLE: dict[str, Any] = {
    "font.size": 7.5,
    "axes.titlesize": 8,
    "axes.titlepad": 4,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.2,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.1,
    "legend.labelspacing": 0.3,
    "legend.borderpad": 0.1,
    "hatch.linewidth": 0.6,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a $ is a dollar, in our labels and in users' names
}


@dataclass(frozen=True)
class Drawing:
    """A figure, and the cases that it shows."""

    figure: Figure
    rows: pd.DataFrame
    #: What else the line under it must say.
    note: str = ""


@dataclass(frozen=True)
class Spec:
    """How to draw one figure."""

    #: Gives None where the results do not support it. Its name is the figure's.
    draw: Callable[[Results], Drawing | None]
    title: str
    needs: str


def canvas(
    rows: int = 1, columns: int = 1, height_in: float | None = None, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with its axes row by row. A legend and the provenance add to its height."""
    height_in = height_in or (2.3 if rows == 1 else 0.4 + 1.55 * rows)
    figure = Figure(figsize=(WIDTH_IN, height_in), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).ravel())


def _grow(figure: Figure, lines: int) -> None:
    figure.set_figheight(figure.get_figheight() + 0.125 * lines + 0.05)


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


def title(ax: Axes, text: str, across: int = 1) -> None:
    """A panel's title, wrapped to its width."""
    lines = (textwrap.fill(line[:150], _TITLE_LETTERS // across) for line in text.splitlines())
    ax.set_title("\n".join(lines), loc="left")


def value_label(rows: pd.DataFrame) -> str:
    unit = words.value_unit(rows)
    return f"Marginal value{chr(10) if len(unit) > 10 else ' '}({unit})"


def period_name(hours: float) -> str:
    """A period's length, as a legend gives it."""
    return f"{hours:.0f} h periods"


def one_length(panels: Sequence[pd.DataFrame]) -> list[pd.DataFrame]:
    """Keep the chronological cases, and the periods of the length that has the most to show."""
    reduced = pd.concat(rows[~rows["full"]] for rows in panels)
    if reduced.empty:
        return list(panels)
    shown = pd.concat(
        rows[~rows["full"]].drop_duplicates(
            [name for name in ("level", *RESOLUTION) if name in rows]
        )
        for rows in panels
    )
    counts = shown.groupby("period_hours")["hours"].agg(["size", "max"])
    length = counts.sort_values(["size", "max"]).index[-1]
    return [rows[rows["full"] | (rows["period_hours"] == length)] for rows in panels]


def first_seed(rows: pd.DataFrame) -> pd.DataFrame:
    """The reduced cases of each resolution's lowest seed, in order of hours."""
    return rows[~rows["full"]].sort_values(["hours", "seed"]).drop_duplicates(RESOLUTION)


def curve(ax: Axes, rows: pd.DataFrame, column: str, label: str, **look: Any) -> None:
    """Periods of one length: the first seed as a line, and the ranges over all seeds as bars."""
    line, reduced = first_seed(rows), rows[~rows["full"]]
    if reduced["period_hours"].nunique() > 1:
        raise ValueError("periods of different lengths are not one series")
    ax.plot(line["hours"], line[column], label=label, clip_on=False, **look)
    spread = reduced.groupby("hours")[column].agg(["min", "max", "size"])
    spread = spread[spread["size"] > 1].reset_index()
    if len(spread):
        shade = {"color": look["color"], "alpha": 0.3, "gid": "band", "linewidth": 4}
        ax.vlines(spread["hours"], spread["min"], spread["max"], **shade)


def chronological(rows: pd.DataFrame) -> pd.DataFrame:
    """The finest case of the whole series, if there is one."""
    return finest(rows[rows["full"]]).head(1)


def full_year(ax: Axes, rows: pd.DataFrame, column: str, colour: Any) -> None:
    """The whole series' value as a reference line, if it was solved."""
    for _, row in chronological(rows).iterrows():
        ax.axhline(row[column], color=colour, linestyle=(0, (4, 3)), linewidth=0.8, gid="year")
        ax.update_datalim([(0, row[column])], updatex=False)


def value_axes(axes: Sequence[Axes], label: str, across: str = HOURS) -> None:
    """Label stacked panels of something against hours, and start both axes at zero."""
    for ax in axes:
        ax.xaxis.set_major_formatter(NUMBER)
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        ax.update_datalim([(0, 0)])
        ax.set_ylabel(label)
    for ax in axes:
        ax.autoscale_view()
    lowest = min(ax.dataLim.ymin for ax in axes)
    for ax in axes:
        ax.set_xlim(left=0)
        ax.set_ylim(bottom=0 if lowest > -1e-3 else None)
    axes[-1].set_xlabel(across)


def log_axis(ax: Axes, which: str) -> None:
    """A logarithmic axis with plain numbers, as many as there is room for."""
    getattr(ax, f"set_{which}scale")("log")
    axis = getattr(ax, f"{which}axis")
    low, high = axis.get_view_interval()
    decades = np.log10(high / low)
    steps = (1, 2, 5) if decades < 2 else (1, 3) if decades < 3.2 else (1,)
    axis.set_major_locator(LogLocator(subs=steps, numticks=12))
    axis.set_major_formatter(NUMBER)
    axis.set_minor_formatter(NullFormatter())


def legend(figure: Figure, rows: pd.DataFrame, most_columns: int = 4) -> None:
    """One legend above the panels, with the reference line and the seeds' range if drawn."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    drawn = {artist.get_gid() for ax in figure.axes for artist in ax.get_children()}
    if "year" in drawn:
        whole = words.span(rows.loc[rows["full"], "hours"].max()).removeprefix("the ")
        entries[words.capital(whole)] = Line2D([], [], color=GREY, linestyle="--", linewidth=0.8)
    if "band" in drawn:
        entries["Range over seeds"] = Patch(color=GREY, alpha=0.3, linewidth=0)
    if not entries:
        return
    texts = [textwrap.fill(text[:100], _LEGEND_LETTERS - 8) for text in entries]

    def letters(columns: int) -> int:
        parts = np.array_split([len(text) for text in texts], columns)
        return sum(part.max() + 6 for part in parts)

    fitting = range(1, min(most_columns, len(texts)) + 1)
    columns = max((n for n in fitting if letters(n) <= _LEGEND_LETTERS), default=1)
    figure.legend(entries.values(), texts, loc="outside upper center", ncols=columns)
    _grow(figure, -(-len(texts) // columns) + sum(text.count("\n") for text in texts))


def _span(numbers: pd.Series) -> str:
    low, high = numbers.min(), numbers.max()
    return f"{low:,.0f}" if low == high else f"{low:,.0f}–{high:,.0f}"


def provenance(results: Results, rows: pd.DataFrame) -> str:
    """The system, zones and resolutions that a figure used, and the settings that it held."""
    reduced, whole = rows[~rows["full"]], rows[rows["full"]]
    times = [
        f"{_span(group['hours'] / length)} periods of {length:.0f} h{words.source_span(group)}"
        for length, group in reduced.groupby("period_hours")
    ]
    for (name, uncut), group in whole.groupby([whole["hours"].map(words.span), whole["cut"] == ""]):
        steps = f" in {_span(group['steps'])} {'steps' if uncut else 'segments'}"
        times.append(f"{name}{steps * bool((group['steps'] < group['hours']).any())}")
    zones = ", ".join(f"{count:.0f}" for count in sorted(rows["zones"].unique()))
    parts = [f"{', '.join(rows['system'].unique())}", f"{zones} zone{'s' * (zones != '1')}"]
    parts.append(", ".join(times))
    if (seeds := reduced["seed"].nunique()) > 1:
        parts.append(f"up to {seeds} seeds")
    text = "; ".join(filter(None, parts)) + ". " + _held(results, rows)
    return ("SYNTHETIC DATA. " if rows["synthetic"].any() else "") + text.strip()


def _held(results: Results, rows: pd.DataFrame) -> str:
    """The LDES, the sensitivities shown, and the settings that have other values elsewhere."""
    same = {name: rows[name].iloc[0] for name in results.scenario if rows[name].nunique() == 1}
    points, names = results.points, list(rows["sensitivity"].unique())
    own = points[points["sensitivity"].isin(names)]
    unusual = []
    for name, value in same.items():
        if name in ("system", "portfolio", *words.STORE_SETTINGS):
            continue
        if name == "weather_year":
            unusual += [f"Weather: {words.year_name(same)}"] * bool(value)
        elif name in results.keys and name not in MOOT_IN_A_YEAR and own[name].nunique() > 1:
            unusual.append(f"{words.setting(name, value)} (1 of {own[name].nunique()} solved)")
        elif value not in ("", "0") and results.solved[name].isin([value, ""]).mean() <= 0.5:
            unusual.append(words.setting(name, value))
    if len(names) <= 3 and len(own) < len(points):
        unusual.append(f"Sensitivit{'ies' if names[1:] else 'y'}: {words.listed(names)}")
    store = words.store(rows)
    sentences = [f"LDES: {store}" if store else "", same.get("portfolio"), *unusual]
    sentences = [sentence for sentence in sentences if sentence not in names]
    if " h stored" not in store and " h delivered" not in store:
        sentences.insert(1, words.basis(rows).removesuffix("."))
    return " ".join(f"{sentence}." for sentence in sentences if sentence)


def sign(figure: Figure, text: str) -> None:
    """Write the provenance under the panels."""
    colour = VERMILION if text.startswith("SYNTHETIC") else GREY
    lines = textwrap.wrap(text[:700], _NOTE_LETTERS)
    figure.supxlabel("\n".join(lines), x=0.01, ha="left", fontsize=6.5, color=colour)
    _grow(figure, len(lines))
