"""The value in each year of a pathway, and what a purchase in each stage is worth."""

import numpy as np

from ldes_sweep.report import drawing as d
from ldes_sweep.report import words
from ldes_sweep.report.drawing import Drawing, Spec
from ldes_sweep.report.results import Results
from ldes_sweep.report.topics.stages import pathway, stage_name


def value_by_stage(results: Results) -> Drawing | None:
    if (found := pathway(results)) is None or found[1]["total"].isna().all():
        return None
    cases, rows = found
    starts, money = rows["start_yr"].to_numpy(), words.currency(cases)
    is_priced = "npv_usd" in rows and rows["npv_usd"].notna().all()
    figure, axes = d.canvas(1 + is_priced, sharex=True)
    edges = np.append(starts, 2 * starts[-1] - starts[-2])
    axes[0].stairs(rows["total"], edges, baseline=None, color=d.BLUE, label="Held until the next")
    axes[0].plot(starts, rows["total"], "o", color=d.BLUE, label="Solved", clip_on=False)
    axes[0].set_ylabel(d.value_label(cases))
    axes[0].set_ylim(bottom=min(0.0, rows["total"].min()))
    if is_priced:
        width, npv = 0.4 * np.diff(edges).min(), rows["npv_usd"] / 1e6
        for own, colour, label in ((npv > 0, d.GREEN, "Pays"), (npv <= 0, d.VERMILION, "Does not")):
            if own.any():
                axes[1].bar(starts[own], npv[own], width, color=colour, label=label)
        axes[1].axhline(0, color=d.GREY, linewidth=0.6)
        price = f"{rows['quote_usd_per_kw'].iloc[0]:,.0f} {money}/kW"
        d.title(axes[1], f"If bought then, at {price}")
        axes[1].set_ylabel(f"Net present value\n(million {money})")
    for ax in axes:
        ax.yaxis.set_major_formatter(d.NUMBER)
    is_dated = stage_name(rows.index[0]).isdecimal()
    axes[-1].set_xticks(starts[:: -(-len(starts) // 7)])
    axes[-1].ticklabel_format(axis="x", useOffset=False)
    axes[-1].set_xlabel("Year" if is_dated else "Years from the start of the first stage")
    d.legend(figure, cases)
    return Drawing(figure, cases)


SPECS = {31: Spec(value_by_stage, "Value by stage", "a system with several stages")}
