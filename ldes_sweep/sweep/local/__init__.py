"""Solving cases on this machine: a supervisor and a worker for each that runs at once."""

from ldes_sweep.moved import moved_names

__getattr__ = moved_names(
    {
        "sweep.plan": ("output_folder", "plan_folder"),
        "sweep.export": ("export_plan",),
        "sweep.local.run": ("run_plan",),
    }
)
