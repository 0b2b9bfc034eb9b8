"""The starter grid that `ldes-sweep init` writes."""

import json
from importlib.resources import files
from pathlib import Path

from ldes_sweep.errors import InputError
from ldes_sweep.grid.schema import grid_schema


def schema_text() -> str:
    """The grid's JSON Schema, as a file."""
    return json.dumps(grid_schema(), indent=1) + "\n"


def write_starter(folder: str | Path) -> Path:
    """Write `grid.yaml` and its schema, and return the grid's path. No grid is overwritten."""
    path = Path(folder) / "grid.yaml"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            raise InputError(f"{path}: this exists already; choose another folder, or remove it")
        path.with_name("grid.schema.json").write_text(schema_text(), encoding="utf-8")
        path.write_bytes((files("ldes_sweep.grid") / "starter.yaml").read_bytes())
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written: {error.strerror}; choose another folder"
        ) from None
    return path
