"""Value by the levels of one setting."""

from collections.abc import Callable
from dataclasses import replace
from operator import itemgetter

import pandas as pd

from ldes_sweep.report import drawing as d
from ldes_sweep.report import words
from ldes_sweep.report.cases import unlinked
from ldes_sweep.report.compare import commonest, comparisons, drawable, like_for_like
from ldes_sweep.report.drawing import Drawing
from ldes_sweep.report.edits import own_names, portfolios_without_limits
from ldes_sweep.report.figures.levels import draw_levels
from ldes_sweep.report.results import Results

Label = Callable[[pd.Series], str]
_MOST_COST_PANELS = 4
_CO2 = ["co2.cap_mt", "co2.slack_usd_per_t", "co2.price_usd_per_t"]


def _levelled(found: list[pd.DataFrame], label: Label) -> list[pd.DataFrame]:
    return [
        like_for_like(g.assign(level=g.apply(label, axis=1), shown=g["total"]), ["level"])
        for g in found
    ]


def _figure(found: list[pd.DataFrame], label: Label, ordered: bool = False) -> Drawing | None:
    return draw_levels(_levelled(found, label), ordered=ordered)


def _numeric(results: Results, name: str, form: Callable[[float], str]) -> Drawing | None:
    found = (
        comparisons(results, [name], drawable(results)[drawable(results)[name] != ""])
        if name in results.scenario
        else []
    )
    return _figure(found, lambda row: form(float(row[name])), ordered=True)


def _switch(found: list[pd.DataFrame], name: str, what: str) -> Drawing | None:
    def label(row: pd.Series) -> str:
        return f"{'With' if row[name] == 'true' else 'Without'} {what}"

    return _figure(found, label)


def spatial_resolution(results: Results) -> Drawing | None:
    found = comparisons(results, ["zoning"], along=["bins"])
    return _figure(found, lambda row: row["zoning"], ordered=True)


def duration(results: Results) -> Drawing | None:
    rows = drawable(results)[drawable(results)["ldes.duration_h"] != ""]
    found = comparisons(results, ["ldes.duration_h", "ldes.duration_basis"], rows)
    return _figure(found, words.duration, ordered=True)


def amount(results: Results) -> Drawing | None:
    return _numeric(results, "ldes.power_mw", lambda mw: f"{mw / 1000:g} GW")


def efficiency(results: Results) -> Drawing | None:
    return _numeric(results, "ldes.round_trip_efficiency", lambda rte: f"{100 * rte:g}% round trip")


def virtual_discharge(results: Results) -> Drawing | None:
    name = "virtual_discharge"
    return _switch(comparisons(results, [name]), name, "virtual discharge")


def commitment(results: Results) -> Drawing | None:
    """Limits on how plants run may go with it, as a plant that is always on could not keep them."""
    name, rows = "commitment", drawable(results)
    if found := comparisons(results, [name]):
        return _switch(found, name, "unit commitment")
    rows = rows.assign(
        limits=rows["portfolio"],
        portfolio=portfolios_without_limits(rows["edits_json"], rows["sensitivity"]),
    )
    found = [commonest(group, [name], ["limits"]) for group in comparisons(results, [name], rows)]
    drawing = _switch(found, name, "unit commitment")
    return drawing and replace(drawing, note="The edits of minimum output and ramps differ too.")


def firm_options(results: Results) -> Drawing | None:
    return _figure(comparisons(results, ["portfolio"], several=False), lambda row: row["portfolio"])


def colocation(results: Results) -> Drawing | None:
    names = {"none": "No sites", "standalone": "Stand-alone LDES", "shared": "Co-location allowed"}
    along = [name for name in results.scenario if name.startswith("colocation.")]
    found = comparisons(results, ["colocation.mode"], along=along)
    return _figure(found, lambda row: names[row["colocation.mode"]])


def co2_policy(results: Results) -> Drawing | None:
    found = comparisons(results, _CO2, along=["portfolio"])
    mixed = any(rows["portfolio"].nunique() > 1 for rows in found)
    clean = not any(
        rows.loc[rows.apply(_co2_words, axis=1) == "", "emissions_t"].max() > 1 for rows in found
    )

    def label(row: pd.Series) -> str:
        text = _co2_words(row)
        if not text and clean:
            return "Zero emissions"
        return (text or "No CO₂ price") + (f". {row['portfolio']}" if mixed else "")

    drawing = _figure(found, label, ordered=True)
    return drawing and replace(drawing, note="The resources on offer differ too." * mixed)


def _co2_words(row: pd.Series) -> str:
    cap, slack, price = (row.get(name, "") for name in _CO2)
    money = words.currency(row)
    parts = [
        f"{price} {money}/t CO₂" if price not in ("", "0") else "",
        {"": "" if row["no_cap"] else "the system's own caps", "none": ""}.get(
            cap, f"cap of {cap} Mt"
        ),
        f"slack at {slack} {money}/t" if slack and not row["no_cap"] else "",
    ]
    return words.capital(", ".join(filter(None, parts)))


def firm_costs(results: Results) -> Drawing | None:
    panels, titles = [], []
    for name in (name for name in results.scenario if name.startswith("cost:")):
        for rows in _levelled(comparisons(results, [name], several=False), itemgetter(name)):
            named = own_names(rows["level"], rows["sensitivity"])
            named = {level: f"{level} ({own})" for level, own in named.items()}
            panels.append(rows.assign(level=rows["level"].replace(named)))
            # The edit's name is needed only where the levels have none of the user's.
            cost = words.capital(name.rpartition(": ")[2]) if named else name.removeprefix("cost:")
            titles.append(f"{cost}\n{rows['portfolio'].iloc[0]}")
    return draw_levels(panels[:_MOST_COST_PANELS], titles[:_MOST_COST_PANELS], ordered=True)


def bounded_linking(results: Results) -> Drawing | None:
    found = comparisons(
        results, ["linking"], drawable(results)[~unlinked(drawable(results))], several=False
    )
    if not found or found[0]["full"].all():
        return None
    (rows,) = d.one_length(_levelled(found, lambda row: f"linking: {row['linking']}"))
    if rows.loc[~rows["full"], "hours"].nunique() == 1:
        drawing = draw_levels([rows[~rows["full"]]])
        worst = rows["soc_violation_share"].max()
        note = f"The worst breach of a store's limits is {worst:.1%} of its capacity."
        return drawing and replace(drawing, note=note)
    rows = rows.assign(violation=100 * rows["soc_violation_share"])
    figure, (value, violation) = d.canvas(2, sharex=True)
    for name, look in d.styles(list(rows["level"].unique())).items():
        d.curve(value, rows[rows["level"] == name], "total", name, **look)
        d.curve(violation, rows[rows["level"] == name], "violation", name, **look)
    d.full_year(value, rows, "total", d.GREY)
    d.value_axes([value], d.value_label(rows), "")
    d.value_axes([violation], "Worst breach of a store's\nlimits (% of its capacity)")
    d.legend(figure, rows)
    return Drawing(figure, pd.concat([rows[~rows["full"]], d.chronological(rows)]))
