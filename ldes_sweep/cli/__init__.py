"""The command line. Only click is imported until a command runs, so that `--help` is quick."""

import gc
import io
import signal
import sys
from functools import partial
from typing import Any

import click

from ldes_sweep.cli import cluster, commands, report
from ldes_sweep.errors import InputError

_MOST_PROBLEMS = 100


class _Stopped(KeyboardInterrupt):
    """SIGTERM, which is handled as Ctrl-C is."""


def _stop(*_: object) -> None:
    raise _Stopped


class _Main(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")
        before = signal.signal(signal.SIGTERM, _stop)
        # Importing the libraries makes a million lasting objects, which need no scanning.
        ctx.call_on_close(partial(gc.set_threshold, *gc.get_threshold()))
        gc.set_threshold(100_000)
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo("\n".join(error.problems[:_MOST_PROBLEMS]), err=True)
            if (more := len(error.problems) - _MOST_PROBLEMS) > 0:
                click.echo(f"... and {more:,} more", err=True)
            ctx.exit(2)
        except BrokenPipeError:
            raise
        except OSError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(1)
        except KeyboardInterrupt as stop:
            click.echo("Stopped. What was solved is kept; run again to do the rest.", err=True)
            ctx.exit(128 + (signal.SIGTERM if isinstance(stop, _Stopped) else signal.SIGINT))
        finally:
            signal.signal(signal.SIGTERM, before)


@click.group(cls=_Main, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ldes-sweep")
def main() -> None:
    """What long-duration energy storage is worth, across model resolutions.

    \b
    To start: ldes-sweep init demo && ldes-sweep run demo/grid.yaml

    The exit status is 0 when every case solved, 1 when some did not, and 2 for bad input.
    """


for _command in (
    *(commands.init, commands.check, commands.plan, commands.run, commands.solve),
    *(cluster.submit, cluster.status, cluster.collect),
    *(report.report, report.advise, commands.verify, commands.export, commands.schema),
):
    main.add_command(_command)
