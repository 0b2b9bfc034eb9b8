"""Value against temporal resolution, with one curve for each level of one setting."""

from collections.abc import Callable, Sequence
from operator import itemgetter
from textwrap import fill

import pandas as pd
from matplotlib.axes import Axes

from ldes_sweep.report import drawing as d
from ldes_sweep.report.compare import comparisons, like_for_like
from ldes_sweep.report.drawing import Drawing
from ldes_sweep.report.results import RESOLUTION, Results, unlinked

Label = Callable[[pd.Series], str]
_MOST_COST_PANELS = 6
_CO2 = ["co2.cap_mt", "co2.slack_usd_per_t", "co2.price_usd_per_t"]


def _levelled(found: list[pd.DataFrame], label: Label) -> list[pd.DataFrame]:
    return [like_for_like(g.assign(level=g.apply(label, axis=1)), ["level"]) for g in found]


def _draw_levels(axes: Sequence[Axes], panels: list[pd.DataFrame], ordered: bool) -> None:
    names = list(dict.fromkeys(name for rows in panels for name in rows["level"]))
    looks = d.styles(d.by_number(names) if ordered else names, ordered)
    # With one resolution there is no curve to draw, so the levels go along the axis.
    one_resolution = len(pd.concat(panels).drop_duplicates(RESOLUTION)) == 1
    for ax, rows in zip(axes, panels, strict=True):
        for place, (name, look) in enumerate(looks.items()):
            own = rows[rows["level"] == name]
            if len(own) and one_resolution:
                ax.plot([place] * len(own), own["total"], linestyle="none", label=name, **look)
            elif len(own):
                d.curve(ax, own, "total", name, **look)
    d.value_axes(axes)
    for ax in axes if one_resolution else ():
        ax.set(xlabel="", xlim=(-0.5, len(looks) - 0.5))
        ax.set_xticks(
            range(len(looks)), [fill(name, 90 // len(axes) // len(looks) + 4) for name in looks]
        )


def _figure(found: list[pd.DataFrame], label: Label, ordered: bool = False) -> Drawing | None:
    if not found:
        return None
    panels = _levelled(found, label)
    figure, axes = d.canvas(len(panels), sharey=True, sharex=True)
    _draw_levels(axes, panels, ordered)
    for ax, rows in zip(axes, panels, strict=True):
        if len(panels) > 1:
            d.title(ax, f"{rows['portfolio'].iloc[0]}", len(panels))
    d.legend(figure)
    return Drawing(figure, pd.concat(panels))


def _numeric(results: Results, name: str, form: Callable[[float], str]) -> Drawing | None:
    return _figure(comparisons(results, [name]), lambda row: form(float(row[name])), ordered=True)


def _switch(results: Results, name: str, words: str) -> Drawing | None:
    def label(row: pd.Series) -> str:
        return f"{'With' if row[name] == 'true' else 'Without'} {words}"

    return _figure(comparisons(results, [name]), label)


def spatial_resolution(results: Results) -> Drawing | None:
    found = comparisons(results, ["zoning"], along=["bins"])
    return _figure(found, lambda row: row["zoning"], ordered=True)


def duration(results: Results) -> Drawing | None:
    return _numeric(results, "ldes.duration_h", lambda hours: f"{hours:g} h")


def amount(results: Results) -> Drawing | None:
    return _numeric(results, "ldes.power_mw", lambda mw: f"{mw / 1000:g} GW")


def efficiency(results: Results) -> Drawing | None:
    return _numeric(results, "ldes.round_trip_efficiency", lambda rte: f"{100 * rte:g}% round trip")


def virtual_discharge(results: Results) -> Drawing | None:
    return _switch(results, "virtual_discharge", "virtual discharge")


def commitment(results: Results) -> Drawing | None:
    return _switch(results, "commitment", "unit commitment")


def firm_options(results: Results) -> Drawing | None:
    return _figure(comparisons(results, ["portfolio"], most=1), lambda row: row["portfolio"])


def colocation(results: Results) -> Drawing | None:
    words = {"none": "No sites", "standalone": "Stand-alone LDES", "shared": "Co-location allowed"}
    along = [name for name in results.scenario if name.startswith("colocation.")]
    found = comparisons(results, ["colocation.mode"], along=along)
    return _figure(found, lambda row: words[row["colocation.mode"]])


def co2_policy(results: Results) -> Drawing | None:
    found = comparisons(results, _CO2, along=["portfolio"])
    mixed = any(rows["portfolio"].nunique() > 1 for rows in found)
    clean = not any(
        rows.loc[rows.apply(_co2_words, axis=1) == "", "emissions_t"].max() > 1 for rows in found
    )

    def label(row: pd.Series) -> str:
        words = _co2_words(row)
        if not words and clean:
            return "Zero emissions"
        return (words or "No CO₂ price") + (f". {row['portfolio']}" if mixed else "")

    return _figure(found, label, ordered=True)


def _co2_words(row: pd.Series) -> str:
    cap, slack, price = (row.get(name, "") for name in _CO2)
    words = [
        f"{price} $/t CO₂" if price not in ("", "0") else "",
        {"": "the system's own caps", "none": ""}.get(cap, f"cap of {cap} Mt"),
        f"slack at {slack} $/t" if slack else "",
    ]
    text = ", ".join(filter(None, words))
    return text[:1].upper() + text[1:]


def firm_costs(results: Results) -> Drawing | None:
    costs = [name for name in results.scenario if name.startswith("cost:")]
    panels, titles = [], []
    for name in costs:
        for rows in _levelled(comparisons(results, [name], most=1), itemgetter(name)):
            panels.append(rows)
            titles.append(name.removeprefix("cost:"))
    if not panels:
        return None
    panels = panels[:_MOST_COST_PANELS]
    columns = len(panels) if len(panels) <= 3 else -(-len(panels) // 2)
    lines = -(-len(panels) // columns)
    figure, axes = d.canvas(columns, lines, 1.0 + 2.6 * lines, sharey=True)
    for spare in axes[len(panels) :]:
        spare.remove()
    _draw_levels(axes[: len(panels)], panels, ordered=True)
    for ax, rows, text in zip(axes, panels, titles, strict=False):
        d.title(ax, f"{text}\n{rows['portfolio'].iloc[0]}", columns)
    d.legend(figure)
    return Drawing(figure, pd.concat(panels))


def bounded_linking(results: Results) -> Drawing | None:
    found = comparisons(results, ["linking"], results.valued[~unlinked(results.valued)], most=1)
    if not found:
        return None
    (rows,) = _levelled(found, lambda row: f"linking: {row['linking']}")
    rows = rows.assign(violation=100 * rows["soc_violation_share"])
    figure, (value, violation) = d.canvas(2, sharex=True)
    reduced = rows[~rows["full"]]
    for name, look in d.styles(list(rows["level"].unique())).items():
        parts = reduced[reduced["level"] == name].groupby("period_hours")
        for (hours, part), marker in zip(parts, d.MARKERS, strict=False):
            label, colour = f"{name}, {hours} h", look["color"]
            d.curve(value, part, "total", label, color=colour, marker=marker)
            d.curve(violation, part, "violation", label, color=colour, marker=marker)
    d.full_year(value, rows, "total", d.GREY)
    d.value_axes([value])
    d.value_axes([violation], "Worst breach of a store's limits\n(% of its capacity)")
    d.legend(figure)
    return Drawing(figure, rows)
