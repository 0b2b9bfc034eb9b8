"""The rows of `warnings.csv`. `series.py` and `operation.py` check plain arrays, for any source."""

from ldes_sweep.valuation.warnings.warning import CaseWarning, as_table

__all__ = ["CaseWarning", "as_table"]
