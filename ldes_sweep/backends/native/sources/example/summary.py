"""The rounded summary figures that the example is built from.

``benchmarks/calibrate_example.py`` writes all of them but ``geography.csv``.
"""

from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).with_name("figures")


def figures(name: str, *index: str) -> pd.DataFrame:
    """One table of figures, indexed by the given columns."""
    found = pd.read_csv(FOLDER / f"{name}.csv", keep_default_na=False, na_values=[""])
    return found.set_index(list(index)) if index else found
