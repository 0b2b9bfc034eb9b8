"""Value against temporal resolution, for the sweep's main scenarios."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ldes_sweep.report import drawing as d
from ldes_sweep.report import words
from ldes_sweep.report.cases import RESOLUTION, SCARCITY, records, split, unlinked
from ldes_sweep.report.compare import comparisons, drawable, like_for_like, main_scenarios
from ldes_sweep.report.drawing import Drawing
from ldes_sweep.report.errors import errors_of, reference
from ldes_sweep.report.figures.levels import draw_levels
from ldes_sweep.report.results import Results

STEPS = "Time steps solved"
_SEGMENTS: dict[str, Any] = {"color": "#000000", "marker": "D"}
_LINKING_COLOURS = {"Linked": d.BLUE, "Unlinked": d.ORANGE, "Nothing linked": d.GREEN}
#: Per cent. A logarithmic axis shows smaller errors as this.
_LEAST_ERROR = 0.1


def _lengths(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return [(d.period_name(h), part) for h, part in rows[~rows["full"]].groupby("period_hours")]


def _length_styles(scenarios: list[pd.DataFrame]) -> dict[str, dict]:
    return d.styles(d.by_number(name for rows in scenarios for name, _ in _lengths(rows)))


def _segments(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["cut"] != ""].sort_values("steps")


def _as_levels(rows: pd.DataFrame, columns: dict[str, pd.Series]) -> pd.DataFrame:
    return pd.concat(rows.assign(level=name, shown=v.fillna(0.0)) for name, v in columns.items())


def temporal_resolution(results: Results) -> Drawing | None:
    names = {f"{words.part_name(p).capitalize()} value": p for p in ("total", *results.shown_parts)}
    names = {words.part_label(p) if p == SCARCITY else name: p for name, p in names.items()}
    panels = []
    for rows in main_scenarios(results):
        shown = {name: rows[part] for name, part in names.items() if rows[part].notna().any()}
        # A lone part only repeats the total.
        lone = {"Total value": rows["total"]} if len(shown) == 2 else {}
        panels.append(_as_levels(rows, lone or shown))
    return draw_levels(panels)


def regions(results: Results) -> Drawing | None:
    panels = []
    for rows in main_scenarios(results):
        ids = rows["case_ids"].explode()
        values = results.regions.reindex(ids).set_axis(ids.index).dropna(axis=1)
        if values.shape[1] > 1:
            means = values.groupby(level=0).mean()
            panels.append(_as_levels(rows, {str(k).lstrip("_"): v for k, v in means.items()}))
    return draw_levels(panels)


def _finish(figure: Figure, scenarios: list[pd.DataFrame], across: str = d.HOURS) -> Drawing:
    for ax, rows in zip(figure.axes, scenarios, strict=True):
        d.full_year(ax, rows, "total", d.GREY)
        d.title(ax, rows["title"].iloc[0])
    drawn = pd.concat(scenarios)
    d.value_axes(figure.axes, d.value_label(drawn), across)
    d.legend(figure, drawn)
    return Drawing(figure, drawn)


def period_length(results: Results) -> Drawing | None:
    scenarios = [
        rows
        for rows in main_scenarios(results)
        if len(_lengths(rows)) + (len(_segments(rows)) > 1) > 1
    ]
    if not scenarios:
        return None
    looks, across = _length_styles(scenarios), d.HOURS
    figure, axes = d.canvas(len(scenarios), sharey=True, sharex=True)
    for ax, rows in zip(axes, scenarios, strict=True):
        for name, part in _lengths(rows):
            d.curve(ax, d.first_seed(part), "total", name, **looks[name])
        if len(cut := _segments(rows)):
            ax.plot(cut["steps"], cut["total"], label="Segments", **_SEGMENTS)
            across = STEPS
    firsts = [pd.concat([d.first_seed(rows), rows[rows["full"]]]) for rows in scenarios]
    return _finish(figure, firsts, across)


def _linking_comparisons(results: Results) -> list[pd.DataFrame]:
    rows = drawable(results)
    if (rows["linking"] == "paper").any():
        rows = rows[(rows["linking"] != "bounded") | unlinked(rows)]
    found = comparisons(results, ["linking", "ldes.linked"], rows)
    named = [
        rows.assign(
            level=np.select(
                [rows["linking"] == "none", unlinked(rows)],
                ["Nothing linked", "Unlinked"],
                "Linked",
            )
        )
        for rows in found
    ]
    return [rows for rows in named if rows.loc[~rows["full"], "level"].nunique() > 1]


def linking(results: Results) -> Drawing | None:
    scenarios = [like_for_like(rows, ["level"]) for rows in _linking_comparisons(results)]
    if not scenarios:
        return None
    reduced = pd.concat(scenarios).query("not full").drop_duplicates(RESOLUTION)
    if len(reduced) == 1:
        return draw_levels([rows[~rows["full"]].assign(shown=rows["total"]) for rows in scenarios])
    lengths = reduced["period_hours"].value_counts().index[:2]
    scenarios = [rows[rows["full"] | rows["period_hours"].isin(lengths)] for rows in scenarios]
    markers = {name: look["marker"] for name, look in _length_styles(scenarios).items()}
    figure, axes = d.canvas(len(scenarios), sharey=True, sharex=True)
    for ax, rows in zip(axes, scenarios, strict=True):
        for level, colour in _LINKING_COLOURS.items():
            for name, part in _lengths(rows[rows["level"] == level]):
                d.curve(ax, d.first_seed(part), "total", "_", color=colour, marker=markers[name])
            if (rows["level"] == level).any():
                ax.plot([], [], color=colour, label=level)
    for name, marker in markers.items():
        axes[-1].plot([], [], marker, color=d.GREY, label=name)
    firsts = [rows[~rows["full"] & (rows["seed"] == rows["seed"].min())] for rows in scenarios]
    pairs = zip(firsts, map(d.chronological, scenarios), strict=True)
    return _finish(figure, [pd.concat(pair) for pair in pairs])


def solve_time(results: Results) -> Drawing | None:
    found = _linking_comparisons(results) or [
        rows.assign(level=np.where(unlinked(rows), "Unlinked", "Linked"))
        for rows in main_scenarios(results)
    ]
    rows = found[0][found[0]["solve_seconds"] > 0] if found else None
    if rows is None or rows["steps"].nunique() < 2:
        return None
    # Times compare only on one solver and one number of threads.
    rows = max((part for _, part in rows.groupby(["solver", "threads"], dropna=False)), key=len)
    (rows,) = d.one_length([rows])
    figure, (ax,) = d.canvas()
    series = {level: d.first_seed(rows[rows["level"] == level]) for level in _LINKING_COLOURS}
    series["Segments"] = _segments(rows).drop_duplicates("cut")
    for (label, own), marker in zip(series.items(), "os^D", strict=True):
        steps, seconds, colour = (
            own["steps"],
            own["solve_seconds"],
            _LINKING_COLOURS.get(label, "k"),
        )
        if steps.nunique() > 2:
            power, offset = np.polyfit(np.log(steps), np.log(seconds), 1)
            ax.plot(steps, np.exp(offset) * steps**power, color=colour, linewidth=0.8)
            label += f": fitted exponent {power:.2f}"
        if len(own):
            ax.plot(steps, seconds, marker, color=colour, label=label)
    whole = rows[rows["full"] & (rows["cut"] == "")].head(1)
    d.full_year(ax, whole, "solve_seconds", d.GREY)
    d.log_axis(ax, "x")
    d.log_axis(ax, "y")
    ax.set(xlabel=STEPS if len(series["Segments"]) else d.HOURS, ylabel="Solve time (s)")
    solver, threads = rows[["solver", "threads"]].iloc[0]
    d.legend(figure, whole)
    note = f"Solver: {solver}" + (f", on {words.count(threads, 'thread')}." if threads > 0 else ".")
    return Drawing(figure, pd.concat([whole, *series.values()]), note)


def seeds(results: Results) -> Drawing | None:
    repeated = (rows[rows.duplicated(RESOLUTION, keep=False)] for rows in main_scenarios(results))
    scenarios = [rows for rows in repeated if len(rows)]
    if not scenarios:
        return None
    if all(len(rows.drop_duplicates(RESOLUTION)) == 1 for rows in scenarios):
        label = "Seed {:.0f}".format
        panels = [
            rows.assign(level=rows["seed"].map(label), shown=rows["total"]) for rows in scenarios
        ]
        return draw_levels(panels, ordered=True)
    looks = _length_styles(scenarios)
    figure, axes = d.canvas(len(scenarios), sharex=True, sharey=True)
    for ax, rows in zip(axes, scenarios, strict=True):
        for name, part in _lengths(rows):
            values = part.groupby("hours")["total"]
            spread = 100 * (values.max() - values.min()) / values.mean().abs()
            ax.plot(spread, label=name, clip_on=False, **looks[name])
        d.title(ax, rows["title"].iloc[0])
    d.value_axes(axes, "Range of the value over\nseeds (% of its mean)")
    d.legend(figure, drawn := pd.concat(scenarios))
    return Drawing(figure, drawn)


def segments(results: Results) -> Drawing | None:
    """Each method's error, against the steps that it solves and against the time that it takes."""
    valued = drawable(results)
    cases = records(valued.assign(row=valued.index)) if valued["cut"].any() else []
    found = [
        (own, best, errors_of(own))
        for own in split(cases, results.keys)
        if (best := reference(own)) is not None and best["total"] != 0
        if any(case["cut"] for case in own if case is not best) and len(errors_of(own)) > 1
    ]
    if not found:
        return None
    own, best, found_errors = max(
        found,
        key=lambda f: (
            not any(map(unlinked, f[0])),
            len({e["method"] for e in f[2]}),
            len(f[2]),
            f[1]["like_answer"],
        ),
    )
    rows, errors = valued.loc[[case["row"] for case in own]], pd.DataFrame(found_errors)
    errors["error"] = (100 * errors["worst_error_share"].abs()).clip(lower=_LEAST_ERROR)
    looks, auto = _length_styles([rows]), errors["cut"].str.startswith("auto")
    series = [(name, part, looks[name]) for name, part in _lengths(errors)]
    series.append(("Segments", errors[errors["full"] & ~auto], _SEGMENTS))
    series.append(("Segments, auto", errors[auto], _SEGMENTS | {"markerfacecolor": "white"}))
    figure, (by_steps, by_time) = d.canvas(2, height_in=3.9, sharey=True)
    for name, part, look in (each for each in series if len(each[1])):
        by_steps.plot(part["steps"], part["error"], label=name, **look)
        by_time.plot(part["solve_seconds"], part["error"], linestyle="none", **look)
    by_time.axvline(best["solve_seconds"], color=d.GREY, linestyle="--", linewidth=0.8, gid="year")
    for ax, across in ((by_steps, STEPS), (by_time, "Solve time (s)")):
        _error_axes(ax, across)
    d.legend(figure, rows)
    note = (
        f"Errors are against {words.time_steps(best)}, on the worst seed; any below "
        f"{_LEAST_ERROR}% is drawn there."
    )
    return Drawing(figure, rows, note)


def _error_axes(ax: Axes, across: str) -> None:
    d.log_axis(ax, "x")
    d.log_axis(ax, "y")
    ax.set(xlabel=across, ylabel="Error in the value (%)")
