"""The options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Any], Any]
COUNT = click.IntRange(min=1)


def _together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


out = click.option(
    "--out", metavar="DIR", help="The output folder.  [default: out/<grid name> beside the grid]"
)
required_out = click.option("--out", metavar="DIR", required=True, help="The output folder.")
sources = _together(
    click.option(
        "--system",
        metavar="PATH",
        help="Plain tables, a GenX folder or a PyPSA network, in place of the grid's system.",
    ),
    click.option("--zone-map", metavar="FILE", help="A zone map, in place of the grid's."),
)
only = click.option(
    "--only", metavar="NAME", multiple=True, help="Only this sensitivity or case id. Repeatable."
)
part = _together(
    only,
    click.option(
        "--max-rows", type=COUNT, metavar="N", help="Only cases estimated at up to N rows."
    ),
)
ignore = click.option(
    "--ignore",
    metavar="NAME",
    multiple=True,
    help="Run without this feature, table, flag or setting, as a refusal offers. Repeatable.",
)
jobs = click.option(
    "--jobs", "-j", type=COUNT, metavar="N", help="Cases at once.  [default: one a core]"
)
threads = click.option(
    "--threads", type=COUNT, metavar="N", help="The most threads for a case.  [default: free cores]"
)
