"""Solving cases with joblib, on this machine or on the backend that the caller chose."""

from ldes_sweep.moved import moved_names

__getattr__ = moved_names(
    {
        "sweep.plan": ("output_folder", "plan_folder"),
        "sweep.export": ("export_plan",),
        "sweep.local.run": ("run_plan",),
    }
)
