"""The commands that work on this machine."""

import sys
from typing import Any

import click

import ldes_sweep as api
from ldes_sweep.cli import options


def _start_worker() -> None:
    """Before this process imports the libraries, so that the two import side by side."""
    from ldes_sweep.sweep.local.attempt import start_worker

    start_worker()


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--tables", is_flag=True, help="Also write a small system as plain tables, to edit.")
def init(folder: str, tables: bool) -> None:
    """Write a commented starter grid that runs as it is."""
    from ldes_sweep.grid.starter import write_starter

    path = write_starter(folder, tables)
    click.echo(f"Wrote {path}. Run it with: ldes-sweep run {path}")


@click.command()
def schema() -> None:
    """Print the grid file's JSON Schema, for editors."""
    from ldes_sweep.grid.starter import schema_text

    click.echo(schema_text(), nl=False)


@click.command()
@click.argument("path", metavar="GRID|CASE")
@options.sources
@options.ignore
def check(path: str, **given: Any) -> None:
    """Check a grid or a system, without solving."""
    from ldes_sweep.cli import display

    found = api.check(path, **given)
    display.show_notes(found.attrs["notes"])
    display.show_table(found)
    display.show_warnings(warnings := found.attrs["warnings"])
    click.echo("\nIt can be solved, but heed the warnings." if warnings else "No problems found.")


@click.command()
@click.argument("grid")
@options.out
@options.sources
@options.ignore
@options.part
def plan(grid: str, **given: Any) -> None:
    """List a grid's cases and their sizes, without solving."""
    import pandas as pd

    from ldes_sweep.cli import display
    from ldes_sweep.sweep.local.scheduler import limits_here

    points = api.plan(grid, **given)
    left_out, notes = points.attrs.pop("left_out"), points.attrs.pop("notes")
    display.show_notes(notes)
    table = display.brief(points, "estimated_rows")
    display.show_table(table.rename(columns=lambda name: name.replace("estimated_", "~")))
    if left_out:
        click.echo(f"\nLeft out ({len(left_out):,}):")
        display.show_table(pd.DataFrame(left_out))
    cases, here = points.drop_duplicates("case_id"), limits_here()
    todo = cases[~cases["solved"].astype(bool)]
    click.echo(
        f"\n{len(points):,} grid points, {len(cases):,} distinct cases, {len(todo):,} to solve."
    )
    if len(todo):
        click.echo(
            f"Estimated: {todo['estimated_seconds'].sum() / 60:,.1f} core-minutes, and up to "
            f"{todo['estimated_memory_mb'].max():,} MB for one case. "
            f"Free here: {here.cores} core(s) and {here.memory_mb:,.0f} MB."
        )


@click.command()
@click.argument("grid")
@options.out
@options.sources
@options.ignore
@options.part
@click.option("--shard", metavar="I/N", help="Only part I of N, under any scheduler.")
@options.jobs
@options.threads
@click.option(
    "--memory-mb", type=options.COUNT, metavar="N", help="For all cases.  [default: what is free]"
)
def run(grid: str, out: str | None, **given: Any) -> None:
    """Solve what is missing of a grid, and write its tables."""
    _start_worker()
    from ldes_sweep.cli import display
    from ldes_sweep.cli.summary import show_summary
    from ldes_sweep.sweep.plan import output_folder

    folder = output_folder(grid, out)
    with display.Terminal() as terminal:
        api.run(grid, folder, watcher=terminal, **given)
    cases = api.read_table(folder, "cases")
    show_summary(folder)
    display.show_warnings(api.read_table(folder, "warnings"))
    if missing := (cases["status"] == "missing").sum():
        click.echo(f"{missing:,} other grid point(s) have not been run yet.")
    terminal.finish(folder)


@click.command()
@click.argument("folder", metavar="CASE")
@options.required_out
@options.ignore
@click.option("--solver", default="auto", metavar="NAME", help="auto, highs, or any of linopy's.")
@click.option("--time-limit-s", type=float, metavar="S", help="Give up after this long.")
@click.option("--hourly", is_flag=True, help="Write the hourly results as NetCDF.")
@options.threads
def solve(folder: str, out: str, **given: Any) -> None:
    """Solve a system as it stands, with no LDES added."""
    _start_worker()
    from ldes_sweep.cli import display

    with display.Terminal() as terminal:
        cases = api.solve_folder(folder, out, watcher=terminal, **given)
    shown = ["system", "zones", "hours", "status", "objective_usd", "emissions_t", "solver"]
    table, code = cases[shown].round({"objective_usd": 2}), cases.iloc[0].get("currency", "USD")
    display.show_table(
        table.rename(columns={} if code == "USD" else {shown[4]: f"objective ({code})"})
    )
    if ";" in cases.iloc[0].get("stages", ""):
        click.echo("That cost is the weighted mean of the stages', with what is sunk:")
        stages = api.read_table(out, "stages")[
            ["stage", "objective_usd", "sunk_usd", "emissions_t"]
        ]
        display.show_table(stages.round(2))
    display.show_warnings(api.read_table(out, "warnings"))
    terminal.finish(out)


@click.command()
@click.argument("grid")
@options.required_out
@options.sources
@options.ignore
@options.part
def export(grid: str, out: str, **given: Any) -> None:
    """Write each case's LP as <case_id>.mps."""
    from ldes_sweep.cli import display

    files = api.export(grid, out, **given)
    display.show_notes(files.attrs["notes"])
    display.show_table(display.brief(files, "file") if len(files) else files)
    click.echo(f"\nThe files are in {out}")


@click.command()
@click.argument("out", metavar="DIR")
@options.only
@click.option("--all", "every", is_flag=True, help="Check every case with LDES forced in.")
@click.option("--step", default=0.01, show_default=True, help="The change, as a share of the LDES.")
@options.sources
@options.jobs
def verify(out: str, **given: Any) -> None:
    """Check values against finite differences, and find kinks.

    By default, the case that the report's answer rests on is checked, and then the smallest of
    each sensitivity, up to ten.
    """
    _start_worker()
    from ldes_sweep.cli import display
    from ldes_sweep.report.words import SAME_STEPS

    with display.Terminal() as terminal:
        checked = api.verify(out, watcher=terminal, **given)
    sides = {name: f"{name}_usd_per_kw_yr" for name in ("lower", "value", "upper")}
    table = display.brief(checked, sides["value"])
    table = table.iloc[:, : table.columns.get_loc(sides["value"])].drop(columns="hours")
    table = table.assign(**{name: display.money(checked[key]) for name, key in sides.items()})
    unit, basis = display.unit_and_basis(checked)
    for name in ("ldes.duration_basis", "currency"):
        if name in checked and checked[name].nunique() > 1:
            table[name] = checked[name]
    click.echo(
        f"\nEach value, and what the next and the last MW are worth, in {display.plain(unit)}:"
    )
    display.show_table(table.join(checked[["verdict"]]))
    click.echo(f"{SAME_STEPS} {basis}")
    click.echo(
        _about_the_headline(out, set(checked.loc[checked["verdict"] != "unsolved", "case_id"]))
    )
    verdicts = set(checked["verdict"])
    if "kink" in verdicts:
        click.echo("At a kink, the last MW and the next differ in worth. Quote the interval.")
    if "outside" in verdicts:
        click.echo("A value outside its interval is wrong. Do not use it.")
    terminal.finish(out)
    sys.exit(1 if "outside" in verdicts else 0)


def _about_the_headline(out: str, checked: set[str]) -> str:
    from ldes_sweep.report.headline import headline_cases

    ids = headline_cases(out)
    if left := [case_id for case_id in ids if case_id not in checked]:
        return (
            f"The report's answer rests on {len(ids)} case(s), of which {len(left)} were not "
            f"checked; for those, give {' '.join(f'--only {case_id}' for case_id in left)}"
        )
    return f"The report's answer rests on {', '.join(ids)}, checked above." * bool(ids)
