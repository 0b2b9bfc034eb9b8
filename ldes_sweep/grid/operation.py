"""How the fleet that a case built is run on other weather and with limited foresight."""

from ldes_sweep.grid.scenario import Section


class Operation(Section):
    """Run the fleet that the case built, hour by hour."""
