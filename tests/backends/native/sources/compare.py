import numpy as np
import pandas as pd
import xarray as xr


def assert_same(first, second):
    """The tables, series and periods of two systems are exactly equal."""
    for name in ("zones", "resources", "lines", "segments", "policies"):
        pd.testing.assert_frame_equal(getattr(first, name), getattr(second, name), check_exact=True)
    for name in ("demand", "profiles", "fuel_prices"):
        xr.testing.assert_identical(getattr(first, name), getattr(second, name))
    for name in ("weights", "sequence", "origins"):
        np.testing.assert_array_equal(getattr(first.timeline, name), getattr(second.timeline, name))
