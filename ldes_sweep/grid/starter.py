"""The starter grid that `ldes-sweep init` writes."""

import json
from datetime import datetime, timedelta
from importlib.resources import files
from math import cos, exp, pi
from pathlib import Path
from random import Random

from ldes_sweep.errors import InputError
from ldes_sweep.grid.schema import grid_schema
from ldes_sweep.years import YEAR_H


def schema_text() -> str:
    """The grid's JSON Schema, as a file."""
    return json.dumps(grid_schema(), indent=1) + "\n"


def write_starter(folder: str | Path, tables: bool = False) -> Path:
    """Write `grid.yaml`, its schema and any tables, and return the grid's path.

    No grid or table is overwritten.
    """
    path = Path(folder) / "grid.yaml"
    texts = {path: _packaged("starter_tables.yaml" if tables else "starter.yaml")}
    if tables:
        own = {"resources.csv": _packaged("starter_resources.csv"), **_synthetic_year()}
        texts |= {path.parent / "system" / name: text for name, text in own.items()}
    try:
        if taken := next((file for file in texts if file.exists()), None):
            raise InputError(f"{taken}: this exists already; choose another folder, or remove it")
        for file, text in (texts | {path.with_name("grid.schema.json"): schema_text()}).items():
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written: {error.strerror}; choose another folder"
        ) from None
    return path


def _packaged(name: str) -> str:
    return (files("ldes_sweep.grid") / name).read_text(encoding="utf-8")


def _synthetic_year() -> dict[str, str]:
    """Demand, wind and solar with a day, seasons and seeded weather that lasts some days."""
    draw, demand, profiles = Random(1), ["time,synthetic"], ["time,wind,solar"]
    wind = cloud = 0.0
    for hour in range(YEAR_H):
        wind, cloud = (0.98 * last + draw.gauss(0, 0.2) for last in (wind, cloud))
        winter, noon = cos(2 * pi * hour / YEAR_H), -cos(2 * pi * hour / 24)
        load = 1000 + 120 * winter - 150 * cos(2 * pi * (hour - 4) / 24) + 25 * cloud
        blowing = 0.95 / (1 + exp(0.6 - 0.4 * winter - 1.5 * wind))
        shining = max(0.0, noon - 0.2 * winter) * 0.85 / (1 + exp(cloud - 1.5))
        time = f"{datetime(2023, 1, 1) + timedelta(hours=hour):%Y-%m-%d %H:%M}"
        demand.append(f"{time},{load:.0f}")
        profiles.append(f"{time},{blowing:.3f},{shining:.3f}")
    return {"demand.csv": "\n".join([*demand, ""]), "profiles.csv": "\n".join([*profiles, ""])}
