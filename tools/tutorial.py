"""Follows docs/tutorial.md as a reader would. `python -m tools.tutorial` redraws its figures."""

import os
import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from click.testing import CliRunner

from ldes_sweep.cli import main

PAGE = Path(__file__).parents[1] / "docs/tutorial.md"


def follow(folder: Path) -> list[tuple[str, str]]:
    """Save each `yaml` block under the name in its first line, and run each `sh` block.

    Returns each `text` block, with what the commands before it printed.
    """
    outputs, printed = [], ""
    with chdir(folder):
        for kind, block in re.findall(r"(?s)```(\w+)\n(.*?)```", PAGE.read_text(encoding="utf-8")):
            if kind == "yaml":
                Path(block.split()[1]).write_text(block, encoding="utf-8")
            elif kind == "sh":
                printed = "".join(_run(*shlex.split(line)) for line in block.splitlines())
            elif kind == "text":
                outputs.append((block, printed))
    return outputs


def _run(program: str, *arguments: str) -> str:
    if program == "cd":
        os.chdir(*arguments)
        return ""
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    if (program, result.exit_code) != ("ldes-sweep", 0):
        raise RuntimeError(f"{program} {shlex.join(arguments)} failed:\n{result.output}")
    return result.output


def figures(folder: Path) -> dict[Path, Path]:
    """For each figure that the page shows, the one that following it drew in this folder."""
    shown = re.findall(r'src="(figures/\S+)"', PAGE.read_text(encoding="utf-8"))
    return {PAGE.parent / name: next(folder.rglob(Path(name).name)) for name in shown}


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        for _, printed in follow(Path(temporary)):
            print(printed)
        for kept, drawn in figures(Path(temporary)).items():
            shutil.copyfile(drawn, kept)
