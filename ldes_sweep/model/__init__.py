"""The capacity-expansion model, one formulation a file."""
