"""Value by weather year, and by system."""

from matplotlib.ticker import MaxNLocator

from ldes_sweep.report import drawing as d
from ldes_sweep.report import words
from ldes_sweep.report.compare import comparisons, drawable
from ldes_sweep.report.drawing import Drawing
from ldes_sweep.report.figures.levels import draw_levels
from ldes_sweep.report.headline import headline
from ldes_sweep.report.results import Results
from ldes_sweep.report.years import families


def weather_years(results: Results) -> Drawing | None:
    found = [years for _, years in families(results)]
    if not found:
        return None
    answer = headline(results)
    years = (answer and answer.years) or max(found, key=lambda years: len(years.each))
    each, mean = years.each, years.each["total"].mean()
    figure, (ax,) = d.canvas()
    numbers = each["weather_year"].astype(float)
    ax.bar(numbers, each["total"], 0.7, color=d.SKY, label="Each year alone")
    ax.axhline(mean, color=d.BLUE, label=f"Their mean: {words.amount(mean)}")
    for total, fine in zip(years.together["total"], years.together["fine"], strict=True):
        label = f"All years in one{'' if fine else ' coarse'} model: {words.amount(total)}"
        ax.axhline(total, color=d.VERMILION, linestyle=(0, (4, 2)), label=label)
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 3, 5, 10]))
    ax.ticklabel_format(useOffset=False)
    if len(numbers) <= 6 and numbers.diff().min() >= (numbers.max() - numbers.min()) / 6:
        ax.set_xticks(numbers)
    ax.set(xlabel="Weather year", ylabel=d.value_label(each))
    ax.set_xlim(numbers.min() - 0.7, numbers.max() + 0.7)
    ax.grid(False, axis="x")
    d.legend(figure, each)
    return Drawing(figure, results.valued.loc[[*each.index, *years.together.index]])


def systems(results: Results) -> Drawing | None:
    """Systems may differ in their zones and hours, but not in their currency."""
    rows = drawable(results)
    if rows["system"].nunique() < 2:
        return None
    rows = max((part for _, part in rows.groupby("currency")), key=lambda p: p["system"].nunique())
    found = comparisons(results, ["system"], rows, several=False) or comparisons(
        results, ["system"], rows, along=["zoning", "linking", "virtual_discharge", "commitment"]
    )
    panels = [rows.sort_values("point") for rows in found[:1]]
    return draw_levels([rows.assign(level=rows["system"], shown=rows["total"]) for rows in panels])
