"""The tables that close a run: what one more kW is worth, and how much the model builds."""

from pathlib import Path

import click
import pandas as pd

from ldes_sweep.cli.display import MOST_ROWS, brief, money, show_table
from ldes_sweep.report import words
from ldes_sweep.report.cases import SCARCITY
from ldes_sweep.report.results import Results, read_results
from ldes_sweep.report.topics import sections
from ldes_sweep.sweep.watcher import plain
from ldes_sweep.years import YEAR_H


def show_summary(folder: Path) -> None:
    """A row for each solved grid point that has LDES, or was offered it."""
    results = read_results(folder)
    solved = results.points[results.points["status"] == "optimal"]
    valued, sized = solved[solved["total"].notna() & ~solved["sized"]], solved[solved["sized"]]
    synthetic = ", on synthetic data" if solved["synthetic"].any() else ""
    if len(valued):
        unit = plain(words.value_unit(valued))
        click.echo(f"\nWhat one more kW of LDES is worth, in {unit}{synthetic}:")
        names = {SCARCITY: "of_which_scarcity", "value_error_usd_per_kw_yr": "estimated_error"}
        figures = valued[["total", *results.shown_parts, "value_error_usd_per_kw_yr"]]
        show_table(
            _keys(results, valued).join(figures.apply(money).rename(columns=names)), MOST_ROWS
        )
        if valued["no_margin"].any():
            click.echo("A case with no reserve margin has no capacity value.")
        if valued[SCARCITY].notna().any():
            click.echo(
                "Scarcity rent is the energy value of hours of shortage or very high prices."
            )
    if len(sized):
        click.echo(f"\nHow much LDES the model builds{synthetic}:")
        some = sized["total"].notna()
        amounts = {
            "built_mw": sized["ldes_mw"].where(some, 0.0).round(1),
            "built_duration_h": sized["duration_h"].where(some).round(1),
        }
        show_table(_keys(results, sized).assign(**amounts), MOST_ROWS)
        click.echo("Where the model chooses the amount, the last kW is worth just its own cost.")
    if len(shown := pd.concat([valued, sized])):
        spans = list(dict.fromkeys(map(words.span, shown.loc[shown["periods"] == "full", "hours"])))
        unusual = set(spans) - {words.span(YEAR_H)}
        click.echo(words.basis(shown) + f" `full` is {' or '.join(spans)}." * bool(unusual))
    show_topics(results)


def show_topics(results: Results) -> None:
    """What each analysis found."""
    for _, section in sections(results):
        click.echo(f"\n{plain(section.heading)}")
        for line in [section.sentence, *section.findings, section.terms]:
            click.echo(f"  {plain(line)}")


def _keys(results: Results, points: pd.DataFrame) -> pd.DataFrame:
    """The columns of cases.csv that tell these points apart."""
    table = brief(results.cases.loc[points.index, :"status"], "status")
    if "ldes.preset" in table and table["ldes.preset"].notna().all():
        sides = table.filter(regex=r"^ldes\.(dis)?charge_efficiency$")
        implied = (sides.groupby(table["ldes.preset"]).nunique() < 2).all()
        table = table.drop(columns=sides.columns[implied])
    if (points["steps"] != points["hours"]).any():
        table["steps"] = points["steps"]
    for name in ("currency", "ldes.duration_basis"):
        if points[name].nunique() > 1:
            table[name] = points[name]
    return table.drop(columns=["case_id", "hours", "status"])
