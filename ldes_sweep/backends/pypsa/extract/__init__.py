"""From the solved LP of a network to the labelled solution."""
