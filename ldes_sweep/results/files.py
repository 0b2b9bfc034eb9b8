"""Writing files so that a crash never leaves half of one, and locking them between processes."""

import json
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

_ABANDONED_S = 3600
#: Files that are to change together, each with the temporary file that is ready to replace it.
Group = dict[Path, Path]


class SaveError(OSError):
    """A file could not be written. What was saved before is intact."""


def unsaved(path: Path, error: BaseException) -> SaveError:
    """Say which file could not be written, and what to do."""
    if isinstance(error, SaveError):
        return error
    if isinstance(error, PermissionError):  # which is how Windows reports a file that is open
        remedy = "close it if it is open in Excel or another program, or check its permissions"
    else:
        remedy = "free some disk space or check the folder's quota and permissions"
    return SaveError(
        f"cannot write {path}: {getattr(error, 'strerror', None) or error}; {remedy}, "
        "then run again (solved cases are kept)"
    )


def _temporary(path: Path, suffix: str = "") -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp{suffix}")


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@contextmanager
def replacing(path: Path, suffix: str = "", group: Group | None = None) -> Iterator[Path]:
    """A temporary file that takes the place of `path` once it, or its `group`, is on the disk."""
    temporary = _temporary(path, suffix)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        if group is None:
            temporary.replace(path)
        else:
            group[path] = temporary
    except OSError as error:
        raise unsaved(path, error) from None
    finally:
        if not group or path not in group:
            _remove(temporary)


@contextmanager
def together() -> Iterator[Group]:
    """Files that all change or none: if one cannot be replaced, the others are put back."""
    group: Group = {}
    earlier: dict[Path, Path] = {}
    try:
        yield group
        for path, temporary in group.items():
            earlier[path] = _temporary(path)
            _swap(path, temporary, earlier[path])
    except BaseException:
        for path, kept in earlier.items():
            if not group[path].exists():
                with suppress(OSError):
                    kept.replace(path) if kept.exists() else path.unlink()
        raise
    finally:
        for path in (*group.values(), *earlier.values()):
            _remove(path)


def _swap(path: Path, new: Path, keep_as: Path) -> None:
    """The old file is linked and not moved, so that a reader never finds it absent."""
    try:
        if path.exists():
            try:
                os.link(path, keep_as)
            except OSError:
                shutil.copyfile(path, keep_as)
        new.replace(path)
    except OSError as error:
        raise unsaved(path, error) from None


def remove_abandoned(folder: Path) -> None:
    """Delete the temporary files and folders that killed processes left long ago."""
    for path in folder.glob(".*.tmp*"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED_S:
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def to_json(content: Any, indent: int | None = None) -> str:
    """JSON, with NumPy's scalars as plain ones."""
    return json.dumps(content, indent=indent, default=lambda value: value.item()) + "\n"


def write_json(path: Path, content: Any) -> None:
    """Write a whole file or none."""
    with replacing(path) as temporary:
        temporary.write_text(to_json(content), encoding="utf-8")


@contextmanager
def locked(path: Path, wait: bool) -> Iterator[bool]:
    """Whether this process has the lock. The system frees it when its holder dies.

    Where the file system has no locks, everyone has it. Work may then be done twice, but since
    files are replaced whole, nothing is damaged.
    """
    lock, mine = FileLock(path, blocking=wait, fallback_to_soft=False), True
    try:
        lock.acquire()
    except Timeout:
        mine = False
    except (OSError, NotImplementedError):
        pass
    try:
        yield mine
    finally:
        lock.release()
