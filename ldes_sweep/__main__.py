"""`python -m ldes_sweep` is `ldes-sweep`."""

from ldes_sweep.cli import main

main(prog_name="ldes-sweep")
