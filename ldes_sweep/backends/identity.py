"""Case ids: digests of the content that decides an answer, equal on every machine.

Only parsed inputs and settings go in. Merged or reduced series would carry rounding errors that
differ between processors.
"""

import hashlib
import json
from typing import Any

import numpy as np
from pydantic import BaseModel

from ldes_sweep.grid.effects import effects
from ldes_sweep.grid.settings import Settings
from ldes_sweep.solve.other_solvers import without_threads
from ldes_sweep.timeseries import segmentation


def digest(content: Any) -> str:
    """The digest of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def numbers(values: Any) -> str:
    # Adding zero turns -0.0 into 0.0.
    array = np.ascontiguousarray(np.asarray(values, dtype="<f8") + 0.0, dtype="<f8")
    return f"{array.shape} {hashlib.sha256(array.data).hexdigest()}"


def group_content(group: BaseModel) -> dict[str, Any]:
    """The settings of a group that count in an id."""
    changed, declared = group.model_dump(exclude_defaults=True), effects(type(group))
    return {
        name: value
        for name, value in group.model_dump().items()
        if declared[name].id == "always" or (name in changed and declared[name].id != "never")
    }


def solver_content(settings: Settings) -> list[Any]:
    return [settings.solver, without_threads(settings.solver, settings.solver_options)]


def later_settings(settings: Settings) -> dict[str, Any]:
    """The top-level settings that count where they are not at their defaults, as new ones do."""
    names = {name for name, effect in effects(type(settings)).items() if effect.id == "changed"}
    found = settings.model_dump(include=names, exclude_defaults=True)
    if settings.segments is not None:
        found["cuts"] = segmentation.METHOD_VERSION
    return found


def short_id(content: Any) -> str:
    # The letter keeps spreadsheets from reading an id such as 123e45 as a number.
    return f"c{digest(content)[:12]}"
