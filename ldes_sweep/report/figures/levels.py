"""Panels that set the levels of one thing side by side.

The rows of a panel have their `level`, and the number to be `shown`. Where every level was solved
at several numbers of periods, each is a curve. Otherwise each is a bar, at the finest resolution
that they share.
"""

from collections.abc import Sequence
from textwrap import fill

import pandas as pd
from matplotlib.axes import Axes

from ldes_sweep.report import drawing as d
from ldes_sweep.report import words
from ldes_sweep.report.cases import RESOLUTION, finest
from ldes_sweep.report.drawing import Drawing


def _has_curves(rows: pd.DataFrame) -> bool:
    return bool(rows["hours"].mask(rows["full"]).groupby(rows["level"]).nunique().min() > 1)


def _shared(rows: pd.DataFrame) -> pd.DataFrame | None:
    """One case for each level, all alike in resolution or all near enough to hourly."""
    ranked, levels = finest(rows.reset_index(drop=True)), rows["level"].nunique()
    alike = [part for _, part in ranked.groupby(RESOLUTION, sort=False)]
    fine = ranked[ranked["fine"]]
    for part in [*(part for part in alike if part["fine"].all()), fine, *alike]:
        if part["level"].nunique() == levels:
            return part.drop_duplicates("level")
    return None


def draw_levels(
    panels: Sequence[pd.DataFrame], titles: Sequence[str] = (), ordered: bool = False
) -> Drawing | None:
    """Without `titles`, several panels have their own. One point is no figure."""
    if all(len(rows.drop_duplicates(["level", *RESOLUTION])) < 2 for rows in panels):
        return None
    names = list(dict.fromkeys(name for rows in panels for name in rows["level"]))
    looks = d.styles(d.by_number(names) if ordered else names, ordered)
    if len(looks) <= 3:  # of three sizes, so that curves which coincide all show
        for look, size in zip(looks.values(), (5.2, 3.2, 2.6), strict=False):
            look["markersize"] = size
    curves = d.one_length(panels)
    bars = [part for rows in panels if (part := _shared(rows)) is not None]
    titles = titles or [rows["title"].iloc[0] * (len(panels) > 1) for rows in panels]
    if len(bars) == len(panels) and not all(len(rows) and _has_curves(rows) for rows in curves):
        return _bars(bars, titles, looks) if len(names) > 1 else None
    kept = [(rows, text) for rows, text in zip(curves, titles, strict=True) if len(rows)]
    figure, axes = d.canvas(len(kept), sharey=True, sharex=True)
    used = []
    for ax, (rows, text) in zip(axes, kept, strict=True):
        for name, look in looks.items():
            if len(own := rows[rows["level"] == name]):
                d.curve(ax, own, "shown", name, **look)
                d.full_year(ax, own, "shown", look["color"])
                used += [own[~own["full"]], d.chronological(own)]
        d.title(ax, text)
    drawn = pd.concat(used)
    d.value_axes(axes, d.value_label(drawn))
    d.legend(figure, drawn)
    return Drawing(figure, drawn)


def _bars(panels: list[pd.DataFrame], titles: Sequence[str], looks: dict[str, dict]) -> Drawing:
    labels = {name: fill(name[:60], 20) for name in looks}
    pitch = 0.08 + 0.12 * max(text.count("\n") + 1 for text in labels.values())
    if len({rows["fine"].all() for rows in panels}) > 1:  # which must not pass for comparable
        titles = [
            text if rows["fine"].all() else f"{text}\nOn {words.time_steps(rows.iloc[0])}"
            for rows, text in zip(panels, titles, strict=True)
        ]
    heights = [pitch * len(rows) + 0.15 for rows in panels]
    height = 0.45 + sum(heights) + sum(0.15 * len(text.splitlines()) for text in titles)
    figure, axes = d.canvas(len(panels), 1, height, sharex=True, height_ratios=heights)
    for ax, rows, text in zip(axes, panels, titles, strict=True):
        values = rows.set_index("level")["shown"]
        bars(ax, values[[name for name in looks if name in values]].rename(labels))
        d.title(ax, fill(text, 30) if "\n" not in text else text)
    drawn = pd.concat(panels)
    axes[-1].set_xlabel(d.value_label(drawn).replace("\n", " "))
    return Drawing(figure, drawn)


def bars(ax: Axes, values: pd.Series) -> None:
    """One labelled bar for each entry, from the top."""
    drawn = ax.barh(range(len(values)), values, 0.65, color=d.BLUE)
    ax.bar_label(drawn, [words.amount(value) for value in values], fontsize=7, padding=2)
    ax.set_yticks(range(len(values)), list(values.index))
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(values) - 0.4, -0.6)
    ax.margins(x=0.2)
    ax.grid(False, axis="y")
    ax.xaxis.set_major_formatter(d.NUMBER)
