"""The `report` and `advise` commands. They import their libraries only when they run."""

from pathlib import Path

import click

_folders = click.argument(
    "folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path)
)


def _fraction(_context: click.Context, _option: click.Parameter, text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise click.BadParameter(
            "give a fraction such as 0.1, or a percentage such as 10%"
        ) from None


_tolerance = click.option(
    "--tolerance",
    default="10%",
    show_default=True,
    callback=_fraction,
    help="How far from the full year's value is near enough: 0.1, or 10%.",
)


def _echo(text: str) -> None:
    from ldes_sweep.sweep.watcher import plain

    click.echo(plain(text))


@click.command()
@_folders
@click.option(
    "--out", type=click.Path(path_type=Path), help="Where to write. [default: the first DIR/report]"
)
@_tolerance
def report(folders: tuple[Path, ...], out: Path | None, tolerance: float) -> None:
    """Draw the figures that the results support, and a web page."""
    from ldes_sweep.report.build import PAGE, report_folder, write_report

    figures = write_report(folders, out, tolerance)
    for name in figures.loc[figures["drawn"], "figure"]:
        _echo(f"drew    {name}")
    if skipped := (~figures["drawn"]).sum():
        _echo(f"skipped {skipped} that need other cases; the page says which")
    page = report_folder(folders[0], out) / PAGE
    _echo(f"{figures['drawn'].sum()} of {len(figures)} figures, as PNG and PDF. Open {page}")


@click.command()
@_folders
@_tolerance
@click.option("--details", is_flag=True, help="List every resolution's error too.")
@click.option("--csv", "as_csv", is_flag=True, help="Print the advice as a table.")
def advise(folders: tuple[Path, ...], tolerance: float, details: bool, as_csv: bool) -> None:
    """Give each value, its warnings, and the cheapest resolution that is enough."""
    from ldes_sweep.cli import display
    from ldes_sweep.cli.summary import show_topics
    from ldes_sweep.report.advice import advice_of, error_table
    from ldes_sweep.report.results import read_results
    from ldes_sweep.results.tables import cell

    results = read_results(folders)
    advice, paragraphs = advice_of(results, tolerance)
    errors = error_table(results) if details else None
    if as_csv:
        table = advice if errors is None else errors
        cells = table.astype(object).where(table.notna(), None).map(cell)
        click.echo(cells.to_csv(index=False, lineterminator="\n"), nl=False)
        return
    if results.cases["synthetic"].any():
        _echo("These results are from synthetic data.")
    if not paragraphs:
        _echo("No solved case has any LDES, so there is nothing to advise on.")
    show_topics(results)
    for name, findings, warnings in paragraphs:
        click.echo()
        _echo(name)
        for line in [*findings, *(f"Warning: {warning}" for warning in warnings)]:
            _echo(f"  {line}")
        if errors is not None:
            own = errors[errors["scenario"] == name].drop(columns="scenario")
            own = own.round(3).astype(object).fillna("")
            own = own.loc[:, (own != "").any()]
            for line in own.to_string(index=False).splitlines() if len(own) else ():
                _echo(f"    {line}")
    display.show_warnings(results.warnings)
