"""Solving cases in Slurm jobs, each of which is a small local run."""

from ldes_sweep.moved import moved_names

__getattr__ = moved_names(
    {
        "sweep.slurm.requests": ("Cluster", "request"),
        "sweep.slurm.commands": ("array_limit",),
        "sweep.slurm.submit": ("Array", "submit_plan"),
    }
)
