"""How the adequacy of the fleet that a case built is simulated."""

from ldes_sweep.grid.scenario import Section


class Adequacy(Section):
    """Simulate the fleet that the case built, with random outages."""
