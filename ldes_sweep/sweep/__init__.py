"""From a grid's points to solved cases.

A *point* of the grid comes to a *case*, which points with the same content share. A *worker* is
the process that solves cases, on this machine (`local`) or within a Slurm *job* (`slurm`).
"""

from ldes_sweep.moved import moved

moved(
    __name__,
    files="results.files",
    csvfile="results.tables",
    tables=("results.collect", "results.tables"),
    store="results.store",
    catalogue="sweep.renamed",
    outcome=("sweep.solving", "results.layout"),
    job=("sweep.case", "sweep.renamed"),
    survey="sweep.renamed",
    manifest=("sweep.provenance", "sweep.renamed"),
    task=("sweep.renamed", "sweep.solving"),
    machine="sweep.local.machine",
    scheduler="sweep.local.scheduler",
    runner=("sweep.local.pool", "sweep.watcher", "sweep.renamed"),
    worker=("sweep.local.supervisor", "sweep.renamed"),
    server="sweep.local.worker",
    batch="sweep.renamed",
    status=("sweep.slurm.status", "sweep.slurm.commands"),
)
