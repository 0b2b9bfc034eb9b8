"""From the solved LP of a `System` to the labelled solution."""
