"""The result store: a folder with a few files for each case, and no other state.

==========================  ====================================================================
``store/plan.json``         the grid points of the latest run
``store/<id>.json``         a solved case: its summary and tables
``store/<id>.failed.json``  the latest failure of a case that has not been solved
``store/<id>.log``          what every attempt printed
``store/<id>.job.json``     its latest Slurm job
``store/<id>.lock``         locked while a process works on the case
``store/.run.*.tmp/``       a live run's inputs, and the progress of its cases
``store/slurm/``            the jobs' scripts, inputs and logs
``hourly/<id>.nc``          its hourly results
``networks/<id>.nc``        with those, its solved network, if it came from PyPSA
==========================  ====================================================================
"""

import json
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ldes_sweep.errors import InputError
from ldes_sweep.results.files import locked, unsaved, write_json
from ldes_sweep.results.hourly import hourly_path, network_path, write_hourly, write_netcdf
from ldes_sweep.results.layout import FORMAT_VERSION, Record

if TYPE_CHECKING:
    import xarray as xr


class Cache:
    """The results under one output folder. Any number of processes may share it."""

    def __init__(self, out: str | Path) -> None:
        self.out = Path(out)
        self.folder = self.out / "store"
        self.slurm = self.folder / "slurm"
        #: The files that were found cut short or garbled.
        self.damaged: set[Path] = set()

    def path(self, name: str, suffix: str) -> Path:
        """One of a case's files."""
        return self.folder / f"{name}.{suffix}"

    def hourly_path(self, case_id: str) -> Path:
        """The case's NetCDF file."""
        return hourly_path(self.out, case_id)

    def create(self) -> None:
        """Make the folder, or say why it cannot be the output folder."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise InputError(
                f"{self.out}: this cannot be the output folder ({error.strerror}); choose another"
            ) from None
        except OSError as error:
            raise unsaved(self.folder, error) from None

    def read(self, path: Path, *keys: str) -> Record | None:
        """A record with these keys, or None where it is absent or damaged."""
        try:
            record = json.loads(path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError):
            record = None
        version = record.get("format_version") if isinstance(record, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(f"{path}: a newer ldes-sweep wrote this; upgrade to read it")
        if version is None or not all(key in record for key in keys):
            self.damaged.add(path)
            return None
        self.damaged.discard(path)
        return record

    def write(self, path: Path, **content: Any) -> None:
        """Write a record whole."""
        write_json(path, {"format_version": FORMAT_VERSION, **content})

    def result(self, case_id: str, hourly: bool = False) -> Record | None:
        """A solved case's record; with `hourly`, only if its hourly files are whole too."""
        record = self.read(self.path(case_id, "json"), "summary", "tables", "hourly_bytes")
        if record is None or not hourly:
            return record
        sizes = {self.hourly_path(case_id): record["hourly_bytes"]}
        if record.get("network_bytes") is not None:
            sizes[network_path(self.out, case_id)] = record["network_bytes"]
        for path, size in sizes.items():
            if size is None or not path.is_file():
                return None
            if path.stat().st_size != size:
                self.damaged.add(path)
                return None
            self.damaged.discard(path)
        return record

    def failure(self, case_id: str) -> Record | None:
        """The summary of the case's latest failed attempt."""
        record = self.read(self.path(case_id, "failed.json"), "summary")
        return record["summary"] if record else None

    def job(self, case_id: str) -> Record | None:
        """The case's latest Slurm job: its id, its log, and what it asked for."""
        return self.read(self.path(case_id, "job.json"), "job_id", "log", "memory_mb", "minutes")

    def job_ids(self) -> set[str]:
        """Every job that some case's record names."""
        jobs = (self.read(path, "job_id") for path in self.folder.glob("*.job.json"))
        return {job["job_id"] for job in jobs if job}

    def clusters(self) -> str | None:
        """Where the jobs were sent, as for sbatch's `--clusters`; None if that is not known."""
        return (self.read(self.slurm / "clusters.json", "clusters") or {}).get("clusters")

    def save_clusters(self, clusters: str) -> None:
        """Keep where the jobs are sent. "" is the cluster that `submit` runs on."""
        self.write(self.slurm / "clusters.json", clusters=clusters)

    def save_job(self, case_id: str, **job: Any) -> None:
        """Keep the job that a case has been sent in, which supersedes any failure."""
        self.write(self.path(case_id, "job.json"), **job)
        self.forget_failure(case_id)

    def save_result(
        self,
        case_id: str,
        summary: Record,
        tables: Record,
        hourly: "xr.Dataset | None",
        network: "xr.Dataset | None" = None,
    ) -> None:
        """Keep a solved case. `tables` holds a list for each column of each table."""
        size = None if hourly is None else write_hourly(hourly, self.hourly_path(case_id))
        sizes = {"hourly_bytes": size}
        if network is not None:
            sizes["network_bytes"] = write_netcdf(network, network_path(self.out, case_id))
        self.write(self.path(case_id, "json"), summary=summary, tables=tables, **sizes)
        self.forget_failure(case_id)

    def save_failure(self, case_id: str, summary: Record) -> None:
        """Keep the reason that a case failed. A result that it already has is left alone."""
        self.write(self.path(case_id, "failed.json"), summary=summary)

    def forget_failure(self, case_id: str) -> None:
        """Drop the record of an attempt that a new one supersedes."""
        path = self.path(case_id, "failed.json")
        self.damaged.discard(path)
        with suppress(OSError):
            path.unlink()

    def claim(self, name: str, wait: bool = False) -> AbstractContextManager[bool]:
        """Whether this process may work on a case, or on the tables, for as long as it holds on."""
        return locked(self.path(name, "lock"), wait)

    def is_running(self, case_id: str) -> bool:
        """Whether some process is working on the case."""
        if not self.path(case_id, "lock").exists():
            return False
        with self.claim(case_id) as free:
            return not free
