"""Loss of load and capacity credits, by sequential Monte Carlo simulation on arrays alone."""
