"""GenX's formulation, built with linopy from a `System`."""
