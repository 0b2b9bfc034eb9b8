"""The marginal value and the whole saving against the amount, with the quote."""

from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ldes_sweep.report import drawing as d
from ldes_sweep.report import words
from ldes_sweep.report.drawing import Drawing, Spec
from ldes_sweep.report.results import Results
from ldes_sweep.report.topics.purchase import (
    best_mw,
    curves,
    leading,
    marginal_lines,
    megawatts,
    quotes,
    quotes_of,
)

_QUOTE_COLOURS = (d.VERMILION, d.GREEN, d.PURPLE)


def value_curve(results: Results) -> Drawing | None:
    """Of the first scenario that has a curve, and a quote too if any has."""
    traced = results.table("curve", "case_id")["case_id"]
    if traced.empty:
        return None
    priced = quotes(results)
    answer = leading(results, traced[traced.isin(priced["case_id"])]) or leading(results, traced)
    if answer is None:
        return None
    rows, money = answer.rows, words.currency(answer.rows)
    each = curves(results, rows)
    power_mw, values = marginal_lines(each)
    fine = np.union1d(power_mw, np.linspace(0, power_mw[-1], 200))
    on_fine = np.array([np.interp(fine, power_mw, line) for line in values])
    savings = cumulative_trapezoid(on_fine, fine, initial=0) / 1000

    figure, (top, bottom) = d.canvas(2, sharex=True)
    name = "Estimate" if len(each) == 1 else f"Mean of {len(each)} weather years"
    for ax, x, lines in ((top, power_mw, values), (bottom, fine, savings)):
        ax.plot(x, lines.mean(axis=0), color=d.BLUE, label=name)
        if len(each) > 1:
            shade: dict[str, Any] = {
                "color": d.SKY,
                "alpha": 0.3,
                "linewidth": 0,
                "label": "Their range",
            }
            ax.fill_between(x, lines.min(axis=0), lines.max(axis=0), **shade)
    if len(each) == 1:
        solved, marginal, saving, _ = np.array(each[0][1:], float).T
        for ax, y in ((top, marginal), (bottom, saving / 1e6)):
            ax.plot(solved, y, "o", color=d.BLUE, label="Solved", clip_on=False)

    offers = quotes_of(priced, answer)
    for offer, colour in zip(offers.to_dict("records"), _QUOTE_COLOURS, strict=False):
        cost = offer["cost_usd_per_kw_yr"]
        best = best_mw(each, cost)
        found = "beyond the curve" if best is None else megawatts(best) if best else "none"
        credit = f" less {100 * offer['tax_credit']:g}%" * bool(offer["tax_credit"])
        price = f"{offer['quote_usd_per_kw']:,.0f} {money}/kW{credit}"
        label = f"{price} ({cost:,.1f} a year): best {found}"
        look: dict[str, Any] = {"color": colour, "linestyle": (0, (4, 2))}
        top.plot(fine[[0, -1]], [cost, cost], label=label, **look)
        bottom.plot(fine[[0, -1]], cost * fine[[0, -1]] / 1000, **look)
        if best is not None:
            saved = np.interp(best, fine, savings.mean(axis=0))
            top.plot(best, cost, "D", color=colour, markersize=4.5, clip_on=False)
            bottom.plot(best, saved, "D", color=colour, markersize=4.5, clip_on=False)
            bottom.vlines(best, cost * best / 1000, saved, color=colour, linewidth=0.8)
    d.value_axes([top, bottom], d.value_label(rows), "LDES (MW)")
    bottom.set_xlim(right=power_mw[-1])
    bottom.set_ylabel(f"Saving{' and cost' * bool(len(offers))}\n(million {money} a year)")
    for ax in (top, bottom):
        ax.yaxis.set_major_formatter(d.NUMBER)
    d.legend(figure, rows)
    shown = len(_QUOTE_COLOURS)
    note = "Dashes are quotes, and diamonds their best amounts." * bool(len(offers))
    note += f" The first {shown} of {len(offers)} quotes." * (len(offers) > shown)
    # The amount is the axis, so the line under the figure must not name one.
    return Drawing(figure, rows.assign(**{"ldes.power_mw": ""}), note)


SPECS = {26: Spec(value_curve, "Value and saving against the amount", "a case with `curve`")}
