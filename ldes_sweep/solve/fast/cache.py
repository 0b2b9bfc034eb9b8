"""Where compiled kernels are kept.

Numba notices a change to a kernel's own file, but not to the kernels and constants that it takes
from others. So each module's kernels go in a folder that is named after the text of that module
and of all that it imports from this package. Changed code never finds old kernels.
"""

import getpass
import hashlib
import os
import re
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.misc.appdirs import user_cache_dir

#: An import statement's leading dots, module and names. Parsing the file takes far longer.
_IMPORT = re.compile(r"^ *(?:from (\.*)([\w.]*) )?import (\([^)]*|.*)", re.MULTILINE)


@cache
def _imported(file: Path) -> frozenset[Path]:
    """The files of its own package that `file` imports, and none of the libraries beside that."""
    root = next(folder for folder in file.parents if not (folder / "__init__.py").exists())
    package, found = root / file.relative_to(root).parts[0], []
    for dots, name, names in _IMPORT.findall(file.read_text("utf-8")):
        module = (file.parents[len(dots) - 1] if dots else root).joinpath(*name.split("."))
        found += [module, *(module / n.replace(".", "/") for n in re.findall(r"[\w.]+", names))]
    paths = (Path(f"{name}.py") for name in found if name.is_relative_to(package))
    return frozenset(filter(Path.is_file, paths))


@cache
def _fingerprint(file: Path) -> str:
    files = {file}
    while more := {other for known in files for other in _imported(known)} - files:
        files |= more
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in sorted(files))).hexdigest()[:16]


def _private_temporary() -> Path:
    """Kernels are code, so a folder that another user could write to will not do."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir()) / f"ldes-sweep-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if hasattr(os, "getuid") and (
        found.st_uid != user or found.st_mode & 0o022 or not stat.S_ISDIR(found.st_mode)
    ):
        raise PermissionError(f"{folder} is not private")
    return folder


def _places(file: Path) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield file.parent / "__pycache__"
    yield Path(user_cache_dir("ldes-sweep", appauthor=False))
    with suppress(OSError):
        yield _private_temporary()


@cache
def _folder(file: Path) -> Path | None:
    """The first place that can be written to, if there is one and the source can be read."""
    for place in _places(file):
        with suppress(OSError):
            folder = place / f"{file.stem}-{_fingerprint(file)}"
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, keep on disk where that is possible, and run beside other threads."""
    folder, config = _folder(Path(function.__code__.co_filename)), vars(numba.config)
    before, config["CACHE_DIR"] = config["CACHE_DIR"], str(folder or "")
    try:  # Numba reads the setting here, and not when it compiles
        return numba.njit(
            cache=folder is not None,
            nogil=True,
            error_model="numpy",
            fastmath={"contract", "reassoc", "nsz"},
        )(function)
    finally:
        config["CACHE_DIR"] = before
