"""The rows of `warnings.csv`: checks of the input, on plain arrays, and of the solution."""

from ldes_sweep.valuation.warnings.warning import CaseWarning, as_table

__all__ = ["CaseWarning", "as_table"]
