"""Progress, notes and tables on the terminal. Names from users are never read as markup."""

import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from time import monotonic
from typing import Any

import click
import pandas as pd
from rich import progress as bars
from rich.console import Console, Group
from rich.live import Live
from rich.table import Column, Table
from rich.text import Text

from ldes_sweep.report import words
from ldes_sweep.results.layout import Record
from ldes_sweep.results.warnings import grouped
from ldes_sweep.sweep.case import Case
from ldes_sweep.sweep.watcher import Lines, Progress, plain

#: The most rows of a closing table, and the most lines of a list of failures.
MOST_ROWS = 60
_UNSAID = {"currency": "USD", "ldes.duration_basis": "stored"}


def show_notes(notes: Iterable[str]) -> None:
    """What to know about the input."""
    for note in notes:
        click.echo(f"Note: {plain(note)}", err=True)


def show_warnings(warnings: pd.DataFrame | Iterable[Record]) -> None:
    """One paragraph for each kind. Only a terminal wraps them, so that a log can be searched."""
    groups = grouped(warnings)
    if groups:
        click.echo("\nWarnings:")
    for group in groups:
        line = plain(group.line())
        wrapped = textwrap.fill(line, min(100, Console().width), subsequent_indent="    ")
        click.echo(f"  {wrapped if sys.stdout.isatty() else line}")


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.10g}" if isinstance(value, float) else plain(str(value))


def show_table(frame: pd.DataFrame, most: int | None = None) -> None:
    """Plain aligned columns, never cut to the terminal's width, so that they can be searched."""
    columns = []
    for name, column in frame.head(most or len(frame)).items():
        cells = [plain(str(name)), *map(_cell, column.tolist())]
        if any(cells[1:]):
            width = max(map(len, cells))
            is_number = all(re.fullmatch(r"[-+\d.e]*|full", cell) for cell in cells[1:])
            columns.append([c.rjust(width) if is_number else c.ljust(width) for c in cells])
    click.echo("\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True)))
    if most and len(frame) > most:
        click.echo(f"... and {len(frame) - most:,} more")


def brief(points: pd.DataFrame, first_result: str) -> pd.DataFrame:
    """Without the settings that each sensitivity's name already decides."""
    settings = points.loc[:, "seed":first_result].columns[1:-1]
    counts = points.groupby("sensitivity")[settings].nunique(dropna=False)
    return points.drop(columns=settings[(counts <= 1).all()])


def money(column: pd.Series) -> pd.Series:
    """Values to the cent."""
    return column.map(lambda value: f"{round(value, 2) + 0.0:.2f}", na_action="ignore")


def unit_and_basis(values: pd.DataFrame) -> tuple[str, str]:
    """The unit of a table of values, and a sentence on what its durations count."""
    known = values.assign(**{k: v for k, v in _UNSAID.items() if k not in values})
    known = known.fillna(_UNSAID)
    return words.value_unit(known), words.basis(known)


class Terminal(Lines):
    """On a terminal, a bar and a live line for each running case are added to the lines."""

    def __init__(self) -> None:
        super().__init__()
        self.failures: dict[Case, Record] = {}
        #: When each running case began, and how far it has come.
        self._running: dict[Case, tuple[float, Progress]] = {}
        self._bar = bars.Progress(
            bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeElapsedColumn()
        )
        self._task = self._bar.add_task("")
        self._live = Live(
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=2,
            get_renderable=self._draw,
        )

    def __enter__(self) -> "Terminal":
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def _draw(self) -> Group:
        # Only the label may wrap, so it is the label that gives way on a narrow terminal.
        table = Table.grid(
            Column(no_wrap=True), "", Column(no_wrap=True), Column(no_wrap=True), padding=(0, 2)
        )
        for case, (started, progress) in self._running.copy().items():
            cells = (case.id, plain(case.label), f"{monotonic() - started:,.0f} s", str(progress))
            table.add_row(*(Text(cell, no_wrap=True) for cell in cells))
        return Group(self._bar, table)

    def say(self, text: str) -> None:
        self._live.console.print(
            plain(text), markup=False, highlight=False, emoji=False, soft_wrap=True
        )

    def begin(self, todo: Sequence[Case], already: int) -> None:
        super().begin(todo, already)
        if todo and sys.stderr.isatty() and self._live.console.is_interactive:
            self._bar.reset(self._task, total=len(todo))
            self._live.start()

    def advanced(self, case: Case, progress: Progress) -> None:
        if self._live.is_started:
            self._running[case] = self._running.get(case, (monotonic(),))[0], progress
        else:
            super().advanced(case, progress)

    def ended(self, job: Case, summary: Record) -> None:
        self._running.pop(job, None)
        self._bar.advance(self._task)
        if summary["status"] != "optimal":
            self.failures[job] = summary
        super().ended(job, summary)

    def finish(self, out: object) -> None:
        """Say where the results are and what failed, and exit with 1 if anything did."""
        click.echo(f"\nThe tables are in {out}")
        if not self.failures:
            return
        self.say(f"{len(self.failures):,} case(s) did not solve; their logs are in {out}/store:")
        for case, summary in list(self.failures.items())[:MOST_ROWS]:
            self.say(f"  {case.id} {case.label}: {summary['status']}: {summary['message']}")
        sys.exit(1)
