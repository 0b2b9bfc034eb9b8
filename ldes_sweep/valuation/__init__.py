"""From a certified solution to values and tables."""
