"""What a run asked for, kept in the store so that the tables need neither grid nor inputs."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from ldes_sweep.errors import InputError
from ldes_sweep.results.cache import Cache
from ldes_sweep.results.layout import FORMAT_VERSION, TABLES, Record
from ldes_sweep.results.tables import table_path

MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Run:
    """The grid points of a run, and its manifest."""

    rows: list[Record]
    #: The keys, and the settings that vary.
    key_columns: list[str]
    other_columns: list[str]
    manifest: Record
    #: By case id: the kind, subject and message of each warning about its input.
    warnings: dict[str, list[Record]] = field(default_factory=dict)

    @staticmethod
    def is_in(cache: Cache) -> bool:
        """Whether anything has been run into the folder, and can be resumed."""
        return cache.path("plan", "json").exists()

    def save(self, cache: Cache) -> None:
        """Make this the folder's latest run."""
        if not (cache.folder.exists() or (cache.out / MANIFEST).exists()):
            for name in (*TABLES, "cases", *self.manifest.get("tables", ())):
                if (path := table_path(cache.out, name)).exists():
                    raise InputError(
                        f"{path}: ldes-sweep did not write this, and would overwrite it; "
                        "choose another output folder"
                    )
        cache.create()
        cache.write(cache.path("plan", "json"), **vars(self))

    @classmethod
    def load(cls, cache: Cache) -> Self:
        """The folder's latest run."""
        path = cache.path("plan", "json")
        names = ["rows", "key_columns", "other_columns", "manifest"]
        record = cache.read(path, *names)
        if record is None:
            fault = "is damaged" if path in cache.damaged else "is not there"
            raise InputError(
                f"{cache.out}: {path.name} {fault}; give the output folder of `run` or `submit`, "
                "or give the grid file and --out"
            )
        if "ignored" not in record["other_columns"]:  # the first release had no such column
            ignored = "; ".join(record["manifest"]["system"]["ignore"])
            record["rows"] = [row | {"ignored": ignored} for row in record["rows"]]
            record["other_columns"].append("ignored")
        return cls(**{name: record[name] for name in names}, warnings=record.get("warnings", {}))


def hook_of(manifest: Record) -> str | None:
    """The digest of the run's `extra_functionality`, if it had one."""
    return manifest.get("system", {}).get("extra_functionality")


def read_manifest(folder: Path) -> Record:
    """A folder's manifest, which is empty if there is none."""
    path = folder / MANIFEST
    try:
        manifest = dict(json.loads(path.read_bytes())) if path.is_file() else {}
    except (ValueError, TypeError):
        raise InputError(f"{path}: is damaged; `ldes-sweep collect` writes it again") from None
    if manifest.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
        raise InputError(f"{path}: a later ldes-sweep wrote these results; upgrade to read them")
    return manifest
