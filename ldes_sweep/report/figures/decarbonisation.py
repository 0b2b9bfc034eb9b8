"""The cost of cutting emissions, with the LDES sized by the model."""

import pandas as pd
from matplotlib.axes import Axes

from ldes_sweep.report import drawing as d
from ldes_sweep.report import words
from ldes_sweep.report.cases import RESOLUTION, unlinked
from ldes_sweep.report.compare import groups
from ldes_sweep.report.drawing import Drawing
from ldes_sweep.report.results import Results

PRICE, CAP = "co2.price_usd_per_t", "co2.cap_mt"
COST, POWER = "ldes.cost_usd_per_kw_yr", "ldes.power_mw"
_AXES = {PRICE: "CO₂ price ({}/t)", CAP: "CO₂ cap (Mt/yr)"}
#: By whether the LDES is unlinked.
_LINES: dict[bool, dict] = {False: {}, True: {"linestyle": "--", "markerfacecolor": "white"}}
#: Mt a year. The emissions axis is logarithmic above this, and linear below, to take in zero.
_LINEAR_MT = 0.1


def _ladder(results: Results) -> tuple[str, pd.DataFrame] | None:
    """The fullest set of cases in which a CO2 price or cap tightens, at one resolution."""
    rows = results.solved
    if not {PRICE, CAP, COST, POWER} <= set(rows):
        return None
    rows = rows[(rows[COST] != "") | (rows[POWER] == "0")]
    if (rows["linking"] == "paper").any():
        rows = rows[rows["linking"] != "bounded"]
    found = [
        (policy, group)
        for policy in _AXES
        for group in groups(
            results,
            rows,
            [policy, COST, POWER, "ldes.linked", "linking"],
            [*RESOLUTION, "seed"],
            [policy],
        )
        if group.loc[group[COST] != "", policy].nunique() > 1
    ]
    return max(found, key=lambda pair: len(pair[1]), default=None)


def decarbonisation(results: Results) -> Drawing | None:
    if (ladder := _ladder(results)) is None:
        return None
    policy, rows = ladder
    paid = rows[PRICE].astype(float) * rows["emissions_t"]
    rows = rows.assign(
        spent=(rows["objective_usd"] - paid) / 1e9,
        mt=rows["emissions_t"] / 1e6,
        step=pd.to_numeric(rows[policy], errors="coerce"),
        apart=unlinked(rows),
    )
    rows = rows.drop_duplicates([policy, COST, "apart"]).sort_values("step")
    sized, without = rows[rows[COST] != ""], rows[(rows[COST] == "")].drop_duplicates(policy)
    paired = sized.duplicated([policy, COST]).any()
    figure, axes = d.canvas(2, height_in=4.0) if paired else d.canvas()
    if len(without):
        axes[0].plot(without["mt"], without["spent"], color="#c4c4c4", linewidth=4, label="No LDES")
    for cost, look in d.styles(d.by_number(sized[COST])).items():
        own = sized[sized[COST] == cost]
        for apart, part in own.groupby("apart"):
            axes[0].plot(part["mt"], part["spent"], **look, **_LINES[bool(apart)])
        axes[0].plot([], [], label=f"LDES at {cost} {words.value_unit(rows)}", **look)
        objective = own.pivot_table("objective_usd", "step", "apart")
        if objective.shape[1] == 2:
            axes[1].plot(100 * (objective[True] / objective[False] - 1).dropna(), **look)
    for apart in sorted(set(sized["apart"])):
        axes[0].plot([], [], color=d.GREY, label="Unlinked" if apart else "Linked", **_LINES[apart])
    _emissions_axis(axes[0], rows["mt"], words.currency(rows))
    if paired:
        axes[1].set(
            xlabel=_AXES[policy].format(words.currency(rows)),
            ylabel="Extra cost if unlinked\n(%, with CO₂ payments)",
        )
        axes[1].xaxis.set_major_formatter(d.NUMBER)
    d.legend(figure, rows)
    return Drawing(figure, rows)


def _emissions_axis(ax: Axes, mt: pd.Series, money: str) -> None:
    ax.set_xscale("symlog", linthresh=_LINEAR_MT, linscale=0.5)
    ax.xaxis.set_major_formatter(d.NUMBER)
    lowest = mt.min()
    ax.set_xlim(max(1.5 * mt.max(), _LINEAR_MT), lowest - max(abs(lowest) / 2, _LINEAR_MT / 5))
    ax.set(xlabel="Emissions (Mt CO₂/yr)", ylabel=f"Cost less CO₂ payments\n(billion {money}/yr)")
