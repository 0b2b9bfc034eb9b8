"""Checks of a solver's name and options, made before anything is solved."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from ldes_sweep.errors import InputError

BUILT_IN = ("auto", "highs")


def check_solver(name: str, options: Mapping[str, Any]) -> None:
    """Refuse a solver that is not installed, and options that HiGHS would log and ignore."""
    if name not in BUILT_IN:
        import linopy

        known = list(dict.fromkeys([*BUILT_IN, *linopy.available_solvers]))
        if name not in known:
            hint = "".join(f"did you mean {k}? " for k in get_close_matches(name, known, 1))
            raise InputError(f"solver: {name} is not installed; {hint}choose {', '.join(known)}")
    elif options:
        from ldes_sweep.solve.highs import configured

        configured(options)
