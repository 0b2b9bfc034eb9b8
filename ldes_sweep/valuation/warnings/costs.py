"""Warnings about costs that are missing from a system, which make the value of storage 0."""

from collections.abc import Sequence

from ldes_sweep.tabular.findings import some
from ldes_sweep.valuation.warnings.warning import CaseWarning


def free_capacity(names: Sequence[str]) -> list[CaseWarning]:
    """`names` are the resources of which any amount can be built at no cost."""
    if not len(names):
        return []
    message = (
        f"{some(list(names))} can be built for nothing and without limit, so the LDES saves "
        "nothing by standing in for that capacity, and its value may be far too low. Give each an "
        "investment cost or a limit, or fix its capacity."
    )
    return [CaseWarning("free_capacity", some(list(names)), message)]


def no_costs() -> list[CaseWarning]:
    message = (
        "Nothing costs anything to build or to run, so the LDES has nothing to save, and its "
        "value is 0. Check that the costs are in the inputs, and under the right names."
    )
    return [CaseWarning("no_costs", "system", message)]
