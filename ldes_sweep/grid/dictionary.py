"""A grid that is given from Python as a dictionary. It is read as the file that it would be."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ldes_sweep.errors import InputError

#: What messages call it.
NAME = "the grid dictionary"


def as_text(grid: Mapping[str, Any]) -> str:
    """The grid as JSON, which is also YAML. Its paths are absolute, so it can be kept anywhere."""
    try:
        data = json.loads(json.dumps(grid, default=_plain))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(
            f"{NAME}: {error}; give only text, numbers, paths, lists and dictionaries"
        ) from None
    return json.dumps(_absolute(data), indent=1, ensure_ascii=False) + "\n"


def save(text: str, folder: Path) -> Path:
    """Keep it under a name that its content gives, so that no other grid is written over."""
    path = folder / f"grid-{hashlib.sha256(text.encode()).hexdigest()[:12]}.yaml"
    folder.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}.tmp")
    draft.write_text(text, encoding="utf-8")
    return draft.replace(path)


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays, and pandas's series
        return value.tolist()
    raise TypeError(f"it holds a {type(value).__name__}")


def _absolute(section: Any) -> Any:
    if not isinstance(section, dict):
        return section
    found = dict(section)
    for key, value in section.items():
        if key.lower() in ("system", "zone_map", "extends"):
            found[key] = _paths(value)
        elif key.lower() in ("base", "grid"):
            found[key] = _absolute(value)
        elif key.lower() == "sensitivities" and isinstance(value, dict):
            found[key] = {name: _absolute(each) for name, each in value.items()}
    return found


def _paths(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _paths(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_paths(each) for each in value]
    return os.path.abspath(value) if isinstance(value, str) and os.path.exists(value) else value
