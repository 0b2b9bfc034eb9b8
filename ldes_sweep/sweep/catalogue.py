"""What a run asked for, kept in the store so that the tables need neither grid nor inputs."""

from dataclasses import dataclass, fields
from typing import Self

from ldes_sweep.errors import InputError
from ldes_sweep.sweep.outcome import TABLES
from ldes_sweep.sweep.store import Record, Store


@dataclass(frozen=True)
class Catalogue:
    """The grid points of a run, and its manifest."""

    rows: list[Record]
    #: The keys, and the settings that vary.
    key_columns: list[str]
    other_columns: list[str]
    manifest: Record

    def save(self, store: Store) -> None:
        """Make this the folder's latest run."""
        if not (store.folder.exists() or (store.out / "manifest.json").exists()):
            for name in (*TABLES, "cases"):
                if (path := store.out / f"{name}.csv").exists():
                    raise InputError(
                        f"{path}: ldes-sweep did not write this, and would overwrite it; "
                        "choose another output folder"
                    )
        store.create()
        store.write(store.path("plan", "json"), **vars(self))

    @classmethod
    def load(cls, store: Store) -> Self:
        """The folder's latest run."""
        path, names = store.path("plan", "json"), [field.name for field in fields(cls)]
        record = store.read(path, *names)
        if record is None:
            fault = "is damaged" if path in store.damaged else "is not there"
            raise InputError(
                f"{store.out}: {path.name} {fault}; give the output folder of `run` or `submit`, "
                "or give the grid file and --out"
            )
        return cls(**{name: record[name] for name in names})
