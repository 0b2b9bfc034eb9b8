"""The marginal value of every duration and efficiency, with the presets marked."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ldes_sweep.report import drawing as d
from ldes_sweep.report import words
from ldes_sweep.report.drawing import Drawing
from ldes_sweep.report.results import Results
from ldes_sweep.report.surface import Surface, main_surface


def value_surface(results: Results) -> Drawing | None:
    if (surface := main_surface(results)) is None or surface.values.size < 2:
        return None
    rows, values, presets = surface.rows, surface.values, surface.presets()
    case, money = rows.iloc[0], words.currency(rows)
    figure, (ax,) = d.canvas(height_in=2.7)
    if min(values.shape) > 1 and np.ptp(values.to_numpy()) > 0.01:
        _contours(ax, surface)
    else:
        _cells(ax, values)
    for preset, marker in zip(presets.itertuples(), "o^sDv*P", strict=False):
        label = f"{preset.title}: beyond the surface"
        if pd.notna(preset.value):
            label = f"{preset.title}: {words.amount(preset.value, 0)}"
            label += f"; breaks even at {preset.per_kw:,.0f} {money}/kW" * bool(preset.per_kw > 0)
        look: dict[str, Any] = {
            "color": d.ORANGE if pd.notna(preset.value) else "white",
            "mec": "black",
            "ms": 5.5,
        }
        place = preset.hours, 100 * preset.efficiency
        ax.plot(*place, marker, label=label, mew=0.6, clip_on=False, zorder=5, **look)
    d.log_axis(ax, "x")
    ax.grid(False)
    ax.set(xlabel=f"Duration (h {case['ldes.duration_basis']})", ylabel="Round-trip efficiency (%)")
    d.title(ax, f"Marginal value ({words.value_unit(rows)})")
    d.legend(figure, rows, 1)
    terms = words.finance(case, "this stage's value for the whole life")
    note = (
        "Each region's best zone, at that case's prices. Presets are interpolated; break-even is "
        f"at {terms}."
    )
    return Drawing(figure, rows, note)


def _contours(ax: Axes, surface: Surface) -> None:
    """On a fine mesh, so that the lines agree with the presets' values."""
    known = surface.values
    hours = np.geomspace(known.columns[0], known.columns[-1], 60)
    shares = np.linspace(known.index[0], known.index[-1], 30)
    along = np.array([np.interp(np.log(hours), np.log(known.columns), row) for row in known.values])
    values = np.array([np.interp(shares, known.index, column) for column in along.T]).T
    levels = MaxNLocator(8, steps=[1, 2, 2.5, 5, 10]).tick_values(values.min(), values.max())
    palest: dict[str, Any] = {
        "vmin": levels[0],
        "vmax": levels[-1] + 0.6 * (levels[-1] - levels[0]),
    }
    ax.set_xscale("log")
    ax.contourf(hours, 100 * shares, values, levels, cmap="Blues", **palest)
    lines = ax.contour(hours, 100 * shares, values, levels, colors="#1c1c1c", linewidths=0.4)
    ax.clabel(lines, fmt=lambda value: f"{value:,.10g}", fontsize=7, inline_spacing=2)


def _cells(ax: Axes, values: pd.DataFrame) -> None:
    """Too few technologies for contours, so each is a number at its place."""
    for (efficiency, hours), value in values.stack().items():
        ax.plot(hours, 100 * efficiency, ".", color=d.BLUE)
        above: dict[str, Any] = {
            "xytext": (0, 3),
            "textcoords": "offset points",
            "ha": "center",
            "fontsize": 7,
        }
        ax.annotate(words.amount(value, 0), (hours, 100 * efficiency), **above)
    ax.margins(0.12)
