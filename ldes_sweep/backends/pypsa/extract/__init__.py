"""From a certified solution of PyPSA's model to labelled results."""
