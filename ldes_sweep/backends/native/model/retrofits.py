"""Retrofits: an option is built only out of the capacity that its group's sources give up.

    Σ_options built / retrofit_efficiency ≤ Σ_sources retired

Retiring is free, so this is GenX's equality with the retrofitted capacity counted as retired.
"""

import pandas as pd

from ldes_sweep.backends.native.model.builder import ModelBuilder, column, incidence, pick


def add_retrofits(builder: ModelBuilder) -> None:
    rows = builder.system.resources
    options, sources = rows[rows["retrofit_of"] != ""], rows[rows["retrofit_group"] != ""]
    if options.empty:
        return
    groups = pd.Index(options["retrofit_of"].unique(), name="group", dtype=object)
    built, retired = (builder.model.variables[name] for name in ("built_mw", "retired_mw"))
    taken = incidence(options["retrofit_of"], groups) / column(options, "retrofit_efficiency")
    excess = pick(built, options) @ taken
    if len(sources):
        excess = excess - pick(retired, sources) @ incidence(sources["retrofit_group"], groups)
    builder.require("retrofit", excess <= 0)
