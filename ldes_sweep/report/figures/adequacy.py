"""The ELCC of storage by its duration and amount, and when shortfalls come."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.ticker import NullLocator

from ldes_sweep.report import drawing as d
from ldes_sweep.report.cases import RESOLUTION
from ldes_sweep.report.drawing import Drawing, Spec
from ldes_sweep.report.results import Results
from ldes_sweep.report.topics.adequacy import rows_of, simulated
from ldes_sweep.report.topics.purchase import among
from ldes_sweep.results.adequacy import AS_BUILT, AT_STANDARD

_BASES = {AS_BUILT: ("As built", d.ORANGE), AT_STANDARD: ("At the standard", d.BLUE)}


def _amounts(results: Results, case: pd.Series) -> pd.DataFrame:
    """The simulated cases that differ from this one in the amount of LDES alone."""
    settings = results.cases.drop_duplicates("case_id").set_index("case_id")
    terms = settings[["adequacy.lole_days_per_yr", "adequacy.dispatch"]]
    alike = terms.index[(terms == terms.loc[case["case_id"]]).all(axis=1)]
    rows = among(results, alike.to_series()).solved
    same = [name for name in (*results.scenario, "zoning", *RESOLUTION) if name != "ldes.power_mw"]
    rows = rows[((rows[same] == case[same]) | (rows[same].isna() & case[same].isna())).all(axis=1)]
    return rows.drop_duplicates("ldes_mw").sort_values("ldes_mw")


def elcc(results: Results) -> Drawing | None:
    if (found := simulated(results)) is None:
        return None
    cases = _amounts(results, found.cases.iloc[0])
    rows = rows_of(results, "elcc", cases["case_id"]).dropna(subset="marginal_elcc")
    rows = rows[rows["role"] != "fleet"].merge(cases[["case_id", "ldes_mw"]])
    if rows.empty:
        return None
    valued = rows[rows["role"] == "valued"].sort_values("ldes_mw")
    figure, axes = d.canvas(1 + (len(valued) > 1))
    amounts = {
        f"{mw:,.6g} MW of LDES": own for mw, own in rows.round({"ldes_mw": 1}).groupby("ldes_mw")
    }
    for (label, own), look in zip(
        amounts.items(), d.styles(list(amounts), True).values(), strict=True
    ):
        own = own.sort_values("duration_h")
        bars = own["duration_h"], own["marginal_elcc"], 2 * own["standard_error"]
        axes[0].errorbar(*bars, label=label, elinewidth=0.7, **look)
    axes[0].set(
        xscale="log", xlabel=f"Duration of the next MW (h {rows['duration_basis'].iloc[0]})"
    )
    ticks = np.unique(rows["duration_h"].map(lambda hours: float(f"{hours:.3g}")))
    if len(ticks) <= 7 and (ticks[1:] / ticks[:-1] > 1.4).all():
        axes[0].set_xticks(ticks, [f"{hours:,g}" for hours in ticks])
        axes[0].xaxis.set_minor_locator(NullLocator())
    else:
        d.log_axis(axes[0], "x")
    for ax in axes[1:]:
        bars = valued["ldes_mw"], valued["marginal_elcc"], 2 * valued["standard_error"]
        ax.errorbar(*bars, color="black", marker="o", elinewidth=0.7, label="The valued store")
        ax.set_xlabel("LDES built (MW)")
        ax.xaxis.set_major_formatter(d.NUMBER)
    for ax in axes:
        for credit in valued["assumed_credit"].dropna().unique():
            look = {"color": d.GREY, "linestyle": (0, (4, 3)), "linewidth": 0.8}
            ax.axhline(credit, label="Credit assumed", **look)
        ax.set(ylim=(0, max(1.05, ax.get_ylim()[1])), ylabel="Marginal ELCC")
    d.legend(figure, cases)
    note = f"At {found.standard:g} days of lost load a year. Bars are two standard errors."
    return Drawing(figure, cases, note)


def shortfalls(results: Results) -> Drawing | None:
    if (found := simulated(results)) is None:
        return None
    rows = rows_of(results, "shortfalls", found.cases["case_id"])
    rows = rows.assign(total=rows.groupby(["basis", "by"])["value"].transform("sum"))
    if (rows := rows[rows["total"] > 0]).empty:
        return None
    edges = [0, *sorted(rows.loc[rows["by"] == "event_h", "class"].unique())]
    lengths = [
        f">{low:g}"
        if np.isinf(high)
        else f"{low + 1:g}–\n{high:g}"
        if high > low + 1
        else f"{high:g}"
        for low, high in pairwise(edges)
    ]
    panels = {
        "month": ("Month", "Hours short (%)", list("JFMAMJJASOND")),
        "hour_of_day": (
            *("Hour of the day, on the series' clock", "Hours short (%)"),
            [str(hour) * (hour % 3 == 0) for hour in range(24)],
        ),
        "event_h": ("Length of a shortfall (h)", "Shortfalls (%)", lengths),
    }
    figure, axes = d.canvas(len(panels))
    width = 0.8 / rows["basis"].nunique()
    for ax, (by, (across, up, labels)) in zip(axes, panels.items(), strict=True):
        for i, (basis, own) in enumerate(rows[rows["by"] == by].groupby("basis")):
            (label, colour), own = _BASES[str(basis)], own.sort_values("class")
            places = np.arange(len(own)) + (i + 0.5) * width - 0.4
            ax.bar(places, 100 * own["value"] / own["total"], width, color=colour, label=label)
        ax.set_xticks(range(len(labels)), labels)
        ax.set(xlabel=across, ylabel=up)
        ax.grid(axis="x", visible=False)
    d.legend(figure, found.cases)
    return Drawing(figure, found.cases, f"The standard is {found.standard:g} days a year.")


SPECS = {
    29: Spec(elcc, "The ELCC of storage, by duration and amount", "a case with `adequacy`"),
    30: Spec(shortfalls, "When shortfalls come, and how long they last", "a case with `adequacy`"),
}
